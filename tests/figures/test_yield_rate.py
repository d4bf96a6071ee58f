"""The two panels of the yield rate share one scale."""

from sizespec_cli import run
from sizespec_cli.figures.catches import yield_rate
from sizespec_cli.figures.subject import Subject
from tests.models import POND, scenario


def test_a_species_yield_stays_in_view_above_that_of_each_gear(tmp_path):
    gear = {"effort": 0.1, "selectivity": {"type": "knife-edge", "mass": 5}}
    result = run(scenario(POND, gears=dict.fromkeys("abc", gear)), tmp_path / "a.h5")
    by_species, by_gear = yield_rate(Subject([result])).axes
    assert by_species.get_ylim() == by_gear.get_ylim()
    assert by_species.get_ylim()[1] >= result["series/yield"].max()
