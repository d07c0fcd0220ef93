//! The wires and buffers, or the routes, that a module is presumed to get.

use crate::library::{Cell, Delay, Library, Technology};
use crate::timing::model::{Buffer, Wiring};
use crate::timing::{Arrival, PinDelay, propagate};
use crate::truth::Truth;

/// The most fanouts of one driver, unless the user says. Open flows buffer at about this many.
pub(crate) const FANOUT: f32 = 10.0;

/// The wire to one fanout in a design of a thousand cells, in inputs of the smallest inverter.
/// It grows as the fourth root of the design's size, within these bounds.
const WIRE: f32 = 0.75;
const WIRE_GROWTH: [f32; 2] = [0.7, 2.5];

/// What the wire to one fanout is worth, in smallest inverters.
const WIRE_PRICE: f32 = 0.1;

/// What a buffer that is added after placement costs, over its area. It needs room and wire where
/// little is left, so a buffer that is there already is not worth trading for one.
const LATE_BUFFER: f32 = 1.5;

/// The load on an output port, in inputs of the smallest inverter.
const PORT_LOAD: f32 = 4.0;

/// What the user says about the physical design.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Estimate {
    /// The capacitance of the wire to one fanout, in pF.
    pub wire: Option<f32>,
    /// The most fanouts of one driver; 0 for any number.
    pub fanout: Option<f32>,
}

/// The usable cells that compute `function` of one input by a library's tables.
fn repeaters(library: &Library, function: Truth) -> impl Iterator<Item = &Cell> {
    library.usable().map(|(_, cell)| cell).filter(move |cell| {
        matches!((&cell.inputs[..], &cell.outputs[..]), ([_], [pin]) if pin.function == function && matches!(pin.delay, Delay::Arcs(_)))
    })
}

fn mean([rise, fall]: [f32; 2]) -> f32 {
    (rise + fall) / 2.0
}

/// The first output of `cell`, when all its inputs switch at once with `slew`.
pub(crate) fn respond(cell: &Cell, pin: usize, slew: [f32; 2], load: [f32; 2]) -> Arrival {
    let (inputs, arity) = ([Arrival { time: [0.0; 2], slew }; 6], cell.inputs.len());
    propagate(cell, pin, &inputs[..arity], load, &mut [PinDelay::default(); 6][..arity])
}

/// A standard cell library's wires and buffers, and what its ports are presumed to see.
pub(crate) struct Placement {
    pub wiring: Wiring,
    /// What drives an input port, and the load on an output port.
    pub driver: Option<Cell>,
    pub port_load: f32,
}

impl Estimate {
    /// For a design of `cells` cells, if `technology` has tables and an inverter to measure by.
    pub fn placement(self, technology: &Technology, cells: usize) -> Option<Placement> {
        let (library, [own_net, own_fanout]) = (&technology.library, technology.wire_load);
        let inverters = repeaters(library, !Truth::var(0)).filter(|_| !technology.parts.is_empty());
        let pin = |cell: &Cell| mean(cell.inputs[0].capacitance) - own_fanout;
        let unit =
            inverters.min_by(|a, b| a.cost.total_cmp(&b.cost).then(pin(a).total_cmp(&pin(b))))?;
        let growth = (cells as f32 / 1000.0).sqrt().sqrt().clamp(WIRE_GROWTH[0], WIRE_GROWTH[1]);
        let wire = self.wire.unwrap_or((WIRE * growth * pin(unit)).max(own_fanout));
        let fanout = self.fanout.unwrap_or(FANOUT);

        // Each is measured under a full load, and after the smallest inverter.
        let load = fanout.max(2.0) * (pin(unit) + wire) - own_net;
        let before = |cell: &Cell| respond(unit, 0, [0.0; 2], [3.0 * (pin(cell) + wire); 2]);
        let merit = |cell: &Cell| {
            let delay =
                mean(before(cell).time) + mean(respond(cell, 0, before(cell).slew, [load; 2]).time);
            delay * (cell.cost as f32).sqrt().sqrt()
        };
        let best =
            |function| repeaters(library, function).min_by(|a, b| merit(a).total_cmp(&merit(b)));
        let (cell, stages) = best(Truth::var(0))
            .map(|cell| (cell, 1.0))
            .or_else(|| Some((best(!Truth::var(0))?, 2.0)))?;
        let slew = mean(before(cell).slew).max(1e-6);
        let line = |of: fn(Arrival) -> [f32; 2]| {
            let at = |slew: f32, load: f32| mean(of(respond(cell, 0, [slew; 2], [load; 2])));
            let by_load = (at(slew, load) - at(slew, load / 2.0)) / (load / 2.0).max(1e-9);
            let by_slew = (at(4.0 * slew, load) - at(slew, load)) / (3.0 * slew);
            [at(slew, load) - by_load * (load + own_net) - by_slew * slew, by_load, by_slew]
        };
        let mut delay = line(|arrival| arrival.time);
        delay[0] *= stages;
        let buffer = Buffer {
            fanout,
            cost: cell.cost as f32 * stages * LATE_BUFFER,
            pin: pin(cell) + 2.0 * wire,
            delay,
            slew: line(|arrival| arrival.slew),
        };
        let wiring = Wiring::Placed {
            per_net: -own_net,
            per_fanout: wire - own_fanout,
            price: if wire > 0.0 { WIRE_PRICE * unit.cost as f32 } else { 0.0 },
            buffer: (fanout >= 2.0).then_some(buffer),
        };
        Some(Placement {
            wiring,
            driver: Some(cell.clone()),
            port_load: PORT_LOAD * pin(unit) + wire,
        })
    }
}
