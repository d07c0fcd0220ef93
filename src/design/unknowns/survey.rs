//! Decides how much to simulate, and gathers the patterns on which known values must stay known.

use super::machine::{Machine, TimeLimit};
use super::patterns::Patterns;
use super::replay::replay;
use super::stimulus::{Recording, Stimulus};
use super::{loads, resets, traces};
use crate::Result;
use crate::design::hierarchy::links::Links;
use crate::design::hierarchy::module::Direction;
use crate::design::logic::circuit::Circuit;
use crate::netlist::protections::Protections;
use std::time::{Duration, Instant};

/// The cells evaluated in all cycles of one simulation, which takes a few tenths of a second, and
/// the least and the most cycles that this may come to.
const EVALUATIONS: usize = 2_000_000;
const CYCLES: [usize; 2] = [8, 128];

/// A recorded simulation is replayed for this many evaluations, which are of one trace and quick.
const REPLAYED: usize = 2_000_000_000;

/// The patterns of each kind times the signals of the largest module: 32 MB of values. The search
/// slows down with the patterns, so small modules do not get all that would fit.
const PATTERN_BITS: usize = 1 << 27;
const LEAST_PATTERNS: usize = 128;
const RESET_PATTERNS: usize = 16_384;
const POWER_UP_PATTERNS: usize = 1024;
const TRACED_PATTERNS: usize = 4096;
const MADE_UP_PATTERNS: usize = 1024;
const LOAD_PATTERNS: usize = 4096;
const REPLAYED_PATTERNS: usize = 8192;

/// Under `-time`, the shares of what is left that go to the search for loads and to a replay.
const LOAD_SHARE: f64 = 0.25;
const REPLAY_SHARE: f64 = 0.5;

/// What the simulations found.
#[derive(Debug, Default)]
pub(crate) struct Survey {
    /// The ports that are resets, strongest first, each as `name=value` with the registers it clears.
    pub resets: Vec<(String, usize)>,
    /// How long the run waited for them.
    pub time: Duration,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// Simulates the design, and gives the `protections` of each of the `circuits` their patterns. If the
/// `time` runs out some are missing, but then no search is left to need them.
///
/// # Errors
/// If the stimulus is malformed or not of this design.
pub(crate) fn survey(
    links: &Links,
    circuits: &[Circuit],
    (stimulus, cover_registers): (Option<&dyn Stimulus>, bool),
    time: TimeLimit,
    protections: &mut [Protections],
) -> Result<Survey> {
    let began = Instant::now();
    let (flat, machine, mut survey) = (links.flat, Machine::new(links, time), Survey::default());
    let recording = stimulus.map(|stimulus| Recording::new(flat, stimulus)).transpose()?;
    let mut patterns = Patterns::new(flat, circuits, cover_registers);
    let largest = circuits.iter().map(|circuit| circuit.nets.len()).max().unwrap_or(1);
    let room = |patterns: usize| patterns.min((PATTERN_BITS / largest).max(LEAST_PATTERNS));
    if !flat.registers.is_empty() || !machine.stored.is_empty() {
        let cycles = (EVALUATIONS / machine.size().max(1)).clamp(CYCLES[0], CYCLES[1]);
        patterns.begin(room(RESET_PATTERNS));
        let resets = resets::find(&machine, cycles, &mut patterns);
        if patterns.is_full() {
            survey.warnings.push(
                "the design is too large to follow every reset: the weakest are only sampled"
                    .into(),
            );
        }
        patterns.begin(room(POWER_UP_PATTERNS));
        resets::from_power_up(&machine, cycles, &mut patterns);
        // The patterns are part of the input, so they do not follow the seed.
        let mut rng = fastrand::Rng::with_seed(1);
        patterns.begin(room(TRACED_PATTERNS));
        let unset = traces::follow(
            &machine,
            &resets,
            cycles,
            room(TRACED_PATTERNS),
            &mut rng,
            &mut patterns,
        );
        patterns.made_up(|patterns| {
            patterns.begin(room(MADE_UP_PATTERNS));
            traces::make_up(&machine, &resets, &unset, room(MADE_UP_PATTERNS), &mut rng, patterns);
            patterns.begin(room(LOAD_PATTERNS));
            let loads = loads::find(&machine, &resets, &unset, time.share(LOAD_SHARE));
            if !loads.record(room(LOAD_PATTERNS), patterns) && !time.is_over() {
                survey.warnings.push(
                    "not every register without a reset could be searched for what loads it: rare loads of the others are only sampled".into(),
                );
            }
        });
        let ports: rustc_hash::FxHashMap<_, _> = flat.ports(Direction::Output).collect();
        for reset in resets {
            let (net, value) = reset.held;
            let name = ports.get(&net).map(|port| {
                if port.bit > 0 {
                    format!("{}[{}]", port.name, port.bit)
                } else {
                    port.name.to_string()
                }
            });
            survey
                .resets
                .extend(name.map(|name| (format!("{name}={}", u8::from(value)), reset.cleared)));
        }
    }
    if time.is_over() && circuits.iter().any(Circuit::has_foreign_gates) {
        survey.warnings.push(
            "the run ended before the design was simulated in full, so converting its cells may leave a known value x".into(),
        );
    }
    if let Some(recording) = recording {
        let stimulus = recording.stimulus;
        survey.warnings.extend(recording.missing_inputs(flat));
        patterns.begin(room(REPLAYED_PATTERNS));
        let limits = (REPLAYED / machine.size().max(1), time.share(REPLAY_SHARE));
        if let Some(moments) = replay(&machine, &recording, limits, &mut patterns)? {
            survey.warnings.push(format!(
                "{}: only the first {moments} changes of the inputs are replayed",
                stimulus.label()
            ));
        }
        if patterns.has_overflowed() {
            survey.warnings.push(format!(
                "{}: a sample of {} of its states with an x is kept",
                stimulus.label(),
                room(REPLAYED_PATTERNS)
            ));
        }
    }
    patterns.hand_out(protections);
    survey.time = began.elapsed();
    Ok(survey)
}
