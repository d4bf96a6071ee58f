"""Locks on open files, which the system releases however the process ends."""

import errno
import sys
from typing import IO, Any


def lock(file: IO[Any], wait: bool) -> bool:
    """Lock the file until it is closed. Returns False if another process holds it and `wait` is False.

    On a file system that has no locks, the work goes on without one.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_LOCK if wait else msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True
