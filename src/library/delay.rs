//! How long a cell takes.

/// The direction of a change on a net. As a number it indexes the `[rise, fall]` pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Rise = 0,
    Fall = 1,
}

/// The time from a cell's inputs to one of its outputs.
#[derive(Clone, Debug, PartialEq)]
pub enum Delay {
    /// The same from every input, whatever the load: a number of levels.
    Fixed(f32),
    /// Looked up by input slew and output load. An input may have several arcs; the worst counts.
    Arcs(Vec<TimingArc>),
}

/// Which input edge causes which output edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Positive,
    Negative,
    Either,
}

/// One path through a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct TimingArc {
    /// The index of the input pin.
    pub input: usize,
    pub sense: Sense,
    /// The delay by output [`Edge`]; `None` where the arc cannot cause that edge.
    pub delay: [Option<DelayTable>; 2],
    /// The output's slew by output [`Edge`]; `None` counts as zero.
    pub slew: [Option<DelayTable>; 2],
}

/// A time as a function of input slew and output load.
#[derive(Clone, Debug, PartialEq)]
pub struct DelayTable {
    /// Strictly rising, and not empty.
    pub slews: Vec<f32>,
    /// Strictly rising, and not empty.
    pub loads: Vec<f32>,
    /// One row for each slew, one column for each load.
    pub values: Vec<f32>,
}

impl DelayTable {
    /// The table that gives `value` everywhere.
    pub fn constant(value: f32) -> Self {
        Self { slews: vec![0.0], loads: vec![0.0], values: vec![value] }
    }

    /// Interpolates between the four nearest entries, and extrapolates past the edges.
    #[inline]
    pub fn lookup(&self, slew: f32, load: f32) -> f32 {
        self.between(bracket(&self.slews, slew), bracket(&self.loads, load))
    }

    /// The value of this table and of `other`, which mostly has the same axes, for each of some `slews`.
    #[inline]
    pub(crate) fn lookup_with(
        &self,
        other: Option<&Self>,
        slews: impl Iterator<Item = f32>,
        load: f32,
    ) -> impl Iterator<Item = (f32, Option<f32>)> {
        let is_same = |a: &[f32], b: &[f32]| {
            a.len() == b.len() && a.iter().zip(b).fold(true, |all, (a, b)| all & (a == b))
        };
        let is_alike = other
            .is_some_and(|it| is_same(&it.slews, &self.slews) && is_same(&it.loads, &self.loads));
        let columns = bracket(&self.loads, load);
        slews.map(move |slew| {
            let rows = bracket(&self.slews, slew);
            let other = other
                .map(|it| if is_alike { it.between(rows, columns) } else { it.lookup(slew, load) });
            (self.between(rows, columns), other)
        })
    }

    #[inline]
    fn between(
        &self,
        (row, next_row, down): Bracket,
        (column, next_column, across): Bracket,
    ) -> f32 {
        let along = |row: usize| {
            let values = &self.values[row * self.loads.len()..];
            values[column] + (values[next_column] - values[column]) * across
        };
        let near = along(row);
        near + (along(next_row) - near) * down
    }
}

type Bracket = (usize, usize, f32);

/// The two points of `axis` to interpolate between, and how far `at` lies from one to the other.
#[inline]
fn bracket(axis: &[f32], at: f32) -> Bracket {
    let [_, inner @ .., _] = axis else { return (0, 0, 0.0) };
    let low = inner.iter().filter(|&&point| point <= at).count();
    (low, low + 1, (at - axis[low]) / (axis[low + 1] - axis[low]))
}
