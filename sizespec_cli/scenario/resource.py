"""The resource spectrum, and what drives it."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from sizespec_cli.scenario.base import (
    BrokenRule,
    Mass,
    Moment,
    NonNegative,
    Positive,
    Table,
    key,
    table,
)
from sizespec_cli.scenario.functions import (
    PowerLaw,
    SizeFunction,
    SizeTable,
    greatest,
    require_rising,
)
from sizespec_cli.scenario.series import Series, require_times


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


class Spectra(Table):
    """Numbers per unit ln w by time and size. Each time's spectrum holds until the next, and is read as a size table.

    In place of `times`, `w` and `values`, write `file`: a table with a row for each time and masses in g as its
    headers, or one with the columns `time`, `w` and `value`.
    """

    times: list[Moment] = key("Increasing times, years.", min_length=1)
    w: list[Mass] = key("Increasing masses, g.", min_length=2)
    values: list[list[NonNegative]] = key("For each time, a value for each mass.")
    repeat_every: float | None = key("Period after which they start again, years.", None, ge=1e-6)

    @model_validator(mode="after")
    def _well_formed(self) -> "Spectra":
        require_times(self.times, self.values, self.repeat_every)
        require_rising("w", self.w, self.values[0])
        for number, row in enumerate(self.values):
            if len(row) != len(self.w):
                raise BrokenRule(
                    ("values", number), f"has {len(row)} entries for {len(self.w)} masses. Match them."
                )
        return self

    @property
    def rows(self) -> Series:
        """The number of the spectrum that holds, through time."""
        numbers = [float(number) for number in range(len(self.times))]
        return Series.model_construct(times=self.times, values=numbers, repeat_every=self.repeat_every)

    def spectrum(self, number: int) -> SizeTable:
        return SizeTable.model_construct(w=self.w, values=self.values[number])


class Schedule(Table):
    """Series that take the place of the capacity's level and slope as the run goes on.

    The fish do not change with them: `search.feeding_level` and a missing `initial` still refer to `capacity`.
    """

    value: Series | None = key("In place of `capacity.value`.", None)
    exponent: Series | None = key("In place of `capacity.exponent`.", None)
    spectrum: Spectra | None = key("In place of the whole capacity. It prescribes a `fixed` resource.", None)

    @model_validator(mode="after")
    def _in_range(self) -> "Schedule":
        if self.spectrum and (self.value or self.exponent):
            raise BrokenRule("spectrum", "cannot stand beside value or exponent. Remove one.")
        if self.value and min(self.value.values) <= 0:
            raise BrokenRule("value", f"falls to {min(self.value.values):g}. Keep it positive.")
        if self.exponent and max(map(abs, self.exponent.values)) > 20:
            raise BrokenRule("exponent", "leaves the range from -20 to 20. Check the column.")
        return self


class Resource(Table):
    """Plankton and other food that is not modelled as fish."""

    dynamics: Literal["semichemostat", "logistic", "fixed"] = key(
        "`r (K − u) − μ u`, or `r u (1 − u / K) + immigration − μ u`, or always `K`.", "semichemostat"
    )
    w_min: Mass = key("Smallest mass, g.")
    w_max: Mass = key("Largest mass, g.")
    trophic_level: float | None = key(
        "For the fishes' trophic levels in a result; without it, 2.", None, ge=1, le=6
    )
    capacity: SizeFunction | None = key(
        "K, in numbers per unit ln w. Needed unless `schedule.spectrum` gives it.", None
    )
    turnover: SizeFunction | None = key("r, per year.", None)
    immigration: SizeFunction | None = key("Numbers per unit ln w and year; logistic only.", None)
    initial: SizeFunction | None = key("Spectrum at the start; without it, the capacity.", None)
    per_species: bool = key("Whether each species grazes a resource of its own.", False)
    noise: Noise | None = key("Random factors on the capacity.", None)
    schedule: Schedule = table("Planned changes to the capacity.", Schedule)

    @property
    def usual_capacity(self) -> PowerLaw | SizeTable:
        """The capacity that the fish's defaults refer to: `capacity`, or else the first of the spectra."""
        if self.capacity is None:
            assert self.schedule.spectrum is not None
            return self.schedule.spectrum.spectrum(0)
        return self.capacity

    def series(self) -> dict[str, Series]:
        """What its schedule holds, by key."""
        spectra = self.schedule.spectrum
        parts = {
            "value": self.schedule.value,
            "exponent": self.schedule.exponent,
            "spectrum": spectra and spectra.rows,
        }
        return {name: series for name, series in parts.items() if series}

    @model_validator(mode="after")
    def _complete(self) -> "Resource":
        self.require_order("w_min", "w_max")
        if self.capacity is None and self.schedule.spectrum is None:
            raise BrokenRule("capacity", "is missing. Add it, such as { value = 1e11, exponent = -1.05 }.")
        if self.capacity and greatest(self.capacity) == 0:
            size = "value" if isinstance(self.capacity, PowerLaw) else "values"
            raise BrokenRule(("capacity", size), "leaves no food. Make it positive.")
        if not isinstance(self.capacity, PowerLaw) and (self.schedule.value or self.schedule.exponent):
            raise BrokenRule(
                "schedule", "changes a power law, and capacity is none. Use [forcing] for a factor on it."
            )
        for name, value in self:
            if isinstance(value, SizeTable) and value.length:
                raise BrokenRule((name, "length"), "cannot be used: a resource has no lengths. Give w, in g.")
        if self.dynamics != "fixed" and self.turnover is None:
            raise BrokenRule(
                "turnover",
                f'is missing, and a {self.dynamics} resource needs it. Add it, or set dynamics = "fixed".',
            )
        return self
