//! A window's times as whole levels, which is how the solver takes them.

use super::window::Window;
use crate::optimize::graph::editable::{Graph, Id};
use crate::optimize::subcircuit::timer::{Timer, earlier};
use crate::timing::view::WHENEVER;

/// The levels at which the inputs arrive, and by which the outputs are required.
pub type Levels = [Vec<i32>; 2];

/// The levels for a circuit of up to `cells` cells, each of which takes `level`. If no cell is
/// quicker than that, every circuit that is in time is within them.
pub fn in_time(
    timer: &mut Timer,
    graph: &Graph,
    window: &Window,
    level: f32,
    cells: usize,
) -> Levels {
    timer.find_required(graph, &window.above.order);
    let latest_level = |&id: &Id| {
        let outside = graph.fanouts(id).filter(|(fanout, _)| !window.cells.contains(fanout));
        let [rise, fall] =
            outside.map(|edge| timer.required_by(graph, id, edge, 0)).fold(WHENEVER, earlier);
        let time = rise.max(fall).max(timer.first(id));
        if time < -1e20 { f32::INFINITY } else { time / level + 0.02 }
    };
    let whole = |time: f32| time.clamp(-1e9, 1e9).floor() as i32;
    let arrival: Vec<i32> =
        window.inputs.iter().map(|&id| whole(timer.first(id) / level + 0.01)).collect();
    // Slack beyond the size of the circuit changes nothing.
    let latest = arrival.iter().max().unwrap_or(&0) + cells as i32;
    let required: Vec<i32> =
        window.outputs.iter().map(|id| whole(latest_level(id)).min(latest)).collect();
    let earliest = required.iter().min().unwrap_or(&0) - cells as i32;
    if earliest == latest - cells as i32 {
        return Levels::default();
    }
    let arrival = arrival.iter().map(|at| at.max(&earliest) - earliest);
    [arrival.collect(), required.iter().map(|at| at - earliest).collect()]
}

/// The mean time of the window's cells.
pub fn mean_level(timer: &Timer, graph: &Graph, window: &Window) -> f32 {
    let time = |id: Id| timer.latest(id).max(0.0);
    let own = |&id: &Id| {
        time(id) - graph[id].fanins().iter().map(|&fanin| time(fanin)).fold(0.0, f32::max)
    };
    (window.cells.iter().map(own).sum::<f32>() / window.cells.len() as f32).max(1e-6)
}

/// The levels for a window whose latest output is to be one level sooner than it is, and the others
/// no later.
pub fn sooner(timer: &Timer, graph: &Graph, window: &Window) -> Levels {
    let (time, level) = (|id: Id| timer.latest(id).max(0.0), mean_level(timer, graph, window));
    let (latest, size) =
        (window.outputs.iter().map(|&id| time(id)).fold(0.0, f32::max), window.cells.len() as i32);
    let at =
        |&id: &Id| (size - ((latest - time(id)) / level).round().clamp(-1e3, 1e3) as i32).max(0);
    [
        window.inputs.iter().map(at).collect(),
        window.outputs.iter().map(|id| at(id).min(size - 1)).collect(),
    ]
}
