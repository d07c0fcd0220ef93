//! Three-valued logic as clauses.
//!
//! Each net has two literals, which imply that it is surely 0 and surely 1. Both are false for x,
//! so the logic that is x in any case folds away.

use crate::design::cells::behaviour::Formula;
use crate::design::unknowns::machine::Machine;
use crate::sat::cnf::{Cnf, Lit};
use crate::sat::incremental::Sat;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

/// What a net is, if no gate drives it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Unknown,
    /// Known, with any value.
    Free,
    Constant(bool),
}

/// The gates of a machine, to be followed backward.
pub(super) struct Logic<'a> {
    pub machine: &'a Machine<'a>,
    /// For each net, the position in the machine's order of the gate that drives it.
    drivers: Vec<Option<u32>>,
}

impl<'a> Logic<'a> {
    pub fn new(machine: &'a Machine<'a>) -> Self {
        let mut drivers = vec![None; machine.clocking.nets];
        for (position, &link) in (0..).zip(&machine.order) {
            machine.gate(link).inspect(|gate| drivers[gate.output as usize] = Some(position));
        }
        Self { machine, drivers }
    }

    pub fn is_source(&self, net: u32) -> bool {
        self.drivers[net as usize].is_none()
    }

    /// The gates that `roots` depend on, in order, and their sources, back to the nets that are done.
    pub fn cone(
        &self,
        roots: &[u32],
        is_done: impl Fn(u32) -> bool,
    ) -> (Vec<&'a Formula>, Vec<u32>) {
        let (mut stack, mut seen) = (roots.to_vec(), FxHashSet::default());
        let (mut gates, mut sources) = (Vec::new(), Vec::new());
        while let Some(net) = stack.pop() {
            if is_done(net) || !seen.insert(net) {
                continue;
            }
            let driver = self.drivers[net as usize];
            match driver.and_then(|at| self.machine.gate(self.machine.order[at as usize])) {
                Some(gate) => {
                    gates.push((driver, gate));
                    stack.extend(&gate.inputs);
                }
                None => sources.push(net),
            }
        }
        gates.sort_unstable_by_key(|&(position, _)| position);
        (gates.into_iter().map(|(_, gate)| gate).collect(), sources)
    }
}

/// The part of the logic that questions have been about so far.
pub(super) struct Encoder {
    pub cnf: Cnf,
    pub sat: Sat,
    pub rails: FxHashMap<u32, [Lit; 2]>,
}

impl Encoder {
    pub fn new() -> Self {
        Self { cnf: Cnf::default(), sat: Sat::new(), rails: FxHashMap::default() }
    }

    /// Adds the logic of `nets`, given what each source is. Returns how many gates were new.
    pub fn add(&mut self, logic: &Logic, sources: &[Source], nets: &[u32]) -> usize {
        let (gates, new) = logic.cone(nets, |net| self.rails.contains_key(&net));
        for net in new {
            let value = match sources[net as usize] {
                Source::Unknown => None,
                Source::Free => Some(self.cnf.fresh()),
                Source::Constant(value) => Some(Lit::constant(value)),
            };
            self.rails.insert(net, value.map_or([Lit::FALSE; 2], |value| [!value, value]));
        }
        for gate in &gates {
            let rails = self.rails_of(gate);
            self.rails.insert(gate.output, rails);
        }
        gates.len()
    }

    /// The two literals for the value of `formula`. An input that closes a loop is x.
    pub fn rails_of(&mut self, formula: &Formula) -> [Lit; 2] {
        let input = |net| self.rails.get(net).copied().unwrap_or([Lit::FALSE; 2]);
        let (inputs, mut known): (Vec<_>, _) = (formula.inputs.iter().map(input).collect(), vec![]);
        [!formula.function, formula.function].map(|side| self.surely(side, &inputs, &mut known))
    }

    /// A literal that implies that `function` is 1, whatever its inputs that are x may be. `known`
    /// has those for its cofactors so far.
    fn surely(
        &mut self,
        function: Truth,
        inputs: &[[Lit; 2]],
        known: &mut Vec<(Truth, Lit)>,
    ) -> Lit {
        let Some(pin) = (0..inputs.len()).rfind(|&pin| function.depends_on(pin)) else {
            return Lit::constant(function == Truth::ONE);
        };
        if let Some(&(_, literal)) = known.iter().find(|entry| entry.0 == function) {
            return literal;
        }
        // Each cofactor is 1, unless the input surely has the other value.
        let clauses = [false, true].map(|value| {
            let rest = self.surely(function.cofactor(pin, value), inputs, known);
            [inputs[pin][usize::from(!value)], rest]
        });
        let open: Vec<_> = clauses.iter().filter(|clause| !clause.contains(&Lit::TRUE)).collect();
        let literal = match open[..] {
            [] => Lit::TRUE,
            _ if open.contains(&&[Lit::FALSE; 2]) => Lit::FALSE,
            [&[only, Lit::FALSE] | &[Lit::FALSE, only]] => only,
            _ => {
                let literal = self.cnf.fresh();
                open.iter().for_each(|&&[a, b]| self.cnf.add([!literal, a, b]));
                literal
            }
        };
        known.push((function, literal));
        literal
    }
}
