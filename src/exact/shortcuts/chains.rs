//! Deciding one size by enumeration, for one output and two-input gates with free inversions.
//!
//! Cut a circuit below its last three gates. Those three read at most four signals, the *leaves*,
//! among them every signal that nothing else reads. The function must be a function of the leaves.
//! So only the gates below the cut are enumerated, each set of them once.
//!
//! The last gate below the cut is a leaf, and sixty candidates for it are tested at a time, as the
//! bits of one word. Take two rows on which the function differs and the other three leaves do not:
//! the candidate must differ on them, which rules out about half. For the rare candidate that
//! survives, `last_gates` looks up three gates that finish the circuit.
//!
//! As in `symmetry`, only the least sequence of gates is sought, and no smaller circuit may exist.

use super::last_gates::{self, LastGates, Link, OPERATIONS};
use super::losses::Room;
use super::prefix::Prefix;
use super::question::{Chains, MAX_INPUTS, MAX_SIGNALS, ROW, SAMPLES, STRIDE};
use super::reduction::kind_for;
use crate::exact::encode::basis::Basis;
use crate::exact::encode::configuration::{Circuit, Step};
use crate::exact::encode::requirement::Requirement;
use crate::sat::incremental::Verdict;
use crate::truth::{Truth, TruthTable};

impl Chains {
    /// `None` if the function is too wide, or constant.
    pub fn new(required: &Requirement, basis: &Basis) -> Option<Self> {
        let inputs = Some(required.on.inputs()).filter(|&inputs| inputs <= MAX_INPUTS)?;
        let mut rng = fastrand::Rng::with_seed(0);
        let mut rows = |value: bool| {
            let mut rows =
                Vec::from_iter((0..1 << inputs).filter(|&m| required.get(m) == Some(value)));
            rng.shuffle(&mut rows);
            Some(rows).filter(|rows| !rows.is_empty())
        };
        let (on, off) = (rows(true)?, rows(false)?);
        let ones = on.len().min(SAMPLES - off.len().min(SAMPLES / 2));
        let has = |&operation: &usize| kind_for(basis, Truth::from_bits(OPERATIONS[operation], 2));
        let operations = Vec::from_iter((0..OPERATIONS.len()).filter(|op| has(op).is_some()));
        let table =
            |rows: &TruthTable| std::array::from_fn(|w| rows.words()[w % rows.words().len()]);
        Some(Self {
            inputs,
            essential: required.essential(),
            operations: operations.iter().map(|operation| ROW << (operation * STRIDE)).sum(),
            last_gates: LastGates::new(&operations),
            on: table(&required.on),
            off: table(&required.off),
            samples: std::array::from_fn(|s| if s < ones { on[s] } else { off[s % off.len()] }),
            sampled_on: (1 << ones) - 1,
        })
    }

    /// Whether circuits of `gates` gates can be enumerated.
    pub fn reaches(&self, gates: usize) -> bool {
        gates > last_gates::LEAVES && self.inputs + gates - last_gates::LEAVES <= MAX_SIGNALS
    }

    /// The ways in which a circuit of `gates` gates can begin.
    pub fn beginnings(&self, gates: usize, room: Room) -> Vec<Vec<Link>> {
        let (mut all, length) = (Vec::new(), gates.saturating_sub(6).clamp(1, 3));
        Prefix::new(self, gates, room).grow(self.essential, length, &mut |prefix, _| {
            all.push(prefix.links.clone());
            false
        });
        all
    }

    /// Looks for a circuit of `gates` gates with this beginning, until `stop` says so. Also returns
    /// the number of prefixes tried.
    pub fn search<'a>(
        &self,
        basis: &'a Basis,
        (gates, room): (usize, Room),
        beginning: &[Link],
        stop: &dyn Fn() -> bool,
    ) -> (Verdict<Circuit<'a>>, u64) {
        let (mut prefix, mut unread) = (Prefix::new(self, gates, room), self.essential);
        for &link in beginning {
            unread = prefix.unread_after(link, unread);
            let values = prefix.signal(link);
            let Some(room) = prefix.room_after(link, &values, unread) else {
                return (Verdict::Refuted, 0);
            };
            prefix.push(link, values, room);
        }
        let (mut found, mut tried) = (None, 0);
        let ended = prefix.grow(unread, gates - last_gates::LEAVES, &mut |prefix, unread| {
            (found, tried) = (prefix.complete(unread), tried + 1);
            found.is_some() || tried % 1024 == 0 && stop()
        });
        let circuit = found.and_then(|(links, inverted): (Vec<Link>, bool)| {
            let step = |link: &Link| {
                let kind = kind_for(basis, link.function())?;
                let fanins = [link.high, link.low].into_iter().collect();
                Some(Step { kind, fanins, functions: kind.functions() })
            };
            Some(Circuit {
                inputs: (0..self.inputs).map(|input| (input, false)).collect(),
                steps: links.iter().map(step).collect::<Option<_>>()?,
                outputs: vec![(Some(self.inputs + links.len() - 1), inverted)],
            })
        });
        let none = if ended { Verdict::Undecided } else { Verdict::Refuted };
        (circuit.map_or(none, Verdict::Found), tried)
    }
}
