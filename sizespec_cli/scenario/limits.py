"""How large a job may be. Each limit is far above real use, and is checked before memory is taken."""

from sizespec_cli.scenario.base import BrokenRule, Key

SPECIES = 2_000
GEARS = 2_000
PARCELS = 2_000
CLASSES = 50_000
CELLS = 200_000_000  # numbers held in memory at once, 1.6 GB
STEPS = 10_000_000_000
YEARS = 1_000_000
SAVED_VALUES = 4_000_000_000
MEMBERS = 1_000_000
AXES = 12


def require(key: str | Key, estimate: float, limit: int, what: str, remedy: str) -> None:
    if estimate > limit:
        raise BrokenRule(key, f"needs about {estimate:.3g} {what}; the limit is {limit:,}. {remedy}")
