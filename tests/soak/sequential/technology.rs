//! Which cells each technology has.

use super::flops::{ANALOG_DEVICES, ECP5, Flop, GOWIN, ICE40, LIBERTY, ONE_BIT, WORDS, XILINX};
use super::gates::{Gate, LIBERTY_GATES, YOSYS_GATES, gate};
use std::path::Path;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Technology {
    Gates,
    /// Gates around flip-flops of several bits.
    Words,
    Luts,
    Liberty,
    Ice40,
    Ecp5,
    Xilinx,
    Gowin,
    AnalogDevices,
}

/// How a LUT is spelled.
pub struct Lut {
    pub kind: String,
    pub inputs: Vec<(&'static str, u32)>,
    pub output: &'static str,
    pub table: &'static str,
}

impl Technology {
    /// Its gates, unless its logic is LUTs.
    pub fn gates(self) -> Option<&'static [Gate]> {
        match self {
            Self::Gates | Self::Words => Some(YOSYS_GATES),
            Self::Liberty => Some(LIBERTY_GATES),
            _ => None,
        }
    }

    /// The most inputs of an AND or an XOR that is one cell.
    pub fn width(self) -> usize {
        match self {
            Self::Gates | Self::Words | Self::Liberty => 2,
            Self::Xilinx | Self::AnalogDevices => 6,
            _ => 4,
        }
    }

    /// The narrowest LUT with at least `width` inputs.
    pub fn lut(self, width: usize) -> Lut {
        let numbered = ["I0", "I1", "I2", "I3", "I4", "I5"];
        let (kind, inputs, output, table) = match self {
            Self::Ice40 => ("SB_LUT4".into(), &numbered[..4], "O", "LUT_INIT"),
            Self::Ecp5 => ("LUT4".into(), &["A", "B", "C", "D"][..], "Z", "INIT"),
            Self::Gowin => (format!("LUT{width}"), &numbered[..width], "F", "INIT"),
            Self::Xilinx | Self::AnalogDevices => {
                (format!("LUT{width}"), &numbered[..width], "O", "INIT")
            }
            _ => {
                let inputs = (0..width as u32).map(|bit| ("A", bit)).collect();
                return Lut { kind: "$lut".into(), inputs, output: "Y", table: "LUT" };
            }
        };
        Lut { kind, inputs: inputs.iter().map(|&name| (name, 0)).collect(), output, table }
    }

    /// The multiplexer that joins two LUTs.
    pub fn wide_mux(self) -> Option<&'static Gate> {
        match self {
            Self::Ecp5 => gate("PFUMX"),
            Self::Xilinx => gate("MUXF7"),
            Self::Gowin => gate("MUX2_LUT5"),
            Self::AnalogDevices => gate("LUTMUX7"),
            _ => None,
        }
    }

    /// The first is the plainest flip-flop.
    pub fn flops(self) -> &'static [Flop] {
        match self {
            Self::Gates | Self::Luts => ONE_BIT,
            Self::Words => WORDS,
            Self::Liberty => LIBERTY,
            Self::Ice40 => ICE40,
            Self::Ecp5 => ECP5,
            Self::Xilinx => XILINX,
            Self::Gowin => GOWIN,
            Self::AnalogDevices => ANALOG_DEVICES,
        }
    }

    pub fn latch(self) -> &'static Flop {
        self.flops().iter().chain(ONE_BIT).find(|flop| flop.is_latch).unwrap()
    }

    /// The type of its tristate buffer, and that cell's enable.
    pub fn tristate(self) -> (&'static str, &'static str) {
        match self {
            Self::Words => ("$tribuf", "EN"),
            Self::Liberty => ("tbuf_1", "EN"),
            _ => ("$_TBUF_", "E"),
        }
    }
}

/// A file with the cells of `tests/data/cells.lib`, and the kinds of cell that it lacks.
pub static LIBERTY_FILE: LazyLock<String> = LazyLock::new(|| {
    let (cells, _) = include_str!("../../data/cells.lib").rsplit_once('}').unwrap();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    // Another run of the tests may be reading the file.
    let draft = tempfile::NamedTempFile::new_in(folder).unwrap();
    std::fs::write(&draft, format!("{cells}{}}}\n", include_str!("storage.lib"))).unwrap();
    draft.persist(folder.join("sequential.lib")).unwrap();
    folder.join("sequential.lib").display().to_string()
});
