"""Threads, processes, read-only installs, Ctrl-C, and kernels with bounds checks."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pytest

import lrdstats as lrd
from lrdstats._calibration import disk
from lrdstats._calibration.curves import Curves
from lrdstats._kernels import jit
from lrdstats._work import Work
from tests.estimators import noise

PACKAGE = Path(lrd.__file__).parent
ROOT = Path(__file__).parents[1]


def pvalue(seed):
    return lrd.SelfNormalizedWilcoxon(n_jobs=2).test(noise(40_000, seed=seed)).pvalue


def python(*arguments, cwd=ROOT, **environment):
    command, env = [sys.executable, *arguments], {**os.environ, **environment}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_threads_may_share_an_estimator():
    test, series = lrd.SelfNormalizedWilcoxon(), [noise(3000, seed=seed) for seed in range(40)]
    with ThreadPoolExecutor(8) as pool:
        found = [result.pvalue for result in pool.map(test.test, series)]
    assert found == [test.test(x).pvalue for x in series]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"] if os.name == "posix" else ["spawn"])
def test_worker_processes(method):
    expected = [pvalue(seed) for seed in range(2)]
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert list(pool.map(pvalue, range(2), timeout=120)) == expected


def test_inside_a_joblib_job_with_a_read_only_map():
    x, test = noise(200_000), lrd.SelfNormalizedWilcoxon(n_jobs=2)
    found = joblib.Parallel(2)(joblib.delayed(test.test)(x) for _ in range(2))
    assert [result.pvalue for result in found] == [test.test(x).pvalue] * 2


@pytest.mark.skipif(os.name != "posix", reason="relies on the POSIX cache folders")
def test_without_any_writable_folder(tmp_path):
    # Permissions do not stop root, but a file where a folder should go stops everyone.
    copy = shutil.copytree(PACKAGE, tmp_path / "lrdstats", ignore=lambda *_: ["__pycache__"])
    for init in list(copy.rglob("__init__.py")):
        init.with_name("__pycache__").touch()
    nowhere = str(copy / "py.typed" / "home")
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], nowhere)
    assert "fell in" in python("-m", "lrdstats", "--example", "nile", cwd=tmp_path, **homes)
    assert not list(tmp_path.rglob("*.nbi"))


LONG_WORK = """
import numpy as np, lrdstats as lrd
x = np.random.default_rng(0).normal(size={nobs})
test = lrd.{test}
type(test)().test(x[:1100])
print("started", flush=True)
try:
    test.test(x)
except KeyboardInterrupt:
    print("stopped with a result" if hasattr(test, "result_") else "stopped")
"""


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize(
    ("test", "nobs"),
    [
        ("SelfNormalizedWilcoxon(block_length=200_000, n_jobs=2)", 5_000_000),
        ("TwoChangePointTest()", 400_000),
    ],
)
def test_ctrl_c_stops_work_that_would_take_minutes(test, nobs):
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", code + LONG_WORK.format(test=test, nobs=nobs)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            assert process.stdout.readline() == "started\n"
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(2)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=100)[0] == "stopped\n"
        finally:
            process.kill()


def test_the_kernels_pass_with_bounds_checks(tmp_path):
    report = python(
        *("-m", "pytest", "-q", "-p", "no:cacheprovider", "tests/test_definitions.py"),
        *("-k", "not ten_million"),
        NUMBA_BOUNDSCHECK="1",
        NUMBA_CACHE_DIR=str(tmp_path),
        LRDSTATS_EXAMPLES="15",
    )
    assert " passed" in report


OUT_OF_BOUNDS = """
import numba
from lrdstats._kernels.simd import lane_array, load, store
copy = numba.njit(lambda array, i: store(array, 0, load(array, i)), boundscheck=True)
for i in -1, 2, 3:
    try:
        print(copy(lane_array(3), i))
    except IndexError:
        print("outside")
"""


def test_the_bounds_of_vectors_are_checked_too():
    assert python("-c", OUT_OF_BOUNDS).split() == ["outside", "None", "outside"]


def test_features_name_their_extras():
    code = """
import sys
sys.modules.update(dict.fromkeys(["matplotlib", "dask", "distributed", "openpyxl"]))
import lrdstats
result = lrdstats.SelfNormalizedWilcoxon().test(lrdstats.datasets.load_nile())
print(result.summary())
try:
    result.plot()
except ImportError as error:
    print(error)
"""
    output = python("-c", code)
    assert "1899" in output
    assert "lrdstats[plot]" in output


UNCOMPILED = """
import lrdstats as lrd
flow = lrd.datasets.load_nile()
tests = lrd.SelfNormalizedWilcoxon, lrd.SelfNormalizedCusum, lrd.TwoChangePointTest
for test in *tests, lrd.WilcoxonTest, lrd.SelfNormalizedMean, lrd.ChangePointDetector:
    result = test().test(flow[:60])
    print(f"{result.statistic:.8g} {result.pvalue:.8g} {result.critical_values[0.1]:.8g}")
"""


def test_the_kernels_give_the_same_numbers_uncompiled():
    assert python("-c", UNCOMPILED, NUMBA_DISABLE_JIT="1") == python("-c", UNCOMPILED)


WITHOUT_PRIVATE_NAMES = """
import sys, numba.extending
from numba import core
from numba.core import caching, cpu, registry
kept = caching.FunctionCache, cpu.CPUTargetOptions, core.cgutils
del caching.FunctionCache, cpu.CPUTargetOptions, core.cgutils
sys.modules["numba.core.cgutils"] = None
import lrdstats as lrd, lrdstats._kernels.simd
caching.FunctionCache, cpu.CPUTargetOptions, core.cgutils = kept  # This Numba still needs them.
sys.modules["numba.core.cgutils"] = core.cgutils
print(lrd.SelfNormalizedCusum().compute_blocks(lrd.datasets.load_nile(), 20).round(8).tolist())
"""


def test_without_the_private_names_of_numba():
    expected = lrd.SelfNormalizedCusum().compute_blocks(lrd.datasets.load_nile(), 20)
    assert python("-c", WITHOUT_PRIVATE_NAMES) == f"{expected.round(8).tolist()}\n"


def test_a_cache_that_cannot_follow_the_helpers_is_not_used(monkeypatch):
    monkeypatch.setattr(jit, "FunctionCache", type("WithoutIndexKey", (), {}))
    doubled = jit.kernel(lambda x: 2 * x)
    assert (doubled(4), doubled.stats.cache_path) == (8, None)


def test_the_cache_of_kernels_follows_their_helpers_and_survives_damage(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "lrdstats", ignore=lambda *_: ["__pycache__"])
    code = "from lrdstats._kernels.lanes import weight_table; print(weight_table(3)[2, 0])"
    assert python("-c", code, cwd=tmp_path, NUMBA_CACHE_DIR="") == "2.0\n"
    helper = copy / "_kernels" / "scan.py"
    helper.write_text(helper.read_text().replace("return t, 6.0", "return 10 * t, 6.0"))
    assert python("-c", code, cwd=tmp_path, NUMBA_CACHE_DIR="") == "20.0\n"
    for pattern in "*.nbc", "*.nbi":
        assert [path.write_bytes(b"") for path in copy.rglob(pattern)]
        assert python("-c", code, cwd=tmp_path, NUMBA_CACHE_DIR="") == "20.0\n"


@pytest.mark.parametrize("test", [lrd.SelfNormalizedWilcoxon(), lrd.ChangePointDetector()])
def test_a_result_in_a_read_only_map(test, tmp_path):
    result = test.test(lrd.simulate.add_shift(noise(), 3))
    joblib.dump(result, tmp_path / "result")
    mapped = joblib.load(tmp_path / "result", mmap_mode="r")
    assert str(mapped.summary()) == str(result.summary())
    assert mapped.plot("process").get_title() == result.plot("process").get_title()


def test_n_jobs_from_parallel_config_runs_in_threads():
    meeting = threading.Barrier(2, timeout=20)  # Two jobs pass it only side by side.
    with joblib.parallel_config(n_jobs=2):
        assert sorted(Work(None).map(lambda _: meeting.wait(), [0, 1])) == [0, 1]


SIMULATED = """
import sys, lrdstats as lrd
if sys.argv[1:]:
    import lrdstats._calibration.asymptotic as module
    module.simulate_limit = None
test = lrd.SelfNormalizedWilcoxon(calibration="asymptotic", hurst=0.7, trim=(0.4, 0.6))
print(test.test(lrd.datasets.load_nile()).critical_values)
"""


def test_a_calibration_is_simulated_once_even_by_writers_side_by_side(tmp_path):
    run = partial(python, "-c", SIMULATED, LRDSTATS_CACHE=str(tmp_path / "cache"))
    with ThreadPoolExecutor(2) as pool:
        (expected,) = {future.result() for future in [pool.submit(run), pool.submit(run)]}
    assert len(list((tmp_path / "cache").iterdir())) == 1
    assert run("no simulation") == expected


def test_a_damaged_or_unwritable_cache_costs_only_the_simulation(tmp_path, monkeypatch):
    calls = []

    def simulate(value):
        calls.append(value)
        return (Curves(*np.full((3, 500), value)),)

    def fresh(value):
        return disk.remembered(simulate)(value)[0].critical[0]

    monkeypatch.setenv("LRDSTATS_CACHE", str(tmp_path))
    assert (fresh(1.0), fresh(1.0), calls) == (1, 1, [1])
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for damaged in b"", whole[:-40], whole[:1000] + b"x" + whole[1001:]:
        path.write_bytes(damaged)
        assert fresh(1.0) == 1
    monkeypatch.setenv("LRDSTATS_CACHE", str(path / "folder"))
    assert (fresh(1.0), fresh(2.0), len(calls)) == (1, 2, 6)
