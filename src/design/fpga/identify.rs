//! Which family a design is of, and which of that family's cells its device is known to have.
//!
//! Several flows spell their LUTs alike, so a LUT alone is no proof that any other cell exists.

use super::family::{Family, Lut, matches};
use crate::design::hierarchy::module::{Instance, Module};
use rustc_hash::FxHashSet;
use std::slice;
use std::sync::{Arc, LazyLock};

/// Of two families that fit a module equally well, the later is taken.
static FAMILIES: LazyLock<[Arc<Family>; 13]> = LazyLock::new(|| {
    [
        include_str!("../../../techlibs/ice40.toml"),
        include_str!("../../../techlibs/gatemate.toml"),
        include_str!("../../../techlibs/nexus.toml"),
        include_str!("../../../techlibs/machxo2.toml"),
        include_str!("../../../techlibs/ecp5.toml"),
        include_str!("../../../techlibs/analogdevices.toml"),
        include_str!("../../../techlibs/xilinx.toml"),
        include_str!("../../../techlibs/gowin.toml"),
        include_str!("../../../techlibs/efinix.toml"),
        include_str!("../../../techlibs/anlogic.toml"),
        include_str!("../../../techlibs/quicklogic.toml"),
        include_str!("../../../techlibs/microchip.toml"),
        include_str!("../../../techlibs/intel_alm.toml"),
    ]
    .map(|text| Arc::new(Family::parse(text).expect("the families are well formed")))
});

/// The types of the primitives in `modules`.
fn kinds(modules: &[Module]) -> FxHashSet<&str> {
    let instances = modules.iter().flat_map(|module| &module.instances);
    instances.filter(|instance| !instance.submodule).map(|instance| &*instance.kind).collect()
}

impl Family {
    /// The family that the user has `given`, or else all that are built in.
    pub fn candidates(given: Option<&Arc<Self>>) -> &[Arc<Self>] {
        given.map_or(&FAMILIES[..], slice::from_ref)
    }

    /// The family that has the most LUTs in `module`, if any has one. Among those that spell their
    /// LUTs alike, it is the one that has the most of the module's other cells.
    pub fn of<'a>(module: &Module, given: Option<&'a Arc<Self>>) -> Option<&'a Self> {
        let kinds = kinds(slice::from_ref(module));
        let counted = Self::candidates(given)
            .iter()
            .map(|family| (family.luts_in(module).count(), &**family));
        let fit = |&(luts, family): &(usize, &Self)| {
            (luts, kinds.iter().filter(|kind| family.has_besides_luts(kind)).count())
        };
        counted
            .filter(|entry| entry.1.is_in(slice::from_ref(module)))
            .max_by_key(fit)
            .map(|entry| entry.1)
    }

    /// The families of `modules`: those whose LUTs they have. If they have none, any may be.
    pub fn all_of(modules: &[Module], given: Option<&Arc<Self>>) -> Vec<Arc<Self>> {
        let mut found = Self::candidates(given).to_vec();
        found.retain(|family| family.is_in(modules));
        if found.is_empty() { Self::candidates(given).to_vec() } else { found }
    }

    /// Whether any of `modules` has a LUT or a carry of the family.
    pub fn is_in(&self, modules: &[Module]) -> bool {
        let is_own = |instance: &Instance| {
            self.stages(instance).is_some()
                || self
                    .fracturable
                    .as_ref()
                    .is_some_and(|it| it.cell == *instance.kind && !instance.submodule)
        };
        // Among Yosys's own cells, a carry says only that the mapping is still to come.
        let is_mapped =
            |module: &Module| module.instances.iter().all(|it| !it.kind.starts_with('$'));
        let has_own = |module: &Module| module.instances.iter().any(is_own) && is_mapped(module);
        modules.iter().any(|module| self.luts_in(module).next().is_some() || has_own(module))
    }

    /// Whether `kind` is the type of one of its LUTs.
    pub fn has_lut(&self, kind: &str) -> bool {
        self.luts.iter().any(|lut| lut.cell == kind)
            || self.compounds.iter().any(|tree| tree.cell == kind)
    }

    fn luts_in<'a>(&'a self, module: &'a Module) -> impl Iterator<Item = &'a Instance> {
        module.instances.iter().filter(|instance| {
            let is_spelled = |table: &str| table.starts_with('"') == self.tables_are_text;
            self.luts.iter().any(|lut| lut.matches(instance))
                && instance.parameter(&self.table).is_none_or(is_spelled)
                && self.equation.iter().all(|it| instance.parameter(&it.parameter).is_some())
                || self.compound(instance).is_some()
        })
    }

    /// Whether the family's file names `kind` as something other than a LUT.
    pub fn has_besides_luts(&self, kind: &str) -> bool {
        let single = (self.inverter.iter().map(|inverter| &inverter.cell))
            .chain(self.muxes.iter().map(|mux| &mux.cell))
            .chain(self.chains.iter().map(|chain| &chain.cell))
            .chain(self.selectors.iter().map(|selector| &selector.cell))
            .chain(self.paths.iter().map(|paths| &paths.cells));
        let mut patterns = (single.map(slice::from_ref))
            .chain(self.buffers.iter().map(|buffers| &buffers.cells[..]))
            .chain(self.flip_flops.iter().map(|flip_flops| &flip_flops.cells[..]))
            .chain(self.memories.iter().map(|memories| &memories.cells[..]));
        patterns.any(|patterns| matches(patterns, kind))
    }

    /// Whether `kind` is one of its cells for 0 and 1.
    pub fn is_constant(&self, kind: &str) -> bool {
        self.tie_cells().any(|tie| tie.0 == kind)
    }

    /// Whether `kind` is one of its cells that have one bit to each port.
    pub fn has_scalar_ports(&self, kind: &str) -> bool {
        let is_memory = self.memories.iter().any(|memories| matches(&memories.cells, kind));
        let has_paths = self.paths.iter().any(|p| matches(slice::from_ref(&p.cells), kind));
        self.has_lut(kind)
            || self.is_constant(kind)
            || self.has_besides_luts(kind) && !is_memory && !has_paths
    }

    /// The most inputs that a new LUT in `design` may have: what the device is known to offer, and
    /// no multiplexer that the flow has gone without.
    pub fn safe_width(&self, design: &[Module]) -> usize {
        let kinds = kinds(design);
        let has = |cell: &String| kinds.contains(cell.as_str());
        let is_certain = kinds.iter().any(|kind| self.has_besides_luts(kind));
        match &self.small_devices {
            Some(small) if !is_certain || !small.lack.iter().any(has) => {
                let found = self.luts.iter().filter(|lut| has(&lut.cell));
                found.map(|lut| lut.inputs.len()).fold(small.width, usize::max)
            }
            _ => self.width() + self.wide_luts.iter().take_while(|cell| has(cell)).count(),
        }
    }

    /// Whether `module` shows that its device has the family's inverter.
    pub fn has_inverter(&self, module: &Module) -> bool {
        let is_used = |inverter: &Lut| module.instances.iter().any(|found| inverter.matches(found));
        self.inverter.as_ref().is_some_and(is_used)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_luts_cost_the_cells_that_they_take() {
        let costs = |family: &Family| -> Vec<f64> {
            family.library(6).usable().map(|(_, cell)| cell.cost).collect()
        };
        let [ice40, _, nexus, machxo2, ecp5, analogdevices, xilinx, gowin, _, anlogic, ..] =
            &*FAMILIES;
        assert_eq!(costs(anlogic), costs(ecp5));
        assert_eq!(costs(ice40), [1.0; 4]);
        assert_eq!(costs(ecp5), [1.0, 1.0, 1.0, 1.0, 2.0, 4.0]);
        assert_eq!(costs(xilinx), [1.0; 6]);
        assert_eq!(costs(analogdevices), costs(xilinx));
        assert_eq!(costs(gowin), costs(ecp5));
        assert_eq!(costs(machxo2), costs(ecp5));
        assert_eq!(costs(nexus), costs(ecp5)[..5]);
    }
}
