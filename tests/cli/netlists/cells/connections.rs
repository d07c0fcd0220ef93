//! The ways in which Verilog connects things. Icarus judges each result.

use crate::support::Scratch;

/// Checks that `top`, with four inputs and eight outputs, does the same after a run and after a
/// trip through JSON. Returns the first result.
#[track_caller]
fn simulates_alike(modules: &str, models: &str) -> String {
    let scratch = Scratch::new();
    let bench = "module bench; reg [3:0] a; wire [7:0] y; integer i; top dut (a, y);
        initial for (i = 0; i < 16; i = i + 1) begin a = i; #1 $display(\"%b\", y); end endmodule";
    scratch.write("bench.v", format!("{bench} {models}"));
    scratch.write("in.v", modules);
    let values = |file| scratch.ok(&format!("iverilog -o sim bench.v {file}; vvp -n sim"));
    scratch.ok("qsynth opt in.v --effort 0.02 --verify -o out.v");
    let expected = values("in.v");
    assert!(!expected.contains('x') && values("out.v") == expected, "{}", scratch.read("out.v"));
    if models.is_empty() {
        scratch.ok("qsynth opt in.v --effort 0 -o in.json; qsynth check in.json out.v");
    }
    scratch.read("out.v")
}

#[test]
fn a_port_may_be_an_expression() {
    let text = simulates_alike(
        "module part(.d({\\d[1] , \\d[0] }), {p, q[0]}, q[1], , .r(s), .s(r), .twice(r), .same(same));
          input \\d[1] , \\d[0] , p, s; input [1:0] q; (* keep *) output r; output same;
          assign r = \\d[1] & ~\\d[0] | p & ~q[0]; assign same = q[1] ^ s;
        endmodule
        module top(.a({high, low}), y); input [1:0] high, low; output [7:0] y;
          part u (high, low, high[0], , low[1], y[0], y[1], y[2]); assign y[7:3] = high;
        endmodule",
        "",
    );
    assert!(text.contains("module top(a, y);") && text.contains("(* keep *)"), "{text}");
}

#[test]
fn an_array_of_instances_shares_out_what_is_wider_than_a_port() {
    let text = simulates_alike(
        "module top(input [3:0] a, output [7:0] y);
          pair up[0:1] (.d(a), .e(a[0]), .q(y[1:0])); pair down[2:1] (a[2:1], a[3:2], y[3:2]);
          nand gates[3:0] (y[7:4], a, a[1]); fill spare[2:0] (.vdd(a[0]));
        endmodule
        module pair(input [1:0] d, input e, output q); assign q = d[0] & ~d[1] ^ e; endmodule",
        "module fill(input vdd); endmodule",
    );
    assert!(text.contains("pair \\up[1] ") && text.matches("fill ").count() == 3, "{text}");
}

#[test]
fn a_narrow_connection_fills_its_port_by_its_sign() {
    let pass = "module pass(input [1:0] p, output [1:0] q); assign q = p; endmodule";
    let top =
        "module top(input [3:0] a, output [7:0] y); wire signed s = a[0]; wire signed t = ~a[1];
        pass u0 (.p(1'sb1), .q(y[1:0])), u1 ({s}, y[3:2]), u2 (t, y[5:4]), u3 (a[2], y[7:6]);
        endmodule";
    simulates_alike(&format!("{pass} {top}"), "");
    simulates_alike(top, pass);
    let scratch = Scratch::new();
    scratch.write("a.v", format!("{pass} {top}"));
    scratch.write("b.v", format!("{pass} {}", top.replace("{s}", "s")));
    scratch.fails("qsynth check a.v b.v", 1, "are not equivalent");
    scratch.write("c.v", format!("{pass} {}", top.replace("{s}", "$signed(a[0])")));
    scratch.ok("qsynth check b.v c.v");
}

#[test]
fn conditionals_follow_the_macros_of_the_file() {
    let source = "`ifndef GUARD\n`define GUARD\n`define FAST 1 \\\n + 1
        module top(input [3:0] a,\n`ifdef POWER\n inout vdd,\n`endif\n output [7:0] y);
        `ifdef POWER\n `ifdef FAST\n assign y = 0;\n `endif\n`elsif FAST\n assign y = ~a;
        `else\n assign y = a;\n`endif\nendmodule\n`endif\n";
    let text = simulates_alike(source, "");
    assert!(text.starts_with("`ifndef GUARD") && text.ends_with("`endif\n"), "{text}");
    let scratch = Scratch::new();
    scratch.write("in.v", source);
    scratch.fails("qsynth opt in.v -o out.v -q", 0, "in.v:6: text that a conditional leaves out");
}

#[test]
fn the_command_that_a_refusal_offers_maps_a_netlist_with_cells() {
    let scratch = Scratch::new();
    let cells = "inv_1 i (.A(a), .Y(n)); assign y = n + a;";
    scratch.write("in.v", format!("module top(input a, output y); {cells} endmodule"));
    let refusal = scratch.run("qsynth opt in.v -o out.v").err;
    scratch.ok(&refusal[refusal.find("yosys -p").unwrap()..]);
    scratch.ok("qsynth opt netlist.v --liberty cells.lib --effort 0.01 -o out.v");
}
