//! A specification and a basis, made ready for the solver.

use crate::exact::encode::basis::{Basis, Inversion};
use crate::exact::encode::expansion::Expansion;
use crate::exact::encode::miter::{Miter, Shape};
use crate::exact::encode::relation::Relation;
use crate::exact::encode::requirement::Requirement;
use crate::exact::minimum::Minimum;
use crate::exact::settings::{Method, Settings, Topology};
use crate::exact::shortcuts::question::Chains;
use crate::exact::shortcuts::{counting, reduction};
use crate::exact::specification::Specification;
use crate::library::Library;
use crate::netlist::{Netlist, Node};
use crate::{Error, Result};
use std::sync::OnceLock;

/// The solver is never asked for a circuit of more cells.
pub const MAX_CELLS: usize = 64;

/// One problem of exact synthesis. Its costs are whole numbers, in the basis's unit.
pub struct Problem<'a> {
    pub spec: &'a Specification,
    pub settings: &'a Settings,
    pub basis: Basis,
    pub relation: Relation,
    /// What all miters for this problem have in common.
    shape: Shape,
    chains: OnceLock<Option<Chains>>,
}

impl<'a> Problem<'a> {
    pub fn new(spec: &'a Specification, library: &Library, settings: &'a Settings) -> Result<Self> {
        let topology = settings.topology_for(library);
        if settings.ancillae.is_some() && topology != Topology::Network {
            let why = "ancillae are for the network topology; elsewhere constants are free";
            return Err(Error::Usage(why.into()));
        }
        let basis = Basis::complete(library, topology);
        if let Some(kind) = basis.kinds.iter().find(|kind| kind.cost == 0) {
            return Err(Error::Invalid(format!(
                "cell `{}` costs nothing, so no cost bounds the search: only an inverter may be free",
                library[kind.cell].name
            )));
        }
        let mut shape = Shape {
            max_ancillae: settings.ancillae,
            essential: spec.outputs.iter().fold(0, |mask, output| mask | output.essential()),
            symmetric: spec.symmetric_pairs(basis.inversion != Inversion::Paid),
            ..Shape::default()
        };
        if let Some(depth) = settings.depth {
            shape.arrival = vec![0; spec.inputs];
            shape.required = vec![depth.try_into().unwrap_or(i32::MAX); spec.outputs.len()];
        }
        // An input that changes nothing can be replaced by a constant, except in a network, where
        // constants are counted as ancillae.
        if topology != Topology::Network {
            shape.forbidden = vec![spec.idle_inputs(); spec.outputs.len()];
        }
        Ok(Self {
            relation: spec.relation(),
            spec,
            settings,
            basis,
            shape,
            chains: OnceLock::new(),
        })
    }

    /// The enumeration that can stand in for the solver, if there is one.
    pub fn chains(&self) -> Option<&Chains> {
        let [output] = &self.spec.outputs[..] else { return None };
        let applies = self.settings.method == Method::Auto
            && self.settings.depth.is_none()
            && reduction::applies_to(&self.basis)
            && self.cost_range().0 == self.cost_range().1;
        self.chains.get_or_init(|| applies.then(|| Chains::new(output, &self.basis))?).as_ref()
    }

    /// The costs of the cheapest and the costliest kind.
    pub fn cost_range(&self) -> (i64, i64) {
        let costs = || self.basis.kinds.iter().map(|kind| kind.cost);
        (costs().min().unwrap_or(1), costs().max().unwrap_or(1))
    }

    /// The least cost from `cost` up that a circuit might have.
    pub fn round_up(&self, cost: i64) -> i64 {
        fn gcd(a: i64, b: i64) -> i64 {
            if b == 0 { a } else { gcd(b, a % b) }
        }
        let step = self.basis.kinds.iter().map(|kind| kind.cost).fold(0, gcd).max(1);
        (cost + step - 1) / step * step
    }

    /// The circuits that cost at most `most`, given that none costs less than `least`.
    pub fn shape(&self, least: i64, most: i64) -> Shape {
        let (cheapest, dearest) = self.cost_range();
        Shape {
            min_cells: ((least + dearest - 1) / dearest) as usize,
            max_cells: (most.max(0) / cheapest) as usize,
            max_cost: most,
            ..self.shape.clone()
        }
    }

    pub fn miter(&self, shape: &Shape) -> Expansion<'_, Miter<'_>> {
        let (basis, relation) = (&self.basis, &self.relation);
        let mut search = Expansion::new(relation, |cnf| Miter::new(basis, relation, shape, cnf));
        if self.settings.method == Method::Full {
            search.expand_all();
        }
        search
    }

    /// A cost that no circuit is below.
    pub fn counting_bound(&self) -> i64 {
        let supports: Vec<u32> = self.spec.outputs.iter().map(Requirement::essential).collect();
        self.round_up(counting::least_cost(&self.basis, &self.relation, &supports))
    }

    /// A cost that the cheapest circuit is not above, if there is one at all: a depth bound, or a
    /// lack of fan-out, leaves room for only so many cells.
    pub fn ceiling(&self) -> Option<i64> {
        let Some(widest) = self.basis.kinds.iter().map(|kind| kind.arity as i64).max() else {
            return Some(0);
        };
        // If cells have one output and no signal has two fanouts, each cell other than an inverter
        // leaves one signal fewer.
        if self.basis.topology == Topology::Network
            && self.basis.kinds.iter().all(|k| k.ports.len() == 1)
        {
            return Some((3 * self.spec.inputs) as i64 * self.cost_range().1);
        }
        let tree = (0..self.settings.depth?.min(64))
            .try_fold(0i64, |cells, _| cells.checked_mul(widest)?.checked_add(1))?;
        tree.checked_mul(self.spec.outputs.len() as i64)?.checked_mul(self.cost_range().1)
    }

    /// The cost of `minimum`, which must be optimal.
    pub fn cost_of_optimum(&self, minimum: &Minimum) -> Result<i64> {
        let netlist = minimum.netlist.as_ref().filter(|_| minimum.optimal);
        let cost = netlist.and_then(|netlist| self.cost_of(netlist));
        cost.ok_or_else(|| Error::Invalid("the minimum is not known".into()))
    }

    /// The cost of `netlist`, if it is a solution: right, in usable cells and within every limit.
    pub fn cost_of(&self, netlist: &Netlist) -> Option<i64> {
        let library = &self.basis.library;
        let usable = |id| library.usable().any(|(usable, _)| usable == id);
        let valid = netlist.gates().all(|(_, gate)| usable(gate.cell))
            && self.relation.admits(netlist)
            && self.settings.depth.is_none_or(|most| depth(netlist, library) <= most)
            && self.settings.ancillae.is_none_or(|most| ancillae(netlist) <= most)
            && obeys(self.basis.topology, netlist, library);
        let cost = |(_, gate): (_, &crate::netlist::Gate)| library[gate.cell].cost;
        valid.then(|| netlist.instances().map(|gate| self.basis.to_units(cost(gate), 0)).sum())
    }
}

/// The most cells on a path, free inverters aside.
pub fn depth(netlist: &Netlist, library: &Library) -> u32 {
    let mut levels = vec![0; netlist.nodes().len()];
    for (signal, gate) in netlist.gates() {
        let latest = gate.fanins.iter().map(|fanin| levels[fanin.index()]).max().unwrap_or(0);
        levels[signal.index()] = latest + u32::from(library[gate.cell].cost > 0.0);
    }
    netlist.outputs().iter().map(|output| levels[output.signal.index()]).max().unwrap_or(0)
}

/// The number of pins and outputs that are tied to a constant.
pub fn ancillae(netlist: &Netlist) -> usize {
    let pins = netlist.instances().flat_map(|(_, gate)| &gate.fanins);
    pins.chain(netlist.outputs().iter().map(|o| &o.signal)).filter(|s| s.is_constant()).count()
}

/// Whether only those signals fan out that `topology` allows to. Free inverters count as wires.
fn obeys(topology: Topology, netlist: &Netlist, library: &Library) -> bool {
    let mut origins: Vec<usize> = (0..netlist.nodes().len()).collect();
    let mut fanouts = vec![0; origins.len()];
    for (signal, gate) in netlist.instances() {
        let mut fanins: Vec<usize> = gate.fanins.iter().map(|f| origins[f.index()]).collect();
        if library[gate.cell].cost == 0.0 && fanins.len() == 1 {
            origins[signal.index()] = fanins[0];
            continue;
        } else if topology != Topology::Network {
            fanins.sort_unstable();
            fanins.dedup();
        }
        fanins.into_iter().for_each(|fanin| fanouts[fanin] += 1);
    }
    netlist.outputs().iter().for_each(|output| fanouts[origins[output.signal.index()]] += 1);
    netlist.nodes().iter().zip(fanouts).all(|(node, fanouts)| match node {
        Node::Constant(_) => true,
        Node::Input(_) => fanouts < 2 || topology != Topology::Network,
        Node::Gate(_) => fanouts < 2 || topology == Topology::Circuit,
    })
}
