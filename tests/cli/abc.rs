//! The plugin inside ABC: Debian's, and the one that `YOSYS_ABC` names.

use crate::support::{QSYNTH, Scratch};

fn binaries() -> impl Iterator<Item = String> {
    std::env::var("YOSYS_ABC").into_iter().chain(["berkeley-abc".into()])
}

/// The number of ANDs in each line of statistics.
fn and_counts(log: &str) -> Vec<usize> {
    let number = |rest: &str| rest.split_whitespace().next().unwrap().parse().unwrap();
    log.split("and =").skip(1).map(number).collect()
}

#[test]
fn the_plugin_shrinks_abcs_network_and_keeps_its_names_and_latches() {
    let scratch = Scratch::new();
    // ABC's own `&get` and `&put` fail on an output that is a latch starting at 1.
    scratch.ok("sed -i 's/high 1/high 0/' counter.blif");
    for abc in binaries() {
        for (name, compare, most) in [("adder", "cec", 28), ("counter", "dsec", 6)] {
            let steps = "&get -n; qsynth_opt -k 6 -area; &put; print_stats; write_blif out.blif";
            let log = scratch.ok(&format!(
                "{abc} -q 'load_plugin {QSYNTH} qsynth; read {name}.blif; strash; {steps}'"
            ));
            assert!(
                log.contains("qsynth_opt: cost") && and_counts(&log)[0] <= most,
                "{abc}: {log}"
            );
            scratch.abc_proves(&format!("{compare} {name}.blif out.blif"));
        }
    }
}

#[test]
fn help_and_mistakes_leave_the_network_as_it_was() {
    let scratch = Scratch::new();
    for abc in binaries() {
        let start =
            format!("load_plugin {QSYNTH} qsynth; read adder.blif; strash; print_stats; &get -n");
        let log = scratch.ok(&format!("{abc} -q '{start}; qsynth_opt -h; &put; print_stats'"));
        assert!(
            log.contains("-slack <percent>") && and_counts(&log)[0] == and_counts(&log)[1],
            "{log}"
        );
        let run = scratch.run(&format!("{abc} -q '{start}; qsynth_opt -fast'"));
        assert!(run.err.contains("unknown option `-fast`"), "{}", run.err);
    }
}

#[test]
fn the_plugin_runs_in_a_script_for_yosyss_abc_pass() {
    let scratch = Scratch::new();
    scratch.write(
        "my.abc",
        format!("load_plugin {QSYNTH} qsynth\nstrash\n&get -n\nqsynth_opt\n&put\nmap\n"),
    );
    for abc in binaries() {
        let steps = format!("abc -exe {abc} -script my.abc; opt_clean; write_blif out.blif");
        let log = scratch.ok(&format!(
            "yosys -p 'read_blif adder.blif; synth -flatten -noabc -top adder; {steps}'"
        ));
        assert!(log.contains("qsynth_opt: cost"), "{log}");
        scratch.abc_proves("cec adder.blif out.blif");
    }
}
