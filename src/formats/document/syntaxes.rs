//! Reads and writes a document in each of its formats.

use super::model::{Document, Syntax};
use super::{blif, json, verilog};
use crate::Result;
use crate::formats::{circuit, file};
use crate::library::Technology;
use std::io::{self, BufWriter, Write};
use std::path::Path;

impl Document {
    /// Reads the contents of the file called `file`. Ports of the cells of `technology` may be
    /// connected by position.
    pub(crate) fn parse(
        syntax: Syntax,
        bytes: &[u8],
        file: &str,
        technology: Option<&Technology>,
    ) -> Result<Self> {
        let text = file::decode(bytes);
        match syntax {
            Syntax::Json => json::parse(&text, file),
            Syntax::Verilog => verilog::parse(&text, file, technology),
            Syntax::Blif => blif::parse(&text, file),
        }
    }

    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        match self.syntax {
            Syntax::Json => json::write(self, &mut out)?,
            Syntax::Verilog => verilog::write(self, &mut out)?,
            Syntax::Blif => {
                out.write_all(blif::with_models(self, false, circuit::blif::print).as_bytes())?
            }
        }
        out.flush()
    }

    /// The contents of its file.
    pub fn print(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write_to(&mut bytes).expect("writing to memory does not fail");
        bytes
    }

    /// Writes its file, in one step or not at all.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: &Path) -> Result<()> {
        self.stage(path)?.commit()
    }

    /// Writes its file, to take the place of `path` later.
    ///
    /// # Errors
    /// If the file cannot be written.
    #[doc(hidden)]
    pub fn stage(&self, path: &Path) -> Result<file::Staged> {
        file::Staged::with(path, |out| self.write_to(out))
    }
}
