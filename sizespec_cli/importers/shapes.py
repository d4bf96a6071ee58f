"""A scenario's kernels and selectivities at given sizes, for comparing with arrays and for rough estimates."""

import math
from typing import Any

import numpy as np

SLACK = 1e-9  # as on the grid, a size this near to an edge is on it


def logistic(z: np.ndarray) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -z))


def kernel_at(kernel: dict[str, Any], ratio: np.ndarray) -> np.ndarray:
    """φ at these ratios of predator to prey mass."""
    x, smaller = np.log(ratio), ratio > 1 + SLACK
    if kernel["type"] == "power-law":
        rising = logistic(kernel["min_steepness"] * (x - math.log(kernel["min_ratio"])))
        falling = logistic(kernel["max_steepness"] * (math.log(kernel["max_ratio"]) - x))
        return smaller * np.exp(np.minimum(kernel["exponent"] * x, 600)) * rising * falling
    eaten = smaller & (ratio <= (kernel.get("max_ratio") or math.inf) * (1 + SLACK))
    if kernel["type"] == "box":
        return kernel["height"] * (eaten & (ratio >= kernel["min_ratio"] * (1 - SLACK))).astype(float)
    return eaten * np.exp(-0.5 * ((x - math.log(kernel["ratio"])) / kernel["width"]) ** 2)


def selectivity_at(chosen: dict[str, Any], w: np.ndarray, a: float, b: float) -> np.ndarray:
    """The share caught at these masses, for the length-weight relation `a L^b`."""
    length = (w / a) ** (1 / b)
    if chosen["type"] == "knife-edge":
        edge = chosen.get("mass") or a * chosen["length"] ** b
        return (w >= edge * (1 - SLACK)).astype(float)
    if chosen["type"] == "sigmoid-mass":
        return logistic(chosen["steepness"] * np.log(w / (chosen.get("w50") or a * chosen["l50"] ** b)))
    share = np.ones_like(w)
    for side in ("", "_right")[: 1 + (chosen["type"] == "dome")]:
        quarter, half = chosen[f"l25{side}"], chosen[f"l50{side}"]
        share *= logistic(math.log(3) * (length - half) / np.float64(half - quarter))
    return share


def rounded(value: float, digits: int = 12) -> float:
    return float(f"{value:.{digits}g}")
