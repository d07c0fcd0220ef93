//! The combinational paths of a flat design, as a graph that can be followed both ways.

use super::flat::{Flat, Owner};

/// A gate, or after those a path, by its position.
pub(crate) type Link = u32;

/// A list of links for each net.
pub(crate) struct ByNet {
    starts: Vec<u32>,
    links: Vec<Link>,
}

impl ByNet {
    /// Lists each of the first `links` under the nets that are its `ends`.
    pub fn new<'a>(nets: usize, links: u32, ends: impl Fn(Link) -> &'a [u32]) -> Self {
        let mut starts = vec![0; nets + 1];
        (0..links).flat_map(&ends).for_each(|&net| starts[net as usize] += 1);
        (1..=nets).for_each(|net| starts[net] += starts[net - 1]);
        let mut listed = vec![0; starts[nets] as usize];
        for link in (0..links).rev() {
            for &net in ends(link) {
                starts[net as usize] -= 1;
                listed[starts[net as usize] as usize] = link;
            }
        }
        Self { starts, links: listed }
    }

    pub fn of(&self, net: u32) -> &[Link] {
        &self.links[self.starts[net as usize] as usize..self.starts[net as usize + 1] as usize]
    }
}

/// The gates and paths of a design, by the nets that they drive and read.
pub(crate) struct Links<'a> {
    pub flat: &'a Flat<'a>,
    pub drivers: ByNet,
    pub fanouts: ByNet,
}

impl Flat<'_> {
    pub fn links(&self) -> u32 {
        (self.gates.len() + self.paths.len()) as u32
    }

    /// The nets that `link` reads, those that it drives, and the cell that it is in.
    pub fn link(&self, link: Link) -> (&[u32], &[u32], Owner) {
        match self.gates.get(link as usize) {
            Some((gate, owner)) => (&gate.inputs, std::slice::from_ref(&gate.output), *owner),
            None => {
                let (path, owner) = &self.paths[link as usize - self.gates.len()];
                (&path.from, &path.to, *owner)
            }
        }
    }
}

impl<'a> Links<'a> {
    pub fn new(flat: &'a Flat<'a>) -> Self {
        let drivers = ByNet::new(flat.len(), flat.links(), |link| flat.link(link).1);
        Self {
            flat,
            drivers,
            fanouts: ByNet::new(flat.len(), flat.links(), |link| flat.link(link).0),
        }
    }

    /// Every link, after those that it reads as far as loops allow.
    pub fn order(&self) -> Vec<Link> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.flat.links() as usize]);
        // Loops are mostly presumed, through a box. Entered at the box, its fanouts come first.
        let roots = (self.flat.gates.len() as u32..self.flat.links())
            .chain(0..self.flat.gates.len() as u32);
        let mut stack: Vec<(Link, bool)> = roots.rev().map(|link| (link, false)).collect();
        while let Some((link, is_entered)) = stack.pop() {
            if is_entered {
                order.push(link);
            } else if !std::mem::replace(&mut is_seen[link as usize], true) {
                stack.push((link, true));
                let drivers = self.flat.link(link).0.iter().flat_map(|&net| self.drivers.of(net));
                stack.extend(drivers.map(|&driver| (driver, false)));
            }
        }
        order
    }
}
