//! Prints models as BLIF that ABC and Yosys both read.

use super::model::{Cover, Instance, Model, Statement};
use super::triggers::TRIGGERS;
use crate::formats::circuit::names::Spelling;
use crate::formats::file::put;
use crate::netlist::factor::row_of_cube;
use crate::truth::Truth;

pub const SPELLING: Spelling = Spelling { allows: |c| c != '#' && c != '=', shares_ports: true };

/// The text of `models`, with a blank line between two.
pub fn print(models: &[Model]) -> String {
    let mut out = String::new();
    for model in models {
        let gap = if out.is_empty() { "" } else { "\n" };
        put!(out, "{gap}.model {}", model.name);
        network(&mut out, model);
        if let Some(dont_care) = &model.dont_care {
            put!(out, ".exdc");
            network(&mut out, dont_care);
        }
        put!(out, "{}.end", if model.black_box { ".blackbox\n" } else { "" });
    }
    out
}

/// Writes the ports and the statements of `model`.
fn network(out: &mut String, model: &Model) {
    list(out, ".inputs", model.inputs.iter().map(|port| port.0));
    list(out, ".outputs", model.outputs.iter().map(|port| port.0));
    for (position, (statement, _)) in model.statements.iter().enumerate() {
        match statement {
            Statement::Logic { cover, fanins, output } => {
                list(out, ".names", fanins.iter().chain([output]).copied());
                rows(out, cover, fanins.len());
            }
            Statement::Latch { next, value, trigger, clock, initial } => {
                let kind = TRIGGERS.iter().find(|known| Some(known.1) == *trigger);
                let clock = kind.map(|(kind, _)| format!("{kind} {} ", clock.unwrap_or("NIL")));
                put!(out, ".latch {next} {value} {}{}", clock.unwrap_or_default(), *initial as u8);
            }
            Statement::Instance(Instance { kind, is_gate, pins }) => {
                out.extend([if *is_gate { ".gate " } else { ".subckt " }, kind]);
                out.extend(pins.iter().flat_map(|(pin, net)| [" ", pin, "=", net]));
                out.push('\n');
            }
        }
        model.annotations_of(position).iter().for_each(|line| put!(out, "{line}"));
    }
}

/// Writes a keyword and its names, in lines of about 80 characters.
fn list<'a>(out: &mut String, keyword: &str, names: impl Iterator<Item = &'a str>) {
    let mut start = out.len();
    out.push_str(keyword);
    for (index, name) in names.enumerate() {
        if index > 0 && out.len() - start + name.len() > 77 {
            out.push_str(" \\\n");
            start = out.len();
        }
        out.extend([" ", name]);
    }
    out.push('\n');
}

/// Writes the rows of `cover`. A small one has its on-set or its off-set, whichever is shorter.
fn rows(out: &mut String, cover: &Cover, inputs: usize) {
    match cover {
        &Cover::Small(function) => {
            let (on, off) = (function.cover(), (!function).cover());
            let is_on = function == Truth::ONE || on.len() <= off.len();
            let (cubes, value) = if is_on { (on, 1) } else { (off, 0) };
            let space = if inputs == 0 { "" } else { " " };
            cubes.iter().for_each(|&cube| put!(out, "{}{space}{value}", row_of_cube(cube, inputs)));
        }
        Cover::Wide(rows) => {
            for product in &rows.products {
                let mut row = vec!['-'; inputs];
                for literal in product {
                    row[literal.node() - 1] = if literal.is_inverted() { '0' } else { '1' };
                }
                put!(out, "{} {}", String::from_iter(row), u8::from(!rows.is_off_set));
            }
        }
    }
}
