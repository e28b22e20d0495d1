"""The accuracy of `analyze`: ``python -m tests.studies.analysis``, in about ten minutes."""

import numpy as np

import lrdstats
from tests import real_noise
from tests.noises import NOISES, STATIONARY, TIME, memory, steps
from tests.studies.tools import generator, in_parallel, markdown, write_section

LENGTH = 500
FRACTIONAL = {f"H = {hurst}": memory(hurst) for hurst in (0.5, 0.7, 0.9)}
SHAPES = {
    "a step of 2": (steps(LENGTH, [250], 2), "steps"),
    "a rise of 4": (4 * TIME, "trend"),
    "a slope of 10 that starts in the middle": (10 * np.maximum(TIME - 0.5, 0), "bent trend"),
    "a step of 2 on a slope of 5": (5 * TIME + steps(LENGTH, [250], 2), "trend with steps"),
}


def percent(flags):
    return f"{100 * np.mean(flags):.1f}"


def claims(reports):
    step_or_trend = percent([report.reject for report in reports])
    spread = percent([bool(report.spread_labels) for report in reports])
    return [step_or_trend, spread, percent([r.shape == "random walk" for r in reports])]


def on_noise(name, count):
    """With no change; and with the detectable shift of each series added to a fresh one."""
    noise, rng = (FRACTIONAL | NOISES)[name], generator("analysis", name)
    reports = [lrdstats.analyze(x) for x in noise(LENGTH, count, rng).T]
    shifts = [report.detectable_shift for report in reports[:200]]
    fresh = noise(LENGTH, len(shifts), rng).T
    step = np.arange(LENGTH) >= LENGTH // 2
    pairs = zip(fresh, shifts, strict=True)
    found = [lrdstats.analyze(x + size * step).reject for x, size in pairs if size < np.inf]
    return [name, f"{count:,}", *claims(reports), percent(found)]


def on_real_noise(name):
    reports = [lrdstats.analyze(x) for x in real_noise.pieces(name)]
    return [name, len(reports), *claims(reports), ""]


def false_claims():
    counts = dict.fromkeys(FRACTIONAL, 1000) | dict.fromkeys([*STATIONARY, "random walk"], 300)
    rows = in_parallel(on_noise, counts.items())
    rows += in_parallel(on_real_noise, zip(real_noise.SOURCES | real_noise.MAY_DRIFT))
    claimed = ["step or trend", "change in spread", "random walk"]
    return markdown(rows, ["noise", "series", *claimed, "detectable shift found"])


def right_shape(name):
    level, shape = SHAPES[name]
    series = (memory(0.7)(LENGTH, 500, generator("analysis", name)) + level).T
    return [name, shape, percent([lrdstats.analyze(x).shape == shape for x in series])]


def shapes():
    return markdown(in_parallel(right_shape, zip(SHAPES)), ["level", "shape", "named, %"])


if __name__ == "__main__":
    write_section("accuracy.md", "analysis-shapes", shapes())
    write_section("accuracy.md", "analysis-claims", false_claims())
