"""What is uncertain in a model made from field data, as priors."""

from typing import Annotated

from pydantic import Field

from sizespec_cli.scenario.base import Length, Name, Positive, Table, key, table

Spread = Annotated[float, Field(ge=0, le=5)]
_CHOSEN = (
    "The value that `new` or `calibrate` gave the model. While the model still has it, `calibrate` may move it."
    " Any other value is yours, and holds."
)


class LinkPrior(Table):
    """F at MSY as a multiple of M, log-normal. It weights the other priors, and a known F at MSY takes its place."""

    median: Positive = key("About 0.87 for bony fish, and half that for sharks and rays.", le=100)
    sd: Spread = key("Of its logarithm.", gt=0)


class SteepnessPrior(Table):
    """The steepness `h` of recruitment. The log-odds of `(h − 0.2) / 0.8` are normal."""

    median: float = key("Its middle.", gt=0.2, lt=1)
    sd: Spread = key("Of those log-odds.")


class LevelPrior(Table):
    """A share, whose log-odds are normal."""

    median: float | None = key("Its middle; without it, the model's own.", None, gt=0, lt=1)
    sd: Spread = key("Of the log-odds.")


class MortalityPrior(Table):
    """Log-normal."""

    median: Positive | None = key("Its middle, per year; without it, the `observed` M.", None, le=1e3)
    sd: Spread = key("Of the logarithm.")
    chosen: Positive | None = key(_CHOSEN, None)


class CapturePrior(Table):
    """Log-normal, below 0.9 of the asymptotic length. All the species' selectivities move with its first gear's."""

    median: Length | None = key("Its middle, cm; without it, the gear's own.", None)
    sd: Spread = key("Of the logarithm.")
    chosen: Length | None = key(_CHOSEN, None)


class SpeciesPriors(Table):
    """What is left out is taken as known."""

    natural_mortality: MortalityPrior | None = key("M at maturity.", None)
    capture_length: CapturePrior | None = key("The length at which half are caught.", None)
    feeding_level: LevelPrior | None = key(
        "`search.feeding_level`: the lower, the more it needs its prey.", None
    )
    steepness: SteepnessPrior | None = key("In place of that for all species.", None)
    f_msy_per_m: LinkPrior | None = key("In place of that for all species.", None)


class Priors(Table):
    """`calibrate` writes their central model, and `msy`, `project` and sweeps draw from them."""

    f_msy_per_m: LinkPrior | None = key("The link between F at MSY and M.", None)
    steepness: SteepnessPrior | None = key(
        "For each species that has no `calibration.reproduction_level`.", None
    )
    resource_level: LevelPrior | None = key(
        "For each resource that has no `calibration.resource_level`.", None
    )
    species: dict[Name, SpeciesPriors] = table("Those of each species.", dict)
