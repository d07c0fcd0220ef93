//! The libraries that cases are drawn from.

use fastrand::Rng;
use qsynth::formats::{basis, genlib, liberty};
use qsynth::library::{Cell, Delay, DelayTable, Library, Sense, TimingArc};
use qsynth::truth::Truth;
use std::sync::LazyLock;

static SHIPPED: LazyLock<Vec<Library>> = LazyLock::new(|| {
    let mut all: Vec<Library> = basis::names().map(|name| basis::load(name).unwrap()).collect();
    all.extend([2, 3, 4, 4, 5, 6].map(Library::luts));
    all.extend(["AND,XOR", "cmos4", "MUX"].map(|list| basis::from_gate_list(list).unwrap()));
    all.push(genlib::parse(include_str!("../data/cells.genlib"), "cells.genlib").unwrap().library);
    let cells = liberty::parse(include_str!("../data/cells.lib"), "cells.lib").unwrap().library;
    all.extend([cells.clone(), cells]);
    all
});

pub fn draw(rng: &mut Rng) -> Library {
    let mut library =
        if rng.u8(..4) == 0 { made_up(rng) } else { SHIPPED[rng.usize(..SHIPPED.len())].clone() };
    if rng.u8(..8) == 0 {
        let cells = library.cells_mut();
        let banned = &mut cells[rng.usize(..cells.len())];
        if !banned.programmable {
            (banned.usable, banned.tolerated) = (false, rng.bool());
        }
    }
    library
}

/// Whether the usable cells can plainly compute anything: there is a LUT, or one cell is an AND of
/// two with some inversions and there is a way to invert.
pub fn is_complete(library: &Library) -> bool {
    let singles = library.usable().filter(|(_, cell)| cell.outputs.len() == 1);
    let has = |inputs, tables: &[u64]| {
        singles.clone().any(|(_, cell)| {
            cell.inputs.len() == inputs && tables.contains(&cell.outputs[0].function.bits(inputs))
        })
    };
    singles.clone().any(|(_, cell)| cell.programmable && cell.inputs.len() > 1)
        || has(2, &[1, 7])
        || has(1, &[1]) && has(2, &[2, 4, 8, 11, 13, 14])
}

/// A few cells of any function, constants and wires included, with any costs and delays.
fn made_up(rng: &mut Rng) -> Library {
    let (mut library, timed) = (Library::new("made up"), rng.bool());
    let mut shapes: Vec<(usize, Vec<u64>)> = Vec::new();
    shapes.extend(rng.bool().then(|| (1, vec![1])));
    shapes.extend((rng.u8(..4) > 0).then(|| (2, vec![[1, 7, 8][rng.usize(..3)]])));
    for _ in 0..rng.usize(1..6) {
        let (inputs, outputs) =
            ([1, 2, 2, 2, 3, 3, 4, 5, 6][rng.usize(..9)], [1, 1, 1, 1, 2, 3][rng.usize(..6)]);
        shapes.push((inputs, (0..outputs).map(|_| rng.u64(..)).collect()));
    }
    for (index, (inputs, tables)) in shapes.into_iter().enumerate() {
        let outputs = tables
            .iter()
            .zip(["X", "Y", "Z"])
            .map(|(&bits, name)| (name, Truth::from_bits(bits, inputs)));
        let pins = &["A", "B", "C", "D", "E", "F"][..inputs];
        let mut cell = Cell::new(&format!("c{index}"), pins, &Vec::from_iter(outputs));
        cell.cost = [0.0, 1.0, 1.0, 2.0, 3.0, 0.37, 11.26, 500.0][rng.usize(..8)];
        cell.inputs.iter_mut().for_each(|pin| pin.capacitance = [rng.f32(), rng.f32()]);
        for output in &mut cell.outputs {
            let arcs = (0..inputs).map(|input| arc(rng, input)).collect();
            output.delay = if timed { Delay::Arcs(arcs) } else { Delay::Fixed(rng.u8(..4).into()) };
        }
        library.add(cell);
    }
    library
}

fn arc(rng: &mut Rng, input: usize) -> TimingArc {
    let sense = [Sense::Positive, Sense::Negative, Sense::Either][rng.usize(..3)];
    let mut table = |by_slew: f32| {
        let [base, load, slew] = [rng.f32(), rng.f32(), rng.f32() * by_slew];
        let values = vec![base, base + load, base + slew, base + load + slew];
        Some(DelayTable { slews: vec![0.0, 1.0], loads: vec![0.0, 1.0], values })
    };
    TimingArc { input, sense, delay: [table(0.5), table(0.5)], slew: [table(0.2), table(0.2)] }
}
