"""What is measured during a run. None of it changes the dynamics."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, model_validator

from sizespec_cli.scenario.base import (
    BrokenRule,
    Mass,
    Moment,
    Name,
    NonNegative,
    Positive,
    Table,
    key,
    table,
)
from sizespec_cli.scenario.quantities import Measure


class StockRecruitment(Table):
    """The yearly pairs of spawning biomass and recruits."""

    recruits: Literal["maturation", "density", "hatching"] = key(
        "The mass flux into maturity, the spectrum at the mass `at`, or the eggs that hatch.", "maturation"
    )
    at: Mass | None = key("For `density`, g; without it, the mass at maturity.", None)
    lag: int = key("Years from the stock to its recruits.", 0, ge=0, le=1000)
    first_year: Moment | None = key("Earlier stocks are left out.", None)


class Cohorts(Table):
    """Cohorts that are followed from the egg through the changing rates."""

    enabled: bool = key("Whether to follow any.", True)
    every: Positive = key("Time between births, years.", 1.0, ge=1e-4)
    max_age: Positive = key("How long each is followed, years.", 10.0, le=1e4)
    age_step: Positive = key("Interval of the ages that are saved, years.", 0.05, ge=1e-6)

    @model_validator(mode="after")
    def _ordered(self) -> "Cohorts":
        self.require_order("age_step", "max_age")
        return self


class Signals(Table):
    """Yearly signals of density dependence in the vital rates."""

    larval_age: Positive = key("Age at which the larvae's size and survivorship are taken, years.", 0.4)
    sizes: list[Mass] = key("Masses at which growth and food are taken, g.", [1.0, 15.0], min_length=1)


class Diagnostics(Table):
    """What is measured during a run."""

    spectra: bool = key("Whether to save spectra and rates at every save time, or at the last only.", True)
    summary_years: Positive | None = key("The last years, which the summary judges; else a quarter.", None)
    collapsed_below: NonNegative | None = key("A species with no more fish than this has collapsed.", None)
    stock_recruitment: StockRecruitment = table("The stock-recruitment series.", StockRecruitment)
    cohorts: Cohorts = table("Cohorts.", Cohorts)
    signals: Signals = table("Signals of density dependence.", Signals)
    size_windows: dict[Name, Annotated[list[Mass], Field(min_length=2, max_length=2)]] = table(
        "Named `[from, to]` ranges of mass, g, whose biomass is saved.", dict
    )
    community_min_mass: Mass = key("The community's indicators count fish from this mass on, g.", 10.0)
    community_max_mass: Mass | None = key(
        "The slope is fitted up to this mass, g; else to half the largest `w_inf`.", None
    )
    ssb_limit: Annotated[dict[Name, Positive], Measure.MASS] | None = key(
        "By species, the SSB whose risk is reported, g; else its `observed.ssb_limit`, or its harvest rule's `limit`.",
        None,
    )
    large_fish_mass: Mass = key("The large-fish index is the share of biomass above this mass, g.", 500.0)
    length_classes: Annotated[list[NonNegative], Measure.LENGTH] = table(
        "Edges of the length classes of the catch, cm.", list
    )

    @model_validator(mode="after")
    def _ordered(self) -> "Diagnostics":
        for name, (low, high) in self.size_windows.items():
            if low >= high:
                raise BrokenRule(("size_windows", name), "does not rise. Write [smaller, larger].")
        if self.community_max_mass:
            self.require_order("community_min_mass", "community_max_mass")
        edges = self.length_classes
        if len(edges) == 1 or any(low >= high for low, high in pairwise(edges)):
            raise BrokenRule("length_classes", "needs two or more rising edges, such as [0, 20, 40].")
        return self
