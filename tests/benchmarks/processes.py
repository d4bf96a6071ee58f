"""Whole processes, as a user starts them."""

import signal
import time

from tests.benchmarks import peer
from tests.benchmarks.timing import SCRATCH, command
from tests.helpers import journal_of, started, wait_until


def _interrupt():
    process = started("run", "anchovy-plankton/fine-grid", "-o", SCRATCH / "stopped.h5")
    wait_until(lambda: len(journal_of(SCRATCH / "stopped.h5")) > 8, process)
    began = time.perf_counter()
    process.send_signal(signal.SIGINT)
    process.communicate()
    return time.perf_counter() - began


def commands():
    yield "command", "seconds", "peak MB", "× mizer"
    seconds, peak = command("run", "anchovy-plankton", SIZESPEC_CACHE_DIR=str(SCRATCH / "cache"))
    yield "`run anchovy-plankton`, compiling first", f"{seconds:.1f}", f"{peak:.0f}", ""
    for words in ("run anchovy-plankton", "--help", "check anchovy-plankton"):
        seconds, peak = min(command(*words.split()) for _ in range(7))
        compared = words.startswith("run") and peer.version()
        ratio = f"{peer.runs('anchovy')[0].process / seconds:.0f}" if compared else ""
        yield f"`{words}`", f"{seconds:.2f}", f"{peak:.0f}", ratio
    yield "from Ctrl-C to exit", f"{_interrupt():.2f}", "", ""


def sweeps():
    yield "sweep", "seconds", "peak MB", "ratio"
    short = ["--set=time.years=5", "--set=time.dt=0.02", "--set=grid.dx=0.3", "--set=sweep.signals=false"]
    peaks = []
    for count in (100, 1000, 10000):
        seconds, peak = command(
            "run", "anchovy-plankton/replicates", *short, f"--set=sweep.replicates={count}", "-j1"
        )
        peaks.append(peak)
        yield (
            f"{count:,} short members, in one process",
            f"{seconds:.1f}",
            f"{peak:.0f}",
            f"{peak / peaks[0]:.2f} × the memory",
        )
    alone, together = (command("run", "anchovy-sardine/coexistence", "--jobs", jobs) for jobs in (1, 2))
    yield "the coexistence maps, one worker", f"{alone[0]:.1f}", f"{alone[1]:.0f}", ""
    yield (
        "two workers",
        f"{together[0]:.1f}",
        f"{together[1]:.0f} each",
        f"{alone[0] / together[0]:.2f} × as fast",
    )
