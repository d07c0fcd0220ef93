//! The miter as a quantified formula, for outside QBF solvers.

use super::problem::{MAX_CELLS, Problem};
use crate::exact::encode::miter::{Miter, Shape};
use crate::exact::settings::Settings;
use crate::exact::specification::Specification;
use crate::library::Library;
use crate::sat::cnf::{Cnf, Lit};
use crate::truth::TruthTable;
use crate::{Error, Result};
use rustc_hash::FxHashMap;
use std::fmt::Write;

/// ∃ configuration ∀ inputs: the configuration is a circuit, and it is right on the inputs.
pub struct Qbf {
    /// The clauses over the configuration. Inputs and gates take its later variables.
    cnf: Cnf,
    configuration: i32,
    inputs: Vec<Lit>,
    /// Each gate is the AND of some literals.
    gates: Vec<(Lit, Vec<Lit>)>,
    known: FxHashMap<Vec<Lit>, Lit>,
    /// Whether the outputs are right.
    correct: Lit,
}

impl Qbf {
    /// The formula that is true if a circuit of at most `cells` cells meets `spec`. Free inverters
    /// are not counted, and costs play no part.
    ///
    /// # Errors
    /// If the settings make no sense, or `cells` is past the limit.
    pub fn new(
        spec: &Specification,
        library: &Library,
        settings: &Settings,
        cells: usize,
    ) -> Result<Self> {
        if cells > MAX_CELLS {
            return Err(Error::Limit(format!("a miter has at most {MAX_CELLS} cells")));
        }
        let mut library = library.clone();
        for cell in library.cells_mut().iter_mut().filter(|c| c.cost > 0.0 || c.inputs.len() > 1) {
            cell.cost = 1.0;
        }
        let problem = Problem::new(spec, &library, settings)?;
        let most = cells as i64 * problem.cost_range().1;
        let (shape, mut cnf): (Shape, _) = (problem.shape(0, most), Cnf::default());
        let miter = Miter::new(&problem.basis, &problem.relation, &shape, &mut cnf);
        let (configuration, inputs) = (cnf.variables(), cnf.fresh_many(spec.inputs));
        let (gates, known) = Default::default();
        let mut qbf = Self { cnf, configuration, inputs, gates, known, correct: Lit::TRUE };
        let mut checks = Vec::new();
        for (output, required) in qbf.outputs(&miter).into_iter().zip(&spec.outputs) {
            for (rows, wrong) in [(&required.on, !output), (&required.off, output)] {
                let here = qbf.rows(rows);
                checks.push(!qbf.and([here, wrong]));
            }
        }
        qbf.correct = qbf.and(checks);
        Ok(qbf)
    }

    /// The data path of the miter.
    fn outputs(&mut self, miter: &Miter) -> Vec<Lit> {
        let inputs = miter.inputs.iter().map(|&(input, flip)| self.inputs[input].is(!flip));
        let mut values: Vec<Lit> = inputs.collect();
        for (cell, switches) in miter.cells.iter().zip(&miter.fabric.switches) {
            let pins: Vec<Lit> = switches.iter().map(|s| self.switch(&s.reads, &values)).collect();
            values.extend(cell.tables.iter().map(|table| self.look_up(table, &pins)));
        }
        values.extend([Lit::FALSE, Lit::TRUE]);
        let output = |(reads, &inverted): (&Vec<Lit>, &Lit)| {
            let value = self.switch(reads, &values);
            self.look_up(&[value, !value], &[inverted])
        };
        miter.fabric.outputs.iter().zip(&miter.inverted).map(output).collect()
    }

    fn and(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        let open: Vec<Lit> = literals.into_iter().filter(|&lit| lit != Lit::TRUE).collect();
        match open[..] {
            _ if open.contains(&Lit::FALSE) => Lit::FALSE,
            [] => Lit::TRUE,
            [only] => only,
            _ => *self.known.entry(open.clone()).or_insert_with(|| {
                let gate = self.cnf.fresh();
                self.gates.push((gate, open));
                gate
            }),
        }
    }

    /// The value whose selector is true. It is false if no selector is.
    fn switch(&mut self, selectors: &[Lit], values: &[Lit]) -> Lit {
        let terms = selectors.iter().zip(values).map(|(&on, &value)| !self.and([on, value]));
        let terms: Vec<Lit> = terms.collect();
        !self.and(terms)
    }

    fn look_up(&mut self, table: &[Lit], address: &[Lit]) -> Lit {
        let Some((&top, rest)) = address.split_last() else { return table[0] };
        let (low, high) = table.split_at(table.len() / 2);
        let (low, high) = (self.look_up(low, rest), self.look_up(high, rest));
        if low == high { low } else { self.switch(&[!top, top], &[low, high]) }
    }

    /// Whether the inputs are one of `rows`.
    fn rows(&mut self, rows: &TruthTable) -> Lit {
        let table: Vec<Lit> = (0..1 << rows.inputs()).map(|m| Lit::constant(rows.get(m))).collect();
        self.look_up(&table, &self.inputs.clone())
    }

    /// The formula in QDIMACS, where the gates are a third, existential block.
    pub fn to_qdimacs(&self) -> String {
        let mut cnf = self.cnf.clone();
        for (gate, literals) in &self.gates {
            literals.iter().for_each(|&literal| cnf.add([!*gate, literal]));
            cnf.add(literals.iter().map(|&literal| !literal).chain([*gate]));
        }
        cnf.add([self.correct]);
        let last_input = self.configuration + self.inputs.len() as i32;
        let blocks = match self.inputs.is_empty() {
            true => vec![('e', 0, cnf.variables())],
            false => {
                let (first, last) = (self.configuration, cnf.variables());
                vec![('e', 0, first), ('a', first, last_input), ('e', last_input, last)]
            }
        };
        let block = |&(kind, from, to): &(char, i32, i32)| {
            (from < to).then(|| format!("{kind} {} 0\n", list(from + 1..=to, " ")))
        };
        cnf.to_dimacs(&blocks.iter().filter_map(block).collect::<String>())
    }

    /// The formula in QCIR-G14, with two blocks.
    pub fn to_qcir(&self) -> String {
        let mut out = String::from("#QCIR-G14\n");
        let first = self.cnf.variables() + 1;
        let output = first + self.cnf.clause_count() as i32;
        let inputs = list(self.inputs.iter().map(|input| input.0), ", ");
        for (kind, names) in [("exists", list(1..=self.configuration, ", ")), ("forall", inputs)] {
            out += &if names.is_empty() { names } else { format!("{kind}({names})\n") };
        }
        out += &format!("output({})\n", output + 1);
        let mut gate = |name: i32, kind: &str, fanins: &mut dyn Iterator<Item = i32>| {
            let _ = writeln!(out, "{name} = {kind}({})", list(fanins, ", "));
        };
        for (name, literals) in &self.gates {
            gate(name.0, "and", &mut literals.iter().map(|literal| literal.0));
        }
        for (name, clause) in (first..).zip(self.cnf.clauses()) {
            gate(name, "or", &mut clause.iter().copied());
        }
        let kind = if self.correct == Lit::FALSE { "or" } else { "and" };
        gate(
            output,
            kind,
            &mut (!self.correct.is_constant()).then_some(self.correct.0).into_iter(),
        );
        gate(output + 1, "and", &mut (first..=output));
        out
    }
}

fn list(numbers: impl Iterator<Item = i32>, separator: &str) -> String {
    numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(separator)
}
