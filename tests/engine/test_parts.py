"""The parts of the engine that are compiled apart, and the models that are kept between calls."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sizespec_cli
from sizespec_cli.engine import integrator
from sizespec_cli.engine.accelerate import CalledFromPython, Part


@Part
def _first(values: np.ndarray) -> float:
    return 2.0 * values[0]


@CalledFromPython
def _of_floats(values: np.ndarray) -> float:
    return _first(values) + 1.0


@CalledFromPython
def _of_integers(values: np.ndarray) -> float:
    return _first(values)


def test_a_part_is_called_only_once_it_is_prepared_for_those_types():
    with pytest.raises(RuntimeError, match="not prepared"):
        _of_floats(np.ones(1))
    _first.prepare(np.zeros(0))
    assert _of_floats(np.full(1, 3.0)) == 7.0
    with pytest.raises(RuntimeError, match="not prepared"):
        _of_integers(np.ones(1, np.int64))


def test_a_plain_model_prepares_no_optional_part(monkeypatch):
    for name in ("follow_cohorts", "review_plans", "steer", "correct_efforts", "set_catch_limits", "force"):
        monkeypatch.setattr(integrator, name, None)
    assert sizespec_cli.simulate("anchovy-plankton", {"time.years": 1})["series/biomass"].all()


def test_a_model_that_was_kept_is_used_once_and_for_its_own_scenario():
    scenario = sizespec_cli.load("anchovy-plankton", {"time.years": 1})
    for value in (0.2, 0.3, 0.2):
        settings = {"species.anchovy.assimilation": value}
        kept = sizespec_cli.simulate(scenario, settings)
        fresh = sizespec_cli.simulate(sizespec_cli.load(scenario, settings))
        assert_array_equal(kept["series/biomass"], fresh["series/biomass"])
        assert not settings.keys() & {one.subject for one in kept.warnings}
    for seed in (2, 3):
        warnings = sizespec_cli.simulate(scenario, {"seed": seed}).warnings
        assert ("no-effect", "seed") in [(one.code, one.subject) for one in warnings]
