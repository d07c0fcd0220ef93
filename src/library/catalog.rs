//! The list of cells that a netlist is made of.

use super::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Index;

/// A cell's place in its [`Library`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub u32);

/// The cells that a netlist is made of. The [usable](Cell::usable) ones are the basis.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Library {
    /// What messages call the library.
    pub name: String,
    /// The load that an output of a netlist puts on its net: that of the wire to it.
    pub output_load: f32,
    cells: Vec<Cell>,
    /// For each cell that takes the place of another in a netlist, by name: that type, and its pin if
    /// it stands for only one.
    stands_for: BTreeMap<String, (String, Option<String>)>,
}

impl Library {
    /// An empty library.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// LUTs of 1 to `width` inputs, each costing 1.
    pub fn luts(width: usize) -> Self {
        Self { cells: (1..=width).map(Cell::lut).collect(), ..Self::new(format!("lut{width}")) }
    }

    /// Adds a cell.
    pub fn add(&mut self, cell: Cell) -> CellId {
        self.cells.push(cell);
        CellId(self.cells.len() as u32 - 1)
    }

    /// Every cell, usable or not.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = (CellId, &Cell)> + Clone {
        self.cells.iter().enumerate().map(|(index, cell)| (CellId(index as u32), cell))
    }

    /// Every cell, for changing.
    pub fn cells_mut(&mut self) -> &mut [Cell] {
        &mut self.cells
    }

    /// The cells that synthesis may choose.
    pub fn usable(&self) -> impl Iterator<Item = (CellId, &Cell)> + Clone {
        self.cells().filter(|(_, cell)| cell.usable)
    }

    /// The first cell called `name`.
    pub fn find(&self, name: &str) -> Option<CellId> {
        self.cells().find(|(_, cell)| cell.name == name).map(|(id, _)| id)
    }

    /// Notes that `cell` takes the place of an instance of `kind`, or of one `pin` of it.
    pub(crate) fn set_identity(&mut self, cell: CellId, kind: &str, pin: Option<&str>) {
        if !self.stands_for.contains_key(&self[cell].name) {
            self.stands_for.insert(self[cell].name.clone(), (kind.into(), pin.map(Into::into)));
        }
    }

    /// The type that an instance of `cell` has in the design, and the pin if it stands for only that.
    pub(crate) fn identity<'a>(&'a self, cell: &'a Cell) -> (&'a str, Option<&'a str>) {
        let known = self.stands_for.get(&cell.name);
        known.map_or((&cell.name, None), |(kind, pin)| (kind, pin.as_deref()))
    }

    /// An unusable LUT of `inputs` inputs, added on first use. It holds logic that is in no
    /// library yet, such as a BLIF cover, until the optimiser converts it.
    pub fn foreign(&mut self, inputs: usize) -> CellId {
        let cell = Cell { name: format!("$foreign{inputs}"), usable: false, ..Cell::lut(inputs) };
        self.find(&cell.name).unwrap_or_else(|| self.add(cell))
    }
}

impl Index<CellId> for Library {
    type Output = Cell;
    fn index(&self, id: CellId) -> &Cell {
        &self.cells[id.0 as usize]
    }
}
