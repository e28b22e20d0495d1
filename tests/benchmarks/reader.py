"""`read_table` against pandas on clean files of a million rows, in processor time.

python -m tests.benchmarks.reader
"""

import csv
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from lrdstats.io import read_table

ROWS = 1_000_000


def best(call):
    times = []
    for _ in range(3):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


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
    yield "CSV, no dates", partial(frame.to_csv, index=False), {}
    sites = {"site": np.repeat([f"s{i}" for i in range(100)], ROWS // 100)}
    long = pd.DataFrame(sites | {"a": columns["a"]}, np.tile(dates[: ROWS // 100], 100))
    yield "CSV, long, 100 series (pandas does not pivot)", long.rename_axis("date").to_csv, dated
    yield "Parquet, 1 series", frame[["a"]].to_parquet, None
    yield "Parquet, 3 series", frame.to_parquet, None


if __name__ == "__main__":
    print("| file | pandas | `read_table` | ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for name, write, options in files():
            write(path := Path(folder) / "data")
            peer = pd.read_parquet if options is None else partial(pd.read_csv, **options)
            theirs, ours = best(partial(peer, path)), best(partial(read_table, path))
            print(f"| {name} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.1f} |", flush=True)
