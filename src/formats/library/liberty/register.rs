//! Reads the `ff` or `latch` group of a cell that holds one bit.

use super::syntax::Group;
use crate::formats::library::expression;
use crate::library::State;
use crate::truth::Truth;

/// The next value of each output of `cell`, if each is the state or its complement.
pub fn states(cell: &Group, pins: &[(&str, &Group)]) -> Option<Vec<State>> {
    let mut groups = cell.children("ff").chain(cell.children("latch"));
    let group = groups.next().filter(|_| groups.next().is_none())?;
    let variables: Vec<&str> = group.names.iter().map(|name| name.trim()).collect();
    let is_latch = group.kind == "latch";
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

    let outputs = pins.iter().filter(|(_, pin)| pin.text("direction") == Some("output"));
    let state = |&(name, pin): &(&str, &Group)| {
        let function = match evaluate(pin.text("function")?)? {
            _ if pin.attribute("three_state").is_some() => return None,
            same if same == Truth::var(0) => next,
            inverse if inverse == !Truth::var(0) => !next.flip(0),
            _ => return None,
        };
        let inputs =
            [name].into_iter().chain(inputs[1..].iter().copied()).map(String::from).collect();
        Some(State { output: name.into(), clock: (clock.into(), is_low), inputs, function })
    };
    outputs.map(state).collect()
}
