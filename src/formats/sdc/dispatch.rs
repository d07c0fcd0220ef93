//! Runs one SDC command, and doubts the paths of any that is not followed in full.

use super::arguments::{Arguments, Failure, Outcome, unsure};
use super::names::Pattern;
use super::objects::{Kind, Object};
use super::reader::{Reader, flatten};
use super::table::{self, Action, Command, Reach};
use super::tcl::{Call, Host};
use crate::design::clocks::constraints::Target;
use crate::formats::file::quote;

/// Looking at a name takes as long as this many bytes of the interpreter's work.
const WORK_PER_NAME: usize = 20;

/// A line that has run no more commands than this is in no endless loop, however much it searches.
const FREE_CALLS: usize = 100;

/// How the names of constraints and queries begin, in any tool.
const VERBS: [&str; 6] = ["set_", "unset_", "remove_", "create_", "get_", "all_"];

impl Host for Reader<'_> {
    fn commands(&self) -> Vec<&'static str> {
        table::names().collect()
    }

    fn call(&mut self, Call { location, name, words, is_caught }: Call) -> Result<String, String> {
        self.location = location;
        let name = name.trim_start_matches(':').trim_start_matches("sta::");
        let Some(command) = table::find(name) else {
            // A script may probe for the command of another tool. It then goes on as in OpenSTA.
            if !is_caught || VERBS.iter().any(|verb| name.starts_with(verb)) {
                self.doubt([Target::Design], format!("the command {} is unknown", quote(name)));
            }
            let error = format!("invalid command name \"{name}\"");
            return if is_caught { Err(error) } else { Ok(String::new()) };
        };
        let mut result = String::new();
        match run(self, command, &words, &mut result) {
            Ok(()) => {}
            Err(Failure::Unsure(why)) => {
                let targets = self.reach(command.reach, &words);
                self.doubt(targets, format!("{name}: {why}"));
            }
            Err(Failure::Error(why)) => {
                // Another tool may take what is refused here.
                if is_caught {
                    self.doubt([Target::Design], format!("{name}: {why}"));
                }
                return Err(format!("{name}: {why}"));
            }
        }
        Ok(result)
    }

    fn sourced(&mut self, file: &str) {
        self.constraints.sourced.insert(file.into());
    }

    fn take_work(&mut self) -> usize {
        let calls = self.calls.entry(self.location.clone()).or_default();
        *calls += 1;
        let work = std::mem::take(&mut self.work);
        if *calls > FREE_CALLS { WORK_PER_NAME * work } else { 0 }
    }
}

fn run(reader: &mut Reader, command: &Command, words: &[String], result: &mut String) -> Outcome {
    let parse = || Arguments::parse(words, command.options, command.plain.clone());
    let given = match command.action {
        Action::Harmless => return Ok(()),
        Action::NotFollowed => return unsure("the command is not followed"),
        Action::Constrain(constrain) => {
            parse().and_then(|given| constrain(reader, &given).map(|()| given))?
        }
        Action::Query(query) => {
            let given = parse()?;
            *result = query(reader, &given)?;
            given
        }
    };
    given.unheeded().map_or(Ok(()), |option| unsure(format!("`{option}` is not followed")))
}

impl Reader<'_> {
    /// All that a command with these `words` may bear on. Any word may be a list of names.
    fn reach(&mut self, reach: Reach, words: &[String]) -> Vec<Target> {
        let mut objects = Vec::new();
        let lists = words.iter().filter(|word| reach != Reach::Design && !word.starts_with('-'));
        for word in lists.flat_map(|list| flatten(list).unwrap_or_default()) {
            match self.object(word) {
                Some(object) => objects.push(object),
                None if word.parse::<f64>().is_ok() => {}
                None => {
                    let pattern = Pattern::new(word, self.separator);
                    Kind::NAMED
                        .into_iter()
                        .for_each(|kind| objects.extend(self.find(kind, &pattern)));
                }
            }
        }
        let nets = objects
            .iter()
            .filter(|_| reach == Reach::Nets)
            .filter_map(|&object| self.objects.net_of(object));
        objects.extend(Vec::from_iter(nets.map(|net| Object(Kind::Net, net))));
        let targets = Vec::from_iter(objects.into_iter().map(|object| self.objects.target(object)));
        if reach == Reach::Cones {
            self.constraints.traced.extend(targets.iter().filter_map(|target| target.point()));
        }
        if targets.is_empty() || reach == Reach::Cones { vec![Target::Design] } else { targets }
    }
}
