//! The command behind `qsynth_exact`.

use super::command::Session;
use super::extract::extractor;
use super::extract::in_module;
use super::minimize::minimize;
use super::options::{CommandId, Options};
use super::summary::number;
use super::whole_module::{self, Definition};
use crate::Result;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::circuit::Circuit;
use crate::exact::{self, Hooks, Settings, Specification};
use std::cell::RefCell;

const INTRODUCTION: [&str; 2] = [
    "This pass replaces the logic of each small module by the cheapest circuit that has the same \
     function, and proves that none is cheaper. A module may have up to 16 inputs; proofs are \
     quick up to about 8 gates. When the time is up, or at Ctrl-C, it takes the best circuit so \
     far and logs both bounds.",
    "With no library option the logic stays in its own technology. Flip-flops and unknown cells \
     are boundaries. Logic that is already as cheap stays as it is. Unlike qsynth_opt, this pass \
     may lengthen the critical path unless -depth is given.",
];

pub(super) const PASS: Definition = Definition {
    name: "qsynth_exact",
    command: CommandId::ExactPass,
    introduction: &INTRODUCTION,
    run,
};

fn run(options: &Options, design: Hierarchy, session: &mut Session) -> Result<Vec<Edit>> {
    design.flattenable()?;
    let extractor = extractor(options, design)?;
    let circuits = extractor.held_circuits(whole_module::allowed(options));
    // Whatever can be refused is refused before any time is spent.
    let mut specs = Vec::new();
    for circuit in &circuits {
        let design = whole_module::design_of(circuit, session)?;
        specs.push(design.as_ref().map(Specification::of).transpose()?);
    }
    let mut edits = Vec::new();
    for (circuit, spec) in circuits.iter().zip(&specs) {
        let left = specs[edits.len()..].iter().flatten().count();
        let settings = whole_module::settings(options, session, left);
        let edit = spec.as_ref().map(|spec| replace(options, circuit, spec, &settings, session));
        let edit = edit.transpose().map_err(|error| in_module(error, &circuit.module.name))?;
        edits.push(edit.unwrap_or_default());
    }
    Ok(edits)
}

/// Replaces the logic of one module by its minimum.
fn replace(
    options: &Options,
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
    if let Some(folder) = &options.proof {
        let folder = super::extract::module_folder(folder, name);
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
        None => Err(crate::Error::Limit(format!("module `{name}`: no circuit was found in time"))),
    }
}
