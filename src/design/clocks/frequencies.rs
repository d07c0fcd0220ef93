//! The constraints that `-freq` stands for.

use super::constraints::{Clock, Constraints, Point};
use super::labels::net_names;
use super::sources::roots;
use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::links::Links;
use crate::design::hierarchy::module::Direction;
use crate::design::rules::crossings::root;
use crate::{Error, Result};
use std::fmt::{Display, Formatter};
use std::ops::RangeInclusive;
use std::str::FromStr;

/// In MHz. The times of a slower clock would swamp those of its paths in the timer's sums.
const RANGE: RangeInclusive<f32> = 0.001..=1e6;

/// The frequency of one clock, or of all that have none of their own.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Frequency {
    clock: Option<String>,
    mhz: f32,
}

impl Frequency {
    /// The same clock at so many times its frequency, to a tenth of a MHz.
    pub fn times(&self, factor: f32) -> Self {
        let mhz = Some((10.0 * factor * self.mhz).round() / 10.0).filter(|it| *it >= 1.0);
        Self { mhz: mhz.unwrap_or(factor * self.mhz), ..self.clone() }
    }
}

impl Display for Frequency {
    fn fmt(&self, out: &mut Formatter) -> std::fmt::Result {
        self.clock.iter().try_for_each(|clock| write!(out, "{clock}="))?;
        write!(out, "{}", self.mhz)
    }
}

impl FromStr for Frequency {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (clock, number) = text.rsplit_once('=').map_or((None, text), |it| (Some(it.0), it.1));
        let mhz = number.parse().ok().filter(|mhz| RANGE.contains(mhz) && clock != Some(""));
        let why = || Error::Usage("it takes MHZ or CLOCK=MHZ, from 0.001 to 1000000 MHz".into());
        Ok(Self { clock: clock.map(String::from), mhz: mhz.ok_or_else(why)? })
    }
}

/// A clock for each source that one of the `given` frequencies is for. Those that are `known` from an earlier state
/// of the design keep their positions.
///
/// # Errors
/// [`Error::Invalid`] if the design has no clock, or none of a name that is given.
pub(crate) fn constrain(
    links: &Links,
    given: &[Frequency],
    known: &[Clock],
) -> Result<Constraints> {
    let (flat, roots) = (links.flat, roots(links));
    let names = net_names(flat, |net| roots.contains(&net));
    let name = |net: &u32| names.get(net).map_or("unnamed", String::as_str);
    let aliases =
        |alias: &str| Vec::from_iter(nets_called(flat, alias).map(|net| root(links, net)));
    let is_for = |own: &Frequency, net: &u32| {
        own.clock.as_ref().is_some_and(|it| it == name(net) || aliases(it).contains(net))
    };
    let is_lost = |own: &&Frequency| {
        !roots.iter().any(|net| own.clock.is_none() || is_for(own, net)) && known.is_empty()
    };
    if let Some(lost) = given.iter().find(is_lost) {
        let mut all = Vec::from_iter(roots.iter().map(name));
        all.sort_unstable();
        return Err(Error::Invalid(match lost.clock.as_ref().filter(|_| !all.is_empty()) {
            Some(clock) => {
                format!("`freq` names `{clock}`, but the clocks are: {}", all.join(", "))
            }
            None => "`freq` is given, but the design has no clock".into(),
        }));
    }
    let mut clocks =
        Vec::from_iter(known.iter().map(|it| Clock { sources: Vec::new(), ..it.clone() }));
    for net in &roots {
        let common = || given.iter().rfind(|own| own.clock.is_none());
        let Some(own) = given.iter().rfind(|own| is_for(own, net)).or_else(common) else {
            continue;
        };
        let is_own = |clock: &Clock| clock.name == name(net) && clock.sources.is_empty();
        let at = clocks.iter().position(is_own).unwrap_or_else(|| {
            let (name, period) = (name(net).into(), 1000.0 / own.mhz);
            clocks.push(Clock { name, period, edges: [0.0, period / 2.0], ..Clock::default() });
            clocks.len() - 1
        });
        clocks[at].sources.extend(source(flat, *net));
    }
    let pairs = (0..clocks.len()).flat_map(|a| (0..clocks.len()).map(move |b| [a, b]));
    let unrelated = pairs.filter(|[a, b]| a != b).collect();
    Ok(Constraints { clocks, unrelated, ..Constraints::default() })
}

/// The flat nets of the ports and wires called `name`, in any scope.
fn nets_called<'a>(flat: &'a Flat, name: &'a str) -> impl Iterator<Item = u32> {
    flat.scopes.iter().enumerate().flat_map(move |(at, scope)| {
        let module = &flat.design.modules[scope.module as usize];
        let ports = module.ports.iter().map(|port| (&port.name, port.net));
        let all = ports.chain(module.wires.iter().map(|wire| (&wire.name, wire.net)));
        all.filter(move |it| **it.0 == *name).map(move |it| flat.net(at, it.1))
    })
}

/// The port or the pin that drives the flat `net`.
fn source(flat: &Flat, net: u32) -> Option<Point> {
    let ports = (0..).zip(&flat.design.modules[flat.scopes.first()?.module as usize].ports);
    let mut ports = ports.filter(|it| it.1.direction != Direction::Output);
    let port = ports.find(|it| flat.net(0, it.1.net) == net).map(|it| Point::Port(it.0));
    let pin = || {
        let owner = *flat.drivers(|own| own == net).get(&net)?;
        let mut pins = flat.instance(owner).pins.iter();
        let at = pins.position(|pin| flat.net(owner.scope as usize, pin.net) == net)?;
        Some(Point::Pin(owner, at as u32))
    };
    port.or_else(pin).or_else(|| flat.locate(net).map(|(scope, net)| Point::Net(scope, net)))
}
