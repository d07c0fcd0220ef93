//! Options, streams and exit codes.

use crate::support::{Scratch, multiplier};

#[test]
fn opt_shrinks_and_reports() {
    let scratch = Scratch::new();
    let report = scratch
        .json("qsynth opt adder.blif -o out.blif --area --verify --report r.json; cat r.json");
    assert_eq!(report["cost_before"], 32.0);
    assert!(report["cost_after"].as_f64().unwrap() <= 20.0, "{report}");
    assert_eq!(scratch.json("qsynth stats out.blif --json")["cost"], report["cost_after"]);
    scratch.abc_proves("cec adder.blif out.blif");
}

#[test]
fn without_a_library_a_circuit_stays_in_its_own() {
    let scratch = Scratch::new();
    scratch.ok(
        "qsynth opt majority.bench -o out.aig --effort 0; qsynth opt majority.bench -o out.bench",
    );
    scratch.write("gates.blif", ".inputs a b\n.outputs y\n.subckt $_NMUX_ A=a B=b S=a Y=y\n");
    for (file, library) in [
        ("adder.blif", "lut2"),
        ("out.aig", "aig"),
        ("out.bench", "gates"),
        ("gates.blif", "yosys"),
    ] {
        assert_eq!(scratch.json(&format!("qsynth stats {file} --json"))["library"], library);
    }
    let stats = scratch.ok("qsynth stats majority.bench");
    assert!(
        ["inputs   3\n", "cost     7\n", "delay    2\n", "3 NAND2\n"]
            .iter()
            .all(|row| stats.contains(row)),
        "{stats}"
    );
}

#[test]
fn streams_work_and_a_pipe_gets_no_progress_bar() {
    let scratch = Scratch::new();
    let run = scratch.run("qsynth opt - -o - --to aig < adder.blif | qsynth opt - -o - --time 0.3 | qsynth check adder.blif -");
    assert_eq!((run.code, &*run.out), (Some(0), "equivalent\n"), "{}", run.err);
    assert!(!run.err.contains(['\r', '\x1B']), "{}", run.err);
    assert_eq!(scratch.run("qsynth opt -q adder.blif -o out.v").err, "");
}

#[test]
fn a_terminal_gets_a_progress_bar() {
    let scratch = Scratch::new();
    scratch.write("in.blif", crate::support::multiplier(8, false));
    let screen =
        scratch.ok("TERM=xterm script -qec 'qsynth opt in.blif -o out.blif --time 1' /dev/null");
    assert!(screen.contains('\u{2591}') && screen.contains("%  "), "{screen}");
}

#[test]
fn bad_usage_exits_with_2_and_other_errors_with_1() {
    let scratch = Scratch::new();
    for (arguments, code, message) in [
        ("adder.blif", 2, "--output"),
        ("adder.blif -o out.blif --fast", 2, "--fast"),
        ("adder.blif -o out.blif --lut 9", 2, "option `--lut` takes a whole number from 2 to 6"),
        ("adder.blif -o out.blif --time -1", 2, "option `--time` takes a number from 0"),
        ("adder.blif -o out.blif --lut 4 --basis aig", 2, "give only one of them"),
        ("adder.blif -o out.txt", 2, "the extension must be one of"),
        ("adder.blif -o out.blif --report adder.blif", 2, "the report needs a file of its own"),
        ("gone.blif -o out.blif", 1, "gone.blif: No such file"),
        ("adder.blif -o gone/out.blif --time 100", 1, "gone/out.blif: No such file"),
        ("adder.blif -o /dev/full --to blif", 1, "No space left"),
    ] {
        scratch.fails(&format!("qsynth opt {arguments}"), code, message);
    }
    assert!(!scratch.path("out.blif").exists());
}

#[test]
fn an_output_keeps_its_link_and_its_mode() {
    let scratch = Scratch::new();
    scratch.ok("touch real.blif; chmod 640 real.blif; ln -s real.blif link.blif; qsynth opt adder.blif -o link.blif");
    assert_eq!(
        scratch.ok("test -L link.blif; qsynth check adder.blif real.blif; stat -c %a real.blif"),
        "equivalent\n640\n"
    );
}

#[test]
fn the_manual_and_the_completions_know_every_option() {
    let scratch = Scratch::new();
    let pages = ["qsynth manual", "qsynth completions bash", "qsynth opt --help"]
        .map(|script| scratch.ok(script));
    let page = include_str!("../../docs/command-line.md");
    for spec in qsynth::options::TABLE {
        assert!(pages.iter().all(|page| page.contains(spec.long)), "{}", spec.long);
        assert!(page.contains(&format!("--{}", spec.long)), "the docs lack --{}", spec.long);
    }
}

#[test]
fn the_output_is_the_same_on_any_threads_and_kernel() {
    let scratch = Scratch::new();
    // The first is cut into several parts, and the second gets enough work for every engine.
    for (width, effort) in [(48, 0.03), (7, 0.2)] {
        scratch.write("in.blif", multiplier(width, false));
        let runs = [("avx512", 1), ("avx2", 2), ("portable", 5)].map(|(kernel, jobs)| {
            let options = format!("--basis yosys --effort {effort} -j {jobs}");
            scratch.ok(&format!("QSYNTH_KERNEL={kernel} qsynth opt in.blif -o - {options}"))
        });
        assert!(runs[0].len() > 1000 && runs[0] == runs[1] && runs[0] == runs[2]);
    }
}
