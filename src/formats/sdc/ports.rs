//! The commands that describe what lies outside the ports.

use super::arguments::{Arguments, amount, number};
use super::objects::{Kind, Object};
use super::reader::Reader;
use super::tcl::fail;
use crate::design::clocks::constraints::{Driver, PortDelay};
use crate::design::hierarchy::module::Direction;
use molt::{Exception, Value};
use std::collections::BTreeMap;

/// The ports in `list` that are outputs, or else those that are inputs.
fn ports(reader: &mut Reader, list: &Value, are_outputs: bool) -> Result<Vec<u32>, Exception> {
    let (wrong, noun) =
        if are_outputs { (Direction::Input, "input") } else { (Direction::Output, "output") };
    let mut ports =
        Vec::from_iter(reader.resolve(list, &[Kind::Port])?.into_iter().map(|port| port.1));
    let count = ports.len();
    ports.retain(|&port| reader.objects.ports[port as usize].direction != wrong);
    if ports.len() < count {
        reader.warn(format!("the command does not apply to an {noun} port"));
    }
    Ok(ports)
}

pub fn set_delay(reader: &mut Reader, is_output: bool, words: &[Value]) -> Result<(), Exception> {
    let known = "-clock= -clock_fall -rise -fall -max -min -add_delay -reference_pin= -level_sensitive \
        -source_latency_included -network_latency_included";
    let given = Arguments::parse(words, known, 2..=2)?;
    let delay = number(given.plain[0], reader.time)?;
    if given.is_for_hold() {
        return Ok(());
    }
    let clocks =
        given.get("-clock").map_or(Ok(Vec::new()), |clock| reader.resolve_clocks(clock))?;
    let clock = match clocks[..] {
        [clock] => clock,
        [] => {
            reader.warn("a delay without a clock is ignored");
            return Ok(());
        }
        _ => return fail("`-clock` must be one clock"),
    };
    for (option, _) in
        given.ending("_included").chain(given.ending("_pin")).chain(given.ending("_sensitive"))
    {
        reader.warn(format!("`{option}` is ignored"));
    }
    let key = (clock, given.has("-clock_fall"));
    for port in ports(reader, given.plain[1], is_output)? {
        // `[all_inputs]` has the clock's own port, which carries no data.
        if !is_output
            && reader.constraints.clocks[clock]
                .sources
                .contains(&reader.objects.ports[port as usize].net)
        {
            continue;
        }
        let (delays, adds) = (
            reader.delays[usize::from(is_output)].entry(port).or_default(),
            given.has("-add_delay"),
        );
        delays.retain(|other, _| adds || *other == key);
        for (old, _) in
            delays.entry(key).or_default().iter_mut().zip(given.edges()).filter(|edge| edge.1)
        {
            *old = Some(old.filter(|_| adds).map_or(delay, |old| old.max(delay)));
        }
    }
    Ok(())
}

pub fn set_driving_cell(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let known = "-lib_cell= -library= -pin= -from_pin= -input_transition_rise= -input_transition_fall= \
        -multiply_by= -clock= -clock_fall -rise -fall -min -max -dont_scale -no_design_rule";
    let given = Arguments::parse(words, known, 1..=1)?;
    let Some(name) = given.get("-lib_cell") else { return fail("`-lib_cell` is missing") };
    let slew = |option| given.get(option).map_or(Ok(0.0), |slew| amount(slew, reader.time));
    let slew = [slew("-input_transition_rise")?, slew("-input_transition_fall")?];
    let output = given.get("-pin").map(Value::to_string).filter(|pin| !pin.is_empty());
    let name = name.as_str().rsplit('/').next().unwrap_or_default();
    if name.is_empty() {
        reader.warn("a driving cell without a name is ignored");
    } else if !given.is_for_hold() {
        for port in ports(reader, given.plain[0], false)? {
            let driver = Driver::Cell { name: name.into(), output: output.clone(), slew };
            reader.constraints.drivers.push((reader.objects.ports[port as usize].net, driver));
        }
    }
    Ok(())
}

pub fn set_transition(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let given = Arguments::parse(words, "-rise -fall -min -max -clock= -clock_fall", 2..=2)?;
    let (slew, edges) = (amount(given.plain[0], reader.time)?, given.edges());
    for port in ports(reader, given.plain[1], false)?.into_iter().filter(|_| !given.is_for_hold()) {
        let (net, drivers) =
            (reader.objects.ports[port as usize].net, &mut reader.constraints.drivers);
        let old =
            match edges.contains(&false).then(|| drivers.iter().rfind(|driver| driver.0 == net)) {
                Some(Some((_, Driver::Slew(old)))) => *old,
                _ => [0.0; 2],
            };
        drivers.push((
            net,
            Driver::Slew([0, 1].map(|edge| if edges[edge] { slew } else { old[edge] })),
        ));
    }
    Ok(())
}

pub fn set_load(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let given = Arguments::parse(
        words,
        "-pin_load -wire_load -subtract_pin_load -rise -fall -min -max",
        2..=2,
    )?;
    let load = amount(given.plain[0], reader.load)?;
    if given.has("-subtract_pin_load") {
        reader.warn("`-subtract_pin_load` is ignored");
    }
    for Object(kind, at) in reader.resolve(given.plain[1], &[Kind::Port, Kind::Net])? {
        match kind {
            _ if given.is_for_hold() => {}
            Kind::Net => reader.constraints.wire_loads.push((at, load)),
            _ => {
                let old = &mut reader.loads.entry(at).or_default()
                    [usize::from(given.only("-wire_load", "-pin_load"))];
                *old = if given.edges().contains(&false) { old.max(load) } else { load };
            }
        }
    }
    Ok(())
}

/// Turns what is known by port into constraints.
pub fn finish(reader: &mut Reader) {
    let constraints = &mut reader.constraints;
    for (ports, all) in
        reader.delays.iter().zip([&mut constraints.input_delays, &mut constraints.output_delays])
    {
        for (&port, delays) in ports {
            for (&(clock, is_falling), &[rise, fall]) in
                delays.iter().filter(|(key, _)| !reader.notes[key.0].is_replaced)
            {
                let delay = [rise.or(fall), fall.or(rise)].map(Option::unwrap_or_default);
                all.push(PortDelay { port, clock, is_falling, delay });
            }
        }
    }
    // Several ports may share a net. To an input, its load is wire.
    let mut sums: [BTreeMap<u32, f32>; 2] = Default::default();
    for (&port, [pins, wire]) in &reader.loads {
        let port = &reader.objects.ports[port as usize];
        *sums[usize::from(port.direction == Direction::Input)].entry(port.net).or_default() +=
            pins + wire;
    }
    let [outputs, inputs] = sums;
    constraints.port_loads.extend(outputs);
    constraints.wire_loads.extend(inputs);
}
