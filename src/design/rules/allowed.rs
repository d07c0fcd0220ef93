//! The protections that the user has lifted.

use crate::{Error, Result};

/// What `-allow` names. The default lifts nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Allowed {
    pub x: bool,
    pub glitches: bool,
    pub crossings: bool,
}

impl Allowed {
    /// Lifts those in `list`, which has commas between them.
    ///
    /// # Errors
    /// [`Error::Usage`] for a word that names none.
    pub fn add(&mut self, list: &str) -> Result<()> {
        for word in list.split(',').map(str::trim) {
            match word {
                "x" => self.x = true,
                "glitches" => self.glitches = true,
                "crossings" => self.crossings = true,
                "all" => *self = Self { x: true, glitches: true, crossings: true },
                _ => {
                    return Err(Error::Usage(format!(
                        "`{word}` is not one of x, glitches, crossings and all"
                    )));
                }
            }
        }
        Ok(())
    }
}
