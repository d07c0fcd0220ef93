#!/bin/bash
# Packs an installed tree as a .deb beside it: scripts/deb.sh TREE VERSION YOSYS_VERSION
set -euo pipefail
umask 022

cd "$1"
version=$2 yosys=$3
binaries=(usr/bin/qsynth usr/lib/libqsynth.so.0)
strip --strip-unneeded "${binaries[@]}"
gzip -9n usr/share/man/man1/qsynth.1
mv usr/share/zsh/{site-functions,vendor-completions}

# dpkg-shlibdeps insists on a source package around it.
mkdir debian DEBIAN
touch debian/control
depends=$(dpkg-shlibdeps -O "${binaries[@]}" | sed 's/^shlibs:Depends=//')
rm -r debian

echo "activate-noawait ldconfig" >DEBIAN/triggers
cat >DEBIAN/control <<END
Package: qsynth
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: The qsynth project
Installed-Size: $(du -sk usr | cut -f1)
Depends: $depends
Recommends: yosys (>= $yosys)
Section: electronics
Priority: optional
Description: makes logic netlists smaller
 qsynth anneals a netlist and resynthesizes small windows of it against a cell
 library. This package holds the plugin for Yosys $yosys, the command line, which
 is also a plugin for ABC, and the C library.
END
dpkg-deb --root-owner-group -Zgzip --build . ..
