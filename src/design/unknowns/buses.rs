//! The nets that only tristate buffers drive, whose values simulation can work out.

use crate::design::cells::behaviour::Tristate;
use crate::design::hierarchy::links::Links;
use rustc_hash::FxHashMap;

/// One net and all its drivers.
pub(crate) struct Bus {
    pub net: u32,
    drivers: Vec<Tristate>,
    /// The data and the enable of each driver.
    pub reads: Vec<u32>,
}

impl Bus {
    /// Where the net may be 0 and where it may be 1, from the same for other nets. It is x unless
    /// some driver is surely on, and all that may be on agree.
    pub fn resolve(&self, rails: impl Fn(u32) -> [u64; 2]) -> [u64; 2] {
        let literal = |(net, is_inverted): (u32, bool)| {
            let [low, high] = rails(net);
            if is_inverted { [high, low] } else { [low, high] }
        };
        let (mut low, mut high, mut floating) = (0, 0, !0);
        for driver in &self.drivers {
            let ([off, on], data) = (literal(driver.enable), literal(driver.data));
            (low, high, floating) = (low | on & data[0], high | on & data[1], floating & off);
        }
        [low | floating, high | floating]
    }
}

/// The buses of a design, by their nets.
pub(crate) fn find(links: &Links) -> FxHashMap<u32, Bus> {
    let mut buses: FxHashMap<u32, Bus> = FxHashMap::default();
    for &tristate in &links.flat.tristates {
        let net = tristate.output;
        let bus = buses.entry(net).or_insert(Bus { net, drivers: Vec::new(), reads: Vec::new() });
        bus.drivers.push(tristate);
        bus.reads.extend([tristate.data.0, tristate.enable.0]);
    }
    buses.retain(|&net, bus| net > 2 && links.drivers.of(net).len() == bus.drivers.len());
    buses
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bus_is_known_where_it_is_driven_one_way() {
        // Nets 0 and 1 are the constants, and net 2 is x.
        let rails = |net: u32| [u64::from(net != 1), u64::from(net != 0)];
        for (first, second, value) in [
            ([0, 1], [2, 1], 0),
            ([1, 1], [1, 2], 1),
            ([2, 0], [1, 0], 1),
            ([1, 1], [0, 2], 2),
            ([1, 2], [1, 2], 2),
            ([1, 0], [1, 1], 2),
        ] {
            let driver = |[data, enable]: [u32; 2], is_low| Tristate {
                data: (data, false),
                enable: (enable, is_low),
                output: 3,
            };
            let drivers = vec![driver(first, false), driver(second, true)];
            let bus = Bus { net: 3, drivers, reads: Vec::new() };
            assert_eq!(
                bus.resolve(rails).map(|rail| rail & 1),
                rails(value),
                "{first:?} {second:?}"
            );
        }
    }
}
