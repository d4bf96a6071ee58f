"""How probable the data are, given the model's series.

A series' log residuals are its index scale, if it has one, plus a stationary AR(1) process with the spread σ and
the yearly autocorrelation ρ. None of the three is fixed at an estimate: each is integrated out over its prior, so
that what a short series cannot tell about them widens the intervals. The scale has a flat prior, and σ has
Jeffreys' 1 / σ times exp(−0.1² / 2σ²), so both integrate in closed form. That factor keeps a series that can be met
exactly from outweighing all others. ρ = sin φ is summed over a grid of φ from 0 to π / 2, which is the reference
prior for an AR(1) process without its negative half. Unless the series is an index, the grid ends at ρ = 0.9: an error
that never fades is a wrong level, and would let the model leave the data's.

A series with known CVs has those as independent errors, and the AR(1) process on top; σ is then summed over a grid too.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.mixture import Mixture, correlations

_PRIOR_SQUARES = 0.1**2  # added to each sum of squares
_AUTOCORRELATIONS = 20
_SPREADS = np.geomspace(0.02, 5, 36)
FADING = 0.9  # the highest autocorrelation of what must hold a level
REMOVAL_SD = 0.05  # It only matters for a catch that a trial cannot take.


class Errors(NamedTuple):
    """By series."""

    scale: Floats  # the logarithm of an index over the model; 0 for other data
    sd: Floats
    autocorrelation: Floats


def _autocorrelations(is_index: Any, errors: str, count: int) -> Floats:
    """[ρ, series], which are equally likely."""
    if errors != "autocorrelated":
        return np.zeros((1, len(is_index)))
    return np.sin(np.outer((np.arange(count) + 0.5) / count, np.arcsin(np.where(is_index, 1, FADING))))


class Likelihood:
    """For the observations that `used` [year, series] marks, of which every series has at least one.

    Residuals are in one row, series after series. `sd` [year, series] has the known errors, and is nan elsewhere.
    """

    def __init__(
        self,
        logs: Floats,
        used: Any,
        is_index: Any,
        errors: str,
        sd: Floats | None = None,
        is_removal: Any = False,
    ) -> None:
        self._series, self._year = np.nonzero(used.T)
        self._observed, self._is_index, self._errors = self.picked(logs), is_index, errors
        self._is_removal = np.broadcast_to(is_removal, len(is_index))
        self.known = _known(sd, used & ~self._is_removal & (errors != "least-squares"))
        own = self._is_removal | self.known.any(axis=0)
        self._parts: list[tuple[Any, Any, _Unknown | _Known]] = [
            (self._series == n, [n], self._alone(n)) for n in np.flatnonzero(own).tolist()
        ]
        self.freedom = 0.0  # A sum of squares of weighted residuals is never above this less twice the `log`.
        if not own.all():
            rest = _Unknown(used[:, ~own], is_index[~own], errors)
            self._parts.append((~own[self._series] if own.any() else slice(None), ~own, rest))
            self.freedom = rest.freedom

    def picked(self, table: Floats) -> Floats:
        """The used cells of [year, series, ...], as [residual, ...]."""
        return table[self._year, self._series]

    def residuals(self, logs: Floats) -> Floats:
        return self._observed - self.picked(logs)

    def log(self, residuals: Floats) -> float:
        """The log-likelihood, which is 0 for a perfect fit and below that for any other."""
        return sum(part.log(residuals[rows]) for rows, _, part in self._parts)

    def log_of_each(self, residuals: Floats) -> Floats:
        """`log` for many rows of residuals at once."""
        return np.sum([part.log_of_each(residuals[:, rows]) for rows, _, part in self._parts], axis=0)

    def weighted(self, residuals: Floats, columns: Floats) -> Floats:
        """Columns [residual, column], whitened with the weight that each σ and ρ has at these residuals.

        With r and J so weighted, the gradient of minus `log` is JᵀR, and JᵀJ is its Gauss-Newton curvature.
        """
        return np.vstack([part.weighted(residuals[rows], columns[rows]) for rows, _, part in self._parts])

    def errors(self, residuals: Floats) -> Errors:
        """The likeliest account of these residuals: means over what σ and ρ may be."""
        return self._joined([part.errors(residuals[rows]) for rows, _, part in self._parts])

    def drawn_errors(self, residuals: Floats, random: np.random.Generator) -> Errors:
        """One draw from their posterior, given these residuals."""
        return self._joined([part.drawn_errors(residuals[rows], random) for rows, _, part in self._parts])

    @property
    def mixtures(self) -> list[tuple[slice, Mixture]]:
        """Each series' residuals, and their distribution on a grid of σ and ρ."""
        ends = np.searchsorted(self._series, np.arange(len(self._is_index) + 1))
        return [(slice(*ends[n : n + 2]), self._alone(n).mixture) for n in range(len(self._is_index))]

    def _alone(self, n: int) -> "_Known":
        years = self._year[self._series == n]
        known, rho = self.known[years, n], _autocorrelations(self._is_index, self._errors, 10)[:, n]
        if self._is_removal[n]:
            return _Known(years, known, np.zeros(1), np.array([REMOVAL_SD]), False)
        return _Known(years, known, rho, _SPREADS, self._is_index[n])

    def _joined(self, parts: list[Errors]) -> Errors:
        joined = np.empty((len(Errors._fields), len(self._is_index)))
        for (_, series, _), errors in zip(self._parts, parts, strict=True):
            joined[:, series] = errors
        return Errors(*joined)


def _known(sd: Floats | None, counts: Any) -> Floats:
    """[year, series], or 0 for a series with none. A value with no CV of its own has the median of its series."""
    known = np.zeros(counts.shape)
    for n, own in enumerate(() if sd is None else sd.T):
        if len(given := own[counts[:, n] & np.isfinite(own)]):
            known[:, n] = np.nan_to_num(own, nan=np.median(given))
    return known


class _Known:
    """One series, with these known standard deviations and grids of ρ and σ for the rest of its error."""

    def __init__(self, years: Any, known: Floats, rho: Floats, sd: Floats, is_index: bool) -> None:
        self._years, self._known, self._is_index = years, known**2, is_index
        prior = np.zeros(len(sd)) if known.any() else -0.5 * _PRIOR_SQUARES / sd**2
        self.mixture = Mixture(rho, correlations(rho, years), sd, prior, self._known, is_index)
        self.log_of_each = self.mixture.log_of_each

    def log(self, residuals: Floats) -> float:
        return float(self.log_of_each(residuals[None])[0])

    def weighted(self, residuals: Floats, columns: Floats) -> Floats:
        sizes, axes = np.linalg.eigh(self.mixture.precision(self.mixture.shares(residuals)))
        return axes * np.sqrt(np.maximum(sizes, 0)) @ (axes.T @ columns)

    def errors(self, residuals: Floats) -> Errors:
        return self._errors(residuals, self.mixture.shares(residuals), 0.0)

    def drawn_errors(self, residuals: Floats, random: np.random.Generator) -> Errors:
        return self._errors(residuals, self.mixture.drawn(residuals, random), random.standard_normal())

    def _errors(self, residuals: Floats, shares: Floats, score: float) -> Errors:
        """The spread and autocorrelation are those of the whole error. The scale is at this standard score."""
        (sd, rho), scale = self.mixture.means(shares), 0.0
        if self._is_index:
            covariance = sd**2 * correlations(np.array([rho]), self._years)[0] + np.diag(self._known)
            weights = np.linalg.solve(covariance, np.ones(len(residuals)))
            scale = weights @ residuals / weights.sum() + score / np.sqrt(weights.sum())
        variance = sd**2 + np.median(self._known)
        return Errors(*np.array([[scale], [np.sqrt(variance)], [rho * sd**2 / variance]]))


class _Unknown:
    """The series with no known errors, for which σ has a closed form. A *group* shares a σ and a ρ."""

    def __init__(self, used: Any, is_index: Any, errors: str) -> None:
        (self._series, years), self._is_index = np.nonzero(used.T), is_index
        self._firsts = np.flatnonzero(np.diff(self._series, prepend=-1))
        self._pooled = errors == "least-squares"
        self._group = self._series * (not self._pooled)
        self._group_firsts = self._firsts[:1] if self._pooled else self._firsts
        # Arrays from here on are [ρ, residual], [ρ, series] or [ρ, group].
        self._rho = _autocorrelations(is_index, errors, _AUTOCORRELATIONS)
        self._memory = self._rho[:, self._series] ** np.abs(np.diff(years, prepend=0))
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
        self.freedom = float(self._freedom.sum())

    def log(self, residuals: Floats) -> float:
        return float(self._of_squares(self._squares(residuals)))

    def weighted(self, residuals: Floats, columns: Floats) -> Floats:
        squares = self._squares(residuals)
        weights = self._shares(squares) * self._freedom / (_PRIOR_SQUARES + squares)
        whitened = self._whitened(columns)[0] * np.sqrt(weights)[:, self._group, None]
        return whitened.reshape(-1, columns.shape[1])

    def log_of_each(self, residuals: Floats) -> Floats:
        """The whitened squares are multiplied out, which is faster."""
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
        whitened, scales = self._whitened(residuals[:, None])
        squares = np.add.reduceat(whitened[..., 0] ** 2, self._group_firsts, axis=1)
        shares, of_series = self._shares(squares), self._group[self._firsts]
        sd = np.exp((shares * 0.5 * np.log((_PRIOR_SQUARES + squares) / self._freedom)).sum(axis=0))
        scale = (shares[:, of_series] * scales[..., 0]).sum(axis=0)
        return Errors(scale, sd[of_series], (self._rho * shares[:, of_series]).sum(axis=0))

    def drawn_errors(self, residuals: Floats, random: np.random.Generator) -> Errors:
        squares, scales = self._squares(residuals), self._whitened(residuals[:, None])[1][..., 0]
        chosen = (self._terms(squares) + random.gumbel(size=squares.shape)).argmax(axis=0)
        total = _PRIOR_SQUARES + squares[chosen, np.arange(len(chosen))]
        of_series = self._group[self._firsts]
        sd, at = np.sqrt(total / random.chisquare(self._freedom))[of_series], chosen[of_series]
        cells = at, np.arange(len(at))
        doubt = self._is_index * sd / np.sqrt(self._level_squares[cells])
        return Errors(scales[cells] + doubt * random.standard_normal(len(at)), sd, self._rho[cells])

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
