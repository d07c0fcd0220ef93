//! The linear timer beside the exact one, on random edits.

use crate::library::Library;
use crate::netlist::derived::Derived;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::editable::{Graph, Id, Kind, Node};
use crate::optimize::objective::Objective;
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::subcircuit::netlists::open;
use crate::optimize::tests::random;
use crate::timing::model::{Fabric, Model, Wiring};
use crate::timing::view::{Demands, PathGroup, View};
use crate::truth::Truth;

/// Random LUTs on an FPGA, with levels and nanoseconds both held.
fn design(library: &Library, costs: &CellCosts) -> Subcircuit {
    let netlist = random(library, 12, 150, 4);
    let fabric = Fabric {
        pins: vec![0.45, 0.4, 0.38, 0.32],
        route: 0.7,
        route_growth: 0.15,
        carry_exit: 0.0,
        clock_to_output: 0.0,
        setup: 0.0,
        data_setup: None,
        global: None,
        control_setup: 0.0,
        memory_output: 0.0,
        port: 0.0,
    };
    let model = Model { wiring: Wiring::Routed(fabric), ..Model::default() };
    let mut built = View::plain(&netlist, library, model.into());
    let (starts, ends) = (vec![[0.0; 2]; 12], netlist.outputs().len());
    built.path_groups.push(PathGroup { starts, required_times: Vec::new() });
    built.period = built.time(&netlist, library).needs().iter().map(|it| it[0]).fold(0.0, f32::max);
    built.path_groups[0].required_times = vec![[built.period; 2]; ends];
    let demands = Demands { built: Some(built), ..Demands::default() };
    let objective = Objective::new(&netlist, &netlist, library, &demands, Some(0.0));
    open(&Derived::unchanged(&netlist), costs, &objective)
}

/// A cell, and a LUT of random signals that it could become without a loop.
fn draw_edit(graph: &Graph, costs: &CellCosts, rng: &mut fastrand::Rng) -> (Id, Node) {
    let (target, mut above) =
        (rng.choice(Vec::from_iter(graph.select(|op| op.mutable()))).unwrap(), Cone::default());
    above.reset(graph);
    above.add_fanouts(graph, target);
    let signals = graph.select(|op| matches!(op.kind, Kind::Source | Kind::Logic));
    let mut fanins = Vec::from_iter(signals.filter(|&id| !above.seen.contains(id)));
    rng.shuffle(&mut fanins);
    fanins.truncate(rng.usize(3..=4));
    (target, Node::new(costs.lut(Truth::ZERO, fanins.len()), &fanins))
}

#[test]
fn on_an_fpga_it_nearly_always_agrees_with_the_exact_timers() {
    let (library, mut rng) = (Library::luts(4), fastrand::Rng::with_seed(1));
    let costs = CellCosts::new(&library, 100);
    let (mut verdicts, start) = ([[0; 2]; 2], design(&library, &costs));
    for _ in 0..60 {
        let (mut linear, mut exact) = (start.clone(), start.clone());
        linear.set_checkpoint(&costs).unwrap();
        for _ in 0..5 {
            let (target, node) = draw_edit(&exact.graph, &costs, &mut rng);
            let [ours, theirs] = [&mut linear, &mut exact].map(|design| {
                design.graph.write(target, node);
                design.graph.sweep();
                design.in_time(&costs)
            });
            for design in [&mut linear, &mut exact] {
                if ours && theirs { design.commit() } else { design.undo() }
            }
            verdicts[usize::from(ours)][usize::from(theirs)] += 1;
        }
    }
    // The few others come of the slight changes that it has dropped.
    let [[rejected, wrongly_rejected], [wrongly_accepted, accepted]] = verdicts;
    assert!(
        rejected > 20 && accepted > 20 && wrongly_rejected + wrongly_accepted <= 6,
        "{verdicts:?}"
    );
}

#[test]
fn a_late_path_that_it_lets_through_is_taken_back_at_the_checkpoint() {
    let (library, mut rng) = (Library::luts(4), fastrand::Rng::with_seed(2));
    let costs = CellCosts::new(&library, 100);
    let mut design = design(&library, &costs);
    let (before, checkpoint) =
        (design.graph.nodes().to_vec(), design.set_checkpoint(&costs).unwrap());
    loop {
        let (target, node) = draw_edit(&design.graph, &costs, &mut rng);
        design.graph.write(target, node);
        let is_in_time = design.in_time(&costs);
        design.commit();
        if !is_in_time {
            break;
        }
    }
    assert!(!design.confirm(checkpoint, &costs));
    assert_eq!(design.graph.nodes(), before);
}
