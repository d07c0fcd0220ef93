//! The C ABI. `include/qsynth.h` declares and documents it; its types are generated from there.
//!
//! Every function here is safe to call as the header describes: pointers are null or valid for
//! the call, and a job is used by one thread at a time.

mod change;
mod describe;
mod design_calls;
mod guard;
mod job;

#[allow(non_camel_case_types, dead_code, reason = "generated from the header")]
mod abi {
    include!(concat!(env!("OUT_DIR"), "/abi.rs"));
}

use crate::{Error, Result};
use std::ffi::{CStr, CString, c_char};

/// Turns on the engines' diagnostics at load time, if `QSYNTH_LOG` asks for them.
#[ctor::ctor(unsafe)]
fn start_logging() {
    if let Ok(filter) = std::env::var("QSYNTH_LOG") {
        // A program that has a logger already keeps it.
        env_logger::Builder::new().parse_filters(&filter).try_init().ok();
    }
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "?")).unwrap_or_default()
}

/// The text at `pointer`, which messages call `what`.
///
/// # Safety
/// `pointer` is null or a C string that lives for `'a`.
unsafe fn text<'a>(pointer: *const c_char, what: &str) -> Result<std::borrow::Cow<'a, str>> {
    if pointer.is_null() {
        return Err(Error::Usage(format!("{what} is NULL")));
    }
    // SAFETY: not null, and the caller vouches for the rest.
    Ok(unsafe { CStr::from_ptr(pointer) }.to_string_lossy())
}

/// The `count` items at `pointer`, which messages call `what`.
///
/// # Safety
/// `pointer` is null or points to `count` items that live for `'a`.
unsafe fn items<'a, T>(pointer: *const T, count: usize, what: &str) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(Error::Usage(format!("{what} is NULL"))),
        // SAFETY: not null, and the caller vouches for the rest.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, count) }),
    }
}
