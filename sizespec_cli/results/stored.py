"""A result that lives in an HDF5 file."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import h5py

from sizespec_cli.errors import InputError
from sizespec_cli.results.layout import FORMAT, GENERATOR
from sizespec_cli.results.record import ROOT
from sizespec_cli.results.write import plain

_DAMAGE = (OSError, KeyError, RuntimeError, UnicodeError, OverflowError)
_COPIED_IN_MEMORY = 64_000_000  # bytes


class FileStore:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._open(path.open("rb"))
        self.status = os.fstat(self._raw.fileno())
        self._attributes: dict[str, dict[str, Any]] = {}
        _OPEN.add(self)

    def names(self) -> list[str]:
        names: list[str] = []
        with self._reading():
            for name, item in self._file.items():
                names += [f"{name}/{inner}" for inner in item] if isinstance(item, h5py.Group) else [name]
        return [name for name in names if self.has(name)]

    def has(self, name: str) -> bool:
        """A group's links to the root's coordinates do not count."""
        if name not in self._datasets:
            with self._reading():
                if not name or not isinstance(self._file.get(name, getlink=True), h5py.HardLink):
                    return False
                if isinstance(found := self._file[name], h5py.Dataset):
                    self._datasets[name] = found
        return name in self._datasets

    def has_group(self, name: str) -> bool:
        with self._reading():
            return isinstance(self._file.get(name or "/"), h5py.Group)

    def read(self, name: str, index: Any) -> Any:
        dataset = self._datasets[name]
        with self._reading():
            return (dataset.asstr() if dataset.dtype.kind == "O" else dataset)[index]

    def shape(self, name: str) -> tuple[int, ...]:
        return self._datasets[name].shape

    def scales(self, name: str) -> tuple[str, ...]:
        if name not in self._scales:
            dataset = self._datasets[name]
            with self._reading():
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
        _OPEN.discard(self)
        self._datasets.clear()
        self._close()

    def move_to_a_copy(self) -> None:
        copy = tempfile.SpooledTemporaryFile(_COPIED_IN_MEMORY)  # noqa: SIM115 (closed with the store)
        self._copy_to(copy)
        self.close()
        self._open(copy)

    def _copy_to(self, copy: IO[bytes]) -> None:
        with self._reading():
            self._raw.seek(0)
        shutil.copyfileobj(self._raw, copy, 1 << 24)
        copy.flush()

    def _open(self, raw: IO[bytes]) -> None:
        self._raw = raw
        self._datasets: dict[str, h5py.Dataset] = {}
        self._scales: dict[str, tuple[str, ...]] = {}
        with ExitStack() as opened:
            # Through a Python file, HDF5 takes no lock and shares no state, so other readers are not disturbed.
            self._file = opened.enter_context(h5py.File(opened.enter_context(raw), "r"))
            self._close = weakref.finalize(self, opened.pop_all().close)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        if not self._close.alive:
            raise InputError(f"{self._path}: has been closed. Open it again with open_result.")
        try:
            yield
        except _DAMAGE as error:
            raise InputError(f"{self._path}: is damaged ({error}). Copy it again, or rerun it.") from None


_OPEN: weakref.WeakSet[FileStore] = weakref.WeakSet()


def let_go_of(path: Path) -> None:
    """Move this process' readers of a file to private copies: Windows cannot replace a file that is open."""
    if path.exists():
        status = path.stat()
        for store in [store for store in _OPEN if os.path.samestat(store.status, status)]:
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
