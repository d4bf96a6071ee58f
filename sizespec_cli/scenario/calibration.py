"""What `sizespec calibrate` matches, and the choices that the data leave open."""

from typing import Annotated, ClassVar

from pydantic import Field, model_validator

from sizespec_cli.scenario.base import BrokenRule, Length, Mass, Moment, Name, Positive, Share, Table, key
from sizespec_cli.scenario.catch_lengths import CatchLengths
from sizespec_cli.scenario.lengths import Sized
from sizespec_cli.scenario.quantities import Measure
from sizespec_cli.scenario.series import NumberOrByName

# A Beverton-Holt curve of steepness 0.7 gives this where egg production is 36 % of the unfished.
REPRODUCTION_LEVEL = 0.75
ADULT_TERM = "adults"  # the mortality term that `calibrate` scales to keep the M of the oldest fish


class Observed(Sized):
    """What is known of a stock. Any of it may be left out. A run does not use it."""

    MASSES: ClassVar = {"above_length": "above", "diet_above_length": "diet_above"}

    biomass: Annotated[Positive, Measure.MASS] | None = key("Biomass, g.", None)
    ssb: Annotated[Positive, Measure.MASS] | None = key(
        "Spawning stock biomass, g, in place of `biomass`.", None
    )
    above: Mass | None = key("The smallest mass that `biomass` counts, g.", None)
    above_length: Length | None = key("The same as a length, cm.", None)
    catch: Annotated[NumberOrByName, Measure.CATCH] | None = key(
        "Landings, g per year: from all gears, or a table by gear.", None
    )
    age_at_maturity: Positive | None = key("Age at which half are mature, years.", None, le=1e3)
    natural_mortality: Positive | None = key(
        "M at the size of maturity, per year, predation included.", None, le=1e3
    )
    guessed_mortality: Positive | None = key(
        "A guess at M, in place of `natural_mortality`. It rises if the observed diets kill more.",
        None,
        le=1e3,
    )
    diet: dict[Name, Share] | None = key(
        "Each prey species' share of the mass eaten. It eats no other.", None
    )
    fish_share: Share | None = key(
        "Without a `diet`: the share of all the scenario's species together.", None
    )
    diet_above: Mass | None = key("The smallest predators that those shares are of, g; else maturity.", None)
    diet_above_length: Length | None = key("The same as a length, cm.", None)
    lengths: dict[Name, CatchLengths] | None = key("The lengths in the catch, by gear.", None)
    f: Positive | None = key("An assessed fishing mortality, per year. It weights the priors.", None, le=100)
    f_msy: Positive | None = key("A known F at MSY, per year.", None, le=100)
    steepness: float | None = key("A known steepness of recruitment.", None, gt=0.2, lt=1)
    ssb_limit: Annotated[Positive, Measure.MASS] | None = key(
        "Blim, the SSB whose risk is reported, g.", None
    )
    ssb_trigger: Annotated[Positive, Measure.MASS] | None = key(
        "Btrigger, below which F should be lowered, g.", None
    )

    @property
    def mortality(self) -> float | None:
        return self.natural_mortality or self.guessed_mortality

    @property
    def has_diet(self) -> bool:
        return self.diet is not None or self.fish_share is not None

    @model_validator(mode="after")
    def _one_stock_size(self) -> "Observed":
        if self.biomass and self.ssb:
            raise BrokenRule("ssb", 'cannot stand beside biomass. Remove one, or set it to "none".')
        if self.natural_mortality and self.guessed_mortality:
            raise BrokenRule("guessed_mortality", 'cannot stand beside natural_mortality. Set one to "none".')
        if (total := sum((self.diet or {}).values())) > 1.02:
            raise BrokenRule(
                "diet", f"adds up to {total:.3g}. Give shares of all that is eaten, which add up to 1."
            )
        return self


class Calibration(Table):
    """The choices of `sizespec calibrate`, which the data leave open. A run does not use them."""

    reproduction_level: NumberOrByName = key(
        "Recruits as a share of their ceiling, from 0 to below 1: one number, or a table by species. At 0, feeding"
        " alone regulates a stock.",
        REPRODUCTION_LEVEL,
    )
    resource_level: NumberOrByName | None = key(
        "The share of its capacity that grazing leaves of a resource, between 0 and 1: one number, or a table by"
        " resource. The turnover is scaled to give it; without it, the turnover is kept.",
        None,
    )
    at: Moment | None = key(
        "The time at which series, such as efforts, are read; without it, `time.start`.", None
    )

    spared: dict[Name, Annotated[float, Field(gt=0, le=1)]] | None = key(
        "Written by `calibrate`: the factor by which each prey's shares in the diets gave way.", None
    )

    def reproduction_level_of(self, species: str) -> float:
        given = self.reproduction_level
        return given.get(species, REPRODUCTION_LEVEL) if isinstance(given, dict) else given

    def sets_level_of(self, species: str) -> bool:
        given = self.reproduction_level
        return species in given if isinstance(given, dict) else "reproduction_level" in self.model_fields_set

    def resource_level_of(self, resource: str) -> float | None:
        given = self.resource_level
        return given.get(resource) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _levels_are_shares(self) -> "Calibration":
        for name, given in (
            ("reproduction_level", self.reproduction_level),
            ("resource_level", self.resource_level),
        ):
            levels = (
                {(name, one): level for one, level in given.items()}
                if isinstance(given, dict)
                else {(name,): given}
            )
            for place, level in levels.items():
                if level is not None and level >= 1:
                    raise BrokenRule(place, "is not below 1. Give a share such as 0.75, not a percentage.")
                if level == 0 and name == "resource_level":
                    raise BrokenRule(place, "would leave no food. Raise it.")
        return self
