//! Finds what would gain most for a run that has missed its goal.
//!
//! Each other option gets a short trial from the input, and is measured against a trial of the same length without it.
//! The gain of a longer run is drawn on from that trial and the run itself.

use super::short::{self, Muted};
use crate::Result;
use crate::commands::command::Session;
use crate::commands::options::Options;
use crate::commands::report::target::number;
use crate::commands::report::whole::Advice;
use crate::commands::report::{Report, Timing};
use crate::commands::search::Search;
use crate::design::logic::extractor::Extractor;
use crate::optimize::Params;
use std::sync::atomic::Ordering;
use std::time::Instant;

/// The share of `-time` that all trials get together.
const TIME_FOR_TRIALS: f64 = 0.15;

/// A longer run has this many times the budget. Each doubling gains this share of what one did up to now.
const LONGER: f64 = 4.0;
const DECAY: f64 = 0.6;

/// The longer paths, or the further cost, that a trial is given, in percent.
const LEEWAY: f64 = 10.0;

/// A gain below this share of the total or of the period is within the noise of a trial.
const NOISE: [f64; 2] = [0.005, 0.01];

const MOST_LINES: usize = 3;

/// Runs the search with other options.
pub type Trial<'a> = &'a dyn Fn(&Options, &Params, &mut Session) -> Result<Report>;

/// Another way to run, and what it takes.
struct Variant {
    option: String,
    price: &'static str,
    options: Options,
    slack: Option<f64>,
}

/// `params` for the run itself, which leaves the trials some of `-time` if it has the goals of a device.
pub fn before_trials(options: &Options, params: &Params) -> Params {
    let (now, has_goal) =
        (Instant::now(), options.fit.is_some() || !options.frequencies.is_empty());
    let sooner = |end: Instant| end - end.saturating_duration_since(now).mul_f64(TIME_FOR_TRIALS);
    Params {
        deadline: params.deadline.map(|end| if has_goal { sooner(end) } else { end }),
        ..params.clone()
    }
}

fn variants(
    report: &Report,
    (extractor, options, params): (&Extractor, &Options, &Params),
    is_late: bool,
) -> Vec<Variant> {
    let mut all = Vec::new();
    let mut add = |option: &str, price, change: &dyn Fn(&mut Variant)| {
        let mut own =
            Variant { option: option.into(), price, options: options.clone(), slack: params.slack };
        change(&mut own);
        all.extend((own.options != *options || own.slack != params.slack).then_some(own));
    };
    let modules = extractor.design.selected();
    let mut instances = modules.iter().flat_map(|module| &module.instances);
    if instances.any(|it| extractor.catalog.known(it).is_some_and(|known| known.is_register())) {
        add("registers all", ", and lets registers change", &|it| {
            _ = it.options.registers.add("all")
        });
    }
    let rejected = report.total.stats.turned_away;
    if rejected.unknown > 0 && options.stimulus.is_none() {
        add("allow x", ", and may leave values x in simulation", &|it| {
            _ = it.options.allowed.add("x")
        });
    }
    if report.total.held_back.iter().any(|held| held.allow == Some("crossings")) {
        add("allow crossings", ", and may add crossings between clocks", &|it| {
            _ = it.options.allowed.add("crossings")
        });
    }
    if is_late && options.fit.is_none() && options.growth.is_none() {
        add(&format!("grow {LEEWAY}"), ", for more area", &|it| {
            (it.options.seeks_speed, it.options.growth) = (true, Some(LEEWAY));
        });
    }
    if is_late {
        return all;
    }
    if modules
        .iter()
        .filter_map(|it| extractor.family_of(it))
        .any(|it| it.shared_inputs().is_some())
    {
        add("pair", "", &|it| it.options.pairs = true);
    }
    if let [only] = &options.frequencies[..] {
        let slower = only.times(1.0 / (1.0 + LEEWAY as f32 / 100.0));
        add(&format!("freq {slower}"), ", for a slower clock", &|it| {
            it.options.frequencies = vec![slower.clone()]
        });
    } else if let Some(slack) = params.slack.filter(|_| !options.is_constrained()) {
        add(&format!("slack {}", slack + LEEWAY), ", for longer paths", &|it| {
            it.slack = Some(slack + LEEWAY)
        });
    }
    all
}

/// The advice for the run that has given `report`.
pub fn seek(
    report: &Report,
    run @ (_, options, params): (&Extractor, &Options, &Params),
    trial: Trial,
    session: &mut Session,
) -> Vec<Advice> {
    let (stats, timing) = (&report.total.stats, report.total.timing.as_ref());
    let is_late = report.gap().is_none() && timing.is_some_and(Timing::is_missed);
    let has_time = params.deadline.is_none() && params.effort > 0.0
        || params.deadline.is_some() && (options.fit.is_some() || !options.frequencies.is_empty());
    if report.gap().is_none() && !is_late
        || stats.stopped
        || !has_time
        || !Search::of(options).repeats()
    {
        return Vec::new();
    }
    // Lower is better.
    let measure = |report: &Report| match is_late {
        true => report.total.timing.as_ref().and_then(Timing::least_slack).map(|it| -f64::from(it)),
        false if options.fit.is_some() => Some(report.whole.total_after),
        false => Some(report.total.stats.cost_after),
    };
    let (dashes, variants) = (session.observer.dashes(), variants(report, run, is_late));
    let (stop, muted) =
        (session.stop, &mut Muted::new(session.observer, 1.0, Some(stats.cost_after)));
    let each = params
        .deadline
        .map(|end| end.saturating_duration_since(Instant::now()) / (variants.len() as u32 + 1));
    let mut attempt = |options: &Options, slack: Option<f64>| {
        let (started, mut options) = (Instant::now(), options.clone());
        let deadline = each.map(|each| started + each);
        let is_over = deadline
            .zip(params.deadline)
            .is_some_and(|(own, end)| own > end + each.unwrap_or_default() / 2);
        if is_over || stop.is_some_and(|it| it.load(Ordering::Relaxed)) {
            return None;
        }
        (options.target_cost, options.report) = (None, None);
        let (effort, jobs, seed, engines) =
            (params.effort * short::SHARE, params.jobs, params.seed, params.engines);
        let params = Params { slack, effort, deadline, jobs, seed, engines, ..Params::default() };
        let report =
            trial(&options, &params, &mut Session { started, stop, observer: muted }).ok()?;
        measure(&report).filter(|_| !report.total.stats.stopped)
    };
    let Some((short, reached)) = attempt(options, params.slack).zip(measure(report)) else {
        return Vec::new();
    };
    let (share, longer) = match params.deadline {
        Some(end) => (
            TIME_FOR_TRIALS / (variants.len() + 1) as f64,
            format!("time {:.0}", (LONGER * (end - session.started).as_secs_f64()).ceil()),
        ),
        None => (short::SHARE, format!("effort {}", number(LONGER * params.effort))),
    };
    let mut gains = vec![(longer, "", (short - reached) / -share.log2() * LONGER.log2() * DECAY)];
    for Variant { option, price, options, slack } in variants {
        gains.extend(attempt(&options, slack).map(|result| (option, price, short - result)));
    }
    let period = timing
        .iter()
        .flat_map(|it| &it.after.clocks)
        .filter(|it| it.slack.is_some())
        .map(|it| it.period);
    let (least, unit) = match is_late {
        true => (NOISE[1] * f64::from(period.fold(f32::INFINITY, f32::min)), "ns"),
        false => (
            NOISE[0] * reached,
            if options.fit.is_some() { &report.whole.total_unit } else { "cost" },
        ),
    };
    gains.retain(|gain| gain.2 >= least);
    gains.sort_by(|a, b| b.2.total_cmp(&a.2));
    let advice = |(option, price, gain): (String, &str, f64)| {
        let gain = rounded(gain);
        let verb = if is_late { "gain" } else { "save" };
        let text = format!("`{dashes}{option}` would {verb} about {} {unit}{price}.", number(gain));
        Advice { option, gain, unit: unit.into(), text }
    };
    gains.into_iter().take(MOST_LINES).map(advice).collect()
}

/// `value` to two digits, which is more than a trial can tell.
fn rounded(value: f64) -> f64 {
    format!("{value:.*e}", usize::from(!(1.0..10.0).contains(&value))).parse().unwrap_or(value)
}
