"""MacCall (1980)."""

import numpy as np

from sizespec_cli import fit_stock_recruitment, open_result
from tests.validation import rules
from tests.validation.finding import Finding


def fitted_curves(stock, curve):
    """The generalised Ricker's c for the emergent curve; its largest surplus; and a plain Ricker fit's."""
    fine = np.linspace(stock[0], stock[-1], 2000)
    general, plain = (
        fit_stock_recruitment(stock, curve, models=[name], bootstrap=0)[0]
        for name in ("generalised-ricker", "ricker")
    )
    return (
        general.parameters["c"],
        (curve - stock).max(),
        (plain.predict(fine) - fine).max(),
    )


def peak_density(result, mass):
    """At this mass, and its exponent."""
    slope, level = np.polyfit(
        np.log(result["parcels/adult_mass"] / mass), np.log(result["parcels/peak_density"]), 1
    )
    return np.exp(level), slope


def over_the_curve(result, years):
    """Recruits in these years, as a share of the emergent curve's at the same stock."""
    spawners = result["parcels/spawners"][years].sum(axis=-1)
    return result["series/recruitment"][years, 0] / np.interp(
        spawners, result["parcels/stock"], result["parcels/curve"]
    )


def findings(outputs):
    def case(name):
        return open_result(outputs / "maccall-cannibal" / f"{name}.h5")

    base = open_result(outputs / "maccall-cannibal.h5")
    yield from _one_parcel(base, case("calm"))
    yield from _many_parcels(base, case("unit-parcels"))
    falling, rising = over_the_curve(case("lagging-range"), [33, 73])
    yield Finding(
        "a range that lags behind the stock",
        "gives hysteresis",
        f"recruits are {falling:.2f} of the curve while the stock falls, and {rising:.2f} while it rises",
        rules.more(falling, rising),
        "we put the lag in",
    )
    before, during = case("el-nino")["series/recruitment"][39:41, 0]
    yield Finding(
        "recruitment in an El Niño",
        "greatly reduced",
        f"{during / before:.1%} of the year before",
        rules.far_more(before, during),
        "we chose the El Niño's strength",
    )


def _one_parcel(base, calm):
    formula = "the paper's formula, with its numbers"
    printed = (("0.108", "28"), ("0.153", "20"))
    for total, ours, (rate, share) in zip(
        base["parcels/egg_mortality"], base["parcels/egg_cannibalism"], printed, strict=True
    ):
        yield Finding(
            f"egg cannibalism, when total egg mortality is {total:g} a day",
            f"{rate} a day, or {share}% of it",
            f"{ours:.5f}, or {ours / total:.1%}",
            rules.printed(ours, rate) & rules.printed(100 * ours / total, share),
            formula,
        )
    density, exponent = peak_density(base, 6.7)
    yield Finding(
        "the density of 6.7 g fish that gives most hatchlings",
        "156 t per square nautical mile",
        f"{density:.1f}",
        rules.printed(density, "156"),
        formula,
    )
    yield Finding(
        "the exponent of that density in adult mass",
        "exactly 0.5",
        f"{exponent:.4f}",
        rules.exactly(exponent, 0.5),
        formula,
    )
    terms = [calm[f"parcels/{name}"][-1] for name in ("log_fecundity", "other_mortality", "cannibalism")]
    yield Finding(
        "log fecundity, other mortality and cannibalism",
        "about 11, 10 and 1",
        "{:.1f}, {:.1f} and {:.2f}".format(*terms),
        rules.near(terms, [11, 10, 1]),
        "the inputs were set from this budget",
    )


def _many_parcels(base, unit):
    low, high = unit["parcels/curve_range"][[0, -1]]
    yield Finding(
        "the range of a larger stock",
        "is wider",
        f"from {low:.0f} to {high:.0f} parcels",
        rules.more(high, low),
        "the rule by which spawners spread says so",
    )
    c, true, ricker = fitted_curves(unit["parcels/stock"], unit["parcels/curve"])
    yield Finding(
        "the exponent c of the whole stock's generalised Ricker curve",
        "less than 1",
        f"{c:.2f}",
        rules.more(1, c),
    )
    ours = f"{ricker:.2f}, where the true one is {true:.2f}"
    yield Finding("a plain Ricker fit", "overestimates the largest yield", ours, rules.more(ricker, true))
    cost = base["parcels/cost_of_a_fish"][~np.isnan(base["parcels/cost_of_a_fish"])]
    yield Finding(
        "recruits lost by catching one fish",
        "fewer at the centre than at the edge",
        f"{cost[0]:.2f} against {cost[-1]:.2f}",
        rules.more(cost[-1], cost[0]),
        "the slope of a Ricker curve says so",
    )
    even, centre, edge = base["parcels/equilibrium_yield"].max(axis=1)
    yield Finding(
        "the largest yield",
        "is highest from the centre, and lowest from the edge",
        f"{centre / even:.2f} and {edge / even:.2f} times that of an even harvest",
        rules.more([centre, even], [even, edge]),
    )
