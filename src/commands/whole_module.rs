//! What the passes for whole small modules share: their options, and the logic they accept.

use super::command::{Command, Session};
use super::options::{self, CommandId, Options, Target};
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::circuit::Circuit;
use crate::design::rules::allowed::Allowed;
use crate::exact::Settings;
use crate::formats::Design;
use crate::{Error, Result};
use std::time::Instant;

/// What tells one of these passes from another.
pub(super) struct Definition {
    pub name: &'static str,
    pub command: CommandId,
    /// The paragraphs of help that come before the options.
    pub introduction: &'static [&'static str],
    pub run: fn(&Options, Hierarchy, &mut Session) -> Result<Vec<Edit>>,
}

/// One of these passes, with the options that it has been given.
pub(super) struct Pass {
    definition: Definition,
    options: Options,
}

impl Pass {
    pub fn new(definition: Definition) -> Self {
        Self { options: Options::new(definition.command), definition }
    }
}

impl Command for Pass {
    fn help(&self) -> String {
        let Definition { name, command, introduction, .. } = self.definition;
        let mut text = format!("\n    {name} [options] [selection]\n\n");
        text.extend(introduction.iter().map(|paragraph| options::wrap(paragraph, 0) + "\n"));
        text + &options::help_for(command)
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        self.options.set(name, value)
    }

    fn parse(&mut self, words: &[String]) -> Result<usize> {
        // A library among the words replaces one from the scratchpad, and does not clash with it.
        let earlier = self.options.target.take();
        let taken = self.options.parse(words)?;
        self.options.target = self.options.target.take().or(earlier);
        Ok(taken)
    }

    fn run(&mut self, design: Hierarchy, session: &mut Session) -> Result<Vec<Edit>> {
        (self.definition.run)(&self.options, design, session)
    }
}

/// The settings for the next module, with an equal share of the time for each that is `left`.
pub(super) fn settings(options: &Options, session: &Session, left: usize) -> Settings {
    let (settings, now) = (options.settings(session.started), Instant::now());
    let share = |end: Instant| now + end.saturating_duration_since(now) / left.max(1) as u32;
    Settings { deadline: settings.deadline.map(share), ..settings }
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

/// These passes replace all of a module's logic at the user's word. They only refuse to touch the
/// clock trees of standard cells.
pub(super) fn allowed(options: &Options) -> Allowed {
    Allowed {
        x: true,
        glitches: !matches!(options.target, Some(Target::Liberty(_))),
        crossings: true,
    }
}
