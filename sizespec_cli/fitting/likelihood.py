"""How probable the data are, given the model's series.

A series' log residuals are its index scale, if it has one, plus a stationary AR(1) process with the spread σ and
the yearly autocorrelation ρ. None of the three is fixed at an estimate: each is integrated out over its prior, so
that what a short series cannot tell about them widens the intervals. The scale has a flat prior, and σ has
Jeffreys' 1 / σ times exp(−0.1² / 2σ²), so both integrate in closed form. That factor keeps a series that can be met
exactly from outweighing all others. ρ = sin φ is summed over a grid of φ from 0 to π / 2, which is the reference
prior for an AR(1) process without its negative half.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats

_PRIOR_SQUARES = 0.1**2  # added to each sum of squares
_AUTOCORRELATIONS = 20


class Errors(NamedTuple):
    """By series."""

    scale: Floats  # the logarithm of an index over the model; 0 for other data
    sd: Floats
    autocorrelation: Floats


class Likelihood:
    """For the observations that `used` [year, series] marks, of which every series has at least one.

    Residuals are in one row, series after series. A *group* is the residuals that share a σ and a ρ.
    """

    def __init__(self, logs: Floats, used: Any, is_index: Any, errors: str) -> None:
        self._series, self._year = np.nonzero(used.T)
        self._observed, self._is_index = self.picked(logs), is_index
        self._firsts = np.flatnonzero(np.diff(self._series, prepend=-1))
        self._pooled = errors == "least-squares"
        self._group = self._series * (not self._pooled)
        self._group_firsts = self._firsts[:1] if self._pooled else self._firsts
        angles = (np.arange(_AUTOCORRELATIONS) + 0.5) * np.pi / 2 / _AUTOCORRELATIONS
        self._rho = np.sin(angles) if errors == "autocorrelated" else np.zeros(1)
        # Arrays from here on are [ρ, residual], [ρ, series] or [ρ, group].
        self._memory = self._rho[:, None] ** np.abs(np.diff(self._year, prepend=0))
        self._memory[:, self._firsts] = 0
        self._gain = 1 / np.sqrt(1 - self._memory**2)
        self._level = (1 - self._memory) * self._gain  # a constant, whitened
        self._level_squares = np.add.reduceat(self._level**2, self._firsts, axis=1)
        volumes = np.add.reduceat(np.log(self._gain), self._firsts, axis=1)
        volumes -= 0.5 * is_index * np.log(self._level_squares)
        counts = used.sum(axis=0) - is_index
        if self._pooled:
            volumes, counts = volumes.sum(axis=1, keepdims=True), counts.sum(keepdims=True)
        self._volumes, self._freedom = volumes - np.logaddexp.reduce(volumes, axis=0), np.maximum(counts, 1.0)

    def picked(self, table: Floats) -> Floats:
        """The used cells of [year, series, ...], as [residual, ...]."""
        return table[self._year, self._series]

    def residuals(self, logs: Floats) -> Floats:
        return self._observed - self.picked(logs)

    def log(self, residuals: Floats) -> float:
        """The log-likelihood, which is 0 for a perfect fit and below that for any other."""
        return float(self._of_squares(self._squares(residuals)))

    def weighted(self, residuals: Floats, columns: Floats) -> Floats:
        """Columns [residual, column], whitened with the weight that each σ and ρ has at these residuals.

        With r and J so weighted, the gradient of minus `log` is JᵀR, and JᵀJ is its Gauss-Newton curvature.
        """
        squares = self._squares(residuals)
        weights = self._shares(squares) * self._freedom / (_PRIOR_SQUARES + squares)
        whitened = self._whitened(columns)[0] * np.sqrt(weights)[:, self._group, None]
        return whitened.reshape(-1, columns.shape[1])

    @property
    def freedom(self) -> float:
        """No sum of squares of weighted residuals can be above this."""
        return float(self._freedom.sum())

    def log_of_each(self, residuals: Floats) -> Floats:
        """`log` for many rows of residuals at once. The whitened squares are multiplied out, which is faster."""
        products = np.stack([residuals**2, residuals * np.roll(residuals, 1, axis=1)], axis=-1)
        parts = zip(*(np.split(one, self._firsts[1:], axis=1) for one in (residuals, products)), strict=True)
        squares = np.empty((len(residuals), *self._level_squares.shape))
        for n, ((own, pairs), (on_pairs, on_level)) in enumerate(
            zip(parts, self._multiplied_out, strict=True)
        ):
            squares[..., n] = pairs.reshape(len(own), -1) @ on_pairs
            if self._is_index[n]:
                squares[..., n] -= (own @ on_level) ** 2 / self._level_squares[:, n]
        return self._of_squares(
            np.maximum(squares.sum(axis=-1, keepdims=True) if self._pooled else squares, 0)
        )

    @cached_property
    def _multiplied_out(self) -> list[tuple[Floats, Floats]]:
        """For each series, the weights of r² and of r times the r before it, and those of r in its scale."""
        carried = self._memory * self._gain
        on_pairs = np.stack(
            [self._gain**2 + np.roll(carried**2, -1, axis=1), -2 * carried * self._gain], axis=-1
        )
        on_level = self._level * self._gain - np.roll(self._level * carried, -1, axis=1)
        parts = (np.split(one, self._firsts[1:], axis=1) for one in (on_pairs, on_level))
        return [
            (pairs.reshape(len(pairs), -1).T.copy(), level.T.copy())
            for pairs, level in zip(*parts, strict=True)
        ]

    def errors(self, residuals: Floats) -> Errors:
        """The likeliest account of these residuals: means over what σ and ρ may be."""
        whitened, scales = self._whitened(residuals[:, None])
        squares = np.add.reduceat(whitened[..., 0] ** 2, self._group_firsts, axis=1)
        shares, of_series = self._shares(squares), self._group[self._firsts]
        sd = np.exp((shares * 0.5 * np.log((_PRIOR_SQUARES + squares) / self._freedom)).sum(axis=0))
        scale = (shares[:, of_series] * scales[..., 0]).sum(axis=0)
        return Errors(scale, sd[of_series], (self._rho @ shares)[of_series])

    def drawn_errors(self, residuals: Floats, random: np.random.Generator) -> Errors:
        """One draw from their posterior, given these residuals."""
        squares, scales = self._squares(residuals), self._whitened(residuals[:, None])[1][..., 0]
        chosen = (self._terms(squares) + random.gumbel(size=squares.shape)).argmax(axis=0)
        total = _PRIOR_SQUARES + squares[chosen, np.arange(len(chosen))]
        of_series = self._group[self._firsts]
        sd, at = np.sqrt(total / random.chisquare(self._freedom))[of_series], chosen[of_series]
        cells = at, np.arange(len(at))
        doubt = self._is_index * sd / np.sqrt(self._level_squares[cells])
        return Errors(scales[cells] + doubt * random.standard_normal(len(at)), sd, self._rho[at])

    def _whitened(self, columns: Floats) -> tuple[Floats, Floats]:
        """For each ρ: columns [ρ, residual, column] made independent and rid of the scales, and those scales."""
        whitened = (columns - self._memory[..., None] * np.roll(columns, 1, axis=0)) * self._gain[..., None]
        scales = np.add.reduceat(whitened * self._level[..., None], self._firsts, axis=1)
        scales *= (self._is_index / self._level_squares)[..., None]
        return whitened - self._level[..., None] * scales[:, self._series], scales

    def _squares(self, residuals: Floats) -> Floats:
        return np.add.reduceat(self._whitened(residuals[:, None])[0][..., 0] ** 2, self._group_firsts, axis=1)

    def _terms(self, squares: Floats) -> Floats:
        return self._volumes - 0.5 * self._freedom * np.log(1 + squares / _PRIOR_SQUARES)

    def _shares(self, squares: Floats) -> Floats:
        terms = self._terms(squares)
        return np.exp(terms - np.logaddexp.reduce(terms, axis=0))

    def _of_squares(self, squares: Floats) -> Any:
        terms = self._terms(squares)
        top = terms.max(axis=-2, keepdims=True)
        return (top[..., 0, :] + np.log(np.exp(terms - top).sum(axis=-2))).sum(axis=-1)
