"""One run, from its scenario to a stream of records."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import TRACED_INTEGRALS, Batch
from sizespec_cli.measures.attractor import EndState, classify_end, summary_of
from sizespec_cli.measures.tiny_masses import tiny_masses
from sizespec_cli.model.build import build
from sizespec_cli.model.integrals import make_integrals
from sizespec_cli.model.timeline import last_change, timeline
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.spectrum.cohorts import CohortPlan
from sizespec_cli.simulation.spectrum.collapse import collapse_reasons
from sizespec_cli.simulation.spectrum.last_state import last_state
from sizespec_cli.simulation.spectrum.recorder import Recorder
from sizespec_cli.simulation.trajectory import State, Trajectory

# The mean error of a step's first stage above which a given dt draws a warning: for one stage, and for two.
_COARSE = (3e-4, 3e-3)
_NOTICEABLE_OUTFLOW = 1e-3  # of the biomass, per year


class SpectrumRun:
    """With `details`, all that a single run's result holds; otherwise what a sweep keeps of a member."""

    def __init__(self, scenario: SpectrumScenario, details: bool, start: State | None = None) -> None:
        self.built = built = build(scenario)
        self._details = details
        signals = details or bool(scenario.sweep and scenario.sweep.signals)
        self._integrals = make_integrals(built, details, signals)
        self._recorder = Recorder(built, self._integrals, details, signals)
        self._cohorts = CohortPlan.of(built, details, signals)
        kept = f.KEPT_FIELDS if details and scenario.diagnostics.spectra else 1
        self.trajectory = Trajectory(
            built, start, self._integrals, kept_fields=kept, cohort_ages=self._cohorts.ages, catch_by_class=details,
            traced=True,
        )  # fmt: skip
        self._outflow = np.zeros(len(built.grid.species))
        self._settled = np.zeros(1, bool)

    @property
    def years_done(self) -> float:
        return float(self.trajectory.clock["time"]) - self.built.scenario.time.start

    def memory(self) -> dict[str, Any]:
        own = self._recorder.memory() | {"outflow": self._outflow, "settled": self._settled}
        return self.trajectory.memory() | own

    def opening(self) -> Record:
        return self._recorder.opening() | self._cohorts.opening()

    def pieces(self) -> Iterator[Record]:
        settle = self.built.scenario.time.settle
        stops = timeline(self.built, self._details, settle.years if settle else None)
        for batch in () if self._settled[0] else self.trajectory.run(stops):
            self._note_outflow(batch)
            self._settled[0] = batch.outcome == a.PAUSED and self._has_settled()
            yield Record(self._recorder.piece(batch) | self._cohorts.piece(batch.first_cohort, batch.cohorts))
            if self._settled[0]:
                return

    def at_rest(self) -> Record:
        """The whole result of a run that takes no step."""
        window = next(timeline(self.built, self._details, None))
        batch = next(self.trajectory.run([window.rows(slice(1))]))
        self._note_outflow(batch)
        return self.opening() | Record(self._recorder.piece(batch)) | self.closing()

    def closing(self) -> Record:
        built, trajectory = self.built, self.trajectory
        settle = built.scenario.time.settle
        years = settle.years if settle and self._settled[0] else built.scenario.summary_years
        time, trace = trajectory.trace(2 * years)
        series = {
            name: trace[:, place] for place, name in enumerate(self._integrals.names[:TRACED_INTEGRALS])
        }
        states = self._end_states(time, trace, years)
        variables = {
            **self._cohorts.piece(*trajectory.take_cohorts(unfinished_too=True)),
            **summary_of(time, series, states),
            **collapse_reasons(built, trajectory, [state.kind == "collapsed" for state in states]),
            **last_state(built, trajectory.stage, float(trajectory.clock["time"]), self._details),
        }
        outcome = "settled" if self._settled[0] else "finished"
        attributes = {ROOT: {"outcome": outcome, "steps": int(trajectory.clock["steps"])}}
        return Record(
            variables,
            attributes,
            (
                *self._coarse_steps(),
                *self._leaks(),
                *self._recorder.remarks(),
                *tiny_masses(built.scenario, variables["summary/ssb_max"]),
            ),
        )

    def _end_states(self, time: a.Floats, trace: a.Floats, years: float) -> list[EndState]:
        fewest = self.built.scenario.diagnostics.collapsed_below
        biomass, abundance = self._integrals.one(trace, "biomass"), self._integrals.one(trace, "abundance")
        return [
            classify_end(time, biomass[:, i], years, peak, fewest is not None and abundance[-1, i] <= fewest)
            for i, peak in enumerate(self.trajectory.peak)
        ]

    def _has_settled(self) -> bool:
        scenario, settle = self.built.scenario, self.built.scenario.time.settle
        assert settle is not None
        if self.trajectory.clock["time"] - settle.years < last_change(scenario) - 1e-9:
            return False
        time, trace = self.trajectory.trace(settle.years)
        biomass = self._integrals.one(trace, "biomass")
        steady = np.ptp(biomass, axis=0) <= settle.tolerance * biomass.max(axis=0)
        # A rare species may yet come back, unless it has fallen all along and is far below its peak.
        gone = (np.diff(biomass, axis=0) <= 0).all(axis=0) & (biomass[-1] < 1e-9 * self.trajectory.peak)
        return len(time) > 2 and bool((steady | gone).all())

    def _note_outflow(self, batch: Batch) -> None:
        if len(batch.readings):
            stock = self._integrals.one(batch.readings, "biomass")
            share = self._integrals.one(batch.readings, "outflow") / np.maximum(stock, 1e-200)
            np.maximum(self._outflow, share.max(axis=0), out=self._outflow)

    def _leaks(self) -> Iterator[Remark]:
        for name, share in zip(self.built.scenario.species, self._outflow, strict=True):
            if share > _NOTICEABLE_OUTFLOW:
                yield Remark(
                    "outflow",
                    f"'{name}' loses up to {100 * share:.3g} % of its biomass a year through its largest class."
                    " Raise its w_max to where it stops growing.",
                    name,
                )

    def _coarse_steps(self) -> Iterator[Remark]:
        settings, clock = self.built.model.settings[0], self.trajectory.clock
        error, allowed = clock["probed_error"] / max(clock["probes"], 1), _COARSE[settings["two_stage"]]
        if error > allowed:
            safe = 0.5 * settings["dt"] * math.sqrt(allowed / min(error, 1.0))
            unit = 10.0 ** math.floor(math.log10(safe))
            safe = unit * max(digit for digit in (1, 2, 5) if digit * unit <= safe * (1 + 1e-9))
            yield Remark(
                "coarse-step",
                f"time.dt = {self.built.scenario.time.dt:g} is too coarse for these dynamics: a step misplaces"
                f" {100 * error:.2g} % of a stock. Use time.dt = {safe:g}, or leave dt out to have it chosen.",
                "time.dt",
            )
