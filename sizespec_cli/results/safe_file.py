"""An HDF5 file that fails cleanly.

The HDF5 library cannot recover from a failed write or an exception in mid-call: it crashes the process. So
both are held back from it here, and raised between calls.
"""

import io
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py


class _Forgiving(io.FileIO):
    """Notes its first error, and claims success."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        size = len(left)
        try:
            while left and self.failure is None:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


@contextmanager
def new_hdf5(path: Path) -> Iterator[tuple[h5py.File, Callable[[], None]]]:
    """The file, and a function to call between writes, which raises whatever has been held back."""
    with _signals_held() as release, _Forgiving(path, "x+") as raw:

        def check() -> None:
            release()
            if raw.failure:
                raise raw.failure

        with h5py.File(raw, "w", track_order=True) as file:
            yield file, check
        check()
        os.fsync(raw.fileno())


@contextmanager
def _signals_held() -> Iterator[Callable[[], None]]:
    held: list[int] = []
    handlers: dict[int, Any] = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(signal.getsignal(number)):
                handlers[number] = signal.signal(number, lambda caught, _: held.append(caught))

    def release() -> None:
        while held:
            caught = held.pop()
            handlers[caught](caught, None)

    try:
        yield release
    finally:
        for caught, handler in handlers.items():
            signal.signal(caught, handler)
    release()
