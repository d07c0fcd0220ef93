//! Asks the miter for a replacement of a window, and remembers the answers.

use super::canon::Canon;
use super::levels;
use super::window::Window;
use crate::exact::{Answer, Query, Relation, solve};
use crate::netlist::{self, Netlist};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::engines::walk::state::Walk;
use crate::optimize::graph::editable::{Graph, Id, Node, Op};
use crate::optimize::stats::EngineStats;
use crate::optimize::tuning::windows::{
    CIRCUITS, CONFLICTS, CRITICAL_GROWTH, NEIGHBOURS, RELATIONS,
};
use crate::optimize::tuning::{UNIT, work};
use rustc_hash::FxHashMap;
use std::hash::BuildHasher;

/// What is known about one relation.
#[derive(Clone, Default)]
struct Knowledge {
    /// The cheapest circuits found, all of `area`.
    circuits: Vec<Netlist>,
    area: i64,
    /// Nothing of at most this many cells is cheaper.
    optimal_within: usize,
    asked: u32,
}

/// Answers by the hash of a relation in normal form. A collision costs a rejected proposal.
#[derive(Clone, Default)]
pub struct Answers(FxHashMap<u64, Knowledge>);

/// The solver's memory, and the window that it is working on.
#[derive(Default)]
pub struct Solver {
    pub answers: Answers,
    pub stats: EngineStats,
    /// The work done, until it is taken.
    pub work: u64,
    window: Window,
}

impl Solver {
    /// Tries one window of at most `size` cells and at least `outputs` outputs in the walk's narrow subcircuit.
    pub fn attempt(
        &mut self,
        walk: &mut Walk,
        size: usize,
        outputs: usize,
        stop: &dyn Fn() -> bool,
    ) {
        let critical = walk.critical_target().filter(|&id| walk.subcircuit.graph[id].op.mutable());
        let (costs, graph, window) = (walk.costs, &walk.subcircuit.graph, &mut self.window);
        self.work += work::WINDOW;
        let seed = critical.or_else(|| {
            (0..8).map(|_| walk.rng.u32(..graph.places() as Id)).find(|&id| graph[id].op.mutable())
        });
        if !seed.is_some_and(|seed| window.grow(graph, seed, size, &mut walk.rng))
            || window.outputs.len() < outputs && critical.is_none()
        {
            return;
        }
        window.offer_neighbours(graph, walk.rng.usize(..=NEIGHBOURS), &mut walk.rng);
        window.relate(graph, &mut walk.simulation);
        let canon = Canon::new(&window.allowed, window.outputs.len(), costs.inverts_freely);
        self.work += work::RELATION_ROW * canon.allowed.len() as u64;
        let levels = match walk.subcircuit.steering().filter(|_| critical.is_some()) {
            Some(timer) => levels::sooner(timer, graph, window, &canon),
            None => {
                let timer = walk.subcircuit.timer.as_mut().filter(|timer| !timer.is_loaded);
                timer.map(|timer| levels::in_time(timer, graph, window, &canon)).unwrap_or_default()
            }
        };
        // A window on a long path is asked to be a level faster, and may grow for that.
        let growth = if critical.is_some() { CRITICAL_GROWTH } else { 0 };
        let is_first = |&&id: &&Id| graph.twins(id).all(|twin| twin > id);
        let area: i64 = window
            .cells
            .iter()
            .filter(is_first)
            .map(|&id| i64::from(graph[id].op.area))
            .sum::<i64>()
            + i64::from(growth);
        // Where cells differ in cost, more of them can be cheaper.
        let cells = (window.paid_cells(graph)
            + usize::from(area > i64::from(UNIT) * window.cells.len() as i64))
        .min(size);

        if self.answers.0.len() >= RELATIONS {
            self.answers.0.clear();
        }
        let key =
            rustc_hash::FxBuildHasher.hash_one((&canon.allowed, canon.outputs.len(), &levels));
        let known =
            self.answers.0.entry(key).or_insert_with(|| Knowledge { area, ..Knowledge::default() });
        if area < known.area {
            *known = Knowledge { area, ..Knowledge::default() };
        }
        self.stats.tried += 1;
        known.asked += 1;
        // A relation that keeps coming up earns a fresh look, ever more rarely and with more patience.
        if known.asked.is_power_of_two()
            && (known.circuits.len() < CIRCUITS || known.optimal_within < cells)
        {
            let rows =
                (0..).zip(canon.allowed.iter().copied()).filter(|row| row.1 != window.everything());
            let relation = Relation::from_rows(
                canon.inputs.len(),
                canon.outputs.len(),
                &rows.collect::<Vec<_>>(),
            );
            let query = Query {
                max_cells: cells,
                max_cost: costs.cost(known.area + window.cells.len() as i64),
                descend: known.optimal_within < cells,
                arrival: &levels[0],
                required: &levels[1],
                seed: walk.rng.u64(..),
                conflicts: CONFLICTS * u64::from(1 + known.asked.ilog2()),
                stop: Some(stop),
                ..Query::default()
            };
            let solved = solve(costs.basis(), &relation, &query);
            self.work += work::SOLVER_STEP * solved.work;
            log::debug!(
                "qbf: a window of {} cells, {} inputs and {} outputs: {}",
                window.cells.len(),
                canon.inputs.len(),
                canon.outputs.len(),
                match solved.answer {
                    Answer::Found(_) if solved.optimal => "found the optimum",
                    Answer::Found(_) => "found a circuit",
                    Answer::Refuted => "nothing is as cheap",
                    _ => "undecided",
                }
            );
            if solved.optimal || matches!(solved.answer, Answer::Refuted) {
                known.optimal_within = known.optimal_within.max(cells);
            }
            if let Answer::Found(circuit) = solved.answer {
                known.add(circuit, costs);
            }
        }
        let is_optimal = known.optimal_within >= cells;
        if known.area == area && growth == 0 {
            self.stats.proved_optimal += u64::from(is_optimal);
            self.stats.undecided += u64::from(!is_optimal);
        }
        if let Some(circuit) = walk.rng.choice(&known.circuits) {
            let before = walk.subcircuit.score();
            walk.propose(UNIT * 5 / 6, growth, |graph| {
                install(graph, costs, window, &canon, circuit)
            });
            self.stats.improved += u64::from(walk.subcircuit.score().beats(before));
        }
    }
}

impl Knowledge {
    fn add(&mut self, circuit: Netlist, costs: &CellCosts) {
        let area = circuit.instances().map(|(_, gate)| i64::from(costs.op_of(gate).area)).sum();
        if area < self.area {
            (self.area, self.asked) = (area, 0);
            self.circuits.clear();
        }
        if area == self.area && self.circuits.len() < CIRCUITS && !self.circuits.contains(&circuit)
        {
            self.circuits.push(circuit);
        }
    }
}

/// Puts `circuit`, which satisfies the relation in normal form, in the window's place.
fn install(
    graph: &mut Graph,
    costs: &CellCosts,
    window: &Window,
    canon: &Canon,
    circuit: &Netlist,
) {
    // A cell that drives an inverted output is built inverted, and its readers allow for that.
    let mut inverted = vec![false; circuit.nodes().len()];
    for (output, &(_, flip)) in circuit.outputs().iter().zip(&canon.outputs) {
        inverted[output.signal.index()] = flip;
    }
    let mut signals: Vec<(Id, bool)> = Vec::new();
    for (node, &inverted) in circuit.nodes().iter().zip(&inverted) {
        signals.push(match node {
            netlist::Node::Constant(value) => ((*value).into(), false),
            netlist::Node::Input(position) => {
                let (input, flip) = canon.inputs[*position as usize];
                (window.inputs[input], flip)
            }
            netlist::Node::Gate(gate) => {
                let pins: [(Id, bool); 6] = std::array::from_fn(|pin| {
                    gate.fanins.get(pin).map_or((0, false), |f| signals[f.index()])
                });
                let function =
                    (0..6).filter(|&pin| pins[pin].1).fold(gate.function, |f, pin| f.flip(pin));
                let op = Op {
                    function: if inverted { !function } else { function },
                    ..costs.op_of(gate)
                };
                (add(graph, costs, op, &pins.map(|pin| pin.0)[..gate.fanins.len()]), inverted)
            }
        });
    }
    for (output, &(position, flip)) in circuit.outputs().iter().zip(&canon.outputs) {
        let (mut id, is_inverted) = signals[output.signal.index()];
        if let Some(inverter) = costs.inverter.filter(|_| is_inverted != flip) {
            id = match id {
                0 | 1 => 1 - id,
                _ => costs
                    .table
                    .build(inverter, &[id], &mut |node| graph.add(node))
                    .finish(|node| graph.add(node)),
            };
        }
        graph.substitute(window.outputs[position], id);
    }
}

/// Adds `op`, as another cell if inversions have made its function one that its own cell lacks.
fn add(graph: &mut Graph, costs: &CellCosts, op: Op, fanins: &[Id]) -> Id {
    let cell = &costs.library[op.cell];
    if cell.programmable || cell.outputs[usize::from(op.pin)].function == op.function {
        return graph.add(Node::new(op, fanins));
    }
    let structure =
        costs.table.exact(op.function, fanins.len()).expect("the library inverts freely");
    costs.table.build(structure, fanins, &mut |node| graph.add(node)).finish(|node| graph.add(node))
}
