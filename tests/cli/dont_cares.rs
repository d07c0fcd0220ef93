//! A file's don't-cares make its circuit smaller, and cost it nothing else.

use crate::support::Scratch;

/// Seven segments for a decimal digit, highest minterm first.
const SEGMENTS: &str = "------1111101101\n------1110011111\n------1111111011\n------1101101101\n\
    ------0101000101\n------1101110001\n------1101111100\n";

/// Shrinks `input`, has `check` compare the result, and returns the report.
fn shrink(scratch: &Scratch, input: &str, library: &str, options: &str) -> serde_json::Value {
    let report = scratch.json(&format!(
        "qsynth opt {input} -o out.blif {library} {options} -j 1 --verify -q --report run.json
        qsynth check {input} out.blif {library} >&2; cat run.json"
    ));
    assert_eq!((&report["verified"], &report["refused"]), (&true.into(), &0.into()), "{input}");
    report
}

fn figure(report: &serde_json::Value, name: &str) -> f64 {
    report[name].as_f64().unwrap()
}

#[test]
fn each_format_gives_its_dont_cares_and_gets_them_back() {
    let scratch = Scratch::new();
    for (file, text) in [
        ("fr.pla", ".i 4\n.o 1\n.type fr\n0110 1\n0100 0\n1111 1\n1101 0\n"),
        ("fd.pla", ".i 3\n.o 1\n111 1\n10- -\n110 2\n"),
        ("fdr.pla", ".i 2\n.o 1\n.type fdr\n11 1\n0- 0\n10 -\n"),
        ("in.truth", "10-0\n"),
        ("in.blif", ".inputs a b\n.outputs y\n.names a b y\n11 1\n.exdc\n.names a b y\n10 1\n"),
    ] {
        scratch.write(file, text);
        assert_eq!(
            figure(&shrink(&scratch, file, "", "--effort 0.1"), "cost_after"),
            0.0,
            "{file}"
        );
        // The result may be the reference only if it still has the don't-cares.
        scratch.ok(&format!(
            "qsynth check out.blif {file}; qsynth opt {file} -o out.pla --effort 0.1"
        ));
        scratch.ok(&format!("qsynth check out.pla {file}; qsynth check {file} out.pla"));
        let run = scratch.run(&format!("qsynth opt {file} -o out.aig --effort 0.1 -q"));
        assert!(run.code == Some(0) && run.err.contains("will not say where"), "{}", run.err);
    }
}

#[test]
fn they_never_cost_cells_or_delay_in_any_library() {
    let scratch = Scratch::new();
    scratch.write("free.truth", SEGMENTS);
    scratch.write("zeros.truth", SEGMENTS.replace('-', "0"));
    for library in
        ["--basis aig", "--basis nand", "--lut 3", "--genlib cells.genlib", "--liberty cells.lib"]
    {
        // Once the input is in the library, its delay is the limit.
        for name in ["free", "zeros"] {
            scratch.ok(&format!("qsynth opt {name}.truth -o {name}.blif {library} --effort 0"));
        }
        let [free, zeros] =
            ["free.blif", "zeros.blif"].map(|file| shrink(&scratch, file, library, "--effort 0.2"));
        assert!(figure(&free, "cost_after") < figure(&zeros, "cost_after"), "{library}");
        assert!(
            figure(&free, "delay_after") <= figure(&free, "delay_before") * 1.0001,
            "{library}"
        );
        let others = free["other_savings"].as_object().unwrap().values();
        let engines =
            free["engines"].as_object().unwrap().values().map(|engine| &engine["cost_saved"]);
        let saved: f64 = others.chain(engines).map(|saved| saved.as_f64().unwrap()).sum();
        let gain = figure(&free, "cost_before") - figure(&free, "cost_after");
        assert!((saved - gain).abs() <= 0.01 * gain, "{library}: {saved} of {gain}");
    }
}

#[test]
fn slack_is_given_once_and_a_counted_run_repeats() {
    let scratch = Scratch::new();
    scratch.write("in.truth", SEGMENTS);
    let report = shrink(&scratch, "in.truth", "", "--effort 0.2 --slack 25 --certify -k 2");
    assert!(figure(&report, "delay_after") <= 1.25 * figure(&report, "delay_before"));
    assert!(report["certificate"]["windows"].as_u64().unwrap() > 0);
    let [one, two] = [1, 2].map(|jobs| {
        scratch.ok(&format!("qsynth opt in.truth -o - --to blif --effort 0.1 -j {jobs}"))
    });
    assert_eq!(one, two);
}

#[test]
fn a_cover_too_wide_to_list_is_shrunk_by_proofs() {
    let (scratch, mut rng) = (Scratch::new(), fastrand::Rng::with_seed(1));
    let mut text = String::from(".i 30\n.o 1\n.type fr\n");
    for _ in 0..24 {
        let row: String = (0..30).map(|_| if rng.bool() { '1' } else { '0' }).collect();
        text += &format!("{row} {}\n", u8::from(row[3..4] == row[17..18]));
    }
    scratch.write("in.pla", text);
    let report = shrink(&scratch, "in.pla", "", "--effort 0.3 --area");
    assert!(figure(&report, "cost_after") <= 15.0, "{}", report["cost_after"]);
}

#[test]
fn a_net_that_a_latch_or_another_port_reads_keeps_its_function() {
    let scratch = Scratch::new();
    let logic = ".names a b y\n11 1\n.names a q z\n11 1\n";
    let free = ".exdc\n.names a b spare y\n10- 1\n.names a q z\n10 1\n";
    for (readers, cost) in [
        (".latch b q 0", 0.0),
        (".latch y q 0", 1.0),
        (".latch b q 0\n.outputs copy\n.conn y copy", 1.0),
        (".subckt box in=y out=q", 1.0),
    ] {
        scratch
            .write("in.blif", format!(".inputs spare a b\n.outputs y z\n{readers}\n{logic}{free}"));
        let report = shrink(&scratch, "in.blif", "", "--effort 0.3 --allow x");
        assert_eq!(figure(&report, "cost_after"), cost, "{readers}");
    }
    // As a wire from `a`, `y` would be x in a simulation where `b` alone is known.
    scratch
        .write("in.blif", format!(".inputs spare a b\n.outputs y z\n.latch b q 0\n{logic}{free}"));
    assert_eq!(figure(&shrink(&scratch, "in.blif", "", "--effort 0.3"), "cost_after"), 2.0);
}

#[test]
fn random_relations_are_met_row_by_row() {
    let (scratch, mut rng) = (Scratch::new(), fastrand::Rng::with_seed(2));
    for library in [
        "--basis aig",
        "--basis standard",
        "--basis ite",
        "--lut 2",
        "--lut 4",
        "--liberty cells.lib",
    ] {
        let (rows, share) = (1 << rng.usize(3..=6), rng.f32());
        let mut digit = |_| if rng.f32() < share { '-' } else { ['0', '1'][rng.usize(..2)] };
        let text: String =
            (0..3).map(|_| String::from_iter((0..rows).map(&mut digit)) + "\n").collect();
        scratch.write("in.truth", &text);
        let result = scratch.ok(&format!("qsynth opt in.truth -o - {library} --effort 0.05 -j 1"));
        assert_eq!(result.len(), text.len());
        assert!(
            text.chars().zip(result.chars()).all(|(want, got)| want == '-' || want == got),
            "{library}"
        );
    }
}
