//! `qsynth exact`: the cheapest circuit for a small function, and a proof.

use crate::console::{figure, print, tell};
use crate::function::{self, Function, json_number};
use crate::options::{Exact, TableArguments};
use indicatif::ProgressBar;
use qsynth::exact::{self, Hooks, Minimum, Topology};
use qsynth::formats::{Design, Diagram};
use qsynth::minimize::minimize;
use qsynth::signals::SignalGuard;
use qsynth::{Error, Result};
use serde_json::json;
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    function: Function,
    /// Where the circuit goes: any format that `opt` writes, or .svg for a network's wire diagram
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: TableArguments<Exact>,
}

pub fn run(arguments: &Arguments, started: Instant) -> Result<()> {
    let options = arguments.options.options()?;
    arguments.output.as_deref().map(|path| function::check_output(path, &options)).transpose()?;
    let (spec, loaded) = arguments.function.load(&options)?;
    let settings = options.settings(started);
    let library = &loaded.library;
    let network = settings.topology_for(library) == Topology::Network;

    let (signals, spinner) = (SignalGuard::install(), ProgressBar::new_spinner());
    let progress = |lower: f64, upper: Option<f64>| {
        let upper = upper.map_or("none yet".into(), figure);
        spinner.set_message(format!("lower bound {}, best {upper}", figure(lower)));
    };
    let hooks = Hooks { stop: Some(signals.stop()), progress: Some(&progress), improve: None };
    let minimum = minimize(&spec, library, &settings, &hooks);
    spinner.finish_and_clear();
    let minimum = minimum?;
    let best = minimum.netlist.clone().map(|netlist| loaded.dress(spec.design(), netlist));
    if let (Some(design), Some(path)) = (&best, &arguments.output) {
        function::write(design, path)?;
    }
    let mut report = report(&minimum, best.as_ref());
    if !arguments.json {
        let shown = best.as_ref().filter(|_| !(options.all && minimum.optimal));
        print(shown.map(|design| show(design, network)).unwrap_or_default() + &verdict(&minimum))?;
    }

    if let Some(folder) = &options.proof {
        let prove = || exact::prove(&spec, library, &settings, &hooks, &minimum, folder);
        let proof = minimum.optimal.then(prove).transpose()?.flatten();
        let files = proof.map(|p| [p.formula, p.refutation].map(|f| f.display().to_string()));
        report["proof"] = json!(files.as_ref().map(|f| json!({"cnf": f[0], "drat": f[1]})));
        match files {
            Some(files) if !arguments.json => print(format!("proof: {}\n", files.join(" ")))?,
            Some(_) => {}
            None => tell("qsynth: no proof was written: the search was stopped first"),
        }
    }
    if options.all {
        let (mut circuits, mut failure) = (Vec::new(), Ok(()));
        let mut each = |netlist| {
            let design = loaded.dress(spec.design(), netlist);
            circuits.push(design.equations());
            let path = arguments
                .output
                .as_ref()
                .map(|path| function::numbered(path, circuits.len() as u64));
            failure = path.map_or(Ok(()), |path| function::write(&design, &path)).and_then(|()| {
                if arguments.json { Ok(()) } else { print(format!("\n{}", show(&design, network))) }
            });
            failure.is_ok()
        };
        let complete = minimum.optimal
            && exact::list_minima(&spec, library, &settings, &hooks, &minimum, &mut each)?;
        failure?;
        if !arguments.json {
            let rest = if complete { "" } else { " so far: the search was stopped" };
            print(format!("\n{} minimum circuits{rest}\n", circuits.len()))?;
        }
        (report["count"], report["complete"]) = (json!(circuits.len()), json!(complete));
        report["circuits"] = json!(circuits);
    }
    if arguments.json {
        report["seconds"] = json!(started.elapsed().as_secs_f64());
        print(format!("{report}\n"))?;
    }
    match &arguments.output {
        Some(path) if best.is_none() => Err(Error::Limit(format!(
            "{}: not written: no circuit was found in time",
            path.display()
        ))),
        _ => Ok(()),
    }
}

fn report(minimum: &Minimum, best: Option<&Design>) -> serde_json::Value {
    json!({
        "version": 1,
        "cost": minimum.cost.map(json_number),
        "lower_bound": json_number(minimum.lower_bound),
        "optimal": minimum.optimal,
        "depth": minimum.depth,
        "ancillae": minimum.ancillae,
        "circuit": best.map(Design::equations),
    })
}

/// The wire diagram of a network, and else the equations.
fn show(design: &Design, network: bool) -> String {
    let equations = || design.equations().into_iter().map(|line| line + "\n").collect();
    network.then(|| Diagram::of(design)).flatten().map_or_else(equations, |d| d.to_text())
}

fn verdict(minimum: &Minimum) -> String {
    if minimum.optimal {
        return format!("{minimum}\n");
    }
    format!("{minimum}\nThe search was stopped; --time allows it longer.\n")
}
