//! Functions over nets as one netlist, in which carries are gates like any other.

use super::function::Function;
use crate::design::cells::catalog::Catalog;
use crate::design::hierarchy::module::{Module, Net};
use crate::design::hierarchy::wiring::Wiring;
use crate::library::CellId;
use crate::netlist::{Netlist, Signal};
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Default)]
pub(crate) struct Whole {
    pub netlist: Netlist,
    /// The net of each of its inputs: those that no function drives, and one on each loop.
    pub inputs: Vec<Net>,
    pub has_loop: bool,
    signals: FxHashMap<Net, Signal>,
}

impl Whole {
    /// With `inputs` as its first inputs, and no output yet.
    pub fn new(inputs: impl IntoIterator<Item = Net>, functions: &[(Net, Function)]) -> Self {
        let mut this = Self::default();
        this.signals.extend([(Net::ZERO, Signal::ZERO), (Net::ONE, Signal::ONE)]);
        inputs.into_iter().for_each(|net| _ = this.input(net));
        let drivers: FxHashMap<Net, &Function> =
            functions.iter().map(|(net, it)| (*net, it)).collect();
        let (mut stack, mut open) = (Vec::new(), FxHashSet::default());
        for &(root, _) in functions {
            stack.push(root);
            while let Some(&net) = stack.last() {
                let Some(function) = drivers.get(&net).filter(|_| !this.signals.contains_key(&net))
                else {
                    this.input(net);
                    stack.pop();
                    continue;
                };
                open.insert(net);
                match function.inputs.iter().find(|input| !this.signals.contains_key(input)) {
                    Some(&input) if open.contains(&input) => {
                        this.has_loop = true;
                        this.input(input);
                    }
                    Some(&input) => stack.push(input),
                    None => {
                        let signal = this.add(function.table, &function.inputs);
                        this.signals.insert(net, signal);
                    }
                }
            }
        }
        this
    }

    /// Every cell of `module` whose function is known. Each net on a pin has a signal.
    pub fn of_module(module: &Module, wiring: &Wiring, catalog: &Catalog) -> Self {
        let (mut functions, mut next_net) = (Vec::new(), module.nets);
        for (index, instance) in (0..).zip(&module.instances).filter(|found| !found.1.is_box) {
            let Some(known) = catalog.known(instance).filter(|known| known.is_logic()) else {
                continue;
            };
            let net = |pin: u32| match instance.pins.get(pin as usize) {
                Some(pin) => pin.net,
                None => Net(next_net + pin - instance.pins.len() as u32),
            };
            for gate in &known.gates {
                let inputs: ArrayVec<Net, 6> = gate.inputs.iter().map(|&pin| net(pin)).collect();
                let output = net(gate.output);
                if output.0 >= module.nets || wiring.source(output) == Some(index) {
                    functions.push((output, Function::new(gate.function, &inputs)));
                }
            }
            next_net += known.inner;
        }
        let mut this = Self::new([], &functions);
        let pins = module.instances.iter().flat_map(|instance| &instance.pins);
        pins.for_each(|pin| _ = this.input(pin.net));
        this
    }

    /// The signal of `net`, which becomes an input if it has none.
    pub fn input(&mut self, net: Net) -> Signal {
        *self.signals.entry(net).or_insert_with(|| {
            self.inputs.push(net);
            self.netlist.add_input()
        })
    }

    /// Adds a gate that drives no net.
    pub fn add(&mut self, table: Truth, nets: &[Net]) -> Signal {
        let fanins: ArrayVec<Signal, 6> = nets.iter().map(|&net| self.input(net)).collect();
        self.netlist.add_lut(CellId(0), table, &fanins)
    }

    pub fn signal(&self, net: Net) -> Option<Signal> {
        self.signals.get(&net).copied()
    }
}
