"""A saved model's feeding kernels."""

from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.importers.imported import Parameters
from sizespec_cli.importers.mizer.species import kernel_of
from sizespec_cli.importers.saved.curves import agree, typed_table
from sizespec_cli.importers.saved.model import SavedModel
from sizespec_cli.importers.shapes import kernel_at

_NOISE = 1e-14  # of a kernel's peak: what a Fourier transform and its inverse leave in place of zero


def sums_by_fft(model: SavedModel) -> bool:
    """mizer uses an array by predator and prey size only if it is marked as set by hand."""
    by_hand, transforms = model.slots["pred_kernel"], model.slots["ft_pred_kernel_e"]
    return not (len(by_hand) > 1 and (len(by_hand.attribute("comment")) or len(transforms) <= 1))


def kernels_by_offset(model: SavedModel) -> np.ndarray:
    """φ [species, how many classes the prey lies below its predator]."""
    if not sums_by_fft(model):
        return _from_array(model)
    shape = len(model.names), len(model.w_full)
    eating, killing = (np.fft.ifft(model.slots[f"ft_pred_kernel_{use}"].array(*shape)).real for use in "ep")
    eating = model.checked_array(eating, "ft_pred_kernel_e")
    peak = eating.max(axis=1, keepdims=True)
    differs = ~(np.abs(killing[:, :0:-1] - eating[:, 1:]) <= 1e-8 * peak).all(axis=1)
    _refuse(
        model, differs | (eating[:, 0] > 1e-8 * peak[:, 0]), "is not the same for feeding and for killing"
    )
    return np.where(eating > _NOISE * peak, eating, 0.0)


def _from_array(model: SavedModel) -> np.ndarray:
    sizes = len(model.w), len(model.w_full)
    array = model.checked(model.slots["pred_kernel"], len(model.names), *sizes)
    kernels = array[:, -1, ::-1] * (np.arange(sizes[1]) > 0)
    offsets = np.maximum(np.arange(sizes[1] - sizes[0], sizes[1])[:, None] - np.arange(sizes[1]), 0)
    _refuse(
        model,
        [not agree(one[offsets], own, _NOISE * own.max()) for one, own in zip(kernels, array, strict=True)],
        "depends on more than the ratio of the two sizes, or lets fish eat prey as large as themselves",
    )
    return kernels


def _refuse(model: SavedModel, wrong: Any, why: str) -> None:
    if names := [f"'{name}'" for name, is_wrong in zip(model.names, wrong, strict=True) if is_wrong]:
        raise InputError(
            f"{model.source}: is not imported, because the feeding kernel (pred_kernel) of {', '.join(names)} {why}."
            " In R, give it a kernel of the size ratio, and save it again."
        )


def kernel_table(model: SavedModel, i: int, values: np.ndarray) -> dict[str, Any]:
    """The formula of the species table if it gives these values, or else the values."""
    ratio = np.exp(model.dx * np.arange(len(values)))
    try:
        formula = kernel_of(Parameters(model.row(i), model.names[i]))
        usable = 0.01 <= formula.get("width", 1) <= 100
        if usable and agree(kernel_at(formula, ratio), values, 100 * _NOISE * values.max()):
            return formula
    except InputError:
        pass
    return typed_table(ratio[1:], values[1:], "ratio")
