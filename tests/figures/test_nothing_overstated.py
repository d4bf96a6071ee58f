"""Summaries, figures and the shell claim no more than the result shows, and say each warning once."""

import json
import math
from importlib import import_module

import pytest

import sizespec_cli as ss
from sizespec_cli.cli.summary import print_summary
from sizespec_cli.results.kinds import KINDS
from sizespec_cli.summaries.summary import overview, sections
from tests.figures.drawn import NET, axis, names
from tests.helpers import sizespec
from tests.models import POND, scenario

SHORT = {"years": 2, "dt": 0.02}


def section(result, name):
    return next(one for one in sections(result) if one.name == name)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_kind_names_modules_that_exist(kind):
    summary = import_module(f"sizespec_cli.summaries.{kind.summary}")
    assert callable(summary.sections) and callable(summary.overview)
    assert all(import_module(f"sizespec_cli.figures.{name}").FIGURES for name in kind.figures.split())


@pytest.mark.parametrize("sweep", [{}, {"sweep": {"axes": {"effort": axis("gears.net.effort", 0.1, 0.2)}}}])
def test_unknown_stability_is_not_called_stable(sweep, monkeypatch, capsys):
    monkeypatch.setattr("sizespec_cli.simulation.steady.stability.MOST_UNKNOWNS", 1)
    result = ss.steady(scenario(POND, gears__net=NET, **sweep))
    print_summary(result, False)
    for said in (capsys.readouterr().out, *([] if sweep else [" ".join(overview(result))])):
        assert "unknown" in said and "stable" not in said


def test_later_eigenvalues_are_shown_to_two_digits_and_kept_in_full():
    result = ss.steady(scenario(POND))
    table = section(result, "eigenvalues")
    rates, shown = result["steady/growth_rate"], [row[0] for row in table.shown()[1]]
    assert [row["real"] for row in table.rows] == rates.tolist()
    assert shown[0] == round(shown[0], 4) == pytest.approx(rates[0], abs=1e-3)
    assert shown[1:] == [float(f"{rate:.2g}") for rate in rates[1:3]]


def idle_limit():
    """The perch has its own selectivity, so the gear's applies to nobody."""
    net = NET | {"species_selectivity": {"perch": NET["selectivity"]}}
    axes = {"effort": axis("gears.net.effort", 0.2, 0.6), "limit": axis("gears.net.selectivity.w50", 10, 90)}
    return scenario(POND, gears__net=net, time=SHORT, sweep={"axes": axes})


def test_no_best_value_is_named_on_an_axis_without_effect():
    result = ss.simulate(idle_limit(), jobs=1)
    assert [one.subject for one in result.warnings if one.code == "idle-axis"] == ["limit"]
    rows = section(result, "yields").rows
    assert rows and all(row["msy"] > 0 for row in rows)
    assert all(math.isnan(row[key]) for row in rows for key in ("size_limit", "band_low", "band_high"))
    assert not {"yield-surface", "yield-by-limit", "best-limit"} & set(names(result))


def test_check_names_an_axis_without_effect(tmp_path):
    (path := tmp_path / "idle.toml").write_text(idle_limit().to_toml())
    assert sizespec("check", path).stderr.count("sweep.axes.limit has no effect") == 1


def test_a_fishery_that_catches_nothing_shows_its_zeros():
    managed = scenario(
        POND,
        gears__net=NET,
        time=SHORT,
        management={"perch": {"rule": {"target": 0.2, "trigger": 2e30, "limit": 1e30}}},
    )
    headings, [row] = section(ss.simulate(managed), "fishery").shown()
    assert row == ["perch", 0, 0] and headings[-1].startswith("landings")


def test_what_is_told_on_loading_and_kept_in_the_result_is_printed_once(tmp_path):
    (tmp_path / "pond.toml").write_text(scenario(POND, gears__net=NET, time=SHORT).to_toml())
    (tmp_path / "quota.csv").write_text("year,pike\n0,0.01\n1,0.01\n")
    setting = 'management.perch.quota={file="quota.csv"}'
    done = sizespec("run", "pond.toml", "--set", setting, "--json", cwd=tmp_path)
    kept = json.loads(done.stdout)["warnings"]
    assert any("'pike' is used" in one for one in kept)
    printed = [line for line in done.stderr.splitlines() if "Compiling" not in line]
    assert sorted(printed) == sorted(f"warning: {one}" for one in kept)
