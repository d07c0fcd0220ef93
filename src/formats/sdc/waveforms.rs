//! Works out the generated clocks from their masters, once all clocks are defined.

use super::reader::{Generated, Reader, Shape};
use crate::design::clocks::constraints::Clock;
use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::links::Links;
use crate::formats::file::quote;
use rustc_hash::FxHashSet;

/// Gives each generated clock its period and edges.
///
/// # Errors
/// With a line, if a clock has no single master or no proper waveform.
pub fn derive(reader: &mut Reader, flat: &Flat) -> Result<(), (usize, String)> {
    let generated = Vec::from_iter(
        reader.clocks().filter_map(|at| Some((at, reader.notes[at].generated.as_ref()?))),
    );
    if generated.is_empty() {
        return Ok(());
    }
    let (links, clocks) = (Links::new(flat), &mut reader.constraints.clocks);
    let fault = |clock: &Clock, how: &Generated, why: &str| {
        Err((how.line, format!("the clock {} {why}", quote(&clock.name))))
    };
    let mut waiting = Vec::new();
    for (at, how) in generated {
        match how
            .master
            .map_or_else(|| reaching(&links, clocks, how.source, at), |master| vec![master])[..]
        {
            [master] => waiting.push((at, how, master)),
            [] => return fault(&clocks[at], how, "has a source that no clock reaches"),
            _ => {
                return fault(
                    &clocks[at],
                    how,
                    "needs `-master_clock`, since several clocks reach its source",
                );
            }
        }
    }
    // A clock that is still to be worked out has a period of 0.
    while let Some(ready) = waiting.iter().position(|&(.., master)| clocks[master].period > 0.0) {
        let (at, how, master) = waiting.remove(ready);
        let (period, [rise, fall]) = waveform(how, &clocks[master]);
        if !(period.is_finite() && rise < fall && fall < rise + period) {
            return fault(&clocks[at], how, "does not rise, fall and rise again in that order");
        }
        let (rise, fall) = if how.is_inverted { (fall, rise + period) } else { (rise, fall) };
        let whole_periods = (rise / period).floor() * period;
        (clocks[at].period, clocks[at].edges) =
            (period, [rise - whole_periods, fall - whole_periods]);
    }
    waiting.first().map_or(Ok(()), |&(at, how, _)| {
        fault(&clocks[at], how, "does not come from any `create_clock`")
    })
}

/// The nearest clocks before `net`, other than `own`. Registers are passed by their clock pins
/// only if no clock comes through logic.
fn reaching(links: &Links, clocks: &[Clock], net: u32, own: usize) -> Vec<usize> {
    let (mut found, mut seen, mut stack) = (Vec::new(), FxHashSet::from_iter([net]), vec![net]);
    while found.is_empty() && !stack.is_empty() {
        while let Some(net) = stack.pop() {
            let count = found.len();
            found.extend(
                (0..clocks.len()).filter(|&at| at != own && clocks[at].sources.contains(&net)),
            );
            if found.len() == count {
                let inputs = links.drivers.of(net).iter().flat_map(|&link| links.flat.link(link).0);
                stack.extend(inputs.filter(|&&input| seen.insert(input)));
            }
        }
        let registers = links
            .flat
            .registers
            .iter()
            .filter(|(register, _)| seen.contains(&register.next.output));
        stack.extend(registers.filter_map(|(register, _)| register.clock.pin()));
        stack.retain(|&net| seen.insert(net));
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// The period and the edges, before any inversion.
fn waveform(how: &Generated, master: &Clock) -> (f32, [f32; 2]) {
    let scaled = |factor: f32| (master.period * factor, master.edges.map(|edge| edge * factor));
    let (period, [rise, fall]) = match how.shape {
        // A chain of toggling registers changes on the master's rise alone.
        Shape::Divided(factor @ 2..) if factor.is_power_of_two() => {
            let period = master.period * factor as f32;
            (period, [master.edges[0], master.edges[0] + period / 2.0])
        }
        Shape::Divided(factor) => scaled(factor as f32),
        Shape::Multiplied(factor) => scaled(1.0 / factor as f32),
        Shape::Edges(edges) => {
            let [rise, fall, again] = edges.map(|(edge, shift)| {
                master.edges[(edge as usize - 1) % 2]
                    + ((edge - 1) / 2) as f32 * master.period
                    + shift
            });
            (again - rise, [rise, fall])
        }
    };
    (period, [rise, how.duty.map_or(fall, |duty| rise + duty * period)])
}
