//! The released items of `equivalence`.

use qsynth::equivalence;
use qsynth::equivalence::{Counterexample, Place, Stop, Twin, Verdict};
use qsynth::netlist::{Netlist, Signal};
use std::fmt::{Debug, Display};

const _: fn(&Netlist, &Netlist, Stop<'_>) -> Verdict = equivalence::check;
const _: fn(&Netlist, &Netlist, &[Option<Signal>], Stop<'_>) -> Verdict =
    equivalence::check_rewrite;
const _: fn(&Netlist, &Netlist, Option<&Netlist>, Stop<'_>) -> Verdict = equivalence::check_where;
const _: fn(&Netlist, u64, Stop<'_>) -> Vec<Option<Twin>> = equivalence::twins;
const _: fn(&Netlist, &Netlist, u64, Stop<'_>) -> Vec<Option<Twin>> = equivalence::twins_across;

fields! { Counterexample;
    place: Place,
    inputs: Vec<bool>,
}
implements!(Counterexample: Send, Sync, Clone, Debug, PartialEq, Eq, Display);

const _: fn(usize) -> Place = Place::Output;
const _: fn(Signal) -> Place = Place::Fixed;
const _: fn(Signal) -> Place = Place::Origin;
const _: [Place; 1] = [Place::Ports];
implements!(Place: Send, Sync, Clone, Copy, Debug, PartialEq, Eq);

same!(Stop<'static>, &'static dyn Fn() -> bool);

literal! { Twin;
    signal: Signal,
    inverted: bool,
}
implements!(Twin: Send, Sync, Clone, Copy, Debug, PartialEq, Eq);

const _: fn(Counterexample) -> Verdict = Verdict::Different;
const _: [Verdict; 2] = [Verdict::Equivalent, Verdict::Undecided];
const _: fn(Verdict) = |value| match value {
    Verdict::Equivalent | Verdict::Different(..) | Verdict::Undecided => {}
};
implements!(Verdict: Send, Sync, Clone, Debug, PartialEq, Eq);
