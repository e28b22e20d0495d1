"""Plots of memory: the periodogram with its fit, and H by bandwidth."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp

from lrdstats._calibration.nulls import NormalNull
from lrdstats._checks.parameters import default_bandwidth, floor_power
from lrdstats._kernels.ranks import normal_scores, rank_rows
from lrdstats._kernels.whittle import (
    DEFAULT_BOUNDS,
    ZERO_POWER,
    fit_hurst,
    periodogram,
    standard_error,
    standardize,
)
from lrdstats._kernels.whittle_variants import estimate_hurst
from lrdstats._plots.canvas import ACCENT, DATA, FAINT, MUTED, finish, titled
from lrdstats._report.chart import Chart, Fit
from lrdstats._text import percent
from lrdstats._typing import FloatArray, IntArray

_MOST_DOTS, _CELLS = 5000, 300
_NAMES = {
    "standard": "local Whittle",
    "exact": "exact local Whittle",
    "level-shift": "level-shift local Whittle",
}


def draw_periodogram(chart: Chart, ax: Axes) -> None:
    n = len(chart.sample.values)
    model = chart.spectrum and chart.spectrum()
    values = normal_scores(rank_rows(model.values[None])) if model else chart.sample.values[None]
    power = periodogram(standardize(values), n // 2)[0]
    frequencies, fit = np.arange(1, n // 2 + 1) / n, _fit(chart, power)
    m, shown = model.bandwidth if model else fit.bandwidth, _distinct_dots(frequencies, power)
    ax.set(xscale="log", yscale="log")
    handles: list[Artist] = []
    for rows, color, label in (
        (shown[shown < m], DATA, f"{m:,} frequencies used"),
        (shown[shown >= m], FAINT, "Other frequencies"),
    ):
        (dots,) = ax.plot(frequencies[rows], power[rows], "o", color=color, mew=0, label=label)
        dots.set(markersize=4 if n <= 1000 else 2.5, rasterized=len(shown) > _MOST_DOTS)
        handles = handles or [dots]
    if model:
        few = frequencies[np.unique(np.geomspace(1, n // 2, 300).astype(int)) - 1]
        shape = model.shape(2 * np.pi * few)
        scale = np.mean(power / np.interp(frequencies, few, shape))
        handles += ax.plot(few, scale * shape, color=ACCENT, label=f"Fit: H = {model.hurst:.3f}")
    elif not np.isnan(fit.hurst):
        rows = np.unique(np.geomspace(1, m, 100).round().astype(int)) - 1
        memory, whole = _spectrum(power[:m], fit)
        label = f"Fit: H = {fit.hurst:.3f}"
        handles += ax.plot(frequencies[rows], memory[rows], color=ACCENT, label=label)
        if fit.method == "level-shift":
            label = "Fit with level shifts"
            handles += ax.plot(frequencies[rows], whole[rows], "--", color=ACCENT, label=label)
    title = titled(chart, "periodogram" + " of the normal scores" * bool(model))
    finish(ax, (title, "Frequency (cycles per observation)", "Periodogram / variance"), handles)


def draw_bandwidth(chart: Chart, ax: Axes) -> None:
    n, centred = len(chart.sample.values), standardize(chart.sample.values[None])
    power = periodogram(centred, n // 2)
    fit = _fit(chart, power[0])
    bandwidths = _bandwidths(n, fit)
    hurst, errors = np.full(len(bandwidths), fit.hurst), np.full(len(bandwidths), fit.error)
    for i in np.flatnonzero(bandwidths != fit.bandwidth):
        found = estimate_hurst(fit.method, centred, power[:, : bandwidths[i]], *fit.bounds)
        hurst[i], errors[i] = found[0][0], found[1][0]
    margins = NormalNull().critical(chart.alpha / 2) * errors
    ax.set_xscale("log")
    ax.plot(bandwidths, hurst, color=DATA, label="H")
    label = f"{percent(1 - chart.alpha)} pointwise band"
    # Where H is barely identified, the band is far wider than anything worth showing.
    low, high = np.clip([hurst - margins, hurst + margins], fit.bounds[0] - 1, fit.bounds[1] + 1)
    handles: list[Artist] = [
        ax.fill_between(bandwidths, low, high, color=DATA, alpha=0.2, lw=0, label=label),
        ax.axhline(0.5, color=MUTED, linestyle="--", linewidth=1, label="Short memory"),
    ]
    if not np.isnan(fit.hurst):
        label = f"H = {fit.hurst:.3f} at {fit.bandwidth:,}"
        handles[:0] = ax.plot([fit.bandwidth], [fit.hurst], "D", color=ACCENT, label=label)
    if (stuck := np.isin(hurst, fit.bounds)).any():
        label = "On a bound"
        handles += ax.plot(bandwidths[stuck], hurst[stuck], "x", color=MUTED, ms=4, label=label)
    _count_ticks(ax, int(bandwidths[0]), int(bandwidths[-1]))
    xlabel = "Bandwidth (number of frequencies)"
    finish(ax, (titled(chart, "H by bandwidth"), xlabel, f"H ({_NAMES[fit.method]})"), handles)


def _fit(chart: Chart, power: FloatArray) -> Fit:
    """The result's own estimate of H, or else that of ``LocalWhittle()``."""
    if chart.fit:
        return chart.fit
    m = default_bandwidth(len(chart.sample.values))
    hurst = float(fit_hurst(power[None, :m], *DEFAULT_BOUNDS)[0])
    return Fit(hurst, standard_error(m), m, "standard", DEFAULT_BOUNDS)


def _spectrum(power: FloatArray, fit: Fit) -> tuple[FloatArray, FloatArray]:
    """The most likely spectrum with this H: its power law, and that plus any level shifts."""
    logs, log_power = np.log(np.arange(1.0, len(power) + 1)), np.log(np.maximum(power, 1e-300))
    memory = whole = (1 - 2 * fit.hurst) * logs
    if fit.method == "level-shift":

        def objective(log_theta: float) -> float:
            spectrum = np.logaddexp(memory, log_theta - 2 * logs)
            return float(logsumexp(log_power - spectrum) + spectrum.mean())

        start = min(range(-30, 61, 2), key=objective)
        log_theta = minimize_scalar(objective, bounds=(start - 2, start + 2), method="bounded").x
        whole = np.logaddexp(memory, log_theta - 2 * logs)
    scale = logsumexp(log_power - whole) - np.log(len(power))
    return np.exp(memory + scale), np.exp(whole + scale)


def _distinct_dots(frequencies: FloatArray, power: FloatArray) -> IntArray:
    """The positive values to draw; of very many, the highest in each cell smaller than a dot."""
    rows = np.flatnonzero(power > ZERO_POWER)
    if len(rows) <= _MOST_DOTS:
        return rows
    rows = rows[np.argsort(-power[rows])]
    across, up = (
        ((logs - logs.min()) * (_CELLS / max(np.ptp(logs), 1e-9))).astype(np.int64)
        for logs in (np.log(frequencies[rows]), np.log(power[rows]))
    )
    return np.sort(rows[np.unique(across * (_CELLS + 1) + up, return_index=True)[1]])


def _bandwidths(n: int, fit: Fit) -> IntArray:
    """From n^0.4 to n^0.8, and the result's own; fewer for methods that are slow at this n."""
    low = min(max(floor_power(n, 0.4), 3), fit.bandwidth)
    high = max(min(floor_power(n, 0.8), n // 2), fit.bandwidth)
    count = {"exact": int(np.clip(200_000 // n, 3, 25)), "level-shift": 25}.get(fit.method, 60)
    return np.union1d(np.geomspace(low, high, count).round().astype(np.int64), [fit.bandwidth])


def _count_ticks(ax: Axes, low: int, high: int) -> None:
    """Whole numbers on a log axis, in place of powers of ten."""
    steps = (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 4, 5, 7)
    ticks = sorted({int(step * 10**power) for power in range(9) for step in steps})
    ticks = [tick for tick in ticks if low <= tick <= high]
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.set_xticks([], minor=True)
