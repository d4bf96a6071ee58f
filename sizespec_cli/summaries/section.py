"""One table of a result's summary."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sizespec_cli.results.read import Result
from sizespec_cli.units import unit_for

MOST_NAMED = 4  # stocks, in one sentence of an answer
_NOTHING = 1e-9  # of a column's largest mass: less is shown as 0, unless the row says that the stock lives


@dataclass(frozen=True)
class Section:
    """Rows as they go into JSON, under `name`, and how to show them to a person.

    `columns` maps the keys that are shown to their headings. `masses` gives the stored units of the columns
    that hold masses, such as `{("ssb", "ssb_min"): "g", "catch": "g/year"}`; those named together share a unit.
    `notes` are sentences that go below the table. The first `keys` columns tell the rows apart. `cells` are
    shown in place of the rows, where a person should see something else than a program. With no `columns`, there
    is no table. A column of nothing but zeros and gaps is left out, unless it is among `always`.
    """

    name: str
    title: str
    columns: dict[str, str]
    rows: list[dict[str, Any]]
    masses: dict[Any, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    keys: int = 1
    cells: list[dict[str, Any]] | None = None
    always: tuple[str, ...] = ()

    def shown(self) -> tuple[list[str], list[list[Any]]]:
        """Headings and cells in people's units, without the columns that say nothing."""
        headings = dict(self.columns)
        cells = {key: [_cell(row[key]) for row in self.cells or self.rows] for key in headings}
        lives = np.array(
            [row.get("state", "collapsed") != "collapsed" for row in self.cells or self.rows], bool
        )
        for group, stored in self.masses.items():
            together = [key for key in ([group] if isinstance(group, str) else group) if key in cells]
            values = np.array([cells[key] for key in together], float)
            values[(np.abs(values) < _NOTHING * np.nan_to_num(np.abs(values)).max(initial=0)) & ~lives] = 0
            unit = unit_for(values, stored)
            for key, column in zip(together, values, strict=True):
                headings[key], cells[key] = unit.label(headings[key]), (column / unit.size).tolist()
        kept = [key for key in headings if key in self.always or any(map(_says_something, cells[key]))]
        return [headings[key] for key in kept], [list(row) for row in zip(*map(cells.get, kept), strict=True)]


def rows_of(**columns: Any) -> list[dict[str, Any]]:
    """Rows from columns of equal length."""
    lists = [np.asarray(column).tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def species_rows(
    result: Result, group: str, names: Sequence[str], member: tuple[int, ...] = ()
) -> list[dict[str, Any]]:
    """A row for each species, with these variables of a group."""
    return rows_of(species=result.species, **{name: result.read(f"{group}/{name}", member) for name in names})


def _cell(value: Any) -> Any:
    return ", ".join(value) if isinstance(value, list) else math.nan if value is None else value


def _says_something(value: Any) -> bool:
    return bool(value) and not (isinstance(value, float) and math.isnan(value))
