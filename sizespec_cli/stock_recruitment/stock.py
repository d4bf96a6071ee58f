"""One stock's pairs of spawners and recruits, and which of them can be fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark

Array = NDArray[np.float64]

MIN_PAIRS = 6  # the fewest at which AICc exists for three parameters and a variance
EXTINCT = 1e-12  # of the largest stock
STEADY = 0.01  # a stock whose range is under this share of its largest value says nothing about a curve


class UnfitStock(InputError):
    """A stock that cannot be fitted. Among several stocks, it is skipped.

    `reason` completes "it has ...", in words that other stocks can share. `label` is its name, with any detail.
    """

    def __init__(self, message: str, label: str = "", reason: str = "") -> None:
        super().__init__(message)
        self.label, self.reason = label, reason


def by_reason(skipped: Sequence[UnfitStock]) -> list[str]:
    """One line for each reason, which names its stocks."""
    labels: dict[str, list[str]] = {}
    for each in skipped:
        labels.setdefault(each.reason, []).append(each.label)
    return [
        f"{names[0]} has {reason}"
        if len(names) == 1
        else f"{len(names)} stocks ({', '.join(names)}) have {reason}"
        for reason, names in labels.items()
    ]


@dataclass(frozen=True, eq=False)
class Stock:
    """`recruits[i]` came from `ssb[i]`, spawned in `years[i]`: the lag has already been applied.

    Without `years` the pairs have no order in time. Steepness refers to `unfished_ssb`, or to the largest
    stock where that is None. `notes` say how the pairs were chosen. `cautions` are sentences for the verdict to
    carry, and `no_verdict` is the reason, if any, why the pairs cannot support one.
    """

    name: str
    ssb: Array
    recruits: Array
    years: Array | None = None
    lag: float | None = None
    unfished_ssb: float | None = None
    unfished_source: str = ""
    ssb_units: str = ""
    recruit_units: str = ""
    notes: tuple[str, ...] = ()
    cautions: tuple[Remark, ...] = ()
    no_verdict: str = ""
    ssb_label: str = "Spawning stock"

    def __post_init__(self) -> None:
        for field in ("ssb", "recruits") if self.years is None else ("ssb", "recruits", "years"):
            try:
                values = np.array(getattr(self, field), dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"{self.name}: {field} must be a sequence of numbers.") from None
            object.__setattr__(self, field, values)
            if values.ndim != 1 or values.shape != self.ssb.shape:
                raise InputError(
                    f"{self.name}: {field} has shape {values.shape}. Give ssb and recruits (and years, if "
                    "any) as one-dimensional sequences of the same length."
                )
        object.__setattr__(self, "notes", tuple(self.notes))

    def cautioned(self, *cautions: Remark) -> "Stock":
        return replace(self, cautions=(*self.cautions, *cautions))

    @property
    def relative_range(self) -> float:
        return float(np.ptp(self.ssb) / self.ssb.max())

    @property
    def can_show_a_curve(self) -> bool:
        return self.relative_range >= STEADY and not self.no_verdict


def only(stock: Stock, kept: NDArray[np.bool_] | slice) -> Stock:
    """The stock with just these of its pairs."""
    years = None if stock.years is None else stock.years[kept]
    return replace(stock, ssb=stock.ssb[kept], recruits=stock.recruits[kept], years=years)


def usable(stock: Stock) -> Stock:
    """The stock without the pairs that cannot be fitted, with notes that count them and its S0 settled."""
    finite = np.isfinite(stock.ssb) & np.isfinite(stock.recruits)
    positive = finite & (stock.ssb > 0) & (stock.recruits > 0)
    keep = positive & (stock.ssb >= EXTINCT * stock.ssb[positive].max(initial=0))
    reasons = {
        "with a missing or infinite value": ~finite,
        "with zero or negative stock or recruits": finite & ~positive,
        f"with the stock as good as extinct (under {EXTINCT:g} of its largest)": positive & ~keep,
    }
    dropped = [
        f"dropped {rows.sum()} of {rows.size} pairs {reason}"
        for reason, rows in reasons.items()
        if rows.any()
    ]
    if keep.sum() < MIN_PAIRS:
        raise _too_few(stock, int(keep.sum()), dropped)
    if ((stock.recruits == 0) & (stock.ssb >= stock.ssb[keep].min())).any():
        too_high = Remark("no-recruits", "Pairs with no recruits were left out, so the curve is too high.")
        stock = stock.cautioned(too_high)
    unfished, source = stock.unfished_ssb, stock.unfished_source or "as given"
    if unfished is None or not 0 < unfished < np.inf:
        unfished, source = float(stock.ssb[keep].max()), "the largest observed stock"
    notes = (*stock.notes, *dropped)
    return replace(only(stock, keep), unfished_ssb=unfished, unfished_source=source, notes=notes)


def _too_few(stock: Stock, count: int, dropped: list[str]) -> UnfitStock:
    if stock.years is not None and stock.ssb.size and 0 <= stock.ssb[-1] <= EXTINCT * np.nanmax(stock.ssb):
        reason = "gone extinct, so there is no curve to find."
        return UnfitStock(f"{stock.name} has {reason}", stock.name, reason)
    details = "; ".join(note for note in (*stock.notes, *dropped) if note.startswith(("dropped", "left out")))
    message = (
        f"{stock.name}: too few points: {count} usable pair{'' if count == 1 else 's'} of stock and recruits,"
        f" where a fit needs {MIN_PAIRS}{f' ({details})' if details else ''}."
        f" Give more years{', or a shorter --lag' if stock.lag else ''}."
    )
    return UnfitStock(message, stock.name, f"fewer than {MIN_PAIRS} usable pairs of stock and recruits.")
