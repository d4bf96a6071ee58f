"""What `sizespec fit` estimates, and from which data."""

import math
from collections.abc import Iterable
from itertools import repeat
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import model_validator

from sizespec_cli.errors import InputError, did_you_mean, suggest
from sizespec_cli.paths import user_path
from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import (
    BrokenRule,
    Moment,
    Name,
    NonNegative,
    Positive,
    Quantity,
    Share,
    Table,
    key,
    table,
)
from sizespec_cli.scenario.file_keys import FIT_FILE_KEYS, file_keys
from sizespec_cli.scenario.file_netcdf import netcdf_engine
from sizespec_cli.scenario.fishing import Selectivity
from sizespec_cli.scenario.functions import require_rising
from sizespec_cli.scenario.keys import dotted, is_dotted
from sizespec_cli.scenario.quantities import Measure, in_base_units
from sizespec_cli.tables.names import match_name
from sizespec_cli.text import listed

MASSES = {"g": 1.0, "kg": 1e3, "t": 1e6, "kt": 1e9, "Mt": 1e12}
COUNTS = {"fish": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}


class NormalPrior(Table):
    """A bell curve in the parameter or, for `log-normal`, in its natural logarithm."""

    type: Literal["log-normal", "normal"]
    sd: Positive = key(
        "The standard deviation. For `log-normal`, 1 allows about a factor of 7 either way.", le=1e100
    )
    median: Quantity | None = key("The middle of the prior; without it, the scenario's value.", None)

    @model_validator(mode="after")
    def _usable(self) -> "NormalPrior":
        if self.type == "log-normal" and self.median is not None and in_base_units(self.median)[0] <= 0:
            raise BrokenRule(
                "median", "must be above 0 for a log-normal prior. Raise it, or use a normal one."
            )
        if self.type == "log-normal" and self.sd > 20:
            raise BrokenRule("sd", "is that of the logarithm, where 2 allows a factor of 50. Use 20 or less.")
        return self


class UniformPrior(Table):
    """Every value between two bounds is as likely as any other or, for `log-uniform`, every order of magnitude."""

    type: Literal["log-uniform", "uniform"]
    bounds: list[Quantity] | None = key("The lowest and the highest value.", None, min_length=2, max_length=2)
    factor: float | None = key(
        "In place of `bounds`: within this factor of the scenario's value.", None, gt=1, le=1e30
    )

    @model_validator(mode="after")
    def _usable(self) -> "UniformPrior":
        self.require_one("bounds", "factor")
        ends = [in_base_units(end)[0] for end in self.bounds or ()]
        if ends and ends[0] >= ends[1]:
            raise BrokenRule("bounds", "does not rise. Write [lowest, highest].")
        if ends and self.type == "log-uniform" and ends[0] <= 0:
            raise BrokenRule(
                "bounds", "must be above 0 for a log-uniform prior. Raise them, or use a uniform one."
            )
        return self


class ParameterGroup(Table):
    """Keys to estimate. Each is a parameter of its own, with this prior."""

    keys: list[str] = key("Dotted keys of numbers. A `*` stands for every name.", min_length=1)
    prior: NormalPrior | UniformPrior = key("What is known before the data.", discriminator="type")

    @model_validator(mode="after")
    def _usable(self) -> "ParameterGroup":
        for number, text in enumerate(self.keys):
            if not is_dotted(text):
                raise BrokenRule(
                    ("keys", number), "is not a dotted key. Write it like species.*.assimilation."
                )
        return self


class Yearly(Table):
    """One species' observations. Years may be missing."""

    years: list[Moment] = key("Increasing years.", min_length=1)
    values: list[NonNegative] = key("One value for each year.")
    cv: list[NonNegative] | None = key(
        "Each value's coefficient of variation; 0 where it is not known.", None
    )

    @model_validator(mode="after")
    def _well_formed(self) -> "Yearly":
        require_rising("years", self.years, self.values)
        if self.cv is not None and len(self.cv) != len(self.years):
            raise BrokenRule(
                "cv", f"has {len(self.cv)} values for {len(self.years)} years. Give one for each."
            )
        return self


class Observation(NamedTuple):
    value: float
    cv: float | None


class Data(Table):
    """Yearly observations of one quantity.

    In place of `series`, write `file`: a CSV file or workbook, relative to the scenario. Beside its years, it has
    a column for each species, or the columns `species`, `value` and perhaps `cv`. Give `column`, `columns`, `where`,
    `sum_over`, `sheet` or `encoding` if the file needs it.
    """

    quantity: Literal["catch", "ssb", "biomass", "recruits", "f"] = key(
        "`catch` is the year's landings by all gears, and `f` its fishing mortality. The others are of a moment."
    )
    units: Literal[
        "g", "kg", "t", "kt", "Mt", "fish", "thousands", "millions", "billions", "1/year", "index"
    ] = key("Those of the values; `f` needs none. `index` leaves each species' scale free.")
    removals: bool | Literal["per-ssb"] | None = key(
        "For `catch`: these catches are taken from each species, or with `per-ssb` their ratios to its observed SSB.",
        None,
    )
    cv: Positive | None = key(
        "The coefficient of variation of the values that have none of their own.", None, le=100
    )
    time_of_year: Share | None = key(
        "When a stock was observed, as a share of the year; without it, 0.", None, lt=1
    )
    selectivity: Selectivity | None = key("For `biomass`: the share that the survey sees at each size.", None)
    species: list[Name] | None = key(
        "Which of the table's species to use; without it, all.", None, min_length=1
    )
    years: list[Moment] | None = key(
        "The first and last year to use; without it, all.", None, min_length=2, max_length=2
    )
    above: Annotated[Positive, Measure.MASS] | None = key(
        "For `biomass`: the smallest mass that is counted, g.", None, ge=1e-30, lt=1e15
    )
    series: dict[Name, Yearly] = key("The observations, under each species' name.", min_length=1)

    def by_species(self, species: list[str]) -> tuple[dict[str, dict[float, Observation]], list[str]]:
        """The series under the scenario's names and in its order, and remarks on those that match none."""
        matched: dict[str, dict[float, Observation]] = {}
        unknown = []
        for written, series in self.series.items():
            if (name := match_name(written, species)) is None:
                unknown.append(written)
                continue
            rows, (first, last) = matched.setdefault(name, {}), self.years or (-math.inf, math.inf)
            for year, value, cv in zip(series.years, series.values, series.cv or repeat(0), strict=False):
                if (
                    first <= year <= last
                    and rows.setdefault(year, Observation(value, cv or self.cv)).value != value
                ):
                    raise InputError(
                        f"has two values for '{name}' in {year:g}, one as '{written}'. Remove one."
                    )
        if not matched:
            raise InputError(
                f"names no species of the scenario, only {listed(unknown)}. {suggest(unknown[0], species)}"
            )
        chosen = [match_name(name, matched) or name for name in self.species or matched]
        for name in (name for name in chosen if name not in matched):
            raise InputError(
                f"species names '{name}', which is not in both data and model. {suggest(name, matched)}"
            )
        remarks = []
        if unknown and not self.species:
            hint = next(
                filter(None, (did_you_mean(name, set(species) - set(matched)) for name in unknown)), ""
            )
            remarks.append(
                f"left out {listed(unknown)}, which the scenario has no species for. {hint}".rstrip()
            )
        return {name: matched[name] for name in species if name in chosen}, remarks

    @model_validator(mode="before")
    @classmethod
    def _f_is_a_rate(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("quantity") in ("f", "F"):
            return {"units": "1/year"} | data | {"quantity": "f"}
        return data

    @model_validator(mode="after")
    def _usable(self) -> "Data":
        if (self.quantity == "f") != (self.units == "1/year") and self.units != "index":
            raise BrokenRule(
                "units", 'must be "1/year" for quantity = "f", and for nothing else. Change one.'
            )
        if self.removals and (self.quantity != "catch" or self.units == "index"):
            raise BrokenRule(
                "removals", 'needs quantity = "catch", in units of mass. Change those, or remove it.'
            )
        if self.time_of_year is not None and self.quantity in ("catch", "f"):
            raise BrokenRule(
                "time_of_year", f"does not apply to {self.quantity}, which is of a whole year. Remove it."
            )
        if self.units in COUNTS and self.quantity != "recruits":
            raise BrokenRule(
                "units", f"counts fish, but {self.quantity} is a mass. Use {', '.join(MASSES)} or index."
            )
        if self.years and self.years[0] > self.years[1]:
            raise BrokenRule("years", "does not rise. Write [first, last].")
        for name in ("above", "selectivity") if self.quantity != "biomass" else ():
            if getattr(self, name) is not None:
                raise BrokenRule(name, 'is only for quantity = "biomass". Remove it.')
        return self


class Fit(Table):
    """A fit to time series."""

    spin_up: NonNegative | None = key(
        "Years at the first year's forcing, before the start; without it, `time.spin_up`.",
        None,
        le=limits.YEARS,
    )
    parameters: dict[Name, ParameterGroup] = table("What to estimate, under names of your choosing.", dict)
    data: dict[Name, Data] = table("What to fit, under names of your choosing.", dict)
    errors: Literal["autocorrelated", "independent", "least-squares"] = key(
        "Errors are log-normal. Each series has its own spread, and by default its own autocorrelation."
        " With `least-squares`, all share one spread.",
        "autocorrelated",
    )
    recruitment: Literal["mean", "estimated"] = key(
        "`estimated` gives each species with data a factor on its recruitment in each year.", "mean"
    )
    starts: int = key(
        "Searches for the best fit. The first begins at the scenario's values.", 3, ge=1, le=1000
    )
    samples: int = key("Draws from the posterior, each of which takes one run.", 0, ge=0, le=10_000_000)
    chains: int = key("Independent chains that share the draws. Each can use a core.", 8, ge=2, le=1024)
    hold_out: int = key("Last years of data that are not fitted, but forecast.", 0, ge=0, le=limits.YEARS)
    cut_offs: int = key(
        "With `hold_out`: how many fits are scored, each a year shorter than the last.", 5, ge=1, le=100
    )

    @model_validator(mode="after")
    def _usable(self) -> "Fit":
        if self.spin_up and self.spin_up % 1:
            raise BrokenRule("spin_up", "is not a whole number of years. Round it.")
        if self.recruitment == "estimated" and self.errors == "least-squares":
            raise BrokenRule(
                "recruitment",
                "cannot be estimated by least squares, as each series needs its own spread. Drop one.",
            )
        if 0 < self.samples < 10 * self.chains:
            raise BrokenRule(
                "samples", f"is too few for {self.chains} chains. Ask for {10 * self.chains} or more."
            )
        return self


def with_data_read(fit: dict[str, Any], folder: Path, source: str) -> dict[str, Any]:
    """The unvalidated `[fit]` table, with the files that it names read from this folder."""
    if not isinstance(fit.get("data"), dict):
        return fit
    return fit | {
        "data": {
            name: _inlined(entry, folder, f"{source}: {dotted(('fit', 'data', name))}", fit["data"].values())
            for name, entry in fit["data"].items()
        }
    }


def _inlined(entry: Any, folder: Path, place: str, every: Iterable[Any]) -> Any:
    if not isinstance(entry, dict):
        return entry
    named = {name: entry[name] for name in FIT_FILE_KEYS if name in entry}
    if "file" not in named:
        if named or "series" not in entry:
            raise InputError(
                f'{place}: needs a file{" beside that key" if named else ""}. Add file = "catch.csv", say.'
            )
        return entry
    from sizespec_cli.scenario.file_rows import Rows
    from sizespec_cli.scenario.fit_tables import yearly_series
    from sizespec_cli.tables.table import read_table

    species = entry.get("species")
    alone = str(species[0]) if isinstance(species, list) and len(species) == 1 else None
    beside = [
        (str(one.get("quantity")).lower(), one.get("column"))
        for one in every
        if isinstance(one, dict) and one.get("file") == entry["file"]
    ]
    try:
        keys = file_keys(entry, ("time", "species"))
        keys.refuse("is not for the data of a fit. Remove it.", "mean_over", "log10")
        path = folder / user_path(keys.file)
        if netcdf_engine(path):
            raise InputError(
                f"{path} is a NetCDF file, which is read only for forcing. Save these data as CSV."
            )
        rows = Rows.of(read_table(path, keys.encoding, keys.sheet), keys)
        series = yearly_series(
            rows, str(entry.get("quantity")).lower(), entry.get("units"), keys.column, alone, beside
        )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return {name: value for name, value in entry.items() if name not in named} | {"series": series}
