"""The two linear maps that turn white noise into a stationary FARIMA series."""

import math
from typing import Any

import numpy as np
from scipy import fft

from lrdstats._checks.limits import SIMULATED_VALUES, check_limit
from lrdstats._checks.parameters import check_number, is_number
from lrdstats._errors import ParameterError
from lrdstats._typing import FloatArray

_HIGHEST_ORDER = 1000
_LONGEST_MEMORY = 10_000_000
# An impulse response has died out once it is this small a share of its peak.
_NEGLIGIBLE = 1e-12


def check_coefficients(name: str, value: Any) -> FloatArray:
    """Lag coefficients as an array, without trailing zeros."""
    listed = np.asarray([value] if is_number(value) else value, dtype=object)
    if listed.ndim != 1:
        raise ParameterError(f"{name} must be a sequence of numbers, such as [0.5]; got {value!r}.")
    check_limit(f"The length of {name}", listed.size, _HIGHEST_ORDER, "Use fewer lags.")
    numbers = [check_number(f"{name}[{lag}]", entry) for lag, entry in enumerate(listed)]
    return np.trim_zeros(np.array(numbers, dtype=np.float64), "b")


class FractionalFilter:
    """The Cholesky factor of the FARIMA(0, d, 0) covariance matrix, applied by FFT.

    The partial autocorrelations are d / (t - d), and the Durbin-Levinson recursion then has a
    closed form: with b_t the product of (k - d) / k over k <= t, and s_t the standard deviation
    of the prediction error, the series is ``(1 - B)^(-d) (b s e) / b``, started from nothing.
    """

    def __init__(self, length: int, d: float) -> None:
        lags = np.arange(1.0, length)
        variance = math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
        self._outer = _running_product(1 - d / lags)
        error_shares = _running_product(lags * (lags - 2 * d) / (lags - d) ** 2)
        self._inner = self._outer * np.sqrt(variance * error_shares)
        self._padded = fft.next_fast_len(2 * length - 1, real=True)
        self._transfer = fft.rfft(_running_product((lags - 1 + d) / lags), self._padded)

    def apply(self, innovations: FloatArray) -> FloatArray:
        """A stationary series for each row of standard normal values."""
        return self._integrate(innovations * self._inner) / self._outer

    def loadings(self, weights: FloatArray) -> FloatArray:
        """Turn weights on the series into weights on its innovations: the transposed map."""
        return self._integrate((weights / self._outer)[::-1])[::-1] * self._inner

    def _integrate(self, values: FloatArray) -> FloatArray:
        spectrum = fft.rfft(values, self._padded)
        spectrum *= self._transfer
        sums: FloatArray = fft.irfft(spectrum, self._padded, overwrite_x=True)
        return sums[..., : self._outer.size]


class ArmaFilter:
    """A stationary ARMA filter, and the law of its state after an infinite fractional past."""

    def __init__(self, ar: FloatArray, ma: FloatArray) -> None:
        self.ar, self.ma = ar, ma
        self._denominator = np.concatenate([[1.0], -ar])

    def apply(self, noise: FloatArray, state: FloatArray) -> FloatArray:
        """Filter each row from its AR state. The first q values only start the MA part."""
        if self.ar.size:
            noise = _lfilter([1.0], self._denominator, noise, zi=state)[0]
        if self.ma.size:
            noise = _lfilter([1.0, *self.ma], [1.0], noise)[:, self.ma.size :]
        return noise

    def state_loadings(self, length: int, d: float) -> tuple[FloatArray, FloatArray]:
        """Write the starting state as ``innovations @ shared + rest @ own``.

        The state is a weighted sum of the noise's past. Running backwards in time, that past
        depends on the ``length`` innovations of the series itself and on many more, whose effect
        p further draws, ``rest``, reproduce. So the past is paid for once, not for each series.
        """
        order = self.ar.size
        if not order:
            return np.empty((length, 0)), np.empty((0, 0))
        total = length + self._memory()
        check_limit(
            "The length of ar times the steps that it acts on",
            order * total,
            SIMULATED_VALUES // 5,
            "Use fewer lags, smaller coefficients or a shorter series.",
        )
        fractional = FractionalFilter(total, d)
        impulse = _impulse(total, at=length)
        loadings = np.empty((total, order), order="F")
        for k in range(order):
            loadings[:, k] = fractional.loadings(_lfilter(self.ar[k:], self._denominator, impulse))
        # QR gives a root of the covariance without forming it, which near-unit roots would spoil.
        own = np.asarray(np.linalg.qr(loadings[length:], mode="r"))
        return loadings[:length].copy(), own

    def _memory(self) -> int:
        """The number of steps after which the AR part has forgotten an impulse."""
        radius = float(np.abs(np.roots(self._denominator)).max())
        if radius > 1 - 1e-12:
            raise ParameterError(
                f"ar must be stationary, with every root of 1 - ar[0] z - ... outside the unit "
                f"circle; got {self.ar.tolist()}, which has a root of modulus {1 / radius:.6g}."
            )
        steps = self.ar.size + math.ceil(math.log(_NEGLIGIBLE / 10, max(radius, 0.1)))
        while steps <= _LONGEST_MEMORY:
            response = np.abs(_lfilter([1.0], self._denominator, _impulse(steps, at=0)))
            if response[-self.ar.size :].max() <= _NEGLIGIBLE * response.max():
                return steps
            steps += steps // 2  # Repeated roots decay more slowly than their modulus says.
        raise ParameterError(
            f"ar must be stationary and forget its past within {_LONGEST_MEMORY:,} steps; got "
            f"{self.ar.tolist()}, which has a root of modulus {1 / radius:.12g}.",
            remedy="For a unit root, take the cumulative sum of a stationary series.",
        )


def _lfilter(*arguments: Any, **options: Any) -> Any:
    # Importing scipy.signal is slow, and calibration loads this package only for fGn.
    from scipy.signal import lfilter

    return lfilter(*arguments, **options)


def _running_product(factors: FloatArray) -> FloatArray:
    return np.concatenate([[1.0], np.cumprod(factors)])


def _impulse(length: int, at: int) -> FloatArray:
    impulse = np.zeros(length)
    impulse[at] = 1.0
    return impulse
