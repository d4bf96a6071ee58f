"""The pool of local processes, with tasks that cost nothing."""

import multiprocessing
import os
import struct
import subprocess
import sys
import time

import pytest

from sizespec_cli import InputError, RunError
from sizespec_cli.jobs.dispatch import Failure, Lost, run_batch
from sizespec_cli.jobs.workers import Workers
from tests.helpers import posix_only


def power(exponent, number):
    if number < 0:
        raise InputError("is negative")
    return number**exponent


def process_id(seconds, _):
    time.sleep(seconds)
    return os.getpid()


def fatal(deadly, number):
    if number == deadly:
        os._exit(9)
    return number


def die_in_mid_answer(marker, number):
    if number == 0 and not marker.exists():
        marker.touch()
        frame = sys._getframe()
        while "result_queue" not in frame.f_locals:
            frame = frame.f_back
        answers = frame.f_locals["result_queue"]
        answers._wlock.acquire()
        os.write(answers._writer.fileno(), struct.pack("!i", 1000))
        time.sleep(0.2)
        os._exit(9)
    return number


@pytest.mark.parametrize("jobs", [1, 2])
def test_values_come_back_in_order_and_a_failure_is_named(jobs):
    assert Workers(jobs).each(power, 2, range(3000)) == [number**2 for number in range(3000)]
    outcomes = dict(Workers(jobs).map(power, 2, [-1, 3], 2))
    assert outcomes == {-1: "is negative", 3: 9} and type(outcomes[-1]) is Failure
    with pytest.raises(RunError, match="is negative"):
        Workers(jobs).each(power, 2, [1, -1])


def test_workers_stay_warm_between_calls():
    used = {pid for _ in range(4) for pid in Workers(2).each(process_id, 0.01, range(4))}
    assert len(used) <= 2 and os.getpid() not in used


def test_a_task_that_kills_its_workers_takes_no_other_with_it():
    outcomes = dict(Workers(2).map(fatal, 57, range(200), 200))
    assert isinstance(outcomes.pop(57), Lost)
    assert outcomes == {number: number for number in range(200) if number != 57}


@posix_only
def test_a_worker_that_dies_in_mid_answer_does_not_hang_the_rest(tmp_path):
    assert Workers(2).each(die_in_mid_answer, tmp_path / "died", range(6)) == list(range(6))
    assert (tmp_path / "died").exists()


def test_a_worker_of_another_release_stops_the_work():
    with pytest.raises(RunError, match=r"not 0\.0\.1"):
        run_batch(power, 2, [1], "0.0.1")


def test_progress_counts_every_item_and_quick_work_can_stay_here():
    seen = []
    here = Workers().each(process_id, 0, range(3), lambda *told: seen.append(told), "ids", begin_here=True)
    assert here == [os.getpid()] * 3 and seen == [(done, 3, "ids") for done in range(4)]
    assert os.getpid() not in Workers(2).each(
        process_id, 0, range(2), lambda *told: seen.append(told), begin_here=True
    )
    assert seen[4:] == [(done, 2, "") for done in range(3)]


def squares():
    assert Workers(2).each(power, 2, range(4)) == [0, 1, 4, 9]


@posix_only
def test_a_forked_child_has_workers_of_its_own_and_a_daemon_does_without():
    squares()
    fork = multiprocessing.get_context("fork")
    (child := fork.Process(target=squares)).start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
    with fork.Pool(1) as pool:
        pool.apply_async(squares).get(60)
    squares()


SCRIPT = """
import multiprocessing, operator, os, sys, time
from sizespec_cli.jobs import processes
from sizespec_cli.jobs.workers import Workers

processes._IDLE_SECONDS, environment = 1, dict(os.environ)
print(Workers(2).each(operator.mul, 2, [1, 2, 3]), flush=True)
if hasattr(os, "fork"):
    os.waitpid(os.fork() or sys.exit(), 0)
while multiprocessing.active_children():
    time.sleep(0.05)
print(Workers(2).each(operator.mul, 3, [1, 2, 3]), os.environ == environment)
"""


def test_a_script_needs_no_main_guard_and_its_folder_is_not_imported_even_after_a_pause(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (folder := tmp_path / "work").mkdir()
    (folder / "random.py").write_text("raise SystemExit('imported')")
    command = [sys.executable, "-W", "ignore", tmp_path / "script.py"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=100)
    assert (done.stdout, done.stderr) == ("[2, 4, 6]\n[3, 6, 9] True\n", "")
