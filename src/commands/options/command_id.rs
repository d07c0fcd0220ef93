//! The commands that take options.

/// A command, as the table of options names it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CommandId {
    /// `qsynth opt`, and `qsynth_opt` in Yosys and ABC.
    #[default]
    Opt,
    /// `qsynth exact`.
    Exact,
    /// The Yosys pass `qsynth_exact`.
    ExactPass,
    /// `qsynth label`.
    Label,
    /// The Yosys pass `qsynth_label`.
    LabelPass,
    /// `qsynth export`.
    Export,
    /// `qsynth stats`.
    Stats,
    /// `qsynth check`.
    Check,
    /// `qsynth evolve`.
    Evolve,
}
