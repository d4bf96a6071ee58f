"""The options with which users point at the columns and rows of their tables."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sizespec_cli.errors import InputError
from sizespec_cli.tables.cells import cell_text

Pairs = Mapping[str, object] | Iterable[str]


@dataclass(frozen=True)
class Choices:
    ignored: list[str]
    columns: dict[str, list[str]]  # headers, by the manual's name and any unit
    where: dict[str, list[str]]  # values, by header
    sum_over: list[str]
    median: bool

    def spelt(self) -> list[str]:
        """As they would be typed."""
        return [
            *(option("column", name, one) for name, headers in self.columns.items() for one in headers),
            *(option("ignore", header) for header in self.ignored),
            *(option("where", header, one) for header, values in self.where.items() for one in values),
            *(option("sum-over", header) for header in self.sum_over),
            *(["--median"] if self.median else []),
        ]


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
