//! Gathers the arcs that end at each pin of a cell, and makes them all start at its inputs.

use super::syntax::Group;
use super::tables::Tables;
use super::terminals::{Terminal, Terminals};
use crate::library::{ArcKind, DelayTable, Direction, PinArc, Sense, TimingArc};

/// The longest chain of outputs, each timed from the one before, that is followed in full.
const MOST_LINKS: usize = 6;

/// More arcs than one bit of a bus usually has.
const BIT_ARCS: usize = 64;

/// The kind of a `timing` group, if it bears on the longest paths.
fn kind_of(timing: &Group) -> Option<ArcKind> {
    let kind = timing.text("timing_type").unwrap_or("combinational");
    let is_falling = kind.contains("falling");
    Some(match kind {
        "rising_edge" | "falling_edge" => ArcKind::Launch { is_falling },
        "setup_rising" | "setup_falling" => ArcKind::Setup { is_falling },
        "clear" | "preset" => ArcKind::Reset,
        _ if kind.starts_with("recovery") || kind.starts_with("non_seq_setup") => {
            ArcKind::Recovery { is_falling }
        }
        _ if kind.starts_with("combinational") => ArcKind::Combinational,
        _ if kind.starts_with("three_state") => ArcKind::Tristate,
        _ => return None,
    })
}

/// One arc of a pin.
#[derive(Clone, PartialEq)]
pub struct Arc {
    /// The position of the related pin.
    pub related: usize,
    pub kind: ArcKind,
    /// Its `input` is 0. It has no tables if the file gives none that can be read.
    pub timing: TimingArc,
}

impl Arc {
    pub fn has_delay(&self) -> bool {
        self.timing.delay.iter().any(Option::is_some)
    }
}

/// The arcs of one cell.
pub struct Arcs {
    /// For each pin. None starts at an output, and set-up times are under a clock with no slew.
    pub of: Vec<Vec<Arc>>,
    /// The arcs as the file has them.
    pub as_stated: Vec<PinArc>,
    /// Whether a combinational arc has a table whose numbers do not fit its axes.
    pub is_ragged: bool,
}

/// `capacitances` are those of the pins, in the file's unit. `implied` gives the sense from the
/// pin at one position to that at another, where the file states none.
pub fn read(
    pins: &Terminals,
    capacitances: &[[f32; 2]],
    tables: &Tables,
    implied: impl Fn(usize, usize) -> Sense,
) -> Arcs {
    let mut arcs =
        Arcs { of: vec![Vec::new(); pins.all.len()], as_stated: Vec::new(), is_ragged: false };
    for (at, pin) in pins.all.iter().enumerate() {
        let own = if is_output(pin) { capacitances[at] } else { [0.0; 2] };
        for (timing, kind) in pin.timings().filter_map(|timing| Some((timing, kind_of(timing)?))) {
            let found =
                if kind.is_check() { tables.check(timing) } else { tables.arc(timing, own) };
            arcs.is_ragged |= found.is_err() && kind == ArcKind::Combinational && is_output(pin);
            let found = found.unwrap_or_else(|_| untimed(Sense::Either));
            for related in pins.related(pin, timing) {
                let mut arc = Arc { related, kind, timing: found.clone() };
                if kind.clock_edge().is_none() {
                    arc.timing.sense = match timing.text("timing_sense") {
                        Some("positive_unate") => Sense::Positive,
                        Some("negative_unate") => Sense::Negative,
                        Some(_) => Sense::Either,
                        None => implied(related, at),
                    };
                }
                if kind.clock_edge().is_none() && !is_output(&pins.all[related]) {
                    let [rise, fall] = capacitances[related];
                    let wire = tables.wire_delay(tables.load_of(rise.max(fall)));
                    let delays = arc.timing.delay.iter_mut().flatten();
                    delays.flat_map(|table| &mut table.values).for_each(|delay| *delay += wire);
                }
                // The bits of a bus mostly repeat the arcs of the bit before.
                if !pin.is_bus || !arcs.of[at].iter().rev().take(BIT_ARCS).any(|old| *old == arc) {
                    arcs.of[at].push(arc);
                }
            }
        }
    }
    for (to, own) in arcs.of.iter_mut().enumerate() {
        for Arc { related, kind, timing } in own.iter().filter(|arc| arc.has_delay()) {
            arcs.as_stated.push(PinArc { from: *related, to, kind: *kind, timing: timing.clone() });
        }
        let checks = own.iter_mut().filter(|arc| arc.kind.is_check());
        for table in checks.flat_map(|arc| &mut arc.timing.delay).flatten() {
            let values = table.slews.iter().map(|&slew| table.lookup(slew, 0.0)).collect();
            (table.loads, table.values) = (vec![0.0], values);
        }
    }
    arcs.as_stated.sort_by_key(PinArc::key);
    start_at_inputs(pins, &mut arcs.of);
    arcs
}

fn is_output(pin: &Terminal) -> bool {
    pin.direction() == Direction::Output
}

fn untimed(sense: Sense) -> TimingArc {
    TimingArc { input: 0, sense, delay: [None, None], slew: [None, None] }
}

/// Replaces each arc from an output by arcs from the inputs of that output.
fn start_at_inputs(pins: &Terminals, arcs: &mut [Vec<Arc>]) {
    let outputs: Vec<bool> = pins.all.iter().map(is_output).collect();
    let is_inner = |arc: &Arc| arc.kind.clock_edge().is_none() && outputs[arc.related];
    for round in 1..=MOST_LINKS {
        for at in 0..arcs.len() {
            // A pin waits for those before it. In a loop that is in vain, so the last round does not.
            let waits = |arc: &Arc| is_inner(arc) && arcs[arc.related].iter().any(is_inner);
            if round < MOST_LINKS && arcs[at].iter().any(waits) {
                continue;
            }
            let seconds: Vec<Arc> = arcs[at].extract_if(.., |arc| is_inner(arc)).collect();
            let mut joined = Vec::new();
            for second in seconds.iter().filter(|second| second.related != at) {
                for first in arcs[second.related].iter().filter(|first| !is_inner(first)) {
                    join(first, &second.timing, &mut joined);
                }
            }
            arcs[at].extend(joined);
        }
    }
}

/// Adds to `joined` the path over `first` and then `second`. Of two from one pin with one sense,
/// the worst is kept. The output in the middle is taken to have the same load as the last.
fn join(first: &Arc, second: &TimingArc, joined: &mut Vec<Arc>) {
    if first.kind.is_check() {
        return;
    }
    for (inverts, excluded) in [(false, Sense::Negative), (true, Sense::Positive)] {
        if second.sense == excluded {
            continue;
        }
        let sense = match (first.timing.sense, inverts) {
            (Sense::Positive, true) => Sense::Negative,
            (Sense::Negative, true) => Sense::Positive,
            (sense, _) => sense,
        };
        let key = (first.related, first.kind, sense);
        let known = joined.iter().position(|arc| (arc.related, arc.kind, arc.timing.sense) == key);
        let at = known.unwrap_or_else(|| {
            joined.push(Arc { timing: untimed(sense), ..*first });
            joined.len() - 1
        });
        let whole = &mut joined[at].timing;
        for edge in 0..2 {
            let middle = edge ^ usize::from(inverts);
            let (Some(early), Some(late)) = (&first.timing.delay[middle], &second.delay[edge])
            else {
                continue;
            };
            let between = |slew, load| {
                first.timing.slew[middle].as_ref().map_or(0.0, |table| table.lookup(slew, load))
            };
            let loads = if late.loads.len() > 1 { &late.loads } else { &early.loads };
            raise(&mut whole.delay[edge], (&early.slews, loads), |slew, load| {
                early.lookup(slew, load) + late.lookup(between(slew, load), load)
            });
            if let Some(last) = &second.slew[edge] {
                raise(&mut whole.slew[edge], (&early.slews, loads), |slew, load| {
                    last.lookup(between(slew, load), load)
                });
            }
        }
    }
}

/// Makes each entry of `table` at least `value`. A table that is missing gets the given axes.
fn raise(
    table: &mut Option<DelayTable>,
    (slews, loads): (&[f32], &[f32]),
    value: impl Fn(f32, f32) -> f32,
) {
    let DelayTable { slews, loads, values } = table.get_or_insert_with(|| {
        let values = vec![f32::MIN; slews.len() * loads.len()];
        DelayTable { slews: slews.into(), loads: loads.into(), values }
    });
    let points = slews.iter().flat_map(|&slew| loads.iter().map(move |&load| (slew, load)));
    for (entry, (slew, load)) in values.iter_mut().zip(points) {
        *entry = entry.max(value(slew, load).min(f32::MAX));
    }
}
