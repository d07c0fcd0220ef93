//! Makes a document smaller.

use super::drafts::{Drafts, Saves};
use super::job::Job;
use super::physical::Physical;
use crate::commands::command::{Level, Observer, Session};
use crate::commands::opt::{self, modules::Improvement, trace};
use crate::commands::options::Options;
use crate::commands::report::Report;
use crate::commands::search::Search;
use crate::commands::summary;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::extractor::Extractor;
use crate::equivalence::Verdict;
use crate::formats::Document;
use crate::formats::document::model::Syntax;
use crate::library::Technology;
use crate::optimize::Params;
use crate::revise::compare::prove;
use crate::{Error, Result};
use rustc_hash::FxHashSet;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// What a run tells its caller.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    Info(&'a str),
    Warning(&'a str),
    /// The share of the work that is done, and the cost by now.
    Progress(f64, f64),
}

struct Listener<'a> {
    tell: &'a mut dyn FnMut(Event),
    drafts: Option<Drafts<'a>>,
    physical: Option<(&'a Physical<'a>, &'a Hierarchy)>,
}

impl Observer for Listener<'_> {
    fn log(&mut self, level: Level, line: &str) {
        (self.tell)(if level == Level::Info { Event::Info(line) } else { Event::Warning(line) });
    }

    fn progress(&mut self, fraction: f64, cost: f64) -> bool {
        (self.tell)(Event::Progress(fraction, cost));
        true
    }

    fn wants_draft(&mut self, cost: f64) -> bool {
        self.drafts.as_mut().is_some_and(|drafts| drafts.saves.begin(cost))
    }

    fn draft(&mut self, edits: Option<Vec<Edit>>) {
        let Some(drafts) = &mut self.drafts else { return };
        let saved = edits.map_or(Ok(()), |edits| drafts.save(edits));
        drafts.saves.finish();
        if let Err(error) = saved {
            (self.tell)(Event::Warning(&format!("the best so far is not being saved: {error}")));
            self.drafts = None;
        }
    }

    fn surcharge(&self, module: usize, edit: &dyn Fn() -> Result<Edit>) -> Result<f64> {
        let Some((physical, design)) = self.physical else { return Ok(0.0) };
        Ok(physical.rewritten(design, module, edit()?).1.iter().map(|cell| cell.1).sum())
    }

    fn replaces_cells(&self) -> bool {
        true
    }

    fn dashes(&self) -> &'static str {
        "--"
    }
}

fn is_idle(options: &Options, params: &Params) -> bool {
    Search::of(options).repeats()
        && params.effort == 0.0
        && params.deadline.is_none()
        && !params.certify
        && !options.pairs
        && options.registers.is_none()
}

impl Job<'_> {
    /// Whether it is plain from the types of its cells that [`shrink`](Self::shrink) would leave
    /// `document` as it is, and no option asks for a figure. It may then be saved at once.
    pub fn is_copy(&self, document: &Document, params: &Params) -> bool {
        let options = self.options;
        let files = [&options.report, &options.stimulus];
        let asks = files.iter().any(|file| file.is_some())
            || options.target_cost.is_some()
            || options.fit.is_some()
            || options.is_constrained()
            || options.names_family();
        let lacks_directions = document.syntax == Syntax::Json && document.lacks_directions;
        if !is_idle(self.options, params)
            || params.verify
            || asks
            || lacks_directions
            || options.check_goal().is_err()
        {
            return false;
        }
        let cells = document.selected().into_iter().flat_map(|at| &document.modules[at].cells);
        let kinds: FxHashSet<&str> = cells.map(|cell| &*cell.kind).collect();
        let may_stay = |kind: &str| match self.technology() {
            None => !options.forbids_any(),
            Some(Technology { library, .. }) => match library.find(kind) {
                Some(cell) => library[cell].usable || library[cell].tolerated,
                None => !kind.starts_with('$'),
            },
        };
        kinds.into_iter().all(may_stay)
    }

    /// Does to `document` what `qsynth_opt` does to a design in Yosys, in a command that began at
    /// `started`. With an effort of 0 and no cell to convert, it changes nothing.
    ///
    /// # Errors
    /// As [`shrink`](crate::shrink::shrink). The document is then as it was.
    pub fn shrink(
        &self,
        document: &mut Document,
        run: (&Params, Instant),
        stop: Option<&AtomicBool>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Report> {
        self.shrink_and_save(document, run, (stop, None), listener)
    }

    /// The same, but a long run saves its best result so far to `draft` now and then.
    #[doc(hidden)]
    pub fn shrink_and_save(
        &self,
        document: &mut Document,
        (params, started): (&Params, Instant),
        (stop, draft): (Option<&AtomicBool>, Option<&Path>),
        listener: &mut dyn FnMut(Event),
    ) -> Result<Report> {
        let mut extractor = self.extractor(document)?;
        let physical = Physical::new(self, document);
        physical.iter().for_each(|physical| physical.prepare(&mut extractor.design));
        let drafts = draft.map(|path| {
            let (design, physical) = (&extractor.design, physical.as_ref());
            Drafts { document, design, physical, path, saves: Saves::default() }
        });
        let charged = physical.as_ref().map(|physical| (physical, &extractor.design));
        let observer = &mut Listener { tell: &mut *listener, drafts, physical: charged };
        let session = &mut Session { started, stop, observer };
        extractor.notes().for_each(|note| session.info(note));
        let idle = is_idle(self.options, params)
            .then(|| opt::leave(&extractor, self.options, params, session));
        let Improvement { mut edits, mut report, .. } = match idle.transpose()?.flatten() {
            Some(unchanged) => unchanged,
            None => opt::improve_design(&extractor, self.options, params, session)?,
        };
        if let Some(physical) = &physical {
            physical.rewrite(&extractor.design, &mut edits, &mut report)?;
            opt::judge(&extractor, self.options, &edits, &mut report);
        }
        let is_read_back = params.verify || !Search::of(self.options).repeats();
        // Each step on the way to a retimed design has been proved, so the file is compared with the last.
        let expected =
            (is_read_back && report.total.has_new_registers()).then(|| extractor.after(&edits));
        if document.syntax == Syntax::Json && document.lacks_directions {
            document.direct_as(std::mem::take(&mut extractor.design));
        }
        drop(extractor);
        let original = is_read_back.then(|| document.clone());
        document.apply(edits);
        if let Some(original) = original {
            let is_stopped = || stop.is_some_and(|stop| stop.load(Ordering::Relaxed));
            match self.read_back((&original, expected), document, &is_stopped) {
                Ok(is_proved) => report.total.stats.verified = is_proved,
                Err(why) => {
                    *document = original;
                    return Err(Error::Internal(format!(
                        "verification of the output failed: {why}"
                    )));
                }
            }
        }
        if trace::is_wanted(self.options, &report) {
            trace::follow(&self.extractor(document)?, self.options, &mut report)?;
        }
        let observer = &mut Listener { tell: listener, drafts: None, physical: None };
        let session = &mut Session { started, stop, observer };
        summary::warn(&report, params.verify, session);
        report.total.stats.seconds = started.elapsed().as_secs_f64();
        Ok(report)
    }

    /// Whether the file of `changed` is proved to compute what `original` does, or the design that is `expected` of
    /// that, before a `stop`.
    fn read_back(
        &self,
        (original, expected): (&Document, Option<Extractor>),
        changed: &Document,
        stop: &dyn Fn() -> bool,
    ) -> Result<bool> {
        let mut written =
            Document::parse(changed.syntax, &changed.print(), "the output", self.technology())?;
        match original.tops()[..] {
            [top] => written.set_top(&original.modules[top].name)?,
            _ => written.top = None,
        }
        let verdict = match expected {
            Some(expected) => prove([&expected, &self.extractor(&written)?], u64::MAX, stop),
            None => self.compare([original, &written])?.decide(stop),
        };
        match verdict {
            Verdict::Different(difference) => Err(Error::Invalid(difference.to_string())),
            verdict => Ok(verdict == Verdict::Equivalent),
        }
    }
}
