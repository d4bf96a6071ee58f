"""Both schemes against exact solutions, and their orders of convergence."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from sizespec_cli.scenario.keys import merged
from tests.models import POND, law, scenario, simulate

# Food is so plentiful that growth is exactly 10 w^0.75 until the fish mature, just short of w_inf. So many eggs
# are laid that exactly 1 hatches a year. Mortality is 8 w^-0.25.
GROWTH, DEATH, EGG, LARGEST = 10, 8, 0.001, 1000
POWER_LAWS = merged(
    POND,
    {
        "time": {"years": 80, "save_every": 20, "dt": 0.05},
        "resource": {"dynamics": "fixed", "w_max": 1e4},
        "interaction": "none",
        "species": {
            "perch": {
                "w_inf": LARGEST,
                "assimilation": 0.5,
                "search": {"feeding_level": "none", "value": 1e15},
                "metabolism": "none",
                "maturity": {"fraction": 0.9, "steepness": 50},
                "reproduction": {"efficiency": 1e30, "limit": {"type": "beverton-holt", "maximum": 1}},
                "mortality": {"background": law(DEATH, -0.25)},
            }
        },
    },
)


def steady_density(w):
    """u = w R / g × (w / w_egg)^(−μ w / g)."""
    return w**0.25 / GROWTH * (w / EGG) ** (-DEATH / GROWTH)


def steady_error(scheme, dx):
    result = simulate(POWER_LAWS, grid={"scheme": scheme, "dx": dx})
    w, u = result["w"], result["spectra/fish"][-1, 0]
    young = (w > 2 * EGG) & (w < 200)
    return np.abs(u[young] / steady_density(w[young]) - 1).max()


@pytest.mark.parametrize(("scheme", "order", "bound"), [("upwind", 1, 0.2), ("second-order", 2, 3e-4)])
def test_the_steady_state_for_power_laws_is_approached_at_the_stated_order(scheme, order, bound):
    coarse, fine = steady_error(scheme, 0.05), steady_error(scheme, 0.025)
    assert fine < bound
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.15)


def test_upwinding_solves_its_own_recurrence_to_round_off():
    result = simulate(POWER_LAWS)
    w, u = result["w"], result["spectra/fish"][-1, 0]
    young = (w > 0.99 * EGG) & (w < 200)
    up = GROWTH / math.expm1(0.2)
    expected = 0.2**-1 * w[young] ** 0.25 / up * (up / (up + DEATH)) ** np.arange(1, young.sum() + 1)
    assert_allclose(u[young], expected, rtol=1e-9)


@pytest.mark.parametrize("egg", [0.00131, 0.0107, 0.52])
@pytest.mark.parametrize("edge", [20.0, 21.3])
def test_eggs_edges_and_asymptotic_masses_need_not_lie_on_the_grid(egg, edge):
    """A second species sets the grid. Fish are fished from `edge` on, and pile up at w_inf."""
    other = merged(
        POWER_LAWS["species"]["perch"], {"w_egg": egg, "w_inf": 777, "reproduction": {"exponent": 0.25}}
    )
    other["maturity"] = {"type": "mass", "w50": 1.001 * egg, "steepness": 1e4}
    other["mortality"] = {"constant": {"type": "constant", "rate": 0.1}}
    gear = {"effort": 0.2, "selectivity": {"type": "knife-edge", "mass": edge}}
    result = simulate(
        POWER_LAWS,
        species__other=other,
        gears__net=gear,
        grid={"scheme": "second-order", "dx": 0.1},
        time__years=160,
    )

    def mass(age):  # von Bertalanffy's curve: g = 10 w^0.75 (1 − (w / w_inf)^0.25)
        return (777**0.25 - (777**0.25 - egg**0.25) * math.exp(-2.5 * age / 777**0.25)) ** 4

    caught_from = -(777**0.25) / 2.5 * math.log((777**0.25 - edge**0.25) / (777**0.25 - egg**0.25))
    young = quad(lambda age: mass(age) * math.exp(-0.1 * age), 0, caught_from)[0]
    old = quad(lambda age: mass(age) * math.exp(-0.1 * age - 0.2 * (age - caught_from)), caught_from, 200)[0]
    assert result["series/biomass"][-1, 1] == pytest.approx(young + old, rel=4e-3)
    assert result["series/yield"][-1, 1] == pytest.approx(0.2 * old, rel=4e-3)


def pulse(dx, dt, years=0.4, scheme="second-order"):
    """A smooth bump of fish that grows at 10 w^0.75, with no births: ours, the exact, and the masses."""
    changes = {"grid": {"scheme": scheme, "dx": dx}, "species__perch__reproduction__efficiency": 0}
    changes["time"] = {"years": years, "dt": dt, "save_every": years}
    w = simulate(POWER_LAWS, **changes | {"time__years": dt})["state/mass"][0]

    def bump(mass):
        return np.exp(-(np.log(mass) ** 2) / (2 * 0.8**2))

    start = {"species": {"perch": {"w": w.tolist(), "numbers": (bump(w) * dx).tolist(), "resource": []}}}
    ours = simulate(POWER_LAWS, start=start, **changes)["state/numbers"][0] / dx
    born = np.maximum(w**0.25 - GROWTH * years / 4, 1e-9) ** 4
    return ours, bump(born) * (w / born) ** (0.25 - DEATH / GROWTH), w


def test_second_order_in_size_on_a_moving_pulse():
    errors = [
        np.abs(ours - exact).sum() * dx for dx in (0.1, 0.05, 0.025) for ours, exact, _ in [pulse(dx, 1e-4)]
    ]
    assert errors[-1] < 1e-3
    assert (np.log2(np.divide(errors[:-1], errors[1:])) > 1.8).all()


@pytest.mark.parametrize(("scheme", "lowest"), [("second-order", 1.8), ("upwind", 0.9)])
def test_order_in_time_on_a_moving_pulse(scheme, lowest):
    runs = [pulse(0.1, dt, scheme=scheme)[0] for dt in (0.002, 0.001, 0.0005, 0.00025)]
    steps = np.abs(np.diff(runs, axis=0)).sum(axis=1)
    orders = np.log2(steps[:-1] / steps[1:])
    assert (orders > lowest).all() and (orders < lowest + 0.5).all()


def test_second_order_in_size_and_time_together():
    errors = [
        np.abs(ours - exact).sum() * dx for dx in (0.05, 0.025) for ours, exact, _ in [pulse(dx, dx / 25)]
    ]
    assert math.log2(errors[0] / errors[1]) > 1.8


@pytest.mark.parametrize("dynamics", ["semichemostat", "logistic"])
def test_second_order_with_all_feedbacks(dynamics):
    common = {
        "grid__scheme": "second-order",
        "resource__dynamics": dynamics,
        "species__perch__diffusion": True,
    }
    common |= {"time__years": 2, "species__perch__initial": law(0.3, -0.8)}

    def biomass(**changes):
        return simulate(POND, False, **common, **changes)["series/biomass"][-1, 0]

    in_time = np.diff([biomass(time__dt=dt) for dt in (0.002, 0.001, 0.0005)])
    assert math.log2(in_time[0] / in_time[1]) > 1.8


@pytest.mark.parametrize("dt", [0.05, 0.2, 1.0])
def test_no_zigzags_when_larvae_cross_many_classes_in_a_step(dt):
    """Eggs cross up to 560 classes a step. The run starts a thousand times off, and is shocked at year 10."""
    result = simulate(
        POWER_LAWS,
        grid={"scheme": "second-order", "dx": 0.1},
        time={"dt": dt, "save_every": dt, "years": 20},
        events=[{"at": 10, "scale_fish": 1000}],
    )
    young = (result["w"] > EGG) & (result["w"] < 200)
    spectra = result["spectra/fish"][:, 0, young]
    assert (spectra > 0).all()
    bends = np.diff(np.log(spectra), 2, axis=1)
    zigzags = np.minimum(np.minimum(abs(bends[:, :-2]), abs(bends[:, 1:-1])), abs(bends[:, 2:]))
    zigzags *= (bends[:, :-2] * bends[:, 1:-1] < 0) & (bends[:, 1:-1] * bends[:, 2:] < 0)
    assert zigzags.max() < 5e-3
    larvae = result["w"][young] < 0.1
    assert_allclose(spectra[-1, larvae], steady_density(result["w"][young][larvae]), rtol=5e-3)


@pytest.mark.parametrize("scheme", ["upwind", "second-order"])
def test_cohorts_follow_the_exact_growth_and_survivorship(scheme):
    cohorts = {"every": 0.73, "max_age": 1.2, "age_step": 0.1}
    result = simulate(
        POWER_LAWS, grid={"scheme": scheme, "dx": 0.05}, time__years=30, diagnostics__cohorts=cohorts
    )
    mass = (EGG**0.25 + GROWTH * result["cohorts/age"] / 4) ** 4
    assert_allclose(result["cohorts/birth_time"], 0.73 * np.arange(42), atol=1e-9)
    assert_allclose(result["cohorts/mass"][:40, :, 0], np.tile(mass, (40, 1)), rtol=1e-3)
    assert_allclose(result["cohorts/survivorship"][20, :, 0], (mass / EGG) ** (-DEATH / GROWTH), rtol=1e-3)
    assert_allclose(result["growth/mass"][:24:2, 0], mass[:12], rtol=1e-3)
    assert np.isnan(result["cohorts/mass"][-1, 1:]).all()  # The last is born at 29.93.


def test_diffusion_adds_its_variance():
    """With D constant in w, a bump's variance in w rises by D t beyond what it does without diffusion."""
    fish = {
        "w_egg": 1,
        "w_inf": 400,
        "max_intake": "none",
        "mortality": "none",
        "search": {"value": 0.2, "exponent": 0},
        "kernel": {"type": "box", "min_ratio": 1, "max_ratio": 1e9, "height": 1},
        "reproduction": {"efficiency": 0, "limit": "none"},
    }
    changes = {"species__perch": fish, "grid": {"scheme": "second-order", "dx": 0.005}}
    changes |= {
        "resource": {"w_min": 0.1, "w_max": 0.5, "capacity": law(500, 0)},
        "time": {"years": 2, "dt": 0.002},
    }
    w = simulate(POWER_LAWS, **changes, time__years=0.002)["state/mass"][0]
    bump = {"w": w.tolist(), "numbers": np.exp(-((w - 40) ** 2) / 50).tolist(), "resource": []}

    def variance(diffusion):
        extra = {"start": {"species": {"perch": bump}}, "species__perch__diffusion": diffusion}
        numbers = simulate(POWER_LAWS, **changes, **extra)["state/numbers"][0]
        return np.cov(w, aweights=numbers, ddof=0)

    diffusion = 0.5**2 * 0.2 * 500 * (0.5**2 - 0.1**2) / 2
    assert variance(True) - variance(False) == pytest.approx(2 * diffusion, rel=0.01)


@pytest.mark.parametrize("dynamics", ["semichemostat", "logistic"])
def test_an_ungrazed_resource_recovers_by_its_closed_form(dynamics):
    changes = {
        "resource__dynamics": dynamics,
        "species__perch__initial__value": 0,
        "grid__scheme": "second-order",
    }
    result = simulate(
        POND, events=[{"at": 0, "scale_resource": 0.1}], time={"years": 0.1, "dt": 1e-4}, **changes
    )
    w, u = result["w"], result["spectra/resource"][-1, 0]
    w, u = w[u > 0], u[u > 0]
    left = np.exp(-4 * w**-0.25 * 0.1)
    assert_allclose(
        u / (10 * w**-1.05), 1 - 0.9 * left if dynamics == "semichemostat" else 1 / (1 + 9 * left), 1e-5
    )
    assert scenario(POND).resource.w_max >= w[-1] * math.exp(-0.1)
