//! Exact synthesis with the optimiser as its source of upper bounds.

use crate::Result;
use crate::exact::{self, Hooks, Minimum, Settings, Specification};
use crate::library::Library;
use crate::netlist::Netlist;
use crate::optimize::run::optimize;
use crate::optimize::{Control, Params, Progress};
use std::time::{Duration, Instant};

/// The time that a front end allows when the user names none.
pub const DEFAULT_TIME: Duration = Duration::from_secs(60);

/// The walk's effort in the first round, and about how long that takes on a small circuit.
const FIRST_EFFORT: f64 = 0.15;
const FIRST_TIME: Duration = Duration::from_millis(40);
/// Up to this many nodes, the first round is too short to be worth stopping.
const BRIEF_NODES: usize = 200;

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
        let stoppable = round > 0 || netlist.nodes().len() > BRIEF_NODES;
        let deadline = settings.deadline.filter(|_| stoppable);
        let params = Params {
            slack: settings.depth.map(|_| 0.0),
            effort: FIRST_EFFORT * f64::from(scale),
            deadline: deadline.filter(|&end| end < Instant::now() + FIRST_TIME * scale),
            seed: settings.seed.wrapping_add(round.into()),
            jobs: 1,
            ..Params::default()
        };
        let mut in_time = |_: &Progress| deadline.is_none_or(|end| Instant::now() < end);
        let stop = hooks.stop.filter(|_| stoppable);
        let mut control = Control { stop, progress: Some(&mut in_time) };
        // Where the optimiser cannot use the library, the solver is on its own.
        optimize(netlist, library, &params, &mut control).ok().map(|outcome| outcome.netlist)
    };
    exact::synthesize(spec, library, settings, &Hooks { improve: Some(&improve), ..*hooks })
}
