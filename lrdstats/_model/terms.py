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
        """The term for these values alone. One that holds values must say."""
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


@dataclass(frozen=True, eq=False)
class Covariates(Term):
    """Other series, as (covariate, value)."""

    values: FloatArray

    def columns(self, times: Times) -> FloatArray:
        return self.values

    def part(self, start: int, stop: int) -> "Covariates":
        return Covariates(self.values[:, start:stop])


@dataclass(frozen=True)
class Form:
    """The terms of a level that is straight between its points, each kind in order.

    Its regressors are the line if it is ``sloped``, then the bends, and then the steps.
    """

    steps: tuple[int, ...] = ()
    bends: tuple[int, ...] = ()
    sloped: bool = True

    @property
    def points(self) -> list[int]:
        return sorted({*self.steps, *self.bends})

    @property
    def size(self) -> int:
        return self.sloped + len(self.bends) + len(self.steps)

    @property
    def terms(self) -> tuple[Term | None, ...]:
        bends = Bends(self.bends) if self.bends else None
        return Line() if self.sloped else None, bends, Steps(self.steps) if self.steps else None

    def without(self, regressor: int) -> "Form":
        """Less one bend or step."""
        bend = regressor - self.sloped
        step = bend - len(self.bends)
        bends = tuple(point for i, point in enumerate(self.bends) if i != bend)
        steps = tuple(point for i, point in enumerate(self.steps) if i != step)
        return Form(steps, bends, self.sloped)

    def part(self, start: int, stop: int) -> "Form":
        steps = tuple(point - start for point in self.steps if start < point < stop)
        bends = tuple(point - start for point in self.bends if start < point < stop)
        return Form(steps, bends, self.sloped)

    def level(self, times: Times, coefficients: FloatArray) -> FloatArray:
        """The sum of its regressors with these coefficients, from 0, without forming them."""
        turns, heights = np.split(coefficients, [self.size - len(self.steps)])
        edges = [0, *self.steps, times.n]
        stairs = np.repeat(np.append(0.0, np.cumsum(heights)), np.diff(edges))
        if not len(turns):
            return stairs
        ticks = times.ticks
        knots = ticks[[0] * self.sloped + [*self.bends, -1]]
        rises = np.append(0.0, np.cumsum(np.cumsum(turns) * np.diff(knots)))
        return np.asarray(stairs + np.interp(ticks, knots, rises))
