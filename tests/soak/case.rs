//! One random input to the optimiser, in a form that is easy to shrink and to read.

use crate::libraries;
use crate::shrink::Shrink;
use fastrand::Rng;
use qsynth::library::{CellId, Library};
use qsynth::netlist::{Netlist, Rules, Signal};
use qsynth::optimize::{Engines, Params};
use qsynth::truth::Truth;
use std::collections::HashSet;
use std::fmt;

/// Signals are numbered as in a netlist: the constants, the inputs, then the instances' outputs.
#[derive(Clone)]
pub struct Case {
    pub library: Library,
    pub params: Params,
    /// Another number of threads, which must give the same result.
    pub rerun: Option<usize>,
    pub inputs: usize,
    pub instances: Vec<Instance>,
    /// Each signal with its path group.
    pub outputs: Vec<(usize, u8)>,
}

#[derive(Clone)]
pub struct Instance {
    cell: CellId,
    /// For a LUT.
    function: Truth,
    fanins: Vec<usize>,
    rules: Rules,
}

impl Case {
    pub fn draw(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (inputs, size) = match rng.u16(..4000) {
            // Past two parts, past many, and past the size up to which lost names are sought.
            _ if seed % 500 == 7 => {
                (rng.usize(30..200), [2500, 9000, 35_000][seed as usize / 500 % 20 / 9])
            }
            0 => (rng.usize(8..60), rng.usize(300..1500)),
            1..32 => (rng.usize(8..30), rng.usize(40..200)),
            32..640 => (rng.usize(3..13), rng.usize(12..40)),
            _ => (rng.usize(..8), rng.usize(..13)),
        };
        let (library, mut params) = (libraries::draw(rng), draw_params(rng));
        let is_quick = size < 13 && library.cells().all(|(_, cell)| cell.inputs.len() <= 4);
        params.certify = is_quick && params.window <= 2 && params.seed % 4 == 0;
        if size > 2000 {
            // Enough for the sweeps over the whole design in the smaller ones.
            params.effort = 300.0 / size as f64 * rng.f64();
        }
        let rerun = (rng.u8(..20) == 0 || size > 2000).then(|| rng.usize(2..6));
        let mut case =
            Self { library, params, rerun, inputs, instances: Vec::new(), outputs: Vec::new() };
        let [foreign, ruled, grouped] = [5, 3, 4].map(|odds| rng.u8(..odds) == 0);
        let own: Vec<CellId> = case.library.cells().map(|(id, _)| id).collect();
        let (reach, mut readers) = (rng.usize(3..30), vec![0; 2 + inputs]);
        for _ in 0..size {
            let cell = if foreign && rng.bool() {
                case.library.foreign(rng.usize(1..=6))
            } else {
                own[rng.usize(..own.len())]
            };
            let (kind, count) = (&case.library[cell], readers.len());
            let fanins = kind.inputs.iter().map(|_| match rng.u8(..40) {
                0 => rng.usize(..2),
                1..14 if inputs > 0 => rng.usize(2..2 + inputs),
                _ => rng.usize(count.saturating_sub(reach).max(2.min(count - 1))..count),
            });
            let fanins: Vec<usize> = fanins.collect();
            fanins.iter().for_each(|&fanin| readers[fanin] += 1);
            let bits = [rng.u64(..), rng.u64(..), rng.u64(..) & rng.u64(..)][rng.usize(..3)];
            let mut rules = Rules { fixed: ruled && rng.u8(..8) == 0, ..Rules::default() };
            if ruled && kind.programmable && kind.usable && !rules.fixed && rng.u8(..8) == 0 {
                rules.pinned = rng.u8(1..=fanins.len() as u8);
            }
            case.instances.push(Instance {
                cell,
                function: Truth::from_bits(bits, fanins.len()),
                fanins,
                rules,
            });
            readers.extend(kind.outputs.iter().map(|_| 0));
        }
        for (signal, count) in readers.iter_mut().enumerate() {
            let is_end = *count == 0 && signal >= 2 + inputs;
            while rng.u8(..100) < if is_end && *count == 0 { 85 } else { 6 } {
                case.outputs.push((signal, if grouped { rng.u8(..3) } else { 0 }));
                *count += 1;
            }
        }
        // A private LUT shares a site with its one reader, which is a fixed cell.
        let fixed = case.instances.iter().filter(|instance| instance.rules.fixed);
        let hosted: HashSet<usize> = fixed.flat_map(|instance| instance.fanins.clone()).collect();
        let mut next = 2 + inputs;
        for index in (0..size).filter(|_| ruled) {
            let (signal, instance) = (next, &case.instances[index]);
            let hosted = hosted.contains(&signal);
            next += case.library[instance.cell].outputs.len();
            let is_lut =
                case.library[instance.cell].programmable && case.library[instance.cell].usable;
            case.instances[index].rules.private =
                is_lut && !instance.rules.fixed && hosted && readers[signal] == 1;
        }
        case
    }

    fn first_output(&self, index: usize) -> usize {
        let widths = self.instances[..index]
            .iter()
            .map(|instance| self.library[instance.cell].outputs.len());
        2 + self.inputs + widths.sum::<usize>()
    }

    pub fn netlist(&self) -> Netlist {
        let mut netlist = Netlist::new();
        (0..self.inputs).for_each(|_| _ = netlist.add_input());
        for Instance { cell, function, fanins, rules } in &self.instances {
            let fanins: Vec<Signal> = fanins.iter().map(|&fanin| Signal(fanin as u32)).collect();
            let first = match self.library[*cell].programmable {
                true => netlist.add_lut(*cell, *function, &fanins),
                false => netlist.add_cell(&self.library, *cell, &fanins),
            };
            netlist.set_rules(first, *rules);
        }
        let last = netlist.nodes().len() - 1;
        self.outputs.iter().for_each(|&(signal, group)| {
            netlist.add_output_in(Signal(signal.min(last) as u32), group)
        });
        netlist
    }

    /// Takes an instance out. Its readers read its first or its last fanin instead.
    fn bypass(&mut self, index: usize, last: bool) {
        let first = self.first_output(index);
        let gone = self.instances.remove(index);
        let width = self.library[gone.cell].outputs.len();
        let heir = gone.fanins[if last { gone.fanins.len() - 1 } else { 0 }];
        let fanins = self.instances.iter_mut().flat_map(|instance| &mut instance.fanins);
        for signal in fanins
            .chain(self.outputs.iter_mut().map(|output| &mut output.0))
            .filter(|s| **s >= first)
        {
            *signal = if *signal < first + width { heir } else { *signal - width };
        }
        for index in (0..self.instances.len()).filter(|_| gone.rules.fixed) {
            let signal = self.first_output(index);
            self.instances[index].rules.private &= !gone.fanins.contains(&signal);
        }
    }
}

impl Shrink for Case {
    fn simpler(&self, step: usize) -> Option<Self> {
        let (mut case, size) = (self.clone(), self.instances.len());
        let ruled = (0..size).filter(|&index| self.instances[index].rules != Rules::default());
        match step.checked_sub(self.outputs.len()) {
            None => _ = case.outputs.remove(step),
            Some(step) if step < 2 * size => case.bypass(size - 1 - step / 2, step % 2 == 1),
            Some(step) => {
                let rules = &mut case.instances[ruled.clone().nth(step - 2 * size)?].rules;
                if std::mem::take(rules).fixed {
                    case.instances.iter_mut().for_each(|instance| instance.rules.private = false);
                }
            }
        }
        Some(case)
    }
}

fn draw_params(rng: &mut Rng) -> Params {
    let mut params = Params::default();
    params.window = rng.usize(1..=8);
    params.slack = [None, None, Some(0.0), Some(0.0), Some(0.0), Some(25.0)][rng.usize(..6)];
    params.effort = match rng.u16(..1000) {
        // These pay for a detour, and the next for a race of other starts.
        0..2 => 0.7,
        2..12 => 0.15,
        12..30 => 0.01,
        30..100 => 0.0,
        _ => [0.0005, 0.001, 0.002][rng.usize(..3)],
    };
    let engines = [Engines::Qbf, Engines::Qbf, Engines::Walk, Engines::Wide, Engines::Share];
    params.engines = engines.get(rng.usize(..20)).copied().unwrap_or_default();
    (params.seed, params.jobs, params.verify) = (rng.u64(..), 1, rng.u8(..10) == 0);
    params
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{:?}, again with {:?} threads", self.params, self.rerun)?;
        writeln!(out, "n0 and n1 are the constants, then come {} inputs", self.inputs)?;
        for (index, Instance { cell, function, fanins, rules }) in self.instances.iter().enumerate()
        {
            let (cell, first) = (&self.library[*cell], self.first_output(index));
            let table = if cell.programmable {
                format!(" {:#x}", function.bits(fanins.len()))
            } else {
                String::new()
            };
            let rules =
                if *rules == Rules::default() { String::new() } else { format!(" {rules:?}") };
            writeln!(out, "n{first} = {}{table} {fanins:?}{rules}", cell.name)?;
        }
        writeln!(
            out,
            "outputs and their groups: {:?}\nlibrary {}:",
            self.outputs, self.library.name
        )?;
        self.library.cells().try_for_each(|(_, cell)| {
            let tables =
                Vec::from_iter(cell.outputs.iter().map(|pin| pin.function.bits(cell.inputs.len())));
            let state = if cell.usable {
                ""
            } else if cell.tolerated {
                ", tolerated"
            } else {
                ", unusable"
            };
            writeln!(
                out,
                "  {}: {} inputs, {tables:x?}, cost {}{state}",
                cell.name,
                cell.inputs.len(),
                cell.cost
            )
        })
    }
}
