//! Liberty and genlib files as vendors write them.

use crate::support::Scratch;
use qsynth::formats::{Role, Technology, genlib, liberty};
use qsynth::library::{Cell, Delay, Sense};
use qsynth::truth::Truth;

const OSU018: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib";

const UNTIDY: &str = r#"
library (untidy) {
  time_unit : "10ps"
  capacitive_load_unit (1, ff)
  lu_table_template (by_load) {
    variable_1 : total_output_net_capacitance; variable_2 : input_net_transition;
    index_1 ("1, 3"); index_2 ("10, 30");
  }
  cell (2and) { area : 2 dont_use : "false"  // no semicolons
    pin (A, B) { direction : input; capacitance : 4; fall_capacitance : 3 }
    pin (Y) { direction : output; function : A B
      timing () { related_pin : "A B"; cell_rise (by_load) { values ("1, 2", \
        "3, \
         4"); } } }
  }
  cell ("mixed") { area : 3; pin (A, B, C) { direction : input; }
    pin (Y) { direction : output; function : "A' B ^ \
      C"; } }
  cell (banned) { area : 1; dont_use : true; pin (A) { direction : input; } pin (Y) { direction : output; function : !A; } }
  cell (unpriced) { pin (A) { direction : input; } pin (Y) { direction : output; function : "!A"; } }
  cell (ragged) { area : 1; pin (A) { direction : input; } pin (Y) { direction : output; function : "!A";
    timing () { related_pin : A; cell_rise (by_load) { values ("1, 2, 3", "4"); } } } }
  cell (inner) { area : 1; pin (A) { direction : input; } pin (N) { direction : internal; }
    pin (Y) { direction : output; function : "N"; } }
  cell (ram) { area : 99; memory () { type : ram; } bus (D) { direction : input; pin (D[3:0]) { } } }
  cell (gate) { area : 9; clock_gating_integrated_cell : latch_posedge; }
  cell (tri) { area : 4; pin (A, E) { direction : input; } pin (Y) { direction : output; function : A; three_state : "E'"; } }
  cell (iso) { area : 1; is_isolation_cell : true; pin (A, E) { direction : input; } pin (Y) { direction : output; function : "A E"; } }
  cell (one_hot) { area : 1; contention_condition : "A B"; pin (A, B) { direction : input; } pin (Y) { function : "A+B"; } }
  cell (drain) { area : 1; pin (A) { direction : input; } pin (Y) { function : "!A"; driver_type : open_drain; } }
  cell (shift) { area : 1; is_level_shifter : true; pin (A) { direction : input; } pin (Y) { direction : output; function : A; } }
}"#;

fn cell<'a>(technology: &'a Technology, name: &str) -> &'a Cell {
    &technology.library[technology.library.find(name).unwrap()]
}

fn usable(technology: &Technology) -> Vec<&str> {
    technology.library.usable().map(|(_, cell)| &*cell.name).collect()
}

#[track_caller]
fn assert_near(found: f32, expected: f32) {
    assert!((found / expected - 1.0).abs() < 1e-4, "{found} is not {expected}");
}

#[test]
fn untidy_liberty_loads_and_what_cannot_be_used_is_counted() {
    let technology = liberty::parse(UNTIDY, "untidy.lib").unwrap();
    let [a, b, c] = std::array::from_fn(Truth::var);
    assert_eq!(usable(&technology), ["2and", "mixed"]);
    assert_eq!(cell(&technology, "2and").outputs[0].function, a & b);
    assert_eq!(cell(&technology, "mixed").outputs[0].function, !a & (b ^ c));
    let roles = ["banned", "unpriced", "ragged", "inner", "ram", "gate", "tri", "iso", "shift"];
    use Role::*;
    assert_eq!(
        roles.map(|name| technology.parts[name].role),
        [Logic, Other, Other, Other, Sequential, ClockGate, Tristate, Isolation, LevelShifter]
    );
    let notes = technology.notes.join("\n");
    for note in [
        "2 cells are usable",
        "1 with a ragged table",
        "with no area: `unpriced`",
        "timing arc: `mixed`",
    ] {
        assert!(notes.contains(note), "{notes}");
    }
}

#[test]
fn tables_come_in_ns_and_pf_whatever_their_units_and_axes() {
    let technology = liberty::parse(UNTIDY, "untidy.lib").unwrap();
    let and = cell(&technology, "2and");
    assert_near(and.inputs[1].capacitance[0], 0.004);
    assert_near(and.inputs[1].capacitance[1], 0.003);
    let Delay::Arcs(arcs) = &and.outputs[0].delay else { panic!() };
    assert_eq!((arcs[1].input, arcs[1].sense), (1, Sense::Positive));
    assert_near(arcs[1].delay[0].as_ref().unwrap().lookup(0.1, 0.003), 0.03);
}

#[test]
fn special_cells_and_register_arcs_are_marked() {
    let technology = liberty::parse(include_str!("../data/cells.lib"), "cells.lib").unwrap();
    let roles =
        ["clkbuf_1", "dly_1", "tiehi", "dff_1", "fa_1"].map(|name| technology.parts[name].role);
    assert_eq!(roles, [Role::Clock, Role::Delay, Role::Tie, Role::Sequential, Role::Logic]);
    assert!(!usable(&technology).contains(&"clkbuf_1"));
    let [clock, data, value] = &technology.parts["dff_1"].pins[..] else { panic!() };
    assert!(clock.clock && !data.clock);
    assert_near(data.arcs[0].delay[1].as_ref().unwrap().lookup(0.25, 0.0), 0.2);
    assert_near(value.arcs[0].delay[0].as_ref().unwrap().lookup(0.0, 0.05), 0.55);
    let osu = liberty::read(&[OSU018]).unwrap();
    assert_eq!((usable(&osu).len(), cell(&osu, "FAX1").outputs.len()), (23, 2));
    assert_eq!(osu.parts["DFFSR"].pins.iter().filter(|pin| pin.reset).count(), 2);
}

#[test]
fn libraries_come_in_several_files_packed_or_included() {
    let scratch = Scratch::new();
    scratch.ok("mkdir parts");
    scratch.write("parts/a.lib", "library (a) { include_file (not.inc); }");
    scratch.write(
        "parts/not.inc",
        "cell (not) { area : 1; pin (A) { direction : input; } pin (Y) { function : \"A'\"; } }",
    );
    scratch.write("b.lib", UNTIDY);
    scratch.ok("gzip b.lib");
    let technology =
        liberty::read(&["parts/a.lib", "b.lib.gz", "parts/a.lib"].map(|name| scratch.path(name)))
            .unwrap();
    assert_eq!(usable(&technology), ["not", "2and", "mixed"]);
}

#[test]
fn genlib_has_constants_pin_delays_and_cells_with_two_outputs() {
    let latch = "LATCH dff 9 Q=D;\nPIN D NONINV 1 999 1 0 1 0\nSEQ Q ANY RISING_EDGE\nCONTROL CK 1 999 1 0 1 0\n";
    let text =
        format!("{}{latch}GATE \"spaced\" 5 Y = b' a ;", include_str!("../data/cells.genlib"));
    let technology = genlib::parse(&text, "cells.genlib").unwrap();
    assert_eq!(
        ["one", "dff"].map(|name| technology.parts[name].role),
        [Role::Tie, Role::Sequential]
    );
    assert_eq!(
        Vec::from_iter(cell(&technology, "fa").outputs.iter().map(|pin| pin.function.bits(3))),
        [0xE8, 0x96]
    );
    assert_eq!(cell(&technology, "spaced").outputs[0].function.bits(2), 0b0100);
    assert_eq!(cell(&technology, "nor2").outputs[0].delay, Delay::Fixed(1.3));
    let Delay::Arcs(arcs) = &cell(&technology, "aoi21").outputs[0].delay else { panic!() };
    assert_near(arcs[2].delay[0].as_ref().unwrap().lookup(0.0, 9.0), 1.2);
}

#[test]
fn genlib_functions_mean_what_they_mean_to_abc() {
    let scratch = Scratch::new();
    scratch
        .write("gate.blif", ".model t\n.inputs a b c\n.outputs y\n.gate g A=a B=b C=c Y=y\n.end\n");
    scratch.ok("grep -v 'GATE fa' cells.genlib > single.genlib");
    for function in
        ["A*B^C", "A^B&C", "A B^C", "!A^B'*C", "A|B^C&A", "A^B+C", "!(A^B)'(C)", "A^!B^C"]
    {
        let gate = format!("GATE g 3 Y={function}; PIN * UNKNOWN 1 999 1 0 1 0\n");
        scratch.write("g.genlib", scratch.read("single.genlib") + &gate);
        scratch
            .ok("berkeley-abc -q 'read_genlib g.genlib; read gate.blif; strash; write abc.blif'");
        let check = scratch.run("qsynth check abc.blif gate.blif --genlib g.genlib");
        assert_eq!(check.code, Some(0), "{function}: {}{}", check.out, check.err);
    }
}

#[test]
fn opensta_agrees_on_the_delay() {
    let scratch = Scratch::new();
    let model = "default_wire_load : w; default_wire_load_mode : top; wire_load (w) { capacitance : 0.0002; \
        resistance : 0.001; slope : 6; fanout_length (1, 10); fanout_length (4, 28); }";
    scratch.write(
        "wired.lib",
        scratch.read("cells.lib").replacen("delay_model", &format!("{model} delay_model"), 1),
    );
    scratch.write("in.blif", crate::support::multiplier(4, false));
    for (library, tolerance) in [("cells.lib", 0.001), (OSU018, 0.001), ("wired.lib", 0.02)] {
        let opt = format!(
            "qsynth opt in.blif --liberty {library} --effort 0.02 -o out.v --report r.json; cat r.json"
        );
        let ours = scratch.json(&opt)["delay_after"].as_f64().unwrap();
        scratch.write(
            "sta.tcl",
            format!(
                "read_liberty {library}; read_verilog out.v; link_design multiplier\n\
                 set_max_delay 0 -from [all_inputs] -to [all_outputs]; report_checks -digits 4\n"
            ),
        );
        let log = scratch.ok("sta -no_splash -exit sta.tcl");
        let line = log.lines().find(|line| line.contains("data arrival time")).expect(&log);
        let theirs: f64 = line.split_whitespace().next().unwrap().parse().unwrap();
        assert!((ours / theirs - 1.0).abs() < tolerance, "{library}: {ours} against {theirs}");
    }
}

#[test]
fn flip_flops_are_timed_and_their_clock_tree_stays() {
    let scratch = Scratch::new();
    scratch.write(
        "in.blif",
        ".inputs clk\n.outputs\n.gate buf_1 A=clk Y=late\n.gate dff_1 CLK=late D=d Q=q\n\
         .gate inv_1 A=q Y=a\n.gate inv_1 A=a Y=b\n.gate inv_1 A=b Y=d\n",
    );
    let opt = "qsynth opt in.blif -o out.blif --liberty cells.lib --verify --report r.json";
    let report = scratch.json(&format!("{opt}; cat r.json"));
    assert_eq!(report["cells_after"], serde_json::json!({ "buf_1": 1, "inv_1": 1 }));
    // A rising Q takes 0.262 and has a slew of 0.0356. The inverter then falls in 0.03152 with a
    // slew of 0.03436, which needs a setup time of 0.113744.
    assert_near(report["delay_after"].as_f64().unwrap() as f32, 0.407_264);
    assert_eq!(
        scratch.json("qsynth stats out.blif --liberty cells.lib --json")["delay"],
        report["delay_after"]
    );
    scratch.ok("qsynth check in.blif out.blif --liberty cells.lib");
}

#[test]
fn buffers_for_repeated_ports_are_counted_and_never_make_a_file_larger() {
    let scratch = Scratch::new();
    for (kind, inputs, cost) in [("inv_1", "A=a", 6.0), ("xor2_1", "A=a B=b", 13.0)] {
        scratch.write(
            "in.blif",
            format!(
                ".inputs a b\n.outputs x y\n.gate {kind} {inputs} Y=x\n.gate {kind} {inputs} Y=y\n"
            ),
        );
        let report = scratch.json(
            "qsynth opt in.blif -o out.blif --liberty cells.lib --area --report r.json; cat r.json",
        );
        assert_eq!(report["cost_after"], cost);
        assert_eq!(scratch.json("qsynth stats out.blif --liberty cells.lib --json")["cost"], cost);
    }
}
