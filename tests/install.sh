#!/bin/bash
# Runs the main job, outside the checkout, from `make install` and from the .deb.
set -euo pipefail

project=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# try ROOT PREFIX: uses what is installed under ROOT.
try() (
    root=$1 prefix=$1$2
    mkdir "$scratch/work" && cd "$scratch/work"
    trap 'rm -rf "$scratch/work"' EXIT
    # Yosys finds its data folder from where it runs, so a copy of it sees the staged plugin.
    bin=$(yosys-config --bindir) data=$(yosys-config --datdir)
    mkdir -p staged/bin staged/share/yosys
    cp "$bin/yosys" staged/bin
    ln -s "$data/techmap.v" "$root$data/plugins" staged/share/yosys
    for name in qsynth qsynth.so; do
        staged/bin/yosys -q -p "plugin -i $name; read_verilog $project/tests/74xxx/74182.v; techmap
            write_blif -noalias in.blif; qsynth_opt -effort 0.1; select -assert-max 30 t:*"
    done
    "$prefix/bin/qsynth" opt in.blif -o out.blif --basis nand --effort 0.1 --quiet
    "$prefix/bin/qsynth" check in.blif out.blif >/dev/null
    flags=$(PKG_CONFIG_SYSROOT_DIR=$root PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig \
        PKG_CONFIG_ALLOW_SYSTEM_CFLAGS=1 PKG_CONFIG_ALLOW_SYSTEM_LIBS=1 pkg-config --cflags --libs qsynth)
    cc "$project/examples/subtractor.c" $flags
    LD_LIBRARY_PATH=$prefix/lib ./a.out >log
    grep -q '^remove' log
    zgrep -q '^\.TH' "$prefix"/share/man/man1/qsynth.1*
    bash -n "$prefix/share/bash-completion/completions/qsynth"
)

make -s install DESTDIR="$scratch/root" PREFIX=/opt/eda
try "$scratch/root" /opt/eda
make -s uninstall DESTDIR="$scratch/root" PREFIX=/opt/eda
[ -z "$(find "$scratch/root" ! -type d)" ]

make -s package
dpkg-deb --extract "$(ls -t build/qsynth_*.deb | head -1)" "$scratch/deb"
try "$scratch/deb" /usr
echo "make install and the .deb passed."
