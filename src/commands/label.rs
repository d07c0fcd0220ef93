//! The command behind `qsynth_label`.

use super::command::{Command, Session};
use super::opt::in_module;
use super::whole_module::{self, Arguments, Entry};
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::module::Module;
use crate::design::logic::circuit::Circuit;
use crate::design::logic::extractor::Extractor;
use crate::exact::{self, Hooks, Settings};
use crate::formats::Design;
use crate::{Error, Result};

const INTRODUCTION: [&str; 2] = [
    "This pass keeps the wiring and the function of each module's logic, and chooses other cells. \
     A gate may become any cell with as many inputs and outputs. If the present choice is the only \
     one, it stays.",
    "With no library option the logic stays in its own technology. Flip-flops and unknown cells \
     are boundaries.",
];

const OPTIONS: [Entry; 2] = [
    ("count", None, "Count the labellings, and leave the design as it is."),
    ("all", None, "List the labellings, one a line, and leave the design as it is."),
];

pub(super) struct Label(Arguments);

impl Default for Label {
    fn default() -> Self {
        Self(Arguments::new(&OPTIONS))
    }
}

impl Command for Label {
    fn help(&self) -> String {
        self.0.help("qsynth_label", &INTRODUCTION)
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        self.0.set(name, value)
    }

    fn parse(&mut self, words: &[String]) -> Result<usize> {
        self.0.parse(words)
    }

    fn run(&mut self, mut modules: Vec<Module>, session: &mut Session) -> Result<Vec<Edit>> {
        let extractor = Extractor::new(&self.0.options, &mut modules)?;
        let mut edits = Vec::new();
        for module in &modules {
            let circuit = extractor.circuit(module);
            let settings = self.0.settings(session, modules.len() - edits.len());
            let design = whole_module::design_of(&circuit, session)?;
            let edit = design.map(|design| self.label(&circuit, &design, &settings, session));
            let edit = edit.transpose().map_err(|error| in_module(error, &module.name))?;
            edits.push(edit.unwrap_or_default());
        }
        Ok(edits)
    }
}

impl Label {
    fn label(
        &self,
        circuit: &Circuit,
        design: &Design,
        settings: &Settings,
        session: &mut Session,
    ) -> Result<Edit> {
        let (name, library) = (&design.name, &design.library);
        let hooks = Hooks { stop: session.stop, ..Hooks::default() };
        if !self.0.has("count") && !self.0.has("all") {
            let stopped =
                || Error::Limit(format!("module `{name}`: no labelling was found in time"));
            let found =
                exact::find_labelling(design, library, settings, &hooks)?.ok_or_else(stopped)?;
            if exact::same_labelling(&found, &design.netlist)
                && design.netlist.gates().all(|(_, gate)| library[gate.cell].usable)
            {
                session.info(&format!("Module `{name}`: no other labelling was found."));
                return Ok(Edit::new());
            }
            session.info(&format!("Module `{name}`: relabelled."));
            return circuit.edit(&found, &[]);
        }
        let (mut count, mut labelled) = (0u64, design.clone());
        let mut each = |netlist| {
            count += 1;
            if self.0.has("all") {
                labelled.netlist = netlist;
                session.info(&labelled.equations().join("; "));
            }
            true
        };
        let complete = exact::list_labellings(design, library, settings, &hooks, &mut each)?;
        let rest = if complete { "" } else { " so far: the search was stopped" };
        session.info(&format!("Module `{name}`: {count} labellings{rest}."));
        Ok(Edit::new())
    }
}
