"""Power studies: how often a test rejects, over a grid of simulated settings."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from lrdstats._calibration.simulation import batch_size
from lrdstats._checks import limits
from lrdstats._checks.parameters import (
    check_between,
    check_choice,
    check_count,
    check_number,
    fix_seed,
    floor_share,
    plain_value,
)
from lrdstats._errors import LRDStatsError, WrongTypeError
from lrdstats._estimators.base import Estimator, prepare
from lrdstats._estimators.batches import Procedure
from lrdstats._messages import Kind
from lrdstats._noise.families import GAUSSIAN
from lrdstats._noise.transforms import pareto_transform
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import Work, spans

Marginal = str | Callable[[FloatArray], FloatArray]


def _cauchy(x: FloatArray) -> FloatArray:
    return np.asarray(np.sign(x) / np.tan(np.pi * np.exp(log_ndtr(-np.abs(x)))))


_MARGINALS: dict[str, Callable[[FloatArray], Any]] = {
    "normal": np.asarray,
    "pareto": pareto_transform,
    "cauchy": _cauchy,
}


class _Batch(NamedTuple):
    nobs: int
    hurst: float
    marginal: Marginal
    span: slice


def power_table(
    test: Any,
    *,
    nobs: int | Iterable[int] = 500,
    hurst: float | Iterable[float] = 0.7,
    shift: float | Iterable[float] = (0.0, 0.5, 1.0),
    location: float | Iterable[float] = 0.5,
    marginal: Marginal | Iterable[Marginal] = "normal",
    replications: int = 1000,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | str = "auto",
) -> pd.DataFrame:
    """Rejection rates of a test on simulated series, for each combination of the settings.

    A series is fractional Gaussian noise, turned to the marginal distribution, plus ``shift``
    after position floor(nobs * location). Cells with the same ``nobs`` and ``hurst`` share their
    noise, as do different tests with the same ``random_state``, which sharpens comparisons.

    Parameters
    ----------
    test : estimator
        Any estimator of this package, which rejects at its own ``alpha``; or any object whose
        ``test(x)`` gives something with ``reject``.
    nobs, hurst, shift, location : number or sequence of numbers
    marginal : str, callable or a sequence of them
        "normal", "pareto" (shape 3, variance 1), "cauchy" (standard), or a function that
        transforms an array of standard normal values one by one.
    replications : int
        Series for each cell.
    random_state : int, Generator or None
    n_jobs : int or None
        The number of workers; the numbers do not depend on it.
    progress : bool or "auto"

    Returns
    -------
    DataFrame
        A row for each cell: its settings, ``rejection_rate``, its Monte Carlo ``std_error``,
        and ``replications``.

    Examples
    --------
    >>> import lrdstats
    >>> test = lrdstats.SelfNormalizedWilcoxon()
    >>> table = lrdstats.simulate.power_table(test, nobs=300, shift=[0, 3], replications=200)
    >>> table.rejection_rate.round(0).tolist()
    [0.0, 1.0]
    """
    lengths = _grid("nobs", nobs, check_count)
    hursts = _grid("hurst", hurst, check_between)
    shifts = _grid("shift", shift, check_number)
    locations = _grid("location", location, check_between)
    marginals = _grid("marginal", marginal, _check_marginal)
    replications, work = check_count("replications", replications), Work(n_jobs, progress)
    alternatives = list(product(shifts, locations))
    limits.check_limit("nobs", max(lengths), limits.SERIES_LENGTH, "Simulate shorter series.")
    limits.check_limit(
        "The number of simulated values",
        sum(lengths) * len(hursts) * len(marginals) * len(alternatives) * replications,
        limits.STUDY_VALUES,
        "Use fewer replications, or split the grid over several calls.",
    )
    if isinstance(test, Estimator) and (procedure := prepare(test)).pvalues:
        test = procedure
        for n in lengths:
            procedure.check_length(n)
    elif isinstance(test, Estimator):
        raise WrongTypeError(f"test must give a p-value; {test!r} does not.", kind=Kind.PARAMETER)
    elif isinstance(test, type) or not callable(getattr(test, "test", None)):
        problem = f"test must be an object with a method test(x); got {test!r}."
        raise WrongTypeError(problem, kind=Kind.PARAMETER)

    cells = list(product(lengths, hursts, marginals))
    batches = [
        [_Batch(*cell, s) for s in spans(replications, batch_size(cell[0], 1))] for cell in cells
    ]
    job = partial(_count_rejections, test, alternatives, fix_seed(random_state))
    threads = isinstance(test, Procedure) and test.threads
    counts = iter(work.map(job, [b for cell in batches for b in cell], "Power study", threads))
    rows = []
    for (n, h, law), cell in zip(cells, batches, strict=True):
        rates = np.sum([next(counts) for _ in cell], axis=0) / replications
        name = law if isinstance(law, str) else getattr(law, "__name__", repr(law))
        rows += [(n, h, name, *both, rate) for both, rate in zip(alternatives, rates, strict=True)]
    table = pd.DataFrame(
        rows, columns=["nobs", "hurst", "marginal", "shift", "location", "rejection_rate"]
    )
    rate = table["rejection_rate"]
    return table.assign(
        std_error=np.sqrt(rate * (1 - rate) / replications), replications=replications
    )


def _grid(name: str, values: Any, check: Callable[[str, Any], Any]) -> list[Any]:
    values = plain_value(values)
    several = isinstance(values, Iterable) and not isinstance(values, str)
    grid = [check(name, value) for value in (values if several else [values])]
    if not grid:
        raise LRDStatsError(
            f"{name} must hold at least one value; got an empty grid.", kind=Kind.PARAMETER
        )
    return grid


def _check_marginal(name: str, value: Any) -> Any:
    return value if callable(value) else check_choice(name, value, tuple(_MARGINALS))


def _count_rejections(
    test: Any, alternatives: list[tuple[float, float]], seed: int, batch: _Batch
) -> list[int]:
    nobs, hurst, marginal, span = batch
    # The constant keeps these streams apart from those that calibrations draw from a seed.
    noise = GAUSSIAN.rows(nobs, hurst, span, seed, 1)
    transform = _MARGINALS[marginal] if isinstance(marginal, str) else marginal
    series = np.asarray(transform(noise), dtype=np.float64)
    if series.shape != noise.shape or not np.isfinite(series).all():
        raise LRDStatsError(
            f"marginal must give a finite number for each value; {marginal} does not.",
            kind=Kind.PARAMETER,
        )
    keys = [
        (shift, floor_share(nobs, location) if shift else 0) for shift, location in alternatives
    ]
    counts = {}
    for shift, point in dict.fromkeys(keys):
        rows = series.copy()
        rows[:, point:] += shift
        if isinstance(test, Procedure) and test.pvalues:
            counts[shift, point] = int((test.pvalues(rows) <= test.alpha).sum())
        else:
            counts[shift, point] = sum(bool(test.test(row).reject) for row in rows)
    return [counts[key] for key in keys]
