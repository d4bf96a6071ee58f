"""A species' parameters as a scenario's table."""

import math
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.importers.imported import Parameters
from sizespec_cli.importers.mizer.parameters import usual_w_mat25
from sizespec_cli.importers.sheet import Row
from sizespec_cli.tables.names import fold

KERNELS = ("lognormal", "truncated_lognormal", "box", "power_law")
# Each limit on eggs, and the column that shows that a table means it.
LIMITS = {
    "BevertonHoltRDD": "R_max",
    "RickerRDD": "ricker_b",
    "SheperdRDD": "sheperd_b",
    "constantRDD": "constant_reproduction",
    "noRDD": None,
}
COLUMNS = (
    *("pred_kernel_type", "beta", "sigma", "ppmr_min", "ppmr_max"),
    *("kernel_exp", "kernel_l_l", "kernel_u_l", "kernel_l_r", "kernel_u_r"),
    *("R_max", "ricker_b", "sheperd_b", "sheperd_c", "constant_reproduction"),
)
ALIASES = {
    "shepherd_b": "sheperd_b",
    "shepherd_c": "sheperd_c",
    "constant_recruitment": "constant_reproduction",
}
# The key that takes each column's value as it is.
KEYS = {
    "w_min": "w_egg", "w_max": "w_max", "w_mat": "maturity.w50", "a": "length_weight.a", "b": "length_weight.b",
    "alpha": "assimilation", "q": "search.exponent", "n": "max_intake.exponent", "p": "metabolism.exponent",
    "beta": "kernel.ratio", "sigma": "kernel.width", "ppmr_min": "kernel.min_ratio", "ppmr_max": "kernel.max_ratio",
    "kernel_exp": "kernel.exponent", "kernel_u_l": "kernel.min_steepness", "kernel_u_r": "kernel.max_steepness",
    "R_max": "reproduction.limit.maximum", "sheperd_c": "reproduction.limit.c", "d": "mortality.external.exponent",
    "age_mat": "observed.age_at_maturity", "biomass_cutoff": "observed.above",
    "k_vb": "von_bertalanffy.k", "t0": "von_bertalanffy.t0",
}  # fmt: skip


def one_of(given: str, supported: tuple[str, ...], place: str, what: str) -> str:
    """The supported name, however it is spelt. Any other is refused."""
    spellings = {fold(name): name for name in supported} | {
        fold(name).removesuffix("rdd"): name for name in supported
    }
    if (name := spellings.get(fold(given).replace("shepherd", "sheperd"))) is None:
        raise InputError(
            f"{place}: the {what} '{given}' is not supported. Use one of: {', '.join(supported)}."
            + " Or save the model in R and import that file, which holds it as numbers."
            * (supported[0] not in LIMITS)
        )
    return name


def species_table(one: Parameters, rdd: str | None, initial: dict[str, float]) -> dict[str, Any]:
    search = {"value": one["gamma"]} if "gamma" in one.values else {"feeding_level": one["f0"]}
    steepness = 10.0 if one["w_mat25"] == usual_w_mat25(one) else _steepness(one)
    reproduction = {
        "efficiency": one["erepro"] / 2,
        "exponent": one["m"] - one["n"],
        "limit": limit_of(one.row, rdd),
    }
    return {
        "w_egg": one["w_min"],
        "w_inf": one["w_repro_max"],
        "w_max": one["w_max"],
        "length_weight": {"a": one["a"], "b": one["b"]},
        "assimilation": one["alpha"],
        "search": search | {"exponent": one["q"]},
        "kernel": kernel_of(one),
        "max_intake": {"value": one["h"], "exponent": one["n"]} if one["h"] < math.inf else None,
        "metabolism": {"value": one["ks"], "exponent": one["p"]},
        "activity": {"value": one["k"], "exponent": 0} if one["k"] else None,
        "resource_interaction": one["interaction_resource"],
        "external_food": _external(one, "E_ext", one["n"]),
        "external_diffusion": _external(one, "D_ext", one["n"] + 1),
        "maturity": {"type": "mass", "w50": one["w_mat"], "steepness": steepness},
        "reproduction": reproduction,
        "mortality": {"background": {"type": "constant", "rate": one["z0"]}, "external": _deaths(one)},
        "initial": initial,
    }


def _external(one: Parameters, column: str, exponent: float) -> dict[str, float] | None:
    value = one.row.number(column, zero=True)
    return {"value": value, "exponent": exponent} if value else None


def _deaths(one: Parameters) -> dict[str, Any] | None:
    if not (value := one.row.number("z_ext", zero=True)):
        return None
    one.read("d", above=None)
    one.derive("d", one["n"] - 1)
    return {"type": "power-law", "value": value, "exponent": one["d"]}


def _steepness(one: Parameters) -> float:
    return math.log(3) / math.log(one["w_mat"] / one["w_mat25"])


def kernel_kind(row: Row) -> str:
    return one_of(
        row.text("pred_kernel_type") or "lognormal", KERNELS, row.place("pred_kernel_type"), "kernel"
    )


def kernel_of(one: Parameters) -> dict[str, Any]:
    row, kind = one.row, kernel_kind(one.row)
    purpose = f"the {kind} kernel"
    if kind == "box":
        low, high = row.needed("ppmr_min", purpose, zero=True), row.needed("ppmr_max", purpose)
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


def limit_of(row: Row, rdd: str | None) -> dict[str, Any] | None:
    """mizer is told the limit in code, so without `rdd` it is the one whose column is filled in."""
    if rdd is None:
        given = {name: column for name, column in LIMITS.items() if column and _has_limit(row, column)}
        if len(given) > 1:
            raise InputError(
                f"{row.place()}: has {' and '.join(map(row.header, given.values()))}. Say which limit holds with --rdd."
            )
        rdd = next(iter(given), "noRDD")
    if rdd == "RickerRDD":
        return {"type": "ricker", "b": row.needed("ricker_b", rdd, zero=True)}
    if rdd == "SheperdRDD":
        return {
            "type": "shepherd",
            "b": row.needed("sheperd_b", rdd, zero=True),
            "c": row.needed("sheperd_c", rdd),
        }
    if rdd == "constantRDD":
        return {"type": "constant", "recruits": row.needed("constant_reproduction", rdd, zero=True)}
    if rdd == "BevertonHoltRDD" and _has_limit(row, "R_max"):
        return {"type": "beverton-holt", "maximum": row.number("R_max")}
    return None


def _has_limit(row: Row, column: str) -> bool:
    return row.number(column, zero=column != "R_max", infinite=True) not in (None, math.inf)
