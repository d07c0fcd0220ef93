//! Numbers the nets of a module by its structure, so that a result does not depend on how a host numbers them.

use super::change::{Change, Edit};
use super::module::{Module, Net};
use super::order::canonical;
use super::wiring::Wiring;

/// The host's net for each net of a module. New nets have the same numbers on both sides.
#[derive(Clone, Debug)]
pub(crate) struct Numbering(Vec<Net>);

impl Numbering {
    /// The same as `module` with other numbers, and the way back.
    pub fn of(module: &Module) -> (Module, Self) {
        let order = canonical(module, &Wiring::new(module));
        let pins = order.iter().flat_map(|&index| &module.instance(index).pins).map(|pin| pin.net);
        let all = (0..module.nets).map(Net);
        let constants = all.clone().take_while(|net| !net.is_wire());
        let (mut hosts, mut own) = (Vec::new(), vec![None; module.nets as usize]);
        for net in constants.chain(module.ports.iter().map(|port| port.net)).chain(pins).chain(all)
        {
            own[net.index()].get_or_insert_with(|| {
                hosts.push(net);
                Net(hosts.len() as u32 - 1)
            });
        }
        let mut module = module.clone();
        module.nets_mut().for_each(|net| *net = own[net.index()].unwrap_or(*net));
        (module, Self(hosts))
    }

    pub fn for_host(&self, mut edit: Edit) -> Edit {
        let nets = edit.iter_mut().flat_map(Change::nets_mut);
        nets.for_each(|net| *net = self.0.get(net.index()).copied().unwrap_or(*net));
        edit
    }
}

impl Module {
    fn nets_mut(&mut self) -> impl Iterator<Item = &mut Net> {
        let pins = self.instances.iter_mut().flat_map(|instance| &mut instance.pins);
        (pins.map(|pin| &mut pin.net))
            .chain(self.ports.iter_mut().map(|port| &mut port.net))
            .chain(self.wires.iter_mut().map(|wire| &mut wire.net))
            .chain(self.initial.iter_mut().map(|first| &mut first.0))
            .chain(self.kept.iter_mut().chain(&mut self.clocks).chain(&mut self.synchronized))
    }
}
