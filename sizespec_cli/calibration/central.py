"""The central model of a scenario's priors, and meeting a known F at MSY or steepness.

Each species is chosen for alone, which is quick, and the whole model then tells by how much that was off.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.calibration.doubts import Doubts, Sample, Value, log_odds, weighted_median
from sizespec_cli.calibration.per_recruit import Alone
from sizespec_cli.calibration.procedure import Match, matched, system_of, written
from sizespec_cli.calibration.response import Response
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.scenario.calibration import Calibration
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.load import changed
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.steady.system import System

_CASES = 128
_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 6
_NEAR = 0.03  # to a known value, at which the rounds end
_ASTRAY = 2.0  # a factor in F at MSY
_AIM = 0.02  # in ln F at MSY: a miss of this size weighs as much as one standard deviation of a prior


class Choice(NamedTuple):
    """For one species. `f_msy` is the one that it would have alone."""

    mortality: float
    capture: float
    steepness: float
    level: float
    f_msy: float


@dataclass
class Centring:
    """What is aimed at for one species, what was chosen, and what the whole model made of that."""

    doubts: Doubts
    priors: Sample
    choice: Choice | None = None
    response: Response | None = None
    aim: float = math.nan
    f_msy: float = math.nan
    steepness: float = math.nan  # found only if it is a target
    correction: float = 1.0  # the whole model's F at MSY over that of the species alone
    shift: float = 0.0  # the log-odds of its steepness alone, less those in the whole model
    is_astray: bool = False  # whether the whole model is far from the aim, or has no highest yield

    @property
    def is_near(self) -> bool:
        seen = self.doubts.seen
        pairs = ((self.f_msy, seen.f_msy), (self.steepness, seen.steepness))
        return not (self.is_astray or any(known and abs(found / known - 1) > _NEAR for found, known in pairs))

    def note(self, f_msy: float) -> None:
        """What the whole model made of the choice."""
        self.is_astray = abs(math.log(f_msy / self.aim)) > math.log(_ASTRAY)
        self.f_msy = math.nan if math.isinf(f_msy) else f_msy
        if self.choice and math.isinf(f_msy):
            self.correction *= _ASTRAY
        elif self.choice and math.isfinite(f_msy):
            self.correction = f_msy / self.choice.f_msy


class Central(NamedTuple):
    match: Match
    stocks: list[Centring]


def has_a_centre(scenario: SpectrumScenario) -> bool:
    seen = [one.observed for one in scenario.species.values() if one.observed]
    return bool(scenario.priors or any(one.f_msy or one.steepness for one in seen))


def central_model(scenario: SpectrumScenario) -> Central:
    base = changed(scenario, _middles(scenario))
    found, random = matched(base), np.random.default_rng(0)
    system = system_of(model := written(found)[0])
    stocks = [
        Centring(doubts := Doubts.of(base, name), Sample.of_priors(doubts, alone, _CASES, random))
        for name, alone in each_alone(system).items()
    ]
    for done in range(1, _MOST_ROUNDS + 1):
        settings, before, alone = dict[str, Any](), [stock.choice for stock in stocks], each_alone(system)
        for stock in stocks:
            name = stock.doubts.name
            stock.choice = _choice(stock, Doubts.of(model, name), alone.get(name))
            settings |= _settings(stock)
        if before == [stock.choice for stock in stocks]:
            break
        found = matched(changed(base, settings))
        system = system_of(model := written(found)[0])
        _compare_with_whole(stocks, system)
        if done >= _FEWEST_ROUNDS and all(stock.is_near for stock in stocks):
            break
    return Central(found, stocks)


def each_alone(system: System) -> dict[str, Alone]:
    """The living species of a system that starts at rest."""
    fish, food = system.flatten(*system.built.initial)
    system.flows(fish, food)
    living = np.flatnonzero(system.by_species(fish)).tolist()
    return {system.built.scenario.species_names[i]: Alone(system, fish, i) for i in living}


def open_resources(scenario: SpectrumScenario) -> list[str]:
    """Those whose level is left to the prior."""
    choices = scenario.calibration or Calibration()
    tables = scenario.resource_tables.items() if scenario.priors and scenario.priors.resource_level else ()
    return [
        str(key[-1])
        for key, one in tables
        if one.dynamics != "fixed" and not choices.resource_level_of(str(key[-1]))
    ]


def _middles(scenario: SpectrumScenario) -> dict[str, Any]:
    """Settings that undo what an earlier calibration moved, and set the resources to their prior's middle."""
    settings: dict[str, Any] = {}
    for name in scenario.species:
        doubts = Doubts.of(scenario, name)
        mortality, capture = (one.central if one else math.nan for one in (doubts.mortality, doubts.capture))
        settings |= doubts.settings(mortality, capture, 0.0) | _noted(doubts, mortality, capture)
    prior = scenario.priors.resource_level if scenario.priors else None
    for name in open_resources(scenario) if prior and prior.median else ():
        settings[dotted(("calibration", "resource_level", name))] = prior and prior.median
    return settings


def _settings(stock: Centring) -> dict[str, Any]:
    if (choice := stock.choice) is None:
        return {}
    return stock.doubts.settings(choice.mortality, choice.capture, choice.level) | _noted(
        stock.doubts, choice.mortality, choice.capture
    )


def _noted(doubts: Doubts, mortality: float, capture: float) -> dict[str, Any]:
    """Settings by which the priors remember their middles, and that these values are not the user's."""
    pairs = (("natural_mortality", doubts.mortality, mortality), ("capture_length", doubts.capture, capture))
    return {
        dotted(("priors", "species", doubts.name, key)): {"median": doubt.median, "chosen": value}
        for key, doubt, value in pairs
        if doubt and doubt.movable
    }


def _choice(stock: Centring, doubts: Doubts, alone: Alone | None) -> Choice | None:
    """The likeliest values that give the F at MSY that is aimed at. `doubts` and `alone` are of the latest model.

    That F is the known one, or else the median of the weighted priors. Only a known one can move a guessed M.
    """
    if alone is None:
        return None
    doubts = replace(doubts, steepness=stock.doubts.steepness)
    weights = stock.priors.weights(stock.correction)
    typical = stock.correction * weighted_median(stock.priors.f_msy, weights) if weights.any() else math.nan
    stock.aim = doubts.seen.f_msy or (typical if doubts.link else math.nan)
    scores = np.meshgrid(
        _scores(doubts.mortality, 9 if doubts.seen.f_msy else 1), _scores(doubts.capture, 25), indexing="ij"
    )
    mortality, capture = (
        (doubt.at(score.ravel()).round(4) if doubt.movable else np.full(score.size, doubt.now))
        if doubt
        else np.full(score.size, usual)
        for doubt, score, usual in zip(
            (doubts.mortality, doubts.capture), scores, (alone.mortality, 1.0), strict=True
        )
    )
    steepness = np.linspace(-4, 4, 161) if doubts.steepness and doubts.steepness.sd else np.zeros(1)
    tried = Sample(doubts, alone, mortality, capture, steepness, stock.shift)
    misfit = tried.misfit_of_f() + steepness**2 + np.square(scores).sum(axis=0).reshape(-1, 1)
    if math.isfinite(stock.aim):
        misfit += np.nan_to_num((np.log(stock.correction * tried.f_msy / stock.aim) / _AIM) ** 2, nan=1e9)
    if not np.isfinite(misfit).any():
        return None
    best = np.unravel_index(misfit.argmin(), misfit.shape)
    values = (tried.mortality, tried.capture, tried.steepness, tried.level, tried.f_msy)
    return Choice(*(float(one[best]) for one in values))


def _scores(doubt: Value | None, count: int) -> Floats:
    return np.linspace(-3, 3, count) if doubt and doubt.movable and doubt.sd and count > 1 else np.zeros(1)


def _compare_with_whole(stocks: list[Centring], system: System) -> None:
    names, alone = system.built.scenario.species_names, each_alone(system)
    for stock in stocks:
        name, choice = stock.doubts.name, stock.choice
        if name not in alone or not alone[name].f:
            continue
        stock.response = response = Response(system, names.index(name), stock.response)
        if math.isfinite(stock.aim):
            stock.note(response.f_msy(stock.correction * choice.f_msy if choice else stock.aim))
        if stock.doubts.seen.steepness:
            stock.steepness = response.steepness()
            if choice and math.isfinite(stock.steepness):
                stock.shift = log_odds(choice.steepness) - log_odds(stock.steepness)
