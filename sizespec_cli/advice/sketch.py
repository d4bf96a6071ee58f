"""A yield curve from a few equilibria and a spline through them, for draws. Stability is not looked at.

The spline is of SSB and of landings per unit of F, which are nearly straight in ln(F + shift).
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from sizespec_cli.advice.community import Community
from sizespec_cli.engine import fields
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.simulation.steady.rough import TOLERANCE, roughly
from sizespec_cli.simulation.steady.solve import Equilibrium, continue_from, find_equilibrium
from sizespec_cli.simulation.steady.system import System

_STEP = math.log(1.6)  # in F + shift
_SHIFT = 0.5  # of the usual F at MSY
_LEFT = 0.4  # of the stock: a step is shortened so as to leave about this much
_SPENT = (
    0.3  # of the highest yield: below this the curve is carried on straight, as a collapse is slow to solve
)
_GONE = 1e-3  # of the present SSB
_WIDEST = 0.65  # of F at MSY: the most between two equilibria, which beyond the peak may grow with F
_FEWEST_POINTS, _MOST_POINTS = 4, 24
_NEAR = 0.15  # of F at MSY: an equilibrium is wanted this near to it
_FINE = 400  # points at which the peak is sought
_AGREED, _NARROW = 0.03, 0.3  # of F at MSY: between two opinions of it, and between equilibria around it
_DIP = 0.005  # of the highest yield: a deeper dip may part two peaks


class NoSketch(Exception):
    """The curve is not simple enough, and needs the whole search."""


class Present:
    """A community's equilibrium under its present fishing."""

    def __init__(self, community: Community) -> None:
        self.community, self.system = community, System(community.built)

    @cached_property
    def equilibrium(self) -> Equilibrium:
        system = self.system
        fish, food = system.flatten(*system.built.initial)
        start = Equilibrium(system, fish, food, system.by_species(fish) > 0)
        return roughly(system, start, start) or find_equilibrium(system)

    @cached_property
    def ssb(self) -> Floats:
        return self.read(self.equilibrium)[0]

    def read(self, equilibrium: Equilibrium) -> tuple[Floats, Floats]:
        """Each species' SSB, and its landings per unit of F."""
        system, integrals = equilibrium.system, self.community.integrals
        system.flows(equilibrium.fish, equilibrium.food)
        system.stage.fields[fields.LANDING] = self.community.fishing.landed
        readings = integrals.read(system.stage) * equilibrium.present
        return integrals.one(readings, "ssb"), integrals.one(readings, "yield")


class _Point(NamedTuple):
    equilibrium: Equilibrium
    values: Floats  # every species' SSB, and then this one's landings per unit of F


class Sketch:
    """Of species `i`, from no fishing to `reach` and beyond its peak. `usual` is about its F at MSY."""

    def __init__(self, present: Present, i: int, usual: float, reach: float, max_f: float) -> None:
        self._present, self._fishing, self._i = present, present.community.fishing, i
        self._shift, self._max_f = _SHIFT * usual, max_f
        now = float(self._fishing.f[i])
        if now > max_f or not (first := self._read(present.equilibrium)):
            raise NoSketch
        self._points = {now: first}
        self._spline: CubicSpline | None = None
        steps = math.ceil((self._x(now) - self._x(0)) / _STEP - 0.2) or 1
        for x in np.linspace(self._x(now), self._x(0), steps + 1)[1:-1]:
            self._add(self._f(x))
        self._add(0.0)
        while (last := max(self._points)) < max_f and not self._is_long_enough(reach):
            self._add(min(self._next_after(last), max_f))
        while (middle := self._gap()) is not None:
            self._add(middle)

    def ssb(self, f: Floats | float) -> Floats:
        """[..., species]"""
        return self._values(f)[..., :-1]

    def landings(self, f: Floats | float) -> Floats:
        return f * self._values(f)[..., -1]

    def peak(self) -> float:
        """The F of the highest yield, which is `max_f` if it still rises there."""
        f, values = self._known()
        yields = f * values[:, -1]
        top = int(yields.argmax())
        if (np.diff(yields[: top + 1]) < -_DIP * yields[top]).any() or (
            np.diff(yields[top:]) > _DIP * yields[top]
        ).any():
            raise NoSketch
        fine = np.linspace(f[top - 1], f[min(top + 1, len(f) - 1)], _FINE)
        return float(fine[self.landings(fine).argmax()])

    def _second_opinion(self) -> float:
        """The peak by a parabola in logarithms, which is biased on a skewed curve but cannot ring as a spline can."""
        f, values = self._known()
        yields = f * values[:, -1]
        if (top := int(yields.argmax())) in (1, len(f) - 1):
            return float(f[top])
        bend, slope, _ = np.polyfit(np.log(f[top - 1 : top + 2]), np.log(yields[top - 1 : top + 2]), 2)
        return math.exp(-slope / (2 * bend))

    def _x(self, f: Floats | float) -> Floats:
        return np.log(np.asarray(f) + self._shift)

    def _f(self, x: Floats | float) -> float:
        return math.exp(x) - self._shift

    def _known(self) -> tuple[Floats, Floats]:
        f = sorted(self._points)
        return np.array(f), np.array([self._points[one].values for one in f])

    def _values(self, f: Floats | float) -> Floats:
        known, values = self._known()
        nodes, x = self._x(known), self._x(f)
        self._spline = self._spline or CubicSpline(nodes, values)
        slope = (values[-1] - values[-2]) / (nodes[-1] - nodes[-2])
        to_collapse = values[-1, self._i] / -slope[self._i] if slope[self._i] < 0 else 0.0
        beyond = np.clip(x - nodes[-1], 0, to_collapse)[..., None]
        return np.maximum(self._spline(np.minimum(x, nodes[-1])) + beyond * slope, 0)

    def _is_long_enough(self, reach: float) -> bool:
        f, values = self._known()
        yields = f * values[:, -1]
        return bool(yields[-1] < (1 if f[-1] >= reach else _SPENT) * yields.max())

    def _next_after(self, last: float) -> float:
        f, values = self._known()
        step = _STEP
        if len(f) > 1 and (fall := values[-2, self._i] / values[-1, self._i] - 1) > 0:
            step = min(step, (1 - _LEFT) * float(self._x(last) - self._x(f[-2])) / fall)
        return self._f(self._x(last) + step)

    def _gap(self) -> float | None:
        """Where a point is lacking."""
        f = self._known()[0]
        if len(f) < _FEWEST_POINTS:
            k = int(np.diff(self._x(f)).argmax())
        else:
            peak = self.peak()
            widths = np.diff(f) / np.where(f[:-1] < peak, peak, math.exp(_STEP) * f[:-1])
            k = int(widths.argmax())
            if np.abs(f - peak).min() > _NEAR * peak:
                return peak
            if widths[k] <= _WIDEST:
                top = int(np.abs(f - peak).argmin())
                k = top - 1 + int(widths[top - 1 : top + 1].argmax())
                if widths[k] <= _NARROW or abs(self._second_opinion() / peak - 1) < _AGREED:
                    return None
        return self._f(self._x(f[k : k + 2]).mean())

    def _add(self, f: float, halvings: int = 3) -> None:
        """By way of an F between, if it is too far from what is known. Beyond the last point, that one will do."""
        if f in self._points:
            return
        if len(self._points) >= _MOST_POINTS:
            raise NoSketch
        system, guess = (
            self._present.system.with_fishing(self._fishing.with_f(self._i, f).deaths),
            self._guess(f),
        )
        found = roughly(system, guess, self._present.equilibrium)
        if not found and (not halvings or not guess.present.all()):
            found = continue_from(system, guess, TOLERANCE)
        if found and (point := self._read(found)):
            self._points[f], self._spline = point, None
            return
        if not halvings:
            raise NoSketch
        nearest = min(self._points, key=lambda one: abs(one - f))
        self._add((nearest + f) / 2, halvings - 1)
        if f < max(self._points):
            self._add(f, halvings - 1)

    def _guess(self, f: float) -> Equilibrium:
        """The polynomial through the three nearest equilibria, in logarithms."""
        near = sorted(self._points, key=lambda one: abs(self._x(one) - self._x(f)))[:3]
        first = self._points[near[0]].equilibrium
        near = [one for one in near if (self._points[one].equilibrium.present == first.present).all()]
        powers = np.vander(self._x(np.array(near)) - self._x(f), increasing=True)
        weights = np.linalg.inv(powers)[0]

        def along(name: str) -> Floats:
            logs = np.log([getattr(self._points[one].equilibrium, name) + 1e-300 for one in near])
            return getattr(first, name) * np.exp(np.clip(weights @ logs - logs[0], -3, 3))

        return replace(first, fish=along("fish"), food=along("food"))

    def _read(self, equilibrium: Equilibrium) -> _Point | None:
        """None if the stock is gone, or none of it is landed."""
        ssb, landed = self._present.read(equilibrium)
        if not (ssb[self._i] > _GONE * self._present.ssb[self._i] and landed[self._i] > 0):
            return None
        return _Point(equilibrium, np.append(ssb, landed[self._i]))
