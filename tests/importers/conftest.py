import logging

import pytest

from sizespec_cli import new


@pytest.fixture
def read(tmp_path, caplog):
    """`new` of tables that are given as text."""
    caplog.set_level(logging.INFO, "sizespec")

    def make(species, **options):
        for role, text in ({"species": species} | options).items():
            if role in ("species", "gears", "interaction"):
                options[role] = tmp_path / f"{role}.csv"
                options[role].write_text(text, "utf-8")
        return new(**options)

    return make


@pytest.fixture
def warned(caplog):
    """The warnings so far that have this code."""
    return lambda code: [one.msg for one in caplog.records if getattr(one.msg, "code", None) == code]
