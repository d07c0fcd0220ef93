//! Other starts than the input, and the race that gives the budget to the one that pays.

pub(crate) mod adders;
pub(crate) mod arithmetic;
pub(crate) mod collapse;
pub(crate) mod diagram;
pub(crate) mod entrants;
pub(crate) mod gates;
pub(crate) mod race;
pub(crate) mod runner;
pub(crate) mod symmetric;
