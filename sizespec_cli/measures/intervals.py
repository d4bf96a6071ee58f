"""Intervals from a limited number of draws."""

from typing import Any

import numpy as np

TAIL = 0.025


def middle_95(draws: Any) -> Any:
    """The two ends, along the first axis, between which a further draw falls 95 times in 100.

    The kth of n draws stands at k / (n + 1). NumPy's usual quantiles of 100 draws would hold only 93 %.
    """
    with np.errstate(invalid="ignore"):
        ends = np.quantile(draws, (TAIL, 1 - TAIL), axis=0, method="weibull")
    if np.isnan(ends).any():  # No line can be drawn to an infinite value.
        return np.where(np.isnan(ends), np.quantile(draws, (TAIL, 1 - TAIL), axis=0, method="nearest"), ends)
    return ends
