//! The one error type of the crate.

use std::path::PathBuf;

/// Why a job could not be done. The message is ready to show to a user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is unknown, malformed or at odds with another.
    #[error("{0}")]
    Usage(String),
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    Io { path: PathBuf, source: std::io::Error },
    /// A file breaks the rules of its format. Lines count from 1.
    #[error("{file}:{line}: {message}")]
    Parse { file: String, line: usize, message: String },
    /// The input is well formed, but the job makes no sense for it.
    #[error("{0}")]
    Invalid(String),
    /// The library's cells cannot compute what is asked of them.
    #[error("{0}")]
    Inexpressible(String),
    /// The input is past one of the documented limits.
    #[error("{0}")]
    Limit(String),
    /// A fault in qsynth itself. The input is as it was.
    #[error("internal error: {0}")]
    Internal(String),
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;
