//! The options and values of one SDC command.

use super::tcl::fail;
use crate::formats::file::quote;
use molt::{Exception, Value};
use std::ops::RangeInclusive;

/// What one command was given.
pub struct Arguments<'a> {
    /// Each by its full name, with its value or else itself.
    options: Vec<(&'static str, &'a Value)>,
    pub plain: Vec<&'a Value>,
}

impl<'a> Arguments<'a> {
    /// `known` lists the options, with `=` after those that take a value. An option may be cut
    /// short. There are `plain` other words.
    pub fn parse(
        words: &'a [Value],
        known: &'static str,
        plain: RangeInclusive<usize>,
    ) -> Result<Self, Exception> {
        let (mut found, mut words) =
            (Self { options: Vec::new(), plain: Vec::new() }, words.iter());
        while let Some(word) = words.next() {
            let text = word.as_str();
            if !text.strip_prefix('-').is_some_and(|rest| rest.starts_with(char::is_alphabetic)) {
                found.plain.push(word);
                continue;
            }
            let begun =
                Vec::from_iter(known.split_whitespace().filter(|option| option.starts_with(text)));
            let option = match (
                begun.iter().find(|option| option.trim_end_matches('=') == text),
                &begun[..],
            ) {
                (Some(&option), _) | (None, &[option]) => option,
                (None, []) => return fail(format!("unknown option {}", quote(text))),
                _ => return fail(format!("{} is short for several options", quote(text))),
            };
            found.options.push(match option.strip_suffix('=').map(|name| (name, words.next())) {
                Some((name, Some(value))) => (name, value),
                Some((name, None)) => return fail(format!("`{name}` needs a value")),
                None => (option, word),
            });
        }
        match found.plain.get(*plain.end()) {
            Some(extra) => fail(format!("{} is one argument too many", quote(extra.as_str()))),
            None if found.plain.len() < *plain.start() => fail("an argument is missing"),
            None => Ok(found),
        }
    }

    pub fn has(&self, option: &str) -> bool {
        self.get(option).is_some()
    }

    /// The last value of `option`.
    pub fn get(&self, option: &str) -> Option<&'a Value> {
        self.options.iter().rfind(|found| found.0 == option).map(|found| found.1)
    }

    /// The options whose names end in `ending`, in order, with their values.
    pub fn ending(&self, ending: &str) -> impl Iterator<Item = (&'static str, &'a Value)> {
        self.options.iter().copied().filter(move |found| found.0.ends_with(ending))
    }

    /// Whether `option` is given without its `opposite`.
    pub fn only(&self, option: &str, opposite: &str) -> bool {
        self.has(option) && !self.has(opposite)
    }

    /// Whether the command is about the shortest paths alone.
    pub fn is_for_hold(&self) -> bool {
        self.only("-min", "-max") || self.only("-hold", "-setup") || self.only("-early", "-late")
    }

    /// Whether it is about a rising signal, and about a falling one.
    pub fn edges(&self) -> [bool; 2] {
        [!self.only("-fall", "-rise"), !self.only("-rise", "-fall")]
    }
}

/// `word` times `unit`.
pub fn number(word: &Value, unit: f32) -> Result<f32, Exception> {
    let number = word.as_str().trim().parse().map(|number: f64| (number * f64::from(unit)) as f32);
    match number {
        Ok(number) if number.is_finite() => Ok(number),
        _ => fail(format!("{} is not a finite number", quote(word.as_str()))),
    }
}

/// The same for a number that may not be negative.
pub fn amount(word: &Value, unit: f32) -> Result<f32, Exception> {
    let number = number(word, unit)?;
    if number < 0.0 { fail(format!("{} is negative", quote(word.as_str()))) } else { Ok(number) }
}

/// A whole number of at `least` so much.
pub fn count(word: &Value, least: u32) -> Result<u32, Exception> {
    let number = f64::from(number(word, 1.0)?);
    match number.fract() == 0.0 && (f64::from(least)..f64::from(u32::MAX)).contains(&number) {
        true => Ok(number as u32),
        false => {
            fail(format!("{} is not a whole number of at least {least}", quote(word.as_str())))
        }
    }
}
