"""Finding the rows, the columns and their units in a table of diets or of lengths."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.importers.field.choices import Choices, Readable, headers_among, option
from sizespec_cli.importers.field.headers import is_unit_of, unit_in
from sizespec_cli.importers.measures import USUAL
from sizespec_cli.importers.sheet import Log, refuse
from sizespec_cli.tables.names import fold, match_name
from sizespec_cli.tables.selection import listed, telling_apart
from sizespec_cli.tables.sums import refuse_totals
from sizespec_cli.tables.table import Table
from sizespec_cli.tables.units import factor_of, parts_of

Vocabulary = Sequence[Sequence[str]]  # each column's spellings, with the manual's first

_UNITS = ("mm", "cm", "m", "percent", "pct")


@dataclass(frozen=True)
class Chosen(Table):
    """The rows that `--where` chose."""

    told: Mapping[str, str] = field(default_factory=dict)  # headers, by the folded NAME of their `--column`
    choosers: Sequence[str] = ()
    over: Sequence[str] = ()  # the headers to sum over


def readable(table: Table, vocabulary: Vocabulary) -> Readable:
    return Readable(table, [names[0] for names in vocabulary], partial(_is_known, vocabulary))


def chosen_from(whole: Table, vocabulary: Vocabulary, choices: Choices, log: Log) -> Chosen:
    table, told, units = choices.rows_of(whole), dict[str, str](), dict(whole.units)
    if table is not whole:
        log.notes.append(f"{whole.path}: kept {len(table):,} of its {len(whole):,} rows.")
    for name in filter(partial(_is_known, vocabulary), choices.columns):
        for header in headers_among(whole, choices.columns[name]):
            if told.setdefault(_stem(name), header) != header:
                raise InputError(
                    f"{whole.path}: {option('column', name, header)}: '{told[_stem(name)]}' is already named for"
                    " that. Give one of them."
                )
            if unit := unit_in(name, "l_inf") or (name if "%" in name or "percent" in name else ""):
                units[header] = unit
    own: dict[str, Any] = {one.name: getattr(table, one.name) for one in fields(table)} | {"units": units}
    choosers, over = (headers_among(whole, names) for names in (choices.where, choices.sum_over))
    return Chosen(**own, told=told, choosers=choosers, over=over)


def _is_known(vocabulary: Vocabulary, name: str) -> bool:
    """A NAME such as `catch (t)` is for the species table."""
    return not holds_masses(name) and any(_stem(name) in map(fold, names) for names in vocabulary)


def holds_masses(header: str, unit: str = "") -> bool:
    return is_unit_of(unit or unit_in(header, "yield_observed"), "yield_observed")


def _stem(header: str) -> str:
    words = parts_of(header)[0]
    return fold(" ".join(words[:-1] if len(words) > 1 and words[-1].lower() in _UNITS else words))


def column(table: Chosen, *names: str) -> str | None:
    """The header that `--column` gives for one of these names, or that is one, with or without a unit after it."""
    wanted = set(map(fold, names))
    found = [header for name, header in table.told.items() if name in wanted]
    found = table.distinct(
        found or [header for header in table.headers if header and _stem(header) in wanted]
    )
    if len(found) > 1:
        raise InputError(
            f"{table.path}: the columns '{found[0]}' and '{found[1]}' both stand for '{names[0]}'. Choose one, as"
            f" in {option('column', names[0], found[0])}"
        )
    return found[0] if found else None


def required(table: Chosen, purpose: str, *names: str) -> str:
    if (header := column(table, *names)) is None:
        raise InputError(
            f"{table.path}: has no column '{names[0]}', for {purpose}. Add it, or name yours with"
            f" {option('column', names[0], 'HEADER')}."
        )
    return header


def unit_of(table: Table, header: str) -> str:
    unit = table.units.get(header) or unit_in(header, "l_inf")
    return "" if unit.upper() in ("TL", "FL", "SL") else unit


def require_no_totals(table: Chosen, owners: Iterable[tuple[int, str]]) -> None:
    """`owners` are rows, each with its species."""
    rows: dict[str, list[int]] = {}
    for row, owner in owners:
        rows.setdefault(owner, []).append(row)
    refuse_totals(table, rows.values(), table.over, partial(option, "where"))


def how_to_choose(table: Chosen, rows: list[int], used: Iterable[str | None]) -> tuple[str, str]:
    """The column that tells these rows apart, and a sentence that offers to choose by it; empty if there is none."""
    for header in telling_apart(table, rows, [*filter(None, used), *table.over]):
        cells = table.columns[table.headers.index(header)]
        held = [cells[row] or "NA" for row in rows]
        choice = option("where", header, held[0])
        return header, f" The rows differ in '{header}' ({listed(held)}). To choose rows, add: {choice}"
    return "", ""


def amounts(table: Table, header: str) -> list[float | None]:
    """A column's numbers, none of which may be negative."""
    values = table.numbers(header)
    refuse(
        f"{table.path}, line {line}, column '{header}': {value:g} makes no sense here. Give a number from 0 up."
        for line, value in zip(table.lines, values, strict=True)
        if value is not None and not 0 <= value < 1e100
    )
    return values


def centimetres(table: Table, header: str, usual: str = "") -> list[float | None]:
    """`usual` is the unit of a column that names none."""
    unit = unit_of(table, header) or usual or "cm"
    if (factor := factor_of(unit, "length")) is None:
        raise InputError(
            f"{table.path}: the column '{header}' is in '{unit}', which is not known here. Use {USUAL['length']}."
        )
    return [value and round(value * factor, 6) for value in amounts(table, header)]


def names_in(table: Table, header: str) -> list[str]:
    texts = table.texts(header)
    refuse(
        f"{table.path}, line {line}, column '{header}': is empty. Give every row its name."
        for line, text in zip(table.lines, texts, strict=True)
        if text is None
    )
    return [text or "" for text in texts]


def matches(table: Table, names: Iterable[str], known: Iterable[str]) -> dict[str, str | None]:
    """The known name that each stands for, if any."""
    candidates = list(known)
    try:
        return {name: match_name(name, candidates) for name in dict.fromkeys(names)}
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None


def note_unused(table: Chosen, used: Iterable[str | None], log: Log) -> None:
    spent = {*used, *table.choosers, *table.over}
    if unused := [header for header in table.headers if header and header not in spent]:
        log.notes.append(f"Columns of {table.path} that were not used: {', '.join(unused)}")
