//! Who drives and who reads each net of a module.

use super::module::{Direction, Module, Net, PinRef, Port};

/// What gives a net its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Driver {
    None,
    /// A port, a constant, or perhaps a pin whose direction is unknown.
    Outside,
    Pin(PinRef),
    /// Several drivers, or one that may let go.
    Contested,
}

/// An index of a module by net.
pub(crate) struct Wiring {
    drivers: Vec<Driver>,
    fanouts: Vec<Vec<PinRef>>,
    /// Whether the net is kept or leaves through a port.
    exposed: Vec<bool>,
}

impl Wiring {
    pub fn new(module: &Module) -> Self {
        let nets = module.nets as usize;
        let mut wiring = Self {
            drivers: vec![Driver::None; nets],
            fanouts: vec![Vec::new(); nets],
            exposed: vec![false; nets],
        };
        wiring.drive(Net::ZERO, Driver::Outside);
        wiring.drive(Net::ONE, Driver::Outside);
        for &Port { direction, net, .. } in &module.ports {
            wiring.exposed[net.index()] |= direction != Direction::Input;
            match direction {
                Direction::Input => wiring.drive(net, Driver::Outside),
                Direction::Inout | Direction::Unknown => wiring.drive(net, Driver::Contested),
                Direction::Output => {}
            }
        }
        module.kept.iter().for_each(|net| wiring.exposed[net.index()] = true);
        let pins = || (0..module.instances.len() as u32).flat_map(|index| module.pins(index));
        for (at, pin) in pins().filter(|(_, pin)| pin.net.is_wire()) {
            match pin.direction {
                Direction::Output => wiring.drive(pin.net, Driver::Pin(at)),
                Direction::Inout => wiring.drive(pin.net, Driver::Contested),
                Direction::Input | Direction::Unknown => {}
            }
            if pin.direction != Direction::Output {
                wiring.fanouts[pin.net.index()].push(at);
            }
        }
        for (_, pin) in pins().filter(|(_, pin)| pin.direction == Direction::Unknown) {
            if pin.net.is_wire() && wiring.driver(pin.net) == Driver::None {
                wiring.drive(pin.net, Driver::Outside);
            }
        }
        wiring
    }

    fn drive(&mut self, net: Net, driver: Driver) {
        let known = &mut self.drivers[net.index()];
        *known = if *known == Driver::None { driver } else { Driver::Contested };
    }

    pub fn driver(&self, net: Net) -> Driver {
        self.drivers[net.index()]
    }

    /// The instance that alone drives `net`.
    pub fn source(&self, net: Net) -> Option<u32> {
        if let Driver::Pin(pin) = self.driver(net) { Some(pin.instance) } else { None }
    }

    /// The pins that may read `net`, in no particular order.
    pub fn fanouts(&self, net: Net) -> &[PinRef] {
        &self.fanouts[net.index()]
    }

    pub fn is_exposed(&self, net: Net) -> bool {
        self.exposed[net.index()]
    }

    /// Whether one pin reads `net` and nothing else sees it.
    pub fn is_private(&self, net: Net) -> bool {
        self.fanouts(net).len() == 1 && !self.is_exposed(net)
    }
}
