//! A small circuit as equations, for people to read.

use crate::formats::contents::design::Design;
use crate::formats::file::printable;
use crate::netlist::Signal;

/// The names of the inputs, and of the outputs. Those without one are `x0…` and `y0…`.
pub(super) fn port_names(design: &Design) -> [Vec<String>; 2] {
    [(&design.boundary.inputs, "x"), (&design.boundary.outputs, "y")].map(|(names, prefix)| {
        let name = |(index, name): (usize, &String)| match name.as_str() {
            "" => format!("{prefix}{index}"),
            name => name.chars().map(printable).collect(),
        };
        names.iter().enumerate().map(name).collect()
    })
}

impl Design {
    /// A line like `n1 = AND(a, b)` for each instance of a combinational design, and one for each
    /// output that is not named there.
    pub fn equations(&self) -> Vec<String> {
        let (netlist, [inputs, outputs]) = (&self.netlist, port_names(self));
        let mut names = vec![String::new(); netlist.nodes().len()];
        let constants = [(&Signal::ZERO, "0"), (&Signal::ONE, "1")];
        let ports = netlist.inputs().iter().zip(inputs.iter().map(String::as_str));
        ports.chain(constants).for_each(|(signal, name)| names[signal.index()] = name.into());
        let mut copies = Vec::new();
        for (output, name) in netlist.outputs().iter().zip(&outputs) {
            match &mut names[output.signal.index()] {
                own if own.is_empty() => own.clone_from(name),
                other => copies.push(format!("{name} = {other}")),
            }
        }
        let numbered = (1..).map(|number| format!("n{number}"));
        let unused = numbered.filter(|name| !inputs.contains(name) && !outputs.contains(name));
        names.iter_mut().filter(|name| name.is_empty()).zip(unused).for_each(|(own, n)| *own = n);
        let line = |(first, gate): (Signal, &crate::netlist::Gate)| {
            let cell = &self.library[gate.cell];
            let fanins: Vec<&str> = gate.fanins.iter().map(|s| names[s.index()].as_str()).collect();
            let kind = match cell.programmable {
                true => format!("LUT[{:#x}]", gate.function.bits(fanins.len())),
                false => cell.name.trim_matches(['$', '_']).into(),
            };
            let results = names[first.index()..][..cell.outputs.len()].join(", ");
            format!("{results} = {kind}({})", fanins.join(", "))
        };
        netlist.instances().map(line).chain(copies).collect()
    }
}
