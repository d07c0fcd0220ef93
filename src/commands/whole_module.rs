//! What the passes for whole small modules share: their options, and the logic they accept.

use super::command::Session;
use super::minimize::DEFAULT_TIME;
use super::options::{self, Options, Spec};
use crate::design::logic::circuit::Circuit;
use crate::exact::Settings;
use crate::formats::Design;
use crate::{Error, Result};
use std::collections::BTreeMap;

/// An option's name, what its value is called unless it is a flag, and its help.
pub(super) type Entry = (&'static str, Option<&'static str>, &'static str);

/// The options of `qsynth_opt` that choose the cells.
const LIBRARY: [&str; 6] = ["g", "basis", "lut", "liberty", "genlib", "dont_use"];

const TIME: Entry = ("time", Some("seconds"), "Stop after this much wall time. (default: 60)");

/// The options of one pass. Those that `qsynth_opt` has too mean the same.
pub(super) struct Arguments {
    entries: &'static [Entry],
    pub options: Options,
    values: BTreeMap<&'static str, String>,
}

impl Arguments {
    pub fn new(entries: &'static [Entry]) -> Self {
        Self { entries, options: Options::default(), values: BTreeMap::new() }
    }

    fn entries(&self) -> impl Iterator<Item = Entry> {
        let shared = LIBRARY.into_iter().filter_map(Spec::find);
        let shared = shared.map(|spec| (spec.name, spec.value, spec.help));
        shared.chain([TIME]).chain(self.entries.iter().copied())
    }

    fn find(&self, name: &str) -> Result<Entry> {
        self.entries().find(|entry| entry.0 == name).ok_or_else(|| {
            let known = self.entries().map(|entry| entry.0).collect::<Vec<_>>().join(", -");
            Error::Usage(format!("unknown option `-{name}`; there are: -{known}"))
        })
    }

    pub fn help(&self, pass: &str, paragraphs: &[&str]) -> String {
        let mut text = format!("\n    {pass} [options] [selection]\n\n");
        text.extend(paragraphs.iter().map(|paragraph| options::wrap(paragraph, 0) + "\n"));
        for (name, value, help) in self.entries() {
            let value = value.map(|name| format!(" <{}>", name.to_lowercase())).unwrap_or_default();
            text += &format!("    -{name}{value}\n{}\n", options::wrap(help, 8));
        }
        text
    }

    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        match self.find(name)? {
            _ if Spec::find(name).is_some() => return self.options.set(name, value),
            (name, None, _) if ["0", "false"].contains(&value) => self.values.remove(name),
            (name, ..) => self.values.insert(name, value.into()),
        };
        Ok(())
    }

    /// Takes the options at the start of `words`, and returns how many words they were.
    pub fn parse(&mut self, words: &[String]) -> Result<usize> {
        let (mut rest, earlier) = (words.iter().peekable(), self.options.target.take());
        while let Some(word) = rest.next_if(|word| word.starts_with('-')).filter(|w| *w != "--") {
            let (name, value, _) = self.find(&word[1..])?;
            let missing = || Error::Usage(format!("option `{word}` needs a value"));
            let value = if value.is_some() { rest.next().ok_or_else(missing)? } else { "" };
            self.set(name, value.trim_matches('"'))?;
        }
        self.options.target = self.options.target.take().or(earlier);
        Ok(words.len() - rest.len())
    }

    /// The value of one of the pass's own options, if it is set.
    pub fn get<T: std::str::FromStr<Err: std::fmt::Display>>(
        &self,
        name: &str,
    ) -> Result<Option<T>> {
        let parse = |text: &String| {
            text.parse().map_err(|why| Error::Usage(format!("option `-{name} {text}`: {why}")))
        };
        self.values.get(name).map(parse).transpose()
    }

    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// The settings for the next module, with an equal share of the time for each that is `left`.
    pub fn settings(&self, session: &Session, left: usize) -> Settings {
        let (params, now) = (self.options.params(session.started), std::time::Instant::now());
        let end = params.deadline.unwrap_or(session.started + DEFAULT_TIME);
        let deadline = Some(now + end.saturating_duration_since(now) / left.max(1) as u32);
        Settings { deadline, jobs: params.jobs, seed: params.seed, ..Settings::default() }
    }
}

/// The module's logic, if it has any. All of it must be free to change.
pub(super) fn design_of(circuit: &Circuit, session: &mut Session) -> Result<Option<Design>> {
    let name = &circuit.module.name;
    super::summary::describe(circuit, session);
    if circuit.size() == 0 {
        return Ok(None);
    } else if circuit.netlist.gates().any(|(_, gate)| gate.rules != Default::default()) {
        return Err(Error::Invalid(format!(
            "module `{name}` has logic that must stay (kept, not selected or undefined), and this \
             pass works on all of a module's logic: move the rest out with `submod`"
        )));
    }
    Ok(Some(Design::new(&**name, circuit.library.clone(), circuit.netlist.clone())))
}
