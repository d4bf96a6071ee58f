"""Sampling, resuming, the command, the figures, and carrying the draws on."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from sizespec_cli import InputError, load, open_result, simulate
from sizespec_cli.cli.main import app
from sizespec_cli.fitting.api import fit_scenario
from sizespec_cli.fitting.estimates import chain_record
from sizespec_cli.fitting.problem import problem_of
from sizespec_cli.fitting.sampling import ChainPart
from sizespec_cli.fitting.trials import Trials
from sizespec_cli.inputs.draws import fitted_scenarios
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.summaries.fit_summary import overview
from tests.figures.drawn import drawn, line, names
from tests.fitting.small import CATCHABILITY, CEILING, fitted, small, warned
from tests.helpers import assert_same_numbers, journal_of

pytestmark = pytest.mark.slow

FEW = {"fit__samples": 60, "fit__chains": 2, "fit__spin_up": 2}


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    return fitted(small(fit__chains=2), tmp_path_factory.mktemp("fit") / "fit.h5", samples=300, hold_out=3)


def test_the_posterior_agrees_with_the_approximate_one(sampled):
    approximate = fitted(small(), hold_out=3)
    width = approximate["parameters/high"] - approximate["parameters/low"]
    for name in ("low", "median", "high"):
        assert (np.abs(sampled[f"parameters/{name}"] - approximate[f"parameters/{name}"]) < 0.2 * width).all()
    assert sampled.attributes["r_hat"] < 1.05 and sampled.shape("chains/value") == (150, 2, 2)
    assert sampled.attributes["accepted"] > 0.6 and sampled.attributes["pareto_k"] < 0.1
    observed = sampled["fit/observed"]
    inside = (sampled["fit/data_low"] < observed) & (observed < sampled["fit/data_high"])
    spread = np.nanmedian(np.log(sampled["fit/data_high"] / sampled["fit/data_low"])) / (2 * 1.96)
    assert inside[np.isfinite(observed)].mean() > 0.9 and spread == pytest.approx(
        0.2, rel=0.3
    )  # the true one


def test_chains_that_have_not_mixed_are_said_to():
    points = np.random.default_rng(0).normal(size=(200, 4, 2))
    points[:, 0, 1] += 3
    chains = ChainPart(points, points[..., 0])
    (warning,) = chain_record(problem_of(small()).parameters, chains, np.zeros(800)).warnings
    assert "have not mixed" in warning and CATCHABILITY in warning and CEILING not in warning


def test_uneven_weights_are_warned_of_though_the_chains_agree():
    random = np.random.default_rng(0)
    points, log_weights = random.normal(size=(200, 4, 2)), random.exponential(size=800)
    record = chain_record(problem_of(small()).parameters, ChainPart(points, points[..., 0]), log_weights)
    assert [warning.code for warning in record.warnings] == ["poor-guide"]


def test_the_summary_says_so_too(sampled, monkeypatch):
    assert "not mixed" not in " ".join(overview(sampled))
    monkeypatch.setattr("sizespec_cli.summaries.fit_summary.MIXED", sampled.attributes["r_hat"])
    assert "not mixed" in " ".join(overview(sampled))


@pytest.mark.slow
def test_an_interrupted_fit_goes_on_with_other_workers_to_the_same_numbers(tmp_path):
    scenario, path = small(**FEW), tmp_path / "fit.h5"

    def interrupt(done, total, unit):
        if done >= 150:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit_scenario(scenario, path, Workers(1), False, interrupt)
    assert len(journal_of(path)) == 6  # its identity, a search, the chains' starts, and three rounds
    with pytest.raises(InputError, match=r"fit\.samples"):
        fitted(scenario, path, samples=200, resume=True)
    resumed = fitted(scenario, path, jobs=2, resume=True)
    unbroken = fitted(resumed.scenario)
    assert_same_numbers(resumed, unbroken)
    assert resumed.attributes["runs"] == unbroken.attributes["runs"]


@pytest.mark.parametrize("worth_processes", [0, 1000])
def test_threads_and_processes_give_the_runs_of_one_core(monkeypatch, worth_processes):
    monkeypatch.setattr("sizespec_cli.fitting.trials._WORTH_PROCESSES", worth_processes)
    problem = problem_of(small())
    points, trials = problem.parameters.drawn(np.random.default_rng(0), 12), Trials(problem, Workers(2))
    alone = [trials.each([point])[0] for point in points]
    np.testing.assert_equal(trials.each(points), alone)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.toml").write_text(small().to_toml(), "utf-8")
    printed = CliRunner().invoke(app, ["fit", "a.toml", "-j1", "--json"], catch_exceptions=False)
    answer = json.loads(printed.stdout)
    found = answer["parameters"][CATCHABILITY]
    assert found["interval"][0] < found["value"] < found["interval"][1]
    best = load(answer["best_fit"])
    assert (best.gears["trawl"].catchability["gadoid"], best.time.spin_up, best.fit) == (
        found["value"],
        20,
        None,
    )
    text = CliRunner().invoke(app, ["fit", "a.toml", "-j1", "--hold-out", "5", "--least-squares"]).stdout
    assert "approximate 95 % intervals" in text and '"same as last year"' in text
    assert open_result("outputs/a-fit.h5").scenario.fit.errors == "least-squares"


def test_a_file_of_the_user_is_never_replaced_by_the_best_fit(tmp_path):
    (tmp_path / "fit-best.toml").write_text("mine")
    with pytest.raises(InputError, match=r"fit-best\.toml"):
        fitted(small(), tmp_path / "fit.h5")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_figures_show_the_results_numbers(sampled):
    assert names(sampled) == ["stocks", "fit", "residuals", "parameters", "chains"]
    catch = drawn([sampled], "fit", "flatfish").axes[0]
    assert catch.get_ylabel() == "Catch (kt)"
    assert line(catch, "Held out").get_ydata() == pytest.approx(
        small().fit.data["landings"].series["flatfish"].values[-3:]
    )
    residuals = line(drawn([sampled], "residuals", "flatfish").axes[0], "Observed")
    assert residuals.get_ydata() == pytest.approx(sampled["fit/residual"][:-3, 2])
    prior = line(drawn([sampled], "parameters").axes[1], "Prior")
    assert max(prior.get_ydata()) == pytest.approx(1 / 1.9)
    assert len(drawn([sampled], "chains").axes[0].lines) == 2


def projection(sampled, text=""):
    path = sampled.path.with_name("projection.toml")
    path.write_text(f'extends = "fit-best.toml"\n[sweep]\ndraws.result = "fit.h5"\n{text}', "utf-8")
    return path


def test_a_sweep_runs_each_draw_at_each_point_of_its_axes(sampled):
    axis = 'replicates = 3\naxes.net = { keys = ["gears.net.effort"], values = [0.2, 0.9] }'
    sweep = simulate(projection(sampled, axis), jobs=1)
    best, draws, notes = fitted_scenarios(sampled, 3, {"gears.net.effort": 0.9})
    assert [one.gears["trawl"].catchability["gadoid"] for one in draws] == list(
        sampled["posterior/value"][:3, 1]
    )
    assert sweep["series/ssb"][1, 2] == pytest.approx(simulate(draws[2])["series/ssb"], rel=1e-12)
    assert sweep["series/ssb"][1, 2] != pytest.approx(simulate(best)["series/ssb"], rel=1e-4)
    assert set(notes) <= set(sweep.warnings) and warned(sweep, "from 2017 on")
    assert "fit.h5" not in sweep.attributes["scenario"] and load(projection(sampled)).sweep.replicates == 100


def test_a_value_that_the_draws_replace_is_said_to_be(sampled):
    def notes(text):
        return " ".join(load(projection(sampled, f"replicates = 2\n{text}")).sweep.draws.notes)

    assert f"has its own {CATCHABILITY}" in notes("[gears.trawl]\ncatchability.gadoid = 0.2")
    assert "has its own" not in notes("")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicates = 301", "holds 300 draws"),
        ('axes.q = { keys = ["gears.trawl.catchability"], values = [1] }', "which the draws set"),
        ('[gears]\ntrawl = "none"', "which this scenario lacks"),
    ],
)
def test_draws_that_cannot_apply(sampled, text, message):
    with pytest.raises(InputError, match=message):
        load(projection(sampled, text))
