//! Revises a design in rounds. Each takes the proposals of one step, and keeps those with which the whole design
//! is in time. What comes of all rounds is proved before it is searched.

use super::modules::Improvement;
use crate::Result;
use crate::commands::command::Session;
use crate::commands::extract::{ExtractedDesign, Revised, with_extracted};
use crate::commands::options::Options;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::module::Net;
use crate::design::logic::extractor::Extractor;
use crate::equivalence::Verdict;
use crate::optimize::Params;
use crate::optimize::map::depth::Time;
use crate::optimize::objective::held_delays;
use crate::optimize::tuning::commit::{LEAST_PROOF, PROOF_PER_CELL};
use crate::optimize::tuning::work::PROOF_STEP;
use crate::revise::bench::{Bench, Prices, Record, Terms};
use crate::revise::compare::prove;
use crate::revise::logic::known::Sources;
use crate::revise::proposal::{Proposal, choose};
use crate::revise::state::State;
use crate::revise::step::Step;
use crate::revise::times::Times;
use crate::timing::view::{Demands, Goal};
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// The rounds of one step, and how often the proposals of one round are thinned out before it is given up.
const ROUNDS: usize = 3;
const ATTEMPTS: usize = 5;

/// Of up to this many late proposals only the worse half goes at first, as they may be late only together.
const FEW: usize = 16;

/// The proof of all revisions may take this many times as long as one in the search.
const PROOFS: u64 = 5;

/// What is revised, and how.
#[derive(Clone, Copy)]
pub struct Reviser<'a> {
    pub first: &'a ExtractedDesign<'a>,
    pub options: &'a Options,
}

/// What the first state of a module sets for all others.
struct Limits {
    /// The delays that are held, the slack below which a net is late, and the most that it may cost.
    delays: Vec<f32>,
    floor: Time,
    most: f64,
}

/// The proposals of one round for one module, and which of its instances may go once nothing reads them.
#[derive(Clone, Default)]
pub struct Pending {
    pub proposals: Vec<Proposal>,
    pub may_go: Vec<bool>,
}

impl Pending {
    pub fn new(bench: &Bench, proposals: Vec<Proposal>) -> Self {
        let instances = (0..bench.module.instances.len() as u32).filter(|_| !proposals.is_empty());
        Self { may_go: instances.map(|index| bench.may_go(index)).collect(), proposals }
    }
}

/// What a look at the design with some proposals has come to.
enum Look {
    /// For each module, which of its proposals are late.
    Late(Vec<Vec<bool>>),
    More(Vec<Pending>),
    Unproved(Verdict),
    Searched(Box<Option<Improvement>>),
}

pub struct Rounds<'a> {
    pub reviser: Reviser<'a>,
    params: &'a Params,
    limits: Vec<Limits>,
    pub states: Vec<State>,
    failures: Vec<FxHashMap<Net, u32>>,
    /// Whether the states differ from the first design, and from what the last search left.
    has_changed: bool,
    is_new: bool,
    /// The revisions that the check has found wrong.
    pub refused: u64,
}

/// Searches a design, unless there is no need.
pub type Searcher<'a> =
    &'a mut dyn FnMut(&ExtractedDesign, &mut Session) -> Result<Option<Improvement>>;

impl<'a> Rounds<'a> {
    pub fn new(reviser: Reviser<'a>, params: &'a Params) -> Self {
        let (first, growth) = (reviser.first, 1.0 + reviser.first.growth.unwrap_or_default());
        let limits = first.circuits.iter().zip(&first.mapped).zip(&first.demands).map(
            |((circuit, mapped), demands)| {
                let (netlist, library) =
                    (mapped.as_ref().map_or(&circuit.netlist, |it| &it.netlist), &circuit.library);
                let slack = params.slack.filter(|_| mapped.is_none());
                Limits {
                    delays: held_delays([&circuit.netlist, netlist], library),
                    floor: Times::new(circuit, demands, slack).floor(),
                    most: netlist.cost(library) * growth + first.extractor.other_area(circuit),
                }
            },
        );
        let state =
            |(circuit, protections)| State::new(circuit, Sources::new(circuit, protections));
        let states = Vec::from_iter(first.circuits.iter().zip(&first.protections).map(state));
        let failures = vec![FxHashMap::default(); states.len()];
        Self {
            reviser,
            params,
            limits: limits.collect(),
            states,
            failures,
            has_changed: false,
            is_new: false,
            refused: 0,
        }
    }

    /// Makes the `edits` of a search.
    pub fn apply(&mut self, edits: &[Edit]) {
        self.states.iter_mut().zip(edits).for_each(|(state, edit)| state.revision.apply(edit));
        (self.has_changed, self.is_new) = (true, false);
    }

    /// Goes on from these `states`, which have been proved.
    pub fn adopt(&mut self, states: Vec<State>) {
        (self.states, self.has_changed, self.is_new) = (states, true, true);
    }

    /// All changes so far, for the host.
    pub fn edits(&self) -> Vec<Edit> {
        let pairs = self.states.iter().zip(self.reviser.first.circuits);
        pairs.map(|(state, circuit)| state.revision.edit(circuit.module)).collect()
    }

    /// Takes `steps` until the `deadline`, and lets `search` have the design that they leave, if there is one.
    pub fn revise(
        &mut self,
        steps: &[Step],
        deadline: Option<Instant>,
        session: &mut Session,
        mut search: Option<Searcher>,
    ) -> Result<Option<Improvement>> {
        let stop = session.stop;
        let is_over = || is_over(stop, deadline);
        if search.is_none() && (steps.is_empty() || is_over()) {
            return Ok(None);
        }
        let rounds = |&step: &Step| vec![step; if step.is_final() { 1 } else { ROUNDS }];
        let mut queue = Vec::from_iter(steps.iter().rev().flat_map(rounds));
        let (start, first) = (self.states.clone(), self.reviser.first);
        let (mut pending, mut attempts, mut is_new) =
            (vec![Pending::default(); start.len()], 0, false);
        self.failures.iter_mut().for_each(FxHashMap::clear);
        if !self.has_changed {
            match self.propose(first, &self.states, &mut queue, (&is_over, session)) {
                Some(found) => pending = found,
                None => return search.map_or(Ok(None), |search| search(first, session)),
            }
        }
        loop {
            let mut trial = self.states.clone();
            trial.iter_mut().zip(&pending).for_each(|(state, own)| {
                state.take(&own.proposals, &own.may_go, first.circuits[0].catalog)
            });
            let has_proposals = pending.iter().any(|own| !own.proposals.is_empty());
            let look =
                self.with(&trial, self.is_new || is_new || has_proposals, stop, |design| {
                    if let Some(late) = has_proposals.then(|| self.late(design, &pending)).flatten()
                    {
                        return Ok(Look::Late(late));
                    } else if let Some(more) =
                        self.propose(design, &trial, &mut queue, (&is_over, session))
                    {
                        return Ok(Look::More(more));
                    }
                    match (is_new || has_proposals)
                        .then(|| self.prove(&start, design.extractor, stop))
                    {
                        None | Some(Verdict::Equivalent) => {}
                        Some(verdict) => return Ok(Look::Unproved(verdict)),
                    }
                    let Some(search) = &mut search else { return Ok(Look::Searched(None.into())) };
                    design.survey_now()?;
                    search(design, session).map(|it| Look::Searched(it.into()))
                })?;
            match look {
                Look::Searched(improvement) => {
                    if is_new || has_proposals {
                        self.adopt(trial);
                    }
                    return Ok(*improvement);
                }
                Look::More(more) => {
                    (self.states, pending, attempts, is_new) =
                        (trial, more, 0, is_new || has_proposals)
                }
                Look::Late(late) => {
                    attempts += 1;
                    self.thin_out(&mut pending, late, attempts >= ATTEMPTS || is_over());
                }
                Look::Unproved(verdict) => {
                    log::debug!("the revisions are dropped: {verdict:?}");
                    self.refused += u64::from(verdict != Verdict::Undecided);
                    (self.states, is_new) = (start.clone(), false);
                    pending.fill(Pending::default());
                    queue.clear();
                }
            }
        }
    }

    /// Lets `work` have the design in these `states`, under the limits of the first.
    pub fn with<T>(
        &self,
        states: &[State],
        is_new: bool,
        stop: Option<&AtomicBool>,
        work: impl FnOnce(&mut ExtractedDesign) -> Result<T>,
    ) -> Result<T> {
        let Reviser { first, options } = self.reviser;
        let extractor =
            first.extractor.revised(states.iter().map(|state| state.revision.module.clone()));
        let revisions = Vec::from_iter(states.iter().map(|state| &state.revision));
        let revised = Revised { first, revisions: &revisions, is_new };
        with_extracted(&extractor, options, (self.params, stop), Some(revised), |design| {
            for ((demands, circuit), limits) in
                design.demands.iter_mut().zip(design.circuits).zip(&self.limits)
            {
                demands.delays = Some(limits.delays.clone());
                if demands.goal != Goal::Cost {
                    let cost = circuit.netlist.cost(&circuit.library).max(f64::MIN_POSITIVE);
                    demands.growth = (limits.most - extractor.other_area(circuit)) / cost - 1.0;
                }
            }
            work(design)
        })
    }

    pub fn times(&self, design: &ExtractedDesign, at: usize) -> Times {
        Times::new(&design.circuits[at], &design.demands[at], self.params.slack)
    }

    /// Lets `work` have a bench for each module of `design`, which is in these `states`.
    pub fn with_benches<T>(
        &self,
        design: &ExtractedDesign,
        states: &[State],
        (is_over, session): (&dyn Fn() -> bool, &Session),
        work: impl FnOnce(&[Bench]) -> T,
    ) -> T {
        let (options, extractor) = (self.reviser.options, design.extractor);
        let (forbids, registers) = (&|cell: &str| options.forbids(cell), options.registers);
        let replaces_cells = session.observer.replaces_cells() || !registers.is_none();
        let times = Vec::from_iter((0..states.len()).map(|at| self.times(design, at)));
        let prices = Vec::from_iter(design.circuits.iter().map(|it| Prices::of(&it.library)));
        let bench = |at: usize| {
            let Demands { goal, growth, .. } = design.demands[at];
            let terms =
                Terms { extractor, goal, growth, registers, replaces_cells, forbids, is_over };
            let (protections, named, failures) =
                (&design.protections[at], &design.named[at], &self.failures[at]);
            let record = Record { protections, sources: &states[at].sources, named, failures };
            Bench::new(&design.circuits[at], &prices[at], &times[at], terms, record)
        };
        work(&Vec::from_iter((0..states.len()).map(bench)))
    }

    /// What revisions may add to the cost of the module at a position, which is on `bench`.
    pub fn allowance(&self, bench: &Bench, at: usize) -> f64 {
        let Bench { circuit, terms, .. } = bench;
        let cost = circuit.netlist.cost(&circuit.library);
        let spare = self.limits[at].most - cost - terms.extractor.other_area(circuit);
        if terms.goal == Goal::Cost { 0.0 } else { spare.max(0.0) }
    }

    /// The proposals of the next step in `queue` that has any for `design`, which is in these `states`.
    fn propose(
        &self,
        design: &ExtractedDesign,
        states: &[State],
        queue: &mut Vec<Step>,
        (is_over, session): (&dyn Fn() -> bool, &Session),
    ) -> Option<Vec<Pending>> {
        queue.last().filter(|_| !is_over())?;
        self.with_benches(design, states, (is_over, session), |benches| {
            while let Some(step) = queue.pop().filter(|_| !is_over()) {
                let pending = |(at, bench): (usize, &Bench)| {
                    let began = Instant::now();
                    let proposals =
                        choose(bench.module, step.propose(bench), self.allowance(bench, at));
                    let (count, gain) =
                        (proposals.len(), proposals.iter().map(|it| it.gain).sum::<f64>());
                    log::debug!(
                        "{step:?}: {count} proposals save {gain:.1}, in {:?}",
                        began.elapsed()
                    );
                    Pending::new(bench, proposals)
                };
                let pending = Vec::from_iter(benches.iter().enumerate().map(pending));
                if pending.iter().any(|own| !own.proposals.is_empty()) {
                    return Some(pending);
                }
                while queue.pop_if(|next| *next == step).is_some() {}
            }
            None
        })
    }

    /// Whether `design` misses a limit, or has a new loop. Those of its modules that have changed have `times`.
    pub fn is_late<'t>(
        &self,
        design: &ExtractedDesign,
        mut times: impl Iterator<Item = (usize, &'t Times)>,
    ) -> bool {
        let mut pairs = design.circuits.iter().zip(self.reviser.first.circuits);
        design.is_late
            || pairs.any(|(new, old)| new.looped.len() > old.looped.len())
            || times.any(|(at, times)| times.has_late(self.limits[at].floor))
    }

    /// For each module, which of the `pending` proposals make `design` late, if it is.
    fn late(&self, design: &ExtractedDesign, pending: &[Pending]) -> Option<Vec<Vec<bool>>> {
        let times = Vec::from_iter((0..pending.len()).map(|at| self.times(design, at)));
        let changed = times.iter().enumerate().filter(|it| !pending[it.0].proposals.is_empty());
        if !self.is_late(design, changed) {
            return None;
        }
        // Those that drive a late net go first, then those that load one, and then any.
        let suspects = |round: usize| -> Vec<Vec<bool>> {
            let each = |at: usize| {
                let is_late = |net: Net| times[at].is_late(net, self.limits[at].floor);
                let is_suspect = |proposal: &Proposal| match round {
                    0 => proposal.watched.iter().copied().any(is_late),
                    1 => proposal.read().any(is_late),
                    _ => true,
                };
                pending[at].proposals.iter().map(is_suspect).collect()
            };
            (0..pending.len()).map(each).collect()
        };
        (0..3).map(suspects).find(|late| late.iter().flatten().any(|&is_late| is_late))
    }

    /// Drops some of the `late` proposals from `pending`, or all proposals if this `is_last`.
    fn thin_out(&mut self, pending: &mut [Pending], late: Vec<Vec<bool>>, is_last: bool) {
        for ((own, late), failures) in pending.iter_mut().zip(late).zip(&mut self.failures) {
            let count = late.iter().filter(|&&is_late| is_late).count();
            log::debug!("{count} of {} proposals are late", late.len());
            // The best come first.
            let (mut spared, mut late) =
                (if count <= FEW { count / 2 } else { 0 }, late.into_iter());
            own.proposals.retain(|proposal| {
                let is_late = late.next() == Some(true);
                let fails = is_late && spared.checked_sub(1).map(|left| spared = left).is_none();
                proposal
                    .keys
                    .iter()
                    .filter(|_| fails)
                    .for_each(|&key| *failures.entry(key).or_default() += 1);
                !fails && !is_last
            });
        }
    }

    /// Whether the design of `after` does what it did in these `states`.
    pub fn prove(&self, states: &[State], after: &Extractor, stop: Option<&AtomicBool>) -> Verdict {
        let before = after.revised(states.iter().map(|state| state.revision.module.clone()));
        let cells: usize = before.design.modules.iter().map(|it| it.instances.len()).sum();
        let budget = (LEAST_PROOF + PROOF_PER_CELL * cells as u64) * PROOFS / PROOF_STEP;
        prove([&before, after], budget, &|| is_over(stop, self.params.deadline))
    }
}

pub fn is_over(stop: Option<&AtomicBool>, deadline: Option<Instant>) -> bool {
    stop.is_some_and(|it| it.load(Ordering::Relaxed))
        || deadline.is_some_and(|end| Instant::now() > end)
}
