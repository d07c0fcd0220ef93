//! What a whole circuit must compute.

use super::encode::relation::Relation;
use super::encode::requirement::Requirement;
use crate::formats::Design;
use crate::formats::file::quote;
use crate::netlist::Netlist;
use crate::netlist::aig::Aig;
use crate::truth::TruthTable;
use crate::{Error, Result};

/// The most inputs of a specification.
pub const MAX_INPUTS: usize = 16;
/// The most outputs of a specification.
pub const MAX_OUTPUTS: usize = 64;

/// Functions of the same inputs, each perhaps with rows that do not matter.
#[derive(Clone, Debug)]
pub struct Specification {
    pub(crate) inputs: usize,
    pub(crate) outputs: Vec<Requirement>,
    /// Some circuit that meets it, in any cells.
    pub(crate) design: Design,
}

impl Specification {
    /// What `design` computes, outside its don't-cares.
    ///
    /// # Errors
    /// If the design has latches or boxes, or too many inputs or outputs.
    pub fn of(design: &Design) -> Result<Self> {
        require_logic(design)?;
        let (inputs, name) = (design.netlist.inputs().len(), quote(&design.name));
        check_size(&name, inputs, design.netlist.outputs().len())?;
        let tables = design.netlist.truth_tables();
        let mut outputs: Vec<Requirement> = tables.iter().map(Requirement::complete).collect();
        let frees = design.dont_care.iter().flat_map(Netlist::truth_tables);
        for (output, free) in outputs.iter_mut().zip(frees) {
            let [on, off] = [&output.on, &output.off].map(|rows| rows.zip(&free, |r, f| r & !f));
            *output = Requirement { on, off };
        }
        Ok(Self { inputs, outputs, design: design.clone() })
    }

    /// Reads a truth table in hexadecimal for each output, highest minterm first. `care` is empty,
    /// or marks the rows that matter: once for all outputs, or once for each.
    ///
    /// # Errors
    /// If a table is malformed, or there are too many inputs or outputs.
    pub fn from_hex<S: AsRef<str>>(inputs: usize, truth: &[S], care: &[S]) -> Result<Self> {
        check_size("the function", inputs, truth.len())?;
        if care.len() > 1 && care.len() != truth.len() {
            let counts = format!("{} care sets for {} outputs", care.len(), truth.len());
            return Err(Error::Invalid(format!("{counts}: give one for all, or one for each")));
        }
        let tables = |texts: &[S]| -> Result<Vec<TruthTable>> {
            texts.iter().map(|text| parse_hex(inputs, text.as_ref())).collect()
        };
        let mut design = design_of(inputs, &tables(truth)?);
        let cares = tables(care)?;
        let frees = cares.iter().cycle().take(truth.len()).map(|care| care.zip(care, |c, _| !c));
        let frees: Vec<TruthTable> = frees.collect();
        design.dont_care = (!frees.is_empty()).then(|| design_of(inputs, &frees).netlist);
        Self::of(&design)
    }

    pub(crate) fn of_functions(inputs: usize, functions: &[TruthTable]) -> Self {
        let outputs = functions.iter().map(Requirement::complete).collect();
        Self { inputs, outputs, design: design_of(inputs, functions) }
    }

    /// The design that it was made from.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// Whether `netlist` meets it.
    pub fn admits(&self, netlist: &Netlist) -> bool {
        self.relation().admits(netlist)
    }

    pub(crate) fn relation(&self) -> Relation {
        Relation::from_requirements(self.inputs, &self.outputs)
    }

    /// The inputs that change nothing at all, as a mask.
    pub(crate) fn idle_inputs(&self) -> u32 {
        let idle = |i| self.outputs.iter().all(|o| !o.on.depends_on(i) && !o.off.depends_on(i));
        (0..self.inputs).map(|input| u32::from(idle(input)) << input).sum()
    }

    /// The pairs of inputs whose exchange changes nothing. With `inversions`, both may also be
    /// inverted.
    pub(crate) fn symmetric_pairs(&self, inversions: bool) -> Vec<(usize, usize)> {
        let pairs = (0..self.inputs).flat_map(|b| (0..b).map(move |a| (a, b)));
        let agree = |a: usize, b: usize, inverted: bool| {
            self.outputs.iter().flat_map(|output| [&output.on, &output.off]).all(|rows| {
                let half = |value| rows.cofactor(a, value).cofactor(b, value == inverted);
                half(false) == half(true)
            })
        };
        pairs.filter(|&(a, b)| agree(a, b, false) || inversions && agree(a, b, true)).collect()
    }
}

/// Refuses a design that has latches or boxes.
pub(crate) fn require_logic(design: &Design) -> Result<()> {
    if design.is_combinational() {
        return Ok(());
    }
    let name = quote(&design.name);
    Err(Error::Invalid(format!("{name} has latches or black boxes; this works on logic alone")))
}

fn design_of(inputs: usize, tables: &[TruthTable]) -> Design {
    let mut design = Aig::of_tables(inputs, tables).to_design();
    design.name = "top".into();
    design
}

fn check_size(name: &str, inputs: usize, outputs: usize) -> Result<()> {
    for (count, most, what) in [(inputs, MAX_INPUTS, "inputs"), (outputs, MAX_OUTPUTS, "outputs")] {
        if count > most {
            return Err(Error::Limit(format!(
                "{name} has {count} {what}, too many for exact synthesis, which takes at most \
                 {most}; the optimiser takes circuits of any size"
            )));
        }
    }
    Ok(())
}

/// Reads one truth table in hexadecimal. Leading zeros may be left out, as in `0x12D`.
fn parse_hex(inputs: usize, text: &str) -> Result<TruthTable> {
    let fail = |why: String| Error::Invalid(format!("truth table {} {why}", quote(text)));
    let hex = text.trim();
    let hex = hex.strip_prefix("0x").or_else(|| hex.strip_prefix("0X")).unwrap_or(hex);
    let digit = |c: char| {
        let odd = || fail(format!("has {}, which is no hexadecimal digit", quote(&c.to_string())));
        c.to_digit(16).ok_or_else(odd)
    };
    let digits: Vec<u32> = hex.chars().rev().map(digit).collect::<Result<_>>()?;
    let bit = |row: usize| digits.get(row / 4).is_some_and(|digit| digit >> (row % 4) & 1 == 1);
    let rows = 1usize << inputs;
    if digits.is_empty() {
        return Err(fail("has no digit".into()));
    } else if digits.len() > rows.div_ceil(4) || (rows..4).any(bit) {
        return Err(fail(format!("is longer than the {rows} bits that {inputs} inputs have")));
    }
    Ok(TruthTable::from_fn(inputs, bit))
}
