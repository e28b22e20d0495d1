"""The size of a monitor's state, and the time to store, load and update it, as values pile up.

python -m tests.benchmarks.monitor
"""

import copy
import pickle
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import lrdstats as lrd
from lrdstats._cli.state_file import StateFile
from tests.studies.tools import markdown

HISTORY, COUNTS = 1000, (5_000, 50_000)


def seconds(call, rounds=9):
    """The least processor time."""
    times = []
    for _ in range(rounds):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def costs(monitor, row, path):
    data, file = pickle.dumps(monitor), StateFile(path)
    file.write({"monitor": monitor})
    return {
        "size of the pickle, kB": len(data) / 1e3,
        "time to dump it, ms": 1e3 * seconds(lambda: pickle.dumps(monitor)),
        "time to load it, ms": 1e3 * seconds(lambda: pickle.loads(data)),
        "size of the command's state, kB": Path(path).stat().st_size / 1e3,
        "time to write it, ms": 1e3 * seconds(lambda: file.write({"monitor": monitor})),
        "time to read it, ms": 1e3 * seconds(file.read),
        "time of one more row, ms": 1e3 * seconds(lambda: copy.copy(monitor).update(row)),
    }


def table():
    """Five dated columns, under a horizon that keeps every window open."""
    n = HISTORY + COUNTS[-1] + 1
    times = pd.date_range("2024", periods=n, freq="5min", name="time")
    frame = pd.DataFrame(lrd.simulate.fgn(n, 0.7, 5, 0), times)
    fitted = lrd.ChangeMonitor(horizon=2 * COUNTS[-1], min_shift=9).fit(frame[:HISTORY])
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for count in COUNTS:
            monitor, stop = copy.copy(fitted), HISTORY + count
            monitor.update(frame[HISTORY:stop])
            found.append(costs(monitor, frame[stop : stop + 1], f"{folder}/state.json"))
    few, many = found
    rows = [
        [name, *np.round([few[name], many[name]], 1), f"{many[name] / few[name]:.2f}"]
        for name in few
    ]
    return markdown(rows, ["after", *(f"{count:,} rows" for count in COUNTS), "ratio"])


if __name__ == "__main__":
    print(table())
