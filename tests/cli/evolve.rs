//! `qsynth evolve`, its folder, and the workflow around it.

use crate::support::{Scratch, multiplier};
use std::time::Duration;

/// Enough for a few generations, and quick.
const BRIEF: &str = "--size 3 --children 8 --effort 0.02 -j 1 -q";

/// Evolves `in.blif` into `out.blif`, and returns the report.
fn evolve(scratch: &Scratch, options: &str) -> serde_json::Value {
    let script = format!(
        "qsynth evolve in.blif -o out.blif --report run.json {BRIEF} {options}; cat run.json"
    );
    let report = scratch.json(&script);
    assert_eq!((&report["verified"], &report["refused"]), (&true.into(), &0.into()), "{options}");
    report
}

fn figure(report: &serde_json::Value, name: &str) -> f64 {
    report[name].as_f64().unwrap()
}

fn members(scratch: &Scratch, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(scratch.path(folder)).into_iter().flatten().flatten();
    let names = entries.map(|entry| format!("{folder}/{}", entry.file_name().to_string_lossy()));
    let mut names: Vec<String> = names.filter(|name| name.ends_with(".member")).collect();
    names.sort();
    names
}

fn with_multiplier(width: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in.blif", multiplier(width, false));
    scratch
}

#[test]
fn a_run_repeats_resumes_and_merges() {
    let scratch = with_multiplier(4);
    let cost = |options: &str| {
        figure(&evolve(&scratch, &format!("--basis aig --area {options}")), "cost_after")
    };
    let first = cost("--population a");
    scratch.abc_proves("cec in.blif out.blif");
    assert_eq!(cost("--population again"), first);
    scratch.ok("diff -r a again");
    assert_eq!(members(&scratch, "a").len(), 3);

    assert!(cost("--population a --children 0") <= first);
    let (resumed, other) = (cost("--population a"), cost("--population b --seed 2 -j 2"));
    assert!(resumed <= first);
    scratch.ok("cp -r b before");
    assert!(cost("--population both --merge a --merge b --children 0") <= resumed.min(other));
    scratch.abc_proves("cec in.blif out.blif");
    scratch.ok("diff -r b before");
}

#[test]
fn the_limit_on_delay_is_that_of_the_input_however_many_generations_pass() {
    let scratch = with_multiplier(3);
    for (at, library) in ["--basis aig", "--lut 3", "--liberty cells.lib"].into_iter().enumerate() {
        scratch.write("plain.blif", multiplier(3, false));
        scratch.ok(&format!("qsynth opt plain.blif -o in.blif {library} --effort 0"));
        for slack in [0, 10] {
            let report =
                evolve(&scratch, &format!("{library} --slack {slack} --population p{at}-{slack}"));
            let limit = figure(&report, "delay_before") * (1.0001 + f64::from(slack) / 100.0);
            assert!(figure(&report, "delay_after") <= limit, "{library}");
            assert!(figure(&report, "cost_after") < figure(&report, "cost_before"), "{library}");
            scratch.ok(&format!("qsynth check in.blif out.blif {library}"));
        }
    }
}

#[test]
fn protections_hold_until_they_are_lifted() {
    let scratch = Scratch::new();
    // `all` takes one LUT fewer if it reads `high` and `low`, and so `s`.
    let decodes = ".model top\n.inputs c d s e0 e1 e2 e3 e4\n.outputs q high low\n\
        .names e0 e1 e2 e3 four\n1111 1\n.names four e4 all\n11 1\n\
        .names s e1 e2 e3 high\n1111 1\n.names s e1 e2 e3 low\n0111 1\n";
    for reader in [".latch d q re all 0", ".latch all q re c 0"] {
        scratch.write("in.blif", format!("{decodes}{reader}\n"));
        let cost = |options: &str| {
            figure(&evolve(&scratch, &format!("--area --effort 0.2 {options}")), "cost_after")
        };
        assert_eq!(cost("--population held"), 4.0, "{reader}");
        assert_eq!(cost("--population free --allow all"), 3.0, "{reader}");
        scratch.ok("qsynth check in.blif out.blif");
        scratch.fails(
            "qsynth evolve in.blif -o out.blif --area --population free",
            1,
            "protection",
        );
        scratch.ok("rm -r held free");
    }
    scratch.write("in.blif", format!("{decodes}.latch d q re all 0\n"));
    scratch.fails(
        "qsynth evolve in.blif -o out.blif --basis nand --population p",
        1,
        "convert the design first",
    );
}

#[test]
fn flip_flops_of_a_library_and_constraints_are_kept() {
    let scratch = Scratch::new();
    let latches = ".subckt dff_1 CLK=clock D=p2 Q=b0\n.subckt dff_1 CLK=clock D=p4 Q=b1\n";
    scratch.write(
        "plain.blif",
        multiplier(3, false).replacen("b0 b1 b2\n", &format!("b2 clock\n{latches}"), 1),
    );
    scratch.ok("qsynth opt plain.blif -o in.blif --liberty cells.lib --effort 0");
    scratch.write("loose.sdc", "create_clock -period 20 [get_ports clock]\n");
    scratch.write("tight.sdc", "create_clock -period 0.1 [get_ports clock]\n");
    for options in ["--population own", "--population loose --sdc loose.sdc"] {
        let report = evolve(&scratch, &format!("--liberty cells.lib {options}"));
        assert!(figure(&report, "cost_after") < figure(&report, "cost_before"));
        let [before, after] = ["before", "after"].map(|when| &report["timing"][when]["clocks"][0]);
        match after["slack"].as_f64().filter(|_| options.contains("sdc")) {
            Some(slack) => assert!(slack >= 0.0),
            None => assert!(figure(after, "period") <= figure(before, "period") * 1.0001),
        }
        scratch.ok("qsynth check in.blif out.blif --liberty cells.lib");
    }
    let tight =
        "qsynth evolve in.blif -o out.blif --liberty cells.lib --population p --sdc tight.sdc";
    scratch.fails(tight, 1, "fails its constraints");
    scratch.fails("qsynth evolve in.blif -o out.blif --population p --delay", 2, "--delay");
}

#[test]
fn dont_cares_are_used() {
    let scratch = Scratch::new();
    scratch.write(
        "in.blif",
        ".inputs a b c\n.outputs y\n.names a b c y\n111 1\n.exdc\n.names a b y\n10 1\n",
    );
    assert_eq!(figure(&evolve(&scratch, "--basis aig --population p"), "cost_after"), 1.0);
    scratch.ok("qsynth check in.blif out.blif; qsynth check out.blif in.blif");
}

#[test]
fn a_folder_that_does_not_fit_is_refused_and_left_alone() {
    let scratch = with_multiplier(3);
    evolve(&scratch, "--basis aig --area --population good");
    scratch.write("other.blif", multiplier(4, false));
    let member = members(&scratch, "good")[0].replace("good", "p");
    let edit = |script: &str| format!("sed -i '{script}' {member}");
    for (damage, options, message) in [
        (
            ":".into(),
            "other.blif --basis aig",
            "p/population.json: the population is of another design",
        ),
        (":".into(), "in.blif --lut 4", "p/population.json: the population is made of other cells"),
        ("sed -i 's/\"version\": 1/\"version\": 2/' p/population.json".into(), "", "version 2"),
        ("echo '{' > p/population.json".into(), "", "p/population.json:2:"),
        (edit("$d"), "", "the file ends before its outputs"),
        (edit("1s/6/7/"), "", ".member:1: expected `inputs 6`"),
        (edit("2s/ = .*/ = MUX/"), "", ".member:2: `MUX` is no cell"),
        (edit("2s/ = / 2 2 = /"), "", " inputs"),
        (edit("2s/ = / 999 = /"), "", ".member:2: `999` is no earlier signal"),
        (edit("2s/cell ./cell f/"), "", ".member:2: `f` is not a truth table"),
        (edit("$s/ [0-9]*$/ 0/"), "", ".member: is not equivalent to the input"),
        (edit("$s/ [0-9]*$//"), "", "expected 6 outputs"),
    ] {
        let options = if options.is_empty() { "in.blif --basis aig" } else { options };
        scratch.ok(&format!(
            "rm -rf p kept; cp -r good p; {damage}; cp -r p kept; echo old > out.blif"
        ));
        for folders in ["--population p", "--population new --merge p"] {
            scratch.fails(
                &format!("qsynth evolve {options} -o out.blif --area {BRIEF} {folders}"),
                1,
                message,
            );
        }
        scratch.ok("diff -r p kept; test ! -e new; grep -qx old out.blif");
    }
    let run = "qsynth evolve in.blif -o out.blif --basis aig --area";
    scratch.fails(&format!("{run} --population ."), 1, "holds other files");
    scratch.fails(&format!("{run} --population p --merge nowhere"), 1, "nowhere/population.json");
    scratch.fails(run, 2, "--population");
}

#[test]
fn a_population_has_one_owner_and_outlives_a_kill() {
    let scratch = with_multiplier(4);
    let run =
        "qsynth evolve in.blif -o out.blif --basis aig --area --population p --effort 0.02 -j 1";
    for (signal, code) in [("KILL", None), ("TERM", Some(0))] {
        scratch.ok("rm -rf p");
        let script = format!("exec env --default-signal {run} --children 100000 -q");
        let mut child = scratch.command(&script).spawn().unwrap();
        while members(&scratch, "p").len() < 2 && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(10));
        }
        let second = scratch.run(&format!("{run} --children 0"));
        scratch.ok(&format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().code(), code);
        assert!(second.code == Some(1) && second.err.contains("another run"), "{}", second.err);
        let report = evolve(&scratch, "--basis aig --area --population p --children 0");
        assert!(figure(&report, "cost_after") < figure(&report, "cost_before"));
        scratch.abc_proves("cec in.blif out.blif");
    }
}

#[test]
fn the_workflow_runs_rounds_of_islands_and_can_be_extended() {
    let scratch = with_multiplier(4);
    let snakemake = format!(
        "snakemake -s '{}/workflow/Snakefile' --cores 2 --config input=in.blif 'output=the best.aig'",
        env!("CARGO_MANIFEST_DIR")
    );
    let run = format!(
        "{snakemake} islands=2 seconds=600 'options=--area --size 2 --children 3 --effort 0.0002'"
    );
    let cost = |file: &str| figure(&scratch.json(&format!("qsynth stats '{file}' --json")), "cost");
    scratch.ok(&format!(
        "{run} rounds=1; cp -a islands/round1 first; {run} rounds=2; diff -r first islands/round1"
    ));
    scratch.ok("qsynth check in.blif 'the best.aig'; cmp 'the best.aig' islands/round2/merged.aig");
    for island in ["round1/island0", "round1/island1", "round2/island0", "round2/island1"] {
        assert!(cost("the best.aig") <= cost(&format!("islands/{island}.aig")));
        assert!(!members(&scratch, &format!("islands/{island}")).is_empty());
    }
    scratch.fails(&format!("{snakemake} round=2 >&2"), 1, "there is no setting `round`");
}
