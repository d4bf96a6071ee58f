"""A finished run's catch, sorted afresh into length classes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.measures.lengths import by_length, length_labels, length_shares
from sizespec_cli.results.read import Result
from sizespec_cli.results.tidy import TidyTable, table_axes
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.spectrum import SpectrumScenario


def catch_by_length(result: Result, edges: Sequence[float]) -> TidyTable:
    """The table `catch_by_length`, for classes with these edges in cm."""
    if "yield/catch_by_size" not in result or not isinstance(result.scenario, SpectrumScenario):
        raise InputError(
            f"{result.path}: holds no catch by size for --length-classes. Name a single run that has gears."
        )
    laws = [one.length_weight for one in with_community_drawn(result.scenario).species.values()]
    if not any(laws):
        raise InputError(
            f"{result.path}: its species have no lengths. Give them a length_weight and run it again, or use"
            " --table catch_by_size."
        )
    shares = length_shares(result["traits/class_low"], result["traits/class_high"], laws, edges)

    def read(path: str, index: tuple[Any, ...]) -> Any:
        return by_length(result.read(path, index[:2]), shares)[index[2:]]

    axes = table_axes(result, "yield/catch_by_size")
    del axes["w"]
    return TidyTable(
        axes | {"length_class": np.array(length_labels(edges), object)},
        {f"{name}_by_length": partial(read, f"yield/{name}_by_size") for name in ("catch", "numbers")},
    )


def share_outside(result: Result, table: TidyTable) -> float:
    """The share of the run's catch that such a table leaves out."""
    held = sum(np.nansum(table.columns["catch_by_length"]((year,))) for year in range(table.shape[0]))
    caught = np.nansum(result["yield/catch"])
    return float(1 - held / caught) if caught else 0.0
