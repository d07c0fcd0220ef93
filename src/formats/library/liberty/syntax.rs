//! Splits Liberty text into groups and attributes, and follows `include_file`.

use crate::Result;
use crate::formats::file::{self, Place, quote};
use crate::formats::limits;
use std::path::Path;
use std::rc::Rc;

/// The groups that say something about function, area or delay. The others are read and dropped.
const KEPT: &str = "library cell pin pg_pin bus bundle timing lu_table_template wire_load \
    ff ff_bank latch latch_bank statetable memory cell_rise cell_fall rise_transition \
    fall_transition rise_propagation fall_propagation rise_constraint fall_constraint";

/// `kind (names) { ... }`.
#[derive(Debug, Default)]
pub struct Group {
    pub kind: String,
    pub names: Vec<String>,
    pub attributes: Vec<Attribute>,
    pub groups: Vec<Group>,
    file: Rc<str>,
    line: usize,
}

/// `name : value;` or `name (values);`, without quotes.
#[derive(Debug)]
pub struct Attribute {
    pub name: String,
    pub values: Vec<String>,
    pub line: usize,
}

impl Group {
    pub fn name(&self) -> &str {
        self.names.first().map_or("", String::as_str)
    }

    pub fn place(&self) -> Place<'_> {
        Place { file: &self.file, line: self.line }
    }

    /// The last attribute called `name`.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().rfind(|attribute| attribute.name == name)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        Some(self.attribute(name)?.values.first()?.trim())
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.text(name)?.parse().ok().filter(|number: &f64| (*number as f32).is_finite())
    }

    pub fn is_true(&self, name: &str) -> bool {
        self.text(name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }

    pub fn children<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a Self> {
        self.groups.iter().filter(move |group| group.kind == kind)
    }
}

impl Attribute {
    /// Every number of the attribute, whether each has its own quotes or a row shares them.
    pub fn numbers(&self) -> Option<Vec<f32>> {
        let between = |c: char| c == ',' || c == '\\' || c.is_whitespace();
        let words = self.values.iter().flat_map(|row| row.split(between));
        let number = |word: &str| word.parse().ok().filter(|number: &f32| number.is_finite());
        words.filter(|word| !word.is_empty()).map(number).collect()
    }
}

/// Reads the text of `file`. Included files are looked for in `folder`, and refused without one.
pub fn parse(text: &str, file: &str, folder: Option<&Path>) -> Result<Group> {
    let mut root = Group { file: file.into(), line: 1, ..Group::default() };
    let mut totals = Totals { files: 0, bytes: text.len() };
    Parser { text, at: 0, line: 1, file: file.into(), folder, includes: 0, totals: &mut totals }
        .body(Some(&mut root), None, 0)?;
    Ok(root)
}

/// What has been read so far, included files and all.
struct Totals {
    files: usize,
    bytes: usize,
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    line: usize,
    file: Rc<str>,
    folder: Option<&'a Path>,
    /// How many files deep this one is included.
    includes: usize,
    totals: &'a mut Totals,
}

impl<'a> Parser<'a> {
    fn place(&self, line: usize) -> Place<'_> {
        Place { file: &self.file, line }
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// Passes `length` bytes, and returns them.
    fn take(&mut self, length: usize) -> &'a str {
        let taken = &self.text[self.at..self.at + length];
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.at += length;
        taken
    }

    /// Passes white space, continuations and comments, and returns the byte after them.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let rest = &self.text[self.at..];
            match *rest.as_bytes() {
                [b' ' | b'\t' | b'\x0C' | b'\\', ..] => self.at += 1,
                [b'\n', ..] => (self.at, self.line) = (self.at + 1, self.line + 1),
                [b'/', b'/', ..] => self.at += rest.find('\n').unwrap_or(rest.len()),
                [b'/', b'*', ..] => match rest[2..].find("*/") {
                    Some(length) => _ = self.take(length + 4),
                    None => return self.place(self.line).fail("a comment is never closed"),
                },
                _ => return Ok(rest.bytes().next()),
            }
        }
    }

    fn unexpected<T>(&self, expected: &str) -> Result<T> {
        let found = self.text[self.at..].split_whitespace().next();
        let found = found.map_or("the end of the file".into(), quote);
        self.place(self.line).fail(format!("expected {expected}, not {found}"))
    }

    /// Reads statements into `group` up to the brace that closes the group `opened`, or else to
    /// the end of the file.
    fn body(
        &mut self,
        mut group: Option<&mut Group>,
        opened: Option<(&str, usize)>,
        depth: usize,
    ) -> Result<()> {
        let mut values: Vec<&str> = Vec::new();
        loop {
            match (self.peek()?, opened) {
                (None, None) => return Ok(()),
                (None, Some((kind, line))) => {
                    return self.place(line).fail(format!("{} is never closed", quote(kind)));
                }
                (Some(b'}'), Some(_)) => {
                    self.at += 1;
                    return Ok(());
                }
                (Some(b';'), _) => {
                    self.at += 1;
                    continue;
                }
                _ => {}
            }
            let line = self.line;
            let name = match self.take(name_length(self.rest())) {
                "" => return self.unexpected("an attribute or a group"),
                name => name,
            };
            values.clear();
            match self.peek()? {
                Some(b':' | b'=') => values.push(self.value()?),
                Some(b'(') => self.arguments(&mut values)?,
                _ => return self.unexpected(&format!("`:` or `(` after {}", quote(name))),
            }
            let owned = || values.iter().map(|value| value.replace("\\\n", "")).collect();
            if self.peek()? == Some(b'{') {
                self.at += 1;
                limits::NESTING.check(depth + 1, self.place(line))?;
                let kept = group.is_some() && KEPT.split(' ').any(|kind| kind == name);
                let mut inner = kept.then(|| {
                    let (kind, file) = (name.into(), self.file.clone());
                    Group { kind, names: owned(), file, line, ..Group::default() }
                });
                self.body(inner.as_mut(), Some((name, line)), depth + 1)?;
                group.iter_mut().for_each(|group| group.groups.extend(inner.take()));
            } else if let Some(group) = &mut group {
                match (name, &values[..]) {
                    ("include_file", [path]) => self.include(group, path, line, depth)?,
                    _ => group.attributes.push(Attribute {
                        name: name.into(),
                        values: owned(),
                        line,
                    }),
                }
            }
        }
    }

    /// Reads a quoted string, and returns what is between the quotes.
    fn string(&mut self) -> Result<&'a str> {
        let mut length = 1;
        while let Some(found) = self.text[self.at + length..].find('"') {
            length += found + 1;
            if self.rest()[length - 2] != b'\\' {
                return Ok(&self.take(length)[1..length - 1]);
            }
        }
        self.place(self.line).fail("a string is never closed")
    }

    /// Reads what follows a colon. The end of the line does for a semicolon, and an expression
    /// needs no quotes.
    fn value(&mut self) -> Result<&'a str> {
        self.at += 1;
        self.peek()?;
        let (start, mut only_string) = (self.at, None);
        loop {
            match *self.rest() {
                [] | [b';' | b'\n' | b'}' | b'{', ..] | [b'/', b'*' | b'/', ..] => break,
                [b'"', ..] => {
                    only_string = Some(self.string()?).filter(|s| self.at == start + s.len() + 2)
                }
                [b'\\', ..] => {
                    let blank =
                        self.rest()[1..].iter().take_while(|byte| b" \t".contains(byte)).count();
                    let joins = self.rest().get(1 + blank) == Some(&b'\n');
                    self.take(1 + blank + usize::from(joins));
                }
                [b' ' | b'\t', ref next @ ..] if starts_attribute(next) => break,
                [b' ' | b'\t', ..] => self.at += 1,
                _ => {
                    only_string = None;
                    self.at += self.text[self.at..].chars().next().map_or(1, char::len_utf8);
                }
            }
        }
        Ok(only_string.unwrap_or(self.text[start..self.at].trim()))
    }

    /// Reads a list in parentheses.
    fn arguments(&mut self, values: &mut Vec<&'a str>) -> Result<()> {
        self.at += 1;
        loop {
            match self.peek()? {
                Some(b')') => {
                    self.at += 1;
                    return Ok(());
                }
                Some(b',') => self.at += 1,
                Some(b'"') => values.push(self.string()?),
                None | Some(b'{' | b'}' | b';') => return self.unexpected("`)`"),
                Some(_) => {
                    let mut open = 0_usize;
                    let inside = self.rest().iter().take_while(|&&byte| {
                        let ends =
                            open == 0 && b",) \t\\".contains(&byte) || b"\n\"{};".contains(&byte);
                        open = (open + usize::from(byte == b'('))
                            .saturating_sub((byte == b')').into());
                        !ends
                    });
                    values.push(self.take(inside.count()));
                }
            }
        }
    }

    /// Reads the statements of another file into `group`.
    fn include(&mut self, group: &mut Group, name: &str, line: usize, depth: usize) -> Result<()> {
        let place = Place { file: &self.file, line };
        let Some(folder) = self.folder else {
            return place.fail("`include_file` works only in a library that is itself a file");
        };
        limits::INCLUDE_DEPTH.check(self.includes + 1, place)?;
        let path = folder.join(name);
        if file::is_stream(&path) {
            return place.fail(format!("cannot include {}: it is not a plain file", quote(name)));
        }
        let text =
            file::read_text(&path).map_err(|why| place.error(format!("cannot include {why}")))?;
        self.totals.files += 1;
        self.totals.bytes += text.len();
        limits::INCLUDES.check(self.totals.files, place)?;
        limits::BYTES.check(self.totals.bytes, place)?;
        let (file, folder, includes) =
            (file::label(&path).into(), path.parent(), self.includes + 1);
        Parser { text: &text, at: 0, line: 1, file, folder, includes, totals: self.totals }.body(
            Some(group),
            None,
            depth,
        )
    }
}

fn name_length(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(byte)).count()
}

/// Whether `text` begins `name :`, as it does where a semicolon is missing within a line.
fn starts_attribute(text: &[u8]) -> bool {
    text.first().is_some_and(u8::is_ascii_alphabetic)
        && text[name_length(text)..].iter().find(|&&byte| byte != b' ') == Some(&b':')
}
