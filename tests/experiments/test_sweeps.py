"""Sweeps in one process, in several, and on a real Dask cluster on loopback."""

import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
import xarray
from numpy.testing import assert_equal

from sizespec_cli import InputError, RunError, load, open_result, run
from sizespec_cli.experiments.running import run_scenario
from sizespec_cli.experiments.workers import Workers
from tests.helpers import assert_same_numbers, journal_of, started, wait_until
from tests.models import POND, scenario, simulate

NOISY = {
    "resource__noise": {"type": "white"},
    "gears__net": {"selectivity": {"type": "sigmoid-mass", "w50": 50}},
    "diagnostics__stock_recruitment__lag": 1,
}
AXES = {
    "effort": {
        "keys": ["gears.net.effort"],
        "range": {"start": 0.01, "stop": 1, "count": 3, "spacing": "log"},
    },
    "kind": {
        "keys": ["species.perch.w_inf", "time.years"],
        "values": [[500, 4], [90, 3]],
        "labels": ["large", "small"],
    },
}
SLOW = ["anchovy-plankton/replicates", "--set", "sweep.replicates=24", "--set", "time.years=25"]


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    sweep = scenario(POND, **NOISY, sweep={"axes": AXES, "replicates": 2})
    return run(sweep, tmp_path_factory.mktemp("sweep") / "serial.h5", jobs=1)


@pytest.fixture(scope="module")
def slow(tmp_path_factory):
    return run(load(SLOW[0], SLOW[2::2]), tmp_path_factory.mktemp("sweep") / "slow.h5", jobs=1)


def test_axes_lead_each_members_summary_and_yearly_series(serial):
    with xarray.open_datatree(serial.path, engine="h5netcdf") as tree:
        assert tree["summary/biomass"].dims == ("effort", "kind", "replicate", "species")
        assert tree["yield/catch"].dims == ("effort", "kind", "replicate", "year", "gear", "species")
        assert tree["effort"].values.tolist() == [0.01, 0.1, 1]
        member = tree["series/biomass"].sel(effort=0.1, kind="small", replicate=1, species="perch").values
    changes = {"gears__net__effort": 0.1, "species__perch__w_inf": 90, "time__years": 3, "replicate": 1}
    assert_equal(member, [*simulate(POND, **NOISY, **changes)["series/biomass"][::2, 0], np.nan])


def test_any_number_of_workers_gives_the_same_numbers(serial, tmp_path):
    assert_same_numbers(run(serial.scenario, tmp_path / "three.h5", jobs=3), serial)


def test_a_failing_member_is_recorded_and_the_rest_go_on(tmp_path):
    axis = {"keys": ["resource.dynamics"], "values": ["fixed", "semichemostat"]}
    sweep = scenario(
        POND, interaction="none", time={"years": 3000, "dt": 0.1}, sweep={"axes": {"food": axis}}
    )
    result = run(sweep, tmp_path / "a.h5", jobs=1)
    assert result["members/status"].tolist() == ["failed", "finished"]
    assert "'perch' is no longer finite" in result["members/reason"][0]
    assert np.isnan(result["summary/biomass"][0]) and result["summary/biomass"][1] > 0
    assert "1 of 2 members failed" in result.warnings[0]
    with pytest.raises(RunError, match="every member failed"):
        run(load(sweep, {"sweep.axes.food.values": ["fixed"]}), tmp_path / "a.h5")


def test_an_axis_may_share_its_name_with_a_variable(tmp_path):
    sweep = scenario(
        POND, sweep={"axes": {"biomass": {"keys": ["species.perch.initial.value"], "values": [1, 2]}}}
    )
    assert run(sweep, tmp_path / "a.h5", jobs=1).axes("series/biomass") == ("biomass", "time", "species")


def test_every_member_is_validated_before_the_first_runs(tmp_path):
    sweep = scenario(POND, sweep={"axes": {"mass": {"keys": ["species.perch.w_inf"], "values": [500, 1e-4]}}})
    with pytest.raises(InputError, match=r"sweep\.axes\.mass = 0\.0001"):
        run(sweep, tmp_path / "a.h5")
    assert not list(tmp_path.iterdir())


def finished(output):
    return len(journal_of(output)) - 1


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_after_a_kill_only_the_rest_is_run_and_no_worker_lingers(slow, tmp_path, sent):
    output = tmp_path / "a.h5"
    process = started("run", *SLOW, "-o", output, "--jobs", 2)
    wait_until(lambda: finished(output) >= 8, process)
    workers = psutil.Process(process.pid).children()
    process.send_signal(sent)
    assert (
        "Traceback" not in process.communicate()[1]
    )  # This waits for the workers too: they share its stderr.
    assert len(workers) == 2
    kept, counts = finished(output), []
    result = run_scenario(slow.scenario, output, Workers(1), True, lambda done, *_: counts.append(done))
    assert counts == list(range(kept, 25)) and kept < 24
    assert_same_numbers(result, slow)


def test_a_local_worker_that_dies_costs_only_a_retry(slow, tmp_path):
    process = started("run", *SLOW, "-o", tmp_path / "a.h5", "--jobs", 2)
    wait_until(lambda: finished(tmp_path / "a.h5") >= 3, process)
    psutil.Process(process.pid).children()[0].kill()
    process.communicate()
    assert_same_numbers(open_result(tmp_path / "a.h5"), slow)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes, which work in a folder of their own."""
    import distributed

    (folder := tmp_path / "elsewhere").mkdir()
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **options) as local:
        command = [sys.executable, "-m", "dask", "worker", local.scheduler_address, "--host=127.0.0.1"]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=90)
            yield local.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
            time.sleep(0.2)


def test_dask_gives_the_same_numbers_even_if_a_worker_dies(serial, slow, cluster, tmp_path):
    address, workers = cluster
    assert_same_numbers(run(serial.scenario, tmp_path / "small.h5", scheduler=address), serial)
    process = started("run", *SLOW, "-o", tmp_path / "a.h5", "--scheduler", address)
    wait_until(lambda: finished(tmp_path / "a.h5") >= 3, process)
    workers[0].kill()
    assert finished(tmp_path / "a.h5") < 24
    assert process.communicate()[1] == "" and process.returncode == 0
    assert_same_numbers(open_result(tmp_path / "a.h5"), slow)


def test_a_scheduler_address_that_makes_no_sense_gets_a_message(serial, tmp_path):
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        run(serial.scenario, tmp_path / "a.h5", scheduler="nonsense://127.0.0.1:1")
