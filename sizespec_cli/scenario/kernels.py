"""Feeding kernels: which prey sizes a fish eats. Ratios are predator mass over prey mass."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from sizespec_cli.scenario.base import (
    Exponent,
    Mass,
    NonNegative,
    Positive,
    Table,
    key,
)
from sizespec_cli.scenario.functions import (
    require_rising,
)

Ratio = Annotated[float, Field(ge=1, le=1e30)]


class BoxKernel(Table):
    """The same preference for all ratios from `min_ratio` to `max_ratio`."""

    type: Literal["box"]
    min_ratio: Ratio = key("Smallest ratio eaten.")
    max_ratio: Ratio = key("Largest ratio eaten.")
    height: Positive | None = key("The preference; without it, `1 / ln(max_ratio / min_ratio)`.", None)

    @model_validator(mode="after")
    def _ordered(self) -> "BoxKernel":
        self.require_order("min_ratio", "max_ratio")
        return self


class LognormalKernel(Table):
    """`exp(−ln²(w / (ratio w′)) / (2 width²))` for prey `w′` smaller than the predator."""

    type: Literal["lognormal"]
    ratio: Positive = key("Preferred ratio, β.", le=1e30)
    width: float = key("Standard deviation of the log ratio, σ.", ge=0.01, le=100)
    max_ratio: Ratio | None = key("Prey at larger ratios are not eaten.", None)


class PowerLawKernel(Table):
    """`ratio^exponent`, cut off at both ends by sigmoids."""

    type: Literal["power-law"]
    exponent: Exponent = key("The exponent of the ratio.")
    min_ratio: Positive = key("Ratio at which the lower cut-off is one half.", le=1e30)
    min_steepness: Positive = key("Steepness of the lower cut-off.", le=1e4)
    max_ratio: Positive = key("Ratio at which the upper cut-off is one half.", le=1e30)
    max_steepness: Positive = key("Steepness of the upper cut-off.", le=1e4)

    @model_validator(mode="after")
    def _ordered(self) -> "PowerLawKernel":
        self.require_order("min_ratio", "max_ratio")
        return self


class WideningKernel(Table):
    """A Gaussian in `ln w′` that spans six standard deviations from `smallest_prey` to `w / min_ratio`.

    It is cut at both ends and integrates to 1.
    """

    type: Literal["widening"]
    smallest_prey: Mass = key("Smallest prey of fish of every size, g.")
    min_ratio: Ratio = key("Smallest ratio eaten.", 10.0)


class TableKernel(Table):
    """Preferences at some ratios, with a power law between two of them and none beyond the ends.

    In place of `ratio` and `values`, write `file` and `column` as for a size table, with a column `ratio`.
    """

    type: Literal["table"]
    ratio: list[Ratio] = key("Increasing ratios.", min_length=2)
    values: list[NonNegative] = key("The preference at each.")

    @model_validator(mode="after")
    def _well_formed(self) -> "TableKernel":
        require_rising("ratio", self.ratio, self.values)
        return self

    def __hash__(self) -> int:
        return hash((*self.ratio, *self.values))


RatioKernel = BoxKernel | LognormalKernel | PowerLawKernel | TableKernel
Kernel = Annotated[RatioKernel | WideningKernel, Field(discriminator="type")]
