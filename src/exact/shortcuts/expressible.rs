//! Recognises, without a search, the requirements that no circuit of a library can meet.
//!
//! With both constants at hand, only six classes of functions short of all are closed under
//! composition (Post, 1941), and each is given by the five properties here. So for circuits and
//! formulas the test is complete. For networks it knows the common obstacles.

use crate::exact::encode::requirement::Requirement;
use crate::exact::settings::{Settings, Topology};
use crate::exact::specification::Specification;
use crate::library::{Cell, Library};
use crate::truth::{Truth, TruthTable};
use crate::{Error, Result};
use rustc_hash::FxHashMap;

/// Whether some function with a property meets a requirement.
type Test = fn(&Requirement) -> bool;

const CLASSES: [(&str, Test); 5] = [
    ("monotone (no inverter can be made of them)", is_monotone),
    ("linear (XORs and inverters)", is_linear),
    ("ANDs", |required| is_product(required, true)),
    ("ORs", |required| is_product(required, false)),
    ("functions of one input", is_unary),
];

/// Refuses a specification that `library` is known to have no circuit for.
pub fn check(spec: &Specification, library: &Library, settings: &Settings) -> Result<()> {
    let cells: Vec<&Cell> = library.usable().map(|(_, cell)| cell).collect();
    let network = settings.topology_for(library) == Topology::Network;
    let obstacle = class_obstacle(spec, &cells)
        .or_else(|| depth_obstacle(spec, &cells, settings.depth?))
        .or_else(|| network.then(|| network_obstacle(spec, &cells, settings.ancillae))?);
    obstacle.map_or(Ok(()), |why| Err(refusal(library, &why)))
}

/// The error for a function that `library` cannot express.
pub fn refusal(library: &Library, why: &str) -> Error {
    Error::Inexpressible(format!("basis `{}` cannot express this function: {why}", library.name))
}

fn class_obstacle(spec: &Specification, cells: &[&Cell]) -> Option<String> {
    let functions = |cell: &&Cell| -> Vec<Truth> {
        match (cell.programmable, cell.inputs.len()) {
            (false, _) => cell.outputs.iter().map(|output| output.function).collect(),
            (true, 0 | 1) => vec![!Truth::var(0)],
            (true, _) => vec![!(Truth::var(0) & Truth::var(1))],
        }
    };
    let complete = |f: Truth| Requirement::complete(&TruthTable::from_words(6, |_| f.0));
    let functions: Vec<Requirement> = cells.iter().flat_map(functions).map(complete).collect();
    CLASSES.iter().filter(|(_, test)| functions.iter().all(test)).find_map(|(name, test)| {
        let output = spec.outputs.iter().position(|required| !test(required))?;
        Some(format!("its cells are all {name}, and output {output} is not"))
    })
}

fn depth_obstacle(spec: &Specification, cells: &[&Cell], depth: u32) -> Option<String> {
    let widest = cells.iter().map(|cell| cell.inputs.len() as u32).max()?;
    let reach = widest.saturating_pow(depth);
    let supports = spec.outputs.iter().map(|required| required.essential().count_ones());
    let (output, support) = supports.enumerate().find(|&(_, support)| support > reach)?;
    Some(format!("output {output} needs {support} inputs, and depth {depth} reaches {reach}"))
}

fn network_obstacle(
    spec: &Specification,
    cells: &[&Cell],
    ancillae: Option<usize>,
) -> Option<String> {
    if cells.iter().any(|cell| cell.programmable || cell.outputs.len() > cell.inputs.len()) {
        return None;
    }
    let more =
        ancillae.map_or("with any ancillae".into(), |count| format!("with {count} ancillae"));
    let ancillae = ancillae.unwrap_or(usize::MAX).min(1 << 20);
    let (lines, outputs) = (spec.inputs + ancillae, spec.outputs.len());
    let image = |cell: &Cell, row: usize| -> usize {
        cell.outputs
            .iter()
            .rev()
            .fold(0, |bits, pin| bits << 1 | usize::from(pin.function.get(row)))
    };
    let always = |holds: &dyn Fn(&Cell, usize) -> bool| {
        let square = |cell: &Cell| cell.inputs.len() == cell.outputs.len();
        cells.iter().all(|cell| square(cell) && (0..1 << cell.inputs.len()).all(|m| holds(cell, m)))
    };
    let count = |row: usize, value: bool| {
        spec.outputs.iter().filter(|required| required.get(row) == Some(value)).count()
    };
    let (rows, last) = (0..1usize << spec.inputs, (1 << spec.inputs) - 1);

    if outputs > lines {
        return Some(format!("{more} there are {lines} lines for {outputs} outputs"));
    }
    for (value, row, corner) in [(false, 0, 0), (true, last, 63)] {
        let keeps = |cell: &&Cell| cell.outputs.iter().all(|o| o.function.get(corner) == value);
        if ancillae == 0 && cells.iter().all(keeps) && count(row, !value) > 0 {
            return Some(format!("{more}, inputs that are all {0} stay all {0}", u8::from(value)));
        }
    }
    let conserves = |ones: usize| {
        rows.clone().all(|row| {
            let ones = ones + row.count_ones() as usize;
            count(row, true) <= ones && count(row, false) <= lines - ones
        })
    };
    if always(&|cell, row| image(cell, row).count_ones() == row.count_ones())
        && !(0..=ancillae.min(outputs)).any(conserves)
    {
        return Some(format!(
            "its cells keep the number of ones, and {more} the function does not"
        ));
    }
    // Comparators never copy a signal, so constants only ever come out as constants.
    let (a, b) = (Truth::var(0), Truth::var(1));
    let is_comparator = |cell: &&Cell| cell.outputs.iter().map(|o| o.function).eq([a & b, a | b]);
    let varying = || spec.outputs.iter().filter(|required| required.essential() != 0);
    let gains = |row: usize| {
        let count = |value| varying().filter(|required| required.get(row) == Some(value)).count();
        let ones = row.count_ones() as usize;
        count(true) > ones || count(false) > spec.inputs - ones
    };
    if cells.iter().all(is_comparator) && rows.clone().any(gains) {
        return Some("its cells keep the number of ones, and the function does not".into());
    }
    let reversible = always(&|cell, row| (0..row).all(|m| image(cell, m) != image(cell, row)));
    if !reversible || !spec.outputs.iter().all(Requirement::is_complete) {
        return None;
    }
    let value = |row| spec.outputs.iter().rev().fold(0, |v, o| v << 1 | usize::from(o.on.get(row)));
    let mut repeats: FxHashMap<usize, usize> = FxHashMap::default();
    rows.clone().for_each(|row| *repeats.entry(value(row)).or_default() += 1);
    let garbage = repeats.values().max()?.next_power_of_two().ilog2() as usize;
    if outputs + garbage > lines {
        let needed = outputs + garbage - spec.inputs;
        return Some(format!("a reversible circuit for it needs at least {needed} ancillae"));
    }
    // A cell that leaves a line alone permutes the rows evenly.
    let narrow = cells.iter().all(|cell| cell.inputs.len() < lines);
    let odd = ancillae == 0 && outputs == lines && narrow && is_odd(rows.map(value).collect());
    odd.then(|| format!("it is an odd permutation, and {more} its cells make only even ones"))
}

fn is_odd(mut permutation: Vec<usize>) -> bool {
    let mut odd = false;
    for place in 0..permutation.len() {
        while permutation[place] != place {
            let target = permutation[place];
            permutation.swap(place, target);
            odd = !odd;
        }
    }
    odd
}

fn rows_with(required: &Requirement, value: bool) -> impl Iterator<Item = usize> {
    (0..1 << required.on.inputs()).filter(move |&row| required.get(row) == Some(value))
}

fn is_monotone(required: &Requirement) -> bool {
    let above = |rows: TruthTable, input| rows.zip(&rows.cofactor(input, false), |a, b| a | b);
    let forced = (0..required.on.inputs()).fold(required.on.clone(), above);
    !rows_with(required, false).any(|row| forced.get(row))
}

/// Gaussian elimination. Bit 0 of an equation is its value, and bit 1 the constant term.
fn is_linear(required: &Requirement) -> bool {
    let mut pivots: Vec<usize> = Vec::new();
    [false, true].into_iter().all(|value| {
        rows_with(required, value).all(|row| {
            let equation = row << 2 | 2 | usize::from(value);
            let rest = pivots.iter().fold(equation, |rest, pivot| rest.min(rest ^ pivot));
            pivots.extend((rest > 1).then_some(rest));
            rest != 1
        })
    })
}

/// Whether an AND of inputs will do or, for a false `value`, an OR.
fn is_product(required: &Requirement, value: bool) -> bool {
    let matching = |row: usize| if value { row } else { !row };
    let common = rows_with(required, value).map(matching).reduce(|common, row| common & row);
    common.is_none_or(|common| rows_with(required, !value).all(|r| matching(r) & common != common))
}

fn is_unary(required: &Requirement) -> bool {
    let fits = |value: &dyn Fn(usize) -> bool| {
        rows_with(required, true).all(value) && !rows_with(required, false).any(value)
    };
    let literal = |input: usize, bit: usize| fits(&|row| row >> input & 1 == bit);
    // The input past the last is always 0, which gives the constants.
    (0..=required.on.inputs()).any(|input| literal(input, 0) || literal(input, 1))
}
