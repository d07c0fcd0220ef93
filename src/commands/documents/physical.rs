//! Keeps a netlist of standard cells fit for place-and-route.
//!
//! A flow replaces each constant by a tie cell, and each assignment by a buffer. The search knows
//! neither rule, so its changes to a module that keeps them are rewritten to keep them too. The whole
//! design's timing counts the buffers.

use super::job::Job;
use super::rewrite::{Rewrite, keep_port_buffers, port_buffer};
use crate::commands::options::Target;
use crate::commands::report::Report;
use crate::design::hierarchy::change::Edit;
#[cfg(test)]
use crate::design::hierarchy::change::{Change, faults};
use crate::design::hierarchy::tree::Hierarchy;
use crate::equivalence::Verdict;
use crate::formats::Document;
use crate::formats::document::model::Syntax;
use crate::library::Technology;
use crate::optimize::stats::CONVERSION;
use crate::{Error, Result};

/// A Verilog netlist, and the library of its cells.
pub(super) struct Physical<'a> {
    job: &'a Job<'a>,
    document: &'a Document,
    technology: &'a Technology,
    /// By selected module.
    has_assignments: Vec<bool>,
}

impl<'a> Physical<'a> {
    pub fn new(job: &'a Job, document: &'a Document) -> Option<Self> {
        let is_physical = document.syntax == Syntax::Verilog
            && matches!(job.options.target, Some(Target::Liberty(_)));
        let technology = job.technology().filter(|_| is_physical)?;
        let modules = document.selected().into_iter().map(|at| &document.modules[at]);
        let has_assignments = modules.map(|module| !module.assignments.is_empty()).collect();
        Some(Self { job, document, technology, has_assignments })
    }

    /// Marks what the search must leave in `design`, which describes the document.
    pub fn prepare(&self, design: &mut Hierarchy) {
        for (module, _) in
            design.modules.iter_mut().zip(&self.has_assignments).filter(|found| !found.1)
        {
            keep_port_buffers(module, self.technology);
            module.port_buffer = port_buffer(self.technology).map(|cell| cell.name.clone());
        }
    }

    /// An `edit` of the selected module at a position as it is written, and the cells that this adds.
    pub fn rewritten(
        &self,
        design: &Hierarchy,
        at: usize,
        edit: Edit,
    ) -> (Edit, Vec<(String, f64)>) {
        let is_allowed = |cell: &str| !self.job.options.forbids(cell);
        Rewrite::new(&design.modules[at], self.technology, self.has_assignments[at], is_allowed)
            .run(edit)
    }

    /// Rewrites the `edits` of a search, and corrects its `report`.
    pub fn rewrite(
        &self,
        design: &Hierarchy,
        edits: &mut [Edit],
        report: &mut Report,
    ) -> Result<()> {
        let plain = edits.to_vec();
        for (at, edit) in edits.iter_mut().enumerate().filter(|found| !found.1.is_empty()) {
            let cells;
            (*edit, cells) = self.rewritten(design, at, std::mem::take(edit));
            charge(report, &design.modules[at].name, cells);
        }
        #[cfg(test)]
        faults::strike(
            faults::Maker::TieCells,
            edits.iter_mut().flatten().filter_map(|change| match change {
                Change::Add { instance, .. } => Some(instance),
                _ => None,
            }),
        );
        if plain.iter().all(Vec::is_empty) { Ok(()) } else { self.check([plain, edits.to_vec()]) }
    }

    /// Proves that two sets of edits come to the same. They differ in no gate, so that is quick.
    fn check(&self, edits: [Vec<Edit>; 2]) -> Result<()> {
        let [plain, rewritten] = edits.map(|edits| {
            let mut copy = self.document.clone();
            copy.apply(edits);
            copy
        });
        match self.job.compare([&plain, &rewritten]) {
            Ok(pair) if pair.decide(&|| false) == Verdict::Equivalent => Ok(()),
            // A loop through several modules keeps a design from being compared even with itself.
            Err(_) if self.job.compare([&plain, &plain]).is_err() => Ok(()),
            _ => Err(Error::Internal(
                "the check refused the tie cells and buffers of the result".into(),
            )),
        }
    }
}

/// Adds `cells`, each with its area, to the figures of `module`.
fn charge(report: &mut Report, module: &str, cells: Vec<(String, f64)>) {
    let found = report.modules.iter_mut().find(|found| found.name == module);
    let Some(own) = found.filter(|_| !cells.is_empty()).map(|found| &mut found.figures) else {
        return;
    };
    let growth: f64 = cells.iter().map(|cell| cell.1).sum();
    cells.into_iter().for_each(|(kind, _)| *own.cells_after.entry(kind).or_default() += 1);
    for stats in [&mut own.stats, &mut report.total.stats] {
        stats.cost_after += growth;
        *stats.other_savings.entry(CONVERSION).or_default() -= growth;
    }
    let total = &mut report.total;
    total.cells_after.clear();
    for (kind, count) in report.modules.iter().flat_map(|module| &module.figures.cells_after) {
        *total.cells_after.entry(kind.clone()).or_default() += count;
    }
}
