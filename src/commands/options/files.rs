//! The files that a command reads, which nothing that it writes may replace.

use super::target::Target;
use super::values::Options;
use crate::design::clocks::constraints::Constraints;
use crate::formats::file;
use crate::{Error, Result};
use std::path::Path;

impl Options {
    /// The files that the options name for reading.
    fn files(&self) -> Vec<&Path> {
        let mut files: Vec<&Path> = match &self.target {
            Some(Target::Liberty(files)) => files.iter().map(AsRef::as_ref).collect(),
            Some(Target::Genlib(file)) => vec![file],
            Some(Target::Basis(name)) => vec![name.as_ref()],
            Some(Target::Gates(_) | Target::Luts(_)) | None => Vec::new(),
        };
        files.extend(self.family.iter().map(Path::new));
        files.extend([&self.sdc, &self.stimulus].into_iter().flatten().map(|path| &**path));
        files.extend(self.breeding.merge.iter().map(|path| &**path));
        files.retain(|path| path.exists());
        files
    }

    /// Finds out, before a long run on `input`, whether its report and its `output` can be written.
    /// The output may replace the input, and no other file that an option names.
    ///
    /// # Errors
    /// [`Error::Usage`] if either would replace such a file, and [`Error::Io`] if it cannot be
    /// created.
    #[doc(hidden)]
    pub fn check_outputs(&self, input: Option<&Path>, output: Option<&Path>) -> Result<()> {
        let corners = Vec::from_iter(self.corners()?.into_iter().flat_map(|corner| corner.1));
        let files =
            Vec::from_iter(self.files().into_iter().chain(corners.iter().map(AsRef::as_ref)));
        let besides_report: Vec<&Path> = input.into_iter().chain(output).collect();
        let outputs =
            [("report", self.report.as_deref(), &besides_report[..]), ("result", output, &[])];
        for (what, path, others) in outputs {
            let Some(path) = path else { continue };
            check_apart(what, path, others.iter().chain(&files).copied())?;
            file::check_writable(path)?;
        }
        Ok(())
    }

    /// Checks the report against the files that the `constraints` have read, which no option names.
    pub(crate) fn check_sourced(&self, constraints: &Constraints) -> Result<()> {
        let sourced = constraints.sourced.iter().map(AsRef::as_ref);
        self.report.as_ref().map_or(Ok(()), |report| check_apart("report", report, sourced))
    }
}

/// Refuses to write `what` to `path` if that is one of the `others`.
fn check_apart<'a>(
    what: &str,
    path: &Path,
    mut others: impl Iterator<Item = &'a Path>,
) -> Result<()> {
    others.find(|other| file::is_same(path, other)).map_or(Ok(()), |other| {
        let other = other.display();
        Err(Error::Usage(format!("the {what} needs a file of its own, and would replace {other}")))
    })
}
