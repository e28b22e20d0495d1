"""Measure the monitor's tables of docs/accuracy.md.

``python -m tests.studies.monitor [SECTION ...]``; the last section needs the shared data.
"""

import copy
import sys
import warnings

import numpy as np
import pandas as pd
from scipy.stats import iqr

import lrdstats as lrd
from tests.noises import STATIONARY, memory, steps
from tests.real_noise import FOLDER
from tests.studies.accuracy import percent
from tests.studies.tools import generator, in_parallel, markdown, write_section

# The rows with no incident (model-labelled). The monitor's floors were tuned on these.
SERVERS = {
    "ec2_cpu_utilization_825cc2": [(0, 1600), (1900, 4032)],
    "ec2_cpu_utilization_ac20cd": [(600, 3570)],
    "cpu_utilization_asg_misconfiguration": [(80, 16900)],
    "grok_asg_anomaly": [(0, 1180), (1240, 3750)],
    "nyc_taxi": [(0, 5800)],
    "speed_t4013": [(0, 2100)],
}


def delays(monitor, new, point):
    """In values from the change at ``point`` to the alarm, of the series with none before it."""
    found = copy.copy(monitor).update(new).to_frame().alarm_point.astype(float).fillna(np.inf)
    return found[found >= point] - point + 1


def median(delays):
    delay = np.quantile(delays, 0.5, method="lower")
    return f"{delay:.0f}" if delay < np.inf else "over 400"


def false_alarms(monitor, new):
    return percent(copy.copy(monitor).update(new).to_frame().alarm)


def monitor_row(name, source, count):
    noise = source(1000, count, generator("monitor", name))
    history, new = np.split(noise / noise.std(), 2)
    fitted = lrd.ChangeMonitor().fit(history)
    found = [median(delays(fitted, new + steps(500, [100], size), 600)) for size in (2, 20)]
    return [name, f"{count:,}", false_alarms(fitted, new), *found]


def monitor():
    cases = [(f"H = {h}", memory(h), 1000) for h in (0.5, 0.7, 0.9)]
    cases += [(name, source, 300) for name, source in STATIONARY.items()]
    header = ["noise", "series", "false alarms", "median delay", "for a shift of 20"]
    return markdown(in_parallel(monitor_row, cases), header)


def seasons(name, dated, period, count=400):
    rng, days = generator("monitor season", name), np.arange(2922)[:, None]
    x = memory(0.7)(2922, count, rng) + 3 * np.sin(2 * np.pi * (days / 365.25 + rng.random(count)))
    x = pd.DataFrame(x, pd.date_range("2001", periods=2922)) if dated else x
    fitted = lrd.ChangeMonitor(period=period).fit(x[:1461])
    return [[f"false alarms with a yearly season, {name}", false_alarms(fitted, x[1461:])]]


def spread(name, source, count=300):
    history, new = np.split(source(1000, count, generator("monitor spread", name)), 2)
    fitted = lrd.ChangeMonitor(target="spread").fit(history)
    rows = [[f"false alarms for the spread, {name}", false_alarms(fitted, new)]]
    if name == "H = 0.7":
        for change, factor in ("tripled", 3), ("a third", 1 / 3):
            found = delays(fitted, new * (1 + steps(500, [100], factor - 1)), 600)
            rows.append(
                [f"a spread that is {change}, found within 50 values", percent(found <= 50)]
            )
    return rows


def obvious(hurst, count=150):
    history, new = np.split(memory(hurst)(620, count, generator("monitor obvious", hurst)), [500])
    rows = []
    for setting, size, most in ("within 3 values", None, 3), ("at once with `min_size=1`", 1, 1):
        fitted = lrd.ChangeMonitor(min_size=size).fit(history)
        found = delays(fitted, new + steps(120, [100], 20), 600)
        rows.append([f"a shift of 20 at H = {hurst}, found {setting}", percent(found <= most)])
    return rows


def one_side(count=400):
    history, new = np.split(memory(0.7)(1000, count, generator("monitor one side")), 2)
    fitted = lrd.ChangeMonitor(alternative="greater").fit(history)
    return [['false alarms with `alternative="greater"`', false_alarms(fitted, new)]]


def slight(count=200):
    history, new = np.split(memory(0.5)(1000, count, generator("monitor slight")), 2)
    rows = []
    for setting, least in ("", 0.0), (" with `min_shift=0.001`", 0.001):
        fitted = lrd.ChangeMonitor(min_shift=least).fit(history)
        found = delays(fitted, new + steps(500, [100], 0.3), 600)
        rows.append([f"a shift of 0.3 in white noise, found{setting}", percent(found < np.inf)])
    return rows


def restarts(hurst, count=200):
    x = memory(hurst)(5500, count, generator("monitor restart", hurst))
    fitted = lrd.ChangeMonitor(restart=True).fit(x[:500])

    def alarms(new, start):
        events = copy.copy(fitted).update(new).events()
        return events[(events.kind == "alarm") & (events.alarm_point >= start)]

    quiet = len(alarms(x[500:], 0)) / (10 * count)
    shifted = len(alarms(x[500:] + steps(5000, [100], 8), 700)) / (9.6 * count)
    events = copy.copy(fitted).update(x[500:1100] + steps(600, [100, 300], [8, -8])).events()
    kinds = events.groupby("series").kind.agg(tuple)
    exact = kinds.map(("alarm", "return").__eq__).reindex(range(count), fill_value=False)
    return [
        [f"with `restart`, false alarms for each 100 horizons, H = {hurst}", f"{100 * quiet:.1f}"],
        ["the same after a shift of 8", f"{100 * shifted:.1f}"],
        ["a shift of 8 for 200 values gives just an alarm and a return", percent(exact)],
    ]


def monitor_more():
    cases = [(seasons, "found from the values", False, "auto")]
    cases += [(seasons, "given as `period=365.25`", False, 365.25)]
    cases += [(seasons, "found from the dates", True, "auto")]
    cases += [(obvious, 0.5), (obvious, 0.9), (one_side,), (slight,)]
    cases += [(spread, f"H = {h}", memory(h)) for h in (0.7, 0.9)]
    cases += [(spread, n, STATIONARY[n]) for n in ("AR(0.9), t(3) innovations", "GARCH(0.1, 0.88)")]
    cases += [(restarts, 0.7), (restarts, 0.9)]
    parts = in_parallel(lambda study, *arguments: study(*arguments), cases)
    return markdown([row for part in parts for row in part], ["case", "%"])


def servers():
    for name, parts in SERVERS.items():
        table = pd.read_csv(FOLDER / "series" / f"{name}.csv", index_col=0, parse_dates=True)
        values = table.value[~table.index.duplicated()]
        yield from (values.iloc[start:stop] for start, stop in parts)


def round_trips():
    """Between the changes that their labellers marked."""
    for path in sorted((FOLDER / "round_trips").glob("*.csv")):
        table = pd.read_csv(path)
        yield from (part.to_numpy() for _, part in table.rtt.groupby(table.change.cumsum()))


def real_row(name, source, n):
    """A shift lasts if the median of the 100 values from it on is a robust deviation away."""
    alarms, lasting, longer, found = [], [], [], []
    for quiet in source():
        for start in range(0, len(quiet) - 2 * n + 1, n // 2):
            stretch = quiet[start : start + 2 * n]
            history, new = stretch[:n], stretch[n:]
            fitted = lrd.ChangeMonitor().fit(history)
            result = copy.copy(fitted).update(new)
            alarms.append(result.alarm)
            later = np.asarray(quiet)[start + (result.change_point or 0) :][:100]
            is_away = abs(np.median(later) - np.median(history)) > iqr(history, scale="normal")
            lasting.append(result.alarm and is_away)
            longer.append(lrd.ChangeMonitor(min_size=12).fit(history).update(new).alarm)
            found += list(delays(fitted, new + steps(n, [100], 2 * np.std(history))[:, 0], n + 100))
    return [name, f"{n:,}", len(alarms), *map(percent, (alarms, lasting, longer)), median(found)]


def monitor_real():
    sources = {"servers and traffic": servers, "round trips": round_trips}
    cases = [(name, source, n) for name, source in sources.items() for n in (300, 1000)]
    header = ["data", "history and horizon", "stretches", "alarms", "lasting shifts"]
    header += ["alarms with `min_size=12`", "median delay"]
    return markdown(in_parallel(real_row, cases), header)


SECTIONS = [monitor, monitor_more, monitor_real]

if __name__ == "__main__":
    warnings.simplefilter("ignore", lrd.LRDStatsWarning)
    for section in SECTIONS:
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            write_section("accuracy.md", section.__name__, section())
