"""`project`: catch options, plans and their risks, from a calibrated model and from a fit."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import InputError, RunError, load, msy, plot, project, simulate
from sizespec_cli.calibration.draws import PriorDraws
from sizespec_cli.inputs.draws import fitted_scenarios
from sizespec_cli.summaries.summary import overview, sections
from tests.calibration.test_priors import POND, pond
from tests.fitting.small import fitted, small
from tests.helpers import sizespec

FEW = {"draws": 20, "years": 8, "jobs": 1}
RULE = {"target": 0.05, "control": "catch"}


@pytest.fixture(scope="module")
def model():
    return pond(POND.assign(**{"Blim (t)": [None, 70]}), **{"time.dt": 0.25}).scenario


@pytest.fixture(scope="module")
def as_now(model):
    return project(model, **FEW)


@pytest.fixture(scope="module")
def planned(model):
    return project(model, {"priors": "none"}, plan={"management.pike.rule": RULE}, **FEW)


def rows(result, name):
    return next(section.rows for section in sections(result) if section.name == name)


def test_the_options_start_from_the_data_and_from_msy(model, as_now):
    options = {(row["species"], row["basis"]): row for row in rows(as_now, "options")}
    assert_allclose([options[name, "present F"]["catch"] for name in POND.species], [600e6, 12e6], rtol=1e-3)
    assert_allclose(
        [options[name, "F at MSY"]["f"] for name in POND.species], msy(model, draws=0)["msy/f_msy"], rtol=1e-3
    )
    assert options["pike", "no fishing"]["catch"] == 0
    assert options["pike", "no fishing"]["ssb_next"] > options["pike", "present F"]["ssb_next"] + 6e6


def test_a_stock_below_its_limit_is_at_risk_and_the_limits_are_traced(as_now):
    assert as_now["status/limit_source"].tolist() == ["half of SSB at MSY", "Blim"]
    assert as_now["status/risk"][1] == 1 == rows(as_now, "risks")[1]["short"]
    assert "pike is probably below its limit" in " ".join(overview(as_now))
    assert "assumed-noise" in [one.code for one in as_now.warnings]


def test_a_plan_names_its_choke_species_and_what_the_other_loses(planned):
    assert planned["choke/share"].tolist() == [0, 1]
    f_now, option = planned["status/f_now"], planned["options/f"][-1]
    assert_allclose(option, f_now * 0.05 / f_now[1], rtol=0.03)
    assert -1 < 0.05 / f_now[1] - 1 < planned["choke/catch_change"][0] < -0.5
    assert 0 < rows(planned, "risks")[1]["safe_from"] < 8


def test_over_targets_the_safe_one_and_the_best_are_named(model):
    axis = {"keys": ["management.pike.rule.target"], "values": [0.02, 0.2, 1.5]}
    plan = {"management.pike": {"rule": {"control": "catch"}, "alone": True}, "sweep.axes.target": axis}
    result = project(model, {"priors": "none"}, plan=plan, **FEW | {"years": 25})
    (row,) = rows(result, "targets")
    assert (row["safe_f"], row["best_f"]) == (0.02, 0.2)
    assert result["options/basis"][3] == "plan, target = 0.02" and overview(result)[0].startswith("For pike")
    assert_allclose(result["options/f"][3:5, 1], [0.02, 0.2], rtol=0.03)


def test_a_stock_that_has_recovered_by_the_end_of_a_short_run_is_not_called_unsafe(planned):
    pike = rows(planned, "risks")[1]
    assert (pike["short"], pike["lasting"]) == (1, 0)
    assert "ends above" not in (said := " ".join(overview(planned))) and "risks of the last year" in said


def test_a_target_that_another_species_holds_back_is_not_called_tested(model):
    other, axis = (
        POND.species[0],
        {"keys": [f"management.{POND.species[0]}.rule.target"], "values": [0.5, 0.8]},
    )
    plan = {"management.pike.rule": RULE, f"management.{other}.rule": RULE, "sweep.axes.target": axis}
    assert "has not been tested" in " ".join(
        overview(project(model, {"priors": "none"}, plan=plan, **FEW | {"years": 2}))
    )


def test_a_plan_that_drags_another_catch_up_or_lowers_its_own_yardstick_is_exposed(model):
    other = POND.species[0]
    plan = {
        f"management.{other}.rule": {"target": 1.5, "trigger": "2 t", "limit": "1 t"},
        "recruitment_noise.sd": {"pike": 0.3},
    }
    result = project(model, {"priors": "none"}, plan=plan, **FEW | {"years": 1})
    assert "raises the catch of pike" in " ".join(overview(result))
    assert [one.subject for one in result.warnings if one.code == "risk-understated"] == [other, other]


def test_after_a_moratorium_a_plan_can_reopen_and_a_cap_counts_from_the_last_catch():
    removals = {"quantity": "catch", "units": "t", "removals": True}
    scenario = small(fit__data__landings="none")
    years = [scenario.time.start + n for n in range(int(scenario.time.years))]
    series = {
        "gadoid": {"years": years, "values": [300] * (len(years) - 1) + [0]},
        "flatfish": {"years": years, "values": [100] * len(years)},
    }
    result = fitted(load(scenario, {"fit.data.landings": removals | {"series": series}}))
    capped = {"target": 0, "control": "catch", "max_catch_change": 0.1}
    plan = {"management.gadoid.rule": RULE, "management.flatfish": {"rule": capped, "alone": True}}
    ahead, gadoid, flatfish = (
        project(result, plan=plan, **FEW | {"years": 1}),
        *map(result.species.index, series),
    )
    assert ahead["status/f_now"][gadoid] == 0 < ahead["status/f_msy"][gadoid]
    assert ahead["options/f"][-1, gadoid] == pytest.approx(0.05, rel=0.03)
    assert ahead["options/catch"][-1, flatfish] == pytest.approx(90e6, rel=1e-3)


def test_each_draw_of_a_fit_goes_on_from_its_own_last_state():
    result = fitted(small(recruitment_noise={"sd": 0.5}))
    ahead = project(result, plan={"recruitment_noise.sd": 0}, **FEW | {"years": 2})
    year = ahead["time"][0]
    assert year == result["fit/year"][-1] + 1
    for number, draw in enumerate(fitted_scenarios(result, 3).draws):
        whole = simulate(draw, {"recruitment_noise": "none", "time.years": year + 2 - draw.time.start})
        assert_allclose(ahead["series/ssb"][number, 0], whole["series/ssb"][-3], rtol=1e-9)


def test_few_draws_that_ran_claim_no_smaller_risk_than_they_can_show(model, monkeypatch):
    calibrated = PriorDraws.__getitem__

    def failing(self, number):
        if number >= 4:
            raise RunError("no match")
        return calibrated(self, number)

    monkeypatch.setattr(PriorDraws, "__getitem__", failing)
    result = project(model, {"diagnostics.ssb_limit": {"pike": "1 t"}}, **FEW | {"years": 1})
    said = " ".join(overview(result))
    assert "ends under 25 %" in said and "4 draws" in said and "Another 16 failed" in said
    for section in sections(result)[:2]:
        assert {row["risk"] for row in section.cells} == {"< 25 %"}


def test_plans_are_compared_on_one_page_with_each_warning_once(as_now, planned, tmp_path):
    plot(as_now, planned, output=tmp_path / "both.html")
    page = (tmp_path / "both.html").read_text("utf-8")
    assert page.count("Good and bad years are assumed") == 1
    assert page.index('id="figures"') < page.index('id="summary"') < page.index('id="warnings"')


def test_the_command_prints_options_within_80_columns(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    (tmp_path / "plan.toml").write_text('management.pike.quota = "10 t"')
    done = sizespec(
        "project",
        "examples/lake",
        "--plan",
        tmp_path / "plan.toml",
        "--draws",
        20,
        "--years",
        3,
        "-o",
        tmp_path / "p.h5",
    )
    assert max(map(len, done.stdout.splitlines())) <= 80
    monkeypatch.delenv("COLUMNS")
    piped = sizespec("info", tmp_path / "p.h5").stdout.partition("A complete projection")[0]
    assert 60 < max(len(line) for line in piped.splitlines() if line.startswith("---")) <= 80
    options = json.loads(sizespec("info", tmp_path / "p.h5", "--json").stdout)["options"]
    assert options[-1].keys() == {"species", "basis", "f", "catch", "ssb_next", "risk"}
    assert (options[-1]["basis"], options[-1]["catch"]) == ("plan", pytest.approx(1e7, rel=1e-3))


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"grid.dx": 1}, "cannot have 'grid'"),
        ({"management.pik.quota": 1}, "the plan.*pike"),
        ({"sweep.replicates": 3}, "--draws"),
    ],
)
def test_a_bad_plan_is_refused(model, plan, words):
    with pytest.raises(InputError, match=words):
        project(model, plan=plan, **FEW)


def test_the_highest_risk_of_a_sweep_includes_its_first_years(model):
    settings = {
        "management.pike.rule": RULE,
        "sweep.replicates": 3,
        "recruitment_noise.sd": 0.1,
        "time.years": 20,
    }
    row = rows(simulate(model, settings, jobs=1), "replicates")[1]
    assert (row["risk"], row["risk_highest"]) == (0, 1) and not np.isnan(row["limit"])
