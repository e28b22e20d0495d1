"""`read_table` against pandas on clean files of a million rows, in processor time.

python -m tests.benchmarks.reader
"""

import csv
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from lrdstats import LRDStatsWarning
from lrdstats.io import read_table

ROWS = 1_000_000


def best(*calls):
    """The least time of each. They take turns, so that a slow spell of the machine meets all."""
    times = []
    for call in calls * 7:
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return np.reshape(times, (-1, len(calls))).min(axis=0)


def files():
    """Each file's name, how to write it, and the options with which pandas reads it."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("2000-01-13", periods=ROWS, freq="min", name="date")
    columns = {"a": rng.normal(size=ROWS).round(3), "b": rng.normal(size=ROWS)}
    frame = pd.DataFrame(columns | {"c": rng.integers(500, size=ROWS)}, dates)
    dated = {"parse_dates": ["date"]}
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    yield "CSV, 1 series", frame[["a"]].to_csv, dated
    yield "CSV, 3 series", frame.to_csv, dated
    yield "CSV, quoted dates", partial(frame.to_csv, quoting=csv.QUOTE_NONNUMERIC), dated
    yield "CSV, `13.01.2000 00:01;0,5`", partial(frame.to_csv, **german), dated | german
    yield "CSV, Windows line ends", partial(frame.to_csv, lineterminator="\r\n"), dated
    yield "CSV, newest first", frame[["a"]][::-1].to_csv, dated
    yield "CSV, with gaps", frame.mask(rng.random(frame.shape) < 0.02).to_csv, dated
    flags = rng.choice(["good", "fair", "estimated"], ROWS)
    yield "CSV, with text", frame[["a"]].assign(site="North", quality=flags).to_csv, dated
    yield "CSV, no dates", partial(frame.to_csv, index=False), {}
    yield "CSV, one column of counts", partial(frame["c"].to_csv, index=False), {}
    stamps = pd.Index(10**9 + 60 * np.arange(ROWS), name="timestamp")
    yield "CSV, Unix times", frame[["a"]].set_axis(stamps).to_csv, {}
    yield "Text between spaces", partial(frame.to_csv, sep=" ", index=False), {"sep": r"\s+"}
    sites = {"site": np.repeat([f"s{i}" for i in range(100)], ROWS // 100)}
    long = pd.DataFrame(sites | {"a": columns["a"]}, np.tile(dates[: ROWS // 100], 100))
    long = long.rename_axis("date")
    yield "CSV, long, 100 series", long.to_csv, dated
    yield "CSV, long, in order of time", long.sort_index(kind="stable").to_csv, dated
    square = pd.DataFrame(columns["a"].reshape(1000, -1), dates[:1000]).add_prefix("s")
    yield "CSV, 1,000 rows of 1,000 series", square.to_csv, dated
    yield "Parquet, 1 series", frame[["a"]].to_parquet, None
    yield "Parquet, 3 series", frame.to_parquet, None
    yield "Parquet, long, 100 series", long.to_parquet, None


if __name__ == "__main__":
    warnings.simplefilter("ignore", LRDStatsWarning)
    print("| file | pandas | `read_table` | ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for name, write, options in files():
            write(path := Path(folder) / "data")
            peer = pd.read_parquet if options is None else partial(pd.read_csv, **options)
            theirs, ours = best(partial(peer, path), partial(read_table, path))
            print(f"| {name} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.1f} |", flush=True)
