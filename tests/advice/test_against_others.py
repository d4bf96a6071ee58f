"""Reference points against a cohort's own equations, long runs, sweeps and mizer."""

import math

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq, minimize_scalar

from sizespec_cli import import_mizer, load, msy, simulate, steady
from sizespec_cli.measures.yields import yield_surfaces
from sizespec_cli.summaries.msy_summary import stock_rows
from tests.advice.stocks import CLASSIC, PAIR, TRAWL, rows
from tests.helpers import ROOT
from tests.models import FISH, POND, scenario

# F at MSY, MSY, SSB at MSY and unfished SSB, from long runs of mizer at an effort of 0.4.
NORTH_SEA = {
    "Cod": (1.10, 5.6597e11, 5.02e11, 1.7950e12),
    "Plaice": (1.25, 3.9553e11, 2.88e11, 1.1555e12),
    "Sandeel": (1.25, 8.8453e11, 6.93e11, 3.8962e12),
    "Gurnard": (2.59, 3.4821e10, 1.42e10, 6.3259e10),
    "Sprat": (3.11, 1.0828e10, 3.89e9, 1.7922e10),
}


@pytest.mark.slow
def test_the_north_sea(shared_data):
    folder = shared_data / "mizer" / "north-sea"
    model = import_mizer(folder / "species.csv", interaction=folder / "interaction.csv", effort=0.4)
    found = {row["species"]: row for row in stock_rows(msy(model, jobs=1))}
    for name, (f, most, ssb, unfished) in NORTH_SEA.items():
        assert (found[name]["f_msy"], found[name]["ssb_msy"]) == pytest.approx((f, ssb), rel=0.03)
        assert (found[name]["msy"], found[name]["ssb_unfished"]) == pytest.approx((most, unfished), rel=5e-3)
    rising = {name for name, row in found.items() if "no maximum" in row["flags"]}
    assert rising == {"Herring", "Whiting", "Sole", "Haddock", "Saithe"}
    assert all(math.isnan(found[name]["f_msy"]) and math.isnan(found[name]["msy"]) for name in rising)


def by_cohort(f):
    """The classic perch's yield, SSB, recruits and eggs per egg, from the integrals over one cohort's life."""
    w = 500 * (1 - np.geomspace(1, 1e-9, 4000)) ** 4 + 1e-3 * np.geomspace(1, 1e-9, 4000)
    w = np.union1d(w, np.geomspace(1e-3, 400, 4000))
    energy, mature, caught = 4.8 * w**0.75, 1 / (1 + (w / 125) ** -10), f / (1 + (w / 30) ** -10)
    to_eggs = 1 - (1 - mature * (w / 500) ** 0.25)
    growth = energy * (1 - to_eggs)
    fish = np.exp(-cumulative_trapezoid((1.5 * w**-0.25 + caught) / growth, w, initial=0)) / growth
    eggs = np.trapezoid(0.05 * to_eggs * energy * fish, w) / 1e-3
    recruits = 100 * (1 - 1 / eggs)
    return (
        recruits * np.trapezoid(caught * w * fish, w),
        recruits * np.trapezoid(mature * w * fish, w),
        recruits,
        eggs,
    )


def test_a_classic_stock_has_the_reference_points_of_its_cohorts():
    hatching = {"stock_recruitment": {"recruits": "hatching"}}
    (row,) = rows(CLASSIC, grid={"dx": 0.04, "scheme": "second-order"}, diagnostics=hatching)
    best = minimize_scalar(lambda f: -by_cohort(f)[0], bounds=(0.05, 3)).x
    (most, ssb, *_), (_, unfished, recruits, _) = by_cohort(best), by_cohort(0)
    exact = {
        "f_msy": best,
        "msy": most,
        "ssb_msy": ssb,
        "ssb_unfished": unfished,
        "f_low": brentq(lambda f: by_cohort(f)[0] - 0.95 * most, 0, best),
        "f_high": brentq(lambda f: by_cohort(f)[0] - 0.95 * most, best, 5),
        "f_collapse": brentq(lambda f: by_cohort(f)[3] - 1, best, 10),
        "steepness": by_cohort(brentq(lambda f: by_cohort(f)[1] - 0.2 * unfished, 0, 5))[2] / recruits,
        "ssb_now": by_cohort(0.3)[1],
        "f_ratio": 0.3 / best,
        "ssb_ratio": by_cohort(0.3)[1] / ssb,
    }
    assert {name: row[name] for name in exact} == pytest.approx(exact, rel=0.01)


def shelf():
    folder = ROOT / "tests" / "data" / "shelf"
    return import_mizer(folder / "species.csv", interaction=folder / "interaction.csv", effort=0.4)


def test_an_equilibrium_that_only_long_steps_hold_still_is_said():
    model = load(shelf(), {"gears.knife_edge_gear.catchability.gadoid": 10})
    assert not steady(model)["steady/stable"]
    assert set(simulate(model, {"time.years": 300})["summary/state"]) == {"equilibrium"}
    assert "damped by dt" in stock_rows(msy(model, species="flatfish", max_f=0.5))[0]["flags"]


@pytest.mark.parametrize("winner", [0, 1])
def test_rivals_in_an_unstable_balance_end_as_a_long_run_does(winner):
    """Each eats the other's young a little more than its own, so the one that starts ahead wins, in centuries."""
    rivals = {"perch": {"perch": 0.99, "roach": 1}, "roach": {"perch": 1, "roach": 0.99}}
    model = scenario(
        POND, grid__dx=0.4, time__dt=0.1, species__roach=FISH, interaction=rivals, gears__net=TRAWL
    )
    model = load(model, {f"species.{model.species_names[winner]}.initial.value": 0.013})
    assert not steady(model)["steady/stable"]
    result, run = (
        msy(model, species=model.species_names[winner], jobs=1),
        simulate(model, {"time.years": 5000}),
    )
    assert result["present/ssb"] == pytest.approx(run["summary/ssb"], rel=1e-4, abs=1e-4)
    assert "damped" not in result["msy/flags"][0]
    assert f"{model.species_names[1 - winner]} would die out" in result.warnings[-1]


def test_in_a_cycle_the_maximum_is_that_of_long_runs_and_not_of_the_equilibrium():
    model = shelf()
    result = msy(model, species="gadoid")
    (row,) = stock_rows(result)
    key = f"gears.{model.gear_names[0]}.catchability.gadoid"
    runs = [
        simulate(model, {key: factor * row["f_msy"] / 0.4, "time.years": 400}) for factor in (0.85, 1, 1.15)
    ]
    lower, there, higher = (run["summary/yield"][-1] for run in runs)
    assert "cycles" in row["flags"] and runs[1]["summary/state"][-1] == "cycle"
    assert row["msy"] == pytest.approx(there, rel=2e-3) and there > max(lower, higher)
    assert {"cycle", "equilibrium"} == set(result["curves/state"][0])


def test_together_no_species_gains_by_changing_its_own_f():
    found = rows(PAIR, {"together": True})
    nash = {row["species"]: row["together"]["f_msy"] for row in found}

    def yields(**changes):
        trawl = {"effort": 1, "catchability": nash | changes}
        return simulate(scenario(PAIR, gears__trawl=trawl, time__years=200))["summary/yield"]

    there = yields()
    assert [row["together"]["yield"] for row in found] == pytest.approx(there, rel=1e-3)
    assert found[0]["together"]["community_yield"] == pytest.approx(there.sum(), rel=1e-3)
    for i, (name, f) in enumerate(nash.items()):
        assert there[i] > max(yields(**{name: factor * f})[i] for factor in (0.97, 1.03))
    assert any(abs(row["f_msy"] / nash[row["species"]] - 1) > 0.03 for row in found)


@pytest.mark.parametrize(("case", "is_juvenile"), [(case, case in "bc") for case in "abcde"])
@pytest.mark.slow
def test_the_best_size_limit_is_the_top_of_the_spatial_dispersal_surface(case, is_juvenile):
    trawl = {"selectivity": {"type": "sigmoid-mass", "w50": 250}}
    model = scenario(f"spatial-dispersal/case-{case}", grid__dx=0.2, time__dt=0.05, gears__trawl=trawl)
    best = stock_rows(msy(model, size_limit=True))[0]["size_limit"]
    assert (best["limit"] < 250) == is_juvenile and ("no maximum" in best["flags"]) != is_juvenile
    f = best["f"] if is_juvenile else 10
    limits, efforts = best["limit"] * np.array([0.8, 1, 1.25]), np.minimum(f * np.array([0.9, 1, 1.1]), 10)
    axes = {
        "limit": {"keys": ["gears.trawl.selectivity.w50"], "values": limits.tolist()},
        "effort": {"keys": ["gears.trawl.effort"], "values": np.unique(efforts).tolist()},
    }
    (surface,) = yield_surfaces(simulate(model, {"sweep": {"use_steady": True, "axes": axes}}, jobs=1))
    assert (surface.best_limit, surface.best_effort) == pytest.approx((best["limit"], f))
    assert surface.msy == pytest.approx(best["yield"], rel=1e-3)
    # The surfaces' own values, on their coarser axes.
    assert 1 - best["at_maturity"] == pytest.approx(
        {"a": 0.05, "b": 0.35, "c": 0.12, "d": 0.01, "e": 0.03}[case], abs=0.05
    )
