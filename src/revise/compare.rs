//! Lines up two designs for a proof, also where their registers differ.
//!
//! If they do, the proof is an induction. It takes each register to equal its counterpart, and those that
//! have none to equal another or a constant, and shows that one more cycle keeps all that up. So the guesses
//! that are made here can cost a proof, but cannot make a wrong one. That goes for the search for equal
//! registers too, which `merge` also uses: their first values, clocks and resets are compared here.

use super::names::{INVERTED, is_made};
use super::registers::classes::{self, Equal, State};
use crate::design::logic::extractor::Extractor;
use crate::design::logic::pair::states::{Machines, Register};
use crate::design::logic::pair::{Labels, Pair};
use crate::equivalence::{Stop, Verdict, check_similar};
use crate::library::CellId;
use crate::netlist::{Gate, Netlist, Node, Signal};
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

/// The words of random patterns that tell whether two netlists are worth a proof.
const WORDS: usize = 4;

/// How often the polarities of registers whose names do not tell are guessed again.
const GUESSES: usize = 8;

/// Whether the two `designs`, whose ports are in the same order, do the same.
pub(crate) fn prove(designs: [&Extractor; 2], budget: u64, stop: Stop) -> Verdict {
    let ports = designs[0].design.selected().iter().map(|it| vec![String::new(); it.ports.len()]);
    let labels = Labels { ports: ports.collect(), bus_bits: FxHashMap::default() };
    match line_up(designs.map(|design| (design, &labels)), true) {
        Ok(pair) => check_similar(&pair.netlists[0], &pair.netlists[1], budget, stop),
        Err(why) => {
            log::debug!("the designs cannot be compared: {why}");
            Verdict::Undecided
        }
    }
}

/// The two `designs` with the same inputs and outputs, or why they cannot be compared.
pub(crate) fn line_up(
    designs: [(&Extractor, &Labels); 2],
    by_position: bool,
) -> Result<Pair, String> {
    let plain = Pair::new(designs, by_position);
    if plain
        .as_ref()
        .is_ok_and(|pair| looks_alike(&pair.netlists) && has_same_constants(&pair.netlists))
    {
        return plain;
    }
    let by_state = Machines::new(designs, by_position)
        .ok()
        .and_then(|machines| Some(Induction::new(&machines)?.miter().0));
    match by_state {
        Some(pair) if looks_alike(&pair.netlists) => Ok(pair),
        _ if made(designs[0].0) != made(designs[1].0) => {
            Err("registers were moved or copied. `--verify` proves that in the run itself".into())
        }
        Some(pair) if plain.is_err() => Ok(pair),
        _ => plain,
    }
}

/// The names of the registers that a revision has made in `design`.
fn made(design: &Extractor) -> FxHashSet<&str> {
    let instances = design.design.modules.iter().flat_map(|module| &module.instances);
    instances.map(|it| it.name.trim_end_matches(INVERTED)).filter(|name| is_made(name)).collect()
}

/// For each output, on how many random patterns the two `netlists` differ.
fn differences(netlists: &[Netlist; 2]) -> Vec<u32> {
    let (mut rng, mut counts) = (fastrand::Rng::with_seed(1), vec![0; netlists[0].outputs().len()]);
    for _ in 0..WORDS {
        let inputs = Vec::from_iter(netlists[0].inputs().iter().map(|_| rng.u64(..)));
        let [a, b] = netlists.each_ref().map(|netlist| netlist.simulate(&inputs));
        for (count, (x, y)) in
            counts.iter_mut().zip(netlists[0].outputs().iter().zip(netlists[1].outputs()))
        {
            *count += (a[x.signal.index()] ^ b[y.signal.index()]).count_ones();
        }
    }
    counts
}

fn looks_alike(netlists: &[Netlist; 2]) -> bool {
    differences(netlists).iter().all(|&count| count == 0)
}

/// Whether no pin is tied off in only one of the `netlists`, as a reset that is seldom active might be.
fn has_same_constants([a, b]: &[Netlist; 2]) -> bool {
    a.outputs()
        .iter()
        .zip(b.outputs())
        .all(|(x, y)| x.signal.is_constant() == y.signal.is_constant())
}

struct Induction<'a> {
    machines: &'a Machines,
    /// The side that has more registers, and the other.
    sides: [usize; 2],
    /// For each register of the first: what it equals there, and its counterpart with whether that is inverted.
    equals: Vec<Option<Equal>>,
    counterparts: Vec<Option<(usize, bool)>>,
}

impl<'a> Induction<'a> {
    fn new(machines: &'a Machines) -> Option<Self> {
        let first = usize::from(machines.registers[1].len() > machines.registers[0].len());
        let (sides, (equals, counterparts)) = ([first, 1 - first], Default::default());
        let mut this = Self { machines, sides, equals, counterparts };
        let is_sure = this.find_counterparts();
        let has_all = this.counterparts.iter().all(Option::is_some);
        this.equals =
            if has_all { vec![None; this.counterparts.len()] } else { this.find_equals() };
        for _ in (0..GUESSES).filter(|_| is_sure.contains(&false)) {
            let (pair, places) = this.miter();
            let (counts, mut has_changed) = (differences(&pair.netlists), false);
            for (at, counterpart) in
                this.counterparts.iter_mut().enumerate().filter(|it| !is_sure[it.0])
            {
                if let Some((_, is_inverted)) =
                    counterpart.as_mut().filter(|_| counts[places[at]] as usize > 40 * WORDS)
                {
                    (*is_inverted, has_changed) = (!*is_inverted, true);
                }
            }
            if !has_changed {
                break;
            }
        }
        this.starts_alike().then_some(this)
    }

    fn registers(&self) -> [&'a [Register]; 2] {
        self.sides.map(|side| &self.machines.registers[side][..])
    }

    /// Pairs the registers by their names, then by those of their wires, and the rest in order. Returns for each
    /// whether its polarity is sure.
    fn find_counterparts(&mut self) -> Vec<bool> {
        let [ours, theirs] = self.registers();
        let (mut is_taken, mut is_sure) = (vec![false; theirs.len()], vec![true; ours.len()]);
        self.counterparts = vec![None; ours.len()];
        let plain = |it: &Register| Vec::from_iter(it.name.clone());
        let inverse = |it: &Register| {
            let names = it.name.iter().flat_map(|name| {
                [Some(format!("{name}{INVERTED}")), name.strip_suffix(INVERTED).map(String::from)]
            });
            names.flatten().collect()
        };
        let wires = |it: &Register| it.wires.clone();
        let any = |_: &Register| vec![String::new()];
        type Keys<'k> = &'k dyn Fn(&Register) -> Vec<String>;
        let rounds: [(Keys, Keys, bool); 4] = [
            (&plain, &plain, false),
            (&inverse, &plain, true),
            (&wires, &wires, false),
            (&any, &any, false),
        ];
        for (round, (own, other, is_inverted)) in rounds.into_iter().enumerate() {
            let mut known: FxHashMap<String, Vec<usize>> = FxHashMap::default();
            for (at, register) in theirs.iter().enumerate().rev().filter(|found| !is_taken[found.0])
            {
                other(register).into_iter().for_each(|key| known.entry(key).or_default().push(at));
            }
            for (at, register) in ours.iter().enumerate() {
                let mut keys =
                    own(register).into_iter().filter(|_| self.counterparts[at].is_none());
                let found = keys.find_map(|key| {
                    std::iter::from_fn(|| known.get_mut(&key)?.pop()).find(|&it| !is_taken[it])
                });
                if let Some(found) = found {
                    let told = register.first.zip(theirs[found].first).map(|(a, b)| a != b);
                    (is_taken[found], is_sure[at]) = (true, told.is_some() || round == 2);
                    self.counterparts[at] = Some((found, told.unwrap_or(is_inverted)));
                }
            }
        }
        is_sure
    }

    fn find_equals(&self) -> Vec<Option<Equal>> {
        let netlist = &self.machines.netlists[self.sides[0]];
        let (output, mut timings) =
            (|at: usize| netlist.outputs()[at].signal, FxHashMap::default());
        let state = |(register, counterpart): (&Register, &Option<_>)| {
            let (key, next) =
                ((output(register.clock), register.is_falling, register.forcing), timings.len());
            State {
                value: netlist.inputs()[register.input],
                next: output(register.next),
                first: register.first,
                forced: register.forced,
                stays: counterpart.is_some(),
                timing: *timings.entry(key).or_insert(next),
            }
        };
        classes::find(
            netlist,
            &Vec::from_iter(self.registers()[0].iter().zip(&self.counterparts).map(state)),
            &|| false,
        )
    }

    /// Whether each register acts on the edge of its counterpart and of its leader, and starts as they do.
    fn starts_alike(&self) -> bool {
        let [ours, theirs] = self.registers();
        let mut members = Vec::new();
        for (at, own) in ours.iter().enumerate() {
            let (leader, is_opposite) = self.equals[at].unwrap_or((Some(at), false));
            let is_like_twin = self.counterparts[at].is_none_or(|(twin, is_inverted)| {
                own.is_falling == theirs[twin].is_falling
                    && own.first == theirs[twin].first.map(|first| first != is_inverted)
            });
            let is_like_leader = leader.is_none_or(|leader| {
                self.equals[leader].is_none() && own.is_falling == ours[leader].is_falling
            });
            if !is_like_twin || !is_like_leader {
                return false;
            }
            let first = own.first.map(|first| first != is_opposite);
            members.push(Member { leader, first, stays: self.counterparts[at].is_some() });
        }
        can_start_equal(&members)
    }

    /// The two netlists for the proof, and for each register with a counterpart the output for its next value.
    fn miter(&self) -> (Pair, Vec<usize>) {
        let ([ours, theirs], machines) = (self.registers(), self.machines);
        let mut ties: FxHashMap<usize, (Option<usize>, bool)> = FxHashMap::default();
        for (at, register) in ours.iter().enumerate() {
            let (leader, is_opposite) = self.equals[at].unwrap_or((Some(at), false));
            let input = leader.map(|leader| ours[leader].input);
            ties.insert(register.input, (input, is_opposite));
            ties.extend(
                self.counterparts[at]
                    .map(|(other, inverts)| (theirs[other].input, (input, is_opposite != inverts))),
            );
        }
        let mut miter = Miter { netlists: Default::default(), outputs: Vec::new() };
        let [first, second] = self.sides.map(|side| &machines.netlists[side]);
        let own = [0, 1].map(|side| {
            tied(
                first,
                &mut miter.netlists[side],
                &ties,
                side == 0 || self.equals.iter().any(Option::is_some),
            )
        });
        let other = tied(second, &mut miter.netlists[1], &ties, true);
        for (at, label) in machines.outputs.iter().enumerate() {
            miter.compare([own[0][at], other[at]], false, label.clone());
        }
        let mut places = vec![0; ours.len()];
        for (at, register) in ours.iter().enumerate() {
            let label = |what: &str| format!("the {what} of {}", register.label);
            if let Some((leader, is_inverted)) = self.equals[at] {
                let next = leader.map_or(Signal::ZERO, |leader| own[1][ours[leader].next]);
                miter.compare([own[0][register.next], next], is_inverted, label("next value"));
                if let Some(leader) = leader.map(|leader| &ours[leader]) {
                    miter.compare_pins([(&own[0], register), (&own[1], leader)]);
                }
            }
            if let Some((twin, is_inverted)) = self.counterparts[at] {
                let twin = &theirs[twin];
                places[at] = miter.outputs.len();
                miter.compare(
                    [own[0][register.next], other[twin.next]],
                    is_inverted,
                    label("next value"),
                );
                miter.compare_pins([(&own[0], register), (&other, twin)]);
            }
        }
        if self.sides[0] == 1 {
            miter.netlists.reverse();
        }
        (
            Pair {
                netlists: miter.netlists,
                inputs: machines.inputs.clone(),
                outputs: miter.outputs,
            },
            places,
        )
    }
}

/// A register of the side that has more, as a member of a class of equal ones.
#[derive(Clone, Copy)]
struct Member {
    /// `None` for the constants.
    leader: Option<usize>,
    /// The first value that it asks of its leader.
    first: Option<bool>,
    stays: bool,
}

/// Whether all `members` of each class can have one first value, however those that stay wake up.
fn can_start_equal(members: &[Member]) -> bool {
    // For each class its value, or `None` if that is up to a register with no first value.
    let mut starts = FxHashMap::from_iter([(None, Some(false))]);
    members.iter().filter(|it| it.stays || it.first.is_some()).all(|member| {
        starts
            .insert(member.leader, member.first)
            .is_none_or(|earlier| earlier.is_some() && earlier == member.first)
    })
}

struct Miter {
    netlists: [Netlist; 2],
    outputs: Vec<String>,
}

impl Miter {
    fn compare(&mut self, [a, b]: [Signal; 2], is_inverted: bool, label: String) {
        let b = inverted_if(&mut self.netlists[1], b, is_inverted);
        self.netlists[0].add_output(a);
        self.netlists[1].add_output(b);
        self.outputs.push(label);
    }

    /// Compares the clocks and the asynchronous pins of two registers, each with the outputs of its netlist.
    fn compare_pins(&mut self, sides: [(&[Signal], &Register); 2]) {
        let label = |what: &str| format!("the {what} of {}", sides[0].1.label);
        self.compare(sides.map(|(outputs, it)| outputs[it.clock]), false, label("clock"));
        self.compare(
            sides.map(|(outputs, it)| outputs[it.force]),
            false,
            label("asynchronous reset"),
        );
    }
}

fn inverted_if(netlist: &mut Netlist, signal: Signal, inverts: bool) -> Signal {
    if inverts { netlist.add_lut(CellId(0), !Truth::var(0), &[signal]) } else { signal }
}

/// Gives `to` the inputs of `netlist`, and its gates if they `are_wanted`. Each input in `ties` is taken from another
/// or is 0, and perhaps inverted. Returns the signals of its outputs.
fn tied(
    netlist: &Netlist,
    to: &mut Netlist,
    ties: &FxHashMap<usize, (Option<usize>, bool)>,
    are_wanted: bool,
) -> Vec<Signal> {
    (to.inputs().len()..netlist.inputs().len()).for_each(|_| _ = to.add_input());
    let mut signals: Vec<Signal> = Vec::new();
    for node in netlist.nodes().iter().take_while(|_| are_wanted) {
        signals.push(match node {
            Node::Constant(value) => Signal::constant(*value),
            Node::Input(at) => {
                let (input, inverts) =
                    ties.get(&(*at as usize)).copied().unwrap_or((Some(*at as usize), false));
                inverted_if(to, input.map_or(Signal::ZERO, |input| to.inputs()[input]), inverts)
            }
            Node::Gate(gate) => to.add_gate(Gate {
                fanins: gate.fanins.iter().map(|it| signals[it.index()]).collect(),
                ..*gate
            }),
        });
    }
    netlist
        .outputs()
        .iter()
        .filter_map(|output| signals.get(output.signal.index()).copied())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_register_that_goes_may_be_taken_to_wake_up_like_another() {
        let starts = |leader: Option<usize>, members: &[(Option<bool>, bool)]| {
            let member = |&(first, stays): &_| Member { leader, first, stays };
            can_start_equal(&Vec::from_iter(members.iter().map(member)))
        };
        let (open, gone) = ((None, true), (None, false));
        let [zero, one] = [false, true].map(|first| (Some(first), false));
        assert!(starts(Some(0), &[open, gone, gone]));
        assert!(starts(Some(0), &[(Some(true), true), one, gone]));
        assert!(starts(None, &[zero, gone]));
        for wrong in [[open, open], [open, zero], [zero, open], [zero, one]] {
            assert!(!starts(Some(0), &wrong), "{wrong:?}");
        }
        assert!(!starts(None, &[open]) && !starts(None, &[one]));
    }
}
