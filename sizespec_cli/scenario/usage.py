"""Which keys each command reads apart from the model that it builds, and why a key may have no effect."""

from typing import Any, Literal

from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.keys import dotted

Command = Literal["run", "steady", "msy", "calibrate", "fit"]

# A file may well hold these for another command than the one in hand.
FOR_ONE_COMMAND = ("title", "per", "diagnostics", "sweep", "ramp", "fit")
_LABELS = ("title", "per", "species.*.length_weight")
_SHOWN = (
    *_LABELS,
    "diagnostics",
    "resource.trophic_level",
    "resources.*.trophic_level",
    "species.*.observed.ssb_limit",
    "species.*.von_bertalanffy",
)
_STEPS = ("time.dt", "time.tolerance")
_READ: dict[Command, tuple[str, ...]] = {
    "run": (*_SHOWN, "time", "sweep", "ramp"),
    "steady": (*_SHOWN, *_STEPS, "sweep"),
    "msy": (*_LABELS, *_STEPS, "diagnostics.stock_recruitment", "sweep", "priors", "seed"),
    "calibrate": ("*",),  # What it does not use, it writes into the new scenario.
    "fit": (*_LABELS, "time", "diagnostics", "fit", "seed", "sweep", "ramp"),
}
_TARGETS = ("calibration", "priors", "species.*.observed", "species.*.von_bertalanffy")


def is_read(key: Key, command: Command) -> bool:
    return _is_among(key, _READ[command])


def is_outside_the_model(key: Key) -> bool:
    return _is_among(key, (*FOR_ONE_COMMAND, "calibration", "priors"))


def why_idle(key: Key, scenario: Any) -> str:
    """The end of a sentence that says that the key has no effect."""
    if _is_among(key, _TARGETS):
        return "only `sizespec calibrate` uses it. Calibrate again with it, and use the scenario that gives."
    if key[0] == "fit":
        return "only `sizespec fit` uses it."
    if (
        key[0] == "gears"
        and len(key) > 2
        and (shadow := scenario.gears[key[1]].shadowing(key[2], scenario.species_names))
    ):
        return f"every species has its own. Change those, in {dotted((*key[:2], shadow))}."
    if is_outside_the_model(key):
        return "this command does not use it."
    return f"the model is the same whatever {dotted(key)} is."


def _is_among(key: Key, patterns: tuple[str, ...]) -> bool:
    return any(
        len(parts := pattern.split(".")) <= len(key)
        and all(part in ("*", name) for part, name in zip(parts, key, strict=False))
        for pattern in patterns
    )
