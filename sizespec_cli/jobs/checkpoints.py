"""One run into a journal, from which it can go on after an interruption."""

import time
from collections.abc import Iterator
from itertools import chain

from sizespec_cli.results.joining import concatenated
from sizespec_cli.results.journal import SMALL, Entry, Journal
from sizespec_cli.results.record import Record
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.simulation.protocol import Progress, simulation_of

_BYTES_A_BLOCK = 8_000_000


def run_into_journal(scenario: Scenario, journal: Journal, progress: Progress) -> int:
    """Run from the journal's last checkpoint, if it has one. Returns where the run's entries end."""
    end, last = _last_checkpoint(journal)
    memory = last.record.variables
    if last.kind == "closing":
        return end
    journal.cut(end)
    simulation = simulation_of(scenario, details=True)
    if memory:
        for name, array in simulation.memory().items():
            array[...] = memory[name]
    began = saved = time.monotonic()
    for piece in chain([] if memory else [simulation.opening()], simulation.pieces()):
        journal.hold(Entry("piece", piece))
        progress(simulation.years_done, scenario.span[1], "years")
        if _is_checkpoint_due(began, saved):
            journal.append(Entry("checkpoint", Record(simulation.memory())))
            saved = time.monotonic()
    journal.hold(Entry("closing", simulation.closing()))
    if memory or saved > began:  # A run that took more than a second is made safe before its file is written.
        journal.flush()
    return journal.size


def _is_checkpoint_due(began: float, saved: float) -> bool:
    """Every second at first, and then so that at most a twentieth of the work is at risk."""
    now = time.monotonic()
    return now - saved > max(1.0, (now - began) / 20)


def journalled_pieces(journal: Journal, end: int) -> Iterator[Record]:
    """The records of a run that `run_into_journal` has finished, in order.

    Those of a large run are joined into blocks of a few megabytes, because each is written by itself.
    """
    block, began = [], 0
    for _, stop, entry in journal.entries():
        if entry.kind in ("piece", "closing"):
            block.append(entry.record)
        if stop >= end or stop - began > _BYTES_A_BLOCK:
            yield from block if end < SMALL else [concatenated(block)]
            block, began = [], stop
        if stop >= end:
            return


def _last_checkpoint(journal: Journal) -> tuple[int, Entry]:
    """The last entry that a run can go on from, and where it ends."""
    entries = journal.entries()
    last = next(entries)[1:]
    for _, end, entry in entries:
        if entry.kind == "closing":
            return end, entry
        if entry.kind == "checkpoint":
            last = end, entry
    return last
