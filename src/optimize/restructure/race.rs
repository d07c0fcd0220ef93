//! Lets several starts run for a short while, drops the laggards, and gives the winner the rest.

use super::entrants::entrants;
use super::runner::{Race, Runner};
use crate::Result;
use crate::optimize::schedule::budget::Budget;
use crate::optimize::stats::Stats;
use crate::optimize::tuning::restructure::ROUNDS;
use std::time::Instant;

/// Spends `budget` on the best netlist so far, which has so many `signals`, and on other starts, if
/// there are any. Returns whether it did.
pub fn race(race: &Race, signals: usize, mut budget: Budget, stats: &mut Stats) -> Result<bool> {
    let (incumbent, whole) = (race.incumbent, budget.work_from(Instant::now()));
    let mut runners = entrants(race, signals, whole)?;
    if runners.is_empty() {
        return Ok(false);
    }
    let mut done = 0.0;
    let mut advance = |runner: &mut Runner, share: f64| -> Result<()> {
        let end = (done + share).min(1.0);
        incumbent.expect(done, end, whole);
        runner.advance(budget.take((end - done) / (1.0 - done)), race, stats)?;
        log::debug!("race to {:.0}%: {} is at {}", 100.0 * end, runner.name, runner.cost);
        done = end;
        Ok(())
    };
    for (share, lead, most) in ROUNDS {
        runners.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let limit = runners[0].cost * lead;
        runners.retain(|runner| runner.cost <= limit);
        runners.truncate(most);
        let count = runners.len();
        for runner in runners.iter_mut().filter(|_| count > 1 && !incumbent.should_stop()) {
            advance(runner, share / count as f64)?;
        }
    }
    if let Some(winner) = runners.iter_mut().min_by(|a, b| a.cost.total_cmp(&b.cost)) {
        winner.hand_on(race);
        advance(winner, 1.0)?;
    }
    Ok(true)
}
