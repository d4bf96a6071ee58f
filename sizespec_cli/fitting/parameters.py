"""The keys that are estimated, with their priors.

A *point* holds each parameter on the scale of its prior: its logarithm if that is log-normal or log-uniform.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError, did_you_mean, suggest
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.fit import Fit, NormalPrior, UniformPrior
from sizespec_cli.scenario.keys import dotted, matches, split_key, value_at, with_key
from sizespec_cli.scenario.quantities import in_base_units
from sizespec_cli.scenario.spectrum import SpectrumScenario

_NOT_OF_THE_MODEL = ("time", "grid", "diagnostics", "calibration", "start")
_MOST = 200
_HUGE = 1e40
_INSIDE = 0.01  # A search starts at least this many of the prior's standard deviations from a bound.


class _Prior(NamedTuple):
    given: float  # the scenario's value
    centre: float
    sd: float
    low: float
    high: float


@dataclass(frozen=True)
class Parameters:
    """Arrays are by parameter. A uniform prior's `centre` and `sd` follow from its bounds.

    `low` and `high` are those bounds, or the limits of the key itself, such as 0 and 1 for a share.
    """

    keys: list[Key]
    types: list[str]
    given: Floats
    centre: Floats
    sd: Floats
    low: Floats
    high: Floats

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def names(self) -> list[str]:
        return [dotted(key) for key in self.keys]

    @property
    def logarithmic(self) -> Any:
        return np.array([name.startswith("log-") for name in self.types])

    @property
    def uniform(self) -> Any:
        return np.array([name.endswith("uniform") for name in self.types])

    @property
    def given_point(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.where(self.logarithmic, np.log(np.maximum(self.given, 0)), self.given)

    @property
    def start(self) -> Floats:
        """The scenario's values, moved within the bounds."""
        point = np.where(np.isfinite(self.given_point), self.given_point, self.centre)
        margin = _INSIDE * np.minimum(self.sd, self.unit)
        return np.clip(point, self.low + margin, self.high - margin)

    @property
    def unit(self) -> Floats:
        """A large change of each: a factor of e or its own size, but no more than its prior's spread."""
        size = np.where(self.logarithmic, 1.0, np.abs(self.given))
        return np.where(size > 0, np.minimum(size, self.sd), self.sd)

    def values(self, points: Floats) -> Floats:
        """As the scenario takes them."""
        with np.errstate(over="ignore"):
            return np.where(self.logarithmic, np.exp(points), points)

    def pull(self, points: Floats) -> Floats:
        """How many standard deviations each lies from the middle of its normal prior; 0 for the others."""
        return np.where(self.uniform, 0.0, (points - self.centre) / self.sd)

    def log_prior(self, points: Floats) -> Any:
        inside = ((self.low <= points) & (points <= self.high)).all(axis=-1)
        return np.where(inside, -0.5 * (self.pull(points) ** 2).sum(axis=-1), -np.inf)

    def from_scores(self, scores: Floats) -> Floats:
        """The points at these standard normal scores of the priors."""
        from scipy.special import ndtr

        even = math.sqrt(12) * (ndtr(scores) - 0.5)
        return self.centre + self.sd * np.where(self.uniform, even, scores)

    def drawn(self, random: np.random.Generator, count: int) -> Floats:
        """Points from the priors, which are cut off at the keys' limits."""
        from scipy.special import ndtr, ndtri

        low, high = (ndtr(self.scores(side)) for side in (self.low, self.high))
        scores = ndtri(np.clip(random.uniform(low, high, (count, len(self))), 1e-15, 1 - 1e-15))
        return np.clip(self.from_scores(scores), self.low, self.high)

    def scores(self, points: Floats) -> Floats:
        from scipy.special import ndtri

        standard = (points - self.centre) / self.sd
        return np.where(
            self.uniform, ndtri(np.clip(standard / math.sqrt(12) + 0.5, 1e-15, 1 - 1e-15)), standard
        )


def parameters_of(fit: Fit, model: dict[str, Any], source: str) -> Parameters:
    """`model` holds the scenario's keys."""
    if not fit.parameters:
        keys = ['"species.*.reproduction.limit.maximum"']
        keys += ['"gears.*.catchability.*"'] if any(data.removals for data in fit.data.values()) else []
        raise InputError(
            f"{source}: has nothing to estimate. Add a table such as this, for the stocks' sizes"
            f"{' and their F before the data' if keys[1:] else ''}:\n[fit.parameters.levels]\n"
            f'keys = [{", ".join(keys)}]\nprior = {{ type = "log-normal", sd = 1 }}'
        )
    found: dict[Key, tuple[NormalPrior | UniformPrior, float, str]] = {}
    for name, group in fit.parameters.items():
        place = f"{source}: {dotted(('fit', 'parameters', name))}"
        for text in group.keys:
            for key, value in _numbers_at(text, model, place):
                if key in found:
                    raise InputError(f"{place}: {dotted(key)} is a parameter twice. Name it only once.")
                _require_suitable_units(group.prior, model, key, place)
                found[key] = group.prior, value, f"{place}: {dotted(key)}"
    if len(found) > _MOST:
        raise InputError(f"{source}: fit has {len(found)} parameters; the limit is {_MOST}. Estimate fewer.")
    limits = zip(_limits(model, list(found), -1), _limits(model, list(found), 1), strict=True)
    priors = [_prior(*one, own) for one, own in zip(found.values(), limits, strict=True)]
    return Parameters(list(found), [prior.type for prior, _, _ in found.values()], *np.array(priors).T)


def _require_suitable_units(
    prior: NormalPrior | UniformPrior, model: dict[str, Any], key: Key, place: str
) -> None:
    for given in [prior.median] if isinstance(prior, NormalPrior) else prior.bounds or ():
        if isinstance(given, str):
            same_kind = f"{value_at(model, key)!r} {in_base_units(given)[1]}"
            try:
                SpectrumScenario.model_validate(with_key(model, key, same_kind))
            except ValidationError:
                raise InputError(
                    f'{place}: {dotted(key)} cannot be "{given}". Give the prior in its units.'
                ) from None


def _limits(model: dict[str, Any], keys: list[Key], side: int) -> list[float]:
    """The lowest or highest value that each key takes, as the scenario's refusal of a huge one tells."""
    limits = {side * _HUGE * (number + 1): side * math.inf for number in range(len(keys))}
    for key, huge in zip(keys, limits, strict=True):
        model = with_key(model, key, huge)
    try:
        SpectrumScenario.model_validate(model)
    except ValidationError as refusal:
        for error in refusal.errors():
            if error["type"].startswith(("greater_than", "less_than")) and error["input"] in limits:
                (limits[error["input"]],) = error["ctx"].values()
    except ArithmeticError:
        pass  # A search still finds the limits, as bad points.
    return list(limits.values())


def _numbers_at(text: str, model: dict[str, Any], place: str) -> list[tuple[Key, float]]:
    wanted = split_key(text)
    model = {name: part for name, part in model.items() if name not in _NOT_OF_THE_MODEL}
    found = list(matches(model, wanted, ()))
    numbers = [(key, value) for key, value in found if isinstance(value, float)]
    if wanted[0] in _NOT_OF_THE_MODEL or (found and all(type(value) is int for _, value in found)):
        raise InputError(f"{place}: {text} is a setting, not a number of the model. Leave it out.")
    if found and not numbers:
        below = found[0][1]
        inner = [name for name in below if isinstance(below[name], float)] if isinstance(below, dict) else []
        hint = f"Did you mean '{text}.{inner[0]}'?" if inner else "Name a key that holds one number."
        raise InputError(f"{place}: {text} is not a number. {hint}")
    if not numbers:
        raise InputError(f"{place}: the scenario has no {text}. {_nearest(model, wanted)}")
    return numbers


def _nearest(model: dict[str, Any], wanted: Key) -> str:
    """Advice on the first part of the key that nothing matches."""
    depth = next(n for n in range(len(wanted)) if not any(matches(model, wanted[: n + 1], ())))
    known = dict.fromkeys(str(key[-1]) for key, _ in matches(model, (*wanted[:depth], "*"), ()))
    part = str(wanted[depth])
    return (
        did_you_mean(part, known)
        or f"Give it a value to start from, or mend '{part}'. {suggest(part, known)}"
    )


def _prior(
    prior: NormalPrior | UniformPrior, value: float, place: str, limits: tuple[float, float]
) -> _Prior:
    scaled = math.log if prior.type.startswith("log-") else float
    lowest, highest = (-math.inf if scaled is math.log and end <= 0 else scaled(end) for end in limits)
    if isinstance(prior, NormalPrior):
        median = value if prior.median is None else in_base_units(prior.median)[0]
        if scaled is math.log and median <= 0:
            raise InputError(
                f"{place} is {value:g}, which has no logarithm. Give the prior a median above 0."
            )
        return _Prior(value, scaled(median), prior.sd, lowest, highest)
    if prior.factor and (value == 0 or (scaled is math.log and value < 0)):
        raise InputError(f"{place} is {value:g}, so a factor cannot bound it. Give the prior bounds instead.")
    factor = prior.factor or 1.0
    ends = [in_base_units(end)[0] for end in prior.bounds or (value / factor, value * factor)]
    low, high = sorted(map(scaled, ends))
    low, high = max(low, lowest), min(high, highest)
    if low >= high:
        raise InputError(
            f"{place} must be from {limits[0]:g} to {limits[1]:g}. Move the prior's bounds there."
        )
    return _Prior(value, (low + high) / 2, (high - low) / math.sqrt(12), low, high)
