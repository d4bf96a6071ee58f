"""A fit's result as scenarios: that of its best values, or of a draw."""

from collections.abc import Iterable
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.results.reader import Reader
from sizespec_cli.scenario.fit_model import fitted_model
from sizespec_cli.scenario.keys import split_key, with_key
from sizespec_cli.scenario.load import validate
from sizespec_cli.scenario.spectrum import SpectrumScenario


def model_of(result: Reader) -> dict[str, Any]:
    """The keys that the fit began with."""
    if result.kind != "fit":
        raise InputError(
            f"{result.path}: is a {result.kind}, and not a fit. Name a result of `sizespec fit`."
        )
    assert isinstance(result.scenario, SpectrumScenario)
    return fitted_model(result.scenario)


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
