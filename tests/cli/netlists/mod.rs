//! Netlists as tools write them: JSON, Verilog and BLIF in, and the same out.

mod broken;
mod cells;
mod compared;
mod converted;
mod dialects;
mod directions;
mod expressions;
mod families;
mod kept;
mod long_runs;
mod physical;
mod same_as_the_pass;
mod target;
mod whole;

use crate::support::Scratch;

const CELLS: &str = "--liberty cells.lib";

/// A scratch folder with `unit.v`, on which Yosys has run `script`.
fn synthesized(script: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("unit.v", include_str!("../../yosys/designs/unit.v"));
    scratch.ok(&format!("yosys -q -p 'read_verilog unit.v; {script}'"));
    scratch
}

/// The report of `qsynth opt` with these arguments.
fn report(scratch: &Scratch, arguments: &str) -> serde_json::Value {
    scratch.json(&format!("qsynth opt -q {arguments} --report run.json; cat run.json"))
}

fn costs(report: &serde_json::Value) -> [f64; 2] {
    ["cost_before", "cost_after"].map(|field| report[field].as_f64().unwrap())
}

/// Has ABC prove two combinational Verilog files equivalent, as Yosys reads them after `models`.
#[track_caller]
fn peers_prove(scratch: &Scratch, models: &str, files: [&str; 2]) {
    // An open pin is 0 in one and 1 in the other, so that neither can depend on it.
    for (file, open) in files.into_iter().zip(["zero", "one"]) {
        let steps = format!(
            "hierarchy -top top; proc; flatten -wb; techmap; setundef -undriven -{open}; opt_clean; aigmap"
        );
        scratch.ok(&format!("yosys -q -p '{models} read_verilog -icells {file}; {steps}; write_aiger -symbols {file}.aig'"));
    }
    scratch.abc_proves(&format!("cec {}.aig {}.aig", files[0], files[1]));
}
