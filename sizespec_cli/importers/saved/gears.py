"""A saved model's gears and their efforts."""

from contextlib import suppress
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.importers.mizer.gears import Catch, selectivity_of
from sizespec_cli.importers.r_file import Malformed
from sizespec_cli.importers.saved.curves import agree, typed_table
from sizespec_cli.importers.saved.model import SavedModel, hint_in
from sizespec_cli.importers.saved.species import SavedSpecies, length_weight
from sizespec_cli.importers.shapes import rounded, selectivity_at
from sizespec_cli.importers.sheet import Row


def saved_efforts(model: SavedModel) -> dict[str, float]:
    """By gear: those of the start, or of a MizerSim's end."""
    slots = model.slots
    names = slots["catchability"].dimnames(0) or slots["selectivity"].dimnames(0)
    if len(slots["catchability"]) != len(set(names)) * len(model.names):
        raise Malformed("its gears are unnamed or repeated")
    if not names:
        return {}
    stored = slots["initial_effort"]
    if model.sim is None:
        efforts, order = model.checked(stored), stored.attribute("names").texts()
    else:
        efforts, order = _effort_history(model, len(names))[-1], model.sim["effort"].dimnames(1)
    if efforts.size == 1:  # As in mizer, one number is for every gear, and a gear that is not named has none.
        return dict.fromkeys(names, efforts.item())
    order = order if order and set(order) <= set(names) else names
    if efforts.shape != (len(order),):
        raise Malformed("its efforts are not those of its gears")
    return dict.fromkeys(names, 0.0) | dict(zip(order, efforts.tolist(), strict=True))


def efforts_varied(model: SavedModel, gears: int) -> bool:
    """Whether they changed in the course of a stored run."""
    return model.sim is not None and gears > 0 and bool(np.ptp(_effort_history(model, gears), axis=0).any())


def _effort_history(model: SavedModel, gears: int) -> np.ndarray:
    """A run ends at the time of its last row and never reads it, so that row may hold NA. It is then left out."""
    rows = model.history("effort", gears)
    return model.checked_array(rows[:-1] if len(rows) > 1 and np.isnan(rows[-1]).any() else rows, "effort")


def saved_catches(fish: SavedSpecies, gears: list[str]) -> list[Catch]:
    if not gears:
        return []
    model, shape = fish.model, (len(gears), len(fish.model.names))
    catchability = model.checked(model.slots["catchability"], *shape)
    selectivity = model.checked(model.slots["selectivity"], *shape, len(model.w))
    frame = model.slots["gear_params"]
    rows = dict(
        zip(
            zip(frame["gear"].texts(), frame["species"].texts(), strict=False),
            model.gear_table.rows(),
            strict=False,
        )
    )
    catches = []
    for g, i in np.ndindex(shape):
        row, values = rows.get((gears[g], model.names[i])), selectivity[g, i, fish.own(i)]
        if values.any() and (row or catchability[g, i]):
            chosen = _selectivity(model, i, row, model.w[fish.own(i)], values)
            landed = max(hint_in(row, "yield_observed", 0.0), 0.0) if row else None
            catches.append(
                Catch(gears[g], model.names[i], float(catchability[g, i]), chosen, observed=landed)
            )
    return catches


def _selectivity(
    model: SavedModel, i: int, row: Row | None, w: np.ndarray, values: np.ndarray
) -> dict[str, Any]:
    """The formula of the gear table if it gives these values, or a knife's edge, or else the values."""
    formulas: list[dict[str, Any]] = [{"type": "knife-edge", "mass": rounded(w[values.argmax()], 15)}]
    with suppress(InputError):
        formulas[:0] = [selectivity_of(row, model.hint(i, "w_mat"))] if row else []
    law = length_weight(model, i)
    for formula in formulas:
        in_mass = "mass" in formula or "w50" in formula
        ordered = formula.get("l25", 0) < formula.get("l50", 1) and formula.get("l50_right", 0) < formula.get(
            "l25_right", 1
        )
        if (
            ordered
            and (law or in_mass)
            and agree(selectivity_at(formula, w, **law or {"a": 1, "b": 1}), values, 1e-12)
        ):
            return formula
    return typed_table(w, values)
