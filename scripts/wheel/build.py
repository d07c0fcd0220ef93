#!/usr/bin/env python3
"""Packs the static command line and the LibreLane plugin as a wheel: build.py QSYNTH VERSION FOLDER"""

import base64
import hashlib
import platform
import re
import sys
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent

# A static program runs on any Linux, so these are the oldest tags that installers know.
PLATFORMS = [f"{name}_{platform.machine()}" for name in ("manylinux_2_17", "musllinux_1_1")]


def metadata(version: str) -> str:
    package = dict(re.findall(r'^(\w+) = "(.*)"$', (ROOT / "Cargo.toml").read_text(), re.MULTILINE))
    fields = {
        "Metadata-Version": "2.4",
        "Name": "qsynth",
        "Version": version,
        "Summary": package["description"],
        "License-Expression": package["license"],
        "Description-Content-Type": "text/markdown",
    }
    heading = "".join(f"{name}: {value}\n" for name, value in fields.items())
    heading += "License-File: LICENSE\nLicense-File: NOTICES\n"
    return heading + "\n" + (ROOT / "README.md").read_text()


def digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


def build(program: Path, version: str, folder: Path) -> Path:
    tags, info = "".join(f"Tag: py3-none-{it}\n" for it in PLATFORMS), f"qsynth-{version}.dist-info"
    script = f"qsynth-{version}.data/scripts/qsynth"
    files = {str(path.relative_to(HERE)): path.read_bytes() for path in sorted(HERE.glob("*/*.py"))}
    files[script] = program.read_bytes()
    files[f"{info}/licenses/NOTICES"] = Path(f"{program}.notices").read_bytes()
    files[f"{info}/licenses/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{info}/METADATA"] = metadata(version).encode()
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: qsynth\nRoot-Is-Purelib: false\n{tags}".encode()
    )
    record = [f"{name},sha256={digest(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()

    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("qsynth-*.whl"):
        old.unlink()
    wheel = folder / f"qsynth-{version}-py3-none-{'.'.join(PLATFORMS)}.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, data in files.items():
            # With no date, the same program always gives the same wheel.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name == script else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    print(build(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3])))
