"""Habitats with their temperatures, and how a species' rates respond."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag, model_validator

from sizespec_cli.scenario.base import BrokenRule, Name, NonNegative, Positive, Share, Table, key, table
from sizespec_cli.scenario.functions import SizeTable
from sizespec_cli.scenario.quantities import Measure
from sizespec_cli.scenario.series import Series, number_or_table

_COLDEST, _WARMEST = -50, 100
Celsius = Annotated[float, Field(ge=_COLDEST, le=_WARMEST)]
_Number, _Table, _Either = Tag("(number)"), Tag("(table)"), Discriminator(number_or_table)


class Habitat(Table):
    """A place with a temperature of its own, such as a depth layer. It does not keep predators from prey."""

    temperature: Annotated[
        Annotated[Annotated[Celsius, _Number] | Annotated[Series, _Table], _Either], Measure.TEMPERATURE
    ] = key("A number or a series, °C.")

    @model_validator(mode="after")
    def _in_celsius(self) -> "Habitat":
        for value in self.temperature.values if isinstance(self.temperature, Series) else ():
            if not _COLDEST <= value <= _WARMEST:
                raise BrokenRule(
                    "temperature", f"reaches {value:g}. Give it in °C, without codes for missing values."
                )
        return self


class Q10Response(Table):
    """`q10^((T − reference) / 10)`."""

    type: Literal["q10"]
    q10: Positive = key("The factor for 10 °C of warming.", ge=1e-3, le=1e3)


class ArrheniusResponse(Table):
    """`exp(energy / k × (1 / reference − 1 / T))`, in kelvin and with Boltzmann's `k`."""

    type: Literal["arrhenius"]
    energy: float = key("The activation energy, eV.", 0.63, ge=-5, le=5)


class ThermizerResponse(Table):
    """The curves of the R package therMizer, `(curve − offset) / scale`, which are 0 outside the `limits`.

    For `search`, the curve is `(T + 273) (T − lower) √(upper − T)`, scaled to a peak of 1. For `metabolism`, it
    is Arrhenius' for 0.63 eV, scaled to rise from 0 to 1 between the limits. Neither uses `reference`.
    """

    type: Literal["thermizer"]
    scale: Positive | None = key("Without it, derived from the limits.", None)
    offset: float | None = key("Likewise.", None)


Response = Annotated[Q10Response | ArrheniusResponse | ThermizerResponse, Field(discriminator="type")]


class Temperature(Table):
    """Where a species lives, and the factors by which temperature multiplies its rates.

    A fish's factor is the mean over the habitats, weighted by the time that it spends in each.
    """

    habitats: dict[Name, Annotated[Annotated[Share, _Number] | Annotated[SizeTable, _Table], _Either]] = (
        table(
            "The share of its time in each habitat, as a number or by size; without it, the same in all.",
            dict,
        )
    )
    exposure: dict[Name, NonNegative] = table(
        "A further weight on a habitat's factors, as in therMizer; else 1.", dict
    )
    reference: (
        Annotated[Annotated[Celsius, _Number] | Annotated[dict[Name, Celsius], _Table], _Either] | None
    ) = key(
        "The temperature at which the species' rates hold as written, °C: one number, or a table by habitat.",
        None,
    )
    limits: Annotated[list[Celsius], Field(min_length=2, max_length=2)] | None = key(
        "The `[lowest, highest]` temperatures that it tolerates, °C. Outside them a run warns.", None
    )
    search: Response | None = key(
        "The response of the search rate, and of food from outside the model.", None
    )
    max_intake: Response | None = key("That of the maximum intake.", None)
    metabolism: Response | None = key("That of metabolism and activity.", None)
    mortality: dict[Name, Response] = table("That of each mortality term, by its name.", dict)

    def responses(self) -> dict[tuple[str, ...], Response]:
        """By the key of the rate, below the species."""
        rates: dict[tuple[str, ...], Response | None] = {
            ("search",): self.search,
            ("max_intake",): self.max_intake,
            ("metabolism",): self.metabolism,
        }
        rates |= {("mortality", name): response for name, response in self.mortality.items()}
        return {place: response for place, response in rates.items() if response}

    def wrong_total(self) -> str:
        """What the habitats' shares add up to, at a size at which that is not 1; else empty."""
        tables = [share for share in self.habitats.values() if isinstance(share, SizeTable)]
        for w in sorted({w for one in tables for w in one.w}) or [1.0]:
            total = sum(
                one.share_at(w) if isinstance(one, SizeTable) else one for one in self.habitats.values()
            )
            if self.habitats and abs(total - 1) > 0.011:
                return f"{total:.3g}" + (f" at {w:g} g" if tables else "")
        return ""

    @model_validator(mode="after")
    def _complete(self) -> "Temperature":
        if self.limits and self.limits[1] - self.limits[0] < 0.2:
            raise BrokenRule("limits", "does not rise. Write [lowest, highest].")
        for place, response in self.responses().items():
            if not isinstance(response, ThermizerResponse):
                if self.reference is None:
                    raise BrokenRule(
                        "reference", "is missing. Give the temperature at which the rates hold, in °C."
                    )
            elif place not in (("search",), ("metabolism",)):
                raise BrokenRule((*place, "type"), "is only for search and metabolism. Use q10 or arrhenius.")
            elif self.limits is None:
                raise BrokenRule(
                    "limits", "is missing, and therMizer's curves need it. Add [lowest, highest]."
                )
        for name, share in self.habitats.items():
            if isinstance(share, SizeTable):
                share.require_shares("habitats", name)
        return self
