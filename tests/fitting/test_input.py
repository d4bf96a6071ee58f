"""Tables as people save them, and what is refused."""

import os
import re

import numpy as np
import pytest

from sizespec_cli import InputError, load
from sizespec_cli.fitting.problem import problem_of
from sizespec_cli.scenario.load import parse_scenario
from tests.fitting.small import CEILING, fitted, small, warned
from tests.helpers import sizespec

HERRING = {"years": [1990, 1992], "values": [1.5, 2500]}


def with_table(folder, text, keys=""):
    (folder / "catch.csv").write_text(text, "utf-8")
    (folder / "a.toml").write_text(
        'extends = "examples/fitting"\n[fit.data]\nsurvey = "none"\n'
        f'[fit.data.landings]\nfile = "catch.csv"\nunits = "t"\n{keys}',
        "utf-8",
    )
    return load(folder / "a.toml")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("year,herring\n1990,1.5\n1991,NA\n1992,2500\n", ""),
        ('"","Herring","source"\n"1992",2500,ICES\n"1990",1.5,ICES\n', ""),
        ("Landings\nYear;Herring (t);sprat (t)\n1990;1,5;\n1992;2.500,0;\nTotal;2501,5;\n", ""),
        ("Species,Year,Landings,SSB\nherring,1990,1.5,7\nherring,1992,2500,8\n", ""),
        ("Species,Year,Catch,Landings\nherring,1990,7,1.5\nherring,1992,8,2500\n", ""),
        ("stock,year,a,b\nherring,1990,7,1.5\nherring,1992,8,2500\n", 'column = "b"'),
        ("year,catch,ssb\n1990,1.5,7\n1992,2500,8\n", 'species = ["herring"]'),
        ("species,year,value\nHerring,1990,1.5\nherring,1992,2500\n", ""),
        ("species,1990,1991,1992\nherring,1.5,,2500\n", ""),
    ],
)
def test_every_layout_gives_the_same_series(tmp_path, text, keys):
    scenario = with_table(tmp_path, text, keys)
    observed = problem_of(scenario).observations
    assert [one.species for one in observed.series if one.data] == ["herring"]
    assert np.exp(observed.logs[:, 0]) == pytest.approx([1.5e6, np.nan, 2.5e9], nan_ok=True)
    assert parse_scenario(scenario.to_toml(), "stored") == scenario == load(scenario, {"fit.starts": 3})


def test_a_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["year", "herring"], [1990, 1.5], [1991, None], [1992, 2500]):
        book.active.append(row)
    book.save(tmp_path / "catch.xlsx")
    data = small(fit__data__landings__file=tmp_path / "catch.xlsx").fit.data["landings"]
    assert {name: one.model_dump(exclude_none=True) for name, one in data.series.items()} == {
        "herring": HERRING
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,herring\n1990,-999\n", "line 2, column 'herring': -999 cannot be an observation"),
        ("year,herring\n1990,5\n1991,12 t\n", "line 3, column 'herring': '12 t' is not a number"),
        ("year,herring\n1990,5\n1990,6\n", "line 3: 'herring' already has another value for 1990"),
        ("year,herring\n1990,5\n,6\n1992,7\n", "line 3: lacks its year"),
        ("year,herring (kg)\n1990,5\n", 'is in kg, but units = "t"'),
        ("year,herring\n,kt\n1990,5\n", 'is in kt, but units = "t"'),
        ("year,species,a,b\n1990,herring,5,6\n", "say with `column`"),
        ("year,species,SSB\n1990,herring,5\n", "holds 'SSB', but quantity = \"catch\""),
        ("year,catch\n1990,5\n", "does not say whose"),
        ("year,hering\n1990,5\n", "Did you mean 'herring'?"),
        ("year,herring\n1890,5\n", "which lasts from 1990 to 2020"),
        ("year,herring\n1990.5,5\n", "not whole years"),
        ("area,herring\nnorth,5\n", "has no column of years"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    with pytest.raises(InputError, match=r"a\.toml: fit\.data\.landings: .*" + re.escape(message)):
        problem_of(with_table(tmp_path, text))


def test_all_that_is_left_out_is_said():
    series = {
        "hering": HERRING,
        "gadoid": {"years": [1980, 1990, 1991, 1995, 2030], "values": [1, 0, 30, 40, 1]},
    }
    more = {"quantity": "catch", "units": "kt", "series": series}
    result = fitted(small(fit__data__more=more, gears__pelagic__effort__values__0=0))
    assert warned(result, "left out hering", "Did you mean 'herring'?") and warned(
        result, "0 has no logarithm"
    )
    assert warned(result, "1 from before 1990 and 1 from 2030 on")
    assert warned(result, "exactly 0", "herring in landings") and result["errors/count"][-1] == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fit": "none"}, "has nothing to estimate"),
        ({"fit.data": "none"}, "has no data to fit"),
        ({"fit.parameters.recruitment.keys": ["species.*.asimilation"]}, "Did you mean 'assimilation'?"),
        (
            {"fit.parameters.recruitment.keys": ["resource.capacity"]},
            "Did you mean 'resource.capacity.value'?",
        ),
        ({"fit.parameters.recruitment.keys": ["time.years"]}, "is a setting"),
        ({"fit.parameters.recruitment.keys": ["*.years"]}, "has no *.years"),
        ({"recruitment_noise.sd": 1, "fit.parameters.recruitment.keys": ["*.sd"]}, "belongs to noise"),
        ({"fit.parameters.recruitment.keys": [CEILING, CEILING]}, "is a parameter twice"),
        ({"fit.parameters.recruitment.keys": ["resource.capacity.exponent"]}, "has no logarithm"),
        ({"fit.parameters.catchability.prior.bounds": [2, 1]}, "does not rise"),
        ({"fit.data.landings.units": "millions"}, "catch is a mass"),
        ({"fit.data.landings.quantity": "recruits"}, 'measures recruits as "hatching"'),
        ({"fit.data.landings.species": ["cod"]}, "names 'cod'"),
        ({"fit.data.landings.sheet": "a"}, "needs a file"),
        ({"fit.hold_out": 30}, "leaves nothing"),
        ({"fit.samples": 20}, "too few for 8 chains"),
    ],
)
def test_bad_fits(settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        fitted(small(), settings=settings)


def test_a_start_that_is_taken_as_known_and_the_kind_of_recruit_are_said():
    recruits = {"quantity": "recruits", "units": "index", "series": {"herring": HERRING}}
    start, kind = problem_of(small(fit__spin_up="none", fit__data__young=recruits)).notes
    assert "no spin-up" in start and "young: is compared with the eggs that hatch in the same year" in kind
    assert not problem_of(small(fit__spin_up=0)).notes


def test_check_finds_what_a_fit_would_refuse_without_loading_the_engine():
    done = sizespec("check", "examples/fitting", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "a fit of 5 of its numbers to 6 series" in done.stdout and "numba" not in done.stderr
    misspelt = 'fit.parameters.recruitment.keys=["species.*.asimilation"]'
    assert "mean 'assimilation'?" in sizespec("check", "examples/fitting", "--set", misspelt, status=2).stderr
