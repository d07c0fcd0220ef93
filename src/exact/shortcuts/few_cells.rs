//! Decides a relation by enumeration, where nearly every cell of a circuit must be an output.
//!
//! That is the usual case for a window, and one in which the solver is a hundred times slower.
//! Cells are tried in the order of their fanins, on one word of rows. Once as many outputs are open
//! as there are cells left, the next cell must be one of them, which one test decides for all kinds.

use super::counting;
use super::demand::{self, Demand, OUTPUTS, bits};
use crate::exact::encode::basis::{Basis, Inversion};
use crate::exact::encode::configuration::{Circuit, Step};
use crate::exact::encode::kind::Kind;
use crate::exact::encode::miter::Shape;
use crate::exact::encode::relation::Relation;
use crate::sat::incremental::Budget;
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// The most inputs of a kind, and the most signals of a circuit.
const WIDEST: usize = 3;
const SIGNALS: usize = 64;

/// The steps that take as long as one conflict of the solver, and the nanoseconds of one.
const STEPS_PER_CONFLICT: u64 = 1500;
const STEP_WORK: u64 = 6;
/// What takes longer than this, about a second, is better left to the solver.
const MOST_STEPS: u64 = 150_000_000;

/// Within this many steps, a circuit that is right only on the sample starts the search again with
/// a better one, at most this often.
const EARLY: u64 = 100_000;
const RESTARTS: usize = 32;

/// Positions of signals, falling.
type Fanins = ArrayVec<usize, WIDEST>;

#[derive(Clone, Copy)]
struct Source {
    /// On the sampled rows.
    value: u64,
    /// The inputs that it has a path from.
    reach: u32,
    level: i32,
}

/// What is left to do for a circuit.
#[derive(Clone, Copy)]
struct State<'s> {
    demand: &'s Demand,
    /// The sources that nothing reads yet, and that are no outputs.
    unread: u64,
    cost: i64,
}

/// Why an enumeration ends early.
enum Halt {
    Spent,
    /// A circuit was wrong on this row.
    Wrong(usize),
}

type Flow = Result<(), Halt>;

/// One enumeration. A cell's position among the sources is also its place in the circuit's values.
pub struct Enumeration<'a, 'r> {
    relation: &'a Relation,
    shape: &'a Shape,
    supports: &'a [u32],
    /// Is told each circuit, and returns the most that further ones may cost.
    each: &'r mut dyn FnMut(&Circuit<'a>) -> i64,
    stop: &'r dyn Fn() -> bool,
    /// By their number of fanins.
    kinds: [Vec<&'a Kind>; WIDEST + 1],
    widest: usize,
    cheapest: i64,
    polarities: &'static [bool],
    sources: Vec<Source>,
    chosen: Vec<(&'a Kind, Fanins)>,
    /// Its steps are filled in only when it is whole.
    circuit: Circuit<'a>,
    most_cost: i64,
    steps: u64,
    /// The step at which it gives up, and up to which it would start again.
    ends: [u64; 2],
    values: Vec<u64>,
    /// See [`counting::still_needed`]. Only a long search pays for it.
    needed: Vec<u8>,
}

/// Hands `each` the circuits of `shape`, and returns whether that was all of them. It does not begin
/// if `basis` has cells that it cannot try, or if it would take far longer than `conflicts` do.
/// `supports` are the outputs' own.
pub fn enumerate<'a>(
    (basis, relation, shape, supports): (&'a Basis, &'a Relation, &'a Shape, &'a [u32]),
    conflicts: u64,
    budget: &mut Budget,
    each: &mut dyn FnMut(&Circuit<'a>) -> i64,
) -> bool {
    let is_normal = basis.inversion != Inversion::Paid;
    let mut kinds: [Vec<&Kind>; WIDEST + 1] = Default::default();
    for kind in basis
        .kinds
        .iter()
        .filter(|kind| kind.cost <= shape.max_cost && (kind.arity > 1 || !is_normal))
    {
        if !(1..=WIDEST).contains(&kind.arity)
            || kind.programmable
            || kind.ports.len() > 1
            || kind.cost == 0
        {
            return false;
        }
        kinds[kind.arity].push(kind);
    }
    if relation.inputs + shape.max_cells > SIGNALS || relation.outputs > OUTPUTS {
        return false;
    }
    let inputs = (0..relation.inputs).map(|input| (input, false)).collect();
    let mut search = Enumeration {
        relation,
        shape,
        supports,
        each,
        stop: budget.stop,
        widest: kinds.iter().rposition(|kinds| !kinds.is_empty()).unwrap_or(0),
        cheapest: kinds.iter().flatten().map(|kind| kind.cost).min().unwrap_or(i64::MAX),
        kinds,
        polarities: if is_normal { &[false, true] } else { &[false] },
        sources: Vec::new(),
        chosen: Vec::new(),
        circuit: Circuit {
            inputs,
            steps: Vec::new(),
            outputs: vec![(None, false); relation.outputs],
        },
        most_cost: shape.max_cost,
        steps: 0,
        ends: [conflicts.saturating_mul(STEPS_PER_CONFLICT).min(MOST_STEPS), 0],
        values: Vec::new(),
        needed: Vec::new(),
    };
    let is_whole = search.estimate() < search.ends[0] as f64 && search.run();
    budget.work += STEP_WORK * search.steps;
    is_whole
}

impl<'a> Enumeration<'a, '_> {
    /// About how many ways there are to choose the cells that are no outputs.
    fn estimate(&self) -> f64 {
        let sets = |count: usize, arity: usize| {
            (0..arity).map(|at| count.saturating_sub(at) as f64 / (at + 1) as f64).product::<f64>()
        };
        let choices = |count: usize| {
            (1..=WIDEST)
                .map(|arity| sets(count, arity) * self.kinds[arity].len() as f64)
                .sum::<f64>()
        };
        let hidden = self.cells_left(0).saturating_sub(self.relation.outputs);
        (0..hidden).map(|cell| choices(self.relation.inputs + cell) / (cell + 1) as f64).product()
    }

    fn run(&mut self) -> bool {
        let (relation, masks) = (self.relation, self.relation.masks());
        let mut rows = demand::sample(relation, &masks);
        for restart in 0.. {
            let source = |input: usize| Source {
                value: rows
                    .iter()
                    .fold(0, |word, &row| word << 1 | u64::from(relation.rows[row] >> input & 1)),
                reach: 1 << input,
                level: self.shape.arrival.get(input).copied().unwrap_or(0),
            };
            self.sources = (0..relation.inputs).map(source).collect();
            self.chosen.clear();
            self.steps += (rows.len() * (relation.inputs + (1 << relation.outputs)) / 4) as u64;
            self.ends[1] = if restart < RESTARTS { self.steps + EARLY } else { 0 };
            let demand = Demand::new(relation.outputs, &masks, &rows, self.polarities.len() > 1);
            match self
                .wire(0, State { demand: &demand, unread: (1 << relation.inputs) - 1, cost: 0 })
            {
                Ok(()) => return true,
                Err(Halt::Spent) => break,
                // Only a full sample lacks rows.
                Err(Halt::Wrong(row)) => rows[63 - restart] = row,
            }
        }
        false
    }

    fn cells_left(&self, cost: i64) -> usize {
        let most = self.shape.max_cells - self.chosen.len();
        (0..most)
            .take_while(|&cells| {
                self.cheapest.saturating_mul(cells as i64 + 1) <= self.most_cost - cost
            })
            .count()
    }

    /// Whether the paths to a signal suit `output`.
    #[inline]
    fn suits(&self, output: usize, reach: u32, level: i32) -> bool {
        self.supports[output] & !reach == 0
            && self.shape.forbidden.get(output).is_none_or(|forbidden| forbidden & reach == 0)
            && self.shape.required.get(output).is_none_or(|&required| level <= required)
    }

    /// Calls `then` with each state in which `output` is the source at `place`, or a constant.
    #[inline]
    fn assign(
        &mut self,
        output: usize,
        place: Option<usize>,
        state: State,
        then: &dyn Fn(&mut Self, State) -> Flow,
    ) -> Flow {
        let Source { value, reach, level } =
            place.map_or(Source { value: 0, reach: 0, level: i32::MIN }, |at| self.sources[at]);
        for &inverted in if place.is_some() { self.polarities } else { &[false, true] } {
            let word = value ^ Truth::constant(inverted).0;
            if state.demand.admits(output, word) && self.suits(output, reach, level) {
                self.steps += 20 + (4 << state.demand.open.count_ones());
                self.circuit.outputs[output] = (place, inverted);
                let unread = state.unread & !place.map_or(0, |place| 1 << place);
                then(self, State { demand: &state.demand.given(output, word), unread, ..state })?;
            }
        }
        Ok(())
    }

    /// Makes each output from `output` on a constant or an input, or leaves it to a cell.
    fn wire(&mut self, output: usize, state: State) -> Flow {
        if output == self.relation.outputs {
            return self.extend(state);
        }
        for place in (0..self.relation.inputs).map(Some).chain([None]) {
            self.assign(output, place, state, &|this, state| this.wire(output + 1, state))?;
        }
        self.wire(output + 1, state)
    }

    /// Makes the last cell some of `outputs`, in every way, and goes on.
    fn serve(&mut self, outputs: u32, state: State) -> Flow {
        for output in bits(outputs) {
            let place = Some(self.sources.len() - 1);
            self.assign(output, place, state, &|this, state| {
                this.serve(outputs & !1 << output, state)
            })?;
        }
        self.extend(state)
    }

    /// How many of the sources `unread` must still be read.
    #[inline]
    fn need(&self, unread: u64) -> u32 {
        let (cells, inputs) =
            (unread >> self.relation.inputs, unread & ((1 << self.relation.inputs) - 1));
        let essential = || (inputs & u64::from(self.shape.essential)).count_ones();
        cells.count_ones()
            + self.needed.get(inputs as usize).map_or_else(essential, |&count| count.into())
    }

    /// The most sources that `cells` cells can read besides each other.
    fn pins(&self, cells: usize, state: State) -> u32 {
        (cells * self.widest.saturating_sub(1)) as u32
            + state.demand.open.count_ones().min(cells as u32)
    }

    /// Adds each cell that could come next.
    fn extend(&mut self, state: State) -> Flow {
        let left = self.cells_left(state.cost);
        if state.demand.open == 0 {
            return if self.need(state.unread) == 0 && state.cost <= self.most_cost {
                self.check()
            } else {
                Ok(())
            };
        } else if state.demand.distinct.count_ones() as usize > left
            || self.need(state.unread) > self.pins(left, state)
        {
            return Ok(());
        } else if self.steps > self.ends[0] || left > 2 && (self.stop)() {
            return Err(Halt::Spent);
        } else if left > 2
            && self.needed.is_empty()
            && self.steps > (self.relation.rows.len() as u64).pow(2) / 8 + EARLY / 8
        {
            self.needed = counting::still_needed(self.relation, &self.relation.masks());
        }
        let last: Fanins = self.chosen.last().map(|last| last.1.clone()).unwrap_or_default();
        self.choose(&mut Fanins::new(), &last, left, state)
    }

    /// Tries the lists that go on from `fanins`, and whose rest is not before `least` in a dictionary.
    fn choose(&mut self, fanins: &mut Fanins, least: &[usize], left: usize, state: State) -> Flow {
        let (later, more) = (self.pins(left - 1, state), (self.widest - fanins.len() - 1) as u32);
        let (first, end) = (
            least.first().copied().unwrap_or(0),
            fanins.last().copied().unwrap_or(self.sources.len()),
        );
        for fanin in first..end {
            let state = State { unread: state.unread & !(1 << fanin), ..state };
            let (need, below) =
                (self.need(state.unread), (state.unread & ((1 << fanin) - 1)).count_ones());
            self.steps += 1;
            if need > later + below.min(more) {
                continue;
            }
            let least = least.get(1..).filter(|_| fanin == first).unwrap_or_default();
            fanins.push(fanin);
            if left == 1 {
                let sets = state.demand.sets_of(state.demand.open.trailing_zeros() as usize, true);
                let word = self.sources[fanin].value;
                self.choose_last(
                    fanins,
                    &[sets.map(|set| set & word), sets.map(|set| set & !word)],
                    state,
                )?;
            } else {
                if least.is_empty() && need <= later {
                    self.try_kinds(fanins, left, state)?;
                }
                if more > 0 {
                    self.choose(fanins, least, left, state)?;
                }
            }
            fanins.pop();
        }
        Ok(())
    }

    /// The same for the last cell, which must tell the on-set from the off-set. Its first fanin
    /// has split them into `halves`. This is where the time goes.
    #[inline]
    fn choose_last(&mut self, fanins: &mut Fanins, halves: &[[u64; 2]; 2], state: State) -> Flow {
        let is_mixed = |&[on, off]: &[u64; 2]| (on != 0) & (off != 0);
        if !halves.iter().any(is_mixed) {
            self.try_kinds(fanins, 1, state)?;
        }
        let cells = state.unread >> self.relation.inputs << self.relation.inputs;
        // A cell that nothing reads must be a fanin, and the fanins fall.
        let first = |cells: u64| cells.checked_ilog2().unwrap_or(0) as usize;
        for second in first(cells)..if self.widest > 1 { fanins[0] } else { 0 } {
            let word = self.sources[second].value;
            let quarters = [word, !word].map(|side| halves.map(|sets| sets.map(|set| set & side)));
            let clash = quarters.as_flattened().iter().copied().find(is_mixed);
            let state = State { unread: state.unread & !(1 << second), ..state };
            fanins.push(second);
            if clash.is_none() {
                self.try_kinds(fanins, 1, state)?;
            }
            let [on, off] = clash.unwrap_or_default();
            let thirds = first(cells & !(1 << second))..if self.widest > 2 { second } else { 0 };
            self.steps += 1 + thirds.len() as u64 / 4;
            for third in thirds {
                let rows = self.sources[third].value & (on | off);
                if (rows == on) | (rows == off) {
                    fanins.push(third);
                    self.try_kinds(
                        fanins,
                        1,
                        State { unread: state.unread & !(1 << third), ..state },
                    )?;
                    fanins.pop();
                }
            }
            fanins.pop();
        }
        Ok(())
    }

    /// Tries each kind on `fanins`, or those that could be an output if each of the cells `left` must be.
    fn try_kinds(&mut self, fanins: &Fanins, left: usize, state: State) -> Flow {
        let is_bound = state.demand.distinct.count_ones() as usize == left;
        let sources = || fanins.iter().map(|&fanin| &self.sources[fanin]);
        let (reach, level) = sources()
            .fold((0, 0), |(reach, level), from| (reach | from.reach, level.max(from.level + 1)));
        // The rows on which the fanins spell each minterm.
        let (mut minterms, count) = ([!0; 1 << WIDEST], 1 << fanins.len());
        for (pin, source) in sources().enumerate() {
            for minterm in 0..1 << pin {
                minterms[minterm | 1 << pin] = minterms[minterm] & source.value;
                minterms[minterm] &= !source.value;
            }
        }
        let (minterms, mut wishes) = (&minterms[..count], ArrayVec::<[u64; 2], OUTPUTS>::new());
        for output in bits(if is_bound { state.demand.distinct } else { 0 })
            .filter(|&output| self.suits(output, reach, level))
        {
            let occurs = |set: u64| {
                minterms.iter().rev().fold(0, |bits, rows| bits << 1 | u64::from(rows & set != 0))
            };
            wishes.extend(
                Some(state.demand.sets_of(output, left == 1).map(occurs))
                    .filter(|[on, off]| on & off == 0),
            );
        }
        self.steps += 4;
        for index in
            0..if is_bound && wishes.is_empty() { 0 } else { self.kinds[fanins.len()].len() }
        {
            let kind = self.kinds[fanins.len()][index];
            let (function, place, cost) =
                (kind.ports[0].function, self.sources.len(), state.cost + kind.cost);
            let is_wished = |&[on, off]: &[u64; 2]| {
                function.0 & (on | off) == on
                    || self.polarities.len() > 1 && function.0 & (on | off) == off
            };
            if cost <= self.most_cost && (!is_bound || wishes.iter().any(is_wished)) {
                let value = (0..).zip(minterms).fold(0, |value, (minterm, rows)| {
                    value | rows & (function.0 >> minterm & 1).wrapping_neg()
                });
                self.steps += 8;
                self.sources.push(Source { value, reach, level });
                self.chosen.push((kind, fanins.clone()));
                self.serve(
                    state.demand.open,
                    State { unread: state.unread | 1 << place, cost, ..state },
                )?;
                self.chosen.pop();
                self.sources.pop();
            }
        }
        Ok(())
    }

    /// Hands the circuit on if it is right on every row.
    fn check(&mut self) -> Flow {
        let step = |(kind, fanins): &(&'a Kind, Fanins)| Step {
            kind,
            fanins: fanins.iter().copied().collect(),
            functions: kind.functions(),
        };
        self.circuit.steps.clear();
        self.circuit.steps.extend(self.chosen.iter().map(step));
        for word in 0..self.relation.words() {
            self.steps += 10 + 2 * self.circuit.steps.len() as u64;
            self.circuit.simulate(|input| self.relation.columns[input][word], &mut self.values);
            match self.relation.violations(word, |output| self.circuit.output(output, &self.values))
            {
                0 => {}
                rows if self.steps < self.ends[1] => {
                    return Err(Halt::Wrong(64 * word + rows.trailing_zeros() as usize));
                }
                _ => return Ok(()),
            }
        }
        self.steps += 400;
        self.most_cost = self.most_cost.min((self.each)(&self.circuit));
        Ok(())
    }
}
