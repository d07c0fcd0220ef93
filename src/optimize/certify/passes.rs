//! Goes through every window, again and again until a pass gains nothing. That pass is the certificate.

use super::connected::{Sets, is_member};
use super::proofs::Proofs;
use super::question::Question;
use crate::Result;
use crate::exact::{Answer, Basis, Query, Topology, solve};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::engines::windows::install::area_of;
use crate::optimize::engines::windows::large::LARGE;
use crate::optimize::engines::windows::window::Window;
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::graph::editable::Id;
use crate::optimize::params::Params;
use crate::optimize::schedule::incumbent::Incumbent;
use crate::optimize::schedule::pool;
use crate::optimize::stats::{Certificate, Stats};
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::tuning::certify::{
    BATCH, CONFLICTS, COUNTEREXAMPLES, FIRST_CONFLICTS, REFUSALS, SHARED_CONFLICTS,
};
use crate::optimize::tuning::commit::{LEAST_PROOF, PROOF_PER_CELL};
use rustc_hash::FxHashMap;
use std::mem::replace;

/// What became of one window.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    /// With the key of the question that was refuted.
    Optimal(u128),
    Undecided,
    Replaced,
}

struct Certifier<'a> {
    workspace: Workspace<'a>,
    basis: Basis,
    window: Window,
    stop: &'a dyn Fn() -> bool,
    /// The conflicts that each question so far has withstood, or `None` if it was refuted.
    known: FxHashMap<u128, Option<u64>>,
    /// The conflicts for a question in this pass.
    conflicts: u64,
    takes_gains: bool,
    gains: u64,
    certificate: Certificate,
    proofs: Option<Proofs>,
}

/// Certifies `design`, which is freshly opened from the best netlist of `incumbent`, and offers that
/// each gain. A run that is stopped gets no certificate.
pub fn certify(
    design: Subcircuit,
    costs: &CellCosts,
    params: &Params,
    incumbent: &Incumbent,
    stats: &mut Stats,
) -> Result<()> {
    let stop = || incumbent.should_stop();
    let mut this = Certifier {
        workspace: Workspace::new(costs, params),
        basis: Basis::complete(costs.library, Topology::Circuit),
        window: Window::default(),
        stop: &stop,
        known: FxHashMap::default(),
        conflicts: FIRST_CONFLICTS,
        takes_gains: true,
        gains: 0,
        certificate: Certificate::new(params.window),
        proofs: params.proof.as_ref().map(|_| Proofs::default()),
    };
    let mut accepted = design;
    loop {
        this.workspace.part = Committed::new(accepted.clone());
        this.pass()?;
        let Workspace { part, walk, .. } = &mut this.workspace;
        // A hard window is worth the work only once no easy one is left to change it.
        let share = SHARED_CONFLICTS.checked_div(this.certificate.undecided);
        let was_first = replace(&mut this.conflicts, FIRST_CONFLICTS) == FIRST_CONFLICTS;
        if this.gains == 0 {
            let Some(share) = share.filter(|_| was_first) else { break };
            this.conflicts = share.clamp(CONFLICTS[0], CONFLICTS[1]);
            continue;
        }
        part.author = LARGE.name;
        let budget = LEAST_PROOF + PROOF_PER_CELL * part.graph.size as u64;
        part.splice_whole(walk.subcircuit.patch(), costs, budget, &|| false);
        stats.refused += part.refused;
        // The certificate must be about the netlist that the caller gets.
        this.takes_gains = part.graph.area < accepted.graph.area && incumbent.offer(part);
        if this.takes_gains {
            accepted = Subcircuit::clone(part);
            stats.engines.entry(LARGE.name).or_default().improved += this.gains;
        }
    }
    let graph = &this.workspace.walk.subcircuit.graph;
    let is_whole = match this.proofs.zip(params.proof.as_deref()).filter(|_| !stop()) {
        Some((proofs, folder)) => {
            proofs.write(folder, graph, &this.basis, params.threads(), &stop)?
        }
        None => !stop(),
    };
    stats.certificate = is_whole.then_some(this.certificate);
    Ok(())
}

impl Certifier<'_> {
    fn pass(&mut self) -> Result<()> {
        let workspace = &mut self.workspace;
        workspace.region.cover(&workspace.part.graph);
        workspace.cut_region(None);
        workspace.walk.enter_wide(|id| id);
        (self.gains, self.certificate) = (0, Certificate::new(self.certificate.cells));
        self.proofs.iter_mut().for_each(|proofs| proofs.windows.clear());
        let (places, mut least) = (self.workspace.walk.subcircuit.graph.places() as Id, 0);
        let (mut sets, mut batch): (Option<Sets>, _) = (None, Vec::new());
        while least < places && !(self.stop)() {
            let graph = &self.workspace.walk.subcircuit.graph;
            match sets.as_mut().and_then(|sets| sets.next(graph)) {
                Some(set) => batch.push(set.to_vec()),
                None => {
                    least += 1;
                    sets = (least < places && is_member(graph, least))
                        .then(|| Sets::new(least, self.certificate.cells));
                }
            }
            if (batch.len() == BATCH || least == places)
                && !self.decide_all(std::mem::take(&mut batch))?
            {
                sets = None;
            }
        }
        Ok(())
    }

    /// Makes `set` the window, and returns whether it is one.
    fn open(&mut self, set: &[Id]) -> bool {
        let graph = &self.workspace.walk.subcircuit.graph;
        self.window.cells.clear();
        set.iter().for_each(|&id| self.window.add(graph, id));
        self.window.find_ports(graph);
        self.window.area(graph) > 0 && self.window.survey(graph)
    }

    /// Decides the windows among `sets`. Returns `false` after a gain, which outdates the rest.
    fn decide_all(&mut self, mut sets: Vec<Vec<Id>>) -> Result<bool> {
        let (mut keys, mut tasks) = (Vec::new(), Vec::<(u128, Question, Answer)>::new());
        sets.retain(|set| {
            let is_window = !(self.stop)() && self.open(set);
            if is_window {
                let question =
                    Question::new(&mut self.workspace.walk, &self.window, self.certificate.cells);
                keys.push(question.as_ref().map(Question::key));
                let is_new = |key: &u128| {
                    self.is_refuted(*key).is_none() && tasks.iter().all(|task| task.0 != *key)
                };
                let new = keys[keys.len() - 1].filter(is_new).zip(question);
                tasks.extend(new.map(|(key, question)| (key, question, Answer::Undecided)));
            }
            is_window
        });
        let (basis, conflicts) = (&self.basis, self.conflicts);
        let mut threads = vec![(); self.workspace.params.threads()];
        pool::run(&mut threads, &mut tasks, self.stop, |(), (_, question, answer), _, stop| {
            *answer = solve(basis, &question.relation(), &question.query(conflicts, stop)).answer;
        })?;
        tasks
            .into_iter()
            .for_each(|(key, question, answer)| _ = self.remember(key, &question, &answer));
        for (set, key) in sets.iter().zip(keys) {
            let known = key.map(|key| (key, self.is_refuted(key)));
            if self.proofs.is_some() || matches!(known, Some((_, None))) {
                self.open(set);
            }
            let key = match known {
                Some((key, Some(true))) => Some(key),
                Some((_, None)) => match self.pursue() {
                    Verdict::Optimal(key) => Some(key),
                    Verdict::Undecided => None,
                    Verdict::Replaced => return Ok(false),
                },
                _ => None,
            };
            self.certificate.count(key.is_some());
            self.proofs.iter_mut().for_each(|proofs| proofs.note(&self.window, key));
        }
        Ok(true)
    }

    /// Whether the question with `key` is refuted, or `None` if asking it could tell more.
    fn is_refuted(&self, key: u128) -> Option<bool> {
        let withstood = *self.known.get(&key)?;
        withstood.map_or(Some(true), |conflicts| (conflicts >= self.conflicts).then_some(false))
    }

    /// Notes an answer that settles `question`, and returns the verdict.
    fn remember(&mut self, key: u128, question: &Question, answer: &Answer) -> Verdict {
        if !matches!(answer, Answer::Found(_)) {
            self.known.insert(key, (*answer != Answer::Refuted).then_some(self.conflicts));
        }
        if *answer == Answer::Undecided && !(self.stop)() {
            log::debug!("certificate: {question} withstands {} conflicts", self.conflicts);
        }
        if *answer != Answer::Refuted {
            return Verdict::Undecided;
        }
        self.proofs
            .iter_mut()
            .for_each(|proofs| _ = proofs.questions.insert(key, question.clone()));
        Verdict::Optimal(key)
    }

    /// Tries the cheaper circuits for the window, which has one on the sample. Each that is wrong adds a row.
    fn pursue(&mut self) -> Verdict {
        let question =
            Question::new(&mut self.workspace.walk, &self.window, self.certificate.cells);
        let Some(mut question) = question.filter(|_| self.takes_gains) else {
            return Verdict::Undecided;
        };
        let mut refusals = 0;
        for _ in 0..COUNTEREXAMPLES {
            let query =
                Query { seed: refusals as u64, ..question.query(self.conflicts, self.stop) };
            let answer = solve(&self.basis, &question.relation(), &query).answer;
            let Answer::Found(circuit) = &answer else {
                return self.remember(question.key(), &question, &answer);
            };
            let (walk, window) = (&mut self.workspace.walk, &self.window);
            let (costs, area) = (walk.costs, window.area(&walk.subcircuit.graph));
            if area_of(circuit, costs) < area
                && walk
                    .propose(i32::MAX / 2, 0, |graph| window.install(graph, costs, None, circuit))
            {
                self.gains += 1;
                return Verdict::Replaced;
            } else if walk.learn() {
                window.relate(&walk.subcircuit.graph, &mut walk.simulation, &mut question.rows);
            } else if refusals == REFUSALS {
                break;
            } else {
                refusals += 1;
            }
        }
        Verdict::Undecided
    }
}
