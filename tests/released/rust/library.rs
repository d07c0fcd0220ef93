//! The released items of `library`.

use qsynth::library::{
    Cell, CellId, Delay, DelayTable, Edge, InputPin, Library, OutputPin, Sense, TimingArc,
};
use qsynth::truth::Truth;
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Index;

literal! { Cell;
    name: String,
    inputs: Vec<InputPin>,
    outputs: Vec<OutputPin>,
    cost: f64,
    programmable: bool,
    usable: bool,
    tolerated: bool,
}
implements!(Cell: Send, Sync, Clone, Debug, PartialEq);
const _: fn(&str, &[&str], &[(&str, Truth)]) -> Cell = Cell::new;
const _: fn(usize) -> Cell = Cell::lut;

const _: fn(u32) -> CellId = CellId;
implements!(CellId: Send, Sync, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash);

const _: fn(f32) -> Delay = Delay::Fixed;
const _: fn(Vec<TimingArc>) -> Delay = Delay::Arcs;
const _: fn(Delay) = |value| match value {
    Delay::Fixed(..) | Delay::Arcs(..) => {}
};
implements!(Delay: Send, Sync, Clone, Debug, PartialEq);

literal! { DelayTable;
    slews: Vec<f32>,
    loads: Vec<f32>,
    values: Vec<f32>,
}
implements!(DelayTable: Send, Sync, Clone, Debug, PartialEq);
const _: fn(f32) -> DelayTable = DelayTable::constant;
const _: fn(&DelayTable, f32, f32) -> f32 = DelayTable::lookup;

const _: () = assert!(Edge::Rise as u8 == 0);
const _: () = assert!(Edge::Fall as u8 == 1);
const _: [Edge; 2] = [Edge::Rise, Edge::Fall];
const _: fn(Edge) = |value| match value {
    Edge::Rise | Edge::Fall => {}
};
implements!(Edge: Send, Sync, Clone, Copy, Debug, PartialEq, Eq);

literal! { InputPin;
    name: String,
    capacitance: [f32; 2],
}
implements!(InputPin: Send, Sync, Clone, Debug, PartialEq);

fields! { Library;
    name: String,
    output_load: f32,
}
implements!(Library: Send, Sync, Clone, Debug, Default, PartialEq, Index<CellId, Output = Cell>);
fn library_new(name: impl Into<String>) -> Library {
    Library::new(name)
}
const _: fn(usize) -> Library = Library::luts;
const _: fn(&mut Library, Cell) -> CellId = Library::add;
fn library_cells(this: &Library) -> impl ExactSizeIterator<Item = (CellId, &Cell)> + Clone {
    Library::cells(this)
}
const _: fn(&mut Library) -> &mut [Cell] = Library::cells_mut;
fn library_usable(this: &Library) -> impl Iterator<Item = (CellId, &Cell)> + Clone {
    Library::usable(this)
}
const _: fn(&Library, &str) -> Option<CellId> = Library::find;
const _: fn(&mut Library, usize) -> CellId = Library::foreign;

literal! { OutputPin;
    name: String,
    function: Truth,
    delay: Delay,
}
implements!(OutputPin: Send, Sync, Clone, Debug, PartialEq);

const _: [Sense; 3] = [Sense::Positive, Sense::Negative, Sense::Either];
const _: fn(Sense) = |value| match value {
    Sense::Positive | Sense::Negative | Sense::Either => {}
};
implements!(Sense: Send, Sync, Clone, Copy, Debug, PartialEq, Eq);

literal! { TimingArc;
    input: usize,
    sense: Sense,
    delay: [Option<DelayTable>; 2],
    slew: [Option<DelayTable>; 2],
}
implements!(TimingArc: Send, Sync, Clone, Debug, PartialEq);
