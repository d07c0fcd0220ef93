//! The names of the registers that a revision makes or inverts.

/// What the name of an inverted register ends in.
pub(crate) const INVERTED: &str = "_inv";

/// What stands between the name of an old register and the number of a new one.
#[derive(Clone, Copy)]
pub(crate) struct Infix(&'static str);

/// For a register that has moved through logic, and for a copy of another.
pub(crate) const RETIMED: Infix = Infix("_rt");
pub(crate) const COPIED: Infix = Infix("_copy");

impl Infix {
    /// The name of the old register in `name`, and the number, if it is of this kind.
    pub fn split(self, name: &str) -> Option<(&str, u32)> {
        let (old, number) = name.trim_end_matches(INVERTED).rsplit_once(self.0)?;
        Some((old, number.parse().ok()?))
    }

    /// The name of a new register after one called `old`, but for its number.
    pub fn after(self, old: &str) -> Box<str> {
        format!("{}{}", self.split(old).map_or(old, |parts| parts.0), self.0).into()
    }
}

/// Whether `name` is that of a new register but for its number.
pub(crate) fn lacks_number(name: &str) -> bool {
    [RETIMED, COPIED].iter().any(|infix| name.ends_with(infix.0))
}

/// Whether `name` is that of a new register.
pub(crate) fn is_made(name: &str) -> bool {
    [RETIMED, COPIED].iter().any(|infix| infix.split(name).is_some())
}

/// A number above that of any such register among `names`.
pub(crate) fn first_number<'a>(names: impl Iterator<Item = &'a str>) -> u32 {
    let numbers = names.flat_map(|name| [RETIMED, COPIED].map(|infix| infix.split(name)));
    numbers.flatten().map(|parts| parts.1.saturating_add(1)).max().unwrap_or(0)
}
