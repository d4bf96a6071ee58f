"""What Windows insists on, checked wherever the tests run: no file is deleted or replaced while it is open."""

import os
import re
from pathlib import Path

import psutil
import pytest

from sizespec_cli import RunError, open_result, run, simulate
from sizespec_cli.replacing import replacing, sealed
from tests.helpers import ROOT
from tests.models import POND, scenario


@pytest.fixture
def removed(monkeypatch):
    """The names of the files that were deleted or replaced. Doing so to one that we hold open fails the test."""
    names = []

    def guarded(function):
        def call(*paths, **options):
            held = {file.path for file in psutil.Process().open_files()}
            for path in map(os.path.realpath, paths):
                # A lock's file is removed while it is held, but not on Windows.
                assert path not in held or path.endswith("lock"), f"{path} is still open"
                names.append(Path(path).name)
            return function(*paths, **options)

        return call

    for name in ("unlink", "remove", "replace", "rename"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return names


def test_runs_in_a_loop_leave_the_earlier_results_readable(tmp_path, removed):
    results = [run(scenario(POND, time__years=years), tmp_path / "a.h5") for years in (1, 2, 3)]
    results.append(open_result(simulate(scenario(POND, time__years=4)).save(tmp_path / "a.h5")))
    results[-1].save(tmp_path / "a.h5")
    assert [result["time"][-1] for result in results] == [1, 2, 3, 4]
    assert {"a.h5", "a.h5.unfinished"} <= set(removed) and list(tmp_path.iterdir()) == [tmp_path / "a.h5"]


def test_a_failed_run_and_a_sweep_close_their_journals_first(tmp_path, removed):
    with pytest.raises(RunError):
        run(
            scenario(POND, interaction="none", resource__dynamics="fixed", time={"years": 3000, "dt": 0.1}),
            tmp_path / "a.h5",
        )
    run(scenario(POND, sweep={"replicates": 2}), tmp_path / "a.h5", jobs=1)
    assert removed.count("a.h5.unfinished") == 2 and list(tmp_path.iterdir()) == [tmp_path / "a.h5"]


def test_a_result_that_another_program_holds_open_is_kept_with_the_new_work(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    run(scenario(POND, time__years=1), tmp_path / "a.h5")
    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"Close any program.*--resume"):
        patch.setattr(os, "replace", refuse)
        run(scenario(POND, time__years=2), tmp_path / "a.h5")
    assert open_result(tmp_path / "a.h5")["time"][-1] == 1
    assert run(scenario(POND, time__years=2), tmp_path / "a.h5", resume=True)["time"][-1] == 2


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_a_sealed_scenario_may_be_replaced_until_it_is_edited_whatever_its_line_ends(
    tmp_path, removed, ending
):
    path, content = tmp_path / "a.toml", sealed("seed = 1\n").replace(b"\n", ending)
    path.write_bytes(content)
    with replacing(path, "toml") as draft:
        draft.write_bytes(content.replace(b"seed = 1", b"seed = 2"))
    with pytest.raises(ValueError, match="not overwritten"), replacing(path, "toml"):
        pass
    assert "a.toml" in removed


def test_neither_the_package_nor_its_tests_import_a_posix_module_at_the_top():
    posix = "fcntl|grp|pty|pwd|resource|termios|tty"
    pattern = re.compile(rf"^(import|from) ({posix})\b|^@.*signal\.SIG(KILL|HUP|STOP)", re.MULTILINE)
    sources = [path for folder in ("sizespec_cli", "tests") for path in (ROOT / folder).rglob("*.py")]
    assert sources and [path for path in sources if pattern.search(path.read_text("utf-8"))] == []
