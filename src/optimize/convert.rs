use super::design::Derived;
use super::palette::Palette;
use crate::library::Library;
use crate::netlist::{Gate, Netlist};
pub fn is_foreign(gate: &Gate, library: &Library) -> bool {
    let cell = &library[gate.cell];
    !(cell.usable || cell.tolerated || gate.rules != Default::default())
}
pub fn convert(_: &Netlist, _: &Palette) -> crate::Result<Option<Derived>> { Ok(None) }
