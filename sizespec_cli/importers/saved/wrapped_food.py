"""The food that a saved model's small fish get from the largest, because mizer's sums wrap around.

The wrapping is not imitated: no fish eats a larger one here. But a calibration has absorbed that food, and without it
the stocks would leave their calibrated state. So what the stored state gives of it is kept, as a fixed amount.
"""

from collections.abc import Iterator

import numpy as np

from sizespec_cli.importers.mizer.wrapping import GRAZED_OUT, wrapping_warning, wraps_noticeably
from sizespec_cli.importers.saved.curves import agree
from sizespec_cli.importers.saved.kernels import kernel_table, sums_by_fft
from sizespec_cli.importers.saved.resources import SavedResource
from sizespec_cli.importers.saved.species import SavedSpecies

_WORTH_KEEPING = 1e-3  # of the food at any of a species' sizes


def keep_wrapped_food(fish: SavedSpecies, food: list[SavedResource], links: np.ndarray) -> list[str]:
    """Add it to `ext_encounter`, warn, and say for which species. `links` is the interaction [predator, prey]."""
    model = fish.model
    if not sums_by_fft(model):
        return []
    count, size = len(model.w), len(model.w_full)
    prey = np.sum([np.outer(one.preference, one.state * model.w_full**2) for one in food], axis=0)
    prey[:, -count:] += links @ (model.fish * model.w**2)
    wide, shares = set(_wide_kernels(fish, prey, links, _may_be_grazed_out(fish, food))), {}
    for i, name in enumerate(model.names):
        sums = np.append(np.convolve(fish.kernels[i], prey[i]), 0).reshape(2, size)[:, -count:]
        real, wrapped = fish.rates["search_vol"][i] * np.expm1(model.dx) * sums
        whole = real + wrapped + np.abs(fish.rates["ext_encounter"][i])
        if (share := (wrapped / np.maximum(whole, 1e-300))[fish.own(i)].max()) > _WORTH_KEEPING:
            fish.rates["ext_encounter"][i] += wrapped
            shares[name] = share
    names = [name for name in model.names if name in wide or name in shares]
    listed = ", ".join(f"{100 * share:.2g} % of the food of '{name}'" for name, share in shares.items())
    kept = (
        f" In the stored state, those prey are up to {listed}. So that a calibration holds, that much is added to"
        " external_food. It is fixed, so a run departs from mizer's as the largest fish change."
    )
    model.log.warnings += wrapping_warning(model.source, names, _can_unwrap(fish), kept if shares else "")
    return list(shares)


def _may_be_grazed_out(fish: SavedSpecies, food: list[SavedResource]) -> bool:
    """The resource is still untouched, as in a model that has never been run, and nothing limits some eggs."""
    untouched = all(one.rate.any() and agree(one.capacity, one.state) for one in food)
    return untouched and not all(fish.limit(i) for i in range(len(fish.model.names)))


def _can_unwrap(fish: SavedSpecies) -> bool:
    """therMizer fails on a kernel by predator and prey size, and mizer builds one from the species table alone."""
    model = fish.model
    return model.function("PredRate") == "mizerPredRate" and all(
        kernel_table(model, i, kernel)["type"] != "table" for i, kernel in enumerate(fish.kernels)
    )


def _wide_kernels(
    fish: SavedSpecies, stored: np.ndarray, links: np.ndarray, grazed_out: bool
) -> Iterator[str]:
    """Judged by the stored prey, with fish at least as many as would continue the resource: they may become so."""
    model, prey = fish.model, stored.copy()
    below = len(model.w_full) - len(model.w)
    continued = prey[:, below - 1 : below] * np.minimum(links.max(axis=1, keepdims=True), 1) / 3
    prey[:, below:] = np.maximum(prey[:, below:], continued)
    prey[:, :below] *= GRAZED_OUT if grazed_out else 1
    for i, name in enumerate(model.names):
        own = np.arange(len(model.w))[fish.own(i)]
        search = fish.rates["search_vol"][i, own] * np.expm1(model.dx)
        outside = np.where(search > 0, fish.rates["ext_encounter"][i, own] / search, np.inf)
        if wraps_noticeably(fish.kernels[i], prey[i], own + below, outside):
            yield name
