//! What a BLIF file says, statement by statement.
//!
//! Models are all that is read and printed. Circuits and documents are built from models, and give models.

use crate::formats::circuit::nets::{self, Logic};
use crate::formats::contents::boundary::{Initial, Trigger};
use crate::netlist::factor::Product;
use crate::truth::Truth;
use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::BTreeMap;

/// The net that VTR puts on the pins that it leaves open. It is declared as a constant 0.
pub const OPEN_NET: &str = "unconn";

/// A net's name, and the line that has it. That is 0 if it comes from no file.
pub type Mention<'a> = (&'a str, usize);

#[derive(Default)]
pub struct Model<'a> {
    pub name: &'a str,
    pub line: usize,
    pub inputs: Vec<Mention<'a>>,
    pub outputs: Vec<Mention<'a>>,
    pub clocks: Vec<Mention<'a>>,
    /// Each with its line.
    pub statements: Vec<(Statement<'a>, usize)>,
    /// The `.param`, `.attr` and `.cname` lines after a statement, by its position.
    pub annotations: BTreeMap<usize, Vec<Cow<'a, str>>>,
    pub black_box: bool,
    /// The keywords of the lines that were passed over.
    pub ignored: Vec<Mention<'a>>,
    /// The network after `.exdc`.
    pub dont_care: Option<Box<Model<'a>>>,
}

impl<'a> Model<'a> {
    /// The lines that follow the statement at `position`.
    pub fn annotations_of(&self, position: usize) -> &[Cow<'a, str>] {
        self.annotations.get(&position).map_or(&[], Vec::as_slice)
    }

    /// A model that comes from no file, and has no statement yet.
    pub fn new(
        name: &'a str,
        inputs: impl IntoIterator<Item = &'a str>,
        outputs: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let inputs = inputs.into_iter().map(|name| (name, 0)).collect();
        let outputs = outputs.into_iter().map(|name| (name, 0)).collect();
        Self { name, inputs, outputs, ..Self::default() }
    }

    pub fn add(&mut self, statement: Statement<'a>) {
        self.statements.push((statement, 0));
    }

    /// Adds a `.names`. A constant reads nothing.
    pub fn add_logic(&mut self, function: Truth, mut fanins: Vec<&'a str>, output: &'a str) {
        fanins.retain(|_| function != Truth::ZERO && function != Truth::ONE);
        self.add(Statement::Logic { cover: Cover::Small(function), fanins, output });
    }

    /// Adds `lines` after the last statement.
    pub fn annotate(&mut self, lines: impl IntoIterator<Item = impl Into<Cow<'a, str>>>) {
        for line in lines {
            self.annotations.entry(self.statements.len() - 1).or_default().push(line.into());
        }
    }
}

pub enum Statement<'a> {
    Logic {
        cover: Cover,
        fanins: Vec<&'a str>,
        output: &'a str,
    },
    /// A latch whose clock is `NIL` has a trigger and no clock.
    Latch {
        next: &'a str,
        value: &'a str,
        trigger: Option<Trigger>,
        clock: Option<&'a str>,
        initial: Initial,
    },
    Instance(Instance<'a>),
}

/// A `.subckt` or a `.gate`.
pub struct Instance<'a> {
    pub kind: &'a str,
    pub is_gate: bool,
    /// Each pin and its net.
    pub pins: Vec<(Cow<'a, str>, &'a str)>,
}

/// The function of a `.names`.
pub enum Cover {
    /// Of at most six inputs.
    Small(Truth),
    Wide(Box<Rows>),
}

/// The rows of a wide cover.
pub struct Rows {
    pub products: Vec<Product>,
    pub is_off_set: bool,
    /// A model that is used many times is factored once.
    factored: OnceCell<Logic>,
}

impl Cover {
    pub fn new(inputs: usize, products: Vec<Product>, is_off_set: bool) -> Self {
        match inputs > Truth::MAX_INPUTS {
            true => Self::Wide(Box::new(Rows { products, is_off_set, factored: OnceCell::new() })),
            false => Self::Small(nets::table(&products) ^ Truth::constant(is_off_set)),
        }
    }

    /// As a gate with so many `inputs`.
    pub fn logic(&self, inputs: usize) -> Logic {
        let factor = |rows: &Rows| Logic::cover(inputs, rows.products.clone(), rows.is_off_set);
        match self {
            Self::Small(function) => Logic::Small(*function),
            Self::Wide(rows) => rows.factored.get_or_init(|| factor(rows)).clone(),
        }
    }
}
