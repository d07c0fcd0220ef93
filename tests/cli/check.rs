//! Equivalence checking, against truth tables and on real rewrites.

use crate::support::{Scratch, multiplier};
use qsynth::equivalence::{Place, Twin, Verdict, check, check_rewrite, twins, twins_across};
use qsynth::library::CellId;
use qsynth::netlist::{Netlist, Rules, Signal};
use qsynth::truth::Truth;

const NEVER: &dyn Fn() -> bool = &|| false;

/// Mostly ANDs and ORs, which make many rare and many equal signals. Every signal is an output.
fn random_netlist(rng: &mut fastrand::Rng, inputs: usize, gates: usize) -> Netlist {
    let mut netlist = Netlist::new();
    (0..inputs).for_each(|_| _ = netlist.add_input());
    for _ in 0..gates {
        let fanins = [0; 3].map(|_| Signal(rng.u32(..netlist.nodes().len() as u32)));
        let bits = [0x80, 0x88, 0x20, 0xEE, 0x66, 0x08, rng.u64(..)][rng.usize(..7)];
        netlist.add_lut(CellId(0), Truth::from_bits(bits, 3), &fanins);
    }
    (0..netlist.nodes().len() as u32).for_each(|index| netlist.add_output(Signal(index)));
    netlist
}

#[test]
fn twins_are_exactly_the_signals_with_one_truth_table() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..30 {
        let netlist = random_netlist(&mut rng, 15, 300);
        let tables = netlist.truth_tables();
        let expected = tables.iter().enumerate().map(|(index, table)| {
            let inverse = table.zip(table, |word, _| !word);
            let equal =
                tables[..index].iter().position(|other| other == table).filter(|&at| at < 2);
            let at = equal.or_else(|| {
                tables[..index].iter().position(|other| [table, &inverse].contains(&other))
            })?;
            (index > 1).then(|| Twin { signal: Signal(at as u32), inverted: tables[at] != *table })
        });
        let expected: Vec<_> = expected.collect();
        assert_eq!(twins(&netlist, u64::MAX, NEVER), expected);
        assert!(twins_across(&netlist, &netlist, 0, NEVER).iter().all(Option::is_some));
        let hurried = twins(&netlist, 300, NEVER);
        assert_eq!(hurried, twins(&netlist, 300, NEVER));
        for (table, twin) in
            tables.iter().zip(hurried).filter_map(|(table, twin)| Some((table, twin?)))
        {
            assert_eq!(
                tables[twin.signal.index()],
                table.zip(table, |word, _| word ^ Truth::constant(twin.inverted).0)
            );
        }
    }
}

#[test]
fn a_difference_on_one_row_in_a_trillion_is_found() {
    let build = |last: bool| {
        let mut netlist = Netlist::new();
        let all = (0..40).fold(Signal::ONE, |all, bit| {
            let (input, wanted) =
                (netlist.add_input(), Truth::var(1) ^ Truth::constant(bit % 2 == 1));
            netlist.add_lut(CellId(0), Truth::var(0) & wanted, &[all, input])
        });
        netlist.add_output(if last { all } else { Signal::ZERO });
        netlist
    };
    let Verdict::Different(example) = check(&build(true), &build(false), NEVER) else { panic!() };
    assert_eq!(example.inputs, Vec::from_iter((0..40).map(|bit| bit % 2 == 0)));
    assert_eq!(check(&build(true), &build(false), &|| true), Verdict::Undecided);
}

#[test]
fn a_rewrite_must_keep_fixed_instances_and_assume_nothing_of_them() {
    // An input, a fixed buffer of `fanin`, and one output.
    let verdict = |fixed, fanin, output| {
        let build = |fixed, fanin, output| {
            let mut netlist = Netlist::new();
            netlist.add_input();
            let buffer = netlist.add_lut(CellId(0), Truth::var(0), &[Signal(fanin)]);
            netlist.set_rules(buffer, Rules { fixed, ..Rules::default() });
            netlist.add_output(Signal(output));
            netlist
        };
        let origins = [0, 1, 2, 3].map(|index| Some(Signal(index)));
        match check_rewrite(&build(true, 2, 3), &build(fixed, fanin, output), &origins, NEVER) {
            Verdict::Different(example) => Some(example.place),
            _ => None,
        }
    };
    assert_eq!(verdict(true, 2, 3), None);
    assert_eq!(verdict(true, 2, 2), Some(Place::Output(0)));
    assert_eq!(verdict(true, 1, 3), Some(Place::Fixed(Signal(3))));
    assert_eq!(verdict(false, 2, 3), Some(Place::Fixed(Signal(3))));
}

#[test]
fn multipliers_are_proved_after_rewriting_and_small_ones_with_no_shared_structure() {
    let scratch = Scratch::new();
    for (name, width, swapped) in
        [("big", 24, false), ("ab", 11, false), ("ba", 11, true), ("hard", 24, true)]
    {
        scratch.write(&format!("{name}.blif"), multiplier(width, swapped));
    }
    scratch.ok("berkeley-abc -q 'read big.blif; strash; dc2; if -K 4; mfs2; write_blif new.blif'");
    assert_eq!(
        scratch.ok("qsynth check big.blif new.blif; qsynth check ab.blif ba.blif --time 100"),
        "equivalent\nequivalent\n"
    );
    let run = scratch.run("qsynth check big.blif hard.blif --time 0.2");
    assert_eq!((run.code, &*run.out), (Some(1), "undecided\n"));
}

#[test]
fn check_matches_names_honours_dont_cares_and_shows_a_counterexample() {
    let scratch = Scratch::new();
    scratch.write("a.blif", ".inputs x y\n.outputs z\n.names x y z\n10 1\n");
    scratch.write("swapped.blif", ".inputs y x\n.outputs z\n.names x y z\n10 1\n");
    scratch.write("renamed.blif", ".inputs p q\n.outputs z\n.names p q z\n10 1\n");
    scratch.write("more.truth", "1010");
    scratch.write("free.truth", "-010");
    scratch.ok("qsynth check a.blif swapped.blif; qsynth check a.blif renamed.blif --by-position");
    scratch.ok("qsynth check free.truth more.truth");
    scratch.fails("qsynth check more.truth free.truth", 1, "are not equivalent");
    scratch.fails("qsynth check a.blif swapped.blif --by-position", 1, "are not equivalent");
    scratch.fails("qsynth check a.blif renamed.blif", 1, "only one has the input `x`");
    scratch.fails("qsynth check a.blif adder.blif", 1, "their input counts are 2 and 9");
    scratch.fails(
        "sed 's/low 0/low 1/' counter.blif | qsynth check counter.blif -",
        1,
        "latch `low` has another first value",
    );
    let run = scratch.run("qsynth check a.blif more.truth");
    assert_eq!(run.out, "different\nz is 0 in A and 1 in B when\n  x = 1\n  y = 1\n");
    assert_eq!(
        scratch.json("qsynth check a.blif more.truth --json || true")["inputs"][1],
        serde_json::json!(["y", 1])
    );
}
