//! Script in, result or error out.

use super::{Host, run};
use molt::{MoltResult, Value};
use std::cell::RefCell;
use std::rc::Rc;

/// The words given to `say`, and the commands that were skipped.
#[derive(Default)]
struct Log(Vec<String>);

impl Host for Log {
    fn call(&mut self, _: usize, name: &str, words: &[Value]) -> Option<MoltResult> {
        (name == "say").then(|| self.0.extend(words.iter().map(Value::to_string)))?;
        Some(Ok(Value::empty()))
    }

    fn skip(&mut self, line: usize, name: &str) {
        self.0.push(format!("{name}@{line}"));
    }

    fn take_work(&mut self) -> usize {
        0
    }
}

fn outcome(script: &str) -> String {
    let log = Rc::new(RefCell::new(Log::default()));
    match run(script, log.clone(), 20_000) {
        Ok(()) => log.borrow().0.join("|"),
        Err((line, why)) => format!("{line}: {why}"),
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
    let deep = format!("\nsay {}", "[".repeat(100_000));
    let parenthesized = format!("\nexpr {}1", "(".repeat(100_000));
    for (script, error) in [
        ("say\nsay $missing", "2: can't read \"missing\""),
        ("proc f {} {\n  expr 1 / 0\n}\nf", "2: division by zero"),
        ("\nif 1 {\n", "2: a closing `}` is missing"),
        ("if 1 {\n say [a\n}", "2: a closing `]` is missing"),
        ("\nsay $a(b", "2: a closing `)` is missing"),
        ("\nexpr 1 +", "2: `1 +` is not an expression"),
        ("\nexpr 9223372036854775807 + 1", "2: `9223372036854775807 + 1` is out of range"),
        ("\nlsearch -sorted a a", "2: unknown option `-sorted`"),
        ("\nllength {a \"b}", "2: unmatched open quote"),
        ("\nsay \\777", "2: an octal escape"),
        ("\nexec true", "2: `exec` is not allowed"),
        ("\nsource other.sdc", "2: `source` is not allowed"),
        ("\neval ::exit 0", "2: `exit` is not allowed"),
        ("\nopen out w", "2: `open` is not allowed"),
        ("\nwhile 1 {}", "2: the script runs too long"),
        ("\nforeach {} a {}", "2: the script runs too long"),
        ("\ncatch {for {} 1 {} {catch {lappend a b}}}", "2: the script runs too long"),
        ("set a a\nwhile 1 {set a $a$a}", "2: the script runs too long"),
        ("set a a\nwhile 1 {set a [list $a]}", "2: the script runs too long"),
        ("\nproc f {} {catch f; expr {[f]}}; f", "2: calls are nested too deeply"),
        (&deep, "2: more than 100 levels"),
        (&parenthesized, "2: more than 100 levels"),
    ] {
        let found = outcome(script);
        assert!(found.starts_with(error), "{script:.80}: {found}");
    }
}
