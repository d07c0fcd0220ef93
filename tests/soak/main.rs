//! A seeded random tester: it draws a library, a netlist and options, runs the optimiser, and
//! judges the result with code of its own. A failure is shrunk and saved as a small file.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `SOAK_FIRST` | The seed of the first case; 0 by default |
//! | `SOAK_CASES` | How many cases go through the library |
//! | `SOAK_YOSYS` | How many go through Yosys and `./qsynth.so`, with `sat` as the judge |
//! | `SOAK_SEQUENTIAL` | How many sequential designs go through the C ABI |
//! | `SOAK_JOBS` | How many cases run at once; one for each core by default |

mod case;
mod judge;
mod libraries;
mod sequential;
mod shrink;
mod yosys;

use case::Case;
use qsynth::netlist::{Gate, Netlist, Signal};
use qsynth::truth::Truth;
use shrink::{Fault, Shrink};
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// A run ends after this many failures, and shrinks this many of each kind.
const MOST_FAILURES: usize = 200;
const SHRUNK: usize = 3;

fn number(variable: &str) -> Option<u64> {
    std::env::var(variable).ok().map(|text| text.parse().expect(variable))
}

fn seeds(count: &str, quick: u64) -> Range<u64> {
    let first = number("SOAK_FIRST").unwrap_or(0);
    first..first + number(count).unwrap_or(quick)
}

/// Saves a failing input where it outlives the test.
fn keep(name: &str, text: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, text).unwrap();
    path
}

/// Judges the case of each seed, on all cores. `count` is the variable that says how many.
fn soak<C: Shrink + Display>(
    count: &str,
    quick: u64,
    draw: fn(u64) -> C,
    judge: fn(&C) -> Result<(), Fault>,
) {
    let seeds = seeds(count, quick);
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    let (queue, failures) = (Mutex::new(seeds.clone().zip(0..)), Mutex::new(Vec::new()));
    let next =
        || queue.lock().unwrap().next().filter(|_| failures.lock().unwrap().len() < MOST_FAILURES);
    let work = || {
        while let Some((seed, done)) = next() {
            if done > 0 && done % (10 * quick) == 0 {
                println!("{count}: {done} begun");
            }
            let case = draw(seed);
            let Err(fault) = judge(&case) else { continue };
            let mut kinds = failures.lock().unwrap();
            let earlier = kinds.iter().filter(|&&kind| kind == fault.kind).count();
            kinds.push(fault.kind);
            drop(kinds);
            if earlier < SHRUNK {
                let (case, fault) = shrink::shrink(case, fault, judge);
                let text = format!("// {}\n{case}", fault.to_string().replace('\n', "\n// "));
                let path = keep(&format!("{count}-{seed}.txt"), &text);
                let again = format!("cargo test --release --test soak {test}");
                println!("{text}\n  {}\n  SOAK_FIRST={seed} {count}=1 {again}", path.display());
            } else {
                println!("{}: seed {seed}", fault.kind);
            }
        }
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let jobs = number("SOAK_JOBS").unwrap_or(cores as u64);
    std::thread::scope(|scope| (0..jobs).for_each(|_| _ = scope.spawn(work)));
    let mut kinds = failures.into_inner().unwrap();
    kinds.sort_unstable();
    let counts = Vec::from_iter(kinds.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())));
    assert!(counts.is_empty(), "failures by kind: {counts:?}");
    println!("{count}: all {} passed", seeds.count());
}

#[test]
fn through_the_library() {
    soak("SOAK_CASES", 1000, Case::draw, judge::run);
}

#[test]
fn through_yosys() {
    soak("SOAK_YOSYS", 25, yosys::Design::draw, yosys::Design::judge);
}

/// The judge must be able to fail, and the shrinker to make a failure small.
#[test]
fn a_planted_fault_is_caught_and_shrunk() {
    let planted = |case: &Case| {
        let (before, mut after) = (case.netlist(), Netlist::new());
        before.inputs().iter().for_each(|_| _ = after.add_input());
        for (_, gate) in before.gates() {
            let mistake = Truth::from_bits((gate.fanins.len() == 3).into(), 3);
            after.add_gate(Gate { function: gate.function ^ mistake, ..gate.clone() });
        }
        before.outputs().iter().for_each(|output| after.add_output(output.signal));
        let origins = Vec::from_iter((0..after.nodes().len() as u32).map(|n| Some(Signal(n))));
        judge::same_function(&before, &after, &origins)
    };
    let cases = (0..200).map(Case::draw).filter(|case| case.instances.len() > 20);
    let caught: Vec<_> = cases.filter_map(|case| Some((planted(&case).err()?, case))).collect();
    assert!(caught.len() > 10);
    for (fault, case) in caught.into_iter().take(10) {
        let (small, _) = shrink::shrink(case, fault, planted);
        assert!(small.instances.len() <= 5 && small.outputs.len() <= 1, "{small}");
    }
}
