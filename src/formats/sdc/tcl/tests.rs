//! Script in, result or error out.

use super::{Call, Host, run};

/// The words given to `say`, and the commands that nobody knows.
#[derive(Default)]
struct Log(Vec<String>);

impl Host for Log {
    fn commands(&self) -> Vec<&'static str> {
        vec!["say"]
    }

    fn call(&mut self, Call { location, name, words, is_caught }: Call) -> Result<String, String> {
        match &*name {
            "say" => self.0.extend(words),
            _ if is_caught => return Err("unknown".into()),
            _ => self.0.push(format!("{name}@{}", location.line)),
        }
        Ok(String::new())
    }

    fn sourced(&mut self, _: &str) {}

    fn take_work(&mut self) -> usize {
        0
    }
}

fn outcome(script: &str) -> String {
    let mut log = Log::default();
    match run(script, "t.tcl", &mut log, 20_000) {
        Ok(()) => log.0.join("|"),
        Err((location, why)) => format!("{}: {why}", location.line),
    }
}

#[test]
fn scripts_mean_what_they_mean_to_tcl() {
    for (script, said) in [
        (
            "set p [expr 10.0]; say [expr $p / 4] [expr 10 / 4] [expr {-7 / 2}] [expr -7 % 2]",
            "2.5|2|-4|1",
        ),
        ("say [expr {2 ** 3 ** 2 - 1e-1 * max(1, 20, 3)}] [expr ceil(.2) + int(2.9)]", "510.0|3.0"),
        ("say [expr {0 && [say no] || !0 * 2 == 2 ? {a} : [say no]}] [expr {{b} in {a b}}]", "a|1"),
        ("set n 1; if {$n == \"0\"} {say a} elseif {$n > 0.5} then {say b} else {say c}", "b"),
        (
            "for {set i 0} {$i < 9} {incr i} {if {$i == 1} continue; if {$i > 2} break; say d[$i]}",
            "d[0]|d[2]",
        ),
        (
            "say d[3] d[*] {d[*]} d\\[1\\] [list {*}] {*}{a b} a\"b $ \"x\\\n   y\"",
            "d[3]|d[*]|d[*]|d[1]|*|a|b|a\"b|$|x y",
        ),
        ("set ::env(Q_A) 1; set k Q_A; proc f {} {set k 2; say $::env($::k) $k}; f", "1|2"),
        (
            "say [info exists ::env(Q_NONE)] [info exists ::env(PATH)] [info exists env(PATH)]",
            "0|1|1",
        ),
        (
            "proc f {a {b 2} args} {global g; return $a$b$g$args}; set g 3;; say [f 1] [f 1 5 6]",
            "123|1536",
        ),
        (
            "say [lsearch -all -inline -not -exact {a b* c} b*] [lsearch {a bc} b?] [lsearch a b]",
            "a c|1|-1",
        ),
        (
            "say [lreplace {a b c} 1 1] [lreplace {a b} -1 -1] [lrange {a b c} 1 end] [lindex {a b} end-1]",
            "a c|a b|b c|a",
        ),
        (
            "say [lsort -dictionary {a10 a9}] [lsort -real -decreasing -unique {1 10 2 1}] [linsert a end b]",
            "a9 a10|10 2 1|a b",
        ),
        (
            "lassign [split a/b /] x y; say [concat $y {} \" $x\"] [format %s_%02d_%.2f%% a 3 1]",
            "b a|a_03_1.00%",
        ),
        (
            "say [string match {a[0-3]*} a2b] [string map {a bb} cat] [string range abc 1 end] [string trim { a }]",
            "1|cbbt|bc|a",
        ),
        (
            "regexp {(\\w+)\\[(\\d+)} {d[12]} all n i; say $n $i [regsub -all {(a)} aba {<\\1>}]",
            "d|12|<a>b<a>",
        ),
        ("switch -glob b1 {a {say 1} b* - c {say 2} default {say 3}}; eval say {4 5}", "2|4|5"),
        ("say [llength {a \"b c\" d\"}] [lindex {{a \"} b} 0]", "3|a \""),
        ("say [lmap i {1 2} {expr $i * 2}] [subst {a[list b]}] [dict get {k v} k]", "2 4|ab|v"),
        ("proc f {n} {upvar $n v; incr v}; set a 1; f a; namespace eval n {say $::a}", "2"),
        (
            "say [info commands sa*] [info commands other] [catch other] [info script]",
            "say||1|t.tcl",
        ),
        ("if {min(3, max(1, 2)) == 2 && bool(5)} {say [expr {0 ? 1 :max(1.5, -2)}]}", "1.5"),
        (
            "say [file dirname a/b.c] [file tail a/b.c] [file rootname a.d/b.c] [file extension a.d/b] \\
             [file join a /b c] [file split /a/b] [file dirname a] [file normalize /a/../b]",
            "a|b.c|a.d/b||/b/c|/ a b|.|/b",
        ),
        ("set a 1; say \"$a… $::a… \\$a…\"", "1… 1… $a…"),
        ("set sta_crpr_enabled 0", "set_app_var@1"),
        ("say [catch {error no} why] $why; puts stderr \"\\[INFO] x\"; return; say late", "1|no"),
        (
            "# a \\\nsay no\nif 1 {\n  say \\\n    [one]\n  two\r\n}\nswitch a {\n a {\n three}}",
            "one@5||two@6|three@10",
        ),
    ] {
        assert_eq!(outcome(script), said, "{script}");
    }
}

#[test]
fn errors_name_their_line() {
    let deep = format!("\nsay {}list{}", "[".repeat(100_000), "]".repeat(100_000));
    let parenthesized = format!("\nexpr {}1", "(".repeat(100_000));
    for (script, error) in [
        ("say\nsay $missing", "2: can't read \"missing\""),
        ("proc f {} {\n  expr 1 / 0\n}\nf", "2: Division by zero"),
        ("\nif 1 {\n", "2: missing close-brace"),
        ("if 1 {\n say [a\n}", "2: unmatched"),
        ("\nexpr 1 +", "2: "),
        ("\nexec true", "2: `exec` is not allowed"),
        ("\ncatch {exec true}; say on", "2: `exec` is not allowed"),
        ("\nsource none.sdc", "2: there is no file `none.sdc`"),
        ("\neval ::exit 0", "2: `exit` is not allowed"),
        ("\nopen out w", "2: `open` is not allowed"),
        ("\nfile delete out", "2: `file delete` is not allowed"),
        ("\nwhile 1 {}", "2: the script runs too long"),
        ("\nfor {set i 0} {$i < 1000000000000} {incr i} {}", "2: the script runs too long"),
        ("\ncatch {for {} 1 {} {catch -signal {lappend a b}}}", "2: the script runs too long"),
        ("set a a\nwhile 1 {set a $a$a}", "2: the script runs too long"),
        ("set a a\nwhile 1 {set a [list $a]}", "2: the script runs too long"),
        ("\nstring repeat ab 500000000", "2: the script runs too long"),
        ("\nproc f {} {f}; f", "2: Too many nested calls"),
        ("\nproc f {} {catch f; expr {[f]}}; f", "2: the script runs too long"),
        (&format!("say\n{}", &deep[1..]), "1: the script runs too long"),
        (&parenthesized, "2: "),
    ] {
        let found = outcome(script);
        assert!(found.starts_with(error), "{script:.80}: {found}");
    }
}

#[test]
fn a_script_sources_others_beside_it_and_errors_name_those() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    std::fs::write(path("inner.sdc"), "say $p [file tail [info script]]\r\nreturn\r\nsay late")
        .unwrap();
    std::fs::write(path("wrong.sdc"), "\n\nsay $none").unwrap();
    let mut log = Log::default();
    let script = "set p 2; source inner.sdc; say [file tail [info script]]
        source -echo [file join [file dirname [info script]] wrong.sdc]";
    let (location, why) = run(script, &path("outer.sdc"), &mut log, 20_000).unwrap_err();
    assert_eq!(log.0, ["2", "inner.sdc", "outer.sdc"]);
    assert_eq!((&*location.file, location.line), (&*path("wrong.sdc"), 3), "{why}");
}
