"""A result that lives in an HDF5 file."""

import io
import os
import shutil
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import h5py

from sizespec_cli.errors import InputError
from sizespec_cli.results.indexing import indexed
from sizespec_cli.results.layout import FORMAT, GENERATOR
from sizespec_cli.results.record import ROOT
from sizespec_cli.results.write import plain
from sizespec_cli.threads import fork_safe_lock

_DAMAGE = (OSError, KeyError, RuntimeError, UnicodeError, OverflowError)
_COPIED_IN_MEMORY = 64_000_000  # bytes
_READING = (
    fork_safe_lock()
)  # One thread may close or move what another reads. h5py serves one at a time anyway.


class FileStore:
    def __init__(self, path: Path) -> None:
        self._path, self._absolute = path, path.absolute()
        self._attributes: dict[str, dict[str, Any]] = {}
        self._expected: str | None = None  # once unpickled, and until the file is opened: what it must hold
        self._open_path()

    def __getstate__(self) -> dict[str, Any]:
        """Its path, for as long as that leads to this result. Once the file is replaced or gone, its content."""
        with _READING:
            state = {"_path": self._path, "_absolute": self._absolute, "_attributes": {}}
            if self._expected or not self._close.alive or self.is_reading(self._absolute):
                return state | {"_expected": self._expected or self._fingerprint()}
            self._copy_to(content := io.BytesIO())
            return state | {"_expected": None, "content": content.getvalue()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A path is opened on first use: an error while unpickling would hang a `multiprocessing.Pool`."""
        content = state.pop("content", None)
        vars(self).update(state)
        if content is not None:
            self._open(io.BytesIO(content))
            self.attributes(ROOT)

    def names(self) -> list[str]:
        names: list[str] = []
        with self._reading():
            for name, item in self._file.items():
                names += [f"{name}/{inner}" for inner in item] if isinstance(item, h5py.Group) else [name]
        return [name for name in names if self.has(name)]

    def has(self, name: str) -> bool:
        with self._reading():
            return self._dataset(name) is not None

    def has_group(self, name: str) -> bool:
        with self._reading():
            return isinstance(self._file.get(name or "/"), h5py.Group)

    def read(self, name: str, index: Any) -> Any:
        with self._reading():
            return indexed(self._dataset(name), index)

    def shape(self, name: str) -> tuple[int, ...]:
        with self._reading():
            return self._dataset(name).shape

    def scales(self, name: str) -> tuple[str, ...]:
        with self._reading():
            if name not in self._scales:
                dataset = self._dataset(name)
                paths = [name] if dataset.is_scale else [dimension[0].name for dimension in dataset.dims]
                self._scales[name] = tuple(path.lstrip("/") for path in paths)
            return self._scales[name]

    def attributes(self, name: str) -> dict[str, Any]:
        if name not in self._attributes:
            with self._reading():
                stored = self._file[name or "/"].attrs
                self._attributes[name] = {key: plain(stored[key]) for key in stored if key.islower()}
        return dict(self._attributes[name])

    def write_to(self, path: Path) -> None:
        with path.open("xb") as copy:
            self._copy_to(copy)
            os.fsync(copy.fileno())

    def close(self) -> None:
        with _READING:
            if not self._expected:
                _OPEN.discard(self)
                self._datasets.clear()
                self._close()

    def is_reading(self, path: Path) -> bool:
        with suppress(OSError):
            return self in _OPEN and os.path.samestat(self._status, path.stat())
        return False

    def move_to_a_copy(self) -> None:
        is_small = self._size <= _COPIED_IN_MEMORY
        copy: IO[bytes] = io.BytesIO() if is_small else tempfile.TemporaryFile()  # noqa: SIM115 (kept open)
        self._copy_to(copy)
        self.close()
        self._open(copy if is_small else _with_own_place(copy))

    def _dataset(self, name: str) -> Any:
        """None if there is none. A group's links to the root's coordinates do not count."""
        if name and name not in self._datasets:
            is_own = isinstance(self._file.get(name, getlink=True), h5py.HardLink)
            if is_own and isinstance(found := self._file[name], h5py.Dataset):
                self._datasets[name] = found
        return self._datasets.get(name)

    def _fingerprint(self) -> str:
        return f"{self._size} {zlib.crc32(ascii(self.attributes(ROOT)).encode())}"

    def _copy_to(self, copy: IO[bytes]) -> None:
        with _READING:
            with self._reading():
                self._raw.seek(0)
            shutil.copyfileobj(self._raw, copy, 1 << 24)
        copy.flush()

    def _open_path(self) -> None:
        with _READING:
            file = self._absolute.open("rb")
            self._status = os.fstat(file.fileno())
            self._open(_with_own_place(file))
            _OPEN.add(self)

    def _open_as_pickled(self) -> None:
        expected, self._expected = self._expected, None
        with suppress(InputError, *_DAMAGE):
            self._open_path()
            if self._fingerprint() == expected:
                return
            self.close()
        self._expected, self._attributes = expected, {}
        raise InputError(
            f"{self._absolute}: has been replaced or moved since this result was pickled. Put it back, or open"
            " the file that you want with open_result."
        )

    def _open(self, raw: IO[bytes]) -> None:
        self._raw, self._size = raw, raw.seek(0, os.SEEK_END)
        self._datasets: dict[str, h5py.Dataset] = {}
        self._scales: dict[str, tuple[str, ...]] = {}
        with ExitStack() as opened:
            # Through a Python file, HDF5 takes no lock and shares no state, so other readers are not disturbed.
            self._file = opened.enter_context(h5py.File(opened.enter_context(raw), "r"))
            self._close = weakref.finalize(self, opened.pop_all().close)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with _READING:
            if self._expected:
                self._open_as_pickled()
            if not self._close.alive:
                raise InputError(f"{self._path}: has been closed. Open it again with open_result.")
            try:
                yield
            except _DAMAGE as error:
                raise InputError(f"{self._path}: is damaged ({error}). Copy it again, or rerun it.") from None


def _with_own_place(file: IO[bytes]) -> IO[bytes]:
    """Forked processes share their place in an open file, so one's seek would move another's read."""
    return io.BufferedReader(_ReadAtOffsets(file)) if hasattr(os, "pread") else file


class _ReadAtOffsets(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._place = file, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            offset += os.fstat(self._file.fileno()).st_size
        self._place = self._place + offset if whence == os.SEEK_CUR else offset
        return self._place

    def readinto(self, buffer: Any) -> int:
        data = os.pread(self._file.fileno(), min(len(buffer), 1 << 24), self._place)
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)

    def close(self) -> None:
        self._file.close()
        super().close()


_OPEN: weakref.WeakSet[FileStore] = weakref.WeakSet()


def let_go_of(path: Path) -> None:
    """Move this process' readers of a file to private copies: Windows cannot replace a file that is open."""
    with _READING:
        for store in [store for store in _OPEN if store.is_reading(path)]:
            store.move_to_a_copy()


def open_file(path: Path) -> FileStore:
    """Anything but a result that this release can read is refused."""
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        if os.path.exists(f"{path}.unfinished"):  # noqa: PTH110
            raise InputError(f"{path}: its run has not finished. Wait for it, or run it again with --resume.")
        near = [one for one in (f"{path}.h5", f"outputs/{path}.h5", f"outputs/{path}") if os.path.isfile(one)]  # noqa: PTH113
        hint = f"Did you mean '{near[0]}'?" if near else "Name an HDF5 file written by `sizespec run`."
        raise InputError(f"{path}: no such file. {hint}")
    try:
        if not h5py.is_hdf5(path):
            if path.suffix == ".unfinished":
                raise InputError(
                    f"{path}: holds an unfinished run. Wait for it, or run it again with --resume."
                )
            raise InputError(f"{path}: is not an HDF5 file. Name a result written by `sizespec run`.")
        store = FileStore(path)
    except PermissionError:
        raise InputError(f"{path}: may not be read. Change its permissions.") from None
    except _DAMAGE:
        raise InputError(f"{path}: is truncated or damaged. Copy it again, or rerun its scenario.") from None
    try:
        _require_ours(path, store.attributes(ROOT))
    except InputError:
        store.close()
        raise
    return store


def _require_ours(path: Path, attributes: dict[str, Any]) -> None:
    ours = str(attributes.get("generator")) == GENERATOR and isinstance(attributes.get("format"), int)
    if ours and attributes["format"] > FORMAT:
        raise InputError(
            f"{path}: has format {attributes['format']}, which is newer than this sizespec reads"
            f" ({FORMAT}). Upgrade sizespec."
        )
    if not ours or not all(isinstance(attributes.get(name), str) for name in ("scenario", "kind", "version")):
        raise InputError(f"{path}: is HDF5, but not a sizespec result. Name one from `sizespec run`.")
