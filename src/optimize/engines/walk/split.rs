//! Computes the target with two LUTs, choosing both functions at once.
//!
//! The outer LUT reads some signals and the inner LUT. Those signals sort the rows into classes,
//! and within each class the inner LUT must tell on-set from off-set, either way round. That is a
//! two-colouring of the inner LUT's minterms. The move splits one LUT in two, moves inputs between
//! two, or folds three into two, depending on what dies.

use super::state::Walk;
use super::support::{Support, fill, prune};
use crate::optimize::graph::editable::{Id, Node};
use crate::truth::{Partial, Truth};
use arrayvec::ArrayVec;

/// Sets of minterms, each in two colours that may be exchanged. No minterm is in two sets.
type Colouring = ArrayVec<Partial, 32>;

impl Walk<'_> {
    pub(super) fn split(&mut self) -> bool {
        let (costs, node) = (self.costs, self.subcircuit.graph[self.target]);
        let width = if self.rng.u8(..4) == 0 { costs.lut_width() } else { costs.cheap_lut_width() };
        let outer_width =
            if node.op.has_site() { costs.library[node.op.cell].inputs.len() } else { width };
        let pinned = usize::from(node.op.rules.pinned);
        let opened = self.count(0.9, 0.4);
        let mut cut = self.draw_cut(opened, 2 * width - 2);
        if self.rng.f32() < 0.4 {
            self.candidates.forbidden.extend(cut.pop());
        }
        cut.truncate(width + outer_width.saturating_sub(pinned + 1));
        if pinned >= outer_width || self.budget(&cut) < 2 * costs.lut(Truth::ZERO, 2).energy() {
            return false;
        }
        // The target's own fanins are the likeliest to suit the outer LUT.
        if self.bonus > 0 && self.rng.bool() {
            self.sort_latest_first(&mut cut);
        } else if self.rng.f32() < 0.5 {
            cut.sort_unstable_by_key(|leaf| !node.fanins().contains(leaf));
        }
        let most = (outer_width - 1 - pinned).min(cut.len().saturating_sub(1));
        let kept = (most - self.count(0.4, 0.4).min(most)).max(cut.len().saturating_sub(width));
        let mut outer: Support =
            node.fanins()[..pinned].iter().chain(&cut[..kept]).copied().collect();
        let mut inner: Support = cut[kept..].iter().copied().collect();
        let shared = self.count(0.6, 0.6).min(width - inner.len()).min(kept);
        inner.extend(cut[kept - shared..kept].iter().copied());

        let Some(wanted) = self.colour(&outer, &mut inner, width) else { return false };
        inner.reverse();
        let wanted = reversed(wanted, inner.len());
        let wanted = prune(&mut inner, wanted, 0);
        if inner.len() < 2 {
            return false;
        }
        let function = fill(wanted, inner.len(), &mut self.rng);
        let slot = self.simulation.scratch(5);
        self.simulation.eval(slot, function, &inner);
        outer.push(slot);
        let wanted = self.project(&outer, self.sets);
        let wanted = prune(&mut outer, wanted, pinned);
        let top = fill(wanted, outer.len(), &mut self.rng);
        let op = self.lut_in_place(top, outer.len());
        if outer.len() < 2 {
            return false;
        }
        let id = self.subcircuit.graph.add(Node::new(costs.lut(function, inner.len()), &inner));
        let top = Node::new(op, &outer).map(|fanin| if fanin == slot { id } else { fanin });
        self.subcircuit.graph.write(self.target, top);
        self.conclude()
    }

    /// What is asked of a function of `inner` that, with `outer`, decides the target. Adds signals
    /// to `inner`, up to `width`, where a class needs them.
    fn colour(&mut self, outer: &[Id], inner: &mut Support, width: usize) -> Option<Partial> {
        let classes = self.project(outer, self.sets).clashes();
        let sets = [3, 4, 5].map(|index| self.simulation.scratch(index));
        let (count, start) = (1 << outer.len(), self.rng.usize(..32));
        'again: loop {
            let (mut colouring, known) = (Colouring::new(), inner.len());
            for class in
                (0..count).map(|step| (start + step) % count).filter(|&class| classes.get(class))
            {
                self.simulation.eval(sets[2], Truth::from_bits(1 << class, outer.len()), outer);
                for (set, whole) in sets.into_iter().zip(self.sets) {
                    self.simulation.eval(set, Truth::var(0) & Truth::var(1), &[sets[2], whole]);
                }
                let wanted = self.separate(inner, [sets[0], sets[1]], width.min(known + 1))?;
                if inner.len() > known {
                    continue 'again;
                }
                merge(&mut colouring, wanted)?;
            }
            return Some(colouring.iter().fold(Partial::default(), |all, &set| {
                let set = if self.rng.bool() { set } else { exchanged(set) };
                Partial { on: all.on | set.on, off: all.off | set.off }
            }));
        }
    }
}

fn exchanged(set: Partial) -> Partial {
    Partial { on: set.off, off: set.on }
}

/// `wanted` with its `arity` inputs in the opposite order.
fn reversed(wanted: Partial, arity: usize) -> Partial {
    let reverse = |truth: Truth| {
        (0..arity / 2).fold(truth, |truth, input| truth.swap(input, arity - 1 - input))
    };
    Partial { on: reverse(wanted.on), off: reverse(wanted.off) }
}

/// Adds `new` to `colouring`, unless a minterm would need both colours.
fn merge(colouring: &mut Colouring, mut new: Partial) -> Option<()> {
    colouring.retain(|set| {
        let agrees = (set.on & new.on | set.off & new.off) != Truth::ZERO;
        let meets = agrees || (set.on & new.off | set.off & new.on) != Truth::ZERO;
        if meets {
            let set = if agrees { *set } else { exchanged(*set) };
            new = Partial { on: new.on | set.on, off: new.off | set.off };
        }
        !meets
    });
    (new.clashes() == Truth::ZERO).then(|| colouring.push(new))
}
