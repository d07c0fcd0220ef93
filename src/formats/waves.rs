//! Value change dumps, as simulators write them.

use super::file;
use crate::design::unknowns::stimulus::{Changes, Stimulus};
use crate::{Error, Result};
use rustc_hash::FxHashMap;
use std::path::Path;
use vcd::{Command, IdCode, Parser, ReferenceIndex, ScopeItem, Value};

/// The most bits of all variables, far more than a design has nets.
const MOST_BITS: usize = 1 << 26;

/// A dump whose header has been read.
pub(crate) struct Waves {
    label: String,
    bytes: Vec<u8>,
    names: Vec<(String, i32)>,
    /// For each code, the positions among the names of each variable that has it, lowest bit first.
    variables: FxHashMap<IdCode, Vec<std::ops::Range<u32>>>,
}

impl Waves {
    /// Reads a file, which may be gzipped.
    ///
    /// # Errors
    /// If it cannot be read, or its header is malformed.
    pub fn read(path: &Path) -> Result<Self> {
        let (label, bytes) = (file::label(path), file::read_bytes(path)?);
        let mut parser = Parser::new(&bytes[..]);
        let header = parser.parse_header().map_err(|why| broken(&label, parser.line(), &why))?;
        let (mut names, mut variables): (Vec<_>, FxHashMap<_, Vec<_>>) = Default::default();
        let mut stack: Vec<(String, ScopeItem)> =
            header.items.into_iter().rev().map(|item| (String::new(), item)).collect();
        while let Some((path, item)) = stack.pop() {
            match item {
                ScopeItem::Scope(scope) => {
                    let path = format!("{path}{}.", scope.identifier.trim_start_matches('\\'));
                    stack.extend(scope.items.into_iter().rev().map(|item| (path.clone(), item)));
                }
                ScopeItem::Var(variable) if names.len() + variable.size as usize > MOST_BITS => {
                    return Err(Error::Limit(format!(
                        "{label}: more than {MOST_BITS} bits are recorded"
                    )));
                }
                ScopeItem::Var(variable) => {
                    let name = variable.reference.trim_start_matches('\\');
                    let (name, index) =
                        variable.index.map_or_else(|| split(name), |index| (name, Some(index)));
                    let (lowest, step) = match index {
                        Some(ReferenceIndex::Range(left, right)) => {
                            (right, if left < right { -1 } else { 1 })
                        }
                        Some(ReferenceIndex::BitSelect(bit)) => (bit, 1),
                        None => (0, 1),
                    };
                    let first = names.len() as u32;
                    let bits = 0..variable.size as i32;
                    names.extend(
                        bits.map(|bit| {
                            (format!("{path}{name}"), lowest.saturating_add(step * bit))
                        }),
                    );
                    variables.entry(variable.code).or_default().push(first..names.len() as u32);
                }
                _ => {}
            }
        }
        Ok(Self { label, bytes, names, variables })
    }
}

/// A name and the index that some simulators write onto its end.
fn split(name: &str) -> (&str, Option<ReferenceIndex>) {
    let indexed =
        name.rfind('[').and_then(|at| Some((&name[..at], Some(name[at..].parse().ok()?))));
    indexed.unwrap_or((name, None))
}

fn broken(label: &str, line: u64, why: &std::io::Error) -> Error {
    let message = why.to_string();
    let message = message.split(" at line").next().unwrap_or_default().into();
    Error::Parse { file: label.into(), line: line.max(1) as usize, message }
}

impl Stimulus for Waves {
    fn label(&self) -> &str {
        &self.label
    }

    fn names(&self) -> &[(String, i32)] {
        &self.names
    }

    fn play(&self, moment: &mut dyn FnMut(&Changes) -> bool) -> Result<()> {
        let (mut parser, mut changes) = (Parser::new(&self.bytes[..]), Vec::new());
        while let Some(command) = parser.next() {
            let (code, digits): (IdCode, Vec<Value>) = match command {
                Ok(Command::ChangeScalar(code, value)) => (code, vec![value]),
                Ok(Command::ChangeVector(code, value)) => (code, value.iter().collect()),
                Ok(Command::Timestamp(_)) if !moment(&std::mem::take(&mut changes)) => {
                    return Ok(());
                }
                Ok(_) => continue,
                Err(why) => return Err(broken(&self.label, parser.line(), &why)),
            };
            let value = |digit: &Value| {
                matches!(digit, Value::V0 | Value::V1).then_some(*digit == Value::V1)
            };
            // A short vector is filled up with zeros, or with x if it starts with one.
            let filler = digits.first().and_then(value).map(|_| false);
            for bits in self.variables.get(&code).into_iter().flatten() {
                changes.extend(
                    bits.clone()
                        .zip(digits.iter().rev().map(value).chain(std::iter::repeat(filler))),
                );
            }
        }
        moment(&changes);
        Ok(())
    }
}
