"""The size limit and F that give a species its highest yield, as in Andersen et al. (2017)."""

import math
from bisect import bisect
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from sizespec_cli.advice.climbing import summit
from sizespec_cli.advice.community import Community, Outcome
from sizespec_cli.advice.curve import Curve, peaks_of
from sizespec_cli.advice.findings import Findings
from sizespec_cli.advice.fishing import Fishing
from sizespec_cli.advice.means import UNSETTLED
from sizespec_cli.advice.points import flag_arrival, flag_brink, single_maximum
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.measures.lengths import length_at
from sizespec_cli.measures.yields import BAND
from sizespec_cli.model.gears import selectivity
from sizespec_cli.scenario.fishing import SigmoidMass
from sizespec_cli.units import mass_text

_SMALLEST = 1e-4  # of the asymptotic mass
_STEP = math.log(2)
_PRECISION = 0.01
_MOVABLE = {"knife-edge": "mass", "sigmoid-mass": "w50", "balanced": "w50", "sigmoid-length": "l50"}


class SizeLimits:
    """The best F at each size limit. Limits are kept as the logarithms of masses."""

    def __init__(self, community: Community, i: int, max_f: float) -> None:
        self._community, self._i, self._max_f = community, i, max_f
        self._species, self._classes = community.built.each_species[i]
        self._own = _own_selectivity(community, i)
        self._best: dict[float, Outcome] = {}
        self._maturity = math.log(self._species.w_mat)
        low, high = np.log([max(_SMALLEST * self._species.w_inf, self._species.w_egg), self._species.w_inf])
        unfished = community.under(self._fishing(self._maturity, 0), community.today)
        if unfished.means.state[i] == "collapsed":
            unfished = community.afresh(unfished.fishing)
        self._search_all_f(self._maturity, unfished)
        for end in (low, high):
            for limit in np.linspace(self._maturity, end, math.ceil(abs(end - self._maturity) / _STEP) + 1):
                self._yield(limit)

    def profile(self) -> tuple[Floats, Floats, Floats]:
        """The limits in g, and the best F and its yield at each."""
        limits = sorted(self._best)
        f = [self._best[limit].fishing.f[self._i] for limit in limits]
        return np.exp(limits), np.array(f), np.array([self._yield(limit) for limit in limits])

    def findings(self) -> Findings:
        if not (peaks := self._peaks()):
            return Findings(flags=["no yield"])
        # The climb finds the nearest peak in F. If the whole curve has a higher one, the limit moves too.
        before = self._yield(peaks[0])
        f, found = self._search_all_f(peaks[0], self._best[peaks[0]])
        if self._yield(peaks[0]) > 1.003 * before:
            self._climb_again_from(peaks[0])
            peaks = self._peaks()
            f, found = self._search_all_f(peaks[0], self._best[peaks[0]])
        if not self._own:
            found.flag("trawl assumed")
        best, top = peaks[0], self._yield(peaks[0])
        rivals = [limit for limit in self._best if self._yield(limit) > BAND * top]
        if any(self._best[limit].means.state[self._i] == UNSETTLED for limit in rivals):
            found.flag("not settled")
        if "not settled" not in found.flags:
            arrival = self._community.from_today(self._best[best], [self._i])
            flag_arrival(self._community, self._i, arrival, found)
        if {"not settled", "other state"} & set(found.flags):
            return found
        if len(equals := sorted(set(peaks) & set(rivals))) > 1:
            near = " and ".join(mass_text(math.exp(limit)) for limit in equals)
            found.flag("two peaks", f"Size limits of {near} give separate peaks, within 10 % of each other.")
        elif best in (min(self._best), max(self._best)):
            side = "smallest" if best == min(self._best) else "largest"
            found.flag(
                "no best limit",
                f"The yield is highest at the {side} limit tried, {mass_text(math.exp(best))}.",
            )
        else:
            found.numbers |= {"limit": math.exp(best), "yield": top, "f": math.nan if f is None else f}
        low, high = (self._edge_of_band(best, upwards) for upwards in (False, True))
        found.numbers |= {"low": low, "high": high, "at_maturity": self._yield(self._maturity) / top}
        return found

    def _fishing(self, limit: float, f: float) -> Fishing:
        gear: Any = self._own or SigmoidMass(type="sigmoid-mass", w50=1.0)
        if gear.type == "sigmoid-length":
            law = self._species.length_weight
            assert law is not None
            l50 = length_at(math.exp(limit), law)
            moved = gear.model_copy(update={"l50": l50, "l25": l50 * gear.l25 / gear.l50})
        else:
            cleared = dict.fromkeys({"length", "l50", "fraction"} & set(type(gear).model_fields))
            moved = gear.model_copy(update=cleared | {_MOVABLE[gear.type]: math.exp(limit)})
        selection = np.zeros(self._community.built.grid.size)
        selection[self._classes.where] = selectivity(moved, self._species, self._classes)
        return self._community.fishing.with_pattern(self._i, selection).with_f(self._i, f)

    def _search_all_f(self, limit: float, start: Outcome) -> tuple[float | None, Findings]:
        curve, found = Curve(self._community, self._i, start, self._max_f), Findings()
        if (best := single_maximum(curve, found)) is not None:
            flag_brink(curve, best, found)
        self._best[limit] = curve.at(curve.f[np.nan_to_num(curve.own("landings")).argmax()])
        return best, found

    def _yield(self, limit: float) -> float:
        if (limit := float(limit)) not in self._best:
            known = sorted(self._best)
            place = bisect(known, limit)
            nearest = min(known[max(place - 1, 0) : place + 1], key=lambda one: abs(one - limit))
            self._best[limit] = self._climbed(limit, nearest)
        return float(np.nan_to_num(self._best[limit].means.landings[self._i]))

    def _climbed(self, limit: float, neighbour: float) -> Outcome:
        near = self._best[neighbour]
        start = self._community.under(self._fishing(limit, near.fishing.f[self._i]), near, trust=True)
        return summit(self._community, self._i, start, self._max_f)

    def _outwards(self, limit: float, upwards: bool) -> list[float]:
        return sorted(
            (one for one in self._best if one == limit or (one > limit) == upwards), reverse=not upwards
        )

    def _climb_again_from(self, limit: float) -> None:
        for upwards in (False, True):
            for inner, outer in pairwise(self._outwards(limit, upwards)):
                again = self._climbed(outer, inner)
                if not again.means.landings[self._i] > self._yield(outer):
                    break
                self._best[outer] = again

    def _peaks(self) -> list[float]:
        limits = sorted(self._best)
        found = []
        for k in peaks_of(np.array([self._yield(limit) for limit in limits])):
            if 0 < k < len(limits) - 1:
                low, high = limits[k - 1], limits[k + 1]
                minimize_scalar(lambda x: -self._yield(x), bounds=(low, high), options={"xatol": _PRECISION})
                found.append(max((one for one in self._best if low < one < high), key=self._yield))
            else:
                found.append(limits[k])
        return sorted(found, key=self._yield, reverse=True)

    def _edge_of_band(self, best: float, upwards: bool) -> float:
        level = BAND * self._yield(best)
        for inner, outer in pairwise(self._outwards(best, upwards)):
            if self._yield(outer) < level:
                return math.exp(brentq(lambda x: self._yield(x) - level, inner, outer, xtol=_PRECISION))
        return math.nan


def _own_selectivity(community: Community, i: int) -> Any:
    """That of the one gear that catches the species, if it has a size limit to move."""
    name, gears = community.names[i], community.built.scenario.gears.values()
    own = [one for gear in gears if gear.catchability_of(name) and (one := gear.selectivity_of(name))]
    return own[0] if len(own) == 1 and own[0].type in _MOVABLE else None
