"""Numbers that change in steps through time."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Discriminator, Tag, model_validator

from sizespec_cli.errors import InputError
from sizespec_cli.scenario.base import Key, Moment, Name, NonNegative, Problem, Table, key
from sizespec_cli.scenario.keys import dotted

if TYPE_CHECKING:
    from sizespec_cli.tables.table import Table as DataTable


class Series(Table):
    """Each value holds from its time until the next, and the last one to the end.

    In place of `times` and `values`, write `file` (a CSV file or workbook, relative to the scenario) and `column`.
    The times are the column `time` or `year`, or else the first. Without `column`, the values are the only other
    one, or the one named like the gear. Give `sheet` or `encoding` if the file needs it.
    """

    times: list[Moment] = key("Increasing times, years.", min_length=1)
    values: list[float] = key("One value for each time.")
    repeat_every: float | None = key("Period after which the series starts again, years.", None, ge=1e-6)

    @model_validator(mode="after")
    def _well_formed(self) -> "Series":
        if len(self.values) != len(self.times):
            raise Problem(
                "values", f"has {len(self.values)} entries for {len(self.times)} times. Match them."
            )
        for earlier, later in pairwise(self.times):
            if later <= earlier:
                raise Problem("times", f"has {later:g} after {earlier:g}. Sort them and drop repeats.")
        if self.repeat_every is not None and self.times[-1] - self.times[0] >= self.repeat_every:
            raise Problem("repeat_every", "is within the span of the times. Make it longer.")
        return self

    def at(self, time: float) -> float:
        """The value that holds at this time."""
        if self.repeat_every is not None:
            time = self.times[0] + (time - self.times[0]) % self.repeat_every
        return self.values[max(bisect_right(self.times, time) - 1, 0)]

    def between(self, start: float, end: float) -> list[float]:
        """The values that hold at some time in this span; all of them if the series repeats."""
        if self.repeat_every:
            return self.values
        return [
            self.at(start),
            *(v for t, v in zip(self.times, self.values, strict=True) if start < t <= end),
        ]


def number_or_table(value: Any) -> str:
    return "(table)" if isinstance(value, dict | Table) else "(number)"


TaggedNumber = Annotated[NonNegative, Tag("(number)")]
NumberOrSeries = Annotated[TaggedNumber | Annotated[Series, Tag("(table)")], Discriminator(number_or_table)]


NumberOrByName = Annotated[
    TaggedNumber | Annotated[dict[Name, NonNegative], Tag("(table)")], Discriminator(number_or_table)
]


def require_started(forcing: Iterable[tuple[Key, Series]], start: float) -> None:
    for place, series in forcing:
        if series.times[0] > start and series.repeat_every is None:
            raise Problem(
                place, f"begins at {series.times[0]:g}, after time.start = {start:g}. Move one of them."
            )


def short_series(forcing: Iterable[tuple[Key, Series]], end: float) -> Iterator[str]:
    """A caution for each series of yearly or finer data that stops more than an interval short of the end."""
    for place, series in forcing:
        spans, last = [later - earlier for earlier, later in pairwise(series.times)], series.times[-1]
        is_table = len(spans) > 1 and min(spans) <= 1
        if is_table and not series.repeat_every and end > last + spans[-1] + 1e-9:
            yield f"{dotted(place)} ends at {last:g}, so its last value holds until {end:g}."


def column_through_time(table: "DataTable", time_column: str, column: str) -> dict[str, list[float]]:
    """A table's column as a series' `times` and `values`."""
    rows: dict[float, float] = {}
    for line, time, value in zip(table.lines, table.numbers(time_column), table.numbers(column), strict=True):
        if time is None or value is None:
            raise InputError(
                f"{table.path}, line {line}: '{time_column or 'the time' if time is None else column}' is empty."
                " Fill it in, or delete the row to let the one before it hold."
            )
        if rows.setdefault(time, value) != value:
            raise InputError(f"{table.path}, line {line}: the time {time:g} already has a row. Remove one.")
    return {"times": sorted(rows), "values": [rows[time] for time in sorted(rows)]}
