//! Finds the trees of cells that only choose among their data, whatever cells they are made of.
//!
//! The selects of a tree are traced back to an *address* of up to six signals. The tree is then
//! simulated on each value of the address, with its data as symbols.

use super::trees::is_select;
use super::vote::is_plain;
use crate::optimize::graph::editable::{Graph, Id};
use crate::optimize::subcircuit::netlists::fanins_first;
use crate::optimize::tuning::share::{COPIES, FEWEST_CHOICES, FINDING, SELECTS, TREE};
use crate::optimize::tuning::work;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// Rising.
pub type Address = ArrayVec<Id, 6>;

/// A signal, and whether it is inverted. The constants are those of signal 0.
pub type Literal = (Id, bool);

/// What a signal is for one address; `None` if that depends on several data.
type Value = Option<Literal>;

/// A tree that passes on one literal for each value of its address.
pub struct Selection {
    pub address: Address,
    /// Each literal with the addresses that choose it. Those that lie near in the tree lie near here.
    pub choices: Vec<(Literal, Truth)>,
    /// The root, then the cells that would die with it.
    pub cells: Vec<Id>,
    /// A further signal, and the root as a function of that and of the chosen literal.
    pub gate: Option<(Id, Truth)>,
}

impl Selection {
    /// Takes a signal that only makes it constant out of its address. The bits of one port often
    /// have different copies of such a signal.
    pub fn split_gate(&mut self) {
        let is_shut = |&(bit, shut, choice): &(usize, bool, (Literal, Truth))| {
            choice.0.0 == 0 && choice.1.cofactor(bit, shut) == Truth::ONE
        };
        let ways = (0..self.address.len()).flat_map(|bit| [(bit, false), (bit, true)]);
        let mut ways =
            ways.flat_map(|(bit, shut)| self.choices.iter().map(move |&it| (bit, shut, it)));
        let Some((bit, shut, ((_, value), _))) = ways.find(is_shut) else { return };
        let is_open = Truth::var(0) ^ Truth::constant(shut);
        self.gate =
            Some((self.address.remove(bit), is_open.select(Truth::var(1), Truth::constant(value))));
        self.choices
            .iter_mut()
            .for_each(|choice| choice.1 = choice.1.cofactor(bit, !shut).remove(bit));
        self.choices.retain(|choice| choice.1 != Truth::ZERO);
    }
}

/// The state of a search for selections.
pub struct Finder<'a> {
    graph: &'a Graph,
    /// The root and the cells that only it needs, fanouts first, and the selects that they read.
    tree: Vec<Id>,
    selects: Vec<Id>,
    /// The same under their buffers and inverters, each once.
    origins: Vec<Id>,
    addresses: FxHashMap<Vec<Id>, Option<Address>>,
    fanouts: FxHashMap<Id, u32>,
    values: FxHashMap<Id, Vec<Value>>,
    pub work: u64,
}

impl<'a> Finder<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let (tree, selects, origins, addresses, fanouts, values) = Default::default();
        Self { graph, tree, selects, origins, addresses, fanouts, values, work: 0 }
    }

    /// The largest selections, which have no cell in common.
    pub fn find_all(&mut self) -> Vec<Selection> {
        let (graph, mut found) = (self.graph, Vec::new());
        let (order, mut is_taken) = (fanins_first(graph), vec![false; graph.places()]);
        // Without these sizes, each link of a long chain would be followed as far as a tree may go.
        let mut sizes = vec![0; graph.places()];
        for &id in &order {
            let own =
                graph[id].fanins().iter().filter(|&&fanin| graph.fanout_list(fanin).count == 1);
            let below: usize = own.map(|&fanin| sizes[fanin as usize]).sum();
            sizes[id as usize] = if is_plain(graph, id) { 1 + below } else { 0 };
        }
        let limit = FINDING * graph.size as u64;
        for root in order.into_iter().rev().filter(|&id| (1..=TREE).contains(&sizes[id as usize])) {
            if !is_taken[root as usize] && self.work < limit {
                let selection = self.find(root);
                selection
                    .iter()
                    .flat_map(|it| &it.cells)
                    .for_each(|&id| is_taken[id as usize] = true);
                found.extend(selection);
            }
        }
        found
    }

    fn find(&mut self, root: Id) -> Option<Selection> {
        self.collect(root)?;
        let address = self.address()?;
        self.values.clear();
        for (position, &id) in address.iter().enumerate() {
            let rows = (0..1 << address.len()).map(|row| Some((0, row >> position & 1 == 1)));
            self.values.insert(id, rows.collect());
        }
        for select in self.selects.clone() {
            self.evaluate_select(select, 1 << address.len());
        }
        for id in self.tree.clone().into_iter().rev() {
            let fanins = self.graph[id].fanins();
            if fanins.iter().any(|fanin| self.values.contains_key(fanin)) {
                self.evaluate(id, 1 << address.len());
            }
        }
        let rows: Vec<Literal> = self.values.get(&root)?.iter().copied().collect::<Option<_>>()?;
        let (mut cells, mut data, mut stack) = (Vec::new(), vec![0], vec![root]);
        while let Some(id) = stack.pop() {
            if !self.values.contains_key(&id) {
                data.push(self.origin(id).0);
            } else if self.tree.contains(&id) && !cells.contains(&id) {
                cells.push(id);
                stack.extend(self.graph[id].fanins());
            }
        }
        let mut choices: Vec<(Literal, Truth)> = Vec::new();
        for literal in data.into_iter().flat_map(|id| [(id, false), (id, true)]) {
            let addresses = Truth::from_fn(address.len(), |row| rows[row] == literal);
            if addresses != Truth::ZERO && !choices.contains(&(literal, addresses)) {
                choices.push((literal, addresses));
            }
        }
        let count = choices.iter().filter(|choice| choice.0.0 != 0).count();
        let is_whole = choices.iter().fold(Truth::ZERO, |all, choice| all | choice.1) == Truth::ONE;
        (is_whole && count >= FEWEST_CHOICES).then_some(Selection {
            address,
            choices,
            cells,
            gate: None,
        })
    }

    /// Finds the tree and its selects, unless there are too many or too few.
    fn collect(&mut self, root: Id) -> Option<()> {
        let graph = self.graph;
        let is_derived =
            |id: Id| is_plain(graph, id) && graph[id].fanins().iter().all(|&f| is_select(graph, f));
        self.fanouts.clear();
        self.selects.clear();
        self.tree.clear();
        self.tree.push(root);
        self.origins.clear();
        let (mut next, mut pins) = (0, 0);
        while let Some(&id) = self.tree.get(next) {
            next += 1;
            self.work += 2 * work::INSPECT;
            for &fanin in graph[id].fanins() {
                let count = graph.fanout_list(fanin).count;
                if is_select(graph, fanin) || count > 1 && is_derived(fanin) {
                    self.selects.push(fanin);
                    let origin = self.origin(fanin).0;
                    self.origins.extend(Some(origin).filter(|id| !self.origins.contains(id)));
                    continue;
                }
                pins += 1;
                let is_last = count == 1
                    || *self.fanouts.entry(fanin).and_modify(|n| *n += 1).or_insert(1) == count;
                self.tree.extend((is_last && is_plain(graph, fanin)).then_some(fanin));
            }
            (self.tree.len() <= TREE && self.origins.len() <= SELECTS).then_some(())?;
        }
        (pins >= FEWEST_CHOICES && self.origins.len() > 1).then_some(())
    }

    /// The address of the tree's selects. The bits of a bus have the same.
    fn address(&mut self) -> Option<Address> {
        self.origins.sort_unstable();
        if !self.addresses.contains_key(&self.origins) {
            let address = self.trace_selects();
            self.addresses.insert(self.origins.clone(), address);
        }
        self.addresses[&self.origins].clone()
    }

    /// The fewest signals that decide the selects. Only a select that has a fanin in common with
    /// another is traced further.
    fn trace_selects(&mut self) -> Option<Address> {
        let (graph, mut cut, mut best) = (self.graph, self.origins.clone(), None);
        let mut mentions: FxHashMap<Id, u32> = FxHashMap::default();
        for _ in 0..2 * SELECTS {
            if cut.len() <= best.as_ref().map_or(Truth::MAX_INPUTS, Address::len) {
                cut.sort_unstable();
                best = Some(cut.iter().copied().collect());
            }
            self.work += 3 * work::INSPECT * cut.len() as u64;
            let cells: Vec<Id> = cut.iter().copied().filter(|&id| is_plain(graph, id)).collect();
            mentions.clear();
            for &id in cells.iter().flat_map(|&id| graph[id].fanins()).chain(&cut) {
                *mentions.entry(id).or_default() += 1;
            }
            let is_open = |&id: &Id| {
                let fanins = graph[id].fanins();
                fanins.len() == 1 || fanins.iter().any(|fanin| mentions[fanin] > 1)
            };
            let new =
                |id: &Id| graph[*id].fanins().iter().filter(|fanin| !cut.contains(fanin)).count();
            let Some(id) = cells.into_iter().filter(is_open).min_by_key(new) else { break };
            cut.retain(|&other| other != id);
            for fanin in graph[id].fanins() {
                cut.extend(Some(fanin).filter(|fanin| !cut.contains(fanin)));
            }
        }
        best
    }

    fn evaluate_select(&mut self, id: Id, rows: usize) {
        if !self.values.contains_key(&id) && is_plain(self.graph, id) {
            self.graph[id].fanins().iter().for_each(|&fanin| self.evaluate_select(fanin, rows));
            self.evaluate(id, rows);
        }
    }

    /// The signal under a few inverters and buffers. That is the same for all copies of a select, and
    /// gives all data one polarity if they can have it.
    fn origin(&self, id: Id) -> Literal {
        let under = |&(id, inverted): &Literal| {
            let node = &self.graph[id];
            let is_copy =
                node.op.arity == 1 && is_plain(self.graph, id) && node.op.function.depends_on(0);
            is_copy.then(|| (node.pins[0], inverted != node.op.function.get(0)))
        };
        std::iter::successors(Some((id, false)), under).take(COPIES).last().unwrap_or((id, false))
    }

    fn evaluate(&mut self, id: Id, rows: usize) {
        let node = &self.graph[id];
        let pins: ArrayVec<_, 6> =
            node.fanins().iter().map(|f| (self.values.get(f), self.origin(*f))).collect();
        let row = |row: usize| {
            let value = |pin: usize| pins[pin].0.map_or(Some(pins[pin].1), |values| values[row]);
            let function =
                (0..pins.len()).fold(node.op.function, |function, pin| match value(pin) {
                    Some((0, constant)) => function.cofactor(pin, constant),
                    _ => function,
                });
            let mut support = function.support();
            match (support.next(), support.next()) {
                (None, _) => Some((0, function.get(0))),
                (Some(pin), None) => {
                    value(pin).map(|(id, inverted)| (id, inverted != function.get(0)))
                }
                _ => None,
            }
        };
        let values = (0..rows).map(row).collect();
        drop(pins);
        self.work += work::VOTE + work::VISIT * rows as u64;
        self.values.insert(id, values);
    }
}
