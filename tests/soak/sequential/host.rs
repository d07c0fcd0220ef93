//! Runs the optimiser through the C ABI and makes its changes, as a host would.

use super::design::{Cell, Design, FIRST_NET, Module, Pin, Role};
use super::flops::Flop;
use crate::shrink::{Fault, require};
use std::ffi::{CStr, CString, c_char, c_void};

type Job = *mut c_void;

#[repr(C)]
struct RawPin {
    name: *const c_char,
    bit: u32,
    direction: u32,
    net: u32,
}

#[repr(C)]
struct RawParameter {
    name: *const c_char,
    value: *const c_char,
}

#[repr(C)]
struct RawCell {
    kind: *const c_char,
    pins: *const RawPin,
    pin_count: usize,
    parameters: *const RawParameter,
    parameter_count: usize,
    flags: u32,
}

#[repr(C)]
struct Change {
    kind: u32,
    module: u32,
    cell: u32,
    pin: u32,
    net: u32,
    source: u32,
    added: *const RawCell,
}

// The constants of `qsynth.h`.
const INPUT: u32 = 1;
const OUTPUT: u32 = 2;
const CELL_SUBMODULE: u32 = 4;
const MODULE_OPAQUE: u32 = 1;
const CLOCK: u32 = 2;
const SYNCHRONIZED: u32 = 3;
const ADD_CELL: u32 = 0;
const REMOVE_CELL: u32 = 1;
const MOVE_PIN: u32 = 2;
const CONNECT: u32 = 3;
const REPLACE_CELL: u32 = 6;

// A job's first error sticks, so only the status of the run is read.
unsafe extern "C" {
    fn qsynth_job_new(command: *const c_char) -> Job;
    fn qsynth_job_free(job: Job);
    fn qsynth_error(job: Job) -> *const c_char;
    fn qsynth_parse_options(
        job: Job,
        words: *const *const c_char,
        count: usize,
        taken: *mut usize,
    ) -> u32;
    fn qsynth_add_module(job: Job, name: *const c_char, nets: u32) -> u32;
    fn qsynth_add_context(job: Job, name: *const c_char, nets: u32, flags: u32) -> u32;
    fn qsynth_add_port(job: Job, direction: u32, net: u32) -> u32;
    fn qsynth_name_port(job: Job, name: *const c_char, bit: u32) -> u32;
    fn qsynth_add_cell(job: Job, cell: *const RawCell) -> u32;
    fn qsynth_name_cell(job: Job, name: *const c_char) -> u32;
    fn qsynth_mark_net(job: Job, net: u32, mark: u32) -> u32;
    fn qsynth_run(job: Job) -> u32;
    fn qsynth_next_change(job: Job) -> *const Change;
    fn qsynth_change_name(job: Job) -> *const c_char;
}

/// A job, and the strings that were lent to it.
struct Host {
    job: Job,
    strings: Vec<CString>,
}

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: the job is live, and is not used again.
        unsafe { qsynth_job_free(self.job) }
    }
}

fn direction(pin: &Pin) -> u32 {
    if pin.is_output { OUTPUT } else { INPUT }
}

impl Host {
    fn text(&mut self, text: &str) -> *const c_char {
        self.strings.push(CString::new(text).unwrap());
        self.strings[self.strings.len() - 1].as_ptr()
    }

    fn add_module(&mut self, module: &Module, flags: u32) {
        let (job, name) = (self.job, self.text(&module.name));
        // SAFETY: the job is live, and each pointer is to data that outlives its call.
        unsafe {
            match module.is_context {
                true => qsynth_add_context(job, name, module.nets, flags),
                false => qsynth_add_module(job, name, module.nets),
            };
            for port in &module.ports {
                qsynth_add_port(job, direction(port), port.net);
                qsynth_name_port(job, self.text(&port.name), port.bit);
            }
            for &(net, value) in &module.initial {
                qsynth_mark_net(job, net, value.into());
            }
            module.synchronized.iter().for_each(|&net| _ = qsynth_mark_net(job, net, SYNCHRONIZED));
        }
        module.cells.iter().for_each(|cell| self.add_cell(cell));
    }

    fn add_cell(&mut self, cell: &Cell) {
        let pin = |pin: &Pin| RawPin {
            name: self.text(&pin.name),
            bit: pin.bit,
            direction: direction(pin),
            net: pin.net,
        };
        let pins = Vec::from_iter(cell.pins.iter().map(pin));
        let parameter = |(name, value): &(String, String)| RawParameter {
            name: self.text(name),
            value: self.text(value),
        };
        let parameters = Vec::from_iter(cell.parameters.iter().map(parameter));
        let raw = RawCell {
            kind: self.text(&cell.kind),
            pins: pins.as_ptr(),
            pin_count: pins.len(),
            parameters: parameters.as_ptr(),
            parameter_count: parameters.len(),
            flags: if matches!(cell.role, Role::Submodule) { CELL_SUBMODULE } else { 0 },
        };
        // SAFETY: the job is live, and each pointer is to data that outlives its call.
        unsafe {
            qsynth_add_cell(self.job, &raw);
            qsynth_name_cell(self.job, self.text(&cell.name));
        }
    }

    /// Declares the box whose clock only its model gives away.
    fn add_model(&mut self) {
        let names = ["TICK", "A", "B", "X", "Y"].into_iter().zip(FIRST_NET..);
        let ports = Vec::from_iter(names.map(|(name, net)| Pin {
            name: name.into(),
            bit: 0,
            is_output: ["X", "Y"].contains(&name),
            net,
        }));
        let (name, nets) = ("modelled_box".into(), FIRST_NET + ports.len() as u32);
        self.add_module(
            &Module { name, nets, ports, is_context: true, ..Module::default() },
            MODULE_OPAQUE,
        );
        // SAFETY: the job is live.
        unsafe { qsynth_mark_net(self.job, FIRST_NET, CLOCK) };
    }
}

/// # Safety
/// `raw` is a cell that the library has handed out, and is still valid.
unsafe fn new_cell(raw: &RawCell, name: String) -> Cell {
    // SAFETY: the library's pointers are valid for the counts that come with them.
    unsafe {
        let text = |text| CStr::from_ptr(text).to_string_lossy().into_owned();
        let pins = (0..raw.pin_count).map(|at| &*raw.pins.add(at));
        let pins = pins.map(|pin| Pin {
            name: text(pin.name),
            bit: pin.bit,
            is_output: pin.direction == OUTPUT,
            net: pin.net,
        });
        let parameters = (0..raw.parameter_count).map(|at| &*raw.parameters.add(at));
        let parameters = parameters.map(|each| (text(each.name), text(each.value))).collect();
        Cell { name, kind: text(raw.kind), role: Role::Logic, pins: pins.collect(), parameters }
    }
}

/// The design after the pass, and the number of changes that made it.
pub fn optimize(design: &Design) -> Result<(Design, usize), Fault> {
    // SAFETY: the command is a C string.
    let mut host = Host { job: unsafe { qsynth_job_new(c"opt".as_ptr()) }, strings: Vec::new() };
    let vcd = design.stimulus.map(|stimulus| {
        let file = tempfile::Builder::new().suffix(".vcd").tempfile().unwrap();
        std::fs::write(&file, stimulus.vcd(&design.modules[0])).unwrap();
        file
    });
    let stimulus = vcd.iter().flat_map(|file| ["-stimulus", file.path().to_str().unwrap()]);
    let words = design.options.iter().map(String::as_str).chain(stimulus);
    let (words, mut taken) = (Vec::from_iter(words.map(|word| host.text(word))), 0);
    // SAFETY: the job is live, and the words are C strings.
    unsafe { qsynth_parse_options(host.job, words.as_ptr(), words.len(), &mut taken) };
    design.modules.iter().for_each(|module| host.add_module(module, 0));
    host.add_model();
    // SAFETY: the job is live, and so is its message.
    let (status, error) = unsafe { (qsynth_run(host.job), CStr::from_ptr(qsynth_error(host.job))) };
    require!(status == 0 && taken == words.len(), "error", "status {status}: {error:?}");

    let (mut result, mut count) = (design.clone(), 0);
    let mut selected =
        Vec::from_iter(result.modules.iter_mut().filter(|module| !module.is_context));
    let mut removed = Vec::new();
    // SAFETY: a change is valid until the next call.
    while let Some(change) = unsafe { qsynth_next_change(host.job).as_ref() } {
        let (module, cell) = (&mut selected[change.module as usize], change.cell as usize);
        match change.kind {
            ADD_CELL | REPLACE_CELL => {
                // SAFETY: such a change comes with its cell, and with a name or a null pointer.
                let (mut new, name) = unsafe {
                    let name = qsynth_change_name(host.job)
                        .as_ref()
                        .map(|name| CStr::from_ptr(name).to_string_lossy());
                    (new_cell(&*change.added, format!("new{count}")), name)
                };
                let old = module.cells.get(cell);
                let flop = match old.map(|old| (&old.role, &old.kind, &old.parameters)) {
                    Some((Role::Register(flop), kind, parameters)) if new.kind.starts_with('$') => {
                        Some(**flop).filter(|_| (kind, parameters) == (&new.kind, &new.parameters))
                    }
                    _ => Flop::of(&new),
                };
                let is_added = change.kind == ADD_CELL;
                require!(is_added || flop.is_some(), "wiring", "the register {new:?} is malformed");
                if let Some(flop) = flop {
                    new.role = Role::Register(Box::leak(Box::new(flop)));
                    new.name = name.map_or_else(|| old.unwrap().name.clone(), String::from);
                }
                match change.kind {
                    ADD_CELL => module.cells.push(new),
                    _ => module.cells[cell] = new,
                }
            }
            REMOVE_CELL => removed.push((change.module as usize, cell)),
            MOVE_PIN => module.cells[cell].pins[change.pin as usize].net = change.net,
            CONNECT => module.wires.push((change.net, change.source)),
            _ => continue,
        }
        count += 1;
    }
    removed.sort_unstable();
    removed.into_iter().rev().for_each(|(module, cell)| _ = selected[module].cells.remove(cell));
    for module in selected {
        let pins = module.cells.iter().flat_map(|cell| &cell.pins).map(|pin| pin.net);
        let wires = module.wires.iter().flat_map(|&(net, source)| [net, source]);
        module.nets = pins.chain(wires).map(|net| net + 1).fold(module.nets, u32::max);
    }
    Ok((result, count))
}
