//! Keeps out the forms that would break a protection.
//!
//! Each node has the patterns on which it must be known, and the clock domains that it may read. A form passes if
//! it keeps to those whenever its leaves keep to theirs. So any choice among such forms keeps the protections.

use super::graph::Graph;
use crate::netlist::Signal;
use crate::optimize::map::decompose::Cut;
use crate::revise::bench::Bench;
use crate::revise::logic::known::stays_known;
use crate::truth::ternary::{Ternary, unknown};

pub(super) struct Guard {
    /// By node. The rails are x wherever the node need not be known.
    rails: Vec<Vec<u64>>,
    domains: Vec<Vec<u64>>,
    ternary: Ternary,
    scratch: Vec<u64>,
}

/// The rails of each signal of the module, and x on the patterns on which no end needs it to be known.
fn needed_rails(bench: &Bench, free: &[bool]) -> Vec<Vec<u64>> {
    let (netlist, Some(known)) = (&bench.circuit.netlist, bench.known()) else {
        return vec![Vec::new(); free.len()];
    };
    let words = known.of(Signal::ZERO).len();
    let of_net = |&net| match bench.whole().signal(net).filter(|_| net.0 < bench.module.nets) {
        Some(signal) => known.of(signal).to_vec(),
        None => vec![!0; words],
    };
    let mut rails = Vec::from_iter(bench.circuit.nets.iter().map(of_net));
    let needs = |is_free: &bool| vec![if *is_free { 0 } else { !0_u64 }; words / 2];
    let mut needs = Vec::from_iter(free.iter().map(needs));
    netlist.outputs().iter().for_each(|output| needs[output.signal.index()].fill(!0));
    for (signal, gate) in netlist.gates().rev() {
        let (mut need, own) = (needs[signal.index()].clone(), &mut rails[signal.index()]);
        if free[signal.index()] {
            need.iter_mut().zip(unknown(own)).for_each(|(need, unknown)| *need &= !unknown);
            own.iter_mut().zip(need.iter().cycle()).for_each(|(rail, need)| *rail |= !need);
        }
        for fanin in &gate.fanins {
            needs[fanin.index()].iter_mut().zip(&need).for_each(|(all, need)| *all |= need);
        }
    }
    rails
}

impl Guard {
    /// For `graph`, whose nodes come in this `order`. `free` is by signal.
    pub fn new(bench: &Bench, graph: &Graph, order: &[u32], free: &[bool]) -> Self {
        let (rails, count) = (needed_rails(bench, free), graph.nodes.len());
        let domains = bench.record.protections.domains_of(&bench.circuit.netlist);
        let mut this = Self {
            rails: vec![Vec::new(); count],
            domains: vec![Vec::new(); count],
            ternary: Ternary::default(),
            scratch: rails[0].clone(),
        };
        for at in order.iter().map(|&at| at as usize) {
            let node = &graph.nodes[at];
            let mut own = (vec![!0; this.scratch.len()], vec![!0; domains(Signal::ZERO).len()]);
            for (polarity, signal) in node.signals.iter().enumerate() {
                let Some(signal) = *signal else { continue };
                let rails = &rails[signal.index()];
                let rails = rails.iter().cycle().skip(polarity * rails.len() / 2);
                own.0.iter_mut().zip(rails).for_each(|(own, rail)| *own &= rail);
                own.1.iter_mut().zip(domains(signal)).for_each(|(own, read)| *own &= read);
            }
            if node.signals == [None; 2] {
                own.1 = Vec::from_iter(this.domains_of(&node.forms[0]));
                own.0 = this.rails_of(&node.forms[0]).to_vec();
            }
            (this.rails[at], this.domains[at]) = own;
        }
        this
    }

    fn domains_of(&self, cut: &Cut) -> impl Iterator<Item = u64> {
        let word = |at: usize| {
            cut.leaves.iter().fold(0, |all, &leaf| all | self.domains[leaf as usize][at])
        };
        (0..self.domains[0].len()).map(word)
    }

    fn rails_of(&mut self, cut: &Cut) -> &[u64] {
        let Self { rails, ternary, scratch, .. } = self;
        if !scratch.is_empty() {
            ternary.eval(cut.function, |at| &rails[cut.leaves[at] as usize], scratch);
        }
        scratch
    }

    /// Whether one cell may make `node`, or its complement, as `cut`.
    pub fn allows(&mut self, node: u32, cut: &Cut) -> bool {
        self.rails_of(cut);
        let mut domains = self.domains_of(cut).zip(&self.domains[node as usize]);
        stays_known(&self.rails[node as usize], &self.scratch)
            && domains.all(|(read, own)| read & !own == 0)
    }
}
