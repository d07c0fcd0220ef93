//! The whole design in the next tool's units: totals, `--fit`, `--freq`, advice and the critical path.

use super::{CELLS, report, synthesized};
use crate::support::Scratch;
use serde_json::{Value, json};

const ICE40: &str = "synth_ice40 -top unit -json in.json";

/// Two instances of one module, under another.
const PAIR: &str =
    "module pair(input clk, other, rst, input [2:0] op, input [7:0] a, output [7:0] y);
    wire [7:0] between;
    unit first(.clk(clk), .rst(rst), .op(op), .operand(a), .acc(between));
    unit second(.clk(other), .rst(rst), .op(op), .operand(a ^ between), .acc(y));
endmodule
";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn hierarchical() -> Scratch {
    let scratch = synthesized("cd");
    scratch.write("pair.v", PAIR);
    let mapping = "dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean -purge";
    scratch
        .ok(&format!("yosys -q -p 'synth -top pair; {mapping}; write_json in.json' unit.v pair.v"));
    scratch
}

fn last_number(log: &str) -> f64 {
    log.split_whitespace().last().unwrap().trim_end_matches('/').parse().unwrap()
}

#[test]
fn the_total_is_the_area_that_yosys_finds_with_every_instance() {
    let scratch = hierarchical();
    let run =
        report(&scratch, &format!("in.json {CELLS} --effort 0.1 --registers all -o out.json"));
    for (field, file) in [("total_before", "in.json"), ("total_after", "out.json")] {
        let script = format!("read_json {file}; stat -top pair -liberty cells.lib");
        let area =
            last_number(&scratch.ok(&format!("yosys -p '{script}' | grep 'Chip area for top'")));
        assert!((number(&run[field]) - area).abs() < 1e-3, "{field}: {} for {area}", run[field]);
        assert_eq!(
            scratch.json(&format!("qsynth stats {file} {CELLS} --json"))["total_unit"],
            "area"
        );
    }
    let unit =
        run["breakdown"].as_array().unwrap().iter().find(|it| it["module"] == "unit").unwrap();
    assert!(unit["instances"] == 2 && number(&unit["after"]["registers"]) > 0.0, "{unit}");
}

#[test]
fn the_total_is_what_nextpnr_packs() {
    let scratch = synthesized(ICE40);
    let run = report(&scratch, "in.json --effort 0.1 -o out.json");
    for (field, file) in [("total_before", "in.json"), ("total_after", "out.json")] {
        let log = scratch.ok(&format!("nextpnr-ice40 --hx1k --package tq144 --pack-only --json {file} 2>&1 | grep -om1 'ICESTORM_LC: *[0-9]*'"));
        assert!(
            (number(&run[field]) - last_number(&log)).abs() <= 1.0,
            "{field}: {} for {log}",
            run[field]
        );
    }
    let log = scratch.ok("qsynth stats in.json");
    assert!(log.contains(" logic cells\nclock    clk at ") && log.contains(" MHz\n"), "{log}");
}

#[test]
fn a_run_ends_once_the_design_fits_and_meets_its_clock() {
    for (scratch, library) in [(synthesized(ICE40), ""), (hierarchical(), CELLS)] {
        let start = scratch.json(&format!("qsynth stats in.json {library} --json"));
        let clocks = start["clocks"].as_array().unwrap().iter();
        let mhz = clocks.map(|it| number(&it["mhz"])).fold(f64::MAX, f64::min);
        let fit = (0.97 * number(&start["total"])).floor();
        // Without its goals, the run would take hours.
        let options = format!(
            "in.json {library} --allow crossings --effort 4096 --fit {fit} --freq {} -o out.json",
            1.01 * mhz
        );
        let run = report(&scratch, &options);
        assert_eq!(run["fit"], json!({ "total": fit, "met": true, "gap": 0.0 }));
        assert!(number(&run["total_after"]) <= fit && run["advice"] == json!([]), "{run}");
        let clock = &run["timing"]["after"]["clocks"][0];
        assert!(number(&clock["slack"]) >= -1e-3 && number(&clock["mhz"]) > mhz, "{clock}");
    }
}

#[test]
fn a_miss_is_given_in_the_users_units_with_what_would_gain_most() {
    let scratch = synthesized(ICE40);
    let run = scratch
        .run("qsynth opt in.json -o out.json --effort 0.3 --fit 50 --freq clk=900 --report r.json");
    for text in [
        "does not fit 50 logic cells: it is over by",
        "Whole design: ",
        "which misses 900.0 MHz by",
    ] {
        assert!(run.code == Some(0) && run.err.contains(text), "{}", run.err);
    }
    let (scratch, command) = (hierarchical(), format!("qsynth opt in.json {CELLS} --effort 0.3"));
    let run = scratch.run(&format!("{command} -o out.json --fit 50 --report r.json"));
    let advice = scratch.json("cat r.json")["advice"].as_array().unwrap().clone();
    assert!(
        !advice.is_empty() && advice.is_sorted_by(|a, b| number(&a["gain"]) >= number(&b["gain"]))
    );
    assert!(advice.iter().all(|it| run.err.contains(it["text"].as_str().unwrap())), "{}", run.err);
    // The trials leave the result alone, and a run with no goal gets no advice.
    let plain = scratch.run(&format!("{command} -o plain.json; cmp out.json plain.json"));
    assert!(plain.code == Some(0) && !plain.err.contains("would"), "{}", plain.err);
}

#[test]
fn each_clock_can_have_its_own_frequency() {
    let scratch = hierarchical();
    let run = report(
        &scratch,
        &format!("in.json {CELLS} --effort 0 --freq other=20 --freq 50 -o out.json"),
    );
    let clocks = run["timing"]["after"]["clocks"].as_array().unwrap();
    let period = |name: &str| &clocks.iter().find(|it| it["name"] == name).unwrap()["period"];
    assert_eq!([period("clk"), period("other")], [20.0, 50.0]);
    for (options, code, message) in [
        ("--freq clock=20", 1, "`freq` names `clock`, but the clocks are: clk, other"),
        ("--freq fast", 2, "it takes MHZ or CLOCK=MHZ"),
        ("--freq 20 --area", 2, "give only one kind"),
        ("--fit 20 --target 20", 2, "give only one kind"),
    ] {
        scratch.fails(&format!("qsynth opt in.json {CELLS} {options} -o none.json"), code, message);
    }
}

#[test]
fn each_step_of_the_critical_path_is_a_cell_of_the_result() {
    let scratch = synthesized(ICE40);
    let plugin = concat!(env!("CARGO_MANIFEST_DIR"), "/qsynth.so");
    let pass = "read_json in.json; qsynth_opt -effort 0.2 -report run.json; write_json out.json";
    for command in [
        "qsynth opt in.json --effort 0.2 --report run.json -o out.json".into(),
        format!("yosys -q -m {plugin} -p '{pass}'"),
    ] {
        let run = scratch.json(&format!("{command}; cat run.json"));
        let cells = &scratch.json("cat out.json")["modules"]["unit"]["cells"];
        let (steps, mut time) = (run["timing"]["after"]["critical_path"].as_array().unwrap(), 0.0);
        for step in steps {
            assert_eq!(cells[step["instance"].as_str().unwrap()]["type"], step["cell"], "{step}");
            assert!(
                step["source"].as_str().unwrap().starts_with("unit.v:") && step["name"] != "",
                "{step}"
            );
            time += number(&step["delay"]);
        }
        assert!((time - number(&steps[steps.len() - 1]["time"])).abs() < 1e-3 && steps.len() > 3);
    }
}
