//! What the reader finds out about cells that are not plain logic.

use crate::library::{ArcKind, Delay, Direction, Pin, Role, Sense, Technology, TimingArc};
use crate::truth::Truth;

/// A library with the cell `c`. In `body`, `@n` stands for delays and slews of `n` ns, plus the
/// input's slew, plus 1 ns for each pF.
fn library(header: &str, body: &str) -> Technology {
    // Delays are kept only in a library where some usable cell has one.
    let buffer = "pin (A) { direction : input; } pin (Y) { function : A; timing () { related_pin : A; @1 } }";
    let mut body = format!("cell (c) {{ area : 1; {body} }} cell (b) {{ area : 1; {buffer} }}");
    for n in 1..10 {
        let values = format!("(t) {{ values (\"{n}, {}\", \"{0}, {}\"); }}", n + 1, n + 2);
        let kinds = ["cell_rise", "cell_fall", "rise_transition", "fall_transition"];
        body =
            body.replace(&format!("@{n}"), &kinds.map(|kind| format!("{kind} {values}")).join(" "));
    }
    let template = "lu_table_template (t) { index_1 (\"0, 1\"); index_2 (\"0, 1\"); }";
    let text = format!("library (l) {{ {header} {template} {body} }}");
    super::parse(&text, "l.lib").unwrap()
}

fn pin<'a>(technology: &'a Technology, name: &str) -> &'a Pin {
    technology.parts["c"].pin(name, 0).unwrap()
}

fn rise(arc: &TimingArc, load: f32) -> f32 {
    arc.delay[0].as_ref().unwrap().lookup(0.0, load)
}

/// The arcs that a signal takes to the pin `name` at once, as the file has them.
fn through<'a>(technology: &'a Technology, name: &str) -> Vec<(&'a str, Sense, f32)> {
    let part = &technology.parts["c"];
    let is_direct = |kind| matches!(kind, ArcKind::Combinational | ArcKind::Tristate);
    let arcs = part.arcs.iter().filter(|arc| part.pins[arc.to].name == name && is_direct(arc.kind));
    arcs.map(|arc| (&*part.pins[arc.from].name, arc.timing.sense, rise(&arc.timing, 0.0))).collect()
}

fn logic(technology: &Technology, output: usize) -> &[TimingArc] {
    let cell = &technology.library[technology.library.find("c").unwrap()];
    let Delay::Arcs(arcs) = &cell.outputs[output].delay else { panic!("no arcs") };
    arcs
}

#[test]
fn the_members_of_a_bundle_are_the_bits_of_a_bank() {
    let technology = library(
        "",
        "latch_bank (S, SN, 2) { enable : \"!G\"; data_in : D; clear : R; }
        pin (G) { direction : input; }
        bundle (R) { members (R0, R1); direction : input; }
        bundle (D) { members (\"D0, D1\"); direction : input; capacitance : 2;
          timing () { related_pin : G; timing_type : setup_rising; intrinsic_rise : 7; }
          pin (D1) { capacitance : 3; } }
        pin (Q0) { timing () { related_pin : G; timing_type : falling_edge; @4 } }
        bundle (Q) { members (Q0, Q1); direction : output; function : S;
          timing () { related_pin : D; timing_sense : positive_unate; @1 }
          timing () { related_pin : R; timing_type : clear; @2 } }",
    );
    let part = &technology.parts["c"];
    let names = Vec::from_iter(part.pins.iter().map(|pin| &*pin.name));
    assert_eq!(names, ["G", "R0", "R1", "D0", "D1", "Q0", "Q1"]);
    let [d0, d1, q0, r1] = ["D0", "D1", "Q0", "R1"].map(|name| pin(&technology, name));
    assert_eq!((d0.capacitance, d1.capacitance, r1.reset), ([2.0; 2], [3.0; 2], true));
    assert_eq!((&d1.timed_by, rise(&d1.arcs[0], 0.0)), (&Some(("G".into(), false)), 7.0));
    assert_eq!((&q0.timed_by, rise(&q0.arcs[0], 0.0)), (&Some(("G".into(), true)), 4.0));
    assert_eq!(through(&technology, "Q1"), [("D1", Sense::Positive, 1.0)]);
    let [held, data, gate, reset] = std::array::from_fn(Truth::var);
    assert_eq!(part.states[1].inputs, ["Q1", "D1", "G", "R1"]);
    assert_eq!(part.states[1].function, gate.select(held, data) & !reset);
}

#[test]
fn bundled_logic_has_its_function_and_is_not_chosen() {
    let technology = library(
        "",
        "bundle (A) { members (A0, A1); direction : input; } pin (E) { direction : input; }
        bundle (Y) { members (Y0, Y1); function : \"!A E\"; timing () { related_pin : \"A E\"; @1 } }",
    );
    let cell = &technology.library[technology.library.find("c").unwrap()];
    assert_eq!((cell.outputs[1].function, cell.usable), (!Truth::var(1) & Truth::var(2), false));
    let arcs = Vec::from_iter(logic(&technology, 1).iter().map(|arc| (arc.input, arc.sense)));
    assert_eq!(arcs, [(1, Sense::Negative), (2, Sense::Positive)]);
}

#[test]
fn a_bus_has_the_worst_of_its_bits() {
    let technology = library(
        "",
        "ff_bank (S, SN, 2) { clocked_on : C; next_state : A; } pin (C) { direction : input; }
        bus (A) { pin (A[0]) { direction : input; capacitance : 1; } pin (A[1]) { capacitance : 5; } }
        bus (Q) { direction : output; function : S; timing () { related_bus_pins : A; @2 }
          pin (Q[0]) { timing () { related_pin : C; timing_type : rising_edge; @4 } }
          pin (Q[1]) { timing () { related_pin : C; timing_type : rising_edge; @4 }
            timing () { related_pin : \"A[1]\"; @3 } } }",
    );
    let [a, q] = ["A", "Q"].map(|name| pin(&technology, name));
    assert_eq!((a.direction, a.capacitance), (Direction::Input, [5.0; 2]));
    assert_eq!((&q.timed_by, q.arcs.len()), (&Some(("C".into(), false)), 1));
    assert_eq!(through(&technology, "Q"), [("A", Sense::Either, 2.0), ("A", Sense::Either, 3.0)]);
    assert!(technology.parts["c"].states.is_empty());
}

#[test]
fn a_tristate_passes_its_data_and_both_edges_of_its_enable() {
    let technology = library(
        "",
        "pin (A, E) { direction : input; } pin (Y) { function : A; three_state : \"!E\";
          timing () { related_pin : A; timing_sense : positive_unate; @1 }
          timing () { related_pin : E; timing_sense : positive_unate; timing_type : three_state_enable; @2 }
          timing () { related_pin : E; timing_type : three_state_disable; @3 } }",
    );
    assert_eq!(technology.parts["c"].role, Role::Tristate);
    assert_eq!(technology.parts["c"].tristate, Some([("A".into(), false), ("E".into(), false)]));
    let arcs =
        [("A", Sense::Positive, 1.0), ("E", Sense::Positive, 2.0), ("E", Sense::Either, 3.0)];
    assert_eq!(through(&technology, "Y"), arcs);
}

#[test]
fn an_arc_from_an_output_starts_at_that_outputs_inputs() {
    let technology = library(
        "",
        "pin (A) { direction : input; }
        pin (Z) { function : \"!A\"; timing () { related_pin : Y; timing_sense : negative_unate; @3 } }
        pin (Y) { function : A; timing () { related_pin : X; timing_sense : negative_unate; @2 } }
        pin (X) { function : \"!A\"; timing () { related_pin : A; @1 } }",
    );
    let ([z], [y]) = (logic(&technology, 0), logic(&technology, 1)) else { panic!("other arcs") };
    // Each stage adds its own time and the slew of the one before, which here equals its delay.
    assert_eq!((y.sense, rise(y, 0.0), rise(y, 1.0)), (Sense::Positive, 4.0, 7.0));
    assert_eq!((z.sense, rise(z, 0.0)), (Sense::Negative, 10.0));
    assert!(technology.notes.is_empty());
    assert_eq!(through(&technology, "Y"), [("X", Sense::Negative, 2.0)]);

    let technology = library(
        "",
        "ff (S, SN) { clocked_on : C; next_state : D; } pin (C, D) { direction : input; }
        pin (Q) { function : S; timing () { related_pin : C; timing_type : rising_edge; @1 }
          timing () { related_pin : \"Q QN\"; @1 } }
        pin (QN) { function : SN; timing () { related_pin : Q; @2 } }",
    );
    let inverse = pin(&technology, "QN");
    assert_eq!((&inverse.timed_by, rise(&inverse.arcs[0], 0.0)), (&Some(("C".into(), false)), 4.0));
    assert_eq!(through(&technology, "QN"), [("Q", Sense::Either, 2.0)]);
}

#[test]
fn an_outputs_own_capacitance_is_part_of_its_load() {
    let body = |timing: &str| {
        format!(
            "pin (A) {{ direction : input; }} pin (Y) {{ function : A; capacitance : 0.5;
              max_capacitance : 2; timing () {{ related_pin : A; {timing} }} }}"
        )
    };
    let technology = library("", &body("@1"));
    assert_eq!(rise(&logic(&technology, 0)[0], 0.25), 1.75);
    assert_eq!(pin(&technology, "Y").rating.capacitance, 1.5);
    for (unit, delay) in [("", 9.0), ("1kohm", 9.0), ("100ohm", 1.8)] {
        let header = format!("pulling_resistance_unit : \"{unit}\";");
        let technology = library(&header, &body("intrinsic_rise : 1; rise_resistance : 4;"));
        assert!((rise(&logic(&technology, 0)[0], 1.5) - delay).abs() < 1e-5, "{unit}");
    }
}
