//! A proof, for an outside checker, that no circuit is cheaper.

use super::problem::Problem;
use crate::exact::encode::expansion::Expansion;
use crate::exact::encode::miter::Miter;
use crate::exact::minimum::Minimum;
use crate::exact::settings::{Hooks, Settings};
use crate::exact::specification::Specification;
use crate::formats::file;
use crate::library::Library;
use crate::sat::incremental::{Budget, Sat, Verdict};
use crate::{Error, Result};
use std::path::{Path, PathBuf};

/// The two files of a proof.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// A formula in DIMACS that is satisfiable if a cheaper circuit exists.
    pub formula: PathBuf,
    /// A proof in DRAT that the formula is unsatisfiable.
    pub refutation: PathBuf,
}

impl Proof {
    /// The files of the proof `name` in `folder`.
    pub(crate) fn new(folder: &Path, name: &str) -> Self {
        let path = |extension: &str| folder.join(format!("{name}.{extension}"));
        Self { formula: path("cnf"), refutation: path("drat") }
    }
}

/// Writes into `folder` a proof that no circuit costs less than `minimum`'s. It rests on the
/// encoding alone: no theorem shortens it, and one formula covers every smaller size. Returns
/// `None`, and leaves the files as they were, if it is stopped first.
///
/// # Errors
/// If the files cannot be written, or `minimum` is not optimal.
pub fn prove(
    spec: &Specification,
    library: &Library,
    settings: &Settings,
    hooks: &Hooks,
    minimum: &Minimum,
    folder: &Path,
) -> Result<Option<Proof>> {
    let problem = Problem::new(spec, library, settings)?;
    let cost = problem.cost_of_optimum(minimum)?;
    let (proof, search) =
        (Proof::new(folder, "cheaper"), problem.miter(&problem.shape(0, cost - 1)));
    let claim = format!("a circuit that costs less than {}", problem.basis.to_cost(cost));
    Ok(record(search, &proof, &claim, &settings.stop(hooks.stop))?.then_some(proof))
}

/// Refutes `search` for the circuit that `claim` describes, and writes the files of `proof`. Returns
/// `false`, and leaves them as they were, if it is stopped first.
pub(super) fn record<'a>(
    mut search: Expansion<'a, Miter<'a>>,
    proof: &Proof,
    claim: &str,
    stop: &dyn Fn() -> bool,
) -> Result<bool> {
    let mut budget = Budget::new(u64::MAX, stop);
    let decided = |verdict: Verdict<()>| match verdict {
        Verdict::Found(()) => Err(Error::Internal("a circuit below the lower bound exists".into())),
        Verdict::Refuted => Ok(true),
        Verdict::Undecided => Ok(false),
    };
    // The first run finds the rows. Only a solver that has them from the start gives a plain proof.
    if !decided(search.solve(&[], &mut budget).map(drop))? {
        return Ok(false);
    }
    let folder = proof.formula.parent().unwrap_or(Path::new("."));
    let failed = |source| Error::Io { path: proof.refutation.clone(), source };
    std::fs::create_dir_all(folder).map_err(|source| Error::Io { path: folder.into(), source })?;
    let scratch = tempfile::tempdir_in(folder).map_err(failed)?;
    let draft = scratch.path().join("draft");
    let mut sat = Sat::tracing(&draft).map_err(failed)?;
    if !decided(sat.solve(&search.cnf, &[], &mut budget).map(drop))? {
        return Ok(false);
    }
    sat.close_proof().map_err(failed)?;
    let rows: Vec<String> = search.expanded().map(|row| row.to_string()).collect();
    let comment =
        format!("c qsynth proof 1\nc {claim} and is right on these rows:\nc {}\n", rows.join(" "));
    file::save(&proof.formula, (comment + &search.cnf.to_dimacs("")).as_bytes())?;
    std::fs::rename(draft, &proof.refutation).map_err(failed)?;
    Ok(true)
}
