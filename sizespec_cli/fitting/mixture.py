"""Normal distributions whose spread σ and autocorrelation ρ are unknown, as mixtures over a grid of both.

*Shares* [ρ, σ] are the weights of the grid's points, and sum to 1.
"""

import numpy as np
from scipy.special import logsumexp

from sizespec_cli.engine.arrays import Floats


def correlations(rho: Floats, years: Floats) -> Floats:
    """[ρ, year, year], of a first-order autoregression."""
    return rho[:, None, None] ** np.abs(years[:, None] - years)


class Mixture:
    """Values with a mean of 0 and the covariance σ² `correlated`[ρ] + diag(`known`).

    `prior` is the log-density at each σ; all ρ are equally likely. With `free_level`, only differences count.
    """

    def __init__(
        self,
        rho: Floats,
        correlated: Floats,
        sd: Floats,
        prior: Floats,
        known: Floats,
        free_level: bool = False,
    ) -> None:
        self.rho, self.sd = rho, sd
        contrasts = np.diff(np.eye(len(known)), int(free_level), axis=0)
        lower = np.linalg.cholesky(contrasts @ correlated @ contrasts.T)
        plain = np.linalg.inv(lower) @ contrasts
        own, axes = np.linalg.eigh(plain * known @ plain.swapaxes(1, 2))
        self._turn = axes.swapaxes(1, 2) @ plain  # [ρ, part, value], into parts that are independent at any σ
        self._weights = 1 / (np.maximum(own, 0)[:, None] + sd[:, None] ** 2)  # [ρ, σ, part]
        volumes = 0.5 * np.log(self._weights).sum(axis=2) + prior
        volumes -= np.log(np.diagonal(lower, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
        self._volumes = volumes - logsumexp(volumes)

    def log_of_each(self, rows: Floats) -> Floats:
        """The log-density of each row of values, less that of zeros."""
        terms = self._volumes[..., None] - 0.5 * self._weights @ (self._turn @ rows.T) ** 2
        top = terms.max(axis=(0, 1))
        return top + np.log(np.exp(terms - top).sum(axis=(0, 1)))

    def shares(self, values: Floats, covariance: Floats | None = None) -> Floats:
        """Given these values, which may themselves be uncertain."""
        terms = self._terms(values, covariance)
        shares = np.exp(terms - terms.max())
        return shares / shares.sum()

    def drawn(self, values: Floats, random: np.random.Generator) -> Floats:
        """Shares that are all on one point, which is drawn given these values."""
        shares = self.shares(values)
        return random.multinomial(1, shares.ravel()).reshape(shares.shape).astype(float)

    def precision(self, shares: Floats) -> Floats:
        """The mean of the inverse covariance."""
        some = shares.any(axis=1)
        turn, weights = self._turn[some], (shares[some, None] @ self._weights[some]).reshape(-1, 1)
        rows = turn.reshape(-1, turn.shape[2])
        return rows.T @ (weights * rows)

    def means(self, shares: Floats) -> tuple[float, float]:
        """Of σ, in its logarithm, and of ρ."""
        return float(np.exp(shares.sum(axis=0) @ np.log(self.sd))), float(shares.sum(axis=1) @ self.rho)

    def _terms(self, values: Floats, covariance: Floats | None) -> Floats:
        squares = (self._turn @ values) ** 2
        if covariance is not None:
            squares += (self._turn @ covariance * self._turn).sum(axis=2)
        return self._volumes - 0.5 * (self._weights @ squares[..., None])[..., 0]


class LogFactors(Mixture):
    """The logarithms of factors whose mean is 1, so that their own mean is minus half their variance."""

    def __init__(self, rho: Floats, correlated: Floats, sd: Floats, prior: Floats) -> None:
        super().__init__(rho, correlated, sd, prior, np.zeros(correlated.shape[1]))
        half = 0.5 * np.diagonal(correlated, axis1=1, axis2=2)
        self._pulls = -np.linalg.solve(correlated, half[..., None])[..., 0]
        self._volumes += 0.5 * (self._pulls * half).sum(axis=1, keepdims=True) * sd**2

    def pull(self, shares: Floats) -> Floats:
        """The mean of the inverse covariance times the mean."""
        return shares.sum(axis=1) @ self._pulls

    def _terms(self, values: Floats, covariance: Floats | None) -> Floats:
        return super()._terms(values, covariance) + (self._pulls @ values)[:, None]
