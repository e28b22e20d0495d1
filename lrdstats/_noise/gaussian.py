"""Exact fractional Gaussian noise and FARIMA series."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import fft

from lrdstats._checks.limits import SERIES_LENGTH, SIMULATED_VALUES, check_limit
from lrdstats._checks.parameters import check_between, check_count, check_random_state
from lrdstats._noise.filters import ArmaFilter, FractionalFilter, check_coefficients
from lrdstats._typing import FloatArray, Seed

# Values transformed at a time: a batch stays in cache, and Ctrl-C gets in between batches.
_BATCH_VALUES = 2**16
_LONGEST_CACHED_LAG = 2**17


def fgn(nobs: int, hurst: float, size: int | None = None, random_state: Seed = None) -> FloatArray:
    """Simulate fractional Gaussian noise with mean 0 and variance 1.

    The autocovariance at lag k is ``(|k+1|^2H - 2|k|^2H + |k-1|^2H) / 2``. The method,
    circulant embedding, is exact and takes O(n log n) time for each series.

    Parameters
    ----------
    nobs : int
        Length of each series.
    hurst : float
        Hurst parameter H, strictly between 0 and 1. 0.5 is white noise; above it, long memory.
    size : int, optional
        Number of independent series. By default, one series as a 1-D array.
    random_state : int or NumPy generator, optional
        Seed. By default each call gives new series.

    Returns
    -------
    ndarray of shape (nobs,) or (nobs, size)
        Rows are time and each column is a series.

    Examples
    --------
    >>> from lrdstats.simulate import fgn
    >>> fgn(500, hurst=0.8, size=3, random_state=0).shape
    (500, 3)
    """
    nobs, count = _check_shape(nobs, size)
    hurst = check_between("hurst", hurst)
    rows = fgn_rows(nobs, hurst, count, check_random_state(random_state))
    return rows[0] if size is None else rows.T


def farima(
    nobs: int,
    d: float,
    ar: Sequence[float] | FloatArray | float = (),
    ma: Sequence[float] | FloatArray | float = (),
    size: int | None = None,
    random_state: Seed = None,
) -> FloatArray:
    """Simulate a stationary Gaussian FARIMA(p, d, q) series with mean 0.

    With B the backshift operator and innovations e of variance 1, the model is::

        (1 - ar[0] B - ... - ar[p-1] B^p) (1 - B)^d x = (1 + ma[0] B + ... + ma[q-1] B^q) e

    The series has its stationary law from the first value on, and takes O(n log n) time.

    Parameters
    ----------
    nobs : int
        Length of each series.
    d : float
        Memory parameter, strictly between -0.5 and 0.5. The Hurst parameter is ``d + 0.5``.
    ar, ma : sequence of float, default=()
        Coefficients from lag 1 on, without a leading 1; ``ar=[0.5]`` gives positive
        correlation. The AR part must be stationary, with roots at least about 3e-6 outside the
        unit circle.
    size : int, optional
        Number of independent series. By default, one series as a 1-D array.
    random_state : int or NumPy generator, optional
        Seed. By default each call gives new series.

    Returns
    -------
    ndarray of shape (nobs,) or (nobs, size)
        Rows are time and each column is a series. Their variance is in general not 1.

    Examples
    --------
    >>> from lrdstats.simulate import farima
    >>> farima(500, d=0.3, ar=[0.5], random_state=0).shape
    (500,)
    """
    nobs, count = _check_shape(nobs, size)
    d = check_between("d", d, -0.5, 0.5)
    rng = check_random_state(random_state)
    arma = ArmaFilter(check_coefficients("ar", ar), check_coefficients("ma", ma))
    length = nobs + arma.ma.size
    shared, own = arma.state_loadings(length, d)
    fractional = FractionalFilter(length, d)

    rows = np.empty((count, nobs))
    step = max(1, _BATCH_VALUES // length)
    for start in range(0, count, step):
        batch = rows[start : start + step]
        draws = rng.standard_normal((len(batch), length + arma.ar.size))
        innovations, rest = draws[:, :length], draws[:, length:]
        # The noise is drawn backwards in time, so that the past is its continuation.
        noise = fractional.apply(innovations)[:, ::-1]
        batch[:] = arma.apply(noise, state=innovations @ shared + rest @ own)
    return rows[0] if size is None else rows.T


def fgn_rows(nobs: int, hurst: float, count: int, rng: np.random.Generator) -> FloatArray:
    """``count`` series as the rows of a C-contiguous array. Nothing is checked."""
    if hurst == 0.5 or nobs == 1:
        return _white_rows(nobs, count, rng)
    last_lag = fft.next_fast_len(nobs - 1, real=True)
    spectrum = _cached_root_spectrum if last_lag <= _LONGEST_CACHED_LAG else _root_spectrum
    root = spectrum(last_lag, hurst)
    rows = np.empty((count, nobs))
    step = 2 * max(1, _BATCH_VALUES // root.size)
    for start in range(0, count, step):
        batch = rows[start : start + step]
        # The real and the imaginary part of one transform are two independent series.
        noise = rng.standard_normal(((len(batch) + 1) // 2, root.size))
        noise *= root
        pairs = fft.fft(noise.view(np.complex128), overwrite_x=True)[:, :nobs]
        batch[0::2] = pairs.real
        batch[1::2] = pairs.imag[: len(batch) // 2]
    return rows


def fgn_autocovariance(last_lag: int, hurst: float) -> FloatArray:
    """The autocovariances at lags 0 to ``last_lag`` >= 1, each to full relative precision."""
    power = 2 * hurst
    covariance = np.empty(last_lag + 1)
    covariance[:2] = 1.0, math.expm1((power - 1) * math.log(2))
    # The second difference of k^2H loses the digits of k^2. Its binomial series, the sum of
    # C(2H, 2j) k^(2H - 2j) over j >= 1, has terms of one sign and loses none.
    binomials = np.cumprod((power - np.arange(56)) / np.arange(1, 57))[1::2]
    for first, stop, terms in ((2, 128, 28), (128, last_lag + 1, 4)):
        lags = np.arange(first, min(stop, last_lag + 1), dtype=np.float64)
        series = np.polynomial.polynomial.polyval(1 / lags**2, binomials[:terms])
        covariance[first:stop] = lags ** (power - 2) * series
    return covariance


def _root_spectrum(last_lag: int, hurst: float) -> FloatArray:
    """Scaled roots of the circulant's eigenvalues, each twice: for a real and an imaginary part."""
    eigenvalues = fft.dct(fgn_autocovariance(last_lag, hurst), type=1)
    # They are non-negative for every H; only rounding can take one below zero.
    half = np.sqrt(np.maximum(eigenvalues, 0) / (2 * last_lag))
    root: FloatArray = np.repeat(np.concatenate([half, half[-2:0:-1]]), 2)
    root.flags.writeable = False
    return root


_cached_root_spectrum = lru_cache(maxsize=32)(_root_spectrum)


def _white_rows(nobs: int, count: int, rng: np.random.Generator) -> FloatArray:
    values = np.empty(count * nobs)
    for start in range(0, values.size, _BATCH_VALUES):
        rng.standard_normal(out=values[start : start + _BATCH_VALUES])
    return values.reshape(count, nobs)


def _check_shape(nobs: int, size: int | None) -> tuple[int, int]:
    nobs = check_count("nobs", nobs)
    count = 1 if size is None else check_count("size", size)
    check_limit("nobs", nobs, SERIES_LENGTH, "Simulate a shorter series.")
    check_limit("nobs * size", nobs * count, SIMULATED_VALUES, "Simulate fewer series at a time.")
    return nobs, count
