//! A fault in what a command builds outside the search is caught by a check.

use super::Job;
use crate::commands::options::{CommandId, Options};
use crate::design::hierarchy::change::faults::{Maker, spoiling};
use crate::formats::Document;
use crate::formats::document::model::Syntax;
use std::time::Instant;

/// Shrinks the Verilog `text`, and returns the result. After an error the document is as it was.
fn shrunk(text: &str, arguments: &[&str]) -> Result<String, String> {
    let mut options = Options::new(CommandId::Opt);
    options.parse(&[arguments, &["-effort", "0.05", "-j", "1"]].concat()).unwrap();
    let (job, started) = (Job::new(&options).unwrap(), Instant::now());
    let mut document =
        Document::parse(Syntax::Verilog, text.as_bytes(), "in.v", job.technology()).unwrap();
    let (before, run) = (document.print(), (&options.params(started), started));
    let Err(error) = job.shrink(&mut document, run, None, &mut |_| {}) else {
        return Ok(String::from_utf8_lossy(document.print().as_ref()).into());
    };
    assert_eq!(document.print(), before);
    Err(error.to_string())
}

#[test]
fn a_wrong_tree_for_a_carry_chain_is_refused() {
    let carry = |bit: usize| {
        format!(
            "SB_CARRY c{bit}(.I0(a[{bit}]), .I1(1'b{}), .CI(k[{bit}]), .CO(k[{}]));\n",
            bit % 2,
            bit + 1
        )
    };
    let text = format!(
        "module top(input [47:0] a, output y);\nwire [48:0] k;\nassign k[0] = 1'b0;\n{}\
         SB_LUT4 #(.LUT_INIT(16'h5555)) last(.I0(k[48]), .O(y));\nendmodule\n",
        String::from_iter((0..48).map(carry))
    );
    let carries = || shrunk(&text, &["-area"]).unwrap().matches("SB_CARRY").count();
    assert_eq!(carries(), 0);
    assert_eq!(spoiling(Maker::Revision, carries), 48);
}

#[test]
fn a_wrong_buffer_for_a_port_is_refused() {
    let text = "module top(a, b, x, y);\ninput a, b;\noutput x, y;\n\
        xor2_1 g0(.A(a), .B(b), .Y(x));\nxor2_1 g1(.A(b), .B(a), .Y(y));\nendmodule\n";
    let cells = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/cells.lib");
    let run = || shrunk(text, &["-liberty", cells, "-area"]).err();
    assert_eq!(run(), None);
    let error = spoiling(Maker::TieCells, run).unwrap();
    assert!(error.contains("refused the tie cells and buffers"), "{error}");
}
