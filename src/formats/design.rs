//! A circuit as a file holds it.

use super::{Boundary, Format, Technology, file};
use crate::library::Library;
use crate::netlist::Netlist;
use crate::{Error, Result};
use std::path::Path;

/// A netlist with its library, and everything else that its file said.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Design {
    pub name: String,
    pub library: Library,
    pub netlist: Netlist,
    pub boundary: Boundary,
    /// Where the outputs do not matter: a netlist with the same inputs, and an output for each
    /// of `boundary.outputs`. Its gates belong to no library.
    pub dont_care: Option<Netlist>,
    /// Whether cells are written by name, as `.gate` lines and Verilog instances, or by function.
    pub mapped: bool,
    /// The cell and pin that stand for each constant when cells are written by name.
    pub(crate) constant_cells: [Option<(String, String)>; 2],
}

impl Design {
    /// A combinational design whose ports have no names.
    pub fn new(name: impl Into<String>, library: Library, netlist: Netlist) -> Self {
        Self {
            name: name.into(),
            boundary: Boundary::unnamed(netlist.inputs().len(), netlist.outputs().len()),
            library,
            netlist,
            dont_care: None,
            mapped: false,
            constant_cells: [None, None],
        }
    }

    /// Reads a file in the format that its extension names; `-` is standard input. The logic
    /// arrives in no library: see [`adopt`](Self::adopt).
    ///
    /// # Errors
    /// If the file cannot be read, is broken or is past a limit.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::read_with(path.as_ref(), None, None)?.0)
    }

    /// As [`read`](Self::read), in a given `format`, and with the `technology` whose cells a BLIF
    /// file names. Also returns the format that was read.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn read_with(
        path: &Path,
        format: Option<Format>,
        technology: Option<&Technology>,
    ) -> Result<(Self, Format)> {
        let (bytes, label) = (file::read_bytes(path)?, file::label(path));
        let format =
            format.or_else(|| Format::of_path(path)).or_else(|| Format::of_content(&bytes));
        let format = format.ok_or_else(|| {
            let known = Format::list(Format::is_readable);
            Error::Invalid(format!("{label}: not in a format that qsynth reads ({known})"))
        })?;
        let mut design = format.parse(&bytes, &label, technology)?;
        if design.name.is_empty() {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let stem = name.split('.').next().filter(|stem| !["", "-"].contains(stem));
            design.name = stem.unwrap_or("top").into();
        }
        Ok((design, format))
    }

    /// Writes the design in the format that the extension names. The file is replaced in one
    /// step, or not at all.
    ///
    /// # Errors
    /// If the extension is unknown, the format cannot hold the design or the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        file::save(path, &Format::for_output(path)?.print(self)?)
    }

    /// Whether the design is logic alone, with no latch and no box.
    pub fn is_combinational(&self) -> bool {
        self.boundary.latches.is_empty() && self.boundary.boxes.is_empty()
    }

    /// Refuses, for a `format` with one implied clock, latches that are not all on one edge.
    pub(crate) fn require_one_clock(&self, format: &str) -> Result<()> {
        use super::Trigger::{Falling, Rising};
        let outputs = self.netlist.outputs();
        let pins = self.boundary.latch_pins();
        let mut clocks =
            pins.map(|(latch, _, at)| (latch.trigger, at.map(|at| outputs[at].signal)));
        let Some(first) = clocks.next() else { return Ok(()) };
        let is_port =
            |signal| self.netlist.inputs()[..self.boundary.inputs.len()].contains(&signal);
        if matches!(first.0, None | Some(Rising | Falling))
            && first.1.is_none_or(is_port)
            && clocks.all(|clock| clock == first)
        {
            return Ok(());
        }
        let why = "the latches are not all on one edge of one input";
        Err(Error::Invalid(format!("{format} has one implied clock, and {why}: write BLIF")))
    }
}
