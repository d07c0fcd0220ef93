//! Finds the cells and the clocks of a design again in a revision of it.

use crate::design::clocks::constraints::Point;
use crate::design::clocks::sources::Timebase;
use crate::design::hierarchy::flat::{Flat, Owner};
use crate::design::hierarchy::revision::{Origin, Revision};
use rustc_hash::FxHashMap;

pub(crate) struct Renumbering<'a> {
    flats: [&'a Flat<'a>; 2],
    /// For each revised module, where each instance is now that still has its pins.
    instances: Vec<FxHashMap<u32, u32>>,
    scopes: Vec<Option<u32>>,
}

impl<'a> Renumbering<'a> {
    /// From the first of `flats` to the second, whose first modules are the `revisions`.
    pub fn new(flats: [&'a Flat<'a>; 2], revisions: &[&Revision]) -> Self {
        let places = |revision: &&Revision| {
            let same = |(new, origin): (u32, &Origin)| match *origin {
                Origin::Same(old) => Some((old, new)),
                _ => None,
            };
            (0..).zip(&revision.origins).filter_map(same).collect()
        };
        let mut this =
            Self { flats, instances: revisions.iter().map(places).collect(), scopes: Vec::new() };
        let new = (0..).zip(&flats[1].scopes).map(|(at, scope)| ((scope.module, scope.parent), at));
        let new: FxHashMap<_, u32> = new.collect();
        for scope in &flats[0].scopes {
            let parent = scope.parent.map_or(Some(None), |parent| this.owner(parent).map(Some));
            this.scopes.push(parent.and_then(|parent| new.get(&(scope.module, parent)).copied()));
        }
        this
    }

    fn owner(&self, old: Owner) -> Option<Owner> {
        let instance = match self.instances.get(self.flats[0].place(old).0) {
            Some(places) => *places.get(&old.instance)?,
            None => old.instance,
        };
        Some(Owner { scope: self.scopes[old.scope as usize]?, instance })
    }

    pub fn point(&self, old: Point) -> Option<Point> {
        Some(match old {
            Point::Port(_) => old,
            Point::Cell(cell) => Point::Cell(self.owner(cell)?),
            Point::Pin(cell, pin) => Point::Pin(self.owner(cell)?, pin),
            Point::Net(scope, net) => Point::Net(self.scopes[scope as usize]?, net),
        })
    }

    pub fn timebase(&self, old: Timebase) -> Timebase {
        let Timebase::Net(net, is_falling) = old else { return old };
        let place = self.flats[0].locate(net);
        let new = place.and_then(|(scope, net)| Some((self.scopes[scope as usize]?, net)));
        Timebase::Net(
            new.map_or(net, |(scope, net)| self.flats[1].net(scope as usize, net)),
            is_falling,
        )
    }
}
