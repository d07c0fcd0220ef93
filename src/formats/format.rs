//! The netlist formats, and which one a file is in.

use super::circuit::{aiger, bench, blif, pla, truth_tables};
use super::contents::design::Design;
use super::document::model::{Document, Syntax};
use super::document::verilog::write::circuit as verilog;
use super::file;
use super::picture::dot;
use crate::library::Technology;
use crate::{Error, Result};
use std::path::Path;
use std::str::FromStr;

/// A file format for circuits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Binary AIGER.
    Aig,
    /// ASCII AIGER.
    Aag,
    Blif,
    Bench,
    /// Espresso's two-level covers.
    Pla,
    /// One row of binary digits for each output, highest minterm first.
    Truth,
    /// Structural Verilog.
    Verilog,
    /// A drawing for Graphviz. Written only.
    Dot,
    /// The netlist of Yosys's `write_json`.
    Json,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = {
        use Format::*;
        &[Aig, Aag, Blif, Bench, Pla, Truth, Verilog, Dot, Json]
    };

    /// The extension of the format's files, which is also its name.
    pub fn extension(self) -> &'static str {
        ["aig", "aag", "blif", "bench", "pla", "truth", "v", "dot", "json"][self as usize]
    }

    /// Whether qsynth reads the format as well as writing it.
    pub fn is_readable(self) -> bool {
        self != Self::Dot
    }

    /// Whether a file in the format can be a [`Document`].
    pub fn holds_documents(self) -> bool {
        self.syntax("").is_ok()
    }

    /// The format as one of documents. An error names `file`.
    pub(crate) fn syntax(self, file: &str) -> Result<Syntax> {
        match self {
            Self::Json => Ok(Syntax::Json),
            Self::Verilog => Ok(Syntax::Verilog),
            Self::Blif => Ok(Syntax::Blif),
            _ => Err(Error::Invalid(format!("{file}: .{} has no modules", self.extension()))),
        }
    }

    /// Whether a file that qsynth writes in the format says where its outputs do not matter.
    pub fn keeps_dont_cares(self) -> bool {
        matches!(self, Self::Blif | Self::Pla)
    }

    /// The extensions of the chosen formats, for a message.
    pub(crate) fn list(chosen: fn(Self) -> bool) -> String {
        let formats = Self::ALL.iter().filter(|&&format| chosen(format));
        formats.map(|format| format.extension()).collect::<Vec<_>>().join(", ")
    }

    /// The format that the extension of `path` names, in either case and before any `.gz`.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        match name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1 {
            "sv" | "vg" => Some(Self::Verilog),
            "eblif" => Some(Self::Blif),
            extension => extension.parse().ok(),
        }
    }

    /// As [`of_path`](Self::of_path), for a file to be written.
    ///
    /// # Errors
    /// If the extension names no format.
    pub fn for_output(path: &Path) -> Result<Self> {
        Self::of_path(path).ok_or_else(|| {
            let known = Self::list(|_| true);
            Error::Usage(format!("{}: the extension must be one of {known}", path.display()))
        })
    }

    /// The format that a file's first line points to.
    pub(crate) fn of_content(bytes: &[u8]) -> Option<Self> {
        let start = file::decode(&bytes[..bytes.len().min(1 << 16)]);
        let mut lines = file::content_lines(&start, "").map(|(_, line)| line);
        let line = lines.next()?;
        let is_after_title = lines.next().is_some_and(|next| next.starts_with(".i "));
        match line.split_whitespace().next()? {
            "aig" => Some(Self::Aig),
            "aag" => Some(Self::Aag),
            ".model" | ".inputs" | ".outputs" | ".names" => Some(Self::Blif),
            ".i" | ".o" | ".type" => Some(Self::Pla),
            word if word.starts_with('{') => Some(Self::Json),
            "module" => Some(Self::Verilog),
            word if ["//", "/*", "(*", "`"].iter().any(|start| word.starts_with(start)) => {
                Some(Self::Verilog)
            }
            _ if is_after_title => Some(Self::Pla),
            word if word.bytes().all(|digit| b"01-".contains(&digit)) => Some(Self::Truth),
            _ => line.contains('(').then_some(Self::Bench),
        }
    }

    /// Reads a design from the contents of the file called `file`. BLIF, Verilog and JSON may
    /// name the cells of `technology`, and are flattened.
    ///
    /// # Errors
    /// If the contents break the format's rules or a limit.
    pub fn parse(
        self,
        bytes: &[u8],
        file: &str,
        technology: Option<&Technology>,
    ) -> Result<Design> {
        match self {
            Self::Aig | Self::Aag => aiger::parse(bytes, file),
            Self::Blif => blif::parse(&file::decode(bytes), file, technology),
            Self::Bench => bench::parse(&file::decode(bytes), file),
            Self::Pla => pla::parse(&file::decode(bytes), file),
            Self::Truth => truth_tables::parse(&file::decode(bytes), file),
            Self::Verilog | Self::Json => {
                Document::parse(self.syntax(file)?, bytes, file, technology)?.flatten(technology)
            }
            Self::Dot => Err(Error::Invalid(format!(
                "{file}: qsynth writes .{} files, but reads only {}",
                self.extension(),
                Self::list(Self::is_readable)
            ))),
        }
    }

    /// Finds out quickly whether the format can hold `design`.
    ///
    /// # Errors
    /// If it cannot.
    pub fn check(self, design: &Design) -> Result<()> {
        let name = format!("a .{} file", self.extension());
        match self {
            Self::Aig | Self::Aag | Self::Bench => {
                design.boundary.forbid_boxes(&name)?;
                design.require_one_clock(&name)
            }
            Self::Pla | Self::Truth if !design.is_combinational() => {
                Err(Error::Invalid(format!("{name} cannot hold latches or black boxes")))
            }
            Self::Pla | Self::Truth => {
                super::limits::TABLE_INPUTS.check(design.netlist.inputs().len(), name)
            }
            Self::Json if design.boundary.latches.is_empty() => Ok(()),
            Self::Json => Document::of_design(design).map(drop),
            Self::Blif | Self::Verilog | Self::Dot => Ok(()),
        }
    }

    /// The contents of a file that holds `design`.
    ///
    /// # Errors
    /// As [`check`](Self::check).
    pub fn print(self, design: &Design) -> Result<Vec<u8>> {
        self.check(design)?;
        Ok(match self {
            Self::Aig | Self::Aag => aiger::print(design, self == Self::Aig),
            Self::Blif => blif::print(&blif::Named::new(design).models()).into(),
            Self::Bench => bench::print(design).into(),
            Self::Pla => pla::print(design).into(),
            Self::Truth => truth_tables::print(design).into(),
            Self::Verilog => verilog::of_design(design)?.print(),
            Self::Json => Document::of_design(design)?.print(),
            Self::Dot => dot::print(design).into(),
        })
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|format| format.extension().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| {
            Error::Usage(format!("`{name}` is not one of the formats {}", Self::list(|_| true)))
        })
    }
}

impl Design {
    /// Writes the design in the format that the extension names. The file is replaced in one
    /// step, or not at all.
    ///
    /// # Errors
    /// If the extension is unknown, the format cannot hold the design or the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        file::save(path, &Format::for_output(path)?.print(self)?)
    }
}
