"""What the engine recorded in one call, as a piece of a result."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import KEEP, SAVE, YEAR, Batch, Floats, Stops
from sizespec_cli.measures.community import ratio, spectrum_slope
from sizespec_cli.measures.lengths import length_labels
from sizespec_cli.model.build import Built
from sizespec_cli.model.functions import value_of
from sizespec_cli.model.integrals import NamedIntegrals
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import ROOT, Record, Variables
from sizespec_cli.simulation.spectrum.fishery import FisheryRecorder
from sizespec_cli.simulation.spectrum.spectra import ResultGrid, resource_spectra, spectra_and_rates

_SERIES = {name: name for name in ("biomass", "ssb", "abundance", "eggs", "maturation", "yield")}
_SERIES["recruitment"] = "hatching"
_RECRUITS = {
    "maturation": ("g{per}/year", "mass flux into maturity"),
    "density": ("1{per}", "fish per unit ln w at {at}"),
    "hatching": ("1{per}/year", "eggs that hatch"),
}


class Recorder:
    """With `details`, all that a single run holds; otherwise the yearly series that a sweep keeps."""

    def __init__(self, built: Built, integrals: NamedIntegrals, details: bool, signals: bool) -> None:
        self._built, self._integrals, self._details, self._signals = built, integrals, details, signals
        self._diagnostics = built.scenario.diagnostics
        self._shown = ResultGrid(built)
        # The last stocks, whose recruits are still to come.
        self._waiting = np.full((self._diagnostics.stock_recruitment.lag, len(built.grid.species)), np.nan)
        self._fishery = FisheryRecorder(built, self._shown, details)
        largest = max(one.w_inf for one in built.scenario.species.values())
        self._slope_range = (
            self._diagnostics.community_min_mass,
            self._diagnostics.community_max_mass or largest / 2,
        )

    def memory(self) -> dict[str, Floats]:
        return {"waiting": self._waiting, "missed": self._fishery.missed}

    def remarks(self) -> Iterator[Remark]:
        return self._fishery.missed_targets()

    def opening(self) -> Record:
        """Coordinates, and all else that is known before the run."""
        built, scenario, pairing = self._built, self._built.scenario, self._diagnostics.stock_recruitment
        units, definition = _RECRUITS[pairing.recruits]
        definition = definition.replace("{at}", f"{pairing.at:g} g" if pairing.at else "the mass at maturity")
        record = {
            "species": np.array(list(scenario.species), object),
            "gear": np.array(list(scenario.gears), object),
            "cause": np.array(built.cause_names, object)[built.causes_at_work],
        }
        for trait in ("w_egg", "w_mat", "w_inf"):
            record[f"traits/{trait}"] = np.array([getattr(one, trait) for one in scenario.species.values()])
        record["traits/search"] = np.array([float(value_of(law, 1.0)) for law in built.search])
        record |= self._fishery.opening()
        attributes: dict[str, dict[str, Any]] = {ROOT: {"per": scenario.per}}
        if self._signals:
            record["signals/size"] = np.array(self._diagnostics.signals.sizes)
        if self._details:
            record |= {
                "w": self._shown.w,
                "traits/class_low": self._shown.edges[0],
                "traits/class_high": self._shown.edges[1],
            }
            attributes["community"] = dict(zip(("min_mass", "max_mass"), self._slope_range, strict=True))
            names: dict[str, dict[str, Any]] = {
                "resources/resource": scenario.resources,
                "forcing/name": scenario.forcing,
                "forcing/habitat": scenario.habitats,
            }
            record |= {path: np.array(list(named), object) for path, named in names.items() if named}
            if self._diagnostics.size_windows:
                record["series/window"] = np.array(list(self._diagnostics.size_windows), object)
            if self._diagnostics.length_classes:
                record["yield/length_class"] = np.array(
                    length_labels(self._diagnostics.length_classes), object
                )
        about = {"lag": pairing.lag, "units": units, "definition": definition}
        return Record(record, attributes | {"stock_recruitment": about})

    def piece(self, batch: Batch) -> Variables:
        read = batch.stops.rows(batch.stops.flags & (SAVE | YEAR) > 0)
        yearly = read.flags & YEAR > 0
        saved = read.flags & SAVE > 0 if self._details else np.ones_like(yearly)
        readings, years = batch.readings, read.time[yearly]
        record = {"time": read.time[saved]}
        record |= {
            f"series/{name}": self._integrals.one(readings[saved], integral)
            for name, integral in _SERIES.items()
        }
        record |= self._stock_and_recruits(years, readings[yearly]) | self._fishery.piece(years, batch)
        if self._signals:
            record |= self._yearly_signals(years, readings[yearly])
        if self._details:
            kept = batch.stops.rows(batch.stops.flags & KEEP > 0)
            record |= self._more_series(readings[saved], batch.snapshots) | self._surroundings(
                kept, batch.resources
            )
            if self._diagnostics.spectra:
                record |= spectra_and_rates(self._built, self._shown, batch.snapshots, kept)
                record |= resource_spectra(self._built, self._shown, batch.resources)
        return record

    def _stock_and_recruits(self, years: Floats, readings: Floats) -> Variables:
        pairing = self._diagnostics.stock_recruitment
        stocks = np.concatenate([self._waiting, self._integrals.one(readings, "ssb")])
        self._waiting[:] = stocks[len(years) :]
        spawned = years - pairing.lag
        first = self._built.scenario.time.start
        kept = spawned >= max(first, first if pairing.first_year is None else pairing.first_year) - 1e-9
        return {
            "stock_recruitment/year": spawned[kept].round(10),
            "stock_recruitment/ssb": stocks[: len(years)][kept],
            "stock_recruitment/recruits": self._integrals.one(readings, pairing.recruits)[kept],
        }

    def _surroundings(self, stops: Stops, resources: Floats) -> Variables:
        built = self._built
        record = {
            f"forcing/{kind}": stops.weight[:, list(columns.values())]
            for kind, columns in built.forcing_table.shown.items()
        }
        if built.scenario.resources:
            record["resources/biomass"] = (
                resources[:, f.DENSITY] * built.model.resource_traits[f.WEIGHT]
            ).sum(axis=-1)
        return record

    @cached_property
    def _reached(self) -> np.ndarray:
        """Whether a species has fish of each of the signals' sizes [size, species]."""
        species = self._built.grid.species
        return np.array(
            [[one.interpolation(size).any() for one in species] for size in self._diagnostics.signals.sizes]
        )

    def _yearly_signals(self, years: Floats, readings: Floats) -> Variables:
        integrals = self._integrals
        record = {
            f"signals/{n}": integrals.one(readings, n)
            for n in ("egg_cannibalism", "egg_eaters", "eggs", "ssb")
        }
        for name in ("food", "growth", "reproduction"):
            record[f"signals/{name}"] = np.where(self._reached, integrals.many(readings, name), np.nan)
        return record | {"signals/year": years}

    def _more_series(self, readings: Floats, snapshots: Floats) -> Variables:
        integrals, diagnostics = self._integrals, self._diagnostics
        numbers, biomass, large = (
            integrals.one(readings, name).sum(axis=-1)
            for name in ("counted_numbers", "counted_biomass", "large_biomass")
        )
        community = self._shown.density(snapshots[:, f.NUMBERS]).sum(axis=1)
        record = {
            "community/slope": spectrum_slope(self._shown.w, community, *self._slope_range),
            "community/large_fish_index": ratio(large, biomass),
            "community/mean_mass": ratio(biomass, numbers),
        }
        if self._built.scenario.gears:
            record["series/yield_by_gear"] = integrals.many(readings, "effort") * integrals.many(
                readings, "catchable"
            )
        if diagnostics.size_windows:
            record["series/window_biomass"] = integrals.many(readings, "window")
        return record
