"""Which keys each command reads apart from the model that it builds, and why a key may have no effect."""

from collections.abc import Iterable
from typing import Any, Literal

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.keys import dotted, split_key

Command = Literal["run", "steady", "msy", "calibrate", "fit", "project"]

# A file may well hold these for another command than the one in hand.
_FOR_ONE_COMMAND = ("title", "per", "diagnostics", "sweep", "ramp", "fit")
# These are read by the commands that follow a scenario through its own years, and are not tried.
_SPAN = ("time.years", "time.spin_up", "time.save_every", "time.settle")
_NOT_TRIED = ("time.start", "time.dt", "grid.dx", "start")
_LABELS = ("title", "per", "species.*.length_weight")
_SHOWN = (
    *_LABELS,
    "diagnostics",
    "resource.trophic_level",
    "resources.*.trophic_level",
    "species.*.observed.ssb_limit",
)
_READ: dict[Command, tuple[str, ...]] = {
    "run": (*_SHOWN, *_SPAN, "sweep", "ramp"),
    "steady": (*_SHOWN, "sweep"),
    "msy": (*_LABELS, "diagnostics.stock_recruitment", "sweep"),
    "calibrate": ("*",),  # What it does not use, it writes into the new scenario.
    "fit": (*_LABELS, *_SPAN, "diagnostics", "fit", "seed", "sweep", "ramp"),
    "project": (*_SHOWN, "time.save_every", "seed", "sweep", "ramp"),
}
_TARGETS = ("calibration", "priors", "species.*.observed", "species.*.von_bertalanffy")


def is_read(key: Key, command: Command, scenario: Any) -> bool:
    sweep, read = scenario.sweep, _READ[command]
    if command in ("msy", "project") or (sweep and sweep.draws and sweep.draws.priors):
        read += ("priors", "seed") if getattr(scenario, "priors", None) else ("priors",)
    # An equilibrium takes each series at the run's end, and a branch runs its unstable points.
    if command in ("steady", "msy") and (sweep or any(scenario.forcing_series())):
        read += ("time.years",)
    return _is_among(key, read)


def is_tried(key: Key) -> bool:
    """Whether to build the model without this change. Some always matter, and some never to the model."""
    return not (is_outside_the_model(key) or _is_among(key, _NOT_TRIED))


def may_serve_another_command(key: Key) -> bool:
    return _is_among(key, (*_FOR_ONE_COMMAND, *_SPAN))


def is_outside_the_model(key: Key) -> bool:
    return _is_among(key, (*_FOR_ONE_COMMAND, *_SPAN, "calibration", "priors"))


def why_idle(key: Key, scenario: Any) -> str:
    """The end of a sentence that says that the key has no effect."""
    if _is_among(key, _TARGETS):
        return "only `sizespec calibrate` makes the model follow it. Calibrate again with it, and use the result."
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
    return f"the results are the same whatever {dotted(key)} is."


def unheeded(scenario: Any, command: Command, said: Iterable[str] = ()) -> list[Remark]:
    """The settings without effect, other than those below the keys `said`, and the warnings from reading it."""
    known = list(map(split_key, said))
    idle = [
        Remark("no-effect", f"{dotted(key)} has no effect: {why_idle(key, scenario)}", dotted(key))
        for key in scenario._idle
        if not is_read(key, command, scenario) and not any(key[: len(above)] == above for above in known)
    ]
    return [*idle, *scenario._remarks]


def idle_axis(name: str, scenario: Any) -> Remark:
    if name in scenario.sweep.axes:
        reason = why_idle(split_key(scenario.sweep.axes[name].keys[0]), scenario)
        return Remark(
            "idle-axis", f"sweep.axes.{name} has no effect, so its members are all alike: {reason}", name
        )
    return Remark(
        "idle-axis", "The replicates are all alike, because nothing in the scenario is random.", name
    )


def _is_among(key: Key, patterns: tuple[str, ...]) -> bool:
    return any(
        len(parts := pattern.split(".")) <= len(key)
        and all(part in ("*", name) for part, name in zip(parts, key, strict=False))
        for pattern in patterns
    )
