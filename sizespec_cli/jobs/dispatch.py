"""Handing tasks to a pool of workers in batches, and handing them out again when a worker dies."""

import queue
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager
from itertools import chain, islice
from typing import Any, NamedTuple, Protocol

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.version import VERSION

Task = Callable[[Any, Any], Any]

_SECONDS_A_BATCH = 0.5  # A worker then reports what it has, and hands back the rest.
_LARGEST_BATCH = 256
_TRIES = 3


class Failure(str):
    """Why a task has no value."""


class Lost(Failure):
    """A failure of the machine and not of the task, which may succeed another time."""


class WorkerDied(Exception):
    """With a batch in hand, or in a pool whose other batches go down with it."""


class Pool(Protocol):
    def slots(self) -> int:
        """How many batches to keep in flight. It is asked often, so a pool can check its health here."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A future."""

    def result(self, future: Any) -> Any:
        """That of a future which is done. Raises WorkerDied, or a RunError if the work cannot go on."""


class _Batch(NamedTuple):
    items: list[Any]
    deaths: int = 0  # of workers, while these items were in flight


def attempt(task: Task, shared: Any, item: Any) -> Any:
    try:
        return task(shared, item)
    except (RunError, InputError) as error:
        return Failure(error)
    except MemoryError:
        return Lost("its worker ran out of memory")


def run_batch(task: Task, shared: Any, items: list[Any], version: str) -> list[Any]:
    """On a worker: the outcomes of as many items as there is time for, and at least one."""
    if version != VERSION:
        raise RunError(
            f"a worker has sizespec {VERSION}, not {version}. Install the same release everywhere, and restart"
            " the workers or this Python session."
        )
    outcomes, deadline = [], time.monotonic() + _SECONDS_A_BATCH
    for item in items:
        outcomes.append(attempt(task, shared, item))
        if time.monotonic() > deadline:
            break
    return outcomes


def dispatched(
    opening: AbstractContextManager[Pool], task: Task, shared: Any, items: Iterable[Any], count: int
) -> Generator[tuple[Any, Any], None, None]:
    backlog = _Backlog(items, count)
    flying: dict[Any, _Batch] = {}
    landed: queue.SimpleQueue[Any] = queue.SimpleQueue()
    ready: list[tuple[Any, Any]] = []
    with opening as pool:
        while backlog.unfinished:
            slots = pool.slots()
            while len(flying) < slots and (batch := backlog.next_batch(slots, flying.values())):
                future = pool.submit(run_batch, task, shared, batch.items, VERSION)
                flying[future] = batch
                future.add_done_callback(landed.put)
            yield from ready  # Only now, so that the workers are busy while the caller is.
            try:
                future = landed.get(timeout=0.2)  # Windows hears no Ctrl-C during a wait.
            except queue.Empty:
                ready = []
                continue
            batch = flying.pop(future)
            try:
                ready = backlog.finished(batch, pool.result(future))
            except WorkerDied:
                ready = backlog.dropped(batch)
    yield from ready


class _Backlog:
    """The items that wait. Batches grow while they are quick, and shrink towards the end."""

    def __init__(self, items: Iterable[Any], count: int) -> None:
        self.unfinished = count
        self._fresh, self._size = iter(items), 1
        self._returned: deque[Any] = deque()
        self._suspects: deque[_Batch] = deque()

    def next_batch(self, slots: int, flying: Iterable[_Batch]) -> _Batch | None:
        """An item's last try is made alone, so that no other is blamed for it or takes its memory."""
        deaths = [batch.deaths for batch in flying]
        if _TRIES - 1 in deaths:
            return None
        if self._suspects:
            return None if deaths and self._suspects[0].deaths == _TRIES - 1 else self._suspects.popleft()
        size = max(min(self._size, self.unfinished // (2 * slots)), 1)
        returned = (self._returned.popleft() for _ in range(len(self._returned)))
        items = list(islice(chain(returned, self._fresh), size))
        return _Batch(items) if items else None

    def finished(self, batch: _Batch, outcomes: list[Any]) -> list[tuple[Any, Any]]:
        rest = batch.items[len(outcomes) :]
        self._returned.extend(rest)
        self._size = len(outcomes) if rest else min(max(2 * len(outcomes), self._size), _LARGEST_BATCH)
        self.unfinished -= len(outcomes)
        return list(zip(batch.items, outcomes, strict=False))

    def dropped(self, batch: _Batch) -> list[tuple[Any, Any]]:
        if batch.deaths + 1 == _TRIES:
            return self.finished(batch, [Lost(f"its worker died {_TRIES} times, perhaps for lack of memory")])
        self._suspects.extend(_Batch([item], batch.deaths + 1) for item in batch.items)
        return []
