//! The logic of two whole designs as netlists with the same ports, so that it can be compared.
//!
//! Hierarchy is dissolved. Every cell that is not logic must be in both, and its pins are ends of
//! the logic, as the ports are. An end that may drive its net is an input too.

mod ends;
mod side;
pub(crate) mod states;

use super::extractor::Extractor;
use crate::netlist::Netlist;
pub(crate) use ends::Labels;
use ends::Result;
use side::Side;

pub(crate) struct Pair {
    pub netlists: [Netlist; 2],
    /// What messages call each input and each output.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

impl Pair {
    /// Lines up two designs. Ports go by name unless `by_position`.
    pub fn new(designs: [(&Extractor, &Labels); 2], by_position: bool) -> Result<Self> {
        // A loop or a short through a carry chain or a module's ports has to be cut there.
        let attempt = |is_cut| Self::line_up(designs, by_position, is_cut);
        attempt(false).or_else(|why| attempt(true).map_err(|_| why))
    }

    fn line_up(
        designs: [(&Extractor, &Labels); 2],
        by_position: bool,
        is_cut: bool,
    ) -> Result<Self> {
        let sides = designs.map(|(extractor, _)| Side::new(extractor, is_cut));
        let ends = ends::line_up(&sides, designs.map(|design| design.1), by_position)?;
        let [a, b] = [(0, "the first"), (1, "the second")].map(|(at, which)| {
            let netlist = sides[at].logic(&ends.sources(at)).and_then(|(mut logic, floating)| {
                logic.add_outputs(&ends.compared(at), floating)?;
                Ok(logic.netlist)
            });
            netlist.map_err(|why| format!("{which} {why}"))
        });
        Ok(Self { netlists: [a?, b?], inputs: ends.input_labels(), outputs: ends.output_labels() })
    }
}
