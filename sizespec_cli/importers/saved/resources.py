"""A saved model's resource, or mizerMR's several."""

import math
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.importers.r_file import Malformed
from sizespec_cli.importers.saved.curves import agree, size_function, size_table
from sizespec_cli.importers.saved.model import SavedModel
from sizespec_cli.importers.saved.support import DYNAMICS, has_resources, resource_table
from sizespec_cli.importers.shapes import rounded


class SavedResource(NamedTuple):
    """Its arrays are per gram, on the full grid."""

    dynamics: str
    capacity: np.ndarray
    rate: np.ndarray
    state: np.ndarray
    preference: np.ndarray  # by species

    @property
    def is_empty(self) -> bool:
        grows = self.dynamics == "semichemostat" and (self.capacity * self.rate).any()
        return not (grows or self.state.any())


def saved_resources(model: SavedModel) -> dict[str, SavedResource]:
    """By name. mizer's one resource has the empty name."""
    slots, size = model.slots, len(model.w_full)
    if not has_resources(slots):
        dynamics = DYNAMICS.get("".join(slots["resource_dynamics"].texts()), "fixed")
        state, preference = model.state("n_pp", size), model.column("interaction_resource")
        if dynamics == "fixed":
            return {"": SavedResource(dynamics, state, 0 * state, state, preference)}
        capacity, rate = (
            model.spectra(slots["cc_pp"].array(size), "cc_pp"),
            model.checked(slots["rr_pp"], size),
        )
        return {"": SavedResource(dynamics, capacity, rate, state, preference)}
    table, arrays = resource_table(slots), slots["other_params"]["MR"]
    names = table["resource"].texts() or arrays["rate"].dimnames(0)
    kinds = table["dynamics"].texts() or ["resource_semichemostat"] * len(names)
    if not 0 < len(names) == len(set(names) - {""}) == len(kinds):
        raise Malformed("its resources are missing, unnamed or repeated")
    stored = slots["initial_n_other"]["MR"]
    if model.sim is not None:  # Its only component, at each time.
        stored = [model.sim["n_other"], *model.sim["n_other"].entries()][-1]
    capacity, state = (
        model.spectra(one.array(len(names), size), one.label) for one in (arrays["capacity"], stored)
    )
    rate = model.checked(arrays["rate"], len(names), size)
    preference = model.checked(arrays["interaction"], len(model.names), len(names)).T
    return {
        name: SavedResource(DYNAMICS[kinds[r]], capacity[r], rate[r], state[r], preference[r])
        for r, name in enumerate(names)
    }


def resource_range(model: SavedModel, present: np.ndarray) -> tuple[slice, dict[str, float]]:
    """The classes from the first to the last that is present, and the masses that select them."""
    first, last = np.flatnonzero(present)[[0, -1]]
    w, cutoff = model.w_full, model.slots["resource_params"]["w_pp_cutoff"]
    w_max = float(cutoff.array().ravel()[0]) if cutoff.is_numeric and len(cutoff) else math.nan
    if not 1e-6 < math.log(max(w_max, 1e-300) / w[last]) <= model.dx:
        w_max = rounded(w[last] * math.exp(model.dx / 2), 6)
    return slice(first, last + 1), {"w_min": rounded(w[first], 15), "w_max": w_max}


def resource_keys(model: SavedModel, resource: SavedResource) -> dict[str, Any]:
    """The keys of a resource that is not empty."""
    fixed = resource.dynamics == "fixed"
    capacity = resource.state if fixed else resource.capacity
    own, sizes = resource_range(model, (capacity > 0) | (resource.state > 0))
    w = model.w_full[own]
    # A scenario's capacity must be above zero somewhere.
    keys = {"capacity": size_function(w, capacity[own] * w) or {"value": 1e-100, "exponent": -1.0}}
    if not fixed:
        keys["turnover"] = size_function(w, resource.rate[own]) or {"value": 0.0, "exponent": 0.0}
    if not agree(capacity, resource.state):
        keys["initial"] = size_table(w, resource.state[own] * w)
    return {"dynamics": resource.dynamics} | sizes | keys


def stand_in(model: SavedModel) -> dict[str, Any]:
    """A resource for a model that has none. No species eats it."""
    sizes = {"w_min": rounded(model.w_full[0], 15), "w_max": rounded(model.w[0], 15)}
    return {"dynamics": "fixed", **sizes, "capacity": {"value": 1e-100, "exponent": -1.0}}
