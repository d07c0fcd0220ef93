//! Carry chains as logic. Each is offered in several forms, and its cost and its slack choose.

pub(super) mod choose;
mod equality;
mod find;
mod luts;
mod majorities;
mod tables;
mod window;
