//! Module in, changes out.

use super::extractor::{Choice, Extractor};
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, PinRef, Port};
use crate::design::hierarchy::tree::Hierarchy;
use crate::formats::basis;
use crate::optimize::{Control, Params, optimize};
use std::cell::Cell;

type Fault = fn(&mut Edit);

thread_local! {
    static FAULT: Cell<Option<Fault>> = const { Cell::new(None) };
}

/// Applies the fault that the running test has set, just before the check.
pub fn strike(mut edit: Edit) -> Edit {
    FAULT.get().inspect(|fault| fault(&mut edit));
    edit
}

fn cell(kind: &str, names: &str, nets: &[Net]) -> Instance {
    let mut instance = Instance::new(kind);
    for (name, &net) in names.split(' ').zip(nets) {
        instance.connect(name, Direction::Unknown, net);
    }
    instance
}

/// `q <= a ^ b` in five gates, and an output that is `a` inverted twice.
fn module() -> Module {
    let [a, b, clock, q, y, not_a, not_b, p, r, d] = std::array::from_fn(|at| Net(3 + at as u32));
    let port = |direction, net| Port { name: "".into(), bit: 0, direction, net };
    let inputs = [a, b, clock].map(|net| port(Direction::Input, net));
    Module {
        name: "top".into(),
        nets: 13,
        instances: vec![
            cell("$_NOT_", "A Y", &[a, not_a]),
            cell("$_NOT_", "A Y", &[b, not_b]),
            cell("$_AND_", "A B Y", &[a, not_b, p]),
            cell("$_AND_", "A B Y", &[not_a, b, r]),
            cell("$_OR_", "A B Y", &[p, r, d]),
            cell("$_DFF_P_", "C D Q", &[clock, d, q]),
            cell("$_NOT_", "A Y", &[not_a, y]),
        ],
        ports: inputs.into_iter().chain([q, y].map(|net| port(Direction::Output, net))).collect(),
        ..Module::default()
    }
}

fn added(edit: &mut Edit) -> &mut Instance {
    let Some(Change::Add { instance, .. }) = edit.first_mut() else { panic!("nothing is added") };
    instance
}

fn extractor(module: Module) -> Extractor {
    let choice = Choice {
        named: None,
        lut_width: None,
        family: None,
        defines_types: false,
        gates: basis::yosys_cells(),
        usual_gates: basis::load("yosys").unwrap(),
        restrict: Box::new(|_| {}),
    };
    Extractor::new(Hierarchy::new(vec![module], Vec::new()), choice)
}

#[test]
fn a_register_may_come_to_read_a_later_one_through_a_buffer() {
    let (mut module, [a, clock, first, second, copy]) = (module(), [3, 5, 13, 14, 15].map(Net));
    let registers = [[clock, first, second], [clock, a, first]];
    module.instances.extend(registers.map(|nets| cell("$_DFF_P_", "C D Q", &nets)));
    module.nets = 15;
    let extractor = extractor(module);
    let circuit = &extractor.held_circuits(Default::default())[0];
    for (kind, is_right) in [("$_BUF_", true), ("$_NOT_", false)] {
        let edit = [
            Change::Add { instance: cell(kind, "A Y", &[first, copy]), heir_of: None },
            Change::Move(PinRef { instance: 7, pin: 1 }, copy),
        ];
        let checked =
            circuit.expect_unchanged().check(&circuit.module.changed_by(&edit), circuit.catalog);
        assert_eq!(checked.is_ok(), is_right, "{checked:?}");
    }
}

#[test]
fn a_fault_in_the_changes_is_an_error() {
    let extractor = extractor(module());
    let circuit = &extractor.held_circuits(Default::default())[0];
    circuit.check_extraction().unwrap();
    let params = Params { effort: 0.1, jobs: 1, ..Params::default() };
    let outcome =
        optimize(&circuit.netlist, &circuit.library, &params, &mut Control::default()).unwrap();
    assert_eq!(outcome.stats.cost_after, 1.0);
    circuit.edit(&outcome.netlist, &outcome.origins).unwrap();
    let faults: [(Fault, &str); 7] = [
        (|edit| added(edit).kind = "$_XNOR_".into(), "computes something else"),
        (|edit| added(edit).pins[0].net = Net::ONE, "computes something else"),
        (|edit| added(edit).pins[0].net = added(edit).pins[2].net, "has a loop"),
        (
            |edit| edit.retain(|change| !matches!(change, Change::Connect { .. })),
            "computes something else",
        ),
        (|edit| edit.retain(|change| !matches!(change, Change::Remove(_))), "two drivers"),
        (|edit| edit.push(Change::Remove(5)), "lacks a `$_DFF_P_`"),
        (|edit| edit.push(Change::Connect { net: Net(3), source: Net(4) }), "two drivers"),
    ];
    for (fault, message) in faults {
        FAULT.set(Some(fault));
        let error = circuit.edit(&outcome.netlist, &outcome.origins).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
