"""Every figure that is offered can be drawn, with no warning, however little the result holds."""

import warnings

import pytest

from sizespec_cli.figures.catalogue import draw, figures_for
from sizespec_cli.figures.style import house_style
from sizespec_cli.figures.subject import Subject
from tests.figures.drawn import NET, axis

FAILING = {"interaction": "none", "time": {"years": 3000, "dt": 0.5}, "gears__net": NET}
FOOD = axis("resource.dynamics", "fixed", "semichemostat")
WIPED_OUT = {"events": [{"at": 0, "scale_fish": 0}], "gears__net": NET}
FISHING = {"effort": axis("gears.net.effort", 0, 0.01), "limit": axis("gears.net.selectivity.w50", 10, 100)}

CASES = {
    "a moment": ({"time__years": 0.1, "gears__net": NET}, "survivorship"),
    "all collapsed": (WIPED_OUT, "spectra"),
    "one member": ({"sweep": {"replicates": 1}, "time__years": 0.1}, "response"),
    "text and a failure": (FAILING | {"sweep": {"axes": {"food": FOOD}}}, "members"),
    "failures on maps": (FAILING | {"sweep": {"axes": {"food": FOOD, **FISHING}}}, "yield-surface"),
    "no yield": (WIPED_OUT | {"sweep": {"axes": FISHING}}, "biomass-map"),
    "a branch of text": (
        {"steady": True, "sweep": {"axes": {"scheme": axis("grid.scheme", "upwind")}}},
        "bifurcation",
    ),
    "a ramp cut short": ({"ramp": {"max_years": 2}}, "ramp-gallery"),
}


@pytest.mark.parametrize("case", CASES)
def test_nothing_crashes(make, case):
    settings, expected = CASES[case]
    subject = Subject([make(**settings)])
    entries = [entry for entry in figures_for(subject) if "ramp" in entry.name or "ramp" not in case]
    assert expected in [entry.name for entry in entries]
    with warnings.catch_warnings(action="error"), house_style():
        for entry in entries:
            figure = draw(subject, entry)
            figure.draw_without_rendering()
