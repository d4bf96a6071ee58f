"""Numbered tasks that run anywhere and reach a journal as they finish, so that none is done twice."""

from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.errors import RunError
from sizespec_cli.jobs.dispatch import Failure, Lost, Task
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.results.journal import Entry
from sizespec_cli.results.output import Output
from sizespec_cli.results.record import Record
from sizespec_cli.simulation.protocol import Progress


def run_tasks(
    task: Task, text: str, count: int, output: Output, workers: Workers, progress: Progress, unit: str
) -> NDArray[np.int64]:
    """Run those tasks that the journal lacks. Returns where each one's entry starts.

    A task that was lost with its worker counts as failed for now, and is run again on resuming.
    """
    journal = output.journal
    starts, end = np.zeros(count, np.int64), 0
    for start, end, entry in journal.entries():  # noqa: B007 (the last end is wanted)
        if entry.kind == "task":
            starts[entry.number] = start
    journal.flush()
    journal.cut(end)
    done = int(np.count_nonzero(starts))
    progress(done, count, unit)
    missing = (number for number in range(count) if not starts[number])
    try:
        with closing(workers.map(task, text, missing, count - done)) as outcomes:
            for number, outcome in outcomes:
                starts[number] = journal.size
                journal.append(_entry(number, outcome))
                output.lost += isinstance(outcome, Lost)
                done += 1
                progress(done, count, unit)
    except RunError as error:
        if not (output.resumable and done):
            raise
        raise RunError(f"{error} Then run again with --resume: {done} of {count} {unit} are kept.") from None
    return starts


def _entry(number: int, outcome: Record | Failure) -> Entry:
    if isinstance(outcome, Failure):
        return Entry("lost" if isinstance(outcome, Lost) else "task", number=number, failure=outcome)
    return Entry("task", outcome, number)
