//! Makes a document fit for another format than the one that it was read from.

use super::blif::latches::as_latch;
use super::model::{Assignment, Cell, Document, Module, Style, Syntax, Wire};
use super::value::{self, Constant, Value};
use super::verilog::write::circuit as verilog;
use crate::design::hierarchy::names::position_of;
use crate::formats::circuit::blif;
use crate::formats::circuit::names::Spelling;
use crate::formats::file::quote;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Whether `cell` is Yosys's note of an instance that it has flattened. Yosys writes those only to
/// JSON, and anywhere else a tool would look for a module of that type.
fn is_scope_note(cell: &Cell) -> bool {
    &*cell.kind == "$scopeinfo" && cell.connections.is_empty()
}

impl Document {
    /// Changes what `syntax` spells differently, and warns of what it cannot hold.
    pub(crate) fn convert(&mut self, syntax: Syntax) {
        if syntax == self.syntax {
            return;
        }
        self.note_losses(syntax);
        if let Some(port) = (syntax == Syntax::Blif).then(|| self.cut_to_ports()).flatten() {
            self.warnings.push(format!(
                "the other format cannot fit a connection to a port of another width, such as {port}: the bits that are over or missing are left open"
            ));
        }
        let top = self.top.map(|at| self.modules[at].name.clone());
        // Yosys's JSON has a model of every cell of the library, which other formats go without.
        let drops_boxes = self.syntax == Syntax::Json;
        self.modules
            .retain(|module| !(module.verbatim.is_unread || drops_boxes && module.is_box()));
        self.top = self.modules.iter().position(|module| Some(&module.name) == top.as_ref());
        // BLIF tells its top by its place.
        if let Some(top) = self.top.filter(|_| self.syntax == Syntax::Blif) {
            self.modules[top].attributes.push(("top".into(), value::set()));
        }
        let mut renamed = None;
        for module in &mut self.modules {
            module.verbatim = Default::default();
            for wire in &mut module.wires {
                let values = wire.supply().map(|value| vec![value; wire.bits.len()]);
                module.assignments.extend(values.map(|all| Assignment::new(&wire.bits, &all)));
                wire.net_type = None;
            }
            if self.syntax == Syntax::Json {
                module.cells.retain(|cell| !is_scope_note(cell));
                module.drop_empty_ports();
                module.separate_wires();
            }
            renamed = renamed.or(name_everything(module, syntax));
        }
        self.warnings.extend(renamed.map(|name| {
            format!("a cell called {} gets a new name, since something else has that", quote(&name))
        }));
        match syntax {
            Syntax::Json => {}
            Syntax::Verilog => self.respell(verilog::SPELLING),
            Syntax::Blif => self.respell(blif::SPELLING),
        }
        self.syntax = syntax;
    }

    fn note_losses(&mut self, syntax: Syntax) {
        let modules = || self.modules.iter().filter(|module| !module.is_box());
        let cells = || modules().flat_map(|module| &module.cells);
        let mut losses = Vec::new();
        let is_lost = |module: &Module| {
            module.verbatim.is_unread || self.syntax == Syntax::Json && module.is_box()
        };
        let mut boxes = self.in_use();
        boxes.retain(|&at| is_lost(&self.modules[at]));
        if !boxes.is_empty() {
            losses.push(format!("the models of cells, such as {}", self.list(&boxes[..1])));
        }
        for module in modules() {
            let fields = module.attributes.iter().filter(|(_, value)| value.is_field());
            losses.extend(fields.map(|(name, _)| format!("the modules' {}", quote(name))));
            if !module.verbatim.header.is_empty() || !module.verbatim.statements.is_empty() {
                losses.push("the modules' parameters and `specify` blocks".into());
            }
            let wires = module.wires.iter().map(|wire| &wire.attributes);
            let mut attributes = wires.chain([&module.attributes]).flatten();
            if syntax == Syntax::Blif && attributes.any(|(name, _)| &**name != "init") {
                losses.push("the attributes of modules and wires".into());
            }
            let is_other = |cell: &Cell| {
                cell.kind.starts_with('$') && !cell.on("Q").is_empty() && as_latch(cell).is_none()
            };
            let has_first_values =
                || module.wires.iter().any(|wire| !wire.first_values().is_empty());
            if syntax == Syntax::Blif && module.cells.iter().any(is_other) && has_first_values() {
                losses.push("the first values of the registers that are no `.latch`".into());
            }
            let empty = module.port_wires().find(|wire| wire.bits.is_empty());
            losses.extend(
                empty.map(|wire| format!("ports of no bits, such as {}", quote(&wire.name))),
            );
            if module.assignments.iter().any(|assignment| !assignment.attributes.is_empty()) {
                losses.push("the attributes of assignments".into());
            }
        }
        if self.syntax == Syntax::Json && cells().any(is_scope_note) {
            losses.push("Yosys's notes of flattened instances, `$scopeinfo`".into());
        }
        let is_switch =
            |cell: &&Cell| cell.style == Style::Primitive && !cell.kind.starts_with('$');
        losses.extend(
            cells()
                .find(is_switch)
                .map(|cell| format!("the primitive {}, which becomes a box", quote(&cell.kind))),
        );
        if syntax == Syntax::Blif
            && cells()
                .filter(|cell| !is_scope_note(cell))
                .any(|cell| cell.kind.starts_with('$') && !cell.attributes.is_empty())
        {
            losses.push(
                "the names and attributes of the cells that become `.names` or `.latch`".into(),
            );
        }
        let is_open = |value: &Value| matches!(value.constant(), Constant::Other(_));
        let mut parameters = cells().flat_map(|cell| &cell.parameters);
        if let Some((name, _)) = parameters.find(|(_, value)| is_open(value)) {
            losses.push(format!("the value of a parameter {}, which becomes text", quote(name)));
        }
        if let Some(cell) = cells().find(|cell| cell.signs.iter().any(|sign| sign.1)) {
            losses.push(format!("the signs of the connections to {}", quote(&cell.kind)));
        }
        let mut ports = cells().flat_map(|cell| cell.connections.iter().map(move |c| (cell, c)));
        if let Some((cell, _)) = ports.find(|(_, found)| position_of(&found.port).is_some()) {
            losses.push(format!("the names of the ports of {}", quote(&cell.kind)));
        }
        losses.sort();
        losses.dedup();
        self.warnings.extend(losses.iter().map(|loss| format!("the other format lacks {loss}")));
    }

    /// Changes each name that `spelling` does not allow, to one that nothing else has.
    fn respell(&mut self, spelling: Spelling) {
        // Yosys keeps the backslash of a name that would otherwise pass for one of its own.
        let is_fit = |name: &str| !name.starts_with('\\') && spelling.keeps(name);
        let mut unfit = Vec::new();
        self.each_name(|name| unfit.extend((!is_fit(name)).then(|| name.clone())));
        if unfit.is_empty() {
            return;
        }
        let (mut taken, mut new) = (FxHashSet::default(), FxHashMap::default());
        self.each_name(|name| _ = taken.insert(name.clone()));
        let mut example = None;
        for old in unfit {
            new.entry(old).or_insert_with_key(|old: &Arc<str>| {
                let plain = old.strip_prefix('\\').filter(|rest| !rest.is_empty()).unwrap_or(old);
                let mut name: Arc<str> = spelling.clean(plain).into();
                while !taken.insert(name.clone()) {
                    name = format!("{name}_").into();
                }
                if *name != *plain {
                    example
                        .get_or_insert_with(|| format!("{} becomes {}", quote(old), quote(&name)));
                }
                name
            });
        }
        self.each_name(|name| _ = new.get(name).inspect(|&new| *name = new.clone()));
        let warning = |example| format!("the other format cannot spell every name: {example}");
        self.warnings.extend(example.map(warning));
    }

    fn each_name(&mut self, mut visit: impl FnMut(&mut Arc<str>)) {
        for module in &mut self.modules {
            visit(&mut module.name);
            module.attributes.iter_mut().for_each(|(name, _)| visit(name));
            for wire in &mut module.wires {
                visit(&mut wire.name);
                wire.attributes.iter_mut().for_each(|(name, _)| visit(name));
            }
            for cell in &mut module.cells {
                [&mut cell.name, &mut cell.kind].into_iter().for_each(&mut visit);
                let values = cell.parameters.iter_mut().chain(&mut cell.attributes);
                values.for_each(|(name, _)| visit(name));
                cell.connections.iter_mut().for_each(|found| visit(&mut found.port));
            }
        }
    }
}

impl Module {
    /// Removes the ports and the connections that have no bits, which only JSON can have.
    fn drop_empty_ports(&mut self) {
        self.ports.retain(|&at| !self.wires[at as usize].bits.is_empty());
        self.wires
            .iter_mut()
            .filter(|wire| wire.bits.is_empty())
            .for_each(|wire| wire.direction = None);
        self.cells
            .iter_mut()
            .for_each(|cell| cell.connections.retain(|found| !found.bits.is_empty()));
    }
}

/// Gives a wire to each bit that has none, and a name of its own to each cell that needs one.
/// Returns the name that a cell has had to give up, if any has.
fn name_everything(module: &mut Module, syntax: Syntax) -> Option<Arc<str>> {
    let (mut namer, mut owners) = (module.namer(syntax), module.owners());
    let sources = module.assignments.iter().map(|assignment| &assignment.source);
    let pins = module.cells.iter().flat_map(|cell| &cell.connections).map(|found| &found.bits);
    for &bit in pins.chain(sources).flatten().filter(|bit| bit.is_wire()) {
        if owners[bit.index()].replace((0, 0)).is_none() {
            module.wires.push(Wire::scalar(namer(), bit));
        }
    }
    let mut taken: FxHashSet<_> = module.wires.iter().map(|wire| wire.name.clone()).collect();
    let mut renamed = None;
    for cell in &mut module.cells {
        let is_logic = matches!(cell.style, Style::Expression | Style::Primitive);
        cell.style = if is_logic { Style::Expression } else { Style::Instance };
        cell.has_defparams = false;
        // JSON would need the direction of an open port, and nothing tells it.
        cell.connections.retain(|found| syntax != Syntax::Json || !found.bits.is_empty());
        let needs_name = syntax == Syntax::Json || syntax == Syntax::Verilog && !is_logic;
        if cell.name.is_empty() && needs_name {
            cell.name = namer();
        } else if !cell.name.is_empty() && !taken.insert(cell.name.clone()) {
            renamed.get_or_insert(std::mem::replace(&mut cell.name, namer()));
        }
    }
    renamed
}
