//! Reads the `ff` or `latch` group of a cell, or the bank of them behind its bundles.

use super::syntax::Group;
use super::terminals::{Terminal, Terminals};
use crate::formats::library::expression;
use crate::library::{Direction, Gating, State};
use crate::truth::Truth;

/// The next value of each output of `cell`, if each is one bit of state or its complement.
pub fn states(cell: &Group, pins: &Terminals) -> Option<Vec<State>> {
    let kinds = ["ff", "latch", "ff_bank", "latch_bank"];
    let mut groups = cell.groups.iter().filter(|group| kinds.contains(&&*group.kind));
    let group = groups.next().filter(|_| groups.next().is_none())?;
    let is_bank = group.kind.ends_with("bank");
    if pins.all.iter().any(|pin| pin.is_bus) {
        return None;
    }
    let outputs = pins.all.iter().filter(|pin| pin.direction() == Direction::Output);
    outputs.map(|pin| state(group, pins, pin).filter(|_| pin.is_member() == is_bank)).collect()
}

fn state(group: &Group, pins: &Terminals, output: &Terminal) -> Option<State> {
    // The third name of a bank is its width.
    let variables: Vec<&str> = group.names.iter().take(2).map(|name| name.trim()).collect();
    let is_latch = group.kind.starts_with("latch");
    let trigger = group.text(if is_latch { "enable" } else { "clocked_on" })?;
    let &[clock] = &expression::pins(trigger).ok()?[..] else { return None };
    let is_low = expression::parse(trigger, &[clock]).ok()? != Truth::var(0);

    let data = group.text(if is_latch { "data_in" } else { "next_state" })?;
    let open = if is_latch { trigger } else { "1" };
    let texts =
        [data, open, group.text("preset").unwrap_or("0"), group.text("clear").unwrap_or("0")];
    // Input 0 is the state.
    let mut inputs = vec![*variables.first()?];
    for name in texts.iter().flat_map(|text| expression::pins(text).unwrap_or_default()) {
        if !inputs.contains(&name) && !variables.contains(&name) {
            inputs.push(name);
        }
    }
    let evaluate = |text: &str| {
        let mut value = |name: &str| match variables.iter().position(|&known| known == name) {
            Some(position) => Some(Truth::var(0) ^ Truth::constant(position > 0)),
            None => {
                inputs.iter().take(Truth::MAX_INPUTS).position(|&pin| pin == name).map(Truth::var)
            }
        };
        expression::evaluate(text, &mut value).ok()
    };
    let [data, open, preset, clear] = texts.map(evaluate);
    let next = (open?.select(data?, Truth::var(0)) | preset?) & !clear?;

    let function = match evaluate(output.text("function")?)? {
        _ if output.attribute("three_state").is_some() => return None,
        same if same == Truth::var(0) => next,
        inverse if inverse == !Truth::var(0) => !next.flip(0),
        _ => return None,
    };
    let own = |name: &str| pins.seen_from(output, name).to_owned();
    inputs[0] = output.name;
    let inputs = inputs.into_iter().map(own).collect();
    Some(State { output: output.name.into(), clock: (own(clock), is_low), inputs, function })
}

/// The pins of `cell` as a clock gate, if it is of a kind that passes the clock on a high enable.
pub fn gating(cell: &Group, pins: &[Terminal]) -> Option<Gating> {
    let kind = cell.text("clock_gating_integrated_cell").filter(|kind| kind.contains("edge"))?;
    let marked = |mark: &'static str| {
        pins.iter().filter(move |pin| pin.is_true(mark)).map(|pin| pin.name.to_owned())
    };
    marked("clock_gate_enable_pin").next()?;
    Some(Gating {
        clock: marked("clock_gate_clock_pin").next()?,
        enables: marked("clock_gate_enable_pin").chain(marked("clock_gate_test_pin")).collect(),
        output: marked("clock_gate_out_pin").next()?,
        idles_high: kind.contains("negedge"),
    })
}
