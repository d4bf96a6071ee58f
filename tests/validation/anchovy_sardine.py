"""Canales, Law & Blanchard (2016)."""

import numpy as np

from sizespec_cli import open_result
from tests.validation.finding import Finding

COOL, WARM = ANCHOVY, SARDINE = 0, 1


def regime_means(result):
    """Biomass [regime, species] over the last ten years of the regimes after the first two."""
    phase, late = result["time"] % 50, result["time"] > 50
    return np.array(
        [result["series/biomass"][late & (phase >= end - 10) & (phase < end)].mean(0) for end in (25, 50)]
    )


def findings(outputs):
    def case(name):
        return open_result(outputs / "anchovy-sardine" / f"{name}.h5")

    cool, warm = open_result(outputs / "anchovy-sardine.h5"), case("warm")
    for name, result in (("cool", cool), ("warm", warm)):
        spread = (1 - result["summary/biomass_min"] / result["summary/biomass_max"]).max()
        ours = "{:.3g} and {:.3g} per m³".format(*result["summary/abundance"]) + f", steady to {spread:.1%}"
        yield Finding(f"on {name} plankton alone, both persist", "at equilibrium", ours, spread < 0.01)
    masses = np.array([result["growth/mass"][list(result["growth/age"]).index(2)] for result in (cool, warm)])
    kept = masses[WARM] / masses[COOL]
    ours = f"mass at age 2 falls to {kept[ANCHOVY]:.0%} and {kept[SARDINE]:.0%}"
    yield Finding("warm plankton slows both, anchovy more", "yes", ours, kept[ANCHOVY] < kept[SARDINE] < 1)
    year = list(cool["growth/age"]).index(1)
    modelled, observed = (cool[f"growth/{name}"][year, SARDINE] for name in ("mass", "mass_von_bertalanffy"))
    yield Finding(
        "sardine's mass at age 1 on cool plankton",
        f"{observed:.0f} g by its von Bertalanffy curve",
        f"{modelled:.0f} g",
        0.5 < modelled / observed < 2,
    )
    yield from _maps(case("coexistence")["summary/state"])


def _maps(states):
    """States [climate, cannibalism, between species, species]."""
    gone = states == "collapsed"
    both = (~gone[COOL].any(axis=-1)).mean()
    yield Finding("cool: they coexist", "over a wide range", f"on {both:.0%} of the map", both > 0.5)
    cannibalism, between = np.nonzero(gone[COOL, ..., SARDINE])
    ours = f"{len(between)} cells, with cannibalism at most {cannibalism.max() / 10:g}"
    agrees = bool((cannibalism < between).all() and cannibalism.max() <= 3)
    yield Finding("cool: sardine collapses", "with low cannibalism and strong predation", ours, agrees)
    lost = gone[WARM].mean(axis=(0, 1))
    ours = f"anchovy on {lost[ANCHOVY]:.0%} of the map, sardine on {lost[SARDINE]:.0%}"
    yield Finding(
        "warm: anchovy collapses, sardine does not", "over a wide range", ours, lost[0] > 0.5 and not lost[1]
    )
    corner = states[COOL, -1, 0]
    ours = "anchovy: {}; sardine: {}, as they do not meet".format(*corner)
    yield Finding(
        "cool: strong cannibalism alone makes anchovy cycle", "yes", ours, corner[ANCHOVY] == "cycle"
    )
    still = (states[COOL, ..., ANCHOVY] == "equilibrium").mean()
    yield Finding(
        "cool: anchovy reach an equilibrium", "over most of the map", f"on {still:.0%} of it", still > 0.5
    )
