"""The settings of a watch, which are fixed when its history is fitted."""

from dataclasses import dataclass, field

from lrdstats._fitting.monitoring.targets import TARGETS, Target
from lrdstats._model.cycles import Period
from lrdstats._storage import Stored

RISE, FALL = 0, 1  # The sides, as the first index of an array.
SIDES = {"two-sided": (RISE, FALL), "greater": (RISE,), "less": (FALL,)}
OBVIOUS_RUN = 3  # Values that an obvious shift takes by default: one or two are outliers.


@dataclass(frozen=True, kw_only=True)
class Plan(Stored):
    """The monitor's parameters, and what it takes to learn again from later values."""

    horizon: int
    alpha: float
    history: int  # The number of values that were learnt from.
    target: str = "level"
    alternative: str = "two-sided"
    min_shift: float = 0.0
    min_size: int | None = None
    restart: bool = False
    seed: int = 0
    period: Period = "auto"
    cycles: dict[str, float] = field(default_factory=dict)  # The calendar's, in ticks.

    @property
    def watched(self) -> Target:
        return TARGETS[self.target]

    @property
    def sides(self) -> tuple[int, ...]:
        return SIDES[self.alternative]

    @property
    def shortest(self) -> int:
        """The fewest values of the signal that a change must last for."""
        return self.watched.footprint(self.min_size or OBVIOUS_RUN)
