"""What a field table leaves uncertain, as a scenario's priors. The manual gives the source of each number."""

from typing import Any

from sizespec_cli.importers.imported import Parameters
from sizespec_cli.importers.mizer.gears import Catch
from sizespec_cli.scenario.base import Key

_FOR_ALL = {
    "f_msy_per_m": {"median": 0.87, "sd": 0.4},
    "steepness": {"median": 0.8, "sd": 0.9},
    "resource_level": {"median": 0.9, "sd": 1.0},
}
_M_SD, _M_FROM_K_SD = 0.35, 0.5
_CAPTURE_SD, _GIVEN_CAPTURE_SD = 0.25, 0.05
_FEEDING_SD = 0.5
_KNOWN = {
    "F": "f",
    "f_msy": "f_msy",
    "steepness": "steepness",
    "ssb_limit": "ssb_limit",
    "ssb_trigger": "ssb_trigger",
}

REMARKS: dict[Key, str] = {
    ("priors",): "what is uncertain; each sd is of a logarithm, or of log-odds",
    ("priors", "f_msy_per_m"): "F at MSY is about this times M; for sharks and rays, half as much",
    ("priors", "resource_level"): "the share of their food that grazing leaves",
}


def priors_of(
    species: dict[str, dict[str, Any]], fish: dict[str, Parameters], catches: list[Catch], guessed: list[str]
) -> dict[str, Any]:
    """`species` holds the scenario's keys, and `guessed` those with a gear whose selectivity was assumed."""
    own = {}
    for name, one in fish.items():
        seen, gears = species[name]["observed"], [catch for catch in catches if catch.species == name]
        mortality: dict[str, float] = {"sd": _M_FROM_K_SD if "M" in one.defaulted else _M_SD}
        if guess := seen.get("guessed_mortality"):
            mortality = {"median": guess} | mortality | {"chosen": guess}
        capture: dict[str, float] | None = {"sd": _GIVEN_CAPTURE_SD} if gears else None
        if gears and guessed.count(name) == len(gears):
            length = gears[0].selectivity["l50"]
            capture = {"median": length, "sd": _CAPTURE_SD, "chosen": length}
        feeding = {"sd": _FEEDING_SD} if seen.get("fish_share") or seen.get("diet") else None
        own[name] = {"natural_mortality": mortality, "capture_length": capture, "feeding_level": feeding}
    return _FOR_ALL | {"species": own}


def reference_points(one: Parameters) -> dict[str, float]:
    """Those that an assessment has given, as keys of `observed`."""
    return {key: value for column, key in _KNOWN.items() if (value := one.row.number(column, zero=True))}
