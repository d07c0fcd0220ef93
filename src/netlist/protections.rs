//! What a netlist must keep besides its function, because of the design around it.
//!
//! The *sources* of a netlist are its inputs and its fixed gates, and its *ends* are its outputs
//! and the fanins of its fixed gates. Sources have domains, such as their clock, and values of 0, 1
//! or x on some patterns. No end may come to read a domain that it did not read, or be x on a pattern
//! where it was known.

use super::derived::Derived;
use super::{Netlist, Node, Signal};
use crate::truth::Truth;
use crate::truth::ternary::{Ternary, unknown};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many words a signal's domains take, and one rail of its values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub domains: usize,
    pub patterns: usize,
}

impl Shape {
    /// The words of a signal's *state*: its domains, then its two rails.
    pub fn state(self) -> usize {
        self.domains + 2 * self.patterns
    }

    /// The words of a *restriction*: the domains that a signal must not have, then the patterns where it must
    /// not be x.
    pub fn restriction(self) -> usize {
        self.domains + self.patterns
    }

    /// The domains of `state` and the patterns where it is x, laid out as a restriction.
    #[inline]
    pub fn faults(self, state: &[u64]) -> impl Iterator<Item = u64> {
        state[..self.domains].iter().copied().chain(unknown(&state[self.domains..]))
    }
}

/// What the design around one netlist asks of it. The default asks nothing.
#[derive(Clone, Debug, Default)]
pub struct Protections {
    /// Gates that must stay. Those from outside the library are first converted on their own.
    pub held: FxHashSet<Signal>,
    pub shape: Shape,
    /// A fixed gate has the domains of its fanins as well.
    pub domains: FxHashMap<Signal, u32>,
    /// The rails of the sources. Those that are missing are x.
    pub values: FxHashMap<Signal, Vec<u64>>,
    /// If registers may change, the rails of the module's other nets at those, by their numbers.
    pub(crate) register_values: Vec<(u32, Vec<u64>)>,
    /// The patterns that are random states, which no simulation has reached. May be empty.
    pub made_up: Vec<u64>,
    /// The positions of the outputs, and the fixed gates, that may read any domain.
    pub free_outputs: FxHashSet<usize>,
    pub free_gates: FxHashSet<Signal>,
}

/// The state of each source of one netlist and the restriction at each end, by that netlist's signals.
#[derive(Clone, Debug, Default)]
pub struct Restrictions {
    pub shape: Shape,
    pub sources: FxHashMap<Signal, Vec<u64>>,
    /// One for each output.
    pub outputs: Vec<Vec<u64>>,
    /// For each fixed gate, one for each fanin.
    pub pins: FxHashMap<Signal, Vec<u64>>,
}

/// A multiplexer as wide as the read port of a memory.
pub struct Read {
    pub output: Signal,
    pub address: Vec<Signal>,
    /// For each word, the values of the address that choose it.
    pub lines: Vec<Truth>,
}

/// For some gates, the patterns on which they are taken to be x.
type Blurs = FxHashMap<Signal, Vec<u64>>;

impl Protections {
    /// The same for a netlist `derived` from the one that these are about, by converting the held
    /// gates. What they have become will be fixed, and so gets values as the other sources have.
    pub fn carried_to(&self, derived: &Derived) -> Self {
        let pairs = || {
            (0..).map(Signal).zip(&derived.origins).filter_map(|(new, old)| Some((new, (*old)?)))
        };
        let mut carried = Self {
            register_values: Vec::new(),
            held: FxHashSet::default(),
            shape: self.shape,
            domains: pairs()
                .filter_map(|(new, old)| Some((new, *self.domains.get(&old)?)))
                .collect(),
            values: pairs()
                .filter_map(|(new, old)| Some((new, self.values.get(&old)?.clone())))
                .collect(),
            made_up: self.made_up.clone(),
            free_outputs: self.free_outputs.clone(),
            free_gates: pairs()
                .filter(|(_, old)| self.free_gates.contains(old))
                .map(|pair| pair.0)
                .collect(),
        };
        let shape = Shape { domains: 0, ..self.shape };
        let rails = carried.rails(&derived.netlist);
        for (signal, _) in derived.netlist.gates().filter(|_| shape.patterns > 0) {
            if derived.origins[signal.index()].is_none_or(|old| self.held.contains(&old)) {
                let own = &rails[signal.index() * shape.state()..][..shape.state()];
                carried.values.insert(signal, own.to_vec());
            }
        }
        carried
    }

    /// Gives the domains that each signal of `netlist` reads.
    pub fn domains_of(&self, netlist: &Netlist) -> impl Fn(Signal) -> Vec<u64> + use<> {
        let shape = Shape { patterns: 0, ..self.shape };
        let states = simulate(netlist, shape, &Blurs::default(), |signal, state| {
            if let Some(&domain) = self.domains.get(&signal) {
                state[domain as usize / 64] |= 1 << (domain % 64);
            }
        });
        move |signal| states[signal.index() * shape.domains..][..shape.domains].to_vec()
    }

    /// The rails of every signal of `netlist`, one signal after another.
    pub fn rails(&self, netlist: &Netlist) -> Vec<u64> {
        let shape = Shape { domains: 0, ..self.shape };
        simulate(netlist, shape, &Blurs::default(), |signal, rails| self.fill(signal, rails))
    }

    /// Gives `rails` the values of `source`.
    fn fill(&self, source: Signal, rails: &mut [u64]) {
        match self.values.get(&source) {
            Some(values) => rails.copy_from_slice(values),
            None => rails.fill(!0),
        }
    }

    /// What these come to for `netlist`, unless they ask nothing of its ends.
    pub fn restrictions(&self, netlist: &Netlist) -> Option<Restrictions> {
        let shape = Some(self.shape).filter(|shape| shape.restriction() > 0)?;
        let mut restrictions = Restrictions { shape, ..Restrictions::default() };
        let states = simulate(netlist, shape, &Blurs::default(), |signal, state| {
            if let Some(&domain) = self.domains.get(&signal) {
                state[domain as usize / 64] |= 1 << (domain % 64);
            }
            self.fill(signal, &mut state[shape.domains..]);
            restrictions.sources.insert(signal, state.to_vec());
        });
        let restriction = |signal: Signal, is_free: bool| {
            let faults = shape.faults(&states[signal.index() * shape.state()..][..shape.state()]);
            faults.enumerate().map(
                move |(word, faults)| if is_free && word < shape.domains { 0 } else { !faults },
            )
        };
        for (position, output) in netlist.outputs().iter().enumerate() {
            restrictions
                .outputs
                .push(restriction(output.signal, self.free_outputs.contains(&position)).collect());
        }
        for (signal, gate) in netlist.gates().filter(|(_, gate)| gate.rules.fixed) {
            let pins = gate
                .fanins
                .iter()
                .flat_map(|&fanin| restriction(fanin, self.free_gates.contains(&signal)));
            restrictions.pins.insert(signal, pins.collect());
        }
        Some(restrictions)
    }
}

impl Restrictions {
    /// The state of every signal of `derived`, whose origins are in the netlist of these restrictions.
    pub fn states(&self, derived: &Derived) -> Vec<u64> {
        self.blurred_states(derived, &Blurs::default())
    }

    fn blurred_states(&self, derived: &Derived, blurs: &Blurs) -> Vec<u64> {
        simulate(&derived.netlist, self.shape, blurs, |signal, state| {
            if let Some(source) =
                derived.origins[signal.index()].and_then(|origin| self.sources.get(&origin))
            {
                state.copy_from_slice(source);
            }
        })
    }

    /// Drops the restrictions that `derived` breaks, and returns whether there were any.
    pub fn excuse(&mut self, derived: &Derived) -> bool {
        self.excuse_states(derived, &self.states(derived))
    }

    /// Lets each of the `reads` of `derived` be x where its address is x on a `made_up` pattern,
    /// even if its random words happen to agree. In the RTL it is x there.
    pub fn excuse_luck(&mut self, derived: &Derived, reads: &[Read], made_up: &[u64]) {
        let (shape, states, mut ternary) = (self.shape, self.states(derived), Ternary::default());
        let mut line = vec![0; 2 * shape.patterns];
        let blur = |read: &Read| {
            let rails = |bit: usize| {
                &states[read.address[bit].index() * shape.state()..][shape.domains..shape.state()]
            };
            let mut blur = vec![0; made_up.len()];
            for &function in &read.lines {
                ternary.eval(function, rails, &mut line);
                let patterns = unknown(&line).zip(made_up).map(|(x, made_up)| x & made_up);
                blur.iter_mut().zip(patterns).for_each(|(blur, patterns)| *blur |= patterns);
            }
            (read.output, blur)
        };
        let blurs = reads.iter().map(blur).collect();
        drop(states);
        self.excuse_states(derived, &self.blurred_states(derived, &blurs));
    }

    fn excuse_states(&mut self, derived: &Derived, states: &[u64]) -> bool {
        let (shape, mut any) = (self.shape, false);
        let mut excuse = |signal: Signal, restriction: &mut [u64]| {
            let faults = shape.faults(&states[signal.index() * shape.state()..][..shape.state()]);
            for (restriction, faults) in restriction.iter_mut().zip(faults) {
                any |= *restriction & faults != 0;
                *restriction &= !faults;
            }
        };
        for (output, restriction) in derived.netlist.outputs().iter().zip(&mut self.outputs) {
            excuse(output.signal, restriction);
        }
        for (signal, gate) in derived.netlist.gates().filter(|(_, gate)| gate.rules.fixed) {
            let restrictions =
                derived.origins[signal.index()].and_then(|origin| self.pins.get_mut(&origin));
            let restrictions = restrictions
                .into_iter()
                .flat_map(|restrictions| restrictions.chunks_mut(shape.restriction()));
            gate.fanins
                .iter()
                .zip(restrictions)
                .for_each(|(&fanin, restriction)| excuse(fanin, restriction));
        }
        any
    }

    /// The signals by which a domain or an x gets to an end of `derived` that forbids it.
    pub fn culprits(&self, derived: &Derived) -> Vec<Signal> {
        let (netlist, shape, states) = (&derived.netlist, self.shape, self.states(derived));
        let faults = |signal: Signal| {
            shape.faults(&states[signal.index() * shape.state()..][..shape.state()])
        };
        let outputs = netlist
            .outputs()
            .iter()
            .map(|output| output.signal)
            .zip(self.outputs.iter().map(Vec::as_slice));
        let pins =
            netlist.gates().filter(|(_, gate)| gate.rules.fixed).flat_map(|(signal, gate)| {
                let restrictions =
                    derived.origins[signal.index()].and_then(|origin| self.pins.get(&origin));
                gate.fanins.iter().copied().zip(
                    restrictions
                        .into_iter()
                        .flat_map(|restrictions| restrictions.chunks(shape.restriction())),
                )
            });
        let (mut culprits, mut is_culprit) = (Vec::new(), vec![false; netlist.nodes().len()]);
        for (end, restriction) in outputs.chain(pins) {
            let broken = faults(end)
                .zip(restriction)
                .map(|(faults, restriction)| faults & restriction)
                .enumerate()
                .find(|word| word.1 != 0);
            let Some((word, bits)) = broken else { continue };
            let mut stack = vec![end];
            while let Some(signal) = stack.pop() {
                let is_on_the_way =
                    faults(signal).nth(word).is_some_and(|faults| faults & bits != 0);
                if is_on_the_way && !std::mem::replace(&mut is_culprit[signal.index()], true) {
                    culprits.push(signal);
                    let gate = netlist[signal].gate().filter(|gate| !gate.rules.fixed);
                    stack.extend(gate.iter().flat_map(|gate| &gate.fanins));
                }
            }
        }
        culprits
    }
}

/// The state of every signal. `source` completes that of each source, which has no values yet and
/// the domains of any fanins.
fn simulate(
    netlist: &Netlist,
    shape: Shape,
    blurs: &Blurs,
    mut source: impl FnMut(Signal, &mut [u64]),
) -> Vec<u64> {
    let (stride, mut ternary) = (shape.state(), Ternary::default());
    let mut states = vec![0; netlist.nodes().len() * stride];
    for (signal, node) in (0..).map(Signal).zip(netlist.nodes()) {
        let (earlier, rest) = states.split_at_mut(signal.index() * stride);
        let (state, of) =
            (&mut rest[..stride], |fanin: Signal| &earlier[fanin.index() * stride..][..stride]);
        for fanin in node.gate().iter().flat_map(|gate| &gate.fanins) {
            state[..shape.domains].iter_mut().zip(of(*fanin)).for_each(|(own, read)| *own |= read);
        }
        let rails = &mut state[shape.domains..];
        match node {
            Node::Constant(value) => {
                rails[usize::from(*value) * shape.patterns..][..shape.patterns].fill(!0)
            }
            Node::Gate(gate) if !gate.rules.fixed => {
                if shape.patterns > 0 {
                    ternary.eval(
                        gate.function,
                        |pin| &of(gate.fanins[pin])[shape.domains..],
                        rails,
                    );
                    for rail in rails.chunks_mut(shape.patterns) {
                        let blur = blurs.get(&signal).into_iter().flatten();
                        rail.iter_mut().zip(blur).for_each(|(rail, blur)| *rail |= blur);
                    }
                }
            }
            _ => source(signal, state),
        }
    }
    states
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::library::Library;

    #[test]
    fn only_a_made_up_pattern_with_an_x_in_the_address_loses_its_restriction() {
        let (mut library, mut netlist) = (Library::default(), Netlist::new());
        let [address, low, high] = [(); 3].map(|()| netlist.add_input());
        let choose = Truth::var(0).select(Truth::var(2), Truth::var(1));
        let output = netlist.add_lut(library.foreign(3), choose, &[address, low, high]);
        netlist.add_output(output);
        // Both words are 0 on all patterns. The address is x on patterns 0 and 1, and patterns 1
        // and 2 are made up.
        let values = [(address, vec![!0, 0b011]), (low, vec![!0, 0]), (high, vec![!0, 0])];
        let shape = Shape { domains: 0, patterns: 1 };
        let protections =
            Protections { shape, values: values.into_iter().collect(), ..Protections::default() };
        let mut restrictions = protections.restrictions(&netlist).unwrap();
        assert_eq!(restrictions.outputs, [[!0]]);
        let read =
            Read { output, address: vec![address], lines: vec![!Truth::var(0), Truth::var(0)] };
        restrictions.excuse_luck(&Derived::unchanged(&netlist), &[read], &[0b110]);
        assert_eq!(restrictions.outputs, [[!0b010]]);
    }
}
