"""Reading a result's variables, whether it is in memory or in a file. Its tables are made from these."""

import json
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, Self

from numpy.typing import NDArray

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.remarks import Remark
from sizespec_cli.results.layout import BY_MEMBER, PER_MEMBER, VARIABLES
from sizespec_cli.results.record import ROOT
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.either import AnyScenario
from sizespec_cli.scenario.load import parse_scenario


class MissingVariable(InputError, KeyError):
    """The result does not hold this variable."""

    __str__ = InputError.__str__


class Store(Protocol):
    """Where a result is kept. A variable is read only once `has` has found it."""

    def names(self) -> list[str]: ...

    def has(self, name: str) -> bool: ...

    def has_group(self, name: str) -> bool: ...

    def read(self, name: str, index: Any) -> Any: ...

    def shape(self, name: str) -> tuple[int, ...]: ...

    def scales(self, name: str) -> tuple[str, ...]:
        """The path of each axis' coordinate."""

    def attributes(self, name: str) -> dict[str, Any]: ...

    def write_to(self, path: Path) -> None:
        """As a new HDF5 file."""

    def close(self) -> None: ...


class Reader:
    """`result["series/biomass"]` is a NumPy array, and `result.axes(...)` names its axes.

    `kind` is `run`, `sweep`, `ramp`, `steady` or `branch`, say. `path` is its file; for a result that is
    `in_memory`, it is only a name for messages.
    """

    def __init__(self, store: Store, path: Path, kind: str, scenario: Scenario | None = None) -> None:
        """A result in memory has its scenario at hand; a file's is read on first use."""
        self._store, self.path, self.kind, self._scenario = store, path, kind, scenario
        self.in_memory = scenario is not None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._store.close()

    def __repr__(self) -> str:
        where = f"of {self.scenario.name!r}, in memory" if self.in_memory else repr(str(self.path))
        return f"<sizespec {self.kind} result {where}>"

    def __contains__(self, name: str) -> bool:
        """Whether it has this variable or group."""
        return self._store.has(name.strip("/")) or self._store.has_group(name.strip("/"))

    def __iter__(self) -> Iterator[str]:
        """The names of all variables."""
        return iter(self._names)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.read(name)

    def read(self, name: str, index: Any = ()) -> Any:
        """A variable, or a part of it: `read("spectra/fish", -1)` reads only the last time."""
        return self._store.read(self._variable(name), index)

    def shape(self, name: str) -> tuple[int, ...]:
        return self._store.shape(self._variable(name))

    def axes(self, name: str) -> tuple[str, ...]:
        return tuple(scale.rpartition("/")[2] for scale in self._store.scales(self._variable(name)))

    def coordinate(self, name: str, axis: str) -> Any:
        """The values along one axis of a variable."""
        axes = self.axes(name)
        if axis not in axes:
            raise MissingVariable(f"{self.path}: '{name}' has no axis '{axis}'. {suggest(axis, axes)}")
        return self.read(self._store.scales(self._variable(name))[axes.index(axis)])

    def attributes_of(self, name: str, member: tuple[int, ...] | None = None) -> dict[str, Any]:
        """Those of a group or a variable, such as `units` and `long_name`.

        Where a sweep's members differ in one, `member` gives the indices of the member that is meant.
        """
        name = name.strip("/")
        attributes = self._store.attributes(self._variable(name) if name and name not in self else name)
        for key, value in attributes.items() if member is not None else ():
            if isinstance(value, str) and value.startswith(BY_MEMBER):
                own = self.read(value.removeprefix(BY_MEMBER), member)
                attributes[key] = own if isinstance(own, str) else int(own) if own % 1 == 0 else float(own)
            elif key == "units" and PER_MEMBER in value:
                space = self.read("members/per", member)
                attributes[key] = value.replace(PER_MEMBER, space and f"/{space}")
        return attributes

    @cached_property
    def attributes(self) -> dict[str, Any]:
        return self._store.attributes(ROOT)

    @property
    def species(self) -> list[str]:
        return list(self["species"])

    @property
    def warnings(self) -> list[Remark]:
        """Sentences, each with a `code` and a `subject`. Those of older results have the code `uncoded`."""
        sentences = str(self.attributes.get("warnings", "")).splitlines()
        codes = json.loads(self.attributes.get("warning_codes", "null")) or [("uncoded", "")] * len(sentences)
        return [
            Remark(code, sentence, subject)
            for sentence, (code, subject) in zip(sentences, codes, strict=False)
        ]

    @property
    def scenario(self) -> AnyScenario:
        """The scenario that repeats this result."""
        if self._scenario is None:
            source = f"the scenario in {self.path}"
            self._scenario = parse_scenario(self.attributes["scenario"], source, self.path.stem)
        return self._scenario

    @cached_property
    def _names(self) -> list[str]:
        return self._store.names()

    def _variable(self, name: str) -> str:
        if self._store.has(name := str(name).strip("/")):
            return name
        if inside := [path for path in self if path.startswith(f"{name}/")]:
            raise MissingVariable(f"{self.path}: '{name}' is a group. Name one of {', '.join(inside)}.")
        lean = self.in_memory and lacks_details(self)
        remedy = (
            "With details=True, `simulate` keeps more." if lean and name in VARIABLES else suggest(name, self)
        )
        raise MissingVariable(f"{self.path}: holds no variable '{name}'. {remedy}")


def lacks_details(result: Reader) -> bool:
    """Whether it is a run that `simulate` made without `details`."""
    return result.kind == "run" and "state" not in result and "parcels" not in result
