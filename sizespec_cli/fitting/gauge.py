"""Measuring a run as the data were measured."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import (
    EFFORT,
    EVENT,
    FORCING,
    PAUSE,
    RECRUIT_FACTOR,
    YEAR,
    Floats,
    Stops,
)
from sizespec_cli.errors import RunError
from sizespec_cli.fitting.problem import Problem
from sizespec_cli.model.build import Built
from sizespec_cli.model.gears import selectivity
from sizespec_cli.model.integrals import make_integrals
from sizespec_cli.model.timeline import timeline
from sizespec_cli.simulation.trajectory import Collected, Trajectory

_EXTINCT = 1e-20  # of a species' biomass in the initial state
_NUDGE = 0.02  # of a year class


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
        stops = timeline(self._built, False, None, self._seasons)
        return self._measured(Trajectory(self._built, None, self._integrals).collected(stops))

    def responses(self, species: list[str], years: Sequence[int]) -> Floats:
        """The slopes [year, series, species, year] of the logs, in the log of recruitment in each of these years.

        A year class changes nothing before its year, so each is a run from there on.
        """
        built, targets = self._built, self._built.forcing.targets
        stops = Stops._make(map(np.concatenate, zip(*timeline(built, False, 1, self._seasons), strict=True)))
        whole = Trajectory(built, None, self._integrals).collected([stops])
        begins = np.flatnonzero(stops.flags & YEAR)
        forced = targets[targets["kind"] == RECRUIT_FACTOR]
        columns = dict(zip(forced["index"].tolist(), forced["first_column"].tolist(), strict=True))
        slopes = np.zeros((*self._observed.logs.shape, len(species), len(years)))
        for place, year in enumerate(years):
            rest = stops.rows(slice(begins[year], None))
            rest = rest._replace(flags=rest.flags & ~PAUSE)
            rest.flags[0] = rest.flags[0] & ~EVENT | EFFORT | FORCING  # Its event is already in the state.
            with suppress(RunError):  # A run on the edge of failing has no slopes.
                usual = self._restarted(whole, year, rest)  # Its steps need not be those of the whole run.
                for n, name in enumerate(species):
                    weight = rest.weight.copy()
                    weight[
                        : begins[year + 1] - begins[year], columns[built.scenario.species_names.index(name)]
                    ] *= 1 + _NUDGE
                    slopes[..., n, place] = (
                        self._restarted(whole, year, rest._replace(weight=weight)) / usual - 1
                    )
        return np.nan_to_num(slopes, posinf=0, neginf=0) / _NUDGE

    def _restarted(self, whole: Collected, year: int, stops: Stops) -> Floats:
        trajectory = Trajectory(self._built, whole.states[year], self._integrals)
        trajectory.clock["time"] = trajectory.clock["counted"] = stops.time[0]
        later = trajectory.collected([stops])
        readings = np.concatenate([whole.readings[: -len(later.times)], later.readings])
        return self._measured(
            whole._replace(readings=readings, sums=np.concatenate([whole.sums[:year], later.sums]))
        )

    def _measured(self, run: Collected) -> Floats:
        built, observed, integrals = self._built, self._observed, self._integrals
        times, _, readings, sums, _ = run
        count, names = len(observed.years), built.scenario.species_names
        at = {
            share: readings[np.searchsorted(times, observed.years + share - 1e-8)]
            for share in (0.0, *self._seasons)
        }
        yearly = {
            "catch": sums[:, f.LANDINGS].sum(axis=1),
            "f": built.highest_f(sums[:, f.MEAN_EFFORT]),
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
