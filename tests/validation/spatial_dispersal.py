"""Andersen, Jacobsen, Jansen & Beyer (2017)."""

import numpy as np

from sizespec_cli import open_result
from sizespec_cli.measures.yields import yield_surfaces
from tests.validation import rules
from tests.validation.finding import Finding

EGG, MATURITY = 0.001, 250


def loss_at_maturity(surface):
    """The share of the best yield that a size limit at maturity gives up."""
    return 1 - np.interp(np.log(MATURITY), np.log(surface.limit), surface.best_by_limit) / surface.msy


def best_limit(surface):
    """The top of a parabola in log mass through the best limit and its neighbours, as the swept ones are far apart."""
    i = int(np.nanargmax(surface.best_by_limit))
    if i in (0, len(surface.limit) - 1):
        return float(surface.limit[i])
    curve, slope, _ = np.polyfit(
        np.log(surface.limit[i - 1 : i + 2]), surface.best_by_limit[i - 1 : i + 2], 2
    )
    return float(np.exp(-slope / (2 * curve)))


def findings(outputs):
    def case(name):
        return open_result(outputs / "spatial-dispersal" / f"{name}.h5")

    yield from _regulation(open_result(outputs / "spatial-dispersal.h5"), case("cases"))
    yield from _size_limits(yield_surfaces(case("yield-surfaces")))
    yields = [surface.msy for surface in yield_surfaces(case("yield-balanced"))]
    gain = np.max(np.divide(yields[1::2], yields[::2])) - 1
    yield Finding(
        "extra yield from balanced selection",
        "under 10%",
        f"at most {gain:.1%}",
        rules.between(gain, -np.inf, 0.1),
    )
    yield from _other_species(
        *(
            [best_limit(one) for one in yield_surfaces(case(name))]
            for name in ("yield-by-size", "yield-by-habitat")
        )
    )


def _regulation(base, cases):
    search = base["traits/search"][0]
    yield Finding(
        "the search rate for a feeding level of 0.6",
        "6.6e-10",
        f"{search:.3g}",
        rules.printed(search, "6.6e-10"),
        "the paper's formula, with its numbers",
    )
    for name, finding, paper in (
        ("biomass_peak", "biomass peaks", 300),
        ("food_bottleneck", "growth dips", 200),
        ("predation_bottleneck", "cannibalism peaks", 3),
    ):
        ours = base[f"regulation/{name}_mass"][0]
        yield Finding(
            f"in a small habitat, {finding}", f"around {paper} g", f"{ours:.3g} g", rules.near(ours, paper)
        )
    for label, kind, when in (
        ("B", "food", "late"),
        ("C", "predation", "late"),
        ("D", "food", "early"),
        ("E", "predation", "early"),
    ):
        ours = cases[f"regulation/{kind}_bottleneck_mass"]["ABCDE".index(label), 0]
        check = rules.RULES[when](ours, EGG, MATURITY)
        yield Finding(f"case {label}: regulation by {kind}", when, f"strongest at {ours:.3g} g", check)


def _size_limits(surfaces):
    for label, surface in zip("ABCDE", surfaces, strict=True):
        finding, best = f"case {label}: the best size limit", best_limit(surface)
        ours = "{:.3g} g; 90% of its yield from {:.3g} to {:.3g} g".format(best, *surface.band)
        if label in "BC":
            yield Finding(finding, "juvenile", ours, rules.juvenile(best, MATURITY))
            loss = loss_at_maturity(surface)
            yield Finding(
                f"case {label}: yield lost by a limit at maturity",
                "between 20% and 40%",
                f"{loss:.0%}",
                rules.between(loss, 0.2, 0.4),
            )
        else:
            yield Finding(finding, "around maturity, 250 g", ours, rules.near(best, MATURITY))


def _other_species(by_size, by_habitat):
    """From best limits as fractions of the asymptotic mass, which is four times the mass at maturity."""
    by_size = np.reshape(by_size, (5, -1))  # [case, asymptotic mass]
    small, large = by_size[:, 0], by_size[1:, -1]
    ours = f"{small.min():.2g} of its asymptotic mass or more"
    yield Finding("the best limit for a 10 g species", "adult in every case", ours, rules.adult(small, 0.25))
    ours = f"{large.max():.2g} of its asymptotic mass or less"
    yield Finding(
        "the best limit for a 100 kg species, cases B to E", "juvenile", ours, rules.juvenile(large, 0.25)
    )
    first, *_, last = 1000 * np.reshape(by_habitat, (3, -1))[1]
    yield Finding(
        "the best limit for a 1 kg species, as its habitat grows",
        "from juvenile to adult",
        f"from {first:.3g} g to {last:.3g} g",
        rules.juvenile(first, MATURITY) & rules.adult(last, MATURITY),
    )
