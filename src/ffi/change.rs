//! Handing the changes out, one at a time.

use super::{abi, c_string};
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Instance};
use std::ffi::{CString, c_char};

/// The changes not yet handed out, and the memory behind the last one that was.
#[derive(Default)]
pub(super) struct Changes {
    waiting: std::vec::IntoIter<(u32, Change)>,
    current: Option<abi::qsynth_change>,
    cell: Option<abi::qsynth_cell>,
    pins: Vec<abi::qsynth_pin>,
    parameters: Vec<abi::qsynth_parameter>,
    strings: Vec<CString>,
    /// The name of the cell that it adds or replaces, if that is to have one.
    pub name: Option<CString>,
}

impl Changes {
    /// Takes one edit for each module.
    pub fn new(edits: Vec<Edit>) -> Self {
        let numbered = |(module, edit): (u32, Edit)| edit.into_iter().map(move |c| (module, c));
        let waiting: Vec<_> = (0..).zip(edits).flat_map(numbered).collect();
        Self { waiting: waiting.into_iter(), ..Self::default() }
    }

    pub fn advance(&mut self) -> Option<&abi::qsynth_change> {
        self.name = None;
        let name_of = |it: &Instance| (!it.name.is_empty()).then(|| c_string(&it.name));
        let (module, change) = self.waiting.next()?;
        let mut out = abi::qsynth_change {
            kind: 0,
            module,
            cell: abi::QSYNTH_NO_CELL,
            pin: 0,
            net: 0,
            source: 0,
            added: std::ptr::null(),
        };
        out.kind = match change {
            Change::Add { instance, heir_of } => {
                (out.added, out.cell) = (self.show(&instance), heir_of.unwrap_or(out.cell));
                self.name = name_of(&instance);
                abi::QSYNTH_ADD_CELL
            }
            Change::Remove(cell) => {
                out.cell = cell;
                abi::QSYNTH_REMOVE_CELL
            }
            Change::Replace(cell, instance) => {
                (out.added, out.cell) = (self.show(&instance), cell);
                self.name = name_of(&instance);
                abi::QSYNTH_REPLACE_CELL
            }
            Change::Move(pin, net) => {
                (out.cell, out.pin, out.net) = (pin.instance, pin.pin, net.0);
                abi::QSYNTH_MOVE_PIN
            }
            Change::Connect { net, source } => {
                (out.net, out.source) = (net.0, source.0);
                abi::QSYNTH_CONNECT
            }
            Change::Drop(net) => {
                out.net = net.0;
                abi::QSYNTH_DROP_NET
            }
            Change::Define(model) => {
                out.added = self.show(&model);
                abi::QSYNTH_DEFINE_TYPE
            }
        };
        Some(self.current.insert(out))
    }

    fn show(&mut self, instance: &Instance) -> *const abi::qsynth_cell {
        self.strings.clear();
        let mut hold = |text: &str| -> *const c_char {
            self.strings.push(c_string(text));
            self.strings[self.strings.len() - 1].as_ptr()
        };
        let pins = instance.pins.iter().map(|pin| {
            let output = pin.direction == Direction::Output;
            let direction = if output { abi::QSYNTH_OUTPUT } else { abi::QSYNTH_INPUT };
            abi::qsynth_pin { name: hold(&pin.name), bit: pin.bit, direction, net: pin.net.0 }
        });
        self.pins = pins.collect();
        self.parameters = (instance.parameters.iter())
            .map(|(name, value)| abi::qsynth_parameter { name: hold(name), value: hold(value) })
            .collect();
        self.cell.insert(abi::qsynth_cell {
            type_: hold(&instance.kind),
            pins: self.pins.as_ptr(),
            pin_count: self.pins.len(),
            parameters: self.parameters.as_ptr(),
            parameter_count: self.parameters.len(),
            flags: 0,
        })
    }
}
