//! Each tool's marks are obeyed, in every format.

use crate::netlists::{costs, report};
use crate::support::Scratch;

/// Two inverters in a module of their own, which go unless a mark at one of the `@` keeps them.
const LINE: &str = "@module module line(input a, output y) @port;
  @wire wire n @after_wire;
  @cell inv_1 first (.A(a), .Y(n)) @after_cell; @line
  inv_1 second (.A(n), .Y(y));
endmodule
module middle(input a, output y); line inner (.a(a), .y(y)); endmodule
module top(input a, output y); @instance middle outer (.a(a), .y(y)); endmodule
";

#[test]
fn marks_hold_wires_cells_instances_and_modules() {
    let scratch = Scratch::new();
    for (place, mark, inverters) in [
        ("@wire", "", 0),
        ("@wire", "(* Mark_Debug = \"true\" *)", 1),
        ("@wire", "(* DONT_TOUCH = \"no\" *)", 0),
        ("@after_wire", "/* synthesis syn_keep = 1 */", 1),
        ("@after_wire", "/* keep in mind */", 0),
        ("@cell", "(* KEEP = \"TRUE\" *)", 2),
        ("@after_cell", "/* synthesis syn_noprune=1 */", 2),
        ("@line", "// synthesis preserve", 2),
        ("@module", "(* dont_touch *)", 2),
        ("@port", "/* synthesis syn_black_box */", 2),
        ("@instance", "(* DONT_TOUCH = \"yes\" *)", 2),
    ] {
        let words = LINE.replace(&format!("{place} "), &format!("{mark} "));
        let words = words.replace(&format!("{place};"), &format!("{mark};"));
        let words = words.replace(&format!("{place}\n"), &format!("{mark}\n"));
        let is_word = |c: char| c.is_alphabetic() || c == '_';
        let parts = words.split('@').enumerate();
        let text =
            parts.map(|(at, part)| if at == 0 { part } else { part.trim_start_matches(is_word) });
        scratch.write("in.v", text.collect::<String>());
        scratch.ok("qsynth opt in.v --liberty cells.lib --effort 0 -o in.json");
        for file in ["in.v", "in.json"] {
            let options = "--liberty cells.lib --area --effort 0.02 --verify";
            scratch.ok(&format!("qsynth opt {file} {options} -o out.json"));
            let cells = &scratch.json("qsynth stats out.json --liberty cells.lib --json")["cells"];
            assert_eq!(cells["inv_1"].as_u64().unwrap_or(0), inverters, "{file}: {mark}");
        }
    }
}

#[test]
fn blif_keeps_what_is_marked_and_what_follows_a_latch() {
    let scratch = Scratch::new();
    let lines = ".cname state\n.attr LOC \"X3\"\n.param MODE 01\n";
    for (first, second, options) in [
        (".names a n\n0 1", ".names n d\n0 1", ""),
        (".gate inv_1 A=a Y=n", ".gate inv_1 A=n Y=d", "--liberty cells.lib"),
    ] {
        let mut left = Vec::new();
        for mark in ["", ".attr Keep 1\n"] {
            let cells = format!("{first}\n{mark}{second}\n.latch d q re c 0\n{lines}");
            scratch.write("in.blif", format!(".model m\n.inputs a c\n.outputs q\n{cells}.end\n"));
            let arguments = format!("in.blif {options} --area --effort 0.02 --verify -o out.blif");
            left.push(costs(&report(&scratch, &arguments)));
            let text = scratch.read("out.blif");
            assert!(text.contains(mark) && text.contains(&format!(" re c 0\n{lines}")), "{text}");
        }
        assert!(left[0][1] < left[0][0] && left[1][1] == left[1][0], "{left:?}");
    }
}
