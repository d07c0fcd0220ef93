//! What each logic cell computes. None of this is taken from the optimiser.

use super::design::{Cell, Net};

/// The tables of the inputs of a function, first input first.
pub const INPUTS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];
const A: u64 = INPUTS[0];
const B: u64 = INPUTS[1];
const C: u64 = INPUTS[2];
/// The third input picks the second.
pub const MUX: u64 = A & !C | B & C;
const MAJORITY: u64 = A & B | A & C | B & C;

/// A type of logic cell: its name, its inputs, and each output with its table.
pub type Gate = (&'static str, &'static [&'static str], &'static [(&'static str, u64)]);

pub const YOSYS_GATES: &[Gate] = &[
    ("$_NOT_", &["A"], &[("Y", !A)]),
    ("$_BUF_", &["A"], &[("Y", A)]),
    ("$_AND_", &["A", "B"], &[("Y", A & B)]),
    ("$_NAND_", &["A", "B"], &[("Y", !(A & B))]),
    ("$_OR_", &["A", "B"], &[("Y", A | B)]),
    ("$_NOR_", &["A", "B"], &[("Y", !(A | B))]),
    ("$_XOR_", &["A", "B"], &[("Y", A ^ B)]),
    ("$_XNOR_", &["A", "B"], &[("Y", !(A ^ B))]),
    ("$_ANDNOT_", &["A", "B"], &[("Y", A & !B)]),
    ("$_ORNOT_", &["A", "B"], &[("Y", A | !B)]),
    ("$_MUX_", &["A", "B", "S"], &[("Y", MUX)]),
];

pub const LIBERTY_GATES: &[Gate] = &[
    ("inv_1", &["A"], &[("Y", !A)]),
    ("inv_4", &["A"], &[("Y", !A)]),
    ("buf_1", &["A"], &[("Y", A)]),
    ("clkbuf_1", &["A"], &[("Y", A)]),
    ("nand2_1", &["A", "B"], &[("Y", !(A & B))]),
    ("nor2_1", &["A", "B"], &[("Y", !(A | B))]),
    ("and2_1", &["A", "B"], &[("Y", A & B)]),
    ("xor2_1", &["A", "B"], &[("Y", A ^ B)]),
    ("aoi21_1", &["A", "B", "C"], &[("Y", !(A & B | C))]),
    ("oai21_1", &["A", "B", "C"], &[("Y", !((A | B) & C))]),
    ("mux2_1", &["A", "B", "S"], &[("Y", MUX)]),
    ("ha_1", &["A", "B"], &[("CO", A & B), ("S", A ^ B)]),
    ("fa_1", &["A", "B", "C"], &[("CO", MAJORITY), ("S", A ^ B ^ C)]),
];

/// The cells that are drawn only in their proper places, or that only the optimiser writes.
const OTHER_GATES: &[Gate] = &[
    ("tiehi", &[], &[("Y", !0)]),
    ("tielo", &[], &[("Y", 0)]),
    ("INV", &["I"], &[("O", !A)]),
    ("SB_CARRY", &["I0", "I1", "CI"], &[("CO", MAJORITY)]),
    ("PFUMX", &["BLUT", "ALUT", "C0"], &[("Z", MUX)]),
    ("MUXF7", &["I0", "I1", "S"], &[("O", MUX)]),
    ("LUTMUX7", &["I0", "I1", "S"], &[("O", MUX)]),
    ("MUX2_LUT5", &["I0", "I1", "S0"], &[("O", MUX)]),
];

pub fn gate(kind: &str) -> Option<&'static Gate> {
    [YOSYS_GATES, LIBERTY_GATES, OTHER_GATES].into_iter().flatten().find(|gate| gate.0 == kind)
}

/// The inputs of a logic cell, and each output with its table. `None` if the cell is malformed.
#[expect(clippy::type_complexity, reason = "the comment says what it is")]
pub fn functions(cell: &Cell) -> Option<(Vec<Net>, Vec<(Net, u64)>)> {
    if let Some((_, inputs, outputs)) = gate(&cell.kind) {
        let inputs = inputs.iter().map(|name| cell.net(name, 0)).collect::<Option<_>>()?;
        let outputs = outputs.iter().filter_map(|&(name, table)| Some((cell.net(name, 0)?, table)));
        return Some((inputs, outputs.collect()));
    }
    // Every LUT's inputs are in the order of their names.
    let mut inputs = Vec::from_iter(cell.inputs());
    inputs.sort_by_key(|pin| (&pin.name, pin.bit));
    let is_table = |name: &str| ["LUT", "INIT", "LUT_INIT"].contains(&name);
    let (_, digits) = cell.parameters.iter().find(|(name, _)| is_table(name))?;
    let table =
        u64::from_str_radix(digits, 2).ok().filter(|_| digits.len() == 1 << inputs.len())?;
    Some((inputs.iter().map(|pin| pin.net).collect(), vec![(cell.outputs().next()?.net, table)]))
}
