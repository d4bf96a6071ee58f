"""The one entrance to the engine's time loop."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine.arrays import Batch, Floats
from sizespec_cli.engine.integrator import TRACE_SAMPLES, Integrator
from sizespec_cli.errors import RunError
from sizespec_cli.model.build import Built, build
from sizespec_cli.model.holding import without_rising
from sizespec_cli.model.integrals import NamedIntegrals, make_integrals
from sizespec_cli.model.timeline import spin_up_stops, timeline


class State(NamedTuple):
    """All that one stretch of time hands on to the next."""

    numbers: Floats  # [species, class]
    resource: Floats  # densities [resource, class]
    advice: Floats | None = None  # the F that each plan last advised, or nan


class Collected(NamedTuple):
    """A whole run's readings, with the time and the flags of each."""

    times: Floats
    flags: a.Ints
    readings: Floats
    sums: Floats  # [year, sum, gear, species]
    states: list[State]  # at each pause


class Trajectory:
    """A model followed through time: from `start`, or else from its initial state after its spin-up.

    A snapshot keeps the first `kept_fields` of a stage. Without `traced`, `trace` has nothing to give.
    """

    def __init__(
        self,
        built: Built,
        start: State | None = None,
        integrals: NamedIntegrals | None = None,
        *,
        kept_fields: int = 1,
        cohort_ages: int = 0,
        catch_by_class: bool = False,
        traced: bool = False,
    ) -> None:
        scenario, settings = built.scenario, built.model.settings
        settle, cohorts = scenario.time.settle, scenario.diagnostics.cohorts
        settings["sample_every"] = (
            max(2 * scenario.summary_years, settle.years if settle else 0) / TRACE_SAMPLES
        )
        settings["birth_every"], settings["age_step"] = cohorts.every, cohorts.age_step
        self.built, self.integrals = built, integrals or make_integrals(built, False, False)
        self._needs_spin_up = start is None and bool(scenario.time.spin_up)
        self._engine = engine = Integrator(
            built.model, built.causes, built.forcing, built.management, self.integrals.arrays,
            start[:2] if start else built.initial, cohort_ages, kept_fields, catch_by_class,
        )  # fmt: skip
        if start and start.advice is not None:
            engine.state.decisions["active"] = np.isfinite(start.advice)
            engine.state.decisions["wanted"] = engine.state.decisions["advised"] = np.nan_to_num(start.advice)
        if not traced:
            engine.clock["next_sample"] = math.inf
        self.trace, self.take_cohorts, self.memory = engine.trace, engine.take_cohorts, engine.memory

    @property
    def clock(self) -> Any:
        return self._engine.clock

    @property
    def stage(self) -> a.Stage:
        """The present numbers, with their rates."""
        return self._engine.now

    @property
    def peak(self) -> Floats:
        """Each species' largest biomass so far."""
        return self._engine.state.peak

    @property
    def state(self) -> State:
        decisions = self._engine.state.decisions
        return State(
            *self._engine.present_state(), np.where(decisions["active"], decisions["advised"], np.nan)
        )

    def run(self, stops: Iterable[a.Stops] | None = None, *, may_fail: bool = False) -> Iterator[Batch]:
        """Through the stops, or else the scenario's years. A failure raises, or with `may_fail` ends it."""
        if self._needs_spin_up and not self.clock["steps"]:
            self._engine.start_from(*self._spun_up()[:2])
        for batch in self._engine.run(timeline(self.built, False, None) if stops is None else stops):
            failed = batch.outcome not in (a.RUNNING, a.PAUSED)
            if failed and not may_fail:
                raise self._failure(batch.outcome)
            yield batch
            if failed:
                return

    def collected(self, stops: Iterable[a.Stops] | None = None) -> Collected:
        parts, states = [], []
        for batch in self.run(stops):
            read = batch.stops.flags & (a.SAVE | a.YEAR) > 0
            parts.append(
                (batch.stops.time[read], batch.stops.flags[read], batch.readings.copy(), batch.catches.copy())
            )
            if batch.outcome == a.PAUSED:
                states.append(self.state)
        times, flags, readings, sums = map(np.concatenate, zip(*parts, strict=True))
        return Collected(times, flags, readings, sums[1:], states)

    def _spun_up(self) -> State:
        built, time = self.built, self.built.scenario.time
        if built.causes.rising.any():  # Before the start, a rising mortality would be below zero.
            built = build(without_rising(built.scenario))
        before = Trajectory(built, State(*built.initial), self.integrals)
        before.clock["time"] = before.clock["counted"] = time.start - (time.spin_up or 0)
        before.clock["year_end"] = math.inf
        for _ in before.run(spin_up_stops(built)):
            pass
        return before.state

    def _failure(self, outcome: int) -> RunError:
        scenario = self.built.scenario
        species = list(scenario.species)[self.clock["culprit"]]
        where = f"{scenario.source}: at time {self.clock['time']:.6g}, '{species}'"
        if outcome == a.NON_FINITE:
            return RunError(
                f"{where} is no longer finite. If nothing limits its growth, add cannibalism, a dynamic resource or"
                " reproduction.limit. Otherwise check the size of its rates, or lower time.dt."
            )
        return RunError(
            f"{where} changes too fast for any step to meet time.tolerance. Check the size of its rates, raise"
            " time.tolerance, or give time.dt."
        )
