"""Runs under a given fishing, until the means over whole cycles stand still."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sizespec_cli.advice.fishing import Fishing
from sizespec_cli.advice.means import UNSETTLED, Means, means_from
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import KEEP, SAVE, Floats, Stops
from sizespec_cli.measures.attractor import EndState, classify, mean_over_end
from sizespec_cli.model.build import build
from sizespec_cli.model.integrals import make_integrals
from sizespec_cli.model.timeline import timeline
from sizespec_cli.scenario.fishing import Gear
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.trajectory import State, Trajectory

LONGEST_YEARS = 960
_SPAN = 30  # years that are run at a time
_JUDGED_AFTER = (60, 120, 240, 480, LONGEST_YEARS)  # years; the later half of them is judged
_SAMPLES_A_YEAR = 10
_SAME_MEAN = {"cycle": 3e-3, "equilibrium": 3e-3, "irregular": 2e-2}  # between the halves of what is judged
_DECLINES = 6  # A stock is dying out if it is lower in each of so many parts than in the one before,
_STEADY_DECLINE = 0.9  # and its rate of decline in the last is at least this share of that in the first,
_LOST = 0.01  # and all of the last is below this share of its peak.


class Run(NamedTuple):
    means: Means | None  # None if it arrived where it was expected
    end: State  # without the species that died out
    years: int


class Spans:
    """Runs a scenario that is held still for some years at a time. The first gear does all fishing.

    It takes the scenario's own steps, or steps of second order and of `fixed_dt`, which also keep snapshots.
    """

    def __init__(
        self, still: SpectrumScenario, years: int, every: float, fixed_dt: float | None = None
    ) -> None:
        time = still.time.model_copy(update={"years": years, "save_every": every, "settle": None})
        gears = still.gears or {"any": Gear(catchability=0.0)}
        self.built = built = build(still.model_copy(update={"time": time, "gears": gears}))
        self.integrals = make_integrals(built, False, False)
        self._stops = [_with_first_gear(stops, len(gears)) for stops in timeline(built, True, None)]
        if fixed_dt:
            built.model.settings["dt"], built.model.settings["two_stage"] = fixed_dt, True
        else:
            self._stops = [stops._replace(flags=stops.flags & ~KEEP | SAVE) for stops in self._stops]

    def readings(self, fishing: Fishing, start: State) -> tuple[Floats, State]:
        """After the start, and the state at the end."""
        trajectory = self._trajectory(fishing, start)
        readings = [batch.readings.copy() for batch in trajectory.run(self._stops)]
        return np.concatenate(readings)[1:], trajectory.state

    def snapshots(self, fishing: Fishing, start: State) -> tuple[Floats, Floats]:
        """The numbers and the resource at each time after the start."""
        kept = [
            (batch.snapshots[:, f.NUMBERS].copy(), batch.resources[:, f.DENSITY].copy())
            for batch in self._trajectory(fishing, start).run(self._stops)
        ]
        numbers, resource = (np.concatenate(parts)[1:] for parts in zip(*kept, strict=True))
        return numbers, resource

    def _trajectory(self, fishing: Fishing, start: State) -> Trajectory:
        causes = self.built.causes
        causes.gears[0], causes.landed[0] = fishing.deaths, fishing.landings
        return Trajectory(self.built, start, self.integrals)


class Runner:
    """Runs a scenario that is held still by its own steps."""

    def __init__(self, still: SpectrumScenario) -> None:
        self._step = 1 / math.ceil(1 / max(still.time.dt or 0, 1 / _SAMPLES_A_YEAR) - 1e-9)
        self._spans = Spans(still, _SPAN, self._step)
        self._integrals = self._spans.integrals

    def settle(
        self,
        fishing: Fishing,
        start: State,
        has_arrived: Callable[[Floats], bool] = lambda biomass: False,
        most_years: int = LONGEST_YEARS,
    ) -> Run:
        """Until the means stand still, or `has_arrived` holds for the last ten years' biomass [time, species]."""
        spans: list[Floats] = []
        for years in _JUDGED_AFTER:
            while len(spans) * _SPAN < years:
                readings, start = self._spans.readings(fishing, start)
                spans.append(readings)
                if has_arrived(np.array_split(self._integrals.one(readings, "biomass"), 3)[-1]):
                    return Run(None, start, len(spans) * _SPAN)
            means = self._means(np.concatenate(spans))
            if UNSETTLED not in means.state or years >= most_years:
                break
        living = start.numbers * (means.state != "collapsed")[:, None]
        return Run(means, start._replace(numbers=living), years)

    def _means(self, readings: Floats) -> Means:
        peaks = self._integrals.one(readings, "biomass").max(axis=0)
        readings = readings[len(readings) // 2 :]
        time, biomass = self._step * np.arange(len(readings)), self._integrals.one(readings, "biomass")
        states = [_state_of(time, column, peak) for column, peak in zip(biomass.T, peaks, strict=True)]
        means = np.zeros(readings.shape[1:])
        for i, state in enumerate(states):
            if state.kind != "collapsed":
                means[:, i] = [mean_over_end(time, column, state) for column in readings[:, :, i].T]
        kinds = np.array([state.kind for state in states])
        return means_from(self._spans.built.scenario, self._integrals, means, kinds)


def _with_first_gear(stops: Stops, gears: int) -> Stops:
    stops.weight[:, :gears] = np.arange(gears) == 0
    return stops


def _state_of(time: Floats, biomass: Floats, peak: float) -> EndState:
    """As a run's summary judges it, but settled only if the mean stands still, and sooner sure of a collapse."""
    state = classify(time, biomass, peak)
    if state.kind == "collapsed" or (state.kind != "cycle" and _is_dying_out(biomass, peak)):
        return EndState("collapsed")
    half = len(time) // 2 + 1
    early, late = (
        mean_over_end(time[part], biomass[part], state) for part in (slice(half), slice(-half, None))
    )
    settled = abs(late / early - 1) < _SAME_MEAN.get(state.kind, 0)
    return state if settled else EndState(UNSETTLED, state.period)


def _smooth_mean(values: Floats) -> float:
    """Tapered, so that a part of a cycle at either end hardly counts."""
    return float(np.average(values, weights=np.hanning(len(values))))


def _is_dying_out(biomass: Floats, peak: float) -> bool:
    """A stock that is heading for a lower level slows down. One that is dying out does not."""
    parts = np.array_split(biomass, _DECLINES)
    falls = -np.diff([_smooth_mean(np.log(part + 1e-300)) for part in parts])
    steady = falls[-2:].sum() > _STEADY_DECLINE * falls[:2].sum()
    return bool((falls > 0).all() and steady and parts[-1].max() < _LOST * peak)
