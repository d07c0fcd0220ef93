//! A function of up to six nets.

use crate::design::hierarchy::module::Net;
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// It depends on each of its inputs, and they are wires, no two alike.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Function {
    pub table: Truth,
    pub inputs: ArrayVec<Net, 6>,
}

impl Function {
    /// `table` of `nets`, which may repeat or be constant.
    pub fn new(table: Truth, nets: &[Net]) -> Self {
        let mut inputs: ArrayVec<Net, 6> = ArrayVec::new();
        let mut read = |&net: &Net| {
            net.value().map(Truth::constant).unwrap_or_else(|| {
                inputs.extend((!inputs.contains(&net)).then_some(net));
                Truth::var(inputs.iter().position(|&known| known == net).unwrap_or_default())
            })
        };
        let pins: ArrayVec<Truth, 6> = nets.iter().map(&mut read).collect();
        let mut table = Truth::from_bits(table.0, pins.len()).compose(&pins);
        for at in (0..inputs.len()).rev() {
            if !table.depends_on(at) {
                table = table.remove(at);
                inputs.remove(at);
            }
        }
        Self { table, inputs }
    }

    pub fn constant(value: bool) -> Self {
        Self::new(Truth::constant(value), &[])
    }

    /// The value of `net`, or its complement.
    pub fn literal(net: Net, is_inverted: bool) -> Self {
        Self::new(Truth::var(0) ^ Truth::constant(is_inverted), &[net])
    }

    /// `table` of `parts`, unless they have more than six inputs together.
    pub fn of(table: Truth, parts: &[&Self]) -> Option<Self> {
        let inputs = Self::union(parts)?;
        let tables: ArrayVec<Truth, 6> =
            parts.iter().filter_map(|part| part.over(&inputs)).collect();
        Some(Self::new(table.compose(&tables), &inputs))
    }

    /// The inputs of all `parts`, if there are at most six.
    pub fn union(parts: &[&Self]) -> Option<ArrayVec<Net, 6>> {
        let mut inputs: ArrayVec<Net, 6> = ArrayVec::new();
        for &net in parts.iter().flat_map(|part| &part.inputs) {
            if !inputs.contains(&net) {
                inputs.try_push(net).ok()?;
            }
        }
        Some(inputs)
    }

    /// Its table over `nets`, if all its inputs are among them.
    pub fn over(&self, nets: &[Net]) -> Option<Truth> {
        let place = |net: &Net| nets.iter().position(|own| own == net).map(Truth::var);
        Some(
            self.table.compose(&self.inputs.iter().map(place).collect::<Option<ArrayVec<_, 6>>>()?),
        )
    }

    pub fn reads(&self, net: Net) -> bool {
        self.inputs.contains(&net)
    }

    /// The same with `inner` in the place of `net`.
    pub fn substitute(&self, net: Net, inner: &Self) -> Option<Self> {
        let part = |&own: &Net| if own == net { inner.clone() } else { Self::literal(own, false) };
        let parts = Vec::from_iter(self.inputs.iter().map(part));
        Self::of(self.table, &Vec::from_iter(&parts))
    }

    /// The same with `new`, or its complement, in the place of `old`.
    pub fn rename(&self, old: Net, new: Net, is_inverted: bool) -> Self {
        let Some(at) = self.inputs.iter().position(|&net| net == old) else { return self.clone() };
        let mut inputs = self.inputs.clone();
        inputs[at] = new;
        Self::new(if is_inverted { self.table.flip(at) } else { self.table }, &inputs)
    }

    pub fn cofactor(&self, net: Net, value: bool) -> Self {
        self.rename(net, Net(value.into()), false)
    }

    pub fn inverted_if(&self, inverts: bool) -> Self {
        Self { table: self.table ^ Truth::constant(inverts), inputs: self.inputs.clone() }
    }

    /// The net or the constant that it equals, if it needs no cell.
    pub fn as_net(&self) -> Option<Net> {
        match self.inputs[..] {
            [] => Some(Net(self.table.get(0).into())),
            [net] if self.table == Truth::var(0) => Some(net),
            _ => None,
        }
    }

    /// The net that it is the complement of.
    pub fn as_inverter(&self) -> Option<Net> {
        self.inputs.first().copied().filter(|_| self.table == !Truth::var(0))
    }
}
