//! The option table as arguments of the command line.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use qsynth::Result;
use qsynth::options::{Options, Spec, TABLE};

/// The options that name a library.
const LIBRARY: [&str; 5] = ["g", "basis", "lut", "liberty", "genlib"];

/// The table's options as they were given: all of them, or only those that name a library.
pub struct TableArguments<const ALL: bool>(Vec<(&'static Spec, String)>);

pub type AllOptions = TableArguments<true>;
pub type LibraryOptions = TableArguments<false>;

impl<const ALL: bool> TableArguments<ALL> {
    fn specs() -> impl Iterator<Item = &'static Spec> {
        TABLE.iter().filter(|spec| ALL || LIBRARY.contains(&spec.name))
    }

    /// What the arguments come to. A bad value is a usage error.
    pub fn options(&self) -> Result<Options> {
        let mut options = Options::default();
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

impl<const ALL: bool> Args for TableArguments<ALL> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::specs().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const ALL: bool> FromArgMatches for TableArguments<ALL> {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let mut given = Vec::new();
        for spec in Self::specs() {
            let values = matches.get_many::<String>(spec.name).into_iter().flatten();
            let positions = matches.indices_of(spec.name).into_iter().flatten();
            given.extend(positions.zip(values).map(|(at, value)| (at, spec, value.clone())));
        }
        // Of `--area` and `--slack`, the later one counts.
        given.sort_by_key(|&(at, ..)| at);
        Ok(Self(given.into_iter().map(|(_, spec, value)| (spec, value)).collect()))
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}
