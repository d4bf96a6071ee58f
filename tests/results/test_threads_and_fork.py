"""What is global to a process, under users' own threads and processes."""

import copy
import multiprocessing
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import h5py
import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from threadpoolctl import threadpool_info, threadpool_limits

from sizespec_cli import InputError, load, open_result, simulate
from sizespec_cli.blas import one_thread
from sizespec_cli.figures.style import house_style
from sizespec_cli.importers.writing import write_scenario
from sizespec_cli.replacing import replacing
from sizespec_cli.results import stored
from sizespec_cli.results.indexing import indexed
from tests.helpers import posix_only
from tests.models import POND, scenario

CUBE = np.arange(60.0).reshape(3, 4, 5)


@pytest.fixture(scope="module")
def memory():
    return simulate(scenario(POND, time__years=3))


@pytest.fixture(scope="module")
def cube():
    with h5py.File("cube", "w", driver="core", backing_store=False) as file:
        yield file.create_dataset("cube", data=CUBE)


def in_children(work, count=1):
    """Whether it ends well in each of these forked processes."""
    children = [multiprocessing.get_context("fork").Process(target=work) for _ in range(count)]
    for child in children:
        child.start()
    for child in children:
        child.join(60)
        child.kill()
    return all(child.exitcode == 0 for child in children)


def outcome(read):
    try:
        value = read()
    except (IndexError, ValueError, TypeError) as error:
        return type(error)
    return type(value), np.shape(value), np.asarray(value).dtype, np.asarray(value).tolist()


PARTS = st.one_of(
    st.integers(-5, 4),
    st.slices(5),
    st.sampled_from([None, ..., True, False, 1.5, [True, False, True], CUBE[0] % 3 == 0, [[0], [2]]]),
    st.lists(st.integers(-3, 3), max_size=3),
)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(PARTS | st.lists(PARTS, max_size=4).map(tuple) | arrays.integer_array_indices(CUBE.shape))
def test_a_dataset_is_indexed_as_numpy_does(cube, index):
    assert outcome(lambda: indexed(cube, index)) == outcome(lambda: CUBE[index])


def test_every_variable_is_indexed_alike_in_a_file(memory, tmp_path):
    with open_result(memory.save(tmp_path / "a.h5")) as file:
        for name in memory:
            for index in ((), ..., None, -1, [0, 0], [], slice(None, None, -1), (..., 0), 99):
                expected = outcome(lambda: memory.read(name, index))  # noqa: B023
                np.testing.assert_equal(outcome(lambda: file.read(name, index)), expected, name)  # noqa: B023


def test_a_pickled_result_never_gives_the_numbers_of_another(memory, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = open_result(memory.save("a.h5"))
    monkeypatch.chdir(tmp_path.parent)
    as_path = pickle.dumps(file)
    assert len(as_path) < 1000
    copies = [pickle.loads(as_path), copy.deepcopy(file), pickle.loads(pickle.dumps(memory))]
    assert all(one["time"][-1] == 3 for one in copies)
    simulate(scenario(POND, time__years=1)).save(tmp_path / "a.h5")
    for one in (*copies, pickle.loads(pickle.dumps(file))):
        np.testing.assert_equal(one["series/biomass"], memory["series/biomass"])
    stale = pickle.loads(as_path)
    for _ in range(2):
        with pytest.raises(InputError, match="replaced or moved"):
            stale["time"]


@posix_only
@pytest.mark.parametrize("replaced", [False, True])
def test_forked_readers_get_the_right_numbers(memory, tmp_path, monkeypatch, replaced):
    file = open_result(memory.save(tmp_path / "a.h5"))
    if replaced:
        monkeypatch.setattr(stored, "_COPIED_IN_MEMORY", 0)
        memory.save(tmp_path / "a.h5")

    def read():
        for name in list(memory) * 20:
            np.testing.assert_equal(file[name], memory[name])

    assert in_children(read, 3)


def test_threads_read_a_result_while_its_file_is_replaced(memory, tmp_path):
    def read(file):
        for name in list(memory) * 2:
            np.testing.assert_equal(file[name], memory[name])

    with ThreadPoolExecutor(3) as threads:
        for _ in range(3):
            reading = threads.map(read, [open_result(memory.save(tmp_path / "a.h5"))] * 3)
            memory.save(tmp_path / "a.h5")
            list(reading)


def test_threads_that_write_side_by_side_keep_their_own_files(tmp_path):
    together = threading.Barrier(4, timeout=60)

    def write(number):
        with replacing(tmp_path / f"{number}.csv", "csv") as draft:
            draft.write_text(str(number))
            together.wait()
        write_scenario(scenario(POND, seed=number), tmp_path / f"{number}.toml", "")

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(write, range(4)))
    for number in range(4):
        assert (tmp_path / f"{number}.csv").read_text() == str(number)
        assert load(tmp_path / f"{number}.toml").seed == number


def blas_threads():
    return {library["num_threads"] for library in threadpool_info()}


@pytest.fixture
def two_blas_threads():
    """Set from a thread that ends, so that threadpoolctl leaves others free to change it."""
    with ThreadPoolExecutor(1) as passing:
        limit = passing.submit(threadpool_limits, 2).result()
    yield
    with ThreadPoolExecutor(1) as passing:
        passing.submit(limit.restore_original_limits).result()


def test_the_limit_on_blas_holds_within_a_users_own():
    with threadpool_limits(2):
        before = blas_threads()
        with one_thread():
            assert blas_threads() <= {1}
        assert blas_threads() == before


@posix_only
def test_the_limit_on_blas_holds_until_the_last_thread_leaves(two_blas_threads):
    first, second = one_thread(), one_thread()
    with ThreadPoolExecutor(1) as other:
        before = blas_threads()
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert other.submit(blas_threads).result() <= {1}
        assert in_children(lambda: sys.exit(blas_threads() != before))
        other.submit(second.__exit__, None, None, None).result()
        assert blas_threads() == before


@posix_only
def test_drawing_in_one_thread_leaves_no_style_to_another_or_to_a_child():
    before, drawing = mpl.rcParams["font.size"], threading.Event()

    def draw(seconds):
        with house_style():
            drawing.set()
            threading.Event().wait(seconds)

    def check():
        draw(0)
        assert mpl.rcParams["font.size"] == before

    with ThreadPoolExecutor(2) as threads:
        threads.map(draw, [0.1, 0.2])
        drawing.wait()
        assert in_children(check)
    check()


COLD_START = """
import sys
from concurrent.futures import ThreadPoolExecutor
import sizespec_cli as ss

def biomass(years):
    return ss.simulate("examples/lake", {"time.years": years, "time.dt": 0.25})["series/biomass"].tolist()

sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(6) as threads:
    together = list(threads.map(biomass, [1, 2, 3] * 2))
assert together == list(map(biomass, [1, 2, 3] * 2))
"""


def test_the_first_calls_of_a_process_can_come_from_several_threads():
    done = subprocess.run([sys.executable, "-c", COLD_START], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
