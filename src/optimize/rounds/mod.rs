//! What a search of many runs needs: limits that stay put, and netlists put together from pieces.

pub(crate) mod limits;
mod masks;
pub(crate) mod rebuild;
pub(crate) mod sites;
