"""Fitting and ranking the curves for a stock."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from sizespec_cli.analysis.stock_recruitment import residuals
from sizespec_cli.analysis.stock_recruitment.curves import BASELINES, CURVES, Curve, choose_curves
from sizespec_cli.analysis.stock_recruitment.fit import Estimates, Fit
from sizespec_cli.analysis.stock_recruitment.methods import EXACT, Method, choose_method
from sizespec_cli.analysis.stock_recruitment.search import Problem, best_position
from sizespec_cli.analysis.stock_recruitment.stock import STEADY, Array, Stock, UnfitStock, usable
from sizespec_cli.analysis.stock_recruitment.uncertainty import open_parameters, resample
from sizespec_cli.errors import InputError

BOOTSTRAP = 500
MIN_BOOTSTRAP, MAX_BOOTSTRAP = 20, 100_000

Models = str | Sequence[str] | None


def fit_stock(
    stock: Stock, models: Models = None, method: str = "lognormal", bootstrap: int = BOOTSTRAP, seed: int = 1
) -> list[Fit]:
    """The models (by default all) fitted to one stock, best first. Raises UnfitStock on too few pairs."""
    curves, measure = choose_curves(models), choose_method(method)
    if bootstrap != 0 and not MIN_BOOTSTRAP <= bootstrap <= MAX_BOOTSTRAP:
        raise InputError(
            f"--bootstrap {bootstrap}: give {MIN_BOOTSTRAP} to {MAX_BOOTSTRAP} resamples, or 0 for none."
        )
    if seed < 0:
        raise InputError(f"--seed {seed}: give a whole number that is not negative.")
    stock = usable(stock)
    # The search visits curves that overflow or reach zero, and scores them as infinitely bad.
    with np.errstate(all="ignore"):
        fits = [_fit_curve(stock, curve, measure, bootstrap, seed) for curve in curves]
        baselines = {name: _fit_curve(stock, CURVES[name], measure, 0, seed).score for name in BASELINES}
        eta1 = residuals.eta1(stock)
    fits.sort(key=lambda fit: round(fit.score, 6))
    return [
        replace(fit, delta=max(fit.score - fits[0].score, 0), baselines=baselines, eta1=eta1) for fit in fits
    ]


def fit_stocks(
    stocks: Iterable[Stock],
    models: Models = None,
    method: str = "lognormal",
    bootstrap: int = BOOTSTRAP,
    seed: int = 1,
) -> tuple[list[tuple[Stock, list[Fit]]], list[str]]:
    """Each stock with its fits, and why the others were skipped. Raises UnfitStock if none can be fitted."""
    fitted, skipped = [], []
    for stock in stocks:
        try:
            fits = fit_stock(stock, models, method, bootstrap, seed)
        except UnfitStock as error:
            skipped.append(str(error))
        else:
            fitted.append((fits[0].stock, fits))
    if not fitted:
        raise UnfitStock("\n".join(skipped[:10]) or "There is no stock to fit. Name a result or a CSV file.")
    return fitted, skipped


def _fit_curve(stock: Stock, curve: Curve, method: Method, bootstrap: int, seed: int) -> Fit:
    ssb_scale, log_scale = float(stock.ssb.max()), float(np.log(stock.recruits).mean())
    x, n = stock.ssb / ssb_scale, stock.ssb.size
    problem = Problem(curve, method, curve.axes(x.min()), x, np.log(stock.recruits) - log_scale)

    def estimates(positions: Array, log_a: Array) -> Estimates:
        return Estimates(curve, ssb_scale, log_a + log_scale, problem.shape_parameters(positions))

    best = best_position(problem)
    scaled_spread, log_a = problem.profile(best)
    unit = np.exp(log_scale) if method.name == "median" else 1.0
    scatter = problem.log_recruits - log_a - problem.log_shape(best, x)
    correlation = residuals.autocorrelation(scatter, stock.years)
    effective_n = residuals.effective_points(n, correlation)
    names = "abc"[: 1 + len(problem.axes)]
    is_steady = problem.axes and stock.relative_range < STEADY
    return Fit(
        stock=stock,
        method=method.name,
        best=estimates(best[None], np.atleast_1d(log_a)),
        resampled=estimates(*resample(problem, best, scatter, effective_n, bootstrap, seed))
        if bootstrap
        else None,
        spread=float(scaled_spread * unit),
        criterion=method.criterion,
        score=method.penalised(max(float(scaled_spread), EXACT) * unit, n, len(names)),
        unidentified=tuple(names if is_steady else sorted(open_parameters(problem, best, effective_n))),
        autocorrelation=correlation,
        effective_n=effective_n,
        eta1=None,
    )
