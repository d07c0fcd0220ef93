//! Finds objects by patterns over their names.
//!
//! In a name, `/` stands between levels of the hierarchy, and no wildcard matches it. A pattern that
//! finds nothing as OpenSTA reads it is tried *loosely*: `/` and the `.` that Yosys leaves of a
//! flattened level then match each other, and an object answers to its aliases.

use regex_lite::Regex;
use rustc_hash::FxHashMap;

/// Takes the place of a `/` that is part of one level's own name.
pub const ESCAPED: char = '\u{1}';

/// What a query looks for.
#[derive(Clone)]
pub struct Pattern {
    text: String,
    /// Takes the place of the wildcards.
    pub regex: Option<Regex>,
    /// Whether the name may start at any level.
    pub is_hierarchical: bool,
    pub is_loose: bool,
}

fn is_divider(byte: u8) -> bool {
    [b'/', b'.', ESCAPED as u8].contains(&byte)
}

/// `name` as a user writes it.
pub fn shown(name: &str) -> String {
    name.replace(ESCAPED, "/")
}

fn key(name: &str) -> String {
    name.replace(['/', ESCAPED], ".")
}

impl Pattern {
    /// `text`, in which `separator` divides the levels.
    pub fn new(text: &str, separator: char) -> Self {
        let text = text.replace('\\', "").replace(separator, "/");
        Self { text, regex: None, is_hierarchical: false, is_loose: false }
    }

    fn with(&self, text: &str) -> Self {
        Self { text: text.into(), regex: None, ..*self }
    }

    /// The patterns for a cell and for its pin, or for a library and its cell.
    pub fn split(&self) -> Option<(Self, Self)> {
        let anywhere = (self.is_hierarchical || self.text == "*").then_some(("*", &*self.text));
        let (cell, pin) = self.text.rsplit_once('/').or(anywhere)?;
        Some((self.with(cell), Self { is_hierarchical: false, ..self.with(pin) }))
    }

    /// Whether it spells a name out.
    pub fn is_literal(&self) -> bool {
        self.regex.is_none() && !self.text.contains(['*', '?'])
    }

    pub fn matches(&self, name: &str) -> bool {
        let starts_level =
            |byte: u8| self.is_hierarchical && (byte == b'/' || self.is_loose && is_divider(byte));
        if let Some(regex) = &self.regex {
            let starts = name.bytes().enumerate().filter(|found| starts_level(found.1));
            return starts
                .map(|(at, _)| at + 1)
                .chain([0])
                .any(|at| regex.is_match(&shown(&name[at..])));
        }
        if !self.text.split(['*', '?', '/', '.']).all(|piece| name.contains(piece)) {
            return false;
        }
        // Whether the pattern so far matches up to each position of the name.
        let name = name.as_bytes();
        let mut reached =
            Vec::from_iter([true].into_iter().chain(name.iter().map(|&byte| starts_level(byte))));
        for wanted in self.text.bytes() {
            let fits = |byte: u8| match wanted {
                b'*' | b'?' => byte != b'/',
                b'/' if byte == ESCAPED as u8 => true,
                _ => byte == wanted || self.is_loose && is_divider(byte) && is_divider(wanted),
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

/// The names of one kind of object. An object may have several.
#[derive(Default)]
pub struct Names {
    /// Each with its object, and whether it is only an alias.
    all: Vec<(Box<str>, u32, bool)>,
    /// The positions in `all` of each name, with `.` for every divider.
    exact: FxHashMap<String, Vec<u32>>,
}

impl Names {
    pub fn add(&mut self, name: &str, object: u32, is_alias: bool) {
        self.exact.entry(key(name)).or_default().push(self.all.len() as u32);
        self.all.push((name.into(), object, is_alias));
    }

    /// The objects that `pattern` matches, rising. Adds the names that it tried to `tried`.
    pub fn find(&self, pattern: &Pattern, tried: &mut usize) -> Vec<u32> {
        let object = |(name, object, is_alias): &(Box<str>, u32, bool)| {
            ((pattern.is_loose || !is_alias) && pattern.matches(name)).then_some(*object)
        };
        let mut found: Vec<u32> = if !pattern.is_literal() || pattern.is_hierarchical {
            *tried += self.all.len();
            self.all.iter().filter_map(object).collect()
        } else {
            let positions = self.exact.get(&key(&pattern.text)).into_iter().flatten();
            positions.filter_map(|&at| object(&self.all[at as usize])).collect()
        };
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Those of one bit that `pattern` names as if they were a bus. Some readers drop such an index.
    pub fn find_single(
        &self,
        pattern: &Pattern,
        is_single: impl Fn(u32) -> bool,
        tried: &mut usize,
    ) -> Vec<u32> {
        let bus = pattern.text.strip_suffix("[0]").or(pattern.text.strip_suffix("[*]"));
        let found =
            bus.filter(|_| pattern.is_loose).map(|bus| self.find(&pattern.with(bus), tried));
        found.into_iter().flatten().filter(|&object| is_single(object)).collect()
    }
}
