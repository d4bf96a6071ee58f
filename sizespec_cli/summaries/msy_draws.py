"""What the draws say of a stock: intervals, the probability of overfishing, and the doubt that matters most."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.measures.intervals import TAIL, middle_95
from sizespec_cli.summaries.msy_flags import withholding

Floats = NDArray[np.floating[Any]]

DRAWN = ("f_msy", "msy", "ssb_msy", "ssb_unfished", "f_ratio", "ssb_ratio")
UNMATCHED, SKETCHED = "not calibrated", "unchecked"  # flags that only draws from priors have
_FEWEST_COUNTED = 0.5  # of the draws
_MOST_UNDECIDED = 0.1  # of the draws: with more, the probability of overfishing is not given
_BEYOND_CHANCE = 10  # n r² of an unrelated doubt is above this about once in 600 times


class StockDraws(NamedTuple):
    """One stock's numbers and flags in every draw."""

    numbers: dict[str, Floats]
    flags: list[str]

    @classmethod
    def of(cls, variables: Any, n: int) -> "StockDraws":
        """For the nth stock of a result, or of the variables for one."""
        numbers = {name: variables[f"draws/{name}"][:, n] for name in DRAWN}
        return cls(numbers, list(variables["draws/flags"][:, n]))

    @property
    def counted(self) -> NDArray[np.bool_]:
        """A draw that cannot match the data is no model of this sea. If most cannot, none is trusted."""
        matched = np.array(self.flags) != UNMATCHED
        return matched & (matched.mean() >= _FEWEST_COUNTED)

    def values(self, name: str) -> Floats:
        """With nan where unknown. A yield that never peaks has its F at MSY beyond all others."""
        beyond = {"f_msy": math.inf, "f_ratio": -math.inf}.get(name, math.nan)
        rising = [withholding(flags) == ["no maximum"] for flags in self.flags]
        return np.where(self.counted, np.where(rising, beyond, self.numbers[name]), math.nan)

    def ends(self, name: str) -> list[float]:
        """Of the middle 95 %, with nan for one that is not known."""
        return band(self.values(name), self.counted).tolist()

    def interval(self, name: str) -> list[float] | None:
        ends = self.ends(name)
        return None if math.isnan(sum(ends)) else ends

    def p_overfishing(self) -> float:
        ratios = self.values("f_ratio")[self.counted]
        if not len(ratios) or np.isnan(ratios).mean() > _MOST_UNDECIDED:
            return math.nan
        return float((ratios[~np.isnan(ratios)] > 1).mean())

    def missing(self) -> Counter[str]:
        """How many draws have no F at MSY, by the reason."""
        return Counter(flag for flags in self.flags for flag in withholding(flags))


def band(values: Floats, counted: NDArray[np.bool_]) -> Floats:
    """The two ends of the middle 95 % along the first axis, or nan.

    An unknown value could lie on either side, so it is counted beyond each end in turn. It then widens the
    interval, where leaving it out would narrow it.
    """
    if not counted.any():
        return np.full((2, *values.shape[1:]), math.nan)
    return np.array([-_upper_end(-values[counted]), _upper_end(values[counted])])


def _upper_end(values: Floats) -> Floats:
    finite = np.where(np.isfinite(values), values, math.nan)
    above = ~(values < math.inf)
    filled = np.where(above, np.fmax.reduce(finite), np.fmax(finite, np.fmin.reduce(finite)))
    return np.where(above.mean(axis=0) > TAIL, math.nan, middle_95(filled)[1])


def main_doubt(outcome: Floats, doubts: Mapping[str, Floats]) -> tuple[str, float]:
    """The doubt whose ranks explain most of the outcome's, and that share. No name if it could be chance."""
    known = ~np.isnan(outcome)
    if known.sum() <= _BEYOND_CHANCE or outcome[known].min() == outcome[known].max():
        return "", math.nan
    ranks = _ranks(outcome[known])
    shares = {
        name: float(np.corrcoef(ranks, _ranks(values[known]))[0, 1] ** 2)
        for name, values in doubts.items()
        if np.ptp(values[known]) > 0
    }
    name = max(shares, key=shares.__getitem__, default="")
    return (name, shares[name]) if name and shares[name] * known.sum() > _BEYOND_CHANCE else ("", math.nan)


def _ranks(values: Floats) -> Floats:
    """Ties share theirs."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2
