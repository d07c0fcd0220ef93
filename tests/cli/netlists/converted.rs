//! From one format to another, with a word on what is lost.

use super::{CELLS, costs, report, synthesized};
use crate::support::Scratch;
use serde_json::json;

#[test]
fn each_format_becomes_each_other() {
    let scratch =
        synthesized("synth_ice40 -top unit -json in.json -blif in.blif; write_verilog in.v");
    for from in ["json", "v", "blif"] {
        for (to, read) in [("json", "read_json"), ("v", "read_verilog"), ("blif", "read_blif")] {
            let [before, after] =
                costs(&report(&scratch, &format!("in.{from} --effort 0.02 --verify -o out.{to}")));
            assert!(after < before, "{from} to {to}");
            scratch.ok(&format!("qsynth check in.json out.{to}; yosys -q -p '{read} out.{to}; select -assert-min 9 t:SB_DFF*'"));
        }
        scratch.ok("nextpnr-ice40 --hx1k --package tq144 --pack-only --quiet --json out.json");
    }
    scratch.ok("qsynth opt adder.blif -o adder.json; qsynth opt adder.json -o adder.aig; qsynth check adder.blif adder.aig");
    scratch.ok("qsynth opt counter.blif -o counter.json; qsynth opt counter.json -o back.aig");
    scratch.abc_proves("dsec counter.blif back.aig");
}

#[test]
fn a_conversion_says_what_it_drops() {
    let scratch = Scratch::new();
    scratch.write("slow.v", "module m(input a, output y);\nnot #2 (y, a); box b(a, y); endmodule");
    let register = "(* init = 1'b1 *) output q); \\$_DFFE_PP_ r(.C(c), .D(c), .E(c), .Q(q));";
    scratch.write("set.v", format!("module m(input c, {register} endmodule"));
    for (arguments, warning) in [
        ("set.v -o out.blif", "lacks the first values of the registers"),
        ("slow.v -o out.v", "slow.v:2: delays are not kept"),
        ("slow.v -o out.json", "lacks the names of the ports of `box`"),
        ("blinker.v --liberty cells.lib -o out.blif", "lacks the attributes of modules and wires"),
    ] {
        let run = scratch.run(&format!("qsynth opt -q --effort 0 {arguments}"));
        assert!(run.code == Some(0) && run.err.contains(warning), "{arguments}: {}", run.err);
    }
}

#[test]
fn blif_has_no_pin_for_a_bit_that_its_port_lacks() {
    let scratch = Scratch::new();
    for range in ["[0:0] mode", "[1:1] mode"] {
        scratch.write("wide.v", scratch.read("blinker.v").replace("[1:0] mode", range));
        let run =
            scratch.run(&format!("qsynth opt wide.v {CELLS} --effort 0 --verify -o out.blif"));
        assert!(run.code == Some(0) && run.err.contains("`mode` of `pad/0`"), "{}", run.err);
        let text = scratch.read("out.blif");
        assert!(text.contains("]=$true seen=") && !text.contains("]=q[1]"), "{text}");
        assert_eq!(scratch.ok(&format!("qsynth check wide.v out.blif {CELLS}")), "equivalent\n");
    }
}

#[test]
fn a_port_with_the_name_of_a_constant_keeps_it_in_blif() {
    let scratch = Scratch::new();
    for name in ["$false", "$true", "$undef"] {
        let logic = format!("box b(.A(1'b0), .B(1'b1), .C(1'bx), .D(\\{name} ), .Y(y));");
        scratch.write("in.v", format!("module m(input \\{name} , output y); {logic} endmodule"));
        scratch.ok("qsynth opt in.v --effort 0 -o out.blif");
        assert!(scratch.read("out.blif").contains(&format!(".inputs {name}\n")));
        assert_eq!(scratch.run("qsynth check in.v out.blif").out, "equivalent\n");
    }
}

#[test]
fn an_assignment_that_fights_a_gate_does_not_pass_the_gate_to_its_source() {
    let scratch = Scratch::new();
    let logic = "assign y = a; and (y, b, c);";
    scratch.write("in.v", format!("module m(input a, b, c, output y); {logic} endmodule"));
    let ports = &scratch.json("qsynth opt in.v --to json -o -")["modules"]["m"]["ports"];
    assert_ne!(ports["a"]["bits"], ports["y"]["bits"]);
}

#[test]
fn the_notes_of_flattened_instances_stay_in_json_alone() {
    let scratch = Scratch::new();
    let cells = r"\$scopeinfo #(.TYPE(1)) inner(); \$_NOT_ n(.A(a), .Y(y));";
    scratch.write("in.v", format!("module m(input a, output y); {cells} endmodule"));
    scratch.ok("qsynth opt in.v --effort 0 -o in.json");
    let note = &scratch.json("qsynth opt in.json -o -")["modules"]["m"]["cells"]["inner"];
    assert_eq!((&note["type"], &note["port_directions"]), (&json!("$scopeinfo"), &json!({})));
    for (out, read) in [("out.v", "read_verilog -icells"), ("out.blif", "read_blif")] {
        let run = scratch.run(&format!("qsynth opt in.json --verify -o {out}"));
        assert!(run.err.contains("lacks Yosys's notes of flattened instances"), "{}", run.err);
        assert!(!scratch.read(out).contains("scopeinfo"));
        scratch.ok(&format!("yosys -q -p '{read} {out}; hierarchy -simcheck -top m'"));
    }
    scratch.ok("qsynth opt in.json -o out.aig; qsynth check in.json out.aig");
}

#[test]
fn two_cells_of_one_name_in_blif_get_a_name_each() {
    let scratch = Scratch::new();
    let lut = |net| format!(".subckt SB_LUT4 I0=a O={net}\n.cname twin\n.param LUT_INIT 01\n");
    scratch.write(
        "in.blif",
        format!(".model m\n.inputs a\n.outputs x y\n{}{}.end\n", lut("x"), lut("y")),
    );
    for out in ["out.v", "out.json"] {
        let run = scratch.run(&format!("qsynth opt in.blif --effort 0 --verify -o {out}"));
        assert!(run.code == Some(0) && run.err.contains("`twin` gets a new name"), "{}", run.err);
        assert_eq!(scratch.json(&format!("qsynth stats {out} --json"))["cells"]["SB_LUT4"], 2);
    }
}

#[test]
fn a_port_of_no_bits_does_not_become_one_of_one_bit() {
    let scratch = Scratch::new();
    let ports = r#""ports": {"a": {"direction": "input", "bits": [2]},
        "none": {"direction": "input", "bits": []}, "y": {"direction": "output", "bits": [2]}}"#;
    scratch.write("in.json", format!(r#"{{"modules": {{"m": {{{ports}}}}}}}"#));
    for output in ["out.v", "out.blif"] {
        let run =
            scratch.run(&format!("qsynth opt -q --effort 0 in.json -o {output}; cat {output}"));
        assert!(run.err.contains("lacks ports of no bits, such as `none`"), "{}", run.err);
        assert!(run.out.contains('y') && !run.out.contains("none"), "{}", run.out);
    }
}

#[test]
fn the_open_bits_of_a_bus_keep_their_places_in_verilog() {
    let scratch = Scratch::new();
    let top = ".model m\n.inputs a b\n.outputs y\n.subckt ram D[1]=a D[4]=b Q=y\n.end\n";
    let model = ".model ram\n.inputs D[0] D[1] D[2] D[3] D[4]\n.outputs Q\n.blackbox\n.end\n";
    for (model, bus) in [(model, "{ b, 2'bzz, a, 1'bz }"), ("", "{ b, 2'bzz, a }")] {
        scratch.write("in.blif", format!("{top}{model}"));
        let run = scratch.run("qsynth opt in.blif --to v -o -");
        assert!(run.out.contains(&format!(".D({bus})")), "{}", run.out);
        assert_eq!(run.err.contains("to start at bit 1"), model.is_empty(), "{}", run.err);
    }
}

#[test]
fn a_parameter_keeps_its_value_in_verilog() {
    let scratch = Scratch::new();
    let parameters = ".param NONE\n.PARAM LOUD 01\n.param TEXT \"a\\\\b\\\"c\\012\"\n";
    // A vendor's cell makes a netlist of the file, and any other a circuit with a box.
    for kind in ["SB_GB", "box"] {
        let cell = format!(".subckt {kind} A=a\n{parameters}");
        scratch.write("in.blif", format!(".model m\n.inputs a\n{cell}.end\n"));
        let run = scratch.run("qsynth opt -q in.blif --effort 0 --verify --to v -o -");
        let expected = r#"#(.NONE(""), .LOUD(2'b01), .TEXT("a\\b\"c\012"))"#;
        let is_quiet = run.err.lines().all(|line| line.contains("no library or module defines"));
        assert!(run.out.contains(expected) && is_quiet, "{}{}", run.out, run.err);
    }
}

#[test]
fn a_value_of_no_bits_is_the_same_in_every_format() {
    let scratch = Scratch::new();
    let cells = ".subckt SB_LUT4 I0=a O=n\n.param LUT_INIT\n.subckt box A=n Y=y\n.param P\n";
    scratch.write("in.blif", format!(".model m\n.inputs a\n.outputs y\n{cells}.end\n"));
    let cells =
        "SB_LUT4 #(.LUT_INIT({0{1'b0}})) l(.I0(a), .O(n)); box #(.P({0{1'b0}})) b(.A(n), .Y(y));";
    scratch.write("in.v", format!("module m(input a, output y); wire n; {cells} endmodule"));
    for input in ["in.blif", "in.v"] {
        for output in ["out.v", "out.blif", "out.json"] {
            let run =
                scratch.run(&format!("qsynth opt -q {input} --effort 0 --verify -o {output}"));
            assert!(run.code == Some(0) && !run.err.contains("becomes text"), "{}", run.err);
        }
        assert_eq!(
            scratch.json("cat out.json")["modules"]["m"]["cells"].as_object().unwrap().len(),
            2
        );
        assert!(scratch.read("out.json").contains(r#""P": """#));
    }
}

#[test]
fn a_lut_that_is_far_wider_than_its_table_stays_a_cell_in_blif() {
    let scratch = Scratch::new();
    let lut = "\\$lut #(.WIDTH(2), .LUT(4'h6)) l(.A(a), .Y(y));";
    scratch.write("in.v", format!("module m(input [23:0] a, output y); {lut} endmodule"));
    scratch.ok("qsynth opt in.v --effort 0 -o out.blif; qsynth check in.v out.blif");
}
