#!/bin/bash
# The work of `make install` and `make uninstall`, which set the variables used here.
set -euo pipefail
umask 022

root=$DESTDIR$PREFIX
plugins=$DESTDIR$PLUGINDIR
# Where the plugin goes if Yosys's own folder belongs to someone else.
own_plugins=$root/share/yosys/plugins

pkg_config() {
    cat <<END
prefix=$PREFIX

Name: qsynth
Description: Makes logic netlists smaller
Version: $VERSION
Cflags: -I"\${prefix}/include"
Libs: -L"\${prefix}/lib" -lqsynth
END
}

# Each action is called as: place MODE TARGET COMMAND…, where the command prints the file.
everything() {
    place 755 "$root/bin/qsynth" cat qsynth
    place 755 "$root/lib/libqsynth.so.0" cat libqsynth.so
    link libqsynth.so.0 "$root/lib/libqsynth.so"
    place 644 "$root/lib/pkgconfig/qsynth.pc" pkg_config
    place 644 "$root/include/qsynth.h" cat include/qsynth.h
    place 644 "$root/share/man/man1/qsynth.1" ./qsynth manual
    place 644 "$root/share/bash-completion/completions/qsynth" ./qsynth completions bash
    place 644 "$root/share/zsh/site-functions/_qsynth" ./qsynth completions zsh
    place 644 "$root/share/fish/vendor_completions.d/qsynth.fish" ./qsynth completions fish
    place 644 "$root/share/doc/qsynth/copyright" cat LICENSE
    for file in techlibs/*.basis; do
        place 644 "$root/share/qsynth/${file##*/}" cat "$file"
    done
    for folder; do
        place 755 "$folder/qsynth.so" cat "$PLUGIN"
        # Yosys 0.23 adds .so to whatever name it is given.
        link qsynth.so "$folder/qsynth.so.so"
    done
}

refresh_loader() {
    [ -n "$DESTDIR" ] || [ "$(id -u)" != 0 ] || ldconfig
}

case $1 in
install)
    place() { "${@:3}" | install -D -m "$1" /dev/stdin "$2"; }
    link() { ln -sf "$1" "$2"; }
    mkdir -p "$root"
    if mkdir -p "$plugins" 2>/dev/null && [ -w "$plugins" ]; then
        everything "$plugins"
        echo "Installed qsynth in $root, and its plugin in $plugins."
    else
        everything "$own_plugins"
        echo "Installed qsynth in $root. $plugins is not writable, so load the plugin with:"
        echo "    plugin -i $own_plugins/qsynth.so"
    fi
    ;;
uninstall)
    place() { rm -f "$2"; }
    link() { rm -f "$2"; }
    if [ -w "$plugins" ]; then everything "$own_plugins" "$plugins"; else everything "$own_plugins"; fi
    rmdir "$root/share/qsynth" "$root/share/doc/qsynth" 2>/dev/null || true
    ;;
esac
refresh_loader
