"""What `sizespec msy` says, refuses and writes."""

import json
import math

import numpy as np
import pandas
import pytest
from typer.testing import CliRunner

from sizespec_cli import InputError, fit, msy, open_result, plot, simulate
from sizespec_cli.cli.main import app
from sizespec_cli.stock_recruitment.from_result import stocks_of_result
from sizespec_cli.summaries.msy_summary import sections
from tests.advice.stocks import CLASSIC, PAIR, TRAWL, rows
from tests.helpers import assert_same_numbers
from tests.models import POND, scenario, steps


def command(*words):
    done = CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture(scope="module")
def classic():
    return rows(CLASSIC)[0]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A result with everything in it, and its JSON."""
    folder = tmp_path_factory.mktemp("msy")
    (folder / "pair.toml").write_text(scenario(PAIR).to_toml(), "utf-8")
    words = ["--together", "--size-limit", "--json", "-j", 1, "-o", folder / "pair.h5"]
    return folder / "pair.h5", json.loads(command("msy", folder / "pair.toml", *words))


def test_json_is_a_list_of_species_with_what_the_file_holds(written):
    path, printed = written
    with open_result(path) as result:
        assert [row["species"] for row in printed] == ["perch", "smelt"]
        assert [row["f_msy"] for row in printed] == result.table("msy")["f_msy"].tolist()
        assert {"msy", "ssb_msy", "ssb_unfished", "flags", "together", "size_limit"} < set(printed[0])
        assert result.to_xarray()["curves/yield"].dims == ("stock", "point", "species")


def test_the_tables_fit_80_columns(written, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = command("info", written[0])
    assert max(map(len, text.splitlines())) <= 80 and "Nash equilibrium" in text and "best limit" in text


def test_the_curves_of_all_species_are_exported_with_the_fished_stocks_f(written, tmp_path):
    for _ in range(2):  # The second replaces the first, which it knows for its own.
        command("export", written[0], "--table", "curves_yield", "-o", tmp_path / "curves.csv")
    with open_result(written[0]) as result:
        joined = pandas.read_csv(tmp_path / "curves.csv").merge(result.table("curves"), on=["stock", "point"])
    assert joined.f.max() > 0
    assert joined.stock_f.tolist() == pytest.approx(joined.f.tolist(), nan_ok=True)


def test_export_gives_the_reference_points_unasked(written):
    assert command("export", written[0]).startswith("stock,f_msy,msy,")


def test_the_figures(written):
    figures = plot(written[0])
    assert list(figures) == [
        "yield-curves",
        "other-species",
        "reference-points",
        "stock-recruitment",
        "size-limits",
        "kobe",
    ]
    (mark,) = (line for line in figures["yield-curves"].axes[1].lines if line.get_label() == "MSY")
    assert mark.get_xdata() == [written[1][1]["f_msy"]]


def test_a_size_limit_in_length_is_moved_and_shown_in_cm():
    net = {"type": "sigmoid-length", "l25": 9, "l50": 12}
    model = scenario(CLASSIC | {"gears": {"net": {"selectivity": net}}}, time__years=200)
    result = msy(model, size_limit=True, jobs=1)
    headings, [cells] = sections(result)[-1].shown()
    best = dict(zip(headings, cells, strict=True))
    length = best["best limit (cm)"]
    assert (
        0.01 * length**3 == pytest.approx(best["best limit (g)"])
        and "trawl" not in result["size_limit/flags"][0]
    )
    assert best["90 % of it from (cm)"] < length and best["mature at (cm)"] == pytest.approx(12500 ** (1 / 3))

    def run(l50):
        selected = 1 / (1 + 3 ** ((l50 - 50000 ** (1 / 3)) / (l50 / 4)))  # at the asymptotic length
        gear = {
            "effort": result["size_limit/f"][0] / selected,
            "selectivity": {"l50": l50, "l25": 0.75 * l50},
        }
        return simulate(model, {"gears.net": gear})["summary/yield"][0]

    assert run(length) == pytest.approx(result["size_limit/yield"][0], rel=2e-3)
    assert run(length) > max(run(0.9 * length), run(1.1 * length))
    [ax] = plot(result, figures="size-limits", lengths=True)["size-limits"].axes
    [mark] = (line for line in ax.lines if line.get_label() == "best limit")
    assert mark.get_xdata() == pytest.approx(length) and ax.get_xlabel() == "Size limit (cm)"


def test_sr_fit_finds_the_curve_that_was_imposed(tmp_path):
    hatching = {"stock_recruitment": {"recruits": "hatching"}}
    result = msy(scenario(CLASSIC, diagnostics=hatching))
    (stock,) = stocks_of_result(result)
    assert stock.unfished_ssb == result["msy/ssb_unfished"][0] and "imposes" in stock.cautions[0]
    path = result.save(tmp_path / "a.h5")
    (curve,) = json.loads(command("sr-fit", path, "--model", "beverton-holt", "--bootstrap", 0, "--json"))
    assert curve["steepness"] == pytest.approx(result["msy/steepness"][0], rel=0.01)
    with pytest.raises(InputError, match="--lag cannot apply"):
        stocks_of_result(result, lag=1)


def test_workers_give_the_same_numbers():
    assert_same_numbers(msy(scenario(PAIR), jobs=1), msy(scenario(PAIR), jobs=2))


@pytest.mark.parametrize(("effort", "flag"), [(0, "idle gears"), (12, "collapsed now")])
def test_the_present_effort_does_not_move_the_points(classic, effort, flag):
    (row,) = rows(CLASSIC, gears__trawl__effort=effort)
    assert flag in row["flags"] and flag not in classic["flags"]
    for name in ("f_msy", "msy", "f_collapse"):
        assert row[name] == pytest.approx(classic[name], rel=5e-3)


def test_f_is_summed_over_gears_and_counts_deaths_while_yield_counts_landings(classic):
    thrown_back = TRAWL | {"effort": 0.1, "discards": {"retention": {"type": "knife-edge", "mass": 1e6}}}
    (row,) = rows(CLASSIC, gears__other=thrown_back)
    assert (row["f_now"], row["f_msy"]) == pytest.approx((0.4, classic["f_msy"]), rel=5e-3)
    assert row["msy"] == pytest.approx(0.75 * classic["msy"], rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "flag"),
    [
        ({"species__perch__reproduction__efficiency": 1e-9}, "extinct"),
        ({"gears__trawl__selectivity__w50": 400}, "no maximum"),
        ({"gears__trawl__discards__retention": {"type": "knife-edge", "mass": 1e6}}, "no yield"),
    ],
)
def test_what_has_no_number_says_why(settings, flag):
    (row,) = rows(CLASSIC, **settings)
    assert (
        flag in row["flags"]
        and np.isnan([row[name] for name in ("f_msy", "msy", "ssb_msy", "f_ratio")]).all()
    )


def test_a_species_that_no_gear_catches_gets_no_f():
    perch, smelt = rows(PAIR, {"together": True}, gears__trawl__catchability={"perch": 1})
    assert smelt["flags"] == smelt["together"]["flags"] == ["not fished"] and math.isnan(smelt["f_msy"])
    assert perch["together"]["f_msy"] == pytest.approx(perch["f_msy"], rel=5e-3)


def test_a_community_that_takes_centuries_to_settle_is_said(classic):
    law = {"value": 0.1, "exponent": 0.75, "at": 1}
    sluggish = {
        "max_intake": law,
        "metabolism": law | {"value": 0.012},
        "mortality__background__value": 0.0075,
    }
    (row,) = rows(CLASSIC, **{f"species__perch__{key}": value for key, value in sluggish.items()})
    assert row["f_msy"] == pytest.approx(classic["f_msy"] / 200, rel=0.01)
    assert "slow" in row["flags"] and "slow" not in classic["flags"]


def test_constant_recruitment_is_said_and_has_no_steepness():
    (row,) = rows(CLASSIC, species__perch__reproduction__limit={"type": "constant", "recruits": 100})
    assert {"constant recruitment", "no collapse"} <= set(row["flags"]) and math.isnan(row["steepness"])


def test_an_allee_effect_makes_the_collapse_a_jump_even_if_it_has_already_happened(classic):
    allee = {"species__perch__reproduction__limit__allee": 3e4, "species__perch__initial__value": 10}
    (fished,), (lost,) = (rows(CLASSIC, gears__trawl__effort=effort, **allee) for effort in (0.3, 9))
    assert "jump" in fished["flags"] and fished["f_collapse"] < 0.8 * classic["f_collapse"]
    assert "collapsed now" in lost["flags"] and lost["f_collapse"] == pytest.approx(
        fished["f_collapse"], rel=0.01
    )


def test_what_is_held_still_or_left_out_is_said():
    changing = {
        "gears__trawl__effort": steps([0, 2], [0.1, 0.5]),
        "management__perch__quota": 1,
        "sweep__replicates": 2,
    }
    result = msy(scenario(CLASSIC, recruitment_noise__sd=0.3, **changing))
    assert result["msy/f_now"] == pytest.approx(0.5)
    for word in ("effort = 0.5", "management of perch", "recruitment_noise", "sweep"):
        assert any(word in warning for warning in result.warnings), word


@pytest.mark.parametrize(
    ("base", "options", "message"),
    [
        (CLASSIC, {"species": "perhc"}, "Did you mean 'perch'"),
        (CLASSIC, {"max_f": math.nan}, "--max-f"),
        (CLASSIC, {"draws": 50}, "--draws is for the result of"),
        (POND, {}, "no gear catches 'perch'"),
        ("maccall-cannibal", {}, "size-spectrum models"),
    ],
)
def test_refusals(base, options, message):
    with pytest.raises(InputError, match=message):
        msy(scenario(base), **options)


def test_a_fits_draws_give_intervals(tmp_path):
    """The classic stock's yield is in proportion to its ceiling on recruits, which leaves F at MSY alone."""
    coarse = {"grid__dx": 0.5, "time": {"years": 12, "dt": 0.25}}
    truth = msy(scenario(CLASSIC, **coarse))
    run = simulate(scenario(CLASSIC, **coarse))
    noisy = run["series/ssb"][3:, 0] * np.random.default_rng(1).lognormal(0, 0.2, 10)
    survey = {
        "quantity": "ssb",
        "units": "g",
        "series": {"perch": {"years": list(range(3, 12)), "values": noisy[:9].tolist()}},
    }
    ceiling = {"keys": ["species.perch.reproduction.limit.maximum"], "prior": {"type": "log-normal", "sd": 1}}
    model = scenario(CLASSIC, fit={"parameters": {"ceiling": ceiling}, "data": {"survey": survey}}, **coarse)
    with fit(model, output=(path := tmp_path / "fit.h5"), jobs=1) as fitted:
        drawn = fitted["posterior/value"][:20, 0]
    (row,) = json.loads(command("msy", path, "--draws", 20, "-j", 1, "--json", "-o", tmp_path / "msy.h5"))
    expected = np.percentile(drawn, [2.5, 97.5], method="weibull") / 100 * truth["msy/msy"][0]
    assert row["intervals"]["msy"] == pytest.approx(expected, rel=1e-3) and expected[1] > 1.1 * expected[0]
    assert row["intervals"]["f_msy"] == pytest.approx([truth["msy/f_msy"][0]] * 2, rel=5e-3)
    assert row["p_overfishing"] == (truth["msy/f_ratio"][0] > 1)
    assert "95 % intervals, from 20 draws" in command("info", tmp_path / "msy.h5")
    with pytest.raises(InputError, match="is the fit itself"):
        msy(path, output=path, draws=0)
    with pytest.raises(InputError, match="not of a fit"):
        msy(tmp_path / "msy.h5")


@pytest.mark.parametrize(("factor", "warned"), [(1.5, False), (4, True)])
def test_a_model_far_from_its_observations_is_warned_of(classic, factor, warned):
    observed = {"ssb": classic["ssb_now"] / factor, "catch": {"trawl": classic["yield_now"] * factor}}
    warnings = msy(scenario(CLASSIC, **{"species.perch.observed": observed}), jobs=1).warnings
    said = " ".join(one for one in warnings if one.code == "not-calibrated")
    assert ("4 times the observed SSB of 'perch' and 0.25 times the observed catch" in said) == warned
    assert ("sizespec calibrate" in said) == warned


def test_a_steepness_above_1_and_a_depleted_stock_are_explained():
    ricker = {"type": "ricker", "b": 0.01}
    found = msy(scenario(CLASSIC, **{"species.perch.reproduction.limit": ricker}), jobs=1)
    assert found["msy/steepness"][0] > 1 and "above 1 for perch" in " ".join(sections(found)[2].notes)
    found = msy(scenario(CLASSIC, **{"gears.trawl.effort": 2}), jobs=1)
    assert found["msy/depletion"][0] < 0.1 and "over 10 times" in " ".join(sections(found)[1].notes)


def test_one_image_for_several_figures_names_those_to_choose_from(written, tmp_path):
    with pytest.raises(InputError, match="--figure, from yield-curves, other-species"):
        plot(written[0], output=tmp_path / "all.png")
