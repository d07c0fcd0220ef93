//! The cheapest circuit for a specification (the paper's Algorithm 3).

use super::anytime::{Relaxation, Search};
use super::cubes::Bounds;
use super::exhaustive;
use super::problem::{self, MAX_CELLS, Problem};
use crate::exact::encode::basis::Inversion;
use crate::exact::encode::miter::Shape;
use crate::exact::minimum::Minimum;
use crate::exact::settings::{Hooks, Method, Settings, Topology};
use crate::exact::shortcuts::expressible;
use crate::exact::shortcuts::reduction::{self, Reduction};
use crate::exact::specification::Specification;
use crate::formats::Design;
use crate::formats::library::basis;
use crate::library::Library;
use crate::netlist::{Netlist, Node};
use crate::sat::incremental::{Budget, Verdict};
use crate::{Error, Result};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;
use std::time::Instant;

/// The rounds, and the share of the time, that go to an easier basis before the real one.
const RELAXED_ROUNDS: u32 = 4;
const RELAXED_SHARE: u32 = 3;

/// Finds the cheapest circuit of `library`'s usable cells that meets `spec`.
///
/// # Errors
/// [`Error::Inexpressible`] if there is none, and others if the settings make no sense.
pub fn synthesize(
    spec: &Specification,
    library: &Library,
    settings: &Settings,
    hooks: &Hooks,
) -> Result<Minimum> {
    let problem = Problem::new(spec, library, settings)?;
    expressible::check(spec, library, settings)?;
    let stop = settings.stop(hooks.stop);
    let basis = &problem.basis;
    let report = |lower: i64, upper: Option<i64>| {
        hooks.progress.inspect(|tell| tell(basis.to_cost(lower), upper.map(|u| basis.to_cost(u))));
    };
    let mut bounds = if settings.method == Method::Exhaustive {
        let (lower, found) = exhaustive::search(spec, library, settings, &stop)?;
        let best = found.as_ref().and_then(|found| Some((problem.cost_of(found)?, found.clone())));
        let lower = best.as_ref().map_or(basis.to_units(lower, 0), |best| best.0);
        Bounds { lower, faulty: found.is_some() && best.is_none(), best }
    } else {
        bound(&problem, hooks, u32::MAX, &stop, &report)?
    };
    // A circuit that is already as good stays as it is.
    let mut given = spec.design.clone();
    given.adopt(library.clone());
    if let Some(cost) = problem.cost_of(&given.netlist).filter(|&cost| cost <= bounds.upper()) {
        bounds.best = Some((cost, given.netlist));
    }
    if bounds.faulty || bounds.lower > bounds.upper() {
        return Err(Error::Internal("exact synthesis gave a circuit that fails its check".into()));
    } else if bounds.best.is_none() && problem.ceiling().is_some_and(|most| bounds.lower > most) {
        let limit = if settings.depth.is_some() { "depth" } else { "topology" };
        return Err(expressible::refusal(library, &format!("no circuit is within the {limit}")));
    } else if bounds.best.is_none() && !stop() {
        return Err(Error::Limit(format!("there is no circuit of fewer than {MAX_CELLS} cells")));
    }
    let (network, optimal) = (basis.topology == Topology::Network, bounds.lower == bounds.upper());
    if let Some((cost, netlist)) = &mut bounds.best
        && network
        && optimal
        && settings.method != Method::Exhaustive
    {
        spare_ancillae(&problem, *cost, netlist, &stop);
    }
    let netlist = bounds.best.map(|best| best.1);
    let cost = netlist.as_ref().map(|netlist| netlist.cost(library));
    Ok(Minimum {
        lower_bound: cost.filter(|_| optimal).unwrap_or(basis.to_cost(bounds.lower)),
        depth: netlist.as_ref().map(|netlist| problem::depth(netlist, library)),
        ancillae: netlist.as_ref().filter(|_| network).map(problem::ancillae),
        netlist,
        cost,
        optimal,
    })
}

/// Bounds the minimum, by way of a smaller or easier problem where a theorem gives one.
fn bound(
    problem: &Problem,
    hooks: &Hooks,
    rounds: u32,
    stop: &(dyn Fn() -> bool + Sync),
    report: &dyn Fn(i64, Option<i64>),
) -> Result<Bounds> {
    let Problem { spec, settings, basis, .. } = problem;
    let mut search = Search {
        problem,
        hooks,
        lower: 0,
        starts: Vec::new(),
        relaxation: None,
        rounds,
        stop,
        report,
    };
    let gates = reduction::binary_gates(basis).filter(|_| basis.topology != Topology::Network);
    let gates = gates.filter(|_| settings.method == Method::Auto);
    let Some(gate) = gates.map(|gates| gates[0].cost) else { return Ok(search.run()) };
    let is_direct = basis.inversion == Inversion::Free || spec.outputs.len() == 1;
    if reduction::applies_to(basis) && settings.depth.is_none() && is_direct {
        let Some((reduction, core)) = reduce(problem) else { return Ok(search.run()) };
        let around = reduction.gates() as i64 * gate;
        let core = Problem::new(&core, &basis.library, settings)?;
        let report = |lower, upper: Option<i64>| report(lower + around, upper.map(|u| u + around));
        let inner = Search { problem: &core, report: &report, ..search }.run();
        let lifted = inner.best.as_ref().and_then(|best| reduction.lift(&best.1, basis));
        let best = lifted.and_then(|netlist| Some((problem.cost_of(&netlist)?, netlist)));
        let faulty = inner.faulty || inner.best.is_some() != best.is_some();
        return Ok(Bounds { lower: inner.lower + around, best, faulty });
    }
    // The minimum with every two-input gate, free inverters and no other limit is a lower bound on
    // the number of two-input cells, and is several times faster to find.
    let now = Instant::now();
    let share = |end: Instant| now + end.saturating_duration_since(now) / RELAXED_SHARE;
    let deadline = settings.deadline.map(share);
    let free = Settings { topology: None, depth: None, deadline, ..(*settings).clone() };
    let easier = Problem::new(spec, &basis::load("xaig")?, &free)?;
    let unit = easier.cost_range().0;
    let report = |lower, _| report(lower / unit * gate, None);
    let bounds = bound(&easier, hooks, RELAXED_ROUNDS, &free.stop(hooks.stop), &report)?;
    search.lower = bounds.lower / unit * gate;
    let (reduced, is_open) = (reduce(&easier), bounds.lower < bounds.upper());
    let around = reduced.as_ref().map_or(0, |reduced| reduced.0.gates() as i64);
    let core = reduced.as_ref().map_or(*spec, |reduced| &reduced.1);
    let core = Problem::new(core, &easier.basis.library, &free)?;
    let lift = |cost: i64| (cost / unit + around) * gate;
    let relaxation = is_open.then_some(Relaxation {
        problem: &core,
        lower: bounds.lower - around * unit,
        lift: &lift,
    });
    let design = |(_, netlist)| Design::new("", easier.basis.library.clone(), netlist);
    search.starts.extend(bounds.best.map(design));
    Ok(Search { relaxation, ..search }.run())
}

/// The gates that can be split off the one output of `problem`, if there are any, and what is left.
fn reduce(problem: &Problem) -> Option<(Reduction, Specification)> {
    let [output] = &problem.spec.outputs[..] else { return None };
    let reduction = Reduction::new(&output.on, &problem.basis);
    let core =
        Specification::of_functions(reduction.core.inputs(), std::slice::from_ref(&reduction.core));
    (output.is_complete() && reduction.gates() > 0).then_some((reduction, core))
}

/// Replaces `netlist` by networks of the same cost with ever fewer ancillae.
fn spare_ancillae(problem: &Problem, cost: i64, netlist: &mut Netlist, stop: &dyn Fn() -> bool) {
    while let Some(fewer) = problem::ancillae(netlist).checked_sub(1) {
        let shape = Shape { max_ancillae: Some(fewer), ..problem.shape(cost, cost) };
        let verdict = problem.miter(&shape).solve(&[], &mut Budget::new(u64::MAX, stop));
        let Verdict::Found(circuit) = verdict else { return };
        let found = circuit.to_netlist(&problem.basis);
        if problem.cost_of(&found) != Some(cost) || problem::ancillae(&found) > fewer {
            return;
        }
        *netlist = found;
    }
}

/// Hands `each` every circuit that costs as much as the optimal `minimum`, until it returns false.
/// Says whether the list is complete.
///
/// Circuits count as one if they differ only in the order of cells, in the order of pins that
/// commute, in cells of the same function, or in inversions that cost nothing.
///
/// # Errors
/// If the settings make no sense, or `minimum` is not optimal.
pub fn list_minima(
    spec: &Specification,
    library: &Library,
    settings: &Settings,
    hooks: &Hooks,
    minimum: &Minimum,
    each: &mut dyn FnMut(Netlist) -> bool,
) -> Result<bool> {
    let problem = Problem::new(spec, library, settings)?;
    let cost = problem.cost_of_optimum(minimum)?;
    let shape = Shape { keep_all: true, forbidden: Vec::new(), ..problem.shape(cost, cost) };
    let mut search = problem.miter(&shape);
    search.enumerate = true;
    let (stop, mut seen) = (settings.stop(hooks.stop), FxHashSet::default());
    loop {
        let netlist = match search.solve(&[], &mut Budget::new(u64::MAX, &stop)) {
            Verdict::Found(circuit) => circuit.to_netlist(&problem.basis),
            Verdict::Refuted => return Ok(true),
            Verdict::Undecided => return Ok(false),
        };
        if problem.cost_of(&netlist) != Some(cost) {
            return Err(Error::Internal("a listed circuit fails its check".into()));
        } else if seen.insert(structure(&netlist)) && !each(netlist) {
            return Ok(false);
        }
    }
}

/// A name for each node that does not depend on the order of the cells: all, then the outputs'.
fn structure(netlist: &Netlist) -> (Vec<u64>, Vec<u64>) {
    let mut names: Vec<u64> = Vec::new();
    for (index, node) in netlist.nodes().iter().enumerate() {
        let Node::Gate(gate) = node else {
            names.push(FxBuildHasher.hash_one(index));
            continue;
        };
        let (mut function, mut fanins) = (gate.function, Vec::new());
        for fanin in &gate.fanins {
            fanins.push(names[fanin.index()]);
            for pin in (1..fanins.len()).rev() {
                if fanins[pin - 1] > fanins[pin] {
                    fanins.swap(pin - 1, pin);
                    function = function.swap(pin - 1, pin);
                }
            }
        }
        let mut hasher = std::hash::DefaultHasher::new();
        std::hash::Hash::hash(&(function, fanins), &mut hasher);
        names.push(std::hash::Hasher::finish(&hasher));
    }
    let outputs = netlist.outputs().iter().map(|output| names[output.signal.index()]).collect();
    names.sort_unstable();
    (names, outputs)
}
