//! What is not changed comes back as it was.

use super::{CELLS, costs, report, synthesized};
use crate::support::Scratch;
use serde_json::{Value, json};

/// What Yosys makes of a Verilog file, without the places in the source and the numbers of bits.
fn as_yosys_reads(scratch: &Scratch, file: &str) -> Value {
    let steps = format!("read_verilog -icells -noblackbox {file}; write_json read.json");
    let mut design = scratch.json(&format!("yosys -q -p '{steps}'; cat read.json"));
    fn forget(value: &mut Value, file: &str) {
        let Some(object) = value.as_object_mut() else { return };
        object.retain(|key, value| key != "src" || !value.as_str().unwrap().starts_with(file));
        object.values_mut().for_each(|value| forget(value, file));
    }
    forget(&mut design, file);
    design
}

#[test]
fn json_comes_back_byte_for_byte() {
    let scratch = synthesized(
        "synth_ice40 -top unit; write_json ice40.json; write_json -compat-int -aig odd.json",
    );
    scratch.ok(
        "yosys -q -p 'read_liberty -lib cells.lib; read_verilog blinker.v; write_json cells.json'",
    );
    for (file, options) in [("ice40.json", ""), ("cells.json", CELLS)] {
        scratch.ok(&format!(
            "qsynth opt {file} {options} --effort 0 -o out.json; cmp {file} out.json"
        ));
    }
    scratch.ok("yosys -q -p 'read_verilog unit.v; proc; write_json words.json; synth; write_json -aig models.json'");
    scratch.ok("qsynth opt words.json --effort 0 -o out.json; cmp words.json out.json");
    for file in ["odd.json", "models.json"] {
        let plain = scratch.json(&format!(r"sed 's,/\* *[0-9]* \*/,,' {file}"));
        assert_eq!(scratch.json(&format!("qsynth opt {file} --effort 0 -o -")), plain, "{file}");
    }
}

#[test]
fn verilog_comes_back_as_yosys_reads_it() {
    let scratch = synthesized(
        "synth_ice40 -top unit; write_verilog ice40.v; write_verilog -defparam -nohex later.v",
    );
    for (file, options) in [("ice40.v", ""), ("later.v", ""), ("blinker.v", CELLS)] {
        scratch.ok(&format!("qsynth opt {file} {options} --effort 0 -o out.v; qsynth opt out.v {options} --effort 0 -o again.v; cmp out.v again.v"));
        assert_eq!(as_yosys_reads(&scratch, "out.v"), as_yosys_reads(&scratch, file), "{file}");
    }
    let (before, after) = (scratch.read("blinker.v"), scratch.read("out.v"));
    assert!(after.starts_with(&before[..before.find("module half").unwrap()]), "{after}");
    assert!(
        after.contains("half low (q[0], step[1], d[0], carry);") && after.contains(".carry())"),
        "{after}"
    );
    assert!(
        scratch
            .ok("qsynth opt later.v --effort 0.02 -o - | grep LUT_INIT")
            .lines()
            .all(|line| line.contains("defparam"))
    );
}

#[test]
fn a_hierarchy_shrinks_and_keeps_all_else() {
    let scratch = Scratch::new();
    let run = report(&scratch, &format!("blinker.v {CELLS} --effort 0.1 --verify -o out.v"));
    assert!(costs(&run)[1] < costs(&run)[0] && run["verified"] == true, "{run}");
    let [before, after] = ["blinker.v", "out.v"].map(|file| as_yosys_reads(&scratch, file));
    for module in ["blinker", "pad"] {
        assert_eq!(before["modules"][module], after["modules"][module]);
    }
    assert!(
        after["modules"]["half"]["netnames"]["again"].is_null(),
        "a wire that nothing drives is gone"
    );
    let figures = scratch.json(&format!("qsynth stats out.v {CELLS} --json"));
    let counts =
        ["modules", "inputs", "outputs", "latches", "boxes", "cost"].map(|field| &figures[field]);
    assert_eq!(json!(counts), json!([2, 4, 6, 2, 1, costs(&run)[1]]));
}

#[test]
fn a_module_that_loses_all_its_cells_does_not_become_a_box() {
    let scratch = Scratch::new();
    let top = "module top(input a, output y); idle i(a); assign y = a; endmodule";
    scratch.write("in.v", format!("module idle(input a); not (unread, a); endmodule {top}"));
    scratch.ok("qsynth opt in.v --verify -o out.v");
    scratch.ok("yosys -q -p 'read_verilog out.v; flatten; select -assert-none t:*'");
}

#[test]
fn top_picks_the_modules_that_change() {
    let scratch = Scratch::new();
    let module =
        |name| format!("module {name}(input a, output y); not(n, a); not(y, n); endmodule\n");
    scratch.write("two.v", module("first") + &module("second"));
    assert_eq!(costs(&report(&scratch, "two.v -o out.v")), [4.0, 0.0]);
    assert_eq!(costs(&report(&scratch, "two.v --top second -o out.v")), [2.0, 0.0]);
    assert_eq!(scratch.read("out.v").matches("not").count(), 2);
    scratch.fails(
        "qsynth opt two.v --top third -o out.v",
        1,
        "no module `third`; try `first`, `second`",
    );
    scratch.ok("qsynth opt two.v --verify -o two.blif");
    scratch.fails("qsynth opt two.v -o out.aig", 1, "name the top module with --top");
    scratch.ok("qsynth opt two.v --top first -o out.aig; qsynth check out.aig two.v --top first");
}

#[test]
fn any_encoding_and_line_end_reads_alike() {
    let scratch = Scratch::new();
    scratch.ok(&format!("qsynth opt blinker.v {CELLS} --effort 0 -o blinker.json"));
    for file in ["blinker.v", "blinker.json"] {
        let text = scratch.read(file).replace("counts", "z\u{e4}hlt");
        let utf16 =
            |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
        let variants: [Vec<u8>; 7] = [
            text.clone().into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("\u{FEFF}{text}").into(),
            text.chars().map(|c| c as u8).collect(),
            utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
        ];
        let outputs = variants.map(|bytes| {
            scratch.write("variant", bytes);
            scratch.ok(&format!("gzip < variant | qsynth opt - {CELLS} --effort 0 -o -"))
        });
        assert!(
            outputs[0].contains("z\u{e4}hlt") && outputs.iter().all(|out| *out == outputs[0]),
            "{file}"
        );
    }
}

#[test]
fn a_string_in_blif_does_not_swallow_the_next_line() {
    let scratch = Scratch::new();
    let lut = r#".subckt SB_LUT4 I0=a O=y
.attr src "C:\\work\\#2\\top.v"
.param LUT_INIT 01"#;
    scratch.write("in.blif", format!(".model m\n.inputs a\n.outputs y\n{lut}\n.end\n"));
    assert!(scratch.ok("qsynth opt in.blif --effort 0 -o -").contains(lut));
}

#[test]
fn a_continued_parameter_in_blif_is_read_whole() {
    let scratch = Scratch::new();
    let lines =
        ".cname \\\nfirst\n.attr note \"no. #1 \\\nof two\"\n.param LUT_INIT \\\n01\\\n10\n";
    let whole = ".cname first\n.attr note \"no. #1 of two\"\n.param LUT_INIT 0110\n";
    for (cell, model) in
        [("SB_LUT4", ""), ("box", ".model box\n.inputs I0 I1\n.outputs O\n.blackbox")]
    {
        let top = format!(".model m\n.inputs a b\n.outputs y\n.subckt {cell} I0=a I1=b O=y");
        scratch.write("in.blif", format!("{top}\n{lines}.end\n{model}\n"));
        let text = scratch.ok("qsynth opt in.blif --effort 0 -o -");
        assert!(text.contains(whole), "{text}");
    }
}

#[test]
fn a_model_without_a_name_does_not_take_that_of_another() {
    let scratch = Scratch::new();
    let first = ".inputs a\n.outputs y\n.subckt top a=a y=y\n.end\n";
    let lut = ".subckt SB_LUT4 I0=a O=y\n.param LUT_INIT 01\n";
    scratch.write("in.blif", format!("{first}.model top\n.inputs a\n.outputs y\n{lut}.end\n"));
    let text = scratch.ok("qsynth opt in.blif --effort 0 --verify -o -");
    assert!(text.starts_with(".model top_\n") && text.contains(".model top\n"), "{text}");
}
