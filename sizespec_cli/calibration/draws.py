"""Draws from a scenario's priors, each a model that is calibrated to the same data.

What was changed in the scenario since its calibration is undone first, and done again in each draw afterwards.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from sizespec_cli.blas import one_thread
from sizespec_cli.calibration.central import each_alone, open_resources
from sizespec_cli.calibration.doubts import Doubts, Sample
from sizespec_cli.calibration.per_recruit import Alone
from sizespec_cli.calibration.procedure import matched, moving_species, system_of, validated, written
from sizespec_cli.calibration.response import Response
from sizespec_cli.calibration.targets import Measures, targets_of
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.functions import PowerLaw
from sizespec_cli.scenario.keys import changed_keys, dotted, put, split_key, value_at
from sizespec_cli.scenario.load import changed, since_calibration
from sizespec_cli.scenario.priors import LevelPrior, SpeciesPriors
from sizespec_cli.scenario.species import SearchForFeedingLevel
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.steady.system import System
from sizespec_cli.text import listed

DOUBTS = ("natural mortality", "length at capture", "steepness", "feeding level", "resource level")
_CASES = 400
_USUAL_RESOURCE_LEVEL = 0.9
_NARROWED = 0.5  # of the variance of ln F at MSY: a link that leaves less has mostly decided it


class NotCalibrated(InputError):
    """The scenario has priors, but does not start at an equilibrium that was matched to its data."""


@dataclass(frozen=True)
class PriorDraws:
    """`values` [draw, species, doubt] are in the order of `DOUBTS`, and nan where there is no such number.

    Draw `n` is the same however many there are. Indexing calibrates it, and raises a RunError if that fails.
    """

    calibrated: SpectrumScenario
    later: dict[Key, Any]  # what was changed since
    settings: list[dict[str, Any]]
    values: Floats
    met: list[bool]  # for each target, by the central model
    remarks: tuple[Remark, ...]

    def __len__(self) -> int:
        return len(self.settings)

    def __getitem__(self, number: int) -> SpectrumScenario:
        settings = self.settings[number]
        with one_thread(), np.errstate(all="ignore"):
            try:
                found = matched(changed(self.calibrated, settings))
            except RunError:
                level = self.values[number, 0, DOUBTS.index("resource level")]
                at = "" if math.isnan(level) else f", whose resource level is {level:.2f}"
                raise RunError(f"No equilibrium was found for this draw{at}.") from None
            for target, met in zip(found.matching.targets, self.met, strict=True):
                if met and (target.cause or not found.matching.present[target.i]):
                    raise RunError(f"The {target.label} of '{target.species}' cannot be met in this draw.")
            data = written(found)[0].to_dict()
        for key, value in self.later.items():
            data = put(data, key, value)
        return validated(data, self.calibrated)


def prior_draws(scenario: SpectrumScenario, count: int) -> PriorDraws:
    data = original = {name: part for name, part in scenario.to_dict().items() if name != "sweep"}
    for key, value in since_calibration(scenario).items():
        data = put(data, split_key(key), None if value == "none" else value)
    calibrated = validated(data, scenario)
    later = {key: value_at(original, key) for key in changed_keys(data, original)}
    with one_thread(), np.errstate(all="ignore"):
        system = system_of(calibrated)
        if not calibrated.calibration or moving_species(system):
            raise NotCalibrated(
                f"{scenario.source} is not calibrated, or has been edited since, so nothing can be drawn from its"
                " priors. Run `sizespec calibrate`, and make later changes with --set or in a file that extends it."
            )
        targets = targets_of(calibrated)
        modelled = Measures(system).modelled(targets, *system.flatten(*system.built.initial))
        met = [
            math.isclose(value, one.observed, rel_tol=1e-3)
            for one, value in zip(targets, modelled, strict=True)
        ]
        drawing = _Drawing(calibrated, count)
        for name, alone in each_alone(system).items():
            drawing.add(Doubts.of(calibrated, name), alone, system)
    return PriorDraws(calibrated, later, drawing.settings, drawing.values, met, tuple(drawing.remarks()))


class _Drawing:
    """Each species is weighted alone, because joint weights over a dozen would fall on one draw."""

    def __init__(self, scenario: SpectrumScenario, count: int) -> None:
        assert scenario.priors is not None
        self._scenario, self._priors, self._count = scenario, scenario.priors, count
        self.settings: list[dict[str, Any]] = [{} for _ in range(count)]
        self.values = np.full((count, len(scenario.species), len(DOUBTS)), np.nan)
        self._named: dict[str, list[str]] = {"link": [], "steepness": [], "f": [], "contradicted": []}
        if (prior := self._priors.resource_level) and (resources := open_resources(scenario)):
            levels = _levels(prior, _USUAL_RESOURCE_LEVEL, self._random(0, 0), count)
            self.values[..., 4] = levels[:, None]
            for settings, level in zip(self.settings, levels.tolist(), strict=True):
                settings |= {dotted(("calibration", "resource_level", name)): level for name in resources}

    def add(self, doubts: Doubts, alone: Alone, system: System) -> None:
        i = self._scenario.species_names.index(doubts.name)
        self._add_feeding(i, doubts.name)
        sample = Sample.of_priors(doubts, alone, _CASES, self._random(i, 1))
        weights = sample.weights(_correction(doubts, alone, system, i))
        if not weights.any():
            self._named["contradicted"].append(doubts.name)
            return
        places = self._random(i, 2).uniform(size=self._count)
        picks = np.searchsorted(np.cumsum(weights), places * weights.sum())
        columns = [
            one.flat[picks] for one in (sample.mortality, sample.capture, sample.steepness, sample.level)
        ]
        for place, doubt in enumerate((doubts.mortality, doubts.capture, doubts.steepness)):
            if doubt and doubt.sd:
                self.values[:, i, place] = columns[place]
        for settings, (mortality, capture, _, level) in zip(
            self.settings, np.transpose(columns).tolist(), strict=True
        ):
            settings |= doubts.settings(mortality, capture, level)
        self._note(doubts, alone, sample, weights)

    def remarks(self) -> Iterator[Remark]:
        sentences = {
            "link": (
                "from-link",
                "F at MSY of {} comes mostly from its link to M, a rule of thumb, and not from the data.",
            ),
            "steepness": (
                "assumed-steepness",
                "The steepness of {} is assumed, and with it the F of collapse and the unfished stock.",
            ),
            "f": (
                "assumed-f",
                "The present F of {} rests on no data, and is the same in all draws. Give a catch and a stock size.",
            ),
            "contradicted": (
                "priors-contradicted",
                "Nothing within the priors lets {} bear its catch, so its own numbers are not varied.",
            ),
        }
        for key, (code, sentence) in sentences.items():
            if names := self._named[key]:
                whom = "every species" if len(names) == len(self._scenario.species) > 1 else listed(names, 12)
                yield Remark(code, sentence.format(whom), ", ".join(names))

    def _note(self, doubts: Doubts, alone: Alone, sample: Sample, weights: Floats) -> None:
        if not alone.f:
            return
        spreads = [
            np.cov(np.log(sample.f_msy[one > 0]), aweights=one[one > 0], ddof=0)
            for one in (weights, sample.weights(1.0, linked=False))
        ]
        for key, applies in (
            ("link", doubts.link and not doubts.seen.f_msy and spreads[0] < _NARROWED * spreads[1]),
            ("steepness", doubts.level is not None and not doubts.seen.steepness),
            ("f", not (alone.f_is_known or doubts.seen.f)),
        ):
            if applies:
                self._named[key].append(doubts.name)

    def _add_feeding(self, i: int, name: str) -> None:
        """A fish eats as much as before, nearer to or farther from satiation."""
        species, prior = (
            self._scenario.species[name],
            self._priors.species.get(name, SpeciesPriors()).feeding_level,
        )
        if not (prior and isinstance(species.search, SearchForFeedingLevel) and species.max_intake):
            return
        now, key = (
            species.search.feeding_level,
            "value" if isinstance(species.max_intake, PowerLaw) else "scale",
        )
        self.values[:, i, 3] = levels = _levels(prior, now, self._random(i, 3), self._count)
        for settings, level in zip(self.settings, levels.tolist(), strict=True):
            settings[dotted(("species", name, "search", "feeding_level"))] = level
            settings[dotted(("species", name, "max_intake", key))] = (
                getattr(species.max_intake, key) * now / level
            )

    def _random(self, species: int, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self._scenario.seed, species, purpose])


def _levels(prior: LevelPrior, usual: float, random: np.random.Generator, count: int) -> Floats:
    return expit(logit(prior.median or usual) + prior.sd * random.standard_normal(count)).clip(1e-3, 1 - 1e-4)


def _correction(doubts: Doubts, alone: Alone, system: System, i: int) -> float:
    """The whole model's F at MSY over that of the species alone, as it is now."""
    if not alone.f or not (doubts.link or doubts.seen.f_msy):
        return 1.0
    cases = alone.cases(np.array([alone.mortality]), np.ones(1))
    own = float(cases.f_msy(cases.steepness(alone.level))[0, 0])
    ratio = Response(system, i).f_msy(own) / own
    return ratio if math.isfinite(ratio) else 1.0
