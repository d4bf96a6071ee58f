"""Check values from a separate first-order solver, and who survives where."""

import numpy as np
import pytest

from sizespec_cli import run
from tests.models import ages_at_leaving, scenario, simulate
from tests.validation.anchovy_sardine import brake_table, regime_means

COOL, WARM = "anchovy-sardine", "anchovy-sardine/warm"


def eating(name, own, other):
    links = {"anchovy": {"anchovy": own, "sardine": other}, "sardine": {"anchovy": other, "sardine": own}}
    return simulate(name, False, interaction=links)


@pytest.mark.parametrize(
    ("name", "numbers", "masses"), [(COOL, [97.8, 0.0883], [38, 422]), (WARM, [89, 0.0947], [0.39, 201])]
)
def test_on_plankton_alone(name, numbers, masses):
    result = simulate(name)
    assert result["summary/abundance"] == pytest.approx(numbers, rel=1e-3)
    for i, expected in enumerate(masses):
        w, age = ages_at_leaving(result, i)
        assert np.interp(2, age, w) == pytest.approx(expected, rel=0.005)
    assert result["growth/mass"][40] == pytest.approx(np.exp(0.05) * np.array(masses), rel=0.01)


def test_the_second_order_scheme_is_within_2_percent_of_the_limits():
    cool, warm = (simulate(name, False, grid__scheme="second-order", time__dt=None) for name in (COOL, WARM))
    assert cool["summary/abundance"] == pytest.approx([102.1, 0.0929], rel=0.02)
    assert warm["summary/abundance"][1] == pytest.approx(0.0993, rel=0.02)


def test_the_widening_kernel_integrates_to_one():
    result = simulate(COOL, time__years=0.01)
    areas = 0.1 * result["diet/kernel"].sum(axis=-1)
    assert areas[~np.isnan(areas)] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(("own", "other"), [(0, 0.5), (0.1, 1)])
def test_in_cool_water_sardine_collapses_under_predation(own, other):
    assert (eating(COOL, own, other)["summary/state"] == "collapsed").tolist() == [False, True]


@pytest.mark.parametrize(("strength", "numbers"), [(0.5, [0.5, 0.008]), (1, [0.35, 0.007])])
def test_with_as_much_cannibalism_they_coexist(strength, numbers):
    assert eating(COOL, strength, strength)["summary/abundance"] == pytest.approx(numbers, rel=0.1)


@pytest.mark.parametrize(("own", "other", "sardine"), [(0.3, 0.5, 0.016), (1, 1, 0.0076)])
def test_in_warm_water_anchovy_collapses(own, other, sardine):
    result = eating(WARM, own, other)
    assert result["summary/state"][0] == "collapsed"
    assert result["series/abundance"][-1, 1] == pytest.approx(sardine, rel=0.02)


def test_cannibalism_alone_makes_anchovy_oscillate():
    links = {"anchovy": {"anchovy": 1}, "sardine": {"sardine": 1}}
    cool = simulate(COOL, interaction=links, time__save_every=0.05, diagnostics__spectra=False)
    late = cool["series/abundance"][-500:, 0]
    assert cool["summary/state"][0] == "cycle" and (late.min(), late.max()) == pytest.approx(
        (0.24, 0.8), rel=0.06
    )
    warm = eating(WARM, 1, 0)["series/abundance"][50:, 0]
    assert warm.min() > 1e-4 and warm.max() > 2 * warm.min()


def test_regimes_make_them_alternate_only_where_predation_outweighs_cannibalism():
    (cool, warm), strong = (
        regime_means(simulate(f"{COOL}/{name}", False)) for name in ("regimes", "regimes-strong")
    )
    assert cool[0] > 10 * warm[0] and warm[1] > 10 * cool[1]
    assert strong[1, 1] < strong[0, 1]


def test_only_the_strongest_brake_stops_the_cycles(tmp_path):
    corner = {"range": None, "values": [1]}
    sweep = scenario(f"{COOL}/brake", sweep__axes={"cannibalism": corner, "between_species": corner})
    rows = brake_table(run(sweep, tmp_path / "a.h5", jobs=1)).splitlines()[2:]
    assert rows == [
        "| x10 | 0% | 100% |",
        "| x1 | 0% | 100% |",
        "| x0.1 | 0% | 100% |",
        "| x0.01 | 100% | 100% |",
    ]
