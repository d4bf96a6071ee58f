"""The upwind model in slow, obvious NumPy, written from the equations. It shares only the scenario classes.

It is the oracle for the engine's rates and steps, and the benchmarks' baseline.
"""

import math
from fnmatch import fnmatchcase

import numpy as np
from scipy.integrate import quad
from scipy.linalg import solve_banded


def between(sizes, values, w):
    """A power law through the two nearest points, or a straight line in ln w where one of them is not positive."""
    x, values = np.log(sizes), np.array(values, float)
    line = np.interp(np.log(w), x, values)
    positive = np.interp(np.log(w), x, values > 0) > 1 - 1e-12
    return np.where(positive, np.exp(np.interp(np.log(w), x, np.log(np.where(values > 0, values, 1)))), line)


def masses(table, species):
    return (
        species.length_weight.a * np.array(table.length) ** species.length_weight.b
        if table.length
        else table.w
    )


def share(table, species, w):
    return table.scale * np.interp(np.log(w), np.log(masses(table, species)), table.values)


def held(series, time):
    if not hasattr(series, "times"):
        return series
    if series.repeat_every:
        time = series.times[0] + (time - series.times[0] + 1e-9) % series.repeat_every
    return series.values[np.searchsorted(series.times, time + 1e-9) - 1]


def factor(row, time):
    if row.series:
        return held(row.series, time)
    cycle = row.cycle

    def curve(t):
        wave = math.cos(2 * math.pi * (t - cycle.peak))
        return (
            1 + cycle.amplitude * wave
            if cycle.type == "sine"
            else math.exp(wave / (2 * math.pi * cycle.width) ** 2)
        )

    first = math.floor(time % 1 * cycle.steps + 1e-9) / cycle.steps
    return cycle.steps * quad(curve, first, first + 1 / cycle.steps)[0] / quad(curve, 0, 1)[0]


def response(thermal, rate, kind, habitat, t):
    reference = thermal.reference[habitat] if isinstance(thermal.reference, dict) else thermal.reference
    if kind.type == "q10":
        return kind.q10 ** ((t - reference) / 10)
    if kind.type == "arrhenius":
        return math.exp(-kind.energy * 11604.51812 * (1 / (t + 273.15) - 1 / (reference + 273.15)))
    low, high = thermal.limits
    if not low <= t <= high:
        return 0
    if rate == "search":
        scope = [(c + 273) * (c - low) * (high - c) ** 0.5 for c in (t, *np.arange(low, high, 0.1))]
        return scope[0] / max(scope[1:])
    cold, here, warm = (math.exp(-0.63 / 8.62e-5 / (c + 273)) for c in (low, t, high))
    return (here - cold) / (warm - cold)


def power(law, w):
    if hasattr(law, "values"):
        return law.scale * between(law.w, law.values, w)
    return 0 * w if law is None else law.value * (w / law.at) ** law.exponent


def sigmoid(shape, species, w):
    return 1 / (1 + (w / (shape.w50 or shape.fraction * species.w_inf)) ** -shape.steepness)


def length(species, w):
    return (w / species.length_weight.a) ** (1 / species.length_weight.b)


def ogive(species, w):
    if species.maturity.type == "table":
        return share(species.maturity, species, w)
    if species.maturity.type == "mass":
        return sigmoid(species.maturity, species, w)
    return 1 / (1 + np.exp(-species.maturity.slope * (length(species, w) - species.maturity.l50)))


def mortality(term, species, w):
    if term.type == "table":
        return power(term, w)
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
        self.resources = scenario.resources or {"resource": scenario.resource}
        if scenario.resource and scenario.resource.per_species:
            self.resources = dict.fromkeys(scenario.species, scenario.resource)
        egg = min(s.w_egg for s in self.species)
        lowest = -math.ceil(math.log(egg / min(r.w_min for r in self.resources.values())) / self.dx - 1e-9)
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
        self.kernels = np.array([self._kernel(s.kernel) for s in self.species])
        self.move_to(scenario.time.start)

    def move_to(self, time):
        """Take on the forcing of this time."""
        self.time = time
        self._set_resources()
        self._set_traits()

    def _forced(self, key):
        rows = self.scenario.forcing.values()
        return math.prod(
            factor(row, self.time) for row in rows if any(fnmatchcase(key, target) for target in row.targets)
        )

    def _changed(self, name, rate):
        """The factor on one of a species' rates at each size, from the forcing table and from temperature."""
        species, forced = self.scenario.species[name], self._forced(f"species.{name}.{rate}")
        thermal = species.temperature
        kind = thermal and (thermal.mortality.get(rate[10:]) if "." in rate else getattr(thermal, rate))
        if not kind:
            return forced
        mean = 0
        for place, habitat in self.scenario.habitats.items():
            stay = thermal.habitats.get(place, 0 if thermal.habitats else 1 / len(self.scenario.habitats))
            stay = share(stay, species, self.w) if hasattr(stay, "values") else stay
            here = response(thermal, rate, kind, place, held(habitat.temperature, self.time))
            mean += stay * thermal.exposure.get(place, 1) * here
        return forced * mean

    def _inside(self, x, low, high):
        if self.like_mizer:
            return 1.0 * ((x >= low - 1e-9) & (x <= high + 1e-9))
        return np.clip((np.minimum(x + self.dx / 2, high) - np.maximum(x - self.dx / 2, low)) / self.dx, 0, 1)

    def _set_resources(self):
        rows = []
        for name, resource in self.resources.items():
            low = math.log(resource.w_min) - (self.dx - 1e-8) * self.like_mizer
            inside = self._inside(self.x, low, math.log(resource.w_max) - 1e-8 * self.like_mizer).round(12)
            if spectra := resource.schedule.spectrum:
                capacity = between(spectra.w, held(spectra, self.time), self.w)
            else:
                capacity = power(resource.capacity, self.w)
            capacity *= self._forced(
                f"resources.{name}.capacity" if self.scenario.resources else "resource.capacity"
            )
            immigration = power(resource.immigration, self.w)
            rows.append(
                (
                    inside,
                    capacity * (inside > 0),
                    power(resource.turnover, self.w),
                    immigration * (inside > 0),
                )
            )
        self.share, self.capacity, self.turnover, self.immigration = map(np.array, zip(*rows, strict=True))
        self.dynamics = np.array([[resource.dynamics] for resource in self.resources.values()])

    def _kernel(self, kernel):
        """[predator, prey]"""
        ratio = self.x[self.fish, None] - self.x
        smaller = 1.0 * (ratio > 1e-9) if self.like_mizer else self._inside(ratio, 0, np.inf)
        if kernel.type == "table":
            inside = self._inside(ratio, math.log(kernel.ratio[0]), math.log(kernel.ratio[-1]))
            return between(kernel.ratio, kernel.values, np.exp(ratio)) * inside * smaller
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
        if gear.type == "table":
            return share(gear, species, self.w)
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
        if not hasattr(law, "feeding_level"):
            return power(law, self.w)
        food = kernel[-1] @ (self.w * power(self.scenario.resource.capacity, self.w)) * self.width
        food *= (law.at / self.w[-1]) ** (1 + self.scenario.resource.capacity.exponent)
        met = power(species.max_intake, law.at) * law.feeding_level / (1 - law.feeding_level)
        return met / food * (self.w / law.at) ** law.exponent

    def _allocation(self, s):
        rule = s.reproduction
        if rule.allocation:
            return share(rule.allocation, s, self.w)
        with np.errstate(divide="ignore"):
            below = (
                ogive(s, self.w)
                * (1 - rule.activity_share)
                / ((self.w / s.w_inf) ** -rule.exponent - rule.activity_share)
            )
        return np.where(self.w >= s.w_inf, 1, below)

    def _set_traits(self):
        w, names = self.w, list(self.scenario.species)

        def changed(rate):
            return np.array([self._changed(name, rate) + 0 * w for name in names])

        def terms(function):
            species = self.scenario.species.items()
            with np.errstate(over="ignore"):
                return self.own * [
                    sum(
                        (
                            function(t, s) * self._changed(name, f"mortality.{k}")
                            for k, t in s.mortality.items()
                        ),
                        0 * w,
                    )
                    for name, s in species
                ]

        def each(function):
            with np.errstate(over="ignore"):
                return np.array([function(s) + 0 * w for s in self.species]) * self.own

        self.theta = np.array(
            [[self.scenario.interaction.get(i, {}).get(j, 0) for j in names] for i in names], float
        )
        self.theta_resource = np.array(
            [
                [
                    given.get(r, 0) if isinstance(given := s.resource_interaction, dict) else given
                    for r in self.resources
                ]
                for s in self.species
            ]
        )
        if self.scenario.resource and self.scenario.resource.per_species:
            self.theta_resource *= np.eye(len(names))
        search = [self._search(s, k) for s, k in zip(self.species, self.kernels, strict=True)]
        self.search = np.array(search) * self.own * changed("search")
        self.external_food = each(lambda s: power(s.external_food, w)) * changed("search")
        self.external_diffusion = each(lambda s: power(s.external_diffusion, w))
        self.kills = np.array([w < (s.kills_below or np.inf) for s in self.species])
        self.per_intake = each(lambda s: 1 / power(s.max_intake, w) if s.max_intake else 0) / changed(
            "max_intake"
        )
        self.metabolism = each(lambda s: power(s.metabolism, w) + power(s.activity, s.w_inf) * w) * changed(
            "metabolism"
        )
        self.fertility = np.array([self._forced(f"species.{name}.reproduction") for name in names])
        self.psi = each(self._allocation)
        self.crowding = each(
            lambda s: np.maximum(1, (s.crowding.w_fill / w) ** s.crowding.exponent) if s.crowding else 1
        )
        self.background = terms(
            lambda t, s: t.per_year * self.time if t.type == "rising" else mortality(t, s, w)
        )
        self.starving = terms(lambda t, s: 1 / t.reserve / w if t.type == "starvation" else 0)
        self.alpha = np.array([[s.assimilation] for s in self.species])
        self.diffuses = np.array([[s.diffusion] for s in self.species])
        self.fishing, self.landing = np.zeros_like(self.psi), np.zeros_like(self.psi)
        for i, (name, s) in enumerate(self.scenario.species.items()):
            for label, gear in self.scenario.gears.items():
                if gear.catchability_of(name):
                    with np.errstate(over="ignore"):
                        chosen = self._selectivity(gear.selectivity_of(name), s)
                    effort = held(gear.effort, self.time) * self._forced(f"gears.{label}.effort")
                    caught, discards = (
                        effort * gear.catchability_of(name) * chosen * self.own[i],
                        gear.discards_of(name),
                    )
                    kept = self._selectivity(discards.retention, s) if discards else 1
                    self.landing[i] += caught * kept
                    self.fishing[i] += caught * (1 - (1 - kept) * (discards.survival if discards else 0))

    def start(self):
        """Numbers per class, and the resources' densities."""
        numbers = np.array([power(s.initial, self.w) for s in self.species]) * self.own * self.width
        if self.like_mizer:
            numbers *= self.w <= np.array([[s.w_top * (1 + 1e-9)] for s in self.species])
        starts = zip(self.resources.values(), self.capacity, strict=True)
        return numbers, np.array(
            [power(r.initial, self.w) * (full > 0) if r.initial else full for r, full in starts]
        )

    def _over_prey(self, prey):
        sums = np.zeros_like(self.psi)
        sums[:, self.fish] = (self.kernels @ prey[:, :, None])[:, :, 0]
        return sums

    def rates(self, numbers, resource):
        resource = np.where(self.dynamics == "fixed", self.capacity, resource)
        prey = (self.theta_resource @ (resource * self.share * self.width) + self.theta @ numbers) * self.w
        encounter = self.search * self._over_prey(prey) + self.external_food
        fed = encounter * self.per_intake / (1 + encounter * self.per_intake)
        energy = self.alpha * (1 - fed) * encounter - self.metabolism
        hunting = (1 - fed) * self.search * self.crowding * numbers
        pressure = (hunting[:, None, self.fish] @ self.kernels)[:, 0] * self.kills
        rates = {
            "encounter": encounter,
            "feeding_level": fed,
            "growth": (1 - self.psi) * np.maximum(energy, 0),
            "reproduction": self.psi * np.maximum(energy, 0),
            "cannibalism": self.theta.diagonal()[:, None] * pressure,
            "predation": self.theta.T @ pressure,
            "resource_mortality": self.theta_resource.T @ pressure,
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
        rates["eggs"] = self.fertility * spawned * [s.reproduction.efficiency / s.w_egg for s in self.species]
        egg_density = numbers[np.arange(len(numbers)), self.first] / self.width
        rates["recruitment"] = np.array(list(map(self._limited, self.species, rates["eggs"], egg_density)))
        return rates

    @staticmethod
    def _limited(species, eggs, egg_density):
        limit = species.reproduction.limit
        if limit is None:
            return eggs
        if limit.type == "constant":
            return limit.recruits
        if limit.allee:
            eggs = eggs**2 / (eggs + limit.allee)
        if limit.type == "beverton-holt":
            return limit.maximum * eggs / (limit.maximum + eggs)
        if limit.type == "shepherd":
            return eggs / (1 + (limit.b * eggs) ** limit.c)
        return eggs * math.exp(-limit.b * eggs if limit.type == "ricker" else -egg_density / limit.density)

    def step(self, numbers, resource, dt):
        """Implicit in the numbers, with the rates lagged. The egg-density limit is taken explicitly."""
        rates, rows = self.rates(numbers, resource), np.arange(len(numbers))
        above, below = self.w * math.expm1(self.dx), -self.w * math.expm1(-self.dx)
        jumps = (rates["diffusion"] + self.external_diffusion) / (above + below)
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
        logistic, births = self.dynamics == "logistic", self.turnover * resource
        supply = np.where(logistic, births + self.immigration, self.turnover * self.capacity)
        loss = (
            np.where(logistic, births / np.where(self.share > 0, self.capacity, 1), self.turnover)
            + grazing
            + 1e-300
        )
        renewed = resource * np.exp(-loss * dt) - supply / loss * np.expm1(-loss * dt)
        return np.where(self.dynamics == "fixed", self.capacity, renewed)
