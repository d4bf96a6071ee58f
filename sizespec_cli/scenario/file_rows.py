"""The rows of a table that a scenario chooses, added up where it asks for that."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.scenario.file_keys import FileKeys, sum_over_key, where_key
from sizespec_cli.tables.cells import is_number, is_text
from sizespec_cli.tables.selection import chosen, header_named, listed, telling_apart
from sizespec_cli.tables.sums import counted_once, refuse_totals
from sizespec_cli.tables.table import Table
from sizespec_cli.tables.times import Times, read_times, time_column

K = TypeVar("K", bound=Hashable)


@dataclass(frozen=True)
class Rows:
    """`table` holds the rows that were chosen from `whole`. `keys` is None where the user cannot give any."""

    table: Table
    whole: Table
    keys: FileKeys | None = None
    parts: tuple[str, ...] = ()  # the headers to sum over
    choosers: tuple[str, ...] = ()  # those that chose the rows
    can_sum: bool = True

    @classmethod
    def of(cls, whole: Table, keys: FileKeys, can_sum: bool = True) -> "Rows":
        for note in whole.notes:
            tell(Remark("table", note, str(whole.path)))
        keys.refuse(
            "is only for NetCDF files. Choose rows with `where`, or add them with `sum_over`.", "mean_over"
        )
        table = chosen(whole, keys.where, _choice)
        parts, choosers = (
            tuple(header_named(whole, n) for n in names) for names in (keys.sum_over, keys.where)
        )
        return cls(table, whole, keys, parts, choosers, can_sum)

    def named(self, role: str) -> str | None:
        """The header that `columns` gives for this role."""
        given = self.keys.columns.get(role) if self.keys else None
        return None if given is None else header_named(self.table, given)

    def others(self, *used: str | None) -> list[str]:
        """The headers that have no other job."""
        taken = {*used, *self.parts, *self.choosers}
        return [header for header in self.table.headers if header and header not in taken]

    def first(self) -> str:
        free = (header for header in self.table.headers if header not in (*self.parts, *self.choosers))
        return next(free, self.table.headers[0])

    def has_numbers(self, header: str) -> bool:
        return any(map(is_number, self.table.columns[self.table.headers.index(header)]))

    def times(self) -> Times:
        header = self.named("time") or time_column(self.table) or self.first()
        return read_times(self.table, header, self.whole, self.parts, self.named("month"))

    def values(self, header: str) -> list[float | None]:
        if header in self.parts:
            raise InputError(
                f"sum_over names '{header}', which holds the values. Name the columns that label the parts."
            )
        numbers = self.table.numbers(header)
        if not (self.keys and self.keys.log10):
            return numbers
        if any(number and number > 300 for number in numbers):
            raise InputError(f"{self.table.path}: '{header}' is too large to hold logarithms. Remove log10.")
        return [None if number is None else 10**number for number in numbers]

    def totals(
        self,
        cells: Iterable[tuple[int, K, float]],
        used: Collection[str],
        repeated: Callable[[K], str],
        series: Callable[[K], Hashable] = lambda key: None,
    ) -> dict[K, float]:
        """One value for each key, from cells of a row, a key and a value.

        `used` are the headers that gave those, and `repeated` says that a key came twice. The sums within one
        `series` are expected to have the same parts.
        """
        labels = [self.table.texts(header) for header in self.parts]
        groups: dict[K, dict[tuple[str | None, ...], list[tuple[int, float]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for row, key, value in cells:
            groups[key][tuple(column[row] for column in labels)].append((row, value))
        sums = ([row for some in parts.values() for row, _ in some] for parts in groups.values())
        refuse_totals(self.table, sums, self.parts, _choice)
        equal = []
        for key, parts in groups.items():
            for (first, value), *more in parts.values():
                rows = [first, *(row for row, _ in more)]
                if clash := [row for row, other in more if other != value or self.parts]:
                    raise InputError(self._repeats(clash[0], repeated(key), rows, used))
                if more and value and self.can_sum and self.keys:
                    equal.append((repeated(key), rows))
        self._doubt_equal(equal, used)
        if not self.parts:
            return {key: parts[()][0][1] for key, parts in groups.items()}
        most: dict[Hashable, int] = defaultdict(int)
        for key, parts in groups.items():
            most[series(key)] = max(most[series(key)], len(parts))
        self._tell_short(
            [min(parts.values())[0][0] for key, parts in groups.items() if len(parts) < most[series(key)]]
        )
        return {key: _sum([found[0][1] for found in parts.values()]) for key, parts in groups.items()}

    def stock(self, cells: list[tuple[int, K, float]], name: str) -> list[tuple[int, K, float]]:
        """These cells, without those in which a stock only stands again."""
        if not self.parts:
            return cells
        sums = defaultdict(list)
        for row, key, value in cells:
            sums[key].append((row, value))
        kept, said = counted_once(
            self.table, name, list(sums.values()), self.parts, "Choose one with `where`."
        )
        for remark in said:
            tell(remark)
        return [(row, key, value) for key, parts in zip(sums, kept, strict=True) for row, value in parts]

    def tell_unused(self, headers: Iterable[str]) -> None:
        cells = dict(zip(self.table.headers, self.table.columns, strict=True))
        if unused := [header for header in dict.fromkeys(headers) if any(cells[header])]:
            names = listed(f"'{header}'" for header in unused)
            said = f"the column {names} is" if len(unused) == 1 else f"the columns {names} are"
            tell(Remark("unused-column", f"{self.table.path}: {said} not used.", ", ".join(unused)))

    def _doubt_equal(self, equal: list[tuple[str, list[int]]], used: Collection[str]) -> None:
        """Rows with one key and one value are mostly copies, but may be parts of a whole."""
        for repeated, rows in equal:
            if telling_apart(self.table, rows, used):
                if self._labels(rows, used):
                    said = (
                        f"{self._repeats(rows[1], repeated, rows, used)} As it is, equal values count once."
                    )
                    tell(Remark("doubtful-sum", said, str(self.table.path)))
                return

    def _tell_short(self, rows: list[int]) -> None:
        if rows:
            tell(
                Remark(
                    "short-sum",
                    f"{self.table.path}: {len(rows):,} of the sums over {' and '.join(self.parts)} had fewer parts than"
                    f" others (the first begins at line {self.table.lines[min(rows)]}). What is missing counts as 0.",
                    str(self.table.path),
                )
            )

    def _repeats(self, row: int, said: str, rows: list[int], used: Collection[str]) -> str:
        return f"{self.table.path}, line {self.table.lines[row]}: {said}. {self._remedy(rows, used)}"

    def _remedy(self, rows: list[int], used: Collection[str]) -> str:
        labels = self._labels(rows, used)
        if not labels or self.keys is None:
            return "Remove one."
        held = " and ".join(f"'{header}' ({listed(cells)})" for header, cells in labels.items())
        given = {header_named(self.table, name): value for name, value in self.keys.where.items()}
        choice = where_key(given | {header: cells[0] for header, cells in labels.items()})
        total = sum_over_key([*self.parts, *labels])
        adding = f", or add them up with {total} if they are parts of a whole" if self.can_sum else ""
        return f"The rows differ in {held}. Choose with {choice}{adding}."

    def _labels(self, rows: list[int], used: Collection[str]) -> dict[str, list[str]]:
        """These rows' cells, in no more columns than it takes to tell them apart."""
        labels: dict[str, list[str]] = {}
        kinds = 1
        for header in telling_apart(self.table, rows, [*used, *self.parts]):
            column = self.table.columns[self.table.headers.index(header)]
            is_label = any(map(is_text, held := set(column))) or 2 * len(held) <= len(column)
            cells = [column[row] for row in rows]
            if is_label and (more := len(set(zip(*labels.values(), cells, strict=True)))) > kinds:
                labels[header], kinds = cells, more
        return labels


def _choice(header: str, value: str) -> str:
    return where_key({header: value})


def _sum(values: list[float]) -> float:
    """The same in any order of the rows."""
    try:
        return math.fsum(values)
    except (OverflowError, ValueError):
        return math.inf
