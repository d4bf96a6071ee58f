"""Owns the memory of a run, and drives the compiled loop in calls short enough to be interrupted."""

import math
import time
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import TRACED_INTEGRALS, Batch, Floats, aligned_zeros
from sizespec_cli.engine.catch_limits import set_catch_limits
from sizespec_cli.engine.cohorts import follow_cohorts
from sizespec_cli.engine.evaluation import Rates, new_stage
from sizespec_cli.engine.forcing import force
from sizespec_cli.engine.loop import advance
from sizespec_cli.engine.management import correct_efforts, review_plans, steer
from sizespec_cli.engine.rates import evaluate

TRACE_SAMPLES = 4096  # in the span that the trace is meant to cover
_BUFFER_VALUES = 1_500_000
_SECONDS_A_CALL = 0.1


class Integrator:
    """One run. `cohort_ages` is 0 where no cohorts are followed. Forcing is written into `model` and `causes`."""

    def __init__(
        self,
        model: a.Model,
        causes: a.Causes,
        forcing: a.Forcing,
        management: a.Management,
        integrals: a.Integrals,
        initial: tuple[Floats, Floats],
        cohort_ages: int,
        kept_fields: int,
        catch_by_class: bool,
    ) -> None:
        _, count, classes = model.traits.shape
        settings, rates = model.settings[0], Rates(model)
        self._inputs = (model, causes, forcing, management, integrals)
        self.now, self._later, self._work = rates.stage, new_stage(model), rates.work
        self.start_from(*initial)
        self.state = _new_state(settings, causes.gears.shape, management.plans)
        self.clock: Any = self.state.clock[0]
        self._spare = 16
        quantities = 1 + f.FIRST_TERM + len(causes.rate)
        self._cohorts = _new_cohorts(settings, cohort_ages, self._spare, count, quantities)
        self._window = np.zeros(1, np.int64)
        gears = len(causes.gears)
        self._reading = (len(integrals.weights) + f.TOTALS + gears, count)
        self._kept = ((kept_fields, count, classes), self.now.resources.shape)
        self._yearly = (
            (f.YEARLY_SUMS, gears, count),
            (gears, count, classes * catch_by_class),
            (len(management.plans), 4),
        )

    def start_from(self, numbers: Floats, resource: Floats) -> None:
        """Before the run: numbers [species, class] and densities [resource, class]."""
        self.now.fields[f.NUMBERS] = numbers
        self.now.resources[f.DENSITY] = self._later.resources[f.DENSITY] = resource

    def present_state(self) -> tuple[Floats, Floats]:
        return self.now.fields[f.NUMBERS].copy(), self.now.resources[f.DENSITY].copy()

    def run(self, windows: Iterable[a.Stops]) -> Iterator[Batch]:
        """Run through the windows of stops, or those that a restored run has left."""
        budget, out = 8, None
        for stops in islice(windows, int(self._window[0]), None):
            out = out or self._new_output(stops)
            arguments = (
                *self._inputs,
                stops,
                self.state,
                self._cohorts,
                self.now,
                self._later,
                self._work,
                out,
            )
            advance.prepare(*arguments, budget, self._spare)
            self._prepare_parts()
            while (first := int(self.clock["stop"])) < len(stops.time):
                out.filled[:] = 0
                steps, began = int(self.clock["steps"]), time.perf_counter()
                outcome = advance(*arguments, budget, self._spare)
                pace = (int(self.clock["steps"]) - steps) / (time.perf_counter() - began)
                budget = max(1, min(int(pace * _SECONDS_A_CALL), 32 * budget, 10**7))
                passed = stops.rows(slice(first, self.clock["stop"]))
                read, kept, years = out.filled
                yield Batch(
                    passed, out.readings[:read], out.snapshots[:kept], out.resources[:kept], out.catches[:years],
                    out.landed[:years], out.decisions[:years], *self.take_cohorts(), outcome,
                )  # fmt: skip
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
        """The times of the samples in the last years, and the samples [sample, integral, species]."""
        taken, room = int(self.clock["samples"]), len(self.state.trace)
        slots = np.arange(max(taken - room, 0), taken) % room
        recent = self.state.trace_time[slots] >= self.clock["time"] - years - 1e-9
        recent[-1] = True
        return self.state.trace_time[slots[recent]], self.state.trace[slots[recent]]

    def memory(self) -> dict[str, Any]:
        """Every array that a run needs to go on from here. Write into them to restore one."""
        model, causes, forcing = self._inputs[:3]
        named = {"now": self.now._asdict(), "later": self._later._asdict(), "cohort": self._cohorts._asdict()}
        if len(forcing.targets):
            named["model"] = {
                "species": model.species,
                "traits": model.traits,
                "resources": model.resource_traits,
            }
            named["causes"] = {"rate": causes.rate, "rising": causes.rising, "starving": causes.starving}
        arrays = {f"{group}_{name}": array for group, parts in named.items() for name, array in parts.items()}
        arrays |= self.state._asdict() | {"window": self._window}
        return {name: array.view(np.uint8) if array.dtype.names else array for name, array in arrays.items()}

    def _prepare_parts(self) -> None:
        """Those that the loop will call for this model. Only the types of the arguments matter."""
        model, causes, forcing, management, _ = self._inputs
        settings, state, now, later, work = model.settings[0], self.state, self.now, self._later, self._work
        managed, weight = (model, causes, management, state), np.zeros(0)
        evaluate.prepare(model, now, state.alive, work, 0.0)
        if len(forcing.targets):
            force.prepare(model, causes, forcing, weight, np.zeros(0, np.int64))
        if len(self._cohorts.track):
            follow_cohorts.prepare(model, causes, state, self._cohorts, now.fields, 0.0, 0.0)
        if len(management.plans):
            review_plans.prepare(*managed, now.fields, weight, 0)
            steer.prepare(*managed, now.fields, later.fields)
        if settings["has_quota"]:
            correct_efforts.prepare(*managed, later, work, 0.0)
        if settings["sets_catches"]:
            set_catch_limits.prepare(*managed, now, work.rows, weight)

    def _new_output(self, stops: a.Stops) -> a.Output:
        """Buffers for windows no longer than this one, which is the first that the run meets."""

        def room(shapes: tuple[tuple[int, ...], ...], flag: int) -> list[Floats]:
            wanted = int(np.count_nonzero(stops.flags & flag)) + 1
            rows = min(wanted, _BUFFER_VALUES // max(sum(map(math.prod, shapes)), 1) + 1)
            return [aligned_zeros(rows, *shape) for shape in shapes]

        readings = aligned_zeros(len(stops.time), *self._reading)
        return a.Output(
            np.zeros(3, np.int64), readings, *room(self._kept, a.KEEP), *room(self._yearly, a.YEAR)
        )


def _new_state(settings: Any, gears: tuple[int, ...], plans: a.Records) -> a.State:
    remembered = (len(plans), 1 + int(plans["lag"].max(initial=0)))
    _, count, classes = gears
    clock = np.zeros(1, a.CLOCK)
    clock["time"] = clock["counted"] = clock["next_sample"] = settings["start"]
    clock["dt"] = settings["dt"] or 1e-3
    samples = TRACE_SAMPLES + TRACE_SAMPLES // 16
    return a.State(
        clock=clock,
        alive=np.ones(count, np.int64),
        peak=np.zeros(count),
        scheduled=np.zeros(gears[0]),
        effort=np.zeros(gears[:2]),
        decisions=np.zeros(len(plans), a.DECISION),
        perceived=np.zeros((*remembered, classes)),
        removed=np.zeros(remembered),
        exposure=aligned_zeros(count, classes),
        fished=aligned_zeros(*gears),
        spent=np.zeros(gears[:2]),
        trace=np.zeros((samples, TRACED_INTEGRALS, count)),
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
