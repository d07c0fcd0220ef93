//! The library's default wire-load model, as a straight line.
//!
//! Timers apply this model before placement, and it can be a third of a path's delay. As a line
//! it needs no support elsewhere: the part for each reader joins that pin's capacitance, and the
//! part for each net shifts the tables of its driver.

use super::syntax::Group;

/// The fan-outs that the line is fitted to. Low ones weigh most, as they are the most common.
const FITTED: u8 = 8;

/// What wires add, in the library's own units.
#[derive(Clone, Copy, Default)]
pub struct Wire {
    /// Capacitance.
    pub per_net: f32,
    pub per_fanout: f32,
    /// The resistance between a driver and one reader.
    pub resistance: f32,
}

impl Wire {
    pub fn of(library: &Group) -> Option<Self> {
        let name = library.text("default_wire_load")?;
        let model = library.children("wire_load").find(|model| model.name() == name)?;
        let entries = model.attributes.iter().filter(|entry| entry.name == "fanout_length");
        let mut lengths: Vec<[f32; 2]> =
            entries.filter_map(|entry| entry.numbers()?.first_chunk().copied()).collect();
        lengths.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let number = |name| model.number(name).unwrap_or(0.0).max(0.0) as f32;
        let length = |fanout: f32| {
            let (below, above) =
                lengths.split_at(lengths.partition_point(|entry| entry[0] <= fanout));
            match (below.last(), above.first()) {
                (Some(a), Some(b)) => a[1] + (b[1] - a[1]) * (fanout - a[0]) / (b[0] - a[0]),
                (Some(end), None) | (None, Some(end)) => {
                    end[1] + number("slope") * (fanout - end[0])
                }
                (None, None) => 0.0,
            }
        };
        let mean = |value: &dyn Fn(f32) -> f32| {
            let fanouts = (1..=FITTED).map(f32::from);
            fanouts.clone().map(|n| value(n) / (n * n)).sum::<f32>()
                / fanouts.map(|n| 1.0 / (n * n)).sum::<f32>()
        };
        let (fanout, typical) = (mean(&|n| n), mean(&length));
        let slope =
            (mean(&|n| (n - fanout) * length(n)) / mean(&|n| (n - fanout).powi(2))).max(0.0);
        let wire = Self {
            per_net: (typical - slope * fanout) * number("capacitance"),
            per_fanout: slope * number("capacitance"),
            resistance: mean(&|n| length(n) / n).max(0.0) * number("resistance"),
        };
        (wire.per_net + wire.per_fanout + wire.resistance).is_finite().then_some(wire)
    }
}
