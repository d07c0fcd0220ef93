//! The whole design as the next tool counts it: with its registers, and with every instance of a module.

use super::circuit::Circuit;
use super::extractor::Extractor;
use crate::design::fpga::family::Family;
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Instance, Module};
use rustc_hash::FxHashMap;
use serde::Serialize;

/// What some cells count, by their kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Tally {
    pub logic: f64,
    /// On an FPGA, only those that take a logic cell of their own.
    pub registers: f64,
    pub carries: f64,
    /// Such as memories, macros and clock gates.
    pub other: f64,
}

impl Tally {
    pub fn parts(self) -> [f64; 4] {
        [self.logic, self.registers, self.carries, self.other]
    }

    pub fn sum(self) -> f64 {
        self.parts().into_iter().sum()
    }

    /// Adds `other` so many `times`.
    pub fn add(&mut self, other: Self, times: f64) {
        let own = [&mut self.logic, &mut self.registers, &mut self.carries, &mut self.other];
        own.into_iter().zip(other.parts()).for_each(|(own, part)| *own += times * part);
    }
}

/// Counts the modules of one design.
pub(crate) struct Counter<'a> {
    extractor: &'a Extractor,
    family: Option<&'a Family>,
    /// How often each module occurs in the design.
    pub instances: Vec<f64>,
}

impl<'a> Counter<'a> {
    pub fn new(extractor: &'a Extractor) -> Self {
        let mut modules = extractor.design.selected().iter().chain(&extractor.design.modules);
        let family = modules.find_map(|module| extractor.family_of(module));
        Self { extractor, family, instances: occurrences(extractor) }
    }

    pub fn unit(&self) -> &'a str {
        match (self.family, &self.extractor.choice.named) {
            (Some(family), _) => family.unit(),
            (None, Some(named)) if !named.parts.is_empty() => "area",
            (None, Some(_)) if self.extractor.choice.lut_width.is_none() => "cost",
            (None, _) => "cells",
        }
    }

    /// One instance of the module at a position, after an `edit`.
    pub fn module(&self, at: usize, edit: &Edit) -> Tally {
        let design = &self.extractor.design;
        let module = &design.modules[at];
        match self.family {
            None => self.cells(module, edit),
            Some(family) => {
                let family = self.extractor.family_of(module).unwrap_or(family);
                let mut changed = module.changed_by(edit);
                changed.instances.iter_mut().for_each(|instance| instance.unselected = false);
                let packed = family.count(&changed, !design.is_instantiated(at));
                let [logic, registers, carries, other] = packed;
                Tally { logic, registers, carries, other }
            }
        }
    }

    fn cells(&self, module: &Module, edit: &Edit) -> Tally {
        let mut types: FxHashMap<&str, (&Instance, f64)> = FxHashMap::default();
        let changes = edit.iter().flat_map(|change| match change {
            Change::Add { instance, .. } => [Some((instance, 1.0)), None],
            Change::Remove(old) => [None, Some((module.instance(*old), -1.0))],
            Change::Replace(old, new) => [Some((new, 1.0)), Some((module.instance(*old), -1.0))],
            _ => [None; 2],
        });
        let all = module.instances.iter().map(|it| (it, 1.0)).chain(changes.flatten());
        all.for_each(|(it, count)| types.entry(&it.kind).or_insert((it, 0.0)).1 += count);
        let mut types = Vec::from_iter(types);
        types.sort_by_key(|entry| entry.0);
        let mut tally = Tally::default();
        types.into_iter().for_each(|(_, (example, count))| tally.add(self.cell(example), count));
        tally
    }

    fn cell(&self, instance: &Instance) -> Tally {
        let Extractor { choice, catalog, .. } = self.extractor;
        let (kind, known) = (&*instance.kind, catalog.known(instance));
        let size = match choice.named.as_ref().filter(|_| choice.lut_width.is_none()) {
            Some(named) => named.parts.get(kind).and_then(|part| part.area).or_else(|| {
                let cell = named.library.find(kind)?;
                Some(named.library[cell].cost)
            }),
            None => (inner_module(self.extractor, instance).is_none() && !instance.pins.is_empty())
                .then_some(1.0),
        };
        let mut tally = Tally::default();
        *match known {
            Some(known) if known.is_logic() => &mut tally.logic,
            Some(known) if !known.registers.is_empty() => &mut tally.registers,
            _ => &mut tally.other,
        } = size.unwrap_or_default();
        tally
    }
}

/// The module that `instance` stands for, unless it is a cell of a library.
fn inner_module(extractor: &Extractor, instance: &Instance) -> Option<usize> {
    let at = extractor.design.type_of(instance)? as usize;
    let is_cell =
        extractor.design.modules[at].is_opaque || extractor.catalog.known(instance).is_some();
    (!is_cell).then_some(at)
}

/// How often each module occurs under the tops that lead to a selected one. A module that holds itself counts once.
fn occurrences(extractor: &Extractor) -> Vec<f64> {
    let (design, count) = (&extractor.design, extractor.design.modules.len());
    let inner = |module: &Module| {
        Vec::from_iter(module.instances.iter().filter_map(|it| inner_module(extractor, it)))
    };
    let children = Vec::from_iter(design.modules.iter().map(inner));
    let mut parents = vec![0_usize; count];
    children.iter().flatten().for_each(|&child| parents[child] += 1);
    let mut order = Vec::from_iter((0..count).filter(|&at| parents[at] == 0));
    let (tops, mut next) = (order.len(), 0);
    while let Some(&at) = order.get(next) {
        for &child in &children[at] {
            parents[child] -= 1;
            order.extend((parents[child] == 0).then_some(child));
        }
        next += 1;
    }
    let is_model = |at: usize| extractor.catalog.cell(&design.modules[at].name).is_some();
    let mut matters =
        Vec::from_iter((0..count).map(|at| at < design.selected().len() && !is_model(at)));
    order.iter().rev().for_each(|&at| matters[at] |= children[at].iter().any(|&it| matters[it]));
    let mut instances = vec![0.0; count];
    let roots = order[..tops].iter().copied().chain((0..count).filter(|&at| parents[at] > 0));
    roots.filter(|&at| matters[at]).for_each(|at| instances[at] = 1.0);
    for &at in &order {
        children[at].iter().for_each(|&child| instances[child] += instances[at]);
    }
    instances
}

impl Extractor {
    /// The area of the standard cells of `circuit` that are no logic, and so are not in its cost.
    pub fn other_area(&self, circuit: &Circuit) -> f64 {
        let Some(technology) = &self.choice.named else { return 0.0 };
        let others =
            circuit.module.instances.iter().filter(|it| self.catalog.cell(&it.kind).is_none());
        others.filter_map(|instance| technology.parts.get(&*instance.kind)?.area).sum()
    }
}
