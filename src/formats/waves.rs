//! Value change dumps, as simulators write them.
//!
//! Each has kinds of scopes, variables and sections of its own. None of that matters to a replay,
//! so any word is taken in those places.

use super::file::{self, Place, quote};
use super::limits;
use crate::design::unknowns::stimulus::{Event, Scope, Stimulus, Variable};
use crate::{Error, Result};
use rustc_hash::FxHashMap;
use std::path::Path;

/// The digits of Verilog, and those that VHDL adds, in either case.
const DIGITS: &[u8] = b"01xzuwlh-";

/// The kinds of variable whose values are no bits.
const NO_BITS: [&str; 6] = ["real", "realtime", "shortreal", "real_parameter", "string", "event"];

/// A dump whose header has been read.
pub(crate) struct Waves {
    label: String,
    text: String,
    /// Where the changes start.
    body: usize,
    scopes: Vec<Scope>,
    /// The signal that each code stands for.
    signals: FxHashMap<Box<str>, u32>,
}

/// The words of a dump, from some position on.
struct Words<'a> {
    label: &'a str,
    text: &'a str,
    at: usize,
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let rest = &self.text.as_bytes()[self.at..];
        let start = self.at + rest.iter().position(|&byte| byte > b' ')?;
        self.at = start + self.text[start..].bytes().take_while(|&byte| byte > b' ').count();
        Some(&self.text[start..self.at])
    }
}

impl<'a> Words<'a> {
    /// The line of the last word. It takes a pass over the text, so it is for messages.
    fn place(&self) -> Place<'a> {
        let breaks = self.text[..self.at].bytes().filter(|&byte| byte == b'\n').count();
        Place { file: self.label, line: 1 + breaks }
    }

    /// Takes a word, which is to be `what`.
    fn expect(&mut self, what: &str) -> Result<&'a str> {
        self.next().ok_or_else(|| self.place().error(format!("the file ends before {what}")))
    }

    /// Takes the rest of a section, and its `$end`.
    fn section(&mut self) -> Result<Vec<&'a str>> {
        let mut words = Vec::new();
        loop {
            match self.expect("`$end`")? {
                "$end" => return Ok(words),
                word => words.push(word),
            }
        }
    }
}

impl Waves {
    /// Reads a file, which may be gzipped.
    ///
    /// # Errors
    /// If it cannot be read, or its header is malformed or past a limit.
    pub fn read(path: &Path) -> Result<Self> {
        let label = file::label(path);
        if path.extension().is_some_and(|extension| extension == "fst" || extension == "ghw") {
            return Err(Error::Invalid(format!(
                "{label}: a stimulus is a VCD file. `fst2vcd` makes one of FST, and GHDL with `--vcd=`"
            )));
        }
        let text = file::read_text(path)?;
        let mut words = Words { label: &label, text: &text, at: 0 };
        let (mut scopes, mut open) = (vec![Scope::default()], vec![0]);
        let (mut by_name, mut signals) = (FxHashMap::default(), FxHashMap::default());
        loop {
            let current = open[open.len() - 1];
            match words.expect("`$enddefinitions`")? {
                "$enddefinitions" => break words.section().map(drop)?,
                "$scope" => {
                    // A dump may open one scope many times.
                    let name = words.section()?.get(1).map_or("", |name| plain(name));
                    open.push(*by_name.entry((current, name)).or_insert_with(|| {
                        let at = scopes.len();
                        scopes.push(Scope { name: name.into(), ..Scope::default() });
                        scopes[current].scopes.push(at);
                        at
                    }));
                    if open.len() > limits::SCOPES.most + 1 {
                        limits::SCOPES.check(open.len(), words.place())?;
                    }
                }
                "$upscope" => {
                    words.section()?;
                    open.truncate((open.len() - 1).max(1));
                }
                "$var" => scopes[current].variables.extend(variable(&mut words, &mut signals)?),
                word if word.starts_with('$') => _ = words.section()?,
                word => {
                    let word = quote(word);
                    return words.place().fail(format!("expected `$scope` or `$var`, not {word}"));
                }
            }
        }
        let body = words.at;
        Ok(Self { label, text, body, scopes, signals })
    }
}

/// A name without the backslash of Verilog's escape, or those of VHDL's.
fn plain(name: &str) -> &str {
    name.trim_matches('\\')
}

/// Takes what follows `$var`. There is no variable if it has no bits.
fn variable(words: &mut Words, signals: &mut FxHashMap<Box<str>, u32>) -> Result<Option<Variable>> {
    let (kind, width) = (words.expect("a variable's kind")?, words.expect("a variable's width")?);
    let (code, reference) = (words.expect("a variable's code")?, words.section()?.concat());
    let Some(width) = width.parse::<u64>().ok().filter(|_| !reference.is_empty()) else {
        return words.place().fail("expected `$var KIND WIDTH CODE NAME $end`");
    };
    if width > limits::RECORDED_WIDTH.most as u64 {
        limits::RECORDED_WIDTH.check(usize::MAX, words.place())?;
    }
    if width == 0 || NO_BITS.contains(&kind) {
        return Ok(None);
    }
    let ranged = || {
        let (name, range) = reference.strip_suffix(']')?.rsplit_once('[')?;
        let (high, low) = range.split_once(':').unwrap_or((range, range));
        let [high, low]: [i32; 2] = [high.parse().ok()?, low.parse().ok()?];
        // The index of a word of a memory is a part of its name.
        (u64::from(high.abs_diff(low)) + 1 == width).then_some((name, Some([high, low])))
    };
    let ((name, range), next) = (ranged().unwrap_or((&reference, None)), signals.len() as u32);
    let signal = *signals.entry(code.into()).or_insert(next);
    Ok(Some(Variable { name: plain(name).into(), width: width as u32, range, signal }))
}

/// The bit at `position` of a vector. A short one is filled up with 0, or with x if it starts with one.
fn bit(digits: &[u8], position: u32) -> Option<bool> {
    let value = |digit: u8| match digit.to_ascii_lowercase() {
        b'0' | b'l' => Some(false),
        b'1' | b'h' => Some(true),
        _ => None,
    };
    match digits.len().checked_sub(position as usize + 1) {
        Some(at) => value(digits[at]),
        None => value(*digits.first()?).map(|_| false),
    }
}

impl Stimulus for Waves {
    fn label(&self) -> &str {
        &self.label
    }

    fn scopes(&self) -> &[Scope] {
        &self.scopes
    }

    fn play(&self, listener: &mut dyn FnMut(Event) -> bool) -> Result<()> {
        let mut words = Words { label: &self.label, text: &self.text, at: self.body };
        let is_digit = |digit: &u8| DIGITS.contains(&digit.to_ascii_lowercase());
        while let Some(word) = words.next() {
            let (digits, code) = match word.as_bytes() {
                [b'#', ..] if !listener(Event::Moment) => return Ok(()),
                [b'#', ..] | b"$end" | [b'$', b'd', b'u', b'm', b'p', ..] => continue,
                [b'$', ..] => {
                    words.section()?;
                    continue;
                }
                [b'r' | b'R' | b's' | b'S', ..] => (&[][..], words.expect("a change's code")?),
                [b'b' | b'B', digits @ ..] if digits.iter().all(is_digit) => {
                    (digits, words.expect("a change's code")?)
                }
                bytes @ [digit] if is_digit(digit) => (bytes, words.expect("a change's code")?),
                bytes @ [digit, ..] if is_digit(digit) => (&bytes[..1], &word[1..]),
                _ => return words.place().fail(format!("{} is no change of a value", quote(word))),
            };
            if let Some(&signal) = self.signals.get(code) {
                listener(Event::Change(signal, &|position| bit(digits, position)));
            }
        }
        listener(Event::Moment);
        Ok(())
    }
}
