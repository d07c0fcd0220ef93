//! A short simulation of a design's inputs, and its VCD.

use super::design::{Module, is_clock};
use std::hash::{DefaultHasher, Hash, Hasher};

/// Each cycle is three moments: the data changes, the clocks rise, and the clocks fall.
pub const MOMENTS: usize = 3 * 8;

/// Its seed.
#[derive(Clone, Copy, Debug)]
pub struct Stimulus(pub u64);

impl Stimulus {
    /// The value of the input `port` at `moment`. One in five is x.
    pub fn value(self, port: &str, moment: usize) -> Option<bool> {
        if is_clock(port) {
            return Some(moment % 3 == 1);
        }
        let mut hasher = DefaultHasher::new();
        (self.0, port, moment / 3).hash(&mut hasher);
        [None, Some(false), Some(false), Some(true), Some(true)][(hasher.finish() % 5) as usize]
    }

    pub fn vcd(self, top: &Module) -> String {
        let inputs =
            || top.ports.iter().filter(|port| !port.is_output).map(|port| &port.name).enumerate();
        let mut text = String::from("$scope module bench $end\n$scope module design $end\n");
        text.extend(inputs().map(|(at, name)| format!("$var wire 1 v{at} {name} $end\n")));
        text += "$upscope $end\n$upscope $end\n$enddefinitions $end\n";
        for moment in 0..MOMENTS {
            text += &format!("#{moment}");
            for (at, name) in inputs() {
                let digit =
                    self.value(name, moment).map_or('x', |high| if high { '1' } else { '0' });
                text += &format!(" {digit}v{at}");
            }
            text += "\n";
        }
        text
    }
}
