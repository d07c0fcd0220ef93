//! Reads a circuit into the library that the options name, or else into its own.

use qsynth::formats::{Design, Format, Technology, basis};
use qsynth::library::Cell;
use qsynth::options::{Options, Target};
use qsynth::{Result, shrink};
use std::path::Path;

/// The cells that input files may name, and that results are made of.
pub struct Reader<'a> {
    pub options: &'a Options,
    pub technology: Technology,
}

impl<'a> Reader<'a> {
    /// Loads the library. Yosys's gates are always known, so that files may hold them.
    pub fn new(options: &'a Options) -> Result<Self> {
        let mut technology = match options.technology()? {
            Some(technology) => technology,
            None => basis::load("yosys")?.into(),
        };
        for (_, cell) in basis::yosys_cells().cells() {
            if technology.library.find(&cell.name).is_none() {
                let tolerated = options.target.is_none();
                technology.library.add(Cell { usable: false, tolerated, ..cell.clone() });
            }
        }
        Ok(Self { options, technology })
    }

    /// Reads a file as it is, and returns its format too.
    pub fn read(&self, path: &Path, format: Option<Format>) -> Result<(Design, Format)> {
        Design::read_with(path, format, Some(&self.technology))
    }

    /// The critical path, with the times of the flip-flops that the library knows.
    pub fn delay(&self, design: &Design) -> f64 {
        shrink::delay(design, &self.technology)
    }

    /// Moves a design into the library. Without a library option, that is the one it is in
    /// already, as far as a file of the given format can tell.
    pub fn adopt(&self, design: &mut Design, format: Format) -> Result<()> {
        let target = &self.options.target;
        let library = match format {
            _ if target.is_some() => self.technology.library.clone(),
            Format::Blif if design.mapped => self.technology.library.clone(),
            Format::Blif | Format::Bench => design.own_library(format == Format::Bench),
            _ => basis::load("aig")?,
        };
        design.mapped = match target {
            Some(Target::Liberty(_) | Target::Genlib(_)) => true,
            Some(Target::Luts(_)) => false,
            _ => design.mapped && format == Format::Blif,
        };
        design.adopt(library);
        self.options.restrict(&mut design.library);
        Ok(())
    }
}
