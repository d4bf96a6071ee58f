"""The likelihood, the sampler and the measures of mixing, against sums and closed forms that share no code."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, special, stats

from sizespec_cli.fitting.likelihood import Likelihood
from sizespec_cli.fitting.mixing import effective_size, pareto_k, r_hat
from sizespec_cli.fitting.parameters import parameters_of
from sizespec_cli.fitting.proposals import Proposal
from sizespec_cli.fitting.sampling import ChainPart, guided_steps, guided_walk, sample, share_to_guide, walk
from sizespec_cli.scenario.fit import Fit
from tests.fitting.twins import autoregressive

ERRORS = ("autocorrelated", "independent", "least-squares")


def by_brute_force(years, residuals, is_index):
    """The normal density with its whole covariance matrix, summed over grids of ρ, σ and the scale."""
    sd, scale = np.geomspace(0.01, 300, 150)[:, None], np.linspace(-12, 12, 2401) if is_index else np.zeros(1)
    terms = []
    for rho in np.sin((np.arange(20) + 0.5) / 20 * np.arcsin(1 if is_index else 0.9)):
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


@pytest.mark.parametrize("is_index", [False, True])
def test_known_errors_add_to_the_autoregression(is_index):
    years, known = np.arange(6), np.array([0.05, 0.1, 0.8, 0.1, 0.3, 0.2])
    used, (one, other) = np.ones((6, 1), bool), np.random.default_rng(7).normal(0.2, 0.3, (2, 6))
    likelihood = Likelihood(np.zeros((6, 1)), used, np.array([is_index]), "autocorrelated", known[:, None])
    densities = [
        stats.multivariate_normal(
            cov=np.diag(known**2) + sd**2 * rho ** np.abs(years[:, None] - years) + 1e4 * is_index
        ).logpdf([one, other])
        for rho in np.sin((np.arange(10) + 0.5) / 10 * np.arcsin(1 if is_index else 0.9))
        for sd in np.geomspace(0.02, 5, 36)
    ]
    expected = np.subtract(*special.logsumexp(densities, axis=0))
    assert likelihood.log(one) - likelihood.log(other) == pytest.approx(expected, abs=1e-3)


def test_only_an_index_may_leave_its_level():
    residuals, used = autoregressive(np.random.default_rng(8), 40, 0.3, 0.8), np.ones((40, 1), bool)
    absolute, index = (
        Likelihood(0.0 * used, used, np.array([one]), "autocorrelated") for one in (False, True)
    )
    assert absolute.log(residuals) - absolute.log(residuals + np.log(10)) > 10
    assert index.log(residuals + np.log(10)) == pytest.approx(index.log(residuals))


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from(ERRORS))
def test_the_gradient_and_the_form_for_many_rows_agree_with_the_likelihood(seed, errors):
    random = np.random.default_rng(seed)
    used = random.uniform(size=(9, 3)) < 0.5
    used[random.integers(9, size=3), range(3)] = True
    known = np.where(random.uniform(size=used.shape) < 0.15, 0.3, np.nan)
    is_index, is_removal = random.uniform(size=(2, 3)) < [[0.5], [0.2]]
    likelihood = Likelihood(np.zeros(used.shape), used, is_index & ~is_removal, errors, known, is_removal)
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


def two_parameters():
    priors = {"a": {"type": "uniform", "bounds": [0, 1]}, "b": {"type": "normal", "sd": 30}}
    groups = {name: {"keys": [name], "prior": prior} for name, prior in priors.items()}
    return parameters_of(Fit.model_validate({"parameters": groups}), {"a": 0.5, "b": 0.0}, "")


def skewed(points):
    return stats.beta.logpdf(points[:, 0], 1, 6) - 2 * (points[:, 1] - 20 * points[:, 0]) ** 2


def wrong_guide(points):
    a, b = points.T
    return np.where((a > 0) & (a < 1), -4 * a - (b - 20 * a - 0.3) ** 2, -np.inf)


@pytest.mark.parametrize("guide", [None, wrong_guide])
def test_the_sampler_draws_a_skewed_bounded_and_correlated_distribution_from_a_poor_start(guide):
    def advance(number, proposal, latest, steps):
        if guide is None:
            return walk(skewed, proposal, latest, steps, [number])
        done = guided_walk(skewed, guide, proposal, latest, guided_steps(0.9, steps), [number])
        return ChainPart(done.points, done.logs), done.accepted

    parameters = two_parameters()
    cloud = parameters.from_scores(np.random.default_rng(4).standard_normal((200, 2)))
    chains = sample(
        parameters, cloud, ChainPart(cloud[None, :40], skewed(cloud[:40])[None]), (300, 500), advance
    )
    a, b = chains.points.reshape(-1, 2).T
    levels = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
    assert stats.beta.cdf(np.quantile(a, levels), 1, 6) == pytest.approx(levels, abs=0.015)
    assert np.std(b - 20 * a) == pytest.approx(0.5, rel=0.03) and r_hat(chains.points[..., 0]) < 1.02
    assert np.mean(b - 20 * a) == pytest.approx(0, abs=0.03)


def test_plain_moves_weigh_a_peak_that_the_guide_lacks():
    def one_peak(points, at=0):
        return -50 * (points[:, 0] - 0.5) ** 2 - (points[:, 1] - at) ** 2 / 2

    def two_peaks(points):
        return np.logaddexp(one_peak(points), one_peak(points, 10) - np.log(3))

    random = np.random.default_rng(7)
    cloud = random.normal([0.5, 0], [0.1, 1], (200, 2)) + [[0, 0], [0, 10]] * 100
    start, proposal = (
        ChainPart(cloud[None], two_peaks(cloud)[None]),
        Proposal.like(two_parameters(), cloud, 1),
    )
    done = guided_walk(two_peaks, one_peak, proposal, start, guided_steps(0.5, 300), [0])
    assert np.mean(done.points[150:, :, 1] > 5) == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize(("moving", "share"), [(True, 0.9), (False, 0.1)])
def test_the_kind_of_move_that_gets_nowhere_keeps_a_tenth_of_the_steps(moving, share):
    guided = guided_steps(0.5, 25)
    points = np.cumsum(np.equal(guided, moving), dtype=float).reshape(-1, 1, 1)
    assert share_to_guide(points, guided) == share
    assert sum(guided_steps(share, 100)) == 100 * share


@pytest.mark.parametrize("shape", [0.01, 0.5, 1])
def test_pareto_k_is_the_shape_of_pareto_weights(shape):
    weights = stats.pareto.rvs(1 / shape, size=100_000, random_state=8)
    assert pareto_k(np.log(weights) - 40) == pytest.approx(shape, rel=0.1)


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
