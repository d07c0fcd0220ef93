//! Settles what has to wait for the end of a script.

use super::commands::clocks::separate;
use super::reader::Reader;
use super::tcl::Fault;
use super::waveforms;
use crate::design::clocks::constraints::{Point, Target};
use crate::design::clocks::named;

/// # Errors
/// If a generated clock has no master or no proper waveform.
pub fn finish(reader: &mut Reader) -> Result<(), Fault> {
    waveforms::derive(reader)?;
    for group in std::mem::take(&mut reader.lone_groups) {
        let others =
            Vec::from_iter(reader.clocks().into_iter().filter(|clock| !group.contains(clock)));
        separate(reader, &group, &others);
    }
    let constraints = &mut reader.constraints;
    for delays in
        constraints.input_delays.values_mut().chain(constraints.output_delays.values_mut())
    {
        delays
            .retain(|delay| delay.clock.is_none_or(|clock| !constraints.clocks[clock].is_removed));
    }
    let mut sources = constraints.clocks.iter().flat_map(|clock| &clock.sources);
    if sources.any(|source| matches!(source, Point::Pin(..))) {
        doubt_bypassed(reader);
    }
    let (merged, held) = reader.with_network(|graph, network, conditions| {
        let merged =
            conditions.constraints.marks().filter(|point| graph.merged.contains_key(point));
        (Vec::from_iter(merged), named::held(graph, network, conditions))
    });
    [reader.constraints.held, reader.constraints.held_registers] = held;
    for point in merged {
        reader.location = reader.mentions.get(&point).cloned().unwrap_or_default();
        let why = "the branches of a net with several drivers are not told apart";
        reader.doubt([Target::Point(point)], why.into());
    }
    Ok(())
}

/// Timers differ on the clocks of a net that also leads to a submodule's pin with a clock of its own.
fn doubt_bypassed(reader: &mut Reader) {
    let bypassed = reader.with_network(|graph, network, given| network.bypassed(graph, given));
    for [beside, pin] in bypassed {
        reader.location = reader.mentions.get(&pin).cloned().unwrap_or_default();
        let why =
            "timers differ on whether a clock on a submodule's pin stops the others on its net";
        reader.warn(format!("{why}, so their paths may get no longer"));
        reader.constraints.doubted.insert(Target::Point(beside));
    }
}
