"""Finding a column, and the unit of its lengths, in a table of diets or of lengths."""

from collections.abc import Iterable

from sizespec_cli.errors import InputError
from sizespec_cli.importers.field.headers import parts_of, unit_in
from sizespec_cli.importers.measures import USUAL, factor_of
from sizespec_cli.importers.sheet import Log, refuse
from sizespec_cli.tables.names import fold, match_name
from sizespec_cli.tables.table import Table

_UNITS = ("mm", "cm", "m", "percent", "pct")


def column(table: Table, *names: str) -> str | None:
    """The header that is one of these names, with or without a unit after it."""

    def stem(header: str) -> str:
        words = parts_of(header)[0]
        return fold(" ".join(words[:-1] if len(words) > 1 and words[-1].lower() in _UNITS else words))

    wanted = set(map(fold, names))
    found = table.distinct([header for header in table.headers if header and stem(header) in wanted])
    if len(found) > 1:
        raise InputError(
            f"{table.path}: the columns '{found[0]}' and '{found[1]}' both stand for '{names[0]}'. Remove or rename"
            " one."
        )
    return found[0] if found else None


def required(table: Table, purpose: str, *names: str) -> str:
    if (header := column(table, *names)) is None:
        raise InputError(f"{table.path}: has no column '{names[0]}', for {purpose}. Add it, or rename one.")
    return header


def unit_of(table: Table, header: str) -> str:
    unit = table.units.get(header) or unit_in(header, "l_inf")
    return "" if unit.upper() in ("TL", "FL", "SL") else unit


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


def note_unused(table: Table, used: Iterable[str | None], log: Log) -> None:
    spent = set(used)
    if unused := [header for header in table.headers if header and header not in spent]:
        log.notes.append(f"Columns of {table.path} that were not used: {', '.join(unused)}")
