//! Netlists under `evolve`, on several threads, and in runs that are killed.

use super::{costs, report, synthesized};
use crate::support::{Scratch, multiplier};
use std::time::Duration;

const BRIEF: &str = "--size 2 --children 3 --effort 0.03 -j 1 -q";

/// Two modules with logic to spare, under a third that has none.
const HIERARCHY: &str =
    "module first(input a, b, c, output y); assign y = a & b | a & ~b & c; endmodule
module second(input a, b, c, output y); assign y = (a | b) & (a | c) & (a | ~b); endmodule
module top(input a, b, c, output x, y); first u(a, b, c, x); second v(a, b, c, y); endmodule
";

fn evolve(scratch: &Scratch, arguments: &str) -> [f64; 2] {
    let run =
        scratch.json(&format!("qsynth evolve {arguments} {BRIEF} --report run.json; cat run.json"));
    assert_eq!((&run["verified"], &run["refused"]), (&true.into(), &0.into()), "{arguments}");
    costs(&run)
}

#[test]
fn evolve_shrinks_an_fpga_netlist_and_goes_on_from_its_folder() {
    for (family, format) in [("ice40", "json"), ("ice40", "blif"), ("ecp5", "json")] {
        let scratch = synthesized(&format!("synth_{family} -top unit -{format} in.{format}"));
        let files = format!("in.{format} -o out.{format} --population p");
        let [before, after] = evolve(&scratch, &files);
        assert!(0.0 < after && after < before, "{family} {format}: {before} to {after}");
        scratch.ok(&format!("qsynth check in.{format} out.{format}"));
        assert_eq!(scratch.json(&format!("qsynth stats out.{format} --json"))["cost"], after);
        assert!(evolve(&scratch, &format!("{files} --seed 2"))[1] <= after);
        if (family, format) == ("ice40", "json") {
            let cells = |file: &str| {
                let log = scratch.ok(&format!(
                    "nextpnr-ice40 --hx8k --package ct256 --pack-only --json {file} 2>&1 | grep -m1 ICESTORM_LC:"
                ));
                log.split([' ', '/']).find_map(|word| word.parse::<u32>().ok()).unwrap()
            };
            assert!(cells("out.json") < cells("in.json"));
        }
    }
}

#[test]
fn each_module_has_a_population_and_one_of_a_flat_circuit_goes_on_as_that() {
    let scratch = Scratch::new();
    scratch.write("in.v", HIERARCHY);
    let [before, after] = evolve(&scratch, "in.v -o out.v --population p");
    assert!(after < before && scratch.read("out.v").contains("module second"));
    scratch.ok(
        "qsynth check in.v out.v; test -f p/first/population.json -a -f p/second/population.json",
    );

    let [_, flat] = evolve(&scratch, "in.v -o out.bench --population flat");
    assert!(evolve(&scratch, "in.v -o out.v --population flat")[1] <= flat);
    assert!(!scratch.read("out.v").contains("module second"));
}

#[test]
fn modules_side_by_side_come_out_as_they_do_one_by_one() {
    let scratch = Scratch::new();
    scratch.write("in.v", HIERARCHY);
    let runs =
        [1, 3].map(|jobs| report(&scratch, &format!("in.v --effort 0.05 -j {jobs} -o {jobs}.v")));
    assert!(costs(&runs[0])[1] < costs(&runs[0])[0] && runs[0]["work"] == runs[1]["work"]);
    scratch.ok("cmp 1.v 3.v");
}

#[test]
fn a_kill_leaves_the_last_draft_of_a_netlist() {
    let scratch = Scratch::new();
    scratch.write("in.blif", multiplier(8, false));
    scratch.ok("yosys -q -p 'read_blif in.blif; hierarchy -auto-top; flatten; techmap; write_json in.json'");
    let mut child = scratch
        .command("exec qsynth opt in.json -o out.json --area --time 600 -j 1 -q")
        .spawn()
        .unwrap();
    while !scratch.path("out.json").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().code(), None);
    scratch.ok("qsynth check in.json out.json --time 100");
    let cost =
        |name| scratch.json(&format!("qsynth stats {name} --json"))["cost"].as_f64().unwrap();
    assert!(cost("out.json") < cost("in.json"));
}
