//! A netlist that cannot be read is named with its line or its cell, and costs the user nothing.

use crate::support::Scratch;

/// The inside of `module m(input [1:0] a, output y);`, which starts on line 2, and the message.
const STATEMENTS: &[(&str, &str)] = &[
    ("reg q;\nalways @(*) q = a;", "3: `always` is behavioural code"),
    ("reg q = 0;", "2: `reg` is behavioural code"),
    ("assign y = a + 1;", "2: `+` is behavioural code"),
    ("assign y = a[y];", "2: `y` is no number"),
    ("parameter P = 1;\nassign y = P;", "3: `P` is a parameter"),
    ("assign y = `X;", "2: `X` needs a preprocessor"),
    ("`ifdef X", "2: this conditional has no `endif`"),
    ("`else", "2: `else` follows no `ifdef`"),
    (
        "`ifndef X\nnot (y, y);\nendmodule\n`endif\nmodule n;",
        "2: a conditional lies partly in a module",
    ),
    ("wand w;", "2: `wand` is a net with logic of its own"),
    ("box b[1:0] (a);", "2: nothing tells whether the array `b` shares out"),
    ("not b[2:0] (a, y);", "2: port `$1` of the array `b` needs 1 or 3 bits"),
    ("box b[2000000000:0] (y);", "2: more than the limit of 4"),
    ("assign y = a[2];", "2: `a` has no bit 2"),
    ("assign y = a[0:1];", "2: `a` has no bits 0:1"),
    ("assign y = b[0];", "2: `b` is not declared"),
    ("box x(.A(b[1:0]));", "2: `b` is not declared"),
    ("box x(.A(b[0]));\nwire [1:0] b;", "3: `b` is used before it is declared"),
    ("assign 1'b0 = y;", "2: only wires can be driven"),
    ("wire a;", "2: `a` had another range before"),
    ("input z;", "1: port `z` is not in the module's list"),
    ("box b(.A(y), .A(y));", "2: port `A` is connected twice"),
    ("box b(.A(y), y);", "2: expected all by name or all by position"),
    ("box b(); box b();", "2: the name `b` is taken"),
    ("and (y, a, a);", "2: `and` needs an output and an input, of one bit each"),
    ("defparam b.P = 1;", "2: there is no instance `b`"),
    ("assign y = 2'b12;", "2: `2'b12` is no whole number"),
    ("assign y = a[0]\n", "4: expected `;`, not `endmodule`"),
    ("/* open", "2: a comment is never closed"),
    ("(* s = \"open *)", "2: a string is never closed"),
    ("wire [2000000:0] w;", "2: more than the limit of 1048576 bits"),
    ("assign y = {2000{{2000{{2000{y}}}}}};", "2: more than the limit of 4"),
];

const FILES: &[(&str, &str, &str)] = &[
    ("v", "", "1: the file holds no module"),
    ("v", "module m(a);\nendmodule", "1: port `a` has no direction"),
    ("v", "module m(.p({a, b}));\ninput a;\nendmodule", "1: port `p` has no direction"),
    ("v", "module m(.p(a), .q(a));\ninput a;\nendmodule", "1: port `q` is joined to another"),
    ("v", "module m;\nendmodule\nmodule m;\nendmodule", "3: module `m` is defined twice"),
    ("v", "module m;\nwire w;", "2: expected a statement or `endmodule`, not the end of the file"),
    (
        "v",
        "module s(input a); endmodule module m; s i(a, b); endmodule",
        " `i` has more than the 1 ports of `s`",
    ),
    ("json", "", "1: EOF while parsing"),
    ("json", "{\"version\": 1}", "1: the file has no `modules`"),
    ("json", "{\"modules\": {\n\"m\": []}}", "2: invalid type: sequence, expected an object"),
    ("json", "{\"modules\": {\"m\": {},\n\"m\": {}}}", "2: module `m`: it is defined twice"),
    ("json", "{\"modules\": {\"m\": {\"cells\": {\n\"c\": {}}}}}", "2: cell `c`: it has no type"),
    (
        "json",
        r#"{"modules": {"m": {"ports": {"p": {"bits": [2]}}}}}"#,
        "1: port `p`: it has no direction",
    ),
    (
        "json",
        r#"{"modules": {"m": {"netnames": {"w": {"bits": ["2"]}}}}}"#,
        "1: invalid value: `2`, expected the number of a bit",
    ),
    (
        "json",
        r#"{"modules": {"m": {"cells": {"c": {"type": "$_NOT_", "port_directions": {"A": "output"}, "connections": {"A": [2], "Y": [3]}}}}}}"#,
        " the ports of `c` ($_NOT_) in module `m` have other directions",
    ),
];

#[test]
fn each_fault_is_named_and_the_output_is_left_alone() {
    let scratch = Scratch::new();
    let module =
        |inside: &str| format!("module m(input [1:0] a, output y);\n{inside}\nendmodule\n");
    let deep = module(&format!("assign y = {}a{};", "(".repeat(5000), ")".repeat(5000)));
    let statements = STATEMENTS.iter().map(|&(inside, message)| ("v", module(inside), message));
    let files = FILES.iter().map(|&(extension, text, message)| (extension, text.into(), message));
    for (extension, text, message) in
        statements.chain(files).chain([("v", deep, "2: more than the limit of 100 levels")])
    {
        scratch.write(&format!("in.{extension}"), text);
        scratch.write("out.v", "earlier");
        scratch.fails(
            &format!("qsynth opt in.{extension} -o out.v"),
            1,
            &format!("in.{extension}:{message}"),
        );
        assert_eq!(scratch.read("out.v"), "earlier");
    }
}

#[test]
fn a_box_may_hold_anything() {
    let scratch = Scratch::new();
    let ram = "(* blackbox *)\nmodule ram #(parameter W = 2) (input [W-1:0] a, output reg q);\n`ifdef X\n always @* q = ^a;\n`endif\nendmodule\n";
    scratch.write(
        "in.v",
        format!("{ram}module m(input [1:0] a, output y); ram r(.a(a), .q(y)); endmodule\n"),
    );
    assert!(scratch.ok("qsynth opt in.v --verify -o -").starts_with(ram));
    scratch.write("ram.v", ram);
    scratch.fails("qsynth opt ram.v -o out.json", 1, "ram.v: there is no design to convert");
}

#[test]
fn a_long_chain_needs_no_stack() {
    let scratch = Scratch::new();
    let chain = vec!["a & b"; 50_000].join(" | ");
    scratch.write("in.v", format!("module m(input a, b, output y); assign y = {chain}; endmodule"));
    scratch.ok("ulimit -s 1024; qsynth opt in.v --effort 0 -o out.v; qsynth check in.v out.v");
}
