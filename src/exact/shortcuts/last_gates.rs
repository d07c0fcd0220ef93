//! Every function of four signals that three two-input gates can compute.
//!
//! The enumeration in `chains` looks up the last three gates of a circuit here. It calls them the
//! circuit's *top*, and the four signals that they read its *leaves*.

use crate::truth::Truth;
use arrayvec::ArrayVec;

/// The most gates in a top.
pub const GATES: usize = 3;
/// The most leaves that so many gates can read, if all of them serve one output.
pub const LEAVES: usize = GATES + 1;

/// The five gates that are false when both fanins are, as truth tables over a later signal
/// (input 0) and an earlier one. Every other two-input gate is the complement of one of them.
pub const OPERATIONS: [u64; 5] = [0b1000, 0b0010, 0b0100, 0b1110, 0b0110];

/// One of [`OPERATIONS`] on two signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub high: usize,
    pub operation: usize,
    pub low: usize,
}

impl Link {
    pub fn function(self) -> Truth {
        Truth::from_bits(OPERATIONS[self.operation], 2)
    }

    #[inline]
    pub fn apply(self, high: u64, low: u64) -> u64 {
        [high & low, high & !low, !high & low, high | low, high ^ low][self.operation]
    }
}

/// Gates over the leaves and each other. The last is the output.
pub type Top = ArrayVec<Link, GATES>;

/// One smallest top for each function that a set of operations can compute.
pub struct LastGates {
    functions: Vec<u16>,
    last_gates: Vec<Top>,
}

impl LastGates {
    pub fn new(operations: &[usize]) -> Self {
        let mut this = Self { functions: Vec::new(), last_gates: Vec::new() };
        let leaves: Vec<u64> = (0..LEAVES).map(|leaf| Truth::var(leaf).bits(LEAVES)).collect();
        let (mut seen, mut open) = (vec![false; 1 << 16], vec![(Top::new(), leaves)]);
        for _ in 0..GATES {
            for (top, values) in std::mem::take(&mut open) {
                for (high, low) in (0..values.len()).flat_map(|h| (0..h).map(move |l| (h, l))) {
                    for link in operations.iter().map(|&operation| Link { high, operation, low }) {
                        let value = link.apply(values[high], values[low]);
                        let longer = || top.iter().copied().chain([link]).collect::<Top>();
                        if !std::mem::replace(&mut seen[value as usize], true) {
                            this.functions.push(value as u16);
                            this.last_gates.push(longer());
                        }
                        if top.len() + 1 < GATES {
                            open.push((longer(), [&values[..], &[value]].concat()));
                        }
                    }
                }
            }
        }
        this
    }

    /// A top that is true on the minterms `on` and false on `off`, and whether it must be inverted.
    pub fn find(&self, on: u16, off: u16) -> Option<(&Top, bool)> {
        let care = on | off;
        let fits = |&function: &u16| (function & care == on) | (function & care == off);
        // The search without an early exit is the one that vectorises, and it nearly always fails.
        let any = self.functions.iter().fold(false, |any, function| any | fits(function));
        let place = any.then(|| self.functions.iter().position(fits))??;
        Some((&self.last_gates[place], self.functions[place] & care != on))
    }
}
