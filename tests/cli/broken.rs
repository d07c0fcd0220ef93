//! A broken file is named with its line, and costs the user nothing.

use crate::support::Scratch;

/// A file's extension, its text with `|` for each line end, and the message after its name.
const CIRCUITS: &[(&str, &str, &str)] = &[
    ("blif", "", "1: the file holds no model"),
    ("blif", ".inputs a|.outputs y|.names a b y|11 1", "3: nothing drives net `b`"),
    ("blif", ".inputs a|.outputs y|.names a y|1 1|.names a y|0 1", "5: net `y` has two drivers"),
    ("blif", ".inputs a|.outputs y|.names a y y|11 1", "3: net `y` depends on itself"),
    (
        "blif",
        ".inputs a|.outputs y|.names a y|11 1",
        "4: the row `11 1` should have 1 of 0, 1 and -",
    ),
    (
        "blif",
        ".inputs a|.outputs y|.names a y|1 1|0 0",
        "5: a cover lists either its on-set or its off-set",
    ),
    ("blif", ".inputs a|.outputs y|.gate inv A=a Y=y", "3: the gate `inv` is in no library"),
    (
        "blif",
        ".inputs a|.outputs y|.subckt $_AND_ A=a Y=y",
        "3: input `B` of `$_AND_` is not connected",
    ),
    ("blif", ".inputs a|.latch a q 7", "2: a latch starts at 0, 1, 2 or 3, not `7`"),
    ("blif", ".model m|.subckt m", "2: model `m`: more than the limit of 100 levels"),
    ("blif", ".model m|.search other.blif", "2: `.search` is not supported"),
    ("aag", "aag 1 1 0 1", "1: the header takes 5 to 9 numbers"),
    ("aag", "aag 2 1 0 1 1|2|4", "4: the file ends where an AND gate should be"),
    ("aag", "aag 2 1 0 1 1|2|4|4 4 2", "4: literal 4 depends on itself"),
    ("aag", "aag 1 1 0 1 0|2|9", "3: literal 9 is past the header's count"),
    ("aig", "aig 3 2 0 1 1|6|\x02", "3: AND gate 1 of 1 is cut short"),
    ("bench", "INPUT(a)|OUTPUT(y)|y = FOO(a)", "3: there is no gate `FOO` with 1 inputs"),
    ("bench", "INPUT(a|", "1: expected INPUT(NET), OUTPUT(NET) or NET = GATE(NET, ...)"),
    ("pla", ".i 2|.o 1|1x 1", "3: `x` has no place in a row"),
    ("pla", ".i 2|.o 1|.p 2|11 1", "3: `.p` promises 2 rows, but there are 1"),
    ("truth", "0110|011", "2: the row has 3 digits, which is no power of two"),
];

const LIBRARIES: &[(&str, &str, &str)] = &[
    ("liberty", "", "1: the file holds no `library` group"),
    ("liberty", "library (l) {|cell (a) {|area : 1;", "2: `cell` is never closed"),
    ("liberty", "library (l) {|/* no end|}", "2: a comment is never closed"),
    ("liberty", "library (l) {|date : \"today;|}", "2: a string is never closed"),
    ("liberty", "library (l) {|area 1;|}", "2: expected `:` or `(` after `area`, not `1;`"),
    ("liberty", "library (l) {|include_file (gone.lib);|}", "2: cannot include gone.lib"),
    (
        "liberty",
        "library (l) { cell (ao21) {|pin (A1, A2) { direction : input; }|pin (Y) {|function : \"A1 A2 +\"; } } }",
        "4: cell `ao21`: pin `Y` has function \"A1 A2 +\", which ends after an operator",
    ),
    ("genlib", "|GATE a 1 Y=A", "2: expected `GATE NAME AREA OUTPUT=FUNCTION;`"),
    ("genlib", "GATE a -1 Y=A;", "1: expected a number from 0 up, not `-1`"),
    ("genlib", "GATE a 1 Y=(A;", "1: gate `a` has function `(A`, which leaves a parenthesis open"),
    ("genlib", "GATE a 1 Y=A;|PIN A INV 1 999", "2: expected `PIN NAME PHASE` and six numbers"),
];

#[test]
fn broken_files_are_named_with_their_line_and_the_output_stays() {
    let scratch = Scratch::new();
    scratch.write("out.blif", "precious");
    for (cases, is_library) in [(CIRCUITS, false), (LIBRARIES, true)] {
        for (kind, text, message) in cases {
            scratch.write(&format!("bad.{kind}"), text.replace('|', "\n"));
            let input = if is_library { format!("adder.blif --{kind}") } else { String::new() };
            scratch.fails(
                &format!("qsynth opt {input} bad.{kind} -o out.blif"),
                1,
                &format!("qsynth: bad.{kind}:{message}"),
            );
            assert_eq!(scratch.read("out.blif"), "precious");
        }
    }
    scratch.fails(
        "gzip -c adder.blif | head -c 60 > cut.blif.gz; qsynth stats cut.blif.gz",
        1,
        "cut.blif.gz: ",
    );
    assert!(!scratch.ok("ls -A").contains(".qsynth"));
}
