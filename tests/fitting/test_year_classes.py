"""Estimated recruitment, on a lake that its catches drive, and hold-outs that roll."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from sizespec_cli import InputError, fit, load, simulate
from sizespec_cli.fitting.mixture import LogFactors, correlations
from sizespec_cli.fitting.problem import problem_of
from sizespec_cli.fitting.rolling import autoregression
from sizespec_cli.fitting.trials import Trials, logs_at
from sizespec_cli.inputs.draws import fitted_scenarios
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.summaries.fit_summary import overview, sections
from tests.fitting.small import fitted, small
from tests.fitting.test_data import CEILING, LAKE, TRUE_CEILING, YEARS, perch, setup, table

ESTIMATED = {
    "diagnostics.stock_recruitment.recruits": "hatching",
    "fit.recruitment": "estimated",
    "time.dt": 0.25,
    "fit.spin_up": 20,
}
FACTORS = np.exp([0, 0, 0.3, 1, 0.6, -0.4, -1, -0.9, 0, 0.2, 0.9, 0.3, -0.8, -1, -0.3, 0, 0, 0, 0, 0])


@pytest.fixture(scope="module")
def truth():
    classes = {
        "targets": ["species.perch.recruitment"],
        "series": {"times": YEARS.tolist(), "values": FACTORS.tolist()},
    }
    effort = {"times": YEARS.tolist(), "values": np.linspace(1, 3, 20).tolist()}
    settings = {"time.spin_up": 20, "time.dt": 0.25, CEILING: TRUE_CEILING, "forcing.classes": classes}
    return simulate("examples/lake", LAKE | settings | {"gears.fishery.effort": effort})


@pytest.fixture(scope="module")
def scenario(truth):
    seen = perch(truth, "series/biomass")[:20] * np.exp(np.random.default_rng(0).normal(0, 0.1, 20))
    catches = table("catch", perch(truth, "yield/catch").sum(axis=1), removals=True)
    young = FACTORS[:15] * np.exp(
        np.random.default_rng(1).normal(0, 0.3, 15)
    )  # Biomass alone blurs the years.
    surveys = {
        "survey": table("biomass", seen, "index", cv=0.1),
        "young": table("recruits", young, "index", cv=0.3),
    }
    return load(setup(landings=catches, **surveys), ESTIMATED)


@pytest.fixture(scope="module")
def result(scenario, tmp_path_factory):
    return fit(
        scenario,
        {"fit.cut_offs": 2},
        tmp_path_factory.mktemp("fit") / "fit.h5",
        hold_out=2,
        samples=80,
        jobs=1,
    )


def test_the_prior_is_that_of_factors_with_a_mean_of_one():
    rho, sd, values = np.array([0.1, 0.7]), np.array([0.3, 0.9]), np.array([0.2, -0.9, -0.4])
    prior = LogFactors(rho, matrices := correlations(rho, np.arange(3)), sd, np.zeros(2))
    logs = [
        [stats.multivariate_normal([-(s**2) / 2] * 3, s**2 * one).logpdf(values) for s in sd]
        for one in matrices
    ]
    assert_allclose(prior.shares(values), special.softmax(logs))
    one = np.array([[0, 0], [0, 1.0]])
    assert_allclose(np.linalg.solve(prior.precision(one), prior.pull(one)), -(0.9**2) / 2)


def test_restarted_runs_give_the_slopes_of_whole_ones(scenario):
    more = {"events": [{"at": 2007, "scale_fish": 2}], "fit.data.survey.time_of_year": 0.5}
    problem = problem_of(load(scenario, more))
    point = np.append(problem.parameters.start, np.log(FACTORS))
    slopes = Trials(problem, Workers(2)).responses(point, 20)
    for year in (1, 7, 19):
        nudge = 0.01 * (np.arange(21) == 1 + year)
        whole = (logs_at(problem, point + nudge) - logs_at(problem, point - nudge)) / 0.02
        assert_allclose(slopes[..., 0, year], whole, rtol=0.03, atol=1e-3)


def test_the_year_classes_and_the_stock_are_found(truth, result):
    assert np.corrcoef(np.log(perch(result, "stocks/year_class")[:15]), np.log(FACTORS[:15]))[0, 1] > 0.7
    true = perch(truth, "series/ssb")[:20]
    assert (
        np.mean((perch(result, "stocks/ssb_low") < true) & (true < perch(result, "stocks/ssb_high"))) >= 0.9
    )
    assert 0.3 < perch(result, "year_classes/sd") < 1.2 and np.isfinite(result["year_classes/sd"]).sum() == 1
    assert "year_classes" in [one.name for one in sections(result)]
    assert "not-sampled" in [one.code for one in result.warnings] and result.attributes["samples"] == 0


def test_the_best_fit_carries_them_to_its_last_fitted_year(result):
    for best in (result.best_fit, load(result.path.with_name("fit-best.toml"))):
        series = best.forcing["year_classes_perch"].series
        assert (series.times[-1], series.values[-1]) == (2018, 1)
        assert_allclose(simulate(best)["series/ssb"][:20], result["stocks/ssb"], rtol=1e-6)


@pytest.mark.slow
def test_the_draws_take_the_catches_and_fill_the_bands(truth, result):
    swept = simulate(result.best_fit, {"sweep": {"replicates": 200, "draws": {"result": result}}}, jobs=1)
    ssb, catches = perch(swept, "series/ssb")[:, :18], perch(swept, "yield/catch").sum(axis=2)[:, :18]
    assert_allclose(
        ssb[3], perch(simulate(fitted_scenarios(result, 4).draws[3]), "series/ssb")[:18], rtol=1e-9
    )
    assert_allclose(catches / perch(truth, "yield/catch").sum(axis=1)[:18], 1, rtol=0.15)
    ends = np.array([perch(result, f"stocks/ssb_{end}")[:18] for end in ("low", "high")])
    logs = np.quantile(np.log(ssb), [0.025, 0.975], axis=0, method="weibull")
    assert_allclose(np.exp(logs), ends, rtol=1e-6)


def test_removals_are_neither_held_out_nor_scored(result):
    assert result.attributes["observations"] == 18 + 15 and result["hold_out/count"].tolist() == [0, 2, 0]
    assert result["rolling/count"].tolist() == [[0, 2, 0]] * 2 and perch(result, "last_data/year") == 2017
    assert "were given the catches" in overview(result)[-1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fit.errors": "least-squares"}, "own spread"),
        ({"fit.data.survey": "none", "fit.data.young": "none"}, "Add a survey"),
    ],
)
def test_what_cannot_be_estimated_is_refused(scenario, settings, words):
    with pytest.raises(InputError, match=words):
        problem_of(load(scenario, settings))


@pytest.mark.slow
def test_rolling_scores_and_mohns_rho_are_those_of_separate_fits():
    rolled = fitted(small(fit__cut_offs=2), hold_out=2)
    whole, cuts = fitted(small()), [(rolled, -3), (fitted(small(fit__cut_offs=1), hold_out=3), -4)]
    for name in ("forecast", "naive"):
        misses = [
            np.log(
                one["fit/observed"]
                / (one["fit/forecast"] if name == "forecast" else one["fit/observed"][last])
            )[last + 2, :4]
            for one, last in cuts
        ]
        assert_allclose(
            rolled[f"rolling/{name}_error"][1, :4], np.sqrt(np.mean(np.square(misses), 0)), atol=0.01
        )
    bias = np.mean([one["stocks/ssb"][last] / whole["stocks/ssb"][last] - 1 for one, last in cuts], axis=0)
    assert_allclose(rolled["mohns_rho/ssb"], bias, atol=0.015)


def test_the_autoregression_fades_towards_the_mean():
    ahead = autoregression(np.array([1.0, 1, 3, 3, 9, 9]), np.arange(6) < 4)[4:]
    assert_allclose(ahead, 2 + 0.25 ** np.array([1, 2]))
