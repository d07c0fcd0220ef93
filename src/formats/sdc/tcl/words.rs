//! What several commands read from their words: lists, indices, patterns and options.

use crate::formats::file::quote;
use molt::{Exception, MoltList, Value};
use regex_lite::{Regex, RegexBuilder};
use std::rc::Rc;

/// A Tcl error.
pub fn fail<T>(message: impl Into<String>) -> Result<T, Exception> {
    Err(Exception::molt_err(Value::from(message.into())))
}

/// Reads a word as a list.
pub trait Listed {
    fn items(&self) -> Result<Rc<MoltList>, Exception>;
}

impl Listed for Value {
    /// `molt` panics at a quote that is left open, unless a backslash ends the text.
    fn items(&self) -> Result<Rc<MoltList>, Exception> {
        if self.as_str().contains('"') {
            Value::from(format!("{self}  \\")).as_list()?;
        }
        self.as_list()
    }
}

/// The position that `word` names among `count` items, as `3`, `end` or `end-1`. It may be outside.
pub fn index(word: &Value, count: usize) -> Result<i64, Exception> {
    let text = word.as_str().trim();
    let split = text.rfind(['+', '-']).filter(|&at| at > 0).unwrap_or(text.len());
    let (base, offset) = text.split_at(split);
    let base = if base == "end" { Some(count as i64 - 1) } else { base.parse().ok() };
    match base.zip(if offset.is_empty() { Some(0) } else { offset.parse().ok() }) {
        Some((base, offset)) => Ok(base.saturating_add(offset)),
        None => fail(format!("{} is not an index", quote(text))),
    }
}

/// The positions from `first` to `last` that there are among `count` items.
pub fn range(
    first: &Value,
    last: &Value,
    count: usize,
) -> Result<std::ops::Range<usize>, Exception> {
    let start = index(first, count)?.clamp(0, count as i64);
    Ok(start as usize..index(last, count)?.saturating_add(1).clamp(start, count as i64) as usize)
}

/// A regular expression.
pub fn pattern(text: &str, ignores_case: bool) -> Result<Regex, Exception> {
    let built =
        RegexBuilder::new(text).case_insensitive(ignores_case).dot_matches_new_line(true).build();
    built.or_else(|why| fail(format!("bad pattern {}: {why}", quote(text))))
}

/// The regular expression that matches what `glob` does.
fn from_glob(glob: &str) -> String {
    let (mut text, mut characters, mut is_in_set) = (String::from("^"), glob.chars(), false);
    while let Some(character) = characters.next() {
        let mut literal = |character: char| text += &regex_lite::escape(&character.to_string());
        match (character, is_in_set) {
            ('\\', _) => literal(characters.next().unwrap_or('\\')),
            ('*', false) => text += ".*",
            ('?', false) => text.push('.'),
            ('[', false) | (']' | '-', true) => {
                is_in_set = character != ']';
                text.push(character);
            }
            _ => literal(character),
        }
    }
    text + "$"
}

/// The options at the start of a command's words.
pub struct Options<'a>(Vec<&'a str>);

impl<'a> Options<'a> {
    /// Splits the `known` options off `words`, of which at `least` so many are no options.
    pub fn split(
        mut words: &'a [Value],
        known: &str,
        least: usize,
    ) -> Result<(Self, &'a [Value]), Exception> {
        let mut options = Vec::new();
        while words.len() > least && words[0].as_str().starts_with('-') {
            let option = words[0].as_str();
            words = &words[1..];
            if option == "--" {
                break;
            } else if !known.split(' ').any(|known| known == option) {
                return fail(format!("unknown option {}", quote(option)));
            }
            options.push(option);
        }
        if words.len() < least { fail("too few arguments") } else { Ok((Self(options), words)) }
    }

    pub fn has(&self, option: &str) -> bool {
        self.0.contains(&option)
    }

    /// The test for `text` in the style that the options choose, or else in the `usual` one.
    pub fn matcher(&self, text: &str, usual: &str) -> Result<Regex, Exception> {
        let style = self.0.iter().rfind(|style| ["-exact", "-glob", "-regexp"].contains(style));
        let text = match *style.unwrap_or(&usual) {
            "-exact" => format!("^{}$", regex_lite::escape(text)),
            "-glob" => from_glob(text),
            _ => text.into(),
        };
        pattern(&text, self.has("-nocase"))
    }
}
