"""Spreading independent tasks over local processes or a Dask cluster.

A task is a function of a scenario's text and a number, so a worker needs no file of the client's.
"""

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.results.layout import Record
from sizespec_cli.version import VERSION

Task = Callable[[str, int], Record]
# A task's number, and its record or the reason why there is none.
Outcome = tuple[int, Record | str]

_TRIES = 3
_DIED = f"its worker died {_TRIES} times, perhaps for lack of memory"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Workers:
    """`jobs` local processes, all cores if None; or the Dask cluster at the address `scheduler`."""

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= 1024:
            raise InputError(f"--jobs {self.jobs}: give a number of processes from 1 to 1024.")
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("--jobs and --scheduler cannot be combined: the cluster decides. Drop one.")

    def map(self, task: Task, text: str, numbers: Iterator[int], count: int) -> Iterator[Outcome]:
        """The outcomes of `count` tasks as they arrive. Only a few are in flight at a time."""
        if self.scheduler is not None and count:
            return _on_dask(self.scheduler, task, text, numbers)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        jobs = min(self.jobs or cores, count)
        if jobs <= 1:
            return (attempt(task, text, number, VERSION) for number in numbers)
        return _on_processes(jobs, task, text, numbers)


def attempt(task: Task, text: str, number: int, version: str) -> Outcome:
    if version != VERSION:
        return number, f"its worker has sizespec {VERSION}, not {version}"
    try:
        return number, task(text, number)
    except (RunError, InputError, MemoryError) as error:
        return number, str(error) or "it ran out of memory"


def _on_processes(jobs: int, task: Task, text: str, numbers: Iterator[int]) -> Iterator[Outcome]:
    """Workers are plain subprocesses: they never import the caller's script, and they end when it does."""
    todo: queue.Queue[int | None] = queue.Queue()
    done: queue.Queue[Outcome | BaseException] = queue.Queue()
    pool = [_Process(task, text, todo, done) for _ in range(jobs)]
    flying = 0
    try:
        while True:
            for number in islice(numbers, 2 * jobs - flying):
                todo.put(number)
                flying += 1
            if not flying:
                return
            outcome, flying = done.get(), flying - 1
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome
    finally:
        for process in pool:
            process.close()


class _Process:
    """A worker, and the thread that feeds it and replaces it if it dies."""

    def __init__(self, task: Task, text: str, todo: Any, done: Any) -> None:
        self._request, self._todo, self._done = (task, text), todo, done
        self._closed, self._guard = False, threading.Lock()
        self._child = self._start()
        threading.Thread(target=self._feed, daemon=True).start()

    def close(self) -> None:
        with self._guard:
            self._closed = True
            self._stop()
        self._todo.put(None)

    def _start(self) -> Any:
        code = (
            f"import sys; sys.path[:] = {list(map(str, sys.path))!r}; from {__name__} import serve; serve()"
        )
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen(
            [sys.executable, "-P", "-c", code], env=os.environ | _ONE_THREAD, start_new_session=True, **pipes
        )

    def _stop(self) -> None:
        self._child.kill()
        self._child.wait()

    def _feed(self) -> None:
        try:
            while (number := self._todo.get()) is not None:
                self._done.put(self._ask(number))
        except Exception as error:
            self._done.put(error)

    def _ask(self, number: int) -> Outcome | BaseException:
        for _ in range(_TRIES):
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                _send(self._child.stdin, (*self._request, number, VERSION))
                return pickle.load(self._child.stdout)
            with self._guard:
                if self._closed:
                    break
                self._stop()
                self._child = self._start()
        return number, _DIED


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve() -> None:
    """A local worker's life. It ends at once when its parent does."""
    requests: queue.Queue[Any] = queue.Queue()

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            request = requests.get()
            try:
                reply: Any = attempt(*request)
            except Exception as error:
                reply = error
            _send(replies, reply)
    os._exit(0)


def _on_dask(address: str, task: Task, text: str, numbers: Iterator[int]) -> Iterator[Outcome]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install sizespec with its extra: .[cluster]") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). Check the address that it printed."
        ) from None
    with client:
        if not client.nthreads():
            logging.getLogger("sizespec").warning(
                f"The scheduler at {address} has no workers yet. Waiting for one."
            )
        flying: dict[Any, int] = {}
        arrivals = distributed.as_completed(loop=client.loop)
        while True:
            threads = sum(client.nthreads().values())
            for number in islice(numbers, max(4 * threads + 16 - len(flying), 0)):
                future = client.submit(attempt, task, text, number, VERSION, pure=False)
                flying[future] = number
                arrivals.add(future)
            if not flying:
                return
            for future in arrivals.next_batch():
                number = flying.pop(future)
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    yield number, _DIED
                except Exception as error:
                    raise RunError(
                        f"the cluster at {address} failed: {error!r}. Check that it is up and that its workers"
                        " have this sizespec, then run again with --resume."
                    ) from None
