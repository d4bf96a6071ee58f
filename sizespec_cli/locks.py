"""Locks between processes, which the system releases however a process ends."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_NO_LOCKS_HERE = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


class Busy(Exception):
    """Another process holds the lock."""


@contextmanager
def locked(path: Path, wait: bool) -> Iterator[None]:
    """Hold the lock that this file stands for. The file is made for the purpose, and removed afterwards.

    On a file system that has no locks, the work goes on without one.
    """
    import filelock

    lock = filelock.FileLock(path, timeout=-1 if wait else 0, fallback_to_soft=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise Busy from None
    except OSError as error:
        if error.errno not in _NO_LOCKS_HERE:
            raise
    try:
        yield
    finally:
        if sys.platform != "win32":  # There, filelock removes it once it is closed.
            with suppress(OSError):
                path.unlink()  # While it is still held, so that whoever was waiting makes a new one.
        lock.release()
