"""Locks for what all threads of a process share."""

from __future__ import annotations

import os
from contextlib import ExitStack
from threading import RLock

_locks: list[RLock] = []
_held_for_forks: list[ExitStack] = []


def fork_safe_lock() -> RLock:
    """A lock for a module to keep. A fork waits for it, so a child finds it free and what it guards whole."""
    _locks.append(lock := RLock())
    if hasattr(os, "register_at_fork"):
        # The latest to register runs first. So ours are taken before those of the module's libraries, such as h5py's.
        os.register_at_fork(before=_take_all, after_in_parent=_release_all, after_in_child=_release_all)
    return lock


def _take_all() -> None:
    """All or none, because a thread that holds one may need another before it can finish."""
    while True:
        with ExitStack() as held:
            for lock in _locks:
                if not lock.acquire(timeout=0.1):
                    break
                held.callback(lock.release)
            else:
                _held_for_forks.append(held.pop_all())
                return


def _release_all() -> None:
    if _held_for_forks:
        _held_for_forks.pop().close()
