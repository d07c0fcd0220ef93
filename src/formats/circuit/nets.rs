//! Builds a netlist from gates that name their nets and come in any order.

use crate::Result;
use crate::formats::file::{Place, quote};
use crate::formats::limits;
use crate::library::{CellId, Library};
use crate::netlist::aig::{Aig, Literal};
use crate::netlist::factor::Product;
use crate::netlist::{Netlist, Rules, Signal};
use crate::truth::Truth;
use std::rc::Rc;

/// A net of a [`Wiring`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Net(u32);

/// What a gate computes from its fanins.
#[derive(Clone, Debug)]
pub enum Logic {
    /// A function of at most six fanins.
    Small(Truth),
    /// A graph with an input for each fanin, and one output.
    Wide(Rc<Aig>),
    /// An instance of a library's cell.
    Cell { cell: CellId, fixed: bool },
}

impl Logic {
    /// The sum of `products` over `inputs` fanins, or its complement.
    pub fn cover(inputs: usize, products: Vec<Product>, inverted: bool) -> Self {
        if inputs > Truth::MAX_INPUTS {
            return Self::wide(inputs, |aig| aig.sum(products).inverted_if(inverted));
        }
        Self::Small(table(&products) ^ Truth::constant(inverted))
    }

    /// Whatever `build` makes of a graph with `inputs` inputs.
    pub fn wide(inputs: usize, build: impl FnOnce(&mut Aig) -> Literal) -> Self {
        let mut aig = Aig::new(inputs);
        aig.outputs = vec![build(&mut aig)];
        Self::Wide(Rc::new(aig))
    }
}

/// The sum of `products` of at most six inputs.
pub fn table(products: &[Product]) -> Truth {
    let literal = |l: &Literal| Truth::var(l.node() - 1) ^ Truth::constant(l.is_inverted());
    let product = |product: &Product| product.iter().map(literal).fold(Truth::ONE, |a, b| a & b);
    products.iter().map(product).fold(Truth::ZERO, |a, b| a | b)
}

#[derive(Clone, Copy)]
enum Driver {
    None,
    Input(Signal),
    /// An element, and which of its outputs.
    Element(u32, u8),
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Waiting,
    /// Its fanins are being built.
    Open,
    /// Built, with this first output.
    Done(Signal),
}

struct Element {
    logic: Logic,
    fanins: Vec<Net>,
    line: usize,
    state: State,
    /// Whether it helps to make a clock or a reset.
    protected: bool,
}

/// A netlist in the making.
pub struct Wiring<'a> {
    file: &'a str,
    /// Each net's name and driver.
    nets: Vec<(&'a str, Driver)>,
    elements: Vec<Element>,
    pub netlist: Netlist,
    pub library: Library,
}

impl<'a> Wiring<'a> {
    pub fn new(file: &'a str, library: Library) -> Self {
        Self { file, nets: Vec::new(), elements: Vec::new(), netlist: Netlist::new(), library }
    }

    /// Adds a net, which messages call `name`.
    pub fn add_net(&mut self, name: &'a str) -> Net {
        self.nets.push((name, Driver::None));
        Net(self.nets.len() as u32 - 1)
    }

    pub fn name(&self, net: Net) -> &'a str {
        self.nets[net.0 as usize].0
    }

    pub fn is_driven(&self, net: Net) -> bool {
        !matches!(self.nets[net.0 as usize].1, Driver::None)
    }

    fn place(&self, line: usize) -> Place<'a> {
        Place { file: self.file, line }
    }

    fn drive(&mut self, net: Net, driver: Driver, line: usize) -> Result<()> {
        if self.is_driven(net) {
            return self.place(line).fail(format!("net {} has two drivers", quote(self.name(net))));
        }
        self.nets[net.0 as usize].1 = driver;
        Ok(())
    }

    /// Makes `net` the netlist's next input.
    pub fn add_input(&mut self, net: Net, line: usize) -> Result<()> {
        let signal = self.netlist.add_input();
        self.drive(net, Driver::Input(signal), line)
    }

    /// Adds a gate. An output that is `None` is not connected.
    pub fn add_gate(
        &mut self,
        logic: Logic,
        fanins: Vec<Net>,
        outputs: &[Option<Net>],
        line: usize,
    ) -> Result<()> {
        let index = self.elements.len();
        limits::CELLS.check(index + 1, self.place(line))?;
        self.elements.push(Element {
            logic,
            fanins,
            line,
            state: State::Waiting,
            protected: false,
        });
        let mut connected = outputs.iter().zip(0..).filter_map(|(net, pin)| Some(((*net)?, pin)));
        connected
            .try_for_each(|(net, pin)| self.drive(net, Driver::Element(index as u32, pin), line))
    }

    /// Fixes every library cell that `net` depends on.
    pub fn protect(&mut self, net: Net) {
        let mut stack = vec![net];
        while let Some(net) = stack.pop() {
            if let Driver::Element(index, _) = self.nets[net.0 as usize].1 {
                let element = &mut self.elements[index as usize];
                if !std::mem::replace(&mut element.protected, true) {
                    stack.extend(&element.fanins);
                }
            }
        }
    }

    /// Makes `net`, which `line` names, the netlist's next output, and builds the logic it reads.
    pub fn add_output(&mut self, net: Net, line: usize) -> Result<()> {
        // The elements being built, each with the number of fanins seen.
        let mut stack: Vec<(usize, usize)> = Vec::new();
        self.visit(net, line, &mut stack)?;
        while let Some((index, seen)) = stack.pop() {
            let element = &self.elements[index];
            if let Some(&fanin) = element.fanins.get(seen) {
                stack.push((index, seen + 1));
                self.visit(fanin, element.line, &mut stack)?;
            } else {
                self.elements[index].state = State::Done(self.build(index));
                limits::CELLS.check(self.netlist.nodes().len(), self.place(line))?;
            }
        }
        self.netlist.add_output(self.signal(net));
        Ok(())
    }

    /// Puts the driver of `net` on the stack, unless it is built.
    fn visit(&mut self, net: Net, line: usize, stack: &mut Vec<(usize, usize)>) -> Result<()> {
        let (place, (name, driver)) = (self.place(line), self.nets[net.0 as usize]);
        let index = match driver {
            Driver::None => return place.fail(format!("nothing drives net {}", quote(name))),
            Driver::Input(_) => return Ok(()),
            Driver::Element(index, _) => index as usize,
        };
        match self.elements[index].state {
            State::Open => return place.fail(format!("net {} depends on itself", quote(name))),
            State::Waiting => {
                self.elements[index].state = State::Open;
                stack.push((index, 0));
            }
            State::Done(_) => {}
        }
        Ok(())
    }

    /// The signal of a net whose driver is built.
    fn signal(&self, net: Net) -> Signal {
        match self.nets[net.0 as usize].1 {
            Driver::Input(signal) => signal,
            Driver::Element(index, pin) => match self.elements[index as usize].state {
                State::Done(first) => first.pin(pin.into()),
                _ => unreachable!("fanins are built first"),
            },
            Driver::None => unreachable!("undriven nets are refused"),
        }
    }

    fn build(&mut self, index: usize) -> Signal {
        let element = &self.elements[index];
        let fanins: Vec<Signal> = element.fanins.iter().map(|&net| self.signal(net)).collect();
        match element.logic {
            Logic::Small(Truth::ZERO) => Signal::ZERO,
            Logic::Small(Truth::ONE) => Signal::ONE,
            Logic::Small(function) if fanins.len() == 1 && function == Truth::var(0) => fanins[0],
            Logic::Small(function) => {
                self.netlist.add_lut(self.library.foreign(fanins.len()), function, &fanins)
            }
            Logic::Wide(ref aig) => aig.splice(&mut self.netlist, &mut self.library, &fanins)[0],
            Logic::Cell { cell, fixed } => {
                let first = self.netlist.add_cell(&self.library, cell, &fanins);
                let fixed = fixed || element.protected;
                self.netlist.set_rules(first, Rules { fixed, ..Rules::default() });
                first
            }
        }
    }
}
