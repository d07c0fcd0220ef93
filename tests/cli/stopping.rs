//! Signals, kills and full disks never cost the user a good file.

use crate::support::{Scratch, multiplier};
use std::process::Stdio;
use std::time::Duration;

/// Starts a long run, sends `signal` once it has saved a draft, and returns its code and log.
fn interrupt(scratch: &Scratch, signal: &str) -> (Option<i32>, String) {
    scratch.write("in.blif", multiplier(12, false));
    let mut command = scratch
        .command("exec env --default-signal qsynth opt in.blif -o out.blif --area --time 600 -j 1");
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    while !scratch.path("out.blif").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    scratch.ok(&format!("kill -{signal} {}", child.id()));
    let done = child.wait_with_output().unwrap();
    scratch.ok("qsynth check in.blif out.blif");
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
