//! Shares a part's budget among the engines, by what each has lately earned.
//!
//! Each engine is owed its share of all the work done, and the one that is owed most goes next.
//! While the walk anneals, what it saves says little, because it keeps giving it back. So the
//! shares stay within bounds.

use crate::optimize::params::Engines;

/// The ways to spend work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// The walk on a region that is simulated completely.
    Walk,
    /// The walk on a whole part, with the prover.
    Wide,
    /// The solver on windows of a region.
    Qbf,
    /// The vote for shared divisors.
    Share,
}

const COUNT: usize = 4;

impl Engine {
    pub const ALL: [Self; COUNT] = [Self::Walk, Self::Wide, Self::Qbf, Self::Share];

    /// What the report calls it.
    pub fn name(self) -> &'static str {
        ["walk", "wide", "qbf", "share"][self as usize]
    }

    /// The least and the most weight that it gets.
    fn bounds(self) -> (f32, f32) {
        match self {
            Self::Walk => (0.45, 1.0),
            Self::Wide => (0.2, 1.2),
            Self::Qbf => (0.015, 0.3),
            Self::Share => (0.01, 0.1),
        }
    }

    /// The work that it must be owed before a turn is worth starting.
    fn least_turn(self) -> f32 {
        if self == Self::Qbf { 2e6 } else { f32::MIN }
    }

    /// The work for each cell of the part that its set-up is worth.
    fn least_left(self) -> f32 {
        if self == Self::Wide { 2e4 } else { 0.0 }
    }
}

/// What has been earned fades by half over this much work.
const MEMORY: f32 = 3e8;

/// See the module's documentation. Work is in about nanoseconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scheduler {
    credit: [f32; COUNT],
    savings: [f32; COUNT],
    work: [f32; COUNT],
}

/// The share of the work that each engine gets.
pub type Shares = [f32; COUNT];

impl Scheduler {
    /// The shares now. A narrow part has no use for the prover.
    pub fn shares(&self, engines: Engines, is_narrow: bool) -> Shares {
        let is_on = |engine: Engine| match engines {
            Engines::All => engine != Engine::Wide || !is_narrow,
            Engines::Qbf => engine == Engine::Qbf,
            Engines::Walk => engine == Engine::Walk,
            Engines::Wide => engine == Engine::Walk || engine == Engine::Wide && !is_narrow,
            Engines::Share => engine != Engine::Qbf && (engine != Engine::Wide || !is_narrow),
        };
        let prior = [1.0, 1.0, 0.0, 1.0];
        let yields = Engine::ALL.map(|e| {
            (self.savings[e as usize].max(0.0) + prior[e as usize]) / (self.work[e as usize] + 1e6)
        });
        let best = yields[0].max(if is_narrow { 0.0 } else { yields[1] });
        let weights = Engine::ALL.map(|engine| {
            let (least, most) = engine.bounds();
            let relative = yields[engine as usize] / best;
            if is_on(engine) { (most * relative).clamp(least, most) } else { 0.0 }
        });
        let total: f32 = weights.iter().sum();
        weights.map(|weight| weight / total)
    }

    /// The engine that is owed most, of those that can use the work that is `left` for each cell.
    pub fn choose(&self, shares: Shares, left: f32) -> Engine {
        let owed = |engine: &Engine| self.credit[*engine as usize];
        let is_ready = |engine: &Engine| {
            shares[*engine as usize] > 0.0
                && owed(engine) >= engine.least_turn()
                && left >= engine.least_left()
        };
        let ready =
            [Engine::Qbf, Engine::Wide, Engine::Walk, Engine::Share].into_iter().filter(is_ready);
        ready.max_by(|a, b| owed(a).total_cmp(&owed(b))).unwrap_or(Engine::Qbf)
    }

    /// Notes that `engine` did `work` and saved `savings` cells.
    pub fn charge(&mut self, shares: Shares, engine: Engine, work: u64, savings: f32) {
        let fading = MEMORY / (MEMORY + work as f32);
        for (index, share) in shares.into_iter().enumerate() {
            self.credit[index] += share * work as f32;
            self.savings[index] *= fading;
            self.work[index] *= fading;
        }
        self.credit[engine as usize] -= work as f32;
        self.savings[engine as usize] += savings;
        self.work[engine as usize] += work as f32;
    }

    /// Makes `engine` sit out, because `work` that it did was in vain.
    pub fn penalize(&mut self, engine: Engine, work: u64) {
        self.credit[engine as usize] -= 4.0 * work as f32;
    }

    /// The mean of some schedulers.
    pub fn mean(all: impl ExactSizeIterator<Item = Self>) -> Self {
        let count = all.len() as f32;
        let add = |sum: Shares, term: Shares| {
            std::array::from_fn(|index| sum[index] + term[index] / count)
        };
        all.fold(Self::default(), |sum, one| Self {
            credit: add(sum.credit, one.credit),
            savings: add(sum.savings, one.savings),
            work: add(sum.work, one.work),
        })
    }
}
