//! Lets logic be mixed freely, though some LUTs of an FPGA share their sites with other cells.
//!
//! A LUT beside a carry or under a wide multiplexer stays as it is. A LUT in front of a flip-flop is
//! taken for any other, and is given its site again whenever the logic is costed or put together.

use super::rebuild::{ends, rebuild};
use crate::library::{CellId, Library};
use crate::netlist::{Gate, Netlist, Rules, Signal};
use crate::truth::Truth;

/// The LUTs of `netlist` that must stay for their sites' sake, and what reads them there.
pub fn bound_to_sites(netlist: &Netlist) -> Vec<bool> {
    let mut is_bound = vec![false; netlist.nodes().len()];
    let is_private = |signal: &&Signal| {
        netlist[**signal].gate().is_some_and(|it| it.rules.private && !it.rules.fixed)
    };
    for (signal, gate) in netlist.gates().filter(|(_, gate)| !gate.rules.fixed) {
        let halves = gate.fanins.iter().filter(is_private);
        is_bound[signal.index()] = gate.rules.pinned > 0 || halves.clone().next().is_some();
        halves.for_each(|half| is_bound[half.index()] = true);
    }
    is_bound
}

/// For each output of some logic, the cell of the LUT that it must have to itself, if any.
pub struct Sites(Vec<Option<CellId>>);

impl Sites {
    pub fn of(logic: &Netlist) -> Self {
        let site =
            |end: Signal| logic[end].gate().filter(|gate| gate.rules.private).map(|it| it.cell);
        Self(ends(logic).map(site).collect())
    }

    /// `logic` with a private LUT at each site and nowhere else: a copy of the LUT there if that fits, and
    /// else a buffer. `None` if there are no sites.
    pub fn fill(&self, logic: &Netlist, library: &Library) -> Option<Netlist> {
        self.0.iter().any(Option::is_some).then_some(())?;
        let mut pieces = logic.rebuilt(|_, gate| Gate { rules: Rules::default(), ..gate.clone() });
        let fill = |(end, site): (Signal, &Option<CellId>)| {
            let Some(cell) = *site else { return end };
            let fits = |gate: &&Gate| {
                library[gate.cell].programmable && gate.fanins.len() <= library[cell].inputs.len()
            };
            let lut = logic[end].gate().filter(fits).cloned();
            let lut = lut.unwrap_or_else(|| Gate::new(cell, Truth::var(0), &[end]));
            pieces.add_gate(Gate {
                cell,
                rules: Rules { private: true, ..Rules::default() },
                ..lut
            })
        };
        let roots = Vec::from_iter(ends(logic).zip(&self.0).map(fill));
        rebuild(&pieces, library, logic.inputs().len(), roots, |signal| signal)
    }
}
