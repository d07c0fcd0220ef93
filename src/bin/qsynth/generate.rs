//! `qsynth gen`: a member of one of the paper's families.

use crate::function;
use qsynth::Result;
use qsynth::exact::{families, generate};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = listing())]
pub struct Arguments {
    /// One of the families below
    #[arg(value_name = "FAMILY")]
    family: String,
    /// The size
    #[arg(value_name = "N")]
    size: usize,
    /// Where the circuit goes: any format that `opt` writes, or .svg for a sorting network
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

fn listing() -> String {
    families().fold("Families:".into(), |text, (name, what)| format!("{text}\n  {name:6} {what}"))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    function::write(&generate(&arguments.family, arguments.size)?, &arguments.output)
}
