//! From the logic of a module to one proposal for all its arithmetic.

use super::adders::{Adder, Adders};
use super::chain::Chains;
use super::cuts::{self, Search};
use super::graph::Graph;
use super::guard::Guard;
use super::offers::Offers;
use super::parities;
use crate::design::logic::circuit::Circuit;
use crate::netlist::{Gate, Signal};
use crate::revise::bench::Bench;
use crate::revise::cover::menu::Menu;
use crate::revise::cover::{anneal, write};
use crate::revise::proposal::Proposal;
use crate::timing::view::Goal;

/// The recognisers look this often, since the forms that one look adds show more to the next.
const LOOKS: usize = 2;
const LOOK: Search = Search { width: 3, most: 12, keeps_supersets: false };

/// The cuts that become offers. Standard cells with more inputs are left to the search.
const FOR_LUTS: Search = Search { width: 4, most: 16, keeps_supersets: false };
const FOR_CELLS: Search = Search { width: 3, most: 10, keeps_supersets: true };

/// The levels of cells before the arithmetic that get offers too, if nothing else reads them.
const REACH: usize = 3;

/// Whether `circuit` is of an FPGA or of standard cells, and has an XOR.
pub(in crate::revise) fn is_due(circuit: &Circuit) -> bool {
    let has_xor = |gate: &Gate| {
        let is_linear = |input: usize| gate.function.flip(input) == !gate.function;
        gate.function.support().count() > 1 && gate.function.support().any(is_linear)
    };
    let is_mapped = circuit.family.is_some()
        || !circuit.defines_types && circuit.library.usable().any(|(_, cell)| cell.has_tables());
    is_mapped && circuit.netlist.gates().any(|(_, gate)| !gate.rules.fixed && has_xor(gate))
}

pub(in crate::revise) fn propose(bench: &Bench) -> Option<Proposal> {
    if !is_due(bench.circuit) || bench.terms.goal == Goal::Speed {
        return None;
    }
    let free = free_signals(bench);
    let mut graph = Graph::new(&bench.circuit.netlist, &free);
    let adders = recognise(bench, &mut graph)?;
    let menu = menu(bench, &mut graph, adders, &free)?;
    write::proposal(bench, &menu, &anneal::choose(bench, &menu)?)
}

/// For each signal, whether its cell may be replaced.
fn free_signals(bench: &Bench) -> Vec<bool> {
    let circuit = bench.circuit;
    let is_free = |signal: Signal| {
        let index = *circuit.element(signal)?.instances.first()?;
        let element = bench.free_element(index).filter(|it| it.rules.pinned == 0)?;
        let is_mapped = !circuit.netlist[signal].gate()?.is_foreign(&circuit.library);
        Some(is_mapped && element.instances.iter().all(|&index| bench.may_go(index)))
    };
    (0..circuit.netlist.nodes().len() as u32).map(|at| is_free(Signal(at)) == Some(true)).collect()
}

/// Adds the forms of the arithmetic in `graph`, and returns its adders.
fn recognise(bench: &Bench, graph: &mut Graph) -> Option<Vec<Adder>> {
    let mut adders = Adders::default();
    adders.has_gates = !bench.costs().is_lut();
    for look in 1..=LOOKS {
        let order = Some(graph.sort()).filter(|_| !(bench.terms.is_over)())?;
        let cuts = cuts::find(graph, &order, &vec![true; order.len()], LOOK);
        for &node in &order {
            cuts[node as usize].iter().for_each(|cut| graph.learn(cut, (node, false)));
        }
        order.iter().for_each(|&node| adders.look_at(graph, node, &cuts[node as usize]));
        if look == LOOKS && bench.circuit.family.is_some_and(|it| it.has_majorities()) {
            order.iter().for_each(|&node| adders.look_for_half(graph, node, &cuts[node as usize]));
        }
        if look == 1 {
            parities::regroup(graph, &cuts);
        }
    }
    Some(adders.all)
}

/// For each signal, whether it gets offers: it is `free`, and is arithmetic or next to it.
fn open_signals(bench: &Bench, graph: &Graph, free: &[bool]) -> Vec<bool> {
    let netlist = &bench.circuit.netlist;
    let is_marked = |signal: &Signal| graph.nodes[graph.meaning(*signal).0 as usize].is_arithmetic;
    // How many cells before each may still join, if all its fanouts have.
    let mut reach = vec![usize::MAX; free.len()];
    let mut open = vec![false; free.len()];
    for (signal, gate) in netlist.gates().rev() {
        let at = signal.index();
        let own = match is_marked(&signal) || gate.fanins.iter().any(is_marked) {
            _ if !free[at] => 0,
            true => REACH,
            false if reach[at] == usize::MAX => 0,
            false => reach[at].saturating_sub(1),
        };
        open[at] = own > 0;
        gate.fanins.iter().for_each(|fanin| reach[fanin.index()] = reach[fanin.index()].min(own));
    }
    open
}

fn menu(bench: &Bench, graph: &mut Graph, adders: Vec<Adder>, free: &[bool]) -> Option<Menu> {
    let (costs, open) = (bench.costs(), open_signals(bench, graph, free));
    let mut order =
        Some(graph.sort()).filter(|_| open.contains(&true) && !(bench.terms.is_over)())?;
    let guard = Guard::new(bench, graph, &order, free);
    // The nodes that have an open signal, and those that their forms need and the module lacks.
    let mut is_open = vec![false; order.len()];
    for &at in order.iter().rev() {
        let node = &graph.nodes[at as usize];
        let mut signals = node.signals.iter().flatten().peekable();
        if signals.peek().is_some() {
            is_open[at as usize] = signals.any(|signal| open[signal.index()]);
        }
        if is_open[at as usize] {
            node.forms
                .iter()
                .flat_map(|form| &form.leaves)
                .for_each(|&leaf| is_open[leaf as usize] = true);
        }
    }
    order.retain(|&at| is_open[at as usize] || graph.nodes[at as usize].signals != [None; 2]);
    let search = if costs.is_lut() {
        Search { width: costs.cheap_lut_width(), ..FOR_LUTS }
    } else {
        FOR_CELLS
    };
    let cuts = cuts::find(graph, &order, &is_open, search);
    let mut offers = Offers::new(bench, graph, &cuts, guard);
    let netlist = &bench.circuit.netlist;
    let closed = netlist
        .gates()
        .filter(|(signal, _)| !open[signal.index()])
        .flat_map(|it| it.1.fanins.clone());
    let mut rigid = Vec::from_iter(
        graph.nodes.iter().zip(&is_open).map(|(node, is_open)| !is_open || node.forms.is_empty()),
    );
    for signal in closed.chain(netlist.outputs().iter().map(|output| output.signal)) {
        rigid[graph.places[signal.index()].0 as usize] = true;
    }
    let mut chains = Chains::new(&mut offers, adders, &order, &rigid);
    for &node in &order {
        chains.iter_mut().for_each(|chains| chains.add_before(&mut offers, node));
        offers.add_node(node, &open, |_, literal| {
            chains.as_ref().map_or(Vec::new(), |it| it.luts(literal))
        });
    }
    let mut menu = offers.menu;
    for output in netlist.outputs() {
        menu.slots[menu.places[output.signal.index()].index()].stays = true;
    }
    Some(menu)
}
