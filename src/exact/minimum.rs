//! The answer of exact synthesis.

use crate::netlist::Netlist;

/// The best circuit that a search found, and how good it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Minimum {
    /// `None` if the search was stopped before it had any.
    pub netlist: Option<Netlist>,
    pub cost: Option<f64>,
    /// No circuit costs less.
    pub lower_bound: f64,
    /// Whether the bounds have met.
    pub optimal: bool,
    /// The most cells on a path, free inverters aside.
    pub depth: Option<u32>,
    /// The number of constant inputs, if the circuit is a network.
    pub ancillae: Option<usize>,
}

impl std::fmt::Display for Minimum {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let short = |value: f64| format!("{value:.11e}").parse().unwrap_or(value);
        let lower = short(self.lower_bound);
        let (Some(cost), Some(depth)) = (self.cost.map(short), self.depth) else {
            return write!(out, "no circuit yet, lower bound {lower}");
        };
        write!(out, "cost {cost}, depth {depth}")?;
        self.ancillae.map_or(Ok(()), |ancillae| write!(out, ", ancillae {ancillae}"))?;
        if self.optimal { write!(out, ", optimal") } else { write!(out, ", lower bound {lower}") }
    }
}
