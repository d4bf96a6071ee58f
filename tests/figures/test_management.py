"""Figures and tables of management, discards, named resources and forcing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from sizespec_cli.summaries.summary import overview, sections
from tests.figures.drawn import NET, axis, drawn, grams, legend_of, line, names, notes
from tests.models import FISH, POND

RULE = {"target": 0.3, "trigger": 8, "limit": 2}
KEPT = {"retention": {"type": "sigmoid-mass", "w50": 80}, "survival": 0.25}


@pytest.fixture(scope="module")
def managed(make):
    return make(
        time__years=12,
        species__roach=FISH,
        gears={
            "net": NET | {"catchability": {"perch": 1}, "discards": KEPT},
            "rod": NET | {"catchability": {"roach": 1}},
        },
        management={"perch": {"rule": RULE}, "roach": {"quota": 0.1, "max_effort": 0.5}},
        recruitment_noise={"sd": {"perch": 0.5}},
    )


@pytest.fixture(scope="module")
def warming(make):
    season = {
        "targets": ["species.perch.reproduction"],
        "cycle": {"type": "sine", "peak": 0.4, "amplitude": 0.5},
    }
    return make(
        resource="none",
        resources={"plankton": POND["resource"], "benthos": POND["resource"] | {"w_min": 1e-3, "w_max": 20}},
        habitats={"lake": {"temperature": {"times": [0, 4], "values": [10, 14]}}},
        species__perch__temperature={"reference": 10, "search": {"type": "q10", "q10": 2}},
        forcing={"spawning": season},
    )


def yearly(ax, curve):
    return curve.get_ydata()[:-1] * (grams(ax.get_ylabel()) if "(g)" in ax.get_ylabel() else 1)


def test_landings_stand_beside_the_quota_and_f_beside_the_advice(managed):
    [ax] = drawn(managed, "quota").axes
    assert ax.get_title("left") == "roach" and (yearly(ax, line(ax, "quota")) == 0.1).all()
    assert_equal(yearly(ax, ax.lines[0]), managed["yield/catch"][:, 1, 1])
    perch, roach = drawn(managed, "fishing-mortality").axes
    assert_equal(yearly(perch, line(perch, "asked")), managed["management/advised_f"][:, 0])
    assert_equal([yearly(roach, one) for one in roach.lines], [managed["management/fishing_mortality"][:, 1]])
    [rod] = drawn(managed, "effort", "roach").axes[0].lines
    assert rod.get_label() == "rod" and rod.get_ydata().max() == pytest.approx(0.5)


def test_each_years_decision_lies_on_the_rule(managed):
    rule, years = drawn(managed, "harvest-rule").axes[0].lines
    assert np.ptp(years.get_ydata()) > 0.1
    assert_allclose(years.get_ydata(), np.interp(years.get_xdata(), *rule.get_data()), atol=1e-12)


def test_discards_are_split_by_their_fate_and_catches_are_called_landings(managed):
    landed, died, lived = (one.get_data().values for one in drawn(managed, "discards").axes[0].patches)
    assert_equal(landed, managed["yield/catch"][:, 0, 0])
    assert_allclose(lived - died, (died - landed) / 3, atol=1e-12)
    assert "landings" in notes(drawn(managed, "catch"))
    [perch, roach] = next(one.rows for one in sections(managed) if one.name == "fishery")
    assert perch["discards"] == pytest.approx(managed["yield/discards"][9:, 0, 0].mean())
    assert roach["quota"] == pytest.approx(0.1) and np.isnan(perch["quota"])


def test_recruitment_noise_is_drawn_for_those_that_have_it(managed):
    [ax] = drawn(managed, "recruitment-noise").axes
    assert_equal(ax.lines[0].get_ydata(), managed["forcing/recruitment"][:, 0])


def test_resources_are_told_apart_and_forcing_is_drawn(warming):
    assert not {"quota", "effort", "discards", "recruitment-noise"} & set(names(warming))
    w, benthos = line(drawn(warming, "spectra").axes[0], "benthos").get_data()
    assert_equal(np.nan_to_num(benthos), np.nan_to_num(warming["resources/state"][1, -len(w) :]))
    assert (
        legend_of(drawn(warming, "diet"))[:2]
        == legend_of(drawn(warming, "resources"))
        == ["plankton", "benthos"]
    )
    assert_allclose(
        drawn(warming, "temperature").axes[0].lines[0].get_ydata(), warming["forcing/temperature"][:, 0]
    )
    assert "spawning is too quick to be drawn truly" in notes(drawn(warming, "forcing"))


def test_the_risk_is_the_share_of_replicates_below_each_cases_limit(make):
    sweep = {"replicates": 8, "axes": {"limit": axis("diagnostics.ssb_limit.perch", 1e-6, 33)}}
    result = make(time__years=12, recruitment_noise={"sd": 0.8}, sweep=sweep)
    expected = (result["series/ssb"][1, ..., 0] < 33).mean(axis=0)
    figure = drawn(result, "risk")
    assert_equal(line(figure.axes[0], "limit = 33").get_ydata(), 100 * expected)
    safe, risky = next(one.rows for one in sections(result) if one.name == "replicates")
    assert safe["risk"] == 0 < risky["risk"] == pytest.approx(
        expected[9:].mean()
    ) and "limits differ" in notes(figure)
    assert "for perch (limit = 33)" in " ".join(overview(result))


def test_a_collapse_says_why(make):
    result = make(gears__net={"effort": 9, "selectivity": {"type": "knife-edge", "mass": 1}}, time__years=60)
    summary = sections(result)
    assert summary[0].rows[0]["collapse_reason"].startswith("fishing")
    assert summary[0].notes[0].startswith("Why perch collapsed: fishing")
    assert "By the end, perch had collapsed (fishing)." in overview(result)
