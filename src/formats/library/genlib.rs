//! Genlib, the library format of SIS and ABC.
//!
//! A pin's delay is the larger of its two block delays, whatever the load, which is how ABC
//! times it. Gates that share a name and differ in their output are one cell with several outputs.

use super::expression;
use crate::Result;
use crate::formats::file::{self, Place, quote};
use crate::library::Rating;
use crate::library::{
    Cell, Delay, DelayTable, Direction, Library, OutputPin, Part, Pin, Role, Sense, Technology,
    TimingArc,
};
use crate::truth::Truth;
use rustc_hash::FxHashMap;
use std::path::Path;

/// Reads a genlib file.
///
/// # Errors
/// If the file cannot be read or breaks the format's rules.
pub fn read(path: &Path) -> Result<Technology> {
    parse(&file::read_text(path)?, &file::label(path))
}

/// Reads the text of a genlib file. `file` names the library, and the file in messages.
///
/// # Errors
/// As [`read`].
pub fn parse(text: &str, file: &str) -> Result<Technology> {
    let lines = file::content_lines(text, file);
    let words = lines.flat_map(|(place, line)| {
        let words = line.split_whitespace().flat_map(|word| word.split_inclusive(';'));
        words.filter(|&word| word != "\\").map(move |word| (place, word))
    });
    let words: Vec<Word> = words.collect();
    if words.is_empty() {
        return Place { file, line: 1 }.fail("the file holds no `GATE`");
    }
    let mut technology = Technology::from(Library::new(file));
    let mut positions: FxHashMap<String, usize> = FxHashMap::default();
    let mut set_aside = 0;
    for entry in words.chunk_by(|_, next| !is(next, "GATE") && !is(next, "LATCH")) {
        let gate = Entry::parse(entry)?;
        let role = if is(&entry[0], "LATCH") { Role::Sequential } else { gate.role() };
        if let Some(part) = technology.parts.get_mut(gate.name) {
            let known = positions.get(gate.name).map(|&at| &mut technology.library.cells_mut()[at]);
            let is_new = part.pins.iter().all(|pin| pin.name != gate.output);
            if let Some(cell) =
                known.filter(|cell| is_new && cell.outputs.len() < Truth::MAX_INPUTS)
            {
                cell.outputs.push(gate.output_over(cell)?);
                part.pins.push(pin(gate.output, Direction::Output));
            }
            continue;
        }
        match role {
            Role::Logic => {
                let mut cell = Cell { cost: gate.area, ..Cell::new(gate.name, &gate.inputs, &[]) };
                cell.outputs.push(gate.output_over(&cell)?);
                positions.insert(gate.name.into(), technology.library.add(cell).0 as usize);
            }
            Role::Tie => {
                let value =
                    expression::parse_genlib(&gate.function, &gate.inputs) == Ok(Truth::ONE);
                let names = (gate.name.into(), gate.output.into());
                technology.constant_cells[usize::from(value)].get_or_insert(names);
            }
            _ => set_aside += 1,
        }
        let inputs = gate.inputs.iter().map(|name| pin(name, Direction::Input));
        let pins = inputs.chain([pin(gate.output, Direction::Output)]).collect();
        technology.parts.insert(
            gate.name.into(),
            Part {
                role,
                area: Some(gate.area),
                pins,
                supplies: Vec::new(),
                constants: Vec::new(),
                is_flip_flop: false,
                is_latch: false,
                is_barred: false,
                states: Vec::new(),
                tristate: None,
                arcs: Vec::new(),
                gating: None,
            },
        );
    }
    technology.complete_arcs();
    if set_aside > 0 {
        let usable = technology.library.usable().count();
        let why = "latches, or with more than six inputs";
        technology.notes.push(format!("{usable} cells are usable; set aside: {set_aside} {why}"));
    }
    Ok(technology)
}

type Word<'a> = (Place<'a>, &'a str);

fn is(word: &Word, keyword: &str) -> bool {
    word.1.eq_ignore_ascii_case(keyword)
}

fn number(&(place, word): &Word) -> Result<f64> {
    let number = word.parse().ok().filter(|number| (0.0..1e30).contains(number));
    number.ok_or_else(|| place.error(format!("expected a number from 0 up, not {}", quote(word))))
}

fn pin(name: &str, direction: Direction) -> Pin {
    let (name, arcs) = (name.into(), Vec::new());
    Pin {
        name,
        direction,
        capacitance: [0.0; 2],
        clock: false,
        reset: false,
        enables: false,
        timed_by: None,
        rating: Rating::ANY,
        arcs,
    }
}

/// One `GATE` or `LATCH`, with its `PIN` lines.
struct Entry<'a> {
    place: Place<'a>,
    name: &'a str,
    area: f64,
    output: &'a str,
    function: String,
    /// In the order of the `PIN` lines, and then of the function.
    inputs: Vec<&'a str>,
    /// The delay from each pin, or from `*`.
    delays: Vec<(&'a str, f32)>,
}

impl<'a> Entry<'a> {
    fn parse(words: &[Word<'a>]) -> Result<Self> {
        let (place, keyword) = words[0];
        if !is(&words[0], "GATE") && !is(&words[0], "LATCH") {
            return place.fail(format!("expected `GATE`, not {}", quote(keyword)));
        }
        let broken = || place.error("expected `GATE NAME AREA OUTPUT=FUNCTION;`");
        let [_, (_, name), area, rest @ ..] = words else { return Err(broken()) };
        let end = rest.iter().position(|word| word.1.ends_with(';')).ok_or_else(broken)?;
        let (formula, rest) = rest.split_at(end + 1);
        let output = formula[0].1.split('=').next().unwrap_or_default();
        let text = formula.iter().map(|word| word.1).collect::<Vec<_>>().join(" ");
        let (left, function) = text.split_once('=').ok_or_else(broken)?;
        if output.is_empty() || left.trim() != output {
            return Err(broken());
        }
        let (name, function) = (name.trim_matches('"'), function.trim_end_matches(';').trim());
        let mut entry = Self {
            place,
            name,
            area: number(area)?,
            output,
            function: function.into(),
            inputs: Vec::new(),
            delays: Vec::new(),
        };
        expression::pins(function).map_err(|why| entry.bad_function(why))?;
        let starts =
            |word: &Word| ["PIN", "SEQ", "CONTROL", "CONSTRAINT"].iter().any(|k| is(word, k));
        for line in rest.chunk_by(|_, next| !starts(next)) {
            match line {
                [first, (_, pin), _, _, _, rise, _, fall, _] if is(first, "PIN") => {
                    entry.delays.push((pin, number(rise)?.max(number(fall)?) as f32));
                }
                [first, ..] if starts(first) && !is(first, "PIN") => {}
                _ => return line[0].0.fail("expected `PIN NAME PHASE` and six numbers"),
            }
        }
        // The names are taken from the file's own words, which outlive `text`.
        let pieces = formula.iter().map(|word| word.1.rsplit('=').next().unwrap_or_default());
        let pieces = pieces.skip(usize::from(!formula[0].1.contains('=')));
        let used = pieces.flat_map(|piece| piece.split(|c: char| "!~'^*&+|();\"\\".contains(c)));
        let mut seen = rustc_hash::FxHashSet::default();
        let named = entry.delays.iter().map(|delay| delay.0).chain(used);
        entry.inputs = named.filter(|&n| expression::is_pin_name(n) && seen.insert(n)).collect();
        if entry.inputs.contains(&output) {
            return place.fail(format!(
                "gate {}: {} is an input and an output",
                quote(name),
                quote(output)
            ));
        }
        Ok(entry)
    }

    fn role(&self) -> Role {
        match self.inputs.len() {
            0 => Role::Tie,
            1..=Truth::MAX_INPUTS => Role::Logic,
            _ => Role::Other,
        }
    }

    fn bad_function(&self, why: expression::ExpressionError) -> crate::Error {
        let (name, function) = (quote(self.name), quote(&self.function));
        self.place.error(format!("gate {name} has function {function}, which {why}"))
    }

    /// The gate's output, as a function of the inputs of `cell`.
    fn output_over(&self, cell: &Cell) -> Result<OutputPin> {
        let inputs: Vec<&str> = cell.inputs.iter().map(|pin| &*pin.name).collect();
        let function = expression::parse_genlib(&self.function, &inputs)
            .map_err(|why| self.bad_function(why))?;
        let from =
            |name: &str| self.delays.iter().find(|delay| delay.0 == name).map(|delay| delay.1);
        let delays: Vec<f32> =
            inputs.iter().map(|name| from(name).or(from("*")).unwrap_or(1.0)).collect();
        let arc = |(input, &delay)| TimingArc {
            input,
            sense: Sense::Either,
            delay: [0, 1].map(|_| Some(DelayTable::constant(delay))),
            slew: [None, None],
        };
        let delay = if delays.iter().all(|&delay| delay == delays[0]) {
            Delay::Fixed(delays[0])
        } else {
            Delay::Arcs(delays.iter().enumerate().map(arc).collect())
        };
        Ok(OutputPin { name: self.output.into(), function, delay })
    }
}
