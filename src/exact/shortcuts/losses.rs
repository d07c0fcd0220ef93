//! Gate elimination for the enumeration of chains: `encode/elimination.rs` has the argument.
//!
//! A word has a bit for each input held at each value.

use super::last_gates::Link;
use crate::exact::encode::elimination::Restriction;

/// Restrictions that can spare more gates than this are not followed.
const MOST_SPARE: usize = 6;

/// For each value, the restrictions under which a signal can have it.
#[derive(Clone, Copy)]
pub struct Reach([u32; 2]);

impl Reach {
    pub fn of_input(input: usize) -> Self {
        Self([!(2 << (2 * input)), !(1 << (2 * input))])
    }

    #[inline]
    pub fn of_gate(link: Link, high: Self, low: Self) -> Self {
        let mut reach = [0; 2];
        for (a, b) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            reach[link.apply(a, b) as usize & 1] |= high.0[a as usize] & low.0[b as usize];
        }
        Self(reach)
    }

    /// The restrictions under which the signal is constant.
    #[inline]
    pub fn constant(self) -> u32 {
        self.0[0] ^ self.0[1]
    }
}

/// For each count from one, the restrictions under which so many more gates may go.
#[derive(Clone, Copy)]
pub struct Room([u32; MOST_SPARE]);

impl Room {
    /// For a circuit of `gates` gates.
    pub fn new(restrictions: &[Restriction], gates: usize) -> Self {
        let mut room = [!0; MOST_SPARE];
        for &Restriction { held: (input, value), gates: rest, .. } in restrictions {
            let beyond = room.iter_mut().skip(gates.saturating_sub(rest));
            beyond.for_each(|word| *word &= !(1 << (2 * input + usize::from(value))));
        }
        Self(room)
    }

    /// What is left once a gate goes under the restrictions `lost`, unless one has no room for that.
    #[inline]
    pub fn without(self, lost: u32) -> Option<Self> {
        let next =
            |count: usize| self.0[count] & !lost | self.0[(count + 1).min(MOST_SPARE - 1)] & lost;
        (lost & !self.0[0] == 0).then(|| Self(std::array::from_fn(next)))
    }
}
