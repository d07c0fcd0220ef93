//! What a Liberty file adds to a module's logic: the loads and times of the cells around it.

use super::element::{Draft, Kind};
use crate::design::hierarchy::module::{Direction, Pin, PinRef};
use crate::library::{self, CellId, Technology};

/// The path group of the paths that end at a flip-flop. It sets the clock period, so it is held
/// apart from the paths to the ports.
const SETUP_GROUP: u8 = 1;

fn part_pin<'a>(technology: &'a Technology, kind: &str, pin: &Pin) -> Option<&'a library::Pin> {
    technology.parts.get(kind)?.pin(&pin.name, pin.bit)
}

/// Adds the timing arcs at the pins of `index`, a cell of the technology that is not logic: a load and
/// a setup time for each input, and the time from an ideal clock for each output.
pub(crate) fn read_boundary(draft: &mut Draft, technology: &Technology, index: u32) {
    let (module, kind) = (draft.module, &*draft.module.instance(index).kind);
    let is_register = technology.parts.get(kind).is_some_and(|part| !part.states.is_empty());
    let owner = if is_register { Kind::Register } else { Kind::Box };
    for (at, pin) in module.pins(index) {
        let Some(known) = part_pin(technology, kind, pin) else { continue };
        let source = draft.wiring.source(pin.net);
        let is_timed = !known.arcs.is_empty() && pin.net.is_wire() && !draft.floats(pin.net);
        if pin.direction == Direction::Input && (source.is_some() || is_timed) {
            let end = draft.inner_net();
            let mut sink = Draft::fixed(owner, arc(draft, at, known), end);
            sink.read(module, at);
            sink.endpoint = Some(if known.arcs.is_empty() { 0 } else { SETUP_GROUP });
            draft.push(sink);
        } else if source == Some(index) && !known.arcs.is_empty() {
            let mut launch = Draft::fixed(owner, arc(draft, at, known), pin.net);
            launch.fanins.push(draft.inner_net());
            draft.push(launch);
        }
    }
}

fn arc(draft: &mut Draft, at: PinRef, pin: &library::Pin) -> CellId {
    let kind = &draft.module.instance(at.instance).kind;
    let cell = draft.cell(&format!("$pin:{kind}/{}", pin.name), |_| pin.as_cell());
    draft.library.set_identity(cell, kind, Some(&pin.name));
    cell
}
