//! The commands that describe what lies outside the ports.

use crate::design::clocks::constraints::{
    Driver, DrivingCell, EARLY, LATE, Point, PortDelay, Target,
};
use crate::design::hierarchy::module::Direction;
use crate::formats::file::quote;
use crate::formats::sdc::arguments::{Arguments, Outcome, amount, fail, number, unsure};
use crate::formats::sdc::objects::{Kind, Object};
use crate::formats::sdc::reader::Reader;

/// The ports in `list` that are outputs, or else those that are inputs.
fn ports(reader: &mut Reader, list: &str, are_outputs: bool) -> Outcome<Vec<u32>> {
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

pub fn set_delay(reader: &mut Reader, is_output: bool, given: &Arguments) -> Outcome {
    let time = number(given.plain[0], reader.time)?;
    let clock =
        match given.get("-clock").map(|list| reader.resolve_clocks(list)).transpose()?.as_deref() {
            None => None,
            Some(&[clock]) => Some(clock),
            Some([]) => return unsure("its clock is not known"),
            Some(_) => return fail("`-clock` must be one clock"),
        };
    let pins =
        given.get("-reference_pin").map(|pin| reader.resolve_points(pin, &[Kind::Port, Kind::Pin]));
    let reference = match pins.transpose()?.as_deref() {
        None => None,
        Some(&[pin]) => Some(pin),
        Some(_) => return unsure("`-reference_pin` is not one pin"),
    };
    let (is_falling, adds) = (given.has("-clock_fall"), given.has("-add_delay"));
    let includes_latency =
        ["-source_latency_included", "-network_latency_included"].map(|option| given.has(option));
    let new = PortDelay { clock, reference, is_falling, delay: [None; 2], includes_latency };
    // The earliest time is not kept, but it still takes the place of the delays by other clocks.
    let edges = given.corners().into_iter().filter(|corner| corner.0 == LATE);
    let edges = Vec::from_iter(edges.map(|corner| corner.1));
    for port in ports(reader, given.plain[1], is_output)? {
        let constraints = &mut reader.constraints;
        // `[all_inputs]` has the clock's own port, which carries no data.
        if clock.is_some_and(|clock| constraints.clocks[clock].sources.contains(&Point::Port(port)))
        {
            continue;
        }
        let all =
            if is_output { &mut constraints.output_delays } else { &mut constraints.input_delays };
        let delays = all.entry(port).or_default();
        let is_same = |old: &PortDelay| {
            (old.clock, old.reference, old.is_falling) == (clock, reference, is_falling)
        };
        delays.retain(|old| adds || is_same(old));
        let at = delays.iter().position(is_same).unwrap_or(delays.len());
        delays.resize(delays.len().max(at + 1), new);
        delays[at].includes_latency = includes_latency;
        for &edge in &edges {
            let old = delays[at].delay[edge].filter(|_| adds);
            delays[at].delay[edge] = Some(old.map_or(time, |old| old.max(time)));
        }
    }
    Ok(())
}

/// Makes a `change` to what drives each input port in `list`.
fn drive(
    reader: &mut Reader,
    given: &Arguments,
    list: &str,
    change: impl Fn(&mut Driver),
) -> Outcome {
    let corners = given.corners();
    for port in ports(reader, list, false)? {
        let drivers = reader.constraints.drivers.entry(port).or_default();
        corners.iter().for_each(|&(bound, edge)| change(&mut drivers[bound][edge]));
    }
    Ok(())
}

pub fn set_driving_cell(reader: &mut Reader, given: &Arguments) -> Outcome {
    // A cell is known by its name alone, and no limit of its own is put on the port.
    given.dismiss("-library -dont_scale -no_design_rule");
    let Some(name) = given.get("-lib_cell") else { return fail("`-lib_cell` is missing") };
    let name = reader.object(name).map_or(name.into(), |cell| reader.name(cell));
    let name = name.rsplit('/').next().unwrap_or_default().to_owned();
    let slew = |option| given.get(option).map_or(Ok(0.0), |slew| amount(slew, reader.time));
    let slew = [slew("-input_transition_rise")?, slew("-input_transition_fall")?];
    let [input, output] =
        ["-from_pin", "-pin"].map(|option| given.get(option).filter(|pin| !pin.is_empty()));
    let part = reader.design.technology.and_then(|technology| technology.parts.get(&name));
    let drives = part.is_some_and(|part| {
        let is =
            |name: Option<&str>, pin: usize| name.is_none_or(|name| name == part.pins[pin].name);
        part.arcs
            .iter()
            .any(|arc| !arc.kind.is_check() && is(input, arc.from) && is(output, arc.to))
    });
    if !drives {
        return unsure(format!("the library has no such arc of a cell {}", quote(&name)));
    }
    let [input, output] = [input, output].map(|pin| pin.map(String::from));
    let cell = DrivingCell { name, input, output, slew };
    drive(reader, given, given.plain[0], |driver| driver.cell = Some(cell.clone()))
}

pub fn set_drive(reader: &mut Reader, given: &Arguments) -> Outcome {
    let resistance = amount(given.plain[0], reader.resistance)?;
    drive(reader, given, given.plain[1], |driver| driver.resistance = Some(resistance))
}

pub fn set_transition(reader: &mut Reader, given: &Arguments) -> Outcome {
    let slew = amount(given.plain[0], reader.time)?;
    drive(reader, given, given.plain[1], |driver| driver.slew = slew)
}

pub fn set_load(reader: &mut Reader, given: &Arguments) -> Outcome {
    let load = amount(given.plain[0], reader.load)?;
    let (is_wire, corners) = (given.only("-wire_load", "-pin_load"), given.corners());
    for object @ Object(_, at) in reader.resolve(given.plain[1], &[Kind::Port, Kind::Net])? {
        let Target::Point(point) = reader.objects.target(object) else { continue };
        if let Point::Port(port) = point {
            let loads =
                &mut reader.constraints.port_loads.entry(port).or_default()[usize::from(is_wire)];
            corners.iter().for_each(|&(bound, edge)| loads[bound][edge] = load);
        } else {
            // A wire's load is the same for both edges.
            let whole = reader.objects.nets[at as usize].whole;
            let (_, loads) =
                reader.constraints.wire_loads.entry(whole).or_insert((point, [0.0; 2]));
            corners.iter().for_each(|&(bound, _)| loads[bound] = load);
            loads[EARLY] = loads[EARLY].min(loads[LATE]);
        }
    }
    Ok(())
}
