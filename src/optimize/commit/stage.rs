//! The places where a netlist changes.

/// A kind of change. Each has a check, and the tests inject a fault into each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Cells from outside the library are mapped to it.
    Conversion,
    /// The whole logic is built in another way, or mapped again.
    Restructuring,
    /// Free inverters are taken into their fanouts.
    Hiding,
    /// A region goes back into its part.
    Region,
    /// A part is replaced as a whole.
    Whole,
    /// The LUTs of a part are mapped afresh.
    Remapping,
    /// One cell is computed in another way.
    Rewrite,
    /// Two equal signals become one.
    Merge,
    /// A cell is computed from other signals, and may change where that is not seen.
    Resubstitution,
    /// The parts go back into the design.
    Parts,
    /// The graph becomes a netlist again, with its free inverters spelled out.
    Revealing,
    /// The outputs get other functions where they do not matter.
    #[cfg(test)]
    DontCares,
    /// Logic that gained nothing is put back.
    Restore,
}
