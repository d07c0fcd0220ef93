//! What a format cannot hold of a design, so that nothing is dropped without a word.

use super::boundary::Trigger;
use super::design::Design;
use crate::formats::circuit::names::Spelling;
use crate::formats::circuit::{bench, blif, pla};
use crate::formats::contents::annotation::Annotation;
use crate::formats::document::verilog::write::circuit as verilog;
use crate::formats::file::quote;
use crate::formats::format::Format;

impl Format {
    /// A sentence for each thing that the design's file said, and that a file in this format will
    /// lack or give another meaning. Comments and the names of inner nets do not count.
    pub fn losses(self, design: &Design) -> Vec<String> {
        if self == Self::Dot {
            return Vec::new();
        }
        let (boundary, file) = (&design.boundary, format!("a .{} file", self.extension()));
        let mut losses = design.dropped.clone();
        if design.dont_care.is_some() && !self.keeps_dont_cares() {
            losses.push(format!(
                "{file} will not say where the outputs do not matter; .blif and .pla do"
            ));
        }
        let (is_aiger, properties) = (matches!(self, Self::Aig | Self::Aag), &boundary.properties);
        let counts = [
            (properties.bad, "bad-state properties"),
            (properties.constraints, "constraints"),
            (properties.justice.len(), "justice properties"),
            (properties.fairness, "fairness constraints"),
        ];
        for (count, kind) in counts.into_iter().filter(|&(count, _)| count > 0 && !is_aiger) {
            losses.push(format!("{file} has no {kind}: plain outputs take the place of {count}"));
        }
        let is_clocked = |pins: super::boundary::LatchPins| {
            pins.clock.is_some() || pins.when() != Trigger::Rising
        };
        if (is_aiger || self == Self::Bench) && boundary.latch_pins().any(|(_, p)| is_clocked(p)) {
            losses.push(format!("{file} will not say which clock and edge the latches have"));
        }
        let mut annotations = boundary.boxes.iter().flat_map(|found| &found.annotations);
        let is_kept = |line: &str| Annotation::parse(line).is_some_and(|a| a.is_parameter());
        if self == Self::Verilog && !annotations.all(|line| is_kept(line)) {
            losses.push(format!("{file} will lack the `.attr` and `.cname` lines of the boxes"));
        }
        if !matches!(self, Self::Blif | Self::Json) && !boundary.latch_annotations.is_empty() {
            losses.push(format!("{file} will lack the lines that follow a `.latch`"));
        }
        let has_model = |kind: &str| boundary.models.iter().any(|model| model.name == kind);
        let starts = if self == Self::Verilog { boundary.bus_starts() } else { Default::default() };
        let late = starts.into_iter().find(|&((kind, _), start)| start > 0 && !has_model(kind));
        losses.extend(late.map(|((kind, bus), start)| {
            let (kind, bus) = (quote(kind), quote(bus));
            format!("{file} takes {bus} of {kind}, which has no model, to start at bit {start}")
        }));
        let mut ports = boundary.inputs.iter().chain(&boundary.outputs).filter(|n| !n.is_empty());
        if self == Self::Truth && ports.next().is_some() {
            losses.push(format!("{file} will not name the ports"));
        }
        let changed = self.spelling().and_then(|spelling| {
            ports.map(|name| (name, spelling.clean(name))).find(|(old, new)| *old != new)
        });
        losses.extend(changed.map(|(old, new)| {
            format!("{file} cannot spell every name: {} becomes {}", quote(old), quote(&new))
        }));
        losses
    }

    fn spelling(self) -> Option<Spelling> {
        match self {
            Self::Blif | Self::Json => Some(blif::SPELLING),
            Self::Bench => Some(bench::SPELLING),
            Self::Pla => Some(pla::SPELLING),
            Self::Verilog => Some(verilog::SPELLING),
            _ => None,
        }
    }
}
