"""Check values from a separate first-order solver, and the best size limits."""

import numpy as np
import pytest

from sizespec_cli import run
from sizespec_cli.measures.yields import yield_surfaces
from tests.models import equilibrium, scenario, simulate

CASE = "spatial-dispersal/case-"
TRAWL = {"effort": 0.35, "selectivity": {"type": "sigmoid-mass", "w50": 10}}


@pytest.mark.parametrize(
    ("name", "upwind", "limit"),
    [
        ("spatial-dispersal", 1.295e10, 1.318e10),
        (f"{CASE}a", 7.23, 8.31),
        (f"{CASE}b", 7.57e8, 7.62e8),
        (f"{CASE}c", 3.36e10, 3.45e10),
        (f"{CASE}e", 8.69e9, 9.10e9),
    ],
)
def test_biomass_by_upwinding_and_within_2_percent_of_its_limit(name, upwind, limit):
    assert simulate(name, False)["summary/biomass"] == pytest.approx(upwind, rel=1e-3)
    second = simulate(name, False, grid__scheme="second-order", time__dt=None)
    assert second["summary/biomass"] == pytest.approx(limit, rel=0.02)


def test_the_yield_of_case_b():
    """This stock rings for long. The check value is 0.11 % from its equilibrium, and inside the ring at 120 years."""
    ringing = simulate(f"{CASE}b", False, gears__trawl=TRAWL, time__years=120)
    assert (
        ringing["summary/yield_min"]
        < 1.189e8
        < ringing["summary/yield_max"]
        < 1.01 * ringing["summary/yield_min"]
    )
    second = simulate(f"{CASE}b", False, gears__trawl=TRAWL, grid__scheme="second-order", time__dt=None)
    assert second["summary/yield"] == pytest.approx(1.196e8, rel=0.02)


@pytest.mark.parametrize(
    ("name", "level", "mass"), [("spatial-dispersal", 0.516, 199), (f"{CASE}b", 0.479, 199)]
)
def test_where_food_is_shortest(name, level, mass):
    result = simulate(name)
    assert np.nanmin(result["rates/feeding_level"][-1]) == pytest.approx(level, abs=1e-3)
    assert result["regulation/food_bottleneck"] == pytest.approx(1 - level / 0.6, abs=2e-3)
    assert result["regulation/food_bottleneck_mass"] == pytest.approx(mass, rel=0.01)


@pytest.mark.parametrize(
    ("name", "level", "mass"),
    [("spatial-dispersal", 0.154, 3.0), (f"{CASE}c", 0.230, 5.4), (f"{CASE}e", 0.304, 0.001)],
)
def test_where_cannibalism_is_heaviest(name, level, mass):
    result = simulate(name)
    assert np.nanmax(result["regulation/scaled_mortality"]) == pytest.approx(level, abs=1e-3)
    assert result["regulation/predation_bottleneck_mass"] == pytest.approx(mass, rel=0.01)


def test_case_a_is_unregulated_after_the_egg_and_is_the_others_yardstick():
    classic, stunted = simulate(f"{CASE}a"), simulate(f"{CASE}b")
    own = ~np.isnan(classic["rates/growth"][-1])
    assert classic["rates/feeding_level"][-1][own] == pytest.approx(0.6, abs=1e-6)
    assert classic["regulation/scaled_mortality"][own] == pytest.approx(0.084, abs=2e-4)
    np.testing.assert_allclose(stunted["growth/mass_unlimited"], classic["growth/mass"])
    assert stunted["growth/mass"][400] < 0.6 * classic["growth/mass"][400]


def test_case_d_rings_and_its_larvae_go_short():
    result = simulate(f"{CASE}d", time__years=300)
    assert equilibrium(f"{CASE}d")["regulation/food_bottleneck_mass"] == pytest.approx(0.004, abs=5e-4)
    assert (result["summary/biomass_min"][0], result["summary/biomass_max"][0]) == pytest.approx(
        (5.8e8, 6.6e8), rel=0.02
    )


@pytest.mark.slow
def test_the_best_size_limit_is_juvenile_in_b_and_c_and_adult_in_a_d_and_e(tmp_path):
    axes = {"size_limit": {"range": None, "values": [3, 10, 30, 100, 300]}}
    axes["fishing_mortality"] = {"range": None, "values": [0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.7, 1, 2, 4, 8]}
    result = run(scenario("spatial-dispersal/yield-surfaces", sweep__axes=axes), tmp_path / "a.h5")
    a, b, c, d, e = yield_surfaces(result)
    assert [surface.best_limit for surface in (a, d, e, b)] == [300, 300, 300, 10] and c.best_limit in (
        10,
        30,
    )
    assert "highest size limit" in a.edges and not b.edges
    losses = [1 - surface.best_by_limit[-1] / surface.msy for surface in (b, c)]
    assert losses == pytest.approx([0.35, 0.12], abs=0.03)
