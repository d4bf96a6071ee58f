"""Fixtures for the whole suite."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    max_examples=50,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.pop("COLUMNS", None)  # Parallel runs inherit one, and it would wrap what the commands print.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle threads would spin on the other runners' cores.
gc.set_threshold(50_000)  # Thousands of collected tests are a lot to search for garbage.


def pytest_collection_modifyitems(items):
    """The tutorials take longest, and would otherwise keep one runner busy alone at the end."""
    items.sort(key=lambda item: item.path.name != "test_tutorial.py")


@pytest.fixture(scope="session")
def shared_data():
    """Other people's data, which is kept beside the project and not in it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("third-party data is not in ../shared/data")
    return folder
