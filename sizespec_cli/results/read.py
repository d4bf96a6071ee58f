"""Opening a result."""

import os
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.results.layout import FORMAT, GENERATOR
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import parse_scenario

_DAMAGE = (OSError, KeyError, RuntimeError, UnicodeError, OverflowError)


class MissingVariable(InputError, KeyError):
    """The result does not hold this variable."""

    __str__ = InputError.__str__


class Result:
    """An open result. `result["series/biomass"]` is a NumPy array, and `result.axes(...)` names its axes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with ExitStack() as opened:
            # Through a Python file, HDF5 takes no lock and shares no state, so other readers are not disturbed.
            self._file = opened.enter_context(h5py.File(opened.enter_context(path.open("rb")), "r"))
            self._close = weakref.finalize(self, opened.pop_all().close)
        self.attributes = self.attributes_of("/")

    def __enter__(self) -> "Result":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._close()

    def __repr__(self) -> str:
        return f"<sizespec {self.kind} result {str(self.path)!r}>"

    def __contains__(self, name: str) -> bool:
        with self._reading():
            return name in self._file

    def __iter__(self) -> Iterator[str]:
        """The names of all variables."""
        names: list[str] = []
        with self._reading():
            for name, item in self._file.items():
                names += [f"{name}/{inner}" for inner in item] if isinstance(item, h5py.Group) else [name]
        return iter(names)

    def __getitem__(self, name: str) -> Any:
        return self.read(name)

    def read(self, name: str, index: Any = ()) -> Any:
        """A variable, or a part of it: `read("spectra/fish", -1)` reads only the last time."""
        dataset = self._dataset(name)
        with self._reading():
            return (dataset.asstr() if dataset.dtype.kind == "O" else dataset)[index]

    def shape(self, name: str) -> tuple[int, ...]:
        return self._dataset(name).shape

    def axes(self, name: str) -> tuple[str, ...]:
        return tuple(scale.rpartition("/")[2] for scale in self._scales(name))

    def coordinate(self, name: str, axis: str) -> Any:
        """The values along one axis of a variable."""
        axes = self.axes(name)
        if axis not in axes:
            raise MissingVariable(f"{self.path}: '{name}' has no axis '{axis}'. {suggest(axis, axes)}")
        return self.read(self._scales(name)[axes.index(axis)])

    def attributes_of(self, name: str) -> dict[str, Any]:
        """Those of a group or a variable, such as `units` and `long_name`."""
        with self._reading():
            attributes = self._file[name].attrs
            pairs = ((key, attributes[key]) for key in attributes if key.islower())
            return {key: value.item() if isinstance(value, np.generic) else value for key, value in pairs}

    @property
    def kind(self) -> str:
        """`run`, `sweep`, `ramp`, `steady` or `branch`."""
        return str(self.attributes["kind"])

    @property
    def species(self) -> list[str]:
        return list(self["species"])

    @property
    def warnings(self) -> list[str]:
        return str(self.attributes.get("warnings", "")).splitlines()

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that repeats this result."""
        return parse_scenario(self.attributes["scenario"], f"the scenario in {self.path}", self.path.stem)

    def _dataset(self, name: str) -> h5py.Dataset:
        with self._reading():
            found = self._file.get(name)
        if not isinstance(found, h5py.Dataset):
            raise MissingVariable(f"{self.path}: holds no variable '{name}'. {suggest(name, self)}")
        return found

    def _scales(self, name: str) -> list[str]:
        dataset = self._dataset(name)
        with self._reading():
            return [dataset.name] if dataset.is_scale else [dimension[0].name for dimension in dataset.dims]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise InputError(f"{self.path}: is damaged ({error}). Copy it again, or rerun it.") from None


def open_result(path: str | os.PathLike[str]) -> Result:
    """Open a result for reading. It stays readable if a later run replaces the file."""
    path = Path(path)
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
        result = Result(path)
    except PermissionError:
        raise InputError(f"{path}: may not be read. Change its permissions.") from None
    except _DAMAGE:
        raise InputError(f"{path}: is truncated or damaged. Copy it again, or rerun its scenario.") from None
    try:
        _require_ours(result)
    except InputError:
        result.close()
        raise
    return result


def _require_ours(result: Result) -> None:
    attributes = result.attributes
    ours = str(attributes.get("generator")) == GENERATOR and isinstance(attributes.get("format"), int)
    if ours and attributes["format"] > FORMAT:
        raise InputError(
            f"{result.path}: has format {attributes['format']}, which is newer than this sizespec reads"
            f" ({FORMAT}). Upgrade sizespec."
        )
    if not ours or not all(isinstance(attributes.get(name), str) for name in ("scenario", "kind", "version")):
        raise InputError(f"{result.path}: is HDF5, but not a sizespec result. Name one from `sizespec run`.")
