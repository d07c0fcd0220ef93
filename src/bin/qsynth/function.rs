//! What the subcommands for whole small circuits share.

use crate::input::Reader;
use qsynth::exact::Specification;
use qsynth::formats::{Design, Diagram, Format, file};
use qsynth::library::Library;
use qsynth::netlist::Netlist;
use qsynth::options::{Options, Target};
use qsynth::{Error, Result};
use std::path::{Path, PathBuf};

/// A library, and a design that was read with it.
pub struct Loaded {
    pub library: Library,
    pub design: Option<(Design, Format)>,
    /// Whether results are written by their cells' names.
    mapped: bool,
}

impl Loaded {
    /// Loads the library that the options name, or else the standard basis, and reads `input`.
    pub fn new(options: &Options, input: Option<&Path>) -> Result<Self> {
        let mut options = options.clone();
        if options.target.is_none() {
            options.set("basis", "standard")?;
        }
        let reader = Reader::new(&options)?;
        let design = input.map(|path| reader.read(path, None)).transpose()?;
        let mut library = reader.technology.library.clone();
        options.restrict(&mut library);
        let mapped = matches!(options.target, Some(Target::Liberty(_) | Target::Genlib(_)));
        Ok(Self { library, design, mapped })
    }

    /// `model`'s ports around `netlist`.
    pub fn dress(&self, model: &Design, netlist: Netlist) -> Design {
        let mut design = model.clone();
        (design.library, design.netlist) = (self.library.clone(), netlist);
        (design.dont_care, design.mapped) = (None, self.mapped);
        design
    }
}

/// A function: a file, or else the truth tables among the options.
#[derive(clap::Args)]
pub struct Function {
    /// A circuit or table that has the function: .aig, .aag, .blif, .bench, .pla or .truth
    #[arg(value_name = "IN", required_unless_present = "truth", conflicts_with_all = ["truth", "inputs", "care"])]
    input: Option<PathBuf>,
}

impl Function {
    pub fn load(&self, options: &Options) -> Result<(Specification, Loaded)> {
        let loaded = Loaded::new(options, self.input.as_deref())?;
        let spec = match &loaded.design {
            Some((design, _)) => Specification::of(design)?,
            None => Specification::from_hex(options.inputs, &options.truth, &options.care)?,
        };
        Ok((spec, loaded))
    }
}

fn is_picture(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
}

/// Fails early if a result could not be written to `path`.
pub fn check_output(path: &Path, options: &Options) -> Result<()> {
    if !is_picture(path) {
        Format::for_output(path)?;
    }
    options.check_outputs(None, Some(path))
}

/// Writes `design` as the extension says. `.svg` is the wire diagram.
pub fn write(design: &Design, path: &Path) -> Result<()> {
    if !is_picture(path) {
        Format::for_output(path)?.losses(design).iter().for_each(|loss| log::warn!("{loss}"));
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
