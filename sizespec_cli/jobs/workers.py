"""Spreading independent tasks over local processes or a Dask cluster.

A task is a module's function of something shared, such as a scenario's text, and of one item, such as a
member's number. Both travel by pickle, so a worker needs no file of the client's.
"""

import time
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.jobs.dispatch import Failure, attempt, dispatched
from sizespec_cli.simulation.protocol import Progress, no_progress

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Value = TypeVar("Value")

_MOST_THREADS = 8  # More would only wait for the GIL.
_WORTH_SPREADING = 4.0  # seconds of work left, for which processes are worth starting unasked


@dataclass(frozen=True)
class Workers:
    """`jobs` local processes, all cores if None; or the Dask cluster at the address `scheduler`.

    Processes and connections are kept between calls, so a second call starts at once.
    """

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= 1024:
            raise InputError(f"--jobs {self.jobs}: give a number of processes from 1 to 1024.")
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("--jobs and --scheduler cannot be combined: the cluster decides. Drop one.")

    def map(
        self, task: Callable[[Shared, Item], Value], shared: Shared, items: Iterable[Item], count: int
    ) -> Generator[tuple[Item, Value | Failure], None, None]:
        """Each of `count` items with its outcome, as they arrive. Only a few are in flight at a time."""
        if self.scheduler is not None and count:
            from sizespec_cli.jobs.cluster import cluster_at

            return dispatched(cluster_at(self.scheduler), task, shared, items, count)
        if count > 1 and self.jobs != 1:
            from sizespec_cli.jobs.processes import local_processes
            from sizespec_cli.spawning import cores, may_start_processes

            if (jobs := self.jobs or cores()) > 1 and may_start_processes():
                return dispatched(local_processes(min(jobs, count), jobs), task, shared, items, count)
        return ((item, attempt(task, shared, item)) for item in items)

    def each(
        self,
        task: Callable[[Shared, Item], Value],
        shared: Shared,
        items: Sequence[Item],
        progress: Progress = no_progress,
        unit: str = "",
        *,
        begin_here: bool = False,
    ) -> list[Value]:
        """The task's value for each item, in order. A task that fails or is lost on a worker raises a RunError.

        With `begin_here`, and no choice of workers, this process works alone for as long as the rest looks quick.
        """
        values: dict[int, Value] = {}
        began, count = time.perf_counter(), len(items)
        progress(0, count, unit)
        while begin_here and self == Workers() and (done := len(values)) < count:
            if done and (time.perf_counter() - began) / done * (count - done) > _WORTH_SPREADING:
                break
            values[done] = task(shared, items[done])
            progress(done + 1, count, unit)
        rest = list(enumerate(items))[len(values) :]
        with closing(self.map(partial(_numbered, task), shared, rest, len(rest))) as outcomes:
            for (place, _), value in outcomes:
                if isinstance(value, Failure):
                    raise RunError(str(value))
                values[place] = value
                progress(len(values), count, unit)
        return [values[place] for place in range(count)]

    def in_threads(self, task: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
        """The same in this process, for short tasks that spend their time in the engine, which frees the GIL."""
        if len(items) < 2 or self.jobs == 1:
            return list(map(task, items))
        from sizespec_cli.spawning import cores

        with ThreadPoolExecutor(min(self.jobs or cores(), _MOST_THREADS)) as threads:
            return list(threads.map(task, items))  # On Ctrl-C, those not yet begun are dropped.


def _numbered(task: Callable[[Shared, Item], Value], shared: Shared, pair: tuple[int, Item]) -> Value:
    return task(shared, pair[1])
