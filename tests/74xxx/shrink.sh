#!/bin/bash
# Shrinks one part in Yosys and proves the result with `sat`: shrink.sh PART [OPTION…]
# Prints the cells before and after, then the levels before and after, as Yosys counts them.
set -euo pipefail

log=$("${YOSYS:-yosys}" -p "
    plugin -i ${PLUGIN:-qsynth.so}
    read_verilog $(dirname "$0")/$1.v; techmap; opt_clean; rename -top gate; copy gate gold
    select -count gold/t:*; ltp gold
    qsynth_opt ${*:2} gate
    select -count gate/t:*; ltp gate
    flatten -wb; miter -equiv -flatten -make_assert gold gate miter
    sat -verify -prove-asserts miter
") || { echo "$log" >&2; exit 1; }
grep -q 'SAT proof finished - no model found: SUCCESS' <<<"$log"
echo $(sed -n 's/^\([0-9]*\) objects\.$/\1/p' <<<"$log") $(sed -n 's/.*(length=\([0-9]*\)).*/\1/p' <<<"$log")
