//! A module's logic as a netlist, and what ties it to the module.

use super::element::{Draft, Element, Kind};
use super::gates;
use crate::design::cells::catalog::Catalog;
use crate::design::fpga::family::Family;
use crate::design::fpga::read::SEATED;
use crate::design::hierarchy::change::Change;
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, Pin, PinRef};
use crate::design::hierarchy::wiring::Wiring;
use crate::design::rules::holds::Hold;
use crate::library::Library;
use crate::netlist::{Gate, Netlist, Signal};
use rustc_hash::FxHashSet;

/// The design graph of one module. Each of its nodes is an [`Element`] of some kind, or a port.
pub(crate) struct Circuit<'a> {
    pub module: &'a Module,
    pub catalog: &'a Catalog,
    /// The module's input ports that logic reads come first, in order, and so do its output ports
    /// that logic drives. Boundary cells and kept nets add more of each.
    pub netlist: Netlist,
    pub library: Library,
    /// The instances that are left alone because they lie on a combinational loop.
    pub looped: FxHashSet<u32>,
    /// By instance.
    pub holds: Vec<Option<Hold>>,
    /// The net of each signal.
    pub(crate) nets: Vec<Net>,
    /// The element of each instance, with its first output, in the netlist's order.
    pub(crate) elements: Vec<(Signal, Element)>,
    /// For each output, the module's net that must carry it; none where only a path ends.
    pub(crate) output_nets: Vec<Option<Net>>,
    pub(crate) family: Option<&'a Family>,
    /// The power pins of a new cell.
    pub(crate) supplies: Vec<Pin>,
    /// What an FPGA's packer adds to the cost of the LUTs and the flip-flops, and whether that is for a
    /// whole design.
    pub(crate) packed: f64,
    pub(crate) is_whole: bool,
    /// Whether the device is known to have the family's inverter.
    pub(crate) has_inverter: bool,
    /// Whether the host needs to be told what new cells compute.
    pub(crate) defines_types: bool,
}

impl<'a> Circuit<'a> {
    /// Orders the elements of `draft`. `order` lists every instance of the module.
    pub(crate) fn new(draft: Draft<'a>, order: &[u32]) -> Self {
        let Draft {
            module,
            wiring,
            library,
            mut elements,
            nets,
            catalog,
            holds,
            supplies,
            packed,
            ..
        } = draft;
        let mut looped = FxHashSet::default();
        let sorted = loop {
            let (sorted, cyclic) = sort(&elements, nets);
            if sorted.len() == elements.len() {
                break sorted;
            }
            let on_loops = || elements.iter().zip(&cyclic).filter(|x| *x.1).map(|x| x.0);
            looped.extend(on_loops().flat_map(|element| &element.instances).copied());
            let mut cyclic = cyclic.into_iter();
            elements.retain(|element| {
                !cyclic.next().unwrap_or_default()
                    && !element.instances.iter().any(|instance| looped.contains(instance))
            });
        };
        let mut builder = Builder::new(nets, &elements);
        for port in module.ports.iter().filter(|port| port.direction != Direction::Output) {
            builder.add_input(port.net);
        }
        let fanins = sorted.iter().flat_map(|&index| &elements[index].fanins);
        fanins.for_each(|&net| builder.add_input(net));
        let mut waiting: Vec<Option<Element>> = elements.into_iter().map(Some).collect();
        let sorted = sorted.into_iter().filter_map(|index| waiting[index].take());
        let elements: Vec<_> = sorted.map(|e| (builder.add_element(&library, &e), e)).collect();

        let mut inside = vec![false; module.instances.len()];
        let mut tapped: FxHashSet<PinRef> = FxHashSet::default();
        for (_, element) in &elements {
            element.instances.iter().for_each(|&instance| inside[instance as usize] = true);
            if element.instances.is_empty() {
                tapped.extend(element.taps.iter().map(|tap| tap.0));
            }
        }
        module.ports.iter().for_each(|port| builder.add_output(port.net));
        for (at, pin) in order.iter().flat_map(|&instance| module.pins(instance)) {
            let outside = !inside[at.instance as usize] && !tapped.contains(&at);
            if wiring.is_exposed(pin.net) || outside && pin.direction != Direction::Output {
                builder.add_output(pin.net);
            }
        }
        let Builder { mut netlist, nets, mut output_nets, .. } = builder;
        for (signal, element) in &elements {
            if let Some(group) = element.endpoint {
                netlist.add_output_in(*signal, group);
                output_nets.push(None);
            }
        }
        let (family, defines_types) = (None, false);
        Self {
            module,
            catalog,
            netlist,
            library,
            looped,
            holds,
            nets,
            elements,
            output_nets,
            family,
            supplies,
            packed,
            is_whole: false,
            has_inverter: false,
            defines_types,
        }
    }

    /// How many instances of the netlist are free to change.
    pub fn size(&self) -> usize {
        self.elements.iter().filter(|(_, element)| !element.rules.fixed).count()
    }

    pub fn has_carries(&self) -> bool {
        self.elements.iter().any(|(_, element)| element.kind == Kind::Carry)
    }

    /// Whether a search or a revision has logic to work on, and so needs its timing and its known values.
    pub fn has_logic(&self) -> bool {
        self.size() > 0 || self.has_carries()
    }

    /// Whether it has logic that may change, or cells that a packer counts.
    pub fn has_cost(&self) -> bool {
        self.size() > 0 || self.packed > 0.0
    }

    /// Whether it has gates that must be converted to its library.
    pub fn has_foreign_gates(&self) -> bool {
        self.netlist.gates().any(|(_, gate)| gate.is_foreign(&self.library))
    }

    /// What the module costs once `edit` has made its logic `result`. A packer may see that otherwise than
    /// the search did.
    pub fn cost_after(&self, result: &Netlist, edit: &[Change]) -> f64 {
        let own = result.cost(&self.library);
        let Some(family) = self.family.filter(|_| self.packed > 0.0 && !edit.is_empty()) else {
            return own;
        };
        let changed = self.module.changed_by(edit);
        let packing = family.pack(&changed, &Wiring::new(&changed), self.is_whole);
        let seated = result.gates().filter(|(_, gate)| self.library[gate.cell].name == SEATED);
        own - self.packed + seated.count() as f64 + packing.net_cost()
    }

    /// The cells for `gate` on these nets. Any further nets count up from `next_net`.
    pub fn write(
        &self,
        gate: &Gate,
        [fanins, outputs]: [&[Net]; 2],
        next_net: &mut u32,
    ) -> Vec<Instance> {
        let cell = &self.library[gate.cell];
        if let Some(family) = self.family.filter(|_| cell.programmable) {
            return family.write(cell, gate, fanins, outputs[0], next_net, self.has_inverter);
        }
        let mut instance = gates::write(cell, gate.function, fanins, outputs);
        instance.pins.extend_from_slice(&self.supplies);
        self.family.inspect(|family| family.set_tables(&mut instance));
        vec![instance]
    }

    /// The element whose first output is `signal`.
    pub(crate) fn element(&self, signal: Signal) -> Option<&Element> {
        let at = self.elements.binary_search_by_key(&signal, |entry| entry.0).ok()?;
        Some(&self.elements[at].1)
    }
}

/// A netlist under construction.
struct Builder {
    netlist: Netlist,
    nets: Vec<Net>,
    output_nets: Vec<Option<Net>>,
    /// By net.
    signals: Vec<Option<Signal>>,
    read: Vec<bool>,
    /// Whether an element drives the net, and it is no output yet.
    unclaimed: Vec<bool>,
}

impl Builder {
    fn new(nets: u32, elements: &[Element]) -> Self {
        let mut signals = vec![None; nets as usize];
        signals[..2].copy_from_slice(&[Some(Signal::ZERO), Some(Signal::ONE)]);
        let (mut read, mut unclaimed) = (vec![false; signals.len()], vec![false; signals.len()]);
        for element in elements {
            element.fanins.iter().for_each(|net| read[net.index()] = true);
            element.outputs.iter().for_each(|net| unclaimed[net.index()] = true);
        }
        let nets = vec![Net::ZERO, Net::ONE];
        Self { netlist: Netlist::new(), nets, output_nets: Vec::new(), signals, read, unclaimed }
    }

    /// Makes `net` an input, if elements read it and none drives it.
    fn add_input(&mut self, net: Net) {
        let at = net.index();
        if self.read[at] && !self.unclaimed[at] && self.signals[at].is_none() {
            self.signals[at] = Some(self.netlist.add_input());
            self.nets.push(net);
        }
    }

    fn signal(&self, net: Net) -> Signal {
        self.signals[net.index()].expect("elements are added after their fanins")
    }

    fn add_element(&mut self, library: &Library, element: &Element) -> Signal {
        let fanins: Vec<Signal> = element.fanins.iter().map(|&net| self.signal(net)).collect();
        let (first, cell) = (Signal(self.nets.len() as u32), &library[element.cell]);
        for (pin, (&net, output)) in (0..).zip(element.outputs.iter().zip(&cell.outputs)) {
            let function = if cell.programmable { element.function } else { output.function };
            let gate =
                Gate { pin, rules: element.rules, ..Gate::new(element.cell, function, &fanins) };
            self.signals[net.index()] = Some(self.netlist.add_gate(gate));
            self.nets.push(net);
        }
        first
    }

    /// Makes `net` an output, if an element drives it.
    fn add_output(&mut self, net: Net) {
        if std::mem::take(&mut self.unclaimed[net.index()]) {
            self.netlist.add_output(self.signal(net));
            self.output_nets.push(Some(net));
        }
    }
}

/// The elements that lie on no loop, fanins first, and for each element whether it lies on one.
///
/// This is Tarjan's search for strongly connected components, with its stack on the heap.
fn sort(elements: &[Element], nets: u32) -> (Vec<usize>, Vec<bool>) {
    const UNSEEN: usize = 0;
    const DONE: usize = usize::MAX;
    let mut drivers = vec![None; nets as usize];
    for (index, element) in (0_u32..).zip(elements) {
        element.outputs.iter().for_each(|net| drivers[net.index()] = Some(index));
    }
    let (mut sorted, mut cyclic) = (Vec::new(), vec![false; elements.len()]);
    // For an open element, the lowest position in `open`, from 1, that it is known to reach.
    let mut low = vec![UNSEEN; elements.len()];
    let (mut open, mut path) = (Vec::new(), Vec::new());
    for root in 0..elements.len() {
        let mut entering = (low[root] == UNSEEN).then_some(root);
        loop {
            if let Some(index) = entering.take() {
                open.push(index);
                low[index] = open.len();
                path.push((index, open.len(), 0));
            }
            let Some((index, position, next)) = path.last_mut() else { break };
            if let Some(net) = elements[*index].fanins.get(*next) {
                match drivers[net.index()].map(|driver| driver as usize) {
                    Some(driver) if low[driver] == UNSEEN => {
                        entering = Some(driver);
                        continue;
                    }
                    Some(driver) if low[driver] != DONE => {
                        low[*index] = low[*index].min(low[driver]);
                        (cyclic[*index], cyclic[driver]) = (true, true);
                    }
                    _ => {}
                }
                *next += 1;
                continue;
            }
            if low[*index] == *position {
                open.drain(*position - 1..).for_each(|member| low[member] = DONE);
                sorted.extend((!cyclic[*index]).then_some(*index));
            }
            path.pop();
        }
    }
    (sorted, cyclic)
}
