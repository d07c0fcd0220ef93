//! `qsynth label`: other choices of cells on the same wiring.

use crate::console::print;
use crate::function::{self, Loaded};
use crate::options::{Label, TableArguments};
use qsynth::exact::{self, Hooks};
use qsynth::formats::{Format, basis};
use qsynth::signals::SignalGuard;
use qsynth::{Error, Result};
use serde_json::json;
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("listing").args(["count", "all"])))]
pub struct Arguments {
    /// The circuit whose wiring and function are kept: .bench, .blif, .aig or .aag
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where the labelling goes: any format that `opt` writes
    #[arg(short, long, value_name = "OUT", conflicts_with = "count")]
    output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: TableArguments<Label>,
}

pub fn run(arguments: &Arguments, started: Instant) -> Result<()> {
    let options = arguments.options.options()?;
    let settings = options.settings(started);
    arguments.output.as_deref().map(|path| function::check_output(path, &options)).transpose()?;
    let mut loaded = Loaded::new(&options, Some(&arguments.input))?;
    let Some((mut design, format)) = loaded.design.take() else { return Ok(()) };
    if !matches!(format, Format::Bench | Format::Blif) {
        // The file's wiring is its ANDs and its inverters.
        design.adopt(basis::load("aig")?);
    }
    let widest = design.netlist.gates().map(|(_, gate)| gate.fanins.len()).max().unwrap_or(0);
    loaded.library = exact::with_wide_gates(&loaded.library, widest);
    let signals = SignalGuard::install();
    let hooks = Hooks { stop: Some(signals.stop()), ..Hooks::default() };

    let (mut report, mut text) = (json!({ "version": 1 }), String::new());
    if options.count || options.all {
        let (mut count, mut listed, mut failure) = (0u64, Vec::new(), Ok(()));
        let mut list = |netlist, number: u64| {
            let labelled = loaded.dress(&design, netlist);
            if let Some(path) = &arguments.output {
                function::write(&labelled, &function::numbered(path, number))?;
            }
            listed.extend(arguments.json.then(|| labelled.equations()));
            if arguments.json { Ok(()) } else { print(labelled.equations().join("; ") + "\n") }
        };
        let mut each = |netlist| {
            count += 1;
            failure = if options.all { list(netlist, count) } else { Ok(()) };
            failure.is_ok()
        };
        let complete =
            exact::list_labellings(&design, &loaded.library, &settings, &hooks, &mut each)?;
        failure?;
        (report["count"], report["complete"]) = (json!(count), json!(complete));
        if options.all {
            report["circuits"] = json!(listed);
        }
        let rest = if complete { "" } else { " so far: the search was stopped" };
        text = format!("{count} labellings{rest}\n");
    } else {
        let found = exact::find_labelling(&design, &loaded.library, &settings, &hooks)?;
        let stopped = || Error::Limit("no labelling was found in time".into());
        let labelled = loaded.dress(&design, found.ok_or_else(stopped)?);
        arguments.output.as_ref().map(|path| function::write(&labelled, path)).transpose()?;
        report["circuit"] = json!(labelled.equations());
        text.extend(labelled.equations().into_iter().map(|line| line + "\n"));
    }
    report["seconds"] = json!(started.elapsed().as_secs_f64());
    print(if arguments.json { format!("{report}\n") } else { text })
}
