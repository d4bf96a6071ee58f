"""Choosing, naming and adding up the rows and columns of a scenario's tables, and reading their dates."""

import re

import pytest

from sizespec_cli import InputError, load
from sizespec_cli.scenario.load import parse_scenario
from tests.models import POND, scenario

SST = "year,area,sst\n2000,north,9.5\n2001,north,9.9\n2000,south,14\n2001,south,14.2\n"
SURVEY = "survey,year,species,biomass,cv\n" + "".join(
    f"{name},{year},herring,{level + year - 2000},0.2\n"
    for name, level in (("spring", 600), ("fall", 400))
    for year in (2000, 2001)
)
CATCH = "year,quarter,fleet,amount\n" + "".join(
    f"{year},{quarter},{fleet},{level + quarter + year - 2000}\n"
    for year in (2000, 2001)
    for quarter in (1, 2, 3, 4)
    for fleet, level in (("trawl", 60), ("net", 58))
)


@pytest.fixture
def read(tmp_path):
    """The entry that a table gives at a key, and the remarks on it by code."""

    def read(text, key="habitats.sea.temperature", **keys):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        entry = {"file": tmp_path / "t.csv", **keys}
        base = (
            "examples/fitting" if key.startswith(("fit", "management")) else scenario(POND, time__start=2030)
        )
        loaded = load(base, {"time.start": 2000, key: entry} if key.startswith("man") else {key: entry})
        assert parse_scenario(loaded.to_toml(), "stored") == loaded
        found = loaded.to_dict()
        for part in key.split("."):
            found = found[part]
        return found, {remark.code: remark for remark in loaded._remarks}

    return read


@pytest.fixture
def observed(read):
    def observed(text, **keys):
        data, said = read(text, "fit.data.d", **{"quantity": "catch", "units": "t"} | keys)
        return data["series"], said

    return observed


def test_a_series_is_picked_out_of_a_long_table(read):
    with pytest.raises(
        InputError, match=r"'area' \(north, south\). Choose with where = { area = \"north\" }\.$"
    ):
        read(SST, column="sst")
    series, said = read(SST, column="sst", where={"Area": "SOUTH"})
    assert (series["times"], series["values"], said) == ([2000, 2001], [14, 14.2], {})


def test_one_choice_can_be_changed_alone(tmp_path):
    (tmp_path / "t.csv").write_text("year,area,depth,sea\n0,n,5,1\n0,s,5,2\n0,n,50,3\n0,s,50,4\n")
    (tmp_path / "pond.toml").write_text(scenario(POND).to_toml(), "utf-8")
    (tmp_path / "a.toml").write_text(
        'extends = "pond.toml"\nhabitats.sea.temperature = { file = "t.csv", where = { area = "n", depth = 50.0 } }'
    )
    changed = load(tmp_path / "a.toml", ["habitats.sea.temperature.where.area=s"])
    assert changed.habitats["sea"].temperature.values == [4]


def test_catches_are_summed_over_quarters_and_fleets(observed):
    keys = {"species": ["herring"], "column": "amount"}
    with pytest.raises(InputError, match=re.escape('sum_over = ["fleet", "quarter"]')):
        observed(CATCH, **keys)
    with pytest.raises(InputError, match=r"differ in 'quarter' \(1, 2, 3, 4\)"):
        observed(CATCH, **keys, sum_over="fleet")
    assert observed(CATCH, **keys, sum_over=["fleet", "quarter"]) == (
        {"herring": {"years": [2000, 2001], "values": [492, 500]}},
        {},
    )
    series, _ = observed(CATCH, **keys, sum_over="quarter", where={"fleet": "net", "quarter": [1, "2.0"]})
    assert series["herring"]["values"] == [119, 121]


def test_equal_parts_all_count_and_missing_ones_are_told(observed):
    text = "year,fleet,herring\n2000,a,5\n2000,b,5\n2001,a,7\n2001,b,NA\n"
    series, said = observed(text, sum_over=["fleet"])
    assert series["herring"]["values"] == [10, 7] and "line 4" in said["short-sum"]
    with pytest.raises(InputError, match=r"line 6.*Remove one"):
        observed(text + "2000,a,5\n", sum_over=["fleet"])


def test_a_survey_is_chosen_and_its_cv_is_read_unless_it_is_no_share(observed):
    keys = {"quantity": "biomass", "units": "index"}
    with pytest.raises(InputError, match=re.escape('where = { survey = "spring" }')):
        observed(SURVEY, **keys)
    series, said = observed(SURVEY, **keys, where={"survey": "fall"})
    assert series["herring"]["values"] == [400, 401] and len(series["herring"]["cv"]) == 2 and not said
    series, said = observed("year,herring,cv\n2000,3,20\n", **keys)
    assert "cv" not in series["herring"] and said["unused-cv"].subject == "cv"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (
            "n,taxon,Jahr,x\n3,herring,2000,1\n",
            {"columns": {"year": "jahr", "species": "taxon", "value": "n"}},
        ),
        ("species,stock,year,catch\nherring,a,2000,1\nherring,b,2000,2\n", {"sum_over": "stock"}),
        ("fleet,taxon,2000\na,herring,1\nb,herring,2\n", {"sum_over": "fleet"}),
        ("date,herring\n31.01.2000,1\n01.02.2000,2\n", {"sum_over": "date"}),
        ("year,fleet,species,catch\n2000,a,herring,1\n2000,b,HERRING,2\n", {"sum_over": "fleet"}),
        ("year,herring,cv\n2000,3,20\n", {}),
    ],
)
def test_layouts_of_fit_data(observed, text, keys):
    assert observed(text, **keys)[0] == {"herring": {"years": [2000], "values": [3]}}


def test_sizes_and_spectra_take_the_same_keys(read):
    text = "sex,bin,perch\nf,1,2\nm,1,3\nf,10,4\nm,10,5\n"
    table, _ = read(text, "species.perch.initial", columns={"w": "bin"}, sum_over="sex")
    assert (table["w"], table["values"]) == ([1, 10], [5, 9])
    text = "year,group,1e-8,5\n0,a,3,-1\n0,b,2,-1\n0,c,9,9\n"
    spectra, _ = read(
        text, "resource.schedule.spectrum", log10=True, sum_over="group", where={"group": ["a", "b"]}
    )
    assert spectra["values"] == [[1100, pytest.approx(0.2)]]
    text = "run,year,bin,value\n1,0,1e-8,7\n1,0,5,6\n2,0,1e-8,1\n2,0,5,1\n"
    assert read(text, "resource.schedule.spectrum", columns={"w": "bin"}, where={"run": 1})[0]["values"] == [
        [7, 6]
    ]


@pytest.mark.parametrize(
    "dates",
    [
        "2001/02/01 2001/03/31",
        "01.02.2001 31.03.2001",
        "2/1/2001 3/31/2001",
        "1-Feb-2001 31MAR2001",
        "February_2001 March_31st_2001",
        "2001_Feb_01 2001_Mar_31",
        "20010201 20010331",
        "2001-02-01T00:00:00+01:00 2001-03-31_12:00",
    ],
)
def test_dates_that_can_mean_one_thing(read, dates):
    first, second = (date.replace("_", " ") for date in dates.split())
    assert read(f"date,sea\n{first},4\n{second},5\n")[0]["times"] == [2001 + 31 / 365, 2001 + 89 / 365]


def test_rows_that_are_not_chosen_still_show_the_order_of_dates(read):
    series, _ = read("date,area,sea\n01/02/2001,n,4\n13/02/2001,s,5\n", where={"area": "n"})
    assert series["times"] == [2001 + 31 / 365]


def test_months_by_name_and_days(read):
    assert read("year,month,sea\n2001,Jan,4\n2001,April,5\n")[0]["times"] == [2001, 2001.25]
    assert read("year,month,day,sea\n2001,1,1,4\n2001,1,2,5\n")[0]["times"] == [2001, 2001 + 1 / 365]


@pytest.mark.parametrize("stamp", [lambda n: 2000 + (n + 0.5) / 12, lambda n: f"2000-{n + 1:02}-15"])
def test_values_stamped_mid_month_cover_their_month(read, stamp):
    series, said = read("time,sea\n" + "".join(f"{stamp(n)},{n}\n" for n in range(12)))
    assert series["times"] == [2000 + n / 12 for n in range(12)] and list(said) == ["mid-month"]


def test_quarters_are_not_taken_for_months(read):
    assert read("time,sea\n0.125,1\n0.375,2\n0.625,3\n")[0]["times"] == [0.125, 0.375, 0.625]


def test_the_unit_in_a_header(read):
    text, key = "year,herring (t)\n2000,30\n2001,33\n", "management.herring.quota"
    series, said = read(text, key)
    assert series["values"] == [30, 33] and 'units = "t"' in said["wrong-units"]
    series, said = read(text, key, units="tonnes")
    assert series["values"] == [30e6, 33e6] and not said
    with pytest.raises(InputError, match='is in t, but units = "kg"'):
        read(text, key, units="kg")


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("date,sea\n01/02/2001,4\n01/03/2001,5\n", {}, "could be 2001-01-02 or 2001-02-01"),
        ("date,sea\n13/02/2001,4\n02/14/2001,5\n", {}, "has the day first, but"),
        ("date,sea\n31.01.01,4\n", {}, "is no date. Write it as in 2020-03-15"),
        ("year,sea\n2000/01,4\n2001/02,5\n", {}, "a season that spans two years"),
        ("date,sea\n36922,4\n36923,5\n", {}, "looks like a count of days"),
        ("time (days),sea\n1,4\n2,5\n", {}, "are not in years"),
        (SST, {"where": {"area": "east"}}, "'area' holds north, south"),
        (SST, {"where": {"aera": "north"}}, "Did you mean 'area'"),
        (SST, {"wehre": {"area": "north"}}, "Did you mean 'where'"),
        (SST, {"where": "north"}, "Write it like where = "),
        (SST, {"sum_over": ["area"]}, "would add up temperatures"),
        (SST, {"mean_over": ["area"]}, "only for NetCDF"),
        (SST, {"columns": {"species": "area"}}, "Choose from: time, value"),
        ("year,sea\n0,4\n", {"zzz": 1}, "there are also: file, column, columns, where, sum_over"),
    ],
)
def test_what_is_refused(read, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(text, **keys)
