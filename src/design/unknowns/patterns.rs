//! The states that simulation has met, as patterns of values at the sources of each module's logic.

use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::module::Net;
use crate::design::logic::circuit::Circuit;
use crate::netlist::Signal;
use crate::netlist::protections::Protections;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::BuildHasher;

/// The patterns of one module. A pattern has two bits for each source: may be 0, and may be 1.
struct Table {
    sources: Vec<Signal>,
    /// The further nets that registers read or drive, which follow the sources in a pattern.
    others: Vec<Net>,
    /// The flat nets of both, in each instance of the module.
    instances: Vec<Vec<u32>>,
    patterns: Vec<Vec<u8>>,
    seen: FxHashSet<u64>,
    /// Where the patterns of the present kind start, and how many of that kind were offered.
    first: usize,
    offered: usize,
    made_up: std::ops::Range<usize>,
}

/// The patterns of every selected module. A pattern without an x says nothing, and is dropped.
pub(super) struct Patterns {
    tables: Vec<Table>,
    /// For each flat net, the tables and their instances that have it as a source.
    users: FxHashMap<u32, SmallVec<[(u32, u32); 2]>>,
    /// The most patterns of the present kind that any module was offered.
    most_offered: usize,
    /// The most patterns of the present kind for each module.
    most: usize,
    rng: fastrand::Rng,
}

impl Patterns {
    /// `circuits` are the logic of the selected modules. Patterns `cover_registers` if those may change.
    pub fn new(flat: &Flat, circuits: &[Circuit], cover_registers: bool) -> Self {
        let mut scopes = vec![Vec::new(); flat.design.modules.len()];
        flat.scopes
            .iter()
            .enumerate()
            .for_each(|(at, scope)| scopes[scope.module as usize].push(at));
        let table = |(circuit, scopes): (&Circuit, Vec<usize>)| {
            let fixed = circuit
                .netlist
                .gates()
                .filter(|(_, gate)| gate.rules.fixed)
                .map(|(signal, _)| signal);
            let mut sources: Vec<Signal> =
                circuit.netlist.inputs().iter().copied().chain(fixed).collect();
            let has_logic = circuit.has_logic();
            sources
                .retain(|signal| has_logic && circuit.nets[signal.index()].0 < circuit.module.nets);
            let others = if cover_registers { at_registers(circuit, &sources) } else { Vec::new() };
            let nets = |scope: usize| {
                let own = sources.iter().map(|signal| &circuit.nets[signal.index()]);
                own.chain(&others).map(|&net| flat.net(scope, net)).collect()
            };
            let instances = scopes.into_iter().map(nets).collect();
            Table {
                sources,
                others,
                instances,
                patterns: Vec::new(),
                seen: FxHashSet::default(),
                first: 0,
                offered: 0,
                made_up: 0..0,
            }
        };
        let tables: Vec<Table> = circuits.iter().zip(scopes).map(table).collect();
        let mut users: FxHashMap<u32, SmallVec<_>> = FxHashMap::default();
        for (at, table) in (0..).zip(&tables) {
            for (instance, nets) in (0..).zip(&table.instances) {
                nets.iter().for_each(|&net| users.entry(net).or_default().push((at, instance)));
            }
        }
        Self { tables, users, most_offered: 0, most: 0, rng: fastrand::Rng::with_seed(0) }
    }

    /// Begins a kind of pattern, of which each module keeps a fair sample of at `most`.
    pub fn begin(&mut self, most: usize) {
        (self.most, self.most_offered) = (most, 0);
        self.tables
            .iter_mut()
            .for_each(|table| (table.first, table.offered) = (table.patterns.len(), 0));
    }

    /// Notes that no simulation reaches the patterns that `add` adds.
    pub fn made_up(&mut self, add: impl FnOnce(&mut Self)) {
        self.tables.iter_mut().for_each(|table| table.made_up.start = table.patterns.len());
        add(self);
        self.tables.iter_mut().for_each(|table| table.made_up.end = table.patterns.len());
    }

    /// Whether some module has no room for more patterns of the present kind.
    pub fn is_full(&self) -> bool {
        self.most_offered >= self.most
    }

    /// Whether some module has had more patterns of the present kind than it keeps.
    pub fn has_overflowed(&self) -> bool {
        self.most_offered > self.most
    }

    /// Adds a pattern for each of `traces` in each instance. `rails` gives a net's values in them.
    pub fn add(&mut self, traces: u64, rails: impl Fn(u32) -> [u64; 2]) {
        for table in (0..self.tables.len()).filter(|_| traces != 0) {
            for instance in 0..self.tables[table].instances.len() {
                self.add_in(table, instance, traces, &rails);
            }
        }
    }

    /// As [`add`](Self::add), in the instances that read one of the `changed` nets.
    pub fn add_near(&mut self, changed: &[u32], traces: u64, rails: impl Fn(u32) -> [u64; 2]) {
        let users = changed.iter().filter(|_| traces != 0).filter_map(|net| self.users.get(net));
        let mut users: Vec<(u32, u32)> = users.flatten().copied().collect();
        users.sort_unstable();
        users.dedup();
        for (table, instance) in users {
            self.add_in(table as usize, instance as usize, traces, &rails);
        }
    }

    fn add_in(
        &mut self,
        table: usize,
        instance: usize,
        traces: u64,
        rails: impl Fn(u32) -> [u64; 2],
    ) {
        let table = &mut self.tables[table];
        let words: Vec<[u64; 2]> = table.instances[instance].iter().map(|&n| rails(n)).collect();
        let with_x = words.iter().fold(0, |any, [low, high]| any | low & high) & traces;
        for trace in (0..64).filter(|trace| with_x >> trace & 1 == 1) {
            let value =
                |[low, high]: &[u64; 2]| (low >> trace & 1 | (high >> trace & 1) << 1) as u8;
            let pack =
                |four: &[[u64; 2]]| four.iter().rev().fold(0, |byte, word| byte << 2 | value(word));
            let pattern: Vec<u8> = words.chunks(4).map(pack).collect();
            if table.seen.insert(FxBuildHasher.hash_one(&pattern)) {
                table.offered += 1;
                if table.offered <= self.most {
                    table.patterns.push(pattern);
                } else if let Some(kept) =
                    table.patterns.get_mut(table.first + self.rng.usize(..table.offered))
                {
                    *kept = pattern;
                }
            }
        }
        self.most_offered = self.most_offered.max(table.offered);
    }

    /// Gives each module's `protections` its patterns.
    pub fn hand_out(self, protections: &mut [Protections]) {
        for (table, protections) in self.tables.into_iter().zip(protections) {
            let words = table.patterns.len().div_ceil(64);
            protections.shape.patterns = words;
            let mask = |first: usize| {
                let patterns = (first..table.patterns.len().min(first + 64)).cycle().zip(0..64);
                patterns
                    .map(|(pattern, bit)| u64::from(table.made_up.contains(&pattern)) << bit)
                    .sum()
            };
            protections.made_up = (0..table.patterns.len()).step_by(64).map(mask).collect();
            let mut values = vec![vec![0; 2 * words]; table.sources.len() + table.others.len()];
            for (word, patterns) in table.patterns.chunks(64).enumerate() {
                // The last word is filled up with its own patterns.
                let patterns: [&[u8]; 64] =
                    std::array::from_fn(|bit| &patterns[bit % patterns.len()][..]);
                for (byte, four) in values.chunks_mut(4).enumerate() {
                    let planes = transposed(patterns.map(|pattern| pattern[byte]));
                    for (rails, planes) in four.iter_mut().zip(planes.chunks(2)) {
                        (rails[word], rails[words + word]) = (planes[0], planes[1]);
                    }
                }
            }
            let others =
                table.others.iter().map(|net| net.0).zip(values.split_off(table.sources.len()));
            protections.register_values = others.filter(|_| words > 0).collect();
            protections
                .values
                .extend(table.sources.iter().copied().zip(values).filter(|_| words > 0));
            log::debug!(
                "{} sources must keep what is known on {} patterns",
                table.sources.len(),
                table.patterns.len()
            );
        }
    }
}

/// The wires at the registers of `circuit` that its logic does not compute, and that are none of its `sources`.
fn at_registers(circuit: &Circuit, sources: &[Signal]) -> Vec<Net> {
    let signals = circuit.netlist.gates().map(|gate| gate.0).chain(sources.iter().copied());
    let known = FxHashSet::from_iter(signals.map(|signal| circuit.nets[signal.index()]));
    let instances = circuit.module.instances.iter();
    let registers =
        instances.filter(|it| circuit.catalog.known(it).is_some_and(|it| it.is_register()));
    let nets = registers.flat_map(|register| &register.pins).map(|pin| pin.net);
    let mut nets = Vec::from_iter(nets.filter(|net| net.is_wire() && !known.contains(net)));
    nets.sort_unstable();
    nets.dedup();
    nets
}

/// For each bit of a byte, a word with that bit of each of `bytes`.
fn transposed(bytes: [u8; 64]) -> [u64; 8] {
    // The product gathers the low bits of eight bytes in the highest byte.
    let gather = |eight: u64| (eight & (u64::MAX / 255)).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    std::array::from_fn(|bit| {
        let eights = bytes.as_chunks::<8>().0.iter().rev();
        eights.fold(0, |word, &eight| word << 8 | gather(u64::from_le_bytes(eight) >> bit))
    })
}
