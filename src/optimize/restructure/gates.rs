//! From an and-inverter graph to what the mapper takes.

use crate::library::Library;
use crate::netlist::aig::Aig;
use crate::netlist::{Netlist, Signal};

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

/// The same with one path group.
#[cfg(test)]
pub fn as_netlist(aig: &Aig) -> Netlist {
    with_groups(aig, &Netlist::new())
}
