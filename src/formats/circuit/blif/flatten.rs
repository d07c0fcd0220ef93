//! Makes one design of a BLIF file's models. The first is the top; those it uses are inlined.

use super::model::{Cover, Instance, Mention, Model, OPEN_NET, Statement};
use super::syntax;
use crate::Result;
use crate::formats::circuit::nets::{Logic, Net, Wiring};
use crate::formats::contents::boundary::{BlackBox, Boundary, BoxModel, Latch};
use crate::formats::contents::design::Design;
use crate::formats::file::{Place, quote};
use crate::formats::limits;
use crate::library::{CellId, Library, Role, Technology};
use crate::netlist::Netlist;
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// The nets of one instance of a model, by name.
type Scope<'a> = FxHashMap<&'a str, Net>;

/// Reads a BLIF file, whose `.gate` and `.subckt` lines may name the cells of `technology`.
pub fn parse(text: &str, file: &str, technology: Option<&Technology>) -> Result<Design> {
    flatten(&syntax::models(text, file)?, file, technology)
}

/// The design of the first of `models`.
pub fn flatten(models: &[Model], file: &str, technology: Option<&Technology>) -> Result<Design> {
    let no_technology = Technology::default();
    let technology = technology.unwrap_or(&no_technology);
    let cells = technology.library.cells().map(|(id, cell)| (cell.name.as_str(), id)).collect();
    let mut index = Index { file, technology, cells, models: FxHashMap::default() };
    for model in models {
        if index.models.insert(model.name, model).is_some() {
            return index
                .place(model.line)
                .fail(format!("model {} is defined twice", quote(model.name)));
        }
    }
    let top = &models[0];
    index.size(top, 0, &mut FxHashMap::default())?;
    let mut flat = Flat::new(&index, technology.library.clone());
    let mut scope = Scope::default();
    let declares_open_net = top.statements.iter().any(is_open_net);
    flat.open_net = declares_open_net.then(|| flat.wiring.add_net(OPEN_NET));
    flat.add_ports(top, &mut scope)?;
    flat.inline(top, &mut scope, "")?;
    let mut design = flat.finish(&top.outputs, &mut scope)?;

    design.name = top.name.into();
    design.dialect.declares_open_net =
        design.boundary.box_nets.iter().any(|net| net == OPEN_NET) && declares_open_net;
    // ABC reads no cover among gates, and no box.
    let is_cover = |(statement, _): &(_, _)| matches!(statement, Statement::Logic { fanins, .. } if fanins.is_empty());
    design.dialect.has_cover_constants =
        !design.boundary.boxes.is_empty() || design.mapped && top.statements.iter().any(is_cover);
    design.dropped.extend(syntax::dropped(models, file));
    design.constant_cells.clone_from(&technology.constant_cells);
    let names = |ports: &[Mention]| ports.iter().map(|&(name, _)| name.into()).collect();
    let declared = models[1..].iter().filter(|model| model.black_box);
    let declared = declared.filter(|model| !index.cells.contains_key(model.name));
    design.boundary.models.extend(declared.map(|model| BoxModel {
        name: model.name.into(),
        inputs: names(&model.inputs),
        outputs: names(&model.outputs),
    }));
    if let Some(network) = &top.dont_care {
        design.dont_care = Some(index.dont_care(network, &design.boundary)?);
    }
    Ok(design)
}

fn is_open_net((statement, _): &(Statement, usize)) -> bool {
    matches!(statement, Statement::Logic { cover: Cover::Small(Truth::ZERO), output: OPEN_NET, .. })
}

/// What the kind of an instance can name.
struct Index<'a> {
    file: &'a str,
    technology: &'a Technology,
    cells: FxHashMap<&'a str, CellId>,
    models: FxHashMap<&'a str, &'a Model<'a>>,
}

impl<'a> Index<'a> {
    fn place(&self, line: usize) -> Place<'a> {
        Place { file: self.file, line }
    }

    /// The model that is inlined for `instance`, if any.
    fn body(&self, instance: &Instance) -> Option<&'a Model<'a>> {
        let model = self.models.get(instance.kind).copied();
        model.filter(|model| !instance.is_gate && !model.black_box)
    }

    /// The number of statements in `model` and the depth of its hierarchy, once it is flattened.
    /// Refuses a hierarchy that is too deep or too large before any of it is built.
    fn size(
        &self,
        model: &Model<'a>,
        depth: usize,
        known: &mut FxHashMap<&'a str, (usize, usize)>,
    ) -> Result<(usize, usize)> {
        let (mut size, mut height) = (model.statements.len(), 0);
        for (statement, line) in &model.statements {
            let Statement::Instance(instance) = statement else { continue };
            let Some(body) = self.body(instance) else { continue };
            let place = format_args!("{}: model {}", self.place(*line), quote(body.name));
            limits::NESTING.check(depth + 1, place)?;
            let inner = match known.get(body.name) {
                Some(&inner) => inner,
                None => self.size(body, depth + 1, known)?,
            };
            known.insert(body.name, inner);
            (size, height) = (size + inner.0, height.max(inner.1 + 1));
            limits::NESTING.check(depth + height, place)?;
            limits::CELLS.check(size, self.place(*line))?;
        }
        Ok((size, height))
    }

    /// Builds an `.exdc` network over the design's own inputs and outputs.
    fn dont_care(&self, network: &'a Model<'a>, boundary: &'a Boundary) -> Result<Netlist> {
        let is_logic = |(statement, _): &&(_, _)| matches!(statement, Statement::Logic { .. });
        if let Some((_, line)) = network.statements.iter().find(|s| !is_logic(s)) {
            return self.place(*line).fail("an `.exdc` network holds only `.names`");
        }
        let mut flat = Flat::new(self, Library::default());
        let mut scope = Scope::default();
        let latches = boundary.latches.iter().map(|latch| &latch.name);
        for name in boundary.inputs.iter().chain(latches).chain(&boundary.box_nets) {
            let net = flat.wiring.add_net(name);
            flat.wiring.add_input(net, 0)?;
            scope.entry(name).or_insert(net);
        }
        let ports = scope.clone();
        flat.inline(network, &mut scope, "")?;
        let never = flat.wiring.add_net("");
        flat.wiring.add_gate(Logic::Small(Truth::ZERO), Vec::new(), &[Some(never)], 0)?;
        for name in &boundary.outputs {
            let net = scope.get(name.as_str()).filter(|_| !ports.contains_key(name.as_str()));
            let net = net.copied().filter(|&net| flat.wiring.is_driven(net));
            flat.wiring.add_output(net.unwrap_or(never), 0)?;
        }
        Ok(flat.wiring.netlist)
    }
}

/// The flattened design so far.
struct Flat<'a, 'i> {
    index: &'i Index<'a>,
    wiring: Wiring<'a>,
    boundary: Boundary,
    /// The nets that latches and boxes read, each with its line.
    next_values: Vec<(Net, usize)>,
    clocks: Vec<(Net, usize)>,
    box_pins: Vec<(Net, usize)>,
    /// The nets on clock and reset pins of boxes.
    controls: Vec<Net>,
    mapped: bool,
    /// What stands for VTR's open net on the pins of boxes. To logic it is a constant.
    open_net: Option<Net>,
    /// The first line that is about logic or a model, and is lost with that.
    annotated: Option<usize>,
}

impl<'a, 'i> Flat<'a, 'i> {
    fn new(index: &'i Index<'a>, library: Library) -> Self {
        Self {
            index,
            wiring: Wiring::new(index.file, library),
            boundary: Boundary::default(),
            next_values: Vec::new(),
            clocks: Vec::new(),
            box_pins: Vec::new(),
            controls: Vec::new(),
            mapped: false,
            open_net: None,
            annotated: None,
        }
    }

    fn net(&mut self, scope: &mut Scope<'a>, name: &'a str) -> Net {
        *scope.entry(name).or_insert_with(|| self.wiring.add_net(name))
    }

    /// Adds the top model's inputs, and then those of its clocks that are not among them.
    fn add_ports(&mut self, top: &'a Model<'a>, scope: &mut Scope<'a>) -> Result<()> {
        for (position, &(name, line)) in top.inputs.iter().chain(&top.clocks).enumerate() {
            let net = self.net(scope, name);
            if position < top.inputs.len() || !self.wiring.is_driven(net) {
                limits::PORTS.check(position + 1, self.index.place(line))?;
                self.wiring.add_input(net, line)?;
                self.boundary.inputs.push(name.into());
            }
        }
        Ok(())
    }

    /// Adds the statements of `model`. The names of its latches start with `path`.
    fn inline(&mut self, model: &'a Model<'a>, scope: &mut Scope<'a>, path: &str) -> Result<()> {
        for (position, &(ref statement, line)) in model.statements.iter().enumerate() {
            let annotations: Vec<String> =
                model.annotations_of(position).iter().map(|line| line.to_string()).collect();
            match *statement {
                Statement::Logic { ref cover, ref fanins, output } => {
                    let logic = cover.logic(fanins.len());
                    self.annotated = self.annotated.or(annotations.first().map(|_| line));
                    let fanins = fanins.iter().map(|name| self.net(scope, name)).collect();
                    let output = self.net(scope, output);
                    self.wiring.add_gate(logic, fanins, &[Some(output)], line)?;
                }
                Statement::Latch { next, value, trigger, clock, initial } => {
                    let (next, net) = (self.net(scope, next), self.net(scope, value));
                    limits::PORTS.check(self.next_values.len() + 1, self.index.place(line))?;
                    self.wiring.add_input(net, line)?;
                    self.next_values.push((next, line));
                    let clock_net = clock.map(|name| (self.net(scope, name), line));
                    self.clocks.extend(clock_net);
                    if let (Some(trigger), None) = (trigger, clock) {
                        self.boundary.implied_triggers.insert(self.boundary.latches.len(), trigger);
                    }
                    if !annotations.is_empty() {
                        let at = self.boundary.latches.len();
                        self.boundary.latch_annotations.insert(at, annotations);
                    }
                    let (name, trigger) = (format!("{path}{value}"), clock.and(trigger));
                    self.boundary.latches.push(Latch { name, initial, trigger });
                }
                Statement::Instance(ref instance) => {
                    let mut pins = Scope::default();
                    for (pin, net) in &instance.pins {
                        if pins.insert(pin, self.net(scope, net)).is_some() {
                            let message = format!("pin {} is connected twice", quote(pin));
                            return self.index.place(line).fail(message);
                        }
                    }
                    let (body, boxes) = (self.index.body(instance), self.boundary.boxes.len());
                    if let Some(body) = body {
                        let ports = body.inputs.iter().chain(&body.outputs).chain(&body.clocks);
                        self.check_pins(instance, ports.map(|port| port.0), line)?;
                        self.inline(body, &mut pins, &format!("{path}{}_{position}.", body.name))?;
                    } else {
                        self.add_leaf(instance, &pins, line)?;
                    }
                    match self.boundary.boxes.get_mut(boxes).filter(|_| body.is_none()) {
                        Some(new) => new.annotations = annotations,
                        None => {
                            self.annotated = self.annotated.or(annotations.first().map(|_| line))
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Refuses an instance that connects a pin other than the `known` ones.
    fn check_pins<'k>(
        &self,
        instance: &Instance,
        known: impl Iterator<Item = &'k str>,
        line: usize,
    ) -> Result<()> {
        let known: rustc_hash::FxHashSet<&str> = known.collect();
        let Some((pin, _)) = instance.pins.iter().find(|(pin, _)| !known.contains(&**pin)) else {
            return Ok(());
        };
        self.index.place(line).fail(format!("{} has no pin {}", quote(instance.kind), quote(pin)))
    }

    /// Adds an instance of a library's cell, a constant or a black box.
    fn add_leaf(&mut self, instance: &Instance, pins: &Scope, line: usize) -> Result<()> {
        let (technology, place) = (self.index.technology, self.index.place(line));
        let (kind, part) = (|| quote(instance.kind), technology.parts.get(instance.kind));
        if let Some(value) = technology.constant(instance.kind) {
            let [(pin, _)] = &instance.pins[..] else {
                return place.fail(format!("the constant {} has one pin", kind()));
            };
            let logic = Logic::Small(Truth::constant(value));
            return self.wiring.add_gate(logic, Vec::new(), &[Some(pins[&**pin])], line);
        }
        if let Some(&id) = self.index.cells.get(instance.kind) {
            let cell = &technology.library[id];
            let inputs = cell.inputs.iter().map(|pin| pin.name.as_str());
            let outputs = cell.outputs.iter().map(|pin| pin.name.as_str());
            self.check_pins(instance, inputs.clone().chain(outputs.clone()), line)?;
            let missing =
                |pin| place.error(format!("input `{pin}` of {} is not connected", kind()));
            let fanins = inputs.map(|pin| pins.get(pin).copied().ok_or_else(|| missing(pin)));
            let outputs: Vec<Option<Net>> = outputs.map(|pin| pins.get(pin).copied()).collect();
            let fixed = part.is_some_and(|part| !matches!(part.role, Role::Logic | Role::Clock));
            self.mapped = true;
            let logic = Logic::Cell { cell: id, fixed };
            return self.wiring.add_gate(logic, fanins.collect::<Result<_>>()?, &outputs, line);
        }
        if instance.is_gate && part.is_none() {
            let options = "--liberty, --genlib or --basis";
            return place.fail(format!("the gate {} is in no library given by {options}", kind()));
        }
        let controls = part.iter().flat_map(|part| &part.pins).filter(|pin| pin.clock || pin.reset);
        self.controls.extend(controls.filter_map(|pin| pins.get(pin.name.as_str())));
        let open = |name: &str| self.open_net.filter(|_| name == OPEN_NET);
        let nets = instance.pins.iter().map(|(pin, net)| (open(net).unwrap_or(pins[&**pin]), line));
        self.box_pins.extend(nets);
        self.boundary.boxes.push(BlackBox {
            kind: instance.kind.into(),
            is_gate: instance.is_gate,
            pins: instance.pins.iter().map(|(pin, _)| pin.to_string()).collect(),
            annotations: Vec::new(),
        });
        Ok(())
    }

    fn finish(mut self, outputs: &[Mention<'a>], scope: &mut Scope<'a>) -> Result<Design> {
        for &(net, line) in &self.box_pins {
            if !self.wiring.is_driven(net) {
                self.wiring.add_input(net, line)?;
                self.boundary.box_nets.push(self.wiring.name(net).into());
            }
        }
        for &net in self.clocks.iter().map(|(net, _)| net).chain(&self.controls) {
            self.wiring.protect(net);
        }
        for (position, &(name, line)) in outputs.iter().enumerate() {
            limits::PORTS.check(position + 1, self.index.place(line))?;
            let net = self.net(scope, name);
            self.wiring.add_output(net, line)?;
            self.boundary.outputs.push(name.into());
        }
        for &(net, line) in self.next_values.iter().chain(&self.clocks).chain(&self.box_pins) {
            self.wiring.add_output(net, line)?;
        }
        let design = Design::new("", self.wiring.library, self.wiring.netlist);
        let lost = "the `.param`, `.attr` and `.cname` lines of logic are not kept";
        let dropped = self.annotated.map(|line| format!("{}: {lost}", self.index.place(line)));
        let dropped = dropped.into_iter().collect();
        Ok(Design { boundary: self.boundary, mapped: self.mapped, dropped, ..design })
    }
}
