"""The monitors in ``tests/stored/monitors``, which were stored in the middle of a watch.

``python -m tests.stored_monitors NAME ...`` adds the named fixtures, and never writes over one.
Those named ``first_release_*`` were written by the code of that release.
"""

import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import lrdstats as lrd
from lrdstats._cli import main

FOLDER = Path(__file__).parent / "stored" / "monitors"
STATE = FOLDER / "command.state"
HISTORY = 120
HOURS = pd.date_range("2024-03-22", periods=480, freq="h", tz="Europe/Berlin", name="time")
# NumPy keeps the stream of RandomState as it is.
NOISE = np.random.RandomState(0).normal(size=(len(HOURS), 2))
TABLE = pd.DataFrame(np.round(50 + NOISE, 2), HOURS, ["cpu", "disk"])
TABLE["cpu"] += np.round(20 * np.sin(HOURS.hour.to_numpy() * np.pi / 12), 2)
TABLE["cpu"] += np.repeat([0, 30, 0, -30, 0], [200, 50, 50, 60, 120])
TABLE["disk"] += 30 * (np.arange(len(HOURS)) >= 400)
# The data, the settings, and the number of rows that had been seen.
CASES = {
    "first_release_quiet": (TABLE.cpu, {}, 180),
    "first_release_alarmed": (TABLE.cpu, {}, 230),
    "first_release_array": (TABLE.disk.to_numpy(), {"min_shift": 2}, 180),
    "first_release_table": (TABLE.assign(dead=0.0), {"errors": "record"}, 230),
    "restart": (TABLE.cpu, {"restart": True, "min_shift": 2}, 330),
    "restart_table": (TABLE, {"restart": True, "min_shift": 2}, 330),
}
FLAGS = ["--method", "monitor", "--restart", "--min-shift", "2", "--history", str(HISTORY)]


def write_log(path, rows):
    TABLE[:rows].tz_localize(None).to_csv(path)


def add(name):
    if name == "command":
        assert not STATE.exists()
        with tempfile.TemporaryDirectory() as folder:
            write_log(f"{folder}/log.csv", 330)
            main([f"{folder}/log.csv", *FLAGS, "--state", f"{folder}/state"])
            STATE.write_bytes(Path(folder, "state").read_bytes())
        return
    data, settings, stop = CASES[name]
    monitor = lrd.ChangeMonitor(horizon=400, **settings).fit(data[:HISTORY])
    monitor.update(data[HISTORY:stop])
    with open(FOLDER / f"{name}.pkl", "xb") as file:
        pickle.dump(monitor, file, 4)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        add(name)
