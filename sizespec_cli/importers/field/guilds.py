"""What a species eats, from its guild or its trophic level. The manual gives the source of each number."""

from typing import NamedTuple

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.importers.sheet import Row
from sizespec_cli.tables.names import fold


class Guild(NamedTuple):
    resource: str
    fish_share: float  # of the listed fish, in an adult's diet
    ratio: float  # of its mass to that of its preferred prey


GUILDS = {
    "planktivore": Guild("plankton", 0.0, 100.0),
    "benthivore": Guild("benthos", 0.0, 100.0),
    "mixed": Guild("benthos", 0.25, 100.0),
    "piscivore": Guild("other", 0.55, 40.0),
}
NO_GUILDS_RESOURCE = "other"
TROPHIC_LEVELS = {"other": 3.0}  # small fish; the rest is left at 2
FISH_EATERS_FEEDING_LEVEL = 0.8  # on the resource alone
_SPELLINGS = {
    "planktivore": "planktivores planktivorous zooplanktivore zooplanktivorous plankton",
    "benthivore": "benthivores benthivorous benthophage benthophagous invertivore benthos",
    "mixed": "omnivore omnivorous generalist benthopiscivore",
    "piscivore": "piscivores piscivorous",
}
_BY_SPELLING = {word: GUILDS[name] for name, words in _SPELLINGS.items() for word in (name, *words.split())}
_LEVELS = {4.0: "piscivore", 3.7: "mixed", 0.0: "planktivore"}  # from each trophic level on


def ratio_for(fish_share: float) -> float:
    """For a predator of no guild: that of the guild whose share of fish is nearest to its own."""
    return min(GUILDS.values(), key=lambda guild: abs(guild.fish_share - fish_share)).ratio


def guild_of(row: Row) -> Guild | None:
    name, level = row.text("guild"), row.number("trophic_level")
    if name is not None:
        if fold(name) not in _BY_SPELLING:
            raise InputError(f"{row.place('guild')}: '{name}' is no guild. {suggest(name, GUILDS)}")
        return _BY_SPELLING[fold(name)]
    if level is not None and not 2 <= level <= 5.5:
        raise InputError(
            f"{row.place('trophic_level')}: {level:g} is no trophic level of a fish. Give 2 to 5."
        )
    return None if level is None else next(GUILDS[name] for least, name in _LEVELS.items() if level >= least)
