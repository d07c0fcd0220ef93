//! What each release promised its users still holds. Add to these files when a release adds to the
//! interface, and change nothing that is in them.

mod c;
mod options;
mod reports;
mod rust;
#[allow(dead_code, reason = "shared with the command line's tests")]
#[path = "../cli/support.rs"]
mod support;

#[test]
fn a_version_1_basis_file_opens() {
    let text = include_str!("version1.basis");
    let library = qsynth::formats::basis::parse(text, "version1.basis").unwrap();
    let cell = |name| &library[library.find(name).unwrap()];
    let functions = |name| {
        let pins = cell(name).outputs.iter();
        pins.map(|pin| pin.function.bits(cell(name).inputs.len())).collect::<Vec<_>>()
    };
    assert_eq!(["INV", "NAND2", "AOI21", "HALF"].map(|name| cell(name).cost), [0.5, 1.0, 6.0, 2.5]);
    assert_eq!(functions("INV"), [0b01]);
    assert_eq!(functions("NAND2"), [0b0111]);
    assert_eq!(functions("AOI21"), [0b0000_0111]);
    assert_eq!(functions("HALF"), [0b0110, 0b1000]);

    let scratch = support::Scratch::new();
    scratch.write("version1.basis", text);
    scratch
        .ok("qsynth exact --inputs 2 --truth 6,8 --basis version1.basis --time inf -o half.blif");
    let found = scratch.json("qsynth exact half.blif --basis version1.basis --time inf --json");
    assert_eq!(found["cost"], 2.5);
}

#[test]
fn the_built_in_bases_keep_their_names() {
    let names = "standard nand nor aig xaig yosys yosys-all ite reversible comparator 7400";
    for name in names.split(' ') {
        assert!(qsynth::formats::basis::load(name).is_ok(), "{name}");
    }
}

#[test]
fn a_version_1_family_file_opens() {
    let scratch = support::Scratch::new();
    scratch.write("version1.toml", include_str!("version1.toml"));
    let luts = "LUT4 #(.INIT(16'h5555)) f (.A(a), .B(a), .C(a), .D(a), .Z(n)); \
        LUT4 #(.INIT(16'h8888)) g (.A(n), .B(b), .C(b), .D(b), .Z(y));";
    scratch.write("in.v", format!("module m(input a, b, output y); {luts} endmodule"));
    let run = "qsynth opt in.v -o out.v --family version1.toml --effort 0.05 --report -";
    assert_eq!(scratch.json(run)["cost_after"], 1.0);
    for name in "ice40 ecp5 machxo2 nexus xilinx analogdevices gowin gatemate".split(' ') {
        let run = scratch.run(&format!("qsynth stats in.v --family {name}"));
        assert!(run.code == Some(0) || run.err.contains("has no LUT of the family"), "{name}");
    }
}
