//! Timing through the cells that are neither LUTs nor flip-flops: carries, LUT memories and multipliers.

use super::describe::holds;
use super::family::{Arc, Family, matches};
use crate::design::hierarchy::module::{Direction, Net, PinRef};
use crate::design::logic::element::{Draft, Element, Kind};
use crate::truth::Truth;
use std::slice;
use wildmatch::WildMatch;

impl Family {
    /// The direction of `port` on a cell of type `kind`, if a path starts or ends there.
    pub(crate) fn direction(&self, kind: &str, port: &str) -> Option<Direction> {
        let arcs =
            &self.paths.iter().find(|paths| matches(slice::from_ref(&paths.cells), kind))?.arcs;
        let has = |ports: &[String]| matches(ports, port);
        let start = arcs.iter().any(|arc| has(&arc.from)).then_some(Direction::Input);
        arcs.iter().any(|arc| has(&arc.to)).then_some(Direction::Output).or(start)
    }

    /// Adds the timing arcs of the instance `index`, if the family knows any.
    pub(crate) fn read_paths(&self, draft: &mut Draft, index: u32) {
        let (module, instance) = (draft.module, draft.module.instance(index));
        let paths = self.paths.iter().find(|p| WildMatch::new(&p.cells).matches(&instance.kind));
        let Some(paths) = paths.filter(|it| !instance.submodule && !holds(&it.unless, instance))
        else {
            return;
        };
        let on = |ports: &[String], pin: PinRef| matches(ports, &module.pin(pin).name);
        let pins = || module.pins(index).filter(|(_, pin)| pin.net.is_wire()).map(|(at, _)| at);
        let kind = if self.stages(instance).is_some() { Kind::Carry } else { Kind::Box };
        let mut arrivals: Vec<(&Arc, Net)> = Vec::new();
        for arc in &paths.arcs {
            let from: Vec<PinRef> = pins().filter(|&pin| on(&arc.from, pin)).collect();
            for chunk in from.chunks(Truth::MAX_INPUTS) {
                let net = draft.inner_net();
                let mut element = draft.arc(kind, chunk.len(), arc.delay, net);
                chunk.iter().for_each(|&pin| element.read(module, pin));
                // A path may as well end in the cell, for all that is known of its outputs.
                element.endpoint = Some(0);
                draft.push(element);
                arrivals.push((arc, net));
            }
        }
        for output in pins() {
            let net = module.pin(output).net;
            let reaching = arrivals.iter().filter(|(arc, _)| on(&arc.to, output));
            let mut nets: Vec<Net> = reaching.map(|arrival| arrival.1).collect();
            if !nets.is_empty() && draft.wiring.source(net) == Some(index) {
                while nets.len() > Truth::MAX_INPUTS {
                    let (fanins, joined) =
                        (nets.drain(..Truth::MAX_INPUTS).collect(), draft.inner_net());
                    let element =
                        Element { fanins, ..draft.arc(kind, Truth::MAX_INPUTS, 0.0, joined) };
                    draft.push(element);
                    nets.push(joined);
                }
                let mut element = Element {
                    fanins: nets.iter().copied().collect(),
                    ..draft.arc(kind, nets.len(), 0.0, net)
                };
                element.rules.private = self.is_chained(draft, net);
                draft.push(element);
            }
        }
    }
}
