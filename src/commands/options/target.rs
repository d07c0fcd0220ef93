//! The library that an option names.

use crate::Result;
use crate::formats::library::{basis, genlib, liberty};
use crate::library::{Library, Technology};
use std::path::PathBuf;

/// What the result is to be made of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Yosys's gates, as a list in the spelling of `abc -g`.
    Gates(String),
    /// A built-in basis by name, or a basis file.
    Basis(String),
    /// LUTs of up to this many inputs.
    Luts(usize),
    /// The cells of these Liberty files.
    Liberty(Vec<PathBuf>),
    /// The cells of this genlib file.
    Genlib(PathBuf),
}

impl Target {
    /// The name of the option that chooses this kind of target.
    pub(super) fn option(&self) -> &'static str {
        match self {
            Self::Gates(_) => "g",
            Self::Basis(_) => "basis",
            Self::Luts(_) => "lut",
            Self::Liberty(_) => "liberty",
            Self::Genlib(_) => "genlib",
        }
    }

    pub(super) fn load(&self) -> Result<Technology> {
        match self {
            Self::Luts(width) => Ok(Library::luts(*width).into()),
            Self::Gates(list) => basis::from_gate_list(list).map(Technology::from),
            Self::Basis(name) => basis::load(name).map(Technology::from),
            Self::Liberty(files) => liberty::read(files),
            Self::Genlib(file) => genlib::read(file),
        }
    }
}
