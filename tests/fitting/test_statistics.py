"""The likelihood, the sampler and the measures of mixing, against sums and closed forms that share no code."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, special, stats

from sizespec_cli.fitting.likelihood import Likelihood
from sizespec_cli.fitting.mixing import effective_size, r_hat
from sizespec_cli.fitting.parameters import parameters_of
from sizespec_cli.fitting.sampling import ChainPart, sample, walk
from sizespec_cli.scenario.fit import Fit
from tests.fitting.twins import autoregressive

ERRORS = ("autocorrelated", "independent", "least-squares")


def by_brute_force(years, residuals, is_index):
    """The normal density with its whole covariance matrix, summed over grids of ρ, σ and the scale."""
    sd, scale = np.geomspace(0.01, 300, 150)[:, None], np.linspace(-12, 12, 2401) if is_index else np.zeros(1)
    terms = []
    for rho in np.sin((np.arange(20) + 0.5) * np.pi / 40):
        matrix = rho ** np.abs(years[:, None] - years)
        misses = residuals[:, None] - scale
        squares = (misses * np.linalg.solve(matrix, misses)).sum(axis=0)
        density = -squares / (2 * sd**2) - len(years) * np.log(sd) - np.linalg.slogdet(matrix)[1] / 2
        terms.append(density + stats.norm.logpdf(0.1 / sd))
    return special.logsumexp(terms)


@pytest.mark.parametrize("is_index", [False, True])
def test_the_likelihood_is_the_integral_over_spread_autocorrelation_and_scale(is_index):
    years, random = np.array([0, 1, 2, 5, 6, 10, 11, 12]), np.random.default_rng(1)
    used = np.isin(np.arange(13), years)[:, None]
    likelihood = Likelihood(np.zeros((13, 1)), used, np.array([is_index]), "autocorrelated")
    one, other = 0.5 + random.normal(0, 0.1, 8), random.normal(0, 0.15, 8)
    expected = by_brute_force(years, one, is_index) - by_brute_force(years, other, is_index)
    assert likelihood.log(one) - likelihood.log(other) == pytest.approx(expected, abs=2e-3)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(ERRORS))
def test_the_gradient_and_the_form_for_many_rows_agree_with_the_likelihood(seed, errors):
    random = np.random.default_rng(seed)
    used = random.uniform(size=(9, 3)) < 0.5
    used[random.integers(9, size=3), range(3)] = True
    likelihood = Likelihood(np.zeros(used.shape), used, random.uniform(size=3) < 0.5, errors)
    residuals, slopes = random.normal(size=used.sum()), random.normal(size=(used.sum(), 2))
    gradient = -likelihood.weighted(residuals, slopes).T @ likelihood.weighted(residuals, residuals[:, None])
    nudged = [likelihood.log(residuals + h) - likelihood.log(residuals - h) for h in 1e-6 * slopes.T]
    assert gradient[:, 0] == pytest.approx(np.array(nudged) / 2e-6, abs=1e-5, rel=1e-5)
    steps = random.normal(size=(4, 2))
    expected = [likelihood.log(residuals + slopes @ step) for step in steps]
    assert likelihood.log_of_each(residuals + steps @ slopes.T) == pytest.approx(expected, abs=1e-7)


def test_the_errors_of_a_long_series_with_gaps_are_recovered():
    random = np.random.default_rng(2)
    logs, used = 3 + autoregressive(random, 4000, 0.3, 0.7)[:, None], random.uniform(size=(4000, 1)) < 0.6
    likelihood = Likelihood(logs, used, np.array([True]), "autocorrelated")
    found = likelihood.errors(likelihood.residuals(0 * logs))
    assert np.ravel(found) == pytest.approx([3, 0.3, 0.7], abs=0.04)


def test_intervals_for_the_level_of_a_short_autocorrelated_series_hold_only_if_that_is_allowed_for():
    random, levels, held, widths = np.random.default_rng(3), np.linspace(-3, 3, 301), {}, {}
    series = [autoregressive(random, 15, 0.3, 0.7) for _ in range(300)]
    for errors in ERRORS[:2]:
        likelihood = Likelihood(np.zeros((15, 1)), np.ones((15, 1), bool), np.array([False]), errors)
        posteriors = [special.softmax(likelihood.log_of_each(one - levels[:, None])) for one in series]
        held[errors] = np.mean([0.025 < one[:150].sum() + one[150] / 2 < 0.975 for one in posteriors])
        widths[errors] = np.median(
            [np.ptp(np.interp([0.025, 0.975], one.cumsum(), levels)) for one in posteriors]
        )
    assert held["autocorrelated"] > 0.92 and held["independent"] < 0.7
    known = 2 * 1.96 * 0.3 / np.sqrt(1 + 14 * (1 - 0.7) / (1 + 0.7))  # the width if σ and ρ were given
    assert widths["independent"] < known < widths["autocorrelated"]


def test_the_sampler_draws_a_skewed_bounded_and_correlated_distribution_from_a_poor_start():
    priors = {"a": {"type": "uniform", "bounds": [0, 1]}, "b": {"type": "normal", "sd": 30}}
    groups = {name: {"keys": [name], "prior": prior} for name, prior in priors.items()}
    parameters = parameters_of(Fit.model_validate({"parameters": groups}), {"a": 0.5, "b": 0.0}, "")

    def log(points):
        return stats.beta.logpdf(points[:, 0], 1, 6) - 2 * (points[:, 1] - 20 * points[:, 0]) ** 2

    def advance(number, proposal, latest, steps):
        return walk(log, proposal, latest, steps, [number])

    cloud = parameters.from_scores(np.random.default_rng(4).standard_normal((200, 2)))
    chains = sample(
        parameters, cloud, ChainPart(cloud[None, :40], log(cloud[:40])[None]), (300, 500), advance
    )
    a, b = chains.points.reshape(-1, 2).T
    levels = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
    assert stats.beta.cdf(np.quantile(a, levels), 1, 6) == pytest.approx(levels, abs=0.015)
    assert np.std(b - 20 * a) == pytest.approx(0.5, rel=0.03) and r_hat(chains.points[..., 0]) < 1.02


def test_r_hat_sees_chains_that_differ_in_middle_or_spread_or_that_drift_or_stand_still():
    draws = np.random.default_rng(5).standard_normal((1000, 4))
    assert r_hat(draws) < 1.01
    for bad in (
        draws + np.array([0, 0, 0, 1]),
        draws * [1, 1, 1, 4],
        draws + np.linspace(0, 2, 1000)[:, None],
        0 * draws,
    ):
        assert r_hat(bad) > 1.05


def test_the_effective_size_of_autoregressive_chains():
    draws = signal.lfilter([1], [1, -0.8], np.random.default_rng(6).standard_normal((20_000, 4)), axis=0)
    assert effective_size(draws) == pytest.approx(draws.size * (1 - 0.8) / (1 + 0.8), rel=0.1)
