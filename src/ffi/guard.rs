//! The host's callbacks, called so that a C++ exception becomes an error.

use super::abi;
use crate::commands::command::{Level, Observer};
use crate::{Error, Result};

#[cxx::bridge(namespace = "qsynth")]
#[allow(clippy::missing_safety_doc, reason = "each takes a callback of its type, by address")]
mod bridge {
    unsafe extern "C++" {
        include!("qsynth/src/ffi/guard.h");
        unsafe fn call_log(f: usize, context: usize, level: u32, line: *const c_char)
        -> Result<()>;
        unsafe fn call_progress(f: usize, context: usize, fraction: f64, cost: f64) -> Result<i32>;
    }
}

/// The addresses of the host's callbacks, each with its context.
#[derive(Debug, Default)]
pub(super) struct Callbacks {
    pub log: Option<(usize, usize)>,
    pub progress: Option<(usize, usize)>,
    thrown: Option<cxx::Exception>,
}

impl Callbacks {
    /// Fails if a callback has thrown.
    pub fn check(&self) -> Result<()> {
        let Some(thrown) = &self.thrown else { return Ok(()) };
        Err(Error::Usage(format!("a callback threw an exception: {thrown}")))
    }
}

impl Observer for Callbacks {
    fn log(&mut self, level: Level, line: &str) {
        let (Some((callback, context)), None) = (self.log, &self.thrown) else { return };
        let level = if level == Level::Warning { abi::QSYNTH_WARNING } else { abi::QSYNTH_INFO };
        let line = super::c_string(line);
        // SAFETY: the address came from `qsynth_on_log`, and the line outlives the call.
        self.thrown = unsafe { bridge::call_log(callback, context, level, line.as_ptr()) }.err();
    }

    fn progress(&mut self, fraction: f64, cost: f64) -> bool {
        if let (Some((callback, context)), None) = (self.progress, &self.thrown) {
            // SAFETY: the address came from `qsynth_on_progress`.
            match unsafe { bridge::call_progress(callback, context, fraction, cost) } {
                Ok(cancel) => return cancel == 0,
                Err(thrown) => self.thrown = Some(thrown),
            }
        }
        self.thrown.is_none()
    }
}
