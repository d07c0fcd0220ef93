//! The one table of options, which serves the Yosys passes, the command line, ABC and their help.
//!
//! A new option is an entry here and a field of `Options`. An entry is for `opt` alone unless it
//! lists its commands. Two entries share a name only where it means different things to different
//! commands: `time` is a budget that `opt` uses up, and a limit to the others.

use super::command_id::CommandId::{
    self, Check, Evolve, Exact, ExactPass, Export, Label, LabelPass, Opt, Stats,
};
use super::spec::{Action, Spec};
use super::target::Target;
use crate::Result;
use crate::optimize::Engines;
use std::ops::RangeInclusive;

const EVERY_COMMAND: &[CommandId] =
    &[Opt, Exact, ExactPass, Label, LabelPass, Export, Stats, Check, Evolve];

/// The commands that make a circuit smaller within its limits.
const SHRINKING: &[CommandId] = &[Opt, Evolve];

/// The range of a count whose limit depends on the input, and is checked with it.
const ANY_COUNT: RangeInclusive<u64> = 0..=usize::MAX as u64;

const TIME_LIMIT: Action = Action::Number(0.0..=f64::INFINITY, |o, x| o.time = Some(x));

/// Every option, in the order of the help texts. Those that `opt` takes come first.
static ALL: &[Spec] = &[
    Spec::new(
        "g",
        "TYPE,TYPE,...",
        Action::Target(|_, list| Some(Target::Gates(list.into())), "a list of gates"),
    )
    .long("gates")
    .help("Use these Yosys gates, spelled as for `abc -g`. NOT is always included.")
    .commands(EVERY_COMMAND),
    Spec::new(
        "basis",
        "NAME|FILE",
        Action::Target(|_, basis| Some(Target::Basis(basis.into())), "a name or a file"),
    )
    .help(
        "Use the cells of a basis file, or of a built-in basis: standard, nand, nor, aig, xaig, \
         yosys, ite, reversible, comparator or 7400. Cells outside it are converted.",
    )
    .commands(EVERY_COMMAND),
    Spec::new(
        "lut",
        "K",
        Action::Target(
            |_, width| width.parse().ok().filter(|k| (2..=6).contains(k)).map(Target::Luts),
            "a whole number from 2 to 6",
        ),
    )
    .help("Use LUTs of up to K inputs, K from 2 to 6.")
    .commands(EVERY_COMMAND),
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
    )
    .commands(EVERY_COMMAND),
    Spec::new(
        "genlib",
        "FILE",
        Action::Target(|_, file| Some(Target::Genlib(file.into())), "a file"),
    )
    .help("Use the standard cells of this genlib file. The cost is then area.")
    .commands(EVERY_COMMAND),
    Spec::new("family", "NAME|FILE", Action::Text(|options, family| options.family = Some(family.into())))
        .help(
            "Take the cells to be those of this FPGA family, where they do not tell: ice40, ecp5, \
             machxo2, nexus, xilinx, analogdevices, gowin, gatemate, efinix, anlogic, \
             quicklogic, microchip, intel_alm, or a file of your own.",
        )
        .commands(&[Opt, Stats, Check]),
    Spec::new("dont_use", "GLOB", Action::Text(|options, glob| options.dont_use.push(glob.into())))
        .repeatable()
        .help("Never choose the cells whose names match, with `*` and `?` as wildcards.")
        .commands(&[Opt, Exact, ExactPass, Label, LabelPass, Export, Evolve]),
    Spec::new("slack", "PERCENT", Action::Number(0.0..=1e6, |o, x| o.params.slack = Some(x)))
        .default("0")
        .help("Let the critical path get this much longer.").commands(SHRINKING),
    Spec::new("area", "", Action::Flag(|options| options.params.slack = None))
        .help("Let the critical path get as long as it likes.").commands(SHRINKING),
    Spec::new("sdc", "FILE", Action::Text(|o, file| o.sdc = Some(file.into()))).help(
        "Read timing constraints. Paths that fail them are shortened first, and the slack that they \
         give is spent on cost. Without them each clock keeps its own period.",
    ),
    Spec::new("freq", "[CLOCK=]MHZ", Action::Parsed(|o, text| text.parse().map(|it| o.frequencies.push(it))))
        .repeatable()
        .help(
            "Constrain every clock, or the one on this port or net, to run at so many MHz. No path between \
             two clocks is timed, and those at ports get no longer.",
        ),
    Spec::new("corner", "NAME=FILE[,FILE]", Action::Text(|o, text| o.corners.push(text.into()))).help(
        "Read the same cells at a further corner, from these Liberty files. Every limit and constraint \
         then holds there too. May be repeated.",
    ).commands(SHRINKING),
    Spec::new("delay", "", Action::Flag(|options| options.seeks_speed = true))
        .help("Seek the shortest period, at no more cost than the input's."),
    Spec::new("grow", "PERCENT", Action::Number(0.0..=1e3, |o, x| (o.seeks_speed, o.growth) = (true, Some(x))))
        .help("Seek the shortest period, at up to this much more cost."),
    Spec::new("wire", "PF", Action::Number(0.0..=1e3, |o, x| o.estimate.wire = Some(x as f32))).help(
        "Presume this capacitance for the wire to each fanout of a standard cell. By default it \
         follows from the library and the size of the design.",
    ).commands(SHRINKING),
    Spec::new("fanout", "N", Action::Integer(0..=1_000_000, |o, n| o.estimate.fanout = Some(n as f32))).help(
        "Presume that a net of standard cells with more fanouts than this will be buffered, or with 0, \
         that none will. By default it is the constraints' `set_max_fanout`, or 10.",
    ).commands(SHRINKING),
    Spec::new("allow", "x,glitches,crossings", Action::Parsed(|o, list| o.allowed.add(list)))
        .repeatable()
        .help(
            "Lift protections, or `all` of them. With `x`, a value that was known in simulation may \
             become unknown. With `glitches`, the logic of clocks, asynchronous pins and tristate \
             enables may change. With `crossings`, a register may come to read another clock domain, \
             and the logic on a crossing may change. A new loop is never allowed.",
        ).commands(SHRINKING),
    Spec::new("registers", "pins,invert,merge,gate,retime", Action::Parsed(|o, list| o.registers.add(list)))
        .repeatable()
        .help(
            "Let registers change, in these ways or in `all` that the technology has. With `pins`, logic \
             moves onto and off enable and reset pins, and any flip-flop of the library may be used. With \
             `invert`, a register may hold its complement. With `merge`, constant, duplicate and unread \
             registers go. With `gate`, the library's clock gates take over enables. With `retime`, \
             registers move through logic: for a shorter period where one is sought, and else to be fewer.",
        ),
    Spec::new("pair", "", Action::Flag(|options| options.pairs = true))
        .help("Write two LUTs that fit one fracturable site as one cell, and count them as one."),
    Spec::new("stimulus", "FILE", Action::Text(|o, file| o.stimulus = Some(file.into()))).help(
        "Replay the inputs in this value change dump of the design, and keep known every value \
         that is known in it.",
    ).commands(SHRINKING),
    Spec::new("effort", "X", Action::Number(0.0..=1e6, |o, x| o.params.effort = x))
        .default("1")
        .help("Scale the work budget. Work is counted, not timed, so the result is repeatable."),
    Spec::new("time", "SECONDS", Action::Number(0.0..=1e8, |o, x| o.time = Some(x))).help(
        "Work for this much wall time instead, loading included. The result then varies from \
         run to run.",
    ),
    Spec::new("target", "COST", Action::Number(0.0..=1e15, |o, x| o.target_cost = Some(x))).help(
        "Stop as soon as the cost is this low. If the budget runs out first, say how much is missing.",
    ),
    Spec::new("fit", "TOTAL", Action::Number(0.0..=1e15, |o, x| o.fit = Some(x))).help(
        "Stop as soon as the whole design is this small and meets its constraints, or else say by how much \
         it misses them. TOTAL is what the next tool counts: Liberty area, iCE40 logic cells, or LUTs.",
    ),
    Spec::new("k", "N", Action::Integer(1..=16, |o, n| o.params.window = n as usize))
        .long("window")
        .default("6")
        .help("Hand the solver windows of at most N cells.").commands(SHRINKING),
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
    .help(
        "Choose the engines; `qbf` runs the solver's windows alone, and `walk` the walk; `wide` \
         adds its proofs over whole parts, and `share` the search for shared and for redundant logic.",
    ).commands(SHRINKING),
    Spec::new("seed", "N", Action::Integer(0..=u64::MAX, |o, n| o.params.seed = n))
        .default("1")
        .help("Seed the search. Another seed gives another result, about as good.")
        .commands(&[Opt, Exact, ExactPass, Evolve]),
    Spec::new("j", "N", Action::Integer(1..=1024, |o, n| o.params.jobs = n as usize))
        .long("jobs")
        .help("Use N threads instead of one for each core. A counted run's result is the same."),
    Spec::new("verify", "", Action::Flag(|options| options.params.verify = true))
        .help("Prove the whole result equivalent to the input, and read back what is written."),
    Spec::new("certify", "", Action::Flag(|options| options.params.certify = true)).help(
        "After the search, and past any time limit, decide every window of up to N cells as `k` gives \
         it, take any gain, and report how many are proved optimal.",
    ),
    Spec::new("proof", "DIR", Action::Text(|o, folder| (o.params.certify, o.params.proof) = (true, Some(folder.into())))).help(
        "Certify, and write to DIR a proof for each window that an outside checker can confirm. The pass \
         makes a folder there for each module.",
    ),
    Spec::new("report", "FILE", Action::Text(|o, file| o.report = Some(file.into()))).help(
        "Write the figures of the run to FILE as JSON, or as a web page if its name ends in \
         `.html`.",
    ).commands(SHRINKING),
    // The options that `opt` does not take.
    Spec::new("inputs", "N", Action::Integer(ANY_COUNT, |o, n| o.inputs = n as usize))
        .needs("truth")
        .help("Read the truth tables as functions of N inputs.")
        .commands(&[Exact, Export]),
    Spec::new("truth", "HEX", Action::Parsed(|o, list| append(&mut o.truth, list)))
        .repeatable()
        .needs("inputs")
        .help("Give a truth table for each output, highest minterm first; input 0 changes fastest.")
        .commands(&[Exact, Export]),
    Spec::new("care", "HEX", Action::Parsed(|o, list| append(&mut o.care, list)))
        .repeatable()
        .needs("truth")
        .help("Mark the minterms that matter: one table for all outputs, or one for each.")
        .commands(&[Exact, Export]),
    Spec::new(
        "topology",
        "NAME",
        Action::Parsed(|o, name| name.parse().map(|t| o.settings.topology = Some(t))),
    )
    .help(
        "Choose what may fan out: anything (circuit), inputs (formula) or nothing (network). \
             The default is network for bases like reversible and comparator, and else circuit.",
    )
    .commands(&[Exact, ExactPass, Export]),
    Spec::new(
        "ancillae",
        "N",
        Action::Integer(ANY_COUNT, |o, n| o.settings.ancillae = Some(n as usize)),
    )
    .help(
        "Allow a network at most N constant inputs. The default is the fewest that the least \
             cost allows.",
    )
    .commands(&[Exact, ExactPass, Export]),
    Spec::new(
        "depth",
        "N",
        Action::Integer(0..=u32::MAX as u64, |o, n| o.settings.depth = Some(n as u32)),
    )
    .help("Allow at most N cells on a path, free inverters aside.")
    .commands(&[Exact, ExactPass, Export]),
    Spec::new("cells", "K", Action::Integer(ANY_COUNT, |o, n| o.cells = n as usize))
        .required()
        .help("Make the formula true if a circuit of at most K cells has the function.")
        .commands(&[Export]),
    Spec::new(
        "method",
        "NAME",
        Action::Parsed(|o, name| name.parse().map(|m| o.settings.method = m)),
    )
    .default("auto")
    .help(
        "Choose the search: `auto`; the solver alone, with `incremental` or `full` expansion; \
             or `exhaustive`.",
    )
    .commands(&[Exact, ExactPass]),
    Spec::new("proof", "DIR", Action::Text(|o, folder| o.proof = Some(folder.into())))
        .help(
            "Write cheaper.cnf and cheaper.drat to DIR: a proof that nothing cheaper exists. The \
             pass makes a folder there for each module.",
        )
        .commands(&[Exact, ExactPass]),
    Spec::new("all", "", Action::Switch(|o, on| o.all = on))
        .help("List every minimum circuit. With -o, each goes to a numbered file too.")
        .commands(&[Exact]),
    Spec::new("count", "", Action::Switch(|o, on| o.count = on))
        .help("Count the labellings, and change nothing.")
        .commands(&[Label, LabelPass]),
    Spec::new("all", "", Action::Switch(|o, on| o.all = on))
        .help(
            "List the labellings, one a line, and change nothing. With the command line's -o, \
             each goes to a numbered file too.",
        )
        .commands(&[Label, LabelPass]),
    Spec::new("time", "SECONDS", TIME_LIMIT)
        .default("60")
        .help("Stop after this much wall time with what is known by then; `inf` for never.")
        .commands(&[Exact, ExactPass, Label, LabelPass]),
    Spec::new("j", "N", Action::Integer(1..=u16::MAX as u64, |o, n| o.params.jobs = n as usize))
        .long("jobs")
        .help("Raise the lower bound on N threads instead of one for each core.")
        .commands(&[Exact, ExactPass]),
    Spec::new("by-position", "", Action::Switch(|o, on| o.by_position = on))
        .help("Match ports and latches by position, even if both circuits name them.")
        .commands(&[Check]),
    Spec::new("time", "SECONDS", TIME_LIMIT)
        .help("Give up after this much wall time.")
        .commands(&[Check]),
    Spec::new("population", "DIR", Action::Text(|o, folder| o.breeding.population = Some(folder.into())))
        .required()
        .help("Keep the population in this folder, and go on from what is there.")
        .commands(&[Evolve]),
    Spec::new("merge", "DIR", Action::Text(|o, folder| o.breeding.merge.push(folder.into())))
        .repeatable()
        .help("Let the members of this other population compete too. Its folder is only read.")
        .commands(&[Evolve]),
    Spec::new("size", "N", Action::Integer(1..=1000, |o, n| o.breeding.size = Some(n as usize)))
        .default("6")
        .help("Keep at most N members.")
        .commands(&[Evolve]),
    Spec::new("children", "N", Action::Integer(0..=u64::MAX, |o, n| o.breeding.children = Some(n)))
        .help("Stop after N children. Without a time, the default is 48.")
        .commands(&[Evolve]),
    Spec::new("time", "SECONDS", Action::Number(0.0..=1e8, |o, x| o.time = Some(x)))
        .help("Breed for this much wall time, loading included.")
        .commands(&[Evolve]),
    Spec::new("effort", "X", Action::Number(0.0..=1e6, |o, x| o.params.effort = x))
        .default("1")
        .help("Scale the work, or the time, that each child gets.")
        .commands(&[Evolve]),
    Spec::new("j", "N", Action::Integer(1..=1024, |o, n| o.params.jobs = n as usize))
        .long("jobs")
        .help("Breed on N threads instead of one for each core. Only one thread is repeatable.")
        .commands(&[Evolve]),
    Spec::new("sdc", "FILE", Action::Text(|o, file| o.sdc = Some(file.into())))
        .help("Read timing constraints, which the input must meet. Their slack is spent on cost.")
        .commands(&[Evolve]),
];

/// Every option of `qsynth_opt` and `qsynth opt`, in the order of the help text.
pub static TABLE: &[Spec] = {
    let (mut count, mut at) = (0, 0);
    while at < ALL.len() {
        if ALL[at].is_for(Opt) {
            assert!(at == count, "the options of `opt` must come first in the table");
            count += 1;
        }
        at += 1;
    }
    ALL.split_at(count).0
};

/// Takes any list. What is wrong with a table is said when it is read, with its number of inputs.
fn append(tables: &mut Vec<String>, list: &str) -> Result<()> {
    tables.extend(list.split(',').map(String::from));
    Ok(())
}

impl Spec {
    /// The options of `command`, in the order of its help text.
    pub fn of(command: CommandId) -> impl Iterator<Item = &'static Self> {
        ALL.iter().filter(move |spec| spec.is_for(command))
    }

    /// The option of `opt` called `name`, by either spelling and without dashes.
    pub fn find(name: &str) -> Option<&'static Self> {
        Self::find_for(Opt, name)
    }

    pub(super) fn find_for(command: CommandId, name: &str) -> Option<&'static Self> {
        Self::of(command).find(|spec| spec.name == name || spec.long == name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Options;
    use std::time::Instant;

    #[test]
    fn stated_defaults_are_the_real_ones() {
        let now = Instant::now();
        for &command in EVERY_COMMAND {
            for spec in Spec::of(command) {
                let (mut options, unset) = (Options::new(command), Options::new(command));
                spec.default.inspect(|value| options.set(spec.name, value).unwrap());
                assert_eq!(options.settings(now), unset.settings(now), "-{}", spec.name);
                assert!(command != Opt || options == unset, "-{}", spec.name);
            }
        }
    }

    #[test]
    fn a_name_means_one_option_to_each_command() {
        for &command in EVERY_COMMAND {
            for spec in Spec::of(command) {
                let find = |name| Spec::find_for(command, name).unwrap();
                assert!(std::ptr::eq(find(spec.name), spec), "{command:?}: -{}", spec.name);
                assert!(std::ptr::eq(find(spec.long), spec), "{command:?}: --{}", spec.long);
                assert!(spec.needs.is_none_or(|other| find(other).name == other));
            }
        }
    }
}
