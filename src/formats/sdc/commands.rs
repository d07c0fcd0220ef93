//! The table of SDC commands, and those that concern the whole design.

use super::arguments::{Arguments, amount};
use super::objects::Kind;
use super::reader::{Reader, flatten};
use super::tcl::{Host, fail};
use super::{clocks, exceptions, ports, queries};
use crate::design::hierarchy::module::Direction;
use crate::formats::file::quote;
use molt::{Exception, MoltResult, Value};

/// The commands that have no bearing on setup slack before placement.
const HARMLESS: &str = "group_path set_critical_range set_fix_hold set_level_shifter_strategy \
    set_level_shifter_threshold set_max_area set_max_dynamic_power set_max_leakage_power set_min_capacitance \
    set_min_delay set_min_pulse_width set_operating_conditions set_propagated_clock set_wire_load_mode \
    set_wire_load_min_block_size create_voltage_area unset_propagated_clock";

/// The commands that are ignored although they change the slack.
const IGNORED: &str = "set_case_analysis set_clock_gating_check set_clock_sense set_clock_transition \
    set_data_check set_disable_timing set_drive set_fanout_load set_ideal_latency set_ideal_network \
    set_ideal_transition set_logic_dc set_logic_one set_logic_zero set_max_time_borrow \
    set_port_fanout_number set_resistance set_sense set_timing_derate set_voltage set_wire_load_model \
    set_wire_load_selection_group";

/// Looking at a name takes as long as this many bytes of the interpreter's work.
const WORK_PER_NAME: usize = 20;

/// A line that has run no more commands than this is in no endless loop, however much it searches.
const FREE_CALLS: usize = 100;

impl Host for Reader {
    fn call(&mut self, line: usize, name: &str, words: &[Value]) -> Option<MoltResult> {
        self.line = line;
        let result = query(self, name, words)
            .or_else(|| Some(constrain(self, name, words)?.map(|()| Value::empty())));
        result.map(|result| result.or_else(|error| fail(format!("{name}: {}", error.value()))))
    }

    fn skip(&mut self, line: usize, name: &str) {
        self.line = line;
        self.warn(format!("the unknown command {} is ignored", quote(name)));
    }

    fn take_work(&mut self) -> usize {
        let (work, calls) =
            (std::mem::take(&mut self.work), self.calls.entry(self.line).or_default());
        *calls += 1;
        if *calls > FREE_CALLS { WORK_PER_NAME * work } else { 0 }
    }
}

fn query(reader: &mut Reader, name: &str, words: &[Value]) -> Option<MoltResult> {
    let noun = name.strip_prefix("get_").map(|noun| noun.strip_suffix('s').unwrap_or(noun));
    if let Some(kind) = Kind::ALL.into_iter().find(|kind| Some(kind.noun()) == noun) {
        return Some(queries::get(reader, kind, words));
    }
    let only = || Arguments::parse(words, "-quiet", 1..=1).map(|given| given.plain[0]);
    Some(match name {
        "all_inputs" => queries::all_ports(reader, Direction::Output, words),
        "all_outputs" => queries::all_ports(reader, Direction::Input, words),
        "all_clocks" => queries::all_clocks(reader, words),
        "all_registers" => queries::all_registers(reader, words),
        "current_design" => queries::current_design(reader, words),
        "get_name" | "get_full_name" | "get_object_name" => queries::names(reader, words),
        "get_property" | "get_attribute" => queries::property(reader, words),
        "add_to_collection" => queries::combine(reader, true, words),
        "remove_from_collection" | "delete_from_list" => queries::combine(reader, false, words),
        "sizeof_collection" => only().and_then(flatten).map(|all| (all.len() as i64).into()),
        // A cell of the library is known by its name alone.
        "get_lib_cell" | "get_lib_cells" => only().cloned(),
        _ => return None,
    })
}

fn constrain(reader: &mut Reader, name: &str, words: &[Value]) -> Option<Result<(), Exception>> {
    let is_in = |list: &str| list.split_whitespace().any(|known| known == name);
    Some(match name {
        "create_clock" => clocks::create(reader, words),
        "create_generated_clock" => clocks::generate(reader, words),
        "set_clock_latency" => clocks::set_latency(reader, words),
        "set_clock_uncertainty" => clocks::set_uncertainty(reader, words),
        "set_clock_groups" => clocks::set_groups(reader, words),
        "set_input_delay" => ports::set_delay(reader, false, words),
        "set_output_delay" => ports::set_delay(reader, true, words),
        "set_driving_cell" => ports::set_driving_cell(reader, words),
        "set_input_transition" => ports::set_transition(reader, words),
        "set_load" => ports::set_load(reader, words),
        "set_false_path" => exceptions::set_false_path(reader, words),
        "set_max_delay" => exceptions::set_max_delay(reader, words),
        "set_multicycle_path" => exceptions::set_multicycle_path(reader, words),
        "set_max_fanout" | "set_max_transition" | "set_max_capacitance" => {
            set_limit(reader, name, words)
        }
        "set_dont_touch" => set_dont_touch(reader, words),
        "set_units" | "set_cmd_units" => set_units(reader, words),
        "set_hierarchy_separator" if words == ["/".into()] || words == [".".into()] => Ok(()),
        "set_hierarchy_separator" => fail("only `/` and `.` are supported"),
        "current_instance" if words.is_empty() => Ok(()),
        "current_instance" => fail("names must be given from the top module"),
        _ if is_in(HARMLESS) => Ok(()),
        _ if is_in(IGNORED) => {
            let has =
                |options: [&str; 3]| words.iter().any(|word| options.contains(&word.as_str()));
            let is_for_hold = has(["-min", "-hold", "-early"]) && !has(["-max", "-setup", "-late"]);
            if !is_for_hold && reader.ignored.insert(name.into()) {
                reader.warn(format!("`{name}` is ignored, so slacks may differ from a timer's"));
            }
            Ok(())
        }
        _ => return None,
    })
}

fn set_limit(reader: &mut Reader, name: &str, words: &[Value]) -> Result<(), Exception> {
    let given = Arguments::parse(words, "-clock_path -data_path -rise -fall", 1..=2)?;
    let is_for_all = match given.plain.get(1) {
        Some(list) => !reader.resolve(list, &[Kind::Design])?.is_empty(),
        None => true,
    };
    let (limit, unit) = match name {
        "set_max_fanout" => (&mut reader.constraints.max_fanout, 1.0),
        "set_max_transition" => (&mut reader.constraints.max_transition, reader.time),
        _ => (&mut reader.constraints.max_capacitance, reader.load),
    };
    let value = amount(given.plain[0], unit)?;
    if is_for_all && !given.only("-clock_path", "-data_path") {
        *limit = Some(value);
    }
    Ok(())
}

fn set_dont_touch(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let given = Arguments::parse(words, "", 1..=2)?;
    let objects = reader.resolve(given.plain[0], &[Kind::Cell, Kind::Net])?;
    let (points, untouched) = (reader.points(&objects, None), &mut reader.constraints.untouched);
    if given.plain.get(1).map_or(Ok(true), |flag| flag.as_bool())? {
        untouched.cells.extend(points.cells);
        untouched.nets.extend(points.nets);
    } else {
        untouched.cells.retain(|cell| !points.cells.contains(cell));
        untouched.nets.retain(|net| !points.nets.contains(net));
    }
    Ok(())
}

fn set_units(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let known = "-time= -capacitance= -resistance= -voltage= -current= -power= -distance= -digits=";
    let given = Arguments::parse(words, known, 0..=0)?;
    for (option, base, own, unit) in
        [("-time", 's', 1e-9, &mut reader.time), ("-capacitance", 'f', 1e-12, &mut reader.load)]
    {
        let Some(word) = given.get(option) else { continue };
        let size =
            size_of_unit(&word.as_str().to_ascii_lowercase(), base).map(|size| (size / own) as f32);
        match size.filter(|size| size.is_normal() && *size > 0.0) {
            Some(size) => *unit = size,
            None => return fail(format!("{} is no unit for `{option}`", quote(word.as_str()))),
        }
    }
    Ok(())
}

/// The seconds or farads in a unit such as `10ps`, where `base` is its last letter.
fn size_of_unit(text: &str, base: char) -> Option<f64> {
    let text = text.trim().strip_suffix(base)?;
    let prefixes = [('f', 1e-15), ('p', 1e-12), ('n', 1e-9), ('u', 1e-6), ('m', 1e-3)];
    let (count, size) = prefixes
        .iter()
        .find_map(|&(letter, size)| Some((text.strip_suffix(letter)?, size)))
        .unwrap_or((text, 1.0));
    Some(size * if count.is_empty() { 1.0 } else { count.trim().parse().ok()? })
}
