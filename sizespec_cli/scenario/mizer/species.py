"""A species' parameters as a scenario's table."""

import math
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.scenario.mizer.parameters import Parameters
from sizespec_cli.scenario.mizer.sheet import Row
from sizespec_cli.tables.names import fold

KERNELS = ("lognormal", "truncated_lognormal", "box", "power_law")
# Each limit on eggs, and the column that shows that a table means it.
LIMITS = {"BevertonHoltRDD": "R_max", "RickerRDD": "ricker_b", "SheperdRDD": "sheperd_b", "noRDD": None}
_NOT_MODELLED = ("z_ext", "E_ext", "D_ext", "constant_reproduction", "constant_recruitment")
COLUMNS = (
    *("pred_kernel_type", "beta", "sigma", "ppmr_min", "ppmr_max"),
    *("kernel_exp", "kernel_l_l", "kernel_u_l", "kernel_l_r", "kernel_u_r"),
    *("R_max", "ricker_b", "sheperd_b", "sheperd_c", *_NOT_MODELLED),
)
ALIASES = {"shepherd_b": "sheperd_b", "shepherd_c": "sheperd_c"}


def one_of(given: str, supported: tuple[str, ...], place: str, what: str) -> str:
    """The supported name, however it is spelt. Any other is refused."""
    spellings = {fold(name): name for name in supported} | {
        fold(name).removesuffix("rdd"): name for name in supported
    }
    if (name := spellings.get(fold(given).replace("shepherd", "sheperd"))) is None:
        raise InputError(
            f"{place}: the {what} '{given}' is not supported. Use one of: {', '.join(supported)}."
        )
    return name


def species_table(one: Parameters, rdd: str | None, initial: dict[str, float]) -> dict[str, Any]:
    for column in _NOT_MODELLED:
        if one.row.number(column, zero=True):
            raise InputError(
                f"{one.row.place(column)}: {column} is not supported. Remove it, or use --ignore."
            )
    search = {"value": one["gamma"]} if "gamma" in one.values else {"feeding_level": one["f0"]}
    steepness = 10.0 if "w_mat25" in one.derived and not one.row.number("l_mat25") else _steepness(one)
    reproduction = {
        "efficiency": one["erepro"] / 2,
        "exponent": one["m"] - one["n"],
        "limit": _limit(one.row, rdd),
    }
    return {
        "w_egg": one["w_min"],
        "w_inf": one["w_repro_max"],
        "w_max": one["w_max"],
        "length_weight": {"a": one["a"], "b": one["b"]},
        "assimilation": one["alpha"],
        "search": search | {"exponent": one["q"]},
        "kernel": _kernel(one),
        "max_intake": {"value": one["h"], "exponent": one["n"]} if one["h"] < math.inf else None,
        "metabolism": {"value": one["ks"], "exponent": one["p"]},
        "activity": {"value": one["k"], "exponent": 0} if one["k"] else None,
        "resource_interaction": one["interaction_resource"],
        "maturity": {"type": "mass", "w50": one["w_mat"], "steepness": steepness},
        "reproduction": reproduction,
        "mortality": {"background": {"type": "constant", "rate": one["z0"]}},
        "initial": initial,
    }


def _steepness(one: Parameters) -> float:
    return math.log(3) / math.log(one["w_mat"] / one["w_mat25"])


def _kernel(one: Parameters) -> dict[str, Any]:
    row = one.row
    kind = one_of(
        row.text("pred_kernel_type") or "lognormal", KERNELS, row.place("pred_kernel_type"), "kernel"
    )
    purpose = f"the {kind} kernel"
    if kind == "box":
        low, high = row.needed("ppmr_min", purpose), row.needed("ppmr_max", purpose)
        return {"type": "box", "min_ratio": max(low, 1.0), "max_ratio": high, "height": 1}
    if kind == "power_law":
        return {
            "type": "power-law",
            "exponent": row.needed("kernel_exp", purpose, above=None),
            "min_ratio": math.exp(min(row.needed("kernel_l_l", purpose, above=None), 700)),
            "min_steepness": row.needed("kernel_u_l", purpose),
            "max_ratio": math.exp(min(row.needed("kernel_l_r", purpose, above=None), 700)),
            "max_steepness": row.needed("kernel_u_r", purpose),
        }
    one.default("beta", 30.0)
    one.default("sigma", 2.0)
    cut = one["beta"] * math.exp(min(3 * one["sigma"], 60)) if kind == "truncated_lognormal" else None
    return {"type": "lognormal", "ratio": one["beta"], "width": one["sigma"], "max_ratio": cut}


def _limit(row: Row, rdd: str | None) -> dict[str, Any] | None:
    """mizer is told the limit in code, so without `rdd` it is the one whose column is filled in."""
    if rdd is None:
        given = {name: column for name, column in LIMITS.items() if column and _has_limit(row, column)}
        if len(given) > 1:
            raise InputError(
                f"{row.place()}: has {' and '.join(given.values())}. Say which limit holds with --rdd."
            )
        rdd = next(iter(given), "noRDD")
    if rdd == "RickerRDD":
        return {"type": "ricker", "b": row.needed("ricker_b", rdd, above=-1e-300)}
    if rdd == "SheperdRDD":
        return {
            "type": "shepherd",
            "b": row.needed("sheperd_b", rdd, above=-1e-300),
            "c": row.needed("sheperd_c", rdd),
        }
    if rdd == "BevertonHoltRDD" and _has_limit(row, "R_max"):
        return {"type": "beverton-holt", "maximum": row.number("R_max")}
    return None


def _has_limit(row: Row, column: str) -> bool:
    return row.number(column, zero=column != "R_max", infinite=True) not in (None, math.inf)
