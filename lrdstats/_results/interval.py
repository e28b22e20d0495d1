"""The ends of a result's interval, as fields of its row."""

from abc import ABC, abstractmethod


class WithInterval(ABC):
    """A result with one estimate, whose interval `conf_int` gives at any level."""

    alpha: float

    @abstractmethod
    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The interval (low, high) at level 1 - alpha."""

    @property
    def conf_low(self) -> float:
        """The lower end of the interval at the estimator's ``alpha``."""
        return self.conf_int(self.alpha)[0]

    @property
    def conf_high(self) -> float:
        """The upper end of the interval at the estimator's ``alpha``."""
        return self.conf_int(self.alpha)[1]
