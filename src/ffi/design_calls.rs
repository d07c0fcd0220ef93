//! The calls by which a host describes its design.

use super::describe::direction;
use super::job::Job;
use super::{abi, text};
use crate::design::hierarchy::marks::Mark;
use crate::design::hierarchy::module::{Module, Port, Wire};
use crate::{Error, Result};
use std::ffi::c_char;

/// The most nets in a module. Tables by net are allocated up front, so a wild count is refused.
const MOST_NETS: u32 = 1 << 27;

/// # Safety
/// `name` is null or a C string.
unsafe fn new_module(name: *const c_char, net_count: u32) -> Result<Module> {
    // SAFETY: the caller vouches for the name.
    let name = unsafe { text(name, "the module's name") }?.into_owned();
    if net_count > MOST_NETS {
        let message = format!("module `{name}` has {net_count} nets; the limit is {MOST_NETS}");
        return Err(Error::Limit(message));
    }
    Ok(Module { name, nets: net_count.max(abi::QSYNTH_NET_FIRST), ..Module::default() })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_add_module(
    job: Option<&mut Job>,
    name: *const c_char,
    net_count: u32,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        // SAFETY: the header asks for a C string.
        job.design.add(unsafe { new_module(name, net_count) }?, false);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_add_context(
    job: Option<&mut Job>,
    name: *const c_char,
    net_count: u32,
    flags: u32,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        // SAFETY: the header asks for a C string.
        let module = unsafe { new_module(name, net_count) }?;
        job.design
            .add(Module { is_opaque: flags & abi::QSYNTH_MODULE_OPAQUE != 0, ..module }, true);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_add_port(job: Option<&mut Job>, code: u32, net: u32) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        let (direction, net) = (direction(code)?, job.design.net(net)?);
        let port = Port { name: job.design.name(""), bit: 0, direction, net };
        job.design.module().map(|module| module.ports.push(port))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_name_port(
    job: Option<&mut Job>,
    name: *const c_char,
    bit: u32,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        // SAFETY: the header asks for a C string.
        let name = job.design.name(&unsafe { text(name, "the port's name") }?);
        let port = job.design.module()?.ports.last_mut();
        let port = port.ok_or_else(|| Error::Usage("no port has been added".into()))?;
        (port.name, port.bit) = (name, bit);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_name_cell(
    job: Option<&mut Job>,
    name: *const c_char,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        let instance = job.design.module()?.instances.last_mut();
        let instance = instance.ok_or_else(|| Error::Usage("no cell has been added".into()))?;
        // SAFETY: the header asks for a C string.
        instance.name = unsafe { text(name, "the cell's name") }?.into();
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_locate_cell(
    job: Option<&mut Job>,
    source: *const c_char,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        // SAFETY: the header asks for a C string.
        let source = job.design.name(&unsafe { text(source, "the cell's source") }?);
        let instance = job.design.module()?.instances.last_mut();
        instance.ok_or_else(|| Error::Usage("no cell has been added".into()))?.source =
            Some(source);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_name_net(
    job: Option<&mut Job>,
    net: u32,
    name: *const c_char,
    index: i32,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        // SAFETY: the header asks for a C string.
        let name = job.design.name(&unsafe { text(name, "the net's name") }?);
        let wire = Wire { name, index, net: job.design.net(net)? };
        job.design.module().map(|module| module.wires.push(wire))
    })
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_mark_net(job: Option<&mut Job>, net: u32, mark: u32) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        let (net, module) = (job.design.net(net)?, job.design.module()?);
        match mark {
            abi::QSYNTH_STARTS_AT_ZERO => module.initial.push((net, false)),
            abi::QSYNTH_STARTS_AT_ONE => module.initial.push((net, true)),
            abi::QSYNTH_CLOCK => module.clocks.push(net),
            abi::QSYNTH_SYNCHRONIZED => module.synchronized.push(net),
            _ => return Err(Error::Usage(format!("{mark} is not a mark"))),
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_keep_net(job: Option<&mut Job>, net: u32) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        let net = job.design.net(net)?;
        job.design.module().map(|module| module.kept.push(net))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_add_cell(
    job: Option<&mut Job>,
    cell: Option<&abi::qsynth_cell>,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        let cell = cell.ok_or_else(|| Error::Usage("the cell is NULL".into()))?;
        // SAFETY: the header asks for valid pointers.
        let instance = unsafe { job.design.instance(cell) }?;
        job.design.module().map(|module| module.instances.push(instance))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_attribute_flags(name: *const c_char, value: *const c_char) -> u32 {
    // SAFETY: the header asks for C strings.
    let [name, value] = [name, value].map(|given| unsafe { text(given, "") }.unwrap_or_default());
    match Mark::of(&name, || value.into()) {
        Some(Mark::Kept) => abi::QSYNTH_CELL_KEEP,
        Some(Mark::Untouched) => abi::QSYNTH_CELL_KEEP | abi::QSYNTH_CELL_UNTOUCHED,
        None => 0,
    }
}
