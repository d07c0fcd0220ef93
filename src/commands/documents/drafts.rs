//! Saves the best netlist so far during a long run.

use super::physical::Physical;
use crate::Result;
use crate::commands::report::Report;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::tree::Hierarchy;
use crate::formats::Document;
use crate::formats::document::model::Syntax;
use std::path::Path;
use std::time::{Duration, Instant};

/// The least time between two saves.
const PERIOD: Duration = Duration::from_secs(5);
/// Saving takes at most one part in this many of a run.
const SHARE: u32 = 30;

/// When the best result so far is worth saving.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Saves {
    /// When the next may come, once a search has begun.
    next: Option<Instant>,
    /// When the last began, and the cost that it had.
    last: Option<(Instant, f64)>,
}

impl Saves {
    /// Whether a result of `cost` is to be saved now. If so, [`finish`](Self::finish) must follow.
    pub fn begin(&mut self, cost: f64) -> bool {
        let now = Instant::now();
        let is_due = now >= *self.next.get_or_insert(now + PERIOD)
            && self.last.is_none_or(|last| cost < last.1);
        if is_due {
            self.last = Some((now, cost));
        }
        is_due
    }

    pub fn finish(&mut self) {
        self.next = self.last.map(|last| Instant::now() + PERIOD.max(last.0.elapsed() * SHARE));
    }
}

/// A document that is being improved, and where it goes.
pub(super) struct Drafts<'a> {
    pub document: &'a Document,
    pub design: &'a Hierarchy,
    pub physical: Option<&'a Physical<'a>>,
    pub path: &'a Path,
    pub saves: Saves,
}

impl Drafts<'_> {
    /// Saves the document with `edits`.
    pub fn save(&self, mut edits: Vec<Edit>) -> Result<()> {
        if let Some(physical) = self.physical {
            physical.rewrite(self.design, &mut edits, &mut Report::new(vec![], Instant::now()))?;
        }
        let mut draft = self.document.clone();
        if draft.syntax == Syntax::Json && draft.lacks_directions {
            draft.direct_as(self.design.clone());
        }
        draft.apply(edits);
        draft.stage(self.path)?.commit()
    }
}
