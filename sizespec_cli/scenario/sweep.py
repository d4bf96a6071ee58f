"""Many runs from one scenario: sweeps over keys, and ramps of mortality."""

import math
import re
from typing import Any, Literal

from pydantic import model_validator

from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import BrokenRule, Name, Positive, Quantity, Table, key, table
from sizespec_cli.scenario.keys import is_dotted, split_key
from sizespec_cli.scenario.quantities import in_base_units

# What readers look for in every sweep's result. Any other name that an axis takes is given up to it when the
# result is written, so this list need not grow with the variables.
_TAKEN = re.compile(
    "time|species|w|year|gear|cause|age|replicate|birth_time|size|mode|at|series|summary|members|yield|signals"
    "|stock_recruitment|traits|steady|crossings|regulation|parcels?"
)


USUAL_DRAWS = 100


class Range(Table):
    """Evenly spaced values, both ends included."""

    start: Quantity = key("The first value. A mass or a length may have its unit.")
    stop: Quantity = key("The last value.")
    count: int = key("How many.", ge=2, le=limits.MEMBERS)
    spacing: Literal["linear", "log"] = key("Even differences, or even ratios.", "linear")

    @model_validator(mode="after")
    def _usable(self) -> "Range":
        (start, unit), (stop, other) = in_base_units(self.start), in_base_units(self.stop)
        if unit and other and unit != other:
            raise BrokenRule(
                "stop", "is another kind of quantity than start. Give both as masses, or as lengths."
            )
        if start == stop:
            raise BrokenRule("stop", "equals start. Change one of them.")
        if self.spacing == "log" and min(start, stop) <= 0:
            raise BrokenRule("spacing", "needs a positive start and stop. Raise them, or use linear spacing.")
        return self

    def value(self, index: int) -> float | str:
        (start, unit), (stop, other) = in_base_units(self.start), in_base_units(self.stop)
        share = index / (self.count - 1)
        exact = (
            start ** (1 - share) * stop**share
            if self.spacing == "log"
            else start * (1 - share) + stop * share
        )
        rounded = float(f"{exact:.14g}")
        if unit or other:  # It keeps a unit, so that a key of another kind refuses it.
            return f"{rounded!r} {unit or other}"
        return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded  # for keys like seed


class Axis(Table):
    """One dimension of a sweep, which sets one or several keys together."""

    keys: list[str] = key("The dotted keys that it sets.", min_length=1)
    values: list[Any] | None = key(
        "A value for all the keys at each point, or, with several keys, a list with one for each.",
        None,
        min_length=1,
    )
    range: Range | None = key("In place of `values`.", None)
    labels: list[Name] | None = key("A name for each point.", None)

    @property
    def size(self) -> int:
        return self.range.count if self.range else len(self.values or ())

    def point(self, index: int) -> list[Any]:
        """The value of each key at this point."""
        value: Any = self.range.value(index) if self.range else (self.values or [])[index]
        return value if self._is_linked(value) else [value] * len(self.keys)

    def _is_linked(self, value: Any) -> bool:
        return len(self.keys) > 1 and isinstance(value, list)

    def coordinate(self) -> list[float] | list[str]:
        """What labels the axis in the result: the labels, or else the first key's values."""
        firsts = [in_base_units(self.point(index)[0])[0] for index in range(self.size)]
        if self.labels is None and all(type(value) in (int, float) for value in firsts):
            return [float(value) for value in firsts]
        return self.labels or [str(value) for value in firsts]

    @model_validator(mode="after")
    def _well_formed(self) -> "Axis":
        self.require_one("values", "range")
        for index, value in enumerate(self.values or ()):
            if self._is_linked(value) and len(value) != len(self.keys):
                raise BrokenRule(("values", index), f"needs one entry for each of the {len(self.keys)} keys.")
        if self.labels is not None and len(self.labels) != self.size:
            raise BrokenRule("labels", f"has {len(self.labels)} entries for {self.size} points. Match them.")
        return self


class Draws(Table):
    """Draws from a fit or from the scenario's priors. Each replicate takes one; there are 100 unless told."""

    result: str | None = key(
        "The result of `sizespec fit`, relative to the scenario. It fills the other keys.", None
    )
    priors: Literal[True] | None = key(
        "In place of `result`: each replicate is calibrated to a draw from them.", None
    )
    calibrated_with: dict[str, Any] | None = key(
        "Filled in for `priors`: what the keys that have been changed since the calibration held then.", None
    )
    keys: list[str] = table("The dotted keys of the parameters.", list)
    values: list[list[float]] = table("For each replicate, a value for each key.", list)
    notes: list[str] = table("What the draws rest on. These are repeated as warnings.", list)

    @model_validator(mode="after")
    def _well_formed(self) -> "Draws":
        if self.priors and (self.result or self.keys):
            raise BrokenRule("priors", "cannot stand beside the draws of a fit. Remove one.")
        if not (self.priors or self.result or (self.keys and self.values)):
            raise BrokenRule("result", "is missing. Name the result of a fit, or set priors = true.")
        for number, text in enumerate(self.keys):
            if not is_dotted(text):
                raise BrokenRule(
                    ("keys", number), "is not a dotted key. Write it like species.cod.assimilation."
                )
        for number, row in enumerate(self.values):
            if len(row) != len(self.keys):
                raise BrokenRule(
                    ("values", number), f"needs one entry for each of the {len(self.keys)} keys."
                )
        return self


class Sweep(Table):
    """Every combination of the axes' points, each with every replicate."""

    axes: dict[str, Axis] = table("The axes, each under a name of your choosing.", dict)
    replicates: int = key("Runs of each combination, with other random numbers.", 1, ge=1, le=limits.MEMBERS)
    draws: Draws | None = key("Gives each replicate its own parameters.", None)
    use_steady: bool = key("Take a member's summary from its equilibrium where that is stable.", False)
    signals: bool = key("Whether members keep their signals of density dependence.", False)

    @property
    def sizes(self) -> dict[str, int]:
        """The leading dimensions of the result, in order."""
        sizes = {name: axis.size for name, axis in self.axes.items()}
        return sizes | ({"replicate": self.replicates} if self.replicates > 1 or not sizes else {})

    @property
    def count(self) -> int:
        return math.prod(self.sizes.values())

    @model_validator(mode="after")
    def _usable(self) -> "Sweep":
        owners: dict[str, str] = {}
        for name, axis in self.axes.items():
            if _TAKEN.fullmatch(name):
                raise BrokenRule(
                    ("axes", name), f"cannot name an axis, because results use it. Try {name}_value."
                )
            if not re.fullmatch(r"[^\W\d][\w-]{0,63}", name):
                raise BrokenRule(
                    ("axes", name), "cannot name an axis. Use another word, of letters, _ and -."
                )
            for dotted in axis.keys:
                if owners.setdefault(dotted, name) != name:
                    raise BrokenRule(("axes", name), f"sets {dotted}, as {owners[dotted]} does. Drop one.")
        if self.draws and self.draws.values:
            self._require_usable_draws(self.draws, owners)
        if len(self.axes) > limits.AXES:
            raise BrokenRule(
                "axes", f"has {len(self.axes)} axes; the limit is {limits.AXES}. Link some keys."
            )
        limits.require("axes", self.count, limits.MEMBERS, "members", "Use fewer points or replicates.")
        return self

    def _require_usable_draws(self, draws: Draws, owners: dict[str, str]) -> None:
        if self.replicates > len(draws.values):
            raise BrokenRule(
                "replicates",
                f"is more than the {len(draws.values)} draws. Lower it, or set sweep.draws.result again.",
            )
        swept = {split_key(text): name for text, name in owners.items() if is_dotted(text)}
        for text in draws.keys:
            for place in (place for place in swept if split_key(text)[: len(place)] == place):
                raise BrokenRule(
                    ("axes", swept[place]), f"would replace {text}, which the draws set. Sweep another key."
                )


class Ramp(Table):
    """After the run, each species in turn gets a slowly rising mortality until it dies out."""

    species: list[Name] | None = key("Which; without it, all that survive the run.", None, min_length=1)
    rate: Positive = key("Yearly rise of the added mortality.", 0.02)
    relative_to: Name | None = key("A mortality term whose rate at maturity multiplies `rate`.", None)
    max_years: int = key("A ramp that has not ended by then is stopped, and says so.", 3000, ge=2, le=100_000)
    end_below: float = key("It ends when the stock is this share of its largest.", 1e-8, gt=0, lt=1)
