"""Which cohorts a run follows, and their tracks as pieces of a result."""

import math
from dataclasses import dataclass

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.build import Built
from sizespec_cli.results.record import Record, Variables


@dataclass(frozen=True)
class CohortPlan:
    """`ages` is 0 where none are followed. Without `details` they serve only the larval signals."""

    built: Built
    ages: int
    details: bool

    @classmethod
    def of(cls, built: Built, details: bool, signals: bool) -> "CohortPlan":
        diagnostics = built.scenario.diagnostics
        cohorts = diagnostics.cohorts
        oldest = min(cohorts.max_age, built.scenario.time.years)
        if not details:
            oldest = min(oldest, diagnostics.signals.larval_age + cohorts.age_step)
        wanted = cohorts.enabled and (details or signals)
        return cls(built, max(math.floor(oldest / cohorts.age_step + 1e-9), 1) + 1 if wanted else 0, details)

    @property
    def age(self) -> Floats:
        return (self.built.scenario.diagnostics.cohorts.age_step * np.arange(self.ages)).round(10)

    def opening(self) -> Record:
        if not self.ages:
            return Record()
        about = {"larval_age": self.built.scenario.diagnostics.signals.larval_age}
        return Record({"cohorts/age": self.age} if self.details else {}, {"signals": about})

    def piece(self, first: int, tracks: Floats) -> Variables:
        """From tracks [cohort, age, species, ln w and then ∫ μ dt by cause]."""
        if not self.ages:
            return {}
        scenario = self.built.scenario
        births = scenario.time.start + scenario.diagnostics.cohorts.every * (first + np.arange(len(tracks)))
        hazard = np.stack([tracks[..., 1 + cause] for cause in self.built.causes_at_work], axis=2)
        record = {
            "signals/birth_time": births.round(10),
            "signals/larval_mass": np.exp(self._at_larval_age(tracks[..., 0])),
            "signals/larval_survivorship": np.exp(-self._at_larval_age(hazard)),
        }
        if self.details:
            record["cohorts/birth_time"] = record["signals/birth_time"]
            record["cohorts/mass"] = np.exp(tracks[..., 0])
            record["cohorts/survivorship"] = np.exp(-hazard.sum(axis=2))
            record["cohorts/survivorship_by_cause"] = np.exp(np.negative(hazard, out=hazard), out=hazard)
        return record

    def _at_larval_age(self, values: Floats) -> Floats:
        diagnostics = self.built.scenario.diagnostics
        place = round(diagnostics.signals.larval_age / diagnostics.cohorts.age_step, 9)
        low, high = math.floor(place), math.ceil(place)
        if high >= self.ages:
            return np.full_like(values[:, 0], np.nan)
        return values[:, low] + (place - low) * (values[:, high] - values[:, low])
