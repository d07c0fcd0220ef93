//! Keeps the optimiser from closing a loop through a cell that it cannot see into.
//!
//! To the optimiser a boundary's outputs are free inputs. It could compute what goes into a
//! submodule from what comes out, in a way that cancels: the same function, but a loop for every
//! later tool. A bridge is a path across the boundary that orders the two sides, and takes no time.

use super::element::Draft;
use crate::design::hierarchy::module::{Direction, Instance, Net};
use crate::design::hierarchy::wiring::Driver;
use crate::truth::Truth;

/// A delay so far below zero that what crosses a bridge never decides a signal's arrival.
const UNTIMED: f32 = -1e6;

/// Bridges the instances that are no element yet, unless `is_register` says that no path crosses.
pub(crate) fn span(draft: &mut Draft, order: &[u32], is_register: impl Fn(&Instance) -> bool) {
    let module = draft.module;
    let mut is_port = vec![false; draft.nets as usize];
    let ports = module.ports.iter().filter(|port| port.direction == Direction::Input);
    ports.for_each(|port| is_port[port.net.index()] = true);
    let mut driven = is_port.clone();
    draft.elements.iter().flat_map(|e| &e.outputs).for_each(|net| driven[net.index()] = true);
    let mut inside = vec![false; module.instances.len()];
    draft
        .elements
        .iter()
        .flat_map(|e| &e.instances)
        .for_each(|&instance| inside[instance as usize] = true);
    for &index in order {
        let instance = module.instance(index);
        if inside[index as usize] || is_register(instance) {
            continue;
        }
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for pin in instance.pins.iter().filter(|pin| pin.net.is_wire()) {
            // A pin of unknown direction is taken to drive its net if nothing else does.
            let drives = match draft.wiring.driver(pin.net) {
                Driver::Pin(driver) => driver.instance == index,
                Driver::Outside => pin.direction == Direction::Unknown,
                Driver::None | Driver::Contested => continue,
            };
            if drives && !std::mem::replace(&mut driven[pin.net.index()], true) {
                outputs.push(pin.net);
            } else if pin.direction != Direction::Output && !is_port[pin.net.index()] {
                inputs.push(pin.net);
            }
        }
        outputs.retain(|&net| !draft.wiring.readers(net).is_empty());
        if inputs.is_empty() || outputs.is_empty() {
            continue;
        }
        while inputs.len() > Truth::MAX_INPUTS {
            inputs = inputs.chunks(Truth::MAX_INPUTS).map(|nets| join(draft, nets, 0.0)).collect();
        }
        let sides = [join(draft, &inputs, UNTIMED), draft.inner_net()];
        outputs.into_iter().for_each(|output| add(draft, &sides, 0.0, output));
    }
}

fn join(draft: &mut Draft, nets: &[Net], delay: f32) -> Net {
    let output = draft.inner_net();
    add(draft, nets, delay, output);
    output
}

fn add(draft: &mut Draft, nets: &[Net], delay: f32, output: Net) {
    let mut element = draft.stand_in(nets.len(), delay, output);
    element.fanins.extend(nets.iter().copied());
    element.is_bridge = true;
    draft.push(element);
}
