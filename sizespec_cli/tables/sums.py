"""What must not go into a sum over a long table's rows: totals, copies, and one stock at several times."""

import re
from collections.abc import Callable, Iterable, Sequence

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark
from sizespec_cli.tables.table import Table

Parts = list[tuple[int, float]]  # the rows of one sum, counted from 0, with their values

_TOTAL = re.compile(
    r"\b((sub|grand)?totaa?l(s|e|t|es)?|tot|overall)\b|^(all|alle|gesamt)\b(?! (other|remaining))"
    r"|^(sum|summe|both( \w+)?|(sexes )?combined|annual|(whole |full )?year)$"
)
_TIME = re.compile(
    r"\b(year|yr|half|semester|season|quarter|qtr|q|month|mon|mo|week|day|date|time|period)s?\b"
)


def is_time(header: str) -> bool:
    return bool(_TIME.search(_words(header)))


def refuse_totals(
    table: Table, sums: Iterable[Sequence[int]], over: Sequence[str], option: Callable[[str, str], str]
) -> None:
    """`sums` are the rows of each sum. A total that stands alone does no harm. `option` spells a choice of rows."""
    columns = {header: table.texts(header) for header in over}
    totals = {
        cell for cells in columns.values() for cell in set(cells) if cell and _TOTAL.search(_words(cell))
    }
    if any("season" in _words(header) for header in over):
        totals = {cell for cell in totals if cell.casefold() != "sum"}  # summer
    for rows in sums if totals else ():
        for header, cells in columns.items():
            found = [row for row in rows if cells[row] in totals]
            if found and len(found) < len(rows):
                total = str(cells[found[0]])
                raise InputError(
                    f"{table.path}, line {table.lines[found[0]]}: '{total}' under '{header}' looks like a total,"
                    f" which would be counted twice. Take it alone, with {option(header, total)}, or choose the"
                    " others in that way."
                )


def counted_once(
    table: Table, name: str, sums: list[Parts], over: Sequence[str], remedy: str
) -> tuple[list[Parts], list[Remark]]:
    """The sums of the stock `name` without the rows in which it only stands again, as beside each fleet's catch.

    `remedy` says how to avoid a sum through time.
    """
    columns = {header: table.texts(header) for header in over}

    def one_each(parts: Parts, headers: list[str]) -> Parts | None:
        """None unless these columns settle the value. A 0 may be a cell that was not filled in."""
        first: dict[object, tuple[int, float]] = {}
        for row, value in filter(lambda part: part[1], parts):
            if first.setdefault(tuple(columns[header][row] for header in headers), (row, value))[1] != value:
                return None
        return [*first.values(), *(part for part in parts if not part[1])]

    kept, said = list(over), []
    for header in sorted(over, key=is_time):
        fewer = [one for one in kept if one != header]
        shorter = [found for parts in sums if (found := one_each(parts, fewer)) is not None]
        if len(shorter) == len(sums):
            if sum(map(len, shorter)) < sum(map(len, sums)):
                once = f"'{name}' is the same for each '{header}', so it is counted once, not added up."
                said.append(Remark("doubtful-sum", f"{table.path}: {once}", name))
            kept, sums = fewer, shorter
    varied = [one for one in kept if any(len({columns[one][row] for row, _ in parts}) > 1 for parts in sums)]
    return sums, said + sums_through_time(table, name, varied, remedy)


def sums_through_time(table: Table, name: str, over: Iterable[str], remedy: str) -> list[Remark]:
    """A warning for each of these columns that is a time, since the stock `name` does not add up over it."""
    return [
        Remark(
            "doubtful-sum",
            f"{table.path}: '{name}' is added up over '{one}', which counts it again. {remedy}",
            name,
        )
        for one in filter(is_time, over)
    ]


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))).casefold()
