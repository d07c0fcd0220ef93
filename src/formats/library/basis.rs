//! Basis files, the built-in bases, and Yosys's gates. `docs/bases.md` describes the format.

use super::expression;
use crate::library::{Cell, Delay, Library};
use crate::truth::Truth;
use crate::{Error, Result};

/// The first line of every basis file.
const HEADER: &str = "basis 1";

macro_rules! techlibs {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../techlibs/", $name, ".basis")))),*]
    };
}

const BUILT_IN: [(&str, &str); 11] = techlibs!(
    "standard",
    "nand",
    "nor",
    "aig",
    "xaig",
    "yosys",
    "yosys-all",
    "ite",
    "reversible",
    "comparator",
    "7400"
);

/// The names that stand for several gates in a gate list, as in Yosys's `abc -g`.
const GATE_SETS: [(&str, &str); 8] = [
    ("simple", "AND OR XOR MUX"),
    ("cmos2", "NAND NOR"),
    ("cmos3", "NAND NOR AOI3 OAI3"),
    ("cmos4", "NAND NOR AOI3 OAI3 AOI4 OAI4"),
    ("cmos", "NAND NOR AOI3 OAI3 AOI4 OAI4 NMUX MUX XOR XNOR"),
    ("gates", "AND NAND OR NOR XOR XNOR ANDNOT ORNOT"),
    ("aig", "AND NAND OR NOR ANDNOT ORNOT"),
    ("all", "AND NAND OR NOR XOR XNOR ANDNOT ORNOT MUX NMUX AOI3 OAI3 AOI4 OAI4"),
];

/// The names of the built-in bases.
pub fn names() -> impl Iterator<Item = &'static str> {
    BUILT_IN.iter().map(|&(name, _)| name)
}

/// The built-in basis of that name, or else the basis in that file.
///
/// # Errors
/// If there is neither, or the file is malformed.
pub fn load(name_or_path: &str) -> Result<Library> {
    if let Some((name, text)) = BUILT_IN.iter().find(|(name, _)| *name == name_or_path) {
        return parse(text, name);
    }
    match crate::formats::file::read_text(name_or_path.as_ref()) {
        Ok(text) => parse(&text, name_or_path),
        Err(Error::Io { source, .. }) if source.kind() == std::io::ErrorKind::NotFound => {
            let names = names().collect::<Vec<_>>().join(", ");
            let message = format!("basis `{name_or_path}` is neither a file nor one of: {names}");
            Err(Error::Invalid(message))
        }
        Err(error) => Err(error),
    }
}

/// Every gate cell of Yosys that has at most six inputs, `$_BUF_` included, each costing 1.
pub fn yosys_cells() -> Library {
    load("yosys-all").expect("the built-in bases are well formed")
}

/// The Yosys gates in `list`, which is spelled as for `abc -g`: `AND,XOR`, `cmos4`, `all,-MUX`.
///
/// `$_NOT_` is always there. A list that begins by removing a gate starts from the `yosys` basis.
///
/// # Errors
/// [`Error::Usage`] if a name is unknown or no gate is left.
pub fn from_gate_list(list: &str) -> Result<Library> {
    let set = |name: &str| GATE_SETS.iter().find(|set| set.0 == name).map(|set| set.1.split(' '));
    let all = || set("all").into_iter().flatten();
    let mut chosen: Vec<&str> = Vec::new();
    if list.starts_with('-') {
        chosen.extend(set("gates").into_iter().flatten().chain(["MUX"]));
    }
    for item in list.split(',').map(str::trim).filter(|item| !["", "NOT"].contains(item)) {
        let name = item.strip_prefix('-').unwrap_or(item);
        let gates: Vec<&str> = match set(name) {
            Some(gates) => gates.collect(),
            None => all().filter(|&gate| gate == name).collect(),
        };
        if gates.is_empty() {
            let known: Vec<&str> = all().chain(GATE_SETS.map(|set| set.0)).collect();
            let known = known.join(", ");
            return Err(Error::Usage(format!("unknown gate `{name}`; choose from: {known}")));
        }
        chosen.retain(|gate| !gates.contains(gate));
        if name == item {
            chosen.extend(gates);
        }
    }
    if chosen.is_empty() {
        return Err(Error::Usage(format!("the gate list `{list}` leaves no gate but NOT")));
    }
    chosen.push("NOT");
    let mut library = Library::new(list);
    for (_, cell) in yosys_cells().cells() {
        if chosen.contains(&cell.name.trim_matches(['$', '_'])) {
            library.add(cell.clone());
        }
    }
    Ok(library)
}

/// Reads the text of a basis file. `file` names the library, and the file in messages.
///
/// # Errors
/// [`Error::Parse`] if the text is malformed.
pub fn parse(text: &str, file: &str) -> Result<Library> {
    let at = |line: usize, message: String| Error::Parse { file: file.into(), line, message };
    let lines = text.trim_start_matches('\u{feff}').lines();
    let lines = lines.map(|line| line.split('#').next().unwrap_or_default().trim());
    let mut lines = (1..).zip(lines).filter(|(_, line)| !line.is_empty());
    let (first, header) = lines.next().unwrap_or((1, ""));
    match header.split_whitespace().collect::<Vec<_>>()[..] {
        ["basis", "1"] => {}
        ["basis", version] => {
            return Err(at(first, format!("this qsynth reads `{HEADER}`, not version {version}")));
        }
        _ => return Err(at(first, format!("a basis file begins with the line `{HEADER}`"))),
    }
    let mut library = Library::new(file);
    for (number, line) in lines {
        let cell = parse_cell(line).map_err(|message| at(number, message))?;
        if library.find(&cell.name).is_some() {
            return Err(at(number, format!("cell `{}` is defined twice", cell.name)));
        }
        library.add(cell);
    }
    if library.cells().len() == 0 {
        return Err(at(first, "the basis has no cell".into()));
    }
    Ok(library)
}

/// Reads `cell NAME(PIN, …) [cost X] [delay X]: PIN = EXPRESSION; …`.
fn parse_cell(line: &str) -> std::result::Result<Cell, String> {
    let parts = || {
        let (head, body) = line.split_once(':')?;
        let (keyword, head) = head.split_once(char::is_whitespace)?;
        let (name, head) = head.split_once('(')?;
        let (pins, settings) = head.split_once(')')?;
        let named = keyword == "cell" && name.split_whitespace().count() == 1;
        named.then_some((name.trim(), pins, settings, body))
    };
    let (name, pins, settings, body) =
        parts().ok_or("expected a line like `cell NAND(A, B) cost 1: Y = !(A & B)`")?;
    let cell = || {
        let mut cell = parse_pins(name, pins, body)?;
        apply_settings(&mut cell, settings)?;
        Ok(cell)
    };
    cell().map_err(|message: String| format!("cell `{name}`: {message}"))
}

fn parse_pins(name: &str, inputs: &str, body: &str) -> std::result::Result<Cell, String> {
    let inputs: Vec<&str> = inputs.split([',', ' ', '\t']).filter(|pin| !pin.is_empty()).collect();
    let mut outputs = Vec::new();
    for equation in body.split(';').map(str::trim).filter(|equation| !equation.is_empty()) {
        let (pin, text) = equation
            .split_once('=')
            .ok_or_else(|| format!("expected `PIN = EXPRESSION`, not `{equation}`"))?;
        let (pin, text) = (pin.trim(), text.trim());
        let function = expression::parse(text, &inputs)
            .map_err(|error| format!("pin `{pin}` has function \"{text}\", which {error}"))?;
        outputs.push((pin, function));
    }
    if !(1..=Truth::MAX_INPUTS).contains(&outputs.len()) {
        return Err(format!("{} outputs, where 1 to 6 are allowed", outputs.len()));
    }
    let pins: Vec<&str> = inputs.iter().copied().chain(outputs.iter().map(|o| o.0)).collect();
    for (index, pin) in pins.iter().enumerate() {
        if !expression::is_pin_name(pin) {
            return Err(format!("`{pin}` cannot name a pin"));
        }
        if pins[..index].contains(pin) {
            return Err(format!("two pins are called `{pin}`"));
        }
    }
    Ok(Cell::new(name, &inputs, &outputs))
}

fn apply_settings(cell: &mut Cell, settings: &str) -> std::result::Result<(), String> {
    let mut words = settings.split_whitespace();
    while let Some(key) = words.next() {
        let value = words.next().and_then(|word| word.parse::<f64>().ok());
        let value = value.filter(|value| (0.0..=1e9).contains(value));
        let value = value.ok_or_else(|| format!("`{key}` needs a number from 0 to 1e9"));
        match key {
            "cost" => cell.cost = value?,
            "delay" => {
                let delay = Delay::Fixed(value? as f32);
                cell.outputs.iter_mut().for_each(|output| output.delay = delay.clone());
            }
            _ => return Err(format!("unknown setting `{key}`; there are `cost` and `delay`")),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell_names(library: &Library) -> String {
        library.cells().map(|(_, cell)| cell.name.as_str()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn built_in_bases_agree_on_yosys_gates() {
        let yosys = yosys_cells();
        for name in names() {
            for (_, cell) in load(name).unwrap().cells().filter(|c| c.1.name.starts_with('$')) {
                let model = &yosys[yosys.find(&cell.name).unwrap()];
                assert_eq!(cell.inputs, model.inputs);
                assert_eq!(cell.outputs[0].function, model.outputs[0].function, "{}", cell.name);
            }
        }
    }

    #[test]
    fn gate_lists_read_as_in_yosys() {
        let gates = |list| cell_names(&from_gate_list(list).unwrap());
        assert_eq!(gates("XOR,AND"), "$_NOT_ $_AND_ $_XOR_");
        assert_eq!(gates("cmos3,-NOR"), "$_NOT_ $_NAND_ $_AOI3_ $_OAI3_");
        assert_eq!(gates("-aig"), "$_NOT_ $_XOR_ $_XNOR_ $_MUX_");
        assert!(from_gate_list("AND,FOO").is_err() && from_gate_list("AND,-AND").is_err());
    }

    #[test]
    fn a_cell_has_its_cost_delay_and_outputs() {
        let text = "basis 1\ncell HA(A, B) delay 2 cost 1.5: S = A ^ B; C = A B # half adder";
        let library = parse(text, "my.basis").unwrap();
        let cell = &library[library.find("HA").unwrap()];
        assert_eq!((cell.cost, &cell.outputs[1].delay), (1.5, &Delay::Fixed(2.0)));
        assert_eq!(cell.outputs[1].function, Truth::var(0) & Truth::var(1));
    }

    #[test]
    fn mistakes_name_the_line() {
        let message = |text: &str| parse(text, "f").unwrap_err().to_string();
        assert_eq!(message(""), "f:1: a basis file begins with the line `basis 1`");
        assert_eq!(message("\nbasis 2"), "f:2: this qsynth reads `basis 1`, not version 2");
        for (line, expected) in [
            ("cell N(A): Y = A +", "pin `Y` has function \"A +\", which ends after an operator"),
            ("cell N(A): A = !A", "two pins are called `A`"),
            ("cell N(A) cost -1: Y = A", "`cost` needs a number from 0 to 1e9"),
            ("cell N(A):", "0 outputs, where 1 to 6 are allowed"),
        ] {
            assert_eq!(message(&format!("basis 1\n{line}")), format!("f:2: cell `N`: {expected}"));
        }
    }
}
