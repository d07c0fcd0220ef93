//! Checks that a part's patch goes into the design whole, and in the right place.
//!
//! Each change to the part was proved as it was made. What is left to go wrong is the copying: the
//! cut, the record and the splice. So the patch is simulated beside the cells that it replaces, and
//! afterwards the design must hold it node for node.

use crate::optimize::graph::editable::{Graph, Id, Kind, NONE, Node};
use crate::optimize::subcircuit::cut::Patch;
use rustc_hash::{FxHashMap, FxHashSet};

/// The words of random rows on which a patch is simulated.
const WORDS: usize = 4;

/// The pins that must read the patch once it is spliced: a fanout, its pin, and the patch's node.
pub struct Fanouts(Vec<(Id, usize, Id)>);

/// Finds who reads the cells that `patch` replaces. `None` if the patch does not serve them all,
/// or gives one of them other values.
pub fn before(graph: &Graph, patch: &Patch) -> Option<Fanouts> {
    let inside: FxHashSet<Id> = patch.cells.iter().copied().collect();
    let places = || patch.nodes.iter().zip(&patch.homes);
    let sinks = places().filter(|(node, _)| node.op.kind == Kind::Sink);
    let drivers: FxHashMap<Id, Id> = sinks.map(|(node, &home)| (home, node.pins[0])).collect();
    let mut pins = Vec::new();
    for &cell in &patch.cells {
        for (fanout, pin) in graph.fanouts(cell).filter(|(fanout, _)| !inside.contains(fanout)) {
            pins.push((fanout, pin, *drivers.get(&cell)?));
        }
    }
    for (node, &home) in places().filter(|(node, _)| node.op.rules.fixed) {
        pins.extend(node.fanins().iter().enumerate().map(|(pin, &fanin)| (home, pin, fanin)));
    }
    let is_old = |id: Id| inside.contains(&id) && graph[id].op.mutable();
    let is_new = |id: Id| patch.nodes[id as usize].op.mutable();
    let mut old = Values::new(graph.nodes(), &is_old, &|id| id);
    let home = |id: Id| patch.homes[id as usize];
    let mut new = Values::new(&patch.nodes, &is_new, &home);
    let agrees = |&(fanout, pin, node): &(Id, usize, Id)| {
        graph[fanout].fanins().get(pin).is_some_and(|&fanin| old.of(fanin) == new.of(node))
    };
    pins.iter().all(agrees).then_some(Fanouts(pins))
}

impl Fanouts {
    /// Whether each pin now reads a copy of its node of `patch`, down to the patch's sources.
    pub fn after(self, graph: &Graph, patch: &Patch) -> bool {
        let mut copies = vec![NONE; patch.nodes.len()];
        let mut pairs: Vec<(Id, Id)> =
            self.0.iter().map(|&(fanout, pin, node)| (node, graph[fanout].pins[pin])).collect();
        while let Some((id, copy)) = pairs.pop() {
            let node = &patch.nodes[id as usize];
            let is_same = match std::mem::replace(&mut copies[id as usize], copy) {
                NONE if node.op.mutable() => {
                    pairs.extend(node.fanins().iter().copied().zip(graph[copy].pins));
                    node.op == graph[copy].op
                }
                NONE => patch.homes[id as usize] == copy,
                known => known == copy,
            };
            if !is_same {
                return false;
            }
        }
        true
    }
}

/// The values of some nodes on random rows, worked out as they are asked for.
struct Values<'a> {
    nodes: &'a [Node],
    /// Whether a node is computed from its fanins. The others get values that follow from `key`.
    is_computed: &'a dyn Fn(Id) -> bool,
    key: &'a dyn Fn(Id) -> Id,
    known: FxHashMap<Id, [u64; WORDS]>,
}

impl<'a> Values<'a> {
    fn new(
        nodes: &'a [Node],
        is_computed: &'a dyn Fn(Id) -> bool,
        key: &'a dyn Fn(Id) -> Id,
    ) -> Self {
        let known = [(0, [0; WORDS]), (1, [!0; WORDS])].into_iter().collect();
        Self { nodes, is_computed, key, known }
    }

    fn of(&mut self, root: Id) -> [u64; WORDS] {
        // A node is entered, and then computed once its fanins are.
        let mut stack = vec![(root, false)];
        while let Some((id, is_entered)) = stack.pop() {
            let node = &self.nodes[id as usize];
            if is_entered {
                let inputs = node.pins.map(|fanin| self.known[&fanin]);
                let word = |word: usize| {
                    node.op.function.eval(&inputs.map(|input| input[word])[..node.fanins().len()])
                };
                self.known.insert(id, std::array::from_fn(word));
            } else if let std::collections::hash_map::Entry::Vacant(entry) = self.known.entry(id) {
                let mut rng = fastrand::Rng::with_seed((self.key)(id).into());
                entry.insert([(); WORDS].map(|()| rng.u64(..)));
                if (self.is_computed)(id) {
                    stack.push((id, true));
                    stack.extend(node.fanins().iter().map(|&fanin| (fanin, false)));
                }
            }
        }
        self.known[&root]
    }
}
