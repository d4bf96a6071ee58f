"""Maturity, the allocation of energy to eggs, and limits on their number."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from sizespec_cli.scenario.base import BrokenRule, Length, NonNegative, Positive, Table, key
from sizespec_cli.scenario.functions import (
    MassSigmoid,
    SizeTable,
    TypedSizeTable,
)


class MassMaturity(MassSigmoid):
    """`Ω = 1 / (1 + (w / w50)^−steepness)`."""

    type: Literal["mass"]


class LengthMaturity(Table):
    """`Ω = 1 / (1 + exp(−slope (L − l50)))`."""

    type: Literal["length"]
    l50: Length = key("Length at which half are mature, cm.")
    slope: Positive = key("Slope of the logit, per cm.", le=1e4)


Maturity = Annotated[MassMaturity | LengthMaturity | TypedSizeTable, Field(discriminator="type")]


class _Limit(Table):
    allee: Positive | None = key(
        "An Allee effect: of `R` eggs a year, only `R² / (R + allee)` are viable.", None
    )


class BevertonHoltLimit(_Limit):
    """`R / (1 + R / maximum)` of the `R` eggs laid per year hatch."""

    type: Literal["beverton-holt"]
    maximum: Positive = key("The most that can hatch per year.", ge=1e-100)


class RickerLimit(_Limit):
    """`R exp(−b R)` hatch."""

    type: Literal["ricker"]
    b: NonNegative = key("Per egg and year.")


class ShepherdLimit(_Limit):
    """`R / (1 + (b R)^c)` hatch."""

    type: Literal["shepherd"]
    b: NonNegative = key("Per egg and year.")
    c: Positive = key("The exponent.", le=100)


class EggDensityLimit(_Limit):
    """`R exp(−u(w_egg) / density)` hatch. Solved implicitly, so it is stable at any `dt`."""

    type: Literal["egg-density"]
    density: Positive = key("The egg density, per unit ln w, at which 1/e hatch.", ge=1e-100)


class ConstantRecruits(Table):
    """The same number hatch every year, whatever the stock."""

    type: Literal["constant"]
    recruits: NonNegative = key("Per year.")


EggLimit = Annotated[
    BevertonHoltLimit | RickerLimit | ShepherdLimit | EggDensityLimit | ConstantRecruits,
    Field(discriminator="type"),
]


class Reproduction(Table):
    """The share `ψ = Ω (1 − activity_share) / ((w / w_inf)^−exponent − activity_share)` of energy goes to eggs.

    From `w_inf` on, `ψ` is 1.
    """

    efficiency: NonNegative = key("Egg mass per energy spent, with the sex ratio included; ε.")
    exponent: float = key("How fast the allocation rises with mass.", 0.25, ge=0, le=20)
    activity_share: float = key("ε_a. At 0 the allocation is `Ω (w / w_inf)^exponent`.", 0.0, ge=0, lt=1)
    allocation: SizeTable | None = key("ψ itself, in place of that rule.", None)
    limit: EggLimit | None = key("A density-dependent limit on the eggs that hatch.", None)

    @model_validator(mode="after")
    def _allocation_rises(self) -> "Reproduction":
        if self.allocation:
            self.allocation.require_shares("allocation")
        if self.activity_share > 0 and self.exponent == 0:
            raise BrokenRule("activity_share", "has no effect while exponent = 0. Raise the exponent.")
        return self
