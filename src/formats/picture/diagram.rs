//! The wire diagram of a sorting network or a reversible circuit, as text and as SVG.

use super::listing::port_names;
use crate::formats::contents::design::Design;
use crate::formats::file::put;
use crate::netlist::{Gate, Signal};
use crate::truth::Truth;

/// What a cell does to one line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    /// Reads it as a control, or compares it.
    Dot,
    /// Inverts it under some condition.
    Flip,
    /// Exchanges it with another under some condition.
    Swap,
    /// Anything else: the first letter of the output pin.
    Pin(char),
}

/// A circuit whose signals run on parallel lines, from left to right.
pub struct Diagram {
    /// The label at each end of each line.
    lines: Vec<[String; 2]>,
    /// The marks of each cell, top first.
    columns: Vec<Vec<(usize, Mark)>>,
}

impl Diagram {
    /// `None` unless each cell has as many outputs as inputs, and no signal has two readers.
    pub fn of(design: &Design) -> Option<Self> {
        let (netlist, [inputs, outputs]) = (&design.netlist, port_names(design));
        let mut lines: Vec<_> = inputs.into_iter().map(|name| [name, String::new()]).collect();
        let mut places = vec![None; netlist.nodes().len()];
        netlist.inputs().iter().enumerate().for_each(|(at, s)| places[s.index()] = Some(at));
        let take = |signal: Signal, places: &mut [Option<usize>], lines: &mut Vec<_>| {
            if !signal.is_constant() {
                return places[signal.index()].take();
            }
            lines.push([signal.0.to_string(), String::new()]);
            Some(lines.len() - 1)
        };
        let mut columns = Vec::new();
        for (first, gate) in netlist.instances() {
            let pins = &design.library[gate.cell].outputs;
            let results = (0..pins.len()).filter_map(|pin| netlist[first.pin(pin)].gate());
            let functions: Vec<Truth> = results.map(|gate: &Gate| gate.function).collect();
            let taken = gate.fanins.iter().map(|&fanin| take(fanin, &mut places, &mut lines));
            let mut taken = taken.collect::<Option<Vec<_>>>().filter(|t| t.len() == pins.len())?;
            let (a, b) = (Truth::var(0), Truth::var(1));
            let compares = functions == [a & b, a | b];
            if compares {
                // The lesser value leaves on the upper line.
                taken.sort_unstable();
            }
            let mark = |pin: usize| {
                let (own, function) = (Truth::var(pin), functions[pin]);
                let swaps = |other: usize| {
                    other != pin && function ^ own == functions[other] ^ Truth::var(other)
                };
                match () {
                    () if compares || function == own => Mark::Dot,
                    () if !(function ^ own).depends_on(pin) => Mark::Flip,
                    () if (0..pins.len()).any(swaps) => Mark::Swap,
                    () => Mark::Pin(pins[pin].name.chars().next().unwrap_or('#')),
                }
            };
            (0..).zip(&taken).for_each(|(pin, &line)| places[first.pin(pin).index()] = Some(line));
            let mut column: Vec<_> = (0..).zip(taken).map(|(pin, at)| (at, mark(pin))).collect();
            column.sort_by_key(|mark| mark.0);
            columns.push(column);
        }
        for (output, name) in netlist.outputs().iter().zip(outputs) {
            let line = take(output.signal, &mut places, &mut lines)?;
            lines[line][1] = name;
        }
        columns.retain(|column| !column.is_empty());
        design.is_combinational().then_some(Self { lines, columns })
    }

    fn label_width(&self, end: usize) -> usize {
        self.lines.iter().map(|labels| labels[end].chars().count()).max().unwrap_or(0)
    }

    /// The diagram as text, with one row for each of its lines.
    pub fn to_text(&self) -> String {
        let (mut out, width) = (String::new(), self.label_width(0));
        for (line, [start, end]) in self.lines.iter().enumerate() {
            let glyph = |column: &Vec<(usize, Mark)>| match column.iter().find(|m| m.0 == line) {
                Some((_, Mark::Dot)) => '●',
                Some((_, Mark::Flip)) => '⊕',
                Some((_, Mark::Swap)) => '×',
                Some((_, Mark::Pin(letter))) => *letter,
                None if (column[0].0..column[column.len() - 1].0).contains(&line) => '┼',
                None => '─',
            };
            let cells: String = self.columns.iter().flat_map(|c| ['─', glyph(c), '─']).collect();
            put!(out, "{}", format!("{start:>width$} ─{cells}─ {end}").trim_end());
        }
        out
    }

    /// The diagram as an SVG image.
    pub fn to_svg(&self) -> String {
        const PITCH: usize = 32;
        const LETTER: usize = 9;
        let left = LETTER * (self.label_width(0) + 2);
        let right = left + PITCH * (self.columns.len() + 1);
        let (width, height) =
            (right + LETTER * (self.label_width(1) + 2), PITCH * (self.lines.len() + 1));
        let mut out = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
             font-family='monospace' font-size='14' stroke='black' stroke-width='1.5'>\n\
             <rect width='100%' height='100%' fill='white' stroke='none'/>\n"
        );
        let text = |x: usize, y: usize, anchor: &str, text: &str| {
            let (text, y) =
                (text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"), y + 5);
            format!("<text x='{x}' y='{y}' text-anchor='{anchor}' stroke='none'>{text}</text>")
        };
        let level = |line: usize| PITCH * (line + 1);
        for (line, [start, end]) in self.lines.iter().enumerate() {
            let y = level(line);
            let labels =
                text(left - LETTER, y, "end", start) + &text(right + LETTER, y, "start", end);
            put!(out, "<path d='M{left} {y}H{right}'/>{labels}");
        }
        for (x, column) in (left + PITCH..).step_by(PITCH).zip(&self.columns) {
            put!(
                out,
                "<path d='M{x} {}V{}'/>",
                level(column[0].0),
                level(column[column.len() - 1].0)
            );
            for &(line, mark) in column {
                let y = level(line);
                let circle = |r: u8, fill: &str| {
                    format!("<circle cx='{x}' cy='{y}' r='{r}' fill='{fill}'/>")
                };
                let stroke = |path: &str| format!("<path d='M{x} {y}{path}'/>");
                let shape = match mark {
                    Mark::Dot => circle(4, "black"),
                    Mark::Flip => circle(9, "none") + &stroke("m0 -9v18"),
                    Mark::Swap => stroke("m-6 -6l12 12m0 -12l-12 12"),
                    Mark::Pin(pin) => circle(10, "white") + &text(x, y, "middle", &pin.to_string()),
                };
                put!(out, "{shape}");
            }
        }
        out + "</svg>\n"
    }
}
