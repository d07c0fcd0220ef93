//! Taking a design in.

use super::{abi, items, text};
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, Pin};
use crate::design::hierarchy::names::Names;
use crate::design::hierarchy::tree::Hierarchy;
use crate::{Error, Result};
use std::mem::take;
use std::sync::Arc;

/// The modules described so far.
#[derive(Debug, Default)]
pub(super) struct Design {
    selected: Vec<Module>,
    context: Vec<Module>,
    /// Whether the last module added is one of the context.
    is_in_context: bool,
    names: Names,
}

impl Design {
    pub fn take(&mut self) -> Hierarchy {
        Hierarchy::new(take(&mut self.selected), take(&mut self.context))
    }

    /// Begins a module, which may change unless it `is_context`.
    pub fn add(&mut self, module: Module, is_context: bool) {
        self.is_in_context = is_context;
        if is_context { self.context.push(module) } else { self.selected.push(module) }
    }

    pub fn module(&mut self) -> Result<&mut Module> {
        let modules = if self.is_in_context { &mut self.context } else { &mut self.selected };
        modules.last_mut().ok_or_else(|| Error::Usage("no module has been added".into()))
    }

    pub fn net(&mut self, net: abi::qsynth_net) -> Result<Net> {
        let Module { name, nets, .. } = self.module()?;
        let beyond = || format!("module `{name}` has {nets} nets, and so no net {net}");
        if net < *nets { Ok(Net(net)) } else { Err(Error::Usage(beyond())) }
    }

    pub fn name(&mut self, name: &str) -> Arc<str> {
        self.names.get(name)
    }

    /// # Safety
    /// The pointers in `cell` are null or valid.
    pub unsafe fn instance(&mut self, cell: &abi::qsynth_cell) -> Result<Instance> {
        // SAFETY: the caller vouches for every pointer.
        unsafe {
            let mut instance = Instance::new(self.name(&text(cell.type_, "a cell's type")?));
            let pins = items(cell.pins, cell.pin_count, "a cell's list of pins")?;
            instance.pins.reserve_exact(pins.len());
            for pin in pins {
                instance.pins.push(Pin {
                    name: self.name(&text(pin.name, "a pin's name")?),
                    bit: pin.bit,
                    direction: direction(pin.direction)?,
                    net: self.net(pin.net)?,
                });
            }
            for each in items(cell.parameters, cell.parameter_count, "a list of parameters")? {
                let name = self.name(&text(each.name, "a parameter's name")?);
                instance.parameters.push((name, text(each.value, "a parameter's value")?.into()));
            }
            instance.untouched = cell.flags & abi::QSYNTH_CELL_UNTOUCHED != 0;
            instance.keep = cell.flags & abi::QSYNTH_CELL_KEEP != 0 || instance.untouched;
            instance.unselected = cell.flags & abi::QSYNTH_CELL_UNSELECTED != 0;
            instance.submodule = cell.flags & abi::QSYNTH_CELL_SUBMODULE != 0;
            Ok(instance)
        }
    }
}

pub fn direction(code: u32) -> Result<Direction> {
    match code {
        abi::QSYNTH_UNKNOWN => Ok(Direction::Unknown),
        abi::QSYNTH_INPUT => Ok(Direction::Input),
        abi::QSYNTH_OUTPUT => Ok(Direction::Output),
        abi::QSYNTH_INOUT => Ok(Direction::Inout),
        _ => Err(Error::Usage(format!("{code} is not a direction"))),
    }
}
