//! Component selection (the paper's Algorithm 1): other choices of cells on a fixed wiring.

use crate::exact::encode::configuration::{Circuit, Step};
use crate::exact::encode::expansion::{Expansion, Template};
use crate::exact::encode::kind::{Kind, Pin};
use crate::exact::encode::relation::Relation;
use crate::exact::encode::universal_cell::UniversalCell;
use crate::exact::settings::{Hooks, Settings, Topology};
use crate::exact::specification::{self, Specification};
use crate::formats::Design;
use crate::library::{Cell, Library};
use crate::netlist::{Gate, Netlist, Node, Signal};
use crate::sat::cnf::{Cnf, Lit};
use crate::sat::incremental::{Budget, Model, Verdict};
use crate::truth::Truth;
use crate::{Error, Result, equivalence};
use rustc_hash::{FxHashMap, FxHashSet};

/// Up to this many inputs a labelling is checked by simulation, and above by a SAT proof.
const SIMULATED_INPUTS: usize = 14;

/// `library`, with versions of up to `width` inputs of its two-input AND, OR and XOR and their
/// complements, each at the cost of the tree that it stands for.
pub fn with_wide_gates(library: &Library, width: usize) -> Library {
    let families: [fn(Truth, Truth) -> Truth; 3] = [|a, b| a & b, |a, b| a | b, |a, b| a ^ b];
    let mut wide = library.clone();
    for (_, cell) in library.usable().filter(|(_, cell)| !cell.programmable) {
        for (inputs, join) in (3..=width.min(6)).flat_map(|n| families.map(|join| (n, join))) {
            let over = |inputs| (1..inputs).map(Truth::var).fold(Truth::var(0), join);
            if let ([_, _], [output]) = (&cell.inputs[..], &cell.outputs[..])
                && let inverted @ (Truth::ZERO | Truth::ONE) = output.function ^ over(2)
            {
                let name = format!("{}{inputs}", cell.name.trim_matches(['$', '_']));
                let pins = &["A", "B", "C", "D", "E", "F"][..inputs];
                let gate = Cell::new(&name, pins, &[("Y", over(inputs) ^ inverted)]);
                wide.add(Cell { cost: cell.cost * (inputs - 1) as f64, ..gate });
            }
        }
    }
    wide
}

/// Hands `each` every labelling of `design`'s wiring with usable cells of `library` that keeps its
/// function, until it returns false. Says whether the list is complete.
///
/// A gate may become any cell with as many inputs and outputs, its inputs in any order. Choices
/// that have the same functions count as one. Buffers are wires.
///
/// # Errors
/// If the design has latches or boxes, or `library` has no cell of some gate's size.
pub fn list_labellings(
    design: &Design,
    library: &Library,
    settings: &Settings,
    hooks: &Hooks,
    each: &mut dyn FnMut(Netlist) -> bool,
) -> Result<bool> {
    specification::require_logic(design)?;
    let (netlist, stop) = (&design.netlist, settings.stop(hooks.stop));
    let (inputs, outputs) = (netlist.inputs().len(), netlist.outputs().len());
    let wiring = Wiring::of(netlist);
    let mut kinds: FxHashMap<(usize, usize), Vec<Kind>> = FxHashMap::default();
    for (fanins, ports) in &wiring.sites {
        let size = (fanins.len(), *ports);
        if kinds.entry(size).or_insert_with(|| choices(library, size)).is_empty() {
            let size = format!("{} inputs and {ports} outputs", fanins.len());
            let why = format!("basis `{}` has no cell for a gate of {size}", library.name);
            return Err(Error::Inexpressible(why));
        }
    }
    let simulated = inputs <= SIMULATED_INPUTS && outputs <= specification::MAX_OUTPUTS;
    let relation = match simulated {
        true => Specification::of(design)?.relation(),
        false => Relation::from_rows(0, 0, &[]),
    };
    let mut search = Expansion::new(&relation, |cnf| Labeller::new(&wiring, &kinds, cnf));
    search.enumerate = true;
    loop {
        let labelled = match search.solve(&[], &mut Budget::new(u64::MAX, &stop)) {
            Verdict::Found(circuit) => to_netlist(&circuit, library),
            Verdict::Refuted => return Ok(true),
            Verdict::Undecided => return Ok(false),
        };
        let free = design.dont_care.as_ref();
        match (!simulated).then(|| equivalence::check_where(netlist, &labelled, free, &stop)) {
            Some(equivalence::Verdict::Different(counterexample)) => {
                expand(&mut search, design, &counterexample.inputs);
            }
            Some(equivalence::Verdict::Undecided) => return Ok(false),
            None | Some(equivalence::Verdict::Equivalent) => {
                if !each(labelled) {
                    return Ok(false);
                }
            }
        }
    }
}

/// A labelling of `design`, other than its own if there is one. `None` if it is stopped first.
///
/// # Errors
/// As [`list_labellings`], and if there is no labelling.
pub fn find_labelling(
    design: &Design,
    library: &Library,
    settings: &Settings,
    hooks: &Hooks,
) -> Result<Option<Netlist>> {
    let mut found = None;
    let mut each = |netlist| same_labelling(found.insert(netlist), &design.netlist);
    if list_labellings(design, library, settings, hooks, &mut each)? && found.is_none() {
        let why = format!("no choice of cells from basis `{}` has this function", library.name);
        return Err(Error::Inexpressible(why + " on this wiring"));
    }
    Ok(found)
}

/// Whether each gate of two netlists with one wiring has the same function of its fanins.
pub fn same_labelling(a: &Netlist, b: &Netlist) -> bool {
    Wiring::of(a).functions == Wiring::of(b).functions
}

/// Requires the outputs that `design` has on `inputs`.
fn expand(search: &mut Expansion<Labeller>, design: &Design, inputs: &[bool]) {
    let words: Vec<u64> = inputs.iter().map(|&value| value.into()).collect();
    let results = |netlist: &Netlist| -> Vec<bool> {
        let values = netlist.simulate(&words);
        netlist.outputs().iter().map(|output| values[output.signal.index()] & 1 == 1).collect()
    };
    let free = design.dont_care.as_ref().map(results).unwrap_or_default();
    let wanted = results(&design.netlist).into_iter().enumerate();
    let wanted =
        wanted.map(|(at, value)| (free.get(at) != Some(&true)).then(|| Lit::constant(value)));
    let inputs: Vec<Lit> = inputs.iter().map(|&value| Lit::constant(value)).collect();
    search.template.connect(&inputs, &wanted.collect::<Vec<_>>(), &mut search.cnf);
}

/// The cheapest cell of `size` inputs and outputs for each set of functions.
fn choices(library: &Library, size: (usize, usize)) -> Vec<Kind> {
    let mut cells: Vec<_> = library.usable().collect();
    cells.sort_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
    let fits = |cell: &Cell| cell.programmable && cell.inputs.len() >= size.0 && size.1 == 1;
    if let Some((id, _)) = cells.iter().find(|(_, cell)| fits(cell)) {
        return vec![Kind::lut(*id, 0, size.0, None)];
    }
    cells.retain(|(_, c)| !c.programmable && (c.inputs.len(), c.outputs.len()) == size);
    let (mut kinds, mut seen) = (Vec::new(), FxHashSet::default());
    for (id, cell) in cells {
        let mut open = vec![Kind::of(id, cell, 0)];
        while let Some(kind) = open.pop() {
            if seen.insert(kind.functions()) {
                open.extend(kind.neighbours(Topology::Network, false, false));
                kinds.push(kind);
            }
        }
    }
    kinds
}

/// A netlist without its cells. Values are numbered: the inputs, both constants, the sites'
/// outputs.
struct Wiring {
    inputs: usize,
    /// The fanins and the number of outputs of each gate.
    sites: Vec<(Vec<usize>, usize)>,
    outputs: Vec<usize>,
    /// The function of each site's outputs, over its fanins in rising order.
    functions: Vec<Truth>,
}

impl Wiring {
    fn of(netlist: &Netlist) -> Self {
        let inputs = netlist.inputs().len();
        let (mut sites, mut values, mut next) = (Vec::new(), Vec::new(), inputs + 2);
        let mut functions = Vec::new();
        for (index, node) in netlist.nodes().iter().enumerate() {
            let later = netlist.nodes()[index + 1..].iter().map_while(Node::gate);
            let ports = 1 + later.take_while(|gate| gate.pin > 0).count();
            values.push(match node {
                Node::Input(position) => *position as usize,
                Node::Constant(value) => inputs + usize::from(*value),
                Node::Gate(gate) => match (gate.pin, ports, &gate.fanins[..]) {
                    (0, 1, []) => inputs + usize::from(gate.function.get(0)),
                    (0, 1, [only]) if gate.function == Truth::var(0) => values[only.index()],
                    (pin, _, fanins) => {
                        let fanins: Vec<usize> = fanins.iter().map(|f| values[f.index()]).collect();
                        let rank = |fanin| Truth::var(fanins.iter().filter(|&f| f < fanin).count());
                        functions
                            .push(gate.function.compose(&Vec::from_iter(fanins.iter().map(rank))));
                        sites.extend((pin == 0).then_some((fanins, ports)));
                        next += 1;
                        next - 1
                    }
                },
            });
        }
        let outputs = netlist.outputs().iter().map(|o| values[o.signal.index()]).collect();
        Self { inputs, sites, outputs, functions }
    }
}

/// A universal cell on each site of a wiring.
struct Labeller<'a> {
    wiring: &'a Wiring,
    cells: Vec<(UniversalCell, &'a [Kind])>,
}

/// The step that makes the two constants, which a [`Circuit`] has no other place for.
static CONSTANTS: std::sync::LazyLock<Kind> =
    std::sync::LazyLock::new(|| Kind::lut(crate::library::CellId(0), 0, 0, None));

impl<'a> Labeller<'a> {
    fn new(
        wiring: &'a Wiring,
        kinds: &'a FxHashMap<(usize, usize), Vec<Kind>>,
        cnf: &mut Cnf,
    ) -> Self {
        let cell = |(fanins, ports): &(Vec<usize>, usize)| {
            let kinds = &kinds[&(fanins.len(), *ports)][..];
            (UniversalCell::new(&Vec::from_iter(kinds), Lit::TRUE, false, cnf), kinds)
        };
        Self { wiring, cells: wiring.sites.iter().map(cell).collect() }
    }
}

impl<'a> Template<'a> for Labeller<'a> {
    fn connect(&self, inputs: &[Lit], outputs: &[Option<Lit>], cnf: &mut Cnf) {
        let mut values = [inputs, &[Lit::FALSE, Lit::TRUE]].concat();
        for ((cell, _), (fanins, ports)) in self.cells.iter().zip(&self.wiring.sites) {
            let pins: Vec<Lit> = fanins.iter().map(|&fanin| values[fanin]).collect();
            values.extend((0..*ports).map(|port| cell.evaluate(port, &pins, cnf)));
        }
        for (&value, wanted) in self.wiring.outputs.iter().zip(outputs) {
            wanted.inspect(|&wanted| cnf.equal_if(Lit::TRUE, values[value], wanted));
        }
    }

    fn decode(&self, model: &Model) -> Circuit<'a> {
        let functions = [Truth::ZERO, Truth::ONE].into_iter().collect();
        let mut steps = vec![Step { kind: &CONSTANTS, fanins: Default::default(), functions }];
        for ((cell, kinds), (fanins, _)) in self.cells.iter().zip(&self.wiring.sites) {
            let kind = &kinds[model.choice(&cell.selectors).unwrap_or(0)];
            let functions = cell.functions(kind, model);
            steps.push(Step { kind, fanins: fanins.iter().copied().collect(), functions });
        }
        Circuit {
            inputs: (0..self.wiring.inputs).map(|input| (input, false)).collect(),
            steps,
            outputs: self.wiring.outputs.iter().map(|&value| (Some(value), false)).collect(),
        }
    }

    fn blocking_clause(&self, model: &Model) -> Vec<Lit> {
        let choices = self.cells.iter().flat_map(|(cell, kinds)| match kinds[0].programmable {
            true => &cell.tables[0][..],
            false => model.choice(&cell.selectors).map_or(&[][..], |k| &cell.selectors[k..=k]),
        });
        choices.map(|&literal| literal.is(!model.value(literal))).collect()
    }
}

fn to_netlist(circuit: &Circuit, library: &Library) -> Netlist {
    let mut netlist = Netlist::new();
    let mut signals: Vec<Signal> = circuit.inputs.iter().map(|_| netlist.add_input()).collect();
    signals.extend([Signal::ZERO, Signal::ONE]);
    for Step { kind, fanins, functions } in &circuit.steps[1..] {
        let fanins: Vec<Signal> = fanins.iter().map(|&fanin| signals[fanin]).collect();
        let pin = |pin: &Pin| match *pin {
            Pin::Fanin { index, .. } => fanins[index],
            Pin::Constant(value) => Signal::constant(value),
        };
        let first = match kind.programmable {
            true => netlist.add_gate(Gate::new(kind.cell, functions[0], &fanins)),
            false => {
                netlist.add_cell(library, kind.cell, &Vec::from_iter(kind.pins.iter().map(pin)))
            }
        };
        signals.extend((0..functions.len()).map(|port| first.pin(port)));
    }
    let outputs = circuit.outputs.iter().filter_map(|output| output.0);
    outputs.for_each(|value| netlist.add_output(signals[value]));
    netlist
}
