"""A table of diets, long or as a matrix, as each predator's shares of the model's species."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, NamedTuple

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.importers import columns
from sizespec_cli.importers.columns import Chosen
from sizespec_cli.importers.field.choices import Choices, option
from sizespec_cli.importers.sheet import Log, numeric_columns, refuse, text_columns
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.lengths import NEEDS_LENGTH_WEIGHT, LengthWeight
from sizespec_cli.tables.cells import is_number, readings
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.table import Table
from sizespec_cli.text import listed

_PREDATOR = ("predator", "predators", "pred", "predator name", "predator species", "consumer")
_PREY = ("prey", "prey name", "prey species", "prey item", "food")
_SHARE = (
    "share",
    "proportion",
    "prop",
    "fraction",
    "percent",
    "percentage",
    "pct",
    "%",
    "diet",
    "diet share",
    *("%W", "% weight", "% mass"),
)
_LENGTH = ("min length", "minimum length", "min predator length", "predator min length", "Lmin")
COLUMNS = (_PREDATOR, _PREY, _SHARE, _LENGTH)
_PERCENT = re.compile(r"%|per ?cent|pct", re.IGNORECASE)
_TOTALS = ("total", "sum", "1sum", "grandtotal")  # folded: Ecopath ends with Sum and (1 - Sum)
_ROUNDING = 0.02  # by which the shares of a whole diet may miss 1


class Diet(NamedTuple):
    shares: dict[str, float]  # of the model's species, in the mass eaten
    above_length: float | None

    @property
    def observed(self) -> dict[str, Any]:
        """As keys of `observed`."""
        return {"diet": self.shares, "diet_above_length": self.above_length}

    def require_reached(self, table: Table, name: str, law: LengthWeight | None, largest_mass: float) -> None:
        if self.above_length is None:
            return
        said = f"{table.path}: the diet of '{name}' is of fish from {self.above_length:g} cm"
        if law is None:
            raise InputError(f"{said}, which needs its length_weight in the scenario. {NEEDS_LENGTH_WEIGHT}")
        if self.above_length >= (largest_mass / law.a) ** (1 / law.b):
            raise InputError(
                f"{said}, and none grows so long. Put the unit in the header, as in 'min length (mm)'."
            )


class _Entry(NamedTuple):
    predator: str
    prey: str
    share: float
    above_length: float | None
    row: int


def read_diets(given: Table, species: list[str], log: Log, choices: Choices | None = None) -> dict[str, Diet]:
    table, signed = _without_percent_signs(columns.chosen_from(given, COLUMNS, choices or Choices(), log))
    predator, prey = columns.column(table, *_PREDATOR), columns.column(table, *_PREY)
    if predator and prey:
        share = columns.required(table, "the prey's share of the mass eaten", *_SHARE)
        entries = _long(table, predator, prey, share, log)
        percent = share in signed or bool(_PERCENT.search(share + table.units.get(share, "")))
    else:
        percent = bool(signed) or any(map(_PERCENT.search, text_columns(table)))
        entries = _matrix(table, percent, log)
    entries = _pooled(table, entries, log)
    whole = _whole(table, entries, percent, log)
    eaters = columns.matches(table, (one.predator for one in entries), species)
    if not any(eaters.values()):
        raise InputError(
            f"{table.path}: none of its predators is a species of the model. {suggest(entries[0].predator, species)}"
        )
    if unknown := [name for name, match in eaters.items() if match is None]:
        said = f"{table.path}: these predators are not in the model, and are left out: {listed(unknown, 30)}."
        log.warnings.append(Remark("left-out", said, ", ".join(unknown)))
    eaten = columns.matches(table, (one.prey for one in entries if eaters[one.predator]), species)
    _name_other_food(table, eaten, species, log)
    by_predator = defaultdict(list)
    for one in entries:
        if name := eaters[one.predator]:
            by_predator[name].append(one._replace(prey=eaten[one.prey] or one.prey, share=one.share / whole))
    return {name: _diet(table, name, own, species) for name, own in by_predator.items()}


def _without_percent_signs(table: Chosen) -> tuple[Chosen, set[str]]:
    """And the headers of the columns that had them."""
    cells, marked = [], set()
    for header, given in zip(table.headers, table.columns, strict=True):
        signed = [cell.endswith("%") and is_number(cell[:-1].strip()) for cell in given]
        if any(signed):
            marked.add(header)
        cells.append([cell[:-1].strip() if sign else cell for cell, sign in zip(given, signed, strict=True)])
        refuse(
            f"{table.path}, line {line}, column '{header}': {cell} has no % sign, as others have. Write all alike."
            for line, cell in zip(table.lines, given if any(signed) else (), strict=False)
            if any(readings(cell).values())
        )
    return replace(table, columns=cells), marked


def _least_lengths(table: Chosen) -> tuple[str | None, list[float | None]]:
    header = columns.column(table, *_LENGTH)
    return header, columns.centimetres(table, header) if header else [None] * len(table)


def _long(table: Chosen, predator: str, prey: str, share: str, log: Log) -> list[_Entry]:
    length, lengths = _least_lengths(table)
    columns.note_unused(table, (predator, prey, share, length), log)
    shares = columns.amounts(table, share)
    refuse(
        f"{table.path}, line {line}, column '{share}': is empty. Give the share, or remove the row."
        for line, value in zip(table.lines, shares, strict=True)
        if value is None
    )
    names = (columns.names_in(table, header) for header in (predator, prey))
    return list(map(_Entry._make, zip(*names, shares, lengths, range(len(table)), strict=True)))


def _matrix(table: Chosen, percent: bool, log: Log) -> list[_Entry]:
    """An empty cell is 0, but a predator with only empty cells has no known diet."""
    words, (length, lengths) = text_columns(table), _least_lengths(table)
    spent = (*table.choosers, *table.over)
    words = [header for header in words if header not in spent] or words
    if len(words) != 1:
        raise InputError(
            f"{table.path}: is no table of diets. Give it the columns predator, prey and share, or name yours, as in"
            " --column predator=HEADER. A matrix has just one column of names."
        )
    names, corner = columns.names_in(table, words[0]), words[0]
    by_rows = [
        _Entry(name, header, share, above, row)
        for header in numeric_columns(table, (corner, length, *spent), log)
        for row, (name, share, above) in enumerate(
            zip(names, columns.amounts(table, header), lengths, strict=True)
        )
        if share is not None and fold(name) not in _TOTALS and fold(header) not in _TOTALS
    ]
    if not by_rows:
        raise InputError(f"{table.path}: holds no shares. Add them.")
    by_columns = [one._replace(predator=one.prey, prey=one.predator) for one in by_rows]
    told = [name for name, header in table.told.items() if header == corner]
    # Of a corner such as `prey \ predator`, the first word is for the rows.
    if named := re.search(r"pred|consumer|prey|food", " ".join([*told, corner]), re.IGNORECASE):
        in_rows = named[0].lower() in ("pred", "consumer")
    else:
        in_rows = bool(length) or _sums_say_rows(table, by_rows, by_columns, percent)
    if length and not in_rows:
        raise InputError(
            f"{table.path}: its rows are prey, so they can have no '{length}'. Remove that column."
        )
    log.notes.append(f"{table.path}: each {'row' if in_rows else 'column'} is read as one predator's diet.")
    return by_rows if in_rows else by_columns


def _pooled(table: Chosen, entries: list[_Entry], log: Log) -> list[_Entry]:
    """Kinds of one prey, such as its size classes, add up. Whole diets, such as those of areas, have a mean."""
    if not table.over:
        return entries
    columns.require_no_totals(table, [(one.row, one.predator) for one in entries])
    cells = {header: table.texts(header) for header in table.over}
    wholes = [header for header in table.over if "prey" not in header.lower()]
    diets, pairs = defaultdict(set), defaultdict(list)
    for one in entries:
        diets[one.predator].add(tuple(cells[header][one.row] for header in wholes))
        pairs[one.predator, one.prey, one.above_length].append(one)
    if any(len(own) > 1 for own in diets.values()):
        said = (
            f"{table.path}: diets do not add up, so each is the plain mean over {listed(wholes)}. If some parts hold"
            " more of the predators than others, choose rows with --where, or give weighted shares."
        )
        log.warnings.append(Remark("doubtful-sum", said, ", ".join(wholes)))
    for some in pairs.values():
        _require_single(table, some, lambda one: tuple(column[one.row] for column in cells.values()))
    return [
        some[0]._replace(share=sum(one.share for one in some) / len(diets[some[0].predator]))
        for some in pairs.values()
    ]


def _require_single(table: Chosen, entries: list[_Entry], key: Callable[[_Entry], object]) -> None:
    """Of one predator's entries, no two may have the same key."""
    rows: dict[object, int] = {}
    for one in entries:
        if key(one) in rows:
            first, used = rows[key(one)], (columns.column(table, *names) for names in (_PREY, _SHARE))
            header, choice = columns.how_to_choose(table, [first, one.row], used)
            remedy = (
                f"{choice}\nTo pool them: {option('sum-over', header)}"
                if header
                else " Keep one share for each pair."
            )
            raise InputError(
                f"{table.path}, line {table.lines[one.row]}: '{one.predator}' eats '{one.prey}' in line"
                f" {table.lines[first]} too.{remedy}"
            )
        rows[key(one)] = one.row


def _sums(entries: Iterable[_Entry]) -> list[float]:
    """Of each predator that eats anything."""
    sums = defaultdict[str, float](float)
    for one in entries:
        sums[one.predator] += one.share
    return list(filter(None, sums.values()))


def _sums_say_rows(table: Table, by_rows: list[_Entry], by_columns: list[_Entry], percent: bool) -> bool:
    """Only whole diets tell. Sums that merely stay below 1 could be either."""
    whole = 100 if percent or any(one.share > 1 for one in by_rows) else 1
    rows, others = (
        all(abs(one / whole - 1) <= _ROUNDING for one in _sums(way)) for way in (by_rows, by_columns)
    )
    if rows == others:
        raise InputError(
            f"{table.path}: neither its headers nor its sums tell whether the rows are predators or prey. Head the"
            " column of names 'predator' or 'prey'."
        )
    return rows


def _whole(table: Table, entries: list[_Entry], percent: bool, log: Log) -> float:
    """What a whole diet adds up to."""
    most = max(_sums(entries), default=0.0)
    if percent and 0 < most <= 1 + _ROUNDING:
        raise InputError(
            f"{table.path}: its shares are marked as percentages, but no diet adds up to more than {most:.3g}. If they"
            " are fractions, head them 'share', with no % sign."
        )
    if percent or all(one.share <= 1 for one in entries):
        return 100.0 if percent else 1.0
    said = f"{table.path}: has shares above 1, so all are read as percentages."
    if abs(most / 100 - 1) <= _ROUNDING:
        log.notes.append(said)
    else:
        log.warnings.append(
            Remark("wrong-units", f"{said} If they are masses, divide them by all that was eaten.")
        )
    return 100.0


def _name_other_food(table: Table, eaten: dict[str, str | None], species: list[str], log: Log) -> None:
    others = [name for name, match in eaten.items() if match is None]
    if others:
        log.notes.append(
            f"{table.path}: these prey are not in the model, and count as other food: {listed(others, 30)}."
        )
    uneaten = {fold(name): name for name in species if name not in eaten.values()}
    for name in others:
        within = [one for one in uneaten if one in fold(name) or fold(name) in one]
        for near in (get_close_matches(fold(name), uneaten, 1, 0.8) or within)[:1]:
            said = f"{table.path}: the prey '{name}' counts as other food. If it is '{uneaten[near]}', spell it so."
            log.warnings.append(Remark("doubtful-value", said, name))


def _diet(table: Chosen, name: str, entries: list[_Entry], species: list[str]) -> Diet:
    if len(lengths := {one.above_length for one in entries} - {None}) > 1:
        raise InputError(
            f"{table.path}: '{name}' has several least lengths, and one diet serves all its sizes. Choose the rows"
            " of one, such as the adults', with --where."
        )
    _require_single(table, entries, lambda one: one.prey)
    if (total := sum(one.share for one in entries)) > 1 + _ROUNDING:
        raise InputError(
            f"{table.path}: the shares in the diet of '{name}' add up to {100 * total:.4g} %. Give shares of the mass"
            " eaten, not of the stomachs, and check which are predators and which prey."
        )
    shares = {one.prey: float(f"{one.share:.6g}") for one in entries if one.share and one.prey in species}
    return Diet(shares, next(iter(lengths), None) or None)
