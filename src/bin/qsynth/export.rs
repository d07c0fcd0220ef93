//! `qsynth export`: the miter, for an outside QBF solver.

use crate::function::Function;
use crate::options::{Export, TableArguments};
use qsynth::Result;
use qsynth::exact::Qbf;
use qsynth::formats::file;
use std::path::PathBuf;
use std::time::Instant;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    Qdimacs,
    Qcir,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    function: Function,
    /// The formula's format [default: qcir for a .qcir file, else qdimacs]
    #[arg(long, value_name = "FORMAT")]
    format: Option<Language>,
    /// Where the formula goes; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    options: TableArguments<Export>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let options = arguments.options.options()?;
    options.check_outputs(None, Some(&arguments.output))?;
    let (spec, loaded) = arguments.function.load(&options)?;
    let settings = options.settings(Instant::now());
    let formula = Qbf::new(&spec, &loaded.library, &settings, options.cells)?;
    let named_qcir = arguments.output.extension().is_some_and(|extension| extension == "qcir");
    let text = match (arguments.format, named_qcir) {
        (Some(Language::Qcir), _) | (None, true) => formula.to_qcir(),
        _ => formula.to_qdimacs(),
    };
    file::save(&arguments.output, text.as_bytes())
}
