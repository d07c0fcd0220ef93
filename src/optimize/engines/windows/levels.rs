//! A window's times as whole levels, which is how the solver takes them.

use super::canon::Canon;
use super::window::Window;
use crate::optimize::graph::editable::{Graph, Id};
use crate::optimize::subcircuit::timer::{Timer, earlier};
use crate::timing::view::WHENEVER;

/// The levels at which the inputs arrive and the outputs are due, counted from the latest input.
pub fn in_time(timer: &mut Timer, graph: &Graph, window: &Window, canon: &Canon) -> [Vec<i32>; 2] {
    timer.find_required(graph, &window.above.order);
    let arrival = |&(input, _): &(usize, bool)| timer.first(window.inputs[input]).max(0.0) as i32;
    let required = |&(output, _): &(usize, bool)| {
        let id = window.outputs[output];
        let outside = graph.readers(id).filter(|(reader, _)| !window.cells.contains(reader));
        let due =
            outside.map(|edge| timer.required_by(graph, id, edge, 0)).fold(WHENEVER, earlier)[0];
        (due.max(timer.first(id)) + 0.01) as i32
    };
    let (arrival, required): (Vec<i32>, Vec<i32>) =
        (canon.inputs.iter().map(arrival).collect(), canon.outputs.iter().map(required).collect());
    // Slack beyond the window's size changes nothing, and would only keep answers apart.
    let (latest, size) =
        (arrival.iter().copied().max().unwrap_or(0), window.cells.len() as i32 + 1);
    let required: Vec<i32> =
        required.iter().map(|due| due.saturating_sub(latest).min(size)).collect();
    let earliest = required.iter().min().map_or(0, |due| (due - size).min(0));
    let arrival = arrival.iter().map(|at| (at - latest).max(earliest) - earliest).collect();
    [arrival, required.iter().map(|due| due - earliest).collect()]
}

/// The same for a window whose latest output is to be one level sooner than it is, and the others
/// no later. A level is the mean time of its cells.
pub fn sooner(timer: &Timer, graph: &Graph, window: &Window, canon: &Canon) -> [Vec<i32>; 2] {
    let time = |id: Id| timer.latest(id).max(0.0);
    let own = |&id: &Id| {
        time(id) - graph[id].fanins().iter().map(|&fanin| time(fanin)).fold(0.0, f32::max)
    };
    let level = (window.cells.iter().map(own).sum::<f32>() / window.cells.len() as f32).max(1e-6);
    let (latest, size) =
        (window.outputs.iter().map(|&id| time(id)).fold(0.0, f32::max), window.cells.len() as i32);
    let at = |id: Id| (size - ((latest - time(id)) / level).round() as i32).max(0);
    let arrival = canon.inputs.iter().map(|&(input, _)| at(window.inputs[input]));
    let required =
        canon.outputs.iter().map(|&(output, _)| at(window.outputs[output]).min(size - 1));
    [arrival.collect(), required.collect()]
}
