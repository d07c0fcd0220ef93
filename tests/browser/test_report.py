"""The report's web page, as Chromium lays it out."""

import html
import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
OFFLINE = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)

PROBE = """<script>
const rows = (table) => [...table.rows].map((row) => [...row.cells].map((cell) => cell.innerText));
const page = document.documentElement;
const seen = {
  overflow: page.scrollWidth - page.clientWidth,
  cards: [...document.querySelectorAll("dt")].map((title) => title.innerText),
  tables: Object.fromEntries(
    [...document.querySelectorAll("section")].map((section) => [
      section.previousElementSibling.innerText,
      rows(section.firstElementChild),
    ]),
  ),
  plot: document.querySelector("svg .cost").getBoundingClientRect().width,
  fetched: performance.getEntriesByType("resource").length,
};
document.body.innerHTML = '<pre id="seen"></pre>';
document.getElementById("seen").textContent = JSON.stringify(seen);
</script>"""


def run(*command, folder):
    return subprocess.run(command, cwd=folder, text=True, capture_output=True, check=True).stdout


class Page(unittest.TestCase):
    def test_the_page_shows_the_whole_design_and_its_critical_path_at_any_width(self):
        with tempfile.TemporaryDirectory() as folder:
            source = ROOT / "tests/yosys/designs/unit.v"
            run("yosys", "-q", "-p", "synth_ice40 -top unit -json in.json", source, folder=folder)
            options = ["--effort", "0.1", "--freq", "50", "--report", "run.html"]
            run(ROOT / "qsynth", "opt", "in.json", "-o", "out.json", *options, folder=folder)
            page = Path(folder, "run.html")
            page.write_text(page.read_text() + PROBE)
            # Chromium does not start as root with its sandbox.
            flags = [*OFFLINE.split(), *["--no-sandbox"] * (os.geteuid() == 0)]
            for width in (500, 1400):
                own = [f"--user-data-dir={folder}/{width}", f"--window-size={width},900"]
                text = run("chromium", *flags, *own, "--dump-dom", page.as_uri(), folder=folder)
                seen = json.loads(html.unescape(re.findall('"seen">(.*?)</pre>', text)[0]))
                self.assertEqual((seen["overflow"], seen["fetched"]), (0, 0))
                self.assertEqual(seen["cards"][:2], ["Whole design, in logic cells", "clk, in MHz"])
                self.assertGreater(seen["plot"], width / 4)
                self.assertIn("Carries", [row[0] for row in seen["tables"]["Area by kind"]])
                heads, *steps = seen["tables"]["Critical path after"]
                self.assertEqual(heads, ["Instance", "Cell", "Net", "Delay", "Arrival", "Source"])
                self.assertTrue(all(all(step) for step in steps) and len(steps) > 3, steps)
