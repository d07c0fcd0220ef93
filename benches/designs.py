"""Real designs from PyPI, and the netlists that the Yosys of `pyosys` makes of them."""

import gzip
import hashlib
import importlib.util
import os
import re
import threading
from dataclasses import dataclass
from pathlib import Path

import flows

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "qsynth/starts"
UNPACKING = threading.Lock()

# The cells of sky130 that open flows forbid.
FORBIDDEN = r'cell \("sky130_fd_sc_hd__(lpflow|probe|dly|clkdly|edf|sdf|sedf)\w*"\) \{'

# Each flow is set for area, which makes a smaller start than its defaults do.
SCRIPTS = {
    "ice40": "synth_ice40",
    "ecp5": "synth_ecp5 -nowidelut",
    "xilinx": "synth_xilinx -flatten",
    "sky130": "synth -flatten; read_liberty -lib {0}; dfflibmap -liberty {0}; "
    "abc -liberty {0} -script +strash;ifraig;dc2;&get,-n;&dch;&nf,-R,1000;&put",
}


@dataclass(frozen=True)
class Design:
    """The `sources` are a pattern within the Python `package`."""

    top: str
    package: str
    sources: str
    clock: str = "clk"

    def reading(self) -> str:
        found = importlib.util.find_spec(self.package)
        if not found or not found.origin:
            raise RuntimeError(f"{self.package} is missing: `make bench` installs it")
        files = sorted(Path(found.origin).parent.glob(self.sources))
        names = " ".join(map(str, files))
        if files[0].suffix == ".sv":
            return f"read_slang -DSYNTHESIS --ignore-assertions --top {self.top} {names}"
        return f"read_verilog -sv -defer -I{files[0].parent} {names}"


def cpu(name: str, top: str, sources: str) -> Design:
    return Design(top, f"pythondata_cpu_{name}", f"verilog/{sources}")


def block(top: str, clock: str = "clk", group: str = "blocks") -> Design:
    return Design(top, "logikbench", f"benchmarks/{group}/{top}/rtl/*v", clock)


TUNED = {
    "picorv32": cpu("picorv32", "picorv32", "picorv32.v"),
    "picorv32's divider": cpu("picorv32", "picorv32_pcpi_div", "picorv32.v"),
    "picorv32's multiplier": cpu("picorv32", "picorv32_pcpi_mul", "picorv32.v"),
    "picosoc's flash": cpu("picorv32", "spimemio", "picosoc/spimemio.v"),
    "picosoc's UART": cpu("picorv32", "simpleuart", "picosoc/simpleuart.v"),
    "SERV": cpu("serv", "serv_top", "rtl/*.v"),
    "VexRiscv": cpu("vexriscv", "VexRiscv", "VexRiscv_Min.v"),
    "OpenTitan's UART": block("uart", "clk_i"),
    **{
        top: block(top)
        for top in ("colorconv", "crc32", "dds", "firfix", "gearbox66", "huffman", "wordalign")
    },
}

# To keep these unseen, choose no constant and no move by their figures.
UNSEEN = {
    "mor1kx's fetch": cpu("mor1kx", "mor1kx_fetch_espresso", "rtl/verilog/*fetch_espresso.v"),
    "mor1kx's timer": cpu("mor1kx", "mor1kx_ticktimer", "rtl/verilog/*ticktimer.v"),
    **{top: block(top) for top in ("codec8b10b", "dma", "sha256")},
    "mac": block("mac", group="arithmetic"),
    **{top: block(top, group="memory") for top in ("cam", "fifosync")},
    **{top: block(top, "CK", "iscas89") for top in ("s1423", "s5378", "s9234", "s15850")},
}


def sky130() -> Path:
    """The library, unpacked once."""
    usable = CACHE / "sky130hd.lib"
    with UNPACKING:
        if not usable.exists():
            packed = Path(os.environ["DATA"], "liberty/sky130hd_tt.lib.gz")
            text = gzip.decompress(packed.read_bytes()).decode()
            CACHE.mkdir(parents=True, exist_ok=True)
            usable.write_text(re.sub(FORBIDDEN, r"\g<0> dont_use : true;", text))
    return usable


def start_of(flow: str, design: Design) -> Path:
    """The JSON netlist, whose module is `top`. It is made once."""
    steps = SCRIPTS[flow].format(sky130()) if flow == "sky130" else SCRIPTS[flow]
    script = (
        f"{design.reading()}; hierarchy -top {design.top}; rename -top top; {steps}; "
        "delete t:$scopeinfo t:$print t:$check; setundef -zero -undriven; opt_clean -purge"
    )
    start = CACHE / f"{flow}-{design.top}-{hashlib.sha256(script.encode()).hexdigest()[:8]}.json"
    if not start.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        unfinished = start.with_suffix(".new")
        flows.run(flows.ROOT / "scripts/pyosys/yosys", "-p", f"{script}; write_json {unfinished}")
        unfinished.rename(start)
    return start
