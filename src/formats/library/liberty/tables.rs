//! Turns `timing` groups into arcs, in ns and pF.

use super::syntax::Group;
use super::wire::Wire;
use crate::library::{DelayTable, Sense, TimingArc};
use rustc_hash::FxHashMap;

/// A table whose numbers do not fit its axes.
pub struct Ragged;

/// What a `library` group says about all its tables.
pub struct Tables<'a> {
    templates: FxHashMap<&'a str, &'a Group>,
    /// One unit of time, in ns.
    time: f32,
    /// One unit of capacitance, in pF.
    load: f32,
    /// One unit of resistance, in kOhm, if the file states it.
    resistance: Option<f32>,
    wire: Wire,
}

impl<'a> Tables<'a> {
    pub fn new(library: &'a Group) -> Self {
        let unit = |name: &str, base: char, scale: f32| {
            let text = library.attribute(name)?.values.concat().to_ascii_lowercase();
            let text = text.trim().strip_suffix(base)?;
            let prefixes = [('f', 1e-3), ('p', 1.0), ('n', 1e3), ('u', 1e6)];
            let (count, prefix) =
                prefixes.iter().find_map(|p| Some((text.strip_suffix(p.0)?, p.1)))?;
            let unit = count.trim().parse::<f32>().ok()? * prefix / scale;
            (1e-9..1e9).contains(&unit).then_some(unit)
        };
        let resistance = library.text("pulling_resistance_unit").and_then(|text| {
            let text = text.to_ascii_lowercase();
            let count = text.strip_suffix("ohm")?.trim_end();
            let (count, prefix) =
                count.strip_suffix('k').map_or((count, 1e-3), |count| (count, 1.0));
            Some(count.trim().parse::<f32>().ok()? * prefix)
                .filter(|unit| (1e-9..1e9).contains(unit))
        });
        Self {
            resistance,
            templates: library.children("lu_table_template").map(|t| (t.name(), t)).collect(),
            time: unit("time_unit", 's', 1e3).unwrap_or(1.0),
            load: unit("capacitive_load_unit", 'f', 1.0).unwrap_or(1.0),
            wire: Wire::of(library).unwrap_or_default(),
        }
    }

    /// One unit of time in ns, and one of capacitance in pF.
    pub fn units(&self) -> [f32; 2] {
        [self.time, self.load]
    }

    /// The load of the wire for each net, and for each pin on it.
    pub fn wire_load(&self) -> [f32; 2] {
        [self.wire.per_net * self.load, self.wire.per_fanout * self.load]
    }

    /// The load of an input pin and of the wire to it.
    pub fn load_of(&self, capacitance: f32) -> f32 {
        (capacitance + self.wire.per_fanout) * self.load
    }

    /// The time that the wire to a pin takes to charge `load` half way.
    pub fn wire_delay(&self, load: f32) -> f32 {
        std::f32::consts::LN_2 * self.wire.resistance * self.resistance.unwrap_or(1.0) * load
    }

    /// The delay arc that `timing` describes, by the load outside a pin whose `own` capacitance is
    /// in the file's unit.
    pub fn arc(&self, timing: &Group, own: [f32; 2]) -> Result<TimingArc, Ragged> {
        let mut arc =
            TimingArc { input: 0, sense: Sense::Either, delay: [None, None], slew: [None, None] };
        for (index, edge) in ["rise", "fall"].into_iter().enumerate() {
            let inside = (own[index] + self.wire.per_net) * self.load;
            let slew = self.table(timing, &format!("{edge}_transition"), inside)?;
            let whole = self.table(timing, &format!("cell_{edge}"), inside)?;
            let in_two_parts =
                self.table(timing, &format!("{edge}_propagation"), inside)?.map(|mut table| {
                    let points =
                        table.slews.iter().flat_map(|s| table.loads.iter().map(move |l| (*s, *l)));
                    for (value, (at, load)) in table.values.iter_mut().zip(points) {
                        *value += slew.as_ref().map_or(0.0, |slew| slew.lookup(at, load));
                    }
                    table
                });
            let linear = || {
                let base = timing.number(&format!("intrinsic_{edge}"))? as f32 * self.time;
                let slope = timing.number(&format!("{edge}_resistance")).unwrap_or(0.0) as f32;
                let slope = slope * self.resistance.unwrap_or(self.time / self.load);
                let values = [inside, inside + self.load].map(|load| base + slope * load).into();
                Some(DelayTable { slews: vec![0.0], loads: vec![0.0, self.load], values })
            };
            (arc.delay[index], arc.slew[index]) = (whole.or(in_two_parts).or_else(linear), slew);
        }
        Ok(arc)
    }

    /// A set-up or recovery time as an arc from the data pin. The clock's slew is in the place of
    /// the load.
    pub fn check(&self, timing: &Group) -> Result<TimingArc, Ragged> {
        let table = |edge: &str| {
            let scalar = timing.number(&format!("intrinsic_{edge}"));
            let scalar = scalar.map(|time| DelayTable::constant(time as f32 * self.time));
            Ok(self.table(timing, &format!("{edge}_constraint"), 0.0)?.or(scalar))
        };
        let delay = [table("rise")?, table("fall")?];
        Ok(TimingArc { input: 0, sense: Sense::Positive, delay, slew: [None, None] })
    }

    /// The table called `kind`, by slew and by the load beyond `inside`. Any other axis is read
    /// at zero.
    fn table(&self, timing: &Group, kind: &str, inside: f32) -> Result<Option<DelayTable>, Ragged> {
        let Some(table) = timing.children(kind).last() else { return Ok(None) };
        let template = self.templates.get(table.name()).copied();
        let values = table.attribute("values").and_then(|values| values.numbers()).ok_or(Ragged)?;
        // Each axis's variable and points. The last changes fastest.
        let mut axes: Vec<(&str, Vec<f32>)> = Vec::new();
        for (number, usual) in
            [(1, "input_net_transition"), (2, "total_output_net_capacitance"), (3, "")]
        {
            let index = format!("index_{number}");
            let Some(points) = table.attribute(&index).or_else(|| template?.attribute(&index))
            else {
                break;
            };
            let variable =
                template.and_then(|t| t.text(&format!("variable_{number}"))).unwrap_or(usual);
            let points = points.numbers().filter(|p| !p.is_empty() && p.is_sorted_by(|a, b| a < b));
            axes.push((variable, points.ok_or(Ragged)?));
        }
        let size = axes.iter().fold(1_usize, |size, axis| size.saturating_mul(axis.1.len()));
        let rows = &table.attribute("values").ok_or(Ragged)?.values;
        let commas = |row: &String| row.trim().trim_end_matches(',').matches(',').count();
        if size != values.len() || rows.iter().any(|row| commas(row) != commas(&rows[0])) {
            return Err(Ragged);
        }
        let find = |names: &[&str]| axes.iter().position(|axis| names.contains(&axis.0));
        let slew =
            find(&["input_net_transition", "input_transition_time", "constrained_pin_transition"]);
        let (load, load_unit) = match kind.ends_with("constraint") {
            true => (find(&["related_pin_transition"]), self.time),
            false => (find(&["total_output_net_capacitance", "output_net_pin_cap"]), self.load),
        };
        let points = |axis: Option<usize>, unit: f32| {
            axis.map_or(vec![0.0], |axis| axes[axis].1.iter().map(|point| point * unit).collect())
        };
        let (slews, mut loads) = (points(slew, self.time), points(load, load_unit));
        loads.iter_mut().for_each(|load| *load -= inside);
        let at = |row: usize, column: usize| {
            let chosen =
                |axis| [(slew, row), (load, column)].into_iter().find(|c| c.0 == Some(axis));
            // The entries to blend, each with its weight.
            let mut entries = vec![(0, self.time)];
            for (axis, (_, points)) in axes.iter().enumerate() {
                let blend = match (chosen(axis), &points[..]) {
                    (Some((_, index)), _) => vec![(index, 1.0)],
                    (None, &[a, b, ..]) => vec![(0, b / (b - a)), (1, -a / (b - a))],
                    (None, _) => vec![(0, 1.0)],
                };
                let deeper = entries.iter().flat_map(|&(entry, weight)| {
                    blend
                        .iter()
                        .map(move |(index, share)| (entry * points.len() + index, weight * share))
                });
                entries = deeper.collect();
            }
            entries.iter().map(|&(entry, weight)| values[entry] * weight).sum::<f32>()
        };
        let values = (0..slews.len() * loads.len()).map(|n| at(n / loads.len(), n % loads.len()));
        let values: Vec<f32> = values.collect();
        let sound = [&slews, &loads].iter().all(|axis| axis.is_sorted_by(|a, b| a < b))
            && [&slews, &loads, &values].into_iter().flatten().all(|number| number.is_finite());
        if sound { Ok(Some(DelayTable { slews, loads, values })) } else { Err(Ragged) }
    }
}
