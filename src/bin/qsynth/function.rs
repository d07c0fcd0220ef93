//! What the subcommands for whole small circuits share.

use crate::input::Reader;
use crate::options::LibraryOptions;
use qsynth::exact::{Settings, Specification, Topology};
use qsynth::formats::{Design, Diagram, Format, file};
use qsynth::library::Library;
use qsynth::minimize::DEFAULT_TIME;
use qsynth::netlist::Netlist;
use qsynth::options::Target;
use qsynth::{Error, Result};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// The cells to build with.
#[derive(clap::Args)]
pub struct Cells {
    #[command(flatten)]
    library: LibraryOptions,
}

/// A library, and a design that was read with it.
pub struct Loaded {
    pub library: Library,
    pub design: Option<(Design, Format)>,
    /// Whether results are written by their cells' names.
    mapped: bool,
}

impl Cells {
    /// Loads the library that the options name, or else the standard basis, and reads `input`.
    pub fn load(&self, input: Option<&Path>) -> Result<Loaded> {
        let mut options = self.library.options()?;
        if options.target.is_none() {
            options.set("basis", "standard")?;
        }
        let reader = Reader::new(&options)?;
        let design = input.map(|path| reader.read(path, None)).transpose()?;
        let mut library = reader.technology.library.clone();
        options.restrict(&mut library);
        let mapped = matches!(options.target, Some(Target::Liberty(_) | Target::Genlib(_)));
        Ok(Loaded { library, design, mapped })
    }
}

impl Loaded {
    /// `model`'s ports around `netlist`.
    pub fn dress(&self, model: &Design, netlist: Netlist) -> Design {
        let mut design = model.clone();
        (design.library, design.netlist) = (self.library.clone(), netlist);
        (design.dont_care, design.mapped) = (None, self.mapped);
        design
    }
}

/// A function, and the circuits that may compute it.
#[derive(clap::Args)]
pub struct Function {
    /// A circuit or table that has the function: .aig, .aag, .blif, .bench, .pla or .truth
    #[arg(value_name = "IN", required_unless_present = "truth", conflicts_with_all = ["truth", "inputs", "care"])]
    input: Option<PathBuf>,
    /// The number of inputs of the truth tables
    #[arg(long, value_name = "N", requires = "truth")]
    inputs: Option<usize>,
    /// A truth table for each output, highest minterm first; input 0 changes fastest
    #[arg(long, value_name = "HEX", value_delimiter = ',', requires = "inputs")]
    truth: Vec<String>,
    /// The minterms that matter: one table for all outputs, or one for each
    #[arg(long, value_name = "HEX", value_delimiter = ',', requires = "truth")]
    care: Vec<String>,
    /// What may fan out: anything (circuit), inputs (formula) or nothing (network). The default is
    /// network for bases like reversible and comparator, and else circuit
    #[arg(long, value_name = "TOPOLOGY")]
    topology: Option<Topology>,
    /// The most constant inputs of a network. The default is the fewest that the least cost allows
    #[arg(long, value_name = "N")]
    ancillae: Option<usize>,
    /// The most cells on a path, free inverters aside
    #[arg(long, value_name = "N")]
    depth: Option<u32>,
    #[command(flatten)]
    cells: Cells,
}

impl Function {
    pub fn load(&self) -> Result<(Specification, Loaded, Settings)> {
        let loaded = self.cells.load(self.input.as_deref())?;
        let spec = match &loaded.design {
            Some((design, _)) => Specification::of(design)?,
            None => Specification::from_hex(self.inputs.unwrap_or(0), &self.truth, &self.care)?,
        };
        let mut settings = Settings::default();
        (settings.topology, settings.ancillae) = (self.topology, self.ancillae);
        settings.depth = self.depth;
        Ok((spec, loaded, settings))
    }
}

/// The moment at which `--time` runs out, if it ever does.
pub fn deadline(time: Option<f64>, started: Instant) -> Result<Option<Instant>> {
    match time {
        None => Ok(Some(started + DEFAULT_TIME)),
        Some(time @ 0.0..) => {
            Ok(Duration::try_from_secs_f64(time).ok().and_then(|time| started.checked_add(time)))
        }
        Some(_) => Err(Error::Usage("option `--time` takes a number from 0 up, or inf".into())),
    }
}

fn is_picture(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
}

/// Fails early if a result could not be written to `path`.
pub fn check_output(path: &Path) -> Result<()> {
    if !is_picture(path) {
        Format::for_output(path)?;
    }
    file::check_writable(path)
}

/// Writes `design` as the extension says. `.svg` is the wire diagram.
pub fn write(design: &Design, path: &Path) -> Result<()> {
    if !is_picture(path) {
        return design.write(path);
    }
    let why = "only a network has a wire diagram; write .dot for other circuits";
    let diagram = Diagram::of(design);
    let diagram = diagram.ok_or_else(|| Error::Invalid(format!("{}: {why}", path.display())))?;
    file::save(path, diagram.to_svg().as_bytes())
}

/// `path` with `-number` before its extension.
pub fn numbered(path: &Path, number: u64) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}

/// A number for JSON: whole if it is, and without the noise of summing.
pub fn json_number(value: f64) -> serde_json::Value {
    let short: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if short.fract() == 0.0 && short < 1e15 { (short as i64).into() } else { short.into() }
}
