//! A first network for any function: an ordinary circuit, with each gate replaced by the cheapest
//! network that computes it and hands its inputs on.

use crate::exact::search::problem::Problem;
use crate::exact::settings::Settings;
use crate::exact::specification::Specification;
use crate::formats::Design;
use crate::formats::library::basis;
use crate::library::Library;
use crate::netlist::{Gate, Netlist, Node, Signal};
use crate::sat::incremental::{Budget, Verdict};
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// The limits of the search for one gate's network.
const MOST_CELLS: i64 = 6;
const CONFLICTS: u64 = 20_000;

/// A network of `library`'s cells that computes what `design` does, if they can compute anything.
/// It follows a circuit of the gates in `list`.
pub fn network(
    design: &Design,
    library: &Library,
    settings: &Settings,
    list: &str,
    improve: impl FnOnce(&Netlist, &Library) -> Option<Netlist>,
) -> Option<Netlist> {
    let mut gates = design.clone();
    gates.adopt(basis::from_gate_list(list).ok()?);
    embed(&improve(&gates.netlist, &gates.library)?, library, settings)
}

fn embed(circuit: &Netlist, library: &Library, settings: &Settings) -> Option<Netlist> {
    let mut network = Netlist::new();
    let mut gadgets: FxHashMap<(Truth, usize), Option<Netlist>> = FxHashMap::default();
    // Where each signal of the circuit is now.
    let mut lines = vec![Signal::ZERO, Signal::ONE];
    let mut apply = |function: Truth, fanins: &[Signal], lines: &mut [Signal], to: &mut Netlist| {
        let key = (function, fanins.len());
        let gadget =
            gadgets.entry(key).or_insert_with(|| gadget(function, key.1, library, settings));
        let outputs = graft(gadget.as_ref()?, fanins.iter().map(|fanin| lines[fanin.index()]), to);
        let moved = fanins.iter().zip(&outputs).filter(|(fanin, _)| !fanin.is_constant());
        moved.for_each(|(fanin, &output)| lines[fanin.index()] = output);
        outputs.last().copied()
    };
    for node in &circuit.nodes()[2..] {
        let signal = match node {
            Node::Gate(gate) => apply(gate.function, &gate.fanins, &mut lines, &mut network)?,
            _ => network.add_input(),
        };
        lines.push(signal);
    }
    for (index, output) in circuit.outputs().iter().enumerate() {
        let again = circuit.outputs()[index + 1..].contains(output);
        let copy = again.then(|| apply(Truth::var(0), &[output.signal], &mut lines, &mut network));
        network.add_output(copy.unwrap_or(Some(lines[output.signal.index()]))?);
    }
    Some(network)
}

/// The cheapest network whose outputs are its inputs, and then `function` of them.
fn gadget(
    function: Truth,
    inputs: usize,
    library: &Library,
    settings: &Settings,
) -> Option<Netlist> {
    let functions = (0..inputs).map(Truth::var).chain([function]);
    let tables: Vec<String> = functions.map(|f| format!("{:x}", f.bits(inputs))).collect();
    let spec = Specification::from_hex(inputs, &tables, &[]).ok()?;
    crate::exact::shortcuts::expressible::check(&spec, library, settings).ok()?;
    let problem = Problem::new(&spec, library, settings).ok()?;
    let mut budget = Budget::new(CONFLICTS, &|| false);
    (0..=MOST_CELLS).find_map(|cells| {
        match problem
            .miter(&problem.shape(0, cells * problem.cost_range().1))
            .solve(&[], &mut budget)
        {
            Verdict::Found(circuit) => Some(circuit.to_netlist(&problem.basis)),
            _ => None,
        }
    })
}

/// Copies `gadget` into `whole`, and returns its outputs there.
pub fn graft(
    gadget: &Netlist,
    mut inputs: impl Iterator<Item = Signal>,
    whole: &mut Netlist,
) -> Vec<Signal> {
    let mut moved = vec![Signal::ZERO, Signal::ONE];
    for node in &gadget.nodes()[2..] {
        let copy = |gate: &Gate| {
            let fanins = gate.fanins.iter().map(|fanin| moved[fanin.index()]).collect();
            whole.add_gate(Gate { fanins, ..*gate })
        };
        let signal = node.gate().map(copy).or_else(|| inputs.next());
        moved.extend(signal);
    }
    gadget.outputs().iter().map(|output| moved[output.signal.index()]).collect()
}
