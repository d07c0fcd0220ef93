//! A normal form for small relations, so that windows which differ only in the order and the
//! polarity of their ports share what the solver found. It is quick rather than perfect.

use crate::exact::Relation;
use crate::truth::Truth;

/// The most outputs of a form.
pub const OUTPUTS: usize = 3;

/// A relation of up to six inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Form {
    pub inputs: usize,
    pub outputs: usize,
    /// For each combination of the outputs, the inputs on which it is forbidden.
    pub forbidden: [Truth; 1 << OUTPUTS],
}

impl Form {
    pub fn relation(&self) -> Relation {
        let allowed = |row: usize| {
            self.tables().iter().rev().fold(0, |mask, table| mask << 1 | u64::from(!table.get(row)))
        };
        let rows: Vec<(u32, u64)> =
            (0..1 << self.inputs).map(|row| (row as u32, allowed(row))).collect();
        Relation::from_rows(self.inputs, self.outputs, &rows)
    }

    /// Whether the inputs say enough for any circuit to exist.
    pub fn is_feasible(&self) -> bool {
        self.tables().iter().fold(Truth::ONE, |all, &table| all & table) == Truth::ZERO
    }

    fn tables(&self) -> &[Truth] {
        &self.forbidden[..1 << self.outputs]
    }

    /// A figure for each value of `input` that no change to the other ports affects.
    fn colours(&self, input: usize) -> [u64; 2] {
        [!Truth::var(input), Truth::var(input)].map(|side| {
            let colour = |&table: &Truth| {
                let counts =
                    (table & side).0.count_ones() << 8 | (table ^ table.flip(input)).0.count_ones();
                let mixed = u64::from(counts + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                mixed ^ mixed >> 29
            };
            self.tables().iter().map(colour).fold(0, u64::wrapping_add)
        })
    }
}

/// A form, and for each of its ports the window's port and whether that is inverted.
#[derive(Clone, Copy)]
pub struct Canon {
    pub form: Form,
    pub inputs: [(u8, bool); 6],
    pub outputs: [(u8, bool); OUTPUTS],
    is_inverting: bool,
}

impl Canon {
    /// Puts `form` in normal form. Ports are inverted only if it `is_inverting`.
    pub fn new(form: Form, is_inverting: bool) -> Self {
        let same = |port: usize| (port as u8, false);
        let mut this = Self {
            form,
            inputs: std::array::from_fn(same),
            outputs: std::array::from_fn(same),
            is_inverting,
        };
        let mut colours = [[0; 2]; 6];
        for input in 0..form.inputs {
            colours[input] = form.colours(input);
            if is_inverting && colours[input][1] < colours[input][0] {
                colours[input].reverse();
                this.flip(input);
            }
            for place in (0..input).rev() {
                if colours[place] > colours[place + 1] {
                    colours.swap(place, place + 1);
                    this.swap(place);
                }
            }
        }
        this.order_outputs();
        // What the colours leave open is settled by trying.
        for input in (0..form.inputs).chain(0..form.inputs) {
            if is_inverting && colours[input][0] == colours[input][1] {
                this.try_change(|other| other.flip(input));
            }
            if input + 1 < form.inputs && colours[input] == colours[input + 1] {
                this.try_change(|other| other.swap(input));
            }
        }
        this
    }

    fn try_change(&mut self, change: impl FnOnce(&mut Self)) {
        let mut other = *self;
        change(&mut other);
        other.order_outputs();
        if other.form < self.form {
            *self = other;
        }
    }

    fn flip(&mut self, input: usize) {
        self.form.forbidden = self.form.forbidden.map(|table| table.flip(input));
        self.inputs[input].1 ^= true;
    }

    /// Exchanges `input` with the next.
    fn swap(&mut self, input: usize) {
        self.form.forbidden = self.form.forbidden.map(|table| table.swap(input, input + 1));
        self.inputs.swap(input, input + 1);
    }

    fn order_outputs(&mut self) {
        let old = self.form.forbidden;
        let least = (0..1 << self.form.outputs).min_by_key(|&combination| old[combination]);
        let flips = least.filter(|_| self.is_inverting).unwrap_or(0);
        let mut order = [0, 1, 2];
        let order = &mut order[..self.form.outputs];
        order.sort_unstable_by_key(|&output| (old[flips ^ 1 << output], output));
        for combination in 0..1 << order.len() {
            let bits =
                order.iter().enumerate().map(|(bit, output)| (combination >> bit & 1) << output);
            self.form.forbidden[combination] = old[bits.sum::<usize>() ^ flips];
        }
        let ports = self.outputs;
        for (port, &output) in self.outputs.iter_mut().zip(&*order) {
            *port = (ports[output].0, ports[output].1 != (flips >> output & 1 == 1));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ports_lead_back_to_the_relation_and_its_variants_meet() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..300 {
            let mut form =
                Form { inputs: 4 + round % 3, outputs: 1 + round / 3 % 3, ..Form::default() };
            form.forbidden[..1 << form.outputs]
                .fill_with(|| Truth::from_bits(rng.u64(..), form.inputs));
            let canon = Canon::new(form, true);
            let back = |ports: &[(u8, bool)], value: usize| -> usize {
                ports
                    .iter()
                    .enumerate()
                    .map(|(bit, &(port, flip))| (value >> bit & 1 ^ usize::from(flip)) << port)
                    .sum()
            };
            for (combination, table) in canon.form.tables().iter().enumerate() {
                let old = form.forbidden[back(&canon.outputs[..form.outputs], combination)];
                assert_eq!(
                    *table,
                    Truth::from_fn(form.inputs, |row| old
                        .get(back(&canon.inputs[..form.inputs], row)))
                );
            }
            let variant =
                Form { forbidden: form.forbidden.map(|table| table.flip(1).swap(0, 3)), ..form };
            assert!(
                form.outputs < 3 || Canon::new(variant, true).form == canon.form,
                "round {round}"
            );
        }
    }
}
