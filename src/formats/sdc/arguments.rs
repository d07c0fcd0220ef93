//! The options and values of one SDC command, and which of them it has heeded.

use crate::design::clocks::constraints::{EARLY, LATE};
use crate::formats::file::quote;
use std::cell::Cell;
use std::ops::RangeInclusive;

/// The options that any command may have. They change nothing but a tool's log.
const FOR_THE_LOG: &str = "-quiet -verbose -comment=";

/// Why a command has not done all that it says.
pub enum Failure {
    /// It is wrong, in any tool.
    Error(String),
    /// It may well be right, but is not understood.
    Unsure(String),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<String> for Failure {
    fn from(why: String) -> Self {
        Self::Error(why)
    }
}

pub fn fail<T>(why: impl Into<String>) -> Outcome<T> {
    Err(Failure::Error(why.into()))
}

pub fn unsure<T>(why: impl Into<String>) -> Outcome<T> {
    Err(Failure::Unsure(why.into()))
}

struct Given<'a> {
    name: &'static str,
    /// Its value, or else itself.
    value: &'a str,
    is_heeded: Cell<bool>,
}

/// What one command was given.
pub struct Arguments<'a> {
    options: Vec<Given<'a>>,
    pub plain: Vec<&'a str>,
}

impl<'a> Arguments<'a> {
    /// `known` lists the options, with `=` after those that take a value. An option may be cut
    /// short. There are `plain` other words.
    pub fn parse(
        words: &'a [String],
        known: &'static str,
        plain: RangeInclusive<usize>,
    ) -> Outcome<Self> {
        let (mut found, mut words) =
            (Self { options: Vec::new(), plain: Vec::new() }, words.iter());
        while let Some(word) = words.next() {
            if !word.strip_prefix('-').is_some_and(|rest| rest.starts_with(char::is_alphabetic)) {
                found.plain.push(word);
                continue;
            }
            let begun = |list: &'static str| {
                Vec::from_iter(list.split_whitespace().filter(|option| option.starts_with(word)))
            };
            let begun = Some(begun(known))
                .filter(|own| !own.is_empty())
                .unwrap_or_else(|| begun(FOR_THE_LOG));
            let option = match (
                begun.iter().find(|option| option.trim_end_matches('=') == word),
                &begun[..],
            ) {
                (Some(&option), _) | (None, &[option]) => option,
                (None, []) => return unsure(format!("the option {} is unknown", quote(word))),
                _ => return fail(format!("{} is short for several options", quote(word))),
            };
            let (name, value) = match option.strip_suffix('=').map(|name| (name, words.next())) {
                Some((name, Some(value))) => (name, value),
                Some((name, None)) => return fail(format!("`{name}` needs a value")),
                None => (option, word),
            };
            let is_heeded = Cell::new(FOR_THE_LOG.split(' ').any(|other| other == option));
            found.options.push(Given { name, value, is_heeded });
        }
        match found.plain.get(*plain.end()) {
            Some(extra) => fail(format!("{} is one argument too many", quote(extra))),
            None if found.plain.len() < *plain.start() => fail("an argument is missing"),
            None => Ok(found),
        }
    }

    /// The options whose names pass `test`, in order, with their values. Asking counts as heeding.
    fn those(&self, test: impl Fn(&str) -> bool) -> Vec<(&'static str, &'a str)> {
        let found = self.options.iter().filter(|option| test(option.name));
        found
            .inspect(|option| option.is_heeded.set(true))
            .map(|option| (option.name, option.value))
            .collect()
    }

    pub fn has(&self, option: &str) -> bool {
        self.get(option).is_some()
    }

    /// The last value of `option`.
    pub fn get(&self, option: &str) -> Option<&'a str> {
        self.those(|name| name == option).pop().map(|found| found.1)
    }

    /// The options whose names end in `ending`, in order, with their values.
    pub fn ending(&self, ending: &str) -> Vec<(&'static str, &'a str)> {
        self.those(|name| name.ends_with(ending))
    }

    /// Notes that the `options` make no difference to the longest paths.
    pub fn dismiss(&self, options: &str) {
        self.those(|name| options.split(' ').any(|option| option == name));
    }

    /// The first option that nothing has asked for.
    pub fn unheeded(&self) -> Option<&'static str> {
        self.options.iter().find(|option| !option.is_heeded.get()).map(|option| option.name)
    }

    /// Whether `option` is given without its `opposite`.
    pub fn only(&self, option: &str, opposite: &str) -> bool {
        self.has(option) & !self.has(opposite)
    }

    /// Whether the command is about the shortest paths alone. None of its options matters then.
    pub fn is_for_hold(&self) -> bool {
        let is_for_hold = self.only("-hold", "-setup");
        self.those(|_| is_for_hold);
        is_for_hold
    }

    /// The edges that it is about.
    pub fn edges(&self) -> Vec<usize> {
        let excluded = [self.only("-fall", "-rise"), self.only("-rise", "-fall")];
        (0..2).filter(|&edge| !excluded[edge]).collect()
    }

    /// The ends of a range that it is about.
    pub fn bounds(&self) -> Vec<usize> {
        let is_late = self.only("-max", "-min") | self.only("-late", "-early");
        let is_early = self.only("-min", "-max") | self.only("-early", "-late");
        [(EARLY, is_late), (LATE, is_early)]
            .into_iter()
            .filter(|end| !end.1)
            .map(|end| end.0)
            .collect()
    }

    /// Each of those with each of the edges.
    pub fn corners(&self) -> Vec<(usize, usize)> {
        let edges = self.edges();
        self.bounds()
            .into_iter()
            .flat_map(|bound| edges.iter().map(move |&edge| (bound, edge)))
            .collect()
    }
}

/// `word` times `unit`.
pub fn number(word: &str, unit: f32) -> Outcome<f32> {
    match word.trim().parse().map(|number: f64| (number * f64::from(unit)) as f32) {
        Ok(number) if number.abs() < 1e15 => Ok(number),
        _ => fail(format!("{} is not a finite number", quote(word))),
    }
}

/// The same for a number that may not be negative.
pub fn amount(word: &str, unit: f32) -> Outcome<f32> {
    let number = number(word, unit)?;
    if number < 0.0 { fail(format!("{} is negative", quote(word))) } else { Ok(number) }
}

/// A whole number of at `least` so much.
pub fn count(word: &str, least: u32) -> Outcome<u32> {
    let number = f64::from(number(word, 1.0)?);
    match number.fract() == 0.0 && (f64::from(least)..f64::from(u32::MAX)).contains(&number) {
        true => Ok(number as u32),
        false => fail(format!("{} is not a whole number of at least {least}", quote(word))),
    }
}

/// A truth value, as Tcl spells it.
pub fn flag(word: &str) -> Option<bool> {
    match &*word.trim().to_ascii_lowercase() {
        "1" | "true" | "yes" | "on" => Some(true),
        "0" | "false" | "no" | "off" => Some(false),
        _ => None,
    }
}
