"""Masses and lengths with their units."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sizespec_cli import InputError, calibrate, load
from sizespec_cli.fitting.problem import problem_of
from sizespec_cli.scenario.base import Table, _measures
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.quantities import Measure, with_units
from tests.released.surface import ADDITIONS

MODEL = ADDITIONS / "calibrated.toml"
L50 = "gears.fishery.species_selectivity.zander.l50"


def series(*values, **more):
    return {"times": list(range(len(values))), "values": list(values), **more}


@pytest.mark.parametrize(
    ("key", "written", "bare"),
    [
        ("management.zander.quota", "6000 t", 6e9),
        ("management.zander.quota", "0.07kt/year", 7e7),
        ("management.zander.quota", series(1.1, 2, units="t"), series(1.1e6, 2e6)),
        ("management.zander.quota", series("3 kg", 2), series(3e3, 2)),
        ("species.zander.observed.catch", {"fishery": "30 t"}, {"fishery": 3e7}),
        ("diagnostics.ssb_limit", {"zander": ".5 kt"}, {"zander": 5e8}),
        ("species.zander.w_egg", "2 mg", 0.002),
        (L50, "355 mm", 35.5),
        ("diagnostics.size_windows.small", ["1 g", "1 kg"], [1, 1000]),
        ("habitats.lake.temperature", series(283.15, units="K"), series(10)),
    ],
)
def test_a_quantity_is_the_bare_number_exactly(key, written, bare):
    assert load(MODEL, {key: written}) == load(MODEL, {key: bare})


def test_a_setting_needs_no_quotes():
    assert load(MODEL, ["management.zander.quota=6 t"]).management["zander"].quota == 6e6


@pytest.mark.parametrize(
    ("key", "written", "said"),
    [
        ("management.zander.quota", "60 cm", "is not a mass a year"),
        ("management.zander.quota", "60 mt", "is not a mass a year"),
        ("management.zander.quota", "6,000 t", "is not a mass a year"),
        ("management.zander.quota", "-1 t", "too small"),
        ("management.zander.quota", "1e999 t", "not finite"),
        ("management.zander.quota", series(1, units="cm"), "units = .cm. is not a unit of a mass"),
        ("species.zander.observed.biomass", "5 t/year", "is not a mass"),
        (L50, "3 kg", "is not a length"),
        ("gears.fishery.effort", series(1, units="t"), "Only a series of masses"),
        ("time.years", "5 t", "must be a number"),
    ],
)
def test_a_unit_of_the_wrong_kind_is_refused(key, written, said):
    with pytest.raises(InputError, match=said):
        load(MODEL, {key: written})


def test_a_sweep_takes_units_and_its_axis_is_in_grams_or_centimetres():
    axes = {
        "quota": {"keys": ["management.zander.quota"], "values": ["10 t", "0.02 kt"]},
        "mesh": {"keys": [L50], "range": {"start": "300 mm", "stop": "0.5 m", "count": 3}},
    }
    model = load(MODEL, {"management.zander.quota": 1e7, "sweep.axes": axes})
    assert [axis.coordinate() for axis in model.sweep.axes.values()] == [[1e7, 2e7], [30, 40, 50]]
    assert Members.of(model)[4].gears["fishery"].species_selectivity["zander"].l50 == 40
    with pytest.raises(InputError, match="is not a length"):
        Members.of(load(model, {"sweep.axes.mesh.range": {"start": "1 g", "stop": "2 g"}})).check()


def test_every_key_in_grams_or_centimetres_takes_a_unit():
    def tables(kind):
        return [kind, *(inner for one in kind.__subclasses__() for inner in tables(one))]

    in_units = [
        (kind, name)
        for kind in tables(Table)
        for name, field in kind.model_fields.items()
        if re.search(r", (g|cm)\b(?! per|²)", field.description or "")
    ]
    assert len(in_units) > 40 and [pair for pair in in_units if pair[1] not in _measures(pair[0])] == []


@given(st.floats(1e3, 1e18))
def test_a_written_amount_reads_back_exactly(grams):
    assert Measure.MASS.read(with_units(grams)) == grams


def test_calibrate_writes_stocks_and_catches_in_tonnes(tmp_path):
    quota = series(*(1e6 * n + 500 for n in range(70)))
    made = calibrate(MODEL, {"management.zander.quota": quota}, tmp_path / "c.toml", stability=False)
    text = (tmp_path / "c.toml").read_text()
    assert '"200 t"' in text and 'units = "t"' in text and load(tmp_path / "c.toml") == made.scenario


def test_a_prior_takes_the_units_of_its_key():
    def problem(median):
        parameters = {"mesh": {"keys": [L50], "prior": {"type": "log-normal", "sd": 1, "median": median}}}
        data = {"quantity": "ssb", "units": "t", "series": {"zander": {"years": [1], "values": [100]}}}
        return problem_of(load(MODEL, {"fit": {"parameters": parameters, "data": {"survey": data}}}))

    assert problem("0.4 m").parameters.centre == problem(40).parameters.centre
    with pytest.raises(InputError, match='cannot be "4 kg"'):
        problem("4 kg")
