//! The optimiser: regions, windows, the table, the walk, the scheduler and the check.

mod params;
mod stats;

pub use params::{Control, Engines, Params, Progress};
pub use stats::{EngineStats, Stats};

use crate::Result;
use crate::library::Library;
use crate::netlist::{Netlist, Signal};

/// A smaller netlist, and how it relates to the one that went in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Has the same inputs and outputs, in the same order.
    pub netlist: Netlist,
    /// For each signal of `netlist`, a signal of the input that has the same function, if one is
    /// known. No two signals share an origin. A fixed instance's outputs always have theirs. A
    /// gate that equals its origin's gate, fanins taken by origin, is that instance untouched.
    pub origins: Vec<Option<Signal>>,
    pub stats: Stats,
}

/// Makes `netlist` cheaper, using the usable cells of `library`.
///
/// # Errors
/// [`Error::Inexpressible`](crate::Error::Inexpressible) if the netlist holds cells that must be
/// converted and the library cannot compute them.
pub fn optimize(
    netlist: &Netlist,
    library: &Library,
    _params: &Params,
    _control: &mut Control,
) -> Result<Outcome> {
    let (cost, delay) = (netlist.cost(library), crate::timing::delay(netlist, library).into());
    let stats = Stats {
        cost_before: cost,
        cost_after: cost,
        delay_before: delay,
        delay_after: delay,
        ..Stats::default()
    };
    let origins = (0..netlist.nodes().len() as u32).map(|index| Some(Signal(index))).collect();
    Ok(Outcome { netlist: netlist.clone(), origins, stats })
}
