//! Proofs checked by `rate`, and formulas solved by `depqbf`.

use crate::support::Scratch;

#[test]
fn proofs_pass_an_outside_checker() {
    let scratch = Scratch::new();
    for function in [
        "--inputs 3 --truth 96,e8",
        "--inputs 3 --truth e8 --basis nand",
        "--inputs 4 --truth 012d --basis xaig --topology formula",
        "--inputs 3 --truth 96,e8 --basis reversible --ancillae 1",
        "--inputs 3 --truth 96 --basis 7400",
        "--inputs 3 --truth ca --basis aig --depth 2 --method full",
        "--inputs 2 --truth 8",
        "--inputs 2 --truth a",
    ] {
        let report = scratch.json(&format!("qsynth exact {function} --proof proof --json"));
        assert_eq!(report["proof"]["drat"], "proof/cheaper.drat");
        assert!(scratch.ok("rate proof/cheaper.cnf proof/cheaper.drat").contains("s VERIFIED"));
    }
}

#[test]
fn a_proof_does_not_pass_for_a_weaker_formula() {
    let scratch = Scratch::new();
    scratch.ok("qsynth exact --inputs 3 --truth 96,e8 --proof proof");
    let formula = scratch.read("proof/cheaper.cnf");
    let clauses: Vec<&str> = formula.lines().filter(|line| !line.starts_with(['c', 'p'])).collect();
    let (half, header) = (clauses.len() / 2, formula.lines().find(|l| l.starts_with('p')).unwrap());
    let header = header.rsplit_once(' ').unwrap().0;
    scratch.write("weak.cnf", format!("{header} {half}\n{}\n", clauses[..half].join("\n")));
    assert!(scratch.run("rate weak.cnf proof/cheaper.drat").out.contains("s NOT VERIFIED"));
}

/// Tseitin's encoding of a QCIR formula of ANDs and ORs.
fn to_qdimacs(qcir: &str) -> String {
    let (mut prefix, mut gates, mut clauses) = (String::new(), String::new(), Vec::new());
    let mut last = 0;
    assert!(qcir.starts_with("#QCIR-G14\n"));
    for line in qcir.lines().skip(1) {
        let (head, list) = line.strip_suffix(')').unwrap().split_once('(').unwrap();
        let list: Vec<i32> =
            list.split_terminator(", ").map(|word| word.parse().unwrap()).collect();
        let words = |sign: i32| list.iter().map(|l| format!("{} ", sign * l)).collect::<String>();
        match head.split_once(" = ") {
            None if head == "output" => clauses.push(words(1)),
            None => {
                prefix += &format!("{} {}0\n", if head == "exists" { 'e' } else { 'a' }, words(1))
            }
            Some((name, kind)) => {
                (last, gates) = (name.parse().unwrap(), format!("{gates}{name} "));
                let sign = if kind == "and" { 1 } else { -1 };
                clauses.extend(list.iter().map(|l| format!("{} {} ", -sign * last, sign * l)));
                clauses.push(format!("{}{} ", words(-sign), sign * last));
            }
        }
    }
    format!("p cnf {last} {}\n{prefix}e {gates}0\n{}0\n", clauses.len(), clauses.join("0\n"))
}

#[test]
fn exported_formulas_are_true_from_the_minimum_on() {
    let scratch = Scratch::new();
    for (function, least) in [
        ("--inputs 3 --truth ca", 3),
        ("--inputs 2 --truth 6 --basis nand", 4),
        ("--inputs 2 --truth 6,8 --basis aig", 3),
        ("--inputs 3 --truth 96 --basis 7400", 2),
        ("--inputs 3 --truth 80,e8,fe --basis comparator", 3),
        ("--inputs 3 --truth e8 --care 9f --lut 2", 1),
        ("--inputs 2 --truth 6,8 --basis reversible --ancillae 2", 2),
    ] {
        for (cells, verdict) in [(least - 1, 20), (least, 10)] {
            let export = format!("qsynth export {function} --cells {cells}");
            scratch.ok(&format!("{export} --format qdimacs -o a.qdimacs; {export} -o b.qcir"));
            scratch.write("b.qdimacs", to_qdimacs(&scratch.read("b.qcir")));
            for file in ["a.qdimacs", "b.qdimacs"] {
                assert_eq!(
                    scratch.run(&format!("depqbf {file}")).code,
                    Some(verdict),
                    "{export}: {file}"
                );
            }
        }
    }
}
