//! The one table of options, which serves the Yosys pass, the command line, ABC and their help.

use super::Options;
use super::target::Target;
use crate::optimize::Engines;
use std::ops::RangeInclusive;

/// One option: how it is spelled, what it takes and what it does.
#[derive(Debug)]
#[non_exhaustive]
pub struct Spec {
    /// The name in Yosys and ABC, after one dash.
    pub name: &'static str,
    /// The name on the command line, after two dashes.
    pub long: &'static str,
    /// What help calls the option's value; `None` for a flag.
    pub value: Option<&'static str>,
    /// The value that holds when the option is not given, where one can be spelled.
    pub default: Option<&'static str>,
    /// Whether several uses add up. Otherwise the last one counts.
    pub repeatable: bool,
    /// One paragraph, not wrapped.
    pub help: &'static str,
    pub(super) action: Action,
}

/// How an option's value is read, and where it goes.
#[derive(Debug)]
pub(super) enum Action {
    Flag(fn(&mut Options)),
    Text(fn(&mut Options, &str)),
    Integer(RangeInclusive<u64>, fn(&mut Options, u64)),
    Number(RangeInclusive<f64>, fn(&mut Options, f64)),
    Choice(&'static [&'static str], fn(&mut Options, &str)),
    /// Names the library. Options of this kind exclude each other.
    Target(fn(&mut Options, &str) -> Option<Target>, &'static str),
}

impl Spec {
    const fn new(name: &'static str, value: &'static str, action: Action) -> Self {
        let value = if value.is_empty() { None } else { Some(value) };
        Self { name, long: name, value, default: None, repeatable: false, help: "", action }
    }

    const fn help(mut self, help: &'static str) -> Self {
        self.help = help;
        self
    }

    const fn default(mut self, default: &'static str) -> Self {
        self.default = Some(default);
        self
    }

    const fn long(mut self, long: &'static str) -> Self {
        self.long = long;
        self
    }

    const fn repeatable(mut self) -> Self {
        self.repeatable = true;
        self
    }

    /// The option called `name`, by either spelling and without dashes.
    pub fn find(name: &str) -> Option<&'static Self> {
        TABLE.iter().find(|spec| spec.name == name || spec.long == name)
    }

    /// The values that the option takes, as a phrase.
    pub fn expects(&self) -> String {
        match &self.action {
            Action::Flag(_) => "no value".into(),
            Action::Text(_) => "a value".into(),
            Action::Integer(range, _) => {
                format!("a whole number from {} to {}", range.start(), range.end())
            }
            Action::Number(range, _) => {
                format!("a number from {} to {}", range.start(), range.end())
            }
            Action::Choice(choices, _) => format!("`{}`", choices.join("` or `")),
            Action::Target(_, expects) => (*expects).into(),
        }
    }
}

/// Every option of `qsynth_opt` and `qsynth opt`, in the order of the help text.
pub static TABLE: &[Spec] = &[
    Spec::new(
        "g",
        "TYPE,TYPE,...",
        Action::Target(|_, list| Some(Target::Gates(list.into())), "a list of gates"),
    )
    .long("gates")
    .help("Use these Yosys gates, spelled as for `abc -g`. NOT is always included."),
    Spec::new(
        "basis",
        "NAME|FILE",
        Action::Target(|_, basis| Some(Target::Basis(basis.into())), "a name or a file"),
    )
    .help(
        "Use the cells of a basis file, or of a built-in basis: standard, nand, nor, aig, xaig, \
         yosys, ite, reversible, comparator or 7400. Cells outside it are converted.",
    ),
    Spec::new(
        "lut",
        "K",
        Action::Target(
            |_, width| width.parse().ok().filter(|k| (2..=6).contains(k)).map(Target::Luts),
            "a whole number from 2 to 6",
        ),
    )
    .help("Use LUTs of up to K inputs, K from 2 to 6."),
    Spec::new(
        "liberty",
        "FILE",
        Action::Target(
            |options, file| {
                let known = match &options.target {
                    Some(Target::Liberty(files)) => files.as_slice(),
                    _ => &[],
                };
                Some(Target::Liberty([known, &[file.into()]].concat()))
            },
            "a file",
        ),
    )
    .repeatable()
    .help(
        "Use the standard cells of this Liberty file, which may be gzipped. The cost is then \
         area, and delay comes from the library's tables.",
    ),
    Spec::new(
        "genlib",
        "FILE",
        Action::Target(|_, file| Some(Target::Genlib(file.into())), "a file"),
    )
    .help("Use the standard cells of this genlib file. The cost is then area."),
    Spec::new("dont_use", "GLOB", Action::Text(|options, glob| options.dont_use.push(glob.into())))
        .repeatable()
        .help("Never choose the cells whose names match, with `*` and `?` as wildcards."),
    Spec::new("slack", "PERCENT", Action::Number(0.0..=1e6, |o, x| o.params.slack = Some(x)))
        .default("0")
        .help("Let the critical path get this much longer."),
    Spec::new("area", "", Action::Flag(|options| options.params.slack = None))
        .help("Let the critical path get as long as it likes."),
    Spec::new("effort", "X", Action::Number(0.0..=1e6, |o, x| o.params.effort = x))
        .default("1")
        .help("Scale the work budget. Work is counted, not timed, so the result is repeatable."),
    Spec::new("time", "SECONDS", Action::Number(0.0..=1e8, |o, x| o.time = Some(x))).help(
        "Work for this much wall time instead, loading included. The result then varies from \
         run to run.",
    ),
    Spec::new("k", "N", Action::Integer(1..=16, |o, n| o.params.window = n as usize))
        .long("window")
        .default("6")
        .help("Hand the solver windows of at most N cells."),
    Spec::new(
        "engine",
        "all|qbf|walk|wide|share",
        Action::Choice(&["all", "qbf", "walk", "wide", "share"], |options, engine| {
            options.params.engines = match engine {
                "qbf" => Engines::Qbf,
                "walk" => Engines::Walk,
                "wide" => Engines::Wide,
                "share" => Engines::Share,
                _ => Engines::All,
            };
        }),
    )
    .default("all")
    .help("Choose the engines; `qbf` runs the solver's windows alone, and `walk` the walk; `wide` adds its proofs over whole parts, and `share` the search for shared logic."),
    Spec::new("seed", "N", Action::Integer(0..=u64::MAX, |o, n| o.params.seed = n))
        .default("1")
        .help("Seed the search. Another seed gives another result, about as good."),
    Spec::new("j", "N", Action::Integer(1..=1024, |o, n| o.params.jobs = n as usize))
        .long("jobs")
        .help("Use N threads instead of one for each core. A counted run's result is the same."),
    Spec::new("verify", "", Action::Flag(|options| options.params.verify = true))
        .help("Prove the whole result equivalent to the input before anything is changed."),
    Spec::new("report", "FILE", Action::Text(|o, file| o.report = Some(file.into()))).help(
        "Write the figures of the run to FILE as JSON, or as a web page if its name ends in \
         `.html`.",
    ),
];
