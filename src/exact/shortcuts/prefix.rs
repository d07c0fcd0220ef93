//! The inner loops of the enumeration that `chains` describes.

use super::demand::bits;
use super::last_gates::{LEAVES, Link};
use super::losses::{Reach, Room};
use super::question::{COLUMN, Chains, MAX_SIGNALS, ROW, SAMPLES, STRIDE, Table};
use crate::truth::TruthTable;
use arrayvec::ArrayVec;

/// A signal's values on all rows, and on the samples.
#[derive(Clone, Copy)]
pub struct Values {
    table: Table,
    sampled: u32,
    reach: Reach,
}

/// The first gates of a circuit. Signals are the inputs, then the gates.
pub struct Prefix<'a> {
    chains: &'a Chains,
    /// The size of the whole circuit.
    gates: usize,
    pub links: Vec<Link>,
    signals: ArrayVec<Values, MAX_SIGNALS>,
    /// At first, and after each gate.
    rooms: Vec<Room>,
    /// For each sample, the value of each signal.
    rows: [u16; SAMPLES],
    /// For each signal and sample, the values of the gates in the signal's block.
    blocks: [[u64; SAMPLES]; MAX_SIGNALS],
}

fn links(high: usize, block: u64) -> impl Iterator<Item = Link> {
    bits(block).map(move |bit| Link { high, operation: bit / STRIDE, low: bit % STRIDE })
}

impl<'a> Prefix<'a> {
    pub fn new(chains: &'a Chains, gates: usize, room: Room) -> Self {
        let (rows, blocks) = ([0; SAMPLES], [[0; SAMPLES]; MAX_SIGNALS]);
        let mut this = Self {
            chains,
            gates,
            links: vec![],
            signals: ArrayVec::new(),
            rooms: vec![room],
            rows,
            blocks,
        };
        for input in 0..chains.inputs {
            let samples = chains.samples.iter().rev();
            this.add_signal(Values {
                table: std::array::from_fn(|word| TruthTable::var_word(input, word)),
                sampled: samples.fold(0, |bits, row| bits << 1 | (row >> input & 1) as u32),
                reach: Reach::of_input(input),
            });
        }
        this
    }

    fn add_signal(&mut self, values: Values) {
        let high = self.signals.len();
        for (sample, (row, block)) in self.rows.iter_mut().zip(&mut self.blocks[high]).enumerate() {
            let (value, low) = (values.sampled >> sample & 1, *row & ((1 << high) - 1));
            *row = low | (value as u16) << high;
            // Where the new signal is true, the five `OPERATIONS` give low, !low, 0, 1 and !low.
            // Where it is false, they give 0, 0, low, low and low.
            let (yes, no) = (u64::from(low), !u64::from(low) & ROW);
            let if_true = yes | no << STRIDE | ROW << (3 * STRIDE) | no << (4 * STRIDE);
            let if_false = yes << (2 * STRIDE) | yes << (3 * STRIDE) | yes << (4 * STRIDE);
            *block = if value == 1 { if_true } else { if_false };
        }
        self.signals.push(values);
    }

    pub fn signal(&self, link: Link) -> Values {
        let (high, low) = (&self.signals[link.high], &self.signals[link.low]);
        Values {
            table: std::array::from_fn(|word| link.apply(high.table[word], low.table[word])),
            sampled: link.apply(high.sampled.into(), low.sampled.into()) as u32,
            reach: Reach::of_gate(link, high.reach, low.reach),
        }
    }

    /// What may still be lost after `link`, if the signals `unread` after it can each get a fanout.
    #[inline]
    pub fn room_after(&self, link: Link, values: &Values, unread: u32) -> Option<Room> {
        let constant = |signal: usize| self.signals.get(signal).unwrap_or(values).reach.constant();
        let room =
            self.rooms[self.links.len()].without(constant(link.high) | constant(link.low))?;
        room.without(bits(unread).fold(0, |lost, signal| lost | constant(signal))).map(|_| room)
    }

    pub fn push(&mut self, link: Link, values: Values, room: Room) {
        self.links.push(link);
        self.rooms.push(room);
        self.add_signal(values);
    }

    /// The signals that must still be read once `link` is added.
    pub fn unread_after(&self, link: Link, unread: u32) -> u32 {
        unread & !(1 << link.high | 1 << link.low) | 1 << self.signals.len()
    }

    /// The bits of `high`'s block whose operation is in the basis and whose other fanin is earlier.
    fn block(&self, high: usize) -> u64 {
        self.chains.operations & (COLUMN * ((1 << high) - 1))
    }

    /// The blocks of the gates that may come next: those after the last one.
    fn open_blocks(&self) -> ArrayVec<(usize, u64), MAX_SIGNALS> {
        let last = self.links.last().map_or((0, 0), |l| (l.high, l.operation * STRIDE + l.low));
        let open = |high: usize| if high == last.0 { !1 << last.1 } else { !0 };
        (last.0..self.signals.len()).map(|high| (high, self.block(high) & open(high))).collect()
    }

    /// Whether a constant, a signal or a gate that comes before `link` has its values.
    fn is_redundant(&self, link: Link, values: &Values) -> bool {
        let same = |other: &Values| other.sampled == values.sampled && other.table == values.table;
        let earlier = |high: usize| {
            let own = (1 << (link.operation * STRIDE + link.low)) - 1;
            let mut alike = self.block(high) & if high == link.high { own } else { !0 };
            for (byte, block) in self.blocks[high].chunks(8).enumerate() {
                for (sample, gates) in (8 * byte..).zip(block) {
                    alike &= gates ^ u64::from(values.sampled >> sample & 1).wrapping_sub(1);
                }
                if alike == 0 {
                    return false;
                }
            }
            links(high, alike).any(|other| same(&self.signal(other)))
        };
        values.table == Table::default()
            || self.signals.iter().any(same)
            || (1..=link.high).any(earlier)
    }

    /// Calls `visit` with each extension to `length` gates and its unread signals, until it
    /// returns true.
    pub fn grow(
        &mut self,
        unread: u32,
        length: usize,
        visit: &mut impl FnMut(&Self, u32) -> bool,
    ) -> bool {
        if self.links.len() == length {
            return visit(self, unread);
        }
        for link in self.open_blocks().into_iter().flat_map(|(high, block)| links(high, block)) {
            // Each gate still to come lowers the number of unread signals by at most one.
            let unread = self.unread_after(link, unread);
            if unread.count_ones() as usize > self.gates - self.links.len() {
                continue;
            }
            let values = self.signal(link);
            if let Some(room) =
                self.room_after(link, &values, unread).filter(|_| !self.is_redundant(link, &values))
            {
                self.push(link, values, room);
                if self.grow(unread, length, visit) {
                    return true;
                }
                self.links.pop();
                self.rooms.pop();
                self.signals.pop();
            }
        }
        false
    }

    /// The whole circuit, if one more gate and an entry of `last_gates` finish it, and whether its
    /// output is inverted.
    pub fn complete(&self, unread: u32) -> Option<(Vec<Link>, bool)> {
        let (open, count) = (self.open_blocks(), self.signals.len());
        // The new gate must read every unread signal that is not a leaf, and it can read two.
        let within =
            |rest: u32, most: usize| (0..most).fold(rest, |r, _| r & r.wrapping_sub(1)) == 0;
        for a in (2..count).filter(|a| within(unread & !(1 << a), 4) && within(unread >> a >> 1, 2))
        {
            for b in (1..a).filter(|b| within(unread & !(1 << a | 1 << b), 3)) {
                let (x, y) = (self.signals[a].sampled, self.signals[b].sampled);
                let quarters = [x & y, x & !y, !x & y, !x & !y];
                for c in 0..b {
                    let rest = unread & !(1 << a | 1 << b | 1 << c);
                    if within(rest, 2)
                        && let Some(found) = self.try_leaves([a, b, c], quarters, rest, &open)
                    {
                        return Some(found);
                    }
                }
            }
        }
        None
    }

    /// Tries the open gates that read `unread` as the fourth of these leaves. `quarters` are the
    /// samples on which the first two are constant.
    #[inline]
    fn try_leaves(
        &self,
        leaves: [usize; LEAVES - 1],
        quarters: [u32; 4],
        unread: u32,
        open: &[(usize, u64)],
    ) -> Option<(Vec<Link>, bool)> {
        let (third, on) = (self.signals[leaves[2]].sampled, self.chains.sampled_on);
        let classes = || quarters.into_iter().flat_map(|rows| [rows & third, rows & !third]);
        for &(high, mut gates) in open {
            match unread & !(1 << high) {
                0 => {}
                low if low & (low - 1) == 0 && low < 1 << high => gates &= COLUMN * u64::from(low),
                _ => continue,
            }
            let block = &self.blocks[high];
            // The samples on which the function is true come first. So if the function varies
            // within a class, it differs on the class's first and last samples.
            for class in classes() {
                let (first, last) = (class.trailing_zeros() % 32, (class | 1).ilog2());
                let clash = u64::from((class & on) != 0 && (class & !on) != 0);
                gates &= block[first as usize] ^ block[last as usize] | clash.wrapping_sub(1);
            }
            for link in links(high, gates) {
                let (high, low) = (self.signals[high].sampled, self.signals[link.low].sampled);
                let differs = link.apply(high.into(), low.into()) as u32 ^ on;
                let splits = |class: u32| {
                    let mixed = (class & on != 0) & (class & !on != 0);
                    !mixed | (class & differs == 0) | (class & !differs == 0)
                };
                if classes().fold(true, |all, class| all & splits(class))
                    && let Some(found) = self.try_top(leaves, link)
                {
                    return Some(found);
                }
            }
        }
        None
    }

    /// Looks for last gates over `leaves` and `link` that make the circuit right on every row.
    #[cold]
    fn try_top(&self, leaves: [usize; LEAVES - 1], link: Link) -> Option<(Vec<Link>, bool)> {
        let ([a, b, c], fourth) = (leaves.map(|leaf| &self.signals[leaf]), self.signal(link));
        let (mut on, mut off) = (0, 0);
        for word in 0..TruthTable::word_count(self.chains.inputs) {
            for minterm in 0..1 << LEAVES {
                let literal = |(leaf, values): (usize, &Values)| {
                    values.table[word] ^ (minterm as u64 >> leaf & 1).wrapping_sub(1)
                };
                let all = [a, b, c, &fourth].into_iter().enumerate().map(literal);
                let rows = all.fold(!0, |rows, literal| rows & literal);
                on |= u16::from(rows & self.chains.on[word] != 0) << minterm;
                off |= u16::from(rows & self.chains.off[word] != 0) << minterm;
            }
            if on & off != 0 {
                return None;
            }
        }
        let (top, inverted) = self.chains.last_gates.find(on, off)?;
        let first = self.signals.len() + 1 - LEAVES;
        let place = |signal: usize| leaves.get(signal).copied().unwrap_or(first + signal);
        let top = top.iter().map(|&l| Link { high: place(l.high), low: place(l.low), ..l });
        Some((self.links.iter().copied().chain([link]).chain(top).collect(), inverted))
    }
}
