"""Print each speed and memory figure from one run: ``python -m tests.benchmarks [--write]``.

Run it on an idle machine. ``--write`` puts the tables into docs/performance.md.
"""

import copy
import os
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pyelw
from scipy.stats import rankdata, skew

import lrdstats as lrd
from lrdstats._statistics.scans import OneChange
from lrdstats._statistics.user import UserStatistic
from lrdstats._work import SERIAL
from tests.benchmarks import baselines
from tests.studies.tools import markdown, write_section

noise = partial(lrd.simulate.fgn, hurst=0.7, random_state=0)
wilcoxon = lrd.SelfNormalizedWilcoxon
DEPENDENCIES = "numpy, scipy.fft, pandas, sklearn.base, statsmodels.iolib.summary, numba, joblib"
CHILD = "import numpy as np, lrdstats as lrd; x = np.random.default_rng(0).normal(size={}); "
# VmHWM belongs to this process alone; getrusage would also count its parent's peak.
PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def seconds(*calls, rounds=5):
    """The best time of each call. They take turns, so that a busy spell slows all alike."""
    times = np.empty((rounds + 1, len(calls)))
    for row in times:
        for i, call in enumerate(calls):
            start = time.perf_counter()
            call()
            row[i] = time.perf_counter() - start
    return times[1:].min(axis=0)


def python(*arguments, **environment):
    command, env = [sys.executable, *arguments], os.environ | environment
    return subprocess.run(command, env=env, check=True, capture_output=True, text=True).stdout


def faster(work, ours, theirs):
    return [work, f"{ours:.3g} s", f"{theirs:.3g} s", f"{theirs / ours:.2f}x faster"]


def share(work, ours, theirs):
    return [work, f"{ours:.3g} s", f"{theirs:.3g} s", f"{ours / theirs:.2f}x the time"]


def one_change():
    x = noise(100_000)
    one, two = (partial(wilcoxon(n_jobs=jobs).compute_blocks, x, 316) for jobs in (1, 2))
    plain = partial(baselines.numpy_blocks, x, 316)
    np.testing.assert_allclose(one(), plain())
    work = "One-change blocks, n = 100,000, l = 316"
    yield faster(f"{work}, one core, against batched NumPy", *seconds(one, plain, rounds=3))
    yield faster("The same on two cores, against one", *seconds(two, one, rounds=30))
    x = noise(1_000_000)
    one, two = (partial(wilcoxon(n_jobs=jobs).compute_blocks, x, 316) for jobs in (1, 2))
    yield faster("Two cores against one at n = 1 million", *seconds(two, one))
    times = seconds(partial(wilcoxon().compute, x), partial(rankdata, x))
    yield share("One-change statistic, n = 1 million, against `rankdata` alone", *times)


def two_changes():
    x = noise(4000)
    ours = partial(lrd.TwoChangePointTest().compute_blocks, x, 332)
    plain = partial(baselines.looped_two_change_blocks, x, 332)
    np.testing.assert_allclose(ours(), plain())
    work = "Two-change blocks, n = 4,000, l = 332, against a plain compiled loop"
    yield faster(work, *seconds(ours, plain))


def whittle():
    for nobs, rounds in (10_000, 200), (1_000_000, 10):
        x = noise(nobs)
        m = lrd.LocalWhittle().fit(x).bandwidth_
        calls = partial(lrd.LocalWhittle().fit, x), partial(pyelw.LW().fit, x, m)
        work = f"`LocalWhittle().fit`, n = {nobs:,}, against pyelw"
        yield faster(work, *seconds(*calls, rounds=rounds))


def panel():
    days, scan = pd.date_range("2000", periods=500), OneChange()
    frame = pd.DataFrame(noise(500, size=10_000), days).add_prefix("gauge ")
    batches = np.split(np.ascontiguousarray(frame.to_numpy().T), range(128, 10_000, 128))

    def kernels():
        return [(scan.statistics(rows), scan.blocks(rows, 22, 1)) for rows in batches]

    times = seconds(lambda: wilcoxon().test(frame).to_frame(), kernels, rounds=15)
    yield share("10,000 dated series of 500 points to a table, against their kernels alone", *times)

    months = pd.date_range("1950", periods=500, freq="MS").strftime("%b %Y")
    bare = frame.iloc[:, :2000].reset_index(drop=True).add(3 * np.sin(np.arange(500) / 2), axis=0)
    dated = bare.set_axis(months)
    times = seconds(lambda: wilcoxon().test(dated), lambda: wilcoxon().test(bare))
    yield share("2,000 seasonal series with dates as text, against the same without labels", *times)


def modelled():
    x, detector = noise(1_000_000), lrd.ChangePointDetector()
    stepped = x + 3 * (np.arange(len(x)) // 20_011 % 2)
    others = {
        "`TrendTest`": partial(lrd.TrendTest().test, x),
        "`ShapeSelector`": partial(lrd.ShapeSelector().test, x),
        "`MemoryChangeTest`": partial(lrd.MemoryChangeTest().test, x),
        "The adaptive mean": partial(lrd.SelfNormalizedMean(calibration="adaptive").test, x),
        "`changes()` of one change": wilcoxon(calibration="adaptive").test(x).changes,
    }
    calls = partial(rankdata, x), partial(detector.test, x), partial(detector.test, stepped)
    ranking, quiet, busy, *times = seconds(*calls, *others.values(), rounds=3)
    yield share("The detector, n = 1 million, against `rankdata`", quiet, ranking)
    yield share("The same with 49 evenly spaced changes", busy, ranking)
    for name, own in zip(others, times, strict=True):
        yield share(f"{name}, n = 1 million, against the detector", own, quiet)
    frame = pd.DataFrame(noise(500, size=2000), pd.date_range("2000", periods=500))
    times = seconds(partial(detector.test, frame), partial(wilcoxon().test, frame), rounds=3)
    yield share("The detector on 2,000 dated series of 500, against the one-change test", *times)


def analysis():
    def paragraph(x):
        return lrd.analyze(x).text

    for n, rounds in (500, 20), (1_000_000, 2):
        for name, x in {"": noise(n), " and a step": lrd.simulate.add_shift(noise(n), 2)}.items():
            calls = partial(lrd.analyze, x), partial(lrd.ChangePointDetector().test, x)
            *times, told = seconds(*calls, partial(paragraph, x), rounds=rounds)
            work = f"`analyze`, n = {n:,}{name} ({told:.2g} s with its paragraph)"
            yield share(f"{work}, against the detector", *times)


def common():
    table, test = noise(500, size=4000), lrd.CommonChangeTest().test
    calls = [partial(test, table[:, :count]) for count in (250, 1000, 4000)]
    detector = partial(lrd.ChangePointDetector().test, table[:, :1000])
    few, some, many, each = seconds(*calls, detector, rounds=1)
    work = "`CommonChangeTest`, 1,000 series of 500"
    if sys.platform == "linux":
        work += f" ({peak_megabytes('CommonChangeTest', (500, 1000)):.0f} MB)"
    yield share(f"{work}, against the detector", some, each)
    yield share("The same against 250 series", some, few)
    yield share("4,000 series against 1,000", many, some)


def own_statistics():
    x = noise(100_000)
    blocks = np.lib.stride_tricks.sliding_window_view(x, 316)
    for function in np.mean, skew:
        ours = partial(
            UserStatistic(function, "greater", None).block_values, x[None], 316, 1, SERIAL
        )
        times = seconds(ours, partial(function, blocks, axis=-1), rounds=3)
        yield share(
            f"Blocks of `{function.__name__}`, n = 100,000, against one batched call", *times
        )
    ours = partial(lrd.SubsamplingCalibrator(np.median, rate="hurst").test, x)
    times = seconds(ours, partial(np.median, blocks, axis=-1), rounds=3)
    yield share("The whole test on `median`, with its check, against the same", *times)


def waiting():
    code = (
        "import time; test = lrd.WilcoxonSegmentation(min_size=36); start = time.perf_counter(); "
        "test.test(x); print(time.perf_counter() - start)"
    )
    with tempfile.TemporaryDirectory() as cache:
        first, again = (
            float(python("-c", CHILD.format(4032) + code, LRDSTATS_CACHE=cache)) for _ in "12"
        )
    yield faster(
        "`WilcoxonSegmentation(min_size=36)`, n = 4,032, against its first process", again, first
    )
    x = noise(200_500)
    fresh = lrd.ChangeMonitor(horizon=5000, min_shift=9).fit(x[:500])
    (old := copy.deepcopy(fresh)).update(x[500:])
    times = seconds(partial(old.update, 0.0), partial(fresh.update, 0.0), rounds=200)
    yield share("A monitor's update after 200,000 values, against one at the start", *times)


def start_up():
    example = partial(python, "-m", "lrdstats", "--example", "nile")

    def first_run():
        with tempfile.TemporaryDirectory() as cache:
            example(NUMBA_CACHE_DIR=cache)

    first, second, imports = seconds(
        first_run, example, partial(python, "-c", f"import {DEPENDENCIES}"), rounds=3
    )
    yield share("`lrdstats --example nile`, against importing the dependencies", second, imports)
    yield share("The same on the first run, which compiles", first, imports)


def ratios():
    works = one_change, two_changes, whittle, panel, modelled, analysis, common
    works += own_statistics, waiting, start_up
    rows = [row for work in works for row in work()]
    return markdown(rows, ["work", "ours", "baseline", "ratio"])


def peak_megabytes(test, nobs):
    return int(python("-c", f"{CHILD.format(nobs)}lrd.{test}().test(x).summary(); {PEAK}")) / 1024


def seconds_to_stop(test, nobs):
    code = (
        f"{CHILD.format(nobs)}lrd.{test}().test(x[:1100]); print(flush=True)\n"
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"try: lrd.{test}().test(x)\nexcept KeyboardInterrupt: print(flush=True)"
    )
    waits = []
    for delay in 0.3, 1.0, 1.7:
        with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            time.sleep(delay)
            process.send_signal(signal.SIGINT)
            start = time.perf_counter()
            process.stdout.readline()
            waits.append(time.perf_counter() - start)
    return max(waits)


def long_series():
    cases = [
        ("SelfNormalizedWilcoxon", 10_000_000),
        ("TwoChangePointTest", 50_000),
        ("ChangePointDetector", 1_000_000),
        ("ChangePointDetector", 10_000_000),
        ("WilcoxonSegmentation", 10_000_000),
    ]
    rows = [
        [
            f"`{test}`",
            f"{n:,}",
            f"{peak_megabytes(test, n):.0f} MB",
            f"{seconds_to_stop(test, n):.2f} s",
        ]
        for test, n in cases
    ]
    return markdown(rows, ["test", "n", "peak memory", "slowest answer to Ctrl-C"])


def growth():
    shapes = [noise, lambda n: noise(n).round(), lambda n: np.arange(float(n))]
    cases = [
        ("One-change statistic", wilcoxon().compute, 100_000, "12"),
        ("One-change test", wilcoxon().test, 100_000, "32"),
        ("Two-change statistic", lrd.TwoChangePointTest().compute, 4000, "100"),
        ("`WilcoxonSegmentation`", lrd.WilcoxonSegmentation().test, 100_000, "12"),
        ("`ChangePointDetector`", lrd.ChangePointDetector().test, 100_000, "12"),
        ("`LocalWhittle`", lrd.LocalWhittle().test, 100_000, "12"),
    ]
    rows = []
    for name, call, n, theory in cases:
        times = [seconds(partial(call, f(n)), partial(call, f(10 * n)), rounds=1) for f in shapes]
        rows.append(
            [name, f"{n:,}", f"{times[0][0]:.2g} s", theory, *(f"{b / a:.0f}" for a, b in times)]
        )
    return markdown(rows, ["work", "n", "time", "growth in theory", "noise", "tied", "monotone"])


if __name__ == "__main__":
    warnings.simplefilter("ignore", lrd.LRDStatsWarning)
    for section in ratios, growth, *([long_series] if sys.platform == "linux" else []):
        if "--write" in sys.argv:
            write_section("performance.md", section.__name__, section())
        else:
            print(section(), end="\n\n", flush=True)
