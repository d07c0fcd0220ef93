//! Finds objects by patterns over their names.
//!
//! In a name, `/` stands between levels of the hierarchy, and no wildcard matches it. Yosys joins
//! the levels that it has flattened with `.`, so each of the two matches the other.

use regex_lite::Regex;
use rustc_hash::FxHashMap;

/// What a query looks for.
pub struct Pattern {
    text: String,
    /// Takes the place of the wildcards.
    pub regex: Option<Regex>,
    /// Whether the name may start at any level.
    pub is_hierarchical: bool,
}

fn is_divider(byte: u8) -> bool {
    byte == b'/' || byte == b'.'
}

impl Pattern {
    pub fn new(text: &str) -> Self {
        Self { text: text.replace('\\', ""), regex: None, is_hierarchical: false }
    }

    /// The patterns for a cell and for its pin.
    pub fn split(&self) -> Option<(Self, Self)> {
        let anywhere = (self.is_hierarchical || self.text == "*").then_some(("*", &*self.text));
        let (cell, pin) = self.text.rsplit_once('/').or(anywhere)?;
        Some((Self { is_hierarchical: self.is_hierarchical, ..Self::new(cell) }, Self::new(pin)))
    }

    pub fn matches(&self, name: &str) -> bool {
        if let Some(regex) = &self.regex {
            let starts = name.match_indices(['/', '.']).filter(|_| self.is_hierarchical);
            return starts.map(|(at, _)| at + 1).chain([0]).any(|at| regex.is_match(&name[at..]));
        }
        if !self.text.split(['*', '?', '/', '.']).all(|piece| name.contains(piece)) {
            return false;
        }
        // Whether the pattern so far matches up to each position of the name.
        let name = name.as_bytes();
        let starts = name.iter().map(|&byte| self.is_hierarchical && is_divider(byte));
        let mut reached = Vec::from_iter([true].into_iter().chain(starts));
        for wanted in self.text.bytes() {
            let fits = |byte: u8| match wanted {
                b'*' | b'?' => byte != b'/',
                _ => byte == wanted || is_divider(byte) && is_divider(wanted),
            };
            if wanted == b'*' {
                (0..name.len()).for_each(|at| reached[at + 1] |= reached[at] && fits(name[at]));
            } else {
                (0..name.len())
                    .rev()
                    .for_each(|at| reached[at + 1] = reached[at] && fits(name[at]));
                reached[0] = false;
            }
        }
        reached[name.len()]
    }
}

/// The names of one kind of object. An object may have several, and a bus is a name of each bit.
#[derive(Default)]
pub struct Names {
    /// Each with its object, and whether it may be a bus of one bit.
    all: Vec<(Box<str>, u32, bool)>,
    /// The positions in `all` of each name, with `.` for every divider.
    exact: FxHashMap<String, Vec<u32>>,
}

impl Names {
    pub fn add(&mut self, name: &str, object: u32, is_one_bit: bool) {
        self.exact.entry(name.replace('/', ".")).or_default().push(self.all.len() as u32);
        self.all.push((name.into(), object, is_one_bit));
    }

    /// Adds `name`, and if the object is a bit of it, that name with the `index`.
    pub fn add_bit(&mut self, name: &str, index: Option<i32>, object: u32) {
        self.add(name, object, index.is_none());
        index.inspect(|index| self.add(&format!("{name}[{index}]"), object, false));
    }

    /// The objects that `pattern` matches, rising. Adds the names that it tried to `tried`.
    pub fn find(&self, pattern: &Pattern, tried: &mut usize) -> Vec<u32> {
        let mut found = self.matching(pattern, false, tried);
        if let Some(bus) = pattern.text.strip_suffix("[0]").or(pattern.text.strip_suffix("[*]")) {
            let bus = Pattern { is_hierarchical: pattern.is_hierarchical, ..Pattern::new(bus) };
            if found.is_empty() {
                found = self.matching(&bus, true, tried);
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    fn matching(&self, pattern: &Pattern, needs_one_bit: bool, tried: &mut usize) -> Vec<u32> {
        let object = |name: &(Box<str>, u32, bool)| (name.2 || !needs_one_bit).then_some(name.1);
        if pattern.regex.is_some() || pattern.is_hierarchical || pattern.text.contains(['*', '?']) {
            *tried += self.all.len();
            return self
                .all
                .iter()
                .filter(|name| pattern.matches(&name.0))
                .filter_map(object)
                .collect();
        }
        let positions = self.exact.get(&pattern.text.replace('/', ".")).into_iter().flatten();
        positions.filter_map(|&at| object(&self.all[at as usize])).collect()
    }
}
