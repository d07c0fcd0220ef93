//! The option table as arguments of the command line.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use qsynth::Result;
use qsynth::options::{CommandId, Options, Spec};
use std::marker::PhantomData;

/// A subcommand as a type, since clap asks a type for its arguments.
pub trait Subcommand {
    const ID: CommandId;
}

macro_rules! subcommands {
    ($($name:ident),*) => {$(
        pub enum $name {}

        impl Subcommand for $name {
            const ID: CommandId = CommandId::$name;
        }
    )*};
}

subcommands!(Opt, Exact, Label, Export, Stats, Check, Evolve);

/// The table's options for the subcommand `S`, in the order in which they were given.
pub struct TableArguments<S>(Vec<(&'static Spec, String)>, PhantomData<S>);

pub type LibraryOptions = TableArguments<Stats>;

impl<S: Subcommand> TableArguments<S> {
    /// What the arguments come to. A bad value is a usage error.
    pub fn options(&self) -> Result<Options> {
        let mut options = Options::new(S::ID);
        for (spec, value) in &self.0 {
            options.set(&format!("--{}", spec.long), value)?;
        }
        Ok(options)
    }
}

fn argument(spec: &'static Spec) -> Arg {
    let default = spec.default.map(|value| format!(" [default: {value}]")).unwrap_or_default();
    let help = format!("{}{default}", spec.help);
    let mut argument = Arg::new(spec.name).long(spec.long).help(help).action(ArgAction::Append);
    argument = argument.required(spec.required).requires_all(spec.needs);
    if let &[letter] = spec.name.as_bytes() {
        argument = argument.short(char::from(letter)).alias(spec.name);
    }
    if spec.long.contains('_') {
        argument = argument.alias(spec.long.replace('_', "-"));
    }
    match spec.value {
        Some(name) => argument
            .value_name(name)
            .allow_hyphen_values(spec.name == "g")
            .allow_negative_numbers(true),
        None => argument.num_args(0).default_missing_value(""),
    }
}

impl<S: Subcommand> Args for TableArguments<S> {
    fn augment_args(command: Command) -> Command {
        command.args(Spec::of(S::ID).map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Subcommand> FromArgMatches for TableArguments<S> {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let mut given = Vec::new();
        for spec in Spec::of(S::ID) {
            let values = matches.get_many::<String>(spec.name).into_iter().flatten();
            let positions = matches.indices_of(spec.name).into_iter().flatten();
            given.extend(positions.zip(values).map(|(at, value)| (at, spec, value.clone())));
        }
        // Of `--area` and `--slack`, the later one counts.
        given.sort_by_key(|&(at, ..)| at);
        Ok(Self(given.into_iter().map(|(_, spec, value)| (spec, value)).collect(), PhantomData))
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}
