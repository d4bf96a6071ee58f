"""Stock-recruitment fits as tables for the terminal."""

import math
from collections.abc import Sequence

from sizespec_cli.analysis.stock_recruitment import Fit, Stock, verdict
from sizespec_cli.analysis.stock_recruitment.methods import METHODS
from sizespec_cli.analysis.stock_recruitment.uncertainty import BOOTSTRAP_POINTS
from sizespec_cli.cli.console import number, say, table


def print_fits(fitted: Sequence[tuple[Stock, Sequence[Fit]]]) -> None:
    """One table with a row for each stock and model, then each stock's verdict."""
    fits = [fit for _, each in fitted for fit in each]
    method = METHODS[fits[0].method]
    headers = ["model", f"Δ{method.criterion}", "a", "b", "c", "steepness", "peak R", "autocorr."]
    if len(fitted) == 1:
        rows = [row for fit in fits for row in (_values(fit), _intervals(fit)) if row]
        table(headers, rows, f"{fitted[0][0].name}: {fits[0].n} pairs, fitted by {method.label}")
    else:
        named = (pair for fit in fits for pair in ((fit.stock.name, _values(fit)), ("", _intervals(fit))))
        rows = [[name, *row] for name, row in named if row]
        table(["stock", *headers], rows, f"{len(fitted)} stocks, fitted by {method.label}")
    if any(fit.unidentified for fit in fits):
        say("? The data do not identify this: very different values fit about as well.")
    if fits[0].resampled is not None:
        say(_bootstrap_footnote(fits))
    for stock, each in fitted:
        say()
        say(f"{stock.name}: {_facts(each[0])}")
        say(verdict(each))


def _values(fit: Fit) -> list[str]:
    values, peak = fit.parameters, fit.peak
    doubt = "?" if fit.unidentified else ""
    return [
        fit.model,
        f"{fit.delta:.1f}",
        *(number(values[n]) + "?" * (n in fit.unidentified) if n in values else "" for n in "abc"),
        number(fit.steepness, 3) + doubt if math.isfinite(fit.steepness) else "-",
        number(peak[1]) + doubt if peak else "-",
        "-" if fit.autocorrelation is None else f"{fit.autocorrelation:.2f}",
    ]


def _intervals(fit: Fit) -> list[str]:
    ranges = {name: _range(*limits) for name, limits in fit.intervals.items()}
    cells = ["" if name in fit.unidentified else ranges.get(name, "") for name in "abc"]
    return ["", "", *cells, ranges["steepness"], "", ""] if ranges else []


def _range(low: float, high: float) -> str:
    """With enough digits to show the interval's width."""
    digits = 4 if high - low < 0.03 * abs(high) else 3 if high - low < 0.3 * abs(high) else 2
    return f"[{number(low, digits)}, {number(high, digits)}]"


def _bootstrap_footnote(fits: Sequence[Fit]) -> str:
    text = "[ ] 95 % bootstrap interval"
    if any(fit.effective_n < fit.n for fit in fits):
        text += ", widened for autocorrelation"
    if any(fit.n > BOOTSTRAP_POINTS for fit in fits):
        text += f", from at most {BOOTSTRAP_POINTS} points with the noise rescaled to match"
    return f"{text}."


def _facts(fit: Fit) -> str:
    stock = fit.stock
    unfished = f"{number(fit.unfished_ssb)} {stock.ssb_units}".strip()
    lag = "" if stock.lag is None else f", lag {stock.lag:g}"
    eta1 = "" if fit.eta1 is None else f" η1 = {number(fit.eta1)} (stock scaled to a maximum of 1)."
    return f"{fit.n} pairs{lag}. Steepness is for S0 = {unfished} ({stock.unfished_source}).{eta1}"
