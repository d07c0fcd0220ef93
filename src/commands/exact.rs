//! The command behind `qsynth_exact`.

use super::command::{Command, Session};
use super::minimize::minimize;
use super::opt::in_module;
use super::summary::number;
use super::whole_module::{self, Arguments, Entry};
use crate::Result;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::module::Module;
use crate::design::logic::circuit::Circuit;
use crate::design::logic::extractor::Extractor;
use crate::exact::{self, Hooks, Settings, Specification};
use std::cell::RefCell;
use std::path::PathBuf;

const INTRODUCTION: [&str; 2] = [
    "This pass replaces the logic of each small module by the cheapest circuit that has the same \
     function, and proves that none is cheaper. A module may have up to 16 inputs; proofs are \
     quick up to about 8 gates. When the time is up, or at Ctrl-C, it takes the best circuit so \
     far and logs both bounds.",
    "With no library option the logic stays in its own technology. Flip-flops and unknown cells \
     are boundaries. Logic that is already as cheap stays as it is. Unlike qsynth_opt, this pass \
     may lengthen the critical path unless -depth is given.",
];

const OPTIONS: [Entry; 7] = [
    (
        "topology",
        Some("name"),
        "What may fan out: anything (circuit), inputs (formula) or nothing (network). The default \
         is network for bases like reversible and comparator, and else circuit.",
    ),
    ("ancillae", Some("n"), "The most constant inputs of a network."),
    ("depth", Some("n"), "The most cells on a path, free inverters aside."),
    ("method", Some("name"), "auto, incremental, full or exhaustive. (default: auto)"),
    (
        "proof",
        Some("dir"),
        "Write a CNF and a DRAT proof that nothing cheaper exists, in a folder for each module.",
    ),
    ("seed", Some("n"), "Varies the search for upper bounds."),
    ("j", Some("n"), "The number of threads. (default: one for each core)"),
];

pub(super) struct Exact(Arguments);

impl Default for Exact {
    fn default() -> Self {
        Self(Arguments::new(&OPTIONS))
    }
}

impl Command for Exact {
    fn help(&self) -> String {
        self.0.help("qsynth_exact", &INTRODUCTION)
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        self.0.set(name, value)
    }

    fn parse(&mut self, words: &[String]) -> Result<usize> {
        self.0.parse(words)
    }

    fn run(&mut self, mut modules: Vec<Module>, session: &mut Session) -> Result<Vec<Edit>> {
        let extractor = Extractor::new(&self.0.options, &mut modules)?;
        let circuits: Vec<Circuit> =
            modules.iter().map(|module| extractor.circuit(module)).collect();
        // Whatever can be refused is refused before any time is spent.
        self.settings(session, 1)?;
        let mut specs = Vec::new();
        for circuit in &circuits {
            let design = whole_module::design_of(circuit, session)?;
            specs.push(design.as_ref().map(Specification::of).transpose()?);
        }
        let mut edits = Vec::new();
        for (circuit, spec) in circuits.iter().zip(&specs) {
            let settings = self.settings(session, specs[edits.len()..].iter().flatten().count())?;
            let edit = spec.as_ref().map(|spec| self.minimize(circuit, spec, &settings, session));
            let edit = edit.transpose().map_err(|error| in_module(error, &circuit.module.name))?;
            edits.push(edit.unwrap_or_default());
        }
        Ok(edits)
    }
}

impl Exact {
    fn settings(&self, session: &Session, left: usize) -> Result<Settings> {
        Ok(Settings {
            topology: self.0.get("topology")?,
            ancillae: self.0.get("ancillae")?,
            depth: self.0.get("depth")?,
            method: self.0.get("method")?.unwrap_or_default(),
            ..self.0.settings(session, left)
        })
    }

    fn minimize(
        &self,
        circuit: &Circuit,
        spec: &Specification,
        settings: &Settings,
        session: &mut Session,
    ) -> Result<Edit> {
        let (name, library, stop) = (&circuit.module.name, &circuit.library, session.stop);
        let log = RefCell::new((&mut *session, String::new()));
        let progress = |lower: f64, upper: Option<f64>| {
            let (session, last) = &mut *log.borrow_mut();
            let line = format!(
                "  lower bound {}, best {}",
                number(lower),
                upper.map_or("none yet".into(), number)
            );
            if session.started.elapsed().as_secs() > 0 && *last != line {
                session.info(&line);
                *last = line;
            }
        };
        let hooks = Hooks { stop, progress: Some(&progress), improve: None };
        let minimum = minimize(spec, library, settings, &hooks)?;
        session.info(&format!("Module `{name}`: {minimum}."));
        if let Some(folder) = self.0.get::<PathBuf>("proof")? {
            let folder = folder.join(name.replace(|c: char| !c.is_alphanumeric(), "_"));
            let hooks = Hooks { stop, ..Hooks::default() };
            let prove = || exact::prove(spec, library, settings, &hooks, &minimum, &folder);
            match minimum.optimal.then(prove).transpose()?.flatten() {
                Some(_) => session.info(&format!("The proof is in {}.", folder.display())),
                None => session.warn(&format!("module `{name}`: stopped before there was a proof")),
            }
        }
        match minimum.netlist {
            Some(netlist) if netlist != circuit.netlist => circuit.edit(&netlist, &[]),
            Some(_) => Ok(Edit::new()),
            None => {
                Err(crate::Error::Limit(format!("module `{name}`: no circuit was found in time")))
            }
        }
    }
}
