"""Management that sets the fishing anew each year."""

from typing import Annotated

from pydantic import model_validator

from sizespec_cli.scenario.base import BrokenRule, Moment, Name, NonNegative, Positive, Table, key
from sizespec_cli.scenario.quantities import Measure
from sizespec_cli.scenario.series import NumberOrSeries, Series

HIGHEST_F = 10.0  # per year: the most that management ever asks for

QUOTA_MET = 1e-3  # A quota is met where the landings are within this share of it.


class HarvestRule(Table):
    """At the start of each year, `F` is set from the assessed SSB.

    It is `target` from `trigger` on, 0 at `limit` and below, and on the straight line between them. `F` is the
    highest fishing mortality over the species' sizes, from the managed gears together.
    """

    target: NonNegative = key("`F` for a healthy stock, per year.", le=HIGHEST_F)
    trigger: Annotated[NonNegative, Measure.MASS] = key("The SSB below which `F` is lowered, g.", 0.0)
    limit: Annotated[NonNegative, Measure.MASS] = key("The SSB at which fishing stops, g.", 0.0)
    assessment_sd: NonNegative = key(
        "The assessed SSB has log-normal errors with this s.d. and a mean of 1.", 0.0, le=5
    )
    max_change: Positive | None = key(
        "The largest relative change in `F` from year to year, such as 0.15. "
        "It is lifted below `trigger`, and after a year without fishing.",
        None,
        le=1,
    )
    last_f: NonNegative | None = key(
        "Last year's `F` at the start, for `max_change`; without it, that of the gears' own efforts.",
        None,
    )
    since: Moment | None = key("The time at which the errors' path begins; without it, `time.start`.", None)

    @model_validator(mode="after")
    def _ordered(self) -> "HarvestRule":
        if self.limit > self.trigger:
            raise BrokenRule("limit", f"is above trigger = {self.trigger:g}. Lower it or raise trigger.")
        return self


class Management(Table):
    """A quota or a harvest rule for one species. It scales the efforts of its gears, in their given proportions.

    A gear that is managed for several species fishes as little as the strictest of them asks.
    """

    quota: Annotated[NumberOrSeries, Measure.CATCH] | None = key(
        "Landings, g per year, taken evenly through the season: a number or a series.", None
    )
    rule: HarvestRule | None = key("In place of `quota`.", None)
    gears: list[Name] | None = key("Which gears; without it, all that catch the species.", None, min_length=1)
    max_effort: Positive | None = key(
        "No gear's effort is set above this. In any case `F` stays at 10 or below.", None
    )
    alone: bool = key(
        "Whether only the fishing of this species changes, and not the gears' other catches.", False
    )
    first_year: Moment | None = key("Before it, the gears' own efforts hold; without it, `time.start`.", None)

    @model_validator(mode="after")
    def _usable(self) -> "Management":
        self.require_one("quota", "rule")
        if isinstance(self.quota, Series) and min(self.quota.values) < 0:
            raise BrokenRule("quota", f"falls to {min(self.quota.values):g}. Keep it at zero or above.")
        return self
