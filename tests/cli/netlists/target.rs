//! `--target` ends a run that is small enough, and otherwise says what is missing.

use super::{costs, report, synthesized};
use crate::support::{Scratch, multiplier};
use serde_json::json;

/// Without its target, each of these runs would take hours.
const ENDLESS: &str = "--effort 10000";

#[test]
fn a_run_ends_at_its_target() {
    let scratch = synthesized("synth_ice40 -top unit -json in.json");
    scratch.write("in.blif", multiplier(3, false));
    scratch.write("in.pla", ".i 3\n.o 1\n.type fr\n011 1\n110 1\n001 0\n100 0\n");
    for input in ["in.json -o out.json", "in.blif --area -o out.aig", "in.pla -o out.blif"] {
        let [before, _] = costs(&report(&scratch, &format!("{input} --effort 0")));
        let start =
            report(&scratch, &format!("{input} --effort 0"))["cost_converted"].as_f64().unwrap();
        let options = if input.contains("pla") { "--effort 100" } else { ENDLESS };
        let run = report(&scratch, &format!("{input} {options} --verify --target {}", start - 1.0));
        assert!(costs(&run)[0] == before && costs(&run)[1] < start, "{input}");
        assert_eq!(
            (&run["target"]["met"], &run["stopped"]),
            (&json!(true), &json!(false)),
            "{input}"
        );
        let run = report(&scratch, &format!("{input} {options} --target {start}"));
        assert_eq!(run["target"], json!({ "cost": start, "met": true, "gap": 0.0 }));
    }
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let scratch = Scratch::new();
    scratch.write("in.blif", multiplier(16, false));
    let run = |options: &str| report(&scratch, &format!("in.blif --basis aig --area {options}"));
    let target = costs(&run("--effort 0.05 -o out.aig"))[1] + 2.0;
    for jobs in [1, 3] {
        let run = run(&format!("--effort 0.05 --target {target} -j {jobs} -o {jobs}.aig"));
        let work = |field: &str| run["work"][field].as_f64().unwrap();
        // Only a design of several parts has work that threads share.
        assert!(work("critical_path") < work("total") && run["target"]["met"] == true, "{run}");
    }
    scratch.ok("cmp 1.aig 3.aig");
}

#[test]
fn modules_share_one_target() {
    let scratch = Scratch::new();
    let module = |name| {
        format!("module {name}(input a, b, output y); assign y = a & b | a & ~b; endmodule\n")
    };
    scratch.write("in.v", module("first") + &module("second"));
    let run = report(&scratch, "in.v --target 4 -o out.v");
    assert_eq!([costs(&run["modules"][0]), costs(&run["modules"][1])], [[3.0, 0.0], [3.0, 3.0]]);
}

#[test]
fn a_miss_is_reported_with_its_gap_and_the_result_is_written() {
    let scratch = Scratch::new();
    scratch.write("in.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = XOR(a, b)\n");
    scratch.ok("qsynth opt in.bench -o in.v");
    for input in ["in.bench", "in.v"] {
        let run = scratch
            .run(&format!("qsynth opt -q {input} -g NAND --target 3 -o out.blif --report r.json"));
        assert_eq!(
            (run.code, &*run.err),
            (Some(0), "qsynth: The target of 3 is missed by 1, or 25.0% of the cost.\n")
        );
        assert_eq!(
            scratch.json("cat r.json")["target"],
            json!({ "cost": 3.0, "met": false, "gap": 1.0 })
        );
        scratch.ok("qsynth check in.bench out.blif");
    }
    scratch.fails("qsynth opt in.v --target 3 --delay -o out.v", 2, "give only one kind");
}
