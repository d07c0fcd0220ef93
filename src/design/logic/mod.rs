//! Takes a module's logic out as a netlist, and puts a better one back.

pub(crate) mod check;
pub(crate) mod circuit;
pub(crate) mod edit;
pub(crate) mod element;
pub(crate) mod extractor;
pub(crate) mod frame;
pub(crate) mod gates;
pub(crate) mod namesakes;
pub(crate) mod pair;
mod standard;
pub(crate) mod supplies;
pub(crate) mod total;

#[cfg(test)]
mod tests;
