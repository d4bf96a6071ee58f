"""The joint posterior of a fit's parameters and its year classes.

Here a *point* holds the parameters, and then each species' deviations: the logarithms of its yearly factors on
recruitment. Those are a first-order autoregression with a mean factor of 1. A spin-up repeats the first year, so the
first deviation then stands for the mean of the last few year classes, which make up the stock at the start.

Given the spreads and autocorrelations, of deviations and of errors, the posterior of the linearised model is normal.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cho_solve, solve_triangular

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.likelihood import FADING
from sizespec_cli.fitting.mixture import LogFactors, correlations
from sizespec_cli.fitting.posterior import Posterior

_USUAL_SD, _DOUBT_OF_SD = 0.5, 0.8  # The spread's prior is log-normal: 95 % from 0.1 to 2.4.
_SPREADS = np.geomspace(0.03, 3, 40)
_FIRST_STOCK = 5  # year classes
_ON_BOUND = 1e-6  # of a parameter's unit


class Linear(NamedTuple):
    """The model near a point: the residuals there, and the slopes [residual, unknown] of its series."""

    point: Floats
    residuals: Floats
    slopes: Floats

    def residuals_at(self, points: Floats) -> Floats:
        return self.residuals - (points - self.point) @ self.slopes.T


@dataclass(frozen=True)
class Weights:
    """What some spreads and autocorrelations make of the posterior."""

    errors: list[tuple[slice, Floats]]  # each series' residuals, and their inverse covariance
    prior: Floats  # the inverse covariance of the point
    pull: Floats  # that times its mean
    spreads: Floats  # σ and ρ of the deviations [species, 2]

    def times(self, columns: Floats) -> Floats:
        return np.concatenate([precision @ columns[rows] for rows, precision in self.errors])

    def log(self, point: Floats, residuals: Floats) -> float:
        return float(
            self.pull @ point - 0.5 * (residuals @ self.times(residuals) + point @ self.prior @ point)
        )


class Normal(NamedTuple):
    """The log-posterior near a point. It has no slope in a parameter that is `stuck` against a bound."""

    curvature: Floats
    gradient: Floats
    stuck: Any


class Joint:
    def __init__(self, posterior: Posterior) -> None:
        problem = posterior.problem
        self._posterior, self._errors = posterior, posterior.likelihood.mixtures
        parameters, years = problem.parameters, len(problem.observations.years)
        self._places = [
            slice(first := len(parameters) + n * years, first + years)
            for n in range(len(problem.year_classes))
        ]
        self._classes = _prior(years, bool(problem.model["time"].get("spin_up")))

        def padded(values: Floats, fill: float) -> Floats:
            return np.append(values, np.full(len(self._places) * years, fill))

        self.low, self.high = padded(parameters.low, -np.inf), padded(parameters.high, np.inf)
        self.unit, self._centre = padded(parameters.unit, 1), padded(parameters.centre, 0)
        self._normal = padded(~parameters.uniform / parameters.sd**2, 0)
        self._uniform = padded(parameters.uniform / parameters.sd**2, 0)  # as in `search.curvature`

    def linear(self, point: Floats, logs: Floats, slopes: Floats) -> Linear:
        likelihood, kept = self._posterior.likelihood, self._posterior.fitted
        return Linear(point, likelihood.residuals(logs[:, kept]), likelihood.picked(slopes[:, kept]))

    def normal(self, weights: Weights, at: Linear) -> Normal:
        weighted = weights.times(at.slopes)
        gradient = at.residuals @ weighted + weights.pull - weights.prior @ at.point
        stuck = np.where(gradient > 0, self.high - at.point, at.point - self.low) < _ON_BOUND * self.unit
        curvature = at.slopes.T @ weighted + weights.prior + np.diag(self._uniform)
        return Normal(curvature, np.where(stuck, 0, gradient), stuck)

    def first_weights(self, at: Linear) -> Weights:
        """The errors are those of the residuals, and the deviations have the usual spread."""
        usual = np.zeros((len(self._classes.rho), len(_SPREADS)))
        usual[:, np.searchsorted(_SPREADS, _USUAL_SD)] = 1 / len(usual)
        errors = [one.shares(at.residuals[rows]) for rows, one in self._errors]
        return self._weights(errors, [usual] * len(self._places))

    def improved(self, weights: Weights, at: Linear, rounds: int) -> Weights:
        """By expectation-maximisation of the linearised model's marginal likelihood."""
        for _ in range(rounds):
            normal = self.normal(weights, at)
            root = solve_triangular(np.linalg.cholesky(normal.curvature), np.eye(len(at.point)), lower=True).T
            mean, spread = at.point + root @ (normal.gradient @ root), at.slopes @ root
            residuals = at.residuals_at(mean)
            weights = self._weights(
                [one.shares(residuals[rows], spread[rows] @ spread[rows].T) for rows, one in self._errors],
                [self._classes.shares(mean[own], root[own] @ root[own].T) for own in self._places],
            )
        return weights

    def gibbs_step(self, weights: Weights, at: Linear, random: np.random.Generator) -> tuple[Floats, Weights]:
        """A point drawn given the weights, and weights drawn given that point."""
        normal = self.normal(weights, at)
        lower = np.linalg.cholesky(normal.curvature)
        mean = at.point + cho_solve((lower, True), normal.gradient)
        for count in (1, 100):
            points = mean + solve_triangular(lower.T, random.standard_normal((len(mean), count))).T
            inside = np.clip(points, self.low, self.high)
            if (beyond := np.abs((points - inside) / self.unit).sum(axis=1)).min() == 0:
                break
        point = inside[beyond.argmin()]
        residuals = at.residuals_at(point)
        return point, self._weights(
            [one.drawn(residuals[rows], random) for rows, one in self._errors],
            [self._classes.drawn(point[own], random) for own in self._places],
        )

    def _weights(self, errors: list[Floats], classes: list[Floats]) -> Weights:
        prior, pull = np.diag(self._normal), self._normal * self._centre
        for own, shares in zip(self._places, classes, strict=True):
            prior[own, own], pull[own] = self._classes.precision(shares), self._classes.pull(shares)
        pairs = zip(self._errors, errors, strict=True)
        precisions = [(rows, one.precision(shares)) for (rows, one), shares in pairs]
        return Weights(precisions, prior, pull, np.array(list(map(self._classes.means, classes))))


def _prior(years: int, spun_up: bool) -> LogFactors:
    before = _FIRST_STOCK - 1 if spun_up else 0
    means = np.eye(before + years)[before:]
    means[0, : before + 1] = 1 / (before + 1)
    rho = FADING * (np.arange(10) + 0.5) / 10
    correlated = means @ correlations(rho, np.arange(float(before + years))) @ means.T
    return LogFactors(rho, correlated, _SPREADS, -0.5 * (np.log(_SPREADS / _USUAL_SD) / _DOUBT_OF_SD) ** 2)
