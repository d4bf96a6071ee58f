"""Time, the size grid, events, and the state that a run starts from."""

from typing import Literal

from pydantic import model_validator

from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import (
    BrokenRule,
    Mass,
    Moment,
    Name,
    NonNegative,
    Positive,
    Table,
    key,
    table,
)


class Settle(Table):
    """Stop once every species has been steady or collapsed for a while, and nothing is left to happen."""

    years: int = key("For how long.", 10, ge=1, le=limits.YEARS)
    tolerance: Positive = key("Largest relative range of biomass that counts as steady.", 1e-5, le=1e-3)


class Time(Table):
    """The span of the run and its steps, in years."""

    years: Positive = key("How long to run.", ge=1e-6, le=limits.YEARS)
    start: Moment = key("The time at the start, such as a calendar year.", 0.0)
    spin_up: int | None = key(
        "Years before the start, not recorded, in which the first year's forcing is repeated.",
        None,
        ge=0,
        le=limits.YEARS,
    )
    dt: Positive | None = key("The longest step; without it, steps are chosen to meet `tolerance`.", None)
    tolerance: float = key("Largest relative error of a chosen step.", 1e-4, ge=1e-9, le=0.1)
    save_every: Positive = key("Interval between saved states. The start and end are saved.", 0.1, ge=1e-6)
    settle: Settle | None = key("Allows the run to stop early.", None)


class Grid(Table):
    """The size classes, and how fish move through them."""

    dx: float = key("Width of a class in ln w.", 0.1, gt=0, le=2)
    scheme: Literal["second-order", "upwind"] = key("The numerical scheme.", "second-order")
    quadrature: Literal["centred", "mizer"] = key(
        "For `upwind`: whether a class is centred on its mass, or starts at it as in mizer.", "centred"
    )
    least_predation: Positive | None = key(
        "A predator's predation below this rate, before `interaction` applies, counts as none. mizer uses 1e-18.",
        None,
        le=1e-6,
    )


class Event(Table):
    """A sudden change."""

    at: Moment = key("When, years.")
    scale_fish: NonNegative = key("Multiplies the numbers of fish.", 1.0)
    species: list[Name] | None = key("Of these species; without it, of all.", None)
    scale_resource: NonNegative = key("Multiplies every resource that is not fixed.", 1.0)


class SavedSpecies(Table):
    """One species' part of a saved state."""

    w: list[Mass] = key("Rising masses of its classes, g.", min_length=2)
    numbers: list[NonNegative] = key("The fish in each.")
    resource: list[NonNegative] = table(
        "Its resource's spectrum at `resource_w`, where there is one `[resource]`.", list
    )


class Start(Table):
    """A state to start from, in place of `initial`. Species that it lacks keep their `initial`."""

    result: str | None = key("A result, relative to the scenario. Its last state fills the other keys.", None)
    resource_w: list[Mass] = table("Rising masses of the resource's classes, g.", list)
    species: dict[Name, SavedSpecies] = table("The state of each species.", dict)
    resources: dict[Name, list[NonNegative]] | None = key(
        "The spectrum of each of `[resources]` at `resource_w`.", None
    )

    @model_validator(mode="after")
    def _well_formed(self) -> "Start":
        if self.result is None and not self.species:
            raise BrokenRule("result", "is missing. Name the result to start from.")
        for name, saved in self.species.items():
            rising = saved.w == sorted(set(saved.w)) and self.resource_w == sorted(set(self.resource_w))
            if (
                not rising
                or len(saved.numbers) != len(saved.w)
                or len(saved.resource) not in (0, len(self.resource_w))
            ):
                raise BrokenRule(("species", name), "needs rising masses, and one number for each of them.")
        for name, spectrum in (self.resources or {}).items():
            if len(spectrum) != len(self.resource_w):
                raise BrokenRule(("resources", name), "needs one number for each of resource_w.")
        return self
