"""One species' life history from its row, with an assumption for whatever is missing."""

import math

from sizespec_cli.errors import InputError
from sizespec_cli.importers.field.choices import option
from sizespec_cli.importers.field.guilds import guild_of
from sizespec_cli.importers.field.vocabulary import SPECIES
from sizespec_cli.importers.imported import Parameters
from sizespec_cli.importers.sheet import Log, Row
from sizespec_cli.remarks import Remark

_USUAL_MASS_AT_20_CM = (2, 800)  # g: from eels to sunfish
_LONGEST = 2000  # cm
_LENGTHS = ("l_inf", "l_max", "l_mat", "l_c", "l_cutoff", "l_egg")
_FASTEST = 4  # of log10(K Linf²) in cm, which only tunas and their like exceed
_NEAR_LINF = (
    1.5  # a length at maturity up to this many Linf is from another study; beyond it, in another unit
)
_DEFAULTS = {"beta": 100.0, "sigma": 1.3}
# What is assumed where a quantity is missing.
ASSUMED = {
    "a": "a fish of 20 cm weighs 80 g, so a is 0.01 where b is 3",
    "b": "the length-weight exponent b is 3",
    "l_inf": "the asymptotic size is the largest size",
    "l_mat": "fish mature at a quarter of their asymptotic mass",
    "k_vb": "the growth coefficient K is 2 / Winf^0.25, a rough guess",
    "t0": "t0 is 0",
    "M": "natural mortality at maturity is 1.5 K, which is rough: a column `M` or `max age` is well worth finding",
    "w_min": "an egg weighs 1 mg",
    "beta": "fish prefer prey of a hundredth of their mass, and piscivores a fortieth",
    "sigma": "the width of that preference is 1.3 in ln mass",
    "biomass_observed": "the stock is as large as the others typically are, or 1000 t",
}


def life_history(row: Row, name: str, log: Log) -> Parameters:
    one = Parameters(row, name)
    guild = guild_of(row)
    for key, value in (_DEFAULTS | ({"beta": guild.ratio} if guild else {})).items():
        one.default(key, value)
    try:
        _length_weight(one, log)
        _egg(one, log)
        _largest_size(one, log)
        _growth(one, log)
        _doubt_centimetres(one, log)
    except (OverflowError, ZeroDivisionError):
        raise InputError(f"{row.place()}: no fish has these sizes and rates. Check them.") from None
    if not one.read("M") and one.read("max_age"):
        if one["max_age"] > one["age_mat"]:
            one.derive("M", 5.4 / one["max_age"])
        else:
            sentence = (
                f"{row.place()}: {one.told('max_age')} is not after {one.told('age_mat')}, so it is not used."
            )
            log.warnings.append(Remark("doubtful-value", sentence))
    _assume(one, "M", 1.5 * one["k_vb"])
    if not (1 < one["beta"] <= 1e12 and 0.1 <= one["sigma"] <= 5):
        raise InputError(
            f"{row.place()}: {one.told('beta')} and {one.told('sigma')} are no feeding preference. Give the"
            " predator's mass over its prey's, above 1, and a width from 0.1 to 5."
        )
    if not (1e-3 <= one["k_vb"] <= 50 and 1e-3 <= one["M"] <= 100):
        raise InputError(
            f"{row.place()}: {one.told('k_vb')} or {one.told('M')} is no rate per year of a fish. Check it."
        )
    return one


def _assume(one: Parameters, name: str, value: float) -> None:
    if name not in one.values:
        one.default(name, value)


def _length_weight(one: Parameters, log: Log) -> None:
    row = one.row
    one.default("b", 3.0)
    if not 2 <= one["b"] <= 4.5:
        raise InputError(f"{row.place('b')}: {one['b']:g} is no length-weight exponent. It lies near 3.")
    length, mass = row.number("l_inf"), row.number("w_inf")
    if not one.read("a") and length and mass:
        one.derive("a", float(f"{mass / length ** one['b']:.6g}"))
    _assume(one, "a", float(f"{0.01 * 20 ** (3 - one['b']):.3g}"))
    unit, in_mm = row.sheet.units.get("a", "").lower(), one["a"] * 10 ** one["b"]
    evident = (
        row.sheet.units.get("l_inf") == "mm"
        and not _is_usual(one["a"], one["b"])
        and _is_usual(in_mm, one["b"])
    )
    if row.number("a") and ("mm" in unit or "kg" in unit or (evident and not unit)):
        factor = 10 ** (one["b"] * ("mm" in unit or not unit)) * (1000 if "kg" in unit else 1)
        one.values["a"] = float(f"{one['a'] * factor:.6g}")
        if not unit:
            log.warnings.append(
                Remark(
                    "doubtful-value",
                    f"{row.place('a')}: {row.text('a')} fits a fish only with lengths in mm, so it is taken as that:"
                    f" {one['a']:.3g} for cm. To say so, add: {option('column', 'a (g, mm)', row.header('a'))}",
                )
            )


def _is_usual(a: float, b: float) -> bool:
    return _USUAL_MASS_AT_20_CM[0] <= a * 20**b <= _USUAL_MASS_AT_20_CM[1]


def _size(one: Parameters, length: str, mass: str, log: Log) -> bool:
    """Read a length or a mass, and derive the other."""
    if one.read(length):
        weighs, given = one["a"] * one[length] ** one["b"], one.row.number(mass)
        if given and not 0.8 < given / weighs < 1.25:
            log.warnings.append(
                Remark(
                    "doubtful-value",
                    f"{one.row.place()}: {one.told(length)} weighs {weighs:.4g} g, but {one.row.header(mass)} is"
                    f" {given:g} g. The length is used.",
                )
            )
        one.derive(mass, weighs)
    elif one.read(mass):
        one.derive(length, (one[mass] / one["a"]) ** (1 / one["b"]))
    return mass in one.values


def _egg(one: Parameters, log: Log) -> None:
    if one.row.number("l_egg"):
        _size(one, "l_egg", "w_min", log)
    else:
        one.default("w_min", 0.001)


def _largest_size(one: Parameters, log: Log) -> None:
    if not _size(one, "l_inf", "w_inf", log):
        if not _size(one, "l_max", "w_max", log):
            raise InputError(
                f"{one.row.place()}: '{one.name}' has no largest size. Give 'Linf (cm)' or 'Winf (g)'."
            )
        one.default("l_inf", float(f"{one['l_max']:.6g}"))
        one.derive("w_inf", one["a"] * one["l_inf"] ** one["b"])
    least_gain = 5 if "l_egg" in one.values else 20  # Some sharks are born at half their length.
    if one["l_inf"] > _LONGEST or one["w_inf"] < least_gain * one["w_min"]:
        raise InputError(
            f"{one.row.place()}: a fish of {one['l_inf']:.4g} cm and {one['w_inf']:.3g} g, from an egg of"
            f" {one['w_min']:g} g, makes no sense. Check a and b, and give the units, as in"
            f" {_in_mm(one.row, 'l_max' if 'l_inf' in one.defaulted else 'l_inf')}"
        )


def _in_mm(row: Row, name: str) -> str:
    return option("column", f"{SPECIES[name].label} (mm)", row.sheet.headers.get(name, "HEADER"))


def _doubt_centimetres(one: Parameters, log: Log) -> None:
    """A length with no unit is taken in cm."""
    row, units = one.row, one.row.sheet.units
    bare = [name for name in _LENGTHS if name in row.sheet.headers and name not in units]
    for name in (name for name in bare if row.sheet.numbers(name)[row.index]):
        largest = name == ("l_max" if "l_inf" in one.defaulted else "l_inf")
        fast = "k_vb" not in one.defaulted and one["k_vb"] * one["l_inf"] ** 2 > 10**_FASTEST
        if largest and (one["l_inf"] > 300 or fast):
            log.warnings.append(
                Remark(
                    "doubtful-value",
                    f"{row.place(name)}: is taken as {one['l_inf']:g} cm. For mm, add: {_in_mm(row, name)}",
                )
            )
        elif any(units.get(other) == "mm" for other in _LENGTHS):
            said = f"{row.sheet.table.path}: '{row.header(name)}' has no unit, so cm are taken, but others are in mm."
            if said not in log.warnings:
                log.warnings.append(Remark("wrong-units", said, row.header(name)))


def _growth(one: Parameters, log: Log) -> None:
    """Size and age at maturity and the growth coefficient, of which any two give the third."""
    row, has_size, has_age, has_k = (
        one.row,
        _size_at_maturity(one, log),
        one.read("age_mat"),
        one.read("k_vb"),
    )
    one.default("t0", 0.0, above=None)
    if has_age and one["age_mat"] <= one["t0"]:
        _drop_t0(one, f"is not before {one.told('age_mat')}", log)
    # Without a t0, the curve starts from any length at birth. This is then -K t0.
    born = -math.log(1 - one.values.get("l_egg", 0) / one["l_inf"]) if "t0" in one.defaulted else 0
    if not has_size:
        if has_age and has_k:
            grown = -math.expm1(-born - one["k_vb"] * (one["age_mat"] - one["t0"]))
            one.derive("l_mat", one["l_inf"] * min(grown, 0.9))
        else:
            one.values["l_mat"] = one["l_inf"] * 0.25 ** (1 / one["b"])
            one.defaulted.append("l_mat")
        one.derive("w_mat", one["a"] * one["l_mat"] ** one["b"])
    if not 2 * one["w_min"] < one["w_mat"] < one["w_inf"]:
        raise InputError(
            f"{row.place()}: maturity at {one['l_mat']:.4g} cm ({one['w_mat']:.4g} g) does not lie between the egg and"
            f" the asymptotic {one['l_inf']:.4g} cm ({one['w_inf']:.4g} g). Check them, and the units in the headers."
        )
    growing = -math.log(1 - one["l_mat"] / one["l_inf"]) - born
    if has_age:
        one.derive("k_vb", growing / (one["age_mat"] - one["t0"]))
    _assume(one, "k_vb", 2 * one["w_inf"] ** -0.25)
    if not has_age and one["t0"] + growing / one["k_vb"] <= 0:
        _drop_t0(one, "puts maturity before birth", log)
    one.derive("age_mat", one["t0"] + growing / one["k_vb"])
    _doubt_age(one, has_age, growing, log)
    if born:
        one.defaulted.remove("t0")
        del one.values["t0"]
        one.derive("t0", float(f"{-born / one['k_vb']:.4g}"))


def _size_at_maturity(one: Parameters, log: Log) -> bool:
    """Whether the row has one that its fish reach."""
    if _size(one, "l_mat", "w_mat", log) and one["l_inf"] <= one["l_mat"] < _NEAR_LINF * one["l_inf"]:
        said = (
            f"{one.row.place()}: '{one.name}' would mature at {one['l_mat']:.4g} cm, but grows only to"
            f" {one['l_inf']:.4g} cm, so that size at maturity is not used. Check them."
        )
        log.warnings.append(Remark("doubtful-value", said, one.name))
        del one.values["l_mat"], one.values["w_mat"]
        one.derived = [name for name in one.derived if name not in ("l_mat", "w_mat")]
    return "w_mat" in one.values


def _drop_t0(one: Parameters, why: str, log: Log) -> None:
    said = (
        f"{one.row.place()}: {one.told('t0')} {why}, so t0 is taken as 0 for '{one.name}'. Check its curve."
    )
    log.warnings.append(Remark("doubtful-value", said, one.name))
    one.values["t0"] = 0.0
    one.defaulted.append("t0")


def _doubt_age(one: Parameters, has_age: bool, growing: float, log: Log) -> None:
    """`growing` is K times the time from t0 to the size at maturity."""
    row, on_curve = one.row, one["t0"] + growing / one["k_vb"]
    if not has_age and on_curve < growing / one["k_vb"] / 2:
        log.warnings.append(
            Remark(
                "doubtful-value",
                f"{row.place()}: with {one.told('t0')}, its growth curve puts maturity at only {on_curve:.2g}"
                " years, and the young must grow very fast to reach that. Give the age at maturity.",
            )
        )
    if not 2 / 3 < on_curve / one["age_mat"] < 1.5:
        log.warnings.append(
            Remark(
                "doubtful-value",
                f"{row.place()}: {one.told('age_mat')}, but its growth curve reaches the size at maturity at"
                f" {on_curve:.3g} years. The age is used, so the fish will not follow the curve.",
            )
        )
