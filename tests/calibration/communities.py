"""Seeded random communities, with targets from their own equilibria."""

import numpy as np
from scipy.interpolate import CubicSpline

from sizespec_cli import load, simulate, steady
from sizespec_cli.scenario.keys import merged
from tests.models import FISH, law, scenario


def _default_start(random, count):
    """Every species has the same rates, catchability and egg efficiency, and no limit on its eggs."""
    names = [f"s{number}" for number in range(count)]
    species = {
        name: merged(
            FISH,
            {
                "w_inf": 10 ** random.uniform(1.2, 4.5),
                "kernel": {"ratio": 10 ** random.uniform(1.5, 3.5), "width": random.uniform(1, 2)},
                "maturity": {"fraction": random.uniform(0.08, 0.35)},
                "mortality": {"background": law(random.uniform(0.3, 1), -0.25)},
                "initial": "none",
            },
        )
        for name in names
    }
    return {
        "time": {"years": 50},
        "grid": {"dx": 0.3, "scheme": ("second-order", "upwind")[random.integers(2)]},
        "resource": {"w_min": 1e-9, "w_max": 10, "capacity": law(1e11, -1.05), "turnover": law(10, -0.25)},
        "species": species,
        "interaction": {
            one: dict(zip(names, random.uniform(0, 1, count).tolist(), strict=True)) for one in names
        },
        "gears": {"net": {"catchability": 0.3, "selectivity": {"type": "sigmoid-mass", "fraction": 0.15}}},
    }


def age_at_maturity(result, i):
    """Where a spline through the result's growth curve crosses the size of maturity."""
    mature = list(result.scenario.species.values())[i].w_mat
    ages = CubicSpline(result["growth/age"], np.cbrt(np.nan_to_num(result["growth/mass"][:, i]))).solve(
        np.cbrt(mature), extrapolate=False
    )
    return float(ages[ages > 0].min(initial=np.inf))


def random_community(seed):
    """A start that holds the observations, and the true scenario. Draws that lose or stunt a species are redrawn."""
    random = np.random.default_rng(seed)
    while True:
        start = _default_start(random, random.integers(2, 11))
        truth = merged(start, {"gears": {"net": {"catchability": {}}}})
        for name, one in start["species"].items():
            pace, ceiling = (
                2 ** random.uniform(-0.7, 1.3),
                10 ** random.uniform(10.5, 12.5) / one["w_inf"] ** 0.8,
            )
            truth["species"][name] |= {
                "max_intake": law(20 * pace, 0.75),
                "metabolism": law(2.4 * pace, 0.75),
                "reproduction": {
                    "efficiency": 10 ** random.uniform(-1.5, -0.3),
                    "limit": {"type": "beverton-holt", "maximum": ceiling},
                },
            }
            truth["gears"]["net"]["catchability"][name] = random.uniform(0.05, 0.9)
        found = steady(scenario(truth))
        ages = [age_at_maturity(found, i) for i in range(len(start["species"]))]
        if found["steady/biomass"].all() and max(ages) < 25:
            break
    for i, one in enumerate(start["species"].values()):
        stock = ("biomass", "ssb")[random.integers(2)]
        one["observed"] = {
            stock: found[f"steady/{stock}"][i].item(),
            "catch": found["steady/yield"][i].item(),
        }
        one["observed"]["age_at_maturity"] = ages[i]
    return scenario(start), scenario(truth)


def recovery_error(calibrated, truth):
    """The largest relative error of an intake or a catchability."""
    pairs = [
        pair
        for name, one in truth.species.items()
        for pair in (
            (calibrated.scenario.species[name].max_intake.value, one.max_intake.value),
            (calibrated.scenario.gears["net"].catchability[name], truth.gears["net"].catchability[name]),
        )
    ]
    return max(abs(found / true - 1) for found, true in pairs)


def drift(calibrated, written=None):
    """The farthest that a 50-year run strays from a met target, as a share of it. It uses only the run's result."""
    model = load(written or calibrated.scenario)
    above = {
        name: one.observed.above for name, one in model.species.items() if one.observed and one.observed.above
    }
    settings = {
        "time.years": 50,
        "time.save_every": 1,
        "diagnostics.cohorts.enabled": False,
        "diagnostics.spectra": False,
        "diagnostics.size_windows": {name: [smallest, 1e12] for name, smallest in above.items()},
    }
    run, errors = simulate(model, settings, details=True), []
    for row in (row for row in calibrated.rows("targets") if row["met"] and row["observed"]):
        i, quantity = run.species.index(row["species"]), row["quantity"]
        if quantity == "age_at_maturity":
            values = age_at_maturity(run, i)
        elif quantity == "catch":
            landed = run["yield/catch"][..., i]
            values = landed[:, model.gear_names.index(row["gear"])] if row["gear"] else landed.sum(axis=1)
        elif quantity == "biomass" and row["species"] in above:
            values = run["series/window_biomass"][:, list(above).index(row["species"]), i]
        else:
            values = run[f"series/{quantity}"][:, i]
        errors.append(np.abs(values / row["observed"] - 1).max())
    return max(errors)
