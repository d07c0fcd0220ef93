//! The few nodes that decide a node, through any of its forms.

use super::graph::Graph;
use crate::optimize::map::decompose::Cut;
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// How cuts are sought.
#[derive(Clone, Copy)]
pub(super) struct Search {
    /// The most leaves of a cut, and the most cuts of a node besides its forms.
    pub width: usize,
    pub most: usize,
    /// Whether a cut that has all the leaves of another is of use. A gate may be cheaper for it, but no LUT is.
    pub keeps_supersets: bool,
}

/// The cuts of each node of `graph` that `is_open`. No cut reaches past a node that is not.
pub(super) fn find(
    graph: &Graph,
    order: &[u32],
    is_open: &[bool],
    search: Search,
) -> Vec<Vec<Cut>> {
    let mut cuts = vec![Vec::new(); graph.nodes.len()];
    // A leaf that the module lacks would need a cell of its own.
    let weight = |&leaf: &u32| {
        let node = &graph.nodes[leaf as usize];
        if node.is_arithmetic || node.signals != [None; 2] { 2 } else { 3 }
    };
    for at in order.iter().map(|&at| at as usize).filter(|&at| is_open[at]) {
        let (node, mut found) = (&graph.nodes[at], Vec::new());
        if node.copy_of.is_some() {
            continue;
        }
        for form in &node.forms {
            widen(form, &cuts, search.width, &mut ArrayVec::new(), &ArrayVec::new(), &mut found);
        }
        found.sort_by_cached_key(|cut| cut.leaves.iter().map(weight).sum::<u32>());
        let mut own = node.forms.clone();
        for cut in found {
            let is_within = |other: &Cut| other.leaves.iter().all(|leaf| cut.leaves.contains(leaf));
            let is_known =
                if search.keeps_supersets { own.contains(&cut) } else { own.iter().any(is_within) };
            if !is_known && own.len() < node.forms.len() + search.most {
                own.push(cut);
            }
        }
        cuts[at] = own;
    }
    cuts
}

/// Adds to `found` the cuts through `form`. Its first leaves have the `chosen` cuts, or stay, and those have
/// these `leaves` together.
fn widen<'a>(
    form: &Cut,
    cuts: &'a [Vec<Cut>],
    width: usize,
    chosen: &mut ArrayVec<Option<&'a Cut>, 6>,
    leaves: &ArrayVec<u32, 6>,
    found: &mut Vec<Cut>,
) {
    let Some(next) = form.leaves.get(chosen.len()) else {
        let mut leaves = leaves.clone();
        leaves.sort_unstable();
        let place = |leaf: u32| leaves.partition_point(|&other| other < leaf);
        let inputs = chosen.iter().zip(&form.leaves).map(|(cut, &leaf)| match cut {
            Some(cut) => cut.over(&leaves),
            None => Truth::var(place(leaf)),
        });
        let function = form.function.compose(&ArrayVec::<_, 6>::from_iter(inputs));
        return found.push(Cut { leaves, function }.trimmed());
    };
    'cuts: for cut in [None].into_iter().chain(cuts[*next as usize].iter().map(Some)) {
        let mut union = leaves.clone();
        for &leaf in cut.map_or(std::slice::from_ref(next), |cut| &cut.leaves) {
            if !union.contains(&leaf) {
                if union.len() == width {
                    continue 'cuts;
                }
                union.push(leaf);
            }
        }
        chosen.push(cut);
        widen(form, cuts, width, chosen, &union, found);
        chosen.pop();
    }
}
