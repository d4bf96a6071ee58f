"""`msy` on a scenario with priors, and what is made of any draws."""

import json
import math

import numpy as np
import pandas
import pytest

from sizespec_cli import InputError, RunError, calibrate, load, msy, new, open_result, plot
from sizespec_cli.advice.community import Community
from sizespec_cli.advice.sketch import NoSketch, Present, Sketch
from sizespec_cli.calibration.draws import PriorDraws, prior_draws
from sizespec_cli.summaries.msy_draws import DRAWN, UNMATCHED, StockDraws, main_doubt
from sizespec_cli.summaries.msy_summary import sections, stock_rows
from tests.advice.stocks import CLASSIC, PAIR, rows
from tests.advice.test_command import command
from tests.helpers import assert_same_numbers
from tests.models import scenario

# Two stocks that differ only in their catch.
TABLE = pandas.DataFrame(
    {
        "species": ["light", "heavy"],
        "Linf": 100,
        "K": 0.17,
        "Lmat": 45,
        "M": 0.25,
        "SSB (t)": 1e4,
        "catch (t)": [400, 9000],
    }
)
COARSE = {"grid.dx": 0.5}


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture(scope="module")
def model():
    given = {"species.heavy.observed": {"ssb_limit": "12000 t", "ssb_trigger": "20000 t"}}
    return calibrate(new(TABLE), COARSE | given).scenario


@pytest.fixture(scope="module")
def written(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("draws") / "msy.h5"
    msy(model, output=path, draws=20, jobs=1).close()
    with open_result(path) as result:
        yield result


def test_the_intervals_are_those_of_the_whole_search_on_each_draw(model, written):
    draws = prior_draws(model, 20)
    for n in (0, 1, 2):
        whole = msy(draws[n], draws=0, jobs=1)
        for name in DRAWN:
            assert written[f"draws/{name}"][n] == pytest.approx(whole[f"msy/{name}"], rel=0.03), name
    for n, row in enumerate(stock_rows(written)):
        assert row["intervals"]["f_msy"] == pytest.approx(
            np.nanpercentile(written["draws/f_msy"][:, n], [2.5, 97.5], method="weibull")
        )
        low, high = row["intervals"]["f_msy"]
        said = [one.subject for one in written.warnings if one.code == "outside-interval"]
        assert (low / 1.05 < row["f_msy"] < 1.05 * high) != (row["species"] in " ".join(said))


def test_the_heavy_stock_is_likely_overfished_and_the_light_one_is_not(written):
    light, heavy = written.table("msy")["p_overfishing"]
    assert light < 0.2 and heavy > 0.8
    assert [light, heavy] == (written["draws/f_ratio"][written["draws/reason"] == ""] > 1).mean(
        axis=0
    ).tolist()
    assert {"assumed-steepness", "unchecked-draws"} <= set(codes(written)) and "assumed-level" not in codes(
        written
    )


def test_the_terminal_leads_with_the_answer_in_two_digits_and_80_columns(written, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = command("info", written.path).splitlines()
    assert max(map(len, lines)) <= 80 and "Overfishing is likely" in " ".join(lines[:4])
    for section in sections(written):
        numbers = [cell for row in section.shown()[1] for cell in row if isinstance(cell, float) and cell > 0]
        assert numbers == pytest.approx([float(f"{cell:.2g}") for cell in numbers]), section.name
    known = json.loads(command("info", written.path, "--json"))["known_points"]
    assert [(row["species"], row["ssb_limit"], row["ssb_trigger"]) for row in known] == [
        ("heavy", 1.2e10, 2e10)
    ]
    assert "below Blim for heavy" in " ".join(lines)


def test_the_bands_hold_the_central_curves_and_the_kobe_plot_has_every_draw(written):
    f, yields = (written.read(f"curves/{name}", 0) for name in ("f", "yield"))
    central = np.interp(written["curve_bands/f"][0], f[f >= 0], yields[f >= 0, 0])
    low, high = (written[f"curve_bands/yield_{side}"] for side in ("low", "high"))
    assert (low[0] <= central).all() and (central <= high[0]).all()
    assert (high.max(axis=1) <= np.nanmax(written["draws/msy"], axis=0)).all()
    figures = plot(written)
    [dots] = (line for line in figures["kobe"].axes[1].lines if line.get_label() == "a draw")
    assert dots.get_ydata() == pytest.approx(written["draws/f_ratio"][:, 1], nan_ok=True)
    assert "95 % of the draws" in figures["yield-curves"].axes[0].get_legend_handles_labels()[1]


@pytest.mark.slow
def test_workers_give_the_same_draws(model, written):
    assert_same_numbers(written, msy(model, draws=20, jobs=2))


def test_draws_that_fail_are_counted_with_the_first_reason(model, written, monkeypatch):
    calibrated = PriorDraws.__getitem__

    def failing(self, number):
        if number % 4:
            return calibrated(self, number)
        raise RunError(f"no match in {number}")

    monkeypatch.setattr(PriorDraws, "__getitem__", failing)
    result = msy(model, species="heavy", draws=20, jobs=1)
    [warning] = (one for one in result.warnings if one.code == "failed-draws")
    lost = np.count_nonzero((np.arange(20) % 4 == 0) | (written["draws/reason"] != ""))
    assert f"{lost} of the 20" in warning and warning.endswith("no match in 0")
    rest = written["draws/f_msy"][np.arange(20) % 4 > 0, 1]
    assert stock_rows(result)[0]["intervals"]["f_msy"] == pytest.approx(
        np.nanpercentile(rest, [2.5, 97.5], method="weibull")
    )
    assert f"{20 - lost} of 20 draws" in sections(result)[0].title


def test_a_model_that_is_not_calibrated_gets_a_point_answer_unless_draws_are_asked_for():
    raw = load(new(TABLE), COARSE)
    result = msy(raw, species="light", jobs=1)
    assert "no-draws" in codes(result) and "p_overfishing" not in stock_rows(result)[0]
    with pytest.raises(InputError, match="is not calibrated"):
        msy(raw, draws=20)
    with pytest.raises(InputError, match="needs at least 20"):
        msy(raw, draws=-1)


def test_without_priors_the_collapse_is_said_to_follow_from_the_present_f():
    result = msy(calibrate(new(TABLE), COARSE | {"priors": "none"}).scenario, jobs=1)
    light, heavy = result["msy/f_collapse"]
    [warning] = (one for one in result.warnings if one.code == "assumed-level")
    assert heavy > 3 * light and warning.subject == "light, heavy"


@pytest.mark.parametrize(("base", "effort"), [(CLASSIC, 0), (CLASSIC, 2), (PAIR, 0.3)])
@pytest.mark.parametrize("usual", [0.3, 3])
def test_a_sketch_finds_the_points_of_the_whole_search_from_a_poor_guess(base, effort, usual):
    row = rows(base, gears__trawl__effort=effort)[0]
    present = Present(Community(scenario(base, gears__trawl__effort=effort)))
    sketch = Sketch(present, 0, usual * row["f_msy"], row["f_msy"], 10)
    best = sketch.peak()
    assert (best, sketch.ssb(best)[0]) == pytest.approx((row["f_msy"], row["ssb_msy"]), rel=0.03)
    assert (sketch.landings(best), sketch.ssb(0.0)[0]) == pytest.approx(
        (row["msy"], row["ssb_unfished"]), rel=0.01
    )


def test_a_sketch_tells_a_rising_yield_and_refuses_a_lost_stock():
    def sketch(**settings):
        return Sketch(Present(Community(scenario(CLASSIC, **settings))), 0, 0.5, 1, 10)

    assert sketch(gears__trawl__selectivity__w50=400).peak() == 10
    with pytest.raises(NoSketch):
        sketch(gears__trawl__effort=9.5)


def drawn(*flags):
    """A hundred draws with F at MSY from 1 to 100 and a present F of 30.5, whose middle ones have these flags."""
    f_msy, marks = np.arange(1.0, 101), [""] * 100
    f_msy[40 : 40 + len(flags)], marks[40 : 40 + len(flags)] = math.nan, flags
    return StockDraws({"f_msy": f_msy, "f_ratio": 30.5 / f_msy}, marks)


def test_draws_without_a_maximum_never_narrow_an_interval():
    low, high = drawn().interval("f_msy")
    wider = drawn("two peaks", "failed").interval("f_msy")
    assert wider[0] < low and wider[1] > high
    assert drawn(*["two peaks"] * 3).interval("f_msy") is None
    rising = drawn(*["no maximum"] * 20)
    assert (
        rising.ends("f_msy") == pytest.approx([low, math.nan], nan_ok=True) and rising.p_overfishing() == 0.3
    )
    assert math.isnan(drawn(*["two peaks"] * 20).p_overfishing())
    assert drawn(*[UNMATCHED] * 51).interval("f_msy") is None


def test_the_main_doubt_is_the_one_that_explains_most_and_chance_is_not_named():
    strong, weak, idle, noise = np.random.default_rng(0).standard_normal((4, 400))
    doubts = {"weak": weak, "strong": strong, "idle": idle, "none": np.full(400, math.nan)}
    name, share = main_doubt(np.exp(weak - 2 * strong), doubts)
    assert name == "strong" and share == pytest.approx(0.8, abs=0.06)
    assert main_doubt(noise, doubts)[0] == ""
