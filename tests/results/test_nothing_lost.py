"""Interruptions, full disks and rival runs, with real processes and real signals."""

import signal
import time
from pathlib import Path

import pytest

from sizespec_cli import InputError, load, open_result, run
from sizespec_cli.engine.arrays import CLOCK
from sizespec_cli.jobs import checkpoints
from sizespec_cli.jobs.running import run_scenario
from sizespec_cli.jobs.workers import Workers
from tests.helpers import assert_same_numbers, journal_of, posix_only, sizespec, started, wait_until
from tests.models import MENAGERIE, POND, scenario

LONG = ["anchovy-plankton/red-noise", "--set", "time={years=400, dt=0.0005, save_every=5}"]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return run(load(LONG[0], LONG[2:]), tmp_path_factory.mktemp("unbroken") / "a.h5")


@pytest.fixture
def earlier(tmp_path):
    """A finished result, alone in its folder."""
    run(scenario(POND), tmp_path / "a.h5").close()
    return tmp_path / "a.h5"


def has_checkpoint(output):
    return any(entry.kind == "checkpoint" for entry in journal_of(output))


@posix_only
@pytest.mark.parametrize("sent", ["SIGINT", pytest.param("SIGTERM", marks=pytest.mark.slow), "SIGKILL"])
def test_resuming_after_a_signal_gives_the_unbroken_run(earlier, unbroken, sent):
    before, process = earlier.read_bytes(), started("run", *LONG, "-o", earlier)
    wait_until(lambda: has_checkpoint(earlier), process)
    process.send_signal(getattr(signal, sent))
    _, errors = process.communicate()
    if sent != "SIGKILL":
        assert process.returncode == 130 and "--resume" in errors and "Traceback" not in errors
    assert earlier.read_bytes() == before
    with pytest.raises(InputError, match=r"the scenario has changed since that run \(seed\)"):
        run(load(LONG[0], [*LONG[2:], "seed=2"]), earlier, resume=True)

    checkpoint = [entry for entry in journal_of(earlier) if entry.kind == "checkpoint"][-1]
    reached, years = checkpoint.record["clock"].view(CLOCK)["time"][0], []
    result = run_scenario(
        load(LONG[0], LONG[2:]), earlier, Workers(), True, lambda done, *_: years.append(done)
    )
    assert years[0] > reached > 0.1  # A fresh run would first report after a few steps.
    assert_same_numbers(result, unbroken)
    assert list(earlier.parent.iterdir()) == [earlier]


@posix_only
def test_ctrl_c_is_heard_while_the_engine_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZESPEC_CACHE_DIR", str(tmp_path / "cache"))
    process = started("run", "anchovy-plankton", "-o", tmp_path / "a.h5")
    assert "Compiling" in process.stderr.readline()
    time.sleep(2)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate()[1] and process.returncode == 130
    assert not list((tmp_path / "cache").rglob("*.nbc"))  # It did not wait for the compiler.


def test_a_kill_while_the_file_is_being_written_loses_nothing(earlier):
    big = ["anchovy-plankton", "--set", "time.save_every=0.01"]
    before, process = earlier.read_bytes(), started("run", *big, "-o", earlier)
    wait_until(earlier.with_name(".a.h5.sizespec-draft").exists, process)
    process.kill()
    process.communicate()
    assert earlier.read_bytes() == before
    years = []
    result = run_scenario(
        load(big[0], big[2:]), earlier, Workers(), True, lambda done, *_: years.append(done)
    )
    assert not years and result.shape("spectra/fish")[0] == 4001
    assert list(earlier.parent.iterdir()) == [earlier]


@pytest.mark.slow
def test_a_journal_cut_at_any_byte_resumes_to_the_same_numbers(tmp_path, monkeypatch):
    """With chosen steps, noise, events, cohorts and a lag, and a checkpoint after every piece."""
    monkeypatch.setattr(checkpoints, "_is_checkpoint_due", lambda *_: True)
    extras = {"events": [{"at": 2.2, "scale_fish": 0.1}], "diagnostics__stock_recruitment__lag": 2}
    noisy = scenario(MENAGERIE, time={"dt": None, "years": 12}, resource__noise={"type": "red"}, **extras)
    journal, copies = tmp_path / "a.h5.unfinished", []
    with run_scenario(
        noisy, tmp_path / "a.h5", Workers(), False, lambda *_: copies.append(journal.read_bytes())
    ) as first:
        whole = open_result(first.save(tmp_path / "whole.h5"))
    for cut in [0, 7, 500, *range(3000, len(copies[-1]), len(copies[-1]) // 9)]:
        (tmp_path / "a.h5").unlink()
        journal.write_bytes(copies[-1][:cut])
        with run(noisy, tmp_path / "a.h5", resume=True) as resumed:
            assert_same_numbers(resumed, whole)


@posix_only
@pytest.mark.parametrize("room", [20_000, 250_000])
def test_a_full_disk_harms_nothing_and_the_run_can_be_resumed(earlier, room):
    """The smaller limit stops the journal; the larger only the HDF5 file."""
    import resource

    arguments = ["run", "anchovy-plankton", "--set", "time.years=0.5", "-o", earlier]
    before = earlier.read_bytes()
    done = sizespec(
        *arguments, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert "could not be written" in " ".join(done.stderr.split()) and earlier.read_bytes() == before
    assert any(entry.kind == "closing" for entry in journal_of(earlier)) == (room > 20_000)
    sizespec(*arguments, "--resume")
    assert open_result(earlier)["time"][-1] == 0.5


@posix_only
def test_a_command_that_cannot_resume_does_not_advise_it(tmp_path):
    import resource

    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))}
    done = sizespec(
        "steady", "anchovy-plankton", "--set=grid.dx=0.4", "-o", tmp_path / "a.h5", status=1, **limit
    )
    assert "run again." in " ".join(done.stderr.split()) and not list(tmp_path.iterdir())


def test_a_journal_of_the_first_format_is_known_for_what_it_is(tmp_path, caplog):
    (journal := tmp_path / "a.h5.unfinished").write_bytes(old := b"sizespec journal 1\n" + bytes(99))
    with pytest.raises(InputError, match="another release of sizespec began that run"):
        run(scenario(POND), tmp_path / "a.h5", resume=True)
    assert journal.read_bytes() == old
    run(scenario(POND), tmp_path / "a.h5")
    assert "Starting afresh" in caplog.text and not journal.exists()


def test_a_failed_run_exits_with_1_and_leaves_the_earlier_result(earlier):
    before = earlier.read_bytes()
    unlimited = ["--set", "resource.dynamics=fixed", "--set", "interaction=none", "--set", "time.years=900"]
    done = sizespec("run", "anchovy-plankton/baseline", *unlimited, "-o", earlier, status=1)
    assert "'anchovy' is no longer finite" in done.stderr and "Warning" not in done.stderr
    assert earlier.read_bytes() == before and list(earlier.parent.iterdir()) == [earlier]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.h5", b""),
        ("a.h5", b"my thesis"),
        ("a.h5", b"\x89HDF\r\n\x1a\n..."),
        ("a.h5.unfinished", b"my thesis"),
    ],
)
def test_a_file_that_is_not_ours_is_never_overwritten(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="-o"):
        run(scenario(POND), tmp_path / "a.h5")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]


@pytest.mark.parametrize("path", [".", "file/below", "x" * 300])
def test_an_impossible_output_gets_a_message(tmp_path, path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="-o"):
        run(scenario(POND), Path(tmp_path, path))


@pytest.mark.slow
def test_of_two_runs_aimed_at_one_output_the_second_is_refused(tmp_path, unbroken):
    first = started("run", *LONG, "-o", tmp_path / "a.h5")
    wait_until(lambda: journal_of(tmp_path / "a.h5"), first)
    with pytest.raises(InputError, match="another run is writing it"):
        run(scenario(POND), tmp_path / "a.h5")
    first.communicate()
    assert_same_numbers(open_result(tmp_path / "a.h5"), unbroken)


def test_resuming_a_finished_run_does_nothing(earlier):
    written = earlier.stat().st_mtime_ns
    run(scenario(POND), earlier, resume=True)
    assert earlier.stat().st_mtime_ns == written and list(earlier.parent.iterdir()) == [earlier]
