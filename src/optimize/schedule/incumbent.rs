//! Holds the best netlist so far, and keeps the caller informed. Lives on the calling thread.

use crate::netlist::derived::Derived;
use crate::optimize::objective::Objective;
use crate::optimize::params::{Control, Progress};
use crate::optimize::subcircuit::cut::{Savings, Subcircuit};
use std::cell::RefCell;
use std::time::{Duration, Instant};

/// Turns a state of the search into a netlist of the caller's library, unless a check refuses it.
type Finish<'a> = &'a dyn Fn(&Subcircuit) -> Option<Derived>;

/// The time between two reports.
const INTERVAL: Duration = Duration::from_millis(200);

/// The best netlist so far, and the caller's hold on the run.
pub struct Incumbent<'a, 'b> {
    pub objective: &'a Objective<'a>,
    finish: Finish<'a>,
    /// Makes such a netlist fit to be shown to the caller.
    release: &'a dyn Fn(Derived) -> Derived,
    began: Instant,
    state: RefCell<State<'a, 'b>>,
}

/// What a search comes to.
pub struct Best {
    pub derived: Derived,
    /// Who saved what on the way to it.
    pub savings: Savings,
    /// The seconds since the start and the cost, at each improvement.
    pub history: Vec<(f64, f64)>,
    /// Whether the caller stopped the run.
    pub stopped: bool,
}

struct State<'a, 'b> {
    control: &'a mut Control<'b>,
    best: Best,
    /// The best netlist as the caller sees it, once the caller has been shown it.
    shown: Option<Derived>,
    next_report: Instant,
    /// When the present epoch began, the fractions that it runs between, and the whole in seconds.
    epoch: (Instant, [f64; 2], f64),
}

impl<'a, 'b> Incumbent<'a, 'b> {
    /// Starts with `first` as the best netlist.
    pub fn new(
        first: Derived,
        objective: &'a Objective<'a>,
        finish: Finish<'a>,
        release: &'a dyn Fn(Derived) -> Derived,
        control: &'a mut Control<'b>,
        began: Instant,
    ) -> Self {
        let history = vec![(began.elapsed().as_secs_f64(), first.netlist.cost(objective.library))];
        let state = State {
            control,
            best: Best { derived: first, savings: Savings::new(), history, stopped: false },
            shown: None,
            next_report: began,
            epoch: (began, [0.0; 2], 1.0),
        };
        Self { objective, finish, release, began, state: RefCell::new(state) }
    }

    /// Takes `design` as the best netlist, if it is better. Returns whether it is allowed at all.
    pub fn offer(&self, design: &Subcircuit) -> bool {
        let Some(found) = (self.finish)(design) else { return false };
        if !self.objective.admits(&found) {
            self.objective.learn_from(&found.netlist);
            return false;
        }
        if self.objective.advances(found.netlist.cost(self.objective.library), self.cost()) {
            self.adopt(found, design.savings.clone());
        }
        true
    }

    /// The cost of the best netlist.
    pub fn cost(&self) -> f64 {
        self.state.borrow().cost()
    }

    /// A copy of the best netlist.
    pub fn best(&self) -> Derived {
        self.state.borrow().best.derived.clone()
    }

    /// Makes `found`, which the objective admits, the best netlist.
    pub fn adopt(&self, found: Derived, savings: Savings) {
        let (cost, state) =
            (found.netlist.cost(self.objective.library), &mut *self.state.borrow_mut());
        if cost != state.cost() {
            state.best.history.push((self.began.elapsed().as_secs_f64(), cost));
        }
        (state.best.derived, state.best.savings, state.shown) = (found, savings, None);
    }

    /// Notes that the share of `work` that is spent will now go `from` one value `to` another.
    pub fn expect(&self, from: f64, to: f64, work: f64) {
        self.state.borrow_mut().epoch = (Instant::now(), [from, to], (work * 1e-9).max(1e-9));
    }

    /// Reports progress if that is due, and returns whether the caller wants the run to end.
    pub fn should_stop(&self) -> bool {
        let state = &mut *self.state.borrow_mut();
        let cost = state.cost();
        if let Some(report) = state.control.progress.as_mut().filter(|_| !state.best.stopped) {
            let (now, (since, [from, to], whole)) = (Instant::now(), state.epoch);
            if now >= state.next_report {
                let shown =
                    state.shown.get_or_insert_with(|| (self.release)(state.best.derived.clone()));
                let fraction = (from + (now - since).as_secs_f64() / whole).min(to);
                state.best.stopped = !report(&Progress {
                    fraction,
                    elapsed: now - self.began,
                    cost,
                    best: &shown.netlist,
                    origins: &shown.origins,
                });
                state.next_report = Instant::now() + INTERVAL;
            }
        }
        state.best.stopped |= state.control.stopped();
        state.best.stopped
    }

    pub fn end(self) -> Best {
        self.state.into_inner().best
    }
}

impl State<'_, '_> {
    fn cost(&self) -> f64 {
        self.best.history.last().map_or(f64::INFINITY, |&(_, cost)| cost)
    }
}
