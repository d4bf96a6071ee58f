"""Lengths in place of masses, tables in other files, and the errors and cautions of the tables that use them."""

import numpy as np
import pytest

from sizespec_cli import InputError, load
from sizespec_cli.model.functions import share_of
from sizespec_cli.scenario.functions import SizeTable
from sizespec_cli.scenario.load import parse_scenario
from sizespec_cli.scenario.members import Members
from tests.models import POND, SEA, by_size, law, scenario, simulate, steps

IN_LENGTHS = {
    "l_inf": 40,
    "l_egg": 0.5,
    "l_max": 45,
    "maturity": {"l50": 20},
    "crowding": {"l_fill": 5},
    "mortality": {"old": {"type": "u-shaped", **law(0.2, -0.25), "l_turn": 30, "rise": 1}},
}
IN_MASSES = {
    "w_inf": 640,
    "w_egg": 0.00125,
    "w_max": 911.25,
    "maturity": {"w50": 80, "fraction": "none"},
    "crowding": {"w_fill": 1.25},
    "mortality": {"old": {"type": "u-shaped", **law(0.2, -0.25), "w_turn": 270, "rise": 1}},
}


def shares(w, values):
    return {"type": "table"} | by_size(w, values)


def test_lengths_give_the_model_of_their_masses():
    ours, theirs = (
        simulate(POND, False, species__perch=sizes, gears__net__selectivity={"type": "sigmoid-mass", **mesh})
        for sizes, mesh in ((IN_LENGTHS, {"l50": 10}), (IN_MASSES, {"w50": 10}))
    )
    np.testing.assert_allclose(ours["series/yield"], theirs["series/yield"], rtol=1e-10)


def test_a_length_stays_a_length_and_a_mass_can_replace_it():
    given = scenario(POND, species__perch=IN_LENGTHS)
    assert "w_inf =" not in given.to_toml() and parse_scenario(given.to_toml(), "again") == given
    assert load(given, {"species.perch.length_weight.a": 0.02}).species["perch"].w_inf == pytest.approx(1280)
    assert load(given, {"species.perch.w_inf": 700}).species["perch"].l_inf is None
    swept = load(given, {"sweep.axes.largest": {"keys": ["species.perch.l_inf"], "values": [30, 35]}})
    assert Members.of(swept)[0].species["perch"].w_inf == pytest.approx(270)


@pytest.mark.parametrize(
    ("base", "changes", "words"),
    [
        (POND, {"species__perch__length_weight__a": 1e-5}, "a fish of 20 cm would weigh 0.08 g"),
        (POND, {"species__perch__von_bertalanffy": {"l_inf": 130, "k": 0.1}}, "130 cm weighs 2.197e+04 g"),
        (POND, {"species__perch__metabolism": by_size([1, 500], [2, 200])}, "covers 1 to 500 g"),
        (SEA, {}, "species.smelt meets 15 °C in 'top', outside its limits of 2 to 14 °C"),
        (SEA, {}, "species.perch.mortality.seals falls below zero"),
        (
            SEA,
            {"species__pike__resource_interaction": 0, "species__smelt__resource_interaction": {"krill": 0}},
            "resources.krill is eaten by no species",
        ),
        ("examples/lake", {"management__pike__quota": 20}, "quota = 20 is tiny beside the observed 2e+07"),
        ("examples/lake", {"diagnostics__ssb_limit__pike": 1e5}, "A bare number is in g"),
        (POND, {"habitats__sea__temperature": 5}, "[habitats] has no effect"),
        (POND, {"species__perch__maturity": shares([20, 90], [0.05, 1])}, "maturity begins at 0.05, which"),
        (POND, {"species__perch__maturity": shares([20, 9e5], [0, 1])}, "maturity reaches only 0.3"),
        (POND, {"species__perch__initial": by_size([1e5, 1e6], [1, 1])}, "it starts empty"),
        (POND, {"gears__x__selectivity": shares([20, 90], [0.1, 1])}, "x.selectivity begins at 0.1, which"),
        (POND, {"gears__x__selectivity": shares([20, 90], [0, 100])}, "rises to 100. It is a share"),
        (POND, {"gears__x__selectivity": shares([2e6, 9e6], [0, 1])}, "gears.x selects sizes above"),
        (
            POND,
            {"time__start": 2020, "resource__schedule__value": steps([0, 10], [1, 2])},
            "schedule.value ends at 10",
        ),
        (
            POND,
            {"resource__schedule__spectrum": {"times": [0], "w": [1e-9, 1], "values": [[19.4, 10]]}},
            "slope of -0.032, where about -1 is usual",
        ),
    ],
)
def test_a_likely_slip_draws_a_caution(base, changes, words):
    assert words in "\n".join(scenario(base, **changes).cautions())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"species__perch": {"l_inf": 40, "w_inf": 500}}, "l_inf = 40 cannot stand beside w_inf"),
        (
            {"species__pike__l_inf": 40, "species__pike__length_weight": "none"},
            "pike.length_weight is missing",
        ),
        ({"species__perch__search__values": [1, 2]}, "has 2 entries for the 3 of w"),
        ({"species__perch__maturity__values": [0, 40, 100]}, "not percentages"),
        ({"resource": POND["resource"]}, "resources cannot stand beside [resource]"),
        ({"species__smelt__resource_interaction__kril": 1}, "Did you mean 'krill'?"),
        ({"forcing__light__targets": ["species.perch.serch"]}, "Did you mean 'species.perch.search'?"),
        ({"forcing__light__targets": ["species.*.reproduction"]}, "constant recruitment of 'smelt'"),
        ({"habitats__top__temperature": steps([0, 1], [283, 285])}, "Give it in °C"),
        ({"habitats__top__temperature": steps([3], [8])}, "begins at 3"),
        ({"species__perch__temperature__habitats__deep": 0.5}, "add up to 1.5 at 1 g"),
        ({"species__perch__temperature__reference": "none"}, "reference is missing"),
        ({"species__smelt__temperature__limits": "none"}, "limits is missing"),
        ({"management__perch__quota": 1}, "forcing.light cannot act on 'trawl'"),
        ({"management__purch__quota": 1}, "Did you mean 'perch'?"),
        ({"management__perch__rule": {"target": 1, "limit": 5}}, "is above trigger"),
        ({"recruitment_noise__sd": 60}, "s.d. of a logarithm"),
        ({"time__years": lambda w: w}, "is not a function of size"),
        ({"species__perch__search": lambda w: 1 - w}, "the function gives -"),
    ],
)
def test_a_mistake_gets_its_place_and_remedy(changes, words):
    with pytest.raises(InputError) as error:
        scenario(SEA, **changes)
    assert words in str(error.value) and str(error.value).startswith("test.toml")


def test_tables_are_read_from_files_beside_the_scenario(tmp_path):
    (tmp_path / "base.toml").write_text(scenario(POND).to_toml(), "utf-8")
    (tmp_path / "rates.csv").write_text("w;perch;pike\n500;2100,5;3\n0,001;0,1;1\n1;;2\n")
    (tmp_path / "mesh.csv").write_text("length,kept\n10,0\n20,1\n")
    (tmp_path / "diet.csv").write_text("ratio,liking\n10,1\n1000,0.5\n")
    (tmp_path / "wide.csv").write_text("year,1e-8,5\n0,1e9,2\n1,2e9,3\n")
    (tmp_path / "long.csv").write_text("year,w,n\n1,5,3\n0,1e-8,1e9\n0,5,2\n1,1e-8,2e9\n")
    (tmp_path / "a.toml").write_text(
        """extends = "base.toml"
        species.perch.max_intake = { file = "rates.csv" }
        species.perch.mortality.background = { file = "rates.csv", column = "pike" }
        species.perch.kernel = { file = "diet.csv" }
        gears.net.selectivity = { file = "mesh.csv" }
        resource.schedule.spectrum = { file = "wide.csv" }
        sweep.axes.intake = { keys = ["species.perch.max_intake"], values = [{ file = "rates.csv", column = "pike" }] }
        """
    )
    loaded = load(tmp_path / "a.toml")
    perch = loaded.species["perch"]
    assert (perch.max_intake.w, perch.max_intake.values) == ([0.001, 500], [0.1, 2100.5])
    assert perch.mortality["background"].values == [1, 2, 3] and perch.kernel.ratio == [10, 1000]
    assert loaded.gears["net"].selectivity.length == [10, 20]
    assert loaded.resource.schedule.spectrum.values == [[1e9, 2], [2e9, 3]]
    assert Members.of(loaded)[0].species["perch"].max_intake.values == [1, 2, 3]
    assert load(tmp_path / "a.toml", {"resource.schedule.spectrum.file": tmp_path / "long.csv"}) == loaded
    assert ".csv" not in loaded.to_toml()


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("species.perch.search", "size,v\n1,2\n2,3\n", "has no column of sizes"),
        ("species.perch.search", "w,v\n1,2\n1,3\n", "line 3: the size 1 already has a row"),
        ("species.perch.search", "w,v\nkg,\n1,2\n2,3\n", "'w' is in kg"),
        ("resource.schedule.spectrum", "year,small,large\n0,1,2\n", "'small' is not plainly a mass"),
        ("resource.schedule.spectrum", "year,w\n0,1\n0,2\n", "has no column 'value'"),
        ("resource.schedule.spectrum", "year,w,n\n0,1,2\n0,2,2\n1,1,2\n", "no row for 2 g at time 1"),
        ("resource.schedule.spectrum", "year,1,2,2.0\n0,3,2,1\n", "two columns for 2 g"),
        ("resource.schedule.spectrum", "time,w,value\n,kg,\n0,1,2\n0,2,1\n", "'w' is in kg"),
        ("resource.schedule.spectrum", ",0.1,2\n0,3,2\n", "If it holds times, name it 'time'"),
        ("habitats.sea.temperature", "month,sea\n1,4\n2,5\n", "the times in 'month' are not in years"),
        ("habitats.sea.temperature", "time,sea\ndays,\n1,4\n2,5\n", "the times in 'time' are not in years"),
        ("habitats.sea.temperature", "date,sea\n2021-02-01,4\n2021-02-30,5\n", "line 3.*is no date"),
        ("habitats.sea.temperature", "year,month,sea\n0,0,4\n0,1,5\n", "line 2, column 'month': is no month"),
    ],
)
def test_a_bad_table_is_named(tmp_path, key, text, words):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        load(scenario(POND), {key: {"file": tmp_path / "t.csv"}})


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("year,T\n2020,4\n2021,5\n", [2020, 2021]),
        ("T,yr\n4,2020\n5,2021\n", [2020, 2021]),
        ("date,T\n2020-03-01,4\n2021-03,5\n", [2020 + 60 / 366, 2021 + 59 / 365]),
        ("year,month,T\n2020,1,4\n2020,10,5\n", [2020, 2020.75]),
    ],
)
def test_times_are_read_as_people_keep_them(tmp_path, text, times):
    (tmp_path / "t.csv").write_text(text)
    changes = {"time.start": 2021, "habitats.sea.temperature": {"file": tmp_path / "t.csv"}}
    series = load(scenario(POND), changes).habitats["sea"].temperature
    assert series.times == pytest.approx(times, abs=1e-9) and series.values == [4, 5]


def test_values_in_other_units_are_not_taken_in_silence(tmp_path, caplog):
    (tmp_path / "t.csv").write_text("w,perch\ng,kg/yr\n0.001,1\n500,2\n")
    load(scenario(POND), {"species.perch.max_intake": {"file": tmp_path / "t.csv"}})
    assert "'perch' is in kg/yr, but its numbers are taken as they are" in caplog.text


def test_a_share_is_checked_as_it_is_run():
    table, w = SizeTable(w=[1, 100, 200], values=[0.2, 1, 0], scale=0.5), np.array([0.1, 10, 100, 900])
    assert list(map(table.share_at, w)) == pytest.approx([0.1, 0.3, 0.5, 0]) == share_of(table, w)


def test_another_name_s_column_is_not_taken_in_silence(tmp_path, caplog):
    (tmp_path / "t.csv").write_text("w,pike\n0.001,1\n500,2\n")
    load(scenario(POND), {"species.perch.search": {"file": tmp_path / "t.csv"}})
    assert "has no column 'perch', so 'pike' is used" in caplog.text


def test_a_name_with_a_dot_and_a_thing_that_is_no_scenario_get_their_remedies():
    dotted = load(scenario(POND), {'species."T. trachurus"': POND["species"]["perch"]})
    with pytest.raises(InputError, match=r'needs quotes: "T\. trachurus"'):
        load(dotted, ["management.T. trachurus.quota=5"])
    with pytest.raises(InputError, match="A dict is not a scenario"):
        load({})


def test_a_scenario_is_brief_in_a_notebook_and_says_how_to_change_it():
    loaded = load("anchovy-plankton")
    assert repr(loaded) == str(loaded) == "<sizespec scenario 'anchovy-plankton': anchovy; 40 years>"
    with pytest.raises(InputError, match=r"sizespec_cli.load\(scenario, "):
        loaded.time.years = 5
