//! Puts the vertices of a timing graph in order, and cuts its loops.

use super::graph::{Edge, Graph, Role};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Waiting,
    Open,
    Done,
}

/// How little is lost if a loop is cut at `edge`. Most loops are only presumed, through a box or a
/// latch. The others are cut at a cell that stays, so that they are cut there in any state of the logic.
fn fitness(edge: &Edge) -> u8 {
    match edge.role {
        Role::Presumed | Role::Latch => 2,
        Role::Cell | Role::Enable => 1,
        _ => 0,
    }
}

impl Graph<'_> {
    pub(super) fn sort(&mut self) {
        let mut visits = vec![Visit::Waiting; self.len()];
        // For each vertex, the position of the edge that is being followed.
        let (mut next, mut path) = (vec![0_u32; self.len()], Vec::new());
        for root in 0..self.len() as u32 {
            path.extend((visits[root as usize] == Visit::Waiting).then_some(root));
            while let Some(&vertex) = path.last() {
                visits[vertex as usize] = Visit::Open;
                let Some(edge) = self[vertex].edges.get(next[vertex as usize] as usize) else {
                    visits[vertex as usize] = Visit::Done;
                    self.order.extend(path.pop());
                    continue;
                };
                match visits[edge.from as usize] {
                    Visit::Waiting if edge.is_passable() => path.push(edge.from),
                    Visit::Open if edge.is_passable() => {
                        let first = path.iter().rposition(|&open| open == edge.from).unwrap_or(0);
                        let followed = |at: usize| (path[at], next[path[at] as usize] as usize);
                        let cut = (first..path.len()).max_by_key(|&at| {
                            let (vertex, edge) = followed(at);
                            fitness(&self[vertex].edges[edge])
                        });
                        let cut = cut.unwrap_or(first);
                        let (vertex, edge) = followed(cut);
                        self[vertex].edges[edge].is_cut = true;
                        path.drain(cut + 1..)
                            .for_each(|left| visits[left as usize] = Visit::Waiting);
                    }
                    _ => next[vertex as usize] += 1,
                }
            }
        }
    }
}
