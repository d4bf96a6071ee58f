"""Each rule on both sides of its boundary, and the count that the rules lead to."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import linregress

from tests.helpers import ROOT
from tests.validation import rules as r
from tests.validation.finding import Finding
from tests.validation.tables import count_table, findings_table, rules_table, sensitivity_table

NAN = np.nan


def fit(score, parameters=2):
    return SimpleNamespace(score=score, parameters=range(parameters))


# For each word: the arguments that meet its rule, and those that do not.
CASES = {
    "printed": (
        [(0.10751, "0.108"), (155.6, "156"), (6.64e-10, "6.6e-10"), (0.54, "0.5")],
        [(0.1074, "0.108"), (156.6, "156"), (6.79e-10, "6.6e-10"), (0.54, "0.50"), (NAN, "1")],
    ),
    "exactly": ([([0.9991, 1.0009], 1)], [([1, 1.002], 1), (0.998, 1), (NAN, 1), ([], 1)]),
    "near": (
        [(201, 250), (312, 250), ([11, 1.2], [10, 1])],
        [(199, 250), (313, 250), (464, 250), (-250, 250), ([11, 1.3], [10, 1]), (NAN, 250)],
    ),
    "between": ([(20, 20, 40), (40, 20, 40)], [(19.9, 20, 40), (40.1, 20, 40), (NAN, 20, 40)]),
    "same estimate": (
        [(r.Estimate(9.9, 3), r.Estimate(0, 4)), (r.correlation(0.33, 103), r.correlation(0.23, 77))],
        [
            (r.Estimate(-10.1, 3), r.Estimate(0, 4)),
            (r.correlation(0.71, 76), r.correlation(0.23, 77)),
            (r.proportion(103, 120), r.proportion(77, 120)),
            (r.Estimate(0, NAN), r.Estimate(0, 1)),
        ],
    ),
    "more": ([(1.02, 1), (0.5, -0.3), (-1, -2)], [(1.005, 1), (0, 0), (-2, -1), ([2, 1], 1), (NAN, 1)]),
    "far more": ([(2, 1), (1, 0)], [(1.9, 1), (0, 0), (NAN, 1)]),
    "unrelated": ([(0.29,), (-0.29,)], [(0.31,), (-0.33,), (NAN,)]),
    "clear": ([(0.81,)], [(0.79,), (-0.9,), (NAN,)]),
    "like": (
        [(fit(0), [fit(-1.9), fit(5, 1)]), (fit(0), [fit(3), fit(-50, 3)])],
        [(fit(0), [fit(-2.1), fit(50, 1)]), (fit(0), [fit(-3, 1)]), (fit(NAN), [fit(0)]), (fit(0), [])],
    ),
    "most": ([([1, 1, 0],)], [([1, 0],), ([],)]),
    "frequent": ([([1, 1, 0, 0, 0],)], [([1, 0, 0],), ([],)]),
    "commonest": (
        [([0.71, 0.79, 0.3], 0.75, 0.1)],
        [([0.69, 0.68, 0.75], 0.75, 0.1), ([0.75, 0.3], 0.75, 0.1), ([NAN], 0, 1)],
    ),
    "settles": ([(0.96, 1)], [(0.94, 1), (0, 0), ([1, 0.5], [1, 1]), (NAN, 1)]),
    "oscillates": (
        [("cycle", 0.9, 1), ("irregular", 0.1, 1)],
        [("cycle", 0.99, 1), ("drifting", 0.1, 1), ("collapsed", 0, 1), ("cycle", NAN, NAN)],
    ),
    "collapses": ([("collapsed",)], [("cycle",), ("failed",)]),
    "early": ([(0.49, 0.001, 250)], [(0.51, 0.001, 250), (NAN, 0.001, 250)]),
    "late": ([(0.51, 0.001, 250)], [(0.49, 0.001, 250), (NAN, 0.001, 250)]),
    "adult": ([(250, 250)], [(249, 250), ([464, 100], 250), (NAN, 250)]),
    "juvenile": ([(125, 250)], [(126, 250), ([10, 200], 250), (NAN, 250)]),
}


@pytest.mark.parametrize("word", r.RULES)
def test_each_rule_passes_and_fails_where_it_says(word):
    for cases, met in zip(CASES[word], (True, False), strict=True):
        assert cases
        for case in cases:
            assert r.RULES[word](*case) == ((word,), met), case


def test_a_word_cannot_have_a_second_rule():
    with pytest.raises(AssertionError, match="'near' has a rule already"):
        r.rule("near")(lambda ours, paper: True)


def test_checks_together_need_every_part():
    assert r.near(1, 1) & r.clear(0) & r.near(2, 2) == (("near", "clear"), False)
    assert r.near(1, 1) & r.clear(1) == (("near", "clear"), True)


def test_two_samples_of_one_population_are_the_same_estimate_95_times_in_100():
    rng = np.random.default_rng(1)

    def estimates():
        x = rng.normal(size=77)
        line = linregress(x, 0.5 * x + rng.normal(size=77))
        return r.correlation(line.rvalue, 77), r.proportion(rng.binomial(120, 0.64), 120)

    met = [[check.met for check in map(r.same_estimate, estimates(), estimates())] for _ in range(600)]
    assert np.mean(met, axis=0) == pytest.approx(0.954, abs=0.03)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_commonest_class_does_not_depend_on_units(scale):
    values = scale * np.random.default_rng(1).laplace(size=500)
    width = r.class_width(values)
    assert width == pytest.approx(np.diff(np.histogram_bin_edges(values, "fd"))[0], rel=0.05)
    assert r.commonest(values, 0, width) and not r.commonest(values + scale, 0, width)


FINDINGS = [
    Finding("a", "1", "1", r.near(1, 1)),
    Finding("b", "1", "1", r.near(1, 1), "an input"),
    Finding("c", "1", "2", r.near(2, 1)),
    Finding("d", "1", "2", r.near(2, 1), "an input"),
]


def test_what_is_built_in_is_counted_apart_and_can_still_differ():
    assert [row.outcome for row in FINDINGS] == ["reproduced", "by construction", "differs", "differs"]
    assert count_table({"x": FINDINGS, "y": FINDINGS[:1]}).endswith(
        "| x | 1 | 1 | 2 | 4 |\n| y | 1 | 0 | 0 | 1 |\n| all five | 2 | 1 | 2 | 5 |"
    )
    assert findings_table(FINDINGS).count("by construction: an input") == 1


def test_a_sensitivity_test_reproduces_nothing():
    table = sensitivity_table(FINDINGS)
    assert "reproduced" not in table and re.findall(r"(yes|no) \|", table) == ["yes", "yes", "no", "no"]


def test_the_manual_states_the_rules_that_are_applied():
    page = (ROOT / "docs" / "validation.md").read_text("utf-8")
    assert rules_table() in page, "Run make validate PAGE=docs/validation.md."
