//! Names in a design: one copy of each that it repeats, and the parts of a bit's name.

use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The names of types, pins and parameters so far.
#[derive(Debug, Default)]
pub(crate) struct Names(FxHashSet<Arc<str>>);

impl Names {
    pub fn get(&mut self, name: &str) -> Arc<str> {
        self.0.get(name).cloned().unwrap_or_else(|| {
            let name = Arc::<str>::from(name);
            self.0.insert(name.clone());
            name
        })
    }
}

/// The bus and the index of a name such as `data[3]`.
pub(crate) fn split_index(name: &str) -> Option<(&str, u32)> {
    let (bus, index) = name.strip_suffix(']')?.rsplit_once('[')?;
    Some((bus, index.parse().ok().filter(|_| !bus.is_empty())?))
}

/// The position, from 0, that the name of a port or a parameter stands for.
pub(crate) fn position_of(name: &str) -> Option<usize> {
    name.strip_prefix('$')?.parse::<usize>().ok()?.checked_sub(1)
}
