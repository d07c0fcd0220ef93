//! What the options come to.

use super::command_id::CommandId;
use super::target::Target;
use crate::commands::minimize::DEFAULT_TIME;
use crate::design::clocks::estimate::Estimate;
use crate::design::clocks::frequencies::Frequency;
use crate::design::fpga::family::Family;
use crate::design::rules::allowed::Allowed;
use crate::exact::Settings;
use crate::formats::waves::Waves;
use crate::formats::{family, liberty};
use crate::library::{Library, Technology};
use crate::optimize::Params;
use crate::revise::registers::freedom::Freedom;
use crate::{Error, Result};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use wildmatch::WildMatch;

/// What the user asked for. Start from [`new`](Self::new), or for `opt` from the default, and
/// [`set`](Self::set) each option.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The library to use; `None` stays in the netlist's own technology.
    pub target: Option<Target>,
    /// Where the report goes.
    pub report: Option<PathBuf>,
    /// The number of inputs of the tables in `truth` and `care`.
    pub inputs: usize,
    /// A truth table in hexadecimal for each output.
    pub truth: Vec<String>,
    /// The minterms that matter, as tables in hexadecimal.
    pub care: Vec<String>,
    /// The most cells of the circuit that an exported formula asks for.
    pub cells: usize,
    /// The folder for a proof that nothing cheaper exists.
    pub proof: Option<PathBuf>,
    /// Whether to list every answer.
    pub all: bool,
    /// Whether to count the answers.
    pub count: bool,
    /// Whether ports match by position even if they have names.
    pub by_position: bool,
    pub(crate) allowed: Allowed,
    pub(crate) registers: Freedom,
    /// Whether two LUTs may share a fracturable site.
    pub(crate) pairs: bool,
    pub(crate) stimulus: Option<PathBuf>,
    pub(crate) sdc: Option<PathBuf>,
    pub(crate) seeks_speed: bool,
    /// In percent.
    pub(crate) growth: Option<f64>,
    /// The cost that is low enough.
    pub(crate) target_cost: Option<f64>,
    /// The same for the whole design, as the next tool counts it.
    pub(crate) fit: Option<f64>,
    pub(crate) frequencies: Vec<Frequency>,
    pub(crate) estimate: Estimate,
    pub(crate) breeding: Breeding,
    pub(super) command: CommandId,
    pub(super) family: Option<String>,
    /// Each as `NAME=FILE[,FILE…]`.
    pub(super) corners: Vec<String>,
    pub(super) dont_use: Vec<String>,
    pub(super) time: Option<f64>,
    pub(super) params: Params,
    pub(super) settings: Settings,
}

/// The options that only `evolve` has.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Breeding {
    pub population: Option<PathBuf>,
    pub merge: Vec<PathBuf>,
    pub size: Option<usize>,
    pub children: Option<u64>,
}

impl Options {
    /// The options of `command`, with none given.
    pub fn new(command: CommandId) -> Self {
        Self { command, ..Self::default() }
    }

    /// The command whose options these are.
    pub fn command(&self) -> CommandId {
        self.command
    }

    /// The moment at which `-time` runs out, if it was given and ever does.
    pub fn deadline(&self, started: Instant) -> Option<Instant> {
        started.checked_add(Duration::try_from_secs_f64(self.time?).ok()?)
    }

    /// The optimiser's settings, for a command that began at `started`.
    pub fn params(&self, started: Instant) -> Params {
        Params { deadline: self.deadline(started), ..self.params.clone() }
    }

    /// The settings of exact synthesis and labelling, for a command that began at `started`.
    pub fn settings(&self, started: Instant) -> Settings {
        let deadline = self.time.map_or(Some(started + DEFAULT_TIME), |_| self.deadline(started));
        let (jobs, seed) = (self.params.jobs, self.params.seed);
        Settings { deadline, jobs, seed, ..self.settings.clone() }
    }

    /// Loads the library that the options name, if they name one, less the `-dont_use` cells.
    ///
    /// # Errors
    /// If a file cannot be read or is malformed, or a name is unknown.
    pub fn library(&self) -> Result<Option<Library>> {
        Ok(self.technology()?.map(|technology| technology.library))
    }

    /// As [`library`](Self::library), with all else that a Liberty or genlib file says.
    ///
    /// # Errors
    /// As for [`library`](Self::library).
    pub fn technology(&self) -> Result<Option<Technology>> {
        let mut technology = self.target.as_ref().map(Target::load).transpose()?;
        technology.iter_mut().for_each(|technology| self.restrict(&mut technology.library));
        let corners = self.corners()?;
        let (Some(Target::Liberty(first)), Some(all)) = (&self.target, &mut technology) else {
            let why =
                "`corner` gives the cells of `liberty` at another corner, so it needs that too";
            return if corners.is_empty() { Ok(technology) } else { Err(Error::Usage(why.into())) };
        };
        for (at, (name, files)) in corners.iter().enumerate() {
            // Corners that differ only in their wires have the same files.
            if files != first && corners[..at].iter().all(|earlier| earlier.1 != *files) {
                all.add_corner(name, liberty::read(files)?)?;
            }
        }
        Ok(technology)
    }

    /// The name and the files of each further corner. A name that is given again gets more files.
    pub(super) fn corners(&self) -> Result<Vec<(&str, Vec<PathBuf>)>> {
        let mut corners: Vec<(&str, Vec<PathBuf>)> = Vec::new();
        for text in &self.corners {
            let is_whole = |(name, files): &(&str, &str)| {
                !name.is_empty() && !files.split(',').any(str::is_empty)
            };
            let Some((name, files)) = text.split_once('=').filter(is_whole) else {
                return Err(Error::Usage(format!(
                    "`corner` takes NAME=FILE[,FILE...], not `{text}`"
                )));
            };
            let files = files.split(',').map(PathBuf::from);
            match corners.iter_mut().find(|known| known.0 == name) {
                Some(known) => known.1.extend(files),
                None => corners.push((name, files.collect())),
            }
        }
        Ok(corners)
    }

    /// Whether an FPGA family is named.
    pub fn names_family(&self) -> bool {
        self.family.is_some()
    }

    /// Loads the FPGA family that the options name, if they name one.
    pub(crate) fn family(&self) -> Result<Option<Arc<Family>>> {
        if let (Some(_), Some(target)) = (&self.family, &self.target)
            && !matches!(target, Target::Luts(_))
        {
            let other = target.option();
            return Err(Error::Usage(format!(
                "`family` and `{other}` each name a library: give only one of them"
            )));
        }
        self.family.as_deref().map(family::load).transpose()
    }

    /// Reads the simulation that `-stimulus` names, if it names one.
    pub(crate) fn waves(&self) -> Result<Option<Waves>> {
        if self.stimulus.is_some() && self.allowed.x {
            return Err(Error::Usage("a stimulus says which values must stay known, and `allow x` lets them all go: give only one of them".into()));
        }
        self.stimulus.as_deref().map(Waves::read).transpose()
    }

    /// Refuses options that ask for opposite things of the paths.
    pub(crate) fn check_goal(&self) -> Result<()> {
        let has_ceiling = self.target_cost.is_some() || self.fit.is_some();
        let conflicts = [
            (
                self.params.slack.is_none() && (self.seeks_speed || self.is_constrained()),
                "`area` lets paths be of any length, and `delay`, `grow`, `freq` and `sdc` limit them",
            ),
            (
                has_ceiling && self.seeks_speed,
                "`target` and `fit` seek a cost, and `delay` and `grow` a period",
            ),
            (
                self.target_cost.is_some() && self.fit.is_some(),
                "`target` is a cost of the logic, and `fit` a total of the whole design",
            ),
            (
                self.sdc.is_some() && !self.frequencies.is_empty(),
                "`freq` and `sdc` each define the clocks",
            ),
        ];
        let conflict = conflicts.into_iter().find(|conflict| conflict.0);
        conflict.map_or(Ok(()), |(_, why)| Err(Error::Usage(format!("{why}: give only one kind"))))
    }

    /// Whether clocks are defined.
    pub(crate) fn is_constrained(&self) -> bool {
        self.sdc.is_some() || !self.frequencies.is_empty()
    }

    /// Whether `-dont_use` names the cell.
    pub(crate) fn forbids(&self, cell: &str) -> bool {
        self.dont_use.iter().any(|glob| WildMatch::new(glob).matches(cell))
    }

    pub(crate) fn forbids_any(&self) -> bool {
        !self.dont_use.is_empty()
    }

    /// Marks the cells that `-dont_use` names as unusable.
    pub fn restrict(&self, library: &mut Library) {
        for glob in self.dont_use.iter().map(|glob| WildMatch::new(glob)) {
            for cell in library.cells_mut().iter_mut().filter(|cell| glob.matches(&cell.name)) {
                (cell.usable, cell.tolerated) = (false, false);
            }
        }
    }
}
