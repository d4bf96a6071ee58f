"""Many runs from one scenario: sweeps over keys, and ramps of mortality."""

import math
import re
from typing import Any, Literal

from pydantic import model_validator

from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import Name, Positive, Problem, Table, key, table

# An axis becomes a dimension at the root of the result, beside these.
_TAKEN = re.compile(
    "time|species|w|year|gear|cause|age|replicate|birth_time|size|mode|at|series|summary|members|yield|signals"
    "|stock_recruitment|traits|steady|crossings|regulation|parcels?"
)


class Range(Table):
    """Evenly spaced values, both ends included."""

    start: float = key("The first value.")
    stop: float = key("The last value.")
    count: int = key("How many.", ge=2, le=limits.MEMBERS)
    spacing: Literal["linear", "log"] = key("Even differences, or even ratios.", "linear")

    @model_validator(mode="after")
    def _usable(self) -> "Range":
        if self.start == self.stop:
            raise Problem("stop", "equals start. Change one of them.")
        if self.spacing == "log" and min(self.start, self.stop) <= 0:
            raise Problem("spacing", "needs a positive start and stop. Raise them, or use linear spacing.")
        return self

    def value(self, index: int) -> float:
        share = index / (self.count - 1)
        if self.spacing == "log":
            exact = self.start ** (1 - share) * self.stop**share
        else:
            exact = self.start * (1 - share) + self.stop * share
        rounded = float(f"{exact:.14g}")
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
        firsts = [self.point(index)[0] for index in range(self.size)]
        if self.labels is None and all(type(value) in (int, float) for value in firsts):
            return [float(value) for value in firsts]
        return self.labels or [str(value) for value in firsts]

    @model_validator(mode="after")
    def _well_formed(self) -> "Axis":
        self.require_one("values", "range")
        for index, value in enumerate(self.values or ()):
            if self._is_linked(value) and len(value) != len(self.keys):
                raise Problem(("values", index), f"needs one entry for each of the {len(self.keys)} keys.")
        if self.labels is not None and len(self.labels) != self.size:
            raise Problem("labels", f"has {len(self.labels)} entries for {self.size} points. Match them.")
        return self


class Sweep(Table):
    """Every combination of the axes' points, each with every replicate."""

    axes: dict[str, Axis] = table("The axes, each under a name of your choosing.", dict)
    replicates: int = key("Runs of each combination, with other random numbers.", 1, ge=1, le=limits.MEMBERS)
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
            if _TAKEN.fullmatch(name) or not re.fullmatch(r"[^\W\d][\w-]{0,63}", name):
                raise Problem(("axes", name), "cannot name an axis. Use another word, of letters, _ and -.")
            for dotted in axis.keys:
                if owners.setdefault(dotted, name) != name:
                    raise Problem(("axes", name), f"sets {dotted}, as {owners[dotted]} does. Drop one.")
        if len(self.axes) > limits.AXES:
            raise Problem("axes", f"has {len(self.axes)} axes; the limit is {limits.AXES}. Link some keys.")
        limits.require("axes", self.count, limits.MEMBERS, "members", "Use fewer points or replicates.")
        return self


class Ramp(Table):
    """After the run, each species in turn gets a slowly rising mortality until it dies out."""

    species: list[Name] | None = key("Which; without it, all that survive the run.", None, min_length=1)
    rate: Positive = key("Yearly rise of the added mortality.", 0.02)
    relative_to: Name | None = key("A mortality term whose rate at maturity multiplies `rate`.", None)
    max_years: int = key("A ramp that has not ended by then is stopped, and says so.", 3000, ge=2, le=100_000)
    end_below: float = key("It ends when the stock is this share of its largest.", 1e-8, gt=0, lt=1)
