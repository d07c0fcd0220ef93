//! The cheapest cells for a small function.

use super::function::Function;
use super::known::Known;
use super::oracle::Oracle;
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::Net;
use crate::library::CellId;
use crate::netlist::{Gate, Signal};
use crate::optimize::graph::editable::{Id, Node};
use crate::revise::bench::Bench;
use crate::truth::{Partial, Truth};
use arrayvec::ArrayVec;
use std::collections::BTreeSet;

/// One new cell, which has one output.
#[derive(Clone, Debug)]
struct Piece {
    cell: CellId,
    table: Truth,
    fanins: ArrayVec<Net, 6>,
    output: Net,
}

/// New cells, fanins first, and the net that has their result. That is an old one if there are none.
#[derive(Clone, Debug)]
pub(crate) struct Built {
    pieces: Vec<Piece>,
    pub output: Net,
    pub cost: f64,
}

impl Built {
    pub fn wire(net: Net) -> Self {
        Self { pieces: Vec::new(), output: net, cost: 0.0 }
    }

    /// For `function`. Cells that read a net twice may be x where it is not, so its complement is tried then.
    pub fn exactly(bench: &Bench, function: &Function) -> Option<Self> {
        let build = |table: Truth, nets: &[Net]| Self::new(bench, Partial::exactly(table), nets);
        let cheapest = build(function.table, &function.inputs)?;
        let inverted = || {
            let inner = build(!function.table, &function.inputs).filter(Self::reads_each_once)?;
            let last = build(!Truth::var(0), &[inner.output])?;
            let (pieces, cost) = ([inner.pieces, last.pieces].concat(), inner.cost + last.cost);
            Some(Self { pieces, cost, output: last.output })
        };
        (!cheapest.reads_each_once()).then(inverted).flatten().or(Some(cheapest))
    }

    fn reads_each_once(&self) -> bool {
        self.leaves().count() == BTreeSet::from_iter(self.leaves()).len()
    }

    /// For any function of `leaves` that `wanted` admits, if the table of structures has one.
    pub fn new(bench: &Bench, wanted: Partial, leaves: &[Net]) -> Option<Self> {
        let plain = [(Truth::ZERO, Net::ZERO), (Truth::ONE, Net::ONE)].into_iter();
        let mut plain =
            plain.chain(leaves.iter().enumerate().map(|(at, &net)| (Truth::var(at), net)));
        if let Some((_, net)) = plain.find(|choice| wanted.admits(choice.0)) {
            return Some(Self::wire(net));
        }
        let (costs, mut pieces) = (bench.costs(), Vec::new());
        let mut add = |Node { op, pins }: Node| {
            let (fanins, output) =
                (pins[..op.arity.into()].iter().map(|&id| Net(id)).collect(), bench.net());
            pieces.push(Piece { cell: op.cell, table: op.function, fanins, output });
            output.0
        };
        let ids = Vec::from_iter(leaves.iter().map(|net| net.0));
        let output = Net(match costs.is_lut() {
            true if leaves.len() > costs.lut_width() => return None,
            true => add(Node::new(costs.lut(wanted.on, leaves.len()), &ids)),
            false => {
                let rng = &mut fastrand::Rng::with_seed(0);
                let structure = costs.table.draw(wanted, leaves.len(), i32::MAX / 2, 0, rng)?;
                costs.table.build(structure, &ids, &mut add).finish(add)
            }
        });
        let cells = || pieces.iter().map(|piece| &bench.circuit.library[piece.cell]);
        let cost = cells().map(|cell| cell.cost).sum();
        cells().all(|cell| cell.outputs.len() == 1).then_some(Self { pieces, output, cost })
    }

    pub fn cells(&self) -> usize {
        self.pieces.len()
    }

    pub fn is_wire(&self) -> bool {
        self.pieces.is_empty()
    }

    /// The old nets that it reads.
    pub fn leaves(&self) -> impl Iterator<Item = Net> {
        let read =
            self.pieces.iter().flat_map(|piece| &piece.fanins).chain([&self.output]).copied();
        read.filter(|&net| net.is_wire() && self.pieces.iter().all(|piece| piece.output != net))
    }

    /// Its value, from that of each `leaf` and of each `cell`.
    fn fold<T: Clone>(&self, leaf: impl Fn(Net) -> T, mut cell: impl FnMut(Truth, &[T]) -> T) -> T {
        let mut values: Vec<T> = Vec::new();
        let of = |values: &[T], net: Net| match self.pieces.iter().position(|it| it.output == net) {
            Some(at) => values[at].clone(),
            None => leaf(net),
        };
        for piece in &self.pieces {
            let fanins = Vec::from_iter(piece.fanins.iter().map(|&net| of(&values, net)));
            values.push(cell(piece.table, &fanins));
        }
        of(&values, self.output)
    }

    pub fn node(&self, bench: &Bench, oracle: &mut Oracle) -> Id {
        let nets = self.leaves().chain([Net::ZERO, Net::ONE]);
        let nodes = Vec::from_iter(nets.map(|net| (net, oracle.node(bench.signal(net)))));
        let leaf = |net: Net| nodes.iter().find(|known| known.0 == net).map_or(0, |known| known.1);
        self.fold(leaf, |table, fanins| oracle.gate(table, fanins))
    }

    pub fn rails(&self, bench: &Bench, known: &Known) -> Vec<u64> {
        self.fold(
            |net| known.of(bench.signal(net)).to_vec(),
            |table, fanins| known.eval(table, &Vec::from_iter(fanins.iter().map(Vec::as_slice))),
        )
    }

    /// Adds its cells, as the heirs of the instance `heir`.
    pub fn add_to(&self, edit: &mut Edit, bench: &Bench, heir: u32) {
        for Piece { cell, table, fanins, output } in &self.pieces {
            let gate = Gate::new(*cell, *table, &vec![Signal::ZERO; fanins.len()]);
            let cells =
                bench.with_nets(|next| bench.circuit.write(&gate, [fanins, &[*output]], next));
            edit.extend(
                cells.into_iter().map(|instance| Change::Add { instance, heir_of: Some(heir) }),
            );
        }
    }

    /// The same, with its result on `net`.
    pub fn drive(mut self, net: Net, edit: &mut Edit, bench: &Bench, heir: u32) {
        match self.pieces.last_mut() {
            Some(last) => last.output = net,
            None => edit.push(Change::Connect { net, source: self.output }),
        }
        self.add_to(edit, bench, heir);
    }
}
