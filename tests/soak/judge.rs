//! Holds a result to every promise, with a simulator and a timer of its own.

use crate::case::Case;
use crate::libraries::is_complete;
use crate::shrink::{Fault, require};
use qsynth::Error;
use qsynth::equivalence::{Verdict, check_rewrite};
use qsynth::library::{Cell, Delay, Library, Sense};
use qsynth::netlist::{Gate, Netlist, Node, Signal};
use qsynth::optimize::{Control, Outcome, optimize};

/// Up to this many free signals are tried in every combination. Beyond it SAT has the last word.
const EXHAUSTIVE: usize = 13;

type Origins = [Option<Signal>];

pub fn run(case: &Case) -> Result<(), Fault> {
    let (before, library) = (case.netlist(), &case.library);
    let attempt = |jobs| {
        let mut params = case.params.clone();
        params.jobs = jobs;
        let outcome = std::panic::catch_unwind(|| {
            optimize(&before, library, &params, &mut Control::default())
        });
        outcome.unwrap_or_else(|_| Err(Error::Internal("a panic reached the caller".into())))
    };
    let may_stay =
        |gate: &Gate| gate.rules.fixed || library[gate.cell].usable || library[gate.cell].tolerated;
    let native = before.gates().all(|(_, gate)| may_stay(gate));
    let Outcome { netlist: after, origins, stats, .. } = match attempt(1) {
        Ok(outcome) => outcome,
        Err(Error::Inexpressible(_)) if !native && !is_complete(library) => return Ok(()),
        Err(error) => return Err(Fault { kind: "error", detail: error.to_string() }),
    };
    require!(stats.refused == 0, "refused", "the check turned {} replacements away", stats.refused);
    well_formed(&before, &after, &origins, library)?;
    require!(after.gates().all(|(_, gate)| may_stay(gate)), "unusable", "a cell was not converted");
    same_function(&before, &after, &origins)?;

    let [old, new] =
        [&before, &after].map(|n| n.instances().map(|(_, g)| library[g.cell].cost).sum::<f64>());
    require!(!native || new <= old + 1e-6, "larger", "{old} became {new}");
    require!(
        (stats.cost_after - new).abs() < 1e-6,
        "report",
        "cost {new} is given as {}",
        stats.cost_after
    );
    if let Some(slack) = case.params.slack.filter(|_| native) {
        let (old, new) = (delays(&before, library), delays(&after, library));
        let held = old
            .iter()
            .zip(new)
            .all(|(old, new)| new <= old * (1.0 + slack / 100.0) * 1.0001 + 1e-6);
        require!(held, "slower", "{old:?} became {new:?}");
    }
    if let Some(jobs) = case.rerun {
        require!(
            attempt(jobs).is_ok_and(|again| again.netlist == after),
            "unrepeatable",
            "with {jobs} threads"
        );
    }
    Ok(())
}

fn well_formed(
    before: &Netlist,
    after: &Netlist,
    origins: &Origins,
    library: &Library,
) -> Result<(), Fault> {
    let ports =
        |n: &Netlist| (n.inputs().len(), Vec::from_iter(n.outputs().iter().map(|o| o.group)));
    require!(
        ports(before) == ports(after) && origins.len() == after.nodes().len(),
        "ports",
        "they changed"
    );
    let mut heirs = vec![None; before.nodes().len()];
    for (index, origin) in
        origins.iter().enumerate().filter_map(|(index, origin)| Some((index, (*origin)?)))
    {
        require!(
            heirs[origin.index()].replace(Signal(index as u32)).is_none(),
            "origin",
            "{origin:?} has two heirs"
        );
    }
    for (signal, gate) in after.instances() {
        let cell = &library[gate.cell];
        let whole = cell.outputs.iter().enumerate().all(|(pin, output)| {
            let same = Gate { pin: pin as u8, function: output.function, ..gate.clone() };
            after.nodes().get(signal.index() + pin) == Some(&Node::Gate(same))
        });
        let sound = match cell.programmable {
            true => {
                gate.fanins.len() <= cell.inputs.len()
                    && gate.function.support().all(|i| i < gate.fanins.len())
            }
            false => whole && gate.fanins.len() == cell.inputs.len(),
        };
        require!(sound, "malformed", "{signal:?} is {gate:?}");
    }
    for (id, cell) in library.cells().filter(|(_, cell)| !cell.usable) {
        let count =
            |netlist: &Netlist| netlist.instances().filter(|(_, gate)| gate.cell == id).count();
        require!(count(after) <= count(before), "unusable", "{} was chosen", cell.name);
    }
    for (signal, was) in
        before.gates().filter(|(_, gate)| gate.rules.fixed || gate.rules.pinned > 0)
    {
        let same = |is: &Gate| {
            (is.cell, is.rules.fixed, is.rules.pinned)
                == (was.cell, was.rules.fixed, was.rules.pinned)
        };
        let count = |netlist: &Netlist| netlist.gates().filter(|(_, gate)| same(gate)).count();
        let heir = heirs[signal.index()].and_then(|heir| after[heir].gate());
        let intact =
            heir.is_some_and(|is| same(is) && (is.pin, is.function) == (was.pin, was.function));
        require!(
            count(after) == count(before) && (intact || !was.rules.fixed),
            "lost",
            "{signal:?}"
        );
    }
    for (signal, _) in after.gates().filter(|(_, gate)| gate.rules.private) {
        let readers = |n: &Netlist, s| {
            let pins = n.instances().flat_map(|(_, gate)| gate.fanins.clone());
            pins.chain(n.outputs().iter().map(|output| output.signal))
                .filter(|&read| read == s)
                .count()
        };
        let most = before
            .gates()
            .filter(|(_, gate)| gate.rules.private)
            .map(|(s, _)| readers(before, s))
            .max();
        require!(
            Some(readers(after, signal)) <= most,
            "shared",
            "private {signal:?} gained a reader"
        );
    }
    Ok(())
}

/// Compares outputs, origins and the fanins of fixed cells, whose own outputs are free.
pub fn same_function(before: &Netlist, after: &Netlist, origins: &Origins) -> Result<(), Fault> {
    let is_fixed = |node: &Node| node.gate().is_some_and(|gate| gate.rules.fixed);
    let free = before.inputs().len() + before.nodes().iter().filter(|node| is_fixed(node)).count();
    let mut rng = fastrand::Rng::with_seed(0);
    for word in 0..if free <= EXHAUSTIVE { 1_usize << free.saturating_sub(6) } else { 8 } {
        let column = |index: usize| {
            (0..64).fold(0, |bits, row| bits | (((word * 64 + row) >> index) as u64 & 1) << row)
        };
        let mut sources =
            (0..free).map(|index| if free <= EXHAUSTIVE { column(index) } else { rng.u64(..) });
        let inputs: Vec<u64> = sources.by_ref().take(before.inputs().len()).collect();
        let old = simulate(before, &inputs, |_| sources.next().unwrap());
        let new = simulate(after, &inputs, |index| {
            origins[index].map_or(0, |origin| old[origin.index()])
        });
        let agree = |was: Signal, is: Signal| old[was.index()] == new[is.index()];
        for (position, (was, is)) in before.outputs().iter().zip(after.outputs()).enumerate() {
            require!(agree(was.signal, is.signal), "wrong", "output {position}");
        }
        for (origin, signal) in
            origins.iter().zip(0..).filter_map(|(origin, n)| Some(((*origin)?, Signal(n))))
        {
            require!(agree(origin, signal), "origin", "{signal:?} is not {origin:?}");
            let (Some(was), Some(is)) = (before[origin].gate(), after[signal].gate()) else {
                continue;
            };
            let held =
                if is.rules.fixed { 6 } else { was.rules.pinned.min(is.rules.pinned).into() };
            let kept = was
                .fanins
                .iter()
                .take(held)
                .enumerate()
                .all(|(pin, &f)| is.fanins.get(pin).is_some_and(|&g| agree(f, g)));
            require!(kept, "wrong", "a fanin of {origin:?}");
        }
    }
    if free > EXHAUSTIVE {
        let verdict = check_rewrite(before, after, origins, &|| false);
        require!(verdict == Verdict::Equivalent, "wrong", "{verdict:?}");
    }
    Ok(())
}

/// Every node on 64 rows, each gate as the sum of its minterms.
fn simulate(netlist: &Netlist, inputs: &[u64], mut fixed: impl FnMut(usize) -> u64) -> Vec<u64> {
    let mut values: Vec<u64> = Vec::new();
    for (index, node) in netlist.nodes().iter().enumerate() {
        values.push(match node {
            Node::Constant(value) => u64::from(*value) * !0,
            Node::Input(position) => inputs[*position as usize],
            Node::Gate(gate) if gate.rules.fixed => fixed(index),
            Node::Gate(gate) => {
                let minterms = (0..1 << gate.fanins.len())
                    .filter(|minterm| gate.function.0 >> minterm & 1 == 1);
                minterms.fold(0, |sum, minterm: u64| {
                    let pins = gate.fanins.iter().enumerate();
                    sum | pins.fold(!0, |all, (pin, fanin)| {
                        all & (values[fanin.index()] ^ (minterm >> pin & 1).wrapping_sub(1))
                    })
                })
            }
        });
    }
    values
}

/// The critical path of each path group.
fn delays(netlist: &Netlist, library: &Library) -> [f64; 3] {
    let mut loads = vec![[0.0; 2]; netlist.nodes().len()];
    for (_, gate) in netlist.instances() {
        for (fanin, pin) in gate.fanins.iter().zip(&library[gate.cell].inputs) {
            (0..2).for_each(|edge| loads[fanin.index()][edge] += pin.capacitance[edge]);
        }
    }
    let mut edges: Vec<[(f32, f32); 2]> = Vec::new();
    for (node, load) in netlist.nodes().iter().zip(loads) {
        edges.push([0, 1].map(|edge| match node {
            Node::Constant(_) => (f32::NEG_INFINITY, 0.0),
            Node::Input(_) => (0.0, 0.0),
            Node::Gate(gate) => time_and_slew(&library[gate.cell], gate, edge, load[edge], &edges),
        }));
    }
    [0, 1, 2].map(|group| {
        let outputs = netlist.outputs().iter().filter(|output| output.group == group);
        outputs
            .flat_map(|output| edges[output.signal.index()])
            .map(|edge| edge.0.into())
            .fold(0.0, f64::max)
    })
}

fn time_and_slew(
    cell: &Cell,
    gate: &Gate,
    edge: usize,
    load: f32,
    edges: &[[(f32, f32); 2]],
) -> (f32, f32) {
    let mut worst = (f32::NEG_INFINITY, 0.0_f32);
    for (pin, fanin) in gate.fanins.iter().enumerate() {
        for (cause, (time, slew)) in edges[fanin.index()].into_iter().enumerate() {
            let arcs = match &cell.outputs[usize::from(gate.pin)].delay {
                Delay::Fixed(delay) => {
                    worst.0 = worst.0.max(time + delay);
                    continue;
                }
                Delay::Arcs(arcs) => arcs.iter().filter(|arc| arc.input == pin),
            };
            for arc in arcs.filter(|arc| {
                arc.sense != if cause == edge { Sense::Negative } else { Sense::Positive }
            }) {
                let [delay, slew] = [&arc.delay, &arc.slew].map(|tables| {
                    tables[edge].as_ref().map_or(0.0, |table| table.lookup(slew, load))
                });
                worst = (worst.0.max(time + delay), worst.1.max(slew));
            }
        }
    }
    worst
}
