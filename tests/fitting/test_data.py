"""Catches as removals, surveys as they are, and what follows from a fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import InputError, fit, load, msy, simulate
from sizespec_cli.fitting.problem import problem_of
from sizespec_cli.fitting.trials import logs_at
from sizespec_cli.summaries.fit_summary import last_years

YEARS = np.arange(2000, 2020.0)
LAKE = {"time": {"start": 2000, "years": 20, "dt": 0.1}, "grid.dx": 0.3}
CEILING = "species.perch.reproduction.limit.maximum"
TRUE_CEILING = 0.7 * load("examples/lake").species["perch"].reproduction.limit.maximum


def table(quantity, values, units="g", **keys):
    series = {"perch": {"years": YEARS[: len(values)].tolist(), "values": list(map(float, values))}}
    return {"quantity": quantity, "units": units, "series": series, **keys}


def setup(**data):
    parameters = {"level": {"keys": [CEILING], "prior": {"type": "log-normal", "sd": 1}}}
    return load(
        "examples/lake", LAKE | {"fit": {"spin_up": 40, "starts": 1, "parameters": parameters, "data": data}}
    )


def modelled(scenario):
    problem = problem_of(scenario)
    return np.exp(logs_at(problem, problem.parameters.start))


def perch(result, name):
    return result[name][..., result.species.index("perch")]


@pytest.fixture(scope="module")
def truth():
    """Perch alone are fished ever harder."""
    rising = {"times": YEARS.tolist(), "values": np.linspace(0, 0.5, 20).tolist()}
    selectivity = load("examples/lake").gears["fishery"].selectivity_of("perch").model_dump(exclude_none=True)
    extra = {"effort": rising, "catchability": {"perch": 1}, "selectivity": selectivity}
    return simulate("examples/lake", LAKE | {"time.spin_up": 40, CEILING: TRUE_CEILING, "gears.extra": extra})


@pytest.fixture(scope="module")
def driven(truth):
    catches = table("catch", perch(truth, "yield/catch").sum(axis=1) / 1e6, "t", removals=True)
    return fit(
        setup(landings=catches, survey=table("ssb", 3e-6 * perch(truth, "series/ssb")[:20], "index")), jobs=1
    )


def true_f():
    return load("examples/lake").gears["fishery"].catchability_of("perch") + 0.5


def test_catches_and_an_index_give_the_stock_and_its_f(truth, driven):
    last = last_years(driven)["perch"]
    assert driven["parameters/value"][0] == pytest.approx(TRUE_CEILING, rel=0.02)
    assert last["year"] == 2019 and last["f_interval"][0] < last["f"] < last["f_interval"][1]
    assert (last["ssb"], last["f"]) == pytest.approx((perch(truth, "series/ssb")[19], true_f()), rel=0.05)


def test_catches_that_no_start_can_bear_become_ratios_to_a_known_ssb(truth):
    ssb, catch = perch(truth, "series/ssb")[:20], perch(truth, "yield/catch").sum(axis=1)
    scenario = setup(landings=table("catch", catch, removals=True), assessed=table("ssb", ssb))
    too_small = {"type": "log-uniform", "bounds": [0.2 * TRUE_CEILING, 0.3 * TRUE_CEILING]}
    result = fit(scenario, {"fit.parameters.level.prior": too_small}, jobs=1)
    assert "removals-by-ratio" in [one.code for one in result.warnings]
    again = simulate(result.best_fit)
    assert_allclose(
        perch(again, "yield/catch")[:, 0] / perch(again, "series/ssb")[:20], catch / ssb, rtol=1e-3
    )


def test_the_best_fit_takes_the_catches_of_that_species_alone(truth, driven):
    again = simulate(driven.best_fit)
    assert_allclose(again["yield/catch"].sum(axis=1), truth["yield/catch"].sum(axis=1), rtol=0.02)


def test_now_in_msy_is_the_fits_last_year(driven):
    points, last = msy(driven, species="perch", draws=0, jobs=1), last_years(driven)["perch"]
    assert (points["msy/f_now"][0], points["msy/ssb_now"][0]) == pytest.approx(
        (last["f"], last["ssb"]), rel=1e-4
    )


def test_a_fit_in_memory_gives_a_sweep_its_draws(driven):
    swept = simulate(driven.best_fit, {"sweep": {"replicates": 2, "draws": {"result": driven}}}, jobs=1)
    assert len(set(perch(swept, "series/ssb")[:, -1])) == 2


def test_a_survey_has_its_season_and_its_sizes():
    seen = {"time_of_year": 0.6, "selectivity": {"type": "knife-edge", "mass": 50}}
    falling = {"gears.fishery.effort": {"times": [2000, 2001], "values": [1, 4]}}
    ours = modelled(load(setup(survey=table("biomass", np.ones(5), "index", **seen)), falling))[:, 0]
    window = {"diagnostics.size_windows.large": [50, 1e9], "time.save_every": 0.2, "time.spin_up": 40}
    run = simulate("examples/lake", LAKE | falling | window, details=True)
    (name,) = (path for path in run if "window" in path and len(run.axes(path)) == 3)
    assert_allclose(ours, np.take(run[name], 2, run.axes(name).index("species")).ravel()[3:25:5], rtol=1e-6)


def test_an_assessed_f_is_data():
    scenario = setup(assessed={"quantity": "f", "series": table("f", np.ones(3))["series"]})
    assert_allclose(modelled(scenario)[:, 0], scenario.gears["fishery"].catchability_of("perch"), rtol=1e-3)


def test_a_column_of_cvs_is_read_and_summed_parts_err_independently(tmp_path):
    (path := tmp_path / "s.csv").write_text(
        "year,area,species,value,cv\n2000,a,perch,3,0.4\n2000,b,perch,3,0.3\n2001,a,perch,5,\n2001,b,perch,1,0.2\n"
    )
    survey = {"file": str(path), "quantity": "ssb", "units": "t", "sum_over": ["area"], "cv": 0.9}
    sd = problem_of(setup(survey=survey)).observations.sd[:, 0]
    assert_allclose(np.sqrt(np.expm1(sd**2)), [0.25, 0.9])


def test_a_short_spin_up_is_named(truth):
    scenario = load(setup(survey=table("ssb", perch(truth, "series/ssb")[:3])), {"fit.spin_up": 2})
    assert "spin-up-unsettled" in [one.code for one in fit(scenario, jobs=1).warnings]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"a": table("catch", [1], "index", removals=True)}, "units of mass"),
        ({"a": table("catch", [1], removals=True), "b": table("catch", [1], removals=True)}, "another table"),
        ({"a": table("catch", [1], time_of_year=0.5)}, "whole year"),
        ({"a": table("ssb", [1], selectivity={"type": "knife-edge", "mass": 5})}, "only for"),
    ],
)
def test_data_that_make_no_sense_are_refused(data, words):
    with pytest.raises(InputError, match=words):
        problem_of(setup(**data))


def test_forced_recruitment_acts_after_the_limit():
    def hatching(target, factor):
        good = {"targets": [target], "series": {"times": [2000], "values": [factor]}}
        settings = {
            "forcing.good": good,
            "fit.spin_up": 0,
            "diagnostics.stock_recruitment.recruits": "hatching",
        }
        return modelled(load(setup(young=table("recruits", [1], "index")), settings))[0, 0]

    usual = hatching("species.perch.recruitment", 1)
    assert hatching("species.perch.recruitment", 5) == pytest.approx(5 * usual)
    assert hatching("species.perch.reproduction", 5) == pytest.approx(hatching("species.perch.*", 5), rel=0.3)
    assert hatching("species.perch.reproduction", 5) < 1.3 * usual


def test_values_with_large_cvs_count_for_little():
    level = modelled(setup(survey=table("ssb", np.ones(8))))[:, 0]
    survey = table("ssb", level * [1, 0.98, 1.02, 1, 1, 2.2, 2.3, 2.1])
    plain = fit(setup(survey=survey), jobs=1)["fit/fitted"][0, 0]
    survey["series"]["perch"]["cv"] = [0.05] * 5 + [2.0] * 3
    assert fit(setup(survey=survey), jobs=1)["fit/fitted"][0, 0] == pytest.approx(level[0], rel=0.02)
    assert plain > 1.2 * level[0]


def test_the_search_starts_from_a_stock_that_can_bear_the_catches(driven):
    low = {CEILING: TRUE_CEILING / 30, "fit.parameters.level.prior.sd": 3}
    assert fit(driven.scenario, low, jobs=1)["parameters/value"][0] == pytest.approx(TRUE_CEILING, rel=0.02)
    assert driven.attributes["observations"] == 20


def test_a_catch_that_cannot_be_taken_is_named(driven):
    bounds = {
        "fit.parameters.level.prior": {"type": "uniform", "bounds": [TRUE_CEILING / 3, TRUE_CEILING / 2]}
    }
    assert "catch-not-taken" in [one.code for one in fit(driven.scenario, bounds, jobs=1).warnings]
