use super::design::Derived;
use crate::library::Library;
use crate::netlist::Netlist;
pub fn restore(_: &Netlist, best: Derived, _: &Library, _: Option<&[f32]>) -> Derived { best }
