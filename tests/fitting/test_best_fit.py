"""The search, the intervals and their flags, and the hold-out score."""

import numpy as np
import pytest

from sizespec_cli import RunError, load, simulate
from sizespec_cli.fitting.approximation import StandIn, approximation
from sizespec_cli.fitting.posterior import first_trial, posterior_of
from sizespec_cli.fitting.problem import problem_of
from sizespec_cli.fitting.search import climb
from sizespec_cli.fitting.trials import Trials
from sizespec_cli.inputs.draws import fitted_scenarios
from sizespec_cli.jobs.workers import Workers
from tests.fitting.north_sea import north_sea
from tests.fitting.small import CATCHABILITY, CEILING, fitted, flags, small, warned
from tests.fitting.twins import twin


def parameter(key, **prior):
    return {"keys": [key], "prior": prior}


def test_a_twin_with_little_noise_gives_back_its_parameters():
    scenario, truth = twin(1, sds=(0.002, 0.002))
    result = fitted(scenario)
    assert result["parameters/value"] == pytest.approx(truth, rel=0.02)
    assert (result["parameters/low"] < truth).all() and (truth < result["parameters/high"]).all()
    assert result["errors/scale"][-2:] == pytest.approx(1e-10, rel=0.02)
    assert list(result["searches/outcome"]) == ["converged", "joined", "joined"]


def test_least_squares_is_the_minimum_that_plain_scipy_finds():
    from scipy.optimize import least_squares

    prior = parameter(CEILING, type="log-uniform", factor=100)
    scenario = small(
        fit__errors="least-squares", fit__data__survey="none", fit__parameters__recruitment=prior
    )
    series = scenario.fit.data["landings"].series

    def residuals(x):
        run = simulate(scenario, {"time.spin_up": 20, CEILING: np.exp(x[0]), CATCHABILITY: x[1]})
        catch = dict(zip(run.species, run["yield/catch"].sum(axis=1).T / 1e9, strict=True))
        return np.hstack(
            [np.log(one.values / catch[name][np.int64(one.years) - 1990]) for name, one in series.items()]
        )

    plain, result = least_squares(residuals, [19.5, 0.7], diff_step=1e-6), fitted(scenario)
    assert result.attributes["error"] == pytest.approx(np.sqrt(np.mean(plain.fun**2)), rel=1e-3)
    assert result["parameters/value"] == pytest.approx([np.exp(plain.x[0]), plain.x[1]], rel=0.03)
    assert warned(result, "too narrow")


def test_every_quantity_is_what_a_run_of_the_best_fit_reports():
    series = {"gadoid": {"years": [1990, 2000, 2020], "values": [1, 2, 3]}}
    data = {name: {"quantity": name, "units": "index", "series": series} for name in ("biomass", "recruits")}
    data["large"] = data["biomass"] | {"above": 1000}
    result = fitted(small(fit__data=data))
    best = fitted_scenarios(result, 0).best
    run = simulate(best, {"diagnostics.size_windows.large": [1000, 1e6], "time.years": 31}, details=True)
    model = result["fit/fitted"] / np.nan_to_num(result["errors/scale"], nan=1)
    expected = {
        "survey": run["series/ssb"][:, 3],
        "biomass": run["series/biomass"][:, 3],
        "recruits": run["stock_recruitment/recruits"][:, 3],
        "large": run["series/window_biomass"][:, 0, 3],
        "landings": run["yield/catch"].sum(axis=1)[:, 3],
    }
    for name, values in expected.items():
        column = list(result["data_series"]).index(f"gadoid in {name}")
        assert model[:, column] == pytest.approx(values[:31], rel=1e-9, nan_ok=True), name


def test_parameters_that_are_open_or_on_a_bound_or_trade_off_are_flagged():
    groups = {
        "idle": parameter("species.sprat.length_weight.a", type="log-normal", sd=1),
        "bounded": parameter(
            "species.herring.reproduction.limit.maximum", type="uniform", bounds=[1e10, 2.5e10]
        ),
        "effort": parameter("gears.net.effort", type="log-uniform", factor=10),
        "catchability": {"keys": ["gears.net.catchability.gadoid"], "prior": {"type": "log-normal", "sd": 1}},
    }
    result = fitted(small(gears__net__effort=0.5, fit__parameters=groups))
    found = flags(result)
    assert found["species.sprat.length_weight.a"] == ["open"] and "open" not in found[CEILING]
    assert warned(result, "do not depend on species.sprat.length_weight.a at all")
    assert "on-bound" in found["species.herring.reproduction.limit.maximum"]
    partners = dict(zip(result["parameter"], result["parameters/trades_with"], strict=True))
    assert partners["gears.net.effort"] == "gears.net.catchability.gadoid"
    idle = list(found).index("species.sprat.length_weight.a")
    ends = [result[f"parameters/{end}"][idle] for end in ("low", "high")]
    assert np.log(np.divide(ends, 0.007)) == pytest.approx([-1.96, 1.96], abs=0.25)


def test_trials_that_are_invalid_or_die_out_are_bad_points():
    groups = {
        "eggs": parameter("species.gadoid.reproduction.efficiency", type="log-uniform", bounds=[1e-40, 1]),
        "mesh": parameter("gears.trawl.species_selectivity.gadoid.l25", type="normal", sd=5),
    }
    result = fitted(small(fit__parameters=groups, fit__starts=2))
    assert 0 < result.attributes["bad_runs"] < result.attributes["runs"] and warned(result, "runs failed")
    assert result.attributes["error"] < 0.2
    count = (
        1 + np.flatnonzero(result["posterior/value"][:, -1] > 36)[0]
    )  # up to the first draw that is invalid
    assert len(fitted_scenarios(result, count).draws) == count


def test_the_stand_in_follows_a_bend_that_the_slopes_miss():
    scenario, _ = twin(55)
    problem = problem_of(scenario)
    trials = Trials(problem, Workers(1))
    start, logs = first_trial(problem, trials)
    posterior = posterior_of(problem, trials.text, logs)
    peak = climb(posterior, trials, start)
    curved, draws = approximation(posterior, trials, peak)
    points, linear = draws[:20], StandIn(posterior, peak, draws[:0], [])
    actual = np.array(list(map(posterior.log, points, trials.each(points))))
    assert np.std(curved.log(points) - actual) < min(0.5, np.std(linear.log(points) - actual) / 3)


def test_a_keys_own_limit_is_a_bound():
    share = "species.flatfish.assimilation"
    result = fitted(small(fit__parameters__food=parameter(share, type="log-normal", median=2, sd=0.02)))
    assert "on-bound" in flags(result)[share] and 0.99 < result["posterior/value"][:, -1].max() <= 1
    assert result.attributes["bad_runs"] == 0


def test_the_warnings_of_the_best_fits_run_are_passed_on():
    assert warned(fitted(small(grid__scheme="upwind", time__dt=0.5)), "time.dt = 0.5 is too coarse")


def test_a_model_that_never_runs_fails_with_the_reason():
    with pytest.raises(RunError, match="'sprat' has died out"):
        fitted(small(species__sprat__mortality__background__rate=500))


def test_data_in_the_wrong_units_draw_a_warning_that_names_them():
    result = fitted(small(fit__data__landings__units="t"))
    assert warned(result, 'units = "t"', "times smaller", 'would agree with units = "kt"')
    assert warned(result, "misses the level of sprat in landings")
    assert 'would agree with units = "kt"' in fitted_scenarios(result, 0).notes[0]


def test_noise_is_left_out_and_said_so():
    noisy = fitted(small(recruitment_noise={"sd": 0.5}))
    assert warned(noisy, "randomness of recruitment_noise")
    assert noisy["parameters/value"] == pytest.approx(fitted(small())["parameters/value"], rel=1e-9)


def test_years_held_out_do_not_reach_the_fit_and_are_scored():
    scenario = small()
    catches = scenario.fit.data["landings"].series["gadoid"].values
    other = load(
        scenario, {"fit.data.landings.series.gadoid.values": [*catches[:-4], *[catches[-5] * np.e] * 4]}
    )
    one, two = (fitted(each, settings={"fit.cut_offs": 1}, hold_out=4) for each in (scenario, other))
    assert (one["parameters/value"] == two["parameters/value"]).all()
    assert two.attributes_of("hold_out")["from"] == 2016
    assert (two["hold_out/count"][3], two["hold_out/inside"][3]) == (4, 0)
    assert two["hold_out/naive_error"][3] == pytest.approx(1)
    lingering = one["fit/residual"][-5, 3] * one["errors/autocorrelation"][3] ** np.arange(1, 5)
    assert one["fit/forecast"][-4:, 3] == pytest.approx(one["fit/fitted"][-4:, 3] * np.exp(lingering))


@pytest.mark.slow
def test_the_north_sea_by_least_squares(shared_data, tmp_path):
    result = fitted(
        north_sea(shared_data, tmp_path), settings={"fit.errors": "least-squares", "fit.starts": 1}
    )
    assert result.attributes["observations"] == 763 and result.attributes["error"] <= 0.53
    assert "on-bound" in flags(result)["species.Gurnard.reproduction.limit.maximum"]
