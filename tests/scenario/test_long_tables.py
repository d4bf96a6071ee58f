"""Choosing, naming and adding up the rows and columns of a scenario's tables, and reading their dates."""

import calendar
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


@pytest.mark.parametrize("year", [2000, 2001])
def test_values_stamped_at_the_end_of_a_month_cover_it(read, year):
    days = [calendar.monthrange(year, n)[1] for n in range(1, 13)]
    series, said = read("date,sea\n" + "".join(f"{year}-{n + 1}-{day},4\n" for n, day in enumerate(days)))
    assert series["times"] == [year + n / 12 for n in range(12)] and list(said) == ["month-end"]
    assert not read("date,sea\n" + "".join(f"{year}-{n + 1}-01,4\n" for n in range(12)))[1]


def test_years_that_start_in_july_stay_with_a_remark(read):
    series, said = read("time,sea\n2000.5,4\n2001.5,5\n")
    assert series["times"] == [2000.5, 2001.5] and list(said) == ["mid-year"]


@pytest.mark.parametrize(
    "dates",
    [
        "2001.01 2001.04 2001.10",
        "2001.01 2001.04 2001.1",
        "1.2001 4.2001 10.2001",
        "2001M01 2001M4 2001-M10",
        "2001-Q1 2001q2 Q4/2001",
    ],
)
def test_months_and_quarters_in_one_cell(read, dates):
    series, _ = read("date,sea\n" + "".join(f"{date},4\n" for date in dates.split()))
    assert series["times"] == [2001, 2001 + 90 / 365, 2001 + 273 / 365]


def test_decimal_years_stay_decimal(read):
    assert read("time,sea\n2001.01,4\n2001.05,4\n2001.1,4\n2001.25,4\n")[0]["times"][1] == 2001.05


def test_months_under_another_header(read):
    assert read("year,mon,sea\n2001,1,4\n2001,4,5\n")[0]["times"] == [2001, 2001.25]
    assert read("year,Monat,sea\n2001,4,4\n", columns={"month": "Monat"})[0]["times"] == [2001.25]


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
        ("date,sea\n1. Januar 2001,4\n", {}, "is no date. Write it as in 2020-03-15"),
        ("date,sea\n2001-001,4\n2001-012,5\n", {}, "is no date"),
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
        (SST, {"columns": {"species": "area"}}, "Choose from: time, month, value"),
        ("year,sea\n0,4\n", {"zzz": 1}, "there are also: file, column, columns, where, sum_over"),
    ],
)
def test_what_is_refused(read, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(text, **keys)


@pytest.fixture(params=["quota", "fit"])
def catches(request, read, observed):
    """The tonnes of herring that a table gives as a quota or as a fit's data, and the remarks."""

    def catches(text, **keys):
        if request.param == "fit":
            series, said = observed(text, species=["herring"], **keys)
            return series["herring"]["values"], said
        series, said = read(text, "management.herring.quota", **{"units": "t"} | keys)
        return [grams / 1e6 for grams in series["values"]], said

    return catches


@pytest.mark.parametrize("label", ["Total", "All", "all_fleets", "Total catch", "TotalLandings"])
def test_a_total_is_not_added_to_its_parts(catches, label):
    text = f"year,fleet,catch\n2000,a,20\n2000,{label},30\n2000,All others,10\n2001,{label},7\n"
    with pytest.raises(InputError, match=f"line 3: '{label}' under 'fleet' looks like a total"):
        catches(text, sum_over="fleet")
    assert catches(text.replace(f"2000,{label},30\n", ""), sum_over="fleet")[0] == [30, 7]


def test_summer_is_no_total(catches):
    assert catches("year,season,catch\n2000,Sum,1\n2000,Win,2\n", sum_over="season")[0] == [3]


def test_equal_catches_count_once_with_a_warning_if_a_label_tells_them_apart(catches):
    values, said = catches("year,fleet,catch\n2000,1,15\n2000,2,15\n2001,1,15\n2001,2,15\n", column="catch")
    assert values == [15, 15] and 'sum_over = ["fleet"]' in said["doubtful-sum"]
    assert catches("year,catch\n2000,15\n2000,15\n") == ([15], {})


@pytest.mark.parametrize(
    "header",
    [
        "catch_kg",
        "Catch in kg",
        "catch..kg.",
        "catch (lb)",
        "catch (kg/ha)",
        "catch (numbers)",
        "catch (t/day)",
    ],
)
def test_a_stated_unit_that_disagrees_is_refused(catches, header):
    with pytest.raises(InputError, match='but units = "t"'):
        catches(f"year,{header}\n2000,5\n", column=header)


def test_other_columns_with_units_do_not_displace_the_plain_one(observed):
    for text in (
        "year,species,catch,catch_numbers,landings_kg\n2000,herring,5,6,7\n",
        "year,herring,herring_lb\n2000,5,4\n",
    ):
        assert observed(text)[0]["herring"]["values"] == [5]
    assert "wrong-units" in observed("year,unit,herring\n2000,C,5\n")[1]


def test_a_column_of_units(catches):
    text = "year,area,catch,unit\n2000,n,5,tonnes\n2000,s,9,lb\n"
    assert catches(text, where={"area": "n"}) == ([5], {})
    with pytest.raises(InputError, match="is in lb"):
        catches(text, where={"area": "s"})


@pytest.mark.parametrize("header", ["catch (tons)", "catch (boxes)", "catch (t/km2)", "catch_g"])
def test_a_stated_unit_that_may_agree_is_doubted(catches, header):
    values, said = catches(f"year,{header}\n2000,5\n", column=header)
    assert values == [5] and list(said) == ["wrong-units"]


def test_brackets_in_a_name_and_numbers_of_recruits_are_no_wrong_units(observed):
    assert observed("year,herring (Baltic),herring (tonnes)\n2000,5,6\n") == (
        {"herring (Baltic)": {"years": [2000], "values": [5]}, "herring": {"years": [2000], "values": [6]}},
        {},
    )
    assert not observed("year,herring (numbers)\n2000,5\n", quantity="recruits", units="millions")[1]


@pytest.mark.parametrize(
    ("over", "header", "form"), [("month", "year,month", "2000,{}"), ("date", "date", "2000-{}")]
)
def test_monthly_catches_are_no_yearly_quota(read, over, header, form):
    text = f"{header},catch\n" + "".join(f"{form.format(n + 1)},2.5\n" for n in range(12))
    key = "management.herring.quota"
    assert f'sum_over = ["{over}"]' in read(text, key, units="t")[1]["wrong-units"]
    assert not read(text, key, units="t/year")[1]
    assert read(text, key, units="t", sum_over=over) == ({"times": [2000], "values": [30e6]}, {})


def test_a_stock_is_counted_once_and_not_summed_through_time_in_silence(observed, read):
    text = "year,area,fleet,herring\n2000,n,a,1000\n2000,n,b,1000\n2000,s,a,400\n2000,s,b,400\n"
    series, said = observed(text, quantity="ssb", sum_over=["area", "fleet"])
    assert series["herring"]["values"] == [1400] and "'fleet'" in said["doubtful-sum"]
    text = "year,quarter,herring\n2000,1,10\n2000,2,9\n"
    assert "'quarter'" in observed(text, quantity="ssb", sum_over="quarter")[1]["doubtful-sum"]
    assert not observed(text, sum_over="quarter")[1]
    text = "year,w,perch\n0,1,2\n1,1,3\n0,5,2\n1,5,1\n"
    assert "doubtful-sum" in read(text, "species.perch.initial", sum_over="year")[1]
