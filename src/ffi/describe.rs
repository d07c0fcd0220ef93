//! Taking a design in.

use super::{abi, items, text};
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, Pin};
use crate::{Error, Result};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The modules described so far.
#[derive(Debug, Default)]
pub(super) struct Design {
    pub modules: Vec<Module>,
    /// One copy of each name of a type, pin or parameter.
    names: FxHashSet<Rc<str>>,
}

impl Design {
    pub fn take(&mut self) -> Vec<Module> {
        std::mem::take(&mut self.modules)
    }

    pub fn module(&mut self) -> Result<&mut Module> {
        self.modules.last_mut().ok_or_else(|| Error::Usage("no module has been added".into()))
    }

    pub fn net(&mut self, net: abi::qsynth_net) -> Result<Net> {
        let Module { name, nets, .. } = self.module()?;
        let beyond = || format!("module `{name}` has {nets} nets, and so no net {net}");
        if net < *nets { Ok(Net(net)) } else { Err(Error::Usage(beyond())) }
    }

    fn name(&mut self, name: &str) -> Rc<str> {
        self.names.get(name).cloned().unwrap_or_else(|| {
            let name = Rc::<str>::from(name);
            self.names.insert(name.clone());
            name
        })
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
            instance.keep = cell.flags & abi::QSYNTH_CELL_KEEP != 0;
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
