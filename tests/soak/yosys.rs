//! Random modules through the real plugin, with loops, flip-flops and kept cells and wires.
//!
//! Yosys alone judges. It turns the named cells into ports, which leaves two combinational
//! circuits, and then proves them equal with `sat` and measures them.

use crate::shrink::{Fault, Shrink, require};
use fastrand::Rng;
use std::fmt;
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Each gate with its input pins.
const GATES: [(&str, &str); 11] = [
    ("NOT", "A"),
    ("AND", "AB"),
    ("NAND", "AB"),
    ("OR", "AB"),
    ("NOR", "AB"),
    ("XOR", "AB"),
    ("XNOR", "AB"),
    ("ANDNOT", "AB"),
    ("ORNOT", "AB"),
    ("MUX", "ABS"),
    ("AOI3", "ABC"),
];

/// Nets 0 and 1 are the constants, then come the inputs, then one net for each cell.
#[derive(Clone)]
pub struct Design {
    inputs: usize,
    /// A cell that is `None` has been shrunk away, and its net is an input.
    cells: Vec<Option<Cell>>,
    outputs: Vec<usize>,
    library: &'static str,
    options: String,
}

#[derive(Clone)]
struct Cell {
    kind: Kind,
    fanins: Vec<usize>,
    kept_wire: bool,
}

#[derive(Clone, Copy)]
enum Kind {
    Gate(usize),
    Lut(u64),
    Kept,
    FlipFlop,
    /// Two cross-coupled NANDs.
    Loop,
}

impl Design {
    pub fn draw(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (inputs, size, luts) = (rng.usize(1..10), rng.usize(1..50), rng.u8(..3) == 0);
        let odd = [0, 1, 1][rng.usize(..3)] * 12;
        let cells = (2 + inputs..2 + inputs + size).map(|own| {
            let gate = rng.usize(..GATES.len());
            let (kind, width, reach) = match rng.u8(..100) {
                n if n < odd => [
                    (Kind::Kept, 2, own),
                    (Kind::FlipFlop, 1, 2 + inputs + size),
                    (Kind::Loop, 2, own),
                ][rng.usize(..3)],
                _ if luts => (Kind::Lut(rng.u64(..)), rng.usize(1..=4), own),
                _ => (Kind::Gate(gate), GATES[gate].1.len(), own),
            };
            let fanins = (0..width).map(|_| match rng.u8(..30) {
                0 => rng.usize(..2),
                1..10 => rng.usize(2..2 + inputs),
                _ => rng.usize(own.saturating_sub(10).max(2)..reach),
            });
            Some(Cell { kind, fanins: fanins.collect(), kept_wire: rng.u8(..100) < odd / 3 })
        });
        let cells: Vec<_> = cells.collect();
        let is_read = |net| cells.iter().flatten().any(|cell| cell.fanins.contains(&net));
        let outputs =
            (0..2 + inputs + size).filter(|&net| rng.u8(..20) < if is_read(net) { 1 } else { 15 });
        let outputs = outputs.chain([1 + inputs + size]).collect();
        let libraries = [
            "-basis nand",
            "-basis aig",
            "-g AND,XOR",
            "-lut 3",
            "-lut 6",
            "-liberty tests/data/cells.lib",
        ];
        let library = libraries.get(rng.usize(..2 * libraries.len())).copied().unwrap_or_default();
        let timing = ["", "", "-area", "-engine qbf", "-verify"][rng.usize(..5)];
        let options =
            format!("{library} {timing} -effort 0.02 -k {} -seed {seed}", rng.usize(2..=8));
        Self { inputs, cells, outputs, library, options }
    }

    pub fn judge(&self) -> Result<(), Fault> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("top.v");
        std::fs::write(&path, self.to_string()).unwrap();
        let measure = "expose -evert c:cut*; opt_clean; select -count t:*; ltp";
        let script = format!(
            "plugin -i ./qsynth.so; read_liberty -lib tests/data/cells.lib; read_verilog -icells {}; \
             copy top gold; qsynth_opt {} top; design -save both; \
             design -reset; read_liberty -ignore_miss_func tests/data/cells.lib; \
             design -copy-from both gold top; cd gold; {measure}; cd top; {measure}; cd; \
             flatten gold top; miter -equiv -flatten -make_assert gold top miter; sat -verify -prove-asserts miter",
            path.display(),
            self.options
        );
        let done = Command::new("yosys").args(["-p", &script]).current_dir(ROOT).output().unwrap();
        let (log, error) =
            (String::from_utf8_lossy(&done.stdout), String::from_utf8_lossy(&done.stderr));
        require!(!error.contains("proof did fail"), "wrong", "`sat` found a difference");
        require!(done.status.success(), "error", "{error}");
        let figures = |pick: fn(&str) -> Option<&str>| -> Vec<i32> {
            log.lines().filter_map(pick).map(|n| n.parse().unwrap()).collect()
        };
        let counts = figures(|line| line.strip_suffix(" objects."));
        let depths = figures(|line| line.split_once("(length=")?.1.strip_suffix("):"));
        if self.library.is_empty() {
            require!(counts[1] <= counts[0], "larger", "{counts:?}");
            require!(
                depths[1] <= depths[0] || self.options.contains("-area") || self.has_kept_cells(),
                "slower",
                "{depths:?}"
            );
        }
        Ok(())
    }

    /// Timing passes through a kept cell, but the judge's path ends there.
    fn has_kept_cells(&self) -> bool {
        self.cells.iter().flatten().any(|cell| matches!(cell.kind, Kind::Kept | Kind::Loop))
    }
}

impl Shrink for Design {
    fn simpler(&self, step: usize) -> Option<Self> {
        let mut design = self.clone();
        match step.checked_sub(self.outputs.len() - 1) {
            None => _ = design.outputs.remove(step),
            Some(step) => {
                *design.cells.iter_mut().rev().filter(|cell| cell.is_some()).nth(step)? = None
            }
        }
        Some(design)
    }
}

impl fmt::Display for Design {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let cells = || self.cells.iter().zip(2 + self.inputs..);
        let inputs = (2..2 + self.inputs)
            .chain(cells().filter(|(cell, _)| cell.is_none()).map(|(_, net)| net));
        let inputs: String = inputs.map(|net| format!(", input n{net}")).collect();
        let outputs = Vec::from_iter(self.outputs.iter().map(|net| format!("n{net}"))).join(", ");
        writeln!(out, "// read_verilog -icells; qsynth_opt {}", self.options)?;
        writeln!(out, "module top(input clock{inputs}, output [{}:0] y);", self.outputs.len() - 1)?;
        writeln!(out, "  wire n0 = 0, n1 = 1;")?;
        let cells = || cells().filter_map(|(cell, net)| Some((cell.as_ref()?, net)));
        for (cell, net) in cells() {
            writeln!(out, "  {}wire n{net};", if cell.kept_wire { "(* keep *) " } else { "" })?;
        }
        for (Cell { kind, fanins, .. }, net) in cells() {
            let pins = |names: &str| {
                String::from_iter(
                    names.chars().zip(fanins).map(|(pin, net)| format!(".{pin}(n{net}), ")),
                )
            };
            match *kind {
                Kind::Gate(gate) => {
                    write!(out, "  \\$_{}_ g{net} ({}", GATES[gate].0, pins(GATES[gate].1))?
                }
                Kind::Kept => write!(out, "  (* keep *) \\$_XOR_ cut{net} ({}", pins("AB"))?,
                Kind::FlipFlop => write!(out, "  \\$_DFF_P_ cut{net} (.C(clock), {}", pins("D"))?,
                Kind::Lut(bits) => {
                    let (width, nets) =
                        (fanins.len(), Vec::from_iter(fanins.iter().map(|net| format!("n{net}"))));
                    let table = format!("{}'h{:x}", 1 << width, bits >> (64 - (1 << width)));
                    write!(
                        out,
                        "  \\$lut #(.WIDTH({width}), .LUT({table})) g{net} (.A({{{}}}), ",
                        nets.join(", ")
                    )?;
                }
                Kind::Loop => {
                    writeln!(
                        out,
                        "  wire m{net};\n  \\$_NAND_ cut{net}m (.A(n{}), .B(n{net}), .Y(m{net}));",
                        fanins[1]
                    )?;
                    write!(out, "  \\$_NAND_ cut{net} ({}.B(m{net}), ", pins("A"))?;
                }
            }
            writeln!(out, ".{}(n{net}));", if matches!(kind, Kind::FlipFlop) { 'Q' } else { 'Y' })?;
        }
        writeln!(out, "  assign y = {{{outputs}}};\nendmodule")
    }
}

#[test]
fn the_judge_catches_a_planted_fault() {
    let spoiled = (0..12).map(Design::draw).filter_map(|mut design| {
        design.options = "-effort 0 top; chtype -map $_NAND_ $_NOR_".into();
        design.judge().err()
    });
    assert!(spoiled.filter(|fault| fault.kind == "wrong").count() >= 2);
}
