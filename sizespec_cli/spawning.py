"""Worker processes, from loky. They import neither the caller's script nor its folder, and end when it does."""

import atexit
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import loky
import psutil

from sizespec_cli.allocator import keep_freed_memory
from sizespec_cli.threads import fork_safe_lock

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Import nothing from the working folder, and tidy up after a kill in silence.
_DISCREET = {"PYTHONSAFEPATH": "1", "PYTHONWARNINGS": "ignore:resource_tracker"}
_STARTING = fork_safe_lock()


def cores() -> int:
    """Those that this process may use, within a container's limit."""
    return int(loky.cpu_count())


def may_start_processes() -> bool:
    """The workers of a `multiprocessing.Pool` may not."""
    return not multiprocessing.current_process().daemon


class Executor(loky.ProcessPoolExecutor):
    """Its workers leave after `idle_seconds` without work, and any later `submit` starts them again."""

    def __init__(self, count: int, idle_seconds: float) -> None:
        _start_trackers()
        super().__init__(
            count,
            timeout=idle_seconds,
            context=loky.backend.get_context("loky"),
            initializer=_settle_in,
            initargs=(os.getpid(),),
            env=_ONE_THREAD | _DISCREET,
        )

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Processes that start here do not hear the terminal's Ctrl-C: we stop them ourselves."""
        with _STARTING:
            if sys.platform == "win32":
                return super().submit(function, *arguments)
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                return super().submit(function, *arguments)
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _start_trackers() -> None:
    """The helpers that tidy up after workers can be given no environment but this process' own."""
    from multiprocessing import resource_tracker

    from loky.backend import resource_tracker as loky_tracker

    with _STARTING:
        before = {name: os.environ[name] for name in _DISCREET if name in os.environ}
        os.environ.update(_DISCREET)
        try:
            if sys.platform != "win32":
                resource_tracker.ensure_running()
            loky_tracker.ensure_running()
        finally:
            for name in _DISCREET.keys() - before.keys():
                del os.environ[name]
            os.environ.update(before)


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


def _disown_workers() -> None:
    """After a bare `os.fork`, multiprocessing would try to wait for the parent's workers when the child ends."""
    children: set[Any] = getattr(multiprocessing.process, "_children", set())
    children -= {child for child in children if isinstance(child, loky.backend.process.LokyProcess)}


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_workers)
