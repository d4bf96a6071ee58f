"""The upwind model in slow, obvious NumPy, written from the equations. It shares only the scenario classes.

It is the oracle for the engine's rates and steps, and the benchmarks' baseline.
"""

import math

import numpy as np
from scipy.linalg import solve_banded


def power(law, w):
    return 0 * w if law is None else law.value * (w / law.at) ** law.exponent


def sigmoid(shape, species, w):
    return 1 / (1 + (w / (shape.w50 or shape.fraction * species.w_inf)) ** -shape.steepness)


def length(species, w):
    return (w / species.length_weight.a) ** (1 / species.length_weight.b)


def ogive(species, w):
    if species.maturity.type == "mass":
        return sigmoid(species.maturity, species, w)
    return 1 / (1 + np.exp(-species.maturity.slope * (length(species, w) - species.maturity.l50)))


def mortality(term, species, w):
    if term.type == "constant":
        return term.rate + 0 * w
    if term.type == "power-law":
        return power(term, w if term.of == "w" else species.w_inf + 0 * w)
    if term.type == "sigmoid":
        return term.rate / (1 + (w / term.w50) ** term.steepness)
    if term.type == "u-shaped":
        low = power(term, term.w_turn)
        if term.rise is not None:
            return np.where(w < term.w_turn, power(term, w), low * (w / term.w_turn) ** term.rise)
        way = np.log(w / term.w_turn) / math.log(species.w_inf / term.w_turn)
        return np.where(w < term.w_turn, power(term, w), low * (term.final_rate / low) ** way)
    return 0 * w


class Naive:
    """Arrays are [species, class], on one grid from the smallest resource to the largest fish."""

    def __init__(self, scenario):
        self.scenario, self.species = scenario, list(scenario.species.values())
        self.dx, self.like_mizer = scenario.grid.dx, scenario.grid.quadrature == "mizer"
        egg, resource = min(s.w_egg for s in self.species), scenario.resource
        lowest = -math.ceil(math.log(egg / resource.w_min) / self.dx - 1e-9)
        highest = math.ceil(math.log(max(s.w_top for s in self.species) / egg) / self.dx - 1e-9)
        self.w = egg * np.exp(self.dx * np.arange(lowest, highest + 1))
        self.x = np.log(self.w)
        self.width = math.expm1(self.dx) if self.like_mizer else self.dx
        self.first = np.array([np.abs(self.x - math.log(s.w_egg)).argmin() for s in self.species])
        assert np.allclose(self.w[self.first], [s.w_egg for s in self.species]), "eggs must lie on the grid"
        self.fish = slice(self.first.min(), None)
        self.own = np.array(
            [(self.w > s.w_egg * 0.999) & (self.w < s.w_top * math.exp(self.dx)) for s in self.species]
        )
        self._set_resource(resource)
        self._set_traits()

    def _inside(self, x, low, high):
        if self.like_mizer:
            return 1.0 * ((x >= low - 1e-9) & (x <= high + 1e-9))
        return np.clip((np.minimum(x + self.dx / 2, high) - np.maximum(x - self.dx / 2, low)) / self.dx, 0, 1)

    def _set_resource(self, resource):
        low = -np.inf if self.like_mizer else math.log(resource.w_min)
        self.share = self._inside(self.x, low, math.log(resource.w_max) - 1e-8 * self.like_mizer).round(12)
        self.capacity = power(resource.capacity, self.w) * (self.share > 0)
        self.turnover = power(resource.turnover, self.w)
        self.immigration = power(resource.immigration, self.w) * (self.share > 0)

    def _kernel(self, kernel):
        """[predator, prey]"""
        ratio = self.x[self.fish, None] - self.x
        smaller = 1.0 * (ratio > 1e-9) if self.like_mizer else self._inside(ratio, 0, np.inf)
        if kernel.type == "box":
            low, high = math.log(kernel.min_ratio), math.log(kernel.max_ratio)
            return self._inside(ratio, low, high) * (kernel.height or 1 / (high - low))
        if kernel.type == "lognormal":
            cut = self._inside(ratio, -np.inf, math.log(kernel.max_ratio or 1e300))
            return np.exp(-((ratio - math.log(kernel.ratio)) ** 2) / (2 * kernel.width**2)) * smaller * cut
        if kernel.type == "power-law":
            r = np.exp(ratio)
            ends = (1 + (kernel.min_ratio / r) ** kernel.min_steepness) * (
                1 + (r / kernel.max_ratio) ** kernel.max_steepness
            )
            return r**kernel.exponent / ends * smaller
        low, high = math.log(kernel.smallest_prey), self.x[self.fish, None] - math.log(kernel.min_ratio)
        sd = (high - low) / 6
        bell = np.exp(-((self.x - (low + high) / 2) ** 2) / (2 * sd**2)) / (sd * math.sqrt(2 * math.pi))
        return bell * self._inside(self.x, low, high) / 0.99730020393674

    def _selectivity(self, gear, species):
        if gear.type == "knife-edge":
            mass = gear.mass or species.length_weight.a * gear.length**species.length_weight.b
            return self._inside(self.x, math.log(mass), np.inf)
        if gear.type in ("sigmoid-mass", "balanced"):
            return sigmoid(gear, species, self.w) * (
                (self.w / gear.at) ** gear.exponent if gear.type == "balanced" else 1
            )
        size = length(species, self.w)
        rising = 1 / (1 + 3 ** ((gear.l50 - size) / (gear.l50 - gear.l25)))
        if gear.type == "dome":
            return rising / (1 + 3 ** ((size - gear.l50_right) / (gear.l25_right - gear.l50_right)))
        return rising

    def _search(self, species, kernel):
        law = species.search
        if hasattr(law, "value"):
            return power(law, self.w)
        food = kernel[-1] @ (self.w * power(self.scenario.resource.capacity, self.w)) * self.width
        food *= (law.at / self.w[-1]) ** (1 + self.scenario.resource.capacity.exponent)
        met = power(species.max_intake, law.at) * law.feeding_level / (1 - law.feeding_level)
        return met / food * (self.w / law.at) ** law.exponent

    def _allocation(self, s):
        rule = s.reproduction
        with np.errstate(divide="ignore"):
            below = (
                ogive(s, self.w)
                * (1 - rule.activity_share)
                / ((self.w / s.w_inf) ** -rule.exponent - rule.activity_share)
            )
        return np.where(self.w >= s.w_inf, 1, below)

    def _set_traits(self):
        w, names, gears = self.w, list(self.scenario.species), self.scenario.gears.values()

        def each(function):
            with np.errstate(over="ignore"):
                return np.array([function(s) + 0 * w for s in self.species]) * self.own

        self.theta = np.array(
            [[self.scenario.interaction.get(i, {}).get(j, 0) for j in names] for i in names], float
        )
        self.theta_resource = np.array([[s.resource_interaction] for s in self.species])
        self.kernels = np.array([self._kernel(s.kernel) for s in self.species])
        self.search = (
            np.array([self._search(s, k) for s, k in zip(self.species, self.kernels, strict=True)]) * self.own
        )
        self.per_intake = each(lambda s: 1 / power(s.max_intake, w) if s.max_intake else 0)
        self.metabolism = each(lambda s: power(s.metabolism, w) + power(s.activity, s.w_inf) * w)
        self.psi = each(self._allocation)
        self.crowding = each(
            lambda s: np.maximum(1, (s.crowding.w_fill / w) ** s.crowding.exponent) if s.crowding else 1
        )
        self.background = each(lambda s: sum(mortality(term, s, w) for term in s.mortality.values()))
        self.starving = each(
            lambda s: sum(1 / t.reserve / w for t in s.mortality.values() if t.type == "starvation")
        )
        self.alpha = np.array([[s.assimilation] for s in self.species])
        self.diffuses = np.array([[s.diffusion] for s in self.species])
        self.fishing = np.zeros_like(self.psi)
        for i, (name, s) in enumerate(self.scenario.species.items()):
            for gear in gears:
                if gear.catchability_of(name):
                    with np.errstate(over="ignore"):
                        chosen = self._selectivity(gear.selectivity_of(name), s)
                    self.fishing[i] += gear.effort * gear.catchability_of(name) * chosen * self.own[i]

    def start(self):
        """Numbers per class, and the resource that each species sees."""
        numbers = np.array([power(s.initial, self.w) for s in self.species]) * self.own * self.width
        if self.like_mizer:
            numbers *= self.w <= np.array([[s.w_top * (1 + 1e-9)] for s in self.species])
        return numbers, np.tile(
            self.capacity, (len(self.species) if self.scenario.resource.per_species else 1, 1)
        )

    def _over_prey(self, prey):
        sums = np.zeros_like(self.psi)
        sums[:, self.fish] = (self.kernels @ prey[:, :, None])[:, :, 0]
        return sums

    def rates(self, numbers, resource):
        prey = (self.theta_resource * resource * self.share * self.width + self.theta @ numbers) * self.w
        encounter = self.search * self._over_prey(prey)
        fed = encounter * self.per_intake / (1 + encounter * self.per_intake)
        energy = self.alpha * (1 - fed) * encounter - self.metabolism
        hunting = (1 - fed) * self.search * self.crowding * numbers
        pressure = (hunting[:, None, self.fish] @ self.kernels)[:, 0]
        grazing = self.theta_resource * pressure
        rates = {
            "encounter": encounter,
            "feeding_level": fed,
            "growth": (1 - self.psi) * np.maximum(energy, 0),
            "reproduction": self.psi * np.maximum(energy, 0),
            "cannibalism": self.theta.diagonal()[:, None] * pressure,
            "predation": self.theta.T @ pressure,
            "resource_mortality": grazing if len(resource) > 1 else grazing.sum(axis=0, keepdims=True),
            "diffusion": 0,
        }
        rates["mortality"] = (
            rates["predation"] + self.fishing + self.background + self.starving * np.maximum(-energy, 0)
        )
        if self.diffuses.any():
            spread = self._over_prey(prey * self.w)
            rates["diffusion"] = (
                self.diffuses * (1 - self.psi) * self.alpha**2 * (1 - fed) * self.search * spread
            )
        spawned = (rates["reproduction"] * numbers).sum(axis=1)
        rates["eggs"] = spawned * [s.reproduction.efficiency / s.w_egg for s in self.species]
        egg_density = numbers[np.arange(len(numbers)), self.first] / self.width
        rates["recruitment"] = np.array(list(map(self._limited, self.species, rates["eggs"], egg_density)))
        return rates

    @staticmethod
    def _limited(species, eggs, egg_density):
        limit = species.reproduction.limit
        if limit is None:
            return eggs
        if limit.type == "beverton-holt":
            return limit.maximum * eggs / (limit.maximum + eggs)
        if limit.type == "shepherd":
            return eggs / (1 + (limit.b * eggs) ** limit.c)
        return eggs * math.exp(-limit.b * eggs if limit.type == "ricker" else -egg_density / limit.density)

    def step(self, numbers, resource, dt):
        """Implicit in the numbers, with the rates lagged. The egg-density limit is taken explicitly."""
        rates, rows = self.rates(numbers, resource), np.arange(len(numbers))
        above, below = self.w * math.expm1(self.dx), -self.w * math.expm1(-self.dx)
        jumps = rates["diffusion"] / (above + below) + np.zeros_like(numbers)
        jumps[rows, self.first] = 0
        up, down = (rates["growth"] + jumps) / above, jumps / below
        diagonal = 1 + dt * (up + down + rates["mortality"])
        up[:, :-1] *= self.own[:, 1:]
        up[:, -1] = 0
        known = numbers.copy()
        known[rows, self.first] += dt * rates["recruitment"]
        bands = np.array([-dt * down, diagonal, -dt * up])[:, :, self.fish].reshape(3, -1)
        new = np.zeros_like(numbers)
        new[:, self.fish] = solve_banded(
            (1, 1), bands, known[:, self.fish].ravel(), check_finite=False
        ).reshape(len(rows), -1)
        return new, self._renewed(resource, rates["resource_mortality"], dt)

    def _renewed(self, resource, grazing, dt):
        dynamics = self.scenario.resource.dynamics
        if dynamics == "fixed":
            return resource
        supply, loss = self.turnover * self.capacity, self.turnover + grazing
        if dynamics == "logistic":
            supply = self.turnover * resource + self.immigration
            loss = self.turnover * resource / np.where(self.share > 0, self.capacity, 1) + grazing + 1e-300
        return resource * np.exp(-loss * dt) - supply / loss * np.expm1(-loss * dt)
