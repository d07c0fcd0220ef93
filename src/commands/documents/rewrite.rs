//! Rewrites the changes to one module so that they add no constant and no assignment.

use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, Pin, PinRef};
use crate::design::hierarchy::wiring::Wiring;
use crate::design::logic::{gates, supplies};
use crate::library::{Cell, Technology};
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

fn is_buffer(cell: &Cell) -> bool {
    matches!((&cell.inputs[..], &cell.outputs[..]), ([_], [only]) if only.function == Truth::var(0))
}

/// The cheapest buffer.
pub(super) fn port_buffer(technology: &Technology) -> Option<&Cell> {
    let buffers = technology.library.usable().map(|(_, cell)| cell).filter(|cell| is_buffer(cell));
    buffers.min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// Marks the buffers between two ports as kept. They stand for assignments.
pub(super) fn keep_port_buffers(module: &mut Module, technology: &Technology) {
    let buffers = technology.library.cells().filter(|(_, cell)| is_buffer(cell));
    let buffers: FxHashMap<&str, &Cell> = buffers.map(|(_, cell)| (&*cell.name, cell)).collect();
    let ports: FxHashSet<Net> = module.ports.iter().map(|port| port.net).collect();
    for instance in &mut module.instances {
        let Some(cell) = buffers.get(&*instance.kind) else { continue };
        let is_on_port = |pin: &String| instance.net(pin).is_some_and(|net| ports.contains(&net));
        instance.keep |= is_on_port(&cell.inputs[0].name) && is_on_port(&cell.outputs[0].name);
    }
}

/// The changes to one module, while they are rewritten.
pub(super) struct Rewrite<'a> {
    module: &'a Module,
    technology: &'a Technology,
    /// The cell and its pin for 0 and for 1, if the module is to have no constants.
    ties: [Option<(&'a str, &'a str)>; 2],
    /// The cheapest buffer, if it is to have no assignments.
    buffer: Option<&'a Cell>,
    added: Vec<Instance>,
    /// The net that takes the place of each of these.
    renamed: FxHashMap<Net, Net>,
}

impl<'a> Rewrite<'a> {
    /// For a module that `has_assignments` or not. `is_allowed` tells the cells that may be used.
    pub fn new(
        module: &'a Module,
        technology: &'a Technology,
        has_assignments: bool,
        is_allowed: impl Fn(&str) -> bool,
    ) -> Self {
        let pins = module.instances.iter().flat_map(|instance| &instance.pins).map(|pin| pin.net);
        let has_constants =
            pins.chain(module.ports.iter().map(|port| port.net)).any(|net| net.value().is_some());
        let used: FxHashSet<&str> = module.instances.iter().map(|found| &*found.kind).collect();
        let tie = |value: bool| {
            let parts = technology.parts.iter().filter(|(name, _)| {
                !has_constants && (used.contains(&***name) || is_allowed(name))
            });
            let ties = parts.filter_map(|(name, part)| {
                let pin = part.constants.iter().find(|pin| pin.1 == value)?;
                Some(((!used.contains(&**name), part.area.unwrap_or_default()), (&**name, &*pin.0)))
            });
            ties.min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|tie| tie.1)
        };
        let buffer = port_buffer(technology).filter(|_| !has_assignments);
        let (added, renamed) = Default::default();
        Self { module, technology, ties: [false, true].map(tie), buffer, added, renamed }
    }

    /// `edit` without the constants and assignments that the module must not have, and the type
    /// and area of each cell that this takes.
    pub fn run(mut self, mut edit: Edit) -> (Edit, Vec<(String, f64)>) {
        let wiring = Wiring::new(self.module);
        let ports: FxHashSet<Net> = self.module.ports.iter().map(|port| port.net).collect();
        let is_named =
            |net: Net| ports.contains(&net) || net.0 < self.module.nets && wiring.is_exposed(net);
        let is_named: FxHashSet<Net> = nets_of(&edit).filter(|&net| is_named(net)).collect();
        let mut next_net = nets_of(&edit).map(|net| net.0 + 1).fold(self.module.nets, u32::max);
        edit.retain(|change| !matches!(*change, Change::Connect { net, source } if self.join(net, source, &is_named)));
        let mut moves = self.moves(&edit);
        edit.retain(|change| !matches!(change, Change::Move(..)));
        let mut added = std::mem::take(&mut self.added);
        let new = edit.iter_mut().filter_map(|change| match change {
            Change::Add { instance, .. } | Change::Replace(_, instance) => Some(instance),
            _ => None,
        });
        let pins =
            new.chain(&mut added).flat_map(|instance| &mut instance.pins).map(|pin| &mut pin.net);
        let mut tied = [None; 2];
        for net in pins.chain(moves.iter_mut().map(|(_, net)| net)) {
            *net = self.resolve(*net);
            if let Some(value) =
                net.value().map(usize::from).filter(|&value| self.ties[value].is_some())
            {
                *net = *tied[value].get_or_insert_with(|| {
                    next_net += 1;
                    self.tie(value, Net(next_net - 1));
                    Net(next_net - 1)
                });
            }
        }
        added.append(&mut self.added);
        let area = |kind: &str| self.technology.parts.get(kind).and_then(|part| part.area);
        let areas = added
            .iter()
            .map(|new| (new.kind.to_string(), area(&new.kind).unwrap_or_default()))
            .collect();
        let supplies = supplies::of_logic(self.module, &wiring, self.technology);
        edit.extend(added.into_iter().map(|mut instance| {
            instance.pins.extend_from_slice(&supplies);
            Change::Add { instance, heir_of: None }
        }));
        edit.extend(moves.into_iter().map(|(pin, net)| Change::Move(pin, net)));
        edit.extend(
            self.renamed
                .keys()
                .filter(|net| net.0 < self.module.nets)
                .map(|&net| Change::Drop(net)),
        );
        (edit, areas)
    }

    /// Does without the assignment of `source` to `net`, if the module must. Returns whether so.
    fn join(&mut self, net: Net, source: Net, is_named: &FxHashSet<Net>) -> bool {
        if let Some(value) =
            source.value().map(usize::from).filter(|&value| self.ties[value].is_some())
        {
            self.tie(value, net);
            return true;
        }
        let Some(buffer) = self.buffer else { return false };
        if !is_named.contains(&net) {
            self.renamed.insert(net, source);
        } else if source.is_wire()
            && !is_named.contains(&source)
            && !self.renamed.contains_key(&source)
        {
            self.renamed.insert(source, net);
        } else {
            self.added.push(gates::write(buffer, Truth::var(0), &[source], &[net]));
        }
        true
    }

    fn tie(&mut self, value: usize, net: Net) {
        if let Some((kind, pin)) = self.ties[value] {
            let mut instance = Instance::new(kind);
            instance.connect(pin, Direction::Output, net);
            self.added.push(instance);
        }
    }

    /// A net gives way to its source, and that at most to a port.
    fn resolve(&self, net: Net) -> Net {
        (0..2).fold(net, |net, _| self.renamed.get(&net).copied().unwrap_or(net))
    }

    /// The pins of old cells that `edit` moves or whose nets give way, each with its net by `edit`.
    fn moves(&self, edit: &Edit) -> Vec<(PinRef, Net)> {
        let mut moves = std::collections::BTreeMap::new();
        let pins =
            (0..self.module.instances.len() as u32).flat_map(|index| self.module.pins(index));
        let is_renamed = |(_, pin): &(PinRef, &Pin)| self.renamed.contains_key(&pin.net);
        moves.extend(pins.filter(is_renamed).map(|(at, pin)| ((at.instance, at.pin), pin.net)));
        for change in edit {
            match change {
                Change::Move(at, net) => _ = moves.insert((at.instance, at.pin), *net),
                Change::Replace(index, _) => {
                    let pins = self.module.pins(*index);
                    pins.for_each(|(at, _)| _ = moves.remove(&(at.instance, at.pin)));
                }
                _ => {}
            }
        }
        moves.into_iter().map(|((instance, pin), net)| (PinRef { instance, pin }, net)).collect()
    }
}

/// The nets that `edit` connects anything to.
fn nets_of(edit: &Edit) -> impl Iterator<Item = Net> {
    edit.iter().flat_map(|change| match change {
        Change::Add { instance, .. } | Change::Replace(_, instance) => {
            instance.pins.iter().map(|pin| pin.net).collect()
        }
        Change::Move(_, net) => vec![*net],
        Change::Connect { net, source } => vec![*net, *source],
        _ => Vec::new(),
    })
}
