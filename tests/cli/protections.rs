//! The protections on the command line, where latches and boxes come from a file.

use crate::support::Scratch;

/// `all` takes one LUT fewer if it reads `high` and `low`, and so `s`.
const DECODES: &str = ".model top\n.inputs c d s e0 e1 e2 e3 e4\n.outputs q high low\n\
    .names e0 e1 e2 e3 four\n1111 1\n.names four e4 all\n11 1\n\
    .names s e1 e2 e3 high\n1111 1\n.names s e1 e2 e3 low\n0111 1\n";

fn cost(scratch: &Scratch, options: &str) -> (f64, Vec<String>) {
    let script = format!(
        "qsynth opt in.blif -o out.blif --area --effort 0.1 --verify -q --report run.json {options}; cat run.json"
    );
    let report = scratch.json(&script);
    let reasons = report["held_back"]
        .as_array()
        .unwrap()
        .iter()
        .map(|held| held["reason"].as_str().unwrap().into());
    assert_eq!(report["verified"], true);
    (report["cost_after"].as_f64().unwrap(), reasons.collect())
}

#[test]
fn latches_and_boxes_bound_the_search_until_that_is_allowed() {
    let scratch = Scratch::new();
    for (reader, reason, freed) in [
        (".latch d q re all 0", "clock", 3.0),
        (".latch d q ah all 0", "latch_enable", 4.0),
        (".latch all q re c 0", "new_source", 3.0),
        (".subckt $_DFF_PP0_ C=c D=d R=all Q=q", "asynchronous_reset", 3.0),
        (".subckt SB_DFF C=all D=d Q=q", "clock", 3.0),
        (".subckt ram WE=all A=d DO=q", "write_strobe", 4.0),
    ] {
        scratch.write("in.blif", format!("{DECODES}{reader}\n.end\n"));
        let (held, reasons) = cost(&scratch, "");
        assert!(
            held == 4.0 && reasons.iter().any(|found| found == reason),
            "{reader}: {reasons:?}"
        );
        assert!(cost(&scratch, "--allow all").0 <= freed, "{reader}");
    }
}

#[test]
fn a_gated_clock_is_its_parent_and_a_multiplexed_one_is_not() {
    let scratch = Scratch::new();
    for (clock, crosses) in [
        (".names c s k\n11 1", false),
        (".names c s m\n11 1\n.names m e0 k\n11 0", false),
        (".names c d s k\n1-0 1\n-11 1", true),
        (".names c s m\n10 1\n.names d s n\n11 1\n.names m n k\n00 0", true),
    ] {
        let registers = ".latch e4 p re c 0\n.names p all r\n11 1\n.latch r q re k 0";
        scratch.write("in.blif", format!("{DECODES}{clock}\n{registers}\n.end\n"));
        let (_, reasons) = cost(&scratch, "");
        assert_eq!(reasons.iter().any(|found| found == "crossing"), crosses, "{clock}");
    }
}

#[test]
fn no_loop_is_closed_through_a_black_box() {
    let scratch = Scratch::new();
    let xor = |nets: &str| format!(".names {nets}\n10 1\n01 1\n");
    let logic = ["a b t", "t c x", "a i u", "b i w", "w c v"].map(xor).concat();
    let top =
        format!(".model top\n.inputs a b c\n.outputs u v w\n{logic}.subckt box in=x out=i\n.end\n");
    scratch.write("in.blif", &top);
    assert_eq!(cost(&scratch, "--allow all").0, 5.0);
    // With the box's inside put in, a loop would be refused.
    scratch.write(
        "whole.blif",
        scratch.read("out.blif")
            + ".model box\n.inputs in\n.outputs out\n.names in out\n0 1\n.end\n",
    );
    scratch.ok("qsynth stats whole.blif");
}

#[test]
fn a_bad_stimulus_is_named_and_nothing_is_written() {
    let scratch = Scratch::new();
    scratch.write("in.blif", format!("{DECODES}.latch all q re c 3\n.end\n"));
    let header = |name: &str| {
        format!(
            "$scope module t $end\n$var wire 1 ! {name} $end\n$upscope $end\n$enddefinitions $end\n"
        )
    };
    for (dump, options, code, message) in [
        ("$scope module\n".into(), "", 1, "run.vcd:"),
        (
            header("other"),
            "",
            1,
            "run.vcd: no signal is named like an input of the design, such as `c`",
        ),
        (header("s") + "#0\n1!\n#1\n?\n", "", 1, "run.vcd:8:"),
        (header("s"), "--allow x", 2, "give only one of them"),
        (header("s"), "--allow loops", 2, "`loops` is not one of"),
    ] {
        scratch.write("run.vcd", dump);
        scratch.fails(
            &format!("qsynth opt in.blif -o out.blif --stimulus run.vcd {options}"),
            code,
            message,
        );
        assert!(!scratch.path("out.blif").exists());
    }
}
