"""Lengths from masses, and the catch in length classes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.species import LengthWeight
from sizespec_cli.scenario.spectrum import SpectrumScenario

Array = NDArray[np.floating[Any]]


def length_laws(scenario: Scenario) -> dict[str, LengthWeight]:
    """Of the species that have one."""
    species = with_community_drawn(scenario).species if isinstance(scenario, SpectrumScenario) else {}
    return {name: one.length_weight for name, one in species.items() if one.length_weight}


def length_at(mass: Any, law: LengthWeight) -> Any:
    return (mass / law.a) ** (1 / law.b)


def length_labels(edges: Sequence[float]) -> list[str]:
    return [f"{low:g} to {high:g}" for low, high in pairwise(edges)]


def length_shares(
    low: Array, high: Array, laws: Sequence[LengthWeight | None], edges: Sequence[float]
) -> Array:
    """The share of each size class [species, w] in each length class: [species, w, length class].

    `low` and `high` are the size classes' edges in g, and nan where a species has none. Fish are taken to
    lie evenly in ln w within a class. A species with no length-weight law gets nan.
    """
    shares = np.full((*low.shape, len(edges) - 1), np.nan)
    for i, law in enumerate(laws):
        if law is not None:
            bounds = np.log(law.a) + law.b * np.log(np.maximum(edges, 1e-300))
            below = (bounds - np.log(low[i, :, None])) / np.log(high[i] / low[i])[:, None]
            shares[i] = np.nan_to_num(np.diff(np.clip(below, 0, 1)))
    return shares


def by_length(by_size: Array, shares: Array) -> Array:
    """[..., species, w] into [..., species, length class]."""
    return np.einsum("...sw,swl->...sl", by_size, shares)
