"""Measure the tables on real series: ``python -m tests.studies.real [SECTION ...]``.

It needs ``../shared/data`` and the ``compare`` extra.
"""

import sys
import warnings

import numpy as np
import pandas as pd
import pymannkendall
import ruptures

import lrdstats as lrd
from tests import real_noise as real
from tests.noises import matched
from tests.studies.accuracy import percent
from tests.studies.compare import unit_noise, unit_ranks
from tests.studies.tools import generator, in_parallel, markdown, write_section


def pelt(scores, penalty=2):
    detector = ruptures.KernelCPD(kernel="linear")
    return detector.fit_predict(scores, pen=penalty * np.log(len(scores)))[:-1]


def piece_outcomes(x):
    tests = lrd.ChangePointDetector(), lrd.ChangePointDetector(target="trend"), lrd.TrendTest()
    alarms = [test.test(x).reject for test in tests]
    alarms += [len(pelt(unit_ranks(x))) > 0, pymannkendall.original_test(x).h]
    point, shift = len(x) // 2, 2 * x.std()
    changes = lrd.ChangePointDetector().test(x + shift * (np.arange(len(x)) >= point)).changes()
    covers = [np.nan, np.nan]
    if len(changes) == 1:
        (row,) = changes.itertuples()
        covers = row.point_low <= point <= row.point_high, row.shift_low <= shift <= row.shift_high
    return [*alarms, len(changes) > 0, *covers]


def real_noise():
    outcomes = {
        name: pd.DataFrame(in_parallel(piece_outcomes, zip(real.pieces(name))), dtype=float)
        for name in real.SOURCES | real.MAY_DRIFT
    }
    pooled = {"**those three together**": pd.concat(outcomes[name] for name in real.SOURCES)}
    ordered = {name: outcomes[name] for name in real.SOURCES} | pooled | outcomes
    rows = [
        [name, len(table), *(percent(table[column].dropna()) for column in table)]
        for name, table in ordered.items()
    ]
    header = ["noise", "series", "detector", '`target="trend"`', "`TrendTest`", "PELT on ranks"]
    return markdown(rows, [*header, "Mann-Kendall", "step found", "date covered", "size covered"])


def storm_row(years, count, series, logs):
    rng = generator("storms", count, logs)
    flows = [real.shuffled(np.log(years) if logs else years, count, rng) for _ in range(series)]
    alarms = [lrd.ChangePointDetector().test(flow).reject for flow in flows]
    outages = []
    for flow in flows[:40]:
        start = int(rng.integers(100, len(flow) - 200))
        flow.iloc[start : start + 60] = flow.min() - 2 * flow.std()
        outages.append(
            matched(lrd.ChangePointDetector().test(flow).change_points, [start, start + 60], 2) == 2
        )
    return [count, "logarithms" if logs else "flows", series, percent(alarms), percent(outages, 0)]


def storms():
    years = real.water_years()
    cases = [(years, *size, logs) for size in ((10, 300), (60, 100)) for logs in (False, True)]
    header = ["years", "of", "series", "false alarms", "an outage is found"]
    return markdown(in_parallel(storm_row, cases), header)


def round_trips():
    methods = {
        "**lrdstats, detector**": lambda x: lrd.ChangePointDetector().test(x).change_points,
        "ruptures, values": lambda x: pelt(unit_noise(x)),
        "ruptures, ranks": lambda x: pelt(unit_ranks(x)),
        "ruptures, ranks, four times the penalty": lambda x: pelt(unit_ranks(x), 8),
    }
    rows = []
    for name, method in methods.items():
        counts = []
        for x, marks in real.round_trips():
            found = method(x)
            counts.append((matched(found, marks, 5), len(found), len(marks)))
        hits, reported, marked = np.array(counts).T
        scores = hits.sum() / reported.sum(), hits.sum() / marked.sum()
        f1 = np.mean(2 * hits / (reported + marked))
        rows.append([name, *(f"{score:.2f}" for score in (*scores, f1))])
    return markdown(rows, ["method", "precision", "recall", "mean F1"])


SECTIONS = {real_noise: "accuracy.md", storms: "accuracy.md", round_trips: "comparison.md"}

if __name__ == "__main__":
    warnings.simplefilter("ignore", lrd.LRDStatsWarning)
    for section, page in SECTIONS.items():
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            write_section(page, section.__name__, section())
