"""A sweep: its members run anywhere, reach the journal as they finish, and are put in order at the end."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.errors import RunError
from sizespec_cli.experiments.simulation import Progress, run_in_memory, simulation_of
from sizespec_cli.experiments.workers import Task, Workers
from sizespec_cli.results.journal import Journal
from sizespec_cli.results.layout import Record
from sizespec_cli.results.output import Output
from sizespec_cli.results.records import all_coordinates
from sizespec_cli.results.write import Writer
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import parse_scenario
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.spectrum import SpectrumScenario

_NUMBER, FAILURE = "member:", "failure:"
_BYTES_A_BLOCK = 2_000_000


def run_sweep(scenario: Scenario, output: Output, workers: Workers, progress: Progress) -> None:
    assert scenario.sweep is not None
    journal, count = output.journal, scenario.sweep.count
    after = next(journal.entries())[1]
    starts = run_tasks(run_member, scenario.to_toml(), count, journal, after, workers, progress, "members")
    with output.publishing() as writer:
        write_members(writer, scenario, lambda number: journal.read(int(starts[number])), journal.size)


def run_tasks(
    task: Task,
    text: str,
    count: int,
    journal: Journal,
    after: int,
    workers: Workers,
    progress: Progress,
    unit: str,
) -> NDArray[np.int64]:
    """Run those tasks that the journal lacks past the byte `after`. Returns where each one's entry starts."""
    starts, end = np.zeros(count, np.int64), after
    for start, stop, record in journal.entries():
        if start >= after:
            starts[record[_NUMBER]], end = start, stop
    journal.cut(end)
    done = int(np.count_nonzero(starts))
    progress(done, count, unit)
    missing = (number for number in range(count) if not starts[number])
    for number, outcome in workers.map(task, text, missing, count - done):
        starts[number] = journal.size
        journal.append({_NUMBER: number} | ({FAILURE: outcome} if isinstance(outcome, str) else outcome))
        done += 1
        progress(done, count, unit)
    return starts


@lru_cache(maxsize=1)
def _members(text: str) -> Members:
    return Members.of(parse_scenario(text, "the sweep"))


def run_member(text: str, number: int) -> Record:
    member = _members(text)[number]
    if isinstance(member, SpectrumScenario) and member.sweep and member.sweep.use_steady:
        from sizespec_cli.experiments.steady.members import member_by_equilibrium

        return member_by_equilibrium(member)
    return run_in_memory(simulation_of(member, details=False))


def write_members(
    writer: Writer, scenario: Scenario, read: Callable[[int], Record], size: int, warnings: Sequence[str] = ()
) -> None:
    """Write a sweep's result from its members' records, `size` bytes in all, a block at a time."""
    sweep = scenario.sweep
    assert sweep is not None
    tally = _Tally()
    coordinates = all_coordinates(tally.noted(map(read, range(sweep.count))))
    if tally.failed == sweep.count:
        raise RunError(f"{scenario.source}: every member failed. The first: {tally.first_failure}")
    writer.append(
        {path: np.array(list(values), float if not values else None) for path, values in coordinates.items()}
    )
    for name, axis in sweep.axes.items():
        writer.add_axis(name, axis.coordinate(), ", ".join(axis.keys))
    if "replicate" in sweep.sizes:
        writer.add_axis(
            "replicate", range(scenario.replicate, scenario.replicate + sweep.replicates), "replicate"
        )
    shape = tuple(sweep.sizes.values())
    block = min(max(_BYTES_A_BLOCK * sweep.count // size, 1), 256)
    for row in range(0, sweep.count, shape[-1]):
        for first in range(row, row + shape[-1], block):
            records = [
                _as_member(read(number)) for number in range(first, min(first + block, row + shape[-1]))
            ]
            writer.put_members(
                records, coordinates, sweep.sizes, tuple(map(int, np.unravel_index(first, shape)))
            )
    writer.append({"@warnings": "\n".join([*scenario.cautions(), *warnings, *tally.warnings(sweep.count)])})


def _as_member(record: Record) -> Record:
    kept = {key: value for key, value in record.items() if ":" not in key}
    outcome, warnings = kept.pop("@outcome", "failed"), kept.pop("@warnings", "")
    kept.pop("@steps", None)
    reason = record.get(FAILURE) or warnings.replace("\n", " ")
    return kept | {"members/status": np.array(outcome, object), "members/reason": np.array(reason, object)}


class _Tally:
    """Counts the members that failed or warned."""

    def __init__(self) -> None:
        self.failed = self.warned = 0
        self.first_failure = self.first_warning = ""

    def noted(self, records: Iterator[Record]) -> Iterator[Record]:
        for record in records:
            self.failed += FAILURE in record
            self.warned += bool(record.get("@warnings"))
            self.first_failure = self.first_failure or record.get(FAILURE, "")
            self.first_warning = self.first_warning or record.get("@warnings", "").partition("\n")[0]
            yield {key: value for key, value in record.items() if ":" not in key}

    def warnings(self, count: int) -> Iterator[str]:
        for number, verb, first in (
            (self.failed, "failed", self.first_failure),
            (self.warned, "warned", self.first_warning),
        ):
            if number:
                yield f"{number} of {count} members {verb} (see the table `members`). The first: {first}"
