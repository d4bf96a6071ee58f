"""The guide of the chains: the stand-in, corrected by what it missed in the runs of their warm-up."""

import numpy as np
from scipy.spatial.distance import cdist

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.approximation import StandIn, regression
from sizespec_cli.fitting.posterior import Posterior

MOST_RUNS = 800  # to learn from; the work grows with their cube
_RIDGES = np.geomspace(1e-7, 1e-1, 7)


class Guide:
    """The correction of each residual is the mean of a Gaussian process, and fades far from the runs."""

    def __init__(self, posterior: Posterior, stand_in: StandIn) -> None:
        self._posterior, self._stand_in = posterior, stand_in
        self._length = posterior.problem.parameters.unit
        self._points = np.empty((0, len(self._length)))
        self._missed = self._terms = np.empty((0, posterior.used.sum()))

    def learn(self, points: Floats, residuals: Floats) -> None:
        """From the model's own residuals [run, residual] at these points, and at those before."""
        if len(points) < 2:
            return
        self._points = np.vstack([self._points, points])[-MOST_RUNS:]
        self._missed = np.vstack([self._missed, residuals - self._stand_in.residuals(points)])[-MOST_RUNS:]
        spread = self._points.std(axis=0) + 1e-12 * self._posterior.problem.parameters.unit
        self._length = 2 * np.sqrt(len(spread)) * spread
        self._terms = regression(self._kernel(self._points), self._missed, _RIDGES) @ self._missed

    def log(self, points: Floats) -> Floats:
        """Its log-posterior at each point."""
        residuals = self._stand_in.residuals(points) + self._kernel(points) @ self._terms
        prior = self._posterior.problem.parameters.log_prior(points)
        return self._posterior.likelihood.log_of_each(residuals) + prior

    def _kernel(self, points: Floats) -> Floats:
        """Matérn's, of order 5/2."""
        distance = cdist(points / self._length, self._points / self._length)
        return (1 + distance + distance**2 / 3) * np.exp(-distance)
