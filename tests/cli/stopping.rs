//! Signals, kills and full disks never cost the user a good file.

use crate::support::{Scratch, multiplier};
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;

/// Starts a long run, sends `signals` once it has saved a draft, and returns its code and log.
fn interrupt(scratch: &Scratch, signals: &str) -> (Option<i32>, String) {
    scratch.write("in.blif", multiplier(12, false));
    let mut command = scratch
        .command("exec env --default-signal qsynth opt in.blif -o out.blif --area --time 600 -j 1");
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    while !scratch.path("out.blif").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    scratch.ok(&format!("for signal in {signals}; do kill -$signal {}; done", child.id()));
    let done = child.wait_with_output().unwrap();
    scratch.ok("qsynth check in.blif out.blif --time 100");
    let cost =
        |name| scratch.json(&format!("qsynth stats {name} --json"))["cost"].as_f64().unwrap();
    assert!(cost("out.blif") < cost("in.blif"));
    (done.status.code(), String::from_utf8(done.stderr).unwrap())
}

#[test]
fn a_signal_keeps_the_gains_and_a_kill_leaves_the_last_draft() {
    std::thread::scope(|scope| {
        for (signal, expected) in [("INT", Some(0)), ("TERM", Some(0)), ("KILL", None)] {
            scope.spawn(move || {
                let (code, log) = interrupt(&Scratch::new(), signal);
                assert_eq!(
                    (code, log.contains("stopped early")),
                    (expected, expected.is_some()),
                    "{log}"
                );
            });
        }
    });
}

/// Two signals of one kind may merge on the way. A stopped process is sure to get both of these.
#[test]
fn two_signals_at_once_are_one_stop() {
    let (code, log) = interrupt(&Scratch::new(), "STOP INT TERM CONT");
    assert!(code == Some(0) && log.contains("stopped early"), "{code:?}: {log}");
}

#[test]
fn a_later_signal_ends_the_process() {
    let scratch = Scratch::new();
    // The result is more than a pipe holds, so the process cannot finish while nobody reads it.
    scratch.write("in.blif", multiplier(48, false));
    let mut command =
        scratch.command("exec env --default-signal qsynth opt in.blif -o - --effort 0 -q");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    for _ in 0..600 {
        if child.try_wait().unwrap().is_none() {
            scratch.ok(&format!("kill -INT {}", child.id()));
            std::thread::sleep(Duration::from_millis(100));
        }
    }
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
}

#[test]
fn a_write_that_fails_half_way_leaves_the_old_file() {
    let scratch = Scratch::new();
    scratch.write("in.blif", multiplier(12, false));
    scratch.write("out.blif", "precious");
    scratch.fails(
        "trap '' XFSZ; ulimit -f 4; qsynth opt in.blif -o out.blif --effort 0",
        1,
        "out.blif: File too large",
    );
    assert_eq!(scratch.read("out.blif"), "precious");
    assert!(!scratch.ok("ls -A").contains(".qsynth"));
}

#[test]
fn no_output_replaces_another_file_of_the_command() {
    let scratch = Scratch::new();
    scratch.ok("mkdir sub; ln -s blinker.v link.v; ln cells.lib hard.lib");
    scratch.ok("echo source common.tcl > top.sdc; touch common.tcl; md5sum *.* > sums");
    let opt = "qsynth opt blinker.v --liberty cells.lib --sdc top.sdc --effort 0.01";
    for outputs in [
        "-o out.v --report sub/../blinker.v",
        "-o out.v --report link.v",
        "-o out.v --report $PWD/out.v",
        "-o out.v --report hard.lib",
        "-o out.v --report ./top.sdc",
        "-o out.v --report common.tcl",
        "-o cells.lib --to v",
    ] {
        scratch.fails(&format!("{opt} {outputs}"), 2, "needs a file of its own");
    }
    let export = "qsynth export majority.bench --cells 1 --genlib cells.genlib -o cells.genlib";
    scratch.fails(export, 2, "needs a file of its own");
    for file in ["blinker.v", "adder.blif"] {
        let in_place = format!("qsynth opt {file} -o {file} --liberty cells.lib --effort 0.01");
        scratch.fails(&format!("{in_place} --report /dev/full"), 1, "No space left");
    }
    scratch.ok("md5sum -c sums; test ! -e out.v");
}
