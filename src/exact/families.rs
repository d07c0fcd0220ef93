//! The paper's ALU families, in two-input gates, and sorting networks.

use crate::formats::Design;
use crate::formats::library::basis;
use crate::library::Library;
use crate::netlist::{Netlist, Signal};
use crate::{Error, Result};

/// The largest member of a family.
const MAX_SIZE: usize = 256;

type Build = fn(&mut Builder, usize);

/// Each family's name, what it is, and how to build it.
const FAMILIES: [(&str, &str, Build); 9] = [
    ("mux", "multiplexer of N bits", Builder::multiplexer),
    ("demux", "demultiplexer to N bits", Builder::demultiplexer),
    ("add", "adder of two N-bit numbers and a carry", Builder::adder),
    ("sub", "subtractor of two N-bit numbers and a borrow", Builder::subtractor),
    ("cmp", "comparator of two N-bit numbers", Builder::comparator),
    ("shift", "right shifter of N bits", Builder::shifter),
    ("moa", "multi-operand adder: the count of N bits", Builder::counter),
    ("mul", "multiplier of two N-bit numbers", Builder::multiplier),
    ("sort", "sorting network of N lines, least first", Builder::sorter),
];

/// The name of each family, and what it is.
pub fn families() -> impl Iterator<Item = (&'static str, &'static str)> {
    FAMILIES.iter().map(|family| (family.0, family.1))
}

/// Member `size` of a family. Numbers have their low bit first.
///
/// # Errors
/// [`Error::Usage`] if there is no such family or member.
pub fn generate(family: &str, size: usize) -> Result<Design> {
    // The paper's tables have longer names for two families, and those are accepted too.
    let name = match family {
        "comp" => "cmp",
        "shifter" => "shift",
        name => name,
    };
    let Some((_, _, build)) = FAMILIES.iter().find(|known| known.0 == name) else {
        let names = families().map(|family| family.0).collect::<Vec<_>>().join(", ");
        return Err(Error::Usage(format!("unknown family `{family}`; choose from: {names}")));
    };
    if !(1..=MAX_SIZE).contains(&size) {
        return Err(Error::Usage(format!("a family's size is from 1 to {MAX_SIZE}, not {size}")));
    }
    let library = basis::load(if name == "sort" { "comparator" } else { "standard" })?;
    let mut builder = Builder { library, netlist: Netlist::new(), inputs: vec![], outputs: vec![] };
    build(&mut builder, size);
    let netlist = super::encode::configuration::sweep(&builder.netlist);
    let mut design = Design::new(format!("{name}{size}"), builder.library, netlist);
    (design.boundary.inputs, design.boundary.outputs) = (builder.inputs, builder.outputs);
    Ok(design)
}

struct Builder {
    library: Library,
    netlist: Netlist,
    inputs: Vec<String>,
    outputs: Vec<String>,
}

/// The number of selector lines for `choices`. A single choice still has one, as in the paper.
fn selector_width(choices: usize) -> usize {
    choices.next_power_of_two().ilog2().max(1) as usize
}

impl Builder {
    fn input(&mut self, name: &str) -> Signal {
        self.inputs.push(name.into());
        self.netlist.add_input()
    }

    fn input_bus(&mut self, name: &str, width: usize) -> Vec<Signal> {
        (0..width).map(|bit| self.input(&format!("{name}{bit}"))).collect()
    }

    fn output(&mut self, name: &str, signal: Signal) {
        self.outputs.push(name.into());
        self.netlist.add_output(signal);
    }

    fn output_bus(&mut self, name: &str, bits: &[Signal]) {
        bits.iter().enumerate().for_each(|(bit, &s)| self.output(&format!("{name}{bit}"), s));
    }

    fn cell(&mut self, name: &str, fanins: &[Signal]) -> Signal {
        let cell = self.library.find(name).expect("the built-in basis has the cell");
        self.netlist.add_cell(&self.library, cell, fanins)
    }

    fn not(&mut self, a: Signal) -> Signal {
        self.cell("$_NOT_", &[a])
    }

    fn and(&mut self, a: Signal, b: Signal) -> Signal {
        match a.min(b) {
            Signal::ZERO => Signal::ZERO,
            Signal::ONE => a.max(b),
            _ => self.cell("$_AND_", &[a, b]),
        }
    }

    fn or(&mut self, a: Signal, b: Signal) -> Signal {
        if a.min(b) == Signal::ZERO { a.max(b) } else { self.cell("$_OR_", &[a, b]) }
    }

    fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        if a.min(b) == Signal::ZERO { a.max(b) } else { self.cell("$_XOR_", &[a, b]) }
    }

    /// Adds selector inputs, and returns a signal for each of `data`: it has that one's value when
    /// the selectors spell its position, and is false otherwise.
    fn gate_by_selector(&mut self, data: &[Signal]) -> Vec<Signal> {
        let lines = self.input_bus("s", selector_width(data.len()));
        let literals: Vec<[Signal; 2]> = lines.iter().map(|&s| [self.not(s), s]).collect();
        let gated = |(number, &bit): (usize, &Signal)| {
            let literals = literals.iter().enumerate().map(|(line, s)| s[number >> line & 1]);
            literals.fold(bit, |all, literal| self.and(all, literal))
        };
        data.iter().enumerate().map(gated).collect()
    }

    fn multiplexer(&mut self, size: usize) {
        let data = self.input_bus("d", size);
        let terms = self.gate_by_selector(&data);
        let chosen = terms.into_iter().fold(Signal::ZERO, |any, term| self.or(any, term));
        self.output("y", chosen);
    }

    fn demultiplexer(&mut self, size: usize) {
        let data = self.input("d");
        let outputs = self.gate_by_selector(&vec![data; size]);
        self.output_bus("y", &outputs);
    }

    /// Adds `b` and a carry to `a`, in place, and returns the carry out.
    fn add_into(&mut self, a: &mut [Signal], b: &[Signal], mut carry: Signal) -> Signal {
        for (a, &b) in a.iter_mut().zip(b.iter().chain(std::iter::repeat(&Signal::ZERO))) {
            let (half, both) = (self.xor(*a, b), self.and(*a, b));
            let passed = self.and(half, carry);
            (*a, carry) = (self.xor(half, carry), self.or(both, passed));
        }
        carry
    }

    fn adder(&mut self, size: usize) {
        let (mut a, b, carry) =
            (self.input_bus("a", size), self.input_bus("b", size), self.input("ci"));
        let carry = self.add_into(&mut a, &b, carry);
        self.output_bus("s", &a);
        self.output("co", carry);
    }

    fn subtractor(&mut self, size: usize) {
        let (mut a, b) = (self.input_bus("a", size), self.input_bus("b", size));
        let mut borrow = self.input("bi");
        for (a, &b) in a.iter_mut().zip(&b) {
            let (half, zero) = (self.xor(*a, b), self.not(*a));
            let same = self.not(half);
            let (less, passed) = (self.and(zero, b), self.and(same, borrow));
            (*a, borrow) = (self.xor(half, borrow), self.or(less, passed));
        }
        self.output_bus("d", &a);
        self.output("bo", borrow);
    }

    fn comparator(&mut self, size: usize) {
        let (a, b) = (self.input_bus("a", size), self.input_bus("b", size));
        let (mut equal, mut greater) = (Signal::ONE, Signal::ZERO);
        for (&a, &b) in a.iter().zip(&b).rev() {
            let (same, zero) = (self.cell("$_XNOR_", &[a, b]), self.not(b));
            let above = self.and(a, zero);
            let decides = self.and(equal, above);
            (equal, greater) = (self.and(equal, same), self.or(greater, decides));
        }
        let less = self.cell("$_NOR_", &[equal, greater]);
        [("eq", equal), ("gt", greater), ("lt", less)].iter().for_each(|o| self.output(o.0, o.1));
    }

    fn shifter(&mut self, size: usize) {
        let mut bits = self.input_bus("d", size);
        for (stage, shift) in self.input_bus("s", selector_width(size)).into_iter().enumerate() {
            let stay = self.not(shift);
            for bit in 0..size {
                let above = bits.get(bit + (1 << stage)).copied().unwrap_or(Signal::ZERO);
                let (kept, moved) = (self.and(bits[bit], stay), self.and(above, shift));
                bits[bit] = self.or(kept, moved);
            }
        }
        self.output_bus("y", &bits);
    }

    fn counter(&mut self, size: usize) {
        let mut count = Vec::new();
        for (seen, bit) in (1usize..).zip(self.input_bus("d", size)) {
            let carry = self.add_into(&mut count, &[], bit);
            count.extend(seen.is_power_of_two().then_some(carry));
        }
        self.output_bus("s", &count);
    }

    fn multiplier(&mut self, size: usize) {
        let (a, b) = (self.input_bus("a", size), self.input_bus("b", size));
        let mut product = vec![Signal::ZERO; 2 * size];
        for (place, &digit) in b.iter().enumerate() {
            let row: Vec<Signal> = a.iter().map(|&bit| self.and(bit, digit)).collect();
            product[place + size] =
                self.add_into(&mut product[place..][..size], &row, Signal::ZERO);
        }
        self.output_bus("p", &product[..if size == 1 { 1 } else { 2 * size }]);
    }

    /// Batcher's merge exchange.
    fn sorter(&mut self, size: usize) {
        let mut lines = self.input_bus("x", size);
        let powers = || (0..size.next_power_of_two().ilog2()).rev().map(|power| 1usize << power);
        for bit in powers() {
            let merges = powers().take_while(|&power| power > bit).map(|power| (power - bit, bit));
            for (distance, side) in [(bit, 0)].into_iter().chain(merges) {
                for low in (0..size - distance).filter(|low| low & bit == side) {
                    let least = self.cell("COMPARATOR", &[lines[low], lines[low + distance]]);
                    (lines[low], lines[low + distance]) = (least, least.pin(1));
                }
            }
        }
        self.output_bus("y", &lines);
    }
}
