//! The commands that give some paths another time than their clocks do.

use super::arguments::{Arguments, count, number};
use super::objects::Kind;
use super::reader::Reader;
use super::tcl::fail;
use crate::design::clocks::constraints::{Exception as PathException, Points, Rule};
use molt::{Exception, Value};

const OPTIONS: &str = "-from= -rise_from= -fall_from= -through= -rise_through= -fall_through= \
    -to= -rise_to= -fall_to= -rise -fall -setup -hold -start -end -reset_path -comment= \
    -ignore_clock_latency -datapath_only";

/// What a path may start or end at, and what it may pass.
const ENDS: [Kind; 4] = [Kind::Clock, Kind::Port, Kind::Cell, Kind::Pin];
const MIDDLES: [Kind; 4] = [Kind::Port, Kind::Pin, Kind::Net, Kind::Cell];

pub fn set_false_path(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    add(reader, &Arguments::parse(words, OPTIONS, 0..=0)?, Rule::False)
}

pub fn set_max_delay(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let given = Arguments::parse(words, OPTIONS, 1..=1)?;
    add(reader, &given, Rule::MaxDelay(number(given.plain[0], reader.time)?))
}

pub fn set_multicycle_path(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let given = Arguments::parse(words, OPTIONS, 1..=1)?;
    if given.is_for_hold() {
        return number(given.plain[0], 1.0).map(drop);
    }
    let (cycles, of_launch) = (count(given.plain[0], 0)?, given.only("-start", "-end"));
    add(reader, &given, Rule::Multicycle { cycles, of_launch })
}

fn add(reader: &mut Reader, given: &Arguments, rule: Rule) -> Result<(), Exception> {
    if given.is_for_hold() {
        return Ok(());
    }
    // Why the exception cannot be kept as narrow as it is.
    let mut flaw =
        given.edges().contains(&false).then(|| "only clocks are told apart by edge".to_owned());
    let mut lists: [Vec<Points>; 3] = Default::default();
    for (list, (ending, kinds)) in
        lists.iter_mut().zip([("from", ENDS), ("through", MIDDLES), ("to", ENDS)])
    {
        for (option, value) in given.ending(ending) {
            let edge = option.contains('_').then_some(option.starts_with("-fall"));
            let objects = reader.resolve(value, &kinds)?;
            if objects.is_empty() {
                flaw = Some(format!("`{option}` has nothing"));
            } else if edge.is_some() && objects.iter().any(|object| object.0 != Kind::Clock) {
                flaw = Some("only clocks are told apart by edge".into());
            }
            list.push(reader.points(&objects, edge));
        }
    }
    let [mut from, through, mut to] = lists;
    if from.len() > 1 || to.len() > 1 {
        return fail("`-from` and `-to` may each be given once");
    }
    match (flaw, from.pop(), to.pop()) {
        (_, None, None) if through.is_empty() => {
            return fail("`-from`, `-through` or `-to` is needed");
        }
        (Some(why), ..) => reader.warn(format!("the exception is dropped: {why}")),
        (None, from, to) => {
            reader.constraints.exceptions.push(PathException { rule, from, through, to })
        }
    }
    Ok(())
}
