"""What the engine recorded in one call, as a piece of a result."""

import numpy as np

from sizespec_cli.analysis.community import ratio, spectrum_slope
from sizespec_cli.analysis.lengths import by_length, length_labels, length_shares
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import KEEP, SAVE, YEAR, Floats
from sizespec_cli.engine.integrator import Batch
from sizespec_cli.experiments.spectrum.spectra import Shown, spectra_and_rates
from sizespec_cli.model.build import Built
from sizespec_cli.model.gauges import Panel
from sizespec_cli.results.layout import Record

_SERIES = {name: name for name in ("biomass", "ssb", "abundance", "eggs", "maturation", "yield")}
_SERIES["recruitment"] = "hatching"
_RECRUITS = {
    "maturation": ("g{per}/year", "mass flux into maturity"),
    "density": ("1{per}", "fish per unit ln w at {at}"),
    "hatching": ("1{per}/year", "eggs that hatch"),
}


class Recorder:
    """With `details`, all that a single run holds; otherwise the yearly series that a sweep keeps."""

    def __init__(self, built: Built, panel: Panel, details: bool, signals: bool) -> None:
        self._built, self._panel, self._details, self._signals = built, panel, details, signals
        self._diagnostics = built.scenario.diagnostics
        self._shown = Shown(built)
        # The last stocks, whose recruits are still to come.
        self.waiting = np.full((self._diagnostics.stock_recruitment.lag, len(built.grid.species)), np.nan)
        grid = built.grid
        self._edges = [
            self._shown.rate(grid.spread([np.exp(getattr(classes, side)) for classes in grid.species]))
            for side in ("low", "high")
        ]

    def opening(self) -> Record:
        """Coordinates, and all else that is known before the run."""
        built, scenario, pairing = self._built, self._built.scenario, self._diagnostics.stock_recruitment
        units, definition = _RECRUITS[pairing.recruits]
        record = {
            "@per": scenario.per,
            "species": np.array(list(scenario.species), object),
            "gear": np.array(list(scenario.gears), object),
            "cause": np.array(built.cause_names, object)[built.causes_at_work],
            "stock_recruitment@lag": pairing.lag,
            "stock_recruitment@units": units,
            "stock_recruitment@definition": definition.replace(
                "{at}", f"{pairing.at:g} g" if pairing.at else "the mass at maturity"
            ),
        }
        for trait in ("w_egg", "w_mat", "w_inf"):
            record[f"traits/{trait}"] = np.array([getattr(one, trait) for one in scenario.species.values()])
        record["traits/search"] = np.array([law.value * law.at**-law.exponent for law in built.search])
        if self._signals:
            record["signals/size"] = np.array(self._diagnostics.signals.sizes)
        if self._details:
            record |= {
                "w": self._shown.w,
                "traits/class_low": self._edges[0],
                "traits/class_high": self._edges[1],
            }
            if self._diagnostics.size_windows:
                record["series/window"] = np.array(list(self._diagnostics.size_windows), object)
            if self._diagnostics.length_classes:
                record["yield/length_class"] = np.array(
                    length_labels(self._diagnostics.length_classes), object
                )
        return record

    def piece(self, batch: Batch) -> Record:
        read = batch.stops.rows(batch.stops.flags & (SAVE | YEAR) > 0)
        yearly = read.flags & YEAR > 0
        saved = read.flags & SAVE > 0 if self._details else np.ones_like(yearly)
        readings, years = batch.readings, read.time[yearly]
        record = {"time": read.time[saved]}
        record |= {
            f"series/{name}": self._panel.one(readings[saved], gauge) for name, gauge in _SERIES.items()
        }
        record |= self._stock_and_recruits(years, readings[yearly]) | self._catches(years, batch.catches)
        if self._signals:
            record |= self._yearly_signals(years, readings[yearly])
        if self._details:
            record |= self._more_series(readings[saved], read.effort[saved], batch.snapshots)
            if self._diagnostics.spectra:
                times = batch.stops.time[batch.stops.flags & KEEP > 0]
                record |= spectra_and_rates(self._built, self._shown, batch.snapshots, times)
        return record

    def _stock_and_recruits(self, years: Floats, readings: Floats) -> Record:
        pairing = self._diagnostics.stock_recruitment
        stocks = np.concatenate([self.waiting, self._panel.one(readings, "ssb")])
        self.waiting[:] = stocks[len(years) :]
        spawned = years - pairing.lag
        first = self._built.scenario.time.start
        kept = spawned >= max(first, first if pairing.first_year is None else pairing.first_year) - 1e-9
        return {
            "stock_recruitment/year": spawned[kept].round(10),
            "stock_recruitment/ssb": stocks[: len(years)][kept],
            "stock_recruitment/recruits": self._panel.one(readings, pairing.recruits)[kept],
        }

    def _catches(self, ends: Floats, caught: Floats) -> Record:
        whole = ends > self._built.scenario.time.start + 0.5
        numbers = caught[whole]
        record = {"yield/year": (ends[whole] - 1).round(10), "yield/catch": numbers[..., 0]}
        if self._details and self._built.scenario.gears:
            for name, values in (("catch", numbers * self._built.model.traits[f.MASS]), ("numbers", numbers)):
                record[f"yield/{name}_by_size"] = by_size = self._shown.count(values)
                if edges := self._diagnostics.length_classes:
                    laws = [one.length_weight for one in self._built.scenario.species.values()]
                    shares = length_shares(self._edges[0], self._edges[1], laws, edges)
                    record[f"yield/{name}_by_length"] = by_length(by_size, shares)
        return record

    def _yearly_signals(self, years: Floats, readings: Floats) -> Record:
        panel = self._panel
        record = {
            f"signals/{n}": panel.one(readings, n) for n in ("egg_cannibalism", "egg_eaters", "eggs", "ssb")
        }
        sizes = self._diagnostics.signals.sizes
        reached = np.array(
            [[one.interpolation(size).any() for one in self._built.grid.species] for size in sizes]
        )
        for name in ("food", "growth", "reproduction"):
            record[f"signals/{name}"] = np.where(reached, panel.many(readings, name), np.nan)
        return record | {"signals/year": years}

    def _more_series(self, readings: Floats, effort: Floats, snapshots: Floats) -> Record:
        panel, diagnostics = self._panel, self._diagnostics
        numbers, biomass, large = (
            panel.one(readings, name).sum(axis=-1)
            for name in ("counted_numbers", "counted_biomass", "large_biomass")
        )
        community = self._shown.density(snapshots[:, f.NUMBERS]).sum(axis=1)
        record = {
            "community/slope": spectrum_slope(self._shown.w, community, diagnostics.community_min_mass),
            "community/large_fish_index": ratio(large, biomass),
            "community/mean_mass": ratio(biomass, numbers),
        }
        if self._built.scenario.gears:
            record["series/yield_by_gear"] = effort[..., None] * panel.many(readings, "catchable")
        if diagnostics.size_windows:
            record["series/window_biomass"] = panel.many(readings, "window")
        return record
