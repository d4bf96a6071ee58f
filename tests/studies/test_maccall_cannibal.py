"""The parcel model's check values, closed forms and budgets."""

import json
from contextlib import suppress
from functools import reduce
from itertools import islice
from operator import getitem

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_equal

from sizespec_cli import InputError, RunError, open_result, run
from sizespec_cli.engine.parcels import Parcels, harvested, ideal_free, recruits_of
from sizespec_cli.results.joining import concatenated
from sizespec_cli.scenario.keys import all_keys
from sizespec_cli.simulation.protocol import simulation_of
from tests.helpers import sizespec
from tests.models import scenario, simulate
from tests.validation.maccall_cannibal import fitted_curves, peak_density

BASE, CALM, UNIT = "maccall-cannibal", "maccall-cannibal/calm", "maccall-cannibal/unit-parcels"
WHOLE = scenario(BASE, time__years=20).to_dict()


def test_stomach_contents_and_the_density_of_most_hatchlings():
    result = simulate(BASE)
    assert result["parcels/egg_cannibalism"] == pytest.approx([0.1075, 0.1528], abs=5e-5)
    assert peak_density(result, 6.7) == pytest.approx((155.7, 0.5), rel=3e-4)


def test_the_emergent_curve_of_41_parcels():
    result = simulate(UNIT)
    assert np.interp([1, 10, 40], result["parcels/stock"], result["parcels/curve"]) == pytest.approx(
        [5.97614, 30.17539, 44.40362], abs=5e-6
    )
    # The Ricker fit depends on the sampling: 24.66 is for 60 points, and the result's 90 give 24.56.
    parcels, stock = Parcels(np.log(8) - 0.05 * np.arange(41), np.ones(41), 0), np.linspace(0.5, 45, 60)
    curve = recruits_of(parcels, stock[:, None] * ideal_free(parcels, stock))
    c, _, ricker = fitted_curves(stock, curve)
    fine = np.linspace(0.5, 45, 5000)
    surplus = (recruits_of(parcels, fine[:, None] * ideal_free(parcels, fine)) - fine).max()
    assert (c, surplus, ricker) == pytest.approx((0.50, 21.18, 24.66), abs=0.005)


def test_one_parcel_is_a_ricker_curve_in_the_papers_units():
    result = simulate(CALM, habitat__parcels=1, stock={"mass": 20, "initial": 1e9})
    a = 50000 * (20 / 17) ** 1.6 * np.exp(-(0.282 * 2.5 + 0.13 * 30 + 0.016226 * 332.5))
    litres = 1440 * (1.64 * (20 / 6.7) ** 0.5 * 2.5 + 0.484 * (20 / 17) ** 1.1 * 30)
    b, adults = 0.2 * litres / 6.86e13, result["series/abundance"]
    assert_allclose(result["series/recruitment"], a * adults * np.exp(-b * adults), rtol=1e-12)
    assert adults[-1] == pytest.approx(np.log(a / 0.5) / b)


@settings(max_examples=100)
@given(
    adults=st.floats(1e-12, 1e4),
    decline=st.floats(0, 2),
    b=st.lists(st.floats(0.01, 100), min_size=1, max_size=12),
    share=st.floats(0, 1),
    pattern=st.sampled_from(["even", "centre", "edge"]),
)
def test_spawners_are_ideal_free_and_a_harvest_takes_its_share(adults, decline, b, share, pattern):
    parcels = Parcels(2 - decline * np.arange(len(b)), np.array(b), 0.5)
    numbers = adults * ideal_free(parcels, np.array(adults))
    quality = parcels.log_a - parcels.b * numbers
    assert numbers.sum() == pytest.approx(adults)
    assert_allclose(quality[numbers > 0], quality.max(), rtol=1e-9, atol=1e-9)
    left = harvested(parcels, numbers, np.array(share), pattern)
    assert (left >= 0).all() and (left <= numbers).all()
    assert left.sum() == pytest.approx((1 - share) * adults, abs=1e-12 * adults)


def test_the_centre_is_skimmed_and_the_edge_is_emptied():
    parcels, numbers, share = Parcels(np.zeros(4), np.ones(4), 0), np.array([3.0, 2, 1, 0]), np.array(1 / 3)
    assert harvested(parcels, numbers, share, "centre") == pytest.approx([1.5, 1.5, 1, 0])
    assert harvested(parcels, numbers, share, "edge") == pytest.approx([3, 1, 0, 0])


def test_the_cost_of_a_fish_is_the_slope_of_recruitment():
    result = simulate(UNIT)
    parcels, spawners = (
        Parcels(np.log(8) - 0.05 * np.arange(41), np.ones(41), 0),
        result["parcels/spawners"][-1],
    )
    slopes = (recruits_of(parcels, spawners) - recruits_of(parcels, spawners - 1e-6 * np.eye(41))) / 1e-6
    assert_allclose(result["parcels/cost_of_a_fish"], slopes, atol=1e-5)
    assert_allclose(result["parcels/cost_of_a_fish"], 1 - spawners, atol=1e-9)  # R / N is 1 at equilibrium.


@pytest.mark.parametrize("pattern", ["even", "centre", "edge"])
def test_equilibrium_yield_is_where_a_run_ends(pattern):
    result = simulate(CALM, harvest={"share": 0.3, "pattern": pattern}, time__years=400)
    expected = result["parcels/equilibrium_yield"][list(result["parcels/pattern"]).index(pattern), 30]
    assert result["summary/state"] == ["equilibrium"] and result["yield/catch"][-1] == pytest.approx(expected)


def test_the_budgets_close_and_the_noise_is_log_normal():
    result = simulate(BASE, time__years=4000, harvest__share=0.2)
    adults, recruits, spawners = (
        result["series/abundance"],
        result["series/recruitment"],
        result["series/ssb"] / 17,
    )
    assert_allclose(adults[1:], (0.5 * spawners + recruits)[:-1], rtol=1e-12)
    assert_allclose(result["series/ssb"] + result["series/yield"], result["series/biomass"], rtol=1e-12)
    terms = (
        result["parcels/log_fecundity"] - result["parcels/other_mortality"] - result["parcels/cannibalism"]
    )
    assert_allclose(terms, np.log(recruits / spawners)[:, 0], atol=1e-12)
    one = simulate(BASE, time__years=4000, habitat__parcels=1)["parcels/other_mortality"]
    assert (one.mean(), one.std()) == pytest.approx((10, np.sqrt(0.15**2 + 0.25**2 + 0.15**2)), abs=0.015)


def test_a_lagging_range_is_too_wide_while_the_stock_falls_and_too_narrow_as_it_recovers():
    result = simulate("maccall-cannibal/lagging-range")
    suited = np.interp(
        result["series/abundance"][:, 0], result["parcels/stock"], result["parcels/curve_range"]
    )
    assert result["parcels/range"][35] > suited[35] + 3 and result["parcels/range"][73] < suited[73] - 3


def test_el_nino_multiplies_cannibalism():
    cannibalism = simulate("maccall-cannibal/el-nino", habitat__parcels=1)["parcels/cannibalism"]
    assert cannibalism[40] / cannibalism[39] == pytest.approx(2 / 0.333, rel=1e-6)


def test_a_run_goes_on_from_its_memory():
    first, second, whole = (simulation_of(scenario(BASE, time__years=700), True) for _ in range(3))
    early = list(islice(first.pieces(), 2))
    for name, array in second.memory().items():
        array[...] = first.memory()[name]
    assert_equal(
        concatenated([*early, *second.pieces(), second.closing()]).variables,
        concatenated([*whole.pieces(), whole.closing()]).variables,
    )


@pytest.mark.slow
def test_it_goes_through_run_sweeps_sr_fit_plot_and_export(tmp_path):
    printed = json.loads(sizespec("run", BASE, "--json", cwd=tmp_path).stdout)
    assert printed["stomachs"][0]["share"] == pytest.approx(0.28, abs=0.005)
    path = tmp_path / "outputs" / f"{BASE}.h5"
    fits = json.loads(sizespec("sr-fit", path, "--model=generalised-ricker", "--json").stdout)
    assert fits[0]["n"] == 150 and fits[0]["parameters"]["c"] < 1
    assert "emergent-curve.png" in sizespec("plot", path).stdout
    assert len(sizespec("export", path).stdout.splitlines()) == 152
    sweep = run(scenario(f"{BASE}/harvest-patterns"), tmp_path / "sweep.h5", jobs=1)
    member = simulate(BASE, time__years=400, harvest={"share": 0.25, "pattern": "edge"})
    assert_equal(open_result(sweep.path).read("series/biomass", (2, 5)), member["series/biomass"])


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ({"harvest__share": 1.5}, "harvest.share = 1.5 is out of range"),
        ({"larvae": None}, "larvae is missing"),
        ({"stock__fecundity__exponent": 20, "stock__mass": 1e15}, "too extreme"),
    ],
)
def test_impossible_values_are_refused(setting, expected):
    with pytest.raises(InputError, match=expected):
        simulate(BASE, **setting)


@pytest.mark.filterwarnings("error")
@settings(max_examples=60)
@given(
    key=st.sampled_from([key for key in all_keys(WHOLE) if isinstance(reduce(getitem, key, WHOLE), float)]),
    value=st.sampled_from([0, 1e-300, 1e-20, 1e-3, 0.6, 1, 9, 1e4, 1e20, 1e300]),
)
def test_any_number_is_refused_or_runs_to_finite_values(key, value):
    with suppress(InputError, RunError):
        result = simulate(WHOLE, **{"__".join(key): value})
        for name in ("series/biomass", "series/recruitment", "parcels/curve", "parcels/equilibrium_yield"):
            assert np.isfinite(result[name]).all() and (result[name] >= 0).all()


@pytest.mark.filterwarnings("error")
def test_a_stock_that_is_fished_out_collapses_quietly():
    assert simulate(BASE, harvest__share=1)["summary/state"] == ["collapsed"]
