//! Reads options by the table.

use super::command_id::CommandId;
use super::spec::{Action, Spec};
use super::values::Options;
use crate::{Error, Result};

impl Options {
    /// Applies one option. `spelled` is its name as the user wrote it, with any dashes, and is
    /// what messages call it. A flag takes the empty `value`.
    ///
    /// # Errors
    /// [`Error::Usage`] for an unknown option, a bad value or a second kind of library.
    pub fn set(&mut self, spelled: &str, value: &str) -> Result<()> {
        let spec = self.find(spelled)?;
        let bad =
            || Error::Usage(format!("option `{spelled}` takes {}, not `{value}`", spec.expects()));
        match &spec.action {
            Action::Flag(set) if value.is_empty() => set(self),
            Action::Switch(set) => set(self, !["0", "false"].contains(&value)),
            Action::Parsed(set) => set(self, value)
                .map_err(|why| Error::Usage(format!("option `{spelled} {value}`: {why}")))?,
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
            let spec = self.find(word)?;
            let missing = || Error::Usage(format!("option `{word}` needs {}", spec.expects()));
            let value = if spec.value.is_some() { words.next().ok_or_else(missing)? } else { "" };
            let unquoted = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            self.set(word, unquoted.unwrap_or(value))?;
        }
        Ok(args.len() - words.len())
    }

    fn find(&self, spelled: &str) -> Result<&'static Spec> {
        Spec::find_for(self.command, spelled.trim_start_matches('-')).ok_or_else(|| {
            let mut message = format!("unknown option `{spelled}`");
            // The options of `opt` are too many to list.
            if self.command != CommandId::Opt {
                let names: Vec<_> = Spec::of(self.command).map(|spec| spec.name).collect();
                message += &format!("; there are: -{}", names.join(", -"));
            }
            Error::Usage(message)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Target;
    use std::time::{Duration, Instant};

    fn parse(line: &str) -> Result<(Options, usize)> {
        let mut options = Options::default();
        let taken = options.parse(&line.split(' ').collect::<Vec<_>>())?;
        Ok((options, taken))
    }

    #[test]
    fn each_command_has_its_own_options() {
        let (mut exact, now) = (Options::new(CommandId::ExactPass), Instant::now());
        exact.parse(&["-time", "inf", "-depth", "3", "-seed", "7"]).unwrap();
        let settings = exact.settings(now);
        assert_eq!((settings.deadline, settings.depth, settings.seed), (None, Some(3), 7));
        assert!(exact.set("-area", "").unwrap_err().to_string().contains("there are: -g, -basis"));
        assert!(parse("-time inf").is_err() && parse("-depth 3").is_err());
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
