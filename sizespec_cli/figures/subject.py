"""What is being drawn, and what a figure of it is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from matplotlib.figure import Figure

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.figures.style import with_units
from sizespec_cli.measures.lengths import length_at, length_laws
from sizespec_cli.measures.occupied import largest_fish
from sizespec_cli.measures.sweeps import sweep_axes
from sizespec_cli.measures.yields import YieldSurface, yield_surfaces
from sizespec_cli.remarks import Remark
from sizespec_cli.results.kinds import kind_of
from sizespec_cli.results.read import Result
from sizespec_cli.summaries.comparison import compared_series, require_comparable, shared_species
from sizespec_cli.summaries.replicates import Replicates, has_replicates, replicates_of
from sizespec_cli.text import listed
from sizespec_cli.units import Unit, mass_text, unit_for

if TYPE_CHECKING:  # Fitting needs SciPy, whose import takes as long as a figure.
    from sizespec_cli.stock_recruitment import Fit, Stock
    from sizespec_cli.stock_recruitment.ramps import RampShape

T = TypeVar("T")

MOST_PANELS = 12
_MOST_CHOSEN = 60
_VANISHED = 1e-7  # of the commonest species' biomass


def evenly(items: Sequence[T], most: int) -> list[T]:
    """All the items, or so many of them, spread from the first to the last."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]


def _labels(results: Sequence[Result], given: Sequence[str]) -> list[str]:
    """Those given, or else the shortest that tell the results apart."""
    stems = [result.scenario.name if result.in_memory else result.path.stem for result in results]
    folders = [
        f"{result.path.absolute().parent.name}/{stem}" for result, stem in zip(results, stems, strict=True)
    ]
    numbered = [f"{n}: {stem}" for n, stem in enumerate(stems, start=1)]
    found = next(names for names in (stems, folders, numbered) if len(set(names)) == len(names))
    return [label or default for label, default in zip(given or found, found, strict=True)]


class Subject:
    """A result, or several to compare or pool, and how to show it. Costly answers are worked out once."""

    def __init__(
        self,
        results: Sequence[Result],
        species: Sequence[str] = (),
        lengths: bool = False,
        labels: Sequence[str] = (),
    ) -> None:
        self.results, self.result = list(results), results[0]
        self.names, self.labels, self.lengths = self.result.species, _labels(results, labels), lengths
        self.chosen = list(dict.fromkeys(species))
        self.drawn: dict[str, Figure] = {}  # by name: figures that need only be saved
        self.remarks: list[Remark] = []  # on how the results are shown
        self.compares = len(results) > 1 and not all(kind_of(result).pools for result in results)
        if self.compares:
            require_comparable(results)
        for result in results if self.compares else results[:1]:
            for name in self.chosen:
                if name not in result.species:
                    raise InputError(
                        f"{result.path}: has no species '{name}'. {suggest(name, result.species)}"
                    )
        if len(self.chosen) > _MOST_CHOSEN:
            raise InputError(f"--species: a figure holds at most {_MOST_CHOSEN}. Choose fewer.")
        shown = self.chosen or (self._shared() if self.compares else self.names)
        self.species = [self.names.index(name) for name in shown]
        if lengths and (lacking := [self.names[i] for i in self.species if self._length_laws[i] is None]):
            raise InputError(
                f"{self.result.path}: has no length_weight for {listed(lacking)}, so --lengths cannot apply. Give"
                " one and run it again, choose other species with --species, or leave out --lengths."
            )

    def _shared(self) -> list[str]:
        shared = shared_species(self.results)
        if others := sorted({name for result in self.results for name in result.species} - set(shared)):
            left_out = f"Species that are not in every result are left out: {listed(others)}."
            self.remarks.append(Remark("not-shared", left_out))
        return shared

    def holds(self, *paths: str) -> bool:
        """Whether the result has these variables, and values in each."""
        return all(path in self.result and all(self.result.shape(path)) for path in paths)

    def run_holds(self, *paths: str) -> bool:
        return not self.axes and self.holds(*paths)

    def label(self, text: str, path: str) -> str:
        """The text with the variable's units."""
        return with_units(text, str(self.result.attributes_of(path)["units"]))

    def unit(self, path: str, values: Any) -> Unit:
        """The unit for an axis of these values, which are in the units of the variable `path`."""
        size, name = unit_for(values, str(self.result.attributes_of(path)["units"]))
        return Unit(size, name.replace("m3", "m³").replace("m2", "m²"))

    def scaled(self, text: str, path: str, values: Any = None) -> tuple[str, Any]:
        """An axis' label, and a variable or some values of it in that axis' unit, which suits the shown species."""
        values = self.result[path] if values is None else np.asarray(values)
        by_species = self.result.axes(path)[-1:] == ("species",) and values.shape[-1:] == (len(self.names),)
        unit = self.unit(path, values[..., self.species] if by_species else values)
        return unit.label(text), values / unit.size

    @cached_property
    def _length_laws(self) -> list[Any]:
        return list(map(length_laws(self.result.scenario).get, self.names))

    def size(self, i: int, mass: Any) -> Any:
        """A species' body mass as it is shown: in g or, with lengths, in cm."""
        law = self._length_laws[i] if self.lengths else None
        return length_at(mass, law) if law else mass

    def size_label(self, of: str = "Body") -> str:
        return f"{of} length (cm)" if self.lengths else f"{of} mass"

    @cached_property
    def largest(self) -> Any:
        """For each species, the mass above which it has no fish at the end of the run."""
        return largest_fish(self.result)

    def where_fish(self, i: int, values: Any) -> Any:
        """A species' values [..., w], with nan at the sizes where it has no fish at the end."""
        return np.where(self.result.read("traits/class_low", i) < self.largest[i], values, np.nan)

    @cached_property
    def cases(self) -> list[Replicates]:
        """The results that are compared, or a sweep's sets of replicates."""
        if self.compares:
            return compared_series(self.results, self.labels)
        return replicates_of(self.result) if has_replicates(self.result) else []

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
        if self.compares or not self.holds("summary/state"):
            return self.species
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
        return evenly(sorted(living, key=lambda i: self.w_inf[i]), most)

    def title(self, i: int) -> str:
        # Sizes and fates differ between members.
        if self.compares or self.axes or not self.holds("summary/state"):
            return self.names[i]
        size = f" ({mass_text(self.w_inf[i])})" if len(self.names) > 14 else ""
        collapsed = self.result.read("summary/state", i) == "collapsed"
        return f"{self.names[i]}{size}{', collapsed' if collapsed else ''}"

    def stocks_of(self, i: int) -> list["Stock"]:
        """A species' pairs of stock and recruits, in a run or in each replicate."""
        from sizespec_cli.stock_recruitment.from_result import stocks_of_result

        try:
            return stocks_of_result(self.result, self.names[i])
        except InputError:
            return []

    @cached_property
    def stocks(self) -> list["Stock"]:
        """Those to draw: of a run's species, or of the members of a sweep that has only replicates."""
        if kind_of(self.result).pools or self.axes not in ((), ("replicate",)):
            return []
        stocks = [stock for i in self.sample(2 if self.axes else MOST_PANELS) for stock in self.stocks_of(i)]
        return evenly(stocks, _MOST_CHOSEN if self.chosen and not self.axes else MOST_PANELS)

    @cached_property
    def fitted(self) -> tuple[list[tuple["Stock", list["Fit"]]], list[str]]:
        """The stocks with their fits, and why the others have none."""
        from sizespec_cli.stock_recruitment import fit_stocks

        stocks = [stock for stock in self.stocks if not stock.no_verdict]
        reasons = [
            f"{listed([stock.name for stock in self.stocks if stock.no_verdict == reason])}: {reason}."
            for reason in dict.fromkeys(stock.no_verdict for stock in self.stocks if stock.no_verdict)
        ]
        try:
            fitted, skipped = fit_stocks(stocks) if len(self.stocks) == 1 else fit_stocks(stocks, bootstrap=0)
        except InputError as error:
            fitted, skipped = [], str(error).splitlines() if stocks else []
        return fitted, reasons + skipped

    @cached_property
    def surfaces(self) -> list[YieldSurface]:
        return yield_surfaces(self.result, self.species)

    @cached_property
    def shapes(self) -> list[list["RampShape"]]:
        """For each result."""
        from sizespec_cli.stock_recruitment.ramps import ramp_shapes

        return [ramp_shapes(result, self.chosen or None) for result in self.results]


@dataclass(frozen=True)
class FigureEntry:
    """A figure in the catalogue. Its caption's first sentence says what it shows, and the rest how to read it."""

    name: str
    caption: str
    draw: Callable[[Subject], Figure]
    suits: Callable[[Subject], bool]
    by_species: bool | None = True  # False for a sum over all species, and None for what is not of fish
    by_length: bool = False  # whether --lengths does
    last_state: bool = False  # whether it shows only the moment at which the run ended
    of_catch: bool = False  # whether it shows yield or catch, which leave out discards
