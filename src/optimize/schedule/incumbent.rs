//! Holds the best netlist so far, and keeps the caller informed. Lives on the calling thread.

use crate::library::Library;
use crate::netlist::derived::Derived;
use crate::optimize::params::{Control, Progress};
use std::cell::RefCell;
use std::time::{Duration, Instant};

/// The time between two reports.
const INTERVAL: Duration = Duration::from_millis(200);

/// See the module's documentation.
pub struct Incumbent<'a, 'b> {
    library: &'a Library,
    /// Turns a netlist of the search into one of the caller's library.
    finish: &'a dyn Fn(Derived) -> Derived,
    began: Instant,
    state: RefCell<State<'a, 'b>>,
}

struct State<'a, 'b> {
    control: &'a mut Control<'b>,
    best: Derived,
    history: Vec<(f64, f64)>,
    stopped: bool,
    next_report: Instant,
    /// When the present epoch began, the fractions that it runs between, and the whole in seconds.
    epoch: (Instant, [f64; 2], f64),
}

impl<'a, 'b> Incumbent<'a, 'b> {
    /// Starts with `first` as the best netlist.
    pub fn new(
        first: Derived,
        library: &'a Library,
        finish: &'a dyn Fn(Derived) -> Derived,
        control: &'a mut Control<'b>,
        began: Instant,
    ) -> Self {
        let history = vec![(began.elapsed().as_secs_f64(), first.netlist.cost(library))];
        let state = State {
            control,
            best: first,
            history,
            stopped: false,
            next_report: began,
            epoch: (began, [0.0; 2], 1.0),
        };
        Self { library, finish, began, state: RefCell::new(state) }
    }

    /// Takes `found` as the best netlist, if it is cheaper.
    pub fn offer(&self, found: Derived) {
        let (found, state) = ((self.finish)(found), &mut *self.state.borrow_mut());
        let cost = found.netlist.cost(self.library);
        if cost < state.cost() * (1.0 - 1e-12) {
            state.best = found;
            state.history.push((self.began.elapsed().as_secs_f64(), cost));
        }
    }

    /// Notes that the share of `work` that is spent will now go `from` one value `to` another.
    pub fn expect(&self, from: f64, to: f64, work: f64) {
        self.state.borrow_mut().epoch = (Instant::now(), [from, to], (work * 1e-9).max(1e-9));
    }

    /// Reports progress if that is due, and returns whether the caller wants the run to end.
    pub fn should_stop(&self) -> bool {
        let state = &mut *self.state.borrow_mut();
        let cost = state.cost();
        if let Some(report) = state.control.progress.as_mut().filter(|_| !state.stopped) {
            let (now, (since, [from, to], whole)) = (Instant::now(), state.epoch);
            if now >= state.next_report {
                let fraction = (from + (now - since).as_secs_f64() / whole).min(to);
                state.stopped = !report(&Progress {
                    fraction,
                    elapsed: now - self.began,
                    cost,
                    best: &state.best.netlist,
                });
                state.next_report = Instant::now() + INTERVAL;
            }
        }
        state.stopped |= state.control.stopped();
        state.stopped
    }

    /// The best netlist, when and by how much it improved, and whether the caller stopped the run.
    pub fn end(self) -> (Derived, Vec<(f64, f64)>, bool) {
        let State { best, history, stopped, .. } = self.state.into_inner();
        (best, history, stopped)
    }
}

impl State<'_, '_> {
    fn cost(&self) -> f64 {
        self.history.last().map_or(f64::INFINITY, |&(_, cost)| cost)
    }
}
