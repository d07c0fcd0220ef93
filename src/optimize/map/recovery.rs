//! Improves a cover node by node, by the area that each choice really adds to it.

use super::choice::{Choice, Matches};
use super::decompose::{Cut, Literal};
use super::depth::Depths;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::tuning::map::RECOVERY_SIGHT;
use crate::truth::Truth;

/// A choice for each node and polarity, and how many fanouts each has.
pub struct Cover<'a> {
    costs: &'a CellCosts<'a>,
    choices: Vec<[Choice; 2]>,
    uses: Vec<[u32; 2]>,
    /// Each change of `uses` that can still be taken back.
    journal: Vec<(Literal, i32)>,
    stack: Vec<Literal>,
    depths: Option<Depths<'a>>,
    /// See [`Decomposition::first_site`](super::decompose::Decomposition::first_site).
    first_site: usize,
}

impl<'a> Cover<'a> {
    pub fn new(
        costs: &'a CellCosts<'a>,
        (choices, uses): (Vec<[Choice; 2]>, Vec<[u32; 2]>),
        depths: Option<Depths<'a>>,
        first_site: usize,
    ) -> Self {
        Self { costs, choices, uses, journal: Vec::new(), stack: Vec::new(), depths, first_site }
    }

    /// Works out when each node is required for the `roots`, if they have limits.
    pub fn find_required_times(&mut self, roots: &[Literal]) {
        let Some(depths) = &mut self.depths else { return };
        depths.find_required_times(roots, |(node, inverted)| {
            let (node, polarity) = (node as usize, usize::from(inverted));
            (self.uses[node][polarity] > 0).then(|| &self.choices[node][polarity])
        });
    }

    fn choice(&self, (node, inverted): Literal) -> &Choice {
        &self.choices[node as usize][usize::from(inverted)]
    }

    fn uses(&mut self, (node, inverted): Literal) -> &mut u32 {
        &mut self.uses[node as usize][usize::from(inverted)]
    }

    /// Adds `change` fanouts to the fanins of `choice` for `literal`, and likewise under those that
    /// come into use or go out of it, for up to `sight` signals. Returns the area of all that.
    fn count(&mut self, literal: Literal, choice: &Choice, change: i32, sight: usize) -> i64 {
        let (mut area, first) = (choice.price(self.costs), self.journal.len());
        self.stack.extend(choice.fanins(literal));
        while let Some(fanin) = self.stack.pop() {
            let before = *self.uses(fanin);
            *self.uses(fanin) = before.wrapping_add_signed(change);
            self.journal.push((fanin, change));
            if before == u32::from(change < 0) {
                area += self.choice(fanin).price(self.costs);
                if self.journal.len() - first < sight {
                    let fanins = self.choice(fanin).fanins(fanin);
                    self.stack.extend(fanins);
                }
            }
        }
        area
    }

    fn take_back(&mut self, length: usize) {
        for ((node, inverted), change) in self.journal.drain(length..) {
            let uses = &mut self.uses[node as usize][usize::from(inverted)];
            *uses = uses.wrapping_add_signed(-change);
        }
    }

    /// The ways to make `literal` from `cuts`.
    fn options(&self, literal: Literal, cuts: &[Cut], matches: &mut Matches) -> Vec<Choice> {
        let (costs, mut options) = (self.costs, Vec::new());
        for cut in cuts {
            let cut = Cut { function: cut.function ^ Truth::constant(literal.1), ..cut.clone() };
            let is_site = literal.0 as usize >= self.first_site;
            if is_site && cut.leaves.len() > costs.cheap_lut_width() {
                continue;
            } else if is_site
                || costs.is_lut() && (2..=costs.lut_width()).contains(&cut.leaves.len())
            {
                // A LUT takes either polarity, so it takes the one that is there.
                let is_inverted = |&leaf: &u32| match &self.choices[leaf as usize] {
                    [Choice::Inverter, _] => true,
                    [_, Choice::Inverter | Choice::Impossible] => false,
                    _ => self.uses[leaf as usize][1] > self.uses[leaf as usize][0],
                };
                let pins = cut.leaves.iter().rev();
                let inversions = pins.fold(0, |bits, leaf| bits << 1 | u8::from(is_inverted(leaf)));
                options.push(Choice::Cover(cut, inversions, None));
            } else {
                let found = matches.of(costs, cut.function, cut.leaves.len()).iter();
                options.extend(
                    found.map(|&(bits, tree)| Choice::Cover(cut.clone(), bits, Some(tree))),
                );
            }
        }
        if self.depths.is_none()
            && matches!(self.choice((literal.0, !literal.1)), Choice::Cover(..))
        {
            options.push(Choice::Inverter);
        }
        options
    }

    /// Gives each polarity of `node` the choice over `cuts` that adds the least.
    pub fn improve(&mut self, node: u32, cuts: &[Cut], matches: &mut Matches) {
        for literal in [(node, false), (node, true)].into_iter().filter(|_| !cuts.is_empty()) {
            let (old, is_used) = (self.choice(literal).clone(), *self.uses(literal) > 0);
            if is_used {
                self.count(literal, &old, -1, RECOVERY_SIGHT);
            }
            let without = self.journal.len();
            let options = self.options(literal, cuts, matches);
            let best = std::iter::once(old.clone()).chain(options).min_by_key(|choice| {
                let area = self.count(literal, choice, 1, RECOVERY_SIGHT);
                self.take_back(without);
                let times = self.depths.as_ref().map(|depths| {
                    let arrival = depths.arrival(literal, choice);
                    (depths.lateness(node, arrival), depths.length(arrival))
                });
                let (lateness, length) = times.unwrap_or_default();
                (lateness, area, length, choice.fanins(literal).len())
            });
            self.take_back(0);
            let Some(best) = best else { continue };
            if is_used {
                self.count(literal, &best, 1, usize::MAX);
                self.count(literal, &old, -1, usize::MAX);
                self.journal.clear();
            }
            self.choices[node as usize][usize::from(literal.1)] = best;
        }
        self.depths.iter_mut().for_each(|depths| depths.follow(node, &self.choices[node as usize]));
    }

    /// For each node and polarity, how to make it if it is used.
    pub fn finish(self) -> Vec<[Option<Choice>; 2]> {
        let used = |([first, second], [plain, inverted]): ([Choice; 2], [u32; 2])| {
            [(plain > 0).then_some(first), (inverted > 0).then_some(second)]
        };
        self.choices.into_iter().zip(self.uses).map(used).collect()
    }
}
