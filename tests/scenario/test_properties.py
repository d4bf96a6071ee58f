"""Any valid scenario round-trips and runs or fails by name; any mangled one gets a message."""

import copy
import datetime
import math
import tomllib
from contextlib import suppress

import numpy as np
import pytest
import tomli_w
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sizespec_cli import InputError, RunError, load
from sizespec_cli.scenario.bundled import bundled
from sizespec_cli.scenario.keys import all_keys, merged, with_key
from sizespec_cli.scenario.load import parse_scenario
from sizespec_cli.scenario.members import Members
from sizespec_cli.simulation.protocol import run_in_memory, simulation_of
from tests.models import MENAGERIE, scenario

pytestmark = pytest.mark.filterwarnings("error")

BASE = scenario(MENAGERIE, time__years=1.5, grid__dx=0.4).to_dict()


def value_at(data, key):
    return value_at(data[key[0]], key[1:]) if key else data


NUMBERS = [
    key for key in all_keys(BASE) if isinstance(value_at(BASE, key), float) and key[0] not in ("time", "grid")
]
FACTORS = st.one_of(st.floats(0.3, 3), st.sampled_from([0, 1e-300, 1e-30, 1e-6, 1e-2, 1e2, 1e6, 1e30, 1e300]))
CHOICES = st.fixed_dictionaries(
    {
        "title": st.text(max_size=20),
        "grid": st.fixed_dictionaries(
            {
                "dx": st.floats(0.15, 1.5),
                "scheme": st.sampled_from(["upwind", "second-order"]),
                "quadrature": st.sampled_from(["centred", "mizer"]),
            }
        ),
        "time": st.fixed_dictionaries(
            {
                "years": st.floats(0.01, 2.5),
                "start": st.floats(-3000, 3000),
                "dt": st.floats(0.01, 3),
                "save_every": st.floats(0.05, 3),
            }
        ),
        "resource": st.fixed_dictionaries(
            {
                "dynamics": st.sampled_from(["fixed", "logistic", "semichemostat"]),
                "per_species": st.booleans(),
                "noise": st.sampled_from([None, {"type": "white"}, {"type": "red"}]),
            }
        ),
        "species": st.fixed_dictionaries(
            {
                "perch": st.fixed_dictionaries({"w_max": st.none() | st.floats(1, 1e4)}),
                "smelt": st.sampled_from(
                    [{}, {"reproduction": {"limit": {"type": "egg-density", "density": 1}}}]
                ),
            }
        ),
    }
)


@settings(max_examples=100)
@given(choices=CHOICES, changes=st.lists(st.tuples(st.sampled_from(NUMBERS), FACTORS), max_size=3))
def test_a_valid_scenario_round_trips_and_runs_or_fails_by_name(choices, changes):
    data = BASE
    for key, factor in changes:
        data = with_key(data, key, value_at(data, key) * factor)
    try:
        valid = parse_scenario(tomli_w.dumps(merged(data, choices)), "random.toml")
    except InputError:
        assume(False)
    assume(valid.diagnostics.cohorts.every > 0.01 and valid.diagnostics.cohorts.age_step > 1e-3)
    assert parse_scenario(valid.to_toml(), "again") == valid
    try:
        result = run_in_memory(simulation_of(valid, details=True))
    except (RunError, InputError) as error:
        assert str(error).startswith("random.toml: ")
        return
    for name, values in result.variables.items():
        if name.startswith(("series/", "spectra/", "yield/catch")):
            assert np.isfinite(values).all() and (values >= 0).all(), name
    assert result["time"][-1] == pytest.approx(valid.time.start + valid.time.years, abs=1e-9)


JUNK = [None, "", "x", -1, 0, 0.5, 10**30, 10**400, 1e308, math.nan, math.inf, True, [], [[]], [1, "a"], {}]
JUNK += [
    {"type": 3},
    {"type": {}},
    {"file": "nowhere.csv"},
    {"file": "\0"},
    [{"a": 1}],
    datetime.date(2020, 1, 1),
]
WHOLE = {name: load(name).to_dict() for name in bundled()} | {"menagerie": BASE}


@settings(max_examples=400)
@given(data=st.data())
def test_a_mangled_scenario_is_accepted_or_gets_a_message(tmp_path_factory, data):
    mangled = copy.deepcopy(WHOLE[data.draw(st.sampled_from(sorted(WHOLE)))])
    key = data.draw(st.sampled_from(list(all_keys(mangled))))
    table, junk = value_at(mangled, key[:-1]), data.draw(st.sampled_from(JUNK))
    old = table.pop(key[-1])
    if junk is not None:
        table[key[-1]] = junk
    elif data.draw(st.booleans()):
        table[data.draw(st.text(max_size=4))] = old
    path = tmp_path_factory.getbasetemp() / "mangled.toml"
    path.write_text(tomli_w.dumps(mangled), "utf-8")
    try:
        loaded = load(path)
        if loaded.sweep:
            Members.of(loaded)[0]
    except InputError as error:
        assert "mangled.toml" in str(error) and "is wrong:" not in str(error)


@settings(max_examples=300)
@given(place=st.floats(0, 1), cut=st.integers(0, 40), junk=st.binary(max_size=6))
def test_damaged_bytes_are_accepted_or_get_a_message(tmp_path_factory, place, cut, junk):
    text = bundled()["anchovy-plankton"].read_bytes()
    path, at = tmp_path_factory.getbasetemp() / "damaged.toml", int(place * len(text))
    path.write_bytes(text[:at] + junk + text[at + cut :])
    try:
        assert tomllib.loads(load(path).to_toml())["format"] == 1
    except InputError as error:
        assert "damaged.toml" in str(error)


@settings(max_examples=300)
@given(st.text(st.sampled_from(list("timeyars.=\"'\\ []{}01,#\n²")), max_size=16))
def test_any_setting_is_accepted_or_gets_a_message(text):
    with suppress(InputError):
        assert load("anchovy-plankton", [f"events.{text}"]).species
