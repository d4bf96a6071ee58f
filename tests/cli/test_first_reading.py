"""A summary leads with its answer, and gives each caveat once, in order of weight."""

import re

import numpy as np
import pytest

import sizespec_cli as ss
from sizespec_cli.cli.console import warn
from sizespec_cli.cli.summary import print_summary
from sizespec_cli.measures.occupied import largest_fish
from sizespec_cli.remarks import _RANKS, Remark
from sizespec_cli.stock_recruitment.curves import CURVES, formula_with
from sizespec_cli.summaries.summary import sections
from tests.helpers import ROOT


def test_warnings_come_once_and_the_gravest_first(capsys):
    codes = ["unchecked-draws", "from-link", "no-effect", "from-link", "wrong-units"]
    warn(*(Remark(code, f"<{code}>") for code in codes))
    said = re.findall("<(.*)>", capsys.readouterr().err)
    assert said == ["wrong-units", "no-effect", "from-link", "unchecked-draws"]


def test_every_code_with_a_weight_is_in_use():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "sizespec_cli").rglob("*.py"))
    assert [code for code in _RANKS if f'"{code}"' not in source] == []


@pytest.mark.parametrize(
    ("model", "values", "expected"),
    [
        ("deriso-schnute", (2, 6, -0.5), "2 S / (1 + 3 S)^2"),
        ("deriso-schnute", (2, 6, 0.5), "2 S (1 − 3 S)^2"),
        ("deriso-schnute", (2, 6, 0), "2 S exp(−6 S)"),
        ("ricker", (2, -6), "2 S exp(6 S)"),
        ("generalised-ricker", (2, -6, 3), "2 S exp(6 S^3)"),
        ("beverton-holt", (2, 6), "2 S / (1 + 6 S)"),
    ],
)
def test_a_formula_has_its_signs_worked_out(model, values, expected):
    assert formula_with(CURVES[model], dict(zip("abc", values, strict=False))) == expected


def test_a_run_leads_with_its_outcome_and_finds_competition_among_living_fish(capsys):
    result = ss.simulate("anchovy-plankton", details=True)
    print_summary(result, False)
    assert "settled at an equilibrium" in " ".join(capsys.readouterr().out.partition("\n\n")[0].split())
    ((row,),) = (section.rows for section in sections(result) if section.name == "regulation")
    (largest,) = largest_fish(result)
    assert row["food_bottleneck_mass"] <= largest < result["regulation/food_bottleneck_mass"][0]
    assert row["food_bottleneck"] == 1 - np.nanmin(
        result["regulation/intake_ratio"][0, result["w"] <= largest]
    )


def test_the_answer_of_msy_comes_first_and_only_once(capsys):
    print_summary(ss.msy("examples/lake", species="pike", max_f=0.05, jobs=1), False)
    lead, _, rest = (" ".join(part.split()) for part in capsys.readouterr().out.partition("\n\n"))
    assert "still rises at F" in lead and "still rises at F" not in rest


def test_a_new_model_is_titled_by_its_species():
    assert (
        ss.new(ROOT / "scenarios/examples/lake.csv").title == "A model of vendace, whitefish, perch and pike"
    )
