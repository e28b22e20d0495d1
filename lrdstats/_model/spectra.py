"""The one registry of noise spectra, and the priors on them (docs/methods.md, "The spectra").

Every formula takes s = 2 sin(w / 2) for the angular frequency w, and holds up to a factor.
`Spectra` is the grid for the low frequencies, on which the tests rest. `BOXES` are the ranges
that are searched at all frequencies, to describe and simulate the noise.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import zeta

from lrdstats._typing import FloatArray

# The kinds of noise, in the words of the results.
FRACTIONAL = "fractional"
NOISY = "with white noise"
FILTERED = "with short-run correlation"
SMOOTH = "with a smooth trend"

# Takes s and two parameters, which broadcast. The first is the Hurst parameter H unless it says so.
Formula = Callable[[FloatArray, Any, Any], Any]


def power_law(s: FloatArray, hurst: Any, unused: Any = None) -> Any:
    return s ** (1 - 2 * hurst)


def fractional_gaussian(s: FloatArray, hurst: Any, unused: Any) -> Any:
    """A power law at low frequencies. The formula goes on past H = 1."""
    exponent = 2 * hurst + 1
    cycles = np.arcsin(s / 2) / np.pi
    return s**2 * (zeta(exponent, cycles) + zeta(exponent, 1 - cycles))


def under_white_noise(s: FloatArray, hurst: Any, log_corner: Any) -> Any:
    """Memory that sinks below white noise at the corner."""
    return 1 + power_law(s / np.exp(log_corner), hurst)


def bursts(s: FloatArray, height: Any, corner: Any) -> Any:
    """White noise, and slow swings with ``height`` times its power below the corner."""
    return 1 + height / (1 + (s / corner) ** 2)


def autoregressive(s: FloatArray, hurst: Any, ar: Any) -> Any:
    """FARIMA(1, d, 0)."""
    return power_law(s, hurst) / ((1 - ar) ** 2 + ar * s**2)


def damped(s: FloatArray, hurst: Any, corner: Any) -> Any:
    """`autoregressive` with a positive coefficient, by the frequency at which it takes effect."""
    return power_law(s, hurst) / (1 + (s / corner) ** 2)


def rising(s: FloatArray, hurst: Any, corner: Any) -> Any:
    """Memory with negative short-run correlation."""
    return power_law(s, hurst) * (1 + (s / corner) ** 2)


def resonant(s: FloatArray, hurst: Any, peak: Any) -> Any:
    """Memory with a cycle of varying length."""
    return power_law(s, hurst) / ((1 - (s / peak) ** 2) ** 2 + (0.7 * s / peak) ** 2)


def smooth_trend(s: FloatArray, hurst: Any, corner: Any) -> Any:
    """Memory, and a curve with a continuous slope that outweighs it below the corner."""
    return power_law(s, hurst) * (1 + (corner / s) ** 4)


class Box(NamedTuple):
    """A formula, with the range of each parameter and the number of cells that it is cut in."""

    prior: float
    formula: Formula
    hursts: tuple[float, float]
    others: tuple[float, float]
    cells: tuple[int, int]


# Stored results hold a kind by its place here, and the parameters of its formula.
BOXES = {
    FRACTIONAL: Box(0.6, fractional_gaussian, (0.0, 1.6), (0.0, 0.0), (128, 1)),
    NOISY: Box(0.1, under_white_noise, (0.65, 1.6), (-9.0, 1.0), (20, 18)),
    FILTERED: Box(0.3, autoregressive, (-0.5, 1.6), (-0.9, 0.96), (42, 31)),
}


class Prior(Enum):
    """The priors on a band's spectra."""

    CAUTIOUS = auto()  # For tests of changes: much weight on what could pass for a change.
    STATIONARY = auto()  # That, restricted to stationary spectra; for trends and shapes.
    PLAIN = auto()  # That, with more weight on the power laws; for dates and the mean.
    SIZES = auto()  # For intervals of sizes, which CAUTIOUS would double in white noise.
    BENDS = auto()  # For steps and bends on a line. A smooth trend would swallow every bend.
    REGRESSION = auto()  # For coefficients that the user asked for, with no table to correct them.
    DRIFT = auto()  # For telling memory from a random walk or a smooth trend.


class _Group(NamedTuple):
    """Spectra that share a prior weight."""

    kind: str
    prior: float
    # White noise hides memory, so a series wanders as if H were this much above its slope's.
    hidden: float
    members: list[tuple[Formula, float, float]]
    weights: list[float] | None = None  # Equal ones by default.


_HURSTS = (-0.5, -0.2, 0.05, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.35, 1.5)
_LONG, _VERY_LONG = 1300, 4000  # Both are lengths in the tables.
# The log of the extra weight on power laws in very long series. Tuned for the level at H = 0.55.
_FAVOUR = 4.0
_RULED_OUT = -1e6


class Spectra:
    """The grid of spectra at a band's frequencies, for series of length n.

    Attributes
    ----------
    logs : (spectrum, frequency)
    kinds : (spectrum,)
    hursts : (spectrum,)
        The H of the nearest power law, with equal weight on each octave.
    stationary : (spectrum,) of bool
    priors : dict of Prior to (spectrum,)
        Logarithms, up to a constant.
    guide : int
        The spectrum under which the search for steps always looks.
    """

    def __init__(self, angles: FloatArray, n: int, hurst: float | None) -> None:
        s = 2 * np.sin(angles / 2)
        groups = _band_groups(float(s[0]), float(s[-1]), hurst, n > _LONG)
        sizes = [len(group.members) for group in groups]
        members = [member for group in groups for member in group.members]
        self.given_hurst = hurst
        self.guide = _HURSTS.index(0.7) if hurst is None else 0
        self.logs = np.log([formula(s, first, second) for formula, first, second in members])
        self.kinds = np.repeat([group.kind for group in groups], sizes)

        log_s = np.log(s)
        per_octave = 1 / np.arange(1, len(s) + 1)
        slope = per_octave * (log_s - np.average(log_s, weights=per_octave))
        self.hursts = 0.5 - 0.5 * (self.logs @ slope) / (log_s @ slope)
        lowest_slope = (self.logs[:, 0] - self.logs[:, 1]) / (log_s[1] - log_s[0])
        self.stationary = (lowest_slope < 1.02) & (self.kinds != SMOOTH)

        cautious = np.concatenate([_log_priors(group) for group in groups])
        stationary = np.where(self.stationary, cautious, _RULED_OUT)
        elaborate = self.kinds != FRACTIONAL
        # Tuned for the false alarms of a line, a step and a pulse, at H from 0.5 to 0.9.
        calibrated = 3.0 * (self.kinds == NOISY) - 0.5 * (self.kinds == FILTERED)
        calibrated += 1.5 * ~self.stationary
        self.priors = {
            Prior.CAUTIOUS: cautious,
            Prior.STATIONARY: stationary,
            Prior.PLAIN: stationary - 2.0 * elaborate,
            Prior.SIZES: cautious - 1.0 * elaborate - 3.0 * ~self.stationary,
            Prior.BENDS: np.where(
                self.kinds == SMOOTH, _RULED_OUT, cautious - 2.0 * ~self.stationary
            ),
            Prior.REGRESSION: np.where(self.kinds == SMOOTH, _RULED_OUT, cautious - calibrated),
            Prior.DRIFT: cautious - 2.0 * (elaborate & (self.kinds != SMOOTH)),
        }

        self._wandering = self.hursts + np.repeat([group.hidden for group in groups], sizes)
        # In a long series, some spectrum with white noise fits any H near 0.55 about as well as the
        # power law does, and would pass it off as 0.7. So there the power laws count for more.
        favour = np.interp(np.log(n), np.log([_LONG, _VERY_LONG]), [0.0, _FAVOUR])
        self._trust = np.exp(favour * ~elaborate)

    def persistence(self, posterior: FloatArray) -> FloatArray:
        """The H at which tables are read, for weights on the spectra along the last axis."""
        if self.given_hurst:
            return np.full(posterior.shape[:-1], self.given_hurst)
        total = posterior @ self._trust + 1e-300
        return np.asarray(posterior @ (self._trust * self._wandering) / total)


def _band_groups(lowest: float, top: float, hurst: float | None, long: bool) -> list[_Group]:
    """The grid for a band that runs from s = ``lowest`` to ``top``."""
    usual = (0.5, 0.7, 0.9) if hurst is None else (hurst,)
    trends = _Group(SMOOTH, 0.01, 0.0, _all(smooth_trend, usual, _octaves(2 * lowest, top / 2)))
    if hurst is not None:
        return [_Group(FRACTIONAL, 1.0, 0.0, _all(power_law, usual, [0.0])), trends]

    # A long series tells H more finely. Each of these halves a step, and shares the weight there.
    halved = [h for h in _HURSTS if long and 0.3 <= h <= 1]
    powers = _all(power_law, [*_HURSTS, *(h + 0.05 for h in halved)], [0.0])
    power_weights = [0.5 if h in halved else 1.0 for h in (*_HURSTS, *halved)]

    corners = _octaves(3 * lowest, top)
    noisy = _all(under_white_noise, (0.8, 1, 1.25, 1.5), np.log(corners).tolist())
    swinging = _all(bursts, (4, 16, 64), _octaves(2 * lowest, top / 4))
    peaked = [
        *_all(rising, (0.5, 0.65, 0.8, 0.95), (top, top / 2, top / 4)),
        *_all(rising, (0.5,), (top / 8, top / 16)),
        *_all(resonant, (0.5, 0.8), _octaves(top / 8, top * 1.4)),
    ]
    return [
        _Group(FRACTIONAL, 1.0, 0.0, powers, power_weights),
        _Group(NOISY, 0.3, 0.2, noisy),
        _Group(NOISY, 1.0, 0.3, swinging),
        _Group(FILTERED, 0.1, 0.0, _all(damped, usual, corners)),
        _Group(FILTERED, 0.3, 0.0, peaked),
        trends,
    ]


def _all(
    formula: Formula, firsts: Sequence[float], seconds: Sequence[float]
) -> list[tuple[Formula, float, float]]:
    return [(formula, first, second) for first, second in product(firsts, seconds)]


def _octaves(low: float, high: float) -> list[float]:
    """Frequencies from ``low`` to ``high``, about an octave apart."""
    count = max(2, round(np.log2(high / low)) + 1)
    return list(np.geomspace(low, high, count).tolist())


def _log_priors(group: _Group) -> FloatArray:
    weights = np.array(group.weights or [1.0] * len(group.members))
    return np.asarray(np.log(group.prior * weights / weights.sum()))
