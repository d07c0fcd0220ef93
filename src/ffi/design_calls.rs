//! The calls by which a host describes its design.

use super::describe::direction;
use super::job::Job;
use super::{abi, text};
use crate::Error;
use crate::design::hierarchy::module::Module;
use std::ffi::c_char;

/// The most nets in a module. Tables by net are allocated up front, so a wild count is refused.
const MOST_NETS: u32 = 1 << 27;

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_add_module(
    job: Option<&mut Job>,
    name: *const c_char,
    net_count: u32,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        // SAFETY: the header asks for a C string.
        let name = unsafe { text(name, "the module's name") }?.into_owned();
        if net_count > MOST_NETS {
            let message = format!("module `{name}` has {net_count} nets; the limit is {MOST_NETS}");
            return Err(Error::Limit(message));
        }
        let nets = net_count.max(abi::QSYNTH_NET_FIRST);
        job.design.modules.push(Module { name, nets, ..Module::default() });
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_add_port(job: Option<&mut Job>, code: u32, net: u32) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        let port = (direction(code)?, job.design.net(net)?);
        job.design.module().map(|module| module.ports.push(port))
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
