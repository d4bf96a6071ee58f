"""The scenario of MacCall's (1980) model: adults that eat their own eggs and larvae, in parcels of water."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field, model_validator

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import (
    BrokenRule,
    Key,
    Mass,
    Moment,
    Name,
    NonNegative,
    Positive,
    Table,
    key,
    table,
)
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.functions import (
    PowerLaw,
)
from sizespec_cli.scenario.series import NumberOrSeries, Series, require_started, short_series

Amount = Annotated[float, Field(ge=1e-30, le=1e30)]
Pattern = Literal["even", "centre", "edge"]

_MOST_KEPT = 1000  # years, of which the summary judges the later half


class Years(Table):
    """The span of the run, in yearly steps."""

    years: int = key("How long to run.", ge=1, le=limits.YEARS)
    start: Moment = key("The time at the start.", 0.0)


class Stock(Table):
    """The adults. Their power laws are of their mean mass."""

    name: Name = key("The species' name.", "fish")
    mass: Mass = key("Mean mass of an adult, g.")
    initial: Amount = key("Adults at the start.")
    survival: float = key("Share of the spawners that live to spawn again.", 0.5, ge=0, lt=1)
    fecundity: PowerLaw = key("Eggs a year for each adult of either sex, f.")
    filtering_litres_per_minute: PowerLaw = key("Water cleared of eggs by a feeding adult, v.")
    biting_litres_per_minute: PowerLaw | None = key("Water cleared of larvae, c.", None)
    feeding_share: NumberOrSeries = key("Share of the time spent feeding, p.", 1.0)

    @model_validator(mode="after")
    def _in_range(self) -> "Stock":
        for name in ("fecundity", "filtering_litres_per_minute"):
            if not 1e-30 <= getattr(self, name).value <= 1e30:
                raise BrokenRule((name, "value"), "is out of range. Keep it from 1e-30 to 1e30.")
        _require_within("feeding_share", self.feeding_share, 1e-9, 1)
        return self


class Stage(Table):
    """A stage of early life."""

    days: float = key("Its length, t.", ge=1e-6, le=1e4)
    mortality_per_day: float = key("From all causes but cannibalism, M.", ge=0, le=1e3)
    sd: float = key("Yearly standard deviation of M t, which is normal.", 0.0, ge=0, le=10)


class Habitat(Table):
    """Parcels of water, from the centre of the range outward."""

    parcels: int = key("How many.", 1, ge=1, le=limits.PARCELS)
    parcel_volume_m3: Amount = key("Volume of the central one, V.")
    volume_ratio: float = key("Each parcel's volume over that of the one before.", 1.0, ge=0.5, le=2)
    depth_m: Positive = key("Turns volumes into areas, for the density of most hatchlings.", 40.0, le=1e5)
    decline: NonNegative = key("Each parcel's ln(survival) is this much below the one before.", 0.0, le=100)
    scale: NumberOrSeries = key("Multiplies every volume.", 1.0)
    range_lag_years: NonNegative = key("The range follows the stock's size with this time constant.", 0.0)

    @model_validator(mode="after")
    def _in_range(self) -> "Habitat":
        _require_within("scale", self.scale, 1e-9, 1e9)
        if not 1e-30 < self.volume_ratio ** min(self.parcels, 1000) < 1e30:
            raise BrokenRule(
                "volume_ratio", "makes the outer parcels absurdly large or small. Move it nearer 1."
            )
        return self


class Harvest(Table):
    """Fishing, before spawning and with no time for the rest to spread out again."""

    share: NumberOrSeries = key("Share of the adults taken each year.", 0.0)
    pattern: Pattern = key(
        "From all parcels alike, by skimming the densest, or by emptying the outermost.", "even"
    )

    @model_validator(mode="after")
    def _in_range(self) -> "Harvest":
        _require_within("share", self.share, 0, 1)
        return self


class Stomachs(Table):
    """Field data from which the catch equation gives the eggs' mortality by cannibalism."""

    eggs_eaten_per_gram_day: NonNegative = key("For each gram of adult, C.")
    eggs_spawned_per_gram_day: Amount = key("For each gram of adult, E0.")
    egg_mortality_per_day: list[Amount] = key("Estimates of total mortality, Z.", min_length=1)


class ParcelScenario(Scenario):
    """MacCall's cannibal model. It has no size axis."""

    model: Literal["parcels"] = key("Which model.")
    time: Years = key("The span of the run.")
    stock: Stock = key("The adults.")
    eggs: Stage = key("The stage that adults filter.")
    larvae: Stage | None = key("The stage that adults bite.", None)
    juveniles: Stage | None = key("The rest of the time to recruitment, safe from adults.", None)
    habitat: Habitat = key("The parcels.")
    harvest: Harvest = table("Fishing.", Harvest)
    stomachs: Stomachs | None = key("Stomach contents, for a diagnostic.", None)
    curve_to: Amount | None = key("The emergent curve is given at 90 stock sizes up to this number.", None)

    @property
    def species_names(self) -> list[str]:
        return [self.stock.name]

    @property
    def gear_names(self) -> list[str]:
        return ["harvest"]

    @property
    def span(self) -> tuple[float, float]:
        return self.time.start, self.time.years

    @property
    def summary_years(self) -> float:
        return min(self.time.years // 2, _MOST_KEPT) / 2

    @property
    def stages(self) -> list[Stage]:
        return [stage for stage in (self.eggs, self.larvae, self.juveniles) if stage]

    def forcing_series(self) -> Iterator[tuple[Key, Series]]:
        for group, name in (("stock", "feeding_share"), ("habitat", "scale"), ("harvest", "share")):
            if isinstance(value := getattr(getattr(self, group), name), Series):
                yield (group, name), value

    def _cautions(self) -> Iterator[Remark]:
        return short_series(self.forcing_series(), self.time.start, self.time.start + self.time.years)

    @model_validator(mode="after")
    def _tables_agree(self) -> "ParcelScenario":
        require_started(self.forcing_series(), self.time.start)
        if self.stock.biting_litres_per_minute and self.larvae is None:
            raise BrokenRule("larvae", "is missing, and stock.biting_litres_per_minute needs it. Add it.")
        if self.sweep and self.sweep.use_steady:
            raise BrokenRule(("sweep", "use_steady"), "is for size-spectrum models. Remove it.")
        saved = self.time.years * self.habitat.parcels
        limits.require(("time", "years"), saved, limits.SAVED_VALUES, "saved values", "Lower it.")
        return self


def _require_within(name: str, value: float | Series, low: float, high: float) -> None:
    for one in value.values if isinstance(value, Series) else [value]:
        if not low <= one <= high:
            fault = f"reaches {one:g}" if isinstance(value, Series) else "is out of range"
            raise BrokenRule(name, f"{fault}. Keep it from {low:g} to {high:g}.")
