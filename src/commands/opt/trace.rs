//! Gives the report's critical path the cells of the result, by the names that they have there.

use crate::Result;
use crate::commands::extract::with_extracted;
use crate::commands::options::Options;
use crate::commands::report::{Report, Timing};
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::Module;
use crate::design::logic::extractor::Extractor;
use crate::optimize::Params;
use std::path::PathBuf;

/// What the names of new cells start with. Yosys takes such names for its own.
const PREFIX: &str = "$qsynth$";

/// Names each new cell of the `edits` of these `modules`.
pub fn name_cells(modules: &[Module], edits: &mut [Edit]) {
    for (module, edit) in modules.iter().zip(edits) {
        let taken =
            module.instances.iter().filter_map(|it| it.name.strip_prefix(PREFIX)?.parse().ok());
        let mut last = taken.max().map_or(0, |number: u32| u64::from(number));
        for change in edit {
            if let Change::Add { instance, .. } = change
                && instance.name.is_empty()
            {
                last += 1;
                instance.name = format!("{PREFIX}{last}").into();
            }
        }
    }
}

/// Whether `report` is to be written, and has a critical path whose cells are not known.
pub fn is_wanted(options: &Options, report: &Report) -> bool {
    let steps = report.total.timing.iter().flat_map(|it| &it.after.critical_path);
    let mut cells = steps.filter_map(|point| point.step.as_ref()).rev().skip(1).peekable();
    options.report.is_some() && cells.peek().is_some() && cells.all(|step| step.cell.is_empty())
}

/// The timing of a `design` as it is, with none of the work that a search would need.
pub fn time(design: &Extractor, options: &Options) -> Result<Option<Timing>> {
    let mut options = options.clone();
    (options.allowed.x, options.stimulus, options.fit) = (true, None, None);
    (options.seeks_speed, options.report) = (false, Some(PathBuf::new()));
    let params = Params { slack: None, jobs: 1, ..Params::default() };
    with_extracted(design, &options, (&params, None), None, |it| Ok(it.timing()))
}

/// Times the `result` for its critical path alone, and puts that in `report`.
pub fn follow(result: &Extractor, options: &Options, report: &mut Report) -> Result<()> {
    let timing = time(result, options)?;
    if let Some((own, new)) = report.total.timing.as_mut().zip(timing) {
        own.after.critical_path = new.before.critical_path;
    }
    Ok(())
}
