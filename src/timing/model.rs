//! What lies between the cells: nothing, wires and buffers, or an FPGA's routes.

use super::cells::{Arrival, PinDelay, propagate};
use crate::library::{Cell, CellId, Delay, Library, Rating};
use crate::netlist::Rules;
use serde::Deserialize;

/// The delay from an edge to one that it cannot cause, and the time of a signal that never comes.
pub const NEVER: f32 = f32::NEG_INFINITY;

/// A route gets no slower past this many fanouts: tools give such nets long wires or copies.
const BUSIEST_ROUTE: f32 = 64.0;

/// What a net has to drive.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Load {
    /// By edge.
    pub capacitance: [f32; 2],
    pub fanouts: f32,
}

impl std::ops::Add for Load {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let capacitance = [0, 1].map(|edge| self.capacitance[edge] + other.capacitance[edge]);
        Self { capacitance, fanouts: self.fanouts + other.fanouts }
    }
}

impl std::ops::Sub for Load {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        let capacitance = [0, 1].map(|edge| self.capacitance[edge] - other.capacitance[edge]);
        Self { capacitance, fanouts: self.fanouts - other.fanouts }
    }
}

/// The buffer that heavy nets are presumed to get, as straight lines.
#[derive(Clone, Copy, Debug)]
pub struct Buffer {
    /// The most fanouts that anything drives directly.
    pub fanout: f32,
    pub cost: f32,
    /// The load of its input, with the wire to it.
    pub pin: f32,
    /// Its delay and its slew with no load, what each unit of load adds, and each of input slew.
    pub delay: [f32; 3],
    pub slew: [f32; 3],
}

/// The times of an FPGA family, in ns. `docs/fpga.md` describes each.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fabric {
    pub pins: Vec<f32>,
    pub route: f32,
    pub route_growth: f32,
    pub carry_exit: f32,
    pub clock_to_output: f32,
    pub setup: f32,
    pub control_setup: f32,
    pub data_setup: Option<f32>,
    pub global: Option<GlobalBuffer>,
    pub memory_output: f32,
    pub port: f32,
}

/// What a placer puts before the enables or the resets of many flip-flops.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GlobalBuffer {
    pub from: usize,
    pub delay: f32,
}

impl Fabric {
    /// The set-up time of an enable or a reset on a net that has so many `flip_flops`, after the route.
    pub(crate) fn setup_of_control(&self, flip_flops: usize) -> f32 {
        let global = self.global.filter(|global| flip_flops >= global.from);
        global.map_or(self.control_setup, |it| it.delay - self.route(flip_flops as f32))
    }

    /// One LUT and the route to it.
    pub fn level(&self) -> f32 {
        self.route + self.pins.iter().sum::<f32>() / self.pins.len().max(1) as f32
    }

    #[inline]
    fn route(&self, fanouts: f32) -> f32 {
        let spread = fanouts.clamp(2.0, BUSIEST_ROUTE).sqrt() - std::f32::consts::SQRT_2;
        if fanouts > 0.0 { self.route + self.route_growth * spread } else { 0.0 }
    }

    /// Sets the delays of an instance of `cell`, with the route that follows it.
    #[inline]
    fn time(&self, cell: &Cell, site: Site, load: Load, delays: &mut [PinDelay]) {
        let levels =
            if let Delay::Fixed(levels) = cell.outputs[site.pin].delay { levels } else { 1.0 };
        let route =
            if site.rules.private && cell.programmable { 0.0 } else { self.route(load.fanouts) };
        let (arity, pinned) = (delays.len(), usize::from(site.rules.pinned));
        for (position, delay) in delays.iter_mut().enumerate() {
            let time = if cell.programmable {
                // The last fanin has the last pin, and so has the last that a carry shares.
                let place = if position < pinned {
                    pinned - position
                } else if pinned > 0 {
                    position + 1
                } else {
                    arity - position
                };
                let pin = self.pins[self.pins.len().saturating_sub(place)];
                let exit = if position + 1 == pinned { self.carry_exit - self.route } else { 0.0 };
                pin + exit + (levels - 1.0) * self.level() + route
            } else if site.rules.fixed && !cell.tolerated && levels > 0.0 {
                // A path through a carry or a memory. Its levels count the route to it.
                levels * self.level() - self.route
            } else {
                levels * self.level() + route
            };
            *delay = diagonal([time; 2]);
        }
    }
}

/// How cells are connected.
#[derive(Clone, Debug, Default)]
pub enum Wiring {
    /// As the library has it.
    #[default]
    Bare,
    /// With this capacitance beyond the library's own, and with buffers on the heavy nets.
    /// `price` is what the wire to one fanout is worth, as a cost.
    Placed {
        per_net: f32,
        per_fanout: f32,
        price: f32,
        buffer: Option<Buffer>,
    },
    Routed(Fabric),
}

/// One output of an instance.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub cell: CellId,
    pub pin: usize,
    pub rules: Rules,
}

/// The slew of a net, by edge.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Slews {
    /// At its driver, and at its fanouts, which differs if there are buffers between them.
    pub driver: [f32; 2],
    pub fanouts: [f32; 2],
}

/// A driver that is out of sight, as straight lines through one load.
#[derive(Clone, Copy, Debug)]
pub struct Drive {
    /// The whole load at which its times are given, and the part of it that is out of sight too.
    pub load: Load,
    pub outside: Load,
    /// Its own slew at that load.
    pub slew: [f32; 2],
    /// How its time and slew grow with capacitance.
    pub gain: Arrival,
    pub rating: Rating,
    /// Whether a route follows it, in an FPGA.
    pub is_routed: bool,
}

impl Default for Drive {
    /// An ideal source.
    fn default() -> Self {
        let (load, gain) = (Load::default(), Arrival::default());
        Self { load, outside: load, slew: [0.0; 2], gain, rating: Rating::ANY, is_routed: false }
    }
}

/// One way to time the netlists of one library.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub wiring: Wiring,
    /// For each cell and output, unless nets have no limits.
    pub ratings: Vec<Vec<Rating>>,
    /// The library's cells as they are at another corner, in its order. Empty at the first corner.
    pub cells: Vec<Cell>,
    /// For each cell, the factor on its delays from a rising and a falling input. Empty if all are 1.
    pub derates: Vec<[f32; 2]>,
}

/// A delay that keeps the edge.
#[inline]
pub fn diagonal(time: [f32; 2]) -> PinDelay {
    [[time[0], NEVER], [NEVER, time[1]]]
}

impl Model {
    /// The cell `id` of `library`, with its loads and delays at this model's corner.
    #[inline]
    pub fn cell<'a>(&'a self, library: &'a Library, id: CellId) -> &'a Cell {
        self.cells.get(id.0 as usize).unwrap_or_else(|| &library[id])
    }

    /// The load of one fanout of this `capacitance`, with its wire.
    #[inline]
    pub fn fanout(&self, capacitance: [f32; 2]) -> Load {
        let wire =
            if let Wiring::Placed { per_fanout, .. } = self.wiring { per_fanout } else { 0.0 };
        Load { capacitance: capacitance.map(|pin| pin + wire), fanouts: 1.0 }
    }

    #[inline]
    fn buffer(&self, load: Load) -> Option<&Buffer> {
        let Wiring::Placed { buffer, .. } = &self.wiring else { return None };
        buffer.as_ref().filter(|buffer| load.fanouts > buffer.fanout)
    }

    /// The capacitance that the driver of `load` sees.
    #[inline]
    pub fn driven(&self, load: Load) -> [f32; 2] {
        let Wiring::Placed { per_net, .. } = self.wiring else { return load.capacitance };
        let first = self.buffer(load).and_then(|b| Some([b.pin * tiers(b, load).last()?; 2]));
        first.unwrap_or(load.capacitance).map(|capacitance| capacitance + per_net)
    }

    /// The time from a driver with `slew` to the fanouts of `load`, and their slew.
    #[inline]
    pub fn across(&self, load: Load, slew: [f32; 2], is_routed: bool) -> ([f32; 2], Slews) {
        let direct = Slews { driver: slew, fanouts: slew };
        let Some(buffer) = self.buffer(load) else {
            return match &self.wiring {
                Wiring::Routed(fabric) if is_routed => ([fabric.route(load.fanouts); 2], direct),
                Wiring::Placed { .. } => ([0.0; 2], Slews { fanouts: coarse(slew), ..direct }),
                _ => ([0.0; 2], direct),
            };
        };
        let line = |of: [f32; 3], load: f32, slew: f32| of[0] + of[1] * load + of[2] * slew;
        // From the fanouts back: each tier's delay counts the slew of the tier before it.
        let mut total = (load.capacitance[0] + load.capacitance[1]) / 2.0;
        let (mut time, mut last) = (0.0, None);
        for count in tiers(buffer, load) {
            let own = line(buffer.slew, total / count, 0.0);
            time += line(buffer.delay, total / count, if last.is_some() { own } else { 0.0 });
            last = last.or(Some(own));
            total = count * buffer.pin;
        }
        let fanouts = slew.map(|slew| last.unwrap_or_default() + buffer.slew[2] * slew);
        (
            slew.map(|slew| time + buffer.delay[2] * slew),
            Slews { fanouts: coarse(fanouts), ..direct },
        )
    }

    /// Whether a route follows `site`, in an FPGA.
    pub fn is_routed(&self, library: &Library, site: Site) -> bool {
        let cell = &library[site.cell];
        let has_levels =
            !matches!(cell.outputs[site.pin].delay, Delay::Fixed(levels) if levels <= 0.0);
        match cell.programmable {
            true => !site.rules.private,
            false => !(site.rules.fixed && !cell.tolerated && has_levels),
        }
    }

    /// What the wires and buffers of a net with `load` cost.
    #[inline]
    pub fn cost(&self, load: Load) -> f32 {
        let Wiring::Placed { price, .. } = self.wiring else { return 0.0 };
        price * load.fanouts + self.buffer_cost(load)
    }

    /// What the buffers alone cost.
    #[inline]
    pub fn buffer_cost(&self, load: Load) -> f32 {
        self.buffer(load).map_or(0.0, |buffer| buffer.cost * tiers(buffer, load).sum::<f32>())
    }

    /// Sets the `delays` from each input of `site` to the fanouts of its net. Of the `inputs`,
    /// only the slews count.
    #[inline]
    pub fn time(
        &self,
        library: &Library,
        site: Site,
        inputs: &[Arrival],
        load: Load,
        delays: &mut [PinDelay],
    ) -> Slews {
        let slews = self.time_cell(self.cell(library, site.cell), site, inputs, load, delays);
        if let Some(factors) = self.derates.get(site.cell.0 as usize) {
            let rows = delays.iter_mut().flat_map(|delay| delay.iter_mut().zip(factors));
            rows.for_each(|(to, factor)| *to = to.map(|delay| delay * factor));
        }
        slews
    }

    /// The same for an instance of `cell`, with no derating.
    #[inline]
    pub fn time_cell(
        &self,
        cell: &Cell,
        site: Site,
        inputs: &[Arrival],
        load: Load,
        delays: &mut [PinDelay],
    ) -> Slews {
        if let Wiring::Routed(fabric) = &self.wiring {
            fabric.time(cell, site, load, delays);
            return Slews::default();
        }
        let slew = propagate(cell, site.pin, inputs, self.driven(load), delays).slew;
        let (lag, slews) = self.across(load, slew, true);
        if lag != [0.0; 2] {
            delays.iter_mut().flatten().for_each(|to| *to = [to[0] + lag[0], to[1] + lag[1]]);
        }
        slews
    }

    /// `site` as a driver whose whole `load` is in sight.
    pub fn drive(&self, library: &Library, site: Site, inputs: &[Arrival], load: Load) -> Drive {
        let mut drive = self.drive_cell(self.cell(library, site.cell), site, inputs, load);
        if let Some([rise, fall]) = self.derates.get(site.cell.0 as usize) {
            drive.gain.time = drive.gain.time.map(|gain| gain * rise.max(*fall));
        }
        drive
    }

    /// The same for an instance of `cell`, with no derating.
    pub fn drive_cell(&self, cell: &Cell, site: Site, inputs: &[Arrival], load: Load) -> Drive {
        let mut delays = [PinDelay::default(); 6];
        let mut under = |load| propagate(cell, site.pin, inputs, load, &mut delays[..inputs.len()]);
        let rating = self.rating(site);
        Drive { rating, is_routed: !site.rules.private, ..self.tangent(load, &mut under) }
    }

    /// The driver that arrives as `under` says for each capacitance, near `load`.
    pub fn tangent(&self, load: Load, under: &mut dyn FnMut([f32; 2]) -> Arrival) -> Drive {
        let driven = self.driven(load);
        let (now, step) = (under(driven), driven[0].max(driven[1]) * 0.25);
        let mut drive = Drive { load, slew: now.slew, is_routed: true, ..Drive::default() };
        if step > 0.0 && now.time.iter().all(|time| time.is_finite()) {
            let more = under(driven.map(|load| load + step));
            let slope =
                |new: [f32; 2], old: [f32; 2]| [0, 1].map(|e| ((new[e] - old[e]) / step).max(0.0));
            drive.gain =
                Arrival { time: slope(more.time, now.time), slew: slope(more.slew, now.slew) };
        }
        drive
    }

    /// How much later the fanouts of `drive` get their signal under the whole `load`, and its slews.
    #[inline]
    pub fn follow(&self, drive: &Drive, load: Load) -> ([f32; 2], Slews) {
        let (first, now) = (self.driven(drive.load), self.driven(load));
        let more = [0, 1].map(|edge| now[edge] - first[edge]);
        let slew =
            [0, 1].map(|edge| (drive.slew[edge] + drive.gain.slew[edge] * more[edge]).max(0.0));
        let (before, _) = self.across(drive.load, drive.slew, drive.is_routed);
        let (after, slews) = self.across(load, slew, drive.is_routed);
        (
            [0, 1].map(|edge| drive.gain.time[edge] * more[edge] + (after[edge] - before[edge])),
            slews,
        )
    }

    #[inline]
    pub fn rating(&self, site: Site) -> Rating {
        let outputs = self.ratings.get(site.cell.0 as usize);
        outputs.and_then(|outputs| outputs.get(site.pin).copied()).unwrap_or(Rating::ANY)
    }

    /// Whether any time depends on a load, with cells that are `loaded` or not.
    pub fn feels_load(&self, loaded: bool) -> bool {
        loaded || !matches!(self.wiring, Wiring::Bare)
    }
}

/// The share of each limit of `rating` that a net takes. Above 1, it breaks that limit.
#[inline]
pub fn stress(rating: Rating, load: Load, slew: [f32; 2]) -> [f32; 3] {
    let capacitance = load.capacitance[0].max(load.capacitance[1]) / rating.capacitance;
    [capacitance, slew[0].max(slew[1]) / rating.transition, load.fanouts / rating.fanout]
}

/// Whether a net with this [`stress`] breaks any limit.
#[inline]
pub fn is_overloaded(stress: [f32; 3]) -> bool {
    stress.iter().any(|&share| share > 1.0)
}

/// `slew` to within a thousandth, far finer than the guess at the wires. A change of load then
/// reaches the delays of two or three cells on each path, and not of eight.
#[inline]
fn coarse(slew: [f32; 2]) -> [f32; 2] {
    const DROPPED: u32 = (1 << 14) - 1;
    let round = |slew: f32| f32::from_bits((slew.to_bits() + DROPPED / 2) & !DROPPED);
    [round(slew[0]), round(slew[1])]
}

/// The number of buffers in each tier of the tree for `load`, from the fanouts back.
#[inline]
fn tiers(buffer: &Buffer, load: Load) -> impl Iterator<Item = f32> {
    let above = |&count: &f32| (count > buffer.fanout).then(|| (count / buffer.fanout).ceil());
    std::iter::successors(above(&load.fanouts), above)
}
