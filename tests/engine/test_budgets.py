"""Numbers and mass are conserved to round-off, step by step."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.models import MENAGERIE, POND, simulate

DT = 0.05


@pytest.fixture(scope="module")
def steps():
    """Every step of an upwind run. A step's deaths are its old rates times its new numbers."""
    result = simulate(MENAGERIE, time={"years": 3, "dt": DT, "save_every": DT}, species__smelt__w_egg=0.00173)
    numbers = result["spectra/fish"] * 0.2
    deaths = DT * np.nansum(result["rates/mortality"][:-1], axis=1) * numbers[1:]
    mass = np.zeros(numbers.shape[1:])
    mass[~np.isnan(result["rates/growth"][0])] = result["state/mass"][~np.isnan(result["state/mass"])]
    return result, numbers, deaths, mass


def test_numbers_change_by_births_less_deaths(steps):
    result, _, deaths, _ = steps
    abundance = result["series/abundance"]
    assert_allclose(
        abundance[1:] + deaths.sum(axis=2), abundance[:-1] + DT * result["series/recruitment"][:-1], 1e-13
    )


def test_biomass_changes_by_eggs_and_growth_less_deaths(steps):
    result, numbers, deaths, mass = steps
    grown = DT * np.nansum(result["rates/growth"][:-1] * numbers[1:], axis=2)
    hatched = DT * result["series/recruitment"][:-1] * result["traits/w_egg"]
    biomass = result["series/biomass"]
    assert_allclose(biomass[1:] + (deaths * mass).sum(axis=2), biomass[:-1] + grown + hatched, rtol=1e-13)


def test_the_catch_is_the_sum_over_every_step(steps):
    result, numbers, _, mass = steps
    fishing = np.nan_to_num(result["rates/mortality"][:-1, list(result["cause"]).index("fishing")])
    caught = (DT * fishing * numbers[1:] * mass).sum(axis=2).reshape(3, 20, -1).sum(axis=1)
    assert_allclose(result["yield/catch"].sum(axis=1), caught, rtol=1e-12)
    assert_allclose(result["yield/catch_by_size"].sum(axis=-1), result["yield/catch"], rtol=1e-12)


def test_what_is_eaten_is_what_dies_of_being_eaten():
    result = simulate(
        MENAGERIE,
        species__perch__crowding="none",
        resource__w_max=0.001 * np.exp(8.1),
        resource__w_min=0.001 * np.exp(-11.5),
    )
    w, fish = result["w"], result["spectra/fish"][-1]
    eaten = np.nansum((1 - result["rates/feeding_level"][-1]) * result["rates/encounter"][-1] * fish)
    killed = np.nansum(result["rates/mortality"][-1, :2] * fish * w)
    grazed = (result["rates/resource_mortality"][-1, 0] * result["spectra/resource"][-1, 0] * w)[
        w > 1e-8
    ].sum()
    assert eaten == pytest.approx(killed + grazed, rel=1e-10)


@pytest.mark.parametrize("dt", [None, 0.003, 0.5])
def test_the_second_order_scheme_conserves_numbers(dt):
    """With no births and only fishing, every fish is either still there or caught."""
    fish = {"mortality": "none", "reproduction": {"efficiency": 0}, "diffusion": True}
    gear = {
        "effort": {"times": [0, 1.3], "values": [0.5, 2]},
        "selectivity": {"type": "knife-edge", "mass": 0.37},
    }
    result = simulate(
        POND,
        grid__scheme="second-order",
        time__dt=dt,
        species__perch=fish,
        interaction="none",
        gears__net=gear,
    )
    caught, abundance = result["yield/numbers_by_size"].sum(), result["series/abundance"][:, 0]
    assert caught > 0.5 * abundance[0]
    assert abundance[-1] + caught == pytest.approx(abundance[0], rel=1e-12)


def test_catches_by_length_add_up_and_respect_a_knife_edge():
    gear = {"selectivity": {"type": "knife-edge", "length": 20}}
    result = simulate(
        POND,
        grid={"scheme": "second-order", "dx": 0.02},
        gears__net=gear,
        diagnostics__length_classes=[0, 19.8, 30, 99],
    )
    by_length = result["yield/catch_by_length"][:, 0, 0]
    assert (by_length[:, 0] == 0).all() and (by_length[:, 1:] > 0).all()
    assert_allclose(by_length.sum(axis=1), result["yield/catch"][:, 0, 0], rtol=1e-12)


def test_survivorship_is_the_product_of_its_causes():
    result = simulate(MENAGERIE)
    assert_allclose(
        result["cohorts/survivorship_by_cause"].prod(axis=2), result["cohorts/survivorship"], rtol=1e-12
    )
