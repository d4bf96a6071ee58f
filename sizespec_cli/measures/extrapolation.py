"""Richardson extrapolation from three resolutions, each twice as fine as the one before."""

import math
from typing import NamedTuple


class Extrapolation(NamedTuple):
    error: float  # of the coarsest value
    order: float
    regular: bool  # whether the differences shrank as the scheme's order says they should


def extrapolate(coarse: float, middle: float, fine: float, order: int) -> Extrapolation:
    """Uses the measured order where it is near the scheme's, and the scheme's otherwise."""
    first, second = coarse - middle, middle - fine
    measured = math.log2(first / second) if first * second > 0 else math.nan
    regular = 0.6 * order < measured < order + 1
    used = measured if regular else order
    return Extrapolation(coarse - fine + second / (2**used - 1), min(used, order), regular)


def rounded_down(value: float) -> float:
    """To two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.floor(value / unit + 1e-9) * unit:.2g}")
