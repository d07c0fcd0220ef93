//! The steps by which a module is changed.

use super::module::{Instance, Net, PinRef};

/// One step from the old module to the new. Instances are known by their old positions.
#[derive(Clone, Debug)]
pub(crate) enum Change {
    /// A new instance, and the old one whose place in the source it inherits.
    Add {
        instance: Instance,
        heir_of: Option<u32>,
    },
    Remove(u32),
    Move(PinRef, Net),
    Connect {
        net: Net,
        source: Net,
    },
    /// Nothing drives or reads the net any more.
    Drop(Net),
    /// The pins and truth tables of a type that the host may not know.
    Define(Instance),
}

/// All the changes to one module, in the order in which to make them.
pub(crate) type Edit = Vec<Change>;
