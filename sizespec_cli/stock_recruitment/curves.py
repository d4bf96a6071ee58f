"""The curves, written for a stock `x` scaled to a maximum of 1, so that no fit depends on units.

Each is `R = a · shape(x; b, c)`. The factor `a` has a closed form given the rest, so only `b` and `c` are
searched for, each along an `Axis`.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.stock_recruitment.stock import Array
from sizespec_cli.tables.names import match_name
from sizespec_cli.units import number_text


@dataclass(frozen=True)
class Axis:
    """A parameter's range, in a coordinate along which equal steps matter about equally."""

    low: float
    high: float
    value: Callable[[Array], Array]
    must_differ_from_zero: bool = False


@dataclass(frozen=True)
class Curve:
    name: str
    label: str
    formula: str
    log_shape: Callable[..., Array]  # (x, b, c) to ln(R / a)
    axes: Callable[[float], tuple[Axis, ...]] = lambda smallest: ()
    peak: Callable[..., float | None] = lambda *shape: None  # the x of most recruits; inf for a plateau
    b_dimension: Callable[..., float] = lambda *shape: -1  # b has the units of stock to this power
    a_dimension: int = -1  # a has the units of recruits, times stock to this power


def _slope() -> Axis:
    """Of either sign, as in the regression of ln(R/S) on S."""
    return Axis(-np.arcsinh(300), np.arcsinh(300), np.sinh, must_differ_from_zero=True)


def _crowding(smallest: float) -> Axis:
    """From no bend within the data, to a bend far below the smallest stock."""
    return Axis(np.log(1e-6), np.log(1e4 / smallest), np.exp)


_EXPONENT = Axis(np.log(0.1), np.log(10), np.exp)
_GAMMA = Axis(-np.arcsinh(10), np.arcsinh(10), np.sinh)


def _deriso_schnute(x: Array, b: Array, c: Array) -> Array:
    c = np.where(np.abs(c) < 1e-12, 1e-12, c)  # the Ricker limit
    return np.log(x) + np.log1p(np.maximum(-b * c * x, -1)) / c


_CURVES = (
    Curve(
        "ricker",
        "Ricker",
        "a S exp(−b S)",
        lambda x, b: np.log(x) - b * x,
        axes=lambda smallest: (_slope(),),
        peak=lambda b: 1 / b if b > 0 else None,
    ),
    Curve(
        "beverton-holt",
        "Beverton-Holt",
        "a S / (1 + b S)",
        lambda x, b: np.log(x) - np.log1p(b * x),
        axes=lambda smallest: (_crowding(smallest),),
        peak=lambda b: np.inf,
    ),
    Curve(
        "generalised-ricker",
        "generalised Ricker",
        "a S exp(−b S^c)",
        lambda x, b, c: np.log(x) - b * np.exp(c * np.log(x)),
        axes=lambda smallest: (_slope(), _EXPONENT),
        peak=lambda b, c: (b * c) ** (-1 / c) if b > 0 else None,
        b_dimension=lambda b, c: -c,
    ),
    Curve(
        "deriso-schnute",
        "Deriso-Schnute",
        "a S (1 − b c S)^(1/c)",
        _deriso_schnute,
        axes=lambda smallest: (_crowding(smallest), _GAMMA),
        peak=lambda b, c: 1 / (b * (1 + c)) if c > -1 else None,
    ),
    Curve(
        "shepherd",
        "Shepherd",
        "a S / (1 + (b S)^c)",
        lambda x, b, c: np.log(x) - np.log1p(np.exp(c * (np.log(b) + np.log(x)))),
        axes=lambda smallest: (_crowding(smallest), _EXPONENT),
        peak=lambda b, c: (c - 1) ** (-1 / c) / b if c > 1 else None,
    ),
    Curve(
        "hockey-stick",
        "hockey stick",
        "a min(S, b)",
        lambda x, b: np.minimum(np.log(x), np.log(b)),
        axes=lambda smallest: (Axis(np.log(smallest / 10), 0, np.exp),),
        peak=lambda b: b,
        b_dimension=lambda b: 1,
    ),
    Curve("constant", "constant", "a", np.zeros_like, a_dimension=0),
    Curve("proportional", "proportional", "a S", np.log),
)
CURVES = {curve.name: curve for curve in _CURVES}
MODELS = tuple(CURVES)
BASELINES = ("constant", "proportional")
_OTHER_NAMES = {"bh": "beverton-holt", "generalized-ricker": "generalised-ricker", "segreg": "hockey-stick"}


def formula_with(curve: Curve, parameters: Mapping[str, float]) -> str:
    """With numbers in place of the parameters, and their signs worked out."""
    formula, values = curve.formula, dict(parameters)
    if curve.name == "deriso-schnute" and (c := values["c"]):
        formula = "a S (1 − b S)^c" if c > 0 else "a S / (1 + b S)^c"
        values |= {"b": values["b"] * abs(c), "c": 1 / abs(c)}
    elif curve.name == "deriso-schnute":
        formula = CURVES["ricker"].formula
    elif values.get("b", 0) < 0:
        formula, values["b"] = formula.replace("−b", "b"), -values["b"]
    return re.sub(r"\b[abc]\b", lambda name: number_text(values[name[0]]), formula)


def choose_curves(models: str | Iterable[str] | None) -> list[Curve]:
    """The curves with these names; all of them if none is named."""
    chosen = {}
    for model in [models] if isinstance(models, str) else list(models or MODELS):
        name = match_name(model, [*MODELS, *_OTHER_NAMES])
        if name is None:
            raise InputError(f"There is no stock-recruitment model '{model}'. {suggest(model, MODELS)}")
        chosen[_OTHER_NAMES.get(name, name)] = CURVES[_OTHER_NAMES.get(name, name)]
    return list(chosen.values())
