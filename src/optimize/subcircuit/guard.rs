//! Domains and x values that follow a graph's edits, and the rule that no end gets one that it forbids.
//!
//! The terms are those of [`protections`](crate::netlist::protections). What lies outside the graph
//! is summed up in the state of each source and the restriction of each sink.

use crate::netlist::derived::Derived;
use crate::netlist::protections::{Restrictions, Shape};
use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::optimize::graph::queue::Queue;
use crate::optimize::tuning::work;
use crate::truth::ternary::{Ternary, unknown};

/// What an edit would have broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breach {
    /// An end would read a new domain.
    Domain,
    /// An end would be x where it was known.
    Unknown,
}

/// A choice among the words of patterns on which a small subcircuit has an x that matters. What
/// goes wrong on the others is found when it is spliced back.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub most_words: usize,
    pub seed: usize,
}

/// The state of every node of one graph. Its updates are kept or undone with the graph's edits.
#[derive(Clone, Debug, Default)]
pub struct Guard {
    pub shape: Shape,
    /// The work done, until it is taken.
    pub work: u64,
    /// One for each place.
    states: Vec<u64>,
    /// One for each pin of a sink or a fixed cell, and for each such place where its first is.
    restrictions: Vec<u64>,
    first_restriction: Vec<u32>,
    /// For each place, the restriction that its fanouts come to, as last [found](Self::find_required).
    required: Vec<u64>,
    /// The places whose state the open transaction has changed, and their old states.
    journal: Vec<Id>,
    old_states: Vec<u64>,
    scratch: Vec<u64>,
    ternary: Ternary,
    queue: Queue,
    /// The words of the outer graph's patterns that it has.
    words: Vec<usize>,
}

impl Guard {
    /// The guard of `graph`, which is freshly opened from `start`.
    pub fn open(graph: &Graph, start: &Derived, restrictions: &Restrictions) -> Self {
        let mut guard = Self {
            shape: restrictions.shape,
            states: restrictions.states(start),
            ..Self::default()
        };
        guard.states.resize(graph.places() * guard.shape.state(), 0);
        let mut outputs = restrictions.outputs.iter();
        for (id, node) in graph.nodes().iter().enumerate() {
            guard
                .first_restriction
                .push((guard.restrictions.len() / guard.shape.restriction()) as u32);
            let own = match node.op.kind {
                Kind::Sink => outputs.next(),
                _ if node.op.rules.fixed => {
                    start.origins[id].and_then(|origin| restrictions.pins.get(&origin))
                }
                _ => None,
            };
            guard.restrictions.extend(own.into_iter().flatten());
        }
        guard
    }

    /// Becomes the guard of `graph`, which is freshly cut from `outer`. `homes` are its nodes
    /// there, and `is_inside` tells the cells that were cut. If other subcircuits change at the
    /// same time, what they read of this one `is_frozen`: it may get no worse at all.
    pub fn cut(
        &mut self,
        (graph, homes): (&Graph, &[Id]),
        (outer_graph, outer): (&Graph, &Self),
        is_inside: impl Fn(Id) -> bool,
        is_frozen: bool,
        sample: Option<Sample>,
    ) {
        let shape = outer.shape;
        self.shape = shape;
        self.restrictions.clear();
        self.first_restriction.clear();
        // The sinks of sources share the first restriction, which forbids nothing.
        self.restrictions.resize(shape.restriction(), 0);
        for (node, &home) in graph.nodes().iter().zip(homes) {
            let start = self.restrictions.len();
            let is_sink = node.op.kind == Kind::Sink && is_inside(home);
            let has_own = is_sink || node.op.rules.fixed;
            self.first_restriction.push(if has_own {
                (start / shape.restriction()) as u32
            } else {
                0
            });
            if is_sink {
                self.restrictions.resize(start + shape.restriction(), 0);
                for edge in outer_graph.fanouts(home).filter(|edge| !is_inside(edge.0)) {
                    outer.add_required(
                        outer_graph,
                        home,
                        edge,
                        is_frozen,
                        &mut self.restrictions[start..],
                    );
                }
            } else if has_own {
                (0..node.fanins().len()).for_each(|pin| {
                    self.restrictions.extend_from_slice(outer.restriction(home, pin))
                });
            }
        }
        self.work += work::GUARD_WORD * self.restrictions.len() as u64 / 2;
        let sample = sample.filter(|_| shape.patterns > 0);
        if let Some(sample) = sample {
            let sources = graph.select(|op| op.kind == Kind::Source || op.rules.fixed);
            self.choose_words(sources.map(|id| outer.state(homes[id as usize])), sample);
        }
        let stride = self.shape.state();
        self.states.resize(graph.places() * stride, 0);
        for (at, (node, &home)) in graph.nodes().iter().zip(homes).enumerate() {
            let state = &mut self.states[at * stride..][..stride];
            match node.op.kind {
                Kind::Free | Kind::Sink => {}
                _ if sample.is_none() => state.copy_from_slice(outer.state(home)),
                _ => pick(outer.state(home), shape, &self.words, state),
            }
        }
        self.work += work::GUARD_WORD * self.states.len() as u64 / 2;
    }

    /// Keeps only a `sample` of the words on which one of the `sources` is x and a sink must be known.
    fn choose_words<'a>(&mut self, sources: impl Iterator<Item = &'a [u64]>, sample: Sample) {
        let shape = self.shape;
        self.scratch.clear();
        self.scratch.resize(2 * shape.patterns, 0);
        let (any_x, any_restriction) = self.scratch.split_at_mut(shape.patterns);
        for state in sources {
            any_x.iter_mut().zip(unknown(&state[shape.domains..])).for_each(|(any, x)| *any |= x);
            self.work += work::GUARD_WORD * shape.patterns as u64;
        }
        for restriction in self.restrictions.chunks(shape.restriction()) {
            any_restriction
                .iter_mut()
                .zip(&restriction[shape.domains..])
                .for_each(|(any, restriction)| *any |= restriction);
        }
        self.words.clear();
        self.words
            .extend((0..shape.patterns).filter(|&word| any_x[word] & any_restriction[word] != 0));
        let (count, most) = (self.words.len(), sample.most_words);
        if count > most {
            let offset = sample.seed % count;
            (0..most).for_each(|at| self.words[at] = self.words[(at * count + offset) / most]);
            self.words.truncate(most);
        }
        self.shape.patterns = self.words.len();
        let (restrictions, length) =
            (self.restrictions.len() / shape.restriction(), self.shape.restriction());
        self.scratch.resize(restrictions * length, 0);
        for (at, restriction) in self.restrictions.chunks(shape.restriction()).enumerate() {
            pick(restriction, shape, &self.words, &mut self.scratch[at * length..][..length]);
        }
        std::mem::swap(&mut self.restrictions, &mut self.scratch);
    }

    /// Works out the state of every cell afresh.
    pub fn restart(&mut self, graph: &Graph) {
        let (mut cone, stride) = (Cone::default(), self.shape.state());
        cone.reset(graph);
        graph.select(|op| op.mutable()).for_each(|id| cone.add_fanins(graph, id));
        for id in cone.order.into_iter().filter(|&id| graph[id].op.mutable()) {
            self.evaluate(graph, id);
            self.states[id as usize * stride..][..stride].copy_from_slice(&self.scratch);
        }
    }

    #[inline]
    pub fn state(&self, id: Id) -> &[u64] {
        &self.states[id as usize * self.shape.state()..][..self.shape.state()]
    }

    #[inline]
    fn restriction(&self, id: Id, pin: usize) -> &[u64] {
        &self.restrictions
            [(self.first_restriction[id as usize] as usize + pin) * self.shape.restriction()..]
            [..self.shape.restriction()]
    }

    /// What the fanouts of `id` forbid it, as last [found](Self::find_required).
    pub fn required(&self, id: Id) -> &[u64] {
        &self.required[id as usize * self.shape.restriction()..][..self.shape.restriction()]
    }

    /// Whether `twin` has no domain and no x that `id` lacks, so that it can take its place anywhere.
    pub fn is_no_worse(&self, twin: Id, id: Id) -> bool {
        let [twin, own] = [twin, id].map(|id| self.shape.faults(self.state(id)));
        twin.zip(own).all(|(twin, own)| twin & !own == 0)
    }

    /// Works out the restrictions on `order`, which holds the fanouts of each node before it.
    pub fn find_required(&mut self, graph: &Graph, order: &[Id]) {
        let words = self.shape.restriction();
        self.required.resize(graph.places() * words, 0);
        let mut restriction = std::mem::take(&mut self.scratch);
        for &id in order.iter().filter(|&&id| graph[id].op.mutable()) {
            restriction.clear();
            restriction.resize(words, 0);
            graph
                .fanouts(id)
                .for_each(|edge| self.add_required(graph, id, edge, false, &mut restriction));
            self.required[id as usize * words..][..words].copy_from_slice(&restriction);
            self.work += work::GUARD_WORD * words as u64 * u64::from(graph.fanout_list(id).count);
        }
        self.scratch = restriction;
    }

    /// Adds to `restriction` what one pin that reads `id` needs of it. A cell stays known wherever all its
    /// known fanins do.
    fn add_required(
        &self,
        graph: &Graph,
        id: Id,
        (fanout, pin): (Id, usize),
        is_frozen: bool,
        restriction: &mut [u64],
    ) {
        let op = &graph[fanout].op;
        if is_frozen && op.kind == Kind::Logic {
            self.add_kept(id, None, restriction);
        } else if op.mutable() {
            self.add_kept(
                id,
                Some(&self.required[fanout as usize * restriction.len()..][..restriction.len()]),
                restriction,
            );
        } else {
            restriction
                .iter_mut()
                .zip(self.restriction(fanout, pin))
                .for_each(|(restriction, own)| *restriction |= own);
        }
    }

    /// Adds to `restriction` whatever `id` keeps now, of what is `wanted` or else of everything.
    #[inline]
    fn add_kept(&self, id: Id, wanted: Option<&[u64]>, restriction: &mut [u64]) {
        let (domains, rails) = self.state(id).split_at(self.shape.domains);
        let (own_domains, own_patterns) = restriction.split_at_mut(domains.len());
        let wanted_at = |word: usize| wanted.map_or(!0, |wanted| wanted[word]);
        for (word, (restriction, read)) in own_domains.iter_mut().zip(domains).enumerate() {
            *restriction |= wanted_at(word) & !read;
        }
        // Two plain loops, so that each becomes vector code.
        let patterns = own_patterns.iter_mut().zip(unknown(rails));
        match wanted {
            Some(wanted) => patterns
                .zip(&wanted[domains.len()..])
                .for_each(|((restriction, x), wanted)| *restriction |= wanted & !x),
            None => patterns.for_each(|(restriction, x)| *restriction |= !x),
        }
    }

    /// Follows the open transaction of `graph`. After a breach the states are fit only to be undone.
    pub fn update(&mut self, graph: &Graph) -> Option<Breach> {
        let stride = self.shape.state();
        self.states.resize(graph.places() * stride, 0);
        self.queue.start(graph);
        while let Some(id) = self.queue.pop() {
            let node = &graph[id];
            if !node.op.mutable() {
                let breach = node
                    .fanins()
                    .iter()
                    .enumerate()
                    .find_map(|(pin, &fanin)| self.breach(fanin, self.restriction(id, pin)));
                if breach.is_some() {
                    return breach;
                }
                continue;
            }
            self.evaluate(graph, id);
            let state = &mut self.states[id as usize * stride..][..stride];
            if *state != self.scratch[..] {
                self.journal.push(id);
                self.old_states.extend_from_slice(state);
                state.copy_from_slice(&self.scratch);
                self.queue.push_fanouts(graph, id);
            }
        }
        None
    }

    fn breach(&self, id: Id, restriction: &[u64]) -> Option<Breach> {
        let (domains, rails) = self.state(id).split_at(self.shape.domains);
        let (forbidden_domains, forbidden_patterns) = restriction.split_at(self.shape.domains);
        let domains = domains
            .iter()
            .zip(forbidden_domains)
            .fold(0, |any, (read, restriction)| any | read & restriction);
        let patterns = unknown(rails)
            .zip(forbidden_patterns)
            .fold(0, |any, (x, restriction)| any | x & restriction);
        if domains != 0 { Some(Breach::Domain) } else { (patterns != 0).then_some(Breach::Unknown) }
    }

    /// Leaves in `scratch` the state of the cell `id`, from those of its fanins.
    fn evaluate(&mut self, graph: &Graph, id: Id) {
        let (node, shape, states) = (&graph[id], self.shape, &self.states);
        let of = |fanin: Id| &states[fanin as usize * shape.state()..][..shape.state()];
        self.scratch.resize(shape.state(), 0);
        let (domains, rails) = self.scratch.split_at_mut(shape.domains);
        domains.fill(0);
        for &fanin in node.fanins() {
            domains.iter_mut().zip(of(fanin)).for_each(|(own, read)| *own |= read);
        }
        self.work += work::INSPECT;
        if shape.patterns > 0 {
            let passes = self.ternary.eval(
                node.op.function,
                |pin| &of(node.pins[pin])[shape.domains..],
                rails,
            );
            self.work += passes * (work::GUARD_PASS + work::GUARD_WORD * shape.patterns as u64 / 4);
        }
    }

    /// Keeps the last update.
    pub fn commit(&mut self) {
        self.journal.clear();
        self.old_states.clear();
    }

    /// Takes back the last update.
    pub fn undo(&mut self) {
        let stride = self.shape.state();
        for (&id, old) in self.journal.iter().zip(self.old_states.chunks(stride)).rev() {
            self.states[id as usize * stride..][..stride].copy_from_slice(old);
        }
        self.commit();
    }
}

/// Copies the domains of a state or a restriction that has `shape`, and the chosen `words` of each of its
/// rails.
fn pick(from: &[u64], shape: Shape, words: &[usize], to: &mut [u64]) {
    let (domains, rails) = to.split_at_mut(shape.domains);
    domains.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
    for (to, from) in
        rails.chunks_mut(words.len().max(1)).zip(from[shape.domains..].chunks(shape.patterns))
    {
        to.iter_mut().zip(words).for_each(|(to, &word)| *to = from[word]);
    }
}
