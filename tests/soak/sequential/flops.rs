//! The flip-flops and latches of each technology.

use super::design::Cell;
use super::gates::INPUTS;

/// A type of flip-flop or latch.
#[derive(Clone, Copy, Debug)]
pub struct Flop {
    pub kind: &'static str,
    pub clock: &'static str,
    pub data: &'static str,
    pub enable: Option<&'static str>,
    pub reset: Option<Reset>,
    /// Whether a synchronous reset needs the enable too.
    pub enable_first: bool,
    /// A latch is open while its clock is high.
    pub is_latch: bool,
    /// Whether it takes its data as the clock falls, and whether it is enabled by a low level.
    falls: bool,
    enables_low: bool,
    /// A scan flip-flop has its second data where others have a reset, and takes that while enabled.
    is_scan: bool,
    /// Its first value, if its type and parameters give one.
    pub starts: Option<bool>,
    pub parameters: &'static [(&'static str, &'static str)],
}

#[derive(Clone, Copy, Debug)]
pub struct Reset {
    pub pin: &'static str,
    pub active: bool,
    pub value: bool,
    pub is_asynchronous: bool,
}

impl Flop {
    const fn new(kind: &'static str, clock: &'static str) -> Self {
        let (enable, reset, starts, parameters) = (None, None, None, &[]);
        Self {
            kind,
            clock,
            data: "D",
            enable,
            reset,
            enable_first: false,
            is_latch: false,
            falls: false,
            enables_low: false,
            is_scan: false,
            starts,
            parameters,
        }
    }

    const fn latch(kind: &'static str, clock: &'static str) -> Self {
        Self { is_latch: true, ..Self::new(kind, clock) }
    }

    const fn enabled(self, pin: &'static str) -> Self {
        Self { enable: Some(pin), ..self }
    }

    const fn enabled_first(self, pin: &'static str) -> Self {
        Self { enable_first: true, ..self.enabled(pin) }
    }

    /// Gives it a synchronous reset, which loads `value` while `pin` is at `active`.
    const fn loads(self, value: u8, pin: &'static str, active: u8) -> Self {
        let (value, active) = (value == 1, active == 1);
        Self { reset: Some(Reset { pin, active, value, is_asynchronous: false }), ..self }
    }

    const fn at_once(self) -> Self {
        Self { reset: Some(Reset { is_asynchronous: true, ..self.reset.unwrap() }), ..self }
    }

    const fn starting(self, value: u8) -> Self {
        Self { starts: Some(value == 1), ..self }
    }

    const fn with(self, parameters: &'static [(&'static str, &'static str)]) -> Self {
        Self { parameters, ..self }
    }

    const fn trellis(parameters: &'static [(&'static str, &'static str)]) -> Self {
        Self { data: "DI", parameters, ..Self::new("TRELLIS_FF", "CLK") }
    }

    const fn falling(self) -> Self {
        Self { falls: true, ..self }
    }

    pub fn is_falling(&self) -> bool {
        self.falls
    }

    /// The next value, as a table over the output, the data, the enable, the reset, the clock's level,
    /// and whether the clock acts.
    pub fn next(&self) -> u64 {
        let [held, data, enable, reset, open, acts] = INPUTS;
        let select = |condition: u64, high: u64, low: u64| condition & high | !condition & low;
        if self.is_scan {
            return select(acts, select(enable, reset, data), held);
        }
        let enable = if self.enables_low { !enable } else { enable };
        let next = select(enable & if self.is_latch { open } else { acts }, data, held);
        let Some(Reset { active, value, is_asynchronous, .. }) = self.reset else { return next };
        let needs = if is_asynchronous {
            !0
        } else if self.enable_first {
            acts & enable
        } else {
            acts
        };
        select(needs & if active { reset } else { !reset }, if value { !0 } else { 0 }, next)
    }

    /// What a `cell` that the optimiser has written is, by the vendors' names and parameters.
    pub fn of(cell: &Cell) -> Option<Self> {
        let get = |name: &str| {
            let found = cell.parameters.iter().find(|parameter| parameter.0 == name);
            found.map_or("", |parameter| parameter.1.trim_start_matches('"').trim())
        };
        let kind = &*cell.kind;
        let loading = |flop: Self, value: u8, pin, is_asynchronous: bool| {
            let flop = flop.loads(value, pin, u8::from(get("LSRMUX") != "INV"));
            if is_asynchronous { flop.at_once() } else { flop }
        };
        if let Some(rest) = kind.strip_prefix("SB_DFF") {
            let flop = Self { falls: rest.contains('N'), ..Self::new("SB_DFF", "C").starting(0) };
            let flop = if rest.contains('E') { flop.enabled_first("E") } else { flop };
            let rest = rest.trim_start_matches(['N', 'E']);
            let (value, pin) = if rest.ends_with('S') { (1, "S") } else { (0, "R") };
            Some(if rest.is_empty() { flop } else { loading(flop, value, pin, rest.len() == 1) })
        } else if let Some(rest) = kind.strip_prefix("DFF") {
            let flop = Self { falls: rest.contains('N'), ..Self::new("DFF", "CLK").starting(0) };
            let flop = if rest.ends_with('E') { flop.enabled("CE") } else { flop };
            Some(match rest.trim_matches(['N', 'E']) {
                "" => flop,
                "R" => loading(flop, 0, "RESET", false),
                "S" => loading(flop, 1, "SET", false).starting(1),
                "C" => loading(flop, 0, "CLEAR", true),
                "P" => loading(flop, 1, "PRESET", true).starting(1),
                _ => return None,
            })
        } else if let Some(rest) = kind.strip_prefix("FD").or(kind.strip_prefix("FF")) {
            let resets = [(0, "R"), (1, "S"), (0, "CLR"), (1, "PRE")];
            let at = "RSCP".find(&rest[..1])?;
            let flop = Self { falls: rest.contains('_'), ..Self::new("FD", "C").enabled("CE") };
            let starts = match get("INIT") {
                "" => Some(at % 2 == 1),
                digits => (!digits.ends_with('x')).then(|| digits.ends_with('1')),
            };
            Some(Self { starts, ..loading(flop, resets[at].0, resets[at].1, at > 1) })
        } else if kind == "TRELLIS_FF" {
            let value = u8::from(get("REGSET") == "SET");
            let mut flop = Self::trellis(&[]).starting(value);
            (flop.falls, flop.enables_low) = (get("CLKMUX") == "INV", get("CEMUX") == "INV");
            flop.enable = ["CE", "INV"].contains(&get("CEMUX")).then_some("CE");
            let has_reset = cell.net("LSR", 0).is_some();
            Some(if has_reset {
                loading(flop, value, "LSR", get("SRMODE") == "ASYNC")
            } else {
                flop
            })
        } else {
            LIBERTY.iter().chain(CHOSEN).find(|flop| flop.kind == kind).copied()
        }
    }
}

/// The flip-flops of the Liberty file that only the optimiser writes.
const CHOSEN: &[Flop] = &[
    Flop::new("dffs_1", "CLK").loads(1, "SN", 0).at_once(),
    Flop::new("edff_1", "CLK").enabled("DE"),
    Flop { is_scan: true, ..Flop::new("sdff_1", "CLK").enabled("SE").loads(0, "SI", 1) },
];

pub const ONE_BIT: &[Flop] = &[
    Flop::new("$_DFF_P_", "C"),
    Flop::new("$_DFF_N_", "C").falling(),
    Flop::new("$_DFFE_PP_", "C").enabled("E"),
    Flop::new("$_DFF_PN0_", "C").loads(0, "R", 0).at_once(),
    Flop::new("$_DFFE_PP1P_", "C").enabled("E").loads(1, "R", 1).at_once(),
    Flop::new("$_SDFF_PP0_", "C").loads(0, "R", 1),
    Flop::new("$_SDFFE_PN1P_", "C").enabled("E").loads(1, "R", 0),
    Flop::new("$_SDFFCE_PP0P_", "C").enabled_first("E").loads(0, "R", 1),
    Flop::latch("$_DLATCH_P_", "E"),
];

pub const WORDS: &[Flop] = &[
    Flop::new("$dff", "CLK"),
    Flop::new("$dffe", "CLK").enabled("EN"),
    Flop::new("$adff", "CLK").loads(1, "ARST", 0).at_once(),
    Flop::new("$sdffe", "CLK").enabled("EN").loads(0, "SRST", 1),
    Flop::new("$sdffce", "CLK").enabled_first("EN").loads(1, "SRST", 0),
    Flop::latch("$dlatch", "EN"),
];

pub const LIBERTY: &[Flop] = &[
    Flop::new("dff_1", "CLK"),
    Flop::new("dffr_1", "CLK").loads(0, "RN", 0).at_once(),
    Flop::latch("latch_1", "G"),
];

pub const ICE40: &[Flop] = &[
    Flop::new("SB_DFF", "C").starting(0),
    Flop::new("SB_DFFNE", "C").falling().enabled("E").starting(0),
    Flop::new("SB_DFFR", "C").loads(0, "R", 1).at_once().starting(0),
    Flop::new("SB_DFFES", "C").enabled("E").loads(1, "S", 1).at_once().starting(0),
    Flop::new("SB_DFFESR", "C").enabled_first("E").loads(0, "R", 1).starting(0),
    Flop::new("SB_DFFSS", "C").loads(1, "S", 1).starting(0),
];

pub const ECP5: &[Flop] = &[
    Flop::trellis(&[("CEMUX", "\"1"), ("REGSET", "\"RESET")]).starting(0),
    Flop::trellis(&[("CEMUX", "\"CE"), ("REGSET", "\"SET"), ("SRMODE", "\"LSR_OVER_CE")])
        .enabled("CE")
        .loads(1, "LSR", 1)
        .starting(1),
    Flop::trellis(&[("CEMUX", "\"1"), ("LSRMUX", "\"INV"), ("SRMODE", "\"ASYNC")])
        .loads(0, "LSR", 0)
        .at_once()
        .starting(0),
];

pub const XILINX: &[Flop] = &[
    Flop::new("FDRE", "C").enabled("CE").loads(0, "R", 1).with(&[("INIT", "x")]),
    Flop::new("FDSE", "C").enabled("CE").loads(1, "S", 1).starting(1),
    Flop::new("FDCE", "C").enabled("CE").loads(0, "CLR", 1).at_once().with(&[("INIT", "x")]),
    Flop::new("FDPE_1", "C")
        .falling()
        .enabled("CE")
        .loads(1, "PRE", 1)
        .at_once()
        .with(&[("INIT", "0")])
        .starting(0),
    Flop::latch("LDCE", "G").enabled("GE").loads(0, "CLR", 1).at_once().with(&[("INIT", "x")]),
];

pub const GOWIN: &[Flop] = &[
    Flop::new("DFF", "CLK").starting(0),
    Flop::new("DFFSE", "CLK").enabled("CE").loads(1, "SET", 1).starting(1),
    Flop::new("DFFNC", "CLK").falling().loads(0, "CLEAR", 1).at_once().starting(0),
];

pub const ANALOG_DEVICES: &[Flop] = &[
    Flop::new("FFRE", "C").enabled("CE").loads(0, "R", 1).with(&[("INIT", "x")]),
    Flop::new("FFSE_N", "C").falling().enabled("CE").loads(1, "S", 1).starting(1),
    Flop::new("FFCE", "C").enabled("CE").loads(0, "CLR", 1).at_once().starting(0),
];
