//! Mixes two netlists that do the same job, so that each signal comes from whichever makes it cheaper.
//!
//! Both go into one heap of pieces. Where a signal of the second is proved equal to one of the first,
//! or opposite, it becomes a further *option* for that signal, unless that could close a cycle. Any
//! choice of options is then a right netlist, and annealing finds a cheap one.

use crate::equivalence::{Stop, Twin, twins_across};
use crate::library::{CellId, Library};
use crate::netlist::{Gate, Netlist, Signal};
use crate::optimize::rounds::rebuild::{ends, rebuild};
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// For each signal: the steps of the checker in finding twins, and the signals visited in looking
/// for cycles and in weighing choices. Together they take about a tenth of the shortest run.
const PROOF_STEPS: u64 = 100;
const CYCLE_VISITS: usize = 3000;
const CHOICE_VISITS: usize = 10_000;
/// The passes over all choices, and the first temperature in the cost of a mean cell.
const PASSES: usize = 60;
const HEAT: f64 = 0.6;
/// The most mixtures that are timed, if the cheapest misses a limit.
const MOST_TIMED: usize = 300;

/// A mixture of `first` and `second` that costs no more than `first`, and that `admits` accepts if
/// it accepts `first`. Outputs are taken to be interchangeable, port by port.
pub fn cross(
    [first, second]: [&Netlist; 2],
    library: &Library,
    admits: impl Fn(&Netlist) -> bool,
    rng: &mut fastrand::Rng,
    stop: Stop,
) -> Netlist {
    let signals = first.nodes().len() + second.nodes().len();
    let twins = twins_across(first, second, PROOF_STEPS * signals as u64, stop);
    let mut heap = Heap::new(first, library, CYCLE_VISITS * signals);
    let roots = heap.join(first, second, &twins);
    let mut moves = heap.moves();
    let netlist = |chosen: &[Signal]| {
        let (inputs, roots) = (first.inputs().len(), roots.iter().copied());
        rebuild(&heap.pieces, library, inputs, roots, |signal| chosen[signal.index()])
            .filter(&admits)
    };

    let mut mixture = Mixture::new(&heap, &roots);
    let unit = mixture.cost / first.instances().count().max(1) as f64;
    let (mut best, mut least) = (mixture.chosen.clone(), mixture.cost);
    for pass in 0..PASSES {
        let spent = mixture.visits as f64 / (CHOICE_VISITS * signals) as f64;
        let spent = spent.max(pass as f64 / (PASSES - 5) as f64);
        // The first pass takes only gains, so that there are some whatever the heat undoes.
        let heat = if pass == 0 { 0.0 } else { HEAT * unit * (1.0 - spent).max(0.0) };
        rng.shuffle(&mut moves);
        for signals in &moves {
            // Leading zeros are a logarithm that is the same on every processor.
            let allowance = heat * f64::from(rng.u32(..).leading_zeros()) + unit * 1e-6;
            let option = rng.usize(..);
            mixture.try_move(signals, option, |rise, _| rise < allowance);
        }
        if mixture.cost < least + unit * 1e-6 {
            (best, least) = (mixture.chosen.clone(), mixture.cost);
        }
        if spent > 1.2 || stop() {
            break;
        }
    }
    netlist(&best).unwrap_or_else(|| {
        // Take the gains one by one, as far as the limits let them.
        let (mut mixture, mut timed) = (Mixture::new(&heap, &roots), 0);
        for signals in &moves {
            mixture.try_move(signals, 1, |rise, chosen| {
                let is_due = rise < -unit * 1e-6 && timed < MOST_TIMED && !stop();
                timed += usize::from(is_due);
                is_due && netlist(chosen).is_some()
            });
        }
        netlist(&mixture.chosen).unwrap_or_else(|| first.clone())
    })
}

/// The cells of both netlists. No choice among the options closes a cycle.
struct Heap<'a> {
    library: &'a Library,
    /// The inputs after the netlists' own each stand for an output, and must take an option.
    pieces: Netlist,
    /// For each signal, those that can take its place. The first is what the first netlist has.
    options: Vec<Vec<Signal>>,
    /// The first output of each instance.
    known: FxHashMap<Gate, Signal>,
    inverter: Option<CellId>,
    /// For each signal, the last search for a cycle that met it.
    met: Vec<usize>,
    searches: usize,
    visits_left: usize,
}

impl<'a> Heap<'a> {
    fn new(first: &Netlist, library: &'a Library, visits: usize) -> Self {
        let inverters = library.usable().filter(|(_, cell)| {
            cell.programmable
                || cell.inputs.len() == 1
                    && matches!(&cell.outputs[..], [only] if only.function == !Truth::var(0))
        });
        Self {
            library,
            pieces: first.clone(),
            options: (0..first.nodes().len() as u32).map(|own| vec![Signal(own)]).collect(),
            known: first.instances().map(|(signal, gate)| (gate.clone(), signal)).collect(),
            inverter: inverters.min_by(|a, b| a.1.cost.total_cmp(&b.1.cost)).map(|(id, _)| id),
            met: Vec::new(),
            searches: 0,
            visits_left: visits,
        }
    }

    /// The first output of the instance that starts with `gate`.
    fn add(&mut self, gate: Gate) -> Signal {
        let first = *self.known.entry(gate).or_insert_with_key(|gate| {
            match self.library[gate.cell].outputs.len() {
                1 => self.pieces.add_gate(gate.clone()),
                _ => self.pieces.add_cell(self.library, gate.cell, &gate.fanins),
            }
        });
        let new = self.options.len() as u32..self.pieces.nodes().len() as u32;
        self.options.extend(new.map(|own| vec![Signal(own)]));
        first
    }

    /// Adds the cells of `second`, and returns a signal for each output.
    fn join(&mut self, first: &Netlist, second: &Netlist, twins: &[Option<Twin>]) -> Vec<Signal> {
        let library = self.library;
        // A LUT that only LUTs read can be inverted for nothing.
        let is_lut = |gate: &Gate| library[gate.cell].programmable;
        let mut turns: Vec<bool> =
            second.nodes().iter().map(|node| node.gate().is_some_and(is_lut)).collect();
        let rigid = second.gates().filter(|(_, gate)| !is_lut(gate)).flat_map(|(_, g)| &g.fanins);
        rigid.copied().chain(ends(second)).for_each(|signal| turns[signal.index()] = false);
        turns.iter_mut().zip(twins).for_each(|(turns, twin)| {
            *turns &= twin.is_some_and(|twin| twin.inverted);
        });

        let mut images = vec![Signal::ZERO; second.nodes().len()];
        images[1] = Signal::ONE;
        second.inputs().iter().zip(first.inputs()).for_each(|(own, &to)| images[own.index()] = to);
        for (old, gate) in second.instances() {
            let pins = (0..gate.fanins.len()).filter(|&pin| turns[gate.fanins[pin].index()]);
            let function =
                pins.fold(gate.function, Truth::flip) ^ Truth::constant(turns[old.index()]);
            let fanins = gate.fanins.iter().map(|fanin| images[fanin.index()]).collect();
            let new = self.add(Gate { function, fanins, ..*gate });
            for pin in 0..library[gate.cell].outputs.len() {
                let (old, new) = (old.pin(pin).index(), new.pin(pin));
                images[old] = match twins[old] {
                    Some(twin) if twin.inverted == turns[old] => self.offer(twin.signal, new),
                    Some(twin) => self.offer_opposite(twin.signal, new),
                    None => new,
                };
            }
        }
        let outputs = ends(first).zip(ends(second)).map(|(ours, theirs)| {
            if ours == images[theirs.index()] {
                return ours;
            }
            self.options.push(vec![ours, images[theirs.index()]]);
            self.pieces.add_input()
        });
        outputs.collect()
    }

    /// Makes `option` one for `signal`, if it can be, and returns `signal`.
    fn offer(&mut self, signal: Signal, option: Signal) -> Signal {
        let is_new =
            self.pieces[signal].gate().is_some() && !self.options[signal.index()].contains(&option);
        if is_new && !self.may_read(option, signal) {
            self.options[signal.index()].push(option);
        }
        signal
    }

    /// Lets `signal` and its `opposite` each be the inverse of the other, and returns the latter.
    fn offer_opposite(&mut self, signal: Signal, opposite: Signal) -> Signal {
        let Some(inverter) = self.inverter else { return opposite };
        let [inverse, option] =
            [signal, opposite].map(|of| self.add(Gate::new(inverter, !Truth::var(0), &[of])));
        self.offer(signal, option);
        self.offer(inverse, opposite);
        if self.options[inverse.index()].contains(&opposite) { inverse } else { opposite }
    }

    /// The signals that `signal` may read or be.
    fn below(&self, signal: Signal) -> impl Iterator<Item = Signal> {
        let fanins = self.pieces[signal].gate().into_iter().flat_map(|gate| &gate.fanins);
        fanins.chain(&self.options[signal.index()]).copied()
    }

    /// Whether `fanout` depends on `signal` under some choice, or finding out would take too long.
    fn may_read(&mut self, fanout: Signal, signal: Signal) -> bool {
        let mut met = std::mem::take(&mut self.met);
        met.resize(self.options.len(), 0);
        self.searches += 1;
        let mut stack = vec![fanout];
        while let Some(next) = stack.pop_if(|next| *next != signal && self.visits_left > 0) {
            self.visits_left -= 1;
            let is_new =
                |s: &Signal| std::mem::replace(&mut met[s.index()], self.searches) != self.searches;
            stack.extend(self.below(next).filter(is_new));
        }
        self.met = met;
        !stack.is_empty()
    }

    /// The sets of signals to change together: each that has a choice, and each group of those whose
    /// options share cells. Such cells go only when all their fanouts do.
    fn moves(&self) -> Vec<Vec<Signal>> {
        let signals = || (0..self.options.len() as u32).map(Signal);
        let has_choice = |signal: &Signal| self.options[signal.index()].len() > 1;
        // A signal that both netlists read belongs to neither's way of making another.
        let mut fanouts = vec![0_u8; self.options.len()];
        for (side, signal) in signals().filter(has_choice).flat_map(|s| [(0, s), (1, s)]) {
            let options = &self.options[signal.index()];
            let mut stack = match (side, self.pieces[signal].gate()) {
                (0, Some(gate)) => gate.fanins.to_vec(),
                (0, None) => options[..1].to_vec(),
                _ => options[1..].to_vec(),
            };
            while let Some(next) = stack.pop() {
                if !has_choice(&next) && fanouts[next.index()] >> side & 1 == 0 {
                    fanouts[next.index()] |= 1 << side;
                    stack.extend(self.below(next));
                }
            }
        }
        let is_inner =
            |s: &Signal| matches!(fanouts[s.index()], 1 | 2) && self.pieces[*s].gate().is_some();
        let mut parents: Vec<usize> = (0..self.options.len()).collect();
        for signal in signals().filter(|signal| has_choice(signal) || is_inner(signal)) {
            for inner in self.below(signal).filter(is_inner) {
                let [a, b] = [signal, inner].map(|of| root(&mut parents, of.index()));
                parents[a] = b;
            }
        }
        let mut groups = vec![Vec::new(); parents.len()];
        for signal in signals().filter(has_choice) {
            groups[root(&mut parents, signal.index())].push(signal);
        }
        groups.retain(|group| group.len() > 1);
        groups.extend(signals().filter(has_choice).map(|signal| vec![signal]));
        groups
    }
}

fn root(parents: &mut [usize], mut item: usize) -> usize {
    while parents[item] != item {
        parents[item] = parents[parents[item]];
        item = parents[item];
    }
    item
}

/// One choice of options, and what it costs.
struct Mixture<'a> {
    heap: &'a Heap<'a>,
    chosen: Vec<Signal>,
    /// How often each signal is read, and for the first output of an instance, how many of its
    /// outputs are in use.
    fanouts: Vec<i32>,
    uses: Vec<i32>,
    cost: f64,
    visits: usize,
    stack: Vec<Signal>,
}

impl<'a> Mixture<'a> {
    /// The first netlist.
    fn new(heap: &'a Heap, roots: &[Signal]) -> Self {
        let chosen: Vec<Signal> = heap.options.iter().map(|options| options[0]).collect();
        let (fanouts, uses) = (vec![0; chosen.len()], vec![0; chosen.len()]);
        let mut this =
            Self { heap, chosen, fanouts, uses, cost: 0.0, visits: 0, stack: roots.into() };
        this.spread(1);
        this
    }

    /// Gives the signals on the stack one fanout more or less, and likewise whatever that brings
    /// into use or out of it.
    fn spread(&mut self, change: i32) {
        while let Some(signal) = self.stack.pop() {
            self.visits += 1;
            self.fanouts[signal.index()] += change;
            if self.fanouts[signal.index()] == change.max(0) {
                self.make(signal, self.chosen[signal.index()], change);
            }
        }
    }

    /// Starts or stops making `signal` by `option`.
    fn make(&mut self, signal: Signal, option: Signal, change: i32) {
        if option != signal {
            self.stack.push(option);
        } else if let Some(gate) = self.heap.pieces[signal].gate() {
            let uses = &mut self.uses[signal.index() - usize::from(gate.pin)];
            *uses += change;
            if *uses == change.max(0) {
                self.cost += f64::from(change) * self.heap.library[gate.cell].cost;
                self.stack.extend(&gate.fanins);
            }
        }
    }

    fn choose(&mut self, signal: Signal, option: Signal) {
        let old = std::mem::replace(&mut self.chosen[signal.index()], option);
        if old != option && self.fanouts[signal.index()] > 0 {
            // The new comes first, so that what both need is not given up in between.
            for (option, change) in [(option, 1), (old, -1)] {
                self.make(signal, option, change);
                self.spread(change);
            }
        }
    }

    /// Gives each of `signals` its option number `option`, counted in a circle, and undoes that
    /// unless `accepts` takes the rise in cost and the choices.
    fn try_move(
        &mut self,
        signals: &[Signal],
        option: usize,
        accepts: impl FnOnce(f64, &[Signal]) -> bool,
    ) {
        let before = self.cost;
        let old: Vec<Signal> = signals.iter().map(|signal| self.chosen[signal.index()]).collect();
        for &signal in signals {
            let options = &self.heap.options[signal.index()];
            self.choose(signal, options[option % options.len()]);
        }
        if !accepts(self.cost - before, &self.chosen) {
            signals.iter().zip(old).for_each(|(&signal, old)| self.choose(signal, old));
            self.cost = before;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::basis;
    use crate::netlist::aig::{Aig, Literal};
    use crate::optimize::rounds::limits::mapped;
    use crate::optimize::{Control, Params, optimize};
    use crate::timing::delay;
    use crate::truth::TruthTable;

    /// Two outputs that share nothing. The one at `wasteful` has two ANDs more than it needs.
    fn halves(wasteful: usize, library: &Library) -> Netlist {
        let mut aig = Aig::new(8);
        for half in 0..2 {
            let [a, rest @ ..] = [0, 1, 2, 3].map(|at| Literal::input(4 * half + at));
            let limits = rest.map(|term| if half == wasteful { aig.and(a, term) } else { term });
            let sum = aig.tree(limits.into(), Literal::FALSE, Aig::or);
            let output = if half == wasteful { sum } else { aig.and(a, sum) };
            aig.outputs.push(output);
        }
        let mut design = aig.to_design();
        design.adopt(library.clone());
        design.netlist
    }

    #[test]
    fn each_part_comes_from_the_parent_that_does_it_better_if_that_is_admitted() {
        for library in [basis::load("aig").unwrap(), Library::luts(2)] {
            let [first, second] = [0, 1].map(|wasteful| halves(wasteful, &library));
            let cost = |is_admitted: bool| {
                let rng = &mut fastrand::Rng::with_seed(1);
                cross([&first, &second], &library, |_| is_admitted, rng, &|| false).cost(&library)
            };
            assert_eq!([cost(false), cost(true)], [8.0, 6.0]);
        }
    }

    #[test]
    fn a_mixture_is_equivalent_admitted_and_no_dearer() {
        let mut rng = fastrand::Rng::with_seed(1);
        let bases = ["aig", "nand", "standard"].map(|name| basis::load(name).unwrap());
        for library in bases.into_iter().chain([Library::luts(3)]) {
            for _ in 0..4 {
                let tables = [0; 4].map(|_| TruthTable::from_words(5, |_| rng.u64(..)));
                let start = mapped(&Aig::of_tables(5, &tables), &library).unwrap();
                let [first, second] = [1, 2].map(|seed| {
                    let params =
                        Params { seed, effort: 0.003, slack: None, jobs: 1, ..Params::default() };
                    optimize(&start, &library, &params, &mut Control::default()).unwrap().netlist
                });
                for pair in [[&first, &second], [&start, &first], [&first, &first]] {
                    let admits =
                        |logic: &Netlist| delay(logic, &library) <= delay(pair[0], &library);
                    let mixture = cross(pair, &library, admits, &mut rng, &|| false);
                    assert_eq!(mixture.truth_tables(), tables, "{}", library.name);
                    assert!(admits(&mixture) && mixture.cost(&library) <= pair[0].cost(&library));
                }
            }
        }
    }
}
