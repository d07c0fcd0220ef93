//! Every SDC command: its options, what runs it, and what it may bear on if it is not understood.

use super::arguments::{Arguments, Outcome};
use super::commands::{clocks, design, exceptions, networks, ports};
use super::objects::Kind;
use super::queries::{get, properties, registers};
use super::reader::Reader;
use crate::design::hierarchy::module::Direction;
use std::ops::RangeInclusive;

#[derive(Clone, Copy)]
pub enum Action {
    Constrain(fn(&mut Reader, &Arguments) -> Outcome),
    Query(fn(&mut Reader, &Arguments) -> Outcome<String>),
    /// It has no bearing on the longest paths before placement, whatever its arguments.
    Harmless,
    /// OpenSTA has it, and it may have.
    NotFollowed,
}

/// The paths that a command may bear on.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Those from, through or to the objects among its words, and for `Nets` the nets of those too.
    Objects,
    Nets,
    Design,
    /// Every path, and the answer depends on the logic before and after those objects.
    Cones,
}

pub struct Command {
    /// One or more, with spaces between.
    names: &'static str,
    /// With `=` after each that takes a value. One that the action does not ask for is doubted.
    pub options: &'static str,
    /// How many other words it takes.
    pub plain: RangeInclusive<usize>,
    pub action: Action,
    pub reach: Reach,
}

const ANY: RangeInclusive<usize> = 0..=usize::MAX;

const fn constraint(
    names: &'static str,
    options: &'static str,
    plain: RangeInclusive<usize>,
    reach: Reach,
    run: fn(&mut Reader, &Arguments) -> Outcome,
) -> Command {
    Command { names, options, plain, action: Action::Constrain(run), reach }
}

/// Nothing tells what the script does with the result of a query, so it may bear on every path.
const fn query(
    names: &'static str,
    options: &'static str,
    plain: RangeInclusive<usize>,
    run: fn(&mut Reader, &Arguments) -> Outcome<String>,
) -> Command {
    Command { names, options, plain, action: Action::Query(run), reach: Reach::Design }
}

const fn listed(names: &'static str, action: Action, reach: Reach) -> Command {
    Command { names, options: "", plain: ANY, action, reach }
}

const GET: &str =
    "-hierarchical -regexp -nocase -leaf -of_objects= -filter= -hsc= -include_generated_clocks";
const PATHS: &str = "-from= -rise_from= -fall_from= -through= -rise_through= -fall_through= -to= -rise_to= \
    -fall_to= -rise -fall -setup -hold -start -end -reset_path -ignore_clock_latency -datapath_only";
const DELAY: &str = "-clock= -clock_fall -rise -fall -max -min -add_delay -reference_pin= -level_sensitive \
    -source_latency_included -network_latency_included";
const RANGE: &str = "-rise -fall -min -max";
const LIMIT: &str = "-clock_path -data_path -rise -fall";
const UNITS: &str =
    "-time= -capacitance= -resistance= -voltage= -current= -power= -distance= -digits=";

static COMMANDS: &[Command] = &[
    query("get_ports", GET, ANY, |reader, given| get::get(reader, Kind::Port, given)),
    query("get_pins", GET, ANY, |reader, given| get::get(reader, Kind::Pin, given)),
    query("get_cells", GET, ANY, |reader, given| get::get(reader, Kind::Cell, given)),
    query("get_nets", GET, ANY, |reader, given| get::get(reader, Kind::Net, given)),
    query("get_clocks", GET, ANY, |reader, given| get::get(reader, Kind::Clock, given)),
    query("get_designs", GET, ANY, |reader, given| get::get(reader, Kind::Design, given)),
    query("get_lib_cells", GET, ANY, |reader, given| get::get(reader, Kind::LibraryCell, given)),
    query("all_inputs", "-no_clocks", 0..=0, |reader, given| {
        get::all_ports(reader, Direction::Output, given)
    }),
    query("all_outputs", "", 0..=0, |reader, given| {
        get::all_ports(reader, Direction::Input, given)
    }),
    query("all_clocks", "", 0..=0, get::all_clocks),
    query(
        "all_registers",
        "-cells -data_pins -clock_pins -async_pins -output_pins -level_sensitive -edge_triggered \
         -no_hierarchy -clock= -rise_clock= -fall_clock=",
        0..=0,
        registers::all_registers,
    ),
    query("current_design", "", 0..=1, get::current_design),
    query("filter_collection filter", "", 2..=2, get::filter_collection),
    query("add_to_collection", "-unique", 2..=2, |reader, given| get::combine(reader, true, given)),
    query("remove_from_collection delete_from_list", "", 2..=2, |reader, given| {
        get::combine(reader, false, given)
    }),
    query("sizeof_collection", "", 1..=1, get::size),
    query("get_name", "", 1..=1, |reader, given| properties::names(reader, "name", given)),
    query("get_full_name get_object_name", "", 1..=1, |reader, given| {
        properties::names(reader, "full_name", given)
    }),
    query("get_property get_attribute", "-object_type=", 2..=2, properties::get_property),
    constraint(
        "create_clock",
        "-name= -period= -waveform= -add",
        ANY,
        Reach::Design,
        clocks::create,
    ),
    constraint(
        "create_generated_clock",
        "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -edges= -edge_shift= \
         -invert -combinational -add",
        1..=usize::MAX,
        Reach::Design,
        clocks::generate,
    ),
    constraint(
        "set_clock_groups",
        "-name= -group= -asynchronous -logically_exclusive -physically_exclusive -exclusive -allow_paths",
        0..=0,
        Reach::Design,
        clocks::set_groups,
    ),
    constraint(
        "set_clock_latency",
        "-source -clock= -rise -fall -min -max -early -late",
        2..=2,
        Reach::Objects,
        networks::set_latency,
    ),
    constraint(
        "set_clock_uncertainty",
        "-from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -rise -fall -setup -hold",
        1..=2,
        Reach::Objects,
        networks::set_uncertainty,
    ),
    constraint("set_clock_transition", RANGE, 2..=2, Reach::Objects, networks::set_transition),
    constraint("set_propagated_clock", "", 1..=1, Reach::Objects, |reader, given| {
        networks::propagate(reader, true, given)
    }),
    constraint("unset_propagated_clock", "", 1..=1, Reach::Objects, |reader, given| {
        networks::propagate(reader, false, given)
    }),
    constraint(
        "set_sense set_clock_sense",
        "-type= -clocks= -stop_propagation -positive -negative -pulse=",
        1..=1,
        Reach::Objects,
        networks::set_sense,
    ),
    constraint(
        "set_clock_gating_check",
        "-setup= -hold= -rise -fall -high -low",
        0..=1,
        Reach::Objects,
        networks::set_gating_check,
    ),
    constraint("set_max_time_borrow", "", 2..=2, Reach::Objects, networks::limit_borrowing),
    constraint("set_input_delay", DELAY, 2..=2, Reach::Objects, |reader, given| {
        ports::set_delay(reader, false, given)
    }),
    constraint("set_output_delay", DELAY, 2..=2, Reach::Objects, |reader, given| {
        ports::set_delay(reader, true, given)
    }),
    constraint(
        "set_driving_cell",
        "-lib_cell= -library= -pin= -from_pin= -input_transition_rise= -input_transition_fall= -multiply_by= \
         -clock= -clock_fall -rise -fall -min -max -dont_scale -no_design_rule",
        1..=1,
        Reach::Nets,
        ports::set_driving_cell,
    ),
    constraint("set_drive", RANGE, 2..=2, Reach::Nets, ports::set_drive),
    constraint(
        "set_input_transition",
        "-rise -fall -min -max -clock= -clock_fall",
        2..=2,
        Reach::Nets,
        ports::set_transition,
    ),
    constraint(
        "set_load",
        "-pin_load -wire_load -subtract_pin_load -rise -fall -min -max",
        2..=2,
        Reach::Nets,
        ports::set_load,
    ),
    constraint("set_false_path", PATHS, 0..=0, Reach::Objects, exceptions::set_false_path),
    constraint("set_max_delay", PATHS, 1..=1, Reach::Objects, exceptions::set_max_delay),
    constraint("set_min_delay", PATHS, 1..=1, Reach::Objects, exceptions::set_min_delay),
    constraint(
        "set_multicycle_path",
        PATHS,
        1..=1,
        Reach::Objects,
        exceptions::set_multicycle_path,
    ),
    constraint("unset_path_exceptions reset_path", PATHS, 0..=0, Reach::Objects, exceptions::unset),
    constraint("set_max_fanout", "", 1..=2, Reach::Nets, design::set_max_fanout),
    constraint("set_max_transition", LIMIT, 1..=2, Reach::Nets, design::set_max_transition),
    constraint("set_max_capacitance", LIMIT, 1..=2, Reach::Nets, design::set_max_capacitance),
    constraint(
        "set_timing_derate",
        "-early -late -rise -fall -clock -data -cell_delay -net_delay -cell_check",
        1..=2,
        Reach::Objects,
        design::set_derate,
    ),
    constraint("set_case_analysis", "", 2..=2, Reach::Objects, design::set_case_analysis),
    constraint("set_logic_zero", "", 1..=1, Reach::Objects, |reader, given| {
        design::set_value(reader, false, given.plain[0])
    }),
    constraint("set_logic_one", "", 1..=1, Reach::Objects, |reader, given| {
        design::set_value(reader, true, given.plain[0])
    }),
    constraint(
        "set_disable_timing",
        "-from= -to=",
        1..=1,
        Reach::Objects,
        design::set_disable_timing,
    ),
    constraint("set_dont_touch", "", 1..=2, Reach::Objects, design::set_dont_touch),
    constraint("set_property", "-dict=", 1..=3, Reach::Objects, design::set_property),
    constraint(
        "set_operating_conditions",
        "-analysis_type=",
        0..=1,
        Reach::Design,
        design::set_conditions,
    ),
    constraint("set_units", UNITS, 0..=0, Reach::Design, |reader, given| {
        design::set_units(reader, true, given)
    }),
    constraint("set_cmd_units", UNITS, 0..=0, Reach::Design, |reader, given| {
        design::set_units(reader, false, given)
    }),
    constraint("set_hierarchy_separator", "", 1..=1, Reach::Design, design::set_separator),
    constraint("current_instance", "", 0..=1, Reach::Design, design::current_instance),
    listed(
        "group_path set_critical_range set_fix_hold set_level_shifter_strategy set_level_shifter_threshold \
         set_max_area set_max_dynamic_power set_max_leakage_power set_min_capacitance set_min_pulse_width \
         set_wire_load_mode set_wire_load_min_block_size create_voltage_area set_logic_dc set_power_activity \
         suppress_msg unsuppress_msg check_setup report_checks report_units report_wns report_tns \
         report_worst_slack report_clock_properties",
        Action::Harmless,
        Reach::Design,
    ),
    listed(
        "set_data_check set_disable_inferred_clock_gating set_ideal_latency set_ideal_net set_ideal_network \
         set_ideal_transition set_assigned_check set_assigned_delay unset_input_delay unset_output_delay",
        Action::NotFollowed,
        Reach::Objects,
    ),
    listed(
        "set_resistance set_port_fanout_number set_fanout_load set_assigned_transition",
        Action::NotFollowed,
        Reach::Nets,
    ),
    listed(
        "set_wire_load_model set_wire_load_selection_group set_voltage set_pvt set_app_var delete_clock \
         delete_generated_clock unset_case_analysis unset_clock_groups unset_clock_latency \
         unset_clock_transition unset_clock_uncertainty unset_data_check unset_disable_timing \
         unset_timing_derate get_lib_pins get_libs get_timing_edges",
        Action::NotFollowed,
        Reach::Design,
    ),
    listed("get_fanin get_fanout", Action::NotFollowed, Reach::Cones),
];

/// The name of every command.
pub fn names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().flat_map(|command| command.names.split_whitespace())
}

/// The command called `name`, or as in OpenSTA the only one whose name begins so.
pub fn find(name: &str) -> Option<&'static Command> {
    let with = |test: &dyn Fn(&str) -> bool| {
        Vec::from_iter(COMMANDS.iter().filter(|command| command.names.split_whitespace().any(test)))
    };
    match (&with(&|own| own == name)[..], name.contains('_')) {
        (&[command], _) => Some(command),
        (_, true) => with(&|own| own.starts_with(name)).try_into().ok().map(|[only]: [_; 1]| only),
        _ => None,
    }
}
