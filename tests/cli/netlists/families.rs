//! The further FPGA families, judged by Yosys's own models of their cells, and `--family`.

use super::{costs, peers_prove, report};
use crate::support::Scratch;

/// A scratch folder with `in.json` and `in.v`: the 74181 after `synthesis`.
fn mapped(synthesis: &str) -> Scratch {
    mapped_from(include_str!("../../74xxx/74181.v"), synthesis)
}

fn mapped_from(source: &str, synthesis: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("alu.v", source);
    let named = "hierarchy -auto-top; rename -top top";
    scratch.ok(&format!("yosys -q -p 'read_verilog alu.v; {named}; {synthesis}; write_json in.json; write_verilog in.v'"));
    scratch
}

/// Shrinks it by the command line and by the pass, and returns the report of the former.
fn shrink(scratch: &Scratch, family: &str, models: &str) -> serde_json::Value {
    let run = report(scratch, "in.v --effort 0.2 --verify -o out.v");
    assert!(costs(&run)[1] < costs(&run)[0] && run["modules"][0]["library"] == family, "{run}");
    let plugin = concat!(env!("CARGO_MANIFEST_DIR"), "/qsynth.so");
    scratch.ok(&format!("yosys -q -m {plugin} -p 'read_json in.json; qsynth_opt -effort 0.2 -verify; write_verilog pass.v'"));
    for result in ["out.v", "pass.v"] {
        peers_prove(
            scratch,
            &format!("read_verilog -defer +/{models}/cells_sim.v;"),
            ["in.v", result],
        );
    }
    run
}

/// A family file that is wrong about its carries would fool qsynth's own check too.
#[test]
fn carries_become_luts_as_yosys_models_them() {
    let source = "module m(input [11:0] a, output [3:0] s, output y, z);\n\
        assign y = a > 12'd1234, z = a[9:0] <= 10'd77, s = a[3:0] - 4'd5;\nendmodule\n";
    for (family, flags, carry) in
        [("nexus", "-noiopad", "CCU2"), ("gowin", "-noiopads", "ALU"), ("ecp5", "", "CCU2C")]
    {
        let scratch = mapped_from(source, &format!("synth_{family} {flags}"));
        report(&scratch, "in.v --effort 0.05 --area --verify -o out.v");
        let count = |file: &str| scratch.read(file).matches(&format!("{carry} ")).count();
        assert!(count("out.v") < count("in.v"), "{family}");
        peers_prove(
            &scratch,
            &format!("read_verilog -defer +/{family}/cells_sim.v;"),
            ["in.v", "out.v"],
        );
    }
}

#[test]
fn nexus() {
    let scratch = mapped("synth_nexus");
    let run = shrink(&scratch, "nexus", "nexus");
    let count = |cell: &str| run["cells_after"][cell].as_f64().unwrap_or_default();
    assert_eq!(costs(&run)[1], count("LUT4") + count("INV") + 2.0 * count("WIDEFN9"));
    assert!(run["cells_before"]["WIDEFN9"].is_number());
    assert!(
        !scratch.read("out.v").contains("INIT(16") && !scratch.read("pass.v").contains("INIT(16")
    );
}

#[test]
fn nexus_takes_its_constants_from_cells() {
    let scratch = Scratch::new();
    let cells = r#"INV i(.A(a), .Z(n)); LUT4 #(.INIT("0xfff0")) l(.C(a), .D(n), .Z(y));"#;
    scratch.write("in.v", format!("module top(input a, output y); {cells} endmodule"));
    let text = scratch.ok("qsynth opt in.v --verify -o -");
    assert!(text.contains("VHI") && !text.contains("LUT4") && !text.contains("1'b"), "{text}");
}

#[test]
fn gatemate() {
    let run = shrink(&mapped("synth_gatemate -luttree -nomx8"), "gatemate", "gatemate");
    assert!(run["cells_after"]["CC_L2T4"].is_number() && run["cells_after"]["CC_LUT3"].is_null());
    shrink(&mapped("synth_gatemate -nomx8"), "gatemate", "gatemate");
}

#[test]
fn machxo2_is_told_from_ecp5_by_its_carries_or_by_name() {
    let scratch = mapped("synth_ecp5 -noccu2");
    let library = |arguments: &str| {
        scratch.json(&format!("qsynth stats {arguments} --json"))["library"].clone()
    };
    scratch.write("carry.v", scratch.read("in.v").replace("endmodule", "CCU2D carry(); endmodule"));
    assert_eq!(
        [library("in.v"), library("in.v --family machxo2"), library("carry.v")],
        ["ecp5", "machxo2", "machxo2"]
    );
    scratch.fails(
        "qsynth stats in.v --family ice40",
        1,
        "the design has no LUT of the family `ice40`",
    );
    scratch.fails(
        "qsynth stats in.v --family ice",
        1,
        "neither a file nor one of: analogdevices, anlogic, ecp5,",
    );
    scratch.fails("qsynth stats in.v --family ecp5 --basis aig", 2, "give only one");
}

const OWN: &str = r#"version = 1
name = "own"
table = "MASK"
luts = [{ cell = "TABLE3", inputs = ["P", "Q", "R"], output = "OUT" }]
"#;

#[test]
fn a_family_of_the_users_own() {
    let scratch = Scratch::new();
    let instance = "TABLE3 #(.MASK({(8 >> WIDTH){LUT[(1 << WIDTH) - 1:0]}})) t(.P(in[0]), .Q(in[1]), .R(in[2]), .OUT(Y));";
    let lut = "module \\$lut (A, Y); parameter WIDTH = 1, LUT = 0; input [WIDTH-1:0] A; output Y; wire [2:0] in = A;";
    scratch.write("map.v", format!("{lut} {instance} endmodule"));
    scratch.write("model.v", "module TABLE3(input P, Q, R, output OUT); parameter [7:0] MASK = 0; assign OUT = MASK >> {R, Q, P}; endmodule");
    scratch.write("alu.v", include_str!("../../74xxx/74181.v"));
    scratch.ok("yosys -q -p 'read_verilog alu.v; synth -auto-top -lut 3; rename -top top; techmap -map map.v; opt; write_verilog in.v'");
    scratch.write("own.toml", OWN);
    assert_eq!(costs(&report(&scratch, "in.v -o out.v")), [0.0, 0.0]);
    let [before, after] =
        costs(&report(&scratch, "in.v --family own.toml --effort 0.2 --verify -o out.v"));
    assert!(after < before);
    peers_prove(&scratch, "read_verilog model.v;", ["in.v", "out.v"]);
    let plugin = concat!(env!("CARGO_MANIFEST_DIR"), "/qsynth.so");
    let log = scratch.ok(&format!(
        "yosys -m {plugin} -p 'read_verilog in.v; qsynth_opt -family own.toml -effort 0.02'"
    ));
    assert!(log.contains("in library own"), "{log}");
}

#[test]
fn a_broken_family_is_refused_with_its_line() {
    let scratch = Scratch::new();
    for (old, new, message) in [
        ("version = 1", "version = 2", "1: `version` must be 1"),
        ("table =", "tabel =", "3: unknown field `tabel`"),
        (r#""Q", "R""#, r#""P", "R""#, "4: `luts` and `muxes` need names of their own"),
        (r#""R"]"#, r#""R", "S", "T", "U", "V"]"#, "4: `luts` must grow in width"),
        ("}]\n", "}]\nwide_luts = [\"MUX\"]\n", "5: `wide_luts` must be among the `muxes`"),
        (
            "}]\n",
            "}]\n[[paths]]\ncells = \"C\"\narcs = [{ from = [], to = [], delay = nan }]",
            "5: `paths` need delays",
        ),
    ] {
        scratch.write("own.toml", OWN.replace(old, new));
        scratch.fails(
            "qsynth stats blinker.v --family own.toml",
            1,
            &format!("own.toml:{message}"),
        );
    }
}
