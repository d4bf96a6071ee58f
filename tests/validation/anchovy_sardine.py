"""Canales, Law & Blanchard (2016). Run as a module on the sweep over the brake, it prints that test's table."""

import sys

import numpy as np

from sizespec_cli import open_result
from tests.pages import markdown_table
from tests.validation import rules
from tests.validation.finding import Finding

COOL, WARM = ANCHOVY, SARDINE = 0, 1
WEAK, STRONG = 1, 10  # the places of 0.1 and 1 on the map's axes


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
        _, low, high = _ends(result)
        ours = "{:.3g} anchovy and {:.3g} sardine per m³".format(*result["summary/abundance"])
        ours += f"; biomass stays within {(1 - low / high).max():.1%}"
        yield Finding(
            f"on {name} plankton alone", "both persist at equilibrium", ours, rules.settles(low, high)
        )
    kept = _at_age(warm, "mass", 2) / _at_age(cool, "mass", 2)
    yield Finding(
        "growth on warm plankton",
        "both are slower, anchovy more so",
        "at age 2, anchovy have {:.0%} of their mass in cool water, and sardine {:.0%}".format(*kept),
        rules.more(1, kept) & rules.more(kept[SARDINE], kept[ANCHOVY]),
        "growth is an integral over the fixed plankton",
    )
    modelled, observed = (_at_age(cool, name, 1) for name in ("mass", "mass_von_bertalanffy"))
    yield Finding(
        "mass of anchovy and sardine at age 1, on cool plankton",
        "close to von Bertalanffy: {:.0f} g and {:.0f} g".format(*observed),
        "{:.0f} g and {:.0f} g".format(*modelled),
        rules.near(modelled, observed),
    )
    yield from _maps(*_ends(case("coexistence")))


def _at_age(result, name, age):
    return result[f"growth/{name}"][list(result["growth/age"]).index(age)]


def _ends(result):
    return [result[f"summary/{name}"] for name in ("state", "biomass_min", "biomass_max")]


def _at_equilibrium(state, low, high):
    """The cells in which every species that survives has settled."""
    return (rules.is_settled(low, high) | (state == "collapsed")).all(axis=-1)


def _coexisting(state):
    return ~np.isin(state, ("collapsed", "failed")).any(axis=-1)


def _maps(state, low, high):
    """Each is [climate, cannibalism, predation between the species, species]."""
    both = _coexisting(state[COOL])
    yield Finding(
        "cool water", "they coexist over a wide range", f"on {both.mean():.0%} of the map", rules.most(both)
    )
    sardine = state[COOL, WEAK, STRONG, SARDINE]
    yield Finding(
        "cool water, weak cannibalism (0.1) and strong predation (1)",
        "sardine collapse",
        f"sardine: {sardine}",
        rules.collapses(sardine),
    )
    gone = state[WARM] == "collapsed"
    yield Finding(
        "warm water",
        "anchovy collapse over a wide range, and sardine do not",
        "anchovy collapse on {:.0%} of the map, and sardine on {:.0%}".format(*gone.mean(axis=(0, 1))),
        rules.most(gone[..., ANCHOVY] & ~gone[..., SARDINE]),
    )
    corner = COOL, STRONG, WEAK
    swings = 1 - low[corner] / high[corner]
    yield Finding(
        "cool water, strong cannibalism (1) and weak predation (0.1)",
        "both oscillate",
        "anchovy: {}; sardine: {}; ".format(*state[corner])
        + "biomass falls {:.0%} and {:.0%} below its peak".format(*swings),
        rules.oscillates(state[corner], low[corner], high[corner]),
    )
    still = _at_equilibrium(state, low, high)[COOL]
    yield Finding(
        "cool water, in the long run",
        "at equilibrium over most of the map",
        f"on {still.mean():.0%} of the map",
        rules.most(still),
    )


def brake_table(result):
    """For each strength of the brake, the shares of the cool map on which the stocks settle and coexist."""
    axes = result.axes("summary/state")
    state, low, high = (np.moveaxis(part, axes.index("brake_density"), 0) for part in _ends(result))
    shares = (_at_equilibrium(state, low, high), _coexisting(state))
    rows = [
        (label, *(f"{cells[i].mean():.0%}" for cells in shares))
        for i, label in enumerate(result["brake_density"])
    ]
    return markdown_table(("the brake's density", "at equilibrium", "both survive"), rows)


if __name__ == "__main__":
    print(brake_table(open_result(sys.argv[1])))
