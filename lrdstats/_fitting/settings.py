"""The settings of a search for changes. None is the user's ``alpha``, so no p-value rests on it."""

from dataclasses import dataclass

from lrdstats._calibration.modelled import modelled_law
from lrdstats._calibration.nulls import CriticalValues
from lrdstats._model.design import Design
from lrdstats._statistics.steps import default_size
from lrdstats._typing import FloatArray

LEVEL = 0.05  # A change is part of the model if it is significant at this level.


@dataclass(frozen=True)
class Search:
    """What to look for.

    Attributes
    ----------
    quantity : {"level", "spread", "trend"}
    size : int or None
        The shortest segment.
    hurst : float or None
        The H of the noise, if it is known.
    reach : float
        Changes are worked out for a p-value up to this. It has no other effect.
    """

    quantity: str = "level"
    size: int | None = None
    hurst: float | None = None
    reach: float = LEVEL

    def shortest(self, n: int) -> int:
        return self.size or default_size(n)

    def law(self, design: Design, persistence: FloatArray) -> CriticalValues:
        table = f"detector_{self.quantity}"
        if self.hurst is not None:
            table = "detector_trend_known" if self.quantity == "trend" else "detector_known"
        return modelled_law(table, design.band.table_length, persistence)
