"""Factors that change through time, and the rates that they multiply."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field, model_validator

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.scenario.base import BrokenRule, Key, Moment, Name, Share, Table, key
from sizespec_cli.scenario.keys import dotted, split_key
from sizespec_cli.scenario.series import NumberOrByName, Series

# With a species' name: the row of `[forcing]` that holds its estimated year classes.
YEAR_CLASSES = "year_classes_"
SPECIES_TARGETS = ("search", "max_intake", "metabolism", "reproduction", "recruitment")


# Scenarios that force `species.cod.*` are older than this target, and keep their numbers.
_UNASKED = {("species", "*", "recruitment"), ("*", "*", "recruitment")}


class _Cycle(Table):
    peak: Share = key("When the factor is highest, as a share of the calendar year.")
    steps: int = key(
        "The year has this many equal parts, each with the cycle's mean over it.", 24, ge=2, le=3660
    )


class SineCycle(_Cycle):
    """`1 + amplitude cos(2π (t − peak))`."""

    type: Literal["sine"]
    amplitude: Share = key("The largest departure from 1.")


class SeasonCycle(_Cycle):
    """One season a year, such as for spawning: a bell around `peak` (a von Mises curve) with a yearly mean of 1."""

    type: Literal["season"]
    width: float = key("The bell's standard deviation, years.", ge=0.002, le=10)


class Forcing(Table):
    """A factor on some rates.

    A target is `species.NAME.search`, `.max_intake`, `.metabolism`, `.reproduction` (the eggs laid),
    `.recruitment` (those that hatch, after any limit) or `.mortality.TERM`; `gears.NAME.effort`; or
    `resource.capacity` or `resources.NAME.capacity`. A `*` stands for every name, except `recruitment`.
    """

    targets: list[str] = key("The dotted keys of the rates.", min_length=1)
    series: Series | None = key("The factor through time.", None)
    cycle: Annotated[SineCycle | SeasonCycle, Field(discriminator="type")] | None = key(
        "A yearly cycle, in place of `series`.", None
    )

    @model_validator(mode="after")
    def _usable(self) -> "Forcing":
        self.require_one("series", "cycle")
        if self.series and min(self.series.values) < 0:
            raise BrokenRule(
                "series", f"falls to {min(self.series.values):g}. Keep a factor at zero or above."
            )
        return self

    def among(self, rates: Iterable[Key], place: Key = ()) -> list[Key]:
        """Those of these rates that it multiplies."""
        known, found = list(rates), []
        for number, target in enumerate(self.targets):
            try:
                wanted = split_key(target)
            except InputError as error:
                raise BrokenRule((*place, "targets", number), f"is wrongly written: {error}") from None
            matches = [
                rate
                for rate in (known if "*" in wanted else filter(wanted.__eq__, known))
                if len(rate) == len(wanted)
                and all(one in ("*", other) for one, other in zip(wanted, rate, strict=True))
                and (wanted[0], *wanted[2:], *rate[2:]) not in _UNASKED
            ]
            if not matches:
                hint = suggest(target, map(dotted, known))
                raise BrokenRule(
                    (*place, "targets", number), f"is no rate of this scenario that can be forced. {hint}"
                )
            found += matches
        return list(dict.fromkeys(found))


class RecruitmentNoise(Table):
    """Good and bad years: the eggs that hatch in a year are multiplied by `exp(sd X − sd² / 2)`, whose mean is 1.

    `X` is standard normal. It is drawn once a year for each species, whatever `time.dt`.
    """

    sd: NumberOrByName = key(
        "Standard deviation of the logarithm: one number, or a table by species, of which the rest have none."
    )
    autocorrelation: float = key("Of `X` from one year to the next.", 0.0, gt=-1, lt=1)
    correlation: Share = key("Of `X` between any two species.", 0.0)
    since: Moment | None = key("The time at which it begins; without it, `time.start`.", None)

    def sd_of(self, species: Name) -> float:
        return self.sd.get(species, 0.0) if isinstance(self.sd, dict) else self.sd

    @model_validator(mode="after")
    def _plausible(self) -> "RecruitmentNoise":
        if max(self.sd.values() if isinstance(self.sd, dict) else [self.sd], default=0) > 5:
            raise BrokenRule(
                "sd", "is too large. It is the s.d. of a logarithm, such as 0.6; keep it at 5 or below."
            )
        return self
