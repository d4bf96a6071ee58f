"""Records into the arrays of a result, wherever those are kept, and the labels that go with them."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from sizespec_cli.results.joining import Coordinates, blank, place
from sizespec_cli.results.layout import BY_MEMBER, PER_MEMBER, coordinate_of, is_coordinate, variable_at
from sizespec_cli.results.record import ROOT, Record


class Labels(NamedTuple):
    """What is stored beside a variable's values. `scales` has the path of each axis' coordinate."""

    scales: tuple[str, ...]
    units: str
    long_name: str


class Arrays(Protocol):
    """Where a result's values go."""

    def extend(self, path: str, values: Any) -> None:
        """Add to a variable along its first axis, or begin it."""

    def reserve(self, path: str, shape: tuple[int, ...], kind: Any) -> None:
        """Begin a variable that holds nan, or empty text."""

    def put(self, path: str, index: Any, values: Any) -> None: ...


class Writer:
    """Takes the variables of `layout`. Their units depend on attributes, so ask for labels last."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._rest = Record()  # the attributes and warnings so far
        self._axes: dict[str, str] = {}  # a sweep's, with their long names
        self._leading: dict[str, tuple[str, ...]] = {}  # for each variable, those of them that it has

    def append(self, record: Record) -> None:
        """Extend each variable along its first axis."""
        self._rest |= replace(record, variables={})
        for path, value in record.variables.items():
            self._leading[path] = ()
            self._arrays.extend(self._stored(path), _storable(value))

    def add_axis(self, name: str, values: Sequence[Any], long_name: str) -> None:
        """A sweep's axis, at the root. Add them all before any variable."""
        self._axes[name] = long_name
        self._arrays.extend(name, _storable(values))

    def put_members(
        self, members: list[Record], coordinates: Coordinates, axes: dict[str, int], first: tuple[int, ...]
    ) -> None:
        """Members that follow each other on a sweep's last axis, from the position `first` on."""
        blocks: dict[str, Any] = {}
        for number, record in enumerate(members):
            for path, value in record.variables.items():
                if not is_coordinate(path):
                    if path not in blocks:
                        blocks[path] = blank(path, value, coordinates, len(members))
                    place(path, record, coordinates, blocks[path][number, ...])
        index = (*first[:-1], slice(first[-1], first[-1] + len(members)))
        for path, block in blocks.items():
            if path not in self._leading:
                self._leading[path] = tuple(axes)
                self._arrays.reserve(self._stored(path), (*axes.values(), *block.shape[1:]), block.dtype)
            if block.size:
                self._arrays.put(self._stored(path), index, _storable(block))

    def attributes(self) -> dict[str, dict[str, Any]]:
        """By group."""
        remarks = self._rest.warnings
        sentences = "\n".join(" ".join(one.splitlines()) for one in remarks)
        codes = json.dumps([[one.code, one.subject] for one in remarks])
        own = Record(attributes={ROOT: {"warnings": sentences, "warning_codes": codes}})
        return {
            self._stored(group): {
                name: plain(value)
                for name, value in named.items()
                if (group, name) != ("stock_recruitment", "units")
            }
            for group, named in (self._rest | own).attributes.items()
        }

    def labels(self) -> dict[str, Labels]:
        per, recruits = _per(self._rest.attributes), recruit_units(self._rest.attributes)
        labels = {name: Labels((name,), "1", long_name) for name, long_name in self._axes.items()}
        for path, leading in self._leading.items():
            axes, units, long_name = variable_at(path)
            scales = (*leading, *(self._stored(coordinate_of(path, axis)) for axis in axes))
            labels[self._stored(path)] = Labels(scales, units.format(per=per, recruits=recruits), long_name)
        return labels

    def _stored(self, path: str) -> str:
        """A sweep's axis keeps the name that it was given: a group or coordinate of that name gains a `_`."""
        if not self._axes or not path:
            return path
        parts = path.split("/")
        for at in {0, len(parts) - 1} if is_coordinate(path) else {0}:
            while parts[at] in self._axes:
                parts[at] += "_"
        return "/".join(parts)


def _per(attributes: dict[str, dict[str, Any]]) -> str:
    """What ends the units of an amount: `/m3`, say."""
    space = str(attributes.get(ROOT, {}).get("per", ""))
    return PER_MEMBER if space.startswith(BY_MEMBER) else space and f"/{space}"


def recruit_units(attributes: dict[str, dict[str, Any]]) -> str:
    return str(attributes.get("stock_recruitment", {}).get("units", "1")).replace("{per}", _per(attributes))


def _storable(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.kind not in "OU":
        return array
    return np.array([plain(str(text)) for text in array.ravel()], object).reshape(array.shape)


def plain(value: Any) -> Any:
    """As Python's own type, and with no null, at which HDF5 would end a text."""
    if isinstance(value, str):
        return value.replace("\0", " ")
    return value.item() if isinstance(value, np.generic) else value
