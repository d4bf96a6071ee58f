"""A pool of local processes, from loky. They never import the caller's script, and they end when it does."""

import atexit
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

import loky
import psutil

from sizespec_cli.errors import RunError
from sizespec_cli.jobs.dispatch import Pool, WorkerDied

_IDLE_SECONDS = 300  # for which a worker waits for more work
_MOST_ON_WINDOWS = 60
_ENVIRONMENT = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# For loky's helpers too: import nothing from the working folder, and tidy up after a kill in silence.
_WHILE_STARTING = {"PYTHONSAFEPATH": "1", "PYTHONWARNINGS": "ignore:resource_tracker"}

_idle: list["_Processes"] = []


def cores() -> int:
    """Those that this process may use, within a container's limit."""
    return int(loky.cpu_count())


def keep_freed_memory() -> None:
    """Linux's allocator keeps up to twice the largest block that it has freed, so free a large one.

    Otherwise each run's arrays go back to the system, and fetching them again takes a fifth of a short run.
    """
    bytes(16 << 20)


@contextmanager
def local_processes(needed: int, allowed: int) -> Iterator[Pool]:
    """The last call's processes, if they suit. They are killed if the block ends early, as on Ctrl-C."""
    if sys.platform == "win32":
        needed = min(needed, _MOST_ON_WINDOWS)
    try:
        pool = _idle.pop()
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
    _idle.append(pool)


class _Processes:
    def __init__(self, count: int) -> None:
        self.count = count
        self._executor: Any = None
        self._checked, self._was_stuck = time.monotonic(), False

    def slots(self) -> int:
        self._free_a_stuck_reader()
        return self.count + 2

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._executor is not None:
            with suppress(loky.BrokenProcessPool):
                return self._executor.submit(function, *arguments)
            self.stop()
        try:
            with _starting():
                self._executor = loky.ProcessPoolExecutor(
                    self.count,
                    timeout=_IDLE_SECONDS,
                    context=loky.backend.get_context("loky"),
                    initializer=_settle_in,
                    initargs=(os.getpid(),),
                    env=_ENVIRONMENT,
                )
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


@contextmanager
def _starting() -> Iterator[None]:
    """Processes that start in this block do not hear the terminal's Ctrl-C: we stop them ourselves."""
    before = {name: os.environ.get(name) for name in _WHILE_STARTING}
    os.environ.update(_WHILE_STARTING)
    if sys.platform != "win32":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # Starting it would lift the block.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _settle_in(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # Nearly all objects are modules, and searching them for garbage is slow.
    keep_freed_memory()
    atexit.register(os._exit, 0)  # The parent waits for this exit, and there is nothing to tidy.
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """It polls, because on Windows a thread that blocks on a pipe can stop a library from loading."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.1)
    os._exit(1)
