//! Binary decision diagrams whose order can change in place, with their work counted.

use crate::optimize::tuning::restructure::SIFT_GROWTH;
use rustc_hash::FxHashMap;

/// Twice a node's number, plus one if it is inverted. Node 0 is false.
pub type Edge = u32;

pub const FALSE: Edge = 0;
pub const TRUE: Edge = 1;

#[derive(Clone, Copy)]
struct Node {
    variable: u32,
    /// Where the variable is false, which is never inverted, and where it is true.
    children: [Edge; 2],
    /// Its parents, and the holds on it from outside.
    fanouts: u32,
}

/// Some functions that share their nodes. An edge lasts over a change of the order if it is held.
#[derive(Clone)]
pub struct Diagram {
    nodes: Vec<Node>,
    free: Vec<u32>,
    /// For each variable, its nodes by their children.
    tables: Vec<FxHashMap<[Edge; 2], u32>>,
    /// The variables from the top down, and the level of each. The constant is below them all.
    order: Vec<u32>,
    levels: Vec<usize>,
    selections: FxHashMap<[Edge; 3], Edge>,
    /// The nodes made or moved so far, and the most that may be.
    pub steps: u64,
    pub limit: u64,
}

impl Diagram {
    /// With the variables in `order`.
    pub fn new(order: Vec<u32>, limit: u64) -> Self {
        let (count, mut levels) = (order.len(), vec![order.len(); order.len() + 1]);
        order.iter().enumerate().for_each(|(level, &variable)| levels[variable as usize] = level);
        Self {
            nodes: vec![Node { variable: count as u32, children: [FALSE; 2], fanouts: 0 }],
            free: Vec::new(),
            tables: vec![FxHashMap::default(); count],
            order,
            levels,
            selections: FxHashMap::default(),
            steps: 0,
            limit,
        }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.nodes.len() - 1 - self.free.len()
    }

    pub fn is_spent(&self) -> bool {
        self.steps > self.limit
    }

    /// The top variable of `edge`, and the functions where that is false and true.
    pub fn split(&self, edge: Edge) -> (u32, [Edge; 2]) {
        let node = &self.nodes[edge as usize / 2];
        (node.variable, node.children.map(|child| child ^ (edge & 1)))
    }

    fn cofactors(&self, edge: Edge, variable: u32) -> [Edge; 2] {
        let (top, children) = self.split(edge);
        if top == variable { children } else { [edge; 2] }
    }

    /// Adds `change` holds on `edge`.
    pub fn hold(&mut self, edge: Edge, change: i32) {
        let fanouts = &mut self.nodes[edge as usize / 2].fanouts;
        *fanouts = fanouts.wrapping_add_signed(change);
    }

    /// The function that is `children` by the value of `variable`, which is above them.
    pub fn make(&mut self, variable: u32, children: [Edge; 2]) -> Edge {
        let inverted = children[0] & 1;
        let children = children.map(|child| child ^ inverted);
        self.steps += 1;
        if children[0] == children[1] {
            return children[0] ^ inverted;
        } else if let Some(known) = self.tables[variable as usize].get(&children) {
            return 2 * known + inverted;
        }
        let node = Node { variable, children, fanouts: 0 };
        let id = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        });
        self.nodes[id as usize] = node;
        self.tables[variable as usize].insert(children, id);
        children.into_iter().for_each(|child| self.hold(child, 1));
        2 * id + inverted
    }

    /// `high` where `choice` is true and `low` elsewhere. `None` once the steps are spent.
    pub fn select(&mut self, choice: Edge, high: Edge, low: Edge) -> Option<Edge> {
        let edges = [choice, high, low];
        if choice <= TRUE || high == low {
            return Some(if choice == TRUE { high } else { low });
        } else if high <= TRUE && low <= TRUE {
            return Some(choice ^ low);
        } else if let Some(&known) = self.selections.get(&edges) {
            return Some(known);
        } else if self.is_spent() {
            return None;
        }
        let tops = edges.map(|edge| self.split(edge).0).into_iter();
        let variable = tops.min_by_key(|&variable| self.levels[variable as usize])?;
        let [c, h, l] = edges.map(|edge| self.cofactors(edge, variable));
        let children = [self.select(c[0], h[0], l[0])?, self.select(c[1], h[1], l[1])?];
        let edge = self.make(variable, children);
        self.selections.insert(edges, edge);
        self.steps += 2;
        Some(edge)
    }

    /// Frees the nodes of `variable` that nothing reads.
    fn sweep(&mut self, variable: u32) {
        let Self { nodes, tables, free, steps, .. } = self;
        *steps += 1 + tables[variable as usize].len() as u64 / 4;
        tables[variable as usize].retain(|children, &mut id| {
            let is_read = nodes[id as usize].fanouts > 0;
            if !is_read {
                for child in children {
                    let fanouts = &mut nodes[*child as usize / 2].fanouts;
                    *fanouts = fanouts.wrapping_sub(1);
                }
                free.push(id);
            }
            is_read
        });
    }

    /// Frees every node that no held edge needs.
    pub fn collect(&mut self) {
        self.selections = FxHashMap::default();
        (0..self.order.len()).for_each(|level| self.sweep(self.order[level]));
    }

    /// Exchanges the variables at `level` and below it.
    fn swap(&mut self, level: usize) {
        let (upper, lower) = (self.order[level], self.order[level + 1]);
        let Self { nodes, tables, .. } = self;
        let reads_lower = |children: &[Edge; 2], _: &mut u32| {
            children.iter().any(|&child| nodes[child as usize / 2].variable == lower)
        };
        let moved: Vec<_> = tables[upper as usize].extract_if(reads_lower).collect();
        self.steps += 1 + self.tables[upper as usize].len() as u64 / 4;
        for &(old, id) in &moved {
            let [low, high] = old.map(|child| self.cofactors(child, lower));
            let children = [0, 1].map(|side| self.make(upper, [low[side], high[side]]));
            children.into_iter().for_each(|child| self.hold(child, 1));
            old.into_iter().for_each(|child| self.hold(child, -1));
            (self.nodes[id as usize].variable, self.nodes[id as usize].children) =
                (lower, children);
            self.tables[lower as usize].insert(children, id);
        }
        if !moved.is_empty() {
            self.sweep(lower);
        }
        self.order.swap(level, level + 1);
        self.levels.swap(upper as usize, lower as usize);
    }

    /// Moves `variable` toward `goal`, for as long as `goes_on` likes its level and the size.
    fn slide(&mut self, variable: u32, goal: usize, mut goes_on: impl FnMut(usize, &Self) -> bool) {
        loop {
            let level = self.levels[variable as usize];
            if !goes_on(level, self) || level == goal {
                return;
            }
            self.swap(if level < goal { level } else { level - 1 });
        }
    }

    /// Moves each variable in turn to where the diagram is smallest, by Rudell's method.
    pub fn sift(&mut self) {
        self.collect();
        let mut variables = self.order.clone();
        variables.sort_by_key(|&variable| std::cmp::Reverse(self.tables[variable as usize].len()));
        for variable in variables {
            let home = self.levels[variable as usize];
            let mut best = (self.size(), home);
            for goal in [self.order.len() - 1, 0] {
                self.slide(variable, goal, |level, this| {
                    best = best.min((this.size(), level));
                    let is_on_way_back = goal == 0 && level > home;
                    !this.is_spent()
                        && (is_on_way_back || this.size() as f32 <= best.0 as f32 * SIFT_GROWTH)
                });
            }
            self.slide(variable, best.1, |_, _| true);
        }
    }

    /// Moves some variables to random levels, as far as the diagram stays within `most` nodes.
    pub fn shake(&mut self, most: usize, rng: &mut fastrand::Rng) {
        self.collect();
        let count = self.order.len();
        for _ in 0..count.min(24) {
            let (variable, goal) = (rng.u32(..count as u32), rng.usize(..count));
            self.slide(variable, goal, |_, this| this.size() <= most && !this.is_spent());
        }
    }
}
