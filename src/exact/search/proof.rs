//! A proof, for an outside checker, that no circuit is cheaper.

use super::problem::Problem;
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
    let stop = settings.stop(hooks.stop);
    let mut budget = Budget::new(u64::MAX, &stop);
    let decided = |verdict: Verdict<()>| match verdict {
        Verdict::Found(()) => Err(Error::Internal("a circuit below the lower bound exists".into())),
        Verdict::Refuted => Ok(true),
        Verdict::Undecided => Ok(false),
    };
    // The first run finds the rows. Only a solver that has them from the start gives a plain proof.
    let mut search = problem.miter(&problem.shape(0, cost - 1));
    if !decided(search.solve(&[], &mut budget).map(drop))? {
        return Ok(None);
    }
    let proof =
        Proof { formula: folder.join("cheaper.cnf"), refutation: folder.join("cheaper.drat") };
    let failed = |source| Error::Io { path: proof.refutation.clone(), source };
    std::fs::create_dir_all(folder).map_err(|source| Error::Io { path: folder.into(), source })?;
    let scratch = tempfile::tempdir_in(folder).map_err(failed)?;
    let draft = scratch.path().join("draft");
    let mut sat = Sat::tracing(&draft).map_err(failed)?;
    if !decided(sat.solve(&search.cnf, &[], &mut budget).map(drop))? {
        return Ok(None);
    }
    sat.close_proof().map_err(failed)?;
    let rows: Vec<String> = search.rows.iter().map(usize::to_string).collect();
    let comment = format!(
        "c qsynth proof 1\nc a circuit that costs less than {} and is right on these rows:\nc {}\n",
        problem.basis.to_cost(cost),
        rows.join(" ")
    );
    file::save(&proof.formula, (comment + &search.cnf.to_dimacs("")).as_bytes())?;
    std::fs::rename(draft, &proof.refutation).map_err(failed)?;
    Ok(Some(proof))
}
