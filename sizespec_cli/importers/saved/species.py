"""A saved model's species, from its arrays."""

import math
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.importers.mizer.species import limit_of
from sizespec_cli.importers.r_file import Malformed
from sizespec_cli.importers.saved.curves import agree, power_law, size_function, size_table, typed_table
from sizespec_cli.importers.saved.kernels import kernel_table, kernels_by_offset, sums_by_fft
from sizespec_cli.importers.saved.model import SavedModel
from sizespec_cli.importers.shapes import SLACK, logistic, rounded

EMPTYING = "beyond_w_max"
_AT_ONCE = 1e6  # deaths per year
_NEGLIGIBLE = 1e-6  # of a species' biomass
_OGIVE_FLOOR = 1e-8  # below it mizer, and its quadrature here, count no fish as mature


class SavedSpecies:
    """Each species has the classes from `first` to `last`. `kept` is the first one past its `w_max`."""

    def __init__(self, model: SavedModel) -> None:
        self.model, w = model, model.w
        self.kernels = kernels_by_offset(model)
        self.rates = {slot: model.by_size(slot) for slot in ("search_vol", "metab", "maturity", "psi")}
        self.rates["mu_b"] = model.by_size("mu_b", signed=True)
        self.rates["intake_max"] = model.by_size("intake_max", infinite=True)
        self.rates["ext_encounter"] = model.by_size("ext_encounter", optional=True, signed=True)
        self.rates["ext_diffusion"] = model.by_size("ext_diffusion", "diffusion", optional=True)
        self.columns = {name: model.column(name) for name in ("alpha", "erepro", "w_max")}
        self.first = _egg_classes(model)
        if (w[self.first] >= self.columns["w_max"]).any():
            raise Malformed("its eggs are not below w_max")
        self.kept = np.minimum(np.searchsorted(w, self.columns["w_max"], side="right"), len(w) - 1)
        self.reached = self._reached()
        self.last = np.maximum(self.kept, self.reached)

    def _reached(self) -> np.ndarray:
        """The largest class that ever holds fish."""
        classes, fish = np.arange(len(self.model.w)), self.model.fish
        held = np.maximum(((fish > 0) * classes).max(axis=1), self.first)
        if self.diffuses:
            biomass = fish * self.model.w**2
            beyond = (biomass * (classes > self.kept[:, None])).sum(axis=1)
            return np.where(beyond > _NEGLIGIBLE * biomass.sum(axis=1), held, self.kept)
        stops = (self.rates["psi"] >= 1) & (classes >= held[:, None])
        stops[:, -1] = True
        return stops.argmax(axis=1)

    @property
    def diffuses(self) -> bool:
        """With diffusion anywhere, mizer's every step empties every species above the class `kept`."""
        return bool(self.rates["ext_diffusion"].any())

    def _emptying(self, i: int) -> dict[str, Any]:
        """Where the stored state has fish above that class, a mortality that lets them be there at the start only."""
        if not self.diffuses or self.last[i] == self.kept[i]:
            return {}
        w = self.model.w[[self.first[i], self.kept[i], self.kept[i] + 1, self.last[i]]]
        w, places = np.unique(w, return_index=True)
        return {EMPTYING: typed_table(w, np.where(places < 2, 0, _AT_ONCE))}

    def own(self, i: int) -> slice:
        return slice(self.first[i], self.last[i] + 1)

    def table(self, i: int) -> dict[str, Any]:
        """The keys of a species, but for its resources, temperature and observations."""
        model, own = self.model, self.own(i)
        w, rates = model.w[own], {slot: values[i, own] for slot, values in self.rates.items()}
        sizes = self._sizes(i)
        maturity = _maturity(model, i, w, rates["maturity"], sizes["w_egg"])
        w_inf, allocation = _allocation(
            model, i, w, rates["psi"], rates["maturity"], maturity, sizes["w_egg"]
        )
        satiates = np.isfinite(rates["intake_max"]).any()
        return {
            "w_egg": sizes.pop("w_egg"),
            "w_inf": w_inf,
            **sizes,
            "length_weight": length_weight(model, i),
            "assimilation": float(self.columns["alpha"][i]),
            "search": size_function(w, rates["search_vol"]) or {"value": 0.0, "exponent": 0.0},
            "kernel": kernel_table(model, i, self.kernels[i]),
            "max_intake": size_function(w, rates["intake_max"].clip(1e-100, 1e100)) if satiates else None,
            **_metabolism(w, rates["metab"], model.hint(i, "k", 0.0)),
            "external_food": size_function(w, rates["ext_encounter"]),
            "external_diffusion": size_function(w, rates["ext_diffusion"]),
            "maturity": maturity,
            "reproduction": {
                "efficiency": rounded(self.columns["erepro"][i] / 2),
                **allocation,
                "limit": self.limit(i),
            },
            "mortality": _mortality(w, rates["mu_b"], model.hint(i, "z0", 0.0)) | self._emptying(i),
            "initial": size_table(w, model.fish[i, own] * w),
        }

    def limit(self, i: int) -> dict[str, Any] | None:
        """That on its eggs."""
        rdd = self.model.function("RDD")
        if rdd == "BevertonHoltRDD" and self.model.column("R_max")[i] < 1e-100:
            return {"type": "constant", "recruits": 0.0}
        if rdd == "BevertonHoltRDD" and self.model.column("R_max")[i] > 1e100:
            return None
        return limit_of(self.model.row(i), rdd)

    def _sizes(self, i: int) -> dict[str, Any]:
        """Masses that put the species in mizer's classes, on a grid that starts at the smallest egg."""
        w, first, last = self.model.w, self.first[i], self.last[i]
        w_egg, w_max = self.model.hint(i, "w_min"), float(self.columns["w_max"][i])
        width = SLACK if first == self.first.min() else self.model.dx * (1 - 1e-6)
        if not -1e-12 <= math.log(max(w_egg, 1e-300) / w[first]) < width:
            w_egg = rounded(w[first], 15)
        # Here a species ends one class past its w_max, and the grid at the first class from the largest w_max.
        place = math.log(w_max / w[0]) / self.model.dx
        at_top = last == self.last.max()
        fits = (
            last - 1 + 1e-6 < place <= last + SLACK / 2
            if at_top
            else last - 1 - SLACK / 2 <= place < last - 1e-6
        )
        w_top = w_max if fits else rounded(w[last] * (1 if at_top else math.exp(-self.model.dx / 2)), 15)
        spares = sums_by_fft(self.model) and w_max <= w[max(self.reached[i] - 1, 0)]
        return {"w_egg": w_egg, "w_max": w_top, "kills_below": w_max if spares else None}


def _egg_classes(model: SavedModel) -> np.ndarray:
    """mizer finds them anew from `w_min` before a run, so the stored `w_min_idx` may be out of date."""
    return np.maximum(np.searchsorted(model.w, model.column("w_min"), side="right") - 1, 0)


def length_weight(model: SavedModel, i: int) -> dict[str, float] | None:
    a, b = model.hint(i, "a"), model.hint(i, "b")
    return {"a": a, "b": b} if 1e-12 <= a <= 1e6 and 0.5 <= b <= 10 else None


def _metabolism(w: np.ndarray, values: np.ndarray, activity: float) -> dict[str, Any]:
    standard = power_law(w, values - activity * w) if activity > 0 else None
    if standard:
        return {"metabolism": standard, "activity": {"value": activity, "exponent": 0.0}}
    return {"metabolism": size_function(w, values)}


def _mortality(w: np.ndarray, values: np.ndarray, z0: float) -> dict[str, Any]:
    if values[0] >= 0 and agree(values[0], values):
        return {"background": {"type": "constant", "rate": rounded(values[0])}}
    if law := power_law(w, values):
        return {"background": {"type": "power-law"} | law}
    if z0 > 0 and (law := power_law(w, values - z0)):
        return {"background": {"type": "constant", "rate": z0}, "external": {"type": "power-law"} | law}
    return {"background": typed_table(w, values)}


def _shares(model: SavedModel, i: int, slot: str, values: np.ndarray) -> np.ndarray:
    if values.max() > 1 + 1e-9:
        raise InputError(f"{model.source}: '{slot}' of '{model.names[i]}' rises above 1. Mend it in R.")
    return np.minimum(values, 1)


def _maturity(model: SavedModel, i: int, w: np.ndarray, values: np.ndarray, w_egg: float) -> dict[str, Any]:
    w50, w25 = model.hint(i, "w_mat"), model.hint(i, "w_mat25")
    if w_egg < w50 <= 1e15:
        steepness = rounded(math.log(3) / math.log(w50 / w25), 11) if 0 < w25 < w50 * 0.999 else 10.0
        if agree(logistic(steepness * np.log(w / w50)), values, 1.01 * _OGIVE_FLOOR):
            return {"type": "mass", "w50": w50, "steepness": steepness}
    return typed_table(w, _shares(model, i, "maturity", values))


def _allocation(
    model: SavedModel,
    i: int,
    w: np.ndarray,
    psi: np.ndarray,
    mature: np.ndarray,
    ogive: dict[str, Any],
    w_egg: float,
) -> tuple[float, dict[str, Any]]:
    """The asymptotic mass, and the rule or the table for ψ."""
    named = [model.hint(i, name) for name in ("w_repro_max", "w_max", "w_inf")]
    least = ogive.get("w50", w_egg * math.exp(4 * model.dx))
    sizes = [size for size in named if least <= size <= 1e15] or [max(float(w[-1]), least)]
    exponent = round(model.hint(i, "m", 1.0) - model.hint(i, "n", 2 / 3), 12)
    for w_inf in sizes if 0 <= exponent <= 20 else ():
        rule = np.where(w > w_inf * (1 + 1e-12), 1, mature * np.minimum(w / w_inf, 1) ** exponent)
        if agree(rule, psi, 1.01 * _OGIVE_FLOOR):
            return w_inf, {"exponent": exponent}
    return sizes[0], {"allocation": size_table(w, _shares(model, i, "psi", psi))}
