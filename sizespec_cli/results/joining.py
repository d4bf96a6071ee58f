"""Joining records: one after another in time, or side by side by their coordinates."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from sizespec_cli.results.layout import coordinate_of, is_coordinate, variable_at
from sizespec_cli.results.record import Record, Variables

Coordinates = dict[str, dict[Any, int]]  # for each coordinate, the index of each of its values


def concatenated(records: Iterable[Record]) -> Record:
    """The pieces of each variable joined along their first axis. The last value of an attribute stands."""
    pieces: dict[str, list[Any]] = {}
    rest = Record()
    for record in records:
        rest |= replace(record, variables={})
        for path, value in record.variables.items():
            pieces.setdefault(path, []).append(value)
    joined = {
        path: values[0] if len(values) == 1 else np.concatenate(values) for path, values in pieces.items()
    }
    return replace(rest, variables=joined)


def all_coordinates(records: Iterable[Record]) -> Coordinates:
    """Every value that the records have on each coordinate: numbers in order, names as first met."""
    seen: dict[str, dict[Any, None]] = {}
    for record in records:
        for path, values in record.variables.items():
            if is_coordinate(path):
                seen.setdefault(path, {}).update(dict.fromkeys(np.asarray(values).tolist()))
    ordered = {
        path: list(values) if any(isinstance(value, str) for value in values) else sorted(values)
        for path, values in seen.items()
    }
    return {path: {value: index for index, value in enumerate(values)} for path, values in ordered.items()}


def blank(path: str, example: Any, coordinates: Coordinates, *leading: int) -> Any:
    """A variable that holds nothing yet: nan, or empty text."""
    shape = (*leading, *(len(coordinates[coordinate_of(path, axis)]) for axis in variable_at(path).axes))
    return np.full(shape, "", object) if np.asarray(example).dtype.kind in "OU" else np.full(shape, np.nan)


def place(path: str, record: Record, coordinates: Coordinates, target: Any) -> None:
    """Put a record's variable where its coordinates say, in an array that spans all of them."""
    paths = [coordinate_of(path, axis) for axis in variable_at(path).axes]
    indices = [[coordinates[one][value] for value in np.asarray(record[one]).tolist()] for one in paths]
    target[np.ix_(*(np.array(index, int) for index in indices)) or ...] = record[path]


def side_by_side(records: list[Record]) -> Record:
    """One record from several that each cover a part of the coordinates."""
    coordinates = all_coordinates(records)
    joined: Variables = {path: np.array(list(values)) for path, values in coordinates.items()}
    for record in records:
        for path, value in record.variables.items():
            if path not in coordinates:
                if path not in joined:
                    joined[path] = blank(path, value, coordinates)
                place(path, record, coordinates, joined[path])
    return Record(joined)
