"""Which pairs of splits the two-change statistic ranges over."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


class Pairs(NamedTuple):
    """The pairs first <= k1, k1 + gap <= k2 <= last, and how their G are computed."""

    first: int
    last: int
    gap: int
    tie: float | None
    full: bool  # Divide SS by n, rather than by the length of the part.

    def mirrored(self, n: int) -> "Pairs":
        return self._replace(first=n - self.last, last=n - self.first)
