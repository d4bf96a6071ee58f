"""A fit's result as scenarios: that of its best values, or of a draw."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.results.reader import Reader
from sizespec_cli.scenario.fit_model import fitted_model
from sizespec_cli.scenario.forcing import YEAR_CLASSES
from sizespec_cli.scenario.keys import dotted, split_key, with_key
from sizespec_cli.scenario.load import validate
from sizespec_cli.scenario.spectrum import SpectrumScenario


def model_of(result: Reader) -> dict[str, Any]:
    """The keys that the fit began with, and its best year classes."""
    if result.kind != "fit":
        raise InputError(
            f"{result.path}: is a {result.kind}, and not a fit. Name a result of `sizespec fit`."
        )
    assert isinstance(result.scenario, SpectrumScenario)
    model = fitted_model(result.scenario)
    if factors := year_classes_of(result):
        return with_year_classes(without_year_classes(model), result["stocks/year"], factors)
    return model


def year_classes_of(result: Reader, draw: int | None = None) -> dict[str, Any]:
    """The factors in the fitted years, of each species that has them: at the best fit, or in a draw."""
    if "year_classes/sd" not in result:
        return {}
    table = result["stocks/year_class"] if draw is None else result.read("year_class_draws/factor", (draw,))
    factors = table[result["stocks/year"] <= last_year(result)]
    return {result.species[i]: factors[:, i] for i in np.flatnonzero(np.isfinite(result["year_classes/sd"]))}


def with_year_classes(model: dict[str, Any], years: Any, factors: Mapping[str, Any]) -> dict[str, Any]:
    """Each species' factors are for the first of these years, and its recruitment is the usual one after them."""
    rows = {
        YEAR_CLASSES + name: {
            "targets": [dotted(("species", name, "recruitment"))],
            "series": {
                "times": (years[0] + np.arange(len(own) + 1)).tolist(),
                "values": [*own.tolist(), 1.0],
            },
        }
        for name, own in factors.items()
    }
    return model | {"forcing": model.get("forcing", {}) | rows} if rows else model


def without_year_classes(model: dict[str, Any]) -> dict[str, Any]:
    rows = model.get("forcing", {})
    return model | {"forcing": {name: row for name, row in rows.items() if not name.startswith(YEAR_CLASSES)}}


def with_values(result: Reader, model: dict[str, Any], values: Iterable[float]) -> SpectrumScenario:
    for name, value in zip(result["parameter"], map(float, values), strict=True):
        model = with_key(model, split_key(name), value)
    scenario = validate(model, {(): str(result.path)}, result.scenario.name)
    assert isinstance(scenario, SpectrumScenario)
    return scenario


def best_fit(result: Reader) -> SpectrumScenario:
    return with_values(result, model_of(result), result["parameters/value"])


def last_year(result: Reader) -> float:
    """The last that has data which were fitted."""
    if "hold_out" in result:
        return float(result.attributes_of("hold_out")["from"]) - 1
    return float(result["fit/year"][-1])
