"""Maturity, the allocation of energy to eggs, and limits on their number."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from sizespec_cli.scenario.base import MassSigmoid, NonNegative, Positive, Problem, Table, key


class MassMaturity(MassSigmoid):
    """`Ω = 1 / (1 + (w / w50)^−steepness)`."""

    type: Literal["mass"]


class LengthMaturity(Table):
    """`Ω = 1 / (1 + exp(−slope (L − l50)))`."""

    type: Literal["length"]
    l50: Positive = key("Length at which half are mature, cm.", le=1e5)
    slope: Positive = key("Slope of the logit, per cm.", le=1e4)


Maturity = Annotated[MassMaturity | LengthMaturity, Field(discriminator="type")]


class BevertonHoltLimit(Table):
    """`R / (1 + R / maximum)` of the `R` eggs laid per year hatch."""

    type: Literal["beverton-holt"]
    maximum: Positive = key("The most that can hatch per year.", ge=1e-100)


class RickerLimit(Table):
    """`R exp(−b R)` hatch."""

    type: Literal["ricker"]
    b: NonNegative = key("Per egg and year.")


class ShepherdLimit(Table):
    """`R / (1 + (b R)^c)` hatch."""

    type: Literal["shepherd"]
    b: NonNegative = key("Per egg and year.")
    c: Positive = key("The exponent.", le=100)


class EggDensityLimit(Table):
    """`R exp(−u(w_egg) / density)` hatch. Solved implicitly, so it is stable at any `dt`."""

    type: Literal["egg-density"]
    density: Positive = key("The egg density, per unit ln w, at which 1/e hatch.", ge=1e-100)


EggLimit = Annotated[
    BevertonHoltLimit | RickerLimit | ShepherdLimit | EggDensityLimit, Field(discriminator="type")
]


class Reproduction(Table):
    """The share `ψ = Ω (1 − activity_share) / ((w / w_inf)^−exponent − activity_share)` of energy goes to eggs.

    From `w_inf` on, `ψ` is 1.
    """

    efficiency: NonNegative = key("Egg mass per energy spent, with the sex ratio included; ε.")
    exponent: float = key("How fast the allocation rises with mass.", 0.25, ge=0, le=20)
    activity_share: float = key("ε_a. At 0 the allocation is `Ω (w / w_inf)^exponent`.", 0.0, ge=0, lt=1)
    limit: EggLimit | None = key("A density-dependent limit on the eggs that hatch.", None)

    @model_validator(mode="after")
    def _allocation_rises(self) -> "Reproduction":
        if self.activity_share > 0 and self.exponent == 0:
            raise Problem("activity_share", "has no effect while exponent = 0. Raise the exponent.")
        return self
