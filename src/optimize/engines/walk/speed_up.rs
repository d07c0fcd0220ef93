//! The moves that shorten the paths through the target, and which targets get them.

use super::state::Walk;
use super::support::{Support, fill, prune};
use crate::optimize::graph::editable::{Id, Kind, Node};
use crate::optimize::tuning::timing::BONUS;
use crate::optimize::tuning::work;
use crate::truth::{Partial, Truth};
use arrayvec::ArrayVec;

impl Walk<'_> {
    /// Now and then a cell on a long path: the more often, the more the subcircuit's paths weigh.
    pub fn critical_target(&mut self) -> Option<Id> {
        let share = self.subcircuit.path_share()?;
        if self.rng.f32() >= self.timing_odds.critical_steps * share.sqrt() {
            return None;
        } else if self.critical.is_empty() {
            self.subcircuit.draw_path(&mut self.rng, &mut self.critical);
            self.rng.shuffle(&mut self.critical);
        }
        self.critical.pop()
    }

    /// The most energy that a move at the target could earn back with shorter paths.
    pub(super) fn stake(&mut self) -> f32 {
        (BONUS * self.subcircuit.stake(self.target, &self.above.order)).min(1e6)
    }

    /// Chooses one of these moves.
    pub(super) fn speed_up(&mut self) -> bool {
        match self.rng.u8(..10) {
            0 | 1 => self.swap_pins(),
            2 | 3 => self.relieve(),
            4 | 5 if self.costs.loaded => self.resize(),
            4..=6 if self.costs.is_lut() => self.split(),
            _ => self.cofactor(),
        }
    }

    /// Orders `signals` by when they arrive, the latest first.
    pub(super) fn sort_latest_first(&self, signals: &mut [Id]) {
        signals.sort_by(|&a, &b| self.subcircuit.latest(b).total_cmp(&self.subcircuit.latest(a)));
    }

    /// Gives the target another drive strength.
    pub(super) fn resize(&mut self) -> bool {
        let graph = &mut self.subcircuit.graph;
        let old = graph[self.target].op;
        let affordable =
            |&&cell: &&_| self.costs.output(cell, 0).energy() - old.energy() <= self.allowance;
        let sizes = self.costs.sizes(old.cell);
        let sizes = &sizes[..sizes.iter().take_while(affordable).count()];
        let Some(&cell) = self.rng.choice(sizes).filter(|&&cell| cell != old.cell) else {
            return false;
        };
        let outputs: ArrayVec<Id, 8> =
            graph.twins(self.target).take(7).chain([self.target]).collect();
        for id in outputs {
            graph.write(
                id,
                Node { op: self.costs.output(cell, graph[id].op.pin.into()), ..graph[id] },
            );
        }
        self.conclude()
    }

    /// Exchanges two inputs of the target, if its cell allows that.
    fn swap_pins(&mut self) -> bool {
        let mut node = self.subcircuit.graph[self.target];
        let free = usize::from(node.op.rules.pinned)..usize::from(node.op.arity);
        if free.len() < 2 || node.op.shared {
            return false;
        }
        let [a, b] = [(); 2].map(|()| self.rng.usize(free.clone()));
        let function = node.op.function.swap(a, b);
        if a == b || function != node.op.function && !self.costs.library[node.op.cell].programmable
        {
            return false;
        }
        node.pins.swap(a, b);
        node.op.function = function;
        self.subcircuit.graph.write(self.target, node);
        self.conclude()
    }

    /// Takes some fanouts off the target: the urgent ones to a copy of it, or the others behind a
    /// buffer.
    fn relieve(&mut self) -> bool {
        let (graph, target) = (&self.subcircuit.graph, self.target);
        let node = graph[target];
        if !self.subcircuit.is_loaded()
            || node.op.has_site()
            || node.op.shared
            || graph.fanout_list(target).count < 2
        {
            return false;
        }
        let is_movable = |&(fanout, pin): &(Id, usize)| {
            let op = &graph[fanout].op;
            !op.shared && pin >= op.rules.pinned.into() && (op.kind == Kind::Sink || op.mutable())
        };
        let fanouts = graph.fanouts(target).filter(is_movable).take(24);
        let mut fanouts: ArrayVec<(f64, Id), 24> =
            fanouts.map(|edge| (self.subcircuit.weight_after(edge), edge.0)).collect();
        fanouts.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.work += work::VISIT * (fanouts.len() * fanouts.len()) as u64;
        if fanouts.is_empty() {
            return false;
        }
        let count = self.rng.usize(1..=fanouts.len());
        let (new, moved) = match self.costs.buffer.filter(|_| self.rng.bool()) {
            Some(cell) => {
                let sizes = self.costs.sizes(cell);
                let cell = sizes[self.count(0.5, 0.6).min(sizes.len() - 1)];
                (Node::new(self.costs.output(cell, 0), &[target]), &fanouts[..count])
            }
            None => (node, &fanouts[fanouts.len() - count..]),
        };
        if new.op.energy() > self.allowance || !self.costs.library[new.op.cell].usable {
            return false;
        }
        let graph = &mut self.subcircuit.graph;
        let id = graph.add(new);
        moved.iter().for_each(|&(_, fanout)| graph.reconnect(fanout, target, id));
        self.conclude()
    }

    /// Brings the latest one or two leaves of a cut to the top. A few new signals hold all
    /// that the top needs of the other leaves. On a chain of like gates, that rebalances it.
    fn cofactor(&mut self) -> bool {
        let opened = 1 + self.count(0.6, 0.5);
        let mut cut = self.draw_cut(opened, 5);
        let old = self.subcircuit.graph[self.target].op;
        if !(3..=6).contains(&cut.len())
            || old.rules.pinned > 0
            || old.has_site() && !self.costs.is_lut()
        {
            return false;
        }
        self.sort_latest_first(&mut cut);
        cut.reverse();
        let wanted = self.project(&cut, self.sets);
        let early = cut.len() - 1 - self.count(0.4, 0.3).min(cut.len() - 3);
        if wanted.clashes() != Truth::ZERO {
            return false;
        }
        // The distinct cofactors that depend on the early leaves, up to their polarity.
        let mut inner: ArrayVec<Truth, 3> = ArrayVec::new();
        for case in 0..1 << (cut.len() - early) {
            let part = |set: Truth| Truth::from_fn(early, |row| set.get(case << early | row));
            let part = Partial { on: part(wanted.on), off: part(wanted.off) };
            let fits = |f: Truth| part.on & !f == Truth::ZERO && part.off & f == Truth::ZERO;
            if !inner.iter().chain(&[Truth::ZERO]).any(|&f| fits(f) || fits(!f)) {
                let function = fill(part, early, &mut self.rng) ^ Truth::constant(self.rng.bool());
                if inner.try_push(function).is_err() {
                    return false;
                }
            }
        }
        let is_there = |row: usize, at: usize| match at.checked_sub(inner.len()) {
            Some(late) => row >> (early + late) & 1 == 1,
            None => inner[at].get(row % (1 << early)),
        };
        let width = inner.len() + cut.len() - early;
        if width > Truth::MAX_INPUTS {
            return false;
        }
        let image = |set: Truth| {
            let rows = (0..1 << cut.len()).filter(|&row| set.get(row));
            let bits = rows.map(|row| {
                1 << (0..width).map(|at| usize::from(is_there(row, at)) << at).sum::<usize>()
            });
            Truth::from_bits(bits.fold(0, |all, bit| all | bit), width)
        };
        let top = Partial { on: image(wanted.on), off: image(wanted.off) };
        self.work += 4 * work::SCAN + work::MOVE;

        if self.costs.is_lut() {
            return self.install_luts(&cut, early, &inner, top);
        }
        let (table, mut budget) = (&self.costs.table, self.budget(&cut));
        let Some(top) = table.draw(top, width, budget, 0, &mut self.rng) else { return false };
        budget -= top.energy;
        let mut parts: ArrayVec<_, 3> = ArrayVec::new();
        for &function in &inner {
            let mut leaves: Support = cut[..early].iter().copied().collect();
            let part = prune(&mut leaves, Partial { on: function, off: !function }, 0);
            let Some(found) = table.draw(part, leaves.len(), budget, 0, &mut self.rng) else {
                return false;
            };
            budget -= found.energy;
            parts.push((found, leaves));
        }
        let mut leaves = Support::new();
        for (structure, below) in parts {
            let built = self.build(structure, &below);
            leaves.push(built.finish(|node| self.subcircuit.graph.add(node)));
        }
        leaves.extend(cut[early..].iter().copied());
        let top = self.build(top, &leaves);
        self.replace(self.target, top);
        self.conclude()
    }

    /// Makes the target a LUT for `top`. It reads a LUT for each of `inner`, which are functions
    /// of the `early` first leaves of `cut`, and then the other leaves.
    fn install_luts(&mut self, cut: &[Id], early: usize, inner: &[Truth], top: Partial) -> bool {
        let (costs, old) = (self.costs, self.subcircuit.graph[self.target].op);
        let widest =
            if old.has_site() { costs.library[old.cell].inputs.len() } else { costs.lut_width() };
        let fits = inner.iter().all(|function| function.support().count() <= costs.lut_width());
        if !fits || !(2..=widest).contains(&(inner.len() + cut.len() - early)) {
            return false;
        }
        let mut leaves = Support::new();
        for &function in inner {
            let mut below: Support = cut[..early].iter().copied().collect();
            let function = prune(&mut below, Partial { on: function, off: !function }, 0).on;
            leaves.push(
                self.subcircuit.graph.add(Node::new(costs.lut(function, below.len()), &below)),
            );
        }
        leaves.extend(cut[early..].iter().copied());
        let function = fill(top, leaves.len(), &mut self.rng);
        let op = self.lut_in_place(function, leaves.len());
        self.subcircuit.graph.write(self.target, Node::new(op, &leaves));
        self.conclude()
    }
}
