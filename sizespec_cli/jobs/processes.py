"""A pool of local processes, which is kept for the next call."""

import multiprocessing.util
import os
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

import loky

from sizespec_cli.errors import RunError
from sizespec_cli.jobs.dispatch import Pool, WorkerDied
from sizespec_cli.spawning import Executor

_IDLE_SECONDS = 300  # for which a worker waits for more work
_MOST_ON_WINDOWS = 60

# By the process that started them: a forked child can neither use its parent's nor stop them.
_idle: defaultdict[int, list["_Processes"]] = defaultdict(list)


@contextmanager
def local_processes(needed: int, allowed: int) -> Iterator[Pool]:
    """The last call's processes, if they suit. They are killed if the block ends early, as on Ctrl-C."""
    if sys.platform == "win32":
        needed = min(needed, _MOST_ON_WINDOWS)
    try:
        pool = _idle[os.getpid()].pop()
    except IndexError:
        pool = _Processes(needed)
    if not needed <= pool.count <= allowed:
        pool.stop()
        pool = _Processes(needed)
    try:
        yield pool
    except BaseException:
        pool.stop()
        raise
    _idle[os.getpid()].append(pool)


class _Processes:
    def __init__(self, count: int) -> None:
        self.count = count
        self._executor: Any = None
        self._checked, self._was_stuck = time.monotonic(), False
        if (
            multiprocessing.parent_process()
        ):  # Such a process waits for its children before loky can stop them.
            multiprocessing.util.Finalize(None, self.stop, exitpriority=20)

    def slots(self) -> int:
        self._free_a_stuck_reader()
        return self.count + 2

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._executor is not None:
            with suppress(loky.BrokenProcessPool):
                return self._executor.submit(function, *arguments)
            self.stop()
        try:
            self._executor = Executor(self.count, _IDLE_SECONDS)
            return self._executor.submit(function, *arguments)
        except OSError as error:
            raise RunError(
                f"{self.count} worker processes could not be started: {error.strerror or error}. Ask for fewer"
                " with --jobs; --jobs 1 needs none."
            ) from None

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except loky.process_executor.TerminatedWorkerError:
            raise WorkerDied from None
        except loky.BrokenProcessPool as error:
            if self._was_stuck:
                raise WorkerDied from None
            raise RunError(f"the worker processes failed: {error} {error.__cause__ or ''}") from None

    def stop(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None

    def _free_a_stuck_reader(self) -> None:
        """If a worker is killed halfway through its answer, loky waits for the other half for ever.

        It offers no public way out. Its reader gives up once nobody holds the pipe's other end.
        """
        if time.monotonic() - self._checked < 1:
            return
        self._checked = time.monotonic()
        with suppress(AttributeError, OSError):
            workers = list(self._executor._processes.values())
            if any(worker.exitcode for worker in workers):
                self._was_stuck = True
                self._executor._result_queue._writer.close()
                for worker in workers:
                    worker.terminate()
