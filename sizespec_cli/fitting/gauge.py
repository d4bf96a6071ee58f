"""Measuring a run as the data were measured."""

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import SAVE, YEAR, Floats
from sizespec_cli.errors import RunError
from sizespec_cli.fitting.problem import Problem
from sizespec_cli.model.build import Built
from sizespec_cli.model.gears import selectivity
from sizespec_cli.model.integrals import make_integrals
from sizespec_cli.model.timeline import timeline
from sizespec_cli.simulation.trajectory import Trajectory

_EXTINCT = 1e-20  # of a species' biomass in the initial state


class Gauge:
    """A table with `above` or a `selectivity` is read from the size window of its name."""

    def __init__(self, problem: Problem, built: Built) -> None:
        self._observed, self._data, self._built = problem.observations, problem.options.data, built
        self._seasons = sorted({one.time_of_year for one in self._data.values() if one.time_of_year})
        windows = list(built.scenario.diagnostics.size_windows)
        self._integrals = make_integrals(built, details=bool(windows), signals=False)
        self._rows = {name: self._integrals.names.index("window") + n for n, name in enumerate(windows)}
        names = built.scenario.species_names
        for one in self._observed.series:
            if one.data and (curve := self._data[one.data].selectivity):
                species, classes = built.each_species[i := names.index(one.species)]
                weights = self._integrals.arrays.weights[self._rows[one.data], i, classes.where]
                weights *= selectivity(curve, species, classes)

    def series(self) -> Floats:
        """[year, series]. Raises if a species that is observed has died out."""
        built, observed, integrals = self._built, self._observed, self._integrals
        times, readings, sums = self._run()
        count, names = len(observed.years), built.scenario.species_names
        at = {
            share: readings[np.searchsorted(times, observed.years + share - 1e-8)]
            for share in (0.0, *self._seasons)
        }
        yearly = {
            "catch": sums[:, f.LANDINGS].sum(axis=1),
            "f": (sums[:, f.MEAN_EFFORT].transpose(2, 0, 1) @ built.causes.gears.swapaxes(0, 1))
            .max(axis=2)
            .T,
        }
        floor = _EXTINCT * (built.initial[0] * built.model.traits[f.MASS]).sum(axis=1)
        gone = integrals.one(at[0.0], "biomass") <= floor
        measures = {"recruits": built.scenario.diagnostics.stock_recruitment.recruits}
        series = np.empty(observed.logs.shape)
        for column, one in enumerate(observed.series):
            i = names.index(one.species)
            if one.data and (gone[:, i] & np.isfinite(observed.logs[:, column])).any():
                raise RunError(f"'{one.species}' has died out in years in which it was observed.")
            if one.quantity in yearly:
                series[:, column] = yearly[one.quantity][:count, i]
            else:
                row = self._rows.get(one.data) or integrals.names.index(
                    measures.get(one.quantity, one.quantity)
                )
                series[:, column] = at[(one.data and self._data[one.data].time_of_year) or 0.0][:, row, i]
        return series

    def _run(self) -> tuple[Floats, Floats, Floats]:
        """The times of the readings, the readings, and each year's sums [year, sum, gear, species]."""
        times, readings, sums = [], [], []
        stops = timeline(self._built, False, None, self._seasons)
        for batch in Trajectory(self._built, None, self._integrals).run(stops):
            times.append(batch.stops.time[batch.stops.flags & (SAVE | YEAR) > 0])
            readings.append(batch.readings.copy())
            sums.append(batch.catches.copy())
        return np.concatenate(times), np.concatenate(readings), np.concatenate(sums)[1:]
