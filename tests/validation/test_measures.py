"""The measures that the findings take before a rule is applied, and the citation."""

from types import SimpleNamespace

import numpy as np
import pytest

from sizespec_cli.version import VERSION
from tests.helpers import ROOT
from tests.validation.spatial_dispersal import best_limit

LIMITS = np.geomspace(0.1, 1000, 25)


@pytest.mark.parametrize(("peak", "expected"), [(250, 250), (7, 7), (5000, 1000), (0.01, 0.1)])
def test_the_best_limit_is_found_between_the_swept_ones_and_never_beyond_them(peak, expected):
    surface = SimpleNamespace(limit=LIMITS, best_by_limit=200 - np.log(LIMITS / peak) ** 2)
    assert best_limit(surface) == pytest.approx(expected)


def test_the_citation_names_this_version():
    assert f"version: {VERSION}" in (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
