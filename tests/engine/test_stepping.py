"""Choosing steps, landing on set times, forcing, warnings and failures."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sizespec_cli import RunError
from tests.models import MENAGERIE, POND, law, simulate

CYCLING = {"species__anchovy__mortality__larval__rate": 0, "events": [], "time__years": 12}


def test_chosen_steps_get_nearer_the_truth_with_the_tolerance():
    def biomass(**time):
        return simulate("anchovy-plankton", False, grid__scheme="second-order", time=time, **CYCLING)[
            "series/biomass"
        ]

    exact = biomass(dt=1e-4)
    loose, tight = (np.abs(biomass(dt=None, tolerance=tol) / exact - 1).max() for tol in (1e-4, 1e-6))
    assert tight < 1e-3 and tight < loose / 20 and loose < 0.05


@pytest.mark.parametrize("dt", [None, 0.3])
def test_steps_land_on_events_forcing_and_saves(dt):
    """With only a flat fishing mortality, numbers are exact whatever the step, but only if it lands."""
    changes = {
        "time": {"years": 2.05, "dt": dt, "save_every": 0.7, "start": 1990},
        "events": [{"at": 1990.123, "scale_fish": 0.5}, {"at": 1991.4, "scale_fish": 3}],
        "gears__all": {
            "effort": {"times": [1990, 1990.95, 1991.02], "values": [0, 1e-4, 0]},
            "selectivity": {"type": "knife-edge", "mass": 1e-9},
        },
        "species__perch": {"mortality": "none", "reproduction": {"efficiency": 0}},
    }
    result = simulate(POND, interaction="none", **changes)
    assert result["time"].tolist() == [1990, 1990.7, 1991.4, 1992.05]
    numbers, left = result["series/abundance"][:, 0], np.exp(-1e-4 * 0.07)
    assert_allclose(numbers / numbers[0], [1, 0.5, 1.5 * left, 1.5 * left], rtol=1e-10)
    assert result["yield/year"].tolist() == [1990, 1991]
    assert (result["yield/catch"] > 0).all()


def test_a_coarse_step_draws_a_warning_whose_advice_is_safe():
    (warning,) = simulate("anchovy-plankton", False, time__dt=0.05, **CYCLING).warnings
    safe = float(re.search(r"Use time.dt = ([\d.e-]+),", warning)[1])
    assert "too coarse" in warning and 5e-4 < safe < 0.02
    assert simulate("anchovy-plankton", False, time__dt=safe, **CYCLING).warnings == ()


@pytest.mark.parametrize("scheme", ["upwind", "second-order"])
def test_a_flow_out_through_the_largest_class_draws_a_warning(scheme):
    assert "largest class" in "".join(simulate(POND, grid__scheme=scheme, species__perch__w_max=200).warnings)
    assert "largest class" not in "".join(simulate(POND, grid__scheme=scheme).warnings)


def test_a_run_that_overflows_names_the_time_the_species_and_a_remedy():
    with pytest.raises(RunError, match=r"at time \d+.*'perch' is no longer finite.*reproduction\.limit"):
        simulate(POND, False, resource__dynamics="fixed", interaction="none", time__years=5000)


def test_a_dying_species_reaches_zero_and_is_dropped():
    result = simulate(MENAGERIE, species__pike__mortality__accident__rate=1000, time={"years": 8, "dt": None})
    assert result["summary/state"][3] == "collapsed"
    assert result["series/biomass"][-1, 3] == 0 and np.isnan(result["rates/growth"][-1, 3]).all()


def test_a_species_that_keeps_dying_stops_costing_steps():
    def later_steps(**changes):
        runs = [simulate(MENAGERIE, False, time={"years": years, "dt": None}, **changes) for years in (4, 20)]
        return runs[1].attributes[""]["steps"] - runs[0].attributes[""]["steps"], runs[1]["series/biomass"][
            -1, 3
        ]

    dying, left = later_steps(species__pike__mortality__accident__rate=15)
    assert 0 < left < 1e-30
    assert dying < 1.1 * later_steps(species__pike__initial__value=0)[0]


def test_species_below_the_threshold_are_removed_at_the_end_of_a_year():
    events = [{"at": 1.5, "scale_fish": 1e-12, "species": ["smelt"]}]
    biomass = simulate(MENAGERIE, remove_below=1e-9, events=events)["series/biomass"]
    assert biomass[3, 1] > 0 and (biomass[4:, 1] == 0).all() and (biomass[:, 0] > 0).all()


@pytest.mark.parametrize("dt", [0.001, 0.05, 0.25])
@pytest.mark.parametrize(("scheme", "numbers"), [("upwind", 97.8), ("second-order", 101.1)])
def test_the_brake_on_eggs_is_stable_at_any_step(dt, scheme, numbers):
    result = simulate("anchovy-sardine", False, time={"dt": dt, "years": 30}, grid__scheme=scheme)
    assert result["series/abundance"][:, 0].max() < 2 * numbers
    assert result["series/abundance"][-1, 0] == pytest.approx(numbers, rel=2e-3)


def factors(noise, dt=0.1, years=3000, every=0.5, **changes):
    """The capacity's factor at each save, read from a fixed resource."""
    resource = {"dynamics": "fixed", "noise": noise, "w_min": 0.001, "w_max": 0.002}
    time = {"years": years, "dt": dt, "save_every": every}
    lean = {"grid__dx": 2, "species__perch__initial__value": 0, "diagnostics__cohorts__enabled": False}
    result = simulate(POND, resource=resource, time=time, **lean, **changes)
    return result["spectra/resource"][:, 0, 0] / (10 * result["w"][0] ** -1.05)


def test_white_noise_is_log_uniform_and_independent():
    logs = np.log2(factors({"type": "white"}))
    assert -1 <= logs.min() < -0.99 and 0.99 < logs.max() <= 1
    assert logs.std() == pytest.approx(3**-0.5, rel=0.03)
    assert abs(np.corrcoef(logs[1:], logs[:-1])[0, 1]) < 0.04


def test_red_noise_has_its_statistics_and_ignores_dt():
    logs = np.log(factors({"type": "red"}))
    assert logs.std() == pytest.approx(0.316, rel=0.05)
    assert np.corrcoef(logs[2:], logs[:-2])[0, 1] == pytest.approx(np.exp(-0.5), abs=0.04)
    assert_array_equal(np.log(factors({"type": "red"}, dt=0.003, years=20)), logs[:41])


def test_noise_depends_on_the_seed_and_replicate_alone():
    base = factors({"type": "white"}, years=10)
    assert_array_equal(base, factors({"type": "white"}, years=10, species__perch__w_inf=900))
    assert (base != factors({"type": "white"}, years=10, seed=1)).all()
    assert (base != factors({"type": "white"}, years=10, replicate=1)).all()


def test_a_schedule_sets_the_level_and_slope_and_repeats():
    schedule = {
        "value": {"times": [0, 1], "values": [10, 30], "repeat_every": 2},
        "exponent": {"times": [0, 2.5], "values": [-1, -1.2]},
    }
    result = simulate(POND, resource={"dynamics": "fixed", "schedule": schedule}, interaction="none")
    w, resource = result["w"][10], result["spectra/resource"][:, 0, 10]
    levels, slopes = np.array([10, 10, 30, 30] * 2 + [10]), np.array([-1] * 5 + [-1.2] * 4)
    assert_allclose(resource, levels * w**slopes, rtol=1e-12)


def test_a_run_stops_once_settled_but_not_before_its_last_event():
    fish = {"reproduction": {"limit": {"type": "beverton-holt", "maximum": 1}}, "initial": law(0.01, -0.8)}
    changes = {"species__perch": fish, "time": {"years": 1000, "save_every": 10}}
    whole = simulate(POND, False, **changes)
    early = simulate(POND, False, **changes, time__settle={"years": 10})
    late = simulate(POND, False, **changes, time__settle={"years": 10}, events=[{"at": 500, "scale_fish": 2}])
    assert (early.attributes[""]["outcome"], whole.attributes[""]["outcome"]) == ("settled", "finished")
    assert early["time"][-1] < 200 and 510 < late["time"][-1] < 700
    assert early["summary/biomass"] == pytest.approx(whole["summary/biomass"], rel=1e-5)
