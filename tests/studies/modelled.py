"""Measure the tables of docs/accuracy.md for the estimators that fit a noise model.

``python -m tests.studies.modelled [SECTION ...]``
"""

import sys

import numpy as np

import lrdstats as lrd
from tests.noises import NOISES, exactly, memory, steps
from tests.studies.accuracy import BY_HURST, HURSTS, percent
from tests.studies.tools import generator, markdown, run, write_section

THREE = [125, 250, 375]
NINE = range(50, 500, 50)
detector = lrd.ChangePointDetector


def on(test, source, nobs, count, *key, level=0.0, scale=1.0):
    return run(test, lambda size, rng: source(nobs, size, rng) * scale + level, nobs, count, *key)


def by_length(tests, sizes):
    rows = [
        [
            name,
            f"{n:,}",
            f"{count:,}",
            *(percent(on(test, memory(h), n, count, h).reject) for h in HURSTS),
        ]
        for name, test in tests.items()
        for n, count in sizes.items()
    ]
    return markdown(rows, ["test", "n", "series", *BY_HURST])


def detector_level():
    sizes = {50: 10_000, 130: 10_000, 500: 10_000, 2000: 4000, 20_000: 2000}
    return by_length({"detector": detector()}, sizes)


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
        row("one shift of 0.3 in the middle, anywhere", 0.5, [250], 0.3, 500),
        row("one shift of 1 in the middle, anywhere", 0.7, [250], 1, 500),
        *(
            row("three shifts of 2 (up, down, up), within 15", h, THREE, [2, -2, 2], 15)
            for h in (0.7, 0.8)
        ),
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
    rows = [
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
    rows = [
        [name, *(percent(on(test, source, 500, 4000, name).reject) for test in tests.values())]
        for name, source in NOISES.items()
    ]
    return markdown(rows, ["noise", *tests])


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


SECTIONS = [detector_level, detector_power, detector_more, noises, noise_model]

if __name__ == "__main__":
    for section in SECTIONS:
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            write_section("accuracy.md", section.__name__, section())
