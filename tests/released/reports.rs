//! Every field of the released reports is still there, with its type.

use crate::support::Scratch;
use serde_json::{Value, json};

/// Checks `value` against a `shape`, in which a string names a type, a list of one shape stands for
/// a list of any length but 0, and the key `*` for every key. Objects may have gained keys.
#[track_caller]
fn conforms(value: &Value, shape: &Value, path: &str) {
    match (shape, value) {
        (Value::String(name), _) => {
            let right = match name.as_str() {
                "count" => value.is_u64(),
                "number" => value.is_number(),
                "string" => value.is_string(),
                "bool" => value.is_boolean(),
                _ => panic!("{path}: there is no type `{name}`"),
            };
            assert!(right, "{path} is {value}, which is no {name}");
        }
        (Value::Array(shapes), Value::Array(values)) => {
            assert!(!values.is_empty(), "{path} is empty");
            assert!(shapes.len() == 1 || shapes.len() == values.len(), "{path} is {value}");
            for (at, (value, shape)) in values.iter().zip(shapes.iter().cycle()).enumerate() {
                conforms(value, shape, &format!("{path}[{at}]"));
            }
        }
        (Value::Object(shapes), Value::Object(values)) => {
            for (key, shape) in shapes {
                let keys: Vec<_> =
                    values.keys().filter(|name| key == "*" || *name == key).collect();
                assert!(!keys.is_empty(), "{path}.{key} is missing");
                for key in keys {
                    conforms(&values[key], shape, &format!("{path}.{key}"));
                }
            }
        }
        _ => assert_eq!(value, shape, "{path}"),
    }
}

#[test]
fn opt() {
    let report = Scratch::new()
        .json("qsynth opt adder.blif -o out.blif --effort 0.05 --report r.json; cat r.json");
    let engine = json!({
        "tried": "count", "improved": "count", "proved_optimal": "count", "undecided": "count",
        "cost_saved": "number",
    });
    let figures = json!({
        "cost_before": "number", "cost_after": "number",
        "delay_before": "number", "delay_after": "number", "seconds": "number",
        "engines": {"qbf": engine, "share": engine, "walk": engine, "wide": engine},
        "history": [["number", "number"]],
        "delay_limited": "bool", "stopped": "bool", "refused": "count",
        "cells_before": {"*": "count"}, "cells_after": {"*": "count"},
    });
    let names = json!({"name": "string", "library": "string"});
    for shape in [
        json!({"version": 1, "qsynth": "string", "modules": [names]}),
        json!({"modules": [figures]}),
        figures,
    ] {
        conforms(&report, &shape, "report");
    }
}

#[test]
fn opt_on_a_design() {
    let scratch = Scratch::new();
    scratch.write("clock.sdc", "create_clock -period 5 clk; set_dont_touch [get_cells low/*]");
    let options = "--liberty cells.lib --sdc clock.sdc --target 1 --certify --effort 0.05";
    let report = scratch.json(&format!("qsynth opt blinker.v -o out.v {options} --report -"));
    let point = json!({"name": "string", "time": "number"});
    let timing = json!({
        "clocks": [{"name": "string", "period": "number"}], "critical_path": [point],
        "ends": [point], "histogram": [{"from": "number", "to": "number", "ends": "count"}],
    });
    let shape = json!({
        "timing": {"as_built": "bool", "before": timing, "after": timing},
        "target": {"cost": "number", "met": "bool", "gap": "number"},
        "held_back": [{
            "reason": "string", "cells": "count", "moves": "count", "example": "string",
            "allow": null, "text": "string",
        }],
    });
    conforms(&report, &shape, "report");
    conforms(&report["timing"]["after"]["clocks"][0], &json!({"slack": "number"}), "clock");

    let report = scratch.json("qsynth opt majority.bench -o out.v --certify --effort 0 --report -");
    let shape = json!({
        "cost_converted": "number", "verified": "bool", "other_savings": {"*": "number"},
        "engines": {"prune": {"cost_saved": "number"}},
        "turned_away": {"late": "count", "unknown": "count", "new_source": "count"},
        "certificate": {
            "cells": "count", "windows": "count", "optimal": "count", "undecided": "count",
            "meaning": "string",
        },
    });
    conforms(&report, &shape, "report");
    conforms(&scratch.json("qsynth stats blinker.v --json"), &json!({"modules": "count"}), "stats");
}

#[test]
fn exact() {
    let scratch = Scratch::new();
    let exact = |options| scratch.json(&format!("qsynth exact --inputs 2 --json {options}"));
    let shape = json!({
        "version": 1, "cost": "count", "lower_bound": "count", "optimal": "bool", "depth": "count",
        "ancillae": null, "circuit": ["string"], "seconds": "number",
        "proof": {"cnf": "string", "drat": "string"},
        "count": "count", "complete": "bool", "circuits": [["string"]],
    });
    conforms(&exact("--truth 6 --basis nand --all --proof folder"), &shape, "exact");
    conforms(&exact("--truth 8 --basis reversible"), &json!({"ancillae": "count"}), "exact");
}

#[test]
fn label() {
    let scratch = Scratch::new();
    for (option, mut shape) in [
        ("", json!({"circuit": ["string"]})),
        ("--count", json!({"count": "count", "complete": "bool"})),
        ("--all", json!({"count": "count", "complete": "bool", "circuits": [["string"]]})),
    ] {
        (shape["version"], shape["seconds"]) = (json!(1), json!("number"));
        let report = scratch.json(&format!("qsynth label majority.bench --json {option}"));
        conforms(&report, &shape, "label");
    }
}

#[test]
fn stats() {
    let shape = json!({
        "version": 1, "name": "string", "library": "string", "cost": "number", "delay": "number",
        "inputs": "count", "outputs": "count", "latches": "count", "boxes": "count",
        "cells": {"*": "count"},
    });
    conforms(&Scratch::new().json("qsynth stats counter.blif --json"), &shape, "stats");
}

#[test]
fn check() {
    let scratch = Scratch::new();
    scratch.write("and.truth", "1000\n");
    scratch.write("or.truth", "1110\n");
    let same = scratch.json("qsynth check and.truth and.truth --json");
    let different = scratch.json("! qsynth check and.truth or.truth --json");
    assert_eq!([&same["verdict"], &different["verdict"]], ["equivalent", "different"]);
    conforms(&same, &json!({"version": 1}), "check");
    let shape = json!({
        "version": 1, "output": "string", "values": ["count", "count"],
        "inputs": [["string", "count"]],
    });
    conforms(&different, &shape, "check");
}
