//! A seeded random tester: it draws a library, a netlist and options, runs the optimiser, and
//! judges the result with code of its own. A failure is shrunk and saved as a small file.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `SOAK_FIRST` | The seed of the first case; 0 by default |
//! | `SOAK_CASES` | How many cases go through the library |
//! | `SOAK_YOSYS` | How many go through Yosys and `./qsynth.so`, with `sat` as the judge |

mod case;
mod judge;
mod libraries;
mod shrink;
mod yosys;

use case::Case;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// A run ends after this many failures.
const MOST_FAILURES: usize = 5;

fn seeds(count: &str, quick: u64) -> Range<u64> {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let first = number("SOAK_FIRST").unwrap_or(0);
    first..first + number(count).unwrap_or(quick)
}

/// Saves a failing input where it outlives the test.
fn keep(name: &str, text: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, text).unwrap();
    path
}

#[test]
fn through_the_library() {
    let (seeds, failures) = (seeds("SOAK_CASES", 1000), Mutex::new(Vec::new()));
    let (queue, first) = (Mutex::new(seeds.clone()), seeds.start);
    let next =
        || queue.lock().unwrap().next().filter(|_| failures.lock().unwrap().len() < MOST_FAILURES);
    let work = || {
        while let Some(seed) = next() {
            if seed > first && (seed - first) % 20_000 == 0 {
                println!("{} cases", seed - first);
            }
            let case = Case::draw(seed);
            let Err(fault) = judge::run(&case) else { continue };
            let (case, fault) = shrink::shrink(case, fault, judge::run);
            let path = keep(&format!("soak-{seed}.txt"), &format!("{fault:?}\n{case}"));
            let again =
                format!("SOAK_FIRST={seed} SOAK_CASES=1 cargo test --release --test soak library");
            failures.lock().unwrap().push(format!("{fault:?}\n{}\n{again}\n", path.display()));
        }
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| (0..cores).for_each(|_| _ = scope.spawn(work)));
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    println!("{} cases passed", seeds.count());
}

#[test]
fn through_yosys() {
    let seeds = seeds("SOAK_YOSYS", 25);
    let failures = seeds.clone().filter_map(|seed| {
        let design = yosys::Design::draw(seed);
        let fault = design.judge().err()?;
        let (design, fault) = shrink::shrink(design, fault, yosys::Design::judge);
        let path = keep(&format!("soak-{seed}.v"), &design.to_string());
        let again =
            format!("SOAK_FIRST={seed} SOAK_YOSYS=1 cargo test --release --test soak yosys");
        Some(format!("{fault:?}\n{}\n{again}\n", path.display()))
    });
    let failures: Vec<String> = failures.take(MOST_FAILURES).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    println!("{} cases passed in Yosys", seeds.count());
}

/// The judge must be able to fail, and the shrinker to make a failure small.
#[test]
fn a_planted_fault_is_caught_and_shrunk() {
    let planted = |case: &Case| {
        let mut other = case.clone();
        other.outputs.iter_mut().for_each(|output| output.0 ^= usize::from(output.0 > 9));
        let (before, after) = (case.netlist(), other.netlist());
        let origins = Vec::from_iter(
            (0..after.nodes().len() as u32).map(|n| Some(qsynth::netlist::Signal(n))),
        );
        judge::same_function(&before, &after, &origins)
    };
    let cases = (0..200).map(Case::draw).filter(|case| case.instances.len() > 20);
    let caught: Vec<_> = cases.filter_map(|case| Some((planted(&case).err()?, case))).collect();
    assert!(caught.len() > 20);
    for (fault, case) in caught.into_iter().take(10) {
        let (small, _) = shrink::shrink(case, fault, planted);
        assert!(small.instances.len() <= 9 && small.outputs.len() == 1, "{small}");
    }
}
