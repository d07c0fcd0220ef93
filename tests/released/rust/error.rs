//! The released items of `error`.

use qsynth::{Error, Result, error};
use std::fmt::{Debug, Display};
use std::path::PathBuf;

const _: fn(String) -> Error = Error::Usage;
const _: fn(PathBuf, std::io::Error) -> Error = |path, source| Error::Io { path, source };
const _: fn(String, usize, String) -> Error =
    |file, line, message| Error::Parse { file, line, message };
const _: fn(String) -> Error = Error::Invalid;
const _: fn(String) -> Error = Error::Inexpressible;
const _: fn(String) -> Error = Error::Limit;
const _: fn(String) -> Error = Error::Internal;
implements!(Error: Send, Sync, Debug, std::error::Error, Display);

same!(Result<u8>, std::result::Result<u8, Error>);
same!(error::Error, Error);
same!(error::Result<u8>, Result<u8>);
