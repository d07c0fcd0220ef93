//! Counts what is in a document.

use super::job::Job;
use crate::Result;
use crate::commands::opt::trace;
use crate::commands::report::CellCounts;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::module::Direction;
use crate::design::logic::total::Counter;
use crate::formats::Document;
use crate::timing::delay;
use std::collections::BTreeSet;

/// The figures of a document. Except in the total, each module counts once, however many instances it has.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    pub library: String,
    pub modules: usize,
    /// The bits of the top's ports. An `inout` is both.
    pub inputs: usize,
    pub outputs: usize,
    /// Bits of flip-flops and latches.
    pub latches: usize,
    /// Cells that are neither logic, nor those, nor modules of the design.
    pub boxes: usize,
    /// Of the logic, as [`shrink`](Job::shrink) reports them.
    pub cost: f64,
    pub delay: f64,
    /// Every cell by its type.
    pub cells: CellCounts,
    /// The whole design as the next tool counts it, and the unit of that.
    #[doc(hidden)]
    pub total: Option<(f64, String)>,
    /// The name of each clock, and the highest frequency that it is estimated to allow.
    #[doc(hidden)]
    pub frequencies: Vec<(String, f32)>,
}

impl Job<'_> {
    /// # Errors
    /// If the document contradicts the library.
    pub fn measure(&self, document: &Document) -> Result<Measures> {
        let extractor = self.extractor(document)?;
        let (mut measures, mut libraries) = (Measures::default(), BTreeSet::new());
        let mut has_foreign_gates = false;
        for (at, circuit) in extractor.free_circuits().into_iter().enumerate() {
            measures.modules += 1;
            has_foreign_gates |= circuit.has_foreign_gates();
            let ports =
                circuit.module.ports.iter().filter(|_| !extractor.design.is_instantiated(at));
            measures.inputs +=
                ports.clone().filter(|port| port.direction != Direction::Output).count();
            measures.outputs += ports.filter(|port| port.direction != Direction::Input).count();
            for instance in &circuit.module.instances {
                let known = extractor.catalog.known(instance).unwrap_or_default();
                measures.latches += known.registers.len();
                measures.boxes += usize::from(
                    !known.is_logic() && known.registers.is_empty() && !instance.submodule,
                );
                *measures.cells.entry(instance.kind.to_string()).or_default() += 1;
            }
            measures.cost += circuit.netlist.cost(&circuit.library);
            measures.delay = measures.delay.max(delay(&circuit.netlist, &circuit.library).into());
            libraries.insert((!circuit.has_logic(), circuit.library.name));
        }
        let counter = Counter::new(&extractor);
        let modules = counter.instances.iter().enumerate().filter(|it| *it.1 > 0.0);
        let total = modules
            .fold(0.0, |sum, (at, times)| sum + times * counter.module(at, &Edit::new()).sum());
        measures.total = Some((total, counter.unit().into()));
        // A design that is too large to flatten, or has gates with no times, still has its counts.
        let is_timed = !has_foreign_gates && !["cells", "cost"].contains(&counter.unit());
        let timing =
            is_timed.then(|| trace::time(&extractor, self.options).ok()).flatten().flatten();
        let clocks = timing.into_iter().flat_map(|timing| timing.before.clocks);
        measures.frequencies = clocks.filter_map(|clock| Some((clock.name, clock.mhz?))).collect();
        // A module without logic is in no library, unless all are.
        let has_logic = libraries.first().is_some_and(|first| !first.0);
        let names = libraries.into_iter().filter(|entry| entry.0 != has_logic).map(|entry| entry.1);
        Ok(Measures { library: names.collect::<Vec<_>>().join(", "), ..measures })
    }
}
