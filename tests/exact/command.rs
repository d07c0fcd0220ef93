//! `qsynth exact`, `label` and `gen`, as a user runs them.

use crate::support::Scratch;

#[test]
fn the_written_circuit_is_equivalent() {
    let scratch = Scratch::new();
    scratch.ok("qsynth gen sub 1 -o sub.blif");
    for cells in ["", "--basis aig", "--basis ite", "--basis reversible", "--lut 3", "-g AND,XOR"] {
        let report = scratch.json(&format!("qsynth exact sub.blif {cells} -o out.blif --json"));
        assert_eq!((&report["optimal"], &report["cost"]), (&true.into(), &report["lower_bound"]));
        scratch.abc_proves("cec sub.blif out.blif");
    }
}

#[test]
fn a_time_limit_leaves_a_circuit_and_both_bounds() {
    let scratch = Scratch::new();
    scratch.ok("qsynth gen mul 3 -o mul.blif");
    for options in
        ["--time 0", "--time 0.5", "--time 0.5 --basis nand", "--time 0.2 --basis reversible"]
    {
        let report =
            scratch.json(&format!("qsynth exact mul.blif {options} -o out.blif --proof p --json"));
        assert!(
            report["optimal"] == false && report["proof"].is_null() && !scratch.path("p").exists()
        );
        assert!(report["lower_bound"].as_f64().unwrap() < report["cost"].as_f64().unwrap());
        scratch.abc_proves("cec mul.blif out.blif");
    }
}

#[test]
fn dont_cares_and_depth_change_the_minimum() {
    let scratch = Scratch::new();
    let cost =
        |options: &str| scratch.json(&format!("qsynth exact {options} --json"))["cost"].clone();
    scratch.write("majority.truth", "1--01000\n");
    assert_eq!(
        (cost("--inputs 3 --truth e8"), cost("--inputs 3 --truth e8 --care 9f")),
        (4.into(), 1.into())
    );
    assert_eq!(cost("majority.truth"), 1);
    assert_eq!(cost("--inputs 4 --truth 8888,8080,8000 --basis aig"), 3);
    assert_eq!(cost("--inputs 4 --truth 8888,8080,8000 --basis aig --depth 2"), 4);
}

#[test]
fn what_cannot_be_done_is_refused_with_the_reason() {
    let scratch = Scratch::new();
    scratch.write("and.basis", "basis 1\ncell AND(A, B): Y = A & B");
    scratch.write("xor.basis", "basis 1\ncell XOR(A, B): Y = A ^ B");
    scratch.write("not.basis", "basis 1\ncell NOT(A): Y = !A");
    scratch.write("free.basis", "basis 1\ncell NAND(A, B) cost 0: Y = !(A & B)");
    scratch.ok("qsynth gen add 20 -o wide.aig");
    for (options, code, message) in [
        ("wide.aig", 1, "has 41 inputs, too many for exact synthesis"),
        ("--inputs 99 --truth 1", 1, "has 99 inputs"),
        ("counter.blif", 1, "has latches"),
        ("--inputs 2 --truth 1g", 1, "`g`, which is no hexadecimal digit"),
        ("--inputs 2 --truth 16", 1, "longer than the 4 bits"),
        ("--inputs 1 --truth 4", 1, "longer than the 2 bits"),
        ("--inputs 2 --truth 1,", 1, "has no digit"),
        (
            "--inputs 1 --truth 1 --basis and.basis",
            1,
            "cannot express this function: its cells are all monotone",
        ),
        ("--inputs 2 --truth e --basis and.basis", 1, "all ANDs"),
        ("--inputs 2 --truth 8 --basis xor.basis", 1, "all linear"),
        ("--inputs 2 --truth 6 --basis not.basis", 1, "functions of one input"),
        ("--inputs 2 --truth 6 --basis free.basis", 1, "cell `NAND` costs nothing"),
        ("--inputs 3 --truth 96 --depth 1", 1, "needs 3 inputs, and depth 1 reaches 2"),
        ("--inputs 3 --truth e8 --depth 2", 1, "no circuit is within the depth"),
        ("--inputs 2 --truth 8,8 --basis comparator --ancillae 0", 1, "keep the number of ones"),
        ("--inputs 2 --truth 8,8 --basis comparator", 1, "keep the number of ones"),
        ("--inputs 3 --truth ca --basis comparator", 1, "monotone"),
        ("--inputs 3 --truth ca --topology network", 1, "cannot express"),
        ("--inputs 2 --truth 8 --basis reversible --ancillae 0", 1, "at least 1 ancillae"),
        ("--inputs 1 --truth 1 --basis reversible --ancillae 0", 1, "stay all 0"),
        (
            "--inputs 4 --truth aaaa,cccc,f0f0,7f80 --basis reversible --ancillae 0",
            1,
            "odd permutation",
        ),
        ("--inputs 2 --truth 8 --ancillae 1", 2, "for the network topology"),
        ("--inputs 2 --truth 8 --topology tree", 2, "choose from: circuit, formula, network"),
        ("--inputs 2 --truth 8 --time=-1", 2, "from 0 up"),
        ("--truth 8", 2, "--inputs"),
    ] {
        scratch.write("out.blif", "old");
        scratch.fails(&format!("qsynth exact {options} -o out.blif"), code, message);
        assert_eq!(scratch.read("out.blif"), "old");
    }
    scratch.fails("qsynth gen fft 4 -o out.blif", 2, "choose from: mux");
    scratch.fails("qsynth gen add 0 -o out.blif", 2, "from 1 to 256");
    scratch.fails("qsynth gen add 2 -o out.svg", 1, "only a network has a wire diagram");
}

#[test]
fn networks_are_drawn_as_wire_diagrams() {
    let scratch = Scratch::new();
    let sorter = scratch.ok("qsynth exact --inputs 2 --truth 8,e --basis comparator -o sort.svg");
    assert_eq!(sorter, "x0 ──●── y0\nx1 ──●── y1\ncost 1, depth 1, ancillae 0, optimal\n");
    assert_eq!(scratch.read("sort.svg").matches("<circle").count(), 2);
    let toffoli = scratch.ok("qsynth exact --inputs 3 --truth aa,6c,f0 --basis reversible");
    assert!(toffoli.starts_with("x0 ──●── y0\nx1 ──⊕── y1\nx2 ──●── y2\n"), "{toffoli}");
    scratch.ok("qsynth exact --inputs 3 --truth 96,e8 -o adder.dot; dot -Tsvg adder.dot");
}

#[test]
fn all_minima_go_to_numbered_files() {
    let scratch = Scratch::new();
    let report =
        scratch.json("qsynth exact --inputs 3 --truth 80 --basis aig --all -o and.aig --json");
    assert_eq!((&report["count"], &report["complete"]), (&3.into(), &true.into()));
    scratch.abc_proves("cec -n and-1.aig and-3.aig");
}

#[test]
fn labellings_are_found_listed_and_counted() {
    let scratch = Scratch::new();
    scratch.ok("qsynth gen add 1 -o add.bench; qsynth label add.bench -o other.bench");
    scratch.abc_proves("cec add.bench other.bench");
    assert_ne!(scratch.read("add.bench"), scratch.read("other.bench"));
    let report = scratch.json("qsynth label add.bench --count --json");
    let listed = scratch.ok("qsynth label add.bench --all");
    assert_eq!(
        (&report["count"], &report["complete"]),
        (&(listed.lines().count() - 1).into(), &true.into())
    );
    assert_eq!(scratch.json("qsynth label add.bench --count --time 0 --json")["complete"], false);
    scratch.fails("qsynth label add.bench --basis nand", 1, "no choice of cells");
    scratch.fails("qsynth label add.bench --basis ite", 1, "no cell for a gate of 2 inputs");
    // A wide gate may become the wide form of any two-input gate.
    scratch.write(
        "wide.bench",
        "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nt = XOR(a, b, c)\ny = XOR(t, a)\n",
    );
    assert_eq!(scratch.ok("qsynth label wide.bench --count"), "2 labellings\n");
}
