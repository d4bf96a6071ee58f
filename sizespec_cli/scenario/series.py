"""Numbers that change in steps through time."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Discriminator, Tag, model_validator

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import BrokenRule, Key, Moment, Name, NonNegative, Table, key
from sizespec_cli.scenario.functions import require_rising
from sizespec_cli.scenario.keys import dotted


class Series(Table):
    """Each value holds from its time until the next, and the last one to the end.

    In place of `times` and `values`, write `file` (a CSV file or workbook, relative to the scenario) and `column`.
    The times are the column `time`, `year` or `date`, or else the first. Without `column`, the values are the only
    other one, or the one named like the gear. Give `sheet` or `encoding` if the file needs it. A quota or a
    temperature may have `units`, such as `"t"` or `"K"`.
    """

    times: list[Moment] = key("Increasing times, years.", min_length=1)
    values: list[float] = key("One value for each time.")
    repeat_every: float | None = key("Period after which the series starts again, years.", None, ge=1e-6)

    @model_validator(mode="after")
    def _well_formed(self) -> "Series":
        require_times(self.times, self.values, self.repeat_every)
        return self

    @classmethod
    def _advice_on(cls, name: str) -> str:
        if name == "units":
            return "Only a series of masses or temperatures has units. Remove it."
        return super()._advice_on(name)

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


def require_times(times: list[float], values: list[Any], repeat_every: float | None) -> None:
    require_rising("times", times, values)
    if repeat_every is not None and times[-1] - times[0] >= repeat_every:
        raise BrokenRule(
            "repeat_every", "is within the span of the times. Make it longer; both are in years."
        )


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
            raise BrokenRule(
                place, f"begins at {series.times[0]:g}, after time.start = {start:g}. Move one of them."
            )


def short_series(forcing: Iterable[tuple[Key, Series]], start: float, end: float) -> Iterator[Remark]:
    """A caution for each series of yearly or finer data that stops short of the end, or that is on another clock."""
    for place, series in forcing:
        spans, last = [later - earlier for earlier, later in pairwise(series.times)], series.times[-1]
        is_table = len(spans) > 1 and min(spans) <= 1
        long_past = bool(spans) and start - last > last - series.times[0]
        if (is_table or long_past) and not series.repeat_every and end > last + spans[-1] + 1e-9:
            yield Remark(
                "short-series",
                f"{dotted(place)} ends at {last:g}, so its last value holds until {end:g}.",
                dotted(place),
            )
