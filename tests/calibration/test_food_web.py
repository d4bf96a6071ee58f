"""Guilds and diets: twins, targets out of reach, an imported model, and real seas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import InputError, calibrate, import_mizer, load, new, simulate, steady
from tests.helpers import ROOT
from tests.skill import seas

LAKE = pd.DataFrame(
    {
        "species": ["shoaler", "bream", "perch", "pike"],
        "Linf (cm)": [20, 45, 40, 100],
        "K": [0.6, 0.2, 0.25, 0.18],
        "Lmat (cm)": [12, 26, 20, 45],
        "M": [0.7, 0.3, 0.4, 0.25],
        "SSB (t)": [3000, 900, 200, 60],
        "catch (t)": [600, 90, 40, 12],
        "guild": ["planktivore", "benthivore", "mixed", "piscivore"],
    }
)
COARSE = {"grid.dx": 0.25, "priors": "none"}


def lake(table=LAKE, **settings):
    return calibrate(new(table), COARSE | settings, stability=False)


def codes(result):
    return [one.code for one in result.warnings]


def shares(scenario):
    """Of the mature fish, measured on a run."""
    result = seas.at_rest(scenario)
    eaten = seas.eaten(result, result["traits/w_mat"])
    return eaten.div(eaten.sum(axis=1), axis=0)[result.species]


def natural_mortality(scenario):
    result = seas.at_rest(scenario)
    rates = np.nan_to_num(result["rates/mortality"][-1, result["cause"] != "fishing"]).sum(axis=0)
    return [
        np.interp(np.log(w), np.log(result["w"]), row)
        for w, row in zip(result["traits/w_mat"], rates, strict=True)
    ]


@pytest.fixture(scope="module")
def guilds():
    return lake()


def test_guilds_get_their_shares_of_fish_and_m_is_kept(guilds):
    assert not guilds.warnings and all(row["met"] for row in guilds.rows("diet") + guilds.rows("targets"))
    assert_allclose(shares(guilds.scenario).sum(axis=1), [0, 0, 0.25, 0.55], rtol=0.02)
    assert_allclose(natural_mortality(guilds.scenario), LAKE.M, rtol=0.01)


def test_a_piscivore_loses_when_its_prey_are_gone(guilds):
    assert seas.ssb_without(guilds.scenario, ["shoaler"])["pike"] < 0.9


def test_a_trophic_level_stands_for_a_guild():
    by_level = new(LAKE.drop(columns="guild").assign(**{"trophic level": [3.1, 3.69, 3.7, 4.0]}))
    assert [one.observed.fish_share for one in by_level.species.values()] == [0, 0, 0.25, 0.55]


@pytest.mark.parametrize(
    ("column", "value", "said"), [("guild", "grazer", "is no guild"), ("Troph", 40, "no trophic")]
)
def test_what_is_no_guild_is_refused(column, value, said):
    with pytest.raises(InputError, match=said):
        new(LAKE.drop(columns="guild").assign(**{column: value}))


def test_without_guilds_every_result_says_that_effects_rest_on_size_alone():
    blind = lake(LAKE.drop(columns="guild"))
    for result in (blind, simulate(blind.scenario, {"time.years": 1}), steady(blind.scenario)):
        assert "size-alone" in codes(result)
    (some,) = [
        one for one in new(LAKE.assign(guild=[*LAKE.guild[:3], None])).cautions() if one.code == "size-alone"
    ]
    assert some.subject == "pike"


def test_a_twin_recovers_the_links_that_made_its_diets():
    links = {"perch": {"shoaler": 3.0, "perch": 0.5}, "pike": {"shoaler": 1.5, "bream": 0.4, "perch": 6.0}}
    free = {f"species.{name}.observed.fish_share": "none" for name in links}
    truth = calibrate(
        load(new(LAKE), COARSE | free | {"interaction": "none"}), {"interaction": links}, stability=False
    )
    seen = shares(truth.scenario)
    found = lake(
        **{f"species.{name}.observed.diet": seen.loc[name, list(links[name])].to_dict() for name in links}
    )
    for (
        name,
        row,
    ) in links.items():  # The run counts whole classes as mature, and the calibration parts of them.
        assert found.scenario.interaction[name] == pytest.approx(row, rel=0.03)


GREEDY = {"species.pike.observed.diet": {"perch": 0.6, "shoaler": 0.1}, "species.pike.observed.ssb": "200 t"}


def test_a_prey_that_cannot_bear_its_share_gives_way_and_keeps_its_m():
    found = lake(**GREEDY)
    met = {row["prey"]: row["met"] for row in found.rows("diet") if row["predator"] == "pike"}
    assert met == {"shoaler": True, "perch": False}
    assert "perch" in [one.subject for one in found.warnings if one.code == "diet-gave-way"]
    assert_allclose(natural_mortality(found.scenario), LAKE.M, rtol=0.01)
    again = calibrate(found.scenario, stability=False).scenario
    for name, row in found.scenario.interaction.items():
        assert again.interaction[name] == pytest.approx(row, rel=1e-4)


def test_a_guessed_m_rises_instead():
    found = lake(**GREEDY, **{"species.perch.observed.guessed_mortality": 0.4})
    assert "mortality-raised" in codes(found) and natural_mortality(found.scenario)[2] > 0.44


def test_a_planktivore_can_be_given_fish_to_eat():
    found = lake(**{"species.bream.observed.diet": {"shoaler": 0.02}})
    assert shares(found.scenario).loc["bream", "shoaler"] == pytest.approx(0.02, rel=0.02)


def test_an_imported_model_takes_a_diet_and_keeps_the_m_that_it_had_unless_it_says_so():
    shelf = ROOT / "tests" / "data" / "shelf"
    model = import_mizer(shelf / "species.csv", interaction=shelf / "interaction.csv")
    sizes = {f"species.{name}.observed.biomass": 1e9 for name in model.species}
    before = calibrate(model, sizes, stability=False).scenario
    found = calibrate(
        model, sizes | {"species.gadoid.observed.diet": {"sprat": 0.02, "herring": 0.03}}, stability=False
    )
    assert_allclose(
        shares(found.scenario).loc["gadoid", ["sprat", "herring", "flatfish"]], [0.02, 0.03, 0], rtol=0.03
    )
    changes = np.divide(natural_mortality(found.scenario), natural_mortality(before))
    raised = [one.subject for one in found.warnings if one.code == "mortality-raised"]
    assert raised == ["herring"] and changes[1] > 1.01
    assert_allclose(np.delete(changes, 1), 1, rtol=0.01)


@pytest.mark.parametrize("diet", [False, True])
def test_the_north_sea_is_near_the_key_run(shared_data, diet):
    found = seas.north_sea_without_m(shared_data, diet)
    result = seas.at_rest(found.scenario)
    assert found.stable and all(row["met"] for row in found.rows("targets"))
    assert seas.share_of_key_run_tonnes(shared_data, result) > 0.5
    assert not seas.eaten(result).loc[seas.FORAGE, result.species].to_numpy().any()
    left = seas.ssb_without(found.scenario, seas.FORAGE)
    assert max(left[name] for name in ("cod", "saithe", "whiting")) < 0.75
    if diet:
        assert all(row["met"] for row in found.rows("diet"))
        assert 0.6 < np.median(seas.predation_over_key_run(shared_data, result)) < 1.5


@pytest.mark.parametrize("sea", seas.SEAS)
def test_each_real_sea_calibrates_to_a_stable_state(shared_data, sea):
    found = calibrate(new(seas.table(shared_data, sea)))
    assert found.stable and all(row["met"] for row in found.rows("targets"))
