//! The command line. Each subcommand has a file with its arguments and a `run` function.

mod abc;
mod check;
mod console;
mod exact;
mod export;
mod function;
mod generate;
mod input;
mod label;
mod opt;
mod options;
mod stats;

use clap::{CommandFactory, Parser, Subcommand};
use console::{figure, print, tell};
use qsynth::{Error, Result};
use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

/// Makes logic netlists smaller, by annealing over small structures and exact resynthesis of windows.
#[derive(Parser)]
#[command(name = "qsynth", version)]
#[command(after_help = "Exits with 0 on an answer, 1 on an error and 2 on bad usage.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Make a circuit smaller
    Opt(opt::Arguments<options::Opt>),
    /// Make a circuit smaller in a long run, with a population of netlists
    Evolve(opt::Arguments<options::Evolve>),
    /// Find the cheapest circuit for a small function, and prove it
    Exact(exact::Arguments),
    /// Find, list or count other cell choices on the same wiring
    Label(label::Arguments),
    /// Write the question "is there a circuit of K cells?" for a QBF solver
    Export(export::Arguments),
    /// Generate an adder, a multiplexer, a sorting network or the like
    Gen(generate::Arguments),
    /// Count a circuit's ports, cells, cost and delay
    Stats(stats::Arguments),
    /// Prove two circuits equivalent, or show an input on which they differ
    Check(check::Arguments),
    /// Print a shell's completions
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Manual,
}

fn main() -> ExitCode {
    let started = Instant::now();
    let filter = env_logger::Env::new().filter_or("QSYNTH_LOG", "warn");
    // The library has a logger of its own in place if the environment asks for one.
    let _ = env_logger::Builder::from_env(filter)
        .format(|out, record| writeln!(out, "qsynth: {}", record.args()))
        .try_init();
    match run(started) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Error::Io { source, .. }) if source.kind() == std::io::ErrorKind::BrokenPipe => {
            ExitCode::FAILURE
        }
        Err(error) => {
            tell(format_args!("qsynth: {error}"));
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
    }
}

fn run(started: Instant) -> Result<()> {
    if std::env::args_os().nth(1).is_some_and(|first| first == "-abc") {
        let words = std::env::args_os().skip(2).map(|word| word.to_string_lossy().into_owned());
        return abc::run(&words.collect::<Vec<_>>(), started);
    }
    match Arguments::parse().command {
        Command::Opt(arguments) => opt::run(&arguments, started),
        Command::Evolve(arguments) => opt::run(&arguments, started),
        Command::Exact(arguments) => exact::run(&arguments, started),
        Command::Label(arguments) => label::run(&arguments, started),
        Command::Export(arguments) => export::run(&arguments),
        Command::Gen(arguments) => generate::run(&arguments),
        Command::Stats(arguments) => stats::run(&arguments),
        Command::Check(arguments) => check::run(&arguments, started),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "qsynth", &mut script);
            print(script)
        }
        Command::Manual => print(manual().map_err(|why| Error::Internal(why.to_string()))?),
    }
}

/// One manual page, with a section for each subcommand.
fn manual() -> std::io::Result<Vec<u8>> {
    let mut command = Arguments::command().disable_help_subcommand(true);
    command.build();
    let (mut page, top) = (Vec::new(), clap_mangen::Man::new(command.clone()));
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let mut part = Vec::new();
        let man = clap_mangen::Man::new(subcommand.clone());
        man.render_synopsis_section(&mut part)?;
        man.render_description_section(&mut part)?;
        man.render_options_section(&mut part)?;
        writeln!(page, ".SH \"QSYNTH {}\"", subcommand.get_name().to_uppercase())?;
        for line in String::from_utf8_lossy(&part).lines() {
            writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
        }
    }
    top.render_extra_section(&mut page)?;
    Ok(page)
}
