"""Named mortality terms, all per year."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, model_validator

from sizespec_cli.scenario.base import (
    BrokenRule,
    Exponent,
    Length,
    Mass,
    Moment,
    NonNegative,
    Positive,
    Table,
    key,
)
from sizespec_cli.scenario.functions import (
    MassSigmoid,
    PowerLaw,
    SignedSizeTable,
)
from sizespec_cli.scenario.lengths import Sized

# Causes of death that the model itself names.
EMERGENT_CAUSES = ("cannibalism", "predation", "fishing")


class ConstantMortality(Table):
    """The same at all sizes."""

    type: Literal["constant"]
    rate: NonNegative = key("The rate.")


class PowerLawMortality(PowerLaw):
    """`value (w / at)^exponent`."""

    type: Literal["power-law"]
    of: Literal["w", "w_inf"] = key("With `w_inf`, the species' asymptotic mass stands for `w`.", "w")


class SigmoidMortality(MassSigmoid):
    """`rate / (1 + (w / w50)^steepness)`: high for the small."""

    type: Literal["sigmoid"]
    rate: NonNegative = key("The rate of the smallest fish.")


class UShapedMortality(PowerLaw, Sized):
    """`value (w / at)^exponent` up to `w_turn`, and from there another power law."""

    MASSES: ClassVar = {"l_turn": "w_turn"}

    type: Literal["u-shaped"]
    w_turn: Mass = key("Mass at the turn, g.", None)
    l_turn: Length | None = key("Length at the turn, cm, in place of `w_turn`.", None)
    rise: Exponent | None = key("The exponent above the turn.", None)
    final_rate: Positive | None = key("The rate reached at `w_inf`, in place of `rise`.", None)

    @model_validator(mode="after")
    def _rise_given(self) -> "UShapedMortality":
        self.require_size("w_turn")
        self.require_one("rise", "final_rate")
        if self.final_rate is not None and self.value == 0:
            raise BrokenRule("value", "cannot rise from zero to final_rate. Make it positive.")
        return self


class StarvationMortality(Table):
    """`max(−e, 0) / (reserve w)`, where `e` is the net energy."""

    type: Literal["starvation"]
    reserve: Positive = key("The share of the body that can be burnt.", 0.1, ge=1e-9)


class RisingMortality(Table):
    """The same at all sizes, and growing from zero in proportion to time."""

    type: Literal["rising"]
    per_year: NonNegative = key("The yearly increase in the rate.")
    since: Moment | None = key("The time at which it is zero; without it, `time.start`.", None)


class TableMortality(SignedSizeTable):
    """Rates by size."""

    type: Literal["table"]


Mortality = Annotated[
    ConstantMortality
    | PowerLawMortality
    | SigmoidMortality
    | UShapedMortality
    | StarvationMortality
    | RisingMortality
    | TableMortality,
    Field(discriminator="type"),
]
