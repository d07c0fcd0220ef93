//! Constraint file in, constraints and warnings out.

use crate::design::clocks::constraints::{
    Constraints, Derated, EARLY, LATE, Point, Points, PortDelay, Rule, Target,
};
use crate::design::hierarchy::flat::{Flat, Owner};
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, Port, Wire};
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::extractor::{Choice, Extractor};
use crate::design::pins::setting::Design;
use crate::formats::basis;
use std::collections::BTreeMap;

fn cell(name: &str, kind: &str, pins: &str, nets: &[u32]) -> Instance {
    let mut instance = Instance { name: name.into(), ..Instance::new(kind) };
    for (pin, &net) in pins.split(' ').zip(nets) {
        instance.connect(pin, Direction::Unknown, Net(net));
    }
    instance
}

/// `wires` have the nets from 3 on. The first are `inputs`, and the next `outputs`.
fn module(
    name: &str,
    [inputs, outputs]: [usize; 2],
    wires: &[(&str, i32)],
    instances: Vec<Instance>,
) -> Module {
    let wires = Vec::from_iter((3..).zip(wires).map(|(net, &(name, index))| Wire {
        name: name.into(),
        index,
        net: Net(net),
    }));
    let port = |(at, wire): (usize, &Wire)| Port {
        name: wire.name.clone(),
        bit: wires[..at].iter().filter(|earlier| earlier.name == wire.name).count() as u32,
        direction: if at < inputs { Direction::Input } else { Direction::Output },
        net: wire.net,
    };
    let ports = wires.iter().take(inputs + outputs).enumerate().map(port).collect();
    Module {
        name: name.into(),
        nets: 3 + wires.len() as u32,
        ports,
        wires,
        instances,
        ..Module::default()
    }
}

/// The ports are `clk`, `other`, `data[2]`, `data[3]` and `out`.
fn read(text: &str) -> Result<(Constraints, Vec<String>), String> {
    let ports = [("clk", 0), ("other", 0), ("data", 2), ("data", 3), ("out", 0)];
    let inner =
        [("state", 0), ("state", 1), ("late", 0), ("half", 0), ("both", 0), ("flat.sync", 0)];
    let instances = vec![
        cell("$1", "$_DFF_P_", "C D Q", &[3, 5, 8]),
        cell("$2", "$_DFF_P_", "C D Q", &[3, 6, 9]),
        cell("buffer", "$_BUF_", "A Y", &[3, 10]),
        cell("divider", "$_DFF_P_", "C D Q", &[10, 8, 11]),
        cell("gate", "$_AND_", "A B Y", &[3, 4, 12]),
        cell("$3", "$_DLATCH_P_", "E D Q", &[4, 9, 13]),
        cell("u", "sub", "c d q", &[11, 13, 7]),
    ];
    let top = module("top", [4, 1], &[&ports[..], &inner].concat(), instances);
    let register = cell("$4", "$_DFF_P_", "C D Q", &[3, 4, 5]);
    let sub = module("sub", [2, 1], &[("c", 0), ("d", 0), ("q", 0)], vec![register]);
    let choice = Choice {
        named: None,
        lut_width: None,
        family: None,
        defines_types: false,
        gates: basis::yosys_cells(),
        usual_gates: basis::load("yosys").unwrap(),
        restrict: Box::new(|_| {}),
    };
    let extractor = Extractor::new(Hierarchy::new(vec![top, sub], Vec::new()), choice);
    let (flat, mut warnings) = (Flat::new(&extractor.design, &extractor.catalog), Vec::new());
    let design = Design { flat: &flat, catalog: &extractor.catalog, technology: None };
    let constraints = super::read(text, "t.sdc", design, &mut warnings);
    Ok((constraints.map_err(|error| error.to_string())?, warnings))
}

/// What `text` asks after a clock `c` is defined, which must bring no warning.
#[track_caller]
fn quietly(text: &str) -> Constraints {
    let (constraints, warnings) =
        read(&format!("create_clock -name c -period 10 clk\n{text}")).unwrap();
    assert_eq!(warnings, [""; 0]);
    constraints
}

fn delays(all: &BTreeMap<u32, Vec<PortDelay>>) -> Vec<(u32, usize, bool, [Option<f32>; 2])> {
    let own =
        |port: u32, found: &PortDelay| (port, found.clock.unwrap(), found.is_falling, found.delay);
    all.iter()
        .flat_map(|(&port, delays)| delays.iter().map(move |found| own(port, found)))
        .collect()
}

/// An instance of the top module, by its position.
fn top(instance: u32) -> Owner {
    Owner { scope: 0, instance }
}

fn points(list: &Points) -> Vec<Point> {
    list.points().collect()
}

#[test]
fn a_file_in_the_manner_of_the_open_flows_is_read() {
    let constraints = quietly(
        r#"current_design top
        set ::env(Q_PORT) clk
        set_units -time ps -capacitance 1000fF
        if { [info exists ::env(Q_PORT)] } { set ::pin [lindex $::env(Q_PORT) 0] }
        puts "\[INFO] Using $pin"
        set period 4000
        create_clock {*}[get_ports $pin] -name c -period $period
        set at [lsearch [all_inputs] [get_port $pin]]
        set rest [lreplace [all_inputs] $at $at ""]
        if {[lsearch -all -inline -not -exact [all_inputs] [get_ports clk]] ne [all_inputs -no_clocks]} {error differ}
        set_input_delay [expr $period * 0.25] -clock [get_clocks c] $rest
        set_output_delay -clock c [expr {[get_property [get_clocks c] period] / 8}] [all_outputs]
        set_load [expr 250 / 1000.0] [all_outputs]
        set_max_fanout 10 [current_design]
        set_max_transition 750 [current_design]
        set_propagated_clock [all_clocks]
        set_timing_derate -early 0.95"#,
    );
    let near = |found: f32, expected: f32| assert!((found - expected).abs() < 1e-5, "{found}");
    let [clock] = &constraints.clocks[..] else { panic!("{constraints:?}") };
    assert_eq!((&clock.sources[..], clock.is_propagated), (&[Point::Port(0)][..], true));
    near(clock.period, 4.0);
    assert_eq!(Vec::from_iter(constraints.input_delays.keys().copied()), [1, 2, 3]);
    near(constraints.input_delays[&1][0].delay[1].unwrap(), 1.0);
    near(constraints.output_delays[&4][0].delay[0].unwrap(), 0.5);
    near(constraints.max_transition.unwrap(), 0.75);
    assert_eq!(
        (constraints.port_loads[&4][0][LATE], constraints.max_fanout),
        ([0.25; 2], Some(10.0))
    );
    let factors =
        |bound| constraints.derates.factors(Derated::CellDelay { is_clock: true }, bound, "", None);
    assert_eq!([EARLY, LATE].map(factors), [[0.95; 2], [1.0; 2]]);
}

#[test]
fn queries_find_objects_by_every_name() {
    for (query, names) in [
        ("get_ports data[3]", "data[3]"),
        ("get_ports {data\\[2\\] o?t}", "data[2] out"),
        ("get_ports data[*]", "data[2] data[3]"),
        ("get_ports {data clk[0]}", "data[2] data[3] clk"),
        ("get_ports -quiet {data[0]}", ""),
        ("get_ports -regexp {o.*}", "other out"),
        ("get_cells {state[1] state_reg[0]}", "$2 $1"),
        ("get_cells *_reg*", "$1 $2 divider $3"),
        ("get_cells {flat/sync_reg u/q}", "$3 u/$4"),
        ("get_cells -hier {sync q_reg}", "$3 u/$4"),
        ("get_cells -quiet q", ""),
        ("get_pins {state_reg[0]/CLK gate/? u/d}", "$1/C gate/A gate/B gate/Y u/d"),
        ("get_pins -hierarchical q_reg/D", "u/$4/D"),
        ("get_nets {u/c st*}", "u/c state[0] state[1]"),
        ("get_cells {d* *ate}", "divider gate"),
        ("get_ports -filter {direction == input && name !~ d*}", "clk other"),
        ("get_ports -filter {DIRECTION == OUT || (NAME == \"clk\")}", "clk out"),
        (
            "get_cells -hier -filter {is_sequential && !(ref_name =~ *LATCH*) && name != $1}",
            "$2 divider u/$4",
        ),
        ("get_pins -of_objects [get_cells gate] -filter {lib_pin_name == Y}", "gate/Y"),
        ("get_pins -of_objects [get_nets half]", "divider/Q u/c"),
        ("get_pins -leaf -of_objects [get_nets half]", "divider/Q u/$4/C"),
        ("get_clocks -of_objects [get_pins divider/C] -filter {period < 2}", "c"),
        ("all_registers -clock c", "$1 $2 divider"),
        ("all_registers -fall_clock c", ""),
        ("get_pins -of_objects [get_cells buffer]", "buffer/A buffer/Y"),
        ("get_cells -of_objects [get_nets late]", "buffer divider"),
        ("get_nets -of_objects [get_pins gate/Y]", "both"),
        ("get_clocks -of_objects [get_ports clk]", "c"),
        ("all_registers -edge_triggered", "$1 $2 divider u/$4"),
        ("all_registers -level_sensitive -data_pins", "$3/D"),
        ("remove_from_collection [all_inputs] {clk data}", "other"),
    ] {
        let found = read(&format!(
            "create_clock -name c -period 1 clk; error <[join [get_full_name [{query}]]]>"
        ));
        assert_eq!(found.unwrap_err(), format!("t.sdc:1: <{names}>"), "{query}");
    }
}

#[test]
fn generated_clocks_follow_their_masters() {
    for (options, period, edges) in [
        ("-source clk -divide_by 2", 20.0, [0.0, 10.0]),
        ("-source divider/C -divide_by 3 -invert", 30.0, [15.0, 30.0]),
        ("-source u/c -multiply_by 2 -duty_cycle 20", 5.0, [0.0, 1.0]),
        ("-source both -master_clock c -edges {2 4 8} -edge_shift {0 1 0}", 30.0, [5.0, 16.0]),
    ] {
        let clock =
            &quietly(&format!("create_generated_clock {options} [get_pins divider/Q]")).clocks[1];
        assert_eq!((&*clock.name, &clock.sources[..]), ("divider/Q", &[Point::Pin(top(3), 2)][..]));
        let found = [clock.period - period, clock.edges[0] - edges[0], clock.edges[1] - edges[1]];
        assert!(found.iter().all(|error| error.abs() < 1e-5), "{options}: {clock:?}");
    }
}

#[test]
fn clocks_are_related_and_replaced() {
    let constraints = quietly(
        "set_clock_groups -asynchronous -group c
        create_clock -period 4 -waveform {1 2} other
        create_clock -name v -period 5
        set_clock_latency -source 1 c; set_clock_latency -source -early -fall 0.5 c
        set_clock_latency -max 2 [get_ports clk]
        set_clock_uncertainty 0.5 v; set_clock_uncertainty -hold 9 v; set_clock_uncertainty -from c -fall_to v 1",
    );
    assert_eq!(constraints.unrelated, [[0, 1], [0, 2], [1, 0], [2, 0]].into_iter().collect());
    assert_eq!(
        constraints.source_latencies[&(Some(0), None)],
        [[Some(1.0), Some(0.5)], [Some(1.0); 2]]
    );
    assert_eq!(
        constraints.network_latencies[&(None, Some(Point::Port(0)))],
        [[None; 2], [Some(2.0); 2]]
    );
    assert_eq!((constraints.clocks[1].edges, constraints.clocks[2].uncertainty), ([1.0, 2.0], 0.5));
    let between = [false, true].map(|is_falling| ([(0, is_falling), (2, true)], 1.0));
    assert_eq!(constraints.uncertainties, between.into_iter().collect());
    for (add, kept) in [("", 0), ("-add", 1)] {
        let constraints = quietly(&format!(
            "set_input_delay 1 -clock c other; create_clock {add} -name d -period 3 clk"
        ));
        assert_eq!(
            (constraints.clocks[0].sources.len(), delays(&constraints.input_delays).len()),
            (kept, kept)
        );
    }
}

#[test]
fn later_port_constraints_replace_or_join_earlier_ones() {
    let constraints = quietly(
        "create_clock -name v -period 5
        set_input_delay 1 -clock c [all_inputs]
        set_input_delay -2 -clock v other
        set_input_delay 3 -clock c -fall data[2]; set_input_delay -min 9 -clock c data[2]
        set_input_delay 4 -clock v -clock_fall -add_delay data[3]; set_input_delay 0 -clock c -add data[3]
        set_input_transition 1 other; set_input_transition -fall 2 other
        set_load 1 out; set_load -wire_load 2 out; set_load 4 [get_nets late]",
    );
    let expected = [
        (1, 1, false, [Some(-2.0); 2]),
        (2, 0, false, [Some(1.0), Some(3.0)]),
        (3, 0, false, [Some(1.0); 2]),
        (3, 1, true, [Some(4.0); 2]),
    ];
    assert_eq!(delays(&constraints.input_delays), expected);
    assert_eq!(constraints.drivers[&1][LATE].clone().map(|driver| driver.slew), [1.0, 2.0]);
    assert_eq!(constraints.port_loads[&4].map(|load| load[LATE][0]), [1.0, 2.0]);
    assert_eq!(
        Vec::from_iter(constraints.wire_loads.into_values()),
        [(Point::Net(0, Net(10)), [4.0; 2])]
    );
}

#[test]
fn exceptions_keep_their_points() {
    let constraints = quietly(
        "set_false_path -quiet -fall_from c -through gate/B -rise_through [get_nets both] -to {out u/q_reg}
        set_multicycle_path 3 -setup -start -from state_reg[*]; set_multicycle_path 2 -hold -from c
        set_max_delay 1.5 -fall -to [all_outputs]
        set_dont_touch [get_cells {g* b*}]; set_dont_touch late; set_dont_touch [get_cells g*] false",
    );
    let [first, second, third] = &constraints.exceptions[..] else { panic!("{constraints:?}") };
    let from = Points { targets: vec![Target::Clock(0)], edge: Some(1) };
    assert_eq!((first.rule, &first.from), (Rule::False, &Some(from)));
    assert_eq!(points(&first.through[0]), [Point::Pin(top(4), 1)]);
    assert_eq!(
        (points(&first.through[1]), first.through[1].edge),
        (vec![Point::Net(0, Net(12))], Some(0))
    );
    let inner = Point::Cell(Owner { scope: 1, instance: 0 });
    assert_eq!(points(first.to.as_ref().unwrap()), [Point::Port(4), inner]);
    assert_eq!(second.rule, Rule::Multicycle { cycles: 3, of_launch: true });
    assert_eq!(points(second.from.as_ref().unwrap()), [0, 1].map(|at| Point::Cell(top(at))));
    assert_eq!(
        (third.rule, third.end_edge),
        (Rule::MaxDelay { time: 1.5, ignores_latency: false }, Some(1))
    );
    assert_eq!(
        constraints.untouched,
        [Point::Cell(top(2)), Point::Net(0, Net(10))].into_iter().collect()
    );
    assert_eq!(constraints.held, [top(2), top(4)]);
}

#[test]
fn a_later_exception_replaces_or_resets_an_earlier_one_only_where_they_overlap() {
    let starts = |text: &str| {
        let exceptions = quietly(text).exceptions;
        Vec::from_iter(
            exceptions.iter().map(|found| (found.rule, points(found.from.as_ref().unwrap()))),
        )
    };
    let limit = |time| Rule::MaxDelay { time, ignores_latency: false };
    let [low, high] = [2, 3].map(|port| vec![Point::Port(port)]);
    assert_eq!(
        starts("set_max_delay 1 -from data; set_max_delay 9 -from data[3]"),
        [(limit(1.0), low.clone()), (limit(9.0), high.clone())]
    );
    let cycles = Rule::Multicycle { cycles: 2, of_launch: false };
    assert_eq!(
        starts(
            "set_false_path -from data -to out; set_multicycle_path 2 -reset_path -from data[3]"
        ),
        [(Rule::False, low.clone()), (cycles, high.clone())]
    );
    assert_eq!(
        starts("set_false_path -from data; set_max_delay 9 -reset_path -from data[3]"),
        [(Rule::False, low), (limit(9.0), high)]
    );
    let text = "set_false_path -from data; set_min_delay 0 -reset_path -from data";
    assert!(read(text).unwrap().0.exceptions.is_empty());
}

#[test]
fn what_is_not_followed_gets_a_warning_and_its_paths_are_held() {
    let all = &[Target::Design][..];
    let other = &[Target::Point(Point::Port(1))][..];
    for (text, warning, doubted) in [
        ("derive_pll_clocks", "the command `derive_pll_clocks` is unknown, so no path may", all),
        ("catch {set_magic 1}", "the command `set_magic` is unknown", all),
        ("catch {set_load -1 out}", "set_load: `-1` is negative", all),
        ("set sta_crpr_enabled 0", "set_app_var: the command is not followed", all),
        (
            "create_clock -period 1 -speed 2 other",
            "create_clock: the option `-speed` is unknown",
            all,
        ),
        ("set_wire_load_model -name big", "set_wire_load_model: the command is not followed", all),
        ("set_operating_conditions slow", "set_operating_conditions: only the library's own", all),
        ("get_cells -filter {a == b}", "get_cells: `a` of a cell is not known", all),
        ("get_cells -filter {name ==== (}", "get_cells: the filter", all),
        ("get_ports -nocase OTHER -quiet", "get_ports: `-nocase` is not followed", all),
        ("all_registers -cells -data_pins", "all_registers: `-data_pins` is not followed", all),
        ("set_max_delay 1 -to {}", "one of the exception's lists is empty", all),
        (
            "set_false_path -from other -novel",
            "set_false_path: the option `-novel` is unknown, so the paths",
            other,
        ),
        ("set_false_path -from other -start", "set_false_path: `-start` is not followed", other),
        (
            "set_input_delay 1 -level_sensitive other",
            "set_input_delay: `-level_sensitive` is not",
            other,
        ),
        ("set_case_analysis rising other", "set_case_analysis: the value `rising`", other),
        ("set_property MAX_FANOUT 2 other", "set_property: the property `MAX_FANOUT`", other),
        (
            "set_clock_uncertainty -rise 1 c",
            "set_clock_uncertainty: `-rise` is not",
            &[Target::Clock(0)],
        ),
        (
            "set_input_delay 1 -clock c gate/A",
            "a pin is given where a port",
            &[Target::Point(Point::Pin(top(4), 0))],
        ),
        (
            "set_max_delay 1 -to gate/Y",
            "`gate/Y` is no register or port",
            &[Target::Point(Point::Pin(top(4), 2))],
        ),
        (
            "set_false_path -from divider/Q",
            "`divider/Q` is no register or port at which paths start",
            &[],
        ),
        ("set_false_path -from [get_ports none] -to out", "no port matches `none`", &[]),
        ("set_input_delay 1 -clock c out", "the command does not apply to an output port", &[]),
        ("set_min_delay 1 -to out", "the shortest paths are not timed", &[]),
        ("current_design sub", "the top module is `top`, not `sub`", &[]),
    ] {
        let (found, warnings) =
            read(&format!("create_clock -name c -period 10 clk\n{text}")).unwrap();
        assert!(warnings[0].starts_with(&format!("t.sdc:2: {warning}")), "{text}: {warnings:?}");
        // A bare name may also mean a net.
        assert!(doubted.iter().all(|target| found.doubted.contains(target)), "{text}");
        assert_eq!(found.doubted.contains(&Target::Design), doubted == all, "{text}");
        assert_eq!(found.doubted.is_empty(), doubted.is_empty(), "{text}");
    }
    let (found, _) =
        read("set_max_delay 9 -through none -to out; set_false_path -from {} -to out").unwrap();
    assert!(
        matches!(&found.exceptions[..], [only] if only.rule == Rule::Doubted && only.through.is_empty())
    );
    let probed = quietly(
        "if {[catch derive_pll_clocks] && [info commands get_ports] ne {}} {set_max_fanout 3}",
    );
    assert_eq!((probed.max_fanout, probed.doubted.len()), (Some(3.0), 0));
    assert!(
        quietly("set_property -dict {PACKAGE_PIN A1 IOSTANDARD LVCMOS33} other").doubted.is_empty()
    );
}

#[test]
fn a_generated_clock_with_several_masters_is_doubted_unless_they_agree() {
    for (period, doubted) in [(10, 0), (4, 1)] {
        let text = format!(
            "create_clock -period 10 clk; create_clock -period {period} other
            create_generated_clock -source both -divide_by 2 half"
        );
        let (found, warnings) = read(&text).unwrap();
        assert_eq!(
            (found.clocks[2].period, found.doubted.len(), warnings.len()),
            (2.0 * period as f32, doubted, doubted)
        );
    }
}

#[test]
fn a_bad_value_is_an_error_with_its_line() {
    for (text, error) in [
        ("create_clock -period 0 other", "create_clock: the period `0` is not positive"),
        ("create_clock -period inf other", "`inf` is not a finite number"),
        ("create_clock -period 1e39 other", "is not a finite number"),
        ("create_clock other -period", "`-period` needs a value"),
        ("create_clock -period 1", "needs `-name`"),
        ("create_clock -period 1 -waveform {1 0} other", "must fall after it rises"),
        ("create_generated_clock -source other -divide_by 2 half", "no clock reaches"),
        ("create_generated_clock -source clk -divide_by 0 half", "at least 1"),
        ("create_generated_clock -source clk -edges {3 2 1} half", "in that order"),
        (
            "create_generated_clock -name c -source clk -master c -divide_by 2 half",
            "does not come from",
        ),
        ("set_load -1 out", "is negative"),
        ("set_load 1", "an argument is missing"),
        ("set_input_delay 1 -m other", "short for several"),
        ("set_multicycle_path 1.5 -to out", "not a whole number"),
        ("set_units -time parsec", "is no unit"),
        ("set_load $::env(Q_UNSET) out", "env(Q_UNSET)"),
    ] {
        let found = read(&format!("create_clock -name c -period 10 clk\n{text}\n")).unwrap_err();
        assert!(found.starts_with("t.sdc:2: ") && found.contains(error), "{text}: {found}");
    }
}
