//! The attributes by which users tell one tool or another to leave something alone.

/// What is marked with one of these stays: a cell as it is, and a wire with its function.
const KEPT: &str = "keep keep_signal syn_keep syn_noprune syn_preserve syn_probe mark_debug noprune \
    preserve_for_debug preserve_signal preserve_driver dont_merge nomerge noclip save s size_only";

/// So does what is marked with one of these, and all that is inside a module or its instance.
const UNTOUCHED: &str =
    "dont_touch donttouch dont_touch_network preserve noopt syn_black_box black_box";

/// These tie a cell to a place, whatever their values.
const PLACED: &str = "bel nextpnr_bel loc rloc lock_pins lutnm hlutnm";

/// The values that switch a mark off. Any other leaves it on.
const OFF: &str = "false no off 0";

/// What an attribute asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mark {
    Kept,
    Untouched,
}

impl Mark {
    /// The mark that an attribute sets, if any. Its `value` is spelled as that of a parameter.
    pub fn of(name: &str, value: impl FnOnce() -> String) -> Option<Self> {
        let is_in = |list: &str, word: &str| list.split(' ').any(|w| w.eq_ignore_ascii_case(word));
        let mark = match name {
            // Nearly all attributes are this one.
            "src" => return None,
            _ if is_in(PLACED, name) => return Some(Self::Kept),
            _ if is_in(KEPT, name) => Self::Kept,
            _ if is_in(UNTOUCHED, name) => Self::Untouched,
            _ => return None,
        };
        let value = value();
        let is_zero = !value.is_empty() && value.bytes().all(|digit| digit == b'0');
        (!is_zero && !is_in(OFF, value.trim_matches(['"', ' ']))).then_some(mark)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_case_counts_and_only_a_clear_no_is_none() {
        for (name, value, mark) in [
            ("Keep", "0001", Some(Mark::Kept)),
            ("KEEP", "\"SOFT", Some(Mark::Kept)),
            ("syn_keep", "", Some(Mark::Kept)),
            ("DONT_TOUCH", "\"yes", Some(Mark::Untouched)),
            ("LOC", "000", Some(Mark::Kept)),
            ("DONT_TOUCH", "\"False", None),
            ("mark_debug", "\"no", None),
            ("keep", "0000", None),
            ("keep_hierarchy", "1", None),
        ] {
            assert_eq!(Mark::of(name, || value.into()), mark, "{name} = {value}");
        }
    }
}
