//! Splits a BLIF file into models and their statements.

use super::model::{Cover, Instance, Model, Statement};
use crate::Result;
use crate::formats::contents::boundary::Initial;
use crate::formats::file::{Place, quote};
use crate::formats::limits;
use crate::netlist::factor::{Product, product_of_row};
use crate::truth::Truth;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// Constraints for other tools, which say nothing about function.
const IGNORED: &str = ".area .delay .wire_load_slope .wire .input_arrival .default_input_arrival \
    .output_required .default_output_required .input_drive .default_input_drive .output_load \
    .default_output_load .max_input_load .default_max_input_load .cycle .clock_event \
    .latch_order .input_required .output_arrival .and_gate_delay .attrib";

/// A sentence for each kind of line in `models` that a result will lack.
pub fn dropped(models: &[Model], file: &str) -> Vec<String> {
    let clocks = models.iter().flat_map(|model| &model.clocks).map(|&(_, line)| (".clock", line));
    let mentions = models.iter().flat_map(|model| model.ignored.iter().copied()).chain(clocks);
    let mut kinds = BTreeMap::new();
    mentions.for_each(|(keyword, line)| _ = kinds.entry(keyword).or_insert(line));
    let sentence = |(keyword, line)| {
        format!("{file}:{line}: this {} line is not kept, nor are others like it", quote(keyword))
    };
    kinds.into_iter().map(sentence).collect()
}

/// The models of a file. There is at least one.
pub fn models<'a>(text: &'a str, file: &'a str) -> Result<Vec<Model<'a>>> {
    let place = Place { file, line: 1 };
    let mut lines = Lines { rest: text.lines(), next: 1, place, annotation: Cow::default() };
    let mut models: Vec<Model> = Vec::new();
    let mut open = false;
    let mut words = Vec::new();
    lines.advance(&mut words);
    while let Some((&keyword, arguments)) = words.split_first() {
        let place = lines.place;
        let keyword = keyword.to_ascii_lowercase();
        if !keyword.starts_with('.') {
            return place
                .fail(format!("expected a keyword such as `.names`, not {}", quote(words[0])));
        }
        if keyword == ".model" || models.is_empty() {
            let name = arguments.first().filter(|_| keyword == ".model");
            models.push(Model { name: name.unwrap_or(&""), line: place.line, ..Model::default() });
            open = true;
        }
        if !open && keyword != ".end" {
            return place.fail(format!("{} comes after `.end`, in no model", quote(words[0])));
        }
        let last = models.len() - 1;
        let mut model = &mut models[last];
        if keyword == ".exdc" && model.dont_care.replace(Box::default()).is_some() {
            return place.fail("a model has at most one `.exdc`");
        }
        if model.dont_care.is_some() {
            model = model.dont_care.get_or_insert_default();
        }
        let mentions = arguments.iter().map(|&name| (name, place.line));
        match (keyword.as_str(), arguments) {
            (".model" | ".exdc", _) => {}
            (".end", _) => open = false,
            (".inputs", _) => model.inputs.extend(mentions),
            (".outputs", _) => model.outputs.extend(mentions),
            (".clock", _) => model.clocks.extend(mentions),
            (".blackbox", _) => model.black_box = true,
            (".names", [fanins @ .., output]) => {
                let (fanins, output) = (fanins.to_vec(), *output);
                let cover = cover(&mut lines, &mut words, fanins.len())?;
                model.statements.push((Statement::Logic { cover, fanins, output }, place.line));
                continue;
            }
            (".barbuf" | ".conn" | ".short", &[from, output]) => {
                let (cover, fanins) = (Cover::Small(Truth::var(0)), vec![from]);
                model.statements.push((Statement::Logic { cover, fanins, output }, place.line));
            }
            (".latch", _) => model.statements.push((latch(arguments, place)?, place.line)),
            (".subckt" | ".gate", [kind, pins @ ..]) => {
                let (pins, is_gate) = (connections(pins, place)?, keyword == ".gate");
                let instance = Instance { kind, is_gate, pins };
                model.statements.push((Statement::Instance(instance), place.line));
            }
            (".param" | ".attr" | ".cname", _) => match model.statements.last() {
                None => model.ignored.push((words[0], place.line)),
                // A cover is all that there is to say of a function.
                Some((Statement::Logic { .. }, _)) if keyword == ".param" => {
                    model.ignored.push((words[0], place.line));
                }
                Some(_) => model.annotate([std::mem::take(&mut lines.annotation)]),
            },
            (".names" | ".barbuf" | ".conn" | ".short" | ".subckt" | ".gate", _) => {
                return place.fail(format!("`{keyword}` has the wrong number of arguments"));
            }
            _ if IGNORED.split_whitespace().any(|ignored| ignored == keyword) => {
                model.ignored.push((words[0], place.line));
            }
            _ => return place.fail(format!("{} is not supported", quote(words[0]))),
        }
        lines.advance(&mut words);
    }
    if models.is_empty() { lines.place.fail("the file holds no model") } else { Ok(models) }
}

/// Reads the rows after a `.names` line, and leaves the line that follows them in `words`.
fn cover<'a>(lines: &mut Lines<'a>, words: &mut Vec<&'a str>, inputs: usize) -> Result<Cover> {
    limits::COVER_WIDTH.check(inputs, lines.place)?;
    let mut products: Vec<Product> = Vec::new();
    let mut value = None;
    loop {
        lines.advance(words);
        if words.first().is_none_or(|word| word.starts_with('.')) {
            return Ok(Cover::new(inputs, products, value == Some("0")));
        }
        let (last, row) = (words[words.len() - 1], &words[..words.len() - 1]);
        let digits = row.iter().flat_map(|word| word.bytes());
        if !matches!(last, "0" | "1")
            || digits.clone().count() != inputs
            || digits.clone().any(|digit| !b"01-".contains(&digit))
        {
            let (found, form) = (quote(&words.join(" ")), "of 0, 1 and -, and then 0 or 1");
            return lines.place.fail(format!("the row {found} should have {inputs} {form}"));
        }
        if *value.get_or_insert(last) != last {
            return lines.place.fail("a cover lists either its on-set or its off-set, not both");
        }
        products.push(product_of_row(digits));
    }
}

fn latch<'a>(arguments: &[&'a str], place: Place) -> Result<Statement<'a>> {
    let (next, value, clock, initial) = match *arguments {
        [next, value] => (next, value, None, "3"),
        [next, value, initial] => (next, value, None, initial),
        [next, value, trigger, clock] => (next, value, Some((trigger, clock)), "3"),
        [next, value, trigger, clock, initial] => (next, value, Some((trigger, clock)), initial),
        _ => return place.fail("expected `.latch INPUT OUTPUT [TYPE CLOCK] [INITIAL]`"),
    };
    let initial = match initial {
        "0" => Initial::Zero,
        "1" => Initial::One,
        "2" => Initial::DontCare,
        "3" => Initial::Unknown,
        _ => return place.fail(format!("a latch starts at 0, 1, 2 or 3, not {}", quote(initial))),
    };
    let named = |(kind, _): (&str, &str)| {
        let found =
            super::triggers::TRIGGERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(kind));
        let unknown =
            || place.error(format!("{} is not one of re, fe, ah, al and as", quote(kind)));
        found.map(|&(_, trigger)| trigger).ok_or_else(unknown)
    };
    let trigger = clock.map(named).transpose()?;
    let clock = clock.map(|(_, net)| net).filter(|&net| net != "NIL");
    Ok(Statement::Latch { next, value, trigger, clock, initial })
}

/// Reads `pin=net` pairs, with or without spaces around the sign.
fn connections<'a>(words: &[&'a str], place: Place) -> Result<Vec<(Cow<'a, str>, &'a str)>> {
    let mut words = words.iter().copied();
    let mut pins = Vec::new();
    while let Some(word) = words.next() {
        let pair = word.split_once('=').or_else(|| Some((word, words.next()?.strip_prefix('=')?)));
        let pair = pair.and_then(|(pin, net)| match net {
            _ if pin.is_empty() => None,
            "" => Some((pin.into(), words.next().filter(|net| !net.contains('='))?)),
            _ => Some((pin.into(), net)),
        });
        pins.push(pair.ok_or_else(|| place.error(format!("{} is not PIN=NET", quote(word))))?);
    }
    Ok(pins)
}

/// The lines of a file, without comments and joined where they end in a backslash.
struct Lines<'a> {
    rest: std::str::Lines<'a>,
    /// The number of the next line in `rest`.
    next: usize,
    /// Where the current line starts.
    place: Place<'a>,
    /// The last `.param`, `.attr` or `.cname` line, as it was written.
    annotation: Cow<'a, str>,
}

impl<'a> Lines<'a> {
    /// Puts the next line's words in `words`, which is left empty at the end of the file.
    fn advance(&mut self, words: &mut Vec<&'a str>) {
        words.clear();
        while let Some(line) = self.rest.next() {
            if words.is_empty() {
                self.place.line = self.next;
            }
            self.next += 1;
            let content = line.split('#').next().unwrap_or_default().trim_end();
            let continued = content.strip_suffix('\\');
            words.extend(continued.unwrap_or(content).split_whitespace());
            let Some(keyword) = words.first() else { continue };
            if [".param", ".attr", ".cname"].iter().any(|k| keyword.eq_ignore_ascii_case(k)) {
                self.annotation = self.joined(line);
                break;
            }
            if continued.is_none() {
                break;
            }
        }
    }

    /// `first` and the lines that continue it, with any `#`, which may be part of a string.
    fn joined(&mut self, first: &'a str) -> Cow<'a, str> {
        let mut text = Cow::Borrowed(first.trim());
        while text.ends_with('\\') {
            let text = text.to_mut();
            text.pop();
            text.push_str(self.rest.next().unwrap_or_default());
            text.truncate(text.trim_end().len());
            self.next += 1;
        }
        text
    }
}
