#!/bin/bash
# The work of `make demo`.
set -euo pipefail

row() { printf '%-6s %9s %12s %12s   %s\n' "$@"; }

echo
echo "Yosys gates (and levels) of four 74XXX parts, before and after qsynth_opt -k 8:"
echo
row part before "depth held" "with -area" "Yosys's sat"
for part in 74182 74l85 74283 74181; do
    held=$(tests/74xxx/shrink.sh $part -k 8)
    free=$(tests/74xxx/shrink.sh $part -k 8 -area)
    read -r cells held_cells levels held_levels <<<"$held"
    read -r _ free_cells _ free_levels <<<"$free"
    row "${part^^}" "$cells ($levels)" "$held_cells ($held_levels)" "$free_cells ($free_levels)" proved
done
