//! The times through one cell.

use crate::library::{Cell, Delay, Sense};

/// When a net settles and how steeply, each by [`Edge`](crate::library::Edge).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Arrival {
    pub time: [f32; 2],
    pub slew: [f32; 2],
}

impl Arrival {
    /// The arrival of a net that never switches.
    pub const NEVER: Self = Self { time: [f32::NEG_INFINITY; 2], slew: [0.0; 2] };

    /// The later of the two edges.
    pub fn latest(&self) -> f32 {
        self.time[0].max(self.time[1])
    }
}

/// The input edges that can cause `edge` on the output.
#[inline]
fn causes(sense: Sense, edge: usize) -> std::ops::Range<usize> {
    match sense {
        Sense::Positive => edge..edge + 1,
        Sense::Negative => 1 - edge..2 - edge,
        Sense::Either => 0..2,
    }
}

/// The delay from one input to an output, as `[input edge][output edge]`; minus infinity where
/// the one cannot cause the other.
pub type PinDelay = [[f32; 2]; 2];

/// Times output `pin` of `cell` under `load`, and leaves the delay from each input in `delays`.
pub fn propagate(
    cell: &Cell,
    pin: usize,
    inputs: &[Arrival],
    load: [f32; 2],
    delays: &mut [PinDelay],
) -> Arrival {
    let mut output = Arrival::NEVER;
    match &cell.outputs[pin].delay {
        Delay::Fixed(delay) => delays.fill([[*delay; 2]; 2]),
        Delay::Arcs(arcs) => {
            delays.fill([[f32::NEG_INFINITY; 2]; 2]);
            for arc in arcs {
                let Some(input) = inputs.get(arc.input) else { continue };
                for (edge, &load) in load.iter().enumerate() {
                    let Some(table) = &arc.delay[edge] else { continue };
                    let slews = causes(arc.sense, edge).map(|cause| input.slew[cause]);
                    let found = table.lookup_with(arc.slew[edge].as_ref(), slews, load);
                    for (cause, (delay, slew)) in causes(arc.sense, edge).zip(found) {
                        let worst = &mut delays[arc.input][cause][edge];
                        *worst = worst.max(delay);
                        output.slew[edge] = output.slew[edge].max(slew.unwrap_or(0.0));
                    }
                }
            }
        }
    }
    output.time = arrive(inputs.iter().map(|input| input.time), delays);
    output
}

/// The time of each edge of an output, from the times of the inputs and the delay from each.
#[inline]
pub fn arrive(inputs: impl Iterator<Item = [f32; 2]>, delays: &[PinDelay]) -> [f32; 2] {
    inputs.zip(delays).fold([f32::NEG_INFINITY; 2], |latest, (time, delay)| {
        let of =
            |edge: usize| latest[edge].max(time[0] + delay[0][edge]).max(time[1] + delay[1][edge]);
        [of(0), of(1)]
    })
}

/// The time by which each edge of an input must arrive for the output to meet `required`.
#[inline]
pub fn require(required: [f32; 2], delay: &PinDelay) -> [f32; 2] {
    let of = |from: [f32; 2]| (required[0] - from[0]).min(required[1] - from[1]);
    [of(delay[0]), of(delay[1])]
}
