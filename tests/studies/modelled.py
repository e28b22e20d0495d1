"""Measure the tables of docs/accuracy.md for the estimators that fit a noise model.

``python -m tests.studies.modelled [SECTION ...]``
"""

import sys
import warnings

import numpy as np
import pandas as pd
from sklearn.base import clone

import lrdstats as lrd
from tests.noises import (
    BROKEN,
    FITTED,
    GAPS,
    NOISES,
    STATIONARY,
    crowd,
    exactly,
    has_form,
    matched,
    memory,
    steps,
)
from tests.studies.accuracy import BY_HURST, HURSTS, percent
from tests.studies.tools import generator, in_parallel, markdown, run, write_section
from tests.user_statistics import SOUND, UNFIT

THREE = [125, 250, 375]
NINE = range(50, 500, 50)
detector = lrd.ChangePointDetector


def marked(name):
    return f"{name} †" if name in FITTED else name


def on(test, source, nobs, count, *key, level=0.0, scale=1.0):
    return run(test, lambda size, rng: source(nobs, size, rng) * scale + level, nobs, count, *key)


def by_length(name, test, sizes):
    return [
        [
            name,
            f"{n:,}",
            f"{count:,}",
            *(percent(on(test, memory(h), n, count, h).reject) for h in HURSTS),
        ]
        for n, count in sizes.items()
    ]


def model_level():
    sizes = {50: 6000, 130: 6000, 500: 6000, 2000: 3000, 20_000: 1500}
    rows = by_length("`ChangePointDetector`", detector(), sizes)
    trend_sizes = {50: 2000, 130: 2000, 500: 2000, 5000: 1000}
    rows += by_length('`target="trend"`', detector(target="trend"), trend_sizes)
    rows += by_length("`TrendTest`", lrd.TrendTest(), {50: 4000, 130: 4000, 500: 4000, 5000: 1500})
    rows += by_length("`MemoryChangeTest`", lrd.MemoryChangeTest(), {500: 4000, 2000: 4000})
    rows += by_length(
        "adaptive `SelfNormalizedMean`",
        lrd.SelfNormalizedMean(calibration="adaptive"),
        {100: 4000, 500: 4000},
    )
    return markdown(rows, ["test", "n", "series", *BY_HURST])


def detector_power():
    def row(name, hurst, points, shifts, tolerance):
        level = steps(500, points, shifts)
        ours, old = (
            on(test, memory(hurst), 500, 1000, name, hurst, level=level).change_points
            for test in (detector(), lrd.WilcoxonSegmentation())
        )
        return [
            name,
            hurst,
            *(percent([exactly(p, points, tolerance) for p in f], 0) for f in (ours, old)),
        ]

    rows = [
        *(row("three shifts of 2 (all up), within 15", h, THREE, 2, 15) for h in (0.7, 0.8)),
        *(row("a 25-point pulse of 8, within 10", h, [240, 265], [8, -8], 10) for h in (0.5, 0.8)),
        row("a shift of 9 after 12 points, within 2", 0.7, [12], 9, 2),
        row("a shift of 9 before the last 12, within 2", 0.7, [488], 9, 2),
        row("nine shifts of 3 (up and down), within 10", 0.7, NINE, [3, -3] * 4 + [3], 10),
        row("nine shifts of 3 (all up), within 10", 0.7, NINE, 3, 10),
    ]
    return markdown(rows, ["changes", "H", "`ChangePointDetector`", "`WilcoxonSegmentation`"])


def detector_more():
    points, hits, others = np.arange(1, 51) * 100_000 // 51, [], []
    level = steps(100_000, points, generator("signs").choice([3, -3], 50))
    for found in on(detector(), memory(0.7), 100_000, 40, "fifty", level=level).change_points:
        near = np.abs(np.subtract.outer(found, points)) <= 15
        hits.append(near.any(axis=0).mean())
        others.append((~near.any(axis=1)).sum())
    spread, after = detector(target="spread"), np.arange(500)[:, None] >= 250
    louder = on(spread, memory(0.7), 500, 1000, "louder", scale=1 + after).reject
    moved = on(spread, memory(0.7), 500, 1000, "moved", level=5.0 * after).reject
    uneven = on(detector(), memory(0.7), 500, 1000, "uneven", scale=1 + 4 * after).reject
    trends = [
        on(
            detector(), memory(0.7), 500, 1000, "line", level=np.linspace(0, rise, 500)[:, None]
        ).reject
        for rise in (2, 5)
    ]
    rng, crowds = generator("crowds"), []
    for _ in range(20):
        truth = crowd(20_000, rng)
        x = memory(0.6)(20_000, 1, rng) + steps(20_000, truth, 3 * (-1) ** np.arange(len(truth)))
        found = detector().test(x).change_points
        crowds.append(matched(found, truth, 5) / max(len(found), len(truth)))
    events = generator("events").random((1000, 1000)) < np.repeat([0.05, 0.2], 500)[:, None]
    rows = [
        [
            "shifts of 3, 50 to 150 apart in 20,000 points (H = 0.6, 20 series): within 5",
            percent(crowds),
        ],
        [
            "1,000 independent 0/1 events whose chance goes from 5% to 20%",
            percent(detector().fit(events).reject_, 0),
        ],
        ["50 shifts of 3 in 100,000 points (40 series): found within 15 points", percent(hits)],
        ["the same: series with at most 2 other changes", percent(np.array(others) <= 2, 0)],
        ['`target="spread"`: the spread doubles in the middle', percent(louder, 0)],
        ['`target="spread"`: false alarms when the level moves by 5', percent(moved)],
        ["false alarms when only the spread changes, fivefold", percent(uneven)],
        ["a change is reported on a line that rises by 2 / by 5", " / ".join(map(percent, trends))],
    ]
    return markdown(rows, ["case, H = 0.7", "%"])


def noises():
    tests = {"detector, level": detector(), "detector, spread": detector(target="spread")}
    tests["detector, trend"] = detector(target="trend")
    tests |= {"`TrendTest`": lrd.TrendTest(), "memory change": lrd.MemoryChangeTest()}
    rows = [
        [
            marked(name),
            *(percent(on(test, source, 500, 1000, name).reject) for test in tests.values()),
            percent(on(lrd.ShapeSelector(), source, 500, 400, name)["shape"] != "constant"),
        ]
        for name, source in NOISES.items()
    ]
    return markdown(rows, ["noise", *tests, "shape not constant"])


def long_noises():
    sources = {f"H = {h}": memory(h) for h in (0.2, 0.55, 0.65, 0.75)}
    awkward = "H = 0.9 plus white noise", "H = 0.9 squared", "H = 0.9, lowest 70% zero"
    sources |= {name: NOISES[name] for name in awkward}
    cells = [(test, n) for test in (detector(), lrd.TrendTest()) for n in (3000, 12_000)]
    rows = [
        [marked(name), *(percent(on(test, source, n, 1000, name).reject) for test, n in cells)]
        for name, source in sources.items()
    ]
    return markdown(rows, ["noise", "detector, 3,000", "12,000", "trend, 3,000", "12,000"])


def gaps():
    sources = {f"H = {h}": memory(h) for h in (0.5, 0.7, 0.9)}
    sources |= {name: NOISES[name] for name in ("AR(0.9)", "random walk")}
    tests = detector(missing="drop"), lrd.TrendTest(missing="drop")

    def cell(missing, name, source):
        holes = np.where(missing, np.nan, 0.0)[:, None]
        rates = [on(test, source, 500, 1000, name, level=holes).reject for test in tests]
        return " / ".join(map(percent, rates))

    rows = [
        [name, *(cell(missing, *own) for own in sources.items())] for name, missing in GAPS.items()
    ]
    return markdown(rows, ["missing", *sources])


def broken_row(name):
    level, jumps, bends, slopes = BROKEN[name]
    hurst = 0.7 if np.ptp(level) < 20 else 0.5
    x = memory(hurst)(500, 400, generator("broken", name)) + level
    tables = [(result.changes(), result) for result in detector(target="trend").test(x).values()]
    right = [(changes, result) for changes, result in tables if has_form(changes, jumps, bends)]
    changes = pd.concat(changes for changes, _ in right)
    segments = pd.concat(result.segments() for _, result in right)

    def covers(table, size, truth):
        truths = np.tile(truth, len(right))
        inside = (table[f"{size}_low"] <= truths) & (truths <= table[f"{size}_high"])
        return percent(inside, 0) if len(truth) else ""

    return [
        name,
        hurst,
        f"{100 * len(right) / len(tables):.0f}",
        covers(changes, "point", sorted([*jumps, *bends])),
        covers(segments, "slope", np.divide(slopes, 500)),
        covers(changes[changes.kind == "step"], "jump", list(jumps.values())),
    ]


def broken_lines():
    header = ["level", "H", "found exactly", "dates covered", "slopes", "jumps"]
    return markdown(in_parallel(broken_row, zip(BROKEN)), header)


def noise_model():
    def farima(n, size, rng):
        return lrd.simulate.farima(n, 0.2, [0.5], size=size, random_state=rng)

    cases = {f"H = {h}": (memory(h), h) for h in (0.5, 0.7, 0.9)}
    cases["FARIMA(0.2) with AR 0.5"] = farima, 0.7
    cases |= {
        name: (NOISES[name], h) for name, h in [("H = 0.9 plus white noise", 0.9), ("AR(0.9)", 0.5)]
    }
    rows = []
    for name, (source, hurst) in cases.items():
        ours, whittle = (
            on(m, source, 500, 1000, name) for m in (lrd.NoiseModel(), lrd.LocalWhittle())
        )
        errors = [f"{np.sqrt(np.mean((f.hurst - hurst) ** 2)):.3f}" for f in (ours, whittle)]
        rows.append([name, *errors, percent((ours.conf_low < hurst) & (hurst < ours.conf_high))])
    return markdown(
        rows, ["noise", "`NoiseModel`", "`LocalWhittle`", "`NoiseModel`'s interval covers"]
    )


def covered(results, points, shifts):
    """Coverage of the dates and of the sizes, and the median width of the dates' intervals."""
    table = pd.concat([result.changes() for result in results])
    points, shifts = (np.tile(truth, len(table) // len(truth)) for truth in (points, shifts))
    date = (table.point_low <= points) & (points <= table.point_high)
    size = (table.shift_low <= shifts) & (shifts <= table.shift_high)
    return [
        percent(date, 0),
        percent(size, 0),
        f"{(table.point_high - table.point_low).median():.0f}",
    ]


def interval_row(name, source):
    noise = source(500, 400, generator("intervals", name))
    noise /= noise.std()
    one = lrd.SelfNormalizedWilcoxon().test(noise + steps(500, [250], 2)).values()
    many = detector().test(noise[:, :200] + steps(500, THREE, [2, -2, 2])).values()
    three = [result for result in many if result.n_changes == 3]
    return [name, *covered(one, [250], [2]), len(three), *covered(three, THREE, [2, -2, 2])[:2]]


def intervals():
    sources = {f"H = {h}": memory(h) for h in (0.5, 0.7, 0.9)} | STATIONARY
    rows = in_parallel(interval_row, sources.items())
    weak = memory(0.7)(500, 1000, generator("weak")) + steps(500, [250], 0.5)
    rejected = [r for r in lrd.SelfNormalizedWilcoxon().test(weak).values() if r.reject]
    rows.append(
        ["H = 0.7, a shift of 0.5 among rejections", *covered(rejected, [250], [0.5]), "", "", ""]
    )
    return markdown(
        rows,
        [
            "noise",
            "date",
            "size",
            "width of the date's",
            "series with three",
            "their dates",
            "their sizes",
        ],
    )


def burst_row(name, source):
    """The two ends of a burst of 8 that lasts 20 of 600 points."""
    noise = source(600, 200, generator("bursts", name))
    found = detector().test(noise / noise.std() + steps(600, [300, 320], [8, -8])).values()
    two = [result for result in found if result.n_changes == 2]
    date, _, width = covered(two, [300, 320], [8, -8])
    return [name, len(two), date, width]


def bursts():
    names = "H = 0.9 made Pareto", "AR(0.9), t(3) innovations", "GARCH(0.1, 0.88)"
    sources = {f"H = {h}": memory(h) for h in (0.5, 0.7, 0.9)} | {n: STATIONARY[n] for n in names}
    rows = in_parallel(burst_row, sources.items())
    return markdown(rows, ["noise", "series with two", "their dates", "width of the date's"])


def uneven_row(name, scale, level):
    warnings.simplefilter("ignore", lrd.LRDStatsWarning)
    table = memory(0.7)(500, 400, generator("uneven", name)) * scale[:, None] + level
    cells = [name]
    for test in lrd.analyze, detector().test, lrd.TrendTest().test:
        results = [test(x) for x in table.T]
        claims = np.array([result.reject for result in results])
        noted = np.array([any(n.kind == "Uneven spread" for n in own.notes) for own in results])
        cells.append(f"{percent(claims)} / {percent(claims & ~noted)}")
    return cells


def uneven():
    time = np.linspace(0, 1, 500)
    cases = [
        ("triples in the middle", np.where(time > 0.5, 3.0, 1), 0),
        ("grows tenfold in the middle", np.where(time > 0.5, 10.0, 1), 0),
        ("grows tenfold, steadily", 10**time, 0),
        ("grows a hundredfold, steadily", 100**time, 0),
        ("triples, and the level rises by 4", np.where(time > 0.5, 3.0, 1), steps(500, [250], 4)),
    ]
    header = ["the spread", "`analyze`", "detector", "`TrendTest`"]
    return markdown(in_parallel(uneven_row, cases), header)


def questions():
    time, rows = np.arange(500)[:, None], []
    shapes = {
        "a step of 2": ("steps", 2.0 * (time >= 250)),
        "a rise of 4": ("trend", time / 125),
        "a rise of 5 over the second half": ("bent trend", np.maximum(time - 250, 0) / 50),
        "a step of 2 on a rise of 5": ("trend with steps", time / 100 + 2 * (time >= 250)),
    }
    for name, (shape, level) in shapes.items():
        found = [
            on(lrd.ShapeSelector(), memory(h), 500, 400, name, h, level=level)["shape"]
            for h in (0.7, 0.8)
        ]
        rows.append(
            [
                f"`ShapeSelector` is right on {name}, H = 0.7 / 0.8",
                " / ".join(percent(f == shape, 0) for f in found),
            ]
        )
    shaped = [on(lrd.ShapeSelector(), memory(h), 500, 1000, h)["shape"] for h in (0.5, 0.7, 0.9)]
    rates = " / ".join(percent(own != "constant") for own in shaped)
    rows.append(["`ShapeSelector` finds a shape where there is none, H = 0.5 / 0.7 / 0.9", rates])
    rise = on(lrd.TrendTest(), memory(0.7), 500, 2000, "rise", level=time / 250)
    walks = on(lrd.TrendTest(), NOISES["random walk"], 500, 500, "walks")
    rows.append(["`TrendTest` finds a rise of 2, H = 0.7", percent(rise.reject)])
    rows.append(["`TrendTest` gives a random walk a note", percent(walks.notes != "", 0)])

    def longer(n, size, rng):
        return np.vstack([lrd.simulate.fgn(n // 2, h, size, rng) for h in (0.6, 0.9)])

    test, late = lrd.MemoryChangeTest(), np.arange(2000)[:, None] >= 700
    rows.append(
        [
            "`MemoryChangeTest` finds H going from 0.6 to 0.9, n = 2,000",
            percent(on(test, longer, 2000, 2000, "longer").reject),
        ]
    )
    for name, change in {
        "level moves by 3": {"level": 3.0 * late},
        "spread triples": {"scale": 1 + 2 * late},
    }.items():
        rate = percent(on(test, memory(0.8), 2000, 2000, name, **change).reject)
        rows.append([f"its false alarms when only the {name}, H = 0.8", rate])
    return markdown(rows, ["case", "%"])


def check_row(name, calibrator):
    noise = memory(0.8)(500, 400, generator("check", name))
    real = clone(calibrator).set_params(check=False).fit(noise).reject_
    notes = [
        any(n.kind == "Unfit statistic" for n in calibrator.test(x).notes) for x in noise.T[:100]
    ]
    surrogate = ""
    if name in ("KPSS", "t of the two halves", "Mann-Kendall"):
        drawn = clone(calibrator).set_params(calibration="surrogate")
        surrogate = percent(drawn.fit(noise[:, : 150 if name == "Mann-Kendall" else 400]).reject_)
    return [name, percent(real), percent(notes, 0), surrogate]


def calibrator():
    rows = in_parallel(check_row, (UNFIT | SOUND).items())
    return markdown(
        rows,
        ["statistic", "false alarms by subsampling", "gets the note", "false alarms by surrogates"],
    )


SECTIONS = [model_level, detector_power, detector_more, noises, noise_model, intervals, questions]
SECTIONS += [long_noises, gaps, broken_lines, calibrator, bursts, uneven]

if __name__ == "__main__":
    warnings.simplefilter("ignore", lrd.LRDStatsWarning)
    for section in SECTIONS:
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            write_section("accuracy.md", section.__name__, section())
