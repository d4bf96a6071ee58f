"""Fitting and ranking the curves for a stock."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.stock_recruitment import residuals
from sizespec_cli.stock_recruitment.curves import BASELINES, CURVES, Curve, choose_curves
from sizespec_cli.stock_recruitment.fit import Estimates, Fit
from sizespec_cli.stock_recruitment.methods import EXACT, Method, choose_method
from sizespec_cli.stock_recruitment.search import Objective, best_positions
from sizespec_cli.stock_recruitment.stock import Array, Stock, UnfitStock, by_reason, usable
from sizespec_cli.stock_recruitment.uncertainty import Uncertainty

BOOTSTRAP = 500
MIN_BOOTSTRAP, MAX_BOOTSTRAP = 20, 100_000

Models = str | Sequence[str] | None


def fit_stock(
    stock: Stock, models: Models = None, method: str = "lognormal", bootstrap: int = BOOTSTRAP, seed: int = 1
) -> list[Fit]:
    """The models (by default all) fitted to one stock, best first. Raises UnfitStock on too few pairs."""
    [(_, fits)], _ = fit_stocks([stock], models, method, bootstrap, seed)
    return fits


def fit_stocks(
    stocks: Iterable[Stock | UnfitStock],
    models: Models = None,
    method: str = "lognormal",
    bootstrap: int = BOOTSTRAP,
    seed: int = 1,
) -> tuple[list[tuple[Stock, list[Fit]]], list[str]]:
    """Each stock with its fits, and a line for each reason that others were skipped.

    Raises UnfitStock if none can be fitted.
    """
    curves, measure = choose_curves(models), choose_method(method)
    if bootstrap != 0 and not MIN_BOOTSTRAP <= bootstrap <= MAX_BOOTSTRAP:
        raise InputError(
            f"--bootstrap {bootstrap}: give {MIN_BOOTSTRAP} to {MAX_BOOTSTRAP} resamples, or 0 for none."
        )
    if seed < 0:
        raise InputError(f"--seed {seed}: give a whole number that is not negative.")
    sound, skipped = _sort_out(stocks)
    needed = {curve.name: curve for curve in curves} | {name: CURVES[name] for name in BASELINES}
    # The search visits curves that overflow or reach zero, and scores them as infinitely bad.
    with np.errstate(all="ignore"):
        by_curve = [_fit_curve(sound, curve, measure, bootstrap, seed) for curve in needed.values()]
        ranked = [_ranked(fits, len(curves)) for fits in zip(*by_curve, strict=True)]
    return list(zip(sound, ranked, strict=True)), by_reason(skipped)


def _sort_out(stocks: Iterable[Stock | UnfitStock]) -> tuple[list[Stock], list[UnfitStock]]:
    sound, skipped = [], []
    for stock in stocks:
        try:
            if isinstance(stock, UnfitStock):
                raise stock
            sound.append(usable(stock))
        except UnfitStock as error:
            skipped.append(error)
    if sound:
        return sound, skipped
    if len(skipped) == 1:
        raise skipped[0]
    raise UnfitStock("\n".join(by_reason(skipped)) or "There is no stock to fit. Name a result or a table.")


def _ranked(fits: Sequence[Fit], asked_for: int) -> list[Fit]:
    """The first `asked_for` of one stock's fits, best first. Any others are baselines."""
    baselines = {name: next(fit.score for fit in fits if fit.model == name) for name in BASELINES}
    eta1 = residuals.eta1(fits[0].stock)
    fits = sorted(fits[:asked_for], key=lambda fit: round(fit.score, 6))
    return [
        replace(fit, delta=max(fit.score - fits[0].score, 0), baselines=baselines, eta1=eta1) for fit in fits
    ]


def _fit_curve(stocks: Sequence[Stock], curve: Curve, method: Method, bootstrap: int, seed: int) -> list[Fit]:
    problems = [_problem(stock, curve, method) for stock in stocks]
    found = zip(stocks, problems, best_positions(problems), strict=True)
    return [_fit(stock, problem, best, bootstrap, seed) for stock, problem, best in found]


def _problem(stock: Stock, curve: Curve, method: Method) -> Objective:
    """Pairs with no years are sorted, so that their order cannot even change the bootstrap's draws."""
    order = np.lexsort((stock.recruits, stock.ssb)) if stock.years is None else slice(None)
    x, log_recruits = stock.ssb[order] / stock.ssb.max(), np.log(stock.recruits[order])
    return Objective(curve, method, curve.axes(x.min()), x, log_recruits - log_recruits.mean())


def _fit(stock: Stock, problem: Objective, best: Array, bootstrap: int, seed: int) -> Fit:
    method, n, log_scale = problem.method, stock.ssb.size, float(np.log(stock.recruits).mean())
    scaled_spread, log_a = problem.profile(best)
    unit = np.exp(log_scale) if method.name == "median" else 1.0
    scatter = problem.log_recruits - log_a - problem.log_shape(best, problem.x)
    correlation = residuals.autocorrelation(scatter, stock.years)
    shape = problem.shape_parameters(best[None])
    return Fit(
        stock=stock,
        method=method.name,
        best=Estimates(problem.curve, float(stock.ssb.max()), np.atleast_1d(log_a) + log_scale, shape),
        _uncertainty=Uncertainty(problem, best, residuals.effective_points(n, correlation), bootstrap, seed),
        spread=float(scaled_spread * unit),
        criterion=method.criterion,
        score=method.penalised(max(float(scaled_spread), EXACT) * unit, n, 1 + len(shape)),
        autocorrelation=correlation,
        eta1=None,
    )
