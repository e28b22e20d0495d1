"""What a level is made of, and when it was observed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lrdstats._model.band import TESTING, Band, band_for, band_size
from lrdstats._model.least_squares import Solution, solve
from lrdstats._model.terms import Line, Steps, Term
from lrdstats._model.times import Times
from lrdstats._typing import FloatArray


@dataclass(frozen=True, eq=False)
class Design:
    """All of a fit that does not depend on the values, so that many series can share it.

    Attributes
    ----------
    times : Times
    terms : tuple of Term
    hurst : float or None
        The H of the noise, if it is known.
    factor : float
        The band has this many times n^(2/3) coefficients,
    size : int or None
        unless their number is given.
    """

    times: Times
    terms: tuple[Term, ...] = ()
    hurst: float | None = None
    factor: float = TESTING
    size: int | None = None

    @property
    def frequencies(self) -> list[float]:
        return [frequency for term in self.terms for frequency in term.frequencies]

    @cached_property
    def band(self) -> Band:
        size = self.size or band_size(self.times.n, self.factor)
        return band_for(self.times, size, self.hurst, self.frequencies)

    @cached_property
    def regressors(self) -> FloatArray:
        """The coefficients of the terms' columns, as (regressor, frequency)."""
        own = [term.coefficients(self.band, self.times) for term in self.terms]
        return np.vstack([np.empty((0, self.band.size)), *own])

    @cached_property
    def solution(self) -> Solution:
        return solve(self.band.metric, self.regressors)

    @property
    def freedom(self) -> int:
        """The coefficients that are left to the noise."""
        return self.band.count - len(self.regressors)

    def plus(self, *terms: Term | None) -> "Design":
        """With more terms. None stands for one that is absent."""
        added = tuple(term for term in terms if term is not None)
        return replace(self, terms=self.terms + added) if added else self

    def plus_steps(self, points: list[int]) -> "Design":
        return self.plus(Steps(tuple(points))) if points else self

    @cached_property
    def with_line(self) -> "Design":
        """With a line as its last term. It is kept, since each series of a table asks for it."""
        return self.plus(Line())

    def part(self, start: int, stop: int) -> "Design":
        """For some of the values. Its terms must hold no positions."""
        terms = tuple(term.part(start, stop) for term in self.terms)
        return replace(self, times=self.times.part(start, stop), terms=terms)

    def averaged(self, group: int) -> "Design":
        """For the means of groups of values. Its terms must hold no positions and no values."""
        return self if group == 1 else replace(self, times=self.times.averaged(group))
