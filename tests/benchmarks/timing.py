"""Clocks and scales."""

import os
import platform
import re
import subprocess
import tempfile
import time
from pathlib import Path

from sizespec_cli.results.joining import concatenated
from sizespec_cli.simulation.protocol import simulation_of
from tests.helpers import COMMAND

_FOLDER = tempfile.TemporaryDirectory(prefix="sizespec-bench-")
SCRATCH = Path(_FOLDER.name)


def hardware():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{found[1] if found else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def fastest(function, repeats=5):
    """The shortest of several times, and what the function returned."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - began)
    return min(times), value


def integrate(scenario, repeats=5):
    """Seconds for the integration with its yearly series, as a sweep's member does it; and the last biomasses."""
    runs = iter([simulation_of(scenario, details=False) for _ in range(repeats)])
    seconds, pieces = fastest(lambda: list(next(runs).pieces()), repeats)
    return seconds, concatenated(pieces)["series/biomass"][-1]


def command(*arguments, **environment):
    """Seconds and peak megabytes of a whole `sizespec` process."""
    # A process inherits the peak memory of the one that starts it, so a small one goes between.
    launcher = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    words = [COMMAND[0], "-c", launcher, *COMMAND, *map(str, arguments)]
    done = subprocess.run(words, cwd=SCRATCH, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (1e6 if platform.system() == "Darwin" else 1e3)
