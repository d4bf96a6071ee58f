"""Functions of size: power laws, sigmoids and tables."""

import math
from bisect import bisect
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Discriminator, Tag, model_validator

from sizespec_cli.scenario.base import BrokenRule, Exponent, Length, Mass, NonNegative, Positive, Table, key
from sizespec_cli.scenario.lengths import Sized


class PowerLaw(Table):
    """`value (w / at)^exponent`."""

    value: NonNegative = key("The value at the mass `at`.")
    exponent: Exponent = key("The exponent.")
    at: Mass = key("The reference mass, g.", 1.0)


class MassSigmoid(Sized):
    """`1 / (1 + (w / w50)^−steepness)`."""

    MASSES: ClassVar = {"l50": "w50"}

    w50: Mass | None = key("Mass at one half, g.", None)
    l50: Length | None = key("Length at one half, cm, in place of `w50`.", None)
    fraction: Positive | None = key("`w50` as a fraction of `w_inf`, in place of it.", None, le=1e3)
    steepness: Positive = key("The exponent of the sigmoid.", 10.0, le=1e4)

    @model_validator(mode="after")
    def _midpoint_given(self) -> "MassSigmoid":
        self.require_size("w50", "fraction")
        return self

    def midpoint(self, w_inf: float) -> float:
        return self.w50 or (self.fraction or 1.0) * w_inf


def require_rising(name: str, points: list[float], values: list[Any], what: str = "values") -> None:
    if len(values) != len(points):
        raise BrokenRule(what, f"has {len(values)} entries for the {len(points)} of {name}. Match them.")
    for earlier, later in pairwise(points):
        if later <= earlier:
            raise BrokenRule(name, f"has {later:g} after {earlier:g}. Sort them and drop repeats.")


class SizeTable(Sized):
    """Values at some sizes. Between two of them a rate follows a power law, and a share is linear in ln w.

    Beyond the ends the nearest value holds, except that a starting spectrum is empty there. In place of `w` and
    `values`, write `file` (a CSV file or workbook, relative to the scenario) and `column`. The sizes are the
    column `w`, `mass` or `length`, and empty cells are skipped. Without `column`, the values are the only other
    one, or the one named like the species or resource. Give `sheet` or `encoding` if the file needs it.
    """

    MASSES: ClassVar = {"length": "w"}

    w: list[Mass] = key("Increasing masses, g.", None, min_length=2)
    length: list[Length] | None = key("Increasing lengths, cm, in place of `w`.", None, min_length=2)
    values: list[NonNegative] = key("One value for each size.")
    scale: NonNegative = key("Multiplies all the values.", 1.0)

    @model_validator(mode="after")
    def _well_formed(self) -> "SizeTable":
        self.require_size("w")
        require_rising("length" if self.length else "w", self.length or self.w, self.values)
        return self

    def __hash__(self) -> int:
        return hash((*self.values, self.scale))

    def require_shares(self, *place: str) -> None:
        if (most := self.scale * max(self.values)) > 1 + 1e-9:
            raise BrokenRule(
                (*place, "values"), f"rises to {most:g}. Give shares from 0 to 1, not percentages."
            )

    def share_at(self, w: float) -> float:
        """As `model.functions.share_of` gives it for arrays; checking a scenario must not need NumPy."""
        above = min(max(bisect(self.w, w), 1), len(self.w) - 1)
        way = min(max(math.log(w / self.w[above - 1]) / math.log(self.w[above] / self.w[above - 1]), 0), 1)
        return self.scale * (self.values[above - 1] + way * (self.values[above] - self.values[above - 1]))

    def reaches(self, level: float) -> float | None:
        """The first mass at which a share reaches this level, if it does."""
        shares = [self.scale * value for value in self.values]
        place = next((n for n, share in enumerate(shares) if share >= level), None)
        if not place:
            return None if place is None else self.w[0]
        way = (level - shares[place - 1]) / (shares[place] - shares[place - 1])
        return float(self.w[place - 1] * (self.w[place] / self.w[place - 1]) ** way)


class TypedSizeTable(SizeTable):
    """A size table, where the other choices have a `type`."""

    type: Literal["table"]


class SignedSizeTable(SizeTable):
    """A size table whose values may be negative, as some calibrations leave them. That draws a warning."""

    values: list[float] = key("One value for each size.")


class StartingTable(SizeTable):
    """A size table of the fish at the start, per unit ln w. `calibrate` writes one."""

    full_grown: NonNegative = key("Further fish that have stopped growing. `scale` multiplies them too.", 0.0)


def kind_of_function(value: Any) -> str:
    keys = value if isinstance(value, dict) else getattr(value, "__dict__", ())
    if "values" in keys or "w" in keys or "length" in keys:
        return "(size table)"
    return "(target)" if "feeding_level" in keys else "(power law)"


TaggedLaw = Annotated[PowerLaw, Tag("(power law)")]
TaggedTable = Annotated[SizeTable, Tag("(size table)")]
_LAW_OR_TABLE = Discriminator(lambda value: kind_of_function(value).replace("target", "power law"))
SizeFunction = Annotated[TaggedLaw | TaggedTable, _LAW_OR_TABLE]
StartingFunction = Annotated[TaggedLaw | Annotated[StartingTable, Tag("(size table)")], _LAW_OR_TABLE]
SignedSizeFunction = Annotated[TaggedLaw | Annotated[SignedSizeTable, Tag("(size table)")], _LAW_OR_TABLE]


def least(function: PowerLaw | SizeTable) -> float:
    """Zero if the function is zero anywhere."""
    return function.value if isinstance(function, PowerLaw) else function.scale * min(function.values)


def greatest(function: PowerLaw | SizeTable) -> float:
    """Zero if the function is zero everywhere."""
    return function.value if isinstance(function, PowerLaw) else function.scale * max(function.values)
