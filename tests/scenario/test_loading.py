"""Files, `extends`, settings, and the messages for what is wrong with them."""

import numpy as np
import pytest

from sizespec_cli import InputError, load
from sizespec_cli.scenario.bundled import bundled, portable_text
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.load import parse_scenario
from sizespec_cli.scenario.members import Members

ANCHOVY = bundled()["anchovy-plankton"].read_text("utf-8")


def message(*arguments):
    with pytest.raises(InputError) as caught:
        loaded = load(*arguments)
        if loaded.sweep:
            Members.of(loaded).check()
    return str(caught.value)


@pytest.mark.parametrize("name", bundled())
def test_a_bundled_scenario_survives_resolving_and_being_copied_elsewhere(name, tmp_path):
    scenario = load(name)
    assert parse_scenario(scenario.to_toml(), "resolved") == scenario
    expected = ["risk-understated"] if name == "examples/harvest-rule" else []
    expected += ["size-alone"] if "vendace" in scenario.species_names else []  # The lake has no guilds.
    assert [one.code for one in scenario.cautions()] == expected
    (tmp_path / "mine.toml").write_text(portable_text(name), "utf-8")
    assert load(tmp_path / "mine.toml") == scenario


def test_five_single_runs_stand_at_the_top():
    top = [name for name in bundled() if "/" not in name]
    assert top == [
        "anchovy-plankton",
        "anchovy-sardine",
        "fcsr-community",
        "maccall-cannibal",
        "spatial-dispersal",
    ]
    assert not any(load(name).sweep for name in top)


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("species.anchovy.w_ing=3", "species.anchovy.w_ing = 3 is not a known key. Did you mean 'w_inf'?"),
        ("tiem.years=3", "tiem is not a known key. Did you mean 'time'?"),
        ('time.years="40"', 'time.years = "40" must be a number. Write it without quotes or units'),
        ("time.years=true", "time.years = true must be a number"),
        ("time.years=nan", "time.years = nan is not finite"),
        ("time.dt=inf", "time.dt = inf is not finite"),
        ("time.dt=0", "time.dt = 0 is too small. Make it greater than 0."),
        ("seed=-1", "seed = -1 is too small"),
        ("time=3", "time = 3 must be a table"),
        ("time.years=none", "time.years is missing"),
        ("grid.scheme=upwnd", "Use 'second-order' or 'upwind'"),
        (
            "species.anchovy.kernel.type=boxx",
            "kernel.type = \"boxx\" is not a known type. Did you mean 'box'?",
        ),
        ("species.anchovy.kernel.min_ratio=1e6", "min_ratio = 1000000.0 is not below max_ratio = 30000"),
        ("species.anchovy.maturity.w50=9000", "maturity.w50 = 9000 is above w_inf = 66.5 g"),
        ("species.anchovy.maturity.fraction=0.2", "maturity.fraction = 0.2 cannot stand beside w50"),
        (
            "species.anchovy.mortality.larval.rate=-1",
            "species.anchovy.mortality.larval.rate = -1 is too small",
        ),
        ("species.anchovy.mortality.fishing={type='constant',rate=1}", "Rename the term"),
        ("interaction.anchovy.anchovie=1", "'anchovie', which is not a species. Did you mean 'anchovy'?"),
        ("events.0.at=-3", "events.0.at = -3 is before time.start"),
        ("events.4.at=1", "'4' is not an item of this list of 1"),
        ("time.years.x=1", "lies below 40, which is not a table"),
        ("gears.net.effort=1", "gears.net.selectivity is missing for anchovy"),
        (
            "gears.net.selectivity={type='knife-edge',length=5}",
            "anchovy.length_weight is missing, and the gear 'net'",
        ),
        ("years=10", "Did you mean 'time.years'?"),
        ("species.anchovy.alpha=0.6", "What mizer calls alpha is set by assimilation"),
        ("species.anchovy.kernel={type='lognormal',beta=9}", "What mizer calls beta is set by kernel.ratio"),
        ("species.cod.w_inf=80", "species.cod is new. Choose from: anchovy"),
        ("species.Anchovy.w_inf=80", "species.Anchovy is new. Did you mean 'anchovy'?"),
        ("species.anchovy.mortality.larvel.rate=1", "mortality.larvel is new. Did you mean 'larval'?"),
        (
            "species.anchovy.maturity={w50='none',fraction=2}",
            "fraction = 2 means 133 g, which is above w_inf",
        ),
        ("resource.schedule.value={times=[5],values=[1]}", "begins at 5, after time.start = 0"),
        ("resource.schedule.value={times=[0,0],values=[1,2]}", "Sort them and drop repeats"),
        ("format=2", "newer than this sizespec"),
        ("model=parcel", "Did you mean 'parcels'?"),
        ("start.result=nowhere.h5", "start.result: "),
        (
            "sweep.axes.a={keys=['time.yeers'],values=[1]}",
            "(sweep.axes.a = 1): time.yeers = 1 is not a known key",
        ),
        ("sweep.axes.a={keys=['grid.dx'],values=[0.1,-1]}", "(sweep.axes.a = -1): grid.dx = -1 is too small"),
        ("sweep.axes.a={keys=['start.result'],values=['a.h5']}", "a sweep cannot change start"),
        ("sweep.axes.time={keys=['grid.dx'],values=[0.1]}", "cannot name an axis"),
    ],
)
def test_a_mistake_is_named_with_its_file_key_and_remedy(setting, expected):
    text = message("anchovy-plankton", [setting])
    assert "anchovy-plankton.toml" in text and expected in text


@pytest.mark.parametrize(
    ("name", "setting", "key", "what"),
    [
        ("anchovy-plankton", "grid.dx=1e-9", "grid.dx", "2.72e+10 size classes"),
        ("anchovy-plankton", "time.dt=1e-12", "time.dt", "4e+13 steps"),
        ("anchovy-plankton", "time.save_every=1e-6", "time.save_every", "saved values"),
        ("anchovy-plankton", "time.years=1e9", "time.years", "at most 1e+06"),
        ("anchovy-plankton", "diagnostics.cohorts.age_step=1e-6", "diagnostics.cohorts", "numbers in memory"),
        ("anchovy-sardine", "grid.dx=0.001", "grid.dx", "numbers in memory"),
        ("fcsr-community", "community.count=100000", "community.count", "at most 2000"),
        ("anchovy-sardine/coexistence", "sweep.replicates=100000", "sweep.axes", "2.42e+07 members"),
        ("spatial-dispersal/yield-surfaces", "time.years=1e6", "time.years", "saved values"),
    ],
)
def test_a_job_past_a_limit_is_refused_with_the_estimate_and_the_key(name, setting, key, what):
    text = message(name, [setting])
    assert key in text and what in text


def test_a_mistake_is_traced_to_the_file_that_made_it(tmp_path):
    (tmp_path / "base.toml").write_text(ANCHOVY.replace("assimilation = 0.1", "assimilation = 7"))
    (tmp_path / "case.toml").write_text('extends = "base.toml"\ngrid.dx = -1')
    grid, species = message(tmp_path / "case.toml").splitlines()
    assert "case.toml: grid.dx" in grid and "base.toml: species.anchovy.assimilation" in species


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('extends = "b.toml"', "extends makes a cycle"),
        ('extends = "missing.toml"', "extends: "),
        ("extends = 3", "extends must be text"),
        ("[time\nyears = 3", "line 1"),
        ("x = " + "[" * 5000, "nested too deeply"),
        ("seed = " + "9" * 5000, "not valid TOML"),
        ("", "empty"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, text, expected):
    (tmp_path / "a.toml").write_text(text)
    (tmp_path / "b.toml").write_text('extends = "a.toml"')
    assert expected in message(tmp_path / "a.toml")


@pytest.mark.parametrize("name", ["anchovy-plankton/whitenoise", "white-noise"])
def test_a_misspelt_name_suggests_the_bundled_one(name):
    assert "Did you mean 'anchovy-plankton/white-noise'?" in message(name)


@pytest.mark.parametrize(
    ("name", "setting", "expected"),
    [
        ("anchovy-plankton", "resource.capacity.exponent=-2.05", "per unit ln w"),
        (
            "anchovy-plankton",
            "species.anchovy.kernel={type='lognormal',ratio=0.01,width=1}",
            "prefers prey larger",
        ),
        (
            "anchovy-sardine",
            "gears.net.selectivity={type='knife-edge',length=200}",
            "catches little or nothing",
        ),
        ("anchovy-sardine", "interaction=none", "no fish eats another"),
    ],
)
def test_a_likely_slip_of_units_or_conventions_draws_a_caution(name, setting, expected):
    *idle, caution = load(name, [setting]).cautions()
    assert [one.subject for one in idle] == (["interaction"] if setting == "interaction=none" else [])
    assert expected in caution


def test_a_mesh_that_spares_only_the_smaller_species_draws_none():
    assert not load("anchovy-sardine", ["gears.net.selectivity={type='knife-edge',mass=200}"]).cautions()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_toml_loads_as_windows_saves_it(tmp_path, encoding):
    text = ANCHOVY.replace("Anchovy on", "Anchois côtier on").replace("\n", "\r\n")
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    title = "Anchois côtier on plankton, with cannibalism and larval mortality"
    assert load(tmp_path / "a.toml") == load("anchovy-plankton", {"title": title})


def test_tables_merge_unless_their_type_changes_and_none_removes():
    fish = load(
        "anchovy-plankton",
        [
            "species.anchovy.kernel={type='lognormal', ratio=100, width=1}",
            "species.anchovy.search={value=5}",
            "species.anchovy.mortality.larval=none",
        ],
    ).species["anchovy"]
    assert (fish.kernel.ratio, fish.search.value, fish.search.exponent) == (100, 5, 0.85)
    assert list(fish.mortality) == ["background"]


def test_a_setting_reaches_names_with_dots_and_equals_signs(tmp_path):
    (tmp_path / "a.toml").write_text(
        ANCHOVY.replace(".anchovy", '."N.pout=1"').replace("anchovy.", '"N.pout=1".')
    )
    assert load(tmp_path / "a.toml", ['species."N.pout=1".w_inf = 80']).species["N.pout=1"].w_inf == 80


def test_settings_may_be_numpy_values_and_a_range_may_set_whole_numbers():
    axis = {"keys": ("seed",), "range": {"start": np.int64(1), "stop": 3, "count": 3}}
    scenario = load(
        "anchovy-plankton", {"sweep.axes.run": axis, "diagnostics.signals.sizes": np.array([2, 3])}
    )
    assert [Members.of(scenario)[number].seed for number in range(3)] == [1, 2, 3]
    assert scenario.diagnostics.signals.sizes == [2, 3]


def test_the_scheme_is_second_order_and_dt_is_chosen_unless_named():
    scenario = load("anchovy-plankton", ["grid=none", "time.dt=none"])
    assert (scenario.grid.scheme, scenario.time.dt) == ("second-order", None)


def series_from(tmp_path, table):
    (tmp_path / "effort.csv").write_bytes(table)
    gear = '[gears.trawl]\nselectivity = { type = "knife-edge", mass = 5 }\neffort = { file = "effort.csv" }'
    (tmp_path / "a.toml").write_text(f'extends = "anchovy-plankton"\n{gear}')
    return tmp_path / "a.toml"


@pytest.mark.parametrize(
    "table",
    [
        b"year,net,trawl\n0,9,0.5\n1,9,1.5\n3,9,0\n",
        '"";"net";"Trawl"\r\n"3";9;0\r\n"0";9;0,5\r\n\r\n"1";9;1,5\r\n'.encode("utf-16"),
    ],
)
def test_a_series_is_inlined_from_its_table_and_a_short_one_is_noted(tmp_path, table):
    scenario = load(series_from(tmp_path, table))
    (tmp_path / "effort.csv").unlink()
    effort = parse_scenario(scenario.to_toml(), "stored").gears["trawl"].effort
    assert (effort.times, effort.values) == ([0, 1, 3], [0.5, 1.5, 0])
    assert "gears.trawl.effort ends at 3" in scenario.cautions()[0]


def test_a_series_column_and_file_can_each_be_changed_alone(tmp_path):
    path = series_from(tmp_path, b"year,net,trawl\n0,9,1\n")
    (tmp_path / "other.csv").write_text("year,net,trawl\n0,7,2\n")
    settings = {"gears.trawl.effort.column": "net"}
    assert load(path, settings).gears["trawl"].effort.values == [9]
    settings["gears.trawl.effort.file"] = tmp_path / "other.csv"
    assert load(path, settings).gears["trawl"].effort.values == [7]


def test_a_gap_in_a_series_is_not_guessed(tmp_path):
    assert "effort.csv, line 3: 'trawl' is empty" in message(
        series_from(tmp_path, b"year,trawl\n0,1\n1,NA\n2,1\n")
    )


def test_a_community_follows_its_seed_and_its_distributions():
    def drawn(**settings):
        return with_community_drawn(load("fcsr-community", {"community.count": 200} | settings))

    community = drawn()
    sizes = np.log10([species.w_inf for species in community.species.values()])
    links = np.log([list(row.values()) for row in community.interaction.values()])
    sd = 2 * np.sqrt(2 * np.log(200))
    assert sizes.min() > -1 and sizes.max() < 5 and sizes.mean() == pytest.approx(2, abs=0.4)
    assert links.std() == pytest.approx(sd, rel=0.02) and links.mean() == pytest.approx(
        -(sd**2) / 2, rel=0.01
    )
    assert drawn(**{"time.years": 3}).interaction == community.interaction
    assert drawn(replicate=1).interaction != community.interaction != drawn(seed=2).interaction
