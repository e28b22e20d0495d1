"""The terms of a level. Each says what its regressors are at given times."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from lrdstats._model.band import Band
from lrdstats._model.times import Times
from lrdstats._typing import FloatArray


class Term(ABC):
    """Only `columns` is required. A constant is always fitted, and is no term."""

    @abstractmethod
    def columns(self, times: Times) -> FloatArray:
        """The regressors, as (regressor, value)."""

    def coefficients(self, band: Band, times: Times) -> FloatArray:
        """Their transforms. A term may know a faster way to them."""
        return band.transform(self.columns(times))

    def part(self, start: int, stop: int) -> "Term":
        """The term for these values alone. One that holds positions or values must say."""
        return self

    @property
    def frequencies(self) -> tuple[float, ...]:
        """Those that it takes from the noise without a regressor, in cycles a tick."""
        return ()


@dataclass(frozen=True)
class Steps(Term):
    """A rise of 1 at each point, which is the position of the first value after it."""

    points: tuple[float, ...]

    def columns(self, times: Times) -> FloatArray:
        return np.asarray(np.arange(times.n) >= np.array(self.points)[:, None], np.float64)

    def coefficients(self, band: Band, times: Times) -> FloatArray:
        return band.steps(self.points)

    def part(self, start: int, stop: int) -> "Steps":
        return Steps(tuple(point - start for point in self.points if start < point < stop))


@dataclass(frozen=True)
class Line(Term):
    """A rise of 1 a tick."""

    def columns(self, times: Times) -> FloatArray:
        return times.ticks[None]

    def coefficients(self, band: Band, times: Times) -> FloatArray:
        if times.uneven is not None:
            return super().coefficients(band, times)
        return Bends((0,)).coefficients(band, times)


@dataclass(frozen=True)
class Bends(Term):
    """A rise of 1 a tick that starts from the value at each point."""

    points: tuple[int, ...]

    def columns(self, times: Times) -> FloatArray:
        ticks = times.ticks
        return np.maximum(ticks - ticks[list(self.points), None], 0.0)

    def coefficients(self, band: Band, times: Times) -> FloatArray:
        if times.uneven is not None:
            return super().coefficients(band, times)
        # A bend is the sum of the steps after it, and their sines add up to two cosines.
        starts = np.cos(np.outer(np.array(self.points) + 0.5, band.angles))
        end = np.cos((times.n + 0.5) * band.angles)
        scale = times.step * band.amplitudes / (2 * np.sin(band.angles / 2))
        return np.asarray(scale * (end - starts))

    def part(self, start: int, stop: int) -> "Bends":
        return Bends(tuple(point - start for point in self.points if start < point < stop - 1))


@dataclass(frozen=True, eq=False)
class Covariates(Term):
    """Other series, as (covariate, value)."""

    values: FloatArray

    def columns(self, times: Times) -> FloatArray:
        return self.values

    def part(self, start: int, stop: int) -> "Covariates":
        return Covariates(self.values[:, start:stop])
