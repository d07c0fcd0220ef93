//! The times of a netlist as its library has them, with no design around it.

use super::cells::{Arrival, PinDelay, propagate};
use crate::library::Library;
use crate::netlist::{Netlist, Node};

/// The load on every signal, by edge.
pub fn loads(netlist: &Netlist, library: &Library) -> Vec<[f32; 2]> {
    let mut loads = vec![[0.0_f32; 2]; netlist.nodes().len()];
    for (_, gate) in netlist.instances() {
        for (fanin, pin) in gate.fanins.iter().zip(&library[gate.cell].inputs) {
            let load = &mut loads[fanin.index()];
            *load = [load[0] + pin.capacitance[0], load[1] + pin.capacitance[1]];
        }
    }
    for output in netlist.outputs() {
        let load = &mut loads[output.signal.index()];
        *load = load.map(|load| load + library.output_load);
    }
    loads
}

/// The arrival of every signal.
pub fn arrivals(netlist: &Netlist, library: &Library) -> Vec<Arrival> {
    let mut arrivals: Vec<Arrival> = Vec::with_capacity(netlist.nodes().len());
    let mut inputs: Vec<Arrival> = Vec::new();
    let mut delays = [PinDelay::default(); 6];
    for (node, load) in netlist.nodes().iter().zip(loads(netlist, library)) {
        arrivals.push(match node {
            Node::Constant(_) => Arrival::NEVER,
            Node::Input(_) => Arrival::default(),
            Node::Gate(gate) => {
                inputs.clear();
                inputs.extend(gate.fanins.iter().map(|fanin| arrivals[fanin.index()]));
                let delays = &mut delays[..inputs.len()];
                propagate(&library[gate.cell], gate.pin.into(), &inputs, load, delays)
            }
        });
    }
    arrivals
}

/// The critical path of each path group, indexed by group.
pub fn group_delays(netlist: &Netlist, library: &Library) -> Vec<f32> {
    let arrivals = arrivals(netlist, library);
    let mut delays: Vec<f32> = Vec::new();
    for output in netlist.outputs() {
        let group = usize::from(output.group);
        delays.resize(delays.len().max(group + 1), 0.0);
        delays[group] = delays[group].max(arrivals[output.signal.index()].latest());
    }
    delays
}

/// The critical path of the whole netlist.
pub fn delay(netlist: &Netlist, library: &Library) -> f32 {
    group_delays(netlist, library).into_iter().fold(0.0, f32::max)
}
