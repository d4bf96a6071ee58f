"""A sweep's result from its members' records."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from sizespec_cli.errors import RunError
from sizespec_cli.remarks import Remark
from sizespec_cli.results.joining import all_coordinates
from sizespec_cli.results.journal import Entry
from sizespec_cli.results.layout import BY_MEMBER
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.results.write import Writer, recruit_units
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.usage import idle_axis

_BYTES_A_BLOCK = 8_000_000
_ALIKE = 1e-6
_OWN = ((ROOT, "outcome"), (ROOT, "steps"))  # attributes that say nothing of the sweep

_Attribute = tuple[str, str]  # its group and name


def write_members(
    writer: Writer, scenario: Scenario, read: Callable[[int], Entry], size: int, warnings: Sequence[Remark]
) -> None:
    """Write a sweep's result from its members' records, `size` bytes in all, a block at a time."""
    sweep = scenario.sweep
    assert sweep is not None
    tally = _Tally()
    coordinates = all_coordinates(tally.noted(map(read, range(sweep.count))))
    if tally.failed == sweep.count:
        raise RunError(f"{scenario.source}: every member failed. The first: {tally.first_failure}")
    for name, axis in sweep.axes.items():
        writer.add_axis(name, axis.coordinate(), ", ".join(axis.keys))
    if "replicate" in sweep.sizes:
        replicates = range(scenario.replicate, scenario.replicate + sweep.replicates)
        writer.add_axis("replicate", replicates, "replicate")
    held = {path: np.array(list(values), None if values else float) for path, values in coordinates.items()}
    writer.append(Record(held, tally.shared_attributes()))
    shape = tuple(sweep.sizes.values())
    block = min(max(_BYTES_A_BLOCK * sweep.count // size, 1), 256)
    for row in range(0, sweep.count, shape[-1]):
        for first in range(row, row + shape[-1], block):
            numbers = range(first, min(first + block, row + shape[-1]))
            records = [_as_member(read(number), tally.differing) for number in numbers]
            position = tuple(map(int, np.unravel_index(first, shape)))
            writer.put_members(records, coordinates, sweep.sizes, position)
    idle = (idle_axis(name, scenario) for n, name in enumerate(sweep.sizes) if _is_idle(read, shape, n))
    writer.append(Record(warnings=(*idle, *warnings, *tally.warnings(sweep.count))))


def _is_idle(read: Callable[[int], Entry], shape: tuple[int, ...], axis: int) -> bool:
    """Whether the members along an axis have the same numbers, wherever on the other axes they are."""
    lines = np.moveaxis(np.arange(math.prod(shape)).reshape(shape), axis, -1).reshape(-1, shape[axis])
    pairs = ((line[0], other) for line in lines[::-1].tolist() for other in line[:0:-1])
    return shape[axis] > 1 and all(_are_alike(read(one).record, read(other).record) for one, other in pairs)


def _are_alike(one: Record, other: Record) -> bool:
    return one.variables.keys() == other.variables.keys() and all(
        values.shape == other[path].shape and np.allclose(values, other[path], _ALIKE, 0, equal_nan=True)
        for path, values in one.variables.items()
        if values.dtype.kind == "f"
    )


def _attributes(record: Record) -> dict[_Attribute, Any]:
    flat = {(group, name): one for group, named in record.attributes.items() for name, one in named.items()}
    if ("stock_recruitment", "units") in flat:
        flat["stock_recruitment", "units"] = recruit_units(record.attributes)
    return {attribute: value for attribute, value in flat.items() if attribute not in _OWN}


def _as_member(entry: Entry, differing: dict[_Attribute, str]) -> Record:
    record = entry.record
    outcome = record.attributes.get(ROOT, {}).get("outcome", "failed")
    own = {"members/status": outcome, "members/reason": entry.failure or " ".join(record.warnings)}
    if differing:
        own |= {differing[key]: value for key, value in _attributes(record).items() if key in differing}
    return Record(record.variables | {path: np.array(value) for path, value in own.items()})


class _Tally:
    """Counts the members that failed or warned, and finds the attributes in which they differ."""

    def __init__(self) -> None:
        self.failed, self.first_failure = 0, ""
        self._warned: Counter[str] = Counter()  # by code
        self._first_warning: dict[str, Remark] = {}
        self.differing: dict[_Attribute, str] = {}  # with the variable that holds each member's
        self._first: dict[_Attribute, Any] = {}

    def noted(self, entries: Iterator[Entry]) -> Iterator[Record]:
        for entry in entries:
            self.failed += bool(entry.failure)
            self.first_failure = self.first_failure or entry.failure
            self._warned.update(dict.fromkeys((one.code for one in entry.record.warnings), 1))
            for one in entry.record.warnings:
                self._first_warning.setdefault(one.code, one)
            for attribute, value in _attributes(entry.record).items():
                if self._first.setdefault(attribute, value) != value:
                    self.differing[attribute] = "members/" + "_".join(filter(None, attribute))
            yield entry.record

    def shared_attributes(self) -> dict[str, dict[str, Any]]:
        shared: dict[str, dict[str, Any]] = {}
        pointers = {attribute: BY_MEMBER + path for attribute, path in self.differing.items()}
        for (group, name), value in (self._first | pointers).items():
            shared.setdefault(group, {})[name] = value
        return shared

    def warnings(self, count: int) -> Iterator[Remark]:
        if self.failed:
            yield Remark(
                "members-failed",
                f"{self.failed} of {count} members failed (see the table `members`). The first: {self.first_failure}",
            )
        for kind, number in self._warned.items():
            yield self._first_warning[kind].after(
                f"{number} of {count} members warned (see the table `members`). The first: "
            )
        if self.differing:
            names = ", ".join(" ".join(filter(None, attribute)) for attribute in self.differing)
            yield Remark(
                "members-differ",
                f"The members differ in {names}, so compare them with care. The table `members` has each one's.",
            )
