"""What every model from mizer shares: its step, its scheme, and what it calls recruits."""

from typing import Any

from sizespec_cli.scenario.base import Key

STEP = 0.1
YEARS = 100.0
DIAGNOSTICS = {"stock_recruitment": {"recruits": "hatching"}}
REMARKS: dict[Key, str] = {
    ("time", "dt"): "as in mizer; leave it out to have it chosen",
    ("grid", "scheme"): 'as in mizer; "second-order" is far more accurate',
    ("resource", "capacity"): "per unit ln w, so the exponent is 1 - lambda",
    ("interaction",): "predator = { prey }",
    ("diagnostics", "stock_recruitment"): "mizer's recruitment, after its limit on eggs",
}


def frame(source: str, span: dict[str, float], dx: float) -> dict[str, Any]:
    return {
        "format": 1,
        "title": f"The mizer model in {source}",
        "time": {"years": YEARS} | span | {"dt": STEP, "save_every": 1},
        "grid": {"dx": dx, "scheme": "upwind", "quadrature": "mizer"},
    }
