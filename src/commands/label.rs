//! The command behind `qsynth_label`.

use super::command::Session;
use super::extract::extractor;
use super::extract::in_module;
use super::options::{CommandId, Options};
use super::whole_module::{self, Definition};
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::circuit::Circuit;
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

pub(super) const PASS: Definition = Definition {
    name: "qsynth_label",
    command: CommandId::LabelPass,
    introduction: &INTRODUCTION,
    run,
};

fn run(options: &Options, design: Hierarchy, session: &mut Session) -> Result<Vec<Edit>> {
    design.flattenable()?;
    let extractor = extractor(options, design)?;
    let mut edits = Vec::new();
    let circuits = extractor.held_circuits(whole_module::allowed(options));
    for circuit in &circuits {
        let settings = whole_module::settings(options, session, circuits.len() - edits.len());
        let design = whole_module::design_of(circuit, session)?;
        let edit = design.map(|design| label(options, circuit, &design, &settings, session));
        let edit = edit.transpose().map_err(|error| in_module(error, &circuit.module.name))?;
        edits.push(edit.unwrap_or_default());
    }
    Ok(edits)
}

fn label(
    options: &Options,
    circuit: &Circuit,
    design: &Design,
    settings: &Settings,
    session: &mut Session,
) -> Result<Edit> {
    let (name, library) = (&design.name, &design.library);
    let hooks = Hooks { stop: session.stop, ..Hooks::default() };
    if !options.count && !options.all {
        let stopped = || Error::Limit(format!("module `{name}`: no labelling was found in time"));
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
        if options.all {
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
