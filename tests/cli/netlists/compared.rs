//! `check` and `--verify` on netlists.

use super::{CELLS, report};
use crate::support::Scratch;

#[test]
fn check_tells_a_wrong_gate_a_wrong_pin_and_a_wrong_parameter() {
    let scratch = Scratch::new();
    let check = |old: &str, new: &str| {
        let text = scratch.read("blinker.v");
        assert!(text.contains(old));
        scratch.write("other.v", text.replace(old, new));
        scratch.run(&format!("qsynth check blinker.v other.v {CELLS}"))
    };
    assert_eq!(check("\\q_reg[1] ", "renamed").out, "equivalent\n");
    assert!(check("nand2_1", "nor2_1").out.starts_with("different\nq_reg[1]/D is"));
    assert!(
        check("1'b1}", "1'b0}").out.starts_with("different\npad/0/mode[0] is 1 in A and 0 in B")
    );
    assert!(check("{step[0],", "{step[1],").out.starts_with("different\nstate[5] is"));
    assert!(
        check(".CLK(clk), .D(d[1])", ".CLK(seen), .D(d[1])")
            .out
            .starts_with("different\nq_reg[1]/CLK")
    );
    assert!(
        check("DRIVE(8)", "DRIVE(9)")
            .err
            .contains("`pad/0` has another type, parameter or first value")
    );
    assert!(check("step", "stride").err.contains("only one has the port `step[1]`"));
}

#[test]
fn check_matches_the_buses_of_a_box_with_their_bits_in_blif() {
    let scratch = Scratch::new();
    for range in ["[1:0] mode", "[3:2] mode", "[0:1] mode", "[0:-1] mode", "other"] {
        let text = scratch.read("blinker.v").replace("[1:0] mode", range);
        scratch.write("bus.v", &text);
        scratch.write("swapped.v", text.replace("{q[1], 1'b1}", "{1'b1, q[1]}"));
        scratch.ok(&format!("qsynth opt bus.v {CELLS} --effort 0 -o bits.blif"));
        let check = |files: &str| scratch.run(&format!("qsynth check {files} {CELLS}")).out;
        assert_eq!(check("bus.v bits.blif"), "equivalent\n");
        assert_eq!(check("bits.blif bus.v"), "equivalent\n");
        assert!(check("swapped.v bits.blif").starts_with("different\npad/0/mode["));
    }
}

#[test]
fn spare_cells_loops_shorts_and_buses_of_one_bit_pass_verify_in_every_format() {
    let scratch = Scratch::new();
    for (logic, options) in [
        ("inv_1 spare(.A(a)); nand2_1 n(.A(a), .B(b), .Y(y));", CELLS),
        ("wire n; nand (y, a, n); nor (n, b, y);", ""),
        ("wire n, z; buf (z, n); box c(.P(z), .Q(a), .R(y));", ""),
        ("\\$_FF_ r(.D(b), .Q(y), .NOTE(a));", ""),
        ("or (y, a, b); and (y, b, a);", ""),
        ("assign y = 1'b0; or (y, a, b);", ""),
        ("buf (y, b); or (y, a, n);", ""),
        ("wire n; buf (n, y); nand (y, a, n);", ""),
        ("assign y = 2'b10 >> b; or (y, a, n);", ""),
        ("assign y = 2'b11 >> b; or (y, a, n);", ""),
        ("box idle(.A(1'bz)); and (y, a, b);", ""),
        ("nor (n, 1'bz, b); and (y, a, n);", ""),
        ("\\$_DFF_P_ r(.C(b), .D(1'bz), .Q(n)); and (y, a, n);", ""),
        ("wire n, m; box c(n); buf (y, n); assign m = n & b | n & ~b; or (y, a, m);", CELLS),
        ("box c(.\\P[1] (a), .R(y));", ""),
        ("\\$lut #(.WIDTH(\"two\"), .LUT(16'hf0e6)) l(.A({y, a, b}), .Y(y));", ""),
        (
            "SB_LUT4 #(.LUT_INIT(2)) idle(.I0(b), .O(n)); SB_LUT4 #(.LUT_INIT(\"\")) odd(.I0(a), .X(b), .O(y)); and (y, a, b);",
            "",
        ),
        ("box #(, 4) c(.P(a), .R(y));", ""),
        ("\\$_FF_ #(.NOTE(1)) r(.D(a), .Q(y));", ""),
    ] {
        let text = format!("module m(input a, input [0:0] b, output y); {logic} endmodule");
        scratch.write("in.v", &text);
        scratch.write("other.v", text.replace("(a)", "(b)").replace("y, a,", "y, b,"));
        for out in ["out.v", "out.json", "out.blif"] {
            scratch.ok(&format!("qsynth opt in.v {options} --effort 0.01 --verify -o {out}"));
            let check = |file: &str| scratch.run(&format!("qsynth check {file} {out} {options}"));
            assert_eq!(check("in.v").out, "equivalent\n", "{logic} {out}");
            assert!(check("other.v").out.starts_with("different"), "{logic} {out}");
        }
    }
}

#[test]
fn a_loop_or_a_short_through_a_carry_or_a_module_is_cut_there() {
    let scratch = Scratch::new();
    let inner = "module inner(input i, output o); not (m, i); not (n, m); not (o, n); endmodule";
    let lut = "SB_LUT4 #(.LUT_INIT(16'h6666)) l(.I0(a), .I1(n), .I2(1'b0), .I3(1'b0), .O(y));";
    for (logic, more) in [
        (format!("{lut} SB_CARRY c(.I0(b), .I1(y), .CI(b), .CO(n));"), ""),
        ("and (y, a, n); inner p(y, n);".into(), inner),
        ("inner p(a, y); inner q(b, y);".into(), inner),
    ] {
        let text = format!("module m(input a, b, output y); {logic} endmodule {more}");
        scratch.write("in.v", &text);
        scratch.write("other.v", text.replace("(a", "(b").replace("y, a,", "y, b,"));
        for out in ["out.v", "out.json"] {
            let run = report(&scratch, &format!("in.v --effort 0.01 --verify -o {out}"));
            assert_eq!(run["verified"], true, "{logic}");
            assert_eq!(scratch.ok(&format!("qsynth check in.v {out}")), "equivalent\n");
            assert!(
                scratch.run(&format!("qsynth check other.v {out}")).out.starts_with("different")
            );
        }
    }
}
