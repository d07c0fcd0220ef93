//! From an and-inverter graph to what the mapper and the checker take.

use crate::equivalence::{Verdict, check_within};
use crate::library::Library;
use crate::netlist::aig::Aig;
use crate::netlist::{Netlist, Signal};
use crate::optimize::tuning::work;

/// `aig` as gates that belong to no library, with the path groups of `like`.
pub fn with_groups(aig: &Aig, like: &Netlist) -> Netlist {
    let mut netlist = Netlist::new();
    let inputs: Vec<Signal> = (0..aig.inputs()).map(|_| netlist.add_input()).collect();
    let outputs = aig.splice(&mut netlist, &mut Library::default(), &inputs);
    for (at, signal) in outputs.into_iter().enumerate() {
        netlist.add_output_in(signal, like.outputs().get(at).map_or(0, |output| output.group));
    }
    netlist
}

/// Whether a proof of about `budget` shows that `guess` does what `netlist` does.
pub fn is_right(guess: &Aig, netlist: &Netlist, budget: f64) -> bool {
    let (guess, steps) = (with_groups(guess, netlist), budget as u64 / work::PROOF_STEP);
    check_within(netlist, &guess, steps, &|| false).0 == Verdict::Equivalent
}

/// `aig` as gates with one path group.
#[cfg(test)]
pub fn as_netlist(aig: &Aig) -> Netlist {
    with_groups(aig, &Netlist::new())
}
