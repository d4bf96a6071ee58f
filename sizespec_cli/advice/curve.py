"""One species' yield curve: the outcomes along its F, and the searches that add to them."""

from bisect import bisect
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from sizespec_cli.advice.community import Community, Outcome
from sizespec_cli.advice.means import UNSETTLED
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.simulation.steady.solve import Equilibrium

_LOWEST_F, _RATIO = 0.05, 1.5  # of the first grid
_SMALLEST_F = 1e-5
_PRECISION = (2e-3, 1e-2)  # of an F that is located: among equilibria, and among cycles
_COARSE = 0.2  # An interval is halved if the yield or SSB changes by this share of its highest value,
_ABRUPT, _STEEPER = 0.05, 4  # or by this share, and so many times as steeply as on both sides.
_DIP = 0.01  # of the lower of two peaks: the least that the yield must fall between them
_STEEPEST = 10  # a ratio that is extrapolated: a class that was all but empty would overflow the guess
_MINOR = 0.5  # of the highest yield: a lower peak does not count


class Bracket(NamedTuple):
    low: float
    high: float

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


class Curve:
    """The F of species `i` is changed by steps from that of `origin`, each from the state before."""

    def __init__(self, community: Community, i: int, origin: Outcome, max_f: float) -> None:
        self.community, self.i, self.max_f, self._fishing = community, i, max_f, origin.fishing
        self.origin = float(origin.fishing.f[i])
        self.outcomes = {self.origin: origin}
        self._trace()
        self._fill_in()
        self._confirm_stable_stretches()
        self._fill_in()

    @property
    def f(self) -> Floats:
        return np.array(sorted(f for f in self.outcomes if f <= self.max_f))

    def all_species(self, name: str) -> Any:
        """One of the `Means` [point, species]."""
        return np.array([getattr(self.outcomes[f].means, name) for f in self.f.tolist()])

    def own(self, name: str) -> Any:
        return self.all_species(name)[:, self.i]

    def value(self, name: str, f: float) -> Any:
        return getattr(self.at(f).means, name)[self.i]

    def is_alive(self, f: float) -> bool:
        return bool(self.value("state", f) != "collapsed")

    def at(self, f: float) -> Outcome:
        f = float(f)
        if f not in self.outcomes:
            known = sorted(self.outcomes)
            place = bisect(known, f)
            near = known[max(place - 1, 0) : place + 1]
            if f < self.origin:  # Where two states are possible, the curve keeps to that of its origin.
                near.reverse()
            beyond = known[place - 2 : place][::-1] if place == len(known) else known[:2]
            guess = self._guess(f, near if len(near) == 2 else beyond)
            fishing = self._fishing.with_f(self.i, f)
            self.outcomes[f] = self.community.under(
                fishing, *map(self.outcomes.__getitem__, near), guess=guess
            )
        return self.outcomes[f]

    def confirm(self, f: float) -> bool:
        """Whether this point is as it was taken to be, when it is judged itself. If not, so are its neighbours."""
        assumed, known = self.at(f), sorted(self.outcomes)
        self.outcomes[f] = self.community.judged(assumed)
        if self.outcomes[f].means is assumed.means:
            return True
        place = known.index(f)
        for neighbour in known[max(place - 1, 0) : place + 2]:
            self.confirm(neighbour)
        return False

    def peaks(self) -> list[float]:
        """The F of each peak of the yield, the highest first. `max_f` is one if the yield still rises there."""
        if self.value("landings", self.f[-1]) >= self.value("landings", self.f[-2]) > 0:
            self.at(0.98 * self.f[-1])
        f, yields = self.f, np.nan_to_num(self.own("landings"))
        found = [f[-1] if k == len(f) - 1 else self._summit(*f[k - 1 : k + 2]) for k in peaks_of(yields)]
        return sorted(map(float, found), key=lambda one: -self.value("landings", one))

    def crossing(self, name: str, level: float, start: float, upwards: bool) -> float:
        """The nearest F on one side of `start` at which a mean falls to this level; nan if there is none."""
        side = self.f[self.f >= start] if upwards else self.f[self.f <= start][::-1]
        for inner, outer in pairwise(side.tolist()):
            if not self.value(name, outer) > level:
                if UNSETTLED in (self.value("state", inner), self.value("state", outer)):
                    break
                precision = self._precision(inner, outer)
                return float(
                    brentq(lambda f: np.nan_to_num(self.value(name, f)) - level, inner, outer, rtol=precision)
                )
        return np.nan

    def collapse(self) -> Bracket | None:
        """From the highest F at which the stock is known to persist to the lowest at which it dies out."""
        alive = self.own("state") != "collapsed"
        if alive.all() or not alive[0]:
            return None
        first = int(alive.argmin())
        _, high = self.narrowed(Bracket(*self.f[first - 1 : first + 1]), self.is_alive)
        known = self.f[(self.f < high) & (self.own("state") != UNSETTLED)]
        return Bracket(float(known.max(initial=0)), high)

    def narrowed(self, bracket: Bracket, is_below: Callable[[float], bool]) -> Bracket:
        while not self._is_narrow(bracket):
            middle = bracket.middle
            bracket = Bracket(middle, bracket.high) if is_below(middle) else Bracket(bracket.low, middle)
        return bracket

    def jumps(self) -> list[Bracket]:
        """Where the yield or SSB changes at a stroke, to a collapse or to another state."""
        return [bracket for bracket in self._rough() if self._is_narrow(bracket)]

    def breaks(self) -> list[Bracket]:
        """The jumps, and the points that have not settled, which may hide one."""
        return self.jumps() + [Bracket(f, f) for f in self.f[self.own("state") == UNSETTLED].tolist()]

    def _trace(self) -> None:
        steps = max(int(np.ceil(np.log(self.max_f / _LOWEST_F) / np.log(_RATIO))), 8)
        grid = [0.0, *(self.max_f / _RATIO ** np.arange(steps, -1, -1)).tolist()]
        grid = [f for f in grid if f in (0, self.max_f) or abs(f - self.origin) > 0.1 * f]
        if not self.is_alive(self.origin) and self.origin:
            # A stock that is gone may be unable to come back from nothing, so it starts afresh, unfished.
            self.outcomes, self.origin = {0.0: self.community.afresh(self._fishing.with_f(self.i, 0.0))}, 0.0
        for f in reversed(grid):
            if f < self.origin:
                self.at(f)
        for f in grid:
            if f > self.origin and not self.is_alive(f):
                break

    def _confirm_stable_stretches(self) -> None:
        """Each stretch of stable equilibria is judged at both of its ends."""
        f = self.f[self.own("state") != "collapsed"].tolist()
        stable = [False, *(self.at(each).end is None for each in f), False]
        for k, each in enumerate(f):
            if not (stable[k] and stable[k + 2]):
                self.confirm(each)

    def _fill_in(self) -> None:
        while wide := [bracket for bracket in self._rough() if not self._is_narrow(bracket)]:
            for bracket in wide:
                self.at(bracket.middle)

    def _rough(self) -> list[Bracket]:
        f, settled = self.f, self.own("state") != UNSETTLED
        values = np.nan_to_num([self.own("landings"), self.own("ssb")])
        change = np.abs(np.diff(values)) / np.maximum(values.max(axis=1, keepdims=True), 1e-300)
        slope = np.pad(change / np.diff(f), ((0, 0), (1, 1)), mode="reflect")
        abrupt = (change > _ABRUPT) & (slope[:, 1:-1] > _STEEPER * np.maximum(slope[:, :-2], slope[:, 2:]))
        rough = ((change > _COARSE) | abrupt).any(axis=0) & settled[1:] & settled[:-1]
        return [Bracket(float(f[k]), float(f[k + 1])) for k in np.flatnonzero(rough)]

    def _summit(self, *around: float) -> float:
        def loss(f: float) -> float:
            return -float(np.nan_to_num(self.value("landings", f)))

        if not loss(around[1]) < min(loss(around[0]), loss(around[2])):
            return around[1]
        return float(minimize_scalar(loss, around, method="brent", tol=self._precision(*around)).x)

    def _precision(self, *points: float) -> float:
        return _PRECISION[any(self.at(f).end is not None for f in points)]

    def _is_narrow(self, bracket: Bracket) -> bool:
        return bracket.high - bracket.low < max(2 * self._precision(*bracket) * bracket.high, _SMALLEST_F)

    def _guess(self, f: float, known: list[float]) -> Equilibrium | None:
        """The line through two equilibria, in logarithms."""
        found = [one for each in known if (one := self.outcomes[each].equilibrium)]
        if len(found) < 2 or (found[0].present != found[1].present).any():
            return None
        share = max((f - known[0]) / (known[1] - known[0]), -1.5)

        def along(first: Floats, second: Floats) -> Floats:
            ratio = np.divide(second, first, out=np.ones_like(first), where=(first > 0) & (second > 0))
            return first * (ratio if share > 0 else ratio.clip(1 / _STEEPEST, _STEEPEST)) ** share

        first, second = found
        return replace(first, fish=along(first.fish, second.fish), food=along(first.food, second.food))


def peaks_of(yields: Floats) -> list[int]:
    """The highest point, and every other that a real dip parts from all higher ground."""
    peaks = []
    for k in np.flatnonzero((yields >= _MINOR * yields.max()) & (yields > 0)).tolist():
        higher = [j for j in range(len(yields)) if (yields[j], -j) > (yields[k], -k)]
        if all(yields[min(j, k) : max(j, k) + 1].min() < (1 - _DIP) * yields[k] for j in higher):
            peaks.append(k)
    return peaks
