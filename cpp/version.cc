// Refuses to load into a Yosys other than the one that the plugin was built for.
//
// Yosys has no stable ABI. The Makefile makes every reference to it weak, so that the loader gets
// as far as this check, which runs before any other code of the plugin.

#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace Yosys {
extern const char *yosys_version_str;
}

namespace {

__attribute__((constructor(101))) void check_version()
{
    const char *running = Yosys::yosys_version_str;
    const char built_for[] = "Yosys " QSYNTH_YOSYS_VERSION;
    size_t length = sizeof built_for - 1;
    if (strncmp(running, built_for, length) == 0 && (running[length] == ' ' || !running[length]))
        return;
    fprintf(stderr,
            "ERROR: qsynth.so was built for %s, but this is %s.\n"
            "Build it again with `make YOSYS_CONFIG=<the yosys-config of this Yosys>`.\n",
            built_for, running);
    fflush(nullptr);
    _Exit(1);
}

} // namespace
