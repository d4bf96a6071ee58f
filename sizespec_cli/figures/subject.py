"""What is being drawn, and what a figure of it is."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from matplotlib.figure import Figure

from sizespec_cli.analysis.ramps import RampShape, ramp_shapes
from sizespec_cli.analysis.stock_recruitment import Fit, Stock, fit_stocks
from sizespec_cli.analysis.stock_recruitment.from_result import stocks_of_result
from sizespec_cli.analysis.sweeps import sweep_axes
from sizespec_cli.analysis.yields import YieldSurface, yield_surfaces
from sizespec_cli.errors import InputError, suggest
from sizespec_cli.figures.style import with_units
from sizespec_cli.results.read import Result

T = TypeVar("T")

MOST_PANELS = 12
_MOST_CHOSEN = 60
_VANISHED = 1e-7  # of the commonest species' biomass


def evenly(items: Sequence[T], most: int) -> list[T]:
    """All the items, or so many of them, spread from the first to the last."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]


class Subject:
    """A result, or several ramp results, and the species to show. Costly answers are worked out once."""

    def __init__(self, results: Sequence[Result], species: Sequence[str] = ()) -> None:
        self.results, self.result = list(results), results[0]
        self.names = self.result.species
        self.chosen = list(dict.fromkeys(species))
        for result in results:
            if len(results) > 1 and result.kind != "ramp":
                raise InputError(
                    f"{result.path}: is a {result.kind}, and only ramps pool. Plot it on its own."
                )
        for name in self.chosen:
            if name not in self.names:
                raise InputError(f"{self.result.path}: has no species '{name}'. {suggest(name, self.names)}")
        if len(self.chosen) > _MOST_CHOSEN:
            raise InputError(f"--species: a figure holds at most {_MOST_CHOSEN}. Choose fewer.")
        self.species = [self.names.index(name) for name in self.chosen] or list(range(len(self.names)))

    def holds(self, *paths: str) -> bool:
        """Whether the result has these variables, and values in each."""
        return all(path in self.result and all(self.result.shape(path)) for path in paths)

    def run_holds(self, *paths: str) -> bool:
        return not self.axes and self.holds(*paths)

    def label(self, text: str, path: str) -> str:
        """The text with the variable's units."""
        return with_units(text, str(self.result.attributes_of(path)["units"]))

    @cached_property
    def axes(self) -> tuple[str, ...]:
        return sweep_axes(self.result)

    @cached_property
    def w_inf(self) -> np.ndarray:
        """Of each species, in a sweep's first member that has it. 1 where the model has no sizes."""
        if not self.holds("traits/w_inf"):
            return np.ones(len(self.names))
        masses = self.result["traits/w_inf"].reshape(-1, len(self.names))
        return masses[np.isfinite(masses).all(axis=1).argmax()]

    @cached_property
    def living(self) -> list[int]:
        """The shown species without those that always collapse or all but vanish, unless chosen or none is left."""
        biomass = np.where(self.result["summary/state"] == "collapsed", 0, self.result["summary/biomass"])
        biomass = np.nan_to_num(biomass).reshape(-1, len(self.names))
        present = (biomass > _VANISHED * biomass.max(axis=1, keepdims=True)).sum(axis=0)
        return [i for i in self.species if self.chosen or present[i]] or self.species

    def sample(self, most: int = MOST_PANELS, among: Sequence[int] | None = None) -> list[int]:
        """The species that get panels of their own: all, or a few survivors from the smallest to the largest."""
        species = self.species if among is None else [i for i in self.species if i in among]
        if self.chosen or len(species) <= most:
            return species
        living = [i for i in self.living if i in species] or species
        return evenly(
            sorted(living, key=lambda i: self.w_inf[i]), most if len(living) <= most else min(most, 6)
        )

    def title(self, i: int) -> str:
        if self.axes:  # Sizes and fates differ between members.
            return self.names[i]
        size = f" ({self.w_inf[i]:,.{0 if self.w_inf[i] >= 10 else 2}f} g)" if len(self.names) > 14 else ""
        collapsed = self.result.read("summary/state", i) == "collapsed"
        return f"{self.names[i]}{size}{', collapsed' * collapsed}"

    @cached_property
    def stocks(self) -> list[Stock]:
        """Those to fit: of a run's species, or of the members of a sweep that has only replicates."""
        if self.result.kind == "ramp" or self.axes not in ((), ("replicate",)):
            return []
        stocks = []
        for i in self.sample(2 if self.axes else MOST_PANELS):
            with suppress(InputError):
                stocks += stocks_of_result(self.result, self.names[i])
        return evenly(stocks, _MOST_CHOSEN if self.chosen and not self.axes else MOST_PANELS)

    @cached_property
    def fitted(self) -> tuple[list[tuple[Stock, list[Fit]]], list[str]]:
        """The stocks with their fits, and why the others have none."""
        try:
            return fit_stocks(self.stocks) if len(self.stocks) == 1 else fit_stocks(self.stocks, bootstrap=0)
        except InputError as error:
            return [], str(error).splitlines() if self.stocks else []

    @cached_property
    def surfaces(self) -> list[YieldSurface]:
        return yield_surfaces(self.result)

    @cached_property
    def shapes(self) -> list[list[RampShape]]:
        """For each result."""
        return [ramp_shapes(result, self.chosen or None) for result in self.results]


@dataclass(frozen=True)
class Entry:
    """A figure in the catalogue. Its caption's first sentence says what it shows, and the rest how to read it."""

    name: str
    caption: str
    draw: Callable[[Subject], Figure]
    suits: Callable[[Subject], bool]
