//! The sizes past which a file is refused. Each is far above real use.

use crate::design::hierarchy::tree::MOST_CELLS;
use crate::{Error, Result};

/// A bound on one measure of a file.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub most: usize,
    /// What is counted, in the plural.
    what: &'static str,
}

pub const BYTES: Limit = Limit { most: 1 << 30, what: "bytes, unpacked" };
pub const CELLS: Limit = Limit { most: MOST_CELLS, what: "cells" };
pub const PORTS: Limit = Limit { most: 2_000_000, what: "inputs, outputs or latches" };
pub const COVER_WIDTH: Limit = Limit { most: 100_000, what: "inputs to one cover" };
pub const TABLE_INPUTS: Limit = Limit { most: 20, what: "inputs to a truth table" };
pub const WIDTH: Limit = Limit { most: 1 << 20, what: "bits of one wire or constant" };
pub const NESTING: Limit = Limit { most: 100, what: "levels of nesting" };
pub const SCOPES: Limit = Limit { most: 1000, what: "nested scopes" };
pub const RECORDED_WIDTH: Limit = Limit { most: 1 << 24, what: "bits of one variable" };
pub const INCLUDE_DEPTH: Limit = Limit { most: 16, what: "levels of included files" };
pub const INCLUDES: Limit = Limit { most: 100_000, what: "included files" };

impl Limit {
    /// Refuses a `count` above the limit. The message starts with `place`.
    pub fn check(self, count: usize, place: impl std::fmt::Display) -> Result<()> {
        if count <= self.most {
            return Ok(());
        }
        Err(Error::Limit(format!("{place}: more than the limit of {} {}", self.most, self.what)))
    }
}

/// The bits that a file may name. A few letters can name a million, so this grows with its size.
pub struct BitBudget {
    limit: Limit,
    spent: usize,
}

impl BitBudget {
    pub fn new(bytes: usize) -> Self {
        let what = "bits of wires and connections, for a file of its size";
        Self { limit: Limit { most: (4 << 20) + (8 * bytes).min(1 << 31), what }, spent: 0 }
    }

    pub fn spend<P: std::fmt::Display>(
        &mut self,
        bits: usize,
        place: impl FnOnce() -> P,
    ) -> Result<()> {
        self.spent = self.spent.saturating_add(bits);
        if self.spent <= self.limit.most { Ok(()) } else { self.limit.check(self.spent, place()) }
    }
}
