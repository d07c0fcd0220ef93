//! Past a limit comes a clear refusal in little memory; below it, size is no trouble.

use crate::support::Scratch;
use std::fmt::Write;

#[test]
fn files_past_a_limit_are_refused_in_little_memory() {
    let scratch = Scratch::new();
    let doubling = (0..60).map(|n| format!(".model m{n}\n.subckt m{0}\n.subckt m{0}\n", n + 1));
    for (name, text, what) in [
        ("gates.aig", "aig 4000000000 0 0 0 4000000000\n".into(), "50000000 cells"),
        ("inputs.aig", "aig 4000000000 4000000000 0 0 0\n".into(), "2000000 inputs"),
        ("outputs.pla", ".i 1\n.o 4000000000\n".into(), "2000000 inputs"),
        ("wide.blif", format!(".names{}\n", " a".repeat(100_002)), "100000 inputs to one cover"),
        ("doubling.blif", doubling.collect::<String>() + ".model m60\n", "50000000 cells"),
        ("wide.truth", "0".repeat(1 << 21), "20 inputs to a truth table"),
        ("deep.lib", "library (l) {".repeat(100_000), "100 levels of nesting"),
        ("self.lib", "include_file (self.lib);".into(), "16 levels of included files"),
    ] {
        scratch.write(name, text);
        let before = if name.ends_with(".lib") { "adder.blif --liberty" } else { "" };
        scratch.fails(
            &format!("ulimit -v 200000; qsynth stats {before} {name}"),
            1,
            &format!("more than the limit of {what}"),
        );
    }
    scratch.write("claim.aig", "aig 40000000 0 0 0 40000000\n");
    scratch.fails("ulimit -v 200000; qsynth stats claim.aig", 1, "is cut short");
    scratch.ok("head -c 17M /dev/zero | gzip > part; for n in {1..64}; do cat part; done > bomb.blif.gz; truncate -s 2G huge.blif");
    for name in ["bomb.blif.gz", "huge.blif"] {
        scratch.fails(&format!("ulimit -v 200000; qsynth stats {name}"), 1, "bytes, unpacked");
    }
}

#[test]
fn running_out_of_memory_leaves_the_output_as_it_was() {
    let scratch = Scratch::new();
    let models = (0..23).map(|n| format!(".model m{n}\n.subckt m{0}\n.subckt m{0}\n", n + 1));
    scratch.write("large.blif", models.collect::<String>() + ".model m23\n.names y\n");
    let run = scratch
        .run("echo precious > out.blif; ulimit -c 0 -v 200000; qsynth opt large.blif -o out.blif");
    assert!(run.code != Some(0) && run.err.contains("memory"), "{}", run.err);
    assert_eq!(scratch.read("out.blif"), "precious\n");
}

/// Optimises and proves `text` with a small stack.
fn survives(text: &str) {
    let scratch = Scratch::new();
    scratch.write("in.bench", text);
    let steps =
        "qsynth opt in.bench -o out.blif --effort 0.0002 --verify; qsynth check in.bench out.blif";
    assert_eq!(scratch.ok(&format!("ulimit -s 1024; {steps}")), "equivalent\n");
}

#[test]
fn a_chain_a_million_gates_deep_overflows_no_stack() {
    const DEPTH: usize = 1_000_000;
    let mut text: String = (0..1000).map(|n| format!("INPUT(i{n})\n")).collect();
    text += &format!("INPUT(n0)\nOUTPUT(n{DEPTH})\n");
    let mut rng = fastrand::Rng::with_seed(1);
    for n in (0..DEPTH).rev() {
        writeln!(
            text,
            "n{} = {}(n{n}, i{})",
            n + 1,
            ["XOR", "NAND", "XOR"][n % 3],
            rng.u32(..1000)
        )
        .unwrap();
    }
    survives(&text);
}

#[test]
fn a_net_may_have_100_000_readers() {
    let readers =
        (0..100_000).map(|n| format!("INPUT(i{n})\nOUTPUT(o{n})\no{n} = NAND(busy, i{n})\n"));
    survives(&(readers.collect::<String>() + "INPUT(a)\nINPUT(b)\nbusy = XOR(a, b)\n"));
}

#[test]
fn a_vast_hierarchy_is_refused_before_it_is_flattened() {
    let scratch = Scratch::new();
    let level = |at: usize| {
        let inside =
            if at == 0 { "not (y, a);".into() } else { format!("m{0} p(a, n), q(n, y);", at - 1) };
        format!("module m{at}(input a, output y); {inside} endmodule\n")
    };
    scratch.write("in.v", (0..70).map(level).collect::<String>());
    scratch.ok("ulimit -v 400000; qsynth stats in.v; qsynth opt in.v --effort 0 -o in.json");
    for command in ["opt in.v -o out.v", "opt in.json -o out.json", "check in.v in.json"] {
        scratch.fails(&format!("ulimit -v 400000; qsynth {command}"), 1, ", after flattening");
    }
}
