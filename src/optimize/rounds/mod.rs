//! What a search of many runs needs: limits that stay put, and netlists put together from pieces.

mod masks;
pub(crate) mod rebuild;
pub(crate) mod sites;
pub(crate) mod terms;
