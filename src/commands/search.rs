//! The search that every command runs on the logic of one module, whatever its format.

use super::evolve::breeding::{Scope, breed};
use super::options::{CommandId, Options};
use crate::Result;
use crate::optimize::cares::search::optimize_caring;
use crate::optimize::rounds::limits::Task;
use crate::optimize::{Control, Outcome, Params, Progress};

/// One run, or the breeding of the population that the options name.
#[derive(Clone, Copy)]
pub(crate) enum Search<'a> {
    Once,
    Breeding(&'a Options),
}

impl<'a> Search<'a> {
    /// What the command of `options` does.
    pub fn of(options: &'a Options) -> Self {
        if options.command() == CommandId::Evolve { Self::Breeding(options) } else { Self::Once }
    }

    /// Whether it can be run again under tighter limits, which the members of a population would miss.
    pub fn repeats(self) -> bool {
        matches!(self, Self::Once)
    }

    /// Runs it on `task`, which is the logic of `scope`.
    pub fn run(
        self,
        scope: Scope,
        task: Task,
        params: &Params,
        control: &mut Control,
    ) -> Result<Outcome> {
        if let Self::Breeding(options) = self {
            return breed(options, scope, task, params, control);
        }
        let Some(target) = params.target.as_ref().filter(|_| task.dont_care.is_some()) else {
            return optimize_caring(task, params, control);
        };
        // The rounds that use don't-cares know of no target, so they are stopped from outside.
        let (stop, mut is_stopped) = (control.stop, false);
        let mut progress = |progress: &Progress| {
            is_stopped |= !control.progress.as_mut().is_none_or(|report| report(progress));
            !is_stopped && !target.is_met(progress.cost, task.library)
        };
        let mut outcome =
            optimize_caring(task, params, &mut Control { stop, progress: Some(&mut progress) })?;
        outcome.stats.stopped &= is_stopped || control.stopped();
        Ok(outcome)
    }
}
