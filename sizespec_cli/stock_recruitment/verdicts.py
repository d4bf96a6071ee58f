"""What a stock's fits show, and what to beware of."""

from collections.abc import Sequence

import numpy as np

from sizespec_cli.remarks import Remark
from sizespec_cli.stock_recruitment.curves import BASELINES
from sizespec_cli.stock_recruitment.fit import Fit
from sizespec_cli.stock_recruitment.residuals import feeds_back
from sizespec_cli.stock_recruitment.stock import STEADY, Stock

TIE = 2.0  # scores this close do not tell models apart
CLEAR = 6.0
_COLLAPSED = 1e-6
_BASELINE_FINDINGS = {"constant": "no relationship", "proportional": "no clear density dependence"}
_BIASED = Remark(
    "time-series-bias",
    "The stock follows earlier good and bad recruitment, which makes density dependence look stronger than it"
    " is, or appear where there is none (time-series bias).",
)


def verdict(fits: Sequence[Fit]) -> str:
    """What the fits of one stock show. Both baselines are weighed even if they are not among `fits`."""
    if not fits or any(fit.stock is not fits[0].stock for fit in fits):
        raise ValueError("A verdict needs the fits of exactly one stock.")
    return " ".join([f"{_finding(_best(fits), fits)}.", *cautions(fits)])


def short_finding(fits: Sequence[Fit]) -> str:
    """The verdict in a few words, without its cautions."""
    best = _best(fits)
    if best.stock.relative_range < STEADY:
        return "stock hardly varies"
    if best.stock.no_verdict:
        return "no verdict"
    return _BASELINE_FINDINGS.get(favoured_model(fits)) or best.label + (
        " (weak)" if lead(fits) < CLEAR else ""
    )


def lead(fits: Sequence[Fit]) -> float:
    """How far the best model's score is ahead of the better baseline's."""
    return min(fits[0].baselines.values()) - _best(fits).score


def cautions(fits: Sequence[Fit]) -> list[Remark]:
    """What the verdict rests on that may not hold. Stocks with the same trouble get the same sentence."""
    best, favoured = _best(fits), favoured_model(fits)
    stock = best.stock
    if not stock.can_show_a_curve:
        return []
    found = list(stock.cautions)
    if _has_collapsed(stock):
        return [*found, Remark("collapse", "The stock is dying out, so this describes its collapse.")]
    if favoured not in BASELINES and best.effective_n < best.n:
        found.append(
            Remark("autocorrelated", "The residuals are autocorrelated, so the evidence is overstated.")
        )
    with np.errstate(all="ignore"):
        scatter = np.log(stock.recruits / best.predict(stock.ssb))
    if favoured != "proportional" and feeds_back(scatter, stock):
        found.append(_BIASED)
    return found


def _best(fits: Sequence[Fit]) -> Fit:
    return min(fits, key=lambda fit: round(fit.score, 6))


def favoured_model(fits: Sequence[Fit]) -> str:
    """The model that the verdict names: a baseline, unless a curve is clearly better than both."""
    best = _best(fits)
    if best.stock.relative_range < STEADY:
        return "constant"
    lowest = min(best.score, *best.baselines.values())
    return next((name for name in BASELINES if best.baselines[name] < lowest + TIE), best.model)


def _finding(best: Fit, fits: Sequence[Fit]) -> str:
    if (spread := best.stock.relative_range) < STEADY:
        return (
            f"No relationship can be seen: the stock hardly varies (by {100 * spread:.2g} %), as at an "
            "equilibrium. A curve needs a range of stock sizes, from fishing or from noise"
        )
    if best.stock.no_verdict:
        return f"No verdict: {best.stock.no_verdict}"
    favoured = favoured_model(fits)
    if favoured == "constant":
        return f"No relationship: no model fitted beats constant recruitment by {TIE:g} in {best.criterion}"
    if favoured == "proportional":
        return (
            "No clear density dependence: recruitment rises with the stock, and no model fitted beats "
            f"proportional recruitment by {TIE:g} in {best.criterion}"
        )
    baseline = min(best.baselines, key=best.baselines.__getitem__)
    ahead = lead(fits)
    text = (
        f"{'Weak evidence: ' if ahead < CLEAR else ''}{best.label} fits best, {ahead:.1f} in {best.criterion} "
        f"ahead of {baseline} recruitment"
    )
    if rivals := [fit.label for fit in fits if fit is not best and fit.score < best.score + TIE]:
        text += f", and is not told apart from {' or '.join(rivals)}"
    if best.parameters["b"] < 0:
        text += "; recruits per spawner rise with the stock (b < 0)"
    if best.unidentified:
        text += f"; the data leave {', '.join(best.unidentified)} open"
    return text[0].upper() + text[1:]


def _has_collapsed(stock: Stock) -> bool:
    return stock.years is not None and bool(stock.ssb[-1] < _COLLAPSED * stock.ssb.max())
