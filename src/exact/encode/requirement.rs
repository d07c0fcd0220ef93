//! What one output must be.

use crate::truth::TruthTable;

/// One output: the rows on which it must be true, and those on which it must be false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Requirement {
    pub on: TruthTable,
    pub off: TruthTable,
}

impl Requirement {
    pub fn complete(function: &TruthTable) -> Self {
        Self { on: function.clone(), off: function.zip(function, |on, _| !on) }
    }

    pub fn is_complete(&self) -> bool {
        self.on.words().iter().zip(self.off.words()).all(|(on, off)| on | off == !0)
    }

    /// The value that `row` must have, if it must have one.
    pub fn get(&self, row: usize) -> Option<bool> {
        (self.on.get(row) || self.off.get(row)).then(|| self.on.get(row))
    }

    /// The inputs that every solution depends on, as a mask.
    pub fn essential(&self) -> u32 {
        let clash = |input: usize, side: bool| {
            let (on, off) = (self.on.cofactor(input, side), self.off.cofactor(input, !side));
            on.words().iter().zip(off.words()).any(|(on, off)| on & off != 0)
        };
        (0..self.on.inputs()).map(|i| u32::from(clash(i, false) || clash(i, true)) << i).sum()
    }
}
