//! Says which cells a run leaves as they are and why, and which protections bound the rest.

use super::report::HeldBack;
use crate::design::cells::behaviour::Trigger;
use crate::design::hierarchy::module::{Direction, Instance};
use crate::design::logic::circuit::Circuit;
use crate::design::rules::holds::Hold;
use crate::design::unknowns::survey::Survey;
use crate::library::Role;
use crate::netlist::protections::Protections;
use crate::optimize::TurnedAway;
use std::collections::BTreeMap;

/// A reason's name in the report, the phrase that follows "N cells", and the `-allow` that lifts it.
type Reason = (&'static str, &'static str, Option<&'static str>);

fn of_hold(hold: Hold) -> Reason {
    let (name, phrase) = match hold {
        Hold::Trigger(Trigger::Clock) => ("clock", "that make a clock"),
        Hold::Trigger(Trigger::Reset) => {
            ("asynchronous_reset", "that make an asynchronous set or reset")
        }
        Hold::Trigger(Trigger::LatchEnable) => ("latch_enable", "that make a latch's enable"),
        Hold::Trigger(Trigger::TristateEnable) => {
            ("tristate_enable", "that make a tristate enable")
        }
        Hold::Trigger(Trigger::WriteStrobe) => {
            ("write_strobe", "that make an asynchronous write strobe")
        }
        Hold::Named => {
            return ("constraint", "that the constraints name, or check a clock at", None);
        }
        Hold::Crossing => ("crossing", "on a crossing between clocks"),
        Hold::Synchronizer => ("synchronizer", "before a register marked ASYNC_REG"),
    };
    (name, phrase, Some(if let Hold::Trigger(_) = hold { "glitches" } else { "crossings" }))
}

/// Why an instance of a combinational cell is no part of the logic.
fn of_outsider(circuit: &Circuit, index: u32) -> Option<Reason> {
    let instance = circuit.module.instance(index);
    if circuit.looped.contains(&index) {
        return Some(("loop", "on combinational loops", None));
    }
    if circuit.holds[index as usize] == Some(Hold::Named) {
        return Some(of_hold(Hold::Named));
    }
    let cell = circuit.catalog.cell(&instance.kind).filter(|_| !instance.is_box)?;
    let is_signal = |name: &str| {
        cell.inputs.iter().any(|pin| pin.name == name)
            || cell.outputs.iter().any(|pin| pin.name == name)
    };
    Some(if circuit.catalog.cell(&circuit.module.name).is_some() {
        ("model", "of a module that models a cell of the library", None)
    } else if instance.pins.iter().any(|pin| !is_signal(&pin.name)) {
        (
            "power_pins",
            "with power pins that differ from the others', or pins that their function lacks",
            None,
        )
    } else if !instance.parameters.is_empty() {
        ("parameters", "with parameters", None)
    } else if cell.inputs.iter().any(|pin| instance.find(&pin.name).is_none()) {
        ("open_input", "with an input that is not connected", None)
    } else {
        ("shared_net", "that do not alone drive their output", None)
    })
}

/// The cells of `circuit` that stay as they are, by the reason. Those that are not selected are
/// left out.
pub(super) fn cells(circuit: &Circuit) -> Vec<HeldBack> {
    let module = circuit.module;
    let mut reasons: Vec<Option<Reason>> =
        (0..module.instances.len() as u32).map(|index| of_outsider(circuit, index)).collect();
    for (_, element) in &circuit.elements {
        let hold = element.instances.iter().find_map(|&index| circuit.holds[index as usize]);
        for &index in &element.instances {
            let instance = module.instance(index);
            reasons[index as usize] = match circuit.catalog.role(instance) {
                _ if instance.keep => {
                    Some(("kept", "that are marked to be kept, or are placed", None))
                }
                None | Some(Role::Logic | Role::Clock) if hold.is_some() => hold.map(of_hold),
                _ if !element.rules.fixed => None,
                None | Some(Role::Logic | Role::Clock) => Some((
                    "undefined",
                    "that read an undefined value, or are packed in an unusual way",
                    None,
                )),
                Some(_) => Some((
                    "special",
                    "that have a job besides their function, such as delay cells",
                    None,
                )),
            };
        }
    }
    let mut groups: BTreeMap<Reason, Vec<&Instance>> = BTreeMap::new();
    for (instance, reason) in
        module.instances.iter().zip(reasons).filter(|found| !found.0.unselected)
    {
        reason.into_iter().for_each(|reason| groups.entry(reason).or_default().push(instance));
    }
    let held_back = |((reason, phrase, allow), instances): (Reason, Vec<&Instance>)| {
        let (cells, example) = (instances.len(), example(instances));
        let count = if cells == 1 { "1 cell".into() } else { format!("{cells} cells") };
        let phrase = if cells == 1 { singular(phrase) } else { phrase.into() };
        let text = format!("Holding {count} {phrase}, such as {example}.");
        HeldBack { reason, cells, moves: 0, example, allow, text }
    };
    groups.into_iter().map(held_back).collect()
}

fn singular(phrase: &str) -> String {
    let verbs = [
        ("make ", "makes "),
        ("are ", "is "),
        ("do ", "does "),
        ("read ", "reads "),
        ("have ", "has "),
        ("their ", "its "),
    ];
    verbs.iter().fold(phrase.into(), |text: String, (plural, one)| text.replace(plural, one))
}

/// One of `instances`, by preference one that the user has named.
fn example<'a>(instances: impl IntoIterator<Item = &'a Instance>) -> String {
    let rank = |instance: &&'a Instance| (instance.name.starts_with('$'), &instance.name);
    instances.into_iter().min_by_key(rank).map_or("an output".into(), Instance::label)
}

/// The protections that rejected moves in `circuit`.
pub(super) fn moves(
    circuit: &Circuit,
    protections: &Protections,
    survey: &Survey,
    turned_away: TurnedAway,
) -> Vec<HeldBack> {
    let mut is_logic = vec![false; circuit.module.instances.len()];
    circuit
        .elements
        .iter()
        .flat_map(|(_, element)| &element.instances)
        .for_each(|&index| is_logic[index as usize] = true);
    let reads = |instance: &&Instance| {
        instance.pins.iter().any(|pin| pin.direction != Direction::Output && pin.net.is_wire())
    };
    let ends = circuit
        .module
        .instances
        .iter()
        .zip(is_logic)
        .filter(|found| !found.1)
        .map(|found| found.0)
        .filter(reads);
    let ends: Vec<&Instance> =
        ends.filter(|instance| !circuit.catalog.behaviour(instance).is_logic()).collect();
    let (cells, example) = (ends.len(), example(ends));
    let mut list = Vec::new();
    if protections.shape.patterns > 0 {
        let (moves, reset) = (turned_away.unknown, survey.resets.first());
        let reset = reset
            .map(|(name, count)| format!(" The reset {name} clears {count} registers."))
            .unwrap_or_default();
        let text = format!(
            "Rejected {moves} moves that would have left a known value x, at cells such as {example}.{reset}"
        );
        list.push(HeldBack {
            reason: "x",
            cells,
            moves,
            example: example.clone(),
            allow: Some("x"),
            text,
        });
    }
    if protections.shape.domains > 0 {
        let moves = turned_away.new_source;
        let text = format!(
            "Rejected {moves} moves that would have given a cell such as {example} a new clock domain, port or box to read."
        );
        list.push(HeldBack {
            reason: "new_source",
            cells,
            moves,
            example,
            allow: Some("crossings"),
            text,
        });
    }
    list.retain(|held| held.moves > 0);
    list
}
