"""Sweeps in one process, in several, and on a real Dask cluster on loopback."""

import os
import signal
import subprocess
import sys
from functools import partial
from importlib import import_module

import numpy as np
import pytest
import xarray
from numpy.testing import assert_equal

from sizespec_cli import (
    InputError,
    RunError,
    __version__,
    calibrate,
    fit,
    load,
    msy,
    new,
    open_result,
    project,
    run,
)
from sizespec_cli.jobs.running import run_scenario
from sizespec_cli.jobs.sweep import run_member
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.results.journal import Entry
from sizespec_cli.results.layout import VARIABLES
from sizespec_cli.results.members import write_members
from sizespec_cli.results.memory import MemoryStore
from tests.advice.test_draws import COARSE, TABLE
from tests.fitting.small import small
from tests.helpers import assert_same_numbers, journal_of, posix_only, started, wait_until, workers_of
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


@pytest.mark.slow
def test_an_axis_may_have_any_name_that_results_use_or_is_refused_at_once(tmp_path):
    """The refusals are those of the first release, so a variable added since cannot take a name away."""
    words = {word for path, variable in VARIABLES.items() for word in (*path.split("/"), *variable.axes)}
    axis = {"keys": ["species.perch.initial.value"], "values": [1, 2]}
    member = simulate(POND, **NOISY, time__years=1)  # With details, it has far more names than any member.
    refused = set()
    for name in sorted(words):
        try:
            sweep = scenario(POND, sweep={"axes": {name: axis}})
        except InputError:
            refused.add(name)
            continue
        store = MemoryStore(sweep, "sweep")
        write_members(store.writer, sweep, lambda number: Entry("task", member, number), 1, [])
        result = store.result()
        if name in ("biomass", "growth", "slot", "state"):
            result = open_result(result.save(tmp_path / "a.h5"))
            assert result.to_xarray()[name].values.tolist() == [1, 2]
            assert result.table("summary")[name].tolist() == [1, 2]
        assert result.axes("series/ssb") == (name, "time", "species") and result[name].tolist() == [1, 2]
        for path in result:
            assert result.shape(path) == tuple(len(result.coordinate(path, one)) for one in result.axes(path))
    assert {"time", "species"} <= refused and not refused & {
        "resource",
        "forcing",
        "name",
        "habitat",
        "stock",
    }


def test_every_member_is_validated_before_the_first_runs(tmp_path):
    sweep = scenario(POND, sweep={"axes": {"mass": {"keys": ["species.perch.w_inf"], "values": [500, 1e-4]}}})
    with pytest.raises(InputError, match=r"sweep\.axes\.mass = 0\.0001"):
        run(sweep, tmp_path / "a.h5")
    assert not list(tmp_path.iterdir())


def finished(output):
    return len(journal_of(output)) - 1


@posix_only
@pytest.mark.parametrize("sent", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_after_a_kill_only_the_rest_is_run_and_no_worker_lingers(slow, tmp_path, sent):
    output = tmp_path / "a.h5"
    process = started("run", *SLOW, "-o", output, "--jobs", 2, start_new_session=True)
    wait_until(lambda: finished(output) >= 8, process)
    workers = workers_of(process)
    (os.killpg if sent == "SIGINT" else os.kill)(process.pid, getattr(signal, sent))  # Ctrl-C goes to all.
    errors = process.communicate()[1]  # This waits for the workers too: they share its stderr.
    assert errors.startswith("Interrupted") and errors.count("\n") == 1 if sent == "SIGINT" else not errors
    assert len(workers) == 2
    kept, counts = finished(output), []
    result = run_scenario(slow.scenario, output, Workers(1), True, lambda done, *_: counts.append(done))
    assert counts == list(range(kept, 25)) and kept < 24
    assert_same_numbers(result, slow)


@pytest.mark.slow
def test_a_local_worker_that_dies_costs_only_a_retry(slow, tmp_path):
    process = started("run", *SLOW, "-o", tmp_path / "a.h5", "--jobs", 2)
    wait_until(lambda: finished(tmp_path / "a.h5") >= 3, process)
    workers_of(process)[0].kill()
    process.communicate()
    assert_same_numbers(open_result(tmp_path / "a.h5"), slow)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes, which work in a folder of their own."""
    (folder := tmp_path / "elsewhere").mkdir()
    dask, options = [sys.executable, "-m", "dask"], {"cwd": folder, "stderr": subprocess.DEVNULL}
    common = [
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        "--scheduler-file=address",
    ]
    processes = [subprocess.Popen([*dask, "scheduler", "--port=0", *common], **options)]
    processes += [
        subprocess.Popen([*dask, "worker", "--nthreads=1", "--no-nanny", *common], **options)
        for _ in range(2)
    ]
    try:
        import distributed

        with distributed.Client(scheduler_file=str(folder / "address"), timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def set_release(address, version):
    """On one of the workers, whose address is returned."""
    import distributed

    with distributed.Client(address) as client:
        worker = min(client.nthreads())
        client.run(
            lambda: setattr(import_module("sizespec_cli.version"), "VERSION", version), workers=[worker]
        )
    return worker


@pytest.mark.slow
def test_dask_gives_the_same_numbers_through_a_stale_worker_a_dead_one_and_a_lost_scheduler(
    serial, slow, cluster, tmp_path
):
    address, (scheduler, *workers) = cluster
    stale = set_release(address, "0.0.1")
    with pytest.raises(RunError, match=f"the worker {stale} has sizespec 0.0.1"):
        run(serial.scenario, tmp_path / "small.h5", scheduler=address)
    assert not list(tmp_path.glob("small*"))
    set_release(address, __version__)
    assert_same_numbers(run(serial.scenario, tmp_path / "small.h5", scheduler=address), serial)
    assert Workers(scheduler=address).each(pow, 2, range(500)) == [2**power for power in range(500)]
    sampling = small(fit__samples=40, fit__chains=2, fit__spin_up=2)
    assert_same_numbers(fit(sampling, scheduler=address), fit(sampling, jobs=1))

    output = tmp_path / "a.h5"
    process = started("run", *SLOW, "-o", output, "--scheduler", address)
    wait_until(lambda: finished(output) >= 3, process)
    workers[0].kill()
    wait_until(lambda: finished(output) >= 12, process)
    scheduler.kill()
    errors = " ".join(process.communicate()[1].split())
    assert process.returncode == 1 and "Traceback" not in errors and not output.exists(), errors
    assert f"lost the connection to the Dask scheduler at {address}" in errors and "--resume" in errors
    assert_same_numbers(run(slow.scenario, output, jobs=1, resume=True), slow)


@pytest.mark.slow
def test_dask_gives_the_same_advice_from_draws_of_the_priors(cluster):
    model = calibrate(new(TABLE), COARSE).scenario
    for advise in (msy, partial(project, years=3)):
        assert_same_numbers(advise(model, draws=20, scheduler=cluster[0]), advise(model, draws=20, jobs=1))


def test_members_that_the_machine_lost_are_run_again_on_resuming(serial, tmp_path, monkeypatch):
    def short_of_memory(text, number):
        if number in (2, 7):
            raise MemoryError
        return run_member(text, number)

    output, counts = tmp_path / "a.h5", []
    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"lacks 2 of its runs.*--resume"):
        patch.setattr("sizespec_cli.jobs.sweep.run_member", short_of_memory)
        run(serial.scenario, output, jobs=1)
    partial = open_result(output)
    assert partial.attributes["status"] == "incomplete" and (partial["members/status"] == "failed").sum() == 2
    result = run_scenario(serial.scenario, output, Workers(1), True, lambda done, *_: counts.append(done))
    assert counts == [10, 11, 12] and result.attributes == serial.attributes
    assert_same_numbers(result, serial)
    assert list(tmp_path.iterdir()) == [output]


def test_a_scheduler_address_that_makes_no_sense_gets_a_message(serial, tmp_path):
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        run(serial.scenario, tmp_path / "a.h5", scheduler="nonsense://127.0.0.1:1")
