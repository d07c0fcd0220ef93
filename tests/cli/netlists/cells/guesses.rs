//! No wrong guess about a cell.

use crate::netlists::{costs, report};
use crate::support::Scratch;

fn has_reason(report: &serde_json::Value, reason: &str) -> bool {
    report["held_back"].as_array().unwrap().iter().any(|held| held["reason"] == reason)
}

#[test]
fn a_type_that_nothing_defines_is_named() {
    let scratch = Scratch::new();
    let boxes = "(* blackbox *) module known #(parameter W = 1) (input [W:0] a); endmodule";
    let cells = "known k (.a(a)); dff_2 r (.D(a)); inv_1 i (.A(a), .Y(n)); inv_1 j (.A(n), .Y(m)); odd o (m);";
    scratch.write("in.v", format!("{boxes} module top(input a); {cells} endmodule"));
    let opt = "qsynth opt in.v -o out.v --liberty cells.lib --effort 0.02 -q";
    scratch.fails(opt, 0, "no library or module defines `dff_2`, `odd`:");
    scratch.fails(opt, 0, "nothing names the ports of `odd`");
    assert_eq!(scratch.read("out.v").matches("inv_1").count(), 2);
    scratch.write("in.blif", ".model m\n.inputs a\n.outputs y\n.subckt dsp A=a P=y\n.end\n");
    scratch.fails("qsynth opt in.blif -o out.blif -q", 0, "no library or module defines `dsp`");
}

#[test]
fn the_inverters_and_constants_of_vendors_are_logic() {
    let scratch = Scratch::new();
    for (one, inverter, lut) in [
        (
            "VCC v (.P(h));",
            "INV i (.I(a), .O(n));",
            "LUT3 #(.INIT(8'h80)) l (.I0(n), .I1(h), .I2(h), .O(y));",
        ),
        (
            "VCC v (.V(h));",
            "INV i (.I(a), .O(n));",
            "LUT3 #(.INIT(8'h80)) l (.I0(n), .I1(h), .I2(h), .F(y));",
        ),
        (
            "VHI v (.Z(h));",
            "INV i (.A(a), .Z(n));",
            "LUT4 #(.INIT(16'h8000)) l (.A(n), .B(h), .C(h), .D(h), .Z(y));",
        ),
        (
            "VHI v (.Z(h));",
            "INV i (.A(a), .Z(n));",
            "LUT4 #(.INIT(\"0x8000\")) l (.A(n), .B(h), .C(h), .D(h), .Z(y));",
        ),
    ] {
        // After a second inverter, the output is the input.
        let second = inverter.replace("(a)", "(x)").replace("(n)", "(a)").replace(" i ", " j ");
        let cells = format!("{one} {second} {inverter} {lut}");
        scratch.write("in.v", format!("module top(input x, output y); {cells} endmodule"));
        let run = report(&scratch, "in.v --effort 0.02 --verify -o out.v");
        assert_eq!((costs(&run), &run["verified"]), ([3.0, 0.0], &true.into()), "{cells}");
    }
}

#[test]
fn a_wide_ram_port_has_the_data_pins_of_both_sides() {
    let scratch = Scratch::new();
    let xilinx = ["FDRE", ".C", ".D", "LUT1 #(.INIT(2'h1)) @ (.I0(<), .O(>));"];
    let ecp5 = [
        "TRELLIS_FF",
        ".CLK",
        ".DI",
        "LUT4 #(.INIT(16'h5555)) @ (.A(<), .B(<), .C(<), .D(<), .Z(>));",
    ];
    let gatemate = ["CC_DFF", ".CLK", ".D", "CC_LUT1 #(.INIT(2'h1)) @ (.I0(<), .O(>));"];
    for ([register, clock, data, lut], ram, mode, pins) in [
        (
            xilinx,
            "RAMB18E1",
            r#".RAM_MODE("SDP")"#,
            ".CLKBWRCLK(w), .CLKARDCLK(r), .DIADI(i), .DOBDO(o)",
        ),
        (
            xilinx,
            "RAMB36E2",
            ".READ_WIDTH_A(72), .WRITE_WIDTH_B(72)",
            ".CLKBWRCLK(w), .CLKARDCLK(r), .DINADIN(i), .DOUTBDOUT(o)",
        ),
        (
            ecp5,
            "DP16KD",
            ".DATA_WIDTH_A(36), .DATA_WIDTH_B(36)",
            ".CLKA(w), .CLKB(r), .DIB0(i), .DOA0(o)",
        ),
        (
            gatemate,
            "CC_BRAM_20K",
            r#".RAM_MODE("SDP")"#,
            ".A_CLK(w), .B_CLK(r), .B_DI(i), .A_DO(o)",
        ),
    ] {
        let lut = |name, from, to| lut.replace('@', name).replace('<', from).replace('>', to);
        let (before, after) = (lut("before", "s", "i"), lut("after", "o", "t"));
        let registers = format!(
            "{register} first ({clock}(w), {data}(d), .Q(s)), last ({clock}(r), {data}(t), .Q(q));"
        );
        for (mode, crosses) in [(mode, false), ("", true)] {
            let cells = format!("{registers} {before} {after} {ram} #({mode}) ram ({pins});");
            scratch
                .write("in.v", format!("module top(input w, r, d, output q); {cells} endmodule"));
            let run = report(&scratch, "in.v --effort 0.01 -o out.v");
            assert_eq!(has_reason(&run, "crossing"), crosses, "{cells}");
        }
    }
}

#[test]
fn a_ram_on_the_falling_edge_has_half_a_period() {
    let scratch = Scratch::new();
    let cells = "LUT1 #(.INIT(2'h1)) l (.I0(o), .O(n)); FDRE r (.C(c), .D(n), .Q(q));";
    let [rising, falling] = [0, 1].map(|inverted| {
        let ram = format!(
            "RAMB18E1 #(.IS_CLKARDCLK_INVERTED(1'b{inverted})) m (.CLKARDCLK(c), .DOADO(o));"
        );
        scratch.write("in.v", format!("module top(input c, output q); {cells} {ram} endmodule"));
        let run = report(&scratch, "in.v --effort 0.01 -o out.v");
        run["timing"]["before"]["clocks"][0]["period"].as_f64().unwrap()
    });
    assert!(falling > 1.9 * rising, "{rising} {falling}");
}

#[test]
fn a_bus_is_a_clock_only_if_its_name_says_that_it_carries_one() {
    let scratch = Scratch::new();
    for (port, reason) in [
        ("lane_clk_i", Some("clock")),
        ("CLKS", Some("clock")),
        ("rst_n", Some("asynchronous_reset")),
        ("clock_ratio", None),
        ("CLKSEL", None),
        ("reset_vector", None),
    ] {
        let cells = format!("inv_1 i (.A(a), .Y(n)); ip block (.{port}({{n, a}}));");
        scratch.write("in.v", format!("module top(input a); {cells} endmodule"));
        let run = report(&scratch, "in.v --liberty cells.lib --effort 0.01 -o out.v");
        assert_eq!(run["held_back"][0]["reason"].as_str(), reason, "{port}");
    }
}
