//! What the input makes known in simulation, the result does too.
//!
//! Each design has a multiplexer `s ? a : r` beside `a ^ r`. It is cheaper as `r ^ s & (a ^ r)`,
//! which is x for as long as `r` is.

use crate::support::Scratch;

const LIBRARY: &str = r#"library (gated) {
  cell (inv) { area : 2; pin (A) { direction : input; } pin (Y) { direction : output; function : "!A"; } }
  cell (and2) { area : 3; pin (A, B) { direction : input; } pin (Y) { direction : output; function : "A*B"; } }
  cell (nand2) { area : 3; pin (A, B) { direction : input; } pin (Y) { direction : output; function : "!(A*B)"; } }
  cell (xor2) { area : 4; pin (A, B) { direction : input; } pin (Y) { direction : output; function : "A^B"; } }
  cell (dff) { area : 20; ff (S, SN) { clocked_on : "C"; next_state : "D"; }
    pin (C, D) { direction : input; } pin (Q) { direction : output; function : "S"; } }
  cell (lat) { area : 12; latch (S, SN) { enable : "!G"; data_in : "D"; }
    pin (G, D) { direction : input; } pin (Q) { direction : output; function : "S"; } }
  cell (gate) { area : 15; clock_gating_integrated_cell : latch_posedge_precontrol;
    pin (C) { direction : input; clock_gate_clock_pin : true; }
    pin (E) { direction : input; clock_gate_enable_pin : true; }
    pin (T) { direction : input; clock_gate_test_pin : true; }
    pin (Y) { direction : output; clock_gate_out_pin : true; } }
}"#;

const MODELS: &str = "module inv(input A, output Y); assign Y = !A; endmodule
module and2(input A, B, output Y); assign Y = A & B; endmodule
module nand2(input A, B, output Y); assign Y = !(A & B); endmodule
module xor2(input A, B, output Y); assign Y = A ^ B; endmodule
module dff(input C, D, output reg Q); always @(posedge C) Q <= #1 D; endmodule
module lat(input G, D, output reg Q); always @* if (!G) Q = D; endmodule
module gate(input C, E, T, output Y); reg on; always @* if (!C) on = E | T; assign Y = C & on; endmodule";

/// `y = s ? a : r` and `p = a ^ r`.
fn multiplexer([s, a, r, y, p]: [&str; 5]) -> String {
    format!(
        "inv {y}0 (.A({s}), .Y({y}n)); nand2 {y}1 (.A({s}), .B({a}), .Y({y}a));
        nand2 {y}2 (.A({y}n), .B({r}), .Y({y}r)); nand2 {y}3 (.A({y}a), .B({y}r), .Y({y}));
        xor2 {y}4 (.A({a}), .B({r}), .Y({p}));\n"
    )
}

/// A net `name` that is 1 for one value of `key` in a million: all ones, or `first` and then ones.
fn rare(name: &str, first: &str) -> String {
    let net = |at: usize| if at == 19 { name.into() } else { format!("{name}{at}") };
    let before = |at: usize| if at == 1 { first.into() } else { net(at - 1) };
    let and =
        |at| format!("and2 {name}_{at} (.A({}), .B(key[{at}]), .Y({}));\n", before(at), net(at));
    (1..20).map(and).collect()
}

fn scratch_with(cells: &str) -> Scratch {
    let scratch = Scratch::new();
    let ports = "input clk, other, run, en, d, input [19:0] key, output y, p, p2, load, copy";
    scratch.write("in.v", format!("module top({ports});\n{cells}\nendmodule\n"));
    scratch.write("gated.lib", LIBRARY);
    scratch.write("models.v", MODELS);
    scratch
}

const OPT: &str = "qsynth opt in.v -o out.v --liberty gated.lib --area --effort 0.1 -j 1 -q";

/// Checks that `y` is known after the `steps` of a testbench, unless the protection is lifted.
#[track_caller]
fn stays_known(cells: &str, steps: &str) {
    let scratch = scratch_with(cells);
    let bench = format!(
        "module bench; reg clk = 0, other = 0, run = 0, en = 0, d = 0; reg [19:0] key = 0; wire y;
        top dut (.clk(clk), .other(other), .run(run), .en(en), .d(d), .key(key), .y(y));
        task tick; repeat (3) begin #5 clk = 1; #5 clk = 0; end endtask
        initial begin {steps} $write(\"%b\", y); end endmodule"
    );
    scratch.write("bench.v", bench);
    let value = |file| scratch.ok(&format!("iverilog -o sim bench.v models.v {file}; vvp -n sim"));
    let known = value("in.v");
    scratch.ok(OPT);
    assert!(known != "x" && value("out.v") == known, "{cells}");
    scratch.ok(&format!("{OPT} --allow x"));
    assert_eq!(value("out.v"), "x", "{cells}");
}

#[test]
fn a_reset_need_not_reach_a_register_whose_clock_stands_still() {
    // While `run` is low, `s` becomes 1, and `a` and the data of `r` become 0.
    let registers = "and2 data (.A(run), .B(d), .Y(z)); dff fa (.C(clk), .D(z), .Q(a));
        dff fr (.C(slow), .D(z), .Q(r)); nand2 set (.A(run), .B(key[0]), .Y(o));
        dff fs (.C(clk), .D(o), .Q(s));";
    for clock in [
        "gate g (.C(clk), .E(en), .T(1'b0), .Y(slow));",
        "lat l (.G(clk), .D(en), .Q(on)); and2 g (.A(clk), .B(on), .Y(slow));",
        "inv t (.A(slow), .Y(u)); and2 h (.A(u), .B(en), .Y(v)); dff half (.C(clk), .D(v), .Q(slow));",
        "assign slow = other;",
    ] {
        let cells = multiplexer(["s", "a", "r", "y", "p"]) + registers + clock;
        stays_known(&cells, "tick;");
    }
}

#[test]
fn a_register_is_loaded_however_rare_the_condition() {
    let first = rare("load", "key[0]") + &multiplexer(["load", "d", "k", "next", "p"]);
    let first = first + "dff fk (.C(clk), .D(next), .Q(k));";
    stays_known(&format!("{first} assign y = k;"), "key = -1; tick; key = 0; tick;");
    // An input that the load needs looks like a reset, since it clears another register.
    let cleared = "nand2 m (.A(low), .B(en), .Y(w)); dff fw (.C(clk), .D(w), .Q(p2));";
    let cleared = format!("inv i (.A(key[0]), .Y(low)); {cleared} assign y = k;");
    stays_known(&format!("{first} {cleared}"), "key = -1; tick; key = 0; tick;");
    // The second register is loaded from the first, under another condition.
    let second = rare("copy", "low") + &multiplexer(["copy", "k", "y", "after", "p2"]);
    let second = second + "inv i (.A(key[0]), .Y(low)); dff fy (.C(clk), .D(after), .Q(y));";
    stays_known(&(first + &second), "key = -1; tick; key = -2; tick;");
}

/// The output is known only under the stimulus, once that has loaded `a` through its clock gate.
fn replayed() -> Scratch {
    let registers = "gate g (.C(clk), .E(en), .T(1'b0), .Y(slow)); dff fa (.C(slow), .D(d), .Q(a));
        dff fr (.C(clk), .D(r), .Q(r)); assign p2 = other;";
    scratch_with(&(rare("s", "key[0]") + &multiplexer(["s", "a", "r", "y", "p"]) + registers))
}

const DUMP: &str = "$timescale 1 ns $end\n$scope module bench $end\n$var wire 1 ! clk $end
$var wire 1 $ en $end\n$var wire 1 # d $end\n$var wire 1 % run $end\n$var wire 1 % other $end
$var wire 20 & key [19:0] $end\n$upscope $end\n$enddefinitions $end
#0\n$dumpvars\n0!\n1$\nx#\n0%\nb0 &\n$end\n#1\n1#\n#2\n1!\n#3\n0!\nb11111111111111111111 &\n";

#[test]
fn the_dump_of_any_simulator_is_replayed() {
    let scratch = replayed();
    let cost = |options: &str| {
        let run = scratch.run(&format!("{OPT} {options} --report -"));
        assert_eq!((run.code, &*run.err), (Some(0), ""), "{options}");
        serde_json::from_str::<serde_json::Value>(&run.out).unwrap()["cost_after"].as_f64().unwrap()
    };
    let unprotected = cost("");
    let more = "$attrbegin misc 07 \"\" 1 $end $scope interface bus $end $var realtime 0 ( now $end
        $var string 1 ) state $end $var parameter 8 * mem[3] [7:0] $end $upscope $end $upscope";
    for edits in [
        &[][..],
        &[("module bench", "module "), ("wire", "logic")],
        &[("$upscope", more), ("#1\n", "#1.5\nr0.5 (\nsIDLE )\n$comment 1! $end\n")],
        &[("x#", "U#"), ("1#", "H#"), ("b0 &", "bL-W &"), ("key [", "KEY["), ("wire", "reg")],
        &[
            ("key [19:0]", "\\key"),
            ("$var wire 1 # d", "$upscope $end $scope module bench $end $var wire 1 # d"),
        ],
    ] {
        let dump =
            edits.iter().fold(DUMP.into(), |dump: String, (old, new)| dump.replace(old, new));
        scratch.write("run.vcd", &dump);
        assert!(cost("--stimulus run.vcd") > unprotected, "{dump}");
    }
}

#[test]
fn a_dump_that_falls_short_says_so() {
    let scratch = replayed();
    let (nested, wide) =
        ("$scope module m $end\n".repeat(100_000), "$var wire 4000000000 ! d $end");
    for (dump, options, code, message) in [
        (&*DUMP.replace(" en ", " enable "), "", 0, "are x throughout its replay: `en`"),
        (&DUMP.replace("20 & key [19:0]", "8 & key [7:0]"), "", 0, "its replay: `key`"),
        (DUMP, "--time 1e-9", 0, "run.vcd: only the first 0 changes"),
        (&nested, "", 1, "run.vcd:1001: more than the limit of 1000 nested scopes"),
        (wide, "", 1, "run.vcd:1: more than the limit of 16777216 bits of one variable"),
    ] {
        scratch.write("run.vcd", dump);
        scratch.fails(&format!("{OPT} --stimulus run.vcd {options}"), code, message);
    }
    scratch.fails(&format!("{OPT} --stimulus run.fst"), 1, "`fst2vcd`");
}

/// Simulating every register in every cycle would take minutes, and giving up would be a warning.
#[test]
fn a_reset_is_followed_down_a_long_pipeline() {
    const STAGES: usize = 50_000;
    let stage = |at: usize| format!("\\$_DFF_P_ f{at} (.C(clk), .D(s{at}), .Q(s{}));\n", at + 1);
    let stages: String = (0..STAGES).map(stage).collect();
    let ends = "nand2 head (.A(run), .B(d), .Y(s0)); dff fr (.C(clk), .D(r), .Q(r));";
    let choice = multiplexer([&format!("s{STAGES}"), "s1", "r", "y", "p"]);
    let scratch = scratch_with(&(stages + ends + &choice));
    let run = scratch.run(OPT);
    assert_eq!((run.code, &*run.err), (Some(0), ""));
}
