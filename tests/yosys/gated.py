"""The OSU cells with an integrated clock gate, which they lack."""

from pathlib import Path

OSU018 = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
GATE = "ICG"

CELL = """
cell (ICG) {
  area : 80;
  clock_gating_integrated_cell : "latch_posedge";
  pin (CLK) { direction : input; capacitance : 0.02; clock : true; clock_gate_clock_pin : true; }
  pin (EN) { direction : input; capacitance : 0.01; clock_gate_enable_pin : true; }
  pin (GCLK) { direction : output; clock_gate_out_pin : true; }
}
"""

MODEL = """
module ICG(input CLK, EN, output GCLK);
    reg open;
    always @* if (!CLK) open = EN;
    assign GCLK = CLK & open;
endmodule
"""


def library(folder):
    path = folder / "gated.lib"
    path.write_text(OSU018.read_text().rpartition("}")[0] + CELL + "}\n")
    return path
