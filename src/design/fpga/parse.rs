//! Makes sure that a family's file says nothing that the code cannot work with.

use super::family::{CarryCell, CarryStage, Compound, Family, Lut, Node, TablePart};
use crate::truth::Truth;
use rustc_hash::FxHashSet;

/// The version of the format that this code reads.
const VERSION: u32 = 1;

/// Far above any time in ns or levels, and low enough that sums of them stay exact.
const LONGEST: f32 = 1000.0;

/// Every setting of a compound is tried, so that many bits take a few milliseconds.
const MOST_SETTING_BITS: usize = 12;

/// Every flip-flop that may be made is tried for each register.
const MOST_CHOICES: usize = 256;

fn are_distinct<'a>(names: impl IntoIterator<Item = &'a String>) -> bool {
    let mut seen = FxHashSet::default();
    names.into_iter().all(|name| !name.is_empty() && seen.insert(name))
}

fn is_table(digits: &str, inputs: usize) -> bool {
    digits.len() == 1 << inputs && digits.bytes().all(|digit| b"01".contains(&digit))
}

impl Compound {
    fn is_tree(&self) -> bool {
        let names = || self.inputs.iter().chain(self.nodes.iter().map(|node| &node.name));
        let is_sound = |(at, node): (usize, &Node)| {
            let is_earlier = |name| names().take(self.inputs.len() + at).any(|known| known == name);
            (1..=Truth::MAX_INPUTS).contains(&node.inputs.len())
                && node.inputs.iter().all(is_earlier)
                && node.function.iter().all(|digits| is_table(digits, node.inputs.len()))
        };
        (1..=Truth::MAX_INPUTS).contains(&self.inputs.len())
            && !self.nodes.is_empty()
            && are_distinct(names().chain([&self.output]))
            && self.inputs.iter().all(|pin| !pin.contains([':', ',']))
            && self.nodes.iter().enumerate().all(is_sound)
    }
}

impl CarryCell {
    fn is_sound(&self) -> bool {
        let is_stage = |stage: &CarryStage| {
            let pins = stage.pins.len();
            let is_part = |part: TablePart| {
                part.inputs <= pins && part.first.saturating_add(1 << part.inputs) <= 1 << pins
            };
            (1..=4).contains(&pins)
                && match stage.table {
                    Some(_) => self.generate.is_some_and(is_part),
                    None => [&stage.propagate, &stage.generate].iter().all(|it| is_table(it, pins)),
                }
        };
        (1..=2).contains(&self.inputs.len())
            && !self.stages.is_empty()
            && self.stages.iter().all(is_stage)
            && [self.cost, self.feed].iter().all(|&cost| (0.0..=LONGEST).contains(&(cost as f32)))
    }

    fn is_writable(&self) -> bool {
        self.generate == Some(TablePart { first: 0, inputs: 2, is_inverted: false })
            && self.inputs.len() == 1
            && self.stages.iter().all(|stage| stage.table.is_some() && stage.pins.len() == 4)
    }
}

impl Family {
    /// The family that `text` describes, or the position of what is wrong with it, and why.
    pub fn parse(text: &str) -> Result<Self, (usize, String)> {
        let family: Self = toml::from_str(text).map_err(|error: toml::de::Error| {
            (error.span().unwrap_or_default().start, error.message().replace(char::is_control, " "))
        })?;
        let Some((_, field, rule)) = family.rules().into_iter().find(|rule| !rule.0) else {
            return Ok(family);
        };
        let is_its_line = |line: &&str| line.trim_start_matches([' ', '[']).starts_with(field);
        let before = text.split_inclusive('\n').take_while(|line| !is_its_line(line));
        Err((before.map(str::len).sum::<usize>() % text.len(), format!("`{field}` {rule}")))
    }

    /// Whether each rule holds, the field that it is about, and what it asks.
    fn rules(&self) -> Vec<(bool, &'static str, &'static str)> {
        let is_time = |time: &f32| (0.0..=LONGEST).contains(time);
        let has_pins = |lut: &Lut| are_distinct(lut.inputs.iter().chain([&lut.output]));
        let widths = || self.luts.iter().map(|lut| lut.inputs.len());
        let cells = self.luts.iter().chain(&self.inverter).map(|lut| &lut.cell);
        let cells = cells.chain(self.muxes.iter().map(|mux| &mux.cell));
        let cells = cells.chain(self.compounds.iter().map(|compound| &compound.cell));
        let widest = self.luts.last().map_or(&[][..], |lut| &lut.inputs);
        let mut arcs = self.paths.iter().flat_map(|paths| &paths.arcs);
        vec![
            (self.version == VERSION, "version", "must be 1"),
            (!self.name.is_empty(), "name", "must not be empty"),
            (self.luts.is_empty() || !self.table.is_empty(), "table", "must name a parameter"),
            (
                self.luts.is_empty() != self.compounds.is_empty(),
                "luts",
                "or `compounds` must be given, and not both",
            ),
            (
                !self.luts.is_empty()
                    || self.muxes.is_empty()
                        && self.inverter.is_none()
                        && self.register.is_none()
                        && self.timing.is_none(),
                "compounds",
                "go with no `muxes`, `inverter`, `register` or `timing`",
            ),
            (
                self.compounds.iter().all(|compound| {
                    compound.is_tree()
                        && is_time(&compound.delay)
                        && is_time(&(compound.cost as f32))
                }),
                "compounds",
                "need up to six inputs, nodes that read those and earlier nodes, and a cost and a delay from 0 to 1000",
            ),
            (
                self.compounds.iter().filter(|compound| compound.is_chosen).all(|compound| {
                    !compound.is_tree() || compound.setting_bits() <= MOST_SETTING_BITS
                }),
                "compounds",
                "can be chosen only with up to 12 bits in their tables",
            ),
            (
                (self.luts.is_empty() || (2..=Truth::MAX_INPUTS).contains(&widest.len()))
                    && widths().all(|width| width > 0)
                    && widths().is_sorted_by(|narrow, wide| narrow < wide),
                "luts",
                "must grow in width, up to one of two to six inputs",
            ),
            (
                self.luts.iter().map(Lut::cost).is_sorted()
                    && self.luts.iter().all(|lut| (1.0..=f64::from(LONGEST)).contains(&lut.cost()))
                    && self
                        .luts
                        .iter()
                        .chain(&self.inverter)
                        .all(|lut| lut.inputs.len() > 2 || lut.cost() == 1.0),
                "luts",
                "need costs that start at 1, and rise with their width to at most 1000",
            ),
            (
                self.equation.iter().all(|it| {
                    are_distinct([&it.parameter, &self.table])
                        && (it.names.is_empty() || it.names.len() == widest.len())
                }),
                "equation",
                "needs a parameter of its own, and no names or one for each input of the widest LUT",
            ),
            (
                self.luts.iter().all(has_pins)
                    && are_distinct(cells.clone())
                    && cells.clone().all(|cell| !cell.contains(['$', ':'])),
                "luts",
                "and `muxes` need names of their own for each cell and pin",
            ),
            (
                self.inverter.iter().all(|lut| lut.inputs.len() == 1 && has_pins(lut)),
                "inverter",
                "must have one input and an output",
            ),
            (
                self.muxes.iter().all(|mux| {
                    is_time(&mux.delay)
                        && are_distinct([&mux.low, &mux.high, &mux.select, &mux.output])
                }),
                "muxes",
                "need four pins each, and a delay from 0 to 1000",
            ),
            (
                self.muxes.iter().all(|mux| {
                    mux.luts.iter().all(|sides| {
                        sides.iter().all(|pins| pins.len() == self.width())
                            && are_distinct(
                                sides.iter().flatten().chain([&mux.select, &mux.output]),
                            )
                            && self.wide_luts == [mux.cell.as_str()]
                    })
                }),
                "muxes",
                "with `luts` need all the pins of two widest LUTs, and must be alone in `wide_luts`",
            ),
            (
                self.width() + self.wide_luts.len() <= Truth::MAX_INPUTS
                    && self
                        .wide_luts
                        .iter()
                        .all(|name| self.muxes.iter().any(|mux| mux.cell == *name)),
                "wide_luts",
                "must be among the `muxes`, and lead to at most six inputs",
            ),
            (
                self.small_devices.iter().all(|small| (2..=self.width()).contains(&small.width)),
                "small_parts",
                "needs a width from 2 to that of the widest LUT",
            ),
            (
                self.carry.iter().all(|carry| {
                    are_distinct(&carry.shared_pins)
                        && are_distinct(carry.operands.iter().chain([&carry.input, &carry.output]))
                        && carry.shared_pins.iter().all(|pin| widest.contains(pin))
                        && self.luts.len() == 1
                        && widest.len() == 4
                }),
                "carry",
                "needs four pins, and three shared ones of the family's only LUT, which has four inputs",
            ),
            (
                self.chains.iter().all(CarryCell::is_sound),
                "chains",
                "need one or two inputs, and stages of up to four pins with a table or with digits",
            ),
            (
                self.chains.iter().all(|cell| cell.parameters.is_none() || cell.is_writable()),
                "chains",
                "with `parameters` need tables of four pins, whose low four bits are `generate`",
            ),
            (
                self.sites
                    .values()
                    .chain([&self.constant_cost])
                    .all(|&cost| is_time(&(cost as f32))),
                "sites",
                "and `constant_cost` need costs from 0 to 1000",
            ),
            (
                self.fracturable.iter().all(|lut| {
                    lut.inputs.len() == self.width()
                        && are_distinct(lut.inputs.iter().chain([&lut.whole, &lut.half]))
                }),
                "fracturable",
                "needs the inputs of the widest LUT, and two outputs",
            ),
            (
                self.flip_flops.iter().flat_map(|known| &known.choices).all(|choice| {
                    let settings = choice.parameters.values().map(Vec::len);
                    settings.fold(choice.cells.len(), usize::saturating_mul) <= MOST_CHOICES
                }),
                "choices",
                "may each come to at most 256 flip-flops",
            ),
            (arcs.all(|arc| is_time(&arc.delay)), "paths", "need delays from 0 to 1000"),
            (
                self.timing.iter().all(|t| {
                    let rest = [t.route, t.route_growth, t.carry_exit, t.clock_to_output, t.setup];
                    let rest = rest.iter().chain([&t.control_setup, &t.memory_output, &t.port]);
                    t.pins.len() == self.width()
                        && t.pins.iter().chain(rest).all(is_time)
                        && t.global.is_none_or(|global| is_time(&global.delay))
                        && t.data_setup.is_none_or(|setup| is_time(&(setup + t.route)))
                        && t.level() > 0.0
                }),
                "timing",
                "needs times from 0 to 1000, and one in `pins` for each input of the widest LUT",
            ),
        ]
    }
}
