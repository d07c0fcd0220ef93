//! Each judge refuses a result that was made wrong by hand, in the way that it is there to find.

use super::builder::{Builder, Signal};
use super::design::{Design, Insides, Role};
use super::gates::MUX;
use super::technology::Technology;

/// Ports, and a submodule for cells to go to.
struct Bench {
    builder: Builder,
    clocks: [Signal; 2],
    inputs: [Signal; 3],
    is_wrong: bool,
}

impl Bench {
    fn register(&mut self, clock: Signal, data: Signal) -> Signal {
        let register = self.builder.plain_register(&Technology::Gates.flops()[0], clock, data, 0);
        self.builder.output(register);
        register
    }

    /// `signal`, which in the wrong result goes through two XORs with `other`.
    fn mixed(&mut self, signal: Signal, other: Signal) -> Signal {
        if self.is_wrong { self.builder.xor(&[signal, other, other]) } else { signal }
    }
}

/// The kind of fault that the wrong build has against the right one, which has none against itself.
fn fault(build: impl Fn(&mut Bench)) -> &'static str {
    let [right, wrong]: [Design; 2] = [false, true].map(|is_wrong| {
        let mut builder = Builder::new("top", Technology::Gates);
        builder.here = builder.submodule();
        let clocks = ["clk0", "clk1"].map(|name| builder.input(name));
        let inputs = ["a", "b", "c"].map(|name| builder.input(name));
        let mut bench = Bench { builder, clocks, inputs, is_wrong };
        build(&mut bench);
        bench.builder.design
    });
    super::compare(&right, &right).unwrap();
    super::compare(&right, &wrong).unwrap_err().kind
}

#[test]
fn another_function() {
    let kind = fault(|bench| {
        let join = if bench.is_wrong { Builder::or } else { Builder::and };
        let data = join(&mut bench.builder, &bench.inputs);
        bench.register(bench.clocks[0], data);
    });
    assert_eq!(kind, "function");
}

#[test]
fn a_reset_that_leaves_x() {
    let kind = fault(|bench| {
        let [reset, a, b] = bench.inputs;
        let late_reset = bench.register(bench.clocks[0], reset);
        let cleared = bench.builder.and(&[late_reset, a, b]);
        let data = bench.mixed(cleared, a);
        bench.register(bench.clocks[0], data);
    });
    assert_eq!(kind, "x");
}

#[test]
fn a_multiplexer_that_no_longer_masks_x() {
    let kind = fault(|bench| {
        let [select, a, _] = bench.inputs;
        let copy = bench.builder.or(&[a, a]);
        let result = match bench.is_wrong {
            true => {
                let low = bench.builder.product(&[(a, false), (select, true)]);
                let high = bench.builder.and(&[copy, select]);
                bench.builder.or(&[low, high])
            }
            false => bench.builder.logic(MUX, &[a, copy, select]),
        };
        bench.builder.output(result);
    });
    assert_eq!(kind, "x");
}

#[test]
fn a_clock_from_another_module_that_can_glitch() {
    let kind = fault(|bench| {
        let [enable, data, _] = bench.inputs;
        let gated = bench.builder.and(&[bench.clocks[0], enable]);
        let clock = bench.mixed(gated, enable);
        bench.builder.here = 0;
        bench.register(clock, data);
    });
    assert_eq!(kind, "glitch");
}

#[test]
fn a_new_source_from_another_clock_or_port() {
    for is_port in [false, true] {
        let kind = fault(|bench| {
            let [own, foreign] = bench.clocks.map(|clock| bench.register(clock, bench.inputs[0]));
            let data = bench.mixed(own, if is_port { bench.inputs[1] } else { foreign });
            bench.register(bench.clocks[0], data);
        });
        assert_eq!(kind, "crossing");
    }
}

#[test]
fn new_logic_on_a_crossing_or_before_a_synchronizer() {
    for is_marked in [false, true] {
        let kind = fault(|bench| {
            let first = bench.register(bench.clocks[usize::from(!is_marked)], bench.inputs[0]);
            let data = bench.mixed(first, first);
            let second = bench.register(bench.clocks[0], data);
            if is_marked {
                bench.builder.mark_synchronized(second);
            }
        });
        assert_eq!(kind, "hazard");
    }
}

#[test]
fn a_loop_through_a_path_that_a_box_has_or_could_have() {
    for paths in [vec![("A", "X")], vec![]] {
        let kind = fault(|bench| {
            let insides = Insides { paths: paths.clone(), ..Insides::default() };
            let cell = bench.builder.cell("box", Role::Box(insides));
            let output = bench.builder.drive(cell, "X", 0, 0);
            bench.builder.here = 0;
            let input = bench.mixed(bench.inputs[0], output);
            bench.builder.connect(cell, "A", 0, input);
        });
        assert_eq!(kind, "loop");
    }
}
