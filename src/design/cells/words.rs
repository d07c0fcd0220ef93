//! Yosys's LUTs, and those of its word-level cells that resets and enables are made of.

use super::behaviour::Behaviour;
use crate::design::hierarchy::module::{Instance, parse_table};
use crate::truth::Truth;

/// The most inputs of a `$lut` whose function is read.
pub(crate) const WIDEST_LUT: usize = 12;

/// What `instance` does, if it is one of these cells.
pub(crate) fn describe(instance: &Instance) -> Option<Behaviour> {
    let kind = instance.kind.strip_prefix('$')?;
    let [a, b, y] = ["A", "B", "Y"].map(|port| instance.bits(port));
    let [first, second, third] = [0, 1, 2].map(Truth::var);
    let mut words = Words { instance, behaviour: Behaviour::default() };
    let (&output, rest) = y.split_first()?;
    let (signal, inverted) = match kind {
        "not" => return bitwise(!first, &[&a], &y),
        "pos" | "buf" => return bitwise(first, &[&a], &y),
        "and" => return bitwise(first & second, &[&a, &b], &y),
        "or" => return bitwise(first | second, &[&a, &b], &y),
        "xor" => return bitwise(first ^ second, &[&a, &b], &y),
        "xnor" => return bitwise(!first ^ second, &[&a, &b], &y),
        "mux" => {
            let select = vec![instance.find("S")?; y.len()];
            return bitwise(third.select(second, first), &[&a, &b, &select], &y);
        }
        "lut" if a.len() <= Truth::MAX_INPUTS => {
            return Some(Behaviour::gate(
                parse_table(instance.parameter("LUT")?, a.len())?,
                &a,
                output,
            ));
        }
        "lut" if a.len() <= WIDEST_LUT => (words.table(instance.parameter("LUT")?, &a)?, false),
        "reduce_and" => (words.reduce(first & second, a)?, false),
        "reduce_or" | "reduce_bool" | "logic_not" => {
            (words.reduce(first | second, a)?, kind == "logic_not")
        }
        "logic_and" | "logic_or" => {
            let sides = vec![words.reduce(first | second, a)?, words.reduce(first | second, b)?];
            (
                words.reduce(
                    if kind == "logic_or" { first | second } else { first & second },
                    sides,
                )?,
                false,
            )
        }
        "eq" | "ne" if a.len() == b.len() => {
            let differ = |(a, b)| words.behaviour.add_inner(instance, first ^ second, &[a, b]);
            let differences = a.into_iter().zip(b).map(differ).collect();
            (words.reduce(first | second, differences)?, kind == "eq")
        }
        _ => return None,
    };
    words.behaviour.add_gate(first ^ Truth::constant(inverted), &[signal], output);
    rest.iter().for_each(|&output| words.behaviour.add_gate(Truth::ZERO, &[], output));
    Some(words.behaviour)
}

fn bitwise(function: Truth, operands: &[&[u32]], outputs: &[u32]) -> Option<Behaviour> {
    let mut behaviour = Behaviour::default();
    for (bit, &output) in outputs.iter().enumerate() {
        let inputs = operands.iter().map(|operand| operand.get(bit).copied());
        behaviour.add_gate(function, &inputs.collect::<Option<Vec<_>>>()?, output);
    }
    Some(behaviour)
}

/// The gates inside one instance, while they are made.
struct Words<'a> {
    instance: &'a Instance,
    behaviour: Behaviour,
}

impl Words<'_> {
    fn reduce(&mut self, function: Truth, signals: Vec<u32>) -> Option<u32> {
        signals
            .into_iter()
            .reduce(|a, b| self.behaviour.add_inner(self.instance, function, &[a, b]))
    }

    fn table(&mut self, digits: &str, inputs: &[u32]) -> Option<u32> {
        let (function, inputs) = match inputs {
            [rest @ .., select] if inputs.len() > Truth::MAX_INPUTS => {
                let (high, low) =
                    digits.split_at_checked(digits.len().saturating_sub(1 << rest.len()))?;
                let inputs = vec![self.table(low, rest)?, self.table(high, rest)?, *select];
                (Truth::var(2).select(Truth::var(1), Truth::var(0)), inputs)
            }
            _ => (parse_table(digits, inputs.len())?, inputs.to_vec()),
        };
        Some(self.behaviour.add_inner(self.instance, function, &inputs))
    }
}
