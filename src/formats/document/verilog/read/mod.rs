//! Reads the modules of a Verilog netlist, statement by statement.

mod conditionals;
mod ports;
mod pragmas;

use super::gates;
use super::instances::is_switch;
use super::keywords::is_keyword;
use super::lexer::{Kind, Lexer};
use super::link;
use super::scope::{Declaration, Named, Scope};
use crate::Result;
use crate::formats::document::model::{Bit, Document, Module, Syntax};
use crate::formats::document::value::{self, Values};
use crate::formats::file::quote;
use crate::formats::limits::BitBudget;
use crate::library::Technology;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::mem::take;

/// The directives that change nothing in a netlist. They are handed on.
const HARMLESS: [&str; 5] =
    ["`timescale", "`default_nettype", "`celldefine", "`endcelldefine", "`resetall"];

pub fn parse(text: &str, file: &str, technology: Option<&Technology>) -> Result<Document> {
    let skips = conditionals::skips(text, file)?;
    let mut scope = Scope {
        lexer: Lexer::new(text, file, &skips)?,
        arrays: Vec::new(),
        has_signed_wire: false,
        names: Default::default(),
        budget: BitBudget::new(text.len()),
        warnings: Default::default(),
        module: Module::default(),
        named: FxHashMap::default(),
        is_on_port: false,
        register: None,
    };
    let (mut document, mut defined) = (Document::new(Syntax::Verilog, file), FxHashSet::default());
    let (mut last_end, mut is_in_library, mut arrays) = (0, false, Vec::new());
    while scope.lexer.token.kind != Kind::End {
        let token = scope.lexer.token;
        if token.kind == Kind::Directive && HARMLESS.contains(&token.text) {
            is_in_library =
                token.text == "`celldefine" || is_in_library && token.text != "`endcelldefine";
            match token.text {
                "`timescale" | "`default_nettype" => scope.lexer.skip_line()?,
                _ => _ = scope.lexer.advance()?,
            }
        } else if scope.lexer.is("primitive") {
            scope.lexer.skip_past("endprimitive")?;
        } else {
            let is_cell = |name: &str| {
                is_in_library || technology.is_some_and(|all| all.parts.contains_key(name))
            };
            let mut module = scope.module_or_box(is_cell)?;
            if !defined.insert(module.name.clone()) {
                let message = format!("module {} is defined twice", quote(&module.name));
                return scope.lexer.place_of(token.start).fail(message);
            }
            module.verbatim.opening = text[last_end..token.start].into();
            last_end = scope.lexer.last_end;
            document.modules.push(module);
            arrays.push(take(&mut scope.arrays));
        }
    }
    if document.modules.is_empty() {
        return scope.lexer.fail("the file holds no module");
    }
    document.closing = text[last_end..].into();
    for (warning, &start) in &scope.warnings {
        document.warnings.push(format!("{}: {warning}", scope.lexer.place_of(start)));
    }
    link::name_ports(&mut document, technology)?;
    link::widths::fit(&mut document, arrays, technology, &mut scope.budget, scope.lexer)?;
    Ok(document)
}

impl<'a> Scope<'a> {
    /// Takes a module. One that is marked as a box, or that `is_cell`, may hold anything.
    fn module_or_box(&mut self, is_cell: impl Fn(&str) -> bool) -> Result<Module> {
        let (start, attributes) = (self.lexer.token.start, self.attributes()?);
        if !self.lexer.take("module")? && !self.lexer.take("macromodule")? {
            return Err(self.lexer.unexpected("`module`"));
        }
        let name = self.lexer.name("the name of a module")?;
        self.module = Module { name: self.names.get(name), attributes, ..Module::default() };
        (self.named, self.register, self.has_signed_wire) = (FxHashMap::default(), None, false);
        let (is_box, warnings) = (self.module.is_box() || is_cell(name), self.warnings.clone());
        let inside = self.lexer;
        let mut module = match self.body() {
            Err(_) if is_box => {
                self.lexer = inside;
                self.lexer.skip_past("endmodule")?;
                let Module { name, attributes, .. } = take(&mut self.module);
                let mut module = Module { name, attributes, ..Module::default() };
                module.verbatim.is_unread = true;
                module
            }
            outcome => outcome.map(|()| take(&mut self.module))?,
        };
        // To Yosys, too, a module with nothing in it is a black box.
        let is_empty = module.cells.is_empty() && module.assignments.is_empty();
        if is_box || is_empty && !value::has(&module.attributes, "noblackbox") {
            if !module.is_box() {
                module.attributes.push(("blackbox".into(), value::set()));
            }
            module.verbatim.whole = Some(self.lexer.text[start..self.lexer.last_end].into());
            self.warnings = warnings;
            self.arrays.clear();
            return Ok(module);
        }
        for skip in self.lexer.skips_in(start, self.lexer.last_end)? {
            let text = &self.lexer.text[skip.start..skip.end];
            if text.starts_with("`define") || text.starts_with("`undef") {
                // Conditionals after the module may depend on it.
                module.verbatim.statements.push(text.into());
            } else if skip.has_text {
                let warning = "text that a conditional leaves out of a module is not kept; a `define` in the file brings it in";
                self.warnings.entry(warning).or_insert(skip.start);
            }
        }
        Ok(module)
    }

    /// Takes all that follows the name of a module.
    fn body(&mut self) -> Result<()> {
        let start = self.lexer.token.start;
        if self.lexer.take("#")? {
            self.lexer.expect("(")?;
            self.parameters(")")?;
            self.module.verbatim.header = self.lexer.text_from(start)?.into();
        }
        let ports = self.header()?;
        let mut defparams = Vec::new();
        while !self.lexer.is("endmodule") {
            self.statement(&mut defparams)?;
        }
        if let Some(token) = self.register {
            return Err(self.lexer.needs_yosys(token, "is behavioural code"));
        }
        defparams.into_iter().try_for_each(|(at, setting)| self.set_parameter(at, setting))?;
        self.add_ports(&ports, start)?;
        self.module.buffer_shared_targets();
        self.lexer.advance().map(drop)
    }

    /// Takes declarations of parameters up to `end`, and notes their names.
    fn parameters(&mut self, end: &str) -> Result<()> {
        while !self.lexer.take(end)? {
            let token = self.lexer.advance()?;
            if token.kind == Kind::End || token.kind == Kind::Directive {
                return self.lexer.fail(format!("the parameters have no `{end}` after them"));
            }
            if self.lexer.take("=")? {
                self.lexer.raw_expression()?;
                if self.named.insert(token.text.into(), Named::Parameter).is_some() {
                    return self.lexer.fail(format!("the name {} is taken", quote(token.text)));
                }
            }
        }
        Ok(())
    }

    fn statement(&mut self, defparams: &mut Vec<(usize, [&'a str; 3])>) -> Result<()> {
        let attributes = self.attributes()?;
        let token = self.lexer.token;
        if token.kind == Kind::Escaped || token.kind == Kind::Word && !is_keyword(token.text) {
            return self.instances(attributes, false);
        }
        if let Some(declaration) = self.declaration()? {
            return self.wires(&Declaration { attributes, ..declaration });
        }
        match token.text {
            "assign" => return self.assignments(attributes),
            "defparam" => return self.lexer.advance().and_then(|_| self.defparams(defparams)),
            "parameter" | "localparam" | "specparam" => self.parameters(";")?,
            "specify" => self.lexer.skip_past("endspecify")?,
            ";" => return self.lexer.advance().map(drop),
            word if gates::of_primitive(word).is_some() || is_switch(word) => {
                return self.instances(attributes, true);
            }
            "module" | "macromodule" => return Err(self.lexer.unexpected("`endmodule`")),
            _ if token.kind == Kind::Word => {
                return Err(self.lexer.needs_yosys(token, "is behavioural code"));
            }
            _ => return Err(self.lexer.unexpected("a statement or `endmodule`")),
        }
        self.module.verbatim.statements.push(self.lexer.text_from(token.start)?.into());
        Ok(())
    }

    /// Takes the names of a declaration.
    fn wires(&mut self, declaration: &Declaration) -> Result<()> {
        let (mut wires, mut marks) = (SmallVec::<[u32; 4]>::new(), Values::new());
        loop {
            let token = self.lexer.token;
            let name = self.lexer.name("the name of a wire")?;
            let at = self.declare(name.into(), declaration)?;
            wires.push(at);
            marks.extend(self.pragmas());
            if self.lexer.is("[") {
                return match self.register {
                    Some(_) => self.lexer.skip_past(";"),
                    None => Err(self.lexer.needs_yosys(token, "is an array")),
                };
            }
            if self.lexer.take("=")? {
                let first_new = Bit(self.module.bit_limit() as u32);
                let (target, value) =
                    (self.module.wires[at as usize].bits.clone(), self.expression(0)?);
                self.assign(target, (value, first_new), Values::new())?;
                marks.extend(self.pragmas());
            }
            if !self.lexer.take(",")? {
                self.spend(wires.len() * marks.len())?;
                let wires = wires.into_iter().map(|at| at as usize);
                wires.for_each(|at| self.module.wires[at].attributes.extend_from_slice(&marks));
                return self.lexer.expect(";");
            }
        }
    }

    fn assignments(&mut self, attributes: Values) -> Result<()> {
        self.lexer.expect("assign")?;
        self.skip_delay()?;
        loop {
            let target = self.target()?;
            self.lexer.expect("=")?;
            let first_new = Bit(self.module.bit_limit() as u32);
            let value = self.expression(0)?;
            self.assign(target, (value, first_new), attributes.clone())?;
            if !self.lexer.take(",")? {
                return self.lexer.expect(";");
            }
        }
    }
}
