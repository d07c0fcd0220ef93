//! Finds the registers that are constant or equal to another, by van Eijk's induction.
//!
//! At first all are taken to be. Whatever is not kept up for one more cycle, given all the rest, is dropped.
//! What is left then holds at power-up and for ever after.

use crate::equivalence::Stop;
use crate::netlist::{Netlist, Node, Signal};
use crate::optimize::graph::circuit_sat::Verdict;
use crate::revise::logic::oracle::Oracle;
use crate::truth::Truth;
use crate::truth::ternary::Ternary;
use rustc_hash::FxHashMap;

/// The cycles that are simulated from power-up, and the rounds of random states that may find nothing
/// before the prover is asked.
const CYCLES: usize = 96;
const QUIET_ROUNDS: usize = 4;

/// One register of a netlist.
#[derive(Clone, Debug)]
pub(crate) struct State {
    /// An input, and the value that it gets.
    pub value: Signal,
    pub next: Signal,
    /// Its value at power-up, and the one that an asynchronous pin gives it.
    pub first: Option<bool>,
    pub forced: Option<bool>,
    /// The same for registers that change at the same moments.
    pub timing: usize,
    /// Whether it is still there afterwards.
    pub stays: bool,
}

impl State {
    /// Whether it may wake up with either value. One that goes may be taken to have had any.
    fn is_open(&self) -> bool {
        self.stays && self.first.is_none()
    }

    /// The value that it is taken to start from.
    fn start(&self) -> bool {
        self.first.or(self.forced).unwrap_or(false)
    }
}

/// What a register always equals: another, by its position, or else 0; and whether it is the complement.
pub(crate) type Equal = (Option<usize>, bool);

struct Classes<'a> {
    netlist: &'a Netlist,
    states: &'a [State],
    /// For each register, the first of its class, unless it is taken to be constant.
    leaders: Vec<Option<usize>>,
    /// The position among the inputs of each.
    places: Vec<usize>,
    rng: fastrand::Rng,
}

/// For each of the `states` of `netlist`, what it equals, if anything but itself. The first of a class has a
/// first value if any of it has.
pub(crate) fn find(netlist: &Netlist, states: &[State], stop: Stop) -> Vec<Option<Equal>> {
    let place =
        |state: &State| if let Node::Input(at) = netlist[state.value] { at as usize } else { 0 };
    let (leaders, places) = (vec![None; states.len()], states.iter().map(place).collect());
    let mut classes =
        Classes { netlist, states, leaders, places, rng: fastrand::Rng::with_seed(1) };
    let known = known(netlist, states);
    // A register that no simulation gives a value is no constant: it holds what it woke up with.
    classes.split(|at| {
        u64::from(known[at].iter().all(|&word| word == 0)) * (1 + states[at].timing as u64)
    });
    classes.follow_from_start();
    loop {
        let mut quiet = 0;
        while quiet < QUIET_ROUNDS {
            let inputs = classes.random_inputs();
            quiet = if classes.step(inputs, &classes.leaders.clone()) { 0 } else { quiet + 1 };
        }
        if stop() {
            return vec![None; states.len()];
        } else if classes.prove(stop) && !classes.release_open() {
            break;
        }
    }
    let equal = |(at, leader): (usize, &Option<usize>)| match *leader {
        None => Some((None, states[at].start())),
        Some(leader) => {
            (leader != at).then(|| (Some(leader), states[at].start() != states[leader].start()))
        }
    };
    classes.leaders.iter().enumerate().map(equal).collect()
}

/// For each of the `states`, the traces in which it is known in each cycle from power-up, under random inputs.
pub(crate) fn known(netlist: &Netlist, states: &[State]) -> Vec<Vec<u64>> {
    if states.iter().all(|state| state.first.is_some()) {
        return vec![vec![!0]; states.len()];
    }
    let (mut rng, mut ternary) = (fastrand::Rng::with_seed(2), Ternary::default());
    let rails = |ones: u64| [!ones, ones];
    let mut values = vec![rails(0); netlist.nodes().len()];
    values[Signal::ONE.index()] = rails(!0);
    let mut held = Vec::from_iter(
        states.iter().map(|it| it.first.map_or([!0; 2], |first| rails(Truth::constant(first).0))),
    );
    let mut known = vec![Vec::new(); states.len()];
    for cycle in 0..CYCLES {
        for input in netlist.inputs() {
            // In half the traces an input keeps its value for a while.
            let kept = if cycle == 0 { 0 } else { (rng.u64(..) | rng.u64(..) | rng.u64(..)) >> 32 };
            values[input.index()] = rails(values[input.index()][1] & kept | rng.u64(..) & !kept);
        }
        states.iter().zip(&held).for_each(|(state, &own)| values[state.value.index()] = own);
        for (signal, gate) in netlist.gates() {
            let mut own = [0; 2];
            ternary.eval(gate.function, |pin| &values[gate.fanins[pin].index()], &mut own);
            values[signal.index()] = own;
        }
        for ((state, held), known) in states.iter().zip(&mut held).zip(&mut known) {
            known.push(held[0] ^ held[1]);
            *held = values[state.next.index()];
        }
    }
    known
}

impl Classes<'_> {
    /// Keeps together only the registers with the same `word`, and constant only those with 0. Returns whether
    /// any has left its class.
    fn split(&mut self, word: impl Fn(usize) -> u64) -> bool {
        let mut order = Vec::from_iter(0..self.states.len());
        order.sort_by_key(|&at| (self.states[at].first.is_none(), !self.states[at].is_open()));
        let (mut firsts, mut has_changed) = (FxHashMap::default(), false);
        for at in order {
            let key = (self.leaders[at], word(at), self.states[at].timing);
            let leader = (key.0.is_some() || key.1 != 0).then(|| *firsts.entry(key).or_insert(at));
            has_changed |= std::mem::replace(&mut self.leaders[at], leader) != leader;
        }
        has_changed
    }

    /// Gives a class of its own to each register that may wake up unlike its leader. Returns whether there was any.
    fn release_open(&mut self) -> bool {
        let mut has_changed = false;
        for (at, leader) in
            self.leaders.iter_mut().enumerate().filter(|it| self.states[it.0].is_open())
        {
            has_changed |= leader.replace(at) != Some(at);
        }
        has_changed
    }

    fn random_inputs(&mut self) -> Vec<u64> {
        self.netlist.inputs().iter().map(|_| self.rng.u64(..)).collect()
    }

    fn start(&self, at: usize) -> u64 {
        Truth::constant(self.states[at].start()).0
    }

    /// Splits the classes by the next state on these `inputs`, once those are as the `leaders` have them.
    fn step(&mut self, mut inputs: Vec<u64>, leaders: &[Option<usize>]) -> bool {
        for (at, leader) in leaders.iter().enumerate() {
            let moved = leader.map_or(0, |leader| inputs[self.places[leader]] ^ self.start(leader));
            inputs[self.places[at]] = moved ^ self.start(at);
        }
        let (values, states) = (self.netlist.simulate(&inputs), self.states);
        self.split(|at| values[states[at].next.index()] ^ Truth::constant(states[at].start()).0)
    }

    /// Splits the classes by the states that random inputs lead to.
    fn follow_from_start(&mut self) {
        let mut held = Vec::from_iter((0..self.states.len()).map(|at| self.start(at)));
        for _ in 0..CYCLES {
            let mut inputs = self.random_inputs();
            self.places.iter().zip(&held).for_each(|(&place, &own)| inputs[place] = own);
            let (values, states) = (self.netlist.simulate(&inputs), self.states);
            held = states.iter().map(|state| values[state.next.index()]).collect();
            self.split(|at| held[at] ^ Truth::constant(states[at].start()).0);
        }
    }

    /// Whether each class is kept up. Those that are not are split.
    fn prove(&mut self, stop: Stop) -> bool {
        let (leaders, states) = (self.leaders.clone(), self.states);
        let equal = |at: usize, of: fn(&State) -> Signal| match leaders[at] {
            Some(leader) => (of(&states[leader]), states[at].start() != states[leader].start()),
            None => (Signal::ZERO, states[at].start()),
        };
        let followers = Vec::from_iter((0..states.len()).filter(|&at| leaders[at] != Some(at)));
        let tied = FxHashMap::from_iter(
            followers.iter().map(|&at| (states[at].value, equal(at, |it| it.value))),
        );
        let mut oracle = Oracle::new(self.netlist, |input| tied.get(&input).copied());
        for &at in &followers {
            if stop() {
                return false;
            } else if self.leaders[at] != leaders[at] {
                continue;
            }
            let (other, is_inverted) = equal(at, |state| state.next);
            let other = oracle.inverted_if(oracle.node(other), is_inverted);
            let differs = oracle.differ([oracle.node(states[at].next), other], 1);
            let verdict = oracle.decide(differs);
            if verdict == Verdict::Differs {
                let (example, mut inputs) = (oracle.example(), self.random_inputs());
                for (word, input) in inputs.iter_mut().zip(self.netlist.inputs()) {
                    *word = example
                        .get(&oracle.node(*input))
                        .map_or(*word, |&value| Truth::constant(value).0);
                }
                self.step(inputs, &leaders);
            }
            if verdict != Verdict::Same && self.leaders[at] == leaders[at] {
                self.split(|own| u64::from(own == at));
            }
        }
        self.leaders == leaders
    }
}
