"""A rough balance as the keys of a scenario."""

from typing import Any

from sizespec_cli.importers import observed
from sizespec_cli.importers.field import balance as rough
from sizespec_cli.importers.field.guilds import (
    FISH_EATERS_FEEDING_LEVEL,
    NO_GUILDS_RESOURCE,
    TROPHIC_LEVELS,
    guild_of,
)
from sizespec_cli.importers.imported import Parameters
from sizespec_cli.importers.mizer.gears import gear_tables
from sizespec_cli.importers.shapes import rounded
from sizespec_cli.scenario.calibration import ADULT_TERM
from sizespec_cli.text import listed

_MOST_IN_TITLE = 4
_YEARS = 50.0
_DX = 0.2  # Reference points then differ from those of a fine grid by far less than their doubt.
# Recruits over their ceiling: high, so that rough rates still give a stock that lasts.
REPRODUCTION_LEVEL = 0.75


def scenario_keys(area: str, steady: rough.Balance, seen: dict[str, dict[str, Any]]) -> dict[str, Any]:
    resource = {
        "w_min": steady.resource[0],
        "w_max": steady.resource[1],
        "capacity": {"value": rounded(steady.capacity, 3), "exponent": rough.RESOURCE_EXPONENT},
        "turnover": {name: rounded(value, 4) for name, value in rough.TURNOVER.items()},
    }
    species = {s.one.name: _species(s, seen[s.one.name]) for s in steady.stocks}
    guilds = {s.one.name: guild_of(s.one.row) for s in steady.stocks}
    food: dict[str, Any] = {"resource": resource}
    if any(guilds.values()):
        eaten = {name: guild.resource if guild else NO_GUILDS_RESOURCE for name, guild in guilds.items()}
        levels = {name: {"trophic_level": level} for name, level in TROPHIC_LEVELS.items()}
        food = {"resources": {name: resource | levels.get(name, {}) for name in eaten.values()}}
        for name, keys in species.items():
            keys["resource_interaction"] = {eaten[name]: 1.0}
    whom = listed(list(species)) if len(species) <= _MOST_IN_TITLE else f"{len(species)} species"
    head = {
        "format": 1,
        "title": f"A model of {whom}",
        "per": area or None,
        "time": {"years": _YEARS},
        "grid": {"dx": _DX},
    }
    return head | food | {"species": species}


def without_zeros(links: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    return {predator: row if any(row.values()) else {} for predator, row in links.items()}


def _law(value: float, exponent: float) -> dict[str, float]:
    return {"value": rounded(value, 4), "exponent": round(exponent, 4)}


def _size(one: Parameters, size: str, length: str, mass: str) -> dict[str, float]:
    """As a length, unless the table gave a mass."""
    in_mass = f"w_{size}" not in one.derived
    return {mass: one[f"w_{size}"]} if in_mass else {length: rounded(one[f"l_{size}"], 6)}


def _species(stock: rough.AdultStock, seen: dict[str, Any]) -> dict[str, Any]:
    one, n = stock.one, stock.n
    # A power law through the young, as the steady spectrum nearly is, that holds the whole biomass.
    slope = 1 - n - stock.background * one["w_mat"] ** (1 - n) / stock.energy
    slope = max(slope - stock.largest_f / (3 * one["k_vb"]) / 4, -0.9)
    held = (one["w_inf"] ** (1 + slope) - one["w_min"] ** (1 + slope)) / (1 + slope)
    background = {"type": "power-law"} | _law(stock.background, n - 1) | {"at": rounded(one["w_mat"], 4)}
    sizes = [rounded(one["w_mat"], 4), float(f"{one['w_inf']:.4g}")]
    adults = {"type": "table", "w": sizes, "values": [0.0, 1.0], "scale": rounded(1e-3 * one["M"], 3)}
    egg = {"l_egg": one["l_egg"]} if "l_egg" in one.values else {"w_egg": one["w_min"]}
    curve, guild = observed.growth_curve(one.row, one["l_inf"]), guild_of(one.row)
    # Nearer to satiation, with the same intake, a fish-eater can do without some of its prey.
    eats_fish = guild.fish_share if guild else seen.get("diet")
    level = FISH_EATERS_FEEDING_LEVEL if eats_fish else rough.FEEDING_LEVEL
    return (
        _size(one, "inf", "l_inf", "w_inf")
        | egg
        | {
            "length_weight": {"a": one["a"], "b": one["b"]},
            "von_bertalanffy": curve and curve | {"t0": one["t0"] or None},
            "maturity": {"type": "mass"} | _size(one, "mat", "l50", "w50"),
            "kernel": {"type": "lognormal", "ratio": one["beta"], "width": one["sigma"]},
            "assimilation": rough.ASSIMILATION,
            "search": {
                "feeding_level": level,
                "exponent": round(n - 1 - rough.RESOURCE_EXPONENT, 4),
            },
            "max_intake": _law(stock.intake * rough.FEEDING_LEVEL / level, n),
            "metabolism": _law(rough.ASSIMILATION * rough.CRITICAL_LEVEL * stock.intake, n),
            "activity": _law(rough.ACTIVITY_SHARE * stock.energy, n - 1),
            "reproduction": {
                "efficiency": rounded(min(stock.egg_mass_per_energy / (1 - REPRODUCTION_LEVEL), 1), 3),
                "exponent": round(1 - n, 4),
                "activity_share": rough.ACTIVITY_SHARE,
                "limit": {
                    "type": "beverton-holt",
                    "maximum": rounded(stock.recruits / REPRODUCTION_LEVEL, 3),
                },
            },
            "mortality": {"background": background, ADULT_TERM: adults},
            "initial": _law(stock.biomass / held, slope),
            "observed": seen,
        }
    )


def gear_keys(steady: rough.Balance) -> dict[str, Any] | None:
    catches = [
        catch._replace(catchability=rounded(catch.catchability * stock.effort, 3))
        for stock in steady.stocks
        for catch in stock.catches
    ]
    return gear_tables(catches, {catch.gear: 1.0 for catch in catches}) or None
