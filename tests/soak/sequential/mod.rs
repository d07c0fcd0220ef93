//! Random sequential, hierarchical designs, judged by what matters in real hardware.

mod banks;
mod builder;
mod design;
mod draw;
mod flat;
mod flops;
mod gates;
mod host;
mod motifs;
mod pipelines;
mod planted;
mod registers;
mod stimulus;
mod structure;
mod technology;
mod values;

use crate::shrink::{Fault, require};
use design::{Design, Role};
use flat::Flat;
use structure::Cones;

/// Judges `result` by every promise but those that the options of `design` lift.
fn compare(design: &Design, result: &Design) -> Result<(), Fault> {
    let (before, after) = (Flat::new(design)?, Flat::new(result)?);
    let names = |flat: &Flat| Vec::from_iter(flat.sinks.iter().map(|sink| sink.name.clone()));
    require!(names(&before) == names(&after), "boundary", "a cell that is not logic has changed");
    values::same_function(&before, &after)?;
    let (old, new) = (Cones::new(&before, design), Cones::new(&after, design));
    structure::no_new_loop(&old, &new)?;
    if !design.allows("glitches") {
        structure::no_glitch(&old, &new)?;
    }
    if !design.allows("crossings") {
        structure::no_new_crossing(&old, &new)?;
    }
    if design.allows("x") {
        return Ok(());
    }
    values::no_new_x(&before, &after)?;
    design.stimulus.map_or(Ok(()), |stimulus| values::no_new_x_under(stimulus, &before, &after))
}

fn judge(design: &Design) -> Result<(), Fault> {
    Flat::new(design).map_err(|fault| Fault { kind: "input", ..fault })?;
    let (result, _) = host::optimize(design)?;
    let changes_registers = design.options.iter().any(|option| option == "-registers");
    (if changes_registers { registers::compare } else { compare })(design, &result)
        .map_err(|fault| Fault { detail: format!("{}, in\n{result}", fault.detail), ..fault })
}

#[test]
fn the_promises_hold() {
    crate::soak("SOAK_SEQUENTIAL", 400, draw::case, judge);
}

#[test]
fn the_promises_hold_where_registers_change() {
    crate::soak("SOAK_REGISTERS", 400, draw::registers, judge);
}

#[test]
fn the_promises_hold_where_registers_move() {
    crate::soak("SOAK_RETIMING", 400, draw::retiming, judge);
}

/// Many designs are retimed, and a new register that takes the wrong data is seen in most of them.
#[test]
fn registers_move() {
    let (mut moved, mut caught) = (0, 0);
    for design in (0..150).map(draw::retiming) {
        let (mut result, _) = host::optimize(&design).unwrap();
        let mut cells = result.modules.iter_mut().flat_map(|module| &mut module.cells);
        let Some(cell) = cells.find(|cell| cell.name.contains("_rt")) else { continue };
        cell.pins
            .iter_mut()
            .filter(|pin| ["D", "DI"].contains(&&*pin.name))
            .for_each(|pin| pin.net = 1);
        moved += 1;
        caught += usize::from(registers::compare(&design, &result).is_err());
    }
    assert!(moved >= 20 && 2 * caught > moved, "{caught} of {moved}");
}

/// Each kind of change is made, and is seen if it is wrong.
#[test]
fn registers_change_in_every_way() {
    let mut counts = [0; 4];
    for design in (0..300).map(draw::registers) {
        let (mut result, _) = host::optimize(&design).unwrap();
        let [old, new] = [&design, &result].map(|design| {
            let cells = design.modules.iter().flat_map(|module| &module.cells);
            let others = cells.filter(|cell| matches!(cell.role, Role::Register(_)));
            Vec::from_iter(others.map(|cell| cell.kind.clone()))
        });
        counts[0] += usize::from(new.len() < old.len());
        counts[1] += usize::from(new.iter().any(|kind| !old.contains(kind)));
        let mut cells = result.modules.iter_mut().flat_map(|module| &mut module.cells);
        if let Some(cell) = cells.find(|cell| cell.name.ends_with("_inv") || cell.kind == "icg_1") {
            let is_gate = cell.kind == "icg_1";
            cell.name = cell.name.replace("_inv", "");
            cell.pins.iter_mut().filter(|pin| pin.name == "EN").for_each(|pin| pin.net = 1);
            counts[2 + usize::from(is_gate)] +=
                usize::from(registers::compare(&design, &result).is_err());
        }
    }
    assert!(counts.iter().all(|&count| count >= 3), "{counts:?}");
}

/// Rare cases: clocks that only look gated, and an x that held logic or a tristate masks.
#[test]
fn rare_designs_keep_the_promises() {
    for seed in [111, 333, 337, 343, 375, 5413, 5694, 8107, 202_318, 221_565] {
        judge(&draw::case(seed)).unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
    }
}

/// Rare cases: a register that stays may wake up with either value, and a twin may be x where the other is not.
#[test]
fn rare_registers_keep_the_promises() {
    for seed in [386, 745, 1422, 4261, 4365, 4412, 6074, 6207, 7180, 7496, 13_725] {
        judge(&draw::registers(seed)).unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
    }
}

/// Rare cases: a first value that only another register reads stays known behind an enable that is x, and
/// a wide multiplexer keeps its LUTs where a second search must leave them alone.
#[test]
fn rare_retimings_keep_the_promises() {
    for seed in [4921, 5815, 8063, 39_457] {
        judge(&draw::retiming(seed)).unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
    }
}

/// A design that is left alone keeps every promise, and shows nothing.
#[test]
fn most_designs_change() {
    let changes = |&seed: &u64| host::optimize(&draw::design(seed)).unwrap().1 > 0;
    let changed = (0..200).filter(changes).count();
    assert!(changed > 140, "{changed} of 200");
}

/// Without a protection, the optimiser must fall for the logic that is drawn, and be caught.
#[test]
fn each_lifted_protection_is_missed() {
    for (lifted, kind) in
        [("x", "x"), ("glitches", "glitch"), ("crossings", "crossing"), ("crossings", "hazard")]
    {
        let is_caught = |&seed: &u64| {
            let design = draw::design(seed);
            let (result, _) =
                host::optimize(&design.clone().with(&format!("-allow {lifted}"))).unwrap();
            compare(&design, &result).is_err_and(|fault| fault.kind == kind)
        };
        assert_eq!((0..1000).filter(is_caught).take(5).count(), 5, "{kind}");
    }
}

/// What a stimulus makes known is often lost if the optimiser is not shown it.
#[test]
fn a_withheld_stimulus_is_missed() {
    let is_caught = |&seed: &u64| {
        let design = draw::design(seed);
        let (result, _) = host::optimize(&design).unwrap();
        let design = Design { stimulus: Some(stimulus::Stimulus(seed)), ..design };
        compare(&design, &result).is_err_and(|fault| fault.kind == "stimulus")
    };
    assert_eq!((0..3000).filter(is_caught).take(3).count(), 3);
}
