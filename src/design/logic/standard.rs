//! What a Liberty file adds to a module's logic: the cells that must stay, and the loads and
//! times of the cells around it.

use super::element::Draft;
use crate::design::hierarchy::module::{Direction, Instance, Net, Pin, PinRef};
use crate::library::{self, CellId, Role, Technology};

/// The path group of the paths that end at a flip-flop. It sets the clock period, so it is held
/// apart from the paths to the ports.
const SETUP_GROUP: u8 = 1;

fn part_pin<'a>(technology: &'a Technology, kind: &str, pin: &Pin) -> Option<&'a library::Pin> {
    technology.parts.get(kind)?.pin(&pin.name, pin.bit)
}

/// Whether an edge or a glitch on `pin` changes the state of `instance`.
fn is_trigger(technology: &Technology, instance: &Instance, pin: &Pin) -> bool {
    let known = part_pin(technology, &instance.kind, pin);
    known.map_or_else(
        || {
            // Yosys's own flip-flops and latches, before `dfflibmap`.
            let triggers: &[&str] = match instance.kind.split('_').nth(1).unwrap_or_default() {
                "DLATCH" | "DLATCHSR" | "SR" => &["E", "R", "S"],
                kind if kind.starts_with("SDFF") => &["C"],
                kind if kind.contains("DFF") => &["C", "R", "S", "L"],
                _ => &[],
            };
            instance.kind.starts_with("$_") && triggers.contains(&&*pin.name)
        },
        |known| known.clock || known.reset,
    )
}

/// Marks the instances that stay as they are: cells that have a job besides their function, and
/// the clock and reset trees.
pub(crate) fn hold(draft: &mut Draft, technology: &Technology, gates: impl Fn(&str) -> bool) {
    let module = draft.module;
    let role = |index: u32| technology.parts.get(&*module.instance(index).kind).map(|p| p.role);
    let is_cell = |index: u32| draft.find(&module.instance(index).kind).is_some();
    let is_logic = |index: u32| is_cell(index) || gates(&module.instance(index).kind);
    let is_repeater = |index: u32| is_cell(index) && module.instance(index).pins.len() == 2;
    let nets = |index: u32, direction: Direction| {
        let pins = module.pins(index).filter(move |(_, pin)| pin.direction == direction);
        pins.map(|(_, pin)| pin.net)
    };
    let mut triggers: Vec<Net> = Vec::new();
    for (index, instance) in (0..).zip(&module.instances) {
        // What a cell of unknown kind does with a clock buffer's output is presumably to clock.
        let from_clock_buffer = |pin: &Pin| {
            let source = draft.wiring.source(pin.net).filter(|&source| is_repeater(source));
            role(index).is_none() && !is_logic(index) && source.and_then(role) == Some(Role::Clock)
        };
        let pins = instance.pins.iter();
        let pins =
            pins.filter(|pin| is_trigger(technology, instance, pin) || from_clock_buffer(pin));
        triggers.extend(pins.map(|pin| pin.net));
    }
    let mut in_tree = vec![false; module.instances.len()];
    let mut enter = |index: u32| !std::mem::replace(&mut in_tree[index as usize], true);
    let mut branches = Vec::new();
    while let Some(net) = triggers.pop() {
        branches.push(net);
        if let Some(source) = draft.wiring.source(net).filter(|&s| is_logic(s) && enter(s)) {
            triggers.extend(nets(source, Direction::Input));
        }
    }
    branches.sort_unstable();
    branches.dedup();
    while let Some(net) = branches.pop() {
        for reader in draft.wiring.readers(net).iter().map(|pin| pin.instance) {
            if is_repeater(reader) && enter(reader) {
                branches.extend(nets(reader, Direction::Output));
            }
        }
    }
    let stays = |(index, in_tree): (u32, bool)| match role(index) {
        Some(Role::Logic | Role::Clock) => in_tree,
        Some(_) => true,
        None => false,
    };
    draft.held = (0..).zip(in_tree).map(stays).collect();
}

/// Adds stand-ins for the pins of `index`, a cell of the technology that is not logic: a load and
/// a setup time for each input, and the time from an ideal clock for each output.
pub(crate) fn read_boundary(draft: &mut Draft, technology: &Technology, index: u32) {
    let (module, kind) = (draft.module, &*draft.module.instance(index).kind);
    for (at, pin) in module.pins(index) {
        let Some(known) = part_pin(technology, kind, pin) else { continue };
        let Some(source) = draft.wiring.source(pin.net) else { continue };
        if pin.direction == Direction::Input {
            let end = draft.inner_net();
            let mut sink = Draft::fixed(stand_in(draft, at, known), end);
            sink.read(module, at);
            sink.endpoint = Some(if known.arcs.is_empty() { 0 } else { SETUP_GROUP });
            draft.push(sink);
        } else if source == index && !known.arcs.is_empty() {
            let mut launch = Draft::fixed(stand_in(draft, at, known), pin.net);
            launch.fanins.push(draft.inner_net());
            draft.push(launch);
        }
    }
}

fn stand_in(draft: &mut Draft, at: PinRef, pin: &library::Pin) -> CellId {
    let name = format!("$pin:{}/{}", draft.module.instance(at.instance).kind, pin.name);
    draft.cell(&name, |_| pin.stand_in())
}
