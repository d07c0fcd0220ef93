//! Every released option is still accepted, by every spelling. The passes take theirs through the
//! C library, so `header.c` has those.

use crate::support::Scratch;
use qsynth::options::TABLE;

const LIBRARIES: &str = "-g AND,XOR | -g -MUX | --g AND | --gates AND | --basis nand | --lut 2 \
    | --liberty cells.lib | --liberty cells.lib --liberty cells.lib | --genlib cells.genlib";

/// Runs `command` with each of the `options`, which bars separate.
fn accepts(command: &str, options: &str) {
    let scratch = Scratch::new();
    scratch.write("clock.sdc", "create_clock -name clk -period 5");
    scratch.write("run.vcd", "$var wire 1 ! a $end $enddefinitions $end #0 1!");
    scratch.write("and.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)\n");
    for option in options.split('|') {
        scratch.ok(&format!("qsynth {command} {option}"));
    }
}

#[test]
fn opt() {
    let command = "opt and.bench --effort 0.01 -o out.blif";
    accepts(command, LIBRARIES);
    accepts(
        command,
        "--dont_use 'x*' --dont-use y | --slack 10 | --area | --effort 0 | --time 0.01 | -k 1 \
         | --k 16 | --window 4 | --engine all | --engine qbf | --engine walk | --engine wide \
         | --engine share | --seed 18446744073709551615 | -j 1 | --j 2 | --jobs 2 | --verify \
         | --report r.json | --report r.html | --from bench | --to aig | -q | --quiet",
    );
    accepts("opt and.bench --effort 0.01", "--output out.v | -o out.dot | -o -");
}

const OF_DESIGNS: &str = "--sdc clock.sdc | --wire 0.001 | --fanout 8 | --allow x,glitches,crossings \
    | --allow all | --stimulus run.vcd";

#[test]
fn opt_on_a_design() {
    let command = "opt and.bench --effort 0.01 --liberty cells.lib -o out.json";
    accepts(command, OF_DESIGNS);
    accepts(command, "--delay | --grow 10 | --target 1 | --certify | --certify --proof folder");
    for command in ["opt --effort 0.01 -o out.v", "stats", "check blinker.v"] {
        accepts(&format!("{command} blinker.v"), "--liberty cells.lib --top half");
    }
}

#[test]
fn evolve() {
    let command = "evolve and.bench --effort 0.01 --children 1 -o out.blif --population";
    let options = "--size 2 | --lut 2 | --area | --slack 10 | -k 4 | --seed 1 | -j 1 | --dont_use x \
        | --report r.json | --from bench -q";
    for option in OF_DESIGNS.split('|').chain(options.split('|')) {
        accepts(&format!("{command} folder"), option);
    }
    accepts(command, "first | second --merge first");
}

#[test]
fn the_table_lists_the_options_of_opt() {
    let released = "g basis lut liberty genlib dont_use slack area effort time k engine seed j \
        verify report";
    for name in released.split(' ') {
        assert!(TABLE.iter().any(|spec| spec.name == name), "{name}");
    }
    assert!(TABLE.iter().all(|spec| spec.name != "topology"));
}

#[test]
fn opt_in_abc() {
    let scratch = Scratch::new();
    scratch.ok("qsynth gen add 1 -o in.aig");
    assert!(scratch.ok("qsynth -abc -list-commands").lines().any(|name| name == "qsynth_opt"));
    let options = "-g AND | -basis aig | -lut 3 | -liberty cells.lib | -genlib cells.genlib \
        | -dont_use x | -slack 10 | -area | -time 0.01 | -k 4 | -engine qbf | -seed 2 | -j 1 \
        | -verify | -report r.json | -h | -help";
    for option in options.split('|') {
        let call = format!("qsynth_opt -effort 0.01 {option}");
        scratch.ok(&format!("qsynth -abc -input=in.aig -output=out.txt {call}"));
    }
}

const FUNCTIONS: &str = "and.bench | --inputs 2 --truth 8,e | --inputs 2 --truth 8 --truth e \
    | --inputs 2 --truth 8,e --care 7,d | --inputs 2 --truth 8 --care 7 \
    | and.bench --topology circuit | and.bench --topology formula | and.bench --depth 2 \
    | and.bench --basis reversible --topology network --ancillae 1";

#[test]
fn exact() {
    accepts("exact", FUNCTIONS);
    accepts("exact and.bench", LIBRARIES);
    accepts(
        "exact and.bench",
        "-o out.blif | --output out.blif | --time 1e9 | --time inf | --proof folder | --all \
         | --method auto | --method incremental | --method full | --method exhaustive | -j 1 \
         | --jobs 65535 | --seed 0 | --json",
    );
}

#[test]
fn label() {
    accepts("label and.bench --count", LIBRARIES);
    accepts(
        "label and.bench",
        "--count | --all | --all -o out.blif | --output out.blif | --time 1e9 | --time inf | --json",
    );
}

#[test]
fn export() {
    accepts("export --cells 1 -o out.qcir", FUNCTIONS);
    accepts("export and.bench --cells 1 -o out.qcir", LIBRARIES);
    accepts("export and.bench --cells 1 --output -", "--format qdimacs | --format qcir");
}

#[test]
fn stats_and_check() {
    accepts("stats and.bench", LIBRARIES);
    accepts("stats and.bench", "--from bench | --json");
    accepts("check and.bench and.bench", LIBRARIES);
    accepts("check and.bench and.bench", "--by-position | --time 1e9 | --time inf | --json");
}

#[test]
fn the_other_subcommands() {
    accepts("gen -o out.blif", "mux 2|demux 2|add 2|sub 2|cmp 2|shift 2|moa 2|mul 2|sort 2");
    accepts("", "gen add 1 --output out.aig | completions bash | manual | --help | --version | -V");
}

#[test]
fn bad_usage_exits_with_2_and_an_error_with_1() {
    let scratch = Scratch::new();
    for (line, code) in [
        ("opt adder.blif -o out.blif --time inf", 2),
        ("opt adder.blif -o out.blif --topology formula", 2),
        ("exact", 2),
        ("exact --truth 8", 2),
        ("exact --inputs 2", 2),
        ("exact majority.bench --care 7", 2),
        ("exact majority.bench --inputs 2 --truth 8", 2),
        ("exact majority.bench --time nan", 2),
        ("exact majority.bench --time=-1", 2),
        ("exact majority.bench --jobs 0", 2),
        ("exact majority.bench --method guess", 2),
        ("exact majority.bench --lut 2 --basis nand", 2),
        ("label majority.bench --count --all", 2),
        ("label majority.bench --count -o out.blif", 2),
        ("export majority.bench -o out.qcir", 2),
        ("check adder.blif adder.blif --time=-1", 2),
        ("check adder.blif majority.bench", 1),
        ("stats missing.blif", 1),
    ] {
        assert_eq!(scratch.run(&format!("qsynth {line}")).code, Some(code), "{line}");
    }
}
