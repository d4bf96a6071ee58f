"""A result that lives in memory."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sizespec_cli.results.provenance import identity, provenance
from sizespec_cli.results.read import Result
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.results.write import Labels, Writer
from sizespec_cli.scenario.common import Scenario


def result_of(record: Record, scenario: Scenario, kind: str) -> Result:
    """A record as a result, which `save` can make a file of. Its variables are those of `layout`."""
    store = MemoryStore(scenario, kind)
    store.writer.append(record)
    return store.result()


class MemoryStore:
    """Fill it through `writer`, and then take its `result`.

    Many results are made for one number each, so labels and the scenario's text are made on first use.
    """

    def __init__(self, scenario: Scenario, kind: str) -> None:
        self._scenario, self._kind = scenario, kind
        self._arrays = _Arrays()
        self.writer = Writer(self._arrays)

    def result(self) -> Result:
        return Result(self, Path(f"{self._scenario.name} (in memory)"), self._kind, self._scenario)

    def names(self) -> list[str]:
        return list(self._arrays.pieces)

    def has(self, name: str) -> bool:
        return name in self._arrays.pieces

    def has_group(self, name: str) -> bool:
        return any(path.rpartition("/")[0] == name for path in self._arrays.pieces)

    def read(self, name: str, index: Any) -> Any:
        values = self._arrays.whole(name)[index]
        return values.copy() if isinstance(values, np.ndarray) else values

    def shape(self, name: str) -> tuple[int, ...]:
        return self._arrays.whole(name).shape

    def scales(self, name: str) -> tuple[str, ...]:
        return self._labels[name].scales

    def attributes(self, name: str) -> dict[str, Any]:
        if self.has(name):
            return {"units": self._labels[name].units, "long_name": self._labels[name].long_name}
        own = self.writer.attributes().get(name, {})
        return self.provenance | own if name == ROOT else own

    def write_to(self, path: Path) -> None:
        from sizespec_cli.results.hdf5 import Hdf5Arrays
        from sizespec_cli.results.safe_file import new_hdf5

        with new_hdf5(path) as (file, check):
            arrays = Hdf5Arrays(file, check, streamed=False)
            for name, pieces in self._arrays.pieces.items():
                arrays.begin(name, pieces)
            arrays.finish(self.writer.attributes() | {ROOT: self.attributes(ROOT)}, self._labels)

    def close(self) -> None:
        """There is nothing to close, and the result stays readable."""

    @cached_property
    def _labels(self) -> dict[str, Labels]:
        return self.writer.labels()

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return provenance(identity(self._scenario.to_toml(), self._kind))


class _Arrays:
    def __init__(self) -> None:
        self.pieces: dict[str, list[Any]] = {}

    def extend(self, path: str, values: Any) -> None:
        self.pieces.setdefault(path, []).append(values)

    def reserve(self, path: str, shape: tuple[int, ...], kind: Any) -> None:
        self.pieces[path] = [np.full(shape, "" if kind.kind == "O" else np.nan, kind)]

    def put(self, path: str, index: Any, values: Any) -> None:
        self.whole(path)[index] = values

    def whole(self, path: str) -> Any:
        if len(self.pieces[path]) > 1:
            self.pieces[path] = [np.concatenate(self.pieces[path])]
        return self.pieces[path][0]
