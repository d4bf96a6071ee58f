"""A fitted curve, in the data's own units, and what can be read from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizespec_cli.stock_recruitment.curves import Curve
from sizespec_cli.stock_recruitment.stock import STEADY, Array, Stock
from sizespec_cli.stock_recruitment.uncertainty import Uncertainty
from sizespec_cli.units import unit_for

_FAR = 1e30  # a scaled stock at which a curve is on its plateau


@dataclass(frozen=True, eq=False)
class Estimates:
    """One or many versions of a curve, `ln R = log_a + curve.log_shape(S / ssb_scale, *shape)`."""

    curve: Curve
    ssb_scale: float
    log_a: Array
    shape: list[Array]

    @np.errstate(all="ignore")
    def predict(self, ssb: ArrayLike) -> Array:
        """Recruits, with axes (version, ssb)."""
        x = np.ravel(ssb).astype(float) / self.ssb_scale
        return np.exp(self.log_a[:, None] + self.curve.log_shape(x, *(row[:, None] for row in self.shape)))

    @np.errstate(all="ignore")
    def parameters(self) -> dict[str, Array]:
        values = dict(zip("bc", self.shape, strict=False))
        if values:
            values["b"] = values["b"] * np.power(self.ssb_scale, self.curve.b_dimension(*self.shape))
        return {"a": np.exp(self.log_a + self.curve.a_dimension * np.log(self.ssb_scale)), **values}

    @np.errstate(all="ignore")
    def steepness(self, unfished_ssb: float) -> Array:
        depleted, unfished = self.predict([0.2 * unfished_ssb, unfished_ssb]).T
        return depleted / unfished


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """One model fitted to one stock. `stock` holds the pairs that were used, and notes on the rest."""

    stock: Stock
    method: str
    best: Estimates
    _uncertainty: Uncertainty
    spread: float  # log-normal: s.d. of ln R about the curve; median: mean absolute deviation of R
    criterion: str  # AICc or SIC
    score: float  # the criterion's value; lower is better
    autocorrelation: float | None
    eta1: float | None  # the stock's, and so the same for all its models
    delta: float = 0.0  # the score, less the lowest among the models asked for
    baselines: dict[str, float] = field(default_factory=dict)  # scores of constant and proportional

    def __repr__(self) -> str:
        return (
            f"Fit({self.stock.name!r}, {self.model!r}, {self.parameters}, unidentified={self.unidentified})"
        )

    @property
    def model(self) -> str:
        return self.best.curve.name

    @property
    def label(self) -> str:
        return self.best.curve.label

    @property
    def n(self) -> int:
        return self.stock.ssb.size

    @property
    def effective_n(self) -> float:
        return self._uncertainty.effective_points

    @property
    def unidentified(self) -> tuple[str, ...]:
        """The parameters that the data leave open."""
        if self.best.shape and self.stock.relative_range < STEADY:
            return tuple(self.parameters)
        return self._uncertainty.unidentified

    @property
    def resampled(self) -> Estimates | None:
        """The bootstrap's refits, if there is one."""
        if not self._uncertainty.resamples:
            return None
        shift, shape = self._uncertainty.refits
        return replace(self.best, log_a=self.best.log_a + shift, shape=shape)

    @property
    def aicc(self) -> float | None:
        return self.score if self.criterion == "AICc" else None

    @property
    def parameters(self) -> dict[str, float]:
        return {name: float(values[0]) for name, values in self.best.parameters().items()}

    @property
    def unfished_ssb(self) -> float:
        return self.stock.unfished_ssb or self.best.ssb_scale

    @property
    def steepness(self) -> float:
        """R(0.2 S0) / R(S0). Between 0.2 and 1 for Beverton-Holt; a dome can exceed 1."""
        return float(self.best.steepness(self.unfished_ssb)[0])

    @property
    def peak(self) -> tuple[float, float] | None:
        """(stock, recruits) at the curve's top, the stock being inf for a plateau. None if it has no top."""
        with np.errstate(all="ignore"):
            x = self.best.curve.peak(*(values[0] for values in self.best.shape))
        if x is None:
            return None
        return float(x) * self.best.ssb_scale, float(self.predict(min(x, _FAR) * self.best.ssb_scale))

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95 % bootstrap intervals of the parameters and the steepness. Empty without a bootstrap."""
        if (resampled := self.resampled) is None:
            return {}
        draws = {**resampled.parameters(), "steepness": resampled.steepness(self.unfished_ssb)}
        limits = {name: _central_95(values) for name, values in draws.items()}
        return {name: (float(low), float(high)) for name, (low, high) in limits.items()}

    def predict(self, ssb: ArrayLike) -> Array:
        """Median recruitment at these stock sizes."""
        return self.best.predict(ssb).reshape(np.shape(ssb))

    def band(self, ssb: ArrayLike) -> Array | None:
        """The curve's 95 % bootstrap band, with axes (low or high, ssb). None without a bootstrap."""
        return None if self.resampled is None else _central_95(self.resampled.predict(ssb))

    def as_dict(self) -> dict[str, Any]:
        peak, stock = self.peak, self.stock
        return {
            "stock": stock.name,
            "model": self.model,
            "n": self.n,
            "parameters": self.parameters,
            "unidentified": list(self.unidentified),
            "intervals": self.intervals,
            "formula": self.best.curve.formula,
            "method": self.method,
            "aicc": self.aicc,
            "criterion": self.criterion,
            "score": self.score,
            "delta": self.delta,
            "spread": self.spread,
            "autocorrelation": self.autocorrelation,
            "effective_n": self.effective_n,
            "eta1": self.eta1,
            "steepness": self.steepness,
            "unfished_ssb": self.unfished_ssb,
            "unfished_source": stock.unfished_source,
            "peak": peak and {"ssb": peak[0], "recruits": peak[1], "within_data": self.peak_is_within_data},
            "lag": stock.lag,
            "ssb_units": stock.ssb_units,
            "recruit_units": stock.recruit_units,
            "notes": list(stock.notes),
        }

    @property
    def peak_is_within_data(self) -> bool:
        peak = self.peak
        return peak is not None and bool(self.stock.ssb.min() < peak[0] < self.stock.ssb.max())


def in_plain_units(stock: Stock, fits: Sequence[Fit]) -> tuple[Stock, list[Fit]]:
    """For showing: the stock and its curves with grams as kg, t or kt. Scores and spreads stay as they are."""
    stock = fits[0].stock if fits else stock
    mass, young = unit_for(stock.ssb, stock.ssb_units), unit_for(stock.recruits, stock.recruit_units)
    stock = replace(
        stock,
        ssb=stock.ssb / mass.size,
        recruits=stock.recruits / young.size,
        unfished_ssb=stock.unfished_ssb and stock.unfished_ssb / mass.size,
        ssb_units=mass.name,
        recruit_units=young.name,
    )

    def rescaled(best: Estimates) -> Estimates:
        return replace(best, ssb_scale=best.ssb_scale / mass.size, log_a=best.log_a - np.log(young.size))

    return stock, [replace(fit, stock=stock, best=rescaled(fit.best)) for fit in fits]


def _central_95(draws: Array) -> Array:
    return np.quantile(draws, [0.025, 0.975], axis=0, method="nearest")
