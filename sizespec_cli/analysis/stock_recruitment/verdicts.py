"""One line on what a stock's fits show."""

from collections.abc import Sequence

from sizespec_cli.analysis.stock_recruitment.curves import BASELINES
from sizespec_cli.analysis.stock_recruitment.fit import Fit
from sizespec_cli.analysis.stock_recruitment.stock import STEADY, Stock

TIE = 2.0  # scores this close do not tell models apart
CLEAR = 6.0
_COLLAPSED = 1e-6


def verdict(fits: Sequence[Fit]) -> str:
    """What the fits of one stock show. Both baselines are weighed even if they are not among `fits`."""
    if not fits or any(fit.stock is not fits[0].stock for fit in fits):
        raise ValueError("A verdict needs the fits of exactly one stock.")
    best = min(fits, key=lambda fit: round(fit.score, 6))
    if (spread := best.stock.relative_range) < STEADY:
        return (
            f"No relationship can be seen: the stock hardly varies (by {100 * spread:.2g} %), as at an "
            "equilibrium. A curve needs a range of stock sizes, from fishing or from noise."
        )
    return f"{_finding(best, fits)}{_caveat(best, favoured_model(fits) not in BASELINES)}."


def favoured_model(fits: Sequence[Fit]) -> str:
    """The model that the verdict names: a baseline, unless a curve is clearly better than both."""
    best = min(fits, key=lambda fit: round(fit.score, 6))
    if best.stock.relative_range < STEADY:
        return "constant"
    lowest = min(best.score, *best.baselines.values())
    return next((name for name in BASELINES if best.baselines[name] < lowest + TIE), best.model)


def _finding(best: Fit, fits: Sequence[Fit]) -> str:
    favoured = favoured_model(fits)
    if favoured == "constant":
        return f"No relationship: no model fitted beats constant recruitment by {TIE:g} in {best.criterion}"
    if favoured == "proportional":
        return (
            "No clear density dependence: recruitment rises with the stock, and no model fitted beats "
            f"proportional recruitment by {TIE:g} in {best.criterion}"
        )
    baseline = min(best.baselines, key=best.baselines.__getitem__)
    lead = best.baselines[baseline] - best.score
    text = (
        f"{'Weak evidence: ' if lead < CLEAR else ''}{best.label} fits best, {lead:.1f} in {best.criterion} "
        f"ahead of {baseline} recruitment"
    )
    if rivals := [fit.label for fit in fits if fit is not best and fit.score < best.score + TIE]:
        text += f", and is not told apart from {' or '.join(rivals)}"
    if best.parameters["b"] < 0:
        text += "; recruits per spawner rise with the stock (b < 0)"
    if best.unidentified:
        text += f"; the data leave {', '.join(best.unidentified)} open"
    return text[0].upper() + text[1:]


def _caveat(best: Fit, found_curve: bool) -> str:
    if _has_collapsed(best.stock):
        return "; the stock is dying out, so this describes its collapse"
    if found_curve and best.effective_n < best.n:
        return f"; residuals are autocorrelated ({best.autocorrelation:.2f}), so the evidence is overstated"
    return ""


def _has_collapsed(stock: Stock) -> bool:
    return stock.years is not None and bool(stock.ssb[-1] < _COLLAPSED * stock.ssb.max())
