"""The options with which users point at the columns and rows of their tables."""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.tables.cells import cell_text
from sizespec_cli.tables.names import match_name
from sizespec_cli.tables.selection import chosen, spellings_of
from sizespec_cli.tables.table import Table

Pairs = Mapping[str, object] | Iterable[str]


class Readable(NamedTuple):
    """A table, the manual's names for its columns, and whether the NAME of a `--column` stands for one of them."""

    table: Table
    labels: Sequence[str]
    knows: Callable[[str], object]


@dataclass(frozen=True)
class Choices:
    """Each applies to every table that has its header."""

    ignored: list[str] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)  # headers, by the manual's name and any unit
    where: dict[str, list[str]] = field(default_factory=dict)  # values, by header
    sum_over: list[str] = field(default_factory=list)
    median: bool = False

    def rows_of(self, table: Table) -> Table:
        """Of several values for a header, some may be for other tables."""
        where = {
            name: _held(table, name, values) or values
            for name, values in self.where.items()
            if headers_among(table, [name])
        }
        return chosen(table, where, partial(option, "where"))

    def without_choice_of(self, table: Table, header: str) -> "Choices":
        where = {name: some for name, some in self.where.items() if headers_among(table, [name]) != [header]}
        return replace(self, where=where)

    def require_applicable(self, known: list[Readable]) -> None:
        """Each option must apply to some table."""

        def having(header: str, typed: str) -> list[Readable]:
            if not (own := [one for one in known if headers_among(one.table, [header])]):
                paths = " or ".join(str(one.table.path) for one in known)
                headers = [name for one in known for name in one.table.headers if name]
                raise InputError(
                    f"{typed}: there is no column '{header}' in {paths}. {suggest(header, headers)}"
                )
            return own

        for header in self.sum_over:
            having(header, option("sum-over", header))
        for header, values in self.where.items():
            own = having(header, option("where", header, "".join(values[:1])))
            held = {value for one in own for value in _held(one.table, header, values)}
            if lacking := [value for value in values if value not in held]:
                Choices(where={header: lacking}).rows_of(own[0].table)
        for name, header in ((name, one) for name, some in self.columns.items() for one in some):
            own = having(header, typed := option("column", name, header))
            if not any(one.knows(name) for one in own):
                raise InputError(
                    f"{typed}: '{name}' is none of the columns that are read. The manual's name comes first, and"
                    f" your header second. {suggest(name, [label for one in own for label in one.labels])}"
                )

    def spelt(self) -> list[str]:
        """As they would be typed."""
        return [
            *(option("column", name, one) for name, headers in self.columns.items() for one in headers),
            *(option("ignore", header) for header in self.ignored),
            *(option("where", header, one) for header, values in self.where.items() for one in values),
            *(option("sum-over", header) for header in self.sum_over),
            *(["--median"] if self.median else []),
        ]


def headers_among(table: Table, names: Iterable[str]) -> list[str]:
    """The table's headers for those of the names that it has."""
    return [header for name in names if (header := match_name(name, filter(None, table.headers)))]


def _held(table: Table, name: str, values: list[str]) -> list[str]:
    cells = list({cell or "" for cell in table.texts(headers_among(table, [name])[0])})
    return [value for value in values if spellings_of(cell_text(value), cells)]


def option(flag: str, *sides: str) -> str:
    """Such as `--where "area=North Sea"`. Double quotes are preferred, since Windows knows no others."""
    text = "=".join(sides)
    if not re.fullmatch(r"[\w=./+-]+", text):
        text = shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
    return f"--{flag} {text}"


def choices_of(
    ignored: list[str], columns: Pairs | None, where: Pairs | None, sum_over: list[str], median: bool
) -> Choices:
    return Choices(
        ignored,
        _pairs("column", "NAME=HEADER", columns),
        _pairs("where", "HEADER=VALUE", where),
        sum_over,
        median,
    )


def _pairs(flag: str, form: str, given: Pairs | None) -> dict[str, list[str]]:
    """The values for each key, from a mapping or from texts such as `key=value`."""
    found: dict[str, list[str]] = {}
    if isinstance(given, Mapping):
        for key, value in given.items():
            values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
            found[str(key)] = ["NA" if one is None else cell_text(one) for one in values]
        return found
    for text in [given] if isinstance(given, str) else given or ():
        key, equals, value = map(cell_text, str(text).partition("="))
        if not (key and equals):
            raise InputError(f"{option(flag, str(text))}: write it as --{flag} {form}.")
        found.setdefault(key, []).append(value)
    return found
