//! The directions of the pins of cells that have no model.

use crate::support::Scratch;
use serde_json::json;

#[test]
fn a_second_driver_that_only_json_tells_of_passes_verify_in_every_format() {
    let scratch = Scratch::new();
    let text = r#"{"modules": {"m": {
        "ports": {"a": {"direction": "input", "bits": [2]}, "b": {"direction": "input", "bits": [3]},
            "y": {"direction": "output", "bits": [4]}},
        "cells": {"g": {"type": "$_AND_", "connections": {"A": [2], "B": [3], "Y": [4]}},
            "p": {"type": "pull", "port_directions": {"E": "input", "Z": "output"},
                "connections": {"E": [2], "Z": [4]}}}}}}"#;
    scratch.write("in.json", text);
    scratch.write("other.json", text.replace(r#""E": [2]"#, r#""E": [3]"#));
    for out in ["out.v", "out.blif"] {
        scratch.ok(&format!("qsynth opt in.json --effort 0.01 --verify -o {out}"));
        let check = |files: String| scratch.run(&format!("qsynth check {files}")).out;
        assert_eq!(check(format!("in.json {out}")), "equivalent\n");
        assert_eq!(check(format!("{out} in.json")), "equivalent\n");
        assert!(check(format!("other.json {out}")).starts_with("different\np/E"));
    }
}

#[test]
fn json_gets_the_direction_of_a_port_from_other_instances_of_its_type() {
    let scratch = Scratch::new();
    let chain = "dsp first(.C(a), .P(n)); dsp last(.C(n), .P(y)); odd p(.X(w)); odd q(.X(w));";
    scratch.write("in.v", format!("module m(input a, output y); {chain} endmodule"));
    let run = scratch.run("qsynth opt -q in.v --effort 0 --verify -o out.json");
    assert!(run.err.contains("every port of `odd`") && !run.err.contains("dsp"), "{}", run.err);
    let cells = &scratch.json("cat out.json")["modules"]["m"]["cells"];
    for name in ["first", "last"] {
        assert_eq!(cells[name]["port_directions"], json!({ "C": "input", "P": "output" }));
    }
}

#[test]
fn a_direction_that_one_instance_states_holds_for_the_others() {
    let scratch = Scratch::new();
    let text = r#"{"modules": {"m": {
        "ports": {"a": {"direction": "input", "bits": [2]}, "x": {"direction": "output", "bits": [3]},
            "y": {"direction": "output", "bits": [4]}},
        "cells": {"b": {"type": "$_BUF_", "connections": {"A": [2], "Y": [4]}},
            "said": {"type": "dsp", "port_directions": {"P": "output"}, "connections": {"P": [3]}},
            "unsaid": {"type": "dsp", "connections": {"P": [4]}}}}}}"#;
    scratch.write("in.json", text);
    for out in ["out.v", "out.blif", "out.json"] {
        scratch.ok(&format!("qsynth opt in.json --effort 0.01 --verify -o {out}"));
        assert_eq!(scratch.ok(&format!("qsynth check in.json {out}")), "equivalent\n");
    }
    let ports = &scratch.json("cat out.json")["modules"]["m"]["ports"];
    assert_ne!(ports["a"]["bits"], ports["y"]["bits"], "the buffer is gone");
}

#[test]
fn the_bits_of_a_bus_go_one_way() {
    let scratch = Scratch::new();
    for (bus, way) in [
        ("{n, floating}", "input"),
        ("{floating, 1'b0}", "input"),
        ("{pad, n}", "input"),
        ("{pad, floating}", "inout"),
        ("{1'bz, floating}", "output"),
    ] {
        let logic =
            format!("wire floating; and (m, a, b); and (n, m, a); box c(.P({bus}), .Y(y));");
        scratch
            .write("in.v", format!("module t(input a, b, inout pad, output y); {logic} endmodule"));
        let run = scratch.json("qsynth opt in.v --effort 0.01 --verify --to json -o -");
        assert_eq!(run["modules"]["t"]["cells"]["c"]["port_directions"]["P"], way, "{bus}");
    }
}
