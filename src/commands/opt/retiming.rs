//! Retimes a design in rounds. Each checks its offers, times the whole design with them, and takes the first that gains.

use super::rounds::{Pending, Rounds, is_over};
use crate::Result;
use crate::commands::command::Session;
use crate::commands::extract::ExtractedDesign;
use crate::design::hierarchy::change::Change;
use crate::equivalence::Verdict;
use crate::revise::logic::known::Sources;
use crate::revise::proposal::choose;
use crate::revise::retime::inverters::absorb;
use crate::revise::retime::offers::{Offer, offers, seeks_speed};
use crate::revise::state::State;
use crate::revise::times::Times;
use std::time::Instant;

/// A round moves a register past at most one other, and few designs gain from more than this many.
const ROUNDS: usize = 3;

/// The least share of the period that a retiming must gain in the real timing.
const LEAST_GAIN: f32 = 0.005;

/// How one module stands.
#[derive(Clone, Copy)]
struct Standing {
    cost: f64,
    registers: usize,
    miss: f32,
    period: f32,
}

impl Standing {
    fn of(design: &ExtractedDesign, at: usize, times: &Times) -> Self {
        let circuit = &design.circuits[at];
        let known = circuit.module.instances.iter().filter_map(|it| circuit.catalog.known(it));
        Self {
            cost: circuit.netlist.cost(&circuit.library) + design.extractor.other_area(circuit),
            registers: known.filter(|known| known.is_register()).count(),
            miss: times.miss().unwrap_or_default(),
            period: times.periods[times.last()],
        }
    }
}

/// What is on offer for one module, the best last, and what it is judged by.
struct Choices {
    offers: Vec<Offer>,
    before: Standing,
    /// What it may add to the cost, if it is to be faster.
    allowance: Option<f64>,
}

impl Choices {
    fn is_gain(&self, after: Standing) -> bool {
        let Standing { cost, registers, miss, period } = self.before;
        match self.allowance {
            Some(more) => after.miss <= miss - LEAST_GAIN * period && after.cost <= cost + more,
            None => after.registers < registers && after.cost <= cost,
        }
    }
}

impl Rounds<'_> {
    /// Moves registers until the `deadline`, for as long as that gains.
    pub fn retime(&mut self, deadline: Option<Instant>, session: &Session) -> Result<()> {
        let is_over = || is_over(session.stop, deadline);
        for round in 0..=ROUNDS {
            if round == 0 && is_over() {
                break;
            }
            let Some(mut choices) = self.look((&is_over, session), round < ROUNDS)? else { break };
            let mut trial = None;
            while trial.is_none() && !is_over() && choices.iter().any(|it| !it.offers.is_empty()) {
                trial = self.attempt(&mut choices, (&is_over, session))?;
            }
            let Some(states) = trial else { break };
            self.adopt(states);
        }
        Ok(())
    }

    /// Finds which values are known now, since other registers hold them. Returns the offers, if they `are_wanted`.
    fn look(
        &mut self,
        context: (&dyn Fn() -> bool, &Session),
        are_wanted: bool,
    ) -> Result<Option<Vec<Choices>>> {
        let mut states = self.states.clone();
        let choices = self.with(&self.states, true, context.1.stop, |design| {
            design.survey_now()?;
            for ((state, circuit), own) in
                states.iter_mut().zip(design.circuits).zip(&design.protections)
            {
                state.sources = Sources::new(circuit, own);
            }
            let choices = || {
                self.with_benches(design, &states, context, |benches| {
                    Vec::from_iter(benches.iter().enumerate().map(|(at, bench)| {
                        let allowance = self.allowance(bench, at);
                        Choices {
                            offers: offers(bench, allowance),
                            before: Standing::of(design, at, bench.times),
                            allowance: seeks_speed(bench).then_some(allowance),
                        }
                    }))
                })
            };
            Ok(are_wanted.then(choices))
        })?;
        self.states = states;
        Ok(choices)
    }

    /// The states with the best offer of each module, if all gain. Else it drops those that may be at fault.
    fn attempt(
        &mut self,
        choices: &mut [Choices],
        context: (&dyn Fn() -> bool, &Session),
    ) -> Result<Option<Vec<State>>> {
        let (mut trial, catalog) = (self.states.clone(), self.reviser.first.circuits[0].catalog);
        // For each module, the first of its new cells if some are inverters.
        let mut inverters = vec![None; trial.len()];
        for ((state, own), inverters) in trial.iter_mut().zip(&mut *choices).zip(&mut inverters) {
            let Some(offer) = own.offers.last() else { continue };
            let is_logic = |it: &Change| matches!(it, Change::Add { instance, .. } if instance.name.is_empty());
            let Some(first) = state.retime(offer, catalog) else {
                log::debug!("a retiming is refused");
                self.refused += 1;
                own.offers.pop();
                return Ok(None);
            };
            *inverters = offer.proposal.edit.iter().any(is_logic).then_some(first);
        }
        if inverters.iter().any(Option::is_some) {
            trial = self.without_inverters(trial, &inverters, context)?;
        }
        let changed = Vec::from_iter((0..trial.len()).filter(|&at| !choices[at].offers.is_empty()));
        let failed = self.with(&trial, true, context.1.stop, |design| {
            let times = Vec::from_iter(changed.iter().map(|&at| self.times(design, at)));
            let each = || changed.iter().copied().zip(&times);
            let is_late = self.is_late(design, each());
            let fails = |&(at, times): &(usize, &Times)| {
                let (before, after) = (choices[at].before, Standing::of(design, at, times));
                log::debug!(
                    "retimed: {} registers for {}, {:.1} more cost, {:.2} sooner, late: {is_late}",
                    after.registers,
                    before.registers,
                    after.cost - before.cost,
                    before.miss - after.miss
                );
                !choices[at].is_gain(after)
            };
            let failed = Vec::from_iter(each().filter(fails).map(|it| it.0));
            Ok(if failed.is_empty() && is_late { changed.clone() } else { failed })
        })?;
        failed.iter().for_each(|&at| _ = choices[at].offers.pop());
        Ok(failed.is_empty().then_some(trial))
    }

    /// These `states` with the inverters from each position of `firsts` on taken into LUTs, as far as that is proved.
    fn without_inverters(
        &self,
        states: Vec<State>,
        firsts: &[Option<u32>],
        context: (&dyn Fn() -> bool, &Session),
    ) -> Result<Vec<State>> {
        let (mut next, stop) = (states.clone(), context.1.stop);
        let is_proved = self.with(&states, true, stop, |design| {
            self.with_benches(design, &states, context, |benches| {
                for ((state, bench), first) in next.iter_mut().zip(benches).zip(firsts) {
                    let proposals = Vec::from_iter(first.and_then(|first| absorb(bench, first)));
                    let own = Pending::new(bench, choose(bench.module, proposals, 0.0));
                    state.take(&own.proposals, &own.may_go, bench.circuit.catalog);
                }
            });
            let after = design.extractor.revised(next.iter().map(|it| it.revision.module.clone()));
            Ok(self.prove(&states, &after, stop) == Verdict::Equivalent)
        })?;
        Ok(if is_proved { next } else { states })
    }
}
