"""Owns the memory of a run, and drives the compiled loop in calls short enough to be interrupted."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats, aligned_zeros
from sizespec_cli.engine.loop import advance, find_rates

TRACE_SAMPLES = 4096  # in the span that the trace is meant to cover
TRACED_GAUGES = 4
_BUFFER_VALUES = 500_000
_SECONDS_A_CALL = 0.1


class Rates:
    """Finds the rates of any state of a model."""

    def __init__(self, model: a.Model) -> None:
        _, count, classes = model.traits.shape
        self.model = model
        self.stage = _new_stage(count, classes)
        self.alive = np.ones(count, np.int64)
        self.work = a.Work(
            aligned_zeros(f.WORK_ROWS, count, classes),
            aligned_zeros(2 * classes + 4 * a.LANES),
            np.zeros(count, np.int64),
        )

    def __call__(self, numbers: Floats, resource: Floats, fishing: Floats | float, at: float) -> a.Stage:
        """The stage is reused by the next call."""
        fields = self.stage.fields
        fields[f.NUMBERS], fields[f.FISHING] = numbers, fishing
        fields[f.RESOURCE, : len(resource)] = resource
        find_rates(self.model, self.stage, self.alive, self.work, float(at))
        return self.stage


@dataclass(frozen=True)
class Batch:
    """What one call of the loop recorded. Its arrays are overwritten by the next."""

    stops: a.Stops  # those that were passed
    readings: Floats
    snapshots: Floats
    catches: Floats
    first_cohort: int
    cohorts: Floats  # those that were completed [cohort, age, species, quantity]
    outcome: int


class Integrator:
    """One run. `cohort_ages` is 0 where no cohorts are followed."""

    def __init__(
        self,
        model: a.Model,
        causes: a.Causes,
        gauges: a.Gauges,
        initial: tuple[Floats, Floats],
        cohort_ages: int,
        kept_fields: int,
        catch_by_class: bool,
    ) -> None:
        _, count, classes = model.traits.shape
        settings, rates = model.settings[0], Rates(model)
        self._inputs = (model, causes, gauges)
        self.now, self._later, self._work = rates.stage, _new_stage(count, classes), rates.work
        self.now.fields[f.NUMBERS] = initial[0]
        self.now.fields[f.RESOURCE, : len(initial[1])] = initial[1]
        self.state = _new_state(settings, causes.gears.shape)
        self.clock: Any = self.state.clock[0]
        self._spare = 16
        quantities = 1 + f.FIRST_TERM + len(causes.rate)
        self._cohorts = _new_cohorts(settings, cohort_ages, self._spare, count, quantities)
        self._window = np.zeros(1, np.int64)
        self._shapes = (
            (len(gauges.weights) + f.TOTALS, count),
            (kept_fields, count, classes),
            (len(causes.gears), count, classes if catch_by_class else 1),
        )

    def run(self, windows: Iterable[a.Stops]) -> Iterator[Batch]:
        """Run through the windows of stops, or those that a restored run has left."""
        budget, out = 8, None
        for stops in islice(windows, int(self._window[0]), None):
            out = out or self._new_output(stops)
            while (first := int(self.clock["stop"])) < len(stops.time):
                out.filled[:] = 0
                steps, began = int(self.clock["steps"]), time.perf_counter()
                outcome = advance(
                    *self._inputs, stops, self.state, self._cohorts, self.now, self._later, self._work, out,
                    budget, self._spare,
                )  # fmt: skip
                pace = (int(self.clock["steps"]) - steps) / (time.perf_counter() - began)
                budget = max(1, min(int(pace * _SECONDS_A_CALL), 32 * budget, 10**7))
                passed = stops.rows(slice(first, self.clock["stop"]))
                filled = (buffer[:count] for buffer, count in zip(out[1:], out.filled, strict=True))
                yield Batch(passed, next(filled), next(filled), next(filled), *self.take_cohorts(), outcome)
            self._window += 1
            self.clock["stop"] = 0

    def take_cohorts(self, unfinished_too: bool = False) -> tuple[int, Floats]:
        """The number of the first cohort not yet taken, and the tracks from it on. Ages not reached are nan."""
        first, stop = int(self.clock["flushed"]), int(self.clock["born" if unfinished_too else "retired"])
        slots = np.arange(first, stop) % max(len(self._cohorts.track), 1)
        tracks = self._cohorts.track[slots]
        tracks[np.arange(tracks.shape[1]) >= self._cohorts.ages_saved[slots, None]] = np.nan
        self.clock["flushed"] = stop
        return first, tracks

    def trace(self, years: float) -> tuple[Floats, Floats]:
        """The times of the samples in the last years, and the samples [sample, gauge, species]."""
        taken, room = int(self.clock["samples"]), len(self.state.trace)
        slots = np.arange(max(taken - room, 0), taken) % room
        recent = self.state.trace_time[slots] >= self.clock["time"] - years - 1e-9
        recent[-1] = True
        return self.state.trace_time[slots[recent]], self.state.trace[slots[recent]]

    def memory(self) -> dict[str, Any]:
        """Every array that a run needs to go on from here. Write into them to restore one."""
        stages = {"now": self.now.fields, "totals": self.now.totals, "later": self._later.fields}
        cohorts = {f"cohort_{name}": array for name, array in self._cohorts._asdict().items()}
        state = self.state._asdict() | {"clock": self.state.clock.view(np.uint8)}
        return state | stages | cohorts | {"window": self._window}

    def _new_output(self, stops: a.Stops) -> a.Output:
        """Buffers for windows no longer than this one, which is the first that the run meets."""
        readings, snapshot, catch = self._shapes

        def room(shape: tuple[int, ...], flag: int) -> Floats:
            wanted = int(np.count_nonzero(stops.flags & flag)) + 1
            return aligned_zeros(min(wanted, _BUFFER_VALUES // max(math.prod(shape), 1) + 1), *shape)

        return a.Output(
            np.zeros(3, np.int64),
            aligned_zeros(len(stops.time), *readings),
            room(snapshot, a.KEEP),
            room(catch, a.YEAR),
        )


def _new_stage(count: int, classes: int) -> a.Stage:
    fields = aligned_zeros(f.STAGE_FIELDS, count, classes)
    fields[f.ONE] = 1.0
    return a.Stage(fields, aligned_zeros(f.TOTALS, count))


def _new_state(settings: Any, gears: tuple[int, ...]) -> a.State:
    _, count, classes = gears
    clock = np.zeros(1, a.CLOCK)
    clock["time"] = clock["next_sample"] = settings["start"]
    clock["dt"] = settings["dt"] or 1e-3
    samples = TRACE_SAMPLES + TRACE_SAMPLES // 16
    return a.State(
        clock=clock,
        alive=np.ones(count, np.int64),
        peak=np.zeros(count),
        capacity=aligned_zeros(classes),
        effort=np.zeros(gears[0]),
        exposure=aligned_zeros(count, classes),
        caught=aligned_zeros(*gears),
        trace=np.zeros((samples, TRACED_GAUGES, count)),
        trace_time=np.zeros(samples),
    )


def _new_cohorts(settings: Any, ages: int, spare: int, count: int, quantities: int) -> a.Cohorts:
    """Room for those being followed, those waiting to be taken, and the births of one step."""
    span = ages * settings["age_step"] + settings["longest_dt"]
    slots = math.ceil(span / settings["birth_every"]) + 2 + spare if ages else 0
    return a.Cohorts(
        np.zeros((slots, count, quantities)),
        np.zeros((slots, count), np.int64),
        np.zeros(slots, np.int64),
        np.zeros((slots, ages, count, quantities)),
    )
