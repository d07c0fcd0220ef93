//! The released items of `exact` and `minimize`.

use qsynth::exact::{
    Hooks, Improver, Method, Minimum, Proof, Qbf, Settings, Specification, Topology,
};
use qsynth::formats::Design;
use qsynth::library::Library;
use qsynth::netlist::Netlist;
use qsynth::{Error, Result, exact, minimize};
use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

fn exact_families() -> impl Iterator<Item = (&'static str, &'static str)> {
    exact::families()
}
const _: fn(&Design, &Library, &Settings, &Hooks<'_>) -> Result<Option<Netlist>> =
    exact::find_labelling;
const _: fn(&str, usize) -> Result<Design> = exact::generate;
const _: fn(
    &Design,
    &Library,
    &Settings,
    &Hooks<'_>,
    &mut dyn FnMut(Netlist) -> bool,
) -> Result<bool> = exact::list_labellings;
const _: fn(
    &Specification,
    &Library,
    &Settings,
    &Hooks<'_>,
    &Minimum,
    &mut dyn FnMut(Netlist) -> bool,
) -> Result<bool> = exact::list_minima;
const _: fn(
    &Specification,
    &Library,
    &Settings,
    &Hooks<'_>,
    &Minimum,
    &Path,
) -> Result<Option<Proof>> = exact::prove;
const _: fn(&Netlist, &Netlist) -> bool = exact::same_labelling;
const _: fn(&Specification, &Library, &Settings, &Hooks<'_>) -> Result<Minimum> = exact::synthesize;
const _: fn(&Library, usize) -> Library = exact::with_wide_gates;
const _: Duration = minimize::DEFAULT_TIME;
const _: fn(&Specification, &Library, &Settings, &Hooks<'_>) -> Result<Minimum> =
    minimize::minimize;

literal! { Hooks<'static>;
    stop: Option<&'static AtomicBool>,
    progress: Option<&'static dyn Fn(f64, Option<f64>)>,
    improve: Option<Improver<'static>>,
}
implements!(Hooks<'static>: Clone, Copy, Default);

same!(Improver<'static>, &'static dyn Fn(&Netlist, &Library, u32) -> Option<Netlist>);

const _: [Method; 4] = [Method::Auto, Method::Incremental, Method::Full, Method::Exhaustive];
implements!(Method: Send, Sync, Clone, Copy, Debug, Default, PartialEq, Eq, FromStr<Err = Error>);

fields! { Minimum;
    netlist: Option<Netlist>,
    cost: Option<f64>,
    lower_bound: f64,
    optimal: bool,
    depth: Option<u32>,
    ancillae: Option<usize>,
}
implements!(Minimum: Send, Sync, Clone, Debug, Display);

fields! { Proof;
    formula: PathBuf,
    refutation: PathBuf,
}
implements!(Proof: Send, Sync, Clone, Debug);

implements!(Qbf: Send, Sync);
const _: fn(&Specification, &Library, &Settings, usize) -> Result<Qbf> = Qbf::new;
const _: fn(&Qbf) -> String = Qbf::to_qdimacs;
const _: fn(&Qbf) -> String = Qbf::to_qcir;

fields! { Settings;
    topology: Option<Topology>,
    ancillae: Option<usize>,
    depth: Option<u32>,
    method: Method,
    deadline: Option<Instant>,
    jobs: usize,
    seed: u64,
}
implements!(Settings: Send, Sync, Clone, Debug, Default, PartialEq);
const _: fn(&Settings, &Library) -> Topology = Settings::topology_for;

implements!(Specification: Send, Sync, Clone, Debug);
const _: fn(&Design) -> Result<Specification> = Specification::of;
fn specification_from_hex<S: AsRef<str>>(
    inputs: usize,
    truth: &[S],
    care: &[S],
) -> Result<Specification> {
    Specification::from_hex(inputs, truth, care)
}
const _: fn(&Specification) -> &Design = Specification::design;
const _: fn(&Specification, &Netlist) -> bool = Specification::admits;

const _: [Topology; 3] = [Topology::Circuit, Topology::Formula, Topology::Network];
const _: fn(Topology) = |value| match value {
    Topology::Circuit | Topology::Formula | Topology::Network => {}
};
implements!(Topology: Send, Sync, Clone, Copy, Debug, PartialEq, Eq, FromStr<Err = Error>);
