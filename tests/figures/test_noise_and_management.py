"""What summaries and comparisons say about runs with noise and management."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sizespec_cli
from sizespec_cli import simulate
from sizespec_cli.summaries.overview import comparison_overview
from sizespec_cli.summaries.replicates import Replicates
from sizespec_cli.summaries.section import Section
from sizespec_cli.summaries.summary import overview, sections
from tests.advice.stocks import CLASSIC, PAIR
from tests.figures.drawn import line
from tests.models import scenario

NOISE = {"recruitment_noise": {"sd": 0.5}, "time": {"years": 30, "dt": 0.1, "save_every": 1}}


def run(base=CLASSIC, **settings):
    return simulate(scenario(base, **NOISE | settings), jobs=1)


def section(result, name):
    return next(one for one in sections(result) if one.name == name)


@pytest.fixture(scope="module")
def light_and_heavy():
    limit = {"perch": float(run()["summary/ssb"][0]) / 2}
    return [run(sweep__replicates=5, gears__trawl__effort=f, diagnostics__ssb_limit=limit) for f in (0.3, 1)]


def test_noise_is_told_from_a_trend():
    noisy, falling = (
        run(time__spin_up=50),
        run(time__spin_up=50, gears__trawl__effort={"times": [0, 18], "values": [0.3, 3]}),
    )
    assert noisy["summary/state"][0] in ("drifting", "irregular")
    assert [section(one, "species").cells[0]["state"] for one in (noisy, falling)] == [
        "fluctuating",
        "drifting",
    ]
    assert "kept moving with the noise" in overview(noisy)[1]
    assert "only one run in a and b" in " ".join(comparison_overview([noisy, falling], "ab", [0]))


def test_a_priors_spread_is_not_noise():
    ceiling = {"keys": ["species.perch.reproduction.limit.maximum"], "prior": {"type": "log-normal", "sd": 1}}
    survey = {"quantity": "ssb", "units": "g", "series": {"perch": {"years": [1, 2, 3], "values": [1, 2, 3]}}}
    result = simulate(scenario(CLASSIC, fit={"parameters": {"top": ceiling}, "data": {"survey": survey}}))
    said = " ".join(section(result, "species").notes)
    assert "had not settled" in said and "oise" not in said


def test_a_trend_is_found_over_replicates_and_seldom_by_chance():
    time, ssb = np.arange(11.0), np.random.default_rng(0).lognormal(0, 0.3, (100, 11, 1000))
    ssb[..., 0] *= 0.5 ** (time / 10)
    trend = Replicates("", time, ssb, ssb, time[:-1], ssb[:, :-1], np.zeros(1000), 0).trend
    assert trend[0] == pytest.approx(-0.5, abs=0.06) and np.isfinite(trend[1:]).sum() < 8


def test_replicates_are_summed_up_and_not_listed(light_and_heavy):
    members, bands, risks = sections(light_and_heavy[0])
    assert risks.name == "risks"
    assert (members.name, len(members.rows), members.shown()) == ("members", 5, ([], []))
    assert "no stock collapsed" in members.title and bands.title.endswith("years 23 to 30")


def test_replicates_with_the_same_random_numbers_are_compared_in_pairs(light_and_heavy):
    light, heavy = light_and_heavy
    other = run(sweep__replicates=5, gears__trawl__effort=1, seed=7)
    for result, base in ((heavy, light["series/ssb"]), (other, np.median(light["series/ssb"], axis=0))):
        [figure] = sizespec_cli.plot({"a": light, "b": result}, figures="compare-ssb-relative").values()
        expected = 100 * np.median(result["series/ssb"] / base - 1, axis=0)[:, 0]
        assert_allclose(line(figure.axes[0], "b").get_ydata(), expected, atol=1e-9)
        assert ("same random numbers" in figure.get_suptitle()) == (result is heavy)


def test_a_stock_that_collapses_only_in_the_first_result():
    gone, kept = (simulate(scenario(CLASSIC, gears__trawl__effort=f, time__years=60)) for f in (20, 0.3))
    assert "perch collapses in a, but not in b" in " ".join(comparison_overview([gone, kept], "ab", [0]))
    [figure] = sizespec_cli.plot({"a": gone, "b": kept}, figures="compare-ssb-relative").values()
    drawn, first = line(figure.axes[0], "b").get_ydata(), gone["series/ssb"][:, 0]
    assert (np.isfinite(drawn) == (first > 1e-3 * np.maximum.accumulate(first))).all() and np.isnan(drawn[-1])
    assert figure.axes[0].get_yscale() == "symlog" and "next to nothing" in figure.get_suptitle()


def test_a_comparison_opens_with_the_risks(light_and_heavy):
    said = " ".join(comparison_overview(light_and_heavy, "ab", [0]))
    assert re.search("perch is below its limit ends at < .+ % in a and > .+ % in b", said)


def test_missed_quotas_count_only_the_managed_gears():
    quota = float(run()["summary/yield"][0]) / 2
    plan = {"quota": quota, "gears": ["trawl"], "max_effort": 0.3}
    result = run(gears__line=CLASSIC["gears"]["trawl"], management__perch=plan, sweep__replicates=6)
    short = result["yield/catch"][:, 23:, 0, 0] < 0.999 * quota
    missed = section(result, "replicates").rows[0]["quota_missed"]
    assert 0 < missed < 1 and missed == pytest.approx(short.mean())


@pytest.mark.parametrize("alone", [False, True])
def test_shared_gears_and_masses_that_look_like_tonnes_are_said(alone):
    stock = float(run(PAIR)["summary/ssb"][0])
    plan = {"alone": alone, "rule": {"target": 0.3, "trigger": stock * (1e-6 if alone else 0.5)}}
    result = run(PAIR, management__perch=plan)
    said = " ".join([*result.warnings, *section(result, "fishery").notes])
    assert ("perch also changes the fishing of smelt" in said) != alone
    assert ("For perch, check the trigger" in said) == alone


def test_what_is_gone_is_shown_as_zero():
    result = simulate(scenario(PAIR, gears__trawl__catchability={"perch": 50}, time__years=60))
    gone = section(result, "species").cells[0]
    assert (gone["state"], gone["biomass"], gone["yield"]) == ("collapsed", 0, 0) and result["summary/ssb"][
        0
    ] > 0
    rows = [{"ssb": 5e10}, {"ssb": 4e-5}, {"ssb": 5e3}]
    assert Section("", "", {"ssb": "SSB"}, rows, {"ssb": "g"}).shown()[1] == [[50], [0], [5e-6]]


def test_a_mass_that_looks_like_tonnes_is_a_warning_of_replicates_too():
    rule = {"target": 0.3, "trigger": 1e-6 * float(run()["summary/ssb"][0])}
    result = run(management__perch={"rule": rule}, sweep__replicates=4)
    assert "tiny-mass" in [warning.code for warning in result.warnings]
    assert not any("tonne" in note for note in section(result, "replicates").notes)
