//! The options of a run: one table of them, and what they come to.

mod help;
mod table;
mod target;

pub use help::{help, wrap};
pub use table::{Spec, TABLE};
pub use target::Target;

use crate::library::{Library, Technology};
use crate::optimize::Params;
use crate::{Error, Result};
use std::path::PathBuf;
use std::time::{Duration, Instant};
use table::Action;
use wildmatch::WildMatch;

/// What the user asked for. Start from `Options::default()` and [`set`](Self::set) each option.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The library to use; `None` stays in the netlist's own technology.
    pub target: Option<Target>,
    /// Where the report goes.
    pub report: Option<PathBuf>,
    dont_use: Vec<String>,
    time: Option<f64>,
    params: Params,
}

impl Options {
    /// Applies one option. `spelled` is its name as the user wrote it, with any dashes, and is
    /// what messages call it. A flag takes the empty `value`.
    ///
    /// # Errors
    /// [`Error::Usage`] for an unknown option, a bad value or a second kind of library.
    pub fn set(&mut self, spelled: &str, value: &str) -> Result<()> {
        let spec = find(spelled)?;
        let bad =
            || Error::Usage(format!("option `{spelled}` takes {}, not `{value}`", spec.expects()));
        match &spec.action {
            Action::Flag(set) if value.is_empty() => set(self),
            Action::Text(set) if !value.is_empty() => set(self, value),
            Action::Choice(choices, set) if choices.contains(&value) => set(self, value),
            Action::Integer(range, set) => {
                set(self, value.parse().ok().filter(|n| range.contains(n)).ok_or_else(bad)?);
            }
            Action::Number(range, set) => {
                set(self, value.parse().ok().filter(|x| range.contains(x)).ok_or_else(bad)?);
            }
            Action::Target(read, _) if !value.is_empty() => {
                let target = read(self, value).ok_or_else(bad)?;
                if let Some(other) = self.target.as_ref().filter(|t| t.option() != spec.name) {
                    let other = other.option();
                    let message = format!("options `{spelled}` and `-{other}` each name a library");
                    return Err(Error::Usage(format!("{message}: give only one of them")));
                }
                self.target = Some(target);
            }
            _ => return Err(bad()),
        }
        Ok(())
    }

    /// Applies the options at the start of `args`, spelled as in Yosys and ABC, and returns how
    /// many words they took. It stops at the first word without a dash, or after `--`.
    ///
    /// # Errors
    /// As for [`set`](Self::set), and if an option lacks its value.
    pub fn parse<S: AsRef<str>>(&mut self, args: &[S]) -> Result<usize> {
        let mut words = args.iter().map(AsRef::as_ref).peekable();
        while let Some(word) = words.next_if(|word| word.starts_with('-')) {
            if word == "--" {
                break;
            }
            let spec = find(word)?;
            let missing = || Error::Usage(format!("option `{word}` needs {}", spec.expects()));
            let value = if spec.value.is_some() { words.next().ok_or_else(missing)? } else { "" };
            let unquoted = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            self.set(word, unquoted.unwrap_or(value))?;
        }
        Ok(args.len() - words.len())
    }

    /// The optimiser's settings, for a command that began at `started`.
    pub fn params(&self, started: Instant) -> Params {
        let deadline = self.time.map(|seconds| started + Duration::from_secs_f64(seconds));
        Params { deadline, ..self.params.clone() }
    }

    /// Loads the library that the options name, if they name one, less the `-dont_use` cells.
    ///
    /// # Errors
    /// If a file cannot be read or is malformed, or a name is unknown.
    pub fn library(&self) -> Result<Option<Library>> {
        Ok(self.technology()?.map(|technology| technology.library))
    }

    /// As [`library`](Self::library), with all else that a Liberty or genlib file says.
    ///
    /// # Errors
    /// As for [`library`](Self::library).
    pub fn technology(&self) -> Result<Option<Technology>> {
        let mut technology = self.target.as_ref().map(Target::load).transpose()?;
        technology.iter_mut().for_each(|technology| self.restrict(&mut technology.library));
        Ok(technology)
    }

    /// Marks the cells that `-dont_use` names as unusable.
    pub fn restrict(&self, library: &mut Library) {
        for glob in self.dont_use.iter().map(|glob| WildMatch::new(glob)) {
            for cell in library.cells_mut().iter_mut().filter(|cell| glob.matches(&cell.name)) {
                (cell.usable, cell.tolerated) = (false, false);
            }
        }
    }
}

fn find(spelled: &str) -> Result<&'static Spec> {
    let spec = Spec::find(spelled.trim_start_matches('-'));
    spec.ok_or_else(|| Error::Usage(format!("unknown option `{spelled}`")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<(Options, usize)> {
        let mut options = Options::default();
        let taken = options.parse(&line.split(' ').collect::<Vec<_>>())?;
        Ok((options, taken))
    }

    #[test]
    fn stated_defaults_are_the_real_ones() {
        for spec in TABLE {
            let mut options = Options::default();
            spec.default.inspect(|value| options.set(spec.name, value).unwrap());
            assert_eq!(options, Options::default(), "-{}", spec.name);
        }
    }

    #[test]
    fn options_end_where_the_selection_begins() {
        let (options, taken) = parse("-area -liberty a -liberty \"b\" -time 1.5 top/* -k").unwrap();
        assert_eq!(taken, 7);
        assert_eq!(options.target, Some(Target::Liberty(vec!["a".into(), "b".into()])));
        let now = Instant::now();
        let params = options.params(now);
        assert_eq!(
            (params.slack, params.deadline),
            (None, Some(now + Duration::from_millis(1500)))
        );
    }

    #[test]
    fn mistakes_are_named() {
        for (line, message) in [
            ("-fast", "unknown option `-fast`"),
            ("-k", "option `-k` needs a whole number from 1 to 16"),
            ("-lut 7", "option `-lut` takes a whole number from 2 to 6, not `7`"),
            ("-time nan", "option `-time` takes a number from 0 to 100000000, not `nan`"),
            (
                "-engine sat",
                "option `-engine` takes `all` or `qbf` or `walk` or `wide` or `share`, not `sat`",
            ),
            ("-lut 4 -g AND", "options `-g` and `-lut` each name a library: give only one of them"),
        ] {
            assert_eq!(parse(line).unwrap_err().to_string(), message);
        }
    }
}
