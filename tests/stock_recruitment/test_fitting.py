import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from sizespec_cli.errors import InputError
from sizespec_cli.stock_recruitment import (
    Stock,
    fit_stock,
    fit_stock_recruitment,
    fit_stocks,
    verdict,
)

# Each curve as the manual prints it, and parameters for stocks up to 100.
TRUTH = {
    "ricker": (lambda s, a, b: a * s * np.exp(-b * s), (5, 0.03)),
    "beverton-holt": (lambda s, a, b: a * s / (1 + b * s), (5, 0.08)),
    "generalised-ricker": (lambda s, a, b, c: a * s * np.exp(-b * s**c), (5, 0.2, 0.6)),
    "deriso-schnute": (lambda s, a, b, c: a * s * (1 - b * c * s) ** (1 / c), (5, 0.015, 0.5)),
    "shepherd": (lambda s, a, b, c: a * s / (1 + (b * s) ** c), (5, 0.03, 2.5)),
    "hockey-stick": (lambda s, a, b: a * np.minimum(s, b), (5, 37)),
    "constant": (lambda s, a: a + 0 * s, (5,)),
    "proportional": (lambda s, a: a * s, (5,)),
}
METHODS = ["lognormal", "median"]


def simulated(model, n=40, noise=0.3, seed=0):
    random = np.random.default_rng(seed)
    ssb = random.uniform(1, 100, n)
    formula, parameters = TRUTH[model]
    return Stock(model, ssb, formula(ssb, *parameters) * random.lognormal(0, noise, n))


def one_fit(stock, model, method="lognormal", bootstrap=0, seed=1):
    return fit_stock(stock, [model], method, bootstrap, seed)[0]


def values(fit):
    return tuple(fit.parameters.values())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", TRUTH)
@pytest.mark.parametrize(("n", "noise", "tolerance"), [(25, 0, 1e-6), (1000, 0.02, 0.05)])
def test_known_parameters_are_recovered(model, method, n, noise, tolerance):
    fit = one_fit(simulated(model, n, noise), model, method)
    assert values(fit) == pytest.approx(TRUTH[model][1], rel=tolerance)
    assert fit.unidentified == ()


@pytest.mark.parametrize("model", TRUTH)
def test_exact_data_rank_their_own_curve_first(model):
    assert fit_stock(simulated(model, noise=0), bootstrap=0)[0].model == model


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("ssb_unit", "recruit_unit"), [(1e-9, 1e15), (1e15, 1e-9)])
def test_fits_do_not_depend_on_units(method, ssb_unit, recruit_unit):
    stock = simulated("shepherd")
    scaled = Stock("scaled", stock.ssb * ssb_unit, stock.recruits * recruit_unit)
    for plain, fit in zip(*(fit_stock(s, method=method, bootstrap=0) for s in (stock, scaled)), strict=True):
        assert (fit.model, fit.unidentified) == (plain.model, plain.unidentified)
        assert (fit.delta, fit.eta1) == pytest.approx((plain.delta, plain.eta1), abs=1e-5)
        by_formula = TRUTH[fit.model][0](scaled.ssb, *values(fit))
        assert by_formula / recruit_unit == pytest.approx(plain.predict(stock.ssb), rel=1e-5)


@pytest.mark.parametrize(("n", "seed"), [(15, 0), (40, 1), (40, 2), (300, 3), (300, 4)])
def test_the_hockey_stick_finds_the_deepest_of_its_many_minima(n, seed):
    stock = simulated("constant", n, seed=seed)
    breaks = np.concatenate([stock.ssb, np.geomspace(1, 100, 5000)])[:, None]
    exhaustive = np.log(stock.recruits / np.minimum(stock.ssb, breaks)).std(axis=1).min()
    assert one_fit(stock, "hockey-stick").spread <= exhaustive * (1 + 1e-9)


@pytest.mark.parametrize("model", ["ricker", "deriso-schnute", "shepherd"])
def test_median_regression_is_as_good_as_a_global_search(model):
    stock, (formula, truth) = simulated(model), TRUTH[model]

    def misfit(p):
        with np.errstate(all="ignore"):
            return np.abs(stock.recruits - np.nan_to_num(formula(stock.ssb, *p[..., None]))).mean(axis=-1)

    bounds = [(value / 4, value * 4) for value in truth]
    rival = optimize.differential_evolution(
        misfit, bounds, vectorized=True, updating="deferred", tol=1e-8, polish=False, seed=1
    )
    fit = one_fit(stock, model, "median")
    assert fit.spread == pytest.approx(misfit(np.array(values(fit))))
    assert fit.spread <= rival.fun * (1 + 1e-7)
    assert fit.aicc is None


def test_median_regression_ignores_outliers():
    stock = simulated("ricker", noise=0)
    stock.recruits[:4] *= 30
    assert values(one_fit(stock, "ricker", "median")) == pytest.approx((5, 0.03), rel=1e-6)


def test_deriso_schnute_contains_beverton_holt_and_ricker():
    for model, gamma in [("beverton-holt", -1), ("ricker", 0)]:
        fit = one_fit(simulated(model, noise=0), "deriso-schnute")
        assert values(fit) == pytest.approx((*TRUTH[model][1], gamma), abs=1e-6)
        assert fit.unidentified == ()


def test_aicc_is_that_of_the_normal_likelihood():
    stock = simulated("ricker")
    fit = one_fit(stock, "ricker")
    residuals = np.log(stock.recruits / fit.predict(stock.ssb))
    likelihood = stats.norm.logpdf(residuals, scale=residuals.std()).sum()
    assert fit.aicc == pytest.approx(-2 * likelihood + 6 + 24 / 36)


def test_steepness_says_which_unfished_stock_it_used():
    stock = simulated("beverton-holt", noise=0)
    [fit] = fit_stock_recruitment(stock.ssb, stock.recruits, models="beverton-holt", unfished_ssb=200)
    assert fit.steepness == pytest.approx(0.2 * (1 + 0.08 * 200) / (1 + 0.2 * 0.08 * 200))
    assert fit.peak == pytest.approx((np.inf, 5 / 0.08))
    default = one_fit(stock, "beverton-holt").as_dict()
    assert (default["unfished_ssb"], default["unfished_source"]) == (
        max(stock.ssb),
        "the largest observed stock",
    )


@pytest.mark.parametrize(
    "model", ["ricker", "generalised-ricker", "deriso-schnute", "shepherd", "hockey-stick"]
)
def test_the_peak_is_the_top_of_the_curve(model):
    ssb = np.linspace(1, 100, 99001)
    curve = TRUTH[model][0](ssb, *TRUTH[model][1])
    assert one_fit(simulated(model, noise=0), model).peak == pytest.approx(
        (ssb[curve.argmax()], curve.max()), rel=1e-4
    )


def test_eta1_is_recovered():
    random = np.random.default_rng(0)
    x = random.uniform(0, 1, 5000)
    recruits = x * np.exp(-x + random.normal(0, np.exp((-2 + 1.5 * x) / 2)))
    assert one_fit(Stock("s", 1e4 * x, recruits), "constant").eta1 == pytest.approx(1.5, abs=0.2)


@pytest.mark.parametrize("n", [60, 2000])
def test_the_bootstrap_matches_the_regression_interval_also_when_thinned(n):
    stock = simulated("ricker", n)
    line = stats.linregress(stock.ssb, np.log(stock.recruits / stock.ssb))
    fit = one_fit(stock, "ricker", bootstrap=2000)
    errors = (np.array(fit.intervals["b"]) + line.slope) / line.stderr
    assert errors == pytest.approx([-1.96, 1.96], abs=0.2)
    low, high = fit.band(stock.ssb)
    assert np.all((low < fit.predict(stock.ssb)) & (fit.predict(stock.ssb) < high))


def test_the_bootstrap_is_seeded():
    first, again, other = (one_fit(simulated("ricker"), "ricker", "median", 50, seed) for seed in (3, 3, 4))
    assert first.intervals == again.intervals != other.intervals


def test_autocorrelation_is_measured_within_runs_of_years_and_widens_intervals():
    noise = np.repeat([0.1, -0.1, 0.1, -0.1], 10)
    stock = Stock("s", np.linspace(1, 2, 40), np.exp(noise), years=np.arange(40))
    gapped = Stock("s", stock.ssb, stock.recruits, years=np.arange(40) + 5 * (np.arange(40) // 10))
    assert one_fit(gapped, "constant").autocorrelation == pytest.approx(36 / 40)
    fit = one_fit(stock, "constant", bootstrap=500)
    assert fit.autocorrelation == pytest.approx(33 / 40)
    assert np.ptp(fit.intervals["a"]) > 1.5 * 2 * 1.96 * 0.1 / np.sqrt(40)


@pytest.mark.parametrize(
    ("truth", "words"),
    [("constant", "No relationship"), ("proportional", "No clear density"), ("ricker", "Ricker fits best")],
)
@pytest.mark.parametrize("method", METHODS)
def test_the_verdict_weighs_the_baselines_even_when_not_asked_for(truth, words, method):
    assert verdict(fit_stock(simulated(truth), ["ricker", "beverton-holt"], method, 0)).startswith(words)


def test_data_with_no_bend_leave_b_open():
    for fit in fit_stock(simulated("proportional"), list(TRUTH)[:6], bootstrap=0):
        assert "b" in fit.unidentified
        assert np.isfinite(fit.parameters["b"])


def test_data_that_are_all_plateau_leave_the_slope_at_the_origin_open_too():
    ssb = np.linspace(1, 3, 40)
    recruits = 5 * ssb**-0.02 * np.exp(np.resize([0.2, -0.2], 40))
    assert set(one_fit(Stock("s", ssb, recruits), "beverton-holt").unidentified) == {"a", "b"}


@pytest.mark.parametrize("drift", [0, 1e-5])
def test_an_equilibrium_shows_no_curve(drift):
    ssb = 3 + drift * np.arange(20)
    fits = fit_stock(Stock("s", ssb, 2 * ssb), bootstrap=20)
    assert "hardly varies" in verdict(fits)
    assert all(set(fit.unidentified) == set(fit.parameters) for fit in fits if "b" in fit.parameters)


def test_a_collapse_is_named_and_an_extinct_stock_is_skipped():
    ssb = 0.1 ** np.arange(40.0)
    dying, extinct = (
        Stock("dying", ssb, ssb / 10, np.arange(40)),
        Stock("gone", np.zeros(9), np.zeros(9), np.arange(9)),
    )
    [(stock, fits)], [reason] = fit_stocks([extinct, dying], bootstrap=0)
    assert "dying out" in verdict(fits) and "as good as extinct" in stock.notes[0]
    assert reason.startswith("gone") and "extinct" in reason
    with pytest.raises(InputError, match="extinct"):
        fit_stocks([extinct])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": ["rikker"]}, "Did you mean 'ricker'"),
        ({"method": "mean"}, "no fitting method"),
        ({"bootstrap": -1}, "--bootstrap"),
        ({"seed": -1}, "--seed"),
        ({"lag": -1}, "--lag"),
        ({"lag": 38}, "2 usable pairs"),
        ({"unfished_ssb": np.nan}, "--unfished-ssb"),
    ],
)
def test_bad_options(options, message):
    stock = simulated("ricker")
    with pytest.raises(InputError, match=message):
        fit_stock_recruitment(stock.ssb, stock.recruits, **options)


@pytest.mark.parametrize("arguments", [([1, 2], [1]), ([1, 2],), (["a"], ["b"]), ([[1]], [[1]]), ([],)])
def test_bad_arrays(arguments):
    with pytest.raises(InputError):
        fit_stock_recruitment(*arguments)


@pytest.mark.filterwarnings("error")
@settings(max_examples=5)
@given(
    pairs=st.lists(st.tuples(st.floats(1e-3, 1e6), st.floats(1e-9, 1e15)), min_size=6, max_size=12),
    method=st.sampled_from(METHODS),
)
def test_any_positive_data_fit_and_no_curve_is_worse_than_one_it_contains(pairs, method):
    fits = fit_stock(Stock("s", *np.transpose(pairs)), method=method, bootstrap=20)
    assert verdict(fits) and all(np.isfinite(fit.as_dict()["score"]) for fit in fits)
    spread = {fit.model: fit.spread for fit in fits}
    slack = 1e-6 * (np.max(pairs, axis=0)[1] if method == "median" else 1)
    for wide, narrow in [
        ("generalised-ricker", "ricker"),
        ("shepherd", "beverton-holt"),
        ("deriso-schnute", "beverton-holt"),
        ("hockey-stick", "constant"),
        ("ricker", "proportional"),
    ]:
        assert spread[wide] <= spread[narrow] + slack
