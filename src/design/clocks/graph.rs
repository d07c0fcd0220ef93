//! A whole design as one graph of delays, with the places where paths start and end.
//!
//! The first vertices are the flat nets. Each gate of a module's netlist has a further one in
//! each scope, and feeds the nets that it drives through an edge that takes no time.

use super::sources::Timebase;
use crate::design::hierarchy::flat::Owner;
use crate::timing::PinDelay;
use crate::timing::model::{Drive, Load};

/// No flat net.
pub(super) const NO_NET: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub from: u32,
    pub delay: PinDelay,
    /// The cell that it passes, unless that is logic.
    pub cell: Option<Owner>,
    /// Whether the path may not be there: the cell is unknown, or is a latch.
    pub is_presumed: bool,
    /// Whether it passes logic that may change.
    pub is_free: bool,
}

/// What a path starts or ends at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    /// By its position in the first top module; those of other tops have none.
    Port(Option<u32>),
    Cell(Owner),
}

/// The start or the end of paths.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terminal {
    pub vertex: u32,
    pub place: Place,
    /// The flat net on its pin.
    pub net: u32,
    pub timebase: Timebase,
    /// The time that a path takes before or after it.
    pub time: [f32; 2],
}

/// The vertices of one module's inputs and outputs, in one scope.
#[derive(Clone, Debug, Default)]
pub(super) struct Border {
    pub inputs: Vec<u32>,
    pub outputs: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Graph {
    /// The vertices, each after those that it reads as far as loops allow.
    pub order: Vec<u32>,
    /// For each vertex: the edges to it, the flat net that it stands for, the load of all its
    /// readers and their slew.
    pub edges: Vec<Vec<Edge>>,
    pub nets: Vec<u32>,
    pub loads: Vec<Load>,
    pub slews: Vec<[f32; 2]>,
    /// For each flat net.
    pub drives: Vec<Drive>,
    pub starts: Vec<Terminal>,
    pub ends: Vec<Terminal>,
    /// For each scope whose module is selected.
    pub borders: Vec<(usize, Border)>,
}

impl Graph {
    pub fn add_vertex(&mut self, net: u32) -> u32 {
        self.edges.push(Vec::new());
        self.nets.push(net);
        self.loads.push(Load::default());
        self.nets.len() as u32 - 1
    }

    pub fn add_load(&mut self, vertex: u32, load: Load) {
        self.loads[vertex as usize] = self.loads[vertex as usize] + load;
    }

    /// Finds `order`, and drops the edges that close loops. Loops are mostly presumed, so the search
    /// starts at those edges' sources, and comes back to them last.
    pub fn sort(&mut self) {
        const OPEN: u8 = 1;
        let mut state = vec![0; self.nets.len()];
        let presumed = self.edges.iter().flatten().filter(|edge| edge.is_presumed);
        let roots: Vec<u32> = presumed.map(|edge| edge.from).chain(0..state.len() as u32).collect();
        let mut stack: Vec<(u32, usize)> = Vec::new();
        for root in roots {
            if state[root as usize] == 0 {
                state[root as usize] = OPEN;
                stack.push((root, 0));
            }
            while let Some((vertex, next)) = stack.last_mut() {
                let edges = &mut self.edges[*vertex as usize];
                match edges.get(*next).map(|edge| edge.from) {
                    Some(from) if state[from as usize] == OPEN => {
                        edges[*next].delay = [[f32::NAN; 2]; 2]
                    }
                    Some(from) if state[from as usize] == 0 => {
                        state[from as usize] = OPEN;
                        *next += 1;
                        stack.push((from, 0));
                        continue;
                    }
                    Some(_) => {}
                    None => {
                        state[*vertex as usize] = OPEN + 1;
                        self.order.push(*vertex);
                        stack.pop();
                        continue;
                    }
                }
                *next += 1;
            }
        }
    }
}

impl Edge {
    /// Whether [`Graph::sort`] has dropped it.
    pub fn is_cut(&self) -> bool {
        self.delay[0][0].is_nan()
    }
}
