"""`make bench`, or `make bench ARGS="maps service"` for some of it."""

import os
import platform
import re
import sys
import tempfile
from pathlib import Path

from app.jobs.warmup import warm_up
from benchmarks import maps, planner, service, validation

SUITES = {"maps": maps, "service": service, "planner": planner, "validation": validation}


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    found = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    processor = found[1] if found else platform.processor()
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {system}"


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SUITES):
        sys.exit(f"No benchmark is named {', '.join(unknown)}: choose from {', '.join(SUITES)}.")
    warm_up()
    print(f"{hardware()}\n\n| Work | Measured | Target | |\n|---|---|---|---|")
    for name in names or ("maps", "service", "planner"):
        with tempfile.TemporaryDirectory() as scratch:
            for row in SUITES[name].run(Path(scratch)):
                print(row, flush=True)


main(sys.argv[1:])
