//! Every public item of the released crate, with its signature. The compiler does the checking:
//! these files stop compiling when an item is gone or has changed.
//!
//! A function is coerced to a pointer, or called if it is generic or `const`.

#![allow(dead_code, reason = "the functions are there to be compiled")]
#![allow(clippy::type_complexity, reason = "signatures are spelled out in full")]

/// The type has these public fields, and may have more.
macro_rules! fields {
    ($owner:ty; $($field:ident: $type:ty,)*) => {
        // Unlike a reference, a raw pointer is not coerced through `Deref`.
        $(const _: fn(&$owner) -> *const $type = |owner| &raw const owner.$field;)*
    };
}

/// The struct has these fields and no others, so that callers can write it as a literal.
macro_rules! literal {
    ($owner:ty; $($field:ident: $type:ty,)*) => {
        fields! { $owner; $($field: $type,)* }
        const _: fn($($type),*) -> $owner = |$($field),*| {
            type Owner = $owner;
            Owner { $($field),* }
        };
    };
}

/// The type implements these traits.
macro_rules! implements {
    ($type:ty: $($bound:path),*) => {
        const _: () = {
            const fn check<T: $($bound +)*>() {}
            check::<$type>();
        };
    };
}

/// The two names stand for one type.
macro_rules! same {
    ($first:ty, $second:ty) => {
        const _: fn(*mut $first) -> *mut $second = |pointer| pointer;
    };
}

mod commands;
mod documents;
mod equivalence;
mod error;
mod exact;
mod formats;
mod hidden;
mod library;
mod netlist;
mod optimize;
mod truth;
