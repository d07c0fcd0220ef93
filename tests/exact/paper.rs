//! The paper's examples and families.

use crate::{cost, function, library, minimum, settings};
use qsynth::exact::{Hooks, Method, Settings, Specification, Topology, generate, list_minima};
use std::collections::HashSet;

fn member(family: &str, size: usize) -> Specification {
    Specification::of(&generate(family, size).unwrap()).unwrap()
}

#[test]
fn the_full_adder_and_subtractor() {
    for family in ["add", "sub"] {
        assert_eq!(cost(&member(family, 1), "standard"), 5.0);
        assert_eq!(cost(&member(family, 1), "reversible"), 4.0);
    }
    assert_eq!(cost(&member("add", 1), "nand"), 9.0);
    assert_eq!(cost(&member("add", 1), "nor"), 9.0);
}

#[test]
fn the_reversible_adder_needs_one_ancilla() {
    let adder = minimum(&member("add", 1), "reversible", &Settings::default());
    assert_eq!(adder.ancillae, Some(1));
}

#[test]
fn gate_elimination_closes_rows_that_the_paper_left_open() {
    assert_eq!(cost(&member("mux", 4), "xaig"), 9.0);
    assert_eq!(cost(&member("moa", 4), "xaig"), 9.0);
}

#[test]
fn sorting_networks() {
    let sizes = [1, 2, 3, 4, 5].map(|lines| cost(&member("sort", lines), "comparator"));
    assert_eq!(sizes, [0.0, 1.0, 3.0, 5.0, 9.0]);
}

#[test]
fn fan_out_saves_a_gate_of_class_0x12d() {
    let formula = settings(|s| s.topology = Some(Topology::Formula));
    let class = function(4, "0x12D");
    assert_eq!(cost(&class, "standard") + 1.0, minimum(&class, "standard", &formula).lower_bound);
}

#[test]
fn the_solved_rows_of_the_standard_table() {
    let rows: [(&str, &[f64]); 6] = [
        ("mux", &[2.0, 3.0]),
        ("demux", &[2.0, 2.0, 5.0, 6.0]),
        ("cmp", &[3.0]),
        ("shift", &[2.0, 5.0]),
        ("moa", &[0.0, 2.0, 5.0]),
        ("mul", &[1.0, 7.0]),
    ];
    for (family, costs) in rows {
        for (size, &expected) in (1..).zip(costs) {
            assert_eq!(cost(&member(family, size), "standard"), expected, "{family} {size}");
        }
    }
}

/// Knuth, The Art of Computer Programming, 7.1.2, table 1.
#[test]
fn the_classes_of_four_inputs_match_knuths_counts() {
    let (mut seen, mut counts) = (HashSet::new(), [0; 8]);
    for bits in 0..1 << 16 {
        let mut open = vec![qsynth::truth::Truth::from_bits(bits, 4)];
        if !seen.contains(&open[0]) {
            counts[cost(&function(4, &format!("{bits:x}")), "xaig") as usize] += 1;
        }
        while let Some(truth) = open.pop() {
            if seen.insert(truth) {
                open.extend([
                    !truth,
                    truth.flip(0),
                    truth.swap(0, 1),
                    truth.swap(1, 2),
                    truth.swap(2, 3),
                ]);
            }
        }
    }
    assert_eq!(counts, [2, 2, 5, 20, 34, 75, 72, 12]);
}

#[test]
fn every_method_finds_the_same_minimum() {
    for method in [Method::Auto, Method::Incremental, Method::Full, Method::Exhaustive] {
        let found = minimum(&function(3, "e8"), "standard", &settings(|s| s.method = method));
        assert_eq!(found.cost, Some(4.0));
    }
}

#[test]
fn all_minimum_circuits_are_listed_once() {
    let count = |inputs, table, basis| {
        let (spec, settings, mut count) = (function(inputs, table), Settings::default(), 0);
        let best = minimum(&spec, basis, &settings);
        let mut each = |netlist| {
            count += 1;
            spec.admits(&netlist)
        };
        let hooks = Hooks::default();
        assert!(list_minima(&spec, &library(basis), &settings, &hooks, &best, &mut each).unwrap());
        count
    };
    // The binary trees with n named leaves number (2n - 3)!!.
    assert_eq!(
        (count(3, "80", "aig"), count(4, "8000", "aig"), count(4, "6996", "xaig")),
        (3, 15, 15)
    );
    assert_eq!(count(3, "96", "standard"), 3 * 2);
    assert_eq!(count(2, "6", "nand"), 1);
}

#[test]
fn the_families_compute_what_they_are_named_for() {
    for n in 1..=5usize {
        let (mask, lines) = ((1 << n) - 1, n.next_power_of_two().ilog2().max(1));
        let two = move |row: usize| (row & mask, row >> n & mask, row >> (2 * n));
        type Arithmetic<'a> = &'a dyn Fn(usize) -> usize;
        let families: [(&str, usize, Arithmetic); 9] = [
            ("mux", n + lines as usize, &|row| (row & mask) >> (row >> n) & 1),
            ("demux", 1 + lines as usize, &|row| (row & 1) << (row >> 1) & mask),
            ("add", 2 * n + 1, &|row| two(row).0 + two(row).1 + two(row).2),
            ("sub", 2 * n + 1, &|row| {
                two(row).0.wrapping_sub(two(row).1 + two(row).2) & (2 * mask + 1)
            }),
            ("cmp", 2 * n, &|row| [4, 1, 2][(two(row).0.cmp(&two(row).1) as isize + 1) as usize]),
            ("shift", n + lines as usize, &|row| (row & mask) >> (row >> n)),
            ("moa", n, &|row| row.count_ones() as usize),
            ("mul", 2 * n, &|row| two(row).0 * two(row).1),
            ("sort", n, &|row| mask & !(mask >> row.count_ones())),
        ];
        for (family, inputs, expected) in families {
            let tables = generate(family, n).unwrap().netlist.truth_tables();
            assert_eq!(tables[0].inputs(), inputs);
            for row in 0..1 << inputs {
                let value = tables.iter().rev().fold(0, |v, t| v << 1 | usize::from(t.get(row)));
                assert_eq!(value, expected(row), "{family} {n}, row {row}");
            }
        }
    }
}
