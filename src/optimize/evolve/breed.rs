//! Makes one child: a start from its parents, a run on that, and a last mix with the parents.

use super::crossover::cross;
use super::orders::{Birth, Order};
use crate::Result;
use crate::equivalence::Stop;
use crate::formats::basis;
use crate::library::Library;
use crate::netlist::Netlist;
use crate::netlist::aig::Aig;
use crate::optimize::cares::completion::completions;
use crate::optimize::params::{Control, Params, Progress};
use crate::optimize::rounds::limits::{FixedLimits, mapped};
use crate::optimize::run::optimize;
use crate::optimize::stats::Stats;
use std::time::Instant;

/// The share of a child's work that goes to a detour.
const DETOUR: f64 = 0.3;
/// A detour is through an and-inverter graph, or through LUTs of up to this many inputs. Wider ones
/// come apart into too many cells.
const WIDEST_DETOUR: usize = 4;

/// A child within the limits, unless none came of it, and the figures of its run. It is not proved.
///
/// # Errors
/// As [`FixedLimits::improve`].
pub fn breed(limits: &FixedLimits, order: &Order, stop: Stop) -> Result<Option<(Netlist, Stats)>> {
    let Order { birth, parents, params, time } = order;
    let (library, mut rng) = (limits.task.library, fastrand::Rng::with_seed(params.seed));
    let mix = |pair: [&Netlist; 2], rng: &mut fastrand::Rng| {
        cross(pair, library, |logic| limits.admits(logic), rng, stop)
    };
    let part = |share: f64| Params {
        effort: params.effort * share,
        deadline: params.deadline.min(time.map(|time| Instant::now() + time.mul_f64(share))),
        ..params.clone()
    };
    let parents = parents.as_ref().filter(|_| *birth != Birth::Fresh);
    let mixture = parents.map(|[first, second]| mix([&first.logic, &second.logic], &mut rng));
    let (mut start, mut left) = (mixture.as_ref().unwrap_or(&limits.start).clone(), 1.0);
    if *birth == Birth::Detour {
        let cells = match rng.usize(1..=WIDEST_DETOUR) {
            1 => basis::load("aig")?,
            width => Library::luts(width),
        };
        if let Some(away) = mapped(&Aig::of(&start), &cells) {
            let mut progress = |_: &Progress| !stop();
            let mut control = Control { stop: None, progress: Some(&mut progress) };
            let away = optimize(&away, &cells, &part(DETOUR), &mut control)?.netlist;
            start = (!stop()).then(|| mapped(&Aig::of(&away), library)).flatten().unwrap_or(start);
            left -= DETOUR;
        }
    }
    if let Some(dont_care) = limits.task.dont_care.filter(|_| *birth == Birth::Fresh) {
        let fresh = completions(&limits.widened(&start), dont_care, start.inputs().len());
        let fresh = rng.choice(fresh).and_then(|aig| mapped(&aig, library));
        start = fresh.filter(|logic| limits.admits(logic)).unwrap_or(start);
    }
    let Some((child, stats)) = limits.improve(&start, &part(left), stop)? else { return Ok(None) };
    // A detour gains in some places and loses in others. This keeps the gains alone.
    let child = match (mixture, limits.admits(&child)) {
        (Some(mixture), true) if mixture != start => mix([&child, &mixture], &mut rng),
        (_, true) => child,
        (Some(mixture), false) => mix([&mixture, &child], &mut rng),
        (None, false) => return Ok(None),
    };
    Ok(Some((child, stats)))
}
