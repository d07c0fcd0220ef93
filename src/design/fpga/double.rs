//! A cell that is two LUTs and the multiplexer between them. It is a LUT with one input more.

use super::family::{Family, Mux};
use crate::design::cells::behaviour::Behaviour;
use crate::design::hierarchy::module::{Direction, Instance, Net};
use crate::design::logic::element::{Draft, Element};
use crate::library::Cell;
use crate::truth::Truth;

/// The table and the pins of the LUT on one side.
type Half<'a> = (Truth, &'a [String]);

impl Family {
    /// The multiplexer that `instance` is, if it holds its own LUTs.
    pub(super) fn double(&self, instance: &Instance) -> Option<(&Mux, [Half<'_>; 2])> {
        let mux =
            self.muxes.iter().find(|mux| *instance.kind == mux.cell && !instance.submodule)?;
        let [low, high] = mux.luts.as_ref()?;
        let half = |table: &str, pins| {
            Some((self.parse_table(instance.parameter(table), self.width())?, pins))
        };
        let pins = || low.iter().chain(high).chain([&mux.select, &mux.output]);
        let is_whole =
            pins().all(|pin| instance.find(pin).is_some()) && pins().count() == instance.pins.len();
        is_whole.then_some((mux, [half(&mux.low, &low[..])?, half(&mux.high, &high[..])?]))
    }

    pub(super) fn describe_double(&self, instance: &Instance) -> Option<Behaviour> {
        let ((mux, halves), mut behaviour) = (self.double(instance)?, Behaviour::default());
        let [low, high] = halves.map(|(table, pins)| {
            let inputs: Vec<u32> = pins.iter().filter_map(|pin| instance.find(pin)).collect();
            behaviour.add_inner(instance, table, &inputs)
        });
        let (inputs, output) =
            ([low, high, instance.find(&mux.select)?], instance.find(&mux.output)?);
        behaviour.add_gate(Truth::var(2).select(Truth::var(1), Truth::var(0)), &inputs, output);
        Some(behaviour)
    }

    /// The instance as one LUT, if its halves share their inputs.
    pub(super) fn read_double(&self, draft: &Draft, index: u32) -> Option<Element> {
        let (module, instance, width) =
            (draft.module, draft.module.instance(index), self.width() + 1);
        let (mux, halves) = self
            .double(instance)
            .filter(|_| draft.drives_alone(index) && !draft.is_cut_out(index))?;
        let is_plain =
            instance.parameters.iter().all(|(name, _)| **name == mux.low || **name == mux.high);
        let mut element = Element::new(draft.find(&Cell::lut(width).name).filter(|_| is_plain)?);
        let mut read = |name: &String| {
            let pin = module.find_pin(index, name)?;
            let net = self.untied(draft, module.pin(pin).net);
            if let Some(value) = net.value() {
                return Some(Truth::constant(value));
            }
            let known = element.fanins.iter().position(|&fanin| fanin == net);
            let position = Some(known.unwrap_or(element.fanins.len())).filter(|&at| at < width)?;
            element.fanins.extend(known.is_none().then_some(net));
            element.taps.push((pin, position as u8));
            Some(Truth::var(position))
        };
        let [low, high] = halves.map(|(table, pins)| {
            Some(table.compose(&pins.iter().map(&mut read).collect::<Option<Vec<_>>>()?))
        });
        element.function = read(&mux.select)?.select(high?, low?);
        element.outputs.push(instance.net(&mux.output)?);
        element.instances.push(index);
        Some(element)
    }

    /// A new `mux`, which has LUTs on `pins`, with `fanins` that end in its select.
    pub(super) fn write_double(
        &self,
        (mux, pins): (&Mux, &[Vec<String>; 2]),
        function: Truth,
        fanins: &[Net],
        output: Net,
    ) -> Instance {
        let mut instance = Instance::new(mux.cell.as_str());
        let (&select, rest) = fanins.split_last().unwrap_or((&Net::ZERO, &[]));
        for ((table, pins), value) in [&mux.low, &mux.high].into_iter().zip(pins).zip([false, true])
        {
            let nets = rest.iter().copied().chain(std::iter::repeat(Net::ZERO));
            pins.iter()
                .zip(nets)
                .for_each(|(pin, net)| instance.connect(pin, Direction::Input, net));
            self.set_table(&mut instance, table, function.cofactor(rest.len(), value), pins.len());
        }
        instance.connect(&mux.select, Direction::Input, select);
        instance.connect(&mux.output, Direction::Output, output);
        instance
    }
}

impl Family {
    /// What `instance` does, if it is a fracturable LUT with all its inputs connected.
    pub(super) fn describe_fracturable(&self, instance: &Instance) -> Option<Behaviour> {
        let lut = self.fracturable.as_ref().filter(|lut| *instance.kind == lut.cell)?;
        let inputs: Vec<u32> =
            lut.inputs.iter().map(|pin| instance.find(pin)).collect::<Option<_>>()?;
        let table = self.parse_table(instance.parameter(&self.table), inputs.len())?;
        let (last, mut behaviour) = (inputs.len() - 1, Behaviour::default());
        instance.find(&lut.whole).inspect(|&pin| behaviour.add_gate(table, &inputs, pin));
        let half = table.cofactor(last, false);
        instance.find(&lut.half).inspect(|&pin| behaviour.add_gate(half, &inputs[..last], pin));
        Some(behaviour)
    }

    /// The inputs that two LUTs may have together to share a fracturable one, if it has those.
    pub fn shared_inputs(&self) -> Option<usize> {
        self.fracturable.as_ref().map(|lut| lut.inputs.len() - 1)
    }

    /// A fracturable LUT with two functions of `fanins`, each with its net. The first has the main output.
    pub fn write_fracturable(
        &self,
        fanins: &[Net],
        [main, half]: [(Truth, Net); 2],
    ) -> Option<Instance> {
        let lut = self.fracturable.as_ref()?;
        let (last, mut instance) = (lut.inputs.len() - 1, Instance::new(lut.cell.as_str()));
        for (at, pin) in lut.inputs.iter().enumerate() {
            instance.connect(pin, Direction::Input, fanins.get(at).copied().unwrap_or(Net::ONE));
        }
        instance.connect(&lut.half, Direction::Output, half.1);
        instance.connect(&lut.whole, Direction::Output, main.1);
        self.set_table(
            &mut instance,
            &self.table,
            Truth::var(last).select(main.0, half.0),
            last + 1,
        );
        Some(instance)
    }
}
