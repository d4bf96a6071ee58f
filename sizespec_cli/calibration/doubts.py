"""One species' priors, set beside what the scenario already decides, and the values that they make likely."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from sizespec_cli.calibration.per_recruit import Alone, Cases
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.scenario.calibration import Calibration, Observed
from sizespec_cli.scenario.fishing import Selectivity
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.priors import (
    CapturePrior,
    LinkPrior,
    MortalityPrior,
    Priors,
    SpeciesPriors,
    SteepnessPrior,
)
from sizespec_cli.scenario.reproduction import ConstantRecruits
from sizespec_cli.scenario.spectrum import SpectrumScenario

KNOWN_SD = 0.1  # of the logarithm of a known F at MSY
ASSESSED_SD = 0.3  # An assessed F is a mean over ages, and ours is the highest over sizes.
_FITTED_SD = 0.05  # of a length at capture that was fitted to the catch's lengths
_LEAST_LEVEL = 0.02
_HEAVIEST_F = 2.0  # A selectivity with which the catch needs more is taken as impossible.
_LONGEST_CAPTURE = 0.9  # of the asymptotic length
_STEEPNESSES = 16  # for each case of a sample
_LENGTHS = ("l50", "length", "l25", "l50_right", "l25_right")


class Value(NamedTuple):
    """A log-normal doubt about a number of the model."""

    now: float
    median: float
    sd: float
    movable: bool  # whether the central model may leave the median

    def at(self, scores: Floats) -> Floats:
        return self.median * np.exp(self.sd * scores)

    @property
    def central(self) -> float:
        return self.median if self.movable else self.now


@dataclass(frozen=True)
class Doubts:
    """`mortality` and `capture` are None where the scenario has no such number. Without `steepness`, `level` holds."""

    scenario: SpectrumScenario
    name: str
    seen: Observed
    mortality: Value | None
    capture: Value | None
    steepness: SteepnessPrior | None
    level: float | None  # None if recruitment is constant
    link: LinkPrior | None

    @classmethod
    def of(cls, scenario: SpectrumScenario, name: str) -> "Doubts":
        priors, species = scenario.priors or Priors(), scenario.species[name]
        own, seen = priors.species.get(name, SpeciesPriors()), species.observed or Observed()
        choices = scenario.calibration or Calibration()
        steepness = own.steepness or priors.steepness
        if seen.steepness:
            steepness = SteepnessPrior(median=seen.steepness, sd=0.0)
        elif seen.f_msy and not steepness:  # With no prior, any steepness will do that meets the target.
            steepness = SteepnessPrior(median=0.8, sd=1.5)
        constant = isinstance(species.reproduction.limit, ConstantRecruits)
        capture = _value(capture_length(scenario, name), own.capture_length)
        if capture and seen.lengths:
            capture = Value(capture.now, capture.now, min(capture.sd, _FITTED_SD), False)
        return cls(
            scenario, name, seen, _value(seen.mortality, own.natural_mortality), capture,
            None if constant or choices.sets_level_of(name) else steepness,
            None if constant else choices.reproduction_level_of(name), own.f_msy_per_m or priors.f_msy_per_m,
        )  # fmt: skip

    def steepness_at(self, scores: Floats, shift: float = 0.0) -> Floats:
        assert self.steepness is not None
        return 0.2 + 0.8 * expit(log_odds(self.steepness.median) + shift + self.steepness.sd * scores)

    def settings(self, mortality: float, capture: float, level: float) -> dict[str, Any]:
        """Those that give the model these values."""
        settings: dict[str, Any] = {}
        if self.mortality and mortality != self.mortality.now:
            key = "natural_mortality" if self.seen.natural_mortality else "guessed_mortality"
            settings[dotted(("species", self.name, "observed", key))] = mortality
        if self.capture and capture != self.capture.now:
            for gear, selectivity in _selectivities(self.scenario, self.name).items():
                keys = selectivity.model_dump(exclude_none=True)
                for key in keys.keys() & _LENGTHS:
                    keys[key] = float(f"{keys[key] * capture / self.capture.now:.7g}")
                settings[dotted(("gears", gear, "species_selectivity", self.name))] = keys
        if self.steepness and level > 0:
            settings[dotted(("calibration", "reproduction_level", self.name))] = level
        return settings


class Sample:
    """The species alone under many values of its doubts. The attributes are [case, steepness].

    The arguments are standard normal scores: [case], and for the steepness anything that broadcasts.
    """

    def __init__(
        self,
        doubts: Doubts,
        alone: Alone,
        mortality: Floats,
        capture: Floats,
        steepness: Floats,
        shift: float = 0.0,
    ) -> None:
        self._doubts = doubts
        stretch = capture / doubts.capture.now if doubts.capture else np.ones_like(capture)
        cases = alone.cases(mortality, stretch)
        self.steepness, self.level = self._recruitment(cases, steepness, shift)
        self.f_msy = cases.f_msy(self.steepness) if alone.f else np.full_like(self.level, np.nan)
        self.mortality, self.capture, self.f_now, self.realised = (
            np.broadcast_to(values[:, None], self.level.shape)
            for values in (mortality, capture, cases.f_now, alone.realised(mortality))
        )
        self.possible = self.f_now <= max(_HEAVIEST_F, 1.1 * alone.f)
        if doubts.steepness:
            self.possible &= (self.level > _LEAST_LEVEL) & (cases.efficiency[:, None] <= 1 - self.level)
        if doubts.capture:
            longest = max(_LONGEST_CAPTURE * _asymptotic_length(doubts), doubts.capture.median)
            self.possible &= self.capture <= longest

    @classmethod
    def of_priors(cls, doubts: Doubts, alone: Alone, count: int, random: np.random.Generator) -> "Sample":
        """A Latin hypercube, so that few cases cover the priors evenly."""
        scores = ndtri((np.arange(count) + 0.5) / count)
        mortality = doubts.mortality.at(scores) if doubts.mortality else np.full(count, alone.mortality)
        capture = doubts.capture.at(random.permutation(scores)) if doubts.capture else np.ones(count)
        steepness = ndtri(
            (np.arange(_STEEPNESSES) + random.uniform(1e-3, 1 - 1e-3, (count, 1))) / _STEEPNESSES
        )
        return cls(doubts, alone, mortality, capture, steepness)

    def misfit_of_f(self) -> Floats:
        """−2 ln of how well the present F agrees with an assessed one; inf for what is not possible."""
        assessed = self._doubts.seen.f
        misfit = (np.log(self.f_now / assessed) / ASSESSED_SD) ** 2 if assessed and self.f_now.any() else 0.0
        return np.where(self.possible, misfit, np.inf)

    def weights(self, correction: float, linked: bool = True) -> Floats:
        """They add up to 1, or to 0 if nothing is possible. `correction` turns an F at MSY into the whole model's."""
        misfit, known, link = self.misfit_of_f(), self._doubts.seen.f_msy, self._doubts.link
        if linked and (known or link) and np.isfinite(self.f_msy).any():
            centre, sd = np.full_like(self.realised, known), KNOWN_SD
            if link and not known:
                centre, sd = link.median * self.realised, link.sd
            misfit = misfit + np.nan_to_num((np.log(correction * self.f_msy / centre) / sd) ** 2, nan=np.inf)
        weights = np.nan_to_num(np.exp((misfit.min() - misfit) / 2))
        return weights / (weights.sum() or 1)

    def _recruitment(self, cases: Cases, scores: Floats, shift: float) -> tuple[Floats, Floats]:
        doubts, count = self._doubts, len(cases.f_now)
        if doubts.steepness:
            steepness = doubts.steepness_at(scores, shift) * np.ones((count, 1))
            return steepness, cases.level(steepness)
        level = 1 - 1e-9 if doubts.level is None else doubts.level
        return cases.steepness(level), np.full((count, 1), level)


def log_odds(steepness: float) -> float:
    return float(logit(np.clip((steepness - 0.2) / 0.8, 1e-6, 1 - 1e-6)))


def weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values, axis=None)
    return float(values.flat[order[np.searchsorted(np.cumsum(weights.flat[order]), 0.5 * weights.sum())]])


def capture_length(scenario: SpectrumScenario, name: str) -> float | None:
    """That of the species' first gear, if all its gears are set by lengths."""
    lengths = [
        getattr(one, "l50", None) or getattr(one, "length", None)
        for one in _selectivities(scenario, name).values()
    ]
    return lengths[0] if lengths and all(isinstance(length, float) for length in lengths) else None


def _selectivities(scenario: SpectrumScenario, name: str) -> dict[str, Selectivity]:
    return {
        label: selectivity
        for label, gear in scenario.gears.items()
        if gear.catchability_of(name) and (selectivity := gear.selectivity_of(name))
    }


def _asymptotic_length(doubts: Doubts) -> float:
    species = doubts.scenario.species[doubts.name]
    assert species.length_weight is not None
    return float((species.w_inf / species.length_weight.a) ** (1 / species.length_weight.b))


def _value(now: float | None, prior: MortalityPrior | CapturePrior | None) -> Value | None:
    if now is None:
        return None
    if prior is None:
        return Value(now, now, 0.0, False)
    ours = prior.chosen is not None and math.isclose(now, prior.chosen, rel_tol=1e-5)
    return Value(now, (prior.median if ours or prior.chosen is None else None) or now, prior.sd, ours)
