//! What a timing graph is made from.

use crate::design::cells::catalog::Catalog;
use crate::design::clocks::constraints::{Constraints, Point};
use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::module::Net;
use crate::design::logic::circuit::Circuit;
use crate::library::{Cell, Part, Technology};
use crate::netlist::{Netlist, Output, Signal};
use crate::timing::model::{Fabric, Model, Wiring};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// A design and what is known of its cells.
#[derive(Clone, Copy)]
pub(crate) struct Design<'a> {
    pub flat: &'a Flat<'a>,
    pub catalog: &'a Catalog,
    pub technology: Option<&'a Technology>,
}

/// One way to time a design: at one corner, with one guess at its wires.
#[derive(Clone)]
pub(crate) struct Setting<'a> {
    pub design: Design<'a>,
    /// The cells at that corner.
    pub corner: Option<&'a Technology>,
    pub model: Model,
    /// What drives an input port and loads an output port, where the constraints do not say.
    pub driver: Option<Cell>,
    pub port_load: f32,
}

/// One state of a module's logic.
#[derive(Clone, Copy)]
pub(crate) struct Logic<'a> {
    pub circuit: &'a Circuit<'a>,
    pub netlist: &'a Netlist,
    /// The circuit's signal for each signal; `None` if `netlist` is the circuit's own.
    pub origins: Option<&'a [Option<Signal>]>,
}

/// A setting, and the constraints to time it under.
#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    pub setting: &'a Setting<'a>,
    pub constraints: &'a Constraints,
}

impl Design<'_> {
    /// A warning for each corner that lacks cells which the design has.
    pub fn missing_at_corners(&self) -> Vec<String> {
        let Some(first) = self.technology.filter(|first| !first.corners.is_empty()) else {
            return Vec::new();
        };
        let instances = self.flat.design.modules.iter().flat_map(|module| &module.instances);
        let kinds = BTreeSet::from_iter(instances.map(|instance| &*instance.kind));
        let is_timed =
            |kind: &&str| first.parts.get(*kind).is_some_and(|part| !part.arcs.is_empty());
        let warning = |(name, corner): &(String, Technology)| {
            let kind = kinds
                .iter()
                .copied()
                .filter(is_timed)
                .find(|&kind| !corner.parts.contains_key(kind))?;
            Some(format!(
                "Corner {name} lacks cells of the design, such as `{kind}`. They keep the times of the first corner there."
            ))
        };
        first.corners.iter().filter_map(warning).collect()
    }

    /// The flat net of a port, a pin or a net.
    pub fn net(&self, point: Point) -> Option<u32> {
        let flat = self.flat;
        let (scope, net) = match point {
            Point::Cell(_) => return None,
            Point::Net(scope, net) => (scope, net),
            Point::Pin(cell, pin) => (cell.scope, flat.instance(cell).pins[pin as usize].net),
            Point::Port(at) => {
                (0, flat.design.modules[flat.scopes[0].module as usize].ports[at as usize].net)
            }
        };
        Some(flat.net(scope as usize, net))
    }
}

impl<'a> Setting<'a> {
    /// The first corner, with no wires and nothing outside the ports.
    pub fn bare(design: Design<'a>) -> Self {
        let corner = design.technology;
        Self { design, corner, model: Model::default(), driver: None, port_load: 0.0 }
    }

    pub fn fabric(&self) -> Option<&Fabric> {
        if let Wiring::Routed(fabric) = &self.model.wiring { Some(fabric) } else { None }
    }

    /// The cell called `kind`, at the first corner if this one lacks it.
    pub fn part(&self, kind: &str) -> Option<&'a Part> {
        [self.corner, self.design.technology].into_iter().flatten().find_map(|t| t.parts.get(kind))
    }

    /// What the library's wire-load model has added to each net, and to each pin.
    pub fn wire_load(&self) -> [f32; 2] {
        self.corner.map_or([0.0; 2], |corner| corner.wire_load)
    }
}

impl<'a> Logic<'a> {
    /// The logic that `circuit` came with.
    pub fn of(circuit: &'a Circuit<'a>) -> Self {
        Self { circuit, netlist: &circuit.netlist, origins: None }
    }

    pub fn origin(&self, signal: Signal) -> Option<Signal> {
        self.origins.map_or(Some(signal), |origins| origins[signal.index()])
    }

    /// The net that `signal` had in the module, if it had one.
    pub fn net(&self, signal: Signal) -> Option<Net> {
        let net = self.circuit.nets[self.origin(signal)?.index()];
        (net.0 < self.circuit.module.nets).then_some(net)
    }

    /// For each output, whether it gets the module's port buffer, since its signal is on another port
    /// or kept net already.
    pub fn buffered_outputs(&self) -> Vec<bool> {
        let (module, outputs) = (self.circuit.module, self.netlist.outputs());
        if module.port_buffer.is_none() {
            return vec![false; outputs.len()];
        }
        let named = FxHashSet::from_iter(
            module.ports.iter().map(|port| port.net).chain(module.kept.iter().copied()),
        );
        let mut owners: FxHashMap<Signal, Net> = FxHashMap::default();
        let is_buffered = |(output, net): (&Output, &Option<Net>)| {
            let net = net.filter(|net| named.contains(net) && !output.signal.is_constant())?;
            let own = self.net(output.signal).filter(|own| named.contains(own));
            Some(*owners.entry(output.signal).or_insert(own.unwrap_or(net)) != net)
        };
        outputs
            .iter()
            .zip(&self.circuit.output_nets)
            .map(is_buffered)
            .map(|found| found == Some(true))
            .collect()
    }
}
