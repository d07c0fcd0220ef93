//! The circuit files of other tools, which must come back so that the same tool reads them.

use crate::support::Scratch;

const OPT: &str = "qsynth opt -q --effort 0.02";

#[test]
fn the_open_net_of_vtr_keeps_its_name_and_is_zero_to_logic() {
    let scratch = Scratch::new();
    let model = ".model adder\n.inputs a cin\n.outputs sum\n.blackbox\n.end\n";
    let top = ".model top\n.inputs a\n.outputs s y\n.names unconn\n.names a unconn y\n00 0\n";
    scratch.write("in.blif", format!("{top}.subckt adder a=a cin=unconn sum=s\n.end\n{model}"));
    let text = scratch.ok(&format!("{OPT} in.blif --verify -o -"));
    for kept in ["cin=unconn ", ".names unconn\n.", ".names a y\n1 1\n"] {
        assert!(text.contains(kept), "{kept}: {text}");
    }
}

#[test]
fn mapped_blif_from_yosys_has_constants_that_yosys_knows() {
    let scratch = Scratch::new();
    for cell in [".gate dff_1 CLK=a D=$true Q=y", ".gate dly_1 A=$true Y=y"] {
        scratch.write(
            "in.blif",
            format!(".model top\n.inputs a\n.outputs y\n.names $true\n1\n{cell}\n.end\n"),
        );
        scratch.ok(&format!("{OPT} in.blif --liberty cells.lib -o out.blif"));
        scratch.ok("yosys -q -p 'read_liberty -lib cells.lib; read_blif out.blif; hierarchy -check -top top'");
    }
}

#[test]
fn constraints_survive_abc() {
    let scratch = Scratch::new();
    scratch.write("in.aag", "aag 5 2 1 0 2 1 1\n2\n4\n6 8\n10\n3\n8 2 4\n10 6 2\n");
    scratch.ok(&format!("{OPT} in.aag -o in.aig"));
    let script = "read in.aig; &get -n; qsynth_opt -effort 0.1; &ps; &put; print_stats";
    let log =
        scratch.ok(&format!("berkeley-abc -q \"load_plugin $(which qsynth) qsynth; {script}\""));
    assert!(
        log.contains("qsynth_opt: cost 2 -> 2") && log.contains("(c=1)") && !log.contains("Error"),
        "{log}"
    );
}

#[test]
fn a_pla_may_have_a_title() {
    let scratch = Scratch::new();
    scratch.write("in.pla", "a decoder (2 to 1)\n.i 2\n.o 1\n10 1\n.e\n");
    assert_eq!(scratch.ok(&format!("{OPT} - --to truth -o - < in.pla")), "0010\n");
    scratch.write("in.pla", "10 1\n.i 2\n.o 1\n");
    scratch.fails("qsynth stats in.pla", 1, "in.pla:1: a row comes before");
}

#[test]
fn the_gates_of_cirbo_are_read_and_written() {
    let scratch = Scratch::new();
    let tables = [
        ("GT(a, b)", "0010"),
        ("LT(a, b)", "0100"),
        ("GEQ(a, b)", "1011"),
        ("LEQ(a, b)", "1101"),
        ("LNOT(a, b)", "0101"),
        ("RNOT(a, b)", "0011"),
        ("LIFF(a, b)", "1010"),
        ("RIFF(a, b)", "1100"),
        ("IFF(b)", "1100"),
        ("NXOR(a, b)", "1001"),
        ("ALWAYS_TRUE(a, b)", "1111"),
        ("ALWAYS_FALSE()", "0000"),
    ];
    let gates =
        tables.iter().enumerate().map(|(at, (gate, _))| format!("OUTPUT(y{at})\ny{at} = {gate}\n"));
    scratch.write("in.bench", format!("INPUT(a)\nINPUT(b)\n{}", String::from_iter(gates)));
    let text = scratch.ok(&format!("{OPT} in.bench -o out.bench; cat out.bench"));
    assert!(["LUT", "gnd", "vdd", "XNOR"].iter().all(|word| !text.contains(word)), "{text}");
    assert!(
        scratch.ok(&format!("{OPT} out.bench --to truth -o -")).lines().eq(tables.map(|row| row.1))
    );
}

#[test]
fn a_conversion_is_no_growth() {
    let scratch = Scratch::new();
    scratch.write("in.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = XOR(a, b)\n");
    let run = scratch.run("qsynth opt in.bench -o out.aig --report r.json");
    assert!(run.err.contains("cost 1, converted 3 -> 3 (+0.0%)"), "{}", run.err);
    assert_eq!(scratch.json("cat r.json")["cost_converted"], 3.0);
}

#[test]
fn nothing_is_dropped_without_a_word() {
    let scratch = Scratch::new();
    let blif = |line: &str| format!(".model m\n.inputs a c\n.outputs y\n{line}\n.end\n");
    for (from, text, to, warning) in [
        (
            "aag",
            "aag 1 1 0 0 0 0 1\n2\n2\n".into(),
            "blif",
            "has no constraints: plain outputs take the place of 1",
        ),
        ("blif", blif(".latch a y fe c 0"), "aig", "which clock and edge"),
        (
            "blif",
            blif(".input_arrival a 1 1\n.names a y\n0 1"),
            "blif",
            "in.blif:4: this `.input_arrival` line is not kept",
        ),
        (
            "blif",
            blif(".names a y\n0 1\n.attr src 1"),
            "blif",
            "in.blif:4: the `.param`, `.attr` and `.cname` lines of logic",
        ),
        (
            "blif",
            blif(".latch a y re c 0\n.cname state"),
            "v",
            "will lack the lines that follow a `.latch`",
        ),
        (
            "blif",
            blif(".subckt $_NOT_ A=a Y=y\n.cname n"),
            "blif",
            "in.blif:4: the `.param`, `.attr` and `.cname` lines of logic",
        ),
        (
            "blif",
            blif(".subckt box A=a Y=y\n.cname n"),
            "v",
            "the `.attr` and `.cname` lines of the boxes",
        ),
        ("blif", blif(".names a y\n0 1"), "truth", "will not name the ports"),
        ("blif", blif(".names c y\n0 1").replace(" a", " a(0)"), "bench", "`a(0)` becomes `a_0_`"),
        (
            "pla",
            ".i 1\n.o 1\n.phase 0\n1 1\n".into(),
            "pla",
            "in.pla:3: the `.phase` line is not kept",
        ),
    ] {
        scratch.write(&format!("in.{from}"), &text);
        let run = scratch.run(&format!("{OPT} in.{from} -o out.{to}"));
        assert!(run.code == Some(0) && run.err.contains(warning), "{text}{}", run.err);
    }
}
