//! A run that revises its design: one or more legs, each some revisions and then a search.

use super::account::Account;
use super::modules::{Improvement, improve};
use super::rounds::{Reviser, Rounds};
use super::searches::Run;
use crate::Result;
use crate::commands::command::Session;
use crate::commands::extract::ExtractedDesign;
use crate::commands::options::Options;
use crate::commands::search::Search;
use crate::design::logic::circuit::Circuit;
use crate::optimize::{Engines, Params};
use crate::revise::step::Step::{self, *};
use crate::timing::view::Goal;
use std::ops::Range;
use std::time::{Duration, Instant};

/// The steps before the first search, between two searches, and after the last. What is equal is sought
/// only once, since a later proof must find the same.
const OPENING: [Step; 8] = [Equal, Unread, Retime, Enables, Resets, Chains, Arithmetic, Outputs];
const MIDDLE: [Step; 9] =
    [Unread, Retime, Enables, Resets, Chains, Data, Invert, Outputs, LateControls];
const CLOSING: [Step; 2] = [Outputs, Pairs];

/// The share of the budget before the second search, if registers may change.
const FIRST_SHARE: f64 = 0.6;

/// A search for speed pauses after this share: the area that it has won pays for faster chains, and for retiming.
const EARLY_SHARE: f64 = 0.3;

/// Under `-time`: the share of a leg that its revisions may take, the share that is left for those at the end,
/// and how many times the first look at the design must fit in the run for it to be revised at all.
const REVISING_SHARE: f64 = 0.35;
const CLOSING_SHARE: f64 = 0.1;
const LEAST_LOOKS: u32 = 4;

/// The least effort, or time for each cell, at which arithmetic is rebuilt. It then takes at most a fifth of the run.
const ARITHMETIC_EFFORT: f64 = 0.8;
const ARITHMETIC_TIME: Duration = Duration::from_micros(2500);

/// Some steps, and the span of the budget for the search after them.
struct Leg {
    steps: Vec<Step>,
    span: Range<f64>,
}

/// The improvement of the `first` design with revisions, unless none is to be made. Taking it out `took` so long.
pub fn attempt(
    first: &ExtractedDesign,
    (options, params): (&Options, &Params),
    took: Duration,
    session: &mut Session,
) -> Result<Option<Improvement>> {
    let (technology, forbids) =
        (first.extractor.choice.named.as_ref(), |cell: &str| options.forbids(cell));
    options
        .registers
        .lacking(first.circuits, technology, &forbids)
        .iter()
        .for_each(|line| session.warn(line));
    let has_pairs =
        |circuit: &Circuit| circuit.family.is_some_and(|it| it.shared_inputs().is_some());
    if options.pairs && !first.circuits.iter().any(has_pairs) {
        session.warn("`pair` does nothing here: the technology has no fracturable LUT.");
    }
    let legs = plan(first, options, params);
    let is_asked = options.pairs || !options.registers.is_none();
    if legs.iter().all(|leg| leg.steps.is_empty()) {
        if is_asked {
            session.warn("`registers` and `pair` do nothing under `evolve`.");
        }
        return Ok(None);
    } else if params.deadline.is_some_and(|end| Instant::now() + took * LEAST_LOOKS > end) {
        if is_asked {
            session.warn(
                "There is too little time for `registers` or `pair` on a design of this size.",
            );
        }
        return Ok(None);
    }
    let improvement = run(Rounds::new(Reviser { first, options }, params), &legs, params, session)?;
    Ok(improvement.filter(|(_, fits)| *fits).map(|it| it.0))
}

fn plan(first: &ExtractedDesign, options: &Options, params: &Params) -> Vec<Leg> {
    let is_foreign = first.circuits.iter().any(Circuit::has_foreign_gates);
    let searches = (params.effort > 0.0 || params.deadline.is_some())
        && matches!(params.engines, Engines::All | Engines::Share)
        && !first.is_done();
    let has_speed_goal = first.demands.iter().any(|it| it.goal == Goal::Speed || it.is_missed());
    let cells: usize = first.circuits.iter().map(Circuit::size).sum();
    let affords_arithmetic = match params.deadline {
        Some(end) => Instant::now() + ARITHMETIC_TIME.mul_f64(cells as f64) < end,
        None => params.effort >= ARITHMETIC_EFFORT,
    };
    let is_due = |step: &Step| {
        let is_due = |circuit: &Circuit| {
            searches && step.is_due(circuit, first.extractor.choice.named.as_ref())
        };
        let is_for_speed = matches!(step, LateControls | Copies);
        Search::of(options).repeats()
            && (*step != Arithmetic || affords_arithmetic)
            && (!is_for_speed || has_speed_goal)
            && (step.is_asked(options.registers, options.pairs)
                || first.circuits.iter().any(is_due))
    };
    let leg =
        |steps: &[Step], span| Leg { steps: steps.iter().copied().filter(is_due).collect(), span };
    // Times and costs mean nothing until the first search has converted the logic.
    let (opening, later) = OPENING.split_at(if is_foreign { 0 } else { OPENING.len() });
    // A certificate is about what the search leaves.
    let closing = leg(if params.certify { &[Pairs] } else { &CLOSING }, 1.0..1.0);
    let middle = [later, &MIDDLE].concat();
    let last = leg(&[&middle[..], &[Copies]].concat(), FIRST_SHARE..1.0);
    let faster = leg(if has_speed_goal { &[Chains] } else { &[] }, EARLY_SHARE..1.0);
    if options.registers.is_none() && faster.steps.is_empty() {
        vec![leg(opening, 0.0..1.0), closing]
    } else if options.registers.is_none() {
        vec![leg(opening, 0.0..EARLY_SHARE), faster, closing]
    } else if options.registers.retime && options.seeks_speed {
        let second = leg(&middle, EARLY_SHARE..FIRST_SHARE);
        let last = leg(&[&MIDDLE[..], &[Copies]].concat(), FIRST_SHARE..1.0);
        vec![leg(opening, 0.0..EARLY_SHARE), second, last, closing]
    } else {
        vec![leg(opening, 0.0..FIRST_SHARE), last, closing]
    }
}

/// Takes the `steps` that must be proved apart from those after them, and returns the rest.
fn take_apart<'s>(
    rounds: &mut Rounds,
    mut steps: &'s [Step],
    deadline: Option<Instant>,
    session: &mut Session,
) -> Result<&'s [Step]> {
    while let Some(at) = steps.iter().position(|step| matches!(step, Retime | Copies)) {
        rounds.revise(&steps[..at], deadline, session, None)?;
        match steps[at] {
            Retime => rounds.retime(deadline, session)?,
            _ => return Ok(&steps[at..]),
        }
        steps = &steps[at + 1..];
    }
    Ok(steps)
}

/// The improvement after all `legs`, and whether it is within the cost. There is none if a search alone would do
/// the same.
fn run(
    mut rounds: Rounds,
    legs: &[Leg],
    params: &Params,
    session: &mut Session,
) -> Result<Option<(Improvement, bool)>> {
    let first = rounds.reviser.first;
    let (mut account, began) = (Account::new(first), Instant::now());
    let closes = legs.last().is_some_and(|leg| !leg.steps.is_empty());
    let searched = if closes { 1.0 - CLOSING_SHARE } else { 1.0 };
    let moment = |share: f64| params.deadline.map(|end| began + (end - began).mul_f64(share));
    let mut expected = Vec::new();
    for (at, Leg { steps, span }) in
        legs.iter().enumerate().filter(|(at, leg)| *at == 0 || !leg.steps.is_empty())
    {
        let revising = match span.is_empty() {
            true => searched + CLOSING_SHARE / 2.0,
            false => searched * (span.start + REVISING_SHARE * (span.end - span.start)),
        };
        let is_last = legs[at + 1..].iter().all(|leg| leg.steps.is_empty());
        let mut search =
            |design: &ExtractedDesign, session: &mut Session| -> Result<Option<Improvement>> {
                let is_revised = design.revised.as_ref().is_some_and(|revised| revised.is_new);
                if !is_revised && (span.is_empty() || at == 0 && is_last) {
                    return Ok(None);
                }
                let end = moment(searched * span.end);
                let params = Params {
                    effort: params.effort * (span.end - span.start),
                    deadline: if span.is_empty() { Some(began) } else { end },
                    certify: params.certify && span.end == 1.0 && !span.is_empty(),
                    ..params.clone()
                };
                let run = Run {
                    search: Search::Once,
                    params,
                    verifies: true,
                    span: span.clone(),
                    flat: None,
                };
                let improvement = improve(design, run, session)?;
                account.add(design, &improvement.report);
                Ok(Some(improvement))
            };
        let steps = take_apart(&mut rounds, steps, moment(revising), session)?;
        match rounds.revise(steps, moment(revising), session, Some(&mut search))? {
            Some(improvement) => {
                rounds.apply(&improvement.edits);
                expected = improvement.expected;
            }
            None if at == 0 => return Ok(None),
            None => {}
        }
    }
    let edits = rounds.edits();
    for ((circuit, edit), expected) in first.circuits.iter().zip(&edits).zip(&expected) {
        expected.check(&circuit.module.changed_by(edit), circuit.catalog)?;
    }
    let (report, fits) = account.close(&rounds, &edits, session.started);
    Ok(Some((Improvement { edits, report, expected: Vec::new() }, fits)))
}
