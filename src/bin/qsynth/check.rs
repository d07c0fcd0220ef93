//! `qsynth check`: proves two circuits equivalent, or shows an input on which they differ.

use crate::console::print;
use crate::input::Reader;
use crate::options::{Check, TableArguments};
use qsynth::equivalence::{Place, Verdict, check_where};
use qsynth::formats::{Design, file};
use qsynth::netlist::Netlist;
use qsynth::{Error, Result};
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub struct Arguments {
    /// The reference. The other circuit may differ on its don't-cares
    #[arg(value_name = "A")]
    first: PathBuf,
    /// The circuit to compare with it
    #[arg(value_name = "B")]
    second: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: TableArguments<Check>,
}

pub fn run(arguments: &Arguments, started: Instant) -> Result<()> {
    let paths = [&arguments.first, &arguments.second];
    if paths.iter().all(|path| file::is_standard(path)) {
        return Err(Error::Usage("only one circuit can come from standard input".into()));
    }
    let options = arguments.options.options()?;
    let reader = Reader::new(&options)?;
    let (first, second) = (reader.read(paths[0], None)?.0, reader.read(paths[1], None)?.0);
    let both = format!("{} and {}", file::label(paths[0]), file::label(paths[1]));
    let aligned = second.aligned_with(&first, options.by_position);
    let aligned =
        aligned.map_err(|why| Error::Invalid(format!("{both} cannot be compared: {why}")))?;
    let deadline = options.deadline(started);
    let stop = || deadline.is_some_and(|end| Instant::now() >= end);
    let pair = [&aligned.reference, &aligned.other];
    let verdict = check_where(pair[0], pair[1], aligned.dont_care.as_ref(), &stop);

    let (word, mut text, mut object) = match &verdict {
        Verdict::Equivalent => ("equivalent", String::new(), serde_json::json!({})),
        Verdict::Undecided => ("undecided", String::new(), serde_json::json!({})),
        Verdict::Different(example) => {
            let Place::Output(position) = example.place else {
                return Err(Error::Internal(example.to_string()));
            };
            let (text, object) = describe(&first, pair, position, &example.inputs)?;
            ("different", text, object)
        }
    };
    (object["version"], object["verdict"]) = (1.into(), word.into());
    text.insert_str(0, &format!("{word}\n"));
    print(if arguments.json { format!("{object:#}\n") } else { text })?;
    match verdict {
        Verdict::Equivalent => Ok(()),
        Verdict::Different(_) => Err(Error::Invalid(format!("{both} are not equivalent"))),
        Verdict::Undecided => {
            Err(Error::Invalid(format!("{both} were not decided in the time given")))
        }
    }
}

/// A counterexample as text and as JSON, once plain simulation has confirmed it.
fn describe(
    design: &Design,
    pair: [&Netlist; 2],
    position: usize,
    inputs: &[bool],
) -> Result<(String, serde_json::Value)> {
    let words: Vec<u64> = inputs.iter().map(|&value| value.into()).collect();
    let [a, b] = pair
        .map(|netlist| netlist.simulate(&words)[netlist.outputs()[position].signal.index()] & 1);
    if a == b {
        return Err(Error::Internal("simulation does not confirm the counterexample".into()));
    }
    let output = design.boundary.output_label(position);
    let inputs: Vec<_> = words
        .iter()
        .enumerate()
        .map(|(at, value)| (design.boundary.input_label(at), value))
        .collect();
    let mut text = format!("{} is {a} in A and {b} in B when\n", output.escape_debug());
    text.extend(
        inputs.iter().map(|(name, value)| format!("  {} = {value}\n", name.escape_debug())),
    );
    Ok((text, serde_json::json!({ "output": output, "values": [a, b], "inputs": inputs })))
}
