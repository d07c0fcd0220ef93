//! Exact synthesis with the optimiser as its source of upper bounds.

use crate::Result;
use crate::exact::{self, Hooks, Minimum, Settings, Specification};
use crate::library::Library;
use crate::netlist::Netlist;
use crate::optimize::{Control, Params, Progress, optimize};
use std::time::{Duration, Instant};

/// The time that a front end allows when the user names none.
pub const DEFAULT_TIME: Duration = Duration::from_secs(60);

/// The first rounds are counted, so that an easy problem always has the same answer.
const COUNTED_ROUNDS: u32 = 2;
const FIRST_EFFORT: f64 = 0.15;
const FIRST_TIME: Duration = Duration::from_millis(40);

/// As [`exact::synthesize`], but with a good circuit at once: the optimiser's walk lowers the upper
/// bound while the solver raises the lower one.
///
/// # Errors
/// As [`exact::synthesize`].
pub fn minimize(
    spec: &Specification,
    library: &Library,
    settings: &Settings,
    hooks: &Hooks,
) -> Result<Minimum> {
    let improve = |netlist: &Netlist, library: &Library, round: u32| {
        let scale = 1 << round.min(10);
        let end = Instant::now() + FIRST_TIME * scale;
        let end = settings.deadline.map_or(end, |deadline| deadline.min(end));
        let hurried = settings.deadline == Some(end);
        let params = Params {
            slack: settings.depth.map(|_| 0.0),
            effort: FIRST_EFFORT * f64::from(scale),
            deadline: (round >= COUNTED_ROUNDS || hurried).then_some(end),
            seed: settings.seed.wrapping_add(round.into()),
            jobs: 1,
            ..Params::default()
        };
        let mut in_time = |_: &Progress| settings.deadline.is_none_or(|end| Instant::now() < end);
        let mut control = Control { stop: hooks.stop, progress: Some(&mut in_time) };
        // Where the optimiser cannot use the library, the solver is on its own.
        optimize(netlist, library, &params, &mut control).ok().map(|outcome| outcome.netlist)
    };
    exact::synthesize(spec, library, settings, &Hooks { improve: Some(&improve), ..*hooks })
}
