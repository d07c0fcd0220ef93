//! What a script has said so far, and the objects that its words stand for.

use super::names::Pattern;
use super::objects::{Kind, Object, Objects};
use super::tcl::Listed;
use crate::design::clocks::constraints::{Constraints, Points};
use crate::formats::file::quote;
use molt::{Exception, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// More warnings than this are not read by anyone.
const MOST_WARNINGS: usize = 100;

/// What is kept about a clock until the script ends.
#[derive(Default)]
pub struct ClockNotes {
    /// Whether another clock has taken all its sources.
    pub is_replaced: bool,
    /// Before its source, and after it.
    pub latencies: [f32; 2],
    pub generated: Option<Generated>,
}

/// How a clock comes from another.
pub struct Generated {
    pub line: usize,
    /// The flat net that the master clock reaches.
    pub source: u32,
    pub master: Option<usize>,
    pub shape: Shape,
    /// The share of the period that it is high for.
    pub duty: Option<f32>,
    pub is_inverted: bool,
}

pub enum Shape {
    Divided(u32),
    Multiplied(u32),
    /// Three edges of the master, counted from 1, each with a time that is added to it.
    Edges([(u32, f32); 3]),
}

/// The delays of one port, by clock and by whether they count from its fall.
pub type Delays = BTreeMap<(usize, bool), [Option<f32>; 2]>;

/// The state of one script.
#[derive(Default)]
pub struct Reader {
    pub objects: Objects,
    /// The ns and the pF in one unit.
    pub time: f32,
    pub load: f32,
    pub constraints: Constraints,
    /// One for each clock.
    pub notes: Vec<ClockNotes>,
    /// Each is unrelated to every clock that is not in it.
    pub lone_groups: Vec<Vec<usize>>,
    /// By port, for the inputs and for the outputs.
    pub delays: [BTreeMap<u32, Delays>; 2],
    /// By port, the load of the pins and of the wire outside.
    pub loads: BTreeMap<u32, [f32; 2]>,
    /// That of the present command.
    pub line: usize,
    pub warnings: Vec<(usize, String)>,
    /// The commands that have been ignored with a warning.
    pub ignored: FxHashSet<String>,
    /// The names and objects gone through since the interpreter last asked.
    pub work: usize,
    /// How many commands each line has run.
    pub calls: FxHashMap<usize, usize>,
}

/// The words of a list, and of the lists in it.
pub fn flatten(list: &Value) -> Result<Vec<Value>, Exception> {
    let (mut words, mut stack) = (Vec::new(), vec![list.clone()]);
    while let Some(next) = stack.pop() {
        let text = next.as_str();
        if text.starts_with('{') || text.contains([' ', '\t', '\n', '\r']) {
            stack.extend(next.items()?.iter().rev().cloned());
        } else if !text.is_empty() {
            words.push(next);
        }
    }
    Ok(words)
}

impl Reader {
    pub fn new(objects: Objects, [time, load]: [f32; 2]) -> Self {
        Self { objects, time, load, ..Self::default() }
    }

    pub fn warn(&mut self, what: impl Into<String>) {
        let warning = (self.line, what.into());
        match self.warnings.len() {
            _ if self.warnings.contains(&warning) => {}
            ..MOST_WARNINGS => self.warnings.push(warning),
            MOST_WARNINGS => {
                self.warnings.push((self.line, "further warnings are not shown".into()))
            }
            _ => {}
        }
    }

    /// The positions of the clocks that have not been replaced.
    pub fn clocks(&self) -> impl Iterator<Item = usize> {
        (0..self.notes.len()).filter(|&clock| !self.notes[clock].is_replaced)
    }

    /// The object that `word` stands for, if a query has returned it.
    pub fn object(&self, word: &str) -> Option<Object> {
        let count =
            |kind| if kind == Kind::Clock { self.notes.len() } else { self.objects.count_of(kind) };
        Object::parse(word).filter(|object| (object.1 as usize) < count(object.0))
    }

    pub fn name(&self, Object(kind, at): Object) -> String {
        match kind {
            Kind::Design => self.objects.top.clone(),
            Kind::Clock => self.constraints.clocks[at as usize].name.clone(),
            Kind::Port => self.objects.ports[at as usize].name.clone(),
            Kind::Cell => self.objects.cells[at as usize].name.clone(),
            Kind::Pin => self.objects.pin_name(at),
            Kind::Net => self.objects.nets[at as usize].to_string(),
        }
    }

    /// The flat net of a port, a pin or a net.
    pub fn net(&self, Object(kind, at): Object) -> Option<u32> {
        match kind {
            Kind::Port => Some(self.objects.ports[at as usize].net),
            Kind::Pin => Some(self.objects.pins[at as usize].net),
            _ => (kind == Kind::Net).then_some(at),
        }
    }

    pub fn find(&mut self, kind: Kind, pattern: &Pattern) -> Vec<Object> {
        let mut found = self.objects.find(kind, pattern, &mut self.work);
        if kind == Kind::Clock {
            self.work += self.notes.len();
            let matches = |&clock: &usize| {
                pattern.matches(&self.constraints.clocks[clock].name.replace('/', "."))
            };
            found.extend(self.clocks().filter(matches).map(|clock| clock as u32));
        }
        self.work += found.len();
        found.into_iter().map(|at| Object(kind, at)).collect()
    }

    /// The objects in `list`. A bare name is of the first of `kinds` that has a match. What is of
    /// another kind is left out, with a warning.
    pub fn resolve(&mut self, list: &Value, kinds: &[Kind]) -> Result<Vec<Object>, Exception> {
        let mut found = Vec::new();
        let nouns = || Vec::from_iter(kinds.iter().map(|kind| kind.noun())).join(" or ");
        for word in flatten(list)? {
            match self.object(word.as_str()) {
                Some(object) if kinds.contains(&object.0) => found.push(object),
                Some(other) => self.warn(format!(
                    "a {} is ignored where a {} is read",
                    other.0.noun(),
                    nouns()
                )),
                None => {
                    let pattern = Pattern::new(word.as_str());
                    match kinds
                        .iter()
                        .map(|&kind| self.find(kind, &pattern))
                        .find(|all| !all.is_empty())
                    {
                        Some(all) => found.extend(all),
                        None => {
                            self.warn(format!("no {} matches {}", nouns(), quote(word.as_str())))
                        }
                    }
                }
            }
        }
        Ok(found)
    }

    /// The positions of the clocks in `list`.
    pub fn resolve_clocks(&mut self, list: &Value) -> Result<Vec<usize>, Exception> {
        Ok(self.resolve(list, &[Kind::Clock])?.into_iter().map(|clock| clock.1 as usize).collect())
    }

    /// `objects` as constraints have them, with one `edge` or both of each clock.
    pub fn points(&self, objects: &[Object], edge: Option<bool>) -> Points {
        let mut points = Points::default();
        for &Object(kind, at) in objects {
            match kind {
                Kind::Design => {}
                Kind::Clock => points.clocks.push((at as usize, edge)),
                Kind::Port => points.ports.push(at),
                Kind::Cell => points.cells.push(self.objects.cells[at as usize].owner),
                Kind::Pin => {
                    let cell = &self.objects.cells[self.objects.pins[at as usize].cell as usize];
                    points.pins.push((cell.owner, at - cell.pins.start));
                }
                Kind::Net => points.nets.push(at),
            }
        }
        points
    }
}
