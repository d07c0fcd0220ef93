//! The interconnection fabric: which source each pin and each output reads.
//!
//! Sources are numbered: the inputs, then the outputs of each cell in turn. A cell reads only
//! earlier sources, so there is no cycle, and its pins read them in falling order.

use super::universal_cell::UniversalCell;
use crate::exact::settings::Topology;
use crate::sat::cnf::{Cnf, Lit};

/// A switch that connects one pin to at most one source.
pub struct Switch {
    /// Whether it reads each source.
    pub reads: Vec<Lit>,
    /// Whether it reads each source or a later one.
    at_least: Vec<Lit>,
}

impl Switch {
    fn new(used: Lit, sources: usize, cnf: &mut Cnf) -> Self {
        let mut at_least = vec![used];
        at_least.extend(cnf.fresh_many(sources.saturating_sub(1)));
        let mut reads = Vec::with_capacity(sources);
        for pair in at_least.windows(2) {
            let (here, later, read) = (pair[0], pair[1], cnf.fresh());
            cnf.add([!later, here]);
            cnf.add([!read, here]);
            cnf.add([!read, !later]);
            cnf.add([read, !here, later]);
            reads.push(read);
        }
        reads.extend(at_least.last().filter(|_| sources > 0));
        cnf.add(reads.iter().copied().chain([!used]));
        Self { reads, at_least }
    }

    pub fn at_least(&self, source: usize) -> Lit {
        self.at_least.get(source).copied().unwrap_or(Lit::FALSE)
    }

    pub fn reads(&self, source: usize) -> Lit {
        self.reads.get(source).copied().unwrap_or(Lit::FALSE)
    }

    /// The value on the pin, given those of the sources.
    pub fn evaluate(&self, sources: &[Lit], cnf: &mut Cnf) -> Lit {
        if sources[..self.reads.len()].iter().all(|&value| value == Lit::FALSE) {
            return Lit::FALSE;
        }
        let pin = cnf.fresh();
        cnf.add([self.at_least(0), !pin]);
        self.reads.iter().zip(sources).for_each(|(&read, &value)| cnf.equal_if(read, pin, value));
        pin
    }
}

/// The switches of all cells and outputs.
pub struct Fabric {
    pub inputs: usize,
    /// The number of sources that each cell adds.
    pub ports: usize,
    /// For each cell, a switch for each pin.
    pub switches: Vec<Vec<Switch>>,
    /// For each cell, whether any of its pins reads each earlier source.
    pub uses: Vec<Vec<Lit>>,
    /// For each output, whether it reads each source, and last whether it is false or true.
    pub outputs: Vec<Vec<Lit>>,
}

impl Fabric {
    pub fn new(inputs: usize, cells: &[UniversalCell], outputs: usize, cnf: &mut Cnf) -> Self {
        let ports = cells.first().map_or(1, |cell| cell.ports.len());
        let mut fabric =
            Self { inputs, ports, switches: Vec::new(), uses: Vec::new(), outputs: Vec::new() };
        let mut exists = vec![Lit::TRUE; inputs];
        for cell in cells {
            let switch = |(pin, &used)| Switch::new(used, exists.len().saturating_sub(pin), cnf);
            let switches: Vec<Switch> = cell.pins.iter().enumerate().map(switch).collect();
            for pair in switches.windows(2) {
                for source in 0..pair[1].reads.len() {
                    cnf.add([!pair[1].at_least(source), pair[0].at_least(source + 1)]);
                }
            }
            let uses = |source| cnf.any(switches.iter().map(|switch| switch.reads(source)));
            let uses: Vec<Lit> = (0..exists.len()).map(uses).collect();
            uses.iter().zip(&exists).for_each(|(&used, &exists)| cnf.add([!used, exists]));
            fabric.uses.push(uses);
            fabric.switches.push(switches);
            exists.extend(&cell.ports);
        }
        for _ in 0..outputs {
            let reads = cnf.fresh_many(exists.len() + 2);
            reads.iter().zip(&exists).for_each(|(&read, &exists)| cnf.add([!read, exists]));
            cnf.add(reads.iter().copied());
            cnf.at_most_one(&reads);
            fabric.outputs.push(reads);
        }
        for (index, cell) in cells.iter().enumerate() {
            let fanouts = fabric.sources_of(index).flat_map(|source| fabric.fanouts(source));
            cnf.add(fanouts.chain([!cell.active]));
        }
        fabric
    }

    /// The number of sources.
    pub fn sources(&self) -> usize {
        self.inputs + self.ports * self.switches.len()
    }

    /// The sources that are outputs of `cell`.
    pub fn sources_of(&self, cell: usize) -> std::ops::Range<usize> {
        self.inputs + self.ports * cell..self.inputs + self.ports * (cell + 1)
    }

    /// The cell that drives `source`, unless it is an input.
    pub fn driver(&self, source: usize) -> Option<usize> {
        Some(source.checked_sub(self.inputs)? / self.ports)
    }

    /// Whether each later cell, and each output, reads `source`.
    pub fn fanouts(&self, source: usize) -> impl Iterator<Item = Lit> {
        self.uses.iter().chain(&self.outputs).filter_map(move |reads| reads.get(source).copied())
    }

    /// Allows one fanout for each source that `topology` does not let fan out.
    pub fn limit_fan_out(&self, topology: Topology, cnf: &mut Cnf) {
        let first = match topology {
            Topology::Circuit => return,
            Topology::Formula => self.inputs,
            Topology::Network => 0,
        };
        for source in first..self.sources() {
            cnf.at_most_one(&self.fanouts(source).collect::<Vec<_>>());
        }
    }
}
