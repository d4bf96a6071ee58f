"""The sizes at which competition and predation are strongest, among those that have fish."""

from typing import Any

import numpy as np

from sizespec_cli.results.read import Result

_NO_HARM = 1e-9


def bottleneck(result: Result, cause: str, largest: Any) -> tuple[Any, Any]:
    """Each species' greatest harm from `food` or `predation`, and the mass at which it comes.

    The stored ones are sought over all size classes, so one that lies beyond the `largest` fish is sought again.
    """
    harm, mass = (result[f"regulation/{cause}_bottleneck{part}"] for part in ("", "_mass"))
    for i in np.flatnonzero((largest > 0) & (mass > largest)):
        if cause == "food":
            curve = 1 - result["regulation/intake_ratio"][i]
        else:
            curve = result["regulation/scaled_mortality"][i] - result["regulation/scaled_background"][i]
        curve = np.where(result["w"] <= largest[i], np.nan_to_num(curve), 0)
        harm[i], mass[i] = (
            (curve.max(), result["w"][curve.argmax()]) if curve.max() > _NO_HARM else (0, np.nan)
        )
    return harm, mass
