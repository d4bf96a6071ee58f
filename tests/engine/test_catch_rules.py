"""Rules that set a catch, quotas by gear and with discards, and size limits that change."""

from itertools import takewhile

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import InputError, load, simulate, steady
from sizespec_cli.simulation.spectrum.run import SpectrumRun
from tests.skill.rules import lone_stock

BY_CATCH = {"target": 0.6, "control": "catch"}
LARGE = {"type": "knife-edge", "length": 45}


@pytest.fixture(scope="module")
def stock():
    return lone_stock({"time.years": 12, "time.dt": 0.1})


def managed(stock, settings=None, **plan):
    result = simulate(stock, {"management.gadoid": plan} | (settings or {}))
    return {
        path.partition("/")[2]: result[path][..., 0] for path in result if path.startswith(("manag", "yield"))
    } | {
        "ssb": result["series/ssb"][:-1, 0],
        "codes": [one.code for one in result.warnings],
    }


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize("target", [0.1, 0.6])
def test_without_error_a_catch_rule_delivers_its_f(stock, target, lag):
    run = managed(stock, rule={"target": target, "control": "catch", "lag": lag})
    assert_allclose(run["fishing_mortality"], target, rtol=0.03)
    assert_allclose(run["catch"].sum(axis=1), run["quota"], rtol=1e-3)


@pytest.mark.parametrize(("change", "efforts"), [(0.25, [0, 1]), (0.75, [1, 0]), (0.25, [0.1, 1])])
def test_it_nearly_does_so_whichever_quarter_is_closed(stock, change, efforts):
    seasons = {"gears.fishery.effort": {"times": [0, change], "values": efforts, "repeat_every": 1}}
    run = managed(stock, seasons, rule={"target": 0.1, "control": "catch"})
    assert_allclose(run["fishing_mortality"], 0.1, rtol=0.05)


def test_a_year_in_which_the_gear_is_idle_is_said(stock):
    run = managed(
        stock, {"gears.fishery.effort": {"times": [0, 3, 4, 12], "values": [1, 0, 1, 1]}}, rule=BY_CATCH
    )
    assert np.flatnonzero(run["fishing_mortality"] == 0).tolist() == [3] and "missed-quota" in run["codes"]


def test_an_error_in_the_stock_becomes_one_in_the_catch(stock):
    exact, run = (managed(stock, rule=BY_CATCH | {"assessment_sd": sd}) for sd in (0, 0.3))
    error = run["assessed_ssb"][0] / run["ssb"][0]
    assert abs(error - 1) > 0.05 and run["quota"][0] == pytest.approx(error * exact["quota"][0], rel=0.01)
    assert "risk-understated" not in run["codes"]
    assert "risk-understated" in managed(stock, rule={"target": 0.6, "assessment_sd": 0.3})["codes"]


def test_a_lagging_assessment_sees_a_loss_late(stock):
    loss = {"events": [{"at": 3.99, "scale_fish": 0.5}]}
    run = managed(stock, loss, rule={"target": 0.3, "control": "catch", "lag": 2})
    assert ((run["assessed_ssb"] / run["ssb"] > 1.3) == np.isin(np.arange(12), [4, 5])).all()


def test_the_catch_changes_by_no_more_than_its_cap(stock):
    run = managed(stock, rule={"target": 0.05, "control": "catch", "max_catch_change": 0.1})
    assert_allclose(run["quota"][:4], 3e9 * 0.9 ** np.arange(1, 5), rtol=0.01)


def test_a_rule_takes_over_from_a_history_of_catches(stock):
    run = managed(stock, quota={"times": [1, 2], "values": [1e9, 2e9]}, first_year=4, rule=BY_CATCH)
    assert_allclose(run["catch"][:4, 0], [3e9, 1e9, 2e9, 2e9], rtol=2e-3)
    assert_allclose(run["fishing_mortality"][4:], 0.6, rtol=0.03)


def test_each_gear_lands_its_own_quota(stock):
    line = {"gears.line": {"effort": 0.1, "selectivity": LARGE}}
    run = managed(stock, line, gear_quotas={"fishery": "1000 t", "line": "400 t"})
    assert_allclose(run["catch"], np.tile([1e9, 4e8], (12, 1)), rtol=1e-3)
    assert_allclose(run["quota"], 1.4e9)


def test_a_quota_can_count_the_discards_that_die(stock):
    wasteful = {"gears.fishery.discards": {"retention": LARGE, "survival": 0.3}}
    run = managed(stock, wasteful, quota="2000 t", counts_discards=True)
    assert_allclose(run["catch"] + run["discard_deaths"], 2e9, rtol=1e-3)
    assert run["catch"].max() < 1.8e9


def test_a_size_limit_changes_in_its_year(stock):
    change = {"gears.fishery.change": {"year": 3, "selectivity": LARGE}}
    at_once = {"gears.fishery.selectivity": LARGE, "gears.fishery.species_selectivity": "none"}
    later, now = (simulate(stock, one)["yield/catch"].sum(axis=(1, 2)) for one in (change, at_once))
    assert_allclose(later, [3e9, 3e9, 3e9, *now[:-3]], rtol=1e-3)
    assert_allclose(*(steady(stock, one)["summary/ssb"] for one in (change, at_once)))
    assert_allclose(managed(stock, change, rule=BY_CATCH)["fishing_mortality"], 0.6, rtol=0.03)


def test_recruitment_noise_can_begin_late(stock):
    ssb = simulate(stock, {"recruitment_noise": {"sd": 1, "since": 5}})["series/ssb"][:, 0]
    assert np.ptp(ssb[:6]) < 1e-3 * ssb[0] < 0.01 * np.ptp(ssb)


def test_a_run_that_is_resumed_keeps_its_past_assessments(stock):
    rule = BY_CATCH | {
        "lag": 2,
        "assessment_sd": 0.3,
        "assessment_autocorrelation": 0.5,
        "max_catch_change": 0.2,
    }
    model = load(stock, {"management.gadoid.rule": rule, "time.years": 60})
    first, second = SpectrumRun(model, False), SpectrumRun(model, False)
    before = list(takewhile(lambda _: first.years_done < 3, first.pieces()))
    assert before and 3 <= first.years_done < 55
    for name, array in second.memory().items():
        array[...] = first.memory()[name]
    rest = np.concatenate([piece["management/quota"] for piece in second.pieces()])
    assert (rest == simulate(model)["management/quota"][-len(rest) :]).all() and len(rest) > 4


def test_a_lag_needs_a_rule_that_sets_a_catch(stock):
    with pytest.raises(InputError, match='control = "catch"'):
        load(stock, {"management.gadoid.rule": {"target": 0.3, "lag": 1}})
