"""What both models' runs have in common, and running one with or without a journal."""

import time
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, Protocol

from sizespec_cli.results.journal import Journal
from sizespec_cli.results.layout import Record
from sizespec_cli.results.records import concatenated
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.parcels import ParcelScenario
from sizespec_cli.scenario.spectrum import SpectrumScenario

# Called with how much is done, of how much, and of what.
Progress = Callable[[float, float, str], None]

_BYTES_A_BLOCK = 8_000_000
_CHECKPOINT = "checkpoint:"
_CLOSED = "closed:"


class Simulation(Protocol):
    """One run. Its result is `opening`, then the `pieces`, then `closing`, joined along first axes."""

    @property
    def years_done(self) -> float: ...

    def opening(self) -> Record: ...

    def pieces(self) -> Iterator[Record]:
        """Runs on from where `memory` stands. Each piece takes well under a second."""

    def closing(self) -> Record: ...

    def memory(self) -> dict[str, Any]:
        """All arrays that change. Copied between two pieces into another run's, they let it go on."""


def simulation_of(scenario: Scenario, details: bool) -> Simulation:
    """With `details`, for a single run's result; otherwise for a member of a sweep."""
    if isinstance(scenario, ParcelScenario):
        from sizespec_cli.experiments.parcels import ParcelRun

        return ParcelRun(scenario, details)
    assert isinstance(scenario, SpectrumScenario)
    from sizespec_cli.experiments.spectrum.run import SpectrumRun

    return SpectrumRun(scenario, details)


def no_progress(done: float, total: float, unit: str) -> None:
    """The `Progress` that shows nothing."""


def run_in_memory(simulation: Simulation) -> Record:
    pieces = [simulation.opening(), *simulation.pieces()]
    return concatenated([*pieces, simulation.closing()])


def run_into_journal(scenario: Scenario, journal: Journal, progress: Progress) -> int:
    """Run from the journal's last checkpoint, if it has one. Returns where the run's entries end."""
    end, memory = _last_checkpoint(journal)
    if _CLOSED in memory:
        return end
    journal.cut(end)
    simulation = simulation_of(scenario, details=True)
    if memory:
        for name, array in simulation.memory().items():
            array[...] = memory[_CHECKPOINT + name]
    began = saved = time.monotonic()
    for piece in chain([] if memory else [simulation.opening()], simulation.pieces()):
        journal.append(piece)
        progress(simulation.years_done, scenario.span[1], "years")
        if _is_checkpoint_due(began, saved):
            journal.append({_CHECKPOINT + name: array for name, array in simulation.memory().items()})
            saved = time.monotonic()
    journal.append(simulation.closing() | {_CLOSED: True})
    return journal.size


def _is_checkpoint_due(began: float, saved: float) -> bool:
    """Every second at first, and then so that at most a twentieth of the work is at risk."""
    now = time.monotonic()
    return now - saved > max(1.0, (now - began) / 20)


def journalled_pieces(journal: Journal, end: int) -> Iterator[Record]:
    """The records of a run that `run_into_journal` has finished, joined into blocks of a few megabytes."""
    block, began = [], 0
    for _, stop, record in journal.entries():
        block.append({key: value for key, value in record.items() if ":" not in key})
        if stop >= end or stop - began > _BYTES_A_BLOCK:
            yield concatenated(block)
            block, began = [], stop
        if stop >= end:
            return


def _last_checkpoint(journal: Journal) -> tuple[int, Record]:
    entries = journal.entries()
    last: tuple[int, Record] = (next(entries)[1], {})
    for _, end, record in entries:
        if _CLOSED in record:
            return end, record
        if any(key.startswith(_CHECKPOINT) for key in record):
            last = end, record
    return last
