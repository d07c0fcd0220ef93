#!/bin/bash
# Compiles the C example and the ABI's tests against ./libqsynth.so, and runs them.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
ln -s "$PWD/libqsynth.so" "$scratch/libqsynth.so.0"
flags=(-g -Wall -Wextra -Werror -pedantic -Iinclude -L. -lqsynth "-Wl,-rpath,$scratch")

# The library exports what the header declares and nothing else of ours, and needs no Yosys.
diff <(grep -o '^[a-z].*[ *]qsynth_[a-z_]*(' include/qsynth.h | grep -o 'qsynth_[a-z_]*($' | tr -d '(' | sort) \
    <(nm -D --defined-only -j libqsynth.so | grep '^qsynth_' | sort)
[ "$(nm -D libqsynth.so | grep -ci yosys)" = 0 ]

cc -std=c99 examples/subtractor.c "${flags[@]}" -o "$scratch/subtractor"
valgrind --quiet --error-exitcode=1 --leak-check=full "$scratch/subtractor" >"$scratch/log"
[ $((7 + $(grep -c '^add' "$scratch/log") - $(grep -c '^remove' "$scratch/log"))) = 5 ]

"${CXX:-g++}" -std=c++11 tests/c/api.cc "${flags[@]}" -o "$scratch/api"
timeout 120 "$scratch/api"
echo "The C library passed."
