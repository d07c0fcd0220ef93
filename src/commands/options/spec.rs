//! What the table says about one option.

use super::command_id::CommandId;
use super::target::Target;
use super::values::Options;
use crate::Result;
use std::ops::RangeInclusive;

/// One option: how it is spelled, what it takes and what it does.
#[derive(Debug)]
#[non_exhaustive]
pub struct Spec {
    /// The name in Yosys and ABC, after one dash.
    pub name: &'static str,
    /// The name on the command line, after two dashes.
    pub long: &'static str,
    /// What help calls the option's value; `None` for a flag.
    pub value: Option<&'static str>,
    /// The value that holds when the option is not given, where one can be spelled.
    pub default: Option<&'static str>,
    /// Whether several uses add up. Otherwise the last one counts.
    pub repeatable: bool,
    /// One paragraph, not wrapped.
    pub help: &'static str,
    /// Whether the command line refuses to run without it.
    pub required: bool,
    /// Another option that the command line wants whenever this one is given.
    pub needs: Option<&'static str>,
    /// The commands that take it.
    pub commands: &'static [CommandId],
    pub(super) action: Action,
}

/// How an option's value is read, and where it goes.
#[derive(Debug)]
pub(super) enum Action {
    Flag(fn(&mut Options)),
    /// A flag that a host's scratchpad can also turn off, with `0` or `false`.
    Switch(fn(&mut Options, bool)),
    /// A value whose own type reads it, and says what is wrong with it.
    Parsed(fn(&mut Options, &str) -> Result<()>),
    Text(fn(&mut Options, &str)),
    Integer(RangeInclusive<u64>, fn(&mut Options, u64)),
    Number(RangeInclusive<f64>, fn(&mut Options, f64)),
    Choice(&'static [&'static str], fn(&mut Options, &str)),
    /// Names the library. Options of this kind exclude each other.
    Target(fn(&mut Options, &str) -> Option<Target>, &'static str),
}

impl Spec {
    /// An option of `opt` alone. An empty `value` makes it a flag.
    pub(super) const fn new(name: &'static str, value: &'static str, action: Action) -> Self {
        let value = if value.is_empty() { None } else { Some(value) };
        Self {
            name,
            long: name,
            value,
            default: None,
            repeatable: false,
            help: "",
            required: false,
            needs: None,
            commands: &[CommandId::Opt],
            action,
        }
    }

    pub(super) const fn help(mut self, help: &'static str) -> Self {
        self.help = help;
        self
    }

    pub(super) const fn default(mut self, default: &'static str) -> Self {
        self.default = Some(default);
        self
    }

    pub(super) const fn long(mut self, long: &'static str) -> Self {
        self.long = long;
        self
    }

    pub(super) const fn repeatable(mut self) -> Self {
        self.repeatable = true;
        self
    }

    pub(super) const fn required(mut self) -> Self {
        self.required = true;
        self
    }

    pub(super) const fn needs(mut self, other: &'static str) -> Self {
        self.needs = Some(other);
        self
    }

    pub(super) const fn commands(mut self, commands: &'static [CommandId]) -> Self {
        self.commands = commands;
        self
    }

    pub(super) const fn is_for(&self, command: CommandId) -> bool {
        let mut at = 0;
        while at < self.commands.len() && self.commands[at] as u8 != command as u8 {
            at += 1;
        }
        at < self.commands.len()
    }

    /// The values that the option takes, as a phrase.
    pub fn expects(&self) -> String {
        match &self.action {
            Action::Flag(_) | Action::Switch(_) => "no value".into(),
            Action::Text(_) | Action::Parsed(_) => "a value".into(),
            Action::Integer(range, _) => {
                format!("a whole number from {} to {}", range.start(), range.end())
            }
            Action::Number(range, _) if range.end().is_infinite() => {
                format!("a number from {} up, or inf", range.start())
            }
            Action::Number(range, _) => {
                format!("a number from {} to {}", range.start(), range.end())
            }
            Action::Choice(choices, _) => format!("`{}`", choices.join("` or `")),
            Action::Target(_, expects) => (*expects).into(),
        }
    }
}
