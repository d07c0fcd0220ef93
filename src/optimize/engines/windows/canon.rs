//! A normal form for relations, so that windows which differ only in the order and the polarity
//! of their ports share what the solver found. It is quick rather than perfect: ties stay as they are.

/// A relation in normal form, and how its ports map to those of the window.
pub struct Canon {
    /// For each assignment of the inputs, one bit for each allowed combination of the outputs.
    pub allowed: Vec<u64>,
    /// For each port here, the window's port and whether it is inverted.
    pub inputs: Vec<(usize, bool)>,
    pub outputs: Vec<(usize, bool)>,
}

fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 31).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    value ^ value >> 29
}

impl Canon {
    /// Puts `allowed`, a relation of `outputs` outputs, in normal form. Ports are inverted only if
    /// `inverting`.
    pub fn new(allowed: &[u64], outputs: usize, inverting: bool) -> Self {
        let inputs = allowed.len().ilog2() as usize;
        // The allowed points, inputs in the low bits. A row that allows all says nothing.
        let everything = !0 >> (64 - (1 << outputs));
        let rows = allowed.iter().enumerate().filter(|&(_, &mask)| mask != everything);
        let of_row = |(row, &mask): (usize, &u64)| {
            (0..1 << outputs)
                .filter(move |c| mask >> c & 1 == 1)
                .map(move |c: usize| row | c << inputs)
        };
        let points: Vec<usize> = rows.flat_map(of_row).collect();
        // Each literal is coloured by the colours of the points that it is in, and back, twice over.
        let start = |port: usize| {
            [0, 1].map(|value| mix(u64::from(port < inputs) + 2 * u64::from(!inverting) * value))
        };
        let mut colours: Vec<[u64; 2]> = (0..inputs + outputs).map(start).collect();
        let mut ports: Vec<(usize, bool)> = Vec::new();
        for _ in 0..2 {
            colours = refine(&colours, &points);
        }
        // Symmetry that colours cannot break is broken by choice, a few times.
        for _ in 0..3 {
            let is_tied = |&port: &usize| {
                let [low, high] = colours[port];
                let rivals =
                    colours.iter().filter(|&&other| other == [low, high] || other == [high, low]);
                low == high || rivals.count() > 1
            };
            let tied = (0..colours.len())
                .filter(is_tied)
                .min_by_key(|&port| colours[port].into_iter().min());
            let Some(port) = tied else { break };
            let low = usize::from(colours[port][1] < colours[port][0]);
            colours[port][low] = mix(colours[port][low]);
            colours = refine(&colours, &points);
        }
        ports.extend(
            colours.iter().enumerate().map(|(port, &[low, high])| (port, inverting && high < low)),
        );
        ports.sort_by_key(|&(port, _)| (port >= inputs, colours[port].into_iter().min()));
        let outputs: Vec<_> =
            ports.split_off(inputs).into_iter().map(|(port, flip)| (port - inputs, flip)).collect();
        let back = |ports: &[(usize, bool)], value: usize| -> usize {
            ports
                .iter()
                .enumerate()
                .map(|(bit, &(port, flip))| (value >> bit & 1 ^ usize::from(flip)) << port)
                .sum()
        };
        let combinations: Vec<usize> = (0..1 << outputs.len()).map(|c| back(&outputs, c)).collect();
        let mask =
            |old: u64| combinations.iter().enumerate().map(|(new, c)| (old >> c & 1) << new).sum();
        let allowed = (0..allowed.len()).map(|row| mask(allowed[back(&ports, row)])).collect();
        Self { allowed, inputs: ports, outputs }
    }
}

fn refine(colours: &[[u64; 2]], points: &[usize]) -> Vec<[u64; 2]> {
    let mut next: Vec<[u64; 2]> = colours.iter().map(|colour| colour.map(mix)).collect();
    for &point in points {
        let literals = colours.iter().enumerate().map(|(port, colour)| colour[point >> port & 1]);
        let colour = mix(literals.fold(0, u64::wrapping_add));
        for (port, sums) in next.iter_mut().enumerate() {
            sums[point >> port & 1] = sums[point >> port & 1].wrapping_add(colour);
        }
    }
    next
}
