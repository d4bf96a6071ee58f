"""What `new` assumed, and what it doubts, in sentences."""

import math
from collections.abc import Iterator

from sizespec_cli.errors import InputError
from sizespec_cli.importers.diets import Diet
from sizespec_cli.importers.field import balance as rough
from sizespec_cli.importers.field.guilds import (
    FISH_EATERS_FEEDING_LEVEL,
    GUILDS,
    guild_of,
)
from sizespec_cli.importers.field.keys import REPRODUCTION_LEVEL
from sizespec_cli.importers.field.life import ASSUMED

_SAME_F = 0.2  # a given F within this share of the one used needs no remark
_FROM_AGE = "natural mortality at maturity is 5.4 over the greatest age"


def doubts(steady: rough.Balance) -> Iterator[str]:
    for stock in steady.stocks:
        place, name = stock.one.row.place(), stock.one.name
        if not 0 < stock.egg_mass_per_energy < math.inf:
            raise InputError(
                f"{place}: hardly any '{name}' would live to spawn. Check its growth and mortality."
            )
        if stock.catch and stock.size and not 1e-6 < stock.largest_f < rough.LARGEST_F * 0.999:
            yield (
                f"{place}: the catch of '{name}' is {stock.catch / stock.size:.3g} times its stock, which needs an F"
                f" above {rough.LARGEST_F:g} with this gear, so its F is held at {stock.largest_f:.3g}. Check the"
                " units, and that the stock is no survey index."
            )
        given = stock.one.row.number("F", zero=True)
        if given is not None and not math.isclose(given, stock.largest_f, rel_tol=_SAME_F):
            basis = "the gear table" if given or not stock.catch else "its being caught"
            basis = "its catch and its stock size" if stock.catch and stock.size else basis
            yield (
                f"{place}: the F of '{name}' is given as {given:g}, but {stock.largest_f:.3g} is used, which follows"
                f" from {basis}. F here is that of the most heavily fished size."
            )
        if stock.egg_mass_per_energy > 1 - REPRODUCTION_LEVEL:
            yield f"{place}: '{name}' can hardly lay enough eggs for its mortality, and may die out. Check M, F and K."


def assumptions(
    steady: rough.Balance, assumed: dict[str, list[str]], diets: dict[str, Diet]
) -> Iterator[str]:
    everyone = [stock.one.name for stock in steady.stocks]
    made = {
        text: [s.one.name for s in steady.stocks if name in s.one.defaulted] for name, text in ASSUMED.items()
    }
    made[ASSUMED["biomass_observed"]] = [s.one.name for s in steady.stocks if not (s.size or s.catch)]
    made[_FROM_AGE] = [s.one.name for s in steady.stocks if "M" in s.one.derived]
    by_whom: dict[str, list[str]] = {}
    kept = set(everyone)
    for text, some in (made | assumed).items():
        if names := [name for name in some if name in kept]:
            whom = "all" if set(names) == kept else ", ".join(dict.fromkeys(names))
            by_whom.setdefault(whom, []).append(text)
    for whom, texts in sorted(by_whom.items(), key=lambda item: item[0] != "all"):
        yield f"For {whom}: {'; '.join(texts)}."
    if any(guild_of(stock.one.row) for stock in steady.stocks):
        yield (
            "Each guild has a resource of its own food. On that alone, fish eat"
            f" {rough.FEEDING_LEVEL:.0%} of the most that they can, and fish-eaters {FISH_EATERS_FEEDING_LEVEL:.0%}."
            f" `calibrate` makes these species {GUILDS['piscivore'].fish_share:.0%} of an adult piscivore's diet and"
            f" {GUILDS['mixed'].fish_share:.0%} of a mixed one, as far as their M allows."
        )
    elif diets:
        yield (
            f"One resource stands for all other food. On that alone, fish eat {rough.FEEDING_LEVEL:.0%} of the most"
            f" that they can, and those with fish in their diet {FISH_EATERS_FEEDING_LEVEL:.0%}."
        )
    else:
        yield _on_one_resource(steady, everyone)
    if diets:
        yield f"For {', '.join(diets)}: the diet table gives the shares of fish, in place of a guild's."
    yield "Recruitment follows Beverton-Holt's curve. Its steepness and what else is uncertain are under [priors]."


def _on_one_resource(steady: rough.Balance, everyone: list[str]) -> str:
    share, name = max(zip(steady.fish_in_diet, everyone, strict=True))
    return (
        f"Fish eat about {rough.FEEDING_LEVEL:.0%} of the most that they can, mainly from a resource that stands"
        f" for all other food. Of the diet at maturity, the model's own fish make up at most {share:.0%} ({name})."
    )
