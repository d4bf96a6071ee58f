"""Runs under a given fishing: to see a push die away, or until the means over whole cycles stand still."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sizespec_cli.advice.fishing import Fishing
from sizespec_cli.advice.means import UNSETTLED, Means, means_from
from sizespec_cli.engine.arrays import KEEP, SAVE, Floats, Stops
from sizespec_cli.errors import RunError
from sizespec_cli.measures.attractor import EndState, classify, mean_over_end
from sizespec_cli.model.build import build
from sizespec_cli.model.integrals import make_integrals
from sizespec_cli.model.timeline import timeline
from sizespec_cli.scenario.fishing import Gear
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.steady.solve import Equilibrium
from sizespec_cli.simulation.trajectory import State, Trajectory

LONGEST_YEARS = 960
_SPAN = 30  # years that are run at a time
_JUDGED_AFTER = (60, 120, 240, 480, LONGEST_YEARS)  # years; the later half of them is judged
_SAMPLES_A_YEAR = 10
_MOST_PROBED = 6  # spans
_PROBE, _FADED = 0.01, 1e-3  # a push, and the share of it that is as good as nothing
_SAME_MEAN = {"cycle": 3e-3, "equilibrium": 3e-3, "irregular": 2e-2}  # between the halves of what is judged
_DECLINES = 6  # A stock is dying out if it is lower in each of so many parts than in the one before,
_STEADY_DECLINE = 0.9  # and its rate of decline in the last is at least this share of that in the first,
_LOST = 0.01  # and all of the last is below this share of its peak.


class Run(NamedTuple):
    means: Means | None  # None if it arrived where it was expected
    end: State  # without the species that died out
    years: int


class Runner:
    """Runs a scenario that is held still, by its own steps or `fixed_dt`. The first gear does all fishing."""

    def __init__(self, still: SpectrumScenario, fixed_dt: float | None = None) -> None:
        samples = math.ceil(1 / max(still.time.dt or 0, 1 / _SAMPLES_A_YEAR) - 1e-9)
        time = still.time.model_copy(update={"years": _SPAN, "save_every": 1 / samples, "settle": None})
        gears = still.gears or {"any": Gear(catchability=0.0)}
        self._built = built = build(still.model_copy(update={"time": time, "gears": gears}))
        if fixed_dt:
            built.model.settings["dt"], built.model.settings["two_stage"] = fixed_dt, True
        self._steps = _SPAN / (built.model.settings["dt"][0] or 1 / samples)  # in a span, at the least
        self._integrals = make_integrals(built, False, False)
        self._stops = [_with_first_gear(stops, len(gears)) for stops in timeline(built, True, None)]
        self._step = 1 / samples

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
                readings, start = self._span(fishing, start)
                spans.append(readings)
                if has_arrived(np.array_split(self._integrals.one(readings, "biomass"), 3)[-1]):
                    return Run(None, start, len(spans) * _SPAN)
            means = self._means(np.concatenate(spans))
            if UNSETTLED not in means.state or years >= most_years:
                break
        living = start.numbers * (means.state != "collapsed")[:, None]
        return Run(means, start._replace(numbers=living), years)

    def recovery(self, fishing: Fishing, equilibrium: Equilibrium, stocks: Means, steps: int) -> float | None:
        """The rate, below 0, at which a random push dies away; None unless it is all but gone in so many steps."""
        system, present = equilibrium.system, equilibrium.present
        random = np.random.default_rng(0)
        push = random.uniform(-1, 1, len(present))[system.owner] + random.uniform(-1, 1, len(system.owner))
        start = State(*system.unflatten(equilibrium.fish * (1 + _PROBE * push), equilibrium.food))
        for left in reversed(range(min(int(steps / self._steps), _MOST_PROBED) if present.any() else 0)):
            try:
                readings, start = self._span(fishing, start)
            except RunError:
                break
            _, middle, last = np.array_split(self._integrals.one(readings, "biomass"), 3)
            if (last.max(axis=0) > middle.max(axis=0))[~present].any():
                break
            before, after = (
                np.abs(part[:, present] / stocks.biomass[present] - 1).max() + 1e-300
                for part in (middle, last)
            )
            if after < min(_FADED * _PROBE, before):
                return math.log(max(after / before, 1e-3)) / (_SPAN / 3)
            if after * min(after / before, 1) ** (3 * left) > _FADED * _PROBE:
                break
        return None

    def _span(self, fishing: Fishing, start: State) -> tuple[Floats, State]:
        causes = self._built.causes
        causes.gears[0], causes.landed[0] = fishing.deaths, fishing.landings
        trajectory = Trajectory(self._built, start, self._integrals)
        readings = [batch.readings.copy() for batch in trajectory.run(self._stops)]
        return np.concatenate(readings)[1:], trajectory.state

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
        return means_from(self._built.scenario, self._integrals, means, kinds)


def _with_first_gear(stops: Stops, gears: int) -> Stops:
    stops.weight[:, :gears] = np.arange(gears) == 0
    return stops._replace(flags=stops.flags & ~KEEP | SAVE)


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
