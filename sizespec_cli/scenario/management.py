"""Management that sets the fishing anew each year."""

from typing import Annotated, Literal, NamedTuple

from pydantic import model_validator

from sizespec_cli.scenario.base import BrokenRule, Key, Moment, Name, NonNegative, Positive, Table, key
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
    assessment_autocorrelation: float | None = key(
        "Of those errors' logarithms, from one year to the next.", None, gt=-1, lt=1
    )
    control: Literal["f", "catch"] = key(
        "With `catch`, the rule sets a catch limit: what its `F` would take from the assessed stock.", "f"
    )
    lag: int | None = key("For `catch`: the years by which the assessment is old.", None, ge=0, le=20)
    max_catch_change: Positive | None = key("For `catch`: as `max_change`, but of the catch.", None, le=1)
    last_catch: Annotated[NonNegative, Measure.CATCH] | None = key(
        "Last year's catch at the start, for `max_catch_change`; without it, that of the gears' own efforts.",
        None,
    )
    max_f: Positive | None = key(
        "For `catch`: the true `F` stays at this or below; without it, at 2 or twice `target`.",
        None,
        le=HIGHEST_F,
    )
    since: Moment | None = key("The time at which the errors' path begins; without it, `time.start`.", None)

    @model_validator(mode="after")
    def _ordered(self) -> "HarvestRule":
        if self.limit > self.trigger:
            raise BrokenRule("limit", f"is above trigger = {self.trigger:g}. Lower it or raise trigger.")
        for name in ("lag", "max_catch_change", "last_catch", "max_f") if self.control == "f" else ():
            if getattr(self, name):
                raise BrokenRule(
                    name, 'is for a rule that sets a catch. Add control = "catch", or remove it.'
                )
        return self

    @property
    def highest_f(self) -> float:
        return HIGHEST_F if self.control == "f" else self.max_f or min(2 * max(self.target, 1), HIGHEST_F)


class Management(Table):
    """A quota or a harvest rule for one species. It scales the efforts of its gears, in their given proportions.

    A gear that is managed for several species fishes as little as the strictest of them asks.
    """

    quota: Annotated[NumberOrSeries, Measure.CATCH] | None = key(
        "Landings, g per year, taken evenly through the season: a number or a series.", None
    )
    gear_quotas: dict[Name, Annotated[NumberOrSeries, Measure.CATCH]] | None = key(
        "In place of `quota`: one for each of these gears.", None, min_length=1
    )
    rule: HarvestRule | None = key("In place of a quota, or after it from `first_year` on.", None)
    per_ssb: Literal[True] | None = key("The quota is a multiple of the SSB at the start of each year.", None)
    counts_discards: Literal[True] | None = key(
        "Quotas and catch limits also count the discards that die.", None
    )
    gears: list[Name] | None = key("Which gears; without it, all that catch the species.", None, min_length=1)
    max_effort: Positive | None = key(
        "No gear's effort is set above this. In any case `F` stays at 10 or below.", None
    )
    alone: bool = key(
        "Whether only the fishing of this species changes, and not the gears' other catches.", False
    )
    first_year: Moment | None = key(
        "Before it, the gears' own efforts hold, or the quota that a rule follows; without it, `time.start`.",
        None,
    )

    @property
    def quotas(self) -> dict[Key, Series | float]:
        """Under their keys."""
        by_gear: dict[Key, Series | float] = {
            ("gear_quotas", gear): quota for gear, quota in (self.gear_quotas or {}).items()
        }
        return {**({} if self.quota is None else {("quota",): self.quota}), **by_gear}

    def quota_begins(self, quota: Series | float) -> float | None:
        """One that a rule follows begins with its series."""
        return self.first_year if self.rule is None else quota.times[0] if isinstance(quota, Series) else None

    @model_validator(mode="after")
    def _usable(self) -> "Management":
        if self.gear_quotas and (self.quota is not None or self.gears):
            raise BrokenRule("gear_quotas", "cannot stand beside quota or gears. Remove one.")
        if not self.quotas and not self.rule:
            self.require_one("quota", "rule")
        if self.quotas and self.rule and self.first_year is None:
            raise BrokenRule(
                "rule", "cannot stand beside a quota. Remove one, or say in first_year when it takes over."
            )
        for place, quota in self.quotas.items():
            if isinstance(quota, Series) and min(quota.values) < 0:
                raise BrokenRule(place, f"falls to {min(quota.values):g}. Keep it at zero or above.")
        return self


class Control(NamedTuple):
    """One quota or one rule, for these gears and from `first` until `until`."""

    species: str
    gears: list[str]
    quota: Series | float | None
    rule: HarvestRule | None
    first: float | None
    until: float | None

    @property
    def limits_catch(self) -> bool:
        return self.rule is None or self.rule.control == "catch"
