//! The signal pins of a cell, whether a `pin`, a `bus` or a `bundle` group declares them.
//!
//! Each member of a bundle is a pin of its own. A bus is one pin, with the worst of its bits.

use super::syntax::{Attribute, Group};
use crate::library::Direction;
use rustc_hash::FxHashMap;

/// One signal pin.
pub struct Terminal<'a> {
    pub name: &'a str,
    /// The groups that describe it. Of two that state an attribute, the first counts.
    groups: Vec<&'a Group>,
    /// For a member of a bundle, its position and the number of members.
    member: Option<(usize, usize)>,
    pub is_bus: bool,
}

impl<'a> Terminal<'a> {
    /// The group that states the attribute `name`.
    pub fn stating(&self, name: &str) -> Option<&'a Group> {
        self.groups.iter().copied().find(|group| group.attribute(name).is_some())
    }

    pub fn attribute(&self, name: &str) -> Option<&'a Attribute> {
        self.stating(name)?.attribute(name)
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.stating(name)?.text(name)
    }

    pub fn is_true(&self, name: &str) -> bool {
        self.texts(name).any(|text| text.eq_ignore_ascii_case("true"))
    }

    /// The value of the attribute `name`, or for a bus all that it and its bits have.
    pub fn texts(&self, name: &str) -> impl Iterator<Item = &'a str> {
        self.values(move |group| group.text(name))
    }

    /// The first value that `read` finds, or for a bus all.
    pub fn values<T>(&self, read: impl Fn(&'a Group) -> Option<T>) -> impl Iterator<Item = T> {
        let most = if self.is_bus { usize::MAX } else { 1 };
        self.groups.iter().copied().filter_map(read).take(most)
    }

    pub fn timings(&self) -> impl Iterator<Item = &'a Group> {
        self.groups.iter().flat_map(|group| group.children("timing"))
    }

    pub fn is_member(&self) -> bool {
        self.member.is_some()
    }

    pub fn direction(&self) -> Direction {
        match self.text("direction").map(str::to_ascii_lowercase).as_deref() {
            Some("input") => Direction::Input,
            Some("output") => Direction::Output,
            None if self.attribute("function").is_some() => Direction::Output,
            _ => Direction::Inout,
        }
    }
}

/// The pins of one cell, without those inside it.
pub struct Terminals<'a> {
    pub all: Vec<Terminal<'a>>,
    positions: FxHashMap<&'a str, usize>,
    bundles: FxHashMap<&'a str, Vec<&'a str>>,
}

fn names(group: &Group) -> impl Iterator<Item = &str> {
    group.names.iter().map(|name| name.trim())
}

/// The names in a list, which may share one pair of quotes.
fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split([' ', '\t', ',']).filter(|word| !word.is_empty())
}

fn members(bundle: &Group) -> Vec<&str> {
    let lists = bundle.attribute("members").into_iter().flat_map(|members| &members.values);
    let listed: Vec<&str> = lists.flat_map(|list| words(list)).collect();
    if listed.is_empty() { bundle.children("pin").flat_map(names).collect() } else { listed }
}

impl<'a> Terminals<'a> {
    pub fn of(cell: &'a Group) -> Self {
        let bundles: FxHashMap<&str, Vec<&str>> =
            cell.children("bundle").map(|bundle| (bundle.name().trim(), members(bundle))).collect();
        // A member's own group may stand in its bundle or beside it.
        let mut own: FxHashMap<&str, Vec<&Group>> =
            bundles.values().flatten().map(|&name| (name, Vec::new())).collect();
        let inner = cell.children("bundle").flat_map(|bundle| bundle.children("pin"));
        for pin in inner.chain(cell.children("pin")) {
            names(pin).for_each(|name| _ = own.get_mut(name).map(|groups| groups.push(pin)));
        }
        let mut all = Vec::new();
        for group in &cell.groups {
            let (member, is_bus) = (None, group.kind == "bus");
            if group.kind == "bundle" {
                let members = members(group);
                for (position, &name) in members.iter().enumerate() {
                    let groups = own.get(name).into_iter().flatten().copied().chain([group]);
                    let member = Some((position, members.len()));
                    all.push(Terminal { name, groups: groups.collect(), member, is_bus });
                }
            } else if is_bus || group.kind == "pin" {
                for name in names(group).filter(|name| !own.contains_key(name)) {
                    let groups = [group].into_iter().chain(group.children("pin")).collect();
                    all.push(Terminal { name, groups, member, is_bus });
                }
            }
        }
        all.retain(|pin| {
            !pin.text("direction").is_some_and(|way| way.eq_ignore_ascii_case("internal"))
        });
        let positions = all.iter().enumerate().rev().map(|(at, pin)| (pin.name, at)).collect();
        Self { all, positions, bundles }
    }

    /// What `name` stands for in the function of `pin`: a bundle as wide as the pin's own is the
    /// member in the same place.
    pub fn seen_from<'b>(&'b self, pin: &Terminal, name: &'b str) -> &'b str {
        match (pin.member, self.bundles.get(name)) {
            (Some((position, width)), Some(members)) if members.len() == width => members[position],
            _ => name,
        }
    }

    /// The positions of the pins that `name` covers. A bit of a bus is that bus.
    pub fn named(&self, name: &str) -> Vec<usize> {
        let find = |name: &str| self.positions.get(name).copied();
        match self.bundles.get(name) {
            Some(members) => members.iter().filter_map(|member| find(member)).collect(),
            None => Vec::from_iter(find(name).or_else(|| find(name.split_once('[')?.0))),
        }
    }

    /// The positions of the pins that a `timing` group of `pin` relates it to, rising.
    pub fn related(&self, pin: &Terminal, timing: &Group) -> Vec<usize> {
        let one_to_one = timing.text("related_pin").into_iter().flat_map(words);
        let one_to_one = one_to_one.map(|name| self.seen_from(pin, name));
        let all_to_all = timing.text("related_bus_pins").into_iter().flat_map(words);
        let mut found: Vec<usize> =
            one_to_one.chain(all_to_all).flat_map(|name| self.named(name)).collect();
        found.sort_unstable();
        found.dedup();
        found
    }
}
