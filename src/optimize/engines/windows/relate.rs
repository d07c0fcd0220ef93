//! Works out a window's relation: which values its outputs may have, for each value of its inputs.
//!
//! Each combination is forced on the outputs in turn. It is forbidden on the rows where that
//! changes anything that must stay as it is.

use super::canon::Form;
use super::window::Window;
use crate::optimize::graph::editable::{Graph, Id};
use crate::optimize::graph::simulation::Simulation;
use crate::optimize::tuning::windows::SIGHT;
use crate::optimize::tuning::work;
use crate::truth::{Slot, Truth};
use arrayvec::ArrayVec;

/// Values of the inputs, rising, each with one bit for each allowed combination of the outputs.
pub type Rows = Vec<(u32, u64)>;

impl Window {
    /// Sets `slot` to the rows on which the outputs must not be `combination`.
    fn forbid(
        &self,
        graph: &Graph,
        simulation: &mut Simulation,
        combination: usize,
        sight: usize,
        slot: Slot,
    ) {
        let values =
            self.outputs.iter().enumerate().map(|(bit, &id)| (id, combination >> bit & 1 == 1));
        let forced: ArrayVec<(Id, bool), { Truth::MAX_INPUTS }> = values.collect();
        let is_exposed = self.outputs.iter().all(|&id| graph.fanout_list(id).anchors > 0);
        simulation.find_effect(
            graph,
            &forced,
            if is_exposed { &[] } else { &self.outside },
            sight,
            slot,
        );
        for (_, &(id, value)) in
            forced.iter().enumerate().filter(|(bit, _)| self.kept() >> bit & 1 == 1)
        {
            simulation.eval(
                slot,
                Truth::var(0) | (Truth::var(1) ^ Truth::constant(value)),
                &[slot, id],
            );
        }
    }

    /// The relation of a window with few enough ports for a [`Form`].
    pub fn form(&self, graph: &Graph, simulation: &mut Simulation) -> Form {
        let mut form =
            Form { inputs: self.inputs.len(), outputs: self.outputs.len(), ..Form::default() };
        let slots = [3, 4].map(|index| simulation.scratch(index));
        for pair in (0..1 << form.outputs).step_by(2) {
            (0..2).for_each(|half| self.forbid(graph, simulation, pair + half, SIGHT, slots[half]));
            let rows = simulation.rows.project(&self.inputs, slots);
            (form.forbidden[pair], form.forbidden[pair + 1]) = (rows.on, rows.off);
            simulation.work += work::BLOCK * ((simulation.rows.blocks() as u64 + 2) << form.inputs);
        }
        form
    }

    /// Narrows `rows` by what the simulation shows. The window has at most 32 inputs and six outputs.
    pub fn relate(&self, graph: &Graph, simulation: &mut Simulation, rows: &mut Rows) {
        let (slot, known) = (simulation.scratch(3), rows.len());
        let everything = !0 >> (64 - (1 << self.outputs.len()));
        rows.resize(known + 512 * simulation.rows.blocks(), (0, everything));
        for (position, &input) in self.inputs.iter().enumerate() {
            for (word, rows) in simulation.rows.words(input).zip(rows[known..].chunks_mut(64)) {
                (0..64)
                    .zip(rows)
                    .for_each(|(bit, row)| row.0 |= ((word >> bit & 1) as u32) << position);
            }
        }
        for combination in 0..1 << self.outputs.len() {
            self.forbid(graph, simulation, combination, usize::MAX, slot);
            for (word, rows) in simulation.rows.words(slot).zip(rows[known..].chunks_mut(64)) {
                (0..64)
                    .zip(rows)
                    .for_each(|(bit, row)| row.1 &= !((word >> bit & 1) << combination));
            }
        }
        simulation.work +=
            (rows.len() * (16 + self.inputs.len() + (1 << self.outputs.len()))) as u64;
        rows.retain(|row| row.1 != everything);
        rows.sort_unstable_by_key(|row| row.0);
        rows.dedup_by(|later, first| {
            first.1 &= if later.0 == first.0 { later.1 } else { !0 };
            later.0 == first.0
        });
    }
}
