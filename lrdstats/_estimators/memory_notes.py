"""Reasons to doubt an estimate of H, or Qu's test of it."""

import numpy as np

from lrdstats._checks.parameters import floor_power
from lrdstats._kernels.whittle import WIDE_BOUNDS, fit_hurst, standard_error
from lrdstats._messages import Kind, Note, Option, Term
from lrdstats._notes import Notes
from lrdstats._typing import FloatArray

_NOISE_MODEL = "Fit it with ", Term("noise model", "NoiseModel"), ", which allows for that."


def bandwidth_notes(power: FloatArray, n: int, bandwidth: int) -> Notes:
    """A note where H moves clearly at a narrower bandwidth.

    It falls there for an autoregression, and rises for memory under white noise.
    """
    narrow, notes = min(floor_power(n, 0.5), bandwidth // 2), [list[Note]() for _ in power]
    if narrow < 3:
        return notes
    wide, near = (fit_hurst(power[:, :m], *WIDE_BOUNDS) for m in (bandwidth, narrow))
    margin = 3 * np.sqrt(standard_error(narrow) ** 2 - standard_error(bandwidth) ** 2)
    for row in np.flatnonzero(np.abs(wide - near) > margin):
        seen = _two_estimates([wide[row], near[row]], (bandwidth, narrow))
        if wide[row] > near[row]:
            seen += "ordinary autocorrelation may be passing as long memory."
            remedy = "Use a smaller bandwidth, such as ", Option("bandwidth", narrow), "."
            notes[row].append(Note(Kind.SHORT_RANGE, seen, remedy))
        else:
            seen += "white noise may be hiding the memory, or the level may change."
            notes[row].append(Note(Kind.NOISY, seen, _NOISE_MODEL))
    return notes


def _two_estimates(hursts: list[float], sizes: tuple[int, int]) -> str:
    first, second = (f"{hurst:.2f} from {size}" for hurst, size in zip(hursts, sizes, strict=True))
    return f"H is {first} frequencies but {second}, so "


def unsteady_note(hursts: list[float], errors: FloatArray, sizes: tuple[int, int]) -> list[Note]:
    """A note on two estimates, at two bandwidths, that are too far apart."""
    if not abs(hursts[0] - hursts[1]) > max(3 * errors.max(), 0.15):
        return []
    seen = _two_estimates(hursts, sizes) + "the interval means little. Added noise does this."
    return [Note(Kind.BANDWIDTH, seen, _NOISE_MODEL)]


def noisy_memory_note(power: FloatArray) -> list[Note]:
    """A note if stationary memory under white noise fits as well as level shifts do."""
    j = np.arange(1.0, len(power) + 1)[:: len(power) // 2000 + 1]
    counts = np.diff(j, append=len(power) + 1)
    sums = np.add.reduceat(power, j.astype(np.intp) - 1)
    ratios = j / np.geomspace(1, 4 * j[-1], 30)[:, None]

    def fit(hurst: float) -> float:
        spectra = 1 + ratios ** (1 - 2 * hurst)
        return float(np.max(-len(power) * np.log((1 / spectra) @ sums) - np.log(spectra) @ counts))

    if max(map(fit, (0.7, 0.8, 0.9, 0.99))) < fit(1.5) - 2:
        return []
    seen = "true memory under white noise, as in volatilities, fits too, and the test rejects that."
    return [Note(Kind.NOISY, seen, _NOISE_MODEL)]
