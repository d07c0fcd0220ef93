//! What the enumeration of chains is asked, and the shape of its tables.

use super::last_gates::LastGates;

pub(crate) const MAX_INPUTS: usize = 8;

/// A *block* has a bit for each gate whose later fanin is one signal: `operation * STRIDE + low`.
pub const STRIDE: usize = 12;

pub const MAX_SIGNALS: usize = STRIDE + 1;

/// The bits of a block that have signal 0 as the earlier fanin.
pub const COLUMN: u64 = 0x0001_0010_0100_1001;

pub const ROW: u64 = (1 << STRIDE) - 1;

/// The rows on which candidates are tried first.
pub const SAMPLES: usize = 32;

pub type Table = [u64; 1 << (MAX_INPUTS - 6)];

/// What all enumerations for one function share.
pub struct Chains {
    pub inputs: usize,
    pub(crate) essential: u32,
    /// The bits of a block whose operation is in the basis.
    pub operations: u64,
    pub last_gates: LastGates,
    pub on: Table,
    pub off: Table,
    pub samples: [usize; SAMPLES],
    /// The samples on which the function is true. It is false on the others.
    pub sampled_on: u32,
}
