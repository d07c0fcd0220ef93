//! Works out the directions of pins, for files that have no models of their cells.

use super::module::{Direction, Module, Net, Pin};
use rustc_hash::{FxHashMap, FxHashSet};

/// For one design, from one file or several. Gives each pin of unknown direction the one that it has
/// elsewhere: on the instances of that name, or else on those of that type, if they agree.
pub(crate) fn share_directions<const FILES: usize>(designs: [&mut [Module]; FILES]) {
    let is_unknown = |pin: &Pin| pin.direction == Direction::Unknown;
    let all = || designs.iter().flat_map(|modules| &**modules).flat_map(|module| &module.instances);
    let lacking = all().filter(|instance| instance.pins.iter().any(is_unknown));
    let kinds: FxHashSet<&str> = lacking.clone().map(|instance| &*instance.kind).collect();
    let mut stated = FxHashMap::default();
    for instance in all().filter(|instance| kinds.contains(&*instance.kind)) {
        for pin in instance.pins.iter().filter(|pin| !is_unknown(pin)) {
            for name in [Some(&*instance.name), None] {
                let key = (&*instance.kind, &*pin.name, name);
                let known = stated.entry(key).or_insert(pin.direction);
                if *known != pin.direction {
                    *known = Direction::Unknown;
                }
            }
        }
    }
    let mut found = Vec::new();
    for instance in lacking {
        for pin in instance.pins.iter().filter(|pin| is_unknown(pin)) {
            let on = |name| stated.get(&(&*instance.kind, &*pin.name, name)).copied();
            found.push(on(Some(&instance.name)).or_else(|| on(None)).unwrap_or(pin.direction));
        }
    }
    let instances = designs.into_iter().flatten().flat_map(|module| &mut module.instances);
    let pins = instances.flat_map(|instance| &mut instance.pins).filter(|pin| is_unknown(pin));
    pins.zip(found).for_each(|(pin, direction)| pin.direction = direction);
}

impl Module {
    /// A pin of unknown direction is an input if something else drives its net, an `inout` on such
    /// a port, and an output if nothing else could drive the net. Any other stays unknown. The bits
    /// of a bus go one way: the first of those that any of them suggests.
    pub(crate) fn infer_directions(&mut self) {
        let pins = || self.instances.iter().flat_map(|instance| &instance.pins);
        if pins().all(|pin| pin.direction != Direction::Unknown) {
            return;
        }
        // For each net, what a pin on it would be, and how many pins are candidates to drive it.
        let mut nets = vec![(Direction::Output, 0_u8); self.nets as usize];
        nets[..3].fill((Direction::Input, 0));
        for pin in pins() {
            let (way, candidates) = &mut nets[pin.net.index()];
            match pin.direction {
                Direction::Output => *way = Direction::Input,
                Direction::Input => {}
                Direction::Inout | Direction::Unknown => *candidates = candidates.saturating_add(1),
            }
        }
        for port in self.ports.iter().filter(|port| port.direction != Direction::Output) {
            nets[port.net.index()].0 = port.direction;
        }
        let guess = |pin: &Pin| match nets[pin.net.index()] {
            (Direction::Output, 2..) => Direction::Unknown,
            (way, _) => way,
        };
        let instances = self.instances.iter_mut();
        for port in instances.flat_map(|found| found.pins.chunk_by_mut(|a, b| a.name == b.name)) {
            let stated =
                port.iter().map(|pin| pin.direction).find(|&way| way != Direction::Unknown);
            let guesses = || port.iter().filter(|pin| pin.net != Net::UNDEFINED).map(guess);
            let ways = [Direction::Input, Direction::Inout, Direction::Output, Direction::Unknown];
            let found =
                stated.or_else(|| ways.into_iter().find(|&way| guesses().any(|w| w == way)));
            for pin in port.iter_mut().filter(|pin| pin.direction == Direction::Unknown) {
                pin.direction = found.unwrap_or(Direction::Input);
            }
        }
    }
}
