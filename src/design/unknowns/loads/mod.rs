//! Finds the conditions under which the registers that no reset clears are loaded.
//!
//! Random states miss a condition such as one value of a timer. So a solver is asked, register by
//! register, for a state in which its next value is known although it and all others like it are x.
//! What matters of the answer is a few values of other registers and inputs: the *condition*. One
//! simulation then shows which other registers it loads, so a word costs one question and not one
//! for each bit. Further rounds ask for other conditions.
//!
//! A register that is loaded only from others without a reset has no such state. So the search goes
//! by *levels*, in each of which the registers that earlier ones have loaded are known.

mod condition;
mod encoder;
mod search;

pub(super) use search::find;
