//! What a script has said so far, and the objects that its words stand for.

use super::arguments::Outcome;
use super::names::Pattern;
use super::objects::{Kind, Object, Objects};
use super::tcl::{self, Location};
use crate::design::clocks::constraints::{Constraints, Point, Target};
use crate::design::pins::graph::Graph;
use crate::design::pins::network::Network;
use crate::design::pins::setting::{Conditions, Design, Setting};
use crate::formats::file::quote;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// More warnings than this are not read by anyone.
const MOST_WARNINGS: usize = 100;

/// How a clock comes from another.
pub struct Generated {
    pub location: Location,
    /// What the master clock reaches.
    pub source: Option<Point>,
    pub master: Option<usize>,
    pub shape: Shape,
    /// The share of the period that it is high for.
    pub duty: Option<f32>,
    pub is_inverted: bool,
    pub is_combinational: bool,
}

pub enum Shape {
    Divided(u32),
    Multiplied(u32),
    /// Three edges of the master, counted from 1, each with a time that is added to it.
    Edges([(u32, f32); 3]),
}

/// The state of one script.
pub struct Reader<'a> {
    pub design: Design<'a>,
    pub objects: Objects,
    /// The ns, the pF and the kOhm in one unit.
    pub time: f32,
    pub load: f32,
    pub resistance: f32,
    /// What divides the levels of a name.
    pub separator: char,
    pub constraints: Constraints,
    /// By clock.
    pub generated: BTreeMap<usize, Generated>,
    /// Each is unrelated to every clock that is not in it.
    pub lone_groups: Vec<Vec<usize>>,
    /// That of the present command.
    pub location: Location,
    pub warnings: Vec<(Location, String)>,
    /// Where each point was first named.
    pub mentions: FxHashMap<Point, Location>,
    /// The names and objects gone through since the interpreter last asked.
    pub work: usize,
    /// How many commands each line has run.
    pub calls: FxHashMap<Location, usize>,
}

/// The words of a list, and of the lists in it.
pub fn flatten(list: &str) -> Outcome<Vec<&str>> {
    let (mut words, mut stack) = (Vec::new(), vec![list]);
    while let Some(next) = stack.pop() {
        match tcl::split(next)?[..] {
            [only] if only == next => words.push(only),
            ref items => stack.extend(items.iter().rev()),
        }
    }
    Ok(words)
}

impl<'a> Reader<'a> {
    pub fn new(design: Design<'a>) -> Self {
        let [time, load] =
            design.technology.and_then(|technology| technology.units).unwrap_or([1.0; 2]);
        Self {
            design,
            objects: Objects::new(design),
            time,
            load,
            resistance: 1.0,
            separator: '/',
            constraints: Constraints::default(),
            generated: BTreeMap::new(),
            lone_groups: Vec::new(),
            location: Location::default(),
            warnings: Vec::new(),
            mentions: FxHashMap::default(),
            work: 0,
            calls: FxHashMap::default(),
        }
    }

    pub fn warn(&mut self, what: impl Into<String>) {
        let warning = (self.location.clone(), what.into());
        match self.warnings.len() {
            _ if self.warnings.contains(&warning) => {}
            ..MOST_WARNINGS => self.warnings.push(warning),
            MOST_WARNINGS => {
                self.warnings.push((warning.0, "further warnings are not shown".into()))
            }
            _ => {}
        }
    }

    /// Holds the paths from, through and to the `targets` as they are, and says `why`.
    pub fn doubt(&mut self, targets: impl IntoIterator<Item = Target>, why: String) {
        let targets = Vec::from_iter(targets);
        let held = match targets.contains(&Target::Design) {
            true => "no path may get longer",
            false => "the paths that it names may get no longer",
        };
        self.warn(format!("{why}, so {held}"));
        self.constraints.doubted.extend(targets);
    }

    /// Whether a timer will read the same file with the same names and a library's own units.
    pub fn has_sign_off(&self) -> bool {
        self.design.technology.is_some_and(|technology| !technology.parts.is_empty())
    }

    /// Lets `work` have the design by its pins, with the clocks as they are defined so far.
    pub fn with_network<T>(&mut self, work: impl FnOnce(&Graph, &Network, Conditions) -> T) -> T {
        let setting = Setting::bare(self.design);
        let conditions = Conditions { setting: &setting, constraints: &self.constraints };
        let graph = Graph::new(conditions, &[]);
        self.work += 10 * graph.len();
        work(&graph, &Network::new(&graph, conditions), conditions)
    }

    /// The positions of the clocks that have not been taken away.
    pub fn clocks(&self) -> Vec<usize> {
        let clocks = &self.constraints.clocks;
        (0..clocks.len()).filter(|&clock| !clocks[clock].is_removed).collect()
    }

    /// The object that `word` stands for, if a query has returned it.
    pub fn object(&self, word: &str) -> Option<Object> {
        let count = |kind| match kind {
            Kind::Clock => self.constraints.clocks.len(),
            _ => self.objects.count_of(kind),
        };
        Object::parse(word).filter(|object| (object.1 as usize) < count(object.0))
    }

    /// `objects` as a list for the script, each once.
    pub fn list(&mut self, objects: impl IntoIterator<Item = Object>) -> String {
        let mut seen = FxHashSet::default();
        let words = Vec::from_iter(
            objects.into_iter().filter(|&found| seen.insert(found)).map(|found| found.to_string()),
        );
        self.work += words.len();
        words.join(" ")
    }

    pub fn name(&self, object: Object) -> String {
        match object {
            Object(Kind::Clock, at) => self.constraints.clocks[at as usize].name.clone(),
            _ => self.objects.name(object),
        }
    }

    /// The objects of a kind that `pattern` matches, as it is or else loosely.
    pub fn find(&mut self, kind: Kind, pattern: &Pattern) -> Vec<Object> {
        let found = self.find_as_given(kind, pattern);
        if found.is_empty() { self.find_loosely(kind, pattern) } else { found }
    }

    fn find_as_given(&mut self, kind: Kind, pattern: &Pattern) -> Vec<Object> {
        let mut found = self.objects.find(kind, pattern, &mut self.work);
        if kind == Kind::Clock {
            self.work += self.constraints.clocks.len();
            let name = |clock: usize| {
                self.constraints.clocks[clock].name.replace('/', &super::names::ESCAPED.to_string())
            };
            found.extend(
                self.clocks()
                    .into_iter()
                    .filter(|&clock| pattern.matches(&name(clock)))
                    .map(|at| at as u32),
            );
        }
        self.work += found.len();
        let found = Vec::from_iter(found.into_iter().map(|at| Object(kind, at)));
        let spelled = found.iter().filter(|_| pattern.is_literal());
        self.constraints
            .needed
            .extend(spelled.filter_map(|&object| self.objects.target(object).point()));
        found
    }

    /// A timer would not find these, unless they get other names first, as the cells do whose names
    /// Yosys has made up. So both readings must hold.
    fn find_loosely(&mut self, kind: Kind, pattern: &Pattern) -> Vec<Object> {
        let mut loose = pattern.clone();
        loose.is_loose = true;
        let found = self.find_as_given(kind, &loose);
        let is_guess = |object: &Object| match self.objects.cell_of(*object) {
            Some(cell) => !self.design.flat.instance(cell.owner).name.starts_with('$'),
            None => kind == Kind::Net,
        };
        let guesses = Vec::from_iter(
            found.iter().copied().filter(|found| self.has_sign_off() && is_guess(found)),
        );
        if let Some(&first) = guesses.first() {
            let why = format!(
                "a timer would not find the {} {} by that name",
                kind.noun(),
                quote(&self.name(first))
            );
            self.doubt(
                Vec::from_iter(guesses.into_iter().map(|guess| self.objects.target(guess))),
                why,
            );
        }
        found
    }

    /// The objects in `list`. A bare name is of the first of `kinds` that has a match. What is of
    /// another kind is doubted.
    pub fn resolve(&mut self, list: &str, kinds: &[Kind]) -> Outcome<Vec<Object>> {
        let mut found = Vec::new();
        let nouns = || Vec::from_iter(kinds.iter().map(|kind| kind.noun())).join(" or ");
        for word in flatten(list)? {
            let (pattern, before) = (Pattern::new(word, self.separator), found.len());
            found.extend(self.object(word));
            let others = Kind::NAMED
                .into_iter()
                .filter(|kind| !kinds.contains(kind) && kinds != [Kind::Clock]);
            let tries = kinds
                .iter()
                .map(|&kind| (kind, false))
                .chain(kinds.iter().map(|&kind| (kind, true)));
            for (kind, is_loose) in tries.chain(others.map(|kind| (kind, false))) {
                if found.len() == before {
                    found.extend(if is_loose {
                        self.find_loosely(kind, &pattern)
                    } else {
                        self.find_as_given(kind, &pattern)
                    });
                }
            }
            if found.len() == before {
                self.warn(format!("no {} matches {}", nouns(), quote(word)));
            }
        }
        for other in Vec::from_iter(found.extract_if(.., |object| !kinds.contains(&object.0))) {
            let why = format!("a {} is given where a {} is read", other.0.noun(), nouns());
            self.doubt([self.objects.target(other)], why);
        }
        Ok(found)
    }

    /// The same, as constraints have them.
    pub fn resolve_targets(&mut self, list: &str, kinds: &[Kind]) -> Outcome<Vec<Target>> {
        let objects = self.resolve(list, kinds)?;
        Ok(objects.into_iter().map(|object| self.mention(object)).collect())
    }

    pub fn resolve_points(&mut self, list: &str, kinds: &[Kind]) -> Outcome<Vec<Point>> {
        Ok(self.resolve_targets(list, kinds)?.into_iter().filter_map(Target::point).collect())
    }

    /// The positions of the clocks in `list`.
    pub fn resolve_clocks(&mut self, list: &str) -> Outcome<Vec<usize>> {
        Ok(self.resolve(list, &[Kind::Clock])?.into_iter().map(|clock| clock.1 as usize).collect())
    }

    /// `object` as constraints have it. The present command is noted as one that names it.
    pub fn mention(&mut self, object: Object) -> Target {
        let target = self.objects.target(object);
        target.point().inspect(|&point| {
            _ = self.mentions.entry(point).or_insert_with(|| self.location.clone())
        });
        target
    }
}
