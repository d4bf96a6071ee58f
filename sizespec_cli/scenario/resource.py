"""The resource spectrum, and what drives it."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from sizespec_cli.scenario.base import Mass, Moment, Positive, PowerLaw, Problem, Table, key, table
from sizespec_cli.scenario.series import Series


class _Noise(Table):
    since: Moment | None = key("The time at which its path begins; without it, `time.start`.", None)


class WhiteNoise(_Noise):
    """The capacity gets a new factor at intervals, log-uniform from `1 / factor` to `factor`."""

    type: Literal["white"]
    factor: float = key("The largest factor.", 2.0, ge=1, le=1e6)
    every: Positive = key("The interval, years.", 0.5, ge=1e-6)


class RedNoise(_Noise):
    """The capacity's factor is `exp(X)`, with `X` an Ornstein-Uhlenbeck process. Its path ignores `dt`."""

    type: Literal["red"]
    rate: Positive = key("Rate of return to zero, per year.", 0.5)
    sd: float = key("Stationary standard deviation of `X`.", 0.316, ge=0, le=10)
    every: Positive = key("`X` is sampled exactly at this interval, and held between; years.", 0.02, ge=1e-6)


Noise = Annotated[WhiteNoise | RedNoise, Field(discriminator="type")]


class Schedule(Table):
    """Series that take the place of the capacity's level and slope as the run goes on.

    The fish do not change with them: `search.feeding_level` and a missing `initial` still refer to `capacity`.
    """

    value: Series | None = key("In place of `capacity.value`.", None)
    exponent: Series | None = key("In place of `capacity.exponent`.", None)

    @model_validator(mode="after")
    def _in_range(self) -> "Schedule":
        if self.value and min(self.value.values) <= 0:
            raise Problem("value", f"falls to {min(self.value.values):g}. Keep it positive.")
        if self.exponent and max(map(abs, self.exponent.values)) > 20:
            raise Problem("exponent", "leaves the range from -20 to 20. Check the column.")
        return self


class Resource(Table):
    """Plankton and other food that is not modelled as fish. It starts at its capacity."""

    dynamics: Literal["semichemostat", "logistic", "fixed"] = key(
        "`r (K − u) − μ u`, or `r u (1 − u / K) + immigration − μ u`, or always `K`.", "semichemostat"
    )
    w_min: Mass = key("Smallest mass, g.")
    w_max: Mass = key("Largest mass, g.")
    capacity: PowerLaw = key("K, in numbers per unit ln w.")
    turnover: PowerLaw | None = key("r, per year.", None)
    immigration: PowerLaw | None = key("Numbers per unit ln w and year; logistic only.", None)
    per_species: bool = key("Whether each species grazes a resource of its own.", False)
    noise: Noise | None = key("Random factors on the capacity.", None)
    schedule: Schedule = table("Planned changes to the capacity.", Schedule)

    @model_validator(mode="after")
    def _complete(self) -> "Resource":
        self.require_order("w_min", "w_max")
        if self.capacity.value == 0:
            raise Problem(("capacity", "value"), "leaves no food. Make it positive.")
        if self.dynamics != "fixed" and self.turnover is None:
            raise Problem(
                "turnover",
                f'is missing, and a {self.dynamics} resource needs it. Add it, or set dynamics = "fixed".',
            )
        return self
