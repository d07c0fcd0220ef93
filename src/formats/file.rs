//! The one place where files are read, decoded and saved. The path `-` is standard input or output.

use super::limits;
use crate::{Error, Result};
use std::borrow::Cow;
use std::fmt::Display;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

/// A line of a file, for messages. Lines count from 1, and 0 is none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place<'a> {
    pub file: &'a str,
    pub line: usize,
}

impl Place<'_> {
    pub fn error(self, message: impl Display) -> Error {
        Error::Parse { file: self.file.into(), line: self.line, message: message.to_string() }
    }

    pub fn fail<T>(self, message: impl Display) -> Result<T> {
        Err(self.error(message))
    }
}

impl Display for Place<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            0 => write!(out, "{}", self.file),
            line => write!(out, "{}:{line}", self.file),
        }
    }
}

/// Text from a file as a message shows it: in back quotes, short, and free of control characters.
pub(crate) fn quote(text: &str) -> String {
    const MOST: usize = 100;
    let shown: String = text.chars().take(MOST).map(printable).collect();
    format!("`{shown}{}`", if text.chars().nth(MOST).is_some() { "..." } else { "" })
}

/// `c`, or a stand-in if it is a control character.
pub(crate) fn printable(c: char) -> char {
    if c.is_control() { if c.is_whitespace() { ' ' } else { '?' } } else { c }
}

/// The lines of `text` that hold more than a `#` comment, trimmed.
pub(crate) fn content_lines<'a>(
    text: &'a str,
    file: &'a str,
) -> impl Iterator<Item = (Place<'a>, &'a str)> {
    text.lines().zip(1..).filter_map(move |(text, line)| {
        let content = text.split('#').next().unwrap_or_default().trim();
        (!content.is_empty()).then_some((Place { file, line }, content))
    })
}

/// Whether `path` stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the input file `path`.
pub fn label(path: &Path) -> String {
    if is_standard(path) { "<stdin>".into() } else { path.display().to_string() }
}

/// Reads a whole file, and unpacks it if it is gzipped.
///
/// # Errors
/// If the file cannot be read or unpacked, or is too large.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let failed = |source| Error::Io { path: label(path).into(), source };
    let read_all = |reader: &mut dyn Read, expected: u64| {
        limits::BYTES.check(expected.try_into().unwrap_or(usize::MAX), label(path))?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(expected as usize).map_err(|error| failed(error.into()))?;
        reader.take(limits::BYTES.most as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
        limits::BYTES.check(bytes.len(), label(path)).map(|()| bytes)
    };
    let bytes = if is_standard(path) {
        read_all(&mut io::stdin().lock(), 0)?
    } else {
        let mut file = File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        read_all(&mut file, size)?
    };
    if !bytes.starts_with(&[0x1F, 0x8B]) {
        return Ok(bytes);
    }
    // The size is measured in a pass of its own, so a small file that unpacks to a huge one is
    // refused before it takes any memory.
    let unpacked = || flate2::bufread::MultiGzDecoder::new(&bytes[..]);
    let size = io::copy(&mut unpacked().take(limits::BYTES.most as u64 + 1), &mut io::sink());
    read_all(&mut unpacked(), size.map_err(failed)?)
}

/// Reads a whole text file. See [`decode`] for what it accepts.
///
/// # Errors
/// As [`read_bytes`].
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = read_bytes(path)?;
    Ok(match decode(&bytes) {
        Cow::Borrowed(text) if text.len() == bytes.len() => {
            String::from_utf8(bytes).unwrap_or_default()
        }
        text => text.into_owned(),
    })
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and else Latin-1. Every kind of
/// line end becomes `\n`, and the end-of-file mark of DOS is dropped.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        Cow::Owned(String::from_utf16_lossy(&units))
    };
    let mut text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..=0xFF, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=0xFF, ..] => utf16(bytes, u16::from_be_bytes),
        _ => match str::from_utf8(bytes) {
            Ok(text) => Cow::Borrowed(text),
            Err(_) => bytes.utf8_chunks().fold(Cow::Borrowed(""), |mut text, chunk| {
                text.to_mut().push_str(chunk.valid());
                text.to_mut().extend(chunk.invalid().iter().copied().map(char::from));
                text
            }),
        },
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if text.starts_with('\u{FEFF}') || text.ends_with('\u{1A}') {
        text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}').to_owned().into();
    }
    text
}

/// Whether `path` is a pipe or a device, which is written once and in place.
pub fn is_stream(path: &Path) -> bool {
    is_standard(path) || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Saves `bytes` so that, whatever happens, the file holds either all of them or what it held
/// before. A path that ends in `.gz` is packed.
///
/// # Errors
/// If the file cannot be written.
pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    Staged::of(path, bytes)?.commit()
}

/// A file that is written in full, and has yet to take its place. A stream has none to take.
#[doc(hidden)]
#[derive(Debug)]
#[must_use]
pub struct Staged {
    path: PathBuf,
    /// The file, and `path` with its links followed.
    renaming: Option<(tempfile::NamedTempFile, PathBuf)>,
}

impl Staged {
    /// # Errors
    /// If the file cannot be written.
    pub fn of(path: &Path, bytes: &[u8]) -> Result<Self> {
        Self::with(path, |out| out.write_all(bytes))
    }

    /// As [`of`](Self::of), for whatever `contents` writes.
    pub(crate) fn with(
        path: &Path,
        contents: impl Fn(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        let write = |out: &mut dyn Write| {
            if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
                let mut packer = flate2::write::GzEncoder::new(out, flate2::Compression::default());
                contents(&mut packer)?;
                packer.finish()?.flush()
            } else {
                contents(out)?;
                out.flush()
            }
        };
        let renaming = if is_standard(path) {
            write(&mut io::stdout().lock()).map(|()| None)
        } else if is_stream(path) {
            File::create(path).and_then(|mut stream| write(&mut stream)).map(|()| None)
        } else {
            stage(path).and_then(|(mut staged, target)| {
                write(staged.as_file_mut())?;
                staged.as_file().sync_all().map(|()| Some((staged, target)))
            })
        };
        let renaming = renaming.map_err(|source| Error::Io { path: path.into(), source })?;
        Ok(Self { path: path.into(), renaming })
    }

    /// # Errors
    /// If the file cannot take its place.
    pub fn commit(self) -> Result<()> {
        let Some((staged, target)) = self.renaming else { return Ok(()) };
        let failed = |source| Error::Io { path: self.path, source };
        staged.persist(target).map(drop).map_err(|failure| failed(failure.error))
    }
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn is_same(first: &Path, second: &Path) -> bool {
    let identity = |path: &Path| {
        let of = |path: &Path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
        let to_be = || {
            let path = std::path::absolute(path).ok()?;
            Some((of(path.parent()?)?, Some(path.file_name()?.to_owned())))
        };
        of(path).map(|file| (file, None)).or_else(to_be).filter(|_| !is_stream(path))
    };
    first == second || identity(first).is_some_and(|file| Some(file) == identity(second))
}

/// Finds out, before a long run, whether [`save`] could create `path`. Leaves nothing behind.
///
/// # Errors
/// If it could not.
pub fn check_writable(path: &Path) -> Result<()> {
    if is_stream(path) {
        return Ok(());
    }
    stage(path).map(drop).map_err(|source| Error::Io { path: path.into(), source })
}

/// An empty file to be renamed to the returned path, which is `path` with its links followed.
fn stage(path: &Path) -> io::Result<(tempfile::NamedTempFile, PathBuf)> {
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&target).ok();
    if old.is_some() {
        // A rename would replace even a file that its owner has protected.
        File::options().append(true).open(&target)?;
    }
    let create = |path: &Path| File::create_new(path);
    let folder = target.parent().unwrap_or(&target);
    let staged = tempfile::Builder::new().prefix(".qsynth-").make_in(folder, create)?;
    if let Some(old) = old {
        staged.as_file().set_permissions(old.permissions())?;
    }
    Ok((staged, target))
}

/// Appends a formatted line to a `String`.
macro_rules! put {
    ($out:expr, $($arguments:tt)*) => {{
        use std::fmt::Write as _;
        // Writing to a string cannot fail.
        let _ = writeln!($out, $($arguments)*);
    }};
}
pub(crate) use put;
