"""One species' parameters under mizer's names, with mizer's defaults for those that are missing."""

import math

from sizespec_cli.errors import InputError
from sizespec_cli.importers.imported import Parameters
from sizespec_cli.importers.sheet import Log, Row
from sizespec_cli.remarks import Remark

_SIZES = ("min", "mat", "mat25", "inf", "max", "repro_max")
COLUMNS = (
    *(f"{measure}_{size}" for measure in "wl" for size in _SIZES),
    *("species", "a", "b", "alpha", "n", "p", "q", "m", "f0", "fc", "h", "gamma", "ks", "k", "z0", "erepro"),
    *("interaction_resource", "z_ext", "d", "E_ext", "D_ext"),
)
ALIASES = {
    "mat_age": "age_mat",
    "age_at_maturity": "age_mat",
    "w_infinity": "w_inf",
    "w_mat50": "w_mat",
    "l_mat50": "l_mat",
    "vb_k": "k_vb",
    "interaction_p": "interaction_resource",
    "species_name": "species",
}


def resolve(row: Row, name: str, slope: float, n: float, log: Log) -> Parameters:
    """`slope` and `n` are the arguments `lambda` and `n` of newMultispeciesParams()."""
    one = Parameters(row, name)
    for key, value in {"a": 0.01, "b": 3.0, "alpha": 0.6, "n": n, "p": 0.7, "m": 1.0}.items():
        one.default(key, value)
    for key, value in {"k": 0.0, "erepro": 1.0, "interaction_resource": 1.0}.items():
        one.default(key, value, zero=True)
    if one["m"] < one["n"]:
        raise InputError(
            f"{row.place()}: {one.told('m')} is below {one.told('n')}, so the share of energy for eggs would fall."
            " Raise m."
        )
    try:
        _sizes(one, log)
        _intake(one, slope)
        one.read("z0", zero=True)
        one.derive("z0", 0.6 * one["w_inf"] ** (n - 1))
    except (OverflowError, ZeroDivisionError):
        raise InputError(
            f"{row.place()}: no defaults can be worked out from these numbers. Check them."
        ) from None
    return one


def _sizes(one: Parameters, log: Log) -> None:
    for size in _SIZES:
        given, length = one.read(f"w_{size}"), one.row.number(f"l_{size}")
        if length is not None:
            mass = one["a"] * length ** one["b"]
            one.derive(f"w_{size}", mass)
            if not given and {"a", "b"} <= one.row.sheet.headers.keys() and {"a", "b"} & set(one.defaulted):
                log.warnings.append(
                    Remark(
                        "differs-from-mizer",
                        f"{one.row.place(f'l_{size}')}: is used here with a = {one['a']:g} and b = {one['b']:g},"
                        " but mizer would not read it, because one of those is empty. Fill in both.",
                    )
                )
            if given and abs(mass / one[f"w_{size}"] - 1) > 0.02:
                log.warnings.append(
                    Remark(
                        "differs-from-mizer",
                        f"{one.row.place()}: {one.row.header(f'l_{size}')} = {length:g} cm is {mass:.4g} g, but"
                        f" {one.told(f'w_{size}')} g. The mass is used, as in mizer.",
                    )
                )
    largest = next((one[key] for key in ("w_inf", "w_repro_max", "w_max") if key in one.values), None)
    if largest is None:
        raise InputError(
            f"{one.row.place()}: '{one.name}' has no largest size. Give w_inf, w_max, l_inf or l_max."
        )
    one.derive("w_inf", largest)
    one.derive("w_max", 1.5 * largest)
    one.derive("w_repro_max", largest)
    one.derive("w_mat", largest / 4)
    if "w_min" not in one.values:
        one.default("w_min", 0.001)
    _correct(one, ("w_mat", "w_inf"), "w_mat", largest / 4, "a quarter of w_inf", log)
    one.derive("w_mat25", usual_w_mat25(one))
    _correct(one, ("w_mat25", "w_mat"), "w_mat25", usual_w_mat25(one), "the default", log)
    _correct(one, ("w_min", "w_mat"), "w_min", min(0.001, one["w_mat"] / 10), "a small egg", log)
    _correct(one, ("w_mat", "w_repro_max"), "w_repro_max", 4 * one["w_mat"], "four times w_mat", log)
    if one["w_min"] >= one["w_max"]:
        raise InputError(
            f"{one.row.place()}: {one.told('w_min')} is not below {one.told('w_max')}. Change one of them."
        )
    if one["w_max"] < 0.999 * one["w_repro_max"]:
        log.warnings.append(
            Remark(
                "differs-from-mizer",
                f"{one.row.place()}: w_max is below the asymptotic mass, so fish that outgrow it are lost. mizer lets"
                " them grow on; to have that, save the model in R and import the file.",
            )
        )


def usual_w_mat25(one: Parameters) -> float:
    return float(one["w_mat"] / 3**0.1)


def _correct(one: Parameters, order: tuple[str, str], name: str, value: float, rule: str, log: Log) -> None:
    """As mizer does, replace one of two sizes that are out of order."""
    low, high = order
    if one[low] >= one[high]:
        log.warnings.append(
            Remark(
                "differs-from-mizer",
                f"{one.row.place()}: {one.told(low)} is not below {one.told(high)}, so {name} is replaced by {rule},"
                f" {value:.4g} g, as in mizer.",
            )
        )
        one.values[name] = value
        one.derived += [name] * (name not in one.derived)
        one.defaulted[:] = [other for other in one.defaulted if other != name]


def _intake(one: Parameters, slope: float) -> None:
    one.read("q", above=None)
    one.derive("q", slope - 2 + one["n"])
    has_h, has_gamma, has_ks = one.read("h", infinite=True), one.read("gamma"), one.read("ks", zero=True)
    if not (has_h and has_gamma):
        one.default("f0", 0.6)
    if not (has_h and has_ks):
        one.default("fc", 0.2, zero=True)
    if not one.values.get("fc", 0) < one.values.get("f0", 0.99) < 1:
        raise InputError(f"{one.row.place()}: the feeding levels must satisfy fc < f0 < 1. Change f0 or fc.")
    if not has_h:
        _intake_from_growth(one)
    if one["h"] == math.inf and not (has_gamma and has_ks):
        raise InputError(
            f"{one.row.place('h')}: with no maximum intake, gamma and ks have no default. Give both."
        )
    if not has_ks:
        one.derive("ks", one["fc"] * one["alpha"] * one["h"] * one["w_mat"] ** (one["n"] - one["p"]))


def _intake_from_growth(one: Parameters) -> None:
    """The h at which fish at feeding level f0 mature at `age_mat`."""
    if not one.read("age_mat") and one.read("k_vb"):
        one.default("t0", 0.0, above=None)
        share = (one["w_mat"] / one["w_inf"]) ** (1 / one["b"])
        one.derive("age_mat", one["t0"] - math.log(1 - share) / one["k_vb"])
    if "age_mat" not in one.values:
        one.default("h", 30.0)
    elif one["age_mat"] <= 0:
        raise InputError(f"{one.row.place('t0')}: it puts maturity before birth. Change it, or give age_mat.")
    else:
        rest = 1 - one["n"]
        grown = (one["w_mat"] ** rest - one["w_min"] ** rest) / rest
        one.derive("h", grown / (one["age_mat"] * one["alpha"] * (one["f0"] - one["fc"])))
