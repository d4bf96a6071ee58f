"""Each rate, and whole steps, against the naive NumPy model."""

import math
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sizespec_cli import open_result
from sizespec_cli.engine.eggs import _lambert
from sizespec_cli.engine.renewal import one_minus_exp
from tests.helpers import sizespec
from tests.models import FISH, MENAGERIE, POND, law, scenario, simulate
from tests.naive import Naive

# Three more species with one kernel, and three with another, make two guilds.
GUILDS = {
    f"{kernel['type']} {w_inf}": FISH | {"w_inf": w_inf, "kernel": kernel, "resource_interaction": 50 / w_inf}
    for kernel in (
        {"type": "lognormal", "ratio": 300, "width": 1},
        {"type": "box", "min_ratio": 9, "max_ratio": 900},
    )
    for w_inf in (40, 100, 2000)
}
VARIANTS = {
    "guilds": {"species": GUILDS, "interaction": {"box 100": {"perch": 1}, "lognormal 40": {"box 2000": 2}}},
    "semichemostat": {},
    "own resources": {"resource__per_species": True},
    "logistic": {"resource__dynamics": "logistic", "resource__immigration": law(1, -1)},
    "fixed": {"resource__dynamics": "fixed"},
    "fixed, by a schedule": {
        "resource__dynamics": "fixed",
        "resource__schedule__value": {"times": [0], "values": [10]},
    },
}


@pytest.fixture(scope="module", params=VARIANTS)
def pair(request):
    """Our run, and the naive model with its state, after 50 steps."""
    changes = VARIANTS[request.param] | {"time__years": 1}
    naive = Naive(scenario(MENAGERIE, **changes))
    state = naive.start()
    for _ in range(50):
        state = naive.step(*state, 0.02)
    return simulate(MENAGERIE, **changes), naive, state


def assert_same(ours, theirs, own):
    assert np.array_equal(~np.isnan(ours), own)
    assert_allclose(ours[own], theirs[own], rtol=1e-9, atol=1e-13 * theirs[own].max())


def test_steps_agree(pair):
    ours, naive, (numbers, resource) = pair
    assert_allclose(ours["w"], naive.w, rtol=1e-12)
    assert_allclose(ours["spectra/fish"][-1] * naive.dx, numbers, rtol=1e-9, atol=1e-200)
    assert_allclose(ours["spectra/resource"][-1], resource + 0 * numbers, rtol=1e-9)


@pytest.mark.parametrize("rate", ["encounter", "feeding_level", "growth", "reproduction"])
def test_rates_of_feeding_agree(pair, rate):
    ours, naive, state = pair
    assert_same(ours[f"rates/{rate}"][-1], naive.rates(*state)[rate], naive.own)


def test_mortality_agrees_by_cause(pair):
    ours, naive, state = pair
    rates, by_cause = naive.rates(*state), dict(zip(ours["cause"], ours["rates/mortality"][-1], strict=True))
    assert_same(by_cause["cannibalism"], rates["cannibalism"], naive.own)
    assert_same(by_cause["cannibalism"] + by_cause["predation"], rates["predation"], naive.own)
    assert_same(by_cause["fishing"], naive.fishing, naive.own)
    assert_same(sum(by_cause.values()), rates["mortality"], naive.own)
    assert np.nanmax(by_cause["hunger"]) > 0
    if naive.scenario.resource.dynamics != "fixed":
        grazing = rates["resource_mortality"] * (naive.share > 0) + 0 * naive.psi
        assert_allclose(ours["rates/resource_mortality"][-1], grazing, rtol=1e-9, atol=1e-13 * grazing.max())


def test_series_agree(pair):
    ours, naive, (numbers, resource) = pair
    rates = naive.rates(numbers, resource)
    assert_allclose(ours["series/eggs"][-1], rates["eggs"], rtol=1e-9)
    assert_allclose(ours["series/recruitment"][-1], rates["recruitment"], rtol=1e-9)
    assert_allclose(ours["series/biomass"][-1], numbers @ naive.w, rtol=1e-9)
    assert_allclose(ours["series/abundance"][-1], numbers.sum(axis=1), rtol=1e-9)
    assert_allclose(ours["series/yield"][-1], (numbers * naive.fishing) @ naive.w, rtol=1e-9)
    assert_allclose(ours["series/yield_by_gear"].sum(axis=1), ours["series/yield"], rtol=1e-12)


def test_the_diet_adds_up_to_the_food_eaten(pair):
    ours, naive, state = pair
    rates = naive.rates(*state)
    assert_same(
        ours["diet/by_prey"].sum(axis=1), (1 - rates["feeding_level"]) * rates["encounter"], naive.own
    )
    eats = np.nansum(ours["diet/by_prey"][:, 1:], axis=2) > 0
    assert np.array_equal(eats, naive.theta > 0)


@settings(max_examples=40)
@given(
    dx=st.floats(0.03, 0.6),
    near=st.floats(0.4, 6),
    width=st.floats(0.05, 12),
    box=st.booleans(),
    slope=st.floats(-15, 0),
    quadrature=st.sampled_from(["centred", "mizer"]),
)
def test_kernel_sums_of_any_width_keep_tiny_densities_exact(dx, near, width, box, slope, quadrature):
    """The fish span up to 85 orders of magnitude, which no difference of running sums would survive."""
    ends = {"min_ratio": math.exp(near), "max_ratio": math.exp(near + width)}
    bell = {"type": "lognormal", "ratio": math.exp(near), "width": 5 + width, "max_ratio": ends["max_ratio"]}
    changes = {
        "grid": {"dx": dx, "quadrature": quadrature},
        "time__years": 0.02,
        "species__perch": {
            "kernel": {"type": "box", **ends} if box else bell,
            "search": {"feeding_level": "none", "value": 1},
            "resource_interaction": 0,
            "initial": {"value": 1e-3, "at": 1e-3, "exponent": slope},
        },
    }
    ours, naive = simulate(POND, **changes), Naive(scenario(POND, **changes))
    rates, own = naive.rates(*naive.start()), naive.own
    assert_allclose(ours["rates/encounter"][0][own], rates["encounter"][own], rtol=1e-8)
    assert_allclose(ours["rates/mortality"][0, 0][own], rates["cannibalism"][own], rtol=1e-8)


def test_the_vector_exponential_has_full_precision():
    for top in np.geomspace(1e-3, 1e6, 200):
        z = top * np.array([0, 1e-300, 1e-9, 0.01, 0.5, 1])
        assert_allclose(one_minus_exp.py_func(z), -np.expm1(-z), rtol=3e-15)


def test_lambert_solves_its_equation():
    for log_x in np.linspace(-60, 700, 1500):
        y = _lambert.py_func(log_x)
        assert y + math.log(y) == pytest.approx(log_x, abs=1e-12)


def test_search_rate_for_a_feeding_level_is_the_closed_form():
    """γ = f0 h / ((1 − f0) κ √(2π) σ β^(λ−2) exp((λ−2)² σ² / 2)), which is 6.79e-10."""
    exact = 1.5 * 18.6 / (1e10 * math.sqrt(2 * math.pi) * 1.3 * 100**0.05 * math.exp(0.05**2 * 1.3**2 / 2))
    assert simulate("spatial-dispersal", time__years=0.02)["traits/search"] == pytest.approx(exact, rel=3e-4)


def test_the_kernels_mean_the_same_in_numpy_and_stay_in_bounds(tmp_path):
    """Uncompiled, every index is checked."""
    settings = {"grid__scheme": "second-order", "time": {"years": 0.1, "dt": None, "tolerance": 0.01}}
    (tmp_path / "a.toml").write_text(scenario(MENAGERIE, **settings).to_toml())
    sizespec("run", tmp_path / "a.toml", "-o", tmp_path / "a.h5", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    compiled = simulate(MENAGERIE, **settings)
    assert_allclose(open_result(tmp_path / "a.h5")["state/numbers"], compiled["state/numbers"], rtol=1e-9)
