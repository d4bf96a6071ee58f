"""One run, from its scenario to a stream of records."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sizespec_cli.analysis.attractor import EndState, classify_end, summary_of
from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.integrator import TRACE_SAMPLES, TRACED_GAUGES, Batch, Integrator
from sizespec_cli.errors import RunError
from sizespec_cli.experiments.spectrum.cohorts import CohortPlan
from sizespec_cli.experiments.spectrum.portrait import portrait
from sizespec_cli.experiments.spectrum.recorder import Recorder
from sizespec_cli.model.build import Built, build
from sizespec_cli.model.gauges import Panel, make_panel
from sizespec_cli.model.timeline import last_change, timeline
from sizespec_cli.results.layout import Record
from sizespec_cli.scenario.spectrum import SpectrumScenario

# The mean error of a step's first stage above which a given dt draws a warning: for one stage, and for two.
_COARSE = (3e-4, 3e-3)
_NOTICEABLE_OUTFLOW = 1e-3  # of the biomass, per year


def new_integrator(
    built: Built, panel: Panel, cohort_ages: int, kept_fields: int, by_class: bool = False
) -> Integrator:
    settings, cohorts = built.model.settings, built.scenario.diagnostics.cohorts
    settle = built.scenario.time.settle
    settings["sample_every"] = (
        max(2 * built.scenario.summary_years, settle.years if settle else 0) / TRACE_SAMPLES
    )
    settings["birth_every"], settings["age_step"] = cohorts.every, cohorts.age_step
    return Integrator(
        built.model, built.causes, panel.gauges, built.initial, cohort_ages, kept_fields, by_class
    )


def require_healthy(built: Built, integrator: Integrator, outcome: int) -> None:
    """Raise if the engine gave up."""
    if outcome in (a.RUNNING, a.PAUSED):
        return
    species = list(built.scenario.species)[integrator.clock["culprit"]]
    where = f"{built.scenario.source}: at time {integrator.clock['time']:.6g}, '{species}'"
    if outcome == a.NON_FINITE:
        raise RunError(
            f"{where} is no longer finite. If nothing limits its growth, add cannibalism, a dynamic resource or"
            " reproduction.limit. Otherwise check the size of its rates, or lower time.dt."
        )
    raise RunError(
        f"{where} changes too fast for any step to meet time.tolerance. Check the size of its rates, raise"
        " time.tolerance, or give time.dt."
    )


class SpectrumRun:
    """With `details`, all that a single run's result holds; otherwise what a sweep keeps of a member."""

    def __init__(self, scenario: SpectrumScenario, details: bool) -> None:
        self.built = built = build(scenario)
        self._details = details
        signals = details or bool(scenario.sweep and scenario.sweep.signals)
        self._panel = make_panel(built, details, signals)
        self._recorder = Recorder(built, self._panel, details, signals)
        self._cohorts = CohortPlan.of(built, details, signals)
        kept = f.KEPT_FIELDS if details and scenario.diagnostics.spectra else 1
        self.integrator = new_integrator(built, self._panel, self._cohorts.ages, kept, details)
        self._outflow = np.zeros(len(built.grid.species))
        self._settled = np.zeros(1, bool)

    @property
    def years_done(self) -> float:
        return float(self.integrator.clock["time"]) - self.built.scenario.time.start

    def memory(self) -> dict[str, Any]:
        own = {"waiting": self._recorder.waiting, "outflow": self._outflow, "settled": self._settled}
        return self.integrator.memory() | own

    def opening(self) -> Record:
        return self._recorder.opening() | self._cohorts.opening()

    def pieces(self) -> Iterator[Record]:
        scenario = self.built.scenario
        settle = scenario.time.settle
        stops = timeline(scenario, self._details, settle.years if settle else None)
        for batch in () if self._settled[0] else self.integrator.run(stops):
            require_healthy(self.built, self.integrator, batch.outcome)
            self._note_outflow(batch)
            self._settled[0] = batch.outcome == a.PAUSED and self._has_settled()
            yield self._recorder.piece(batch) | self._cohorts.piece(batch.first_cohort, batch.cohorts)
            if self._settled[0]:
                return

    def at_rest(self, numbers: a.Floats, resource: a.Floats) -> Record:
        """The whole result of a run that starts from this state and takes no step."""
        fields = self.integrator.now.fields
        fields[f.NUMBERS], fields[f.RESOURCE, : len(resource)] = numbers, resource
        window = next(timeline(self.built.scenario, self._details, None))
        batch = next(self.integrator.run([window.rows(slice(1))]))
        self._note_outflow(batch)
        return self.opening() | self._recorder.piece(batch) | self.closing()

    def closing(self) -> Record:
        built, integrator = self.built, self.integrator
        settle = built.scenario.time.settle
        years = settle.years if settle and self._settled[0] else built.scenario.summary_years
        time, trace = integrator.trace(2 * years)
        series = {name: trace[:, place] for place, name in enumerate(self._panel.names[:TRACED_GAUGES])}
        return {
            **self._cohorts.piece(*integrator.take_cohorts(unfinished_too=True)),
            **summary_of(time, series, self._end_states(time, trace, years)),
            **portrait(built, integrator.now.fields, float(integrator.clock["time"]), self._details),
            "@outcome": "settled" if self._settled[0] else "finished",
            "@steps": int(integrator.clock["steps"]),
            "@warnings": "\n".join([*self._coarse_steps(), *self._leaks()]),
        }

    def _end_states(self, time: a.Floats, trace: a.Floats, years: float) -> list[EndState]:
        fewest = self.built.scenario.diagnostics.collapsed_below
        biomass, abundance = self._panel.one(trace, "biomass"), self._panel.one(trace, "abundance")
        return [
            classify_end(time, biomass[:, i], years, peak, fewest is not None and abundance[-1, i] <= fewest)
            for i, peak in enumerate(self.integrator.state.peak)
        ]

    def _has_settled(self) -> bool:
        scenario, settle = self.built.scenario, self.built.scenario.time.settle
        assert settle is not None
        if self.integrator.clock["time"] - settle.years < last_change(scenario) - 1e-9:
            return False
        time, trace = self.integrator.trace(settle.years)
        biomass = self._panel.one(trace, "biomass")
        steady = np.ptp(biomass, axis=0) <= settle.tolerance * biomass.max(axis=0)
        # A rare species may yet come back, unless it has fallen all along and is far below its peak.
        gone = (np.diff(biomass, axis=0) <= 0).all(axis=0) & (biomass[-1] < 1e-9 * self.integrator.state.peak)
        return len(time) > 2 and bool((steady | gone).all())

    def _note_outflow(self, batch: Batch) -> None:
        if len(batch.readings):
            stock = self._panel.one(batch.readings, "biomass")
            share = self._panel.one(batch.readings, "outflow") / np.maximum(stock, 1e-200)
            np.maximum(self._outflow, share.max(axis=0), out=self._outflow)

    def _leaks(self) -> Iterator[str]:
        for name, share in zip(self.built.scenario.species, self._outflow, strict=True):
            if share > _NOTICEABLE_OUTFLOW:
                yield (
                    f"'{name}' loses up to {100 * share:.3g} % of its biomass a year through its largest class."
                    " Raise its w_max to its w_inf."
                )

    def _coarse_steps(self) -> Iterator[str]:
        settings, clock = self.built.model.settings[0], self.integrator.clock
        error, allowed = clock["probed_error"] / max(clock["probes"], 1), _COARSE[settings["two_stage"]]
        if error > allowed:
            safe = 0.5 * settings["dt"] * math.sqrt(allowed / min(error, 1.0))
            unit = 10.0 ** math.floor(math.log10(safe))
            safe = unit * max(digit for digit in (1, 2, 5) if digit * unit <= safe * (1 + 1e-9))
            yield (
                f"time.dt = {self.built.scenario.time.dt:g} is too coarse for these dynamics: a step misplaces"
                f" {100 * error:.2g} % of a stock. Use time.dt = {safe:g}, or leave dt out to have it chosen."
            )
