"""Andersen, Jacobsen, Jansen & Beyer (2017)."""

import numpy as np

from sizespec_cli import open_result
from sizespec_cli.analysis.yields import yield_surfaces
from tests.validation.finding import Finding

MATURITY = 250


def loss_at_maturity(surface):
    """The share of the best yield that a size limit at maturity gives up."""
    return 1 - np.interp(np.log(MATURITY), np.log(surface.limit), surface.best_by_limit) / surface.msy


def findings(outputs):
    def case(name):
        return open_result(outputs / "spatial-dispersal" / f"{name}.h5")

    base = open_result(outputs / "spatial-dispersal.h5")
    search = base["traits/search"][0]
    yield Finding(
        "search rate for a feeding level of 0.6", "6.6e-10", f"{search:.3g}", abs(search / 6.6e-10 - 1) < 0.01
    )
    places = {"biomass_peak": ("biomass peaks", 300), "food_bottleneck": ("growth dips", 200)}
    for name, (finding, paper) in (places | {"predation_bottleneck": ("cannibalism peaks", 3)}).items():
        ours = base[f"regulation/{name}_mass"][0]
        yield Finding(f"r0 = 2: {finding}", f"near {paper} g", f"{ours:.3g} g", abs(ours / paper - 1) < 0.2)
    cases = case("cases")
    for i, (label, kind, late) in enumerate(
        zip("BCDE", ["food", "predation"] * 2, [1, 1, 0, 0], strict=True), 1
    ):
        ours = cases[f"regulation/{kind}_bottleneck_mass"][i, 0]
        paper = "late" if late else "early"
        yield Finding(
            f"case {label}: regulation by {kind}", paper, f"strongest at {ours:.2g} g", (ours > 1) == late
        )
    yield from _size_limits(yield_surfaces(case("yield-surfaces")))

    gains = [surface.msy for surface in yield_surfaces(case("yield-balanced"))]
    gain = np.max(np.divide(gains[1::2], gains[::2])) - 1
    yield Finding(
        "balanced over trawl selection", "at most 10 % more yield", f"at most {gain:.1%}", gain < 0.1
    )
    limits = np.reshape([surface.best_limit for surface in yield_surfaces(case("yield-by-size"))], (5, -1))
    ours = f"{limits[:, 0].min():.2g} of its asymptotic mass or more"
    yield Finding("best limit for a 10 g species", "adult in every case", ours, limits[:, 0].min() >= 0.25)
    ours = f"{limits[1:, -1].max():.2g} of its asymptotic mass or less"
    yield Finding("best limit for a 100 kg species, B to E", "juvenile", ours, limits[1:, -1].max() < 0.1)
    limits = np.reshape(
        [surface.best_limit for surface in yield_surfaces(case("yield-by-habitat"))], (3, -1)
    )[1]
    ours = f"from {1000 * limits[0]:.2g} g to {1000 * limits[-1]:.3g} g for a 1 kg species"
    yield Finding(
        "the best limit rises with habitat size",
        "from juvenile to adult",
        ours,
        limits[0] < 0.1 < 0.25 <= limits[-1],
    )


def _size_limits(surfaces):
    for label, surface in zip("ABCDE", surfaces, strict=True):
        low, high = surface.band
        ours = f"{surface.best_limit:.3g} g (90 % from {low:.3g} to {high:.3g} g)"
        if label in "BC":
            yield Finding(f"case {label}: best size limit", "juvenile", ours, high < MATURITY)
            loss = loss_at_maturity(surface)
            yield Finding(
                f"case {label}: yield lost by a limit at maturity",
                "20 to 40 %",
                f"{loss:.0%}",
                0.2 <= loss <= 0.4,
            )
        else:
            agrees = low < MATURITY <= surface.best_limit
            yield Finding(f"case {label}: best size limit", "adult, near 250 g", ours, agrees)
