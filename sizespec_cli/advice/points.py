"""Reading a species' reference points off its yield curve, and withholding those that would mislead."""

import math
from dataclasses import dataclass, field

import numpy as np

from sizespec_cli.advice.curve import Curve
from sizespec_cli.advice.means import UNSETTLED, VARYING
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text

RANGE = 0.95  # of MSY
_DEPLETED = 0.2  # of the unfished SSB, at which steepness is read
_RIVAL = 0.9  # of the highest yield: a point that has not settled above this might be the maximum
_BRINK = 1.05  # times F at MSY: a jump below this is too near for comfort
_LOCATED = 0.1  # the widest bracket, relative to F, for which a collapse is given as one number
_SLOW = -math.log(2) / 100  # per year: a disturbance takes a century to halve
_IMPOSED = 0.05  # of the eggs: an imposed limit that takes more is said


@dataclass
class Findings:
    """Numbers by the names of their variables, flags for programs, and sentences for people."""

    numbers: dict[str, float] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def flag(self, flag: str, note: str = "") -> None:
        self.flags += [flag] * (flag not in self.flags)
        self.notes += [note] * bool(note)


def reference_points(curve: Curve) -> Findings:
    found = Findings()
    best = main_points(curve, found)
    if "extinct" in found.flags:
        return found
    if best is not None:
        _range(curve, best, found)
    if "ssb_unfished" in found.numbers:
        _recruitment(curve, found)
    _collapse(curve, found)
    _jumps(curve, best, found)
    _others(curve, best, found)
    return found


def main_points(curve: Curve, found: Findings) -> float | None:
    """Add the stock's state at MSY and unfished to the findings, and return F at MSY if there is one."""
    if (curve.own("state") == "collapsed").all():
        found.flag("extinct")
        return None
    if (best := single_maximum(curve, found)) is not None:
        found.numbers |= {
            "f_msy": best,
            "msy": curve.value("landings", best),
            "ssb_msy": curve.value("ssb", best),
        }
    if curve.value("state", 0) == UNSETTLED:
        found.flag("unfished not settled", "It had not settled without fishing.")
    else:
        found.numbers["ssb_unfished"] = curve.value("ssb", 0)
    return best


def single_maximum(curve: Curve, found: Findings) -> float | None:
    """F at MSY, or else None and the reason among the findings."""
    peaks = curve.peaks()
    while peaks and not curve.confirm(peaks[0]):
        peaks = curve.peaks()
    f, yields, states = curve.f, curve.own("landings"), curve.own("state")
    doubtful = (states == UNSETTLED) & ~(yields < _RIVAL * np.nan_to_num(yields).max())
    if doubtful.any():
        found.flag(
            "not settled", f"It had not settled at {_span(f[doubtful])}, where the yield may be highest."
        )
    elif not peaks:
        found.flag("no yield")
    else:
        if curve.value("state", peaks[0]) in VARYING:
            found.flag("cycles")
        top = curve.at(peaks[0])
        if curve.community.is_damped(top):
            found.flag("damped by dt")
        if top.verdict and _SLOW < top.verdict.growth_rate < 0:
            found.flag("slow")
        if peaks[0] == curve.max_f:
            found.flag("no maximum")
        if len(peaks) > 1:
            each = [_peak(curve, one) for one in sorted(peaks)]
            found.flag("two peaks", f"Its yield has more than one peak: {listed(each)}.")
        elif peaks[0] < curve.max_f:
            return peaks[0]
    return None


def _peak(curve: Curve, f: float) -> str:
    per = curve.community.scenario.per
    amount = mass_text(curve.value("landings", f), f"g/{per}/year" if per else "g/year")
    return f"{amount} {'and still rising ' * (f == curve.max_f)}at F = {f:.3g}"


def _range(curve: Curve, best: float, found: Findings) -> None:
    msy = curve.value("landings", best)
    low, high = (curve.crossing("landings", RANGE * msy, best, upwards) for upwards in (False, True))
    found.numbers |= {"f_low": low, "f_high": high}
    stays_high = (curve.own("landings")[curve.f > best] > RANGE * msy).all()
    if stays_high:
        found.flag("flat top")
    if math.isnan(low) or (math.isnan(high) and not stays_high):
        found.flag("range not settled")


def _recruitment(curve: Curve, found: Findings) -> None:
    limit = list(curve.community.built.scenario.species.values())[curve.i].reproduction.limit
    if limit and limit.type == "constant":
        found.flag("constant recruitment")
        return
    if not (curve.value("ssb", 0) > 0 and curve.value("recruits", 0) > 0):
        return
    if limit:
        found.numbers["eggs_lost"] = lost = 1 - curve.value("hatching", 0) / curve.value("eggs", 0)
        if lost > _IMPOSED:
            found.flag("imposed recruitment")
    level = _DEPLETED * curve.value("ssb", 0)
    depleted = curve.crossing("ssb", level, 0, True)
    # Across a jump, the search ends at a stock that is far from the level.
    if not math.isnan(depleted) and abs((ssb := curve.value("ssb", depleted)) / level - 1) < 0.05:
        found.numbers["steepness"] = _recruits_at(curve, level, depleted, ssb) / curve.value("recruits", 0)


def _recruits_at(curve: Curve, level: float, f: float, ssb: float) -> float:
    """On the line from the point at this F to the nearest one beyond the level."""
    stocks, recruits = curve.own("ssb"), curve.own("recruits")
    beyond = np.flatnonzero((stocks - level) * (ssb - level) <= 0)
    k = beyond[np.abs(curve.f[beyond] - f).argmin()]
    share = (level - ssb) / (stocks[k] - ssb) if stocks[k] != ssb else 0.0
    return float(curve.value("recruits", f) + share * (recruits[k] - curve.value("recruits", f)))


def _collapse(curve: Curve, found: Findings) -> None:
    if not (bracket := curve.collapse()):
        if curve.value("state", curve.f[-1]) == UNSETTLED:
            found.flag(
                "collapse not located", f"It had not settled at F = {curve.f[-1]:.3g}, and may collapse."
            )
        elif curve.is_alive(0):
            found.flag("no collapse")
    elif bracket.high - bracket.low <= _LOCATED * bracket.high:
        found.numbers["f_collapse"] = bracket.middle
    else:
        where = f"between F = {bracket.low:.3g} and {bracket.high:.3g}"
        found.flag("collapse not located", f"It collapses somewhere {where}.")


def _jumps(curve: Curve, best: float | None, found: Findings) -> None:
    for jump in curve.jumps():
        before, after = (curve.value("ssb", f) for f in jump)
        change = f"jumps by {100 * (after / before - 1):+.0f} %" if before and after else "drops to nothing"
        change = change if before else "comes back from nothing"
        found.flag("jump", f"At F = {jump.middle:.3g} its SSB {change}. Going back in F may not undo that.")
        if best is not None and jump.low / _BRINK < best < jump.high * _BRINK:
            found.flag("on the brink")


def _others(curve: Curve, best: float | None, found: Findings) -> None:
    """The species that are there today, and die out somewhere along the curve."""
    community, f = curve.community, curve.f
    gone = (curve.all_species("state") == "collapsed") & (community.today.means.state != "collapsed")
    gone[:, curve.i] = False
    for j in np.flatnonzero(gone.any(axis=0)):
        at_best = best is not None and gone[f == best, j].all()
        where = _span(f[gone[:, j]]) + ", and so at MSY" * bool(at_best)
        found.flag("others lost", f"'{community.names[j]}' dies out at the points with {where}.")


def _span(f: np.ndarray) -> str:
    low, high = f"{f.min():.3g}", f"{f.max():.3g}"
    return f"F = {low}" if low == high else f"F = {low} to {high}"
