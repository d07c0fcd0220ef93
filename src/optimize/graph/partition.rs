//! Slices the design into parts that threads can change at the same time.
//!
//! The parts are runs of one topological order, so each is convex whatever the others do. The
//! order takes whole cones, each next to those just taken, and starts somewhere new each time, so
//! that no boundary lasts.

use super::cone::Cone;
use super::editable::{Graph, Id, Kind};
use crate::optimize::tuning::schedule::BUSY_NET;

/// The cells of `graph` in at most `count` parts of about one size, each fanins first.
pub fn slice(graph: &Graph, count: usize, rng: &mut fastrand::Rng) -> Vec<Vec<Id>> {
    let size = graph.size.div_ceil(count).max(1);
    let mut seeds: Vec<Id> = graph.select(|op| op.kind == Kind::Logic).collect();
    rng.shuffle(&mut seeds);
    let mut cone = Cone::default();
    cone.reset(graph);
    let (mut parts, mut part): (Vec<Vec<Id>>, Vec<Id>) = Default::default();
    // The nodes of `cone.order` from `front` on may have fanouts that are not taken yet.
    let (mut front, mut taken) = (0, 0);
    loop {
        let neighbour = loop {
            let Some(&id) = cone.order.get(front) else { break None };
            match untaken_fanout(graph, &cone, id, rng) {
                None => front += 1,
                found => break found,
            }
        };
        let fresh = || std::iter::from_fn(|| seeds.pop()).find(|&id| !cone.seen.contains(id));
        let Some(mut root) = neighbour.or_else(fresh) else { break };
        while let Some(fanout) = untaken_fanout(graph, &cone, root, rng) {
            root = fanout;
        }
        cone.add_fanins(graph, root);
        while let Some(&id) = cone.order.get(taken) {
            taken += 1;
            if graph[id].op.kind == Kind::Logic {
                part.push(id);
            }
            if part.len() == size {
                parts.push(std::mem::take(&mut part));
                front = taken;
            }
        }
    }
    parts.extend((!part.is_empty()).then_some(part));
    keep_twins_together(graph, &mut parts);
    parts
}

fn untaken_fanout(graph: &Graph, cone: &Cone, id: Id, rng: &mut fastrand::Rng) -> Option<Id> {
    let fanouts = graph.fanouts(id).take(BUSY_NET).map(|(fanout, _)| fanout);
    let cells = fanouts.filter(|&r| graph[r].op.kind == Kind::Logic && !cone.seen.contains(r));
    let choices: arrayvec::ArrayVec<Id, BUSY_NET> = cells.collect();
    rng.choice(choices)
}

/// Moves the other outputs of an instance to just after its first, so one part pays for it.
fn keep_twins_together(graph: &Graph, parts: &mut Vec<Vec<Id>>) {
    if !graph.nodes().iter().any(|node| node.op.shared) {
        return;
    }
    let mut placed = vec![false; graph.places()];
    for part in parts.iter_mut() {
        let instances = part.iter().flat_map(|&id| std::iter::once(id).chain(graph.twins(id)));
        *part =
            instances.filter(|&id| !std::mem::replace(&mut placed[id as usize], true)).collect();
    }
    parts.retain(|part| !part.is_empty());
}
