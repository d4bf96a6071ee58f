"""The food that a saved model's small fish get from the largest, because mizer's sums wrap around.

A calibration absorbs that food, so what the stored state gives of it is kept, as food from outside the model.
"""

from collections.abc import Iterator

import numpy as np

from sizespec_cli.importers.mizer.wrapping import wrapping_warning, wraps_noticeably
from sizespec_cli.importers.saved.kernels import kernel_table, sums_by_fft
from sizespec_cli.importers.saved.resources import SavedResource
from sizespec_cli.importers.saved.species import SavedSpecies

_WORTH_KEEPING = 1e-3  # of the food at any of a species' sizes


def keep_wrapped_food(fish: SavedSpecies, food: list[SavedResource], links: np.ndarray) -> None:
    """Add it to the species' `ext_encounter`, and warn. `links` is the interaction [predator, prey]."""
    model = fish.model
    if not sums_by_fft(model):
        return
    count, size = len(model.w), len(model.w_full)
    prey = np.sum([np.outer(one.preference, one.state * model.w_full**2) for one in food], axis=0)
    prey[:, -count:] += links @ (model.fish * model.w**2)
    wide, shares = set(_wide_kernels(fish, prey, links)), {}
    for i, name in enumerate(model.names):
        sums = np.append(np.convolve(fish.kernels[i], prey[i]), 0).reshape(2, size)[:, -count:]
        real, wrapped = fish.rates["search_vol"][i] * np.expm1(model.dx) * sums
        whole = real + wrapped + np.abs(fish.rates["ext_encounter"][i])
        if (share := (wrapped / np.maximum(whole, 1e-300))[fish.own(i)].max()) > _WORTH_KEEPING:
            fish.rates["ext_encounter"][i] += wrapped
            shares[name] = share
    names = [name for name in model.names if name in wide or name in shares]
    model.log.warnings += wrapping_warning(model.source, names, _can_unwrap(fish))
    if shares:
        listed = ", ".join(f"{100 * share:.2g} % of the food of '{name}'" for name, share in shares.items())
        model.log.warnings.append(
            f"{model.source}: in mizer's stored state, such larger prey are, at some sizes, {listed}. So that a"
            " calibration holds, that food is kept as external_food. It does not follow those prey as they change."
        )


def _can_unwrap(fish: SavedSpecies) -> bool:
    """therMizer fails on a kernel by predator and prey size, and mizer builds one from the species table alone."""
    model = fish.model
    return model.function("PredRate") == "mizerPredRate" and all(
        kernel_table(model, i, kernel)["type"] != "table" for i, kernel in enumerate(fish.kernels)
    )


def _wide_kernels(fish: SavedSpecies, stored: np.ndarray, links: np.ndarray) -> Iterator[str]:
    """Judged by the stored prey, with fish at least as many as would continue the resource: they may become so."""
    model, prey = fish.model, stored.copy()
    below = len(model.w_full) - len(model.w)
    continued = prey[:, below - 1 : below] * np.minimum(links.max(axis=1, keepdims=True), 1) / 3
    prey[:, below:] = np.maximum(prey[:, below:], continued)
    for i, name in enumerate(model.names):
        own = np.arange(len(model.w))[fish.own(i)]
        search = fish.rates["search_vol"][i, own] * np.expm1(model.dx)
        outside = np.where(search > 0, fish.rates["ext_encounter"][i, own] / search, np.inf)
        if wraps_noticeably(fish.kernels[i], prey[i], own + below, outside):
            yield name
