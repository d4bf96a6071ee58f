"""The food web, against budgets that share no code with it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sizespec_cli as ss
from sizespec_cli.results.table_notes import table_notes
from sizespec_cli.results.tidy import tidy_table
from sizespec_cli.summaries.run_summary import sections
from tests.figures.drawn import drawn, notes
from tests.models import FISH, MENAGERIE, POND, scenario
from tests.naive import Naive

NAMES = [f"fish {n}" for n in range(4)]
WEB = {
    "species": {name: FISH | {"w_inf": 30 * 4**n} for n, name in enumerate(NAMES)},
    "interaction": {name: dict.fromkeys(NAMES[: n + 1], 0.2 * (n + 1)) for n, name in enumerate(NAMES)},
    "time__years": 1,
}


def simulate(base=POND, details=True, **settings):
    return ss.simulate(scenario(base, **settings), details=details)


@pytest.fixture(scope="module")
def web():
    return simulate(**WEB, grid__scheme="upwind")


def test_meals_are_the_naive_models_intake_and_its_deaths_by_predation(web):
    naive = Naive(web.scenario)
    numbers, resource = np.zeros_like(naive.psi), np.zeros_like(naive.capacity)
    for row, first, held in zip(numbers, naive.first, web["state/numbers"], strict=True):
        held = held[np.isfinite(held)]
        row[first : first + len(held)] = held
    start = np.abs(naive.x - np.log(web["w"][0])).argmin()
    resource[0, start : start + len(web["w"])] = web["state/resource"][0]
    rates, mass = naive.rates(numbers, resource), numbers * naive.w
    eaten, biomass = web["food_web/eaten"], mass.sum(axis=1)
    assert_allclose(eaten[:, 1:].sum(axis=0), (rates["predation"] * mass).sum(axis=1), rtol=1e-7)
    assert_allclose(eaten[:, 1:].diagonal(), (rates["cannibalism"] * mass).sum(axis=1), rtol=1e-7)
    intake = (1 - rates["feeding_level"]) * rates["encounter"] * numbers
    assert_allclose(web["food_web/consumption_ratio"], intake.sum(axis=1) / biomass, rtol=1e-7)
    made = (rates["growth"] * numbers).sum(axis=1) + rates["recruitment"] * naive.w[naive.first]
    assert_allclose(web["food_web/production_ratio"], made / biomass, rtol=1e-7)
    adult = np.clip((naive.x - np.log(web["traits/w_mat"])[:, None]) / naive.dx + 0.5, 0, 1)
    expected = (adult * intake).sum(axis=1) / (adult * mass).sum(axis=1)
    assert_allclose(web["food_web/adult_consumption_ratio"], expected, rtol=1e-7)


def test_a_cannibals_level_follows_from_the_share_of_its_own_kind():
    result = simulate(interaction={"perch": {"perch": 1}}, time__years=2)
    [[plankton, own]] = result["food_web/eaten"]
    assert own > 1e-4 * plankton
    assert_allclose(result["food_web/trophic_level"], 3 + own / plankton)


def test_each_level_is_one_above_that_of_the_food():
    result = simulate(MENAGERIE, time__years=1)
    levels = dict(zip(result.species, result["food_web/trophic_level"], strict=True))
    of_prey = [levels.get(name, 2) for name in result["food_web/prey"]]
    for level, meals in zip(levels.values(), result["food_web/eaten"], strict=True):
        assert level == pytest.approx(1 + np.average(of_prey, weights=meals))


def test_at_rest_production_is_the_mass_that_dies():
    result = simulate(grid__scheme="upwind", time={"years": 300, "dt": 0.1, "save_every": 100})
    assert_allclose(result["food_web/production_ratio"], result["food_web/deaths_ratio"], rtol=1e-4)


def test_the_assumed_level_is_said_beside_the_numbers(web):
    [section] = [one for one in sections(web) if one.name == "food_web"]
    for said in (
        " ".join(section.notes),
        " ".join(table_notes(web, "food_web")),
        notes(drawn(web, "food-web")),
    ):
        assert "at level 2" in said
        assert "size alone" not in said
    assert list(tidy_table(web, "eaten").axes) == ["species", "prey"]


def test_circles_stand_at_the_trophic_levels(web):
    circles = [one for one in drawn(web, "food-web").axes[0].lines if one.get_markeredgecolor() == "white"]
    order = np.argsort(web["traits/w_inf"], kind="stable")
    assert_allclose([one.get_ydata()[0] for one in circles], web["food_web/trophic_level"][order])


def test_a_web_that_rests_on_size_alone_says_so():
    seen = {name: one | {"observed": {"biomass": 1}} for name, one in WEB["species"].items()}
    links = {name: dict.fromkeys([*NAMES, "perch"], 1) for name in NAMES}
    result = simulate(species=seen, interaction=links, time__years=1)
    assert "size alone" in notes(drawn(result, "food-web"))
    assert "size alone" in " ".join(table_notes(result, "eaten"))


def test_without_details_there_is_none():
    assert "food_web/eaten" not in simulate(details=False, time__years=1)
