//! The folder of a population: `population.json`, which says what it is of, and a file for each member.
//!
//! Each file is written in one step, and a member goes only after those that replace it have come.
//! Nothing that is read is trusted: every member is timed and proved again.

use super::member;
use crate::equivalence::{Stop, Verdict};
use crate::formats::file::{self, Place};
use crate::library::Library;
use crate::netlist::Netlist;
use crate::netlist::aig::Aig;
use crate::optimize::evolve::population::Member;
use crate::optimize::rounds::limits::FixedLimits;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const VERSION: u64 = 1;
const LABEL: &str = "population.json";
const LOCK: &str = ".lock";
const EXTENSION: &str = "member";

/// What a population is of. The checksums only make errors clear: the proofs keep results right.
#[derive(Deserialize, Serialize)]
struct Label {
    version: u64,
    design: String,
    library: String,
    /// Whether it is of one module of a netlist, and not of a flattened circuit.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    module: bool,
}

/// Whether `folder` has a population, of a flattened circuit.
pub fn is_of_flat_circuit(folder: &Path) -> bool {
    let text = fs::read_to_string(folder.join(LABEL)).unwrap_or_default();
    serde_json::from_str::<Label>(&text).is_ok_and(|label| !label.module)
}

/// A folder that this process alone may write to.
pub struct Folder<'a> {
    path: &'a Path,
    library: &'a Library,
    /// The members' files that are there.
    files: Vec<PathBuf>,
    /// The system lets go of it when the process ends, however it ends.
    _lock: File,
}

impl<'a> Folder<'a> {
    /// Opens or makes the folder `path`. Returns it with its members and those of the `others`. If
    /// `stop` steps in, it has only those that were proved by then, and the others' files stay.
    pub fn open(
        path: &'a Path,
        others: &[PathBuf],
        (limits, is_module): (&FixedLimits<'a>, bool),
        stop: Stop,
    ) -> Result<(Self, Vec<Netlist>)> {
        let label = Label::of(limits, is_module);
        let mut members = Vec::new();
        for other in others {
            label.check(other)?;
            members.extend(read_members(other, limits, stop)?.into_iter().map(|(_, logic)| logic));
        }
        fs::create_dir_all(path).map_err(failed(path))?;
        let entries = list(path)?;
        let is_hidden = |entry: &PathBuf| {
            entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        };
        if !entries.contains(&path.join(LABEL)) && !entries.iter().all(is_hidden) {
            return Err(Error::Invalid(format!(
                "{}: holds other files, and no population",
                path.display()
            )));
        }
        let lock = File::create(path.join(LOCK)).map_err(failed(path))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Invalid(format!(
                    "{}: another run is using this population",
                    path.display()
                )));
            }
            Err(why) => {
                log::warn!("{}: cannot be locked against other runs: {why}", path.display())
            }
            Ok(()) => {}
        }
        if !path.join(LABEL).exists() {
            file::save(&path.join(LABEL), format!("{:#}\n", serde_json::json!(label)).as_bytes())?;
        }
        label.check(path)?;
        let (files, own): (_, Vec<_>) = read_members(path, limits, stop)?.into_iter().unzip();
        members.extend(own);
        Ok((Self { path, library: limits.task.library, files, _lock: lock }, members))
    }

    /// Makes the folder hold `members`.
    pub fn store(&mut self, members: &[Arc<Member>]) -> Result<()> {
        let mut files = Vec::new();
        for member in members {
            let text = member::print(&member.logic, self.library);
            let cost = (member.cost * 1e3).round() / 1e3;
            let path = self.path.join(format!("{cost}-{}.{EXTENSION}", checksum(&text)));
            if !self.files.contains(&path) {
                file::save(&path, text.as_bytes())?;
            }
            files.push(path);
        }
        for old in self.files.iter().filter(|old| !files.contains(old)) {
            unless_gone(fs::remove_file(old).map_err(failed(old)))?;
        }
        self.files = files;
        Ok(())
    }
}

impl Label {
    fn of(limits: &FixedLimits, module: bool) -> Self {
        let graph = |logic: &Netlist| {
            let aig = Aig::of(logic);
            let literals = aig.ands().iter().flatten().chain(&aig.outputs);
            literals.fold(aig.inputs().to_string(), |text, next| text + &format!(" {}", next.0))
        };
        let design: Vec<String> =
            [&limits.reference].into_iter().chain(limits.task.dont_care).map(graph).collect();
        let cells = limits.task.library.usable().map(|(_, cell)| {
            let tables = cell.outputs.iter().map(|output| format!(" {:x}", output.function.0));
            format!(
                "{} {} {}{}\n",
                cell.name,
                cell.cost,
                cell.inputs.len(),
                String::from_iter(tables)
            )
        });
        Self {
            version: VERSION,
            module,
            design: checksum(&design.join("\n")),
            library: checksum(&String::from_iter(cells)),
        }
    }

    /// Refuses a `folder` that has another label.
    fn check(&self, folder: &Path) -> Result<()> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let path = folder.join(LABEL);
        let (text, file) = (file::read_text(&path)?, &file::label(&path));
        let broken = |why: serde_json::Error| Place { file, line: why.line().max(1) }.error(why);
        let Versioned { version } = serde_json::from_str(&text).map_err(broken)?;
        let found = || serde_json::from_str::<Self>(&text).map_err(broken);
        let why = if version != VERSION {
            format!("has version {version} of the format, and this qsynth reads version {VERSION}")
        } else if found()?.library != self.library {
            "is made of other cells: give the library options that it was made with".into()
        } else if found()?.design != self.design {
            "is of another design, or was made under other limits or protections".into()
        } else {
            return Ok(());
        };
        Err(Error::Invalid(format!("{file}: the population {why}")))
    }
}

/// The members in `folder`, each with its file, once they are timed and proved.
fn read_members(
    folder: &Path,
    limits: &FixedLimits,
    stop: Stop,
) -> Result<Vec<(PathBuf, Netlist)>> {
    let mut members = Vec::new();
    for path in
        list(folder)?.into_iter().filter(|path| path.extension().is_some_and(|e| e == EXTENSION))
    {
        // A run that is still going may have replaced it since.
        let Some(text) = unless_gone(file::read_text(&path))? else { continue };
        let file = file::label(&path);
        let logic = member::parse(&text, &file, limits.task.library, &limits.reference)?;
        if !limits.admits(&logic) {
            return Err(Error::Invalid(format!(
                "{file}: breaks a limit or a protection of this run: give the options that it was made with"
            )));
        }
        match limits.prove(&logic, stop) {
            Verdict::Equivalent => members.push((path, logic)),
            Verdict::Undecided => {
                log::warn!("{file}: left out, as the run was stopped before its proof")
            }
            Verdict::Different(why) => {
                return Err(Error::Invalid(format!(
                    "{file}: is not equivalent to the input: {why}"
                )));
            }
        }
    }
    Ok(members)
}

/// What is in `folder`, by name.
fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).map_err(failed(folder))?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<std::io::Result<Vec<_>>>().map_err(failed(folder))?;
    paths.sort();
    Ok(paths)
}

fn failed(path: &Path) -> impl Fn(std::io::Error) -> Error {
    move |source| Error::Io { path: path.into(), source }
}

/// `result`, in which it is no error that a file is not there.
fn unless_gone<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

fn checksum(text: &str) -> String {
    let mut crc = flate2::Crc::new();
    crc.update(text.as_bytes());
    format!("{:08x}", crc.sum())
}
