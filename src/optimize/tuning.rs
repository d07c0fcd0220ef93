//! The constants that the search is tuned by, each with its reason.
//!
//! Work is counted, not timed, so that a result is the same on every machine. Its one unit is a
//! nanosecond of a typical processor: see [`work`].

/// The area of the cheapest cell that combines two signals. Temperatures are shares of it. It is
/// divisible by 2 to 6 and by 60, so that the shares below are whole numbers.
pub const UNIT: i32 = 1200;

/// Delays that differ by less than this share are sums of the same times in another order.
pub const ROUNDING: f32 = 4e-6;

/// The budget, and how it is spread over time.
pub mod budget {
    /// The work for each cell at an effort of 1. A processor core then takes about ten seconds.
    pub const PER_CELL: f64 = 1.5e6;
    /// Small designs get this much more for each cell, up to a total that nobody minds waiting for.
    pub const EXTRA_PER_CELL: f64 = 1.5e7;
    pub const MOST_EXTRA: f64 = 1.5e9;
    /// The work for each cell of a pass that takes only gains, which is the shortest useful cooling.
    pub const GREEDY_PASS: f64 = 4e4;
    /// Such a pass opens the search if it costs less than this share of the budget.
    pub const OPENING_SHARE: f64 = 0.02;
    /// The least work for each cell in one of several coolings. Shorter ones do not settle.
    pub const COOLING: f64 = 2.5e7;
    /// The least work for each cell in one of several epochs, which must pay for cutting the parts.
    pub const EPOCH: f64 = 1e5;
    /// The epochs of a search for speed. The price of paths needs that many steps to settle.
    pub const PACED_EPOCHS: f64 = 60.0;
    /// The first temperature of a short cooling, and its factor for each doubling of the cooling:
    /// the more work there is, the more disorder it can undo.
    pub const HOT: f32 = 0.06;
    pub const HOT_GROWTH: f32 = 1.285;
    /// The factor on it for standard cells whose wires and paths have a price, which makes every
    /// hill higher.
    pub const PRICED_HEAT: f32 = 1.25;
    /// The last temperature, and what each doubling adds. Below it the walk hardly moves.
    pub const COLD: f32 = 0.06;
    pub const COLD_STEP: f32 = 0.006;
    /// The share of a cooling's work that goes to the solver afterwards: at first, and its bounds. It
    /// doubles after a new best, and halves otherwise.
    pub const COLD_SHARE: f64 = 0.01;
    pub const COLD_SHARES: [f64; 2] = [0.005, 0.3];
    /// With less work than this, the solver would not finish one large window.
    pub const LEAST_COLD: f64 = 2e7;
    /// Scales the first temperature of successive coolings, since designs differ in what suits them.
    pub const HEATS: [f32; 4] = [1.0, 0.6, 1.4, 0.8];
}

/// How the design is divided among threads and engines.
pub mod schedule {
    /// The most cells in a part. Its simulation then stays in the processor's cache.
    pub const PART: usize = 4000;
    /// The fewest cells in a part that is made only to keep a thread busy. Smaller parts lose more
    /// at their edges than the thread gains.
    pub const LEAST_PART: usize = 500;
    /// A counted run on a large design has parts for this many threads, or for any power of two below.
    pub const MANY_THREADS: usize = 16;
    /// The work for each cell between two offers to the incumbent, of which each takes about a
    /// fiftieth.
    pub const BETWEEN_OFFERS: f64 = 4e5;
    /// The time for each node that a search leaves for its last splice.
    pub const CLOSING: u64 = 3_500;
    /// What an engine has earned fades by half over this much work, a few hundred turns.
    pub const MEMORY: f32 = 3e8;
    /// An engine whose work was in vain sits out for this many times that work.
    pub const PENALTY: f32 = 4.0;
    /// The least and the most weight of each engine. While the walk anneals, what it saves says
    /// little, because it keeps giving it back. So earnings move the shares only within bounds.
    pub const WALK_WEIGHT: [f32; 2] = [0.45, 1.0];
    pub const WIDE_WEIGHT: [f32; 2] = [0.2, 1.2];
    pub const TABLE_WEIGHT: [f32; 2] = [0.05, 0.3];
    /// The factor on that among LUTs, where the walk's own moves find nearly all that the table has.
    pub const TABLE_AMONG_LUTS: f32 = 0.1;
    pub const QBF_WEIGHT: [f32; 2] = [0.008, 0.3];
    pub const SHARE_WEIGHT: [f32; 2] = [0.01, 0.1];
    /// Nets with more fanouts than this are no sign that the fanouts belong in one part.
    pub const BUSY_NET: usize = 24;
}

/// The regions that are simulated completely.
pub mod region {
    /// A part with no more inputs than this is one region. Its rows still fit eight vectors.
    pub const NARROW_INPUTS: usize = 12;
    /// The leaves of any other region; LUTs of more than four inputs get more. Each further leaf
    /// doubles the cost of a move.
    pub const LEAVES: std::ops::RangeInclusive<usize> = 9..=11;
    /// The most cells, so that a decoder of few leaves does not take a whole turn to cut out.
    pub const CELLS: usize = 300;
    /// The most fanouts of one net that are looked at, so that an enable costs no more than that.
    pub const FANOUTS: usize = 64;
    /// The most words of rows with x values that a region is guarded on, unless the last one was
    /// refused for those that it lacked.
    pub const GUARDED_WORDS: usize = 16;
    /// Each step of growth takes the narrowest of this many cells, this share of them being leaves.
    /// Always taking the narrowest would grow the same region every time.
    pub const RIVALS: usize = 4;
    pub const DOWNWARD: f32 = 0.7;
}

/// The `walk` and `wide` engines.
pub mod walk {
    /// The steps for each cell of a region, and of a narrow part, between two checks. They must
    /// outweigh the cut and the check.
    pub const ROUNDS: usize = 8;
    pub const WHOLE_ROUNDS: usize = 50;
    /// What a sink with no slack costs the walk, in units. Slack is what later gains are paid with.
    pub const STRAIN: f32 = 0.2;
    /// The fanouts of a busier signal than this keep an inverter, as rewriting them all rarely pays.
    pub const BUSY: u32 = 12;
    /// The pairs of rows that narrow the candidates before the first is tried in full. Each pair
    /// halves them at a fraction of the cost of a try.
    pub const PAIRS: usize = 3;
    /// A whole part is simulated on two to the power of this many rows, as many as a large region.
    pub const WIDE_WIDTH: usize = 11;
    /// In a whole part, the cells through which a change is followed. More would make proofs slow.
    pub const WIDE_SIGHT: usize = 64;
    /// The conflicts allowed for proving a move, and one that saves area, which is worth more.
    pub const CONFLICTS: u32 = 30;
    pub const CONFLICTS_FOR_GAIN: u32 = 200;
    /// The work for each cell that must be left for the simulation of a whole part to pay.
    pub const WIDE_LEAST_LEFT: f32 = 2e4;
}

/// The `qbf` engine.
pub mod windows {
    /// The small windows for each cell of a region, and the share of them that trade inputs for other
    /// signals. Without trades, a window only ever sees the signals that it has.
    pub const ROUNDS: usize = 3;
    pub const TRADES: f32 = 0.6;
    /// A relation is solved once the times that it came up, by the work that is owed, pass this.
    pub const PATIENCE: f32 = 2e7;
    /// Cells of more inputs than this are offered only with this much work left, since a standard
    /// cell library then takes tenths of a second to prepare.
    pub const QUICK_WIDTH: usize = 4;
    pub const WIDE_FROM: u64 = 500_000_000;
    /// The large windows that are drawn for each that is asked, and its conflicts for the square of
    /// its cells.
    pub const RIVALS: usize = 4;
    pub const CONFLICTS: u64 = 30;
    /// A window of up to this many cells is asked for any circuit. A larger one is asked many
    /// questions about circuits near its own, each of this many conflicts.
    pub const FREELY_WIRED: usize = 4;
    pub const QUESTION_CONFLICTS: u64 = 50;
    /// The signals that a large window may read, and its most outputs. Each output doubles the work
    /// of finding its relation.
    pub const INPUTS: std::ops::RangeInclusive<usize> = 8..=20;
    pub const OUTPUTS: usize = 5;
    /// The most fanouts of one net that are looked at.
    pub const FANOUTS: u32 = 16;
    /// The cells through which a change to a small window is followed.
    pub const SIGHT: usize = 24;
    /// The most relations in the table, which bounds memory.
    pub const RELATIONS: usize = 200_000;
    /// The most circuits for each, and by how much they may exceed the cheapest. Several circuits of
    /// about one cost let the search move sideways.
    pub const CIRCUITS: usize = 10;
    pub const EXCESS: i64 = super::UNIT as i64 * 7 / 20;
    /// The conflicts allowed for a new relation of the table. Most that can be decided need fewer.
    pub const SMALL_CONFLICTS: u64 = 600;
    /// A circuit is cheaper than a window if it costs at most this share of it.
    pub const CHEAPER: f64 = 1.0 - 1e-7;
    /// The most cells of a window on a long path.
    pub const CRITICAL_CELLS: usize = 4;
    /// The work that the engine must be owed before a turn, since one answer takes milliseconds.
    pub const LEAST_TURN: f32 = 2e6;
    /// The area that a window on a long path may add for a level less: a cell or two.
    pub const CRITICAL_GROWTH: i32 = 2 * super::UNIT;
}

/// The certificate.
pub mod certify {
    /// A net with more fanouts than this joins no cells into a window: there would be too many.
    pub const BUSY: u32 = 8;
    /// The conflicts allowed for one window at first. Those that withstand them share the second
    /// figure, each within the bounds, so that a few hard windows do not spoil a certificate.
    pub const FIRST_CONFLICTS: u64 = 5_000;
    pub const SHARED_CONFLICTS: u64 = 100_000_000;
    pub const CONFLICTS: [u64; 2] = [200_000, 5_000_000];
    /// The most cheaper circuits of one window that may turn out wrong on other rows, and the most
    /// that may break a limit.
    pub const COUNTEREXAMPLES: usize = 200;
    pub const REFUSALS: usize = 3;
    /// The windows that the threads get at a time.
    pub const BATCH: usize = 1024;
}

/// The `share` engine.
pub mod share {
    /// The most cells that a voter may give up: a four-way multiplexer made of ANDs.
    pub const CELLS: usize = 9;
    /// The fewest fanouts of a select. A word of a register file has fewer.
    pub const SELECT_FANOUTS: u32 = 5;
    /// A tree that takes more energy than this to force has nothing to gain. The bound also keeps
    /// the trees shallow enough for recursion.
    pub const COSTLIEST_FORCING: i32 = 2 * super::UNIT;
    /// The fewest data of a tree that is worth a decoder, and its most cells and selects. A tree with
    /// more selects is decoded already.
    pub const FEWEST_CHOICES: usize = 4;
    pub const TREE: usize = 256;
    pub const SELECTS: usize = 24;
    /// The most work for each cell in finding the trees. Each that fails is tried again in pieces.
    pub const FINDING: u64 = 10_000;
    /// The deepest tree of buffers that is seen through.
    pub const COPIES: usize = 8;
    /// A tree of this many choices is taken for the read port of a memory.
    pub const WORDS: usize = 16;
    /// A guess at the energy of one line of a decoder.
    pub const LINE: i64 = super::UNIT as i64 * 3 / 2;
    /// The shares of the budget for rounds over a whole design, before the walk and between its
    /// epochs. Then about what a round takes for each cell, and the share of the area that it must
    /// save for another to follow at once.
    pub const WIDE_SHARES: [f64; 2] = [0.2, 0.04];
    pub const ROUND: f64 = 3e3;
    pub const WORTH_REPEATING: f64 = 0.002;
    /// The share between epochs halves after each round that saves nothing, down to this.
    pub const LEAST_WIDE_SHARE: f64 = 0.005;
    /// Equal signals are sought across a large design if there is this much work for each cell,
    /// and with this share of it. With less, the walk's first pass gains more.
    pub const MERGE_FROM: f64 = 2e5;
    pub const MERGE_SHARE: f64 = 0.01;
}

/// The `prune` engine.
pub mod prune {
    /// The sample has two to the power of this many rows, of which a counterexample takes this many.
    pub const WIDTH: usize = 9;
    pub const COPIES: usize = 2;
    /// The most signals under a root. Each counterexample is simulated on them all.
    pub const CONE: usize = 3000;
    /// The most fanouts of one net among which further signals are sought.
    pub const FANOUTS: usize = 12;
    /// The only fanouts through which a change is followed.
    pub const SIGHT: usize = 64;
    /// A signal with no more fanouts than this is given up for a busier one.
    pub const CALM: u32 = 6;
    /// The guesses for each fanin that is to go, and the conflicts allowed for each. A guess that
    /// takes many is mostly right, so too few cost more than too many.
    pub const GUESSES: usize = 30;
    pub const CONFLICTS: u32 = 100;
    /// A design of several parts is pruned if it has this much work for each cell. With less, the
    /// walk's first pass gains more.
    pub const LARGE_FROM: f64 = 1e5;
    /// `wide` sees all of a smaller one, which is pruned only if it has too little work to anneal.
    pub const SMALL_BELOW: f64 = 1.5e5;
    /// The least and the most share of an epoch.
    pub const SHARES: [f64; 2] = [0.07, 0.7];
    /// How often the least share is halved while it earns next to nothing.
    pub const MOST_HALVINGS: u32 = 3;
    /// What it saves earns it the work that the others take to save as much. A hot walk saves nothing,
    /// so a cell earns at most the budget of this many.
    pub const MOST_REWARD: f64 = 5.0;
}

/// The costs and the table of structures.
pub mod cells {
    use super::UNIT;

    /// What a cell that costs nothing costs the walk, so that such cells do not pile up.
    pub const FREE_CELL: i16 = (UNIT / 8) as i16;
    /// What using every input of the widest LUT costs the walk. LUTs with spare inputs can absorb
    /// their neighbours.
    pub const ALL_PINS: i16 = (UNIT * 3 / 5) as i16;
    /// What the walk pays for a signal, in sixtieths of a unit, by its fanouts: most for the second
    /// and little for each after. So it draws fanouts away from the signals that could then die.
    pub const FANOUT_SHARES: [i32; 8] = [0, 0, 15, 20, 23, 25, 27, 30];
    /// The fanouts of a signal among which a cell is sought before it is made again.
    pub const LIKE_FANOUTS: usize = 8;
    /// Costs are enumerated in steps of this much, which is finer than libraries price their cells.
    pub const STEP: i32 = UNIT / 6;
    /// The most structures kept for one function. They differ in their inner signals, which
    /// other cells may then use.
    pub const RIVALS: usize = 6;
    /// The most structures kept for one width, which keeps a scan within the cache.
    pub const ENTRIES: usize = 12_000;
    /// The most structures tried for each width, and the work of the run that pays for each try.
    pub const TRIES: f64 = 2e5;
    pub const WORK_PER_TRY: f64 = 2e3;
}

/// What happens before and after the search.
pub mod map {
    /// The cuts kept for each node, the most combinations of its fanins' cuts that are weighed,
    /// and the passes of area flow. The search improves on the mapping, so it is kept quick.
    pub const CUTS: usize = 7;
    pub const COMBINATIONS: usize = 64;
    pub const PASSES: usize = 3;
    /// The further cuts that a mapping under limits on time keeps for their speed.
    pub const QUICK_CUTS: usize = 3;
    /// The cuts that each gate keeps for balancing, and the most products of one. More take too many LUTs.
    pub const BALANCED_CUTS: usize = 10;
    pub const MOST_CUBES: usize = 8;
    /// The fewest signals for a mapping with structural choices. A smaller netlist anneals as well
    /// from the cells that it has.
    pub const CHOICES_FROM: usize = 1000;
    /// The passes of exact area, and the signals under a choice that it looks at. Without that
    /// bound, a chain would take quadratic time.
    pub const RECOVERIES: usize = 2;
    pub const RECOVERY_SIGHT: usize = 48;
    /// Cells of more inputs keep their free inverters, since each input doubles their variants.
    pub const WIDEST_POLAR: usize = 3;
    /// Lost origins are sought by proof in netlists of up to this many signals, for this much work.
    /// They only serve to keep names.
    pub const TRACED_SIGNALS: usize = 30_000;
    pub const TRACING: u64 = 40_000_000;
    /// The attempts to undo changes that gain nothing. Each gives up on those that spoiled the last.
    pub const RESTORE_ATTEMPTS: usize = 8;
}

/// Other starts, and the race between them.
pub mod restructure {
    /// The work for each cell from which two-input gates are mapped to wider LUTs, which takes about
    /// 4e4 and does more than the walk would with it. Then the same for building the logic afresh,
    /// for a race rather than the cheapest start, and for a detour, which maps four times.
    pub const MAPPING_FROM: f64 = 1e4;
    pub const REBUILD_FROM: f64 = 2e5;
    pub const RACE_FROM: f64 = 2e6;
    pub const DETOUR_FROM: f64 = 1e7;
    /// A new mapping takes the input's place if it costs at most this share of it. A smaller gain
    /// is not worth the names that it loses.
    pub const MAPPING_GAIN: f64 = 0.95;
    /// The share of the budget for decision diagrams, and their most nodes for each AND of the
    /// netlist. A diagram that is larger loses the race anyway.
    pub const DIAGRAM_SHARE: f64 = 0.03;
    pub const DIAGRAM_GROWTH: usize = 12;
    /// The most work for them in a long run, since a stop has to wait for it.
    pub const MOST_DIAGRAM: f64 = 2e9;
    /// The most inputs of a diagram, which bounds the depth of its recursion.
    pub const DIAGRAM_INPUTS: usize = 1000;
    /// The orders that are tried, and the best of them that become starts.
    pub const ORDERS: usize = 60;
    pub const KEPT_ORDERS: usize = 2;
    /// Sifting turns back where the diagram is this much larger than it has been.
    pub const SIFT_GROWTH: f32 = 1.3;
    /// The bits of a sum that is added up afresh, and its most inputs.
    pub const SUM_BITS: std::ops::RangeInclusive<usize> = 3..=120;
    pub const SUM_INPUTS: usize = 64;
    /// The most inputs if products count too. A checker that the user has could not compare two
    /// larger multipliers of different structures.
    pub const PRODUCT_INPUTS: usize = 16;
    /// The share of the budget for each round of the race. A start goes on to a round if it costs at
    /// most this many times the cheapest, and is among this many.
    pub const ROUNDS: [(f64, f64, usize); 2] = [(0.1, 3.0, 6), (0.14, 1.15, 3)];
    /// The share of a detour's work that is spent in the other library.
    pub const ABROAD: f64 = 0.6;
}

/// The `remap` engine.
pub mod remap {
    /// The share of its slack in nanoseconds that a part is mapped with. The mapper knows neither
    /// the order of the pins nor the fanout to come.
    pub const SLACK_SHARE: f32 = 0.9;
    /// The mappings in one turn. Each asks for this share of a LUT's delay more than the last one
    /// missed by.
    pub const ATTEMPTS: usize = 3;
    pub const MARGIN: f32 = 0.2;
    /// The share of the period by which a mapping may be late, if the job has this much work left
    /// for each cell to win it back.
    pub const LATENESS: f32 = 0.015;
    pub const RECOVERY: u64 = 50_000;
    /// The turns in a row that may fail before there are no more.
    pub const MOST_FAILURES: u32 = 2;
    /// The work for each LUT that must be left for a first mapping of wide LUTs, and for any other.
    /// One takes about 2e5.
    pub const LEAST_LEFT: [f64; 2] = [3e5, 1e6];
    /// A design is mapped at once if this share of its area is in LUTs that cost more than the
    /// cheapest. Otherwise the walk does as well from the cover that it has.
    pub const WIDE_FROM: f64 = 0.1;
    /// A design is mapped again once this share of its LUTs is left.
    pub const AGAIN_AT: f64 = 0.8;
    /// The most and the least of the period that a mapping for speed seeks.
    pub const MOST_GAIN: f32 = 0.2;
    pub const LEAST_GAIN: f32 = 0.04;
    /// It takes the logic whose paths would be within this share of the period of the longest, or of their limits.
    pub const NEAR: f32 = 0.1;
    pub const TIGHT: f32 = 0.02;
    /// The levels that it gains on other paths beyond the one that gains least, which makes way for the next mapping.
    pub const LEAD: f32 = 0.9;
    /// The share of the period by which it may pass a limit that no constraint sets, as it loads nets more. The whole
    /// design's timer allows a little more than that.
    pub const HELD_GRACE: f32 = 0.004;
    /// The most such mappings in a row, and the most of the search's work that they get.
    pub const IN_A_ROW: usize = 4;
    pub const SPEED_SHARE: f64 = 0.4;
    /// The share of the search that must be left after one, for the walk to win back its area.
    pub const LEAST_SHARE_LEFT: f64 = 0.25;
}

/// The checks. A change that one of them cannot decide is dropped.
pub mod commit {
    /// The conflicts allowed for confirming that two signals are equal. The merges below them are
    /// made already, so a true one needs few.
    pub const MERGE_CONFLICTS: u32 = 1000;
    /// The work allowed for each cell of a proof that has no other bound, and for any such proof.
    pub const PROOF_PER_CELL: u64 = 30_000;
    pub const LEAST_PROOF: u64 = 1_000_000_000;
    /// How long a proof may run past the deadline, rather than lose the gains that it is about.
    pub const GRACE: std::time::Duration = std::time::Duration::from_millis(100);
    /// How long the proof of the whole result goes on after a stop: less than a user would wait.
    pub const STOPPED_PROOF: std::time::Duration = std::time::Duration::from_millis(500);
}

/// The search's own timer.
pub mod timing {
    /// The softness of the pressure as a share of the period: to hold it, and to shorten it. It is
    /// about the error of the estimate, since paths that near the longest may turn out longest.
    pub const HOLDING_SOFTNESS: f32 = 0.03;
    pub const SOFTNESS: f32 = 0.02;
    /// Held paths cost nothing once they are this many times the softness shorter than they were.
    /// With no margin, half of all designs would come out slower.
    pub const MARGIN: f32 = 1.0;
    /// The share of the area that a share of the period is worth while it is held.
    pub const HOLDING_RATE: f64 = 0.3;
    /// The same among LUTs, whose routes are guessed less well, and where it costs no area.
    pub const LUT_HOLDING_RATE: f64 = 0.6;
    /// The same at the start of a search for speed, so that a short one need not climb far.
    pub const FIRST_RATE: f64 = 2.0;
    /// How much of the walk goes to the paths. The rest wins area.
    #[derive(Clone, Copy)]
    pub struct Odds {
        /// The most of the regions, and of the steps, that go to long paths.
        pub critical_seeds: f32,
        pub critical_steps: f32,
        /// The share of the moves that only change the order of a cell's pins which are timed at all.
        pub pin_orders: f32,
    }
    /// While a period is held, and in a search for speed.
    pub const HOLDING_ODDS: Odds =
        Odds { critical_seeds: 0.15, critical_steps: 0.2, pin_orders: 0.15 };
    pub const SPEED_ODDS: Odds = Odds { critical_seeds: 0.3, critical_steps: 0.4, pin_orders: 0.5 };
    /// A move on a long path may add as much area as this many times the softness would earn.
    pub const BONUS: f32 = 1.5;
    /// The bounds of the share of the area that a share of the period may be worth.
    pub const RATES: [f64; 2] = [0.02, 20.0];
    /// What it is worth between two finished states: so much that area only settles ties.
    pub const RANKING_RATE: f64 = 50.0;
    /// How hard the rate follows the area that is left, and the share that it aims to leave, so
    /// that most epochs end within the limit.
    pub const STIFFNESS: f32 = 12.0;
    pub const RESERVE: f64 = 0.003;
    /// The share of the area by which a mapping for speed may pass the limit, for the walk to win back.
    pub const OVERDRAFT: f64 = 0.04;
    /// The critical ends that a design with slack may come to have: as many as most designs do.
    pub const CROWD: f64 = 16.0;
    /// The share of their weight that the paths may be brought to in one epoch, and still gain.
    pub const DEEPEST: f64 = 0.02;
    /// By how much the price of a region's paths may be off once it is spliced.
    pub const TOLERANCE: i64 = super::UNIT as i64 / 2;
    /// Undoing changes must leave this share of the period as slack, or add only this share.
    pub const KEPT_SLACK: f32 = 0.15;
    pub const KEPT_NOISE: f32 = 0.002;
    /// The share of a net's limits that a part leaves unused, since other parts may load it too.
    pub const SHARED_NET: f32 = 0.15;
    /// What a part requires of a region is worked out afresh once this share of the part has
    /// changed. Doing so for each region would take longer than its walk.
    pub const STALE: f32 = 0.06;
    /// The same for its restrictions on x values alone, which change far less.
    pub const STALE_RESTRICTIONS: f32 = 0.5;
    /// The same for the linear timer, which also waits for this many edits.
    pub const STALE_LINEAR: f32 = 0.25;
    pub const FRESH_EDITS: usize = 48;
    /// The linear timer stops where a change takes less than this share of the slack, and its paths
    /// are worth less than this area.
    pub const NEGLIGIBLE_SLACK: f32 = 1.0 / 16.0;
    pub const NEGLIGIBLE_PRICE: f64 = super::UNIT as f64 / 100.0;
    /// The share of a slack, and of the limits on a net, that it lets standard cells use between two
    /// checkpoints. The rest is for its errors.
    pub const TRUSTED_SLACK: f32 = 0.75;
    pub const TRUSTED_STRESS: f32 = 0.9;
    /// The work for each cell between two checkpoints, of which each takes a thirtieth of that.
    pub const CHECKPOINT: f32 = 8e4;
    /// A sink starts to feel pressure when its slack is below this share of the limit.
    pub const REACH: f32 = 0.5;
}

/// The guess at which cells will lie near each other.
pub mod layout {
    /// The coordinates of a spot. With fewer, nodes that are far apart seem near by chance.
    pub const AXES: usize = 16;
    /// How often the nodes move. What is near then reaches over about the root of this many nets.
    pub const ROUNDS: usize = 40;
    /// What a wire across a design of a thousand cells costs the walk, in units, and the most for any.
    /// It grows faster than the design, whose wires get longer and more in each other's way.
    pub const FAR_WIRE: f32 = 0.35;
    pub const COSTLIEST_WIRE: f32 = 4.5;
    /// The least among LUTs, where every route is costly and a choice of signals is nearly free.
    /// A design of fewer cells than the second figure lies in a few tiles, and pays less.
    pub const LUT_WIRE: f32 = 1.2;
    pub const LUT_WIRE_FROM: f32 = 400.0;
}

/// What each operation counts for, in nanoseconds. The figures are from profiles.
pub mod work {
    /// One block of 512 rows, read or written.
    pub const BLOCK: u64 = 2;
    /// One node met on a walk over the graph, and one that is also looked into.
    pub const VISIT: u64 = 16;
    pub const INSPECT: u64 = 24;
    /// One node put in a random order.
    pub const SHUFFLE: u64 = 20;
    /// One node copied into a subcircuit, and one set up for simulation.
    pub const CUT: u64 = 200;
    pub const ENTER: u64 = 120;
    /// One node of a graph copied as it is, with its times.
    pub const COPY: u64 = 50;
    /// One turn on a region besides its nodes, and one cell of it spliced back.
    pub const TURN: u64 = 1000;
    pub const SPLICE: u64 = 400;
    /// One cell of the design put in a part, and checked when the part is spliced back.
    pub const SLICE: u64 = 1200;
    /// One node timed, and its delays found as levels or routes, or from a library's tables.
    pub const LEVEL: u64 = 35;
    pub const SHAPE: u64 = 25;
    pub const TABLES: u64 = 260;
    /// For the linear timer: one node timed, one edit followed, and one node matched to the exact
    /// timers.
    pub const LINEAR_NODE: u64 = 20;
    pub const LINEAR_EDIT: u64 = 40;
    pub const LINEAR_START: u64 = 200;
    /// One further path group of a node, and the weight of its paths.
    pub const PATH_GROUP: u64 = 8;
    pub const WEIGHT: u64 = 50;
    /// One word of domains or of three-valued rows, and one pass over such words besides the words.
    pub const GUARD_WORD: u64 = 1;
    pub const GUARD_PASS: u64 = 6;
    /// One step of the walk, one move tried, one edit made and one scan of the structures.
    pub const STEP: u64 = 60;
    pub const MOVE: u64 = 240;
    pub const EDIT: u64 = 80;
    pub const SCAN: u64 = 120;
    /// One fanout matched to an inverted signal.
    pub const REMATCH: u64 = 50;
    /// One gate or clause visited by the circuit's SAT solver, and one counterexample stored.
    pub const IMPLICATION: u64 = 28;
    pub const COUNTEREXAMPLE: u64 = 1600;
    /// One cell added to a window, one small relation put in normal form and looked up, one signal
    /// compared with one cell, and one step of the solver.
    pub const WINDOW: u64 = 400;
    pub const CANON: u64 = 800;
    pub const OFFER: u64 = 40;
    pub const SOLVER_STEP: u64 = 1500;
    /// One vote over a part, besides its voters.
    pub const POLL: u64 = 200;
    /// One cut voted on, one pair of its leaves weighed, one ballot counted and one voter rewritten.
    pub const VOTE: u64 = 300;
    pub const PAIR: u64 = 120;
    pub const BALLOT: u64 = 400;
    pub const REWRITE: u64 = 4000;
    /// One node that the mapper weighs, in all its passes.
    pub const MAPPED_NODE: u64 = 15_000;
    /// One node of a decision diagram made or moved.
    pub const DIAGRAM_STEP: u64 = 30;
    /// One cell in a proof that is told which signals are equal.
    pub const HINTED_PROOF: u64 = 20_000;
    /// One step of the equivalence checker.
    pub const PROOF_STEP: u64 = 1000;
}
