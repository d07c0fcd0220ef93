#!/bin/bash
# Runs the main job, outside the checkout, from `cargo install --git` and from the `cargo package`
# archive. Both take the last commit.
set -euo pipefail

project=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git clone --quiet . "$scratch/clone"
cd "$scratch"
# The dependencies are compiled once, or not at all if the checkout has them.
export CARGO_TARGET_DIR=$scratch/target
[ ! -d "$project/target" ] || cp -a "$project/target" target

cargo install --quiet --locked --git "file://$scratch/clone" --root installed qsynth
installed/bin/qsynth opt clone/tests/data/adder.blif -o out.blif --basis nand --effort 0.1
installed/bin/qsynth check clone/tests/data/adder.blif out.blif

(cd clone && cargo package --quiet --locked --no-verify)
tar -xf target/package/qsynth-*.crate
cd qsynth-*/
make
yosys -q -p "plugin -i qsynth.so; read_verilog tests/74xxx/74182.v; techmap; qsynth_opt
    select -assert-max 30 t:*"
echo "cargo install and cargo package passed."
