"""Where mizer's sums by FFT wrap around, so that its small fish eat the largest. Ours do not."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sizespec_cli.importers.shapes import kernel_at
from sizespec_cli.remarks import Remark

_NOTICEABLE = 1e-3  # of the food, as a mean over a species' sizes
GRAZED_OUT = 1e-6  # what may be left of a resource when nothing limits the eggs


def wraps_noticeably(kernel: np.ndarray, prey: np.ndarray, own: np.ndarray, outside: Any = 0.0) -> bool:
    """`kernel` is by class offset, and `prey` is biomass by class. In its `own` classes, it has `outside` food."""
    sums = np.append(np.convolve(kernel, prey), 0)
    real, wrapped = sums[: len(prey)][own] + outside, sums[len(prey) :][own]
    return bool(len(real) and np.mean(wrapped / np.maximum(real + wrapped, 1e-300)) > _NOTICEABLE)


def wide_kernels(species: Mapping[str, dict[str, Any]], resource_min: float, slope: float) -> list[str]:
    """The species for which it would matter if the fish went on where the resource's power law ends."""
    egg = min(one["w_egg"] for one in species.values())
    w = np.geomspace(resource_min, max(one["w_max"] for one in species.values()), 250)
    unlimited = not all(one["reproduction"].get("limit") for one in species.values())
    prey = w ** (2 - slope) * np.where(unlimited & (w < egg), GRAZED_OUT, 1)
    return [
        name
        for name, one in species.items()
        if wraps_noticeably(
            kernel_at(one["kernel"], w / w[0]), prey, (w >= one["w_egg"]) & (w <= one["w_max"])
        )
    ]


def wrapping_warning(
    source: object, names: Iterable[str], has_remedy: bool = True, kept: str = ""
) -> list[Remark]:
    """`kept` says what stands in for that food."""
    remedy = (
        " To stop that in mizer: setPredKernel(params, pred_kernel = getPredKernel(params))."
        if has_remedy
        else ""
    )
    listed = ", ".join(f"'{name}'" for name in names)
    sentence = (
        f"{source}: the feeding kernel of {listed} is so wide that mizer's results may differ from these, for every"
        " species. mizer's sums wrap around, which lets such fish eat prey larger than themselves; here they do"
        f" not.{remedy}{kept}"
    )
    return [Remark("differs-from-mizer", sentence, listed)] if listed else []
