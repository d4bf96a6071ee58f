"""What was released keeps working: its names, and its stored scenarios and results."""

import json

import pytest
from numpy.testing import assert_allclose

from sizespec_cli import load, open_result
from tests.released.surface import FIXTURES, KINDS, PARTS, outputs

RELEASED = json.loads((FIXTURES / "interface.json").read_text("utf-8"))


@pytest.mark.parametrize("part", PARTS)
def test_every_released_name_is_still_there(part):
    assert RELEASED[part] and set(RELEASED[part]) - set(PARTS[part]()) == set()


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rerun")
    return folder, set(outputs(folder))


def test_every_released_output_is_still_made(rerun):
    assert set(RELEASED["outputs"]) - rerun[1] == set()


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_result_opens_whole_and_its_numbers_still_hold(kind, rerun):
    with open_result(FIXTURES / f"{kind}.h5") as stored, open_result(rerun[0] / f"{kind}.h5") as again:
        assert stored.scenario == load(FIXTURES / f"{KINDS[kind][0]}.toml")
        for name in stored:
            assert stored[name] is not None and stored.axes(name) == again.axes(name)
        for name in ("summary/biomass", "summary/ssb", "summary/yield"):
            assert_allclose(again[name], stored[name], rtol=1e-6)
