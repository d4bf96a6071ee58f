"""MacCall (1980)."""

import numpy as np

from sizespec_cli import fit_stock_recruitment, open_result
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
    pairs = zip(
        base["parcels/egg_mortality"], base["parcels/egg_cannibalism"], (0.108, 0.153), (28, 20), strict=True
    )
    for total, ours, paper, share in pairs:
        finding = f"egg cannibalism per day, at a total mortality of {total:g}"
        yield Finding(
            finding, f"{paper}, {share} %", f"{ours:.4f}, {ours / total:.0%}", abs(ours - paper) < 1e-3
        )
    density, exponent = peak_density(base, 6.7)
    yield Finding(
        "density of most hatchlings, 6.7 g fish", "156 t/nmi²", f"{density:.1f}", abs(density - 156) < 0.5
    )
    yield Finding("its exponent in mean mass", "0.5", f"{exponent:.3f}", abs(exponent - 0.5) < 1e-3)
    terms = [
        case("calm")[f"parcels/{name}"][-1] for name in ("log_fecundity", "other_mortality", "cannibalism")
    ]
    agrees = np.allclose(terms, [11, 10, 1], atol=0.6)
    yield Finding(
        "ln fecundity, other mortality, cannibalism",
        "about 11, 10, 1",
        "{:.1f}, {:.1f}, {:.1f}".format(*terms),
        agrees,
    )
    unit = case("unit-parcels")
    low, high = unit["parcels/curve_range"][[0, -1]]
    yield Finding(
        "the range widens with the stock", "yes", f"from {low:.0f} to {high:.0f} parcels", high > low
    )
    c, true, ricker = fitted_curves(unit["parcels/stock"], unit["parcels/curve"])
    yield Finding("the whole stock follows a generalised Ricker curve", "c < 1", f"c = {c:.2f}", c < 0.95)
    yield Finding(
        "a plain Ricker fit overestimates the yield", "yes", f"{ricker:.2f} for {true:.2f}", ricker > true
    )
    even, centre, edge = base["parcels/equilibrium_yield"].max(axis=1)
    cost = base["parcels/cost_of_a_fish"][~np.isnan(base["parcels/cost_of_a_fish"])]
    ours = f"{cost[0]:.2f} recruits against {cost[-1]:.2f}"
    yield Finding("one fish costs less at the centre than at the edge", "yes", ours, cost[0] < cost[-1])
    ours = f"best yields {centre / even:.2f} (centre) and {edge / even:.2f} (edge) of an even harvest's"
    yield Finding("so fishing the centre yields most, and the edge least", "yes", ours, centre > even > edge)
    falling, rising = over_the_curve(case("lagging-range"), [33, 73])
    ours = f"{falling:.2f} of the curve while falling, {rising:.2f} while rising"
    yield Finding("a lagging range gives hysteresis", "yes", ours, abs(falling - rising) > 0.05)
    before, during = case("el-nino")["series/recruitment"][39:41, 0]
    yield Finding(
        "El Niño makes recruitment fail",
        "yes",
        f"{during / before:.1%} of the year before",
        during < 0.5 * before,
    )
