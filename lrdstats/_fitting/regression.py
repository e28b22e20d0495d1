"""A series on regressors that the user chose, with its season (docs/methods.md, "Regression")."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from lrdstats._errors import LRDStatsError
from lrdstats._fitting.residual import Residual, describe_rest
from lrdstats._messages import Option
from lrdstats._model.all_frequencies import fit_all_frequencies
from lrdstats._model.cycles import Cycles
from lrdstats._model.design import Design
from lrdstats._model.folds import fit_curve
from lrdstats._model.laws import Coefficients
from lrdstats._model.numerics import departures, thinned, without_rounding
from lrdstats._model.season import Part, Season, fit_season
from lrdstats._model.spectra import Prior
from lrdstats._typing import FloatArray

MOST_REGRESSORS = 300
_COLLINEAR = 1e-10  # The share of a regressor's squares that the others must leave,
_SEASONAL = 1e-3  # and that the season must.
_GROSS = 6.5  # An outlier is this many standard deviations from the residuals around it.
_SHORTEST_FOR_EDGES = 30
_LARGEST = 1e70  # The variance of a ratio of two such sizes is still a number.


@dataclass(frozen=True, eq=False)
class Regression:
    """In the units of the series and of the regressors.

    Attributes
    ----------
    law : Coefficients
        Of the regressors, in their order.
    design : Design
        The times and the season.
    fitted : (n,)
        With the season.
    rest : (n,)
        The residuals, rescaled, with any outliers set aside.
    """

    law: Coefficients
    design: Design
    season: Season | None
    fitted: FloatArray
    rest: FloatArray
    outliers: int

    @cached_property
    def noise(self) -> Residual:
        return describe_rest(self.design, self.rest, min(len(self.law.means) - 1, 2))


def regress(
    y: FloatArray, columns: FloatArray, names: Sequence[str], cycles: Cycles, hurst: float | None
) -> Regression:
    """``columns`` is (regressor, value), and holds a constant if one is to be fitted.

    The ``names`` are as messages give them.
    """
    n = len(y)
    _check_count(len(columns), n)
    y_unit, x_units = _units(y[None])[0], _units(columns)
    for name, unit in zip(["The series", *names], [y_unit, *x_units], strict=True):
        if not 1 / _LARGEST < unit < _LARGEST:
            problem = f"{name} has values of about {unit:.0e}, too extreme for a coefficient."
            raise LRDStatsError(problem, remedy="Rescale it.")
    y, columns = y / y_unit, columns / x_units[:, None]
    # Centring keeps the digits of a regressor such as the year.
    constant = next(
        (i for i, column in enumerate(columns) if np.ptp(column) == 0 < column[0]), None
    )
    centring = np.eye(len(columns))
    if constant is not None:
        means = columns.mean(axis=1)
        means[constant] = 0
        columns -= means[:, None]
        centring[:, constant] -= means / columns[constant, 0]

    mixing = _orthonormal(columns, names)
    cleaned = _cleaned(y, columns, mixing)
    season, plain, mixing = _choose_season(cleaned, columns, mixing, names, cycles)
    parts = () if season is None else season.parts
    adjusted = _less_season(cleaned[None], parts)[0]
    if parts:  # The season can hide outliers.
        cleaned = cleaned + (_cleaned(adjusted, plain, mixing) - adjusted)
        adjusted = _less_season(cleaned[None], parts)[0]

    # The fit is of what ordinary least squares leaves, so that a close fit loses no digits.
    start = mixing @ (plain @ adjusted)
    left = adjusted - (start @ mixing) @ plain
    design = Design(cycles.times, hurst=hurst).plus(season)
    law = _law(design, left, plain, mixing, start)
    level = law.means @ columns
    if parts:
        season = _season_of(cleaned - level, parts)
        level = level + season.values
    rest = without_rounding(cleaned - level, float(np.ptp(y)))
    law = law.transformed(centring.T * y_unit / x_units[:, None])
    own = None if season is None else season.scaled(y_unit)
    return Regression(law, design, own, level * y_unit, rest, int(np.count_nonzero(cleaned != y)))


def _check_count(count: int, n: int) -> None:
    most = min(n // 2, MOST_REGRESSORS)
    if count > most:
        problem = (
            f"There are {count} regressors, any constant included, and {n} values allow {most}."
        )
        raise LRDStatsError(problem, remedy="Leave some out, or use a longer record.")


def _units(rows: FloatArray) -> FloatArray:
    """A power of two for each row, that brings it near 1."""
    largest = np.maximum(rows.max(axis=1), -rows.min(axis=1))
    return np.asarray(np.ldexp(1.0, np.frexp(largest)[1] - 1))


def _orthonormal(columns: FloatArray, names: Sequence[str]) -> FloatArray:
    """The matrix that makes the rows orthonormal; an error for the first that adds nothing."""
    gram = columns @ columns.T
    lower = np.zeros_like(gram)
    for i, name in enumerate(names):
        loads = solve_triangular(lower[:i, :i], gram[i, :i], lower=True) if i else np.empty(0)
        left = gram[i, i] - loads @ loads
        if np.ptp(columns[i]) == 0 and (left <= _COLLINEAR * gram[i, i] or columns[i, 0] == 0):
            raise LRDStatsError(f"{name} is constant.", remedy="Leave it out.")
        if left <= _COLLINEAR * gram[i, i]:
            shares = solve_triangular(lower[:i, :i].T, loads) * np.sqrt(np.diag(gram)[:i])
            others = [
                names[j]
                for j in np.flatnonzero(np.abs(shares) > 1e-4 * np.abs(shares).max()).tolist()
            ]
            problem = f"{name} is collinear with {', '.join(others[:8])}."
            raise LRDStatsError(problem, remedy="Leave one of them out.")
        lower[i, : i + 1] = *loads, np.sqrt(left)
    return np.asarray(solve_triangular(lower, np.eye(len(gram)), lower=True))


def _projection(y: FloatArray, columns: FloatArray, mixing: FloatArray) -> FloatArray:
    return np.asarray((mixing.T @ (mixing @ (columns @ y))) @ columns)


def _cleaned(y: FloatArray, columns: FloatArray, mixing: FloatArray) -> FloatArray:
    """With each gross outlier replaced by the fit and the residuals around it."""
    cleaned = y
    for _ in range(4):
        rough = departures(y - _projection(cleaned, columns, mixing))
        low, high = np.quantile(thinned(rough), [0.05, 0.95])
        reach = max(_GROSS * (high - low) / 3.29, 1e-9 * np.ptp(y))
        is_gross = np.abs(rough) > reach
        if high == low or not is_gross.any():
            return y
        cleaned = y - is_gross * rough
    return cleaned


def _less_season(rows: FloatArray, parts: Sequence[Part]) -> FloatArray:
    """The same linear fit of the season is taken from the series and from each regressor."""
    if not parts:
        return rows
    return np.array([row - _season_of(row, parts).values for row in rows])


def _season_of(x: FloatArray, parts: Sequence[Part]) -> Season:
    total = np.zeros(len(x))
    curves = [np.zeros(part.cycle.fold.bins) for part in parts]
    for _ in range(1 if len(parts) == 1 else 3):
        for part, curve in zip(parts, curves, strict=True):
            more = fit_curve(x - total, part.cycle.fold, part.harmonics, robust=False)
            curve += more
            total += more[part.cycle.fold.places]
    fitted = (part._replace(curve=curve) for part, curve in zip(parts, curves, strict=True))
    return Season(total, tuple(fitted))


def _choose_season(
    y: FloatArray, columns: FloatArray, mixing: FloatArray, names: Sequence[str], cycles: Cycles
) -> tuple[Season | None, FloatArray, FloatArray]:
    """The season, the regressors less theirs, and what makes those orthonormal.

    It is that of the series if the residuals show less. Otherwise a regressor would get the credit
    for a season that it merely shares. But regressors may also stand for the season.
    """
    if not cycles.are_possible:
        return None, columns, mixing
    rest = without_rounding(y - _projection(y, columns, mixing), float(np.ptp(y)))
    seasons = [fit_season(own, cycles) for own in (rest, y) if np.ptp(own)]
    found = sorted(filter(None, seasons), key=lambda season: -len(season.frequencies))
    for season in found + [replace(own, parts=(part,)) for own in found for part in own.parts]:
        plain = _less_season(columns, season.parts)
        left, combinations = np.linalg.eigh(mixing @ (plain @ plain.T) @ mixing.T)
        if left[0] > _SEASONAL and 2 * len(season.frequencies) + len(columns) < 0.75 * len(y):
            return season, plain, _orthonormal(plain, names)
        if not cycles.search and left[0] <= _SEASONAL:
            loads = np.abs(combinations[:, 0] @ mixing) * np.linalg.norm(columns, axis=1)
            problem = f"{names[loads.argmax()]} is collinear with the season of {season}."
            raise LRDStatsError(
                problem, remedy=("Leave it out, or leave out ", Option("period"), ".")
            )
    return None, columns, mixing


def _law(
    design: Design, left: FloatArray, columns: FloatArray, mixing: FloatArray, start: FloatArray
) -> Coefficients:
    """``start`` are the coefficients of the orthonormal regressors that leave ``left``."""
    n, count = len(left), len(columns)
    # Noise that is antipersistent has next to no power at the lowest frequencies, but for what its
    # first and last value put there. So those get a regressor each, unless they have one.
    edges = (
        [0, n - 1] if n >= max(_SHORTEST_FOR_EDGES, 4 * count) and (design.hurst or 0) < 0.5 else []
    )
    edges = [k for k in edges if np.square(mixing @ columns[:, k]).sum() < 0.9]
    series = np.zeros((count + len(edges) + 1, n))
    series[:count] = columns
    series[count + np.arange(len(edges)), edges] = 1
    series[-1] = left
    both = np.eye(count + len(edges))
    both[:count, :count] = mixing
    fit = fit_all_frequencies(design, series, both)
    law = Coefficients.of(fit, Prior.REGRESSION).transformed(np.eye(count, len(both)))
    return replace(law, centres=law.centres + start).transformed(mixing.T)
