//! Writes a certificate out for an outside checker. `docs/certificate.md` describes the files.

use super::question::Question;
use crate::exact::search::query::refute;
use crate::exact::{Basis, Proof};
use crate::formats::file;
use crate::optimize::engines::windows::window::Window;
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::optimize::schedule::pool;
use crate::optimize::subcircuit::netlists::fanins_first;
use crate::{Error, Result};
use rustc_hash::FxHashMap;
use std::path::Path;

/// The windows of one pass, and the questions that were refuted.
#[derive(Default)]
pub struct Proofs {
    /// Each window's signals, and the key of its refuted question if it has one.
    pub windows: Vec<(String, Option<u128>)>,
    pub questions: FxHashMap<u128, Question>,
}

fn names(ids: impl IntoIterator<Item = Id>) -> String {
    ids.into_iter().map(|id| format!(" n{id}")).collect()
}

impl Proofs {
    pub fn note(&mut self, window: &Window, key: Option<u128>) {
        let [cells, inputs, outputs] =
            [&window.cells, &window.inputs, &window.outputs].map(|ids| names(ids.iter().copied()));
        self.windows.push((format!("cells{cells} inputs{inputs} outputs{outputs}"), key));
    }

    /// Writes the files for the windows of `graph` into `folder`. Returns `false`, and leaves it as
    /// it was, if it is stopped first.
    pub fn write(
        &self,
        folder: &Path,
        graph: &Graph,
        basis: &Basis,
        threads: usize,
        stop: &dyn Fn() -> bool,
    ) -> Result<bool> {
        let failed = |source| Error::Io { path: folder.into(), source };
        std::fs::create_dir_all(folder).map_err(failed)?;
        let scratch = tempfile::tempdir_in(folder).map_err(failed)?;
        let (mut numbers, mut tasks) = (FxHashMap::default(), Vec::new());
        let mut index = String::from("qsynth certificate 1\n");
        for (signals, key) in &self.windows {
            let number = key.map(|key| {
                *numbers.entry(key).or_insert_with(|| {
                    tasks.push((tasks.len() + 1, &self.questions[&key], Ok(false)));
                    tasks.len()
                })
            });
            index +=
                &format!("{} {signals}\n", number.map_or("undecided".into(), |n| n.to_string()));
        }
        pool::run(
            &mut vec![(); threads],
            &mut tasks,
            stop,
            |(), (number, question, result), _, stop| {
                let proof = Proof::new(scratch.path(), &number.to_string());
                let claim = format!(
                    "a circuit of at most {} cells that costs less than {}",
                    question.cells, question.cost
                );
                *result = refute(
                    basis,
                    &question.relation(),
                    &question.query(u64::MAX, stop),
                    &proof,
                    &claim,
                );
            },
        )?;
        if !tasks.into_iter().try_fold(true, |all, task| Ok::<_, Error>(task.2? && all))? {
            return Ok(false);
        }
        file::save(&scratch.path().join("logic.blif"), blif(graph).as_bytes())?;
        for entry in std::fs::read_dir(scratch.path()).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            std::fs::rename(entry.path(), folder.join(entry.file_name())).map_err(failed)?;
        }
        file::save(&folder.join("windows.txt"), index.as_bytes()).map(|()| true)
    }
}

/// The logic that may change, with each signal named by its place.
fn blif(graph: &Graph) -> String {
    let inputs = names(graph.select(|op| op.kind == Kind::Source || op.rules.fixed));
    let cells: Vec<Id> =
        fanins_first(graph).into_iter().filter(|&id| graph[id].op.mutable()).collect();
    let outputs = names(cells.iter().copied().filter(|&id| graph.fanout_list(id).anchors > 0));
    let mut text =
        format!(".model logic\n.inputs{inputs}\n.outputs{outputs}\n.names n0\n.names n1\n1\n");
    for id in cells {
        let (fanins, function) = (graph[id].fanins(), graph[id].op.function);
        text += &format!(".names{} n{id}\n", names(fanins.iter().copied()));
        for minterm in (0..1 << fanins.len()).filter(|&minterm| function.get(minterm)) {
            text.extend(
                (0..fanins.len()).map(|pin| if minterm >> pin & 1 == 1 { '1' } else { '0' }),
            );
            text += " 1\n";
        }
    }
    text + ".end\n"
}
