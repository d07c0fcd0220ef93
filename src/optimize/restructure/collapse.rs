//! Collapses a graph into a decision diagram, and builds it again under the best few orders.

use super::diagram::{Diagram, Edge, FALSE, TRUE};
use crate::netlist::aig::{Aig, Literal};
use crate::optimize::tuning::restructure::{DIAGRAM_GROWTH, DIAGRAM_INPUTS, KEPT_ORDERS, ORDERS};
use crate::optimize::tuning::work;
use rustc_hash::FxHashMap;

/// Graphs for the outputs of `aig`, smallest first. There are none if its diagram is far larger
/// than it, or takes more than `budget`.
pub fn rebuild(aig: &Aig, budget: f64, rng: &mut fastrand::Rng) -> Vec<Aig> {
    let mut found: Vec<(usize, Aig)> = Vec::new();
    let mut diagram = Diagram::new(depth_first(aig), budget as u64 / work::DIAGRAM_STEP);
    let Some(outputs) = collapse(aig, &mut diagram) else { return Vec::new() };
    let mut least = diagram.size();
    for _ in 0..ORDERS {
        loop {
            let before = diagram.size();
            diagram.sift();
            if diagram.size() >= before {
                break;
            }
        }
        least = least.min(diagram.size());
        if diagram.size() <= least + least / 2 {
            let graph = expand(&mut diagram, &outputs, aig.inputs());
            found.push((graph.live_ands().len(), graph));
        }
        if diagram.is_spent() {
            break;
        }
        diagram.shake(4 * least, rng);
    }
    found.sort_by_key(|found| found.0);
    found.dedup_by_key(|found| found.0);
    found.into_iter().take(KEPT_ORDERS).map(|found| found.1).collect()
}

/// The inputs in the order in which a search from the outputs meets them. Those that work together
/// then lie together.
fn depth_first(aig: &Aig) -> Vec<u32> {
    let (mut seen, mut order) = (vec![false; aig.node_count()], Vec::new());
    let outputs = aig.outputs.iter().rev().map(|output| output.node());
    let mut stack: Vec<usize> = (1..=aig.inputs()).chain(outputs).collect();
    while let Some(node) = stack.pop() {
        if node == 0 || std::mem::replace(&mut seen[node], true) {
            continue;
        }
        match node.checked_sub(1 + aig.inputs()) {
            Some(and) => stack.extend(aig.ands()[and].map(Literal::node)),
            None => order.push(node as u32 - 1),
        }
    }
    order
}

/// Builds the outputs of `aig` in `diagram`, and holds them.
fn collapse(aig: &Aig, diagram: &mut Diagram) -> Option<Vec<Edge>> {
    let ands = (aig.inputs() <= DIAGRAM_INPUTS).then(|| aig.live_ands())?;
    let (mut fanouts, mut edges) = (vec![0; aig.node_count()], vec![FALSE; aig.node_count()]);
    let read = ands.iter().flat_map(|and| &and.1).chain(&aig.outputs);
    read.for_each(|literal| fanouts[literal.node()] += 1);
    for node in 1..=aig.inputs() {
        edges[node] = diagram.make(node as u32 - 1, [FALSE, TRUE]);
        diagram.hold(edges[node], fanouts[node]);
    }
    let edge = |edges: &[Edge], of: Literal| edges[of.node()] ^ Edge::from(of.is_inverted());
    let (mut next_sift, most) = (4 * ands.len() + 1000, DIAGRAM_GROWTH * ands.len() + 1000);
    for &(node, fanins) in &ands {
        let [a, b] = fanins.map(|fanin| edge(&edges, fanin));
        edges[node] = diagram.select(a, b, FALSE)?;
        diagram.hold(edges[node], fanouts[node]);
        [a, b].into_iter().for_each(|fanin| diagram.hold(fanin, -1));
        if diagram.size() > 2 * next_sift {
            diagram.collect();
            if diagram.size() > next_sift {
                diagram.sift();
                next_sift = next_sift.max(2 * diagram.size());
            }
            if diagram.size() > most {
                return None;
            }
        }
    }
    diagram.collect();
    Some(aig.outputs.iter().map(|&output| edge(&edges, output)).collect())
}

/// A multiplexer for each node under `outputs`, or less where one side implies the other.
fn expand(diagram: &mut Diagram, outputs: &[Edge], inputs: usize) -> Aig {
    let (mut aig, limit) = (Aig::new(inputs), diagram.limit);
    // Even a search that is over gets to tell which sides imply each other.
    diagram.limit = diagram.steps + 40 * diagram.size() as u64;
    let mut known = FxHashMap::from_iter([(FALSE, Literal::FALSE)]);
    aig.outputs = outputs.iter().map(|&edge| build(diagram, edge, &mut aig, &mut known)).collect();
    diagram.limit = limit;
    aig
}

fn build(
    diagram: &mut Diagram,
    edge: Edge,
    aig: &mut Aig,
    known: &mut FxHashMap<Edge, Literal>,
) -> Literal {
    let (plain, is_inverted) = (edge & !1, edge & 1 == 1);
    if let Some(literal) = known.get(&plain) {
        return literal.inverted_if(is_inverted);
    }
    let (variable, children) = diagram.split(plain);
    let [low, high] = children.map(|child| build(diagram, child, aig, known));
    let choice = Literal::input(variable as usize);
    let mut implies =
        |from: usize| diagram.select(children[from], children[1 - from], TRUE) == Some(TRUE);
    let literal = if implies(0) {
        let gained = aig.and(choice, high);
        aig.or(gained, low)
    } else if implies(1) {
        let gained = aig.and(!choice, low);
        aig.or(gained, high)
    } else {
        aig.select(choice, high, low)
    };
    known.insert(plain, literal);
    literal.inverted_if(is_inverted)
}

#[cfg(test)]
mod tests {
    use super::super::gates::as_netlist;
    use super::*;

    #[test]
    fn every_order_gives_the_same_functions() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut aig = Aig::new(rng.usize(0..9));
            let any = |aig: &Aig, rng: &mut fastrand::Rng| {
                Literal(rng.u32(..2 * aig.node_count() as u32))
            };
            for _ in 0..rng.usize(..60) {
                let [a, b, c] = [(); 3].map(|()| any(&aig, &mut rng));
                aig.select(a, b, c);
            }
            aig.outputs = (0..4).map(|_| any(&aig, &mut rng)).collect();
            let rebuilt = rebuild(&aig, 1e7, &mut rng);
            assert!(!rebuilt.is_empty());
            for other in &rebuilt {
                assert_eq!(as_netlist(other).truth_tables(), as_netlist(&aig).truth_tables());
            }
        }
    }

    #[test]
    fn sifting_brings_the_pairs_of_a_sum_of_products_together() {
        // The first output makes the first order the worst: all `a` before all `b`.
        let mut aig = Aig::new(20);
        let [a, b] = [0, 10].map(|first| Vec::from_iter((first..first + 10).map(Literal::input)));
        let products = a.iter().zip(&b).map(|(&a, &b)| aig.and(a, b)).collect();
        let (sum, all) =
            (aig.tree(products, Literal::FALSE, Aig::or), aig.tree(a, Literal::TRUE, Aig::and));
        aig.outputs = vec![all, sum];
        let best = &rebuild(&aig, 1e8, &mut fastrand::Rng::with_seed(1))[0];
        assert!(best.live_ands().len() < 45, "{}", best.live_ands().len());
        assert!(rebuild(&aig, 1e3, &mut fastrand::Rng::with_seed(1)).is_empty());
    }
}
