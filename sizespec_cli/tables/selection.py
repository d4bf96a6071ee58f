"""Choosing rows of a long table, and finding what tells repeated rows apart."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from sizespec_cli.errors import InputError, did_you_mean, suggest
from sizespec_cli.tables.cells import cell_text, decimal_marks, is_missing, is_text, readings
from sizespec_cli.tables.names import fold, match_name
from sizespec_cli.tables.table import Table

_MOST_LISTED = 12
_NEAR = 0.75  # so that `north` is no slip for `south`


def chosen(table: Table, where: Mapping[str, object], option: Callable[[str, str], str]) -> Table:
    """The rows whose cell under each header is that value or, for a list, any of them.

    `option(header, value)` spells a choice as the user would type it.
    """
    earlier: list[str] = []
    for name, wanted in where.items():
        header = header_named(table, name)
        cells = [cell or "" for cell in table.texts(header)]
        held = list(dict.fromkeys(cells))
        values = [cell_text(value) for value in (wanted if isinstance(wanted, list | tuple) else [wanted])]
        if not values:
            raise InputError(f"{table.path}: no value is chosen for '{header}', which holds {listed(held)}.")
        kept: set[str] = set()
        for value in values:
            if not (spellings := spellings_of(value, held)):
                among = f" among those with {' and '.join(earlier)}" if earlier else ""
                raise InputError(
                    f"{table.path}: {option(name, value)} matches no row{among}. '{header}' holds"
                    f" {listed(held)}. {did_you_mean(value, held, _NEAR) or 'Choose one of those.'}"
                )
            kept.update(spellings)
        earlier.append(" or ".join(option(name, value) for value in values))
        table = table.take([row for row, cell in enumerate(cells) if cell in kept])
    return table


def telling_apart(table: Table, rows: Sequence[int], ignoring: Collection[str]) -> list[str]:
    """The headers whose values differ among these rows, counted from 0. Labels come before numbers.

    Within each kind, the column with the fewest values in all comes first, since it is likeliest to name groups.
    """
    ranks: dict[str, tuple[bool, int]] = {}
    for header, cells in zip(table.headers, table.columns, strict=True):
        if header and header not in ignoring and len({_meaning(cells[row]) for row in rows}) > 1:
            held = set(cells)
            ranks[header] = (not any(map(is_text, held)), len(held))
    return sorted(ranks, key=ranks.__getitem__)


def header_named(table: Table, name: str) -> str:
    """The header that the user means by this name."""
    if (header := match_name(name, table.headers)) is None:
        raise InputError(f"{table.path} has no column '{name}'. {suggest(name, filter(None, table.headers))}")
    return header


def spellings_of(value: str, held: list[str]) -> list[str]:
    """Those of a column's cells that stand for the value."""
    if is_missing(value):
        return [cell for cell in held if is_missing(cell)]
    same = [cell for cell in held if cell.casefold() == value.casefold()]
    if is_text(value):
        return same or [cell for cell in held if is_text(cell) and fold(cell) == fold(value)]
    number = next(iter(readings(value).values()))
    if same and not number.is_integer():  # 27.1 and 27.10 are two fishing areas.
        return same
    marks = decimal_marks(held) or {".", ","}
    return [cell for cell in held if cell in same or number in map(readings(cell).get, marks)]


def listed(cells: Iterable[str | None]) -> str:
    """What a column holds, for a message."""
    held = list(dict.fromkeys(cell[:60] if cell else "NA" for cell in cells))
    more = f" and {len(held) - _MOST_LISTED:,} more" if len(held) > _MOST_LISTED else ""
    return ", ".join(held[:_MOST_LISTED]) + more


def _meaning(cell: str) -> object:
    return None if is_missing(cell) else frozenset(readings(cell).values()) or cell.casefold()
