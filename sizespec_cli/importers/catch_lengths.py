"""A table of numbers caught by length, as each species' `observed.lengths`."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.importers import columns
from sizespec_cli.importers.field.choices import Choices
from sizespec_cli.importers.sheet import Log, refuse, text_columns
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.catch_lengths import MOST_CLASSES
from sizespec_cli.scenario.lengths import NEEDS_LENGTH_WEIGHT
from sizespec_cli.scenario.species import Species
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.tables.sums import is_time
from sizespec_cli.tables.table import Table
from sizespec_cli.text import listed

_MIDDLE = ("mid length", "midlengths", "midpoint", "length mid")
_LENGTH = ("length", "length class", "len", "lngt", "LngtClass", "total length", *_MIDDLE)
_COUNT = ("catch", "number", "numbers", "count", "n", "frequency", "freq", "CANUM")
_SPECIES = ("species", "name", "common name", "stock")
_GEAR, _WIDTH = ("gear", "fleet"), ("dl", "class width", "bin width")
COLUMNS = (_SPECIES, _LENGTH, _MIDDLE, _COUNT, _GEAR, _WIDTH)
_LIKELY = (0.02, 2.0)  # the median length in a catch, over the species' largest


class _Class(NamedTuple):
    length: float
    dl: float | None
    fish: float


def read_lengths(
    whole: Table, scenario: SpectrumScenario, log: Log, choices: Choices | None = None
) -> dict[str, dict[str, Any]]:
    """By species and gear."""
    table = columns.chosen_from(whole, COLUMNS, choices or Choices(), log)
    given, middles = _classes(table, scenario, log)
    found: dict[str, dict[str, Any]] = {}
    for name, by_label in given.items():
        for gear, classes in _by_gear(table, name, by_label, scenario, log).items():
            if len({one.length for one in classes if one.fish}) < 2:
                said = f"{table.path}: '{name}' has fish of fewer than two lengths in '{gear}', which are left out."
                log.warnings.append(Remark("left-out", said, name))
            else:
                _require_likely(table, name, scenario.species[name], classes)
                found.setdefault(name, {})[gear] = _evenly(
                    f"{table.path}: the lengths of '{name}'", classes, middles
                )
    if not found:
        raise InputError(
            f"{table.path}: has no lengths that can be used. Each species needs a gear that catches it, and fish of"
            " two lengths or more."
        )
    widths = sorted({one["dl"] for gears in found.values() for one in gears.values()})
    log.notes.append(
        f"{table.path}: each length is read as the {'middle' if middles else 'lower edge'} of its class. The classes"
        f" are {listed([f'{one:g}' for one in widths])} cm wide."
    )
    return found


def _classes(
    table: columns.Chosen, scenario: SpectrumScenario, log: Log
) -> tuple[dict[str, dict[str, list[_Class]]], bool]:
    """By the model's species and the table's gear; and whether the lengths are the classes' middles."""
    species = columns.required(table, "the species' names", *_SPECIES)
    length = columns.required(table, "the lower edges of the length classes", *_LENGTH)
    count = columns.required(table, "the numbers of fish", *_COUNT)
    gear, dl = columns.column(table, *_GEAR), columns.column(table, *_WIDTH)
    if columns.holds_masses(count, table.units.get(count, "")):
        raise InputError(f"{table.path}: the column '{count}' holds masses. Give numbers of fish.")
    columns.note_unused(table, (species, length, count, gear, dl), log)
    names, nothing = columns.names_in(table, species), [None] * len(table)
    columns.require_no_totals(table, enumerate(names))
    known = columns.matches(table, names, scenario.species)
    if not any(known.values()):
        raise InputError(
            f"{table.path}: none of its species is in the model. {suggest(names[0], scenario.species)}"
        )
    if unknown := [name for name, match in known.items() if match is None]:
        said = f"{table.path}: these species are not in the model, and are left out: {listed(unknown, 30)}."
        log.warnings.append(Remark("left-out", said, ", ".join(unknown)))
    lengths, counts = columns.centimetres(table, length), columns.amounts(table, count)
    widths = columns.centimetres(table, dl, columns.unit_of(table, length)) if dl else nothing
    refuse(
        f"{table.path}, line {line}, column '{length}': is empty. Give the length, or remove the row."
        for line, size, number in zip(table.lines, lengths, counts, strict=True)
        if number and size is None
    )
    labels = table.texts(gear) if gear else nothing
    given: dict[str, dict[str, list[_Class]]] = defaultdict(lambda: defaultdict(list))
    for name, label, size, width, number in zip(names, labels, lengths, widths, counts, strict=True):
        if (match := known[name]) and size is not None:
            given[match][label or ""].append(_Class(size, width, number or 0.0))
    if any(len({one.length for one in some}) < len(some) for own in given.values() for some in own.values()):
        log.notes.append(f"{table.path}: rows of the same species, gear and length were added up.")
    own = [row for row, name in enumerate(names) if name == names[0]]
    header, choice = columns.how_to_choose(table, own, (species, length, count, gear, dl))
    if choice and (header in text_columns(table) or is_time(header)):
        log.notes.append(f"{table.path}: all rows of a species are used together.{choice}")
    return given, length == columns.column(table, *_MIDDLE)


def _by_gear(
    table: Table, name: str, by_label: dict[str, list[_Class]], scenario: SpectrumScenario, log: Log
) -> dict[str, list[_Class]]:
    """A species with one gear takes the lengths under any other name, unless some are under that gear's."""
    own = [gear for gear, one in scenario.gears.items() if one.catchability_of(name)]
    gears = columns.matches(table, by_label, scenario.gears)
    strange = [label for label, gear in gears.items() if gear is None]
    if strange and len(own) > 1:
        what = f"the gear '{strange[0]}', which the model lacks" if strange[0] else "no gear"
        raise InputError(
            f"{table.path}: lengths of '{name}' have {what}. In a column 'gear', say which of {listed(own, 12)}"
            " caught them."
        )
    if strange and own and own[0] not in gears.values():
        gears |= dict.fromkeys(strange, own[0])
        if len(strange) > 1:
            said = (
                f"{table.path}: the model has one gear for '{name}', so its lengths from"
                f" {listed([one or 'no gear' for one in strange])} are added up. That is right only if the numbers"
                " are those of the whole catch, and not of samples or surveys."
            )
            log.warnings.append(Remark("doubtful-value", said, name))
        elif (
            strange[0]
            and (said := f"{table.path}: the gear '{strange[0]}' is taken as '{own[0]}'.") not in log.notes
        ):
            log.notes.append(said)
    found: dict[str, list[_Class]] = defaultdict(list)
    for label, gear in gears.items():
        if gear in own:
            found[gear] += by_label[label]
        else:
            who = f"'{label}' does not catch" if own else "no gear catches"
            said = f"{table.path}: {who} '{name}' in the model, so those lengths are left out."
            log.warnings.append(Remark("left-out", said, name))
    return found


def _require_likely(table: Table, name: str, species: Species, classes: list[_Class]) -> None:
    if (law := species.length_weight) is None:
        raise InputError(
            f"{table.path}: lengths of '{name}' need its length_weight in the scenario. {NEEDS_LENGTH_WEIGHT}"
        )
    lengths, counts = np.array(sorted((one.length, one.fish) for one in classes if one.length)).T
    median = lengths[np.searchsorted(np.cumsum(counts), counts.sum() / 2)]
    largest = (min(species.w_grown, species.w_top) / law.a) ** (1 / law.b)
    if not _LIKELY[0] < median / largest < _LIKELY[1]:
        raise InputError(
            f"{table.path}: the median length of '{name}' is {median:g} cm, and it grows to {largest:.3g} cm. Put the"
            " unit in the header, as in 'length (mm)'."
        )


def _evenly(subject: str, classes: list[_Class], middles: bool) -> dict[str, Any]:
    """In classes as wide as the narrowest. The fish of a wider one are spread evenly over it."""
    lengths = sorted({one.length for one in classes})
    step = round(min(b - a for a, b in pairwise(lengths)), 6)
    steps = (np.array(lengths) - lengths[0]) / step
    if not all(one.dl for one in classes) and np.abs(steps - steps.round()).max() > 1e-3:
        raise InputError(f"{subject} are not evenly spaced. Give each class's width in a column 'dl'.")
    length, width, count = np.array([(one.length, one.dl or step, one.fish) for one in classes if one.fish]).T
    low, dl = np.maximum(length - width / 2, 0) if middles else length, float(width.min())
    size = math.ceil(((low + width).max() - low.min()) / dl - 1e-6)
    if size > MOST_CLASSES:
        raise InputError(
            f"{subject} span {size} classes of {dl:g} cm; the limit is {MOST_CLASSES}. Use wider ones."
        )
    edges, catch = low.min() + dl * np.arange(size + 1), np.zeros(size)
    for start, across, number in zip(low, width, count, strict=True):
        catch += number * np.diff(np.clip((edges - start) / across, 0, 1).round(6))
    return {"first": round(float(low.min()), 6), "dl": dl, "catch": [float(f"{one:.6g}") for one in catch]}
