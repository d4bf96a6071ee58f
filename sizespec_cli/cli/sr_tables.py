"""Stock-recruitment fits for the terminal."""

import math
import re
from collections.abc import Sequence

from sizespec_cli.cli.console import note, say, table, warn
from sizespec_cli.stock_recruitment import Fit, Stock, verdict
from sizespec_cli.stock_recruitment.curves import formula_with
from sizespec_cli.stock_recruitment.fit import in_plain_units
from sizespec_cli.stock_recruitment.methods import METHODS
from sizespec_cli.stock_recruitment.stock import STEADY
from sizespec_cli.stock_recruitment.uncertainty import BOOTSTRAP_POINTS
from sizespec_cli.stock_recruitment.verdicts import cautions, lead, short_finding
from sizespec_cli.units import number_text

MOST_IN_FULL = 4  # stocks

Fitted = Sequence[tuple[Stock, Sequence[Fit]]]


def print_fits(fitted: Fitted) -> None:
    """A row for each of several stocks. For a few, also each one's verdict, formula and models."""
    if len(fitted) > 1:
        _print_overview(fitted)
    if len(fitted) > MOST_IN_FULL:
        say("For formulas and parameters, add -o FILE.csv or --json, or choose a stock with --species NAME.")
        return
    for stock, fits in fitted:
        if len(fitted) > 1:
            say()
        _print_stock(*in_plain_units(stock, fits))


def print_notes(fitted: Fitted, skipped: Sequence[str]) -> None:
    """Each note once. Among many stocks, one example stands for notes that differ only in their numbers."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for stock, _ in fitted:
        for text in stock.notes:
            key = re.sub(r"\d[\d.]*", "", text) if len(fitted) > MOST_IN_FULL else text
            alike.setdefault(key, []).append((stock.name, text))
    for (name, text), *others in alike.values():
        names = [name, *(other for other, _ in others)]
        if len(names) == len(fitted) > 1 and all(other == text for _, other in others):
            note(f"every stock: {text}")
        elif others and len(fitted) > MOST_IN_FULL:
            note(f"{name}: {text} (and the like for {len(others)} more)")
        else:
            note(f"{', '.join(names)}: {text}")
    warn(*skipped, lead="skipped: ")


def _print_overview(fitted: Fitted) -> None:
    marks: dict[str, int] = {}
    rows = [
        [
            stock.name,
            short_finding(fits),
            f"{lead(fits):.1f}" if stock.can_show_a_curve else "-",
            fits[0].n,
            stock.lag,
            ",".join(str(marks.setdefault(text, len(marks) + 1)) for text in cautions(fits)),
        ]
        for stock, fits in fitted
    ]
    method = METHODS[fitted[0][1][0].method]
    headers = ["stock", "verdict", "lead", "pairs", "lag", "cautions" if marks else ""]
    table(headers, rows, f"{len(fitted)} stocks, fitted by {method.label}")
    say(f"lead: of the best model over constant and proportional recruitment, in {method.criterion}.")
    for text, mark in marks.items():
        say(f"{mark}: {text}")
    for reason in dict.fromkeys(
        stock.no_verdict for stock, fits in fitted if short_finding(fits) == "no verdict"
    ):
        say(f"no verdict: {reason}.")


def _print_stock(stock: Stock, fits: Sequence[Fit]) -> None:
    best, method = fits[0], METHODS[fits[0].method]
    say(f"{stock.name}: {verdict(fits)}")
    if stock.relative_range < STEADY:
        return
    say()
    if stock.can_show_a_curve:
        say(f"Best {'of those fitted' if len(fits) > 1 else 'fit'}, {best.label}:")
        say(f"  R = {formula_with(best.best.curve, best.parameters)}")
    say(
        f"R is median recruitment{_in(stock.recruit_units)}, and S is {_stock_in_words(stock)}{_in(stock.ssb_units)}."
    )
    say()
    lag = "" if stock.lag is None else f" at lag {stock.lag:g}"
    rows = [row for fit in fits for row in _parameter_rows(fit)]
    table(["model", f"Δ{method.criterion}", *"abc"], rows, f"{best.n} pairs{lag}, fitted by {method.label}")
    say()
    rows = [row for fit in fits for row in _shape_rows(fit)]
    headers = ["model", "R =", "steepness", "peak R", "autocorr."][: 4 if stock.years is None else 5]
    table(headers, [row[: len(headers)] for row in rows])
    say()
    for line in _footnotes(fits):
        say(line)


def _in(units: str) -> str:
    return "" if units in ("", "1") else f" ({units})"


def _stock_in_words(stock: Stock) -> str:
    return "the spawning stock" if stock.ssb_label == Stock.ssb_label else f"'{stock.ssb_label}'"


def _parameter_rows(fit: Fit) -> list[list[str]]:
    values, intervals = fit.parameters, fit.intervals
    cells = [
        number_text(values[n]) + ("?" if n in fit.unidentified else "") if n in values else "" for n in "abc"
    ]
    ranges = [_range(*intervals[n]) if n in intervals and n not in fit.unidentified else "" for n in "abc"]
    return [[fit.model, f"{fit.delta:.1f}", *cells]] + ([["", "", *ranges]] if any(ranges) else [])


def _shape_rows(fit: Fit) -> list[list[str]]:
    peak, doubt = fit.peak, "?" if fit.unidentified else ""
    row = [
        fit.model,
        fit.best.curve.formula,
        number_text(fit.steepness, 3) + doubt if math.isfinite(fit.steepness) else "-",
        number_text(peak[1]) + (doubt or ("*" if not fit.peak_is_within_data else "")) if peak else "-",
        "-" if fit.autocorrelation is None else f"{fit.autocorrelation:.2f}",
    ]
    interval = fit.intervals.get("steepness") if fit.best.shape else None
    return [row, ["", "", _range(*interval), "", ""]] if interval else [row]


def _range(low: float, high: float) -> str:
    """With enough digits to show the interval's width."""
    digits = 4 if high - low < 0.03 * abs(high) else 3 if high - low < 0.3 * abs(high) else 2
    return f"[{number_text(low, digits)}, {number_text(high, digits)}]"


def _footnotes(fits: Sequence[Fit]) -> list[str]:
    best, stock, lines = fits[0], fits[0].stock, []
    if any(fit.unidentified for fit in fits):
        lines.append("? The data do not identify this: very different values fit about as well.")
    if any(fit.peak and not fit.unidentified and not fit.peak_is_within_data for fit in fits):
        lines.append("* The curve reaches this only outside the stock sizes in the data.")
    if best.resampled is not None:
        widened = ", widened for autocorrelation" if any(fit.effective_n < fit.n for fit in fits) else ""
        thinned = (
            f", from {BOOTSTRAP_POINTS} points with the noise rescaled to match"
            if best.n > BOOTSTRAP_POINTS
            else ""
        )
        lines.append(f"[ ] 95 % bootstrap interval{widened}{thinned}.")
    unfished = f"{number_text(best.unfished_ssb)} {stock.ssb_units}".strip()
    outside = 0.2 * best.unfished_ssb < stock.ssb.min() or best.unfished_ssb > stock.ssb.max()
    lines.append(
        f"Steepness is R(0.2 S0) / R(S0), for S0 = {unfished} ({stock.unfished_source})."
        + (" It rests on the curve outside the stock sizes in the data." if outside else "")
    )
    if best.eta1 is not None:
        lines.append(
            f"η1 = {number_text(best.eta1, 3)}. Below 0, recruits per spawner vary more in a small stock."
        )
    return lines
