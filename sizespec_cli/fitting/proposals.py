"""Proposals for Markov chains, shaped like the points seen so far.

A `Shape` is a Student's t distribution, either of the points themselves or of their normal scores, which follows
skewed and bounded posteriors. A proposal keeps part of the present point and draws the rest afresh from the shape
(the preconditioned Crank-Nicolson move). The better the shape, the more can be fresh: with all of
it, each run of the model gives an independent draw.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.parameters import Parameters

_FREEDOM = 10  # of the t distribution, whose tails must be no lighter than the posterior's
_KNOTS = np.linspace(-1.8, 1.8, 7)
_FAR = 1e4
_SECOND_SHAPE = 0.15  # the share of proposals from the shape that fits worse


class Shape:
    def __init__(self, parameters: Parameters, points: Floats, by_scores: bool) -> None:
        self._parameters, self._knots = parameters, None
        if by_scores:
            knots = np.quantile(parameters.scores(points), ndtr(_KNOTS), axis=0)
            knots += (1e-9 + 1e-2 * np.ptp(knots, axis=0)) * _KNOTS[:, None]  # so that no two are equal
            ends = knots[[0, -1]] + _FAR * (knots[[0, -1]] - knots[[1, -2]]) / np.diff(_KNOTS)[0]
            self._knots = np.vstack([ends[0], knots, ends[1]]).T
            self._levels = np.concatenate([[_KNOTS[0] - _FAR], _KNOTS, [_KNOTS[-1] + _FAR]])
        warped = self._warped(points)[0]
        self._mean = warped.mean(axis=0)
        self._sd = np.maximum(warped.std(axis=0), 1e-9 * (1 if by_scores else parameters.unit))
        standard = (warped - self._mean) / self._sd
        sizes, axes = np.linalg.eigh(standard.T @ standard / len(points))
        roots = np.sqrt(np.maximum(sizes, 1e-10) * (_FREEDOM - 1) / _FREEDOM)
        self._root, self._inverse = (axes * roots) @ axes.T, (axes / roots) @ axes.T
        self._log_volume = np.log(roots).sum() + np.log(self._sd).sum()

    def log_density(self, points: Floats) -> Floats:
        return self._whitened(points)[1]

    def step(self, points: Floats, fresh: Floats, random: Any) -> tuple[Floats, Floats]:
        """New points with the share `fresh` of each variance redrawn, and the logarithm of Hastings' ratio."""
        white, before = self._whitened(points)
        size = (_FREEDOM + (white**2).sum(axis=1)) / random.chisquare(_FREEDOM + white.shape[1], len(white))
        white = np.sqrt(1 - fresh) * white + np.sqrt(fresh * size[:, None]) * random.standard_normal(
            white.shape
        )
        moved = self._mean + self._sd * (white @ self._root)
        if self._knots is not None:
            scores = [
                np.interp(column, self._levels, knots)
                for column, knots in zip(moved.T, self._knots, strict=True)
            ]
            moved = self._parameters.from_scores(np.transpose(scores))
        return moved, before - self.log_density(moved)

    def _whitened(self, points: Floats) -> tuple[Floats, Floats]:
        warped, log_stretch = self._warped(points)
        white = (warped - self._mean) / self._sd @ self._inverse
        tails = -0.5 * (_FREEDOM + white.shape[1]) * np.log1p((white**2).sum(axis=1) / _FREEDOM)
        return white, tails + log_stretch - self._log_volume

    def _warped(self, points: Floats) -> tuple[Floats, Any]:
        """With the logarithm of the warp's Jacobian."""
        if self._knots is None:
            return points, 0.0
        parameters = self._parameters
        scores = parameters.scores(points)
        piece = (scores[..., None] > self._knots[:, 1:-1]).sum(axis=-1)
        cell = np.arange(len(parameters)), piece
        slope = (np.diff(self._levels) / np.diff(self._knots))[cell]
        of_scores = parameters.uniform * (0.5 * scores**2 + 0.5 * np.log(np.pi / 6)) - np.log(parameters.sd)
        return self._levels[piece] + slope * (scores - self._knots[cell]), (np.log(slope) + of_scores).sum(
            axis=1
        )


@dataclass(frozen=True)
class Proposal:
    """Gives new points, and the logarithm of Hastings' ratio. `reach` is the typical share that is drawn afresh."""

    shapes: list[Shape]
    reach: float

    @classmethod
    def like(cls, parameters: Parameters, points: Floats, reach: float) -> "Proposal":
        shapes = [Shape(parameters, points, by_scores) for by_scores in (False, True)]
        return cls(sorted(shapes, key=lambda shape: -shape.log_density(points).mean()), reach)

    def __call__(self, points: Floats, random: Any) -> tuple[Floats, Floats]:
        """Half of the moves renew a little of every parameter, and the others all of a few."""
        count, size = points.shape
        share = np.minimum(self.reach * 3 ** random.uniform(-1, 1, (count, 1)), 1)
        few = random.uniform(size=points.shape).argsort(axis=1) < np.floor(
            share * size + random.uniform(size=(count, 1))
        )
        by_few = (random.uniform(size=(count, 1)) < 0.5) & few.any(axis=1, keepdims=True)
        shape = self.shapes[int(random.uniform() < _SECOND_SHAPE)]
        return shape.step(points, np.where(by_few, few, share), random)
