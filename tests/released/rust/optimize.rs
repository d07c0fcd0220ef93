//! The released items of `optimize`.

use qsynth::library::Library;
use qsynth::netlist::{Netlist, Signal};
use qsynth::optimize::{Control, EngineStats, Engines, Outcome, Params, Progress, Stats};
use qsynth::{Result, optimize};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::AddAssign;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

const _: fn(&Netlist, &Library, &Params, &mut Control<'_>) -> Result<Outcome> = optimize::optimize;

literal! { Control<'static>;
    stop: Option<&'static AtomicBool>,
    progress: Option<&'static mut dyn FnMut(&Progress<'_>) -> bool>,
}
implements!(Control<'static>: Default);
const _: fn(&Control<'static>) -> bool = Control::stopped;

fields! { EngineStats;
    tried: u64,
    improved: u64,
    proved_optimal: u64,
    undecided: u64,
    cost_saved: f64,
}
implements!(EngineStats: Send, Sync, Clone, Copy, Debug, Default, PartialEq, Serialize, AddAssign);

const _: [Engines; 5] = [Engines::All, Engines::Qbf, Engines::Walk, Engines::Wide, Engines::Share];
implements!(Engines: Send, Sync, Clone, Copy, Debug, Default, PartialEq, Eq);

fields! { Outcome;
    netlist: Netlist,
    origins: Vec<Option<Signal>>,
    stats: Stats,
}
implements!(Outcome: Send, Sync, Clone, Debug);

fields! { Params;
    window: usize,
    slack: Option<f64>,
    effort: f64,
    deadline: Option<Instant>,
    seed: u64,
    jobs: usize,
    engines: Engines,
    verify: bool,
}
implements!(Params: Send, Sync, Clone, Debug, PartialEq, Default);

fields! { Progress<'static>;
    fraction: f64,
    elapsed: Duration,
    cost: f64,
    best: &'static Netlist,
}
implements!(Progress<'static>: Send, Sync, Clone, Copy, Debug);

fields! { Stats;
    cost_before: f64,
    cost_after: f64,
    delay_before: f64,
    delay_after: f64,
    seconds: f64,
    engines: BTreeMap<&'static str, EngineStats>,
    history: Vec<(f64, f64)>,
    delay_limited: bool,
    stopped: bool,
    refused: u64,
}
implements!(Stats: Send, Sync, Clone, Debug, Default, PartialEq, Serialize);
