"""Simulating the tables of the statistics that rest on a fitted noise model."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lrdstats._calibration.curves import LEVELS, Curves, write_table
from lrdstats._calibration.modelled import SIGNED, fit_law, tail_points
from lrdstats._calibration.simulation import Measure, simulate_null
from lrdstats._kernels.ranks import rank_rows
from lrdstats._noise.awkward import AWKWARD, Awkward
from lrdstats._noise.band import band_size, shared_band
from lrdstats._noise.families import GAUSSIAN, Noise
from lrdstats._statistics.detected import spread_signal
from lrdstats._statistics.steps import default_size, weigh_steps
from lrdstats._typing import FloatArray
from lrdstats._work import Work

# Series for each H, by length. The band has stopped growing by the last.
_SIZES = {
    **dict.fromkeys((10, 14, 20, 30, 41, 60, 90), 10_000),
    200: 8000,
    500: 8000,
    1300: 4000,
    4000: 2500,
    11_600: 2000,
}
_HURSTS = (0.5, 0.6, 0.7, 0.8, 0.9)
_KNOWN = (0.05, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
_RANK_SHARE = 0.86  # Of the detector's level. The rest is for jumps, and for awkward noises.


def _steps(
    signal: Callable[[FloatArray], FloatArray], known: bool, rows: FloatArray, hurst: float
) -> FloatArray:
    n = rows.shape[1]
    band = shared_band(n, band_size(n), hurst if known else None)
    found = weigh_steps(band, rank_rows(signal(rows)), default_size(n))
    return np.array([found.values, found.persistence])


def _write_fitted(
    name: str, measure: Measure, hursts: tuple[float, ...], share: float, seed: int, work: Work
) -> None:
    by_length = {}
    for n, count in _SIZES.items():
        simulate = partial(simulate_null, measure, nobs=n, cost=2e3 * n, seed=seed, work=work)
        exact = simulate(GAUSSIAN, hursts=hursts, replications=count).swapaxes(0, 1)
        others: list[tuple[Noise, float]] = [
            (GAUSSIAN, 0.2),
            (GAUSSIAN, 0.99),
            *((Awkward(kind), 0.9) for kind in AWKWARD),
        ]
        bounded = [
            simulate(noise, hursts=[h], replications=count // 2)[:, 0] for noise, h in others
        ]
        by_length[n] = fit_law(list(exact), bounded, share, 1.5)
    origin = f"at least {min(_SIZES.values())} series for each length and true H, seed {seed}"
    write_table(name, f"exp(arcsinh) of the critical values, by fitted H: {origin}.", by_length)


def _write_known(name: str, measure: Measure, share: float, seed: int, work: Work) -> None:
    by_length = {}
    for n, count in _SIZES.items():
        found = simulate_null(measure, GAUSSIAN, n, _KNOWN, count, 1e3 * n, seed, work)[0]
        points = [tail_points(row, LEVELS * share ** (LEVELS < 0.5)) for row in found]
        by_length[n] = Curves(np.array(_KNOWN), LEVELS, SIGNED.of(np.array(points)))
    origin = f"at least {min(_SIZES.values())} series for each length and H, seed {seed}"
    write_table(name, f"exp(arcsinh) of the critical values, by true H: {origin}.", by_length)


def level_tables(seed: int, work: Work) -> None:
    _write_fitted(
        "detector_level", partial(_steps, np.asarray, False), _HURSTS, _RANK_SHARE, seed, work
    )


def spread_tables(seed: int, work: Work) -> None:
    measure = partial(_steps, spread_signal, False)
    _write_fitted("detector_spread", measure, (0.5, 0.9), _RANK_SHARE, seed, work)


def known_tables(seed: int, work: Work) -> None:
    _write_known("detector_known", partial(_steps, np.asarray, True), 0.95, seed, work)
