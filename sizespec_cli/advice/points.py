"""Reading a species' reference points off its yield curve, and withholding those that would mislead."""

import math

import numpy as np

from sizespec_cli.advice.community import Arrival, Community
from sizespec_cli.advice.curve import Curve
from sizespec_cli.advice.cycles import LONGEST_YEARS
from sizespec_cli.advice.findings import (
    Findings,
    jump_note,
    near_side_note,
    other_state_note,
    peaks_note,
    span_text,
)
from sizespec_cli.advice.means import UNSETTLED, VARYING

RANGE = 0.95  # of MSY
_DEPLETED = 0.2  # of the unfished SSB, at which steepness is read
_RIVAL = 0.9  # of the highest yield: a point that has not settled above this might be the maximum
_BRINK = 1.05  # times F at MSY: a jump below this is too near for comfort
_LOCATED = 0.1  # the widest bracket, relative to F, for which a collapse is given as one number
_SLOW = -math.log(2) / 100  # per year: a disturbance takes a century to halve
_CENTURIES = 240  # years: a longer way from the present state is slow too
_CROSSING_YEARS = 120
_IMPOSED = 0.05  # of the eggs: an imposed limit that takes more is said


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
    for jump in curve.jumps():
        found.flag("jump", jump_note(curve, jump))
    if best is not None:
        flag_brink(curve, best, found)
    _others(curve, best, found)
    return found


def main_points(curve: Curve, found: Findings) -> float | None:
    """Add the stock's state at MSY and unfished to the findings, and return F at MSY if there is one."""
    if (curve.own("state") == "collapsed").all():
        found.flag("extinct")
        return None
    best = single_maximum(curve, found)
    if best is not None and not _is_reached(curve, best, found):
        best = None
    if best is not None:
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
    """The F of the curve's one peak, or else None and the reason among the findings."""
    peaks = curve.peaks()
    while peaks and not curve.confirm(peaks[0]):
        peaks = curve.peaks()
    f, yields, states = curve.f, curve.own("landings"), curve.own("state")
    doubtful = (states == UNSETTLED) & ~(yields < _RIVAL * np.nan_to_num(yields).max())
    if doubtful.any():
        found.flag(
            "not settled", f"It had not settled at {span_text(f[doubtful])}, where the yield may be highest."
        )
    elif not peaks:
        found.flag("no yield")
    else:
        if curve.value("state", peaks[0]) in VARYING:
            found.flag("cycles")
        top = curve.at(peaks[0])
        if math.isnan(growth := curve.community.hidden_growth(top)):
            found.flag("stability unknown")
        elif growth > 0:
            found.flag("damped by dt")
        if top.verdict and _SLOW < top.verdict.growth_rate < 0:
            found.flag("slow")
        if peaks[0] == curve.max_f:
            found.flag("no maximum")
        if len(peaks) > 1:
            found.flag("two peaks", peaks_note(curve, peaks))
        elif peaks[0] < curve.max_f:
            return peaks[0]
    return None


def flag_arrival(community: Community, i: int, arrival: Arrival, found: Findings) -> None:
    """Flag `other state` unless a run from the present state gave this species what was expected."""
    if not arrival.agrees([i]):
        found.flag("other state", other_state_note(community, i, arrival))
    elif arrival.years > _CENTURIES and not arrival.expected.end:
        found.flag("slow")


def flag_brink(curve: Curve, best: float, found: Findings) -> None:
    """A point that has not settled has a far lower yield, or else there would be no `best`."""
    if any(low / _BRINK < best < high * _BRINK for low, high in curve.breaks()):
        found.flag("on the brink")


def _is_reached(curve: Curve, best: float, found: Findings) -> bool:
    """Just beyond a jump, the old state lingers for ever longer. So a jump must be crossed in good time."""
    low, high = sorted((curve.origin, best))
    between = [one.middle for one in curve.breaks() if low < one.middle < high]
    years = _CROSSING_YEARS if between else LONGEST_YEARS
    flag_arrival(
        curve.community, curve.i, curve.community.from_today(curve.at(best), [curve.i], years), found
    )
    if "other state" not in found.flags:
        return True
    if between:
        edge = min(between, key=lambda f: abs(f - curve.origin))
        near_side = curve.f[(curve.f - edge) * (best - edge) < 0].tolist()
        if near_side:
            top = max(near_side, key=lambda f: np.nan_to_num(curve.value("landings", f)))
            found.flag("other state", near_side_note(curve, top))
    return False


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


def _others(curve: Curve, best: float | None, found: Findings) -> None:
    """The species that are there today, and die out somewhere along the curve."""
    community, f = curve.community, curve.f
    gone = (curve.all_species("state") == "collapsed") & (community.today.means.state != "collapsed")
    gone[:, curve.i] = False
    for j in np.flatnonzero(gone.any(axis=0)):
        where = span_text(f[gone[:, j]])
        if best is not None and gone[f == best, j].all():
            where += ", and so at MSY"
        found.flag("others lost", f"'{community.names[j]}' dies out at the points with {where}.")
