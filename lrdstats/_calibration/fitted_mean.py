"""The adaptive calibration of the self-normalized mean."""

from typing import Any

from lrdstats._calibration.adaptive import Adaptive
from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.modelled import ratio_law
from lrdstats._kernels.ranks import rank_rows
from lrdstats._messages import Words
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.spectra import Prior
from lrdstats._model.times import Times
from lrdstats._noise.hurst import Memory
from lrdstats._notes import Notes, short_series, simulated_notes
from lrdstats._statistics.base import SYMMETRIC, Measured
from lrdstats._typing import FloatArray
from lrdstats._work import Work


class FittedMean(Calibration):
    """Critical values by the H of the ranks, which hold the level at every true H."""

    name = Adaptive.name

    def calibrate(self, statistic: Any, found: Measured, alpha: float, work: Work) -> Verdicts:
        persistence, hurst = rank_memory(found.rows)
        law = ratio_law("mean", found.rows.shape[1], persistence, SYMMETRIC)
        return Verdicts.read(law, found.values, alpha, Memory(hurst, "fitted"))

    def notes(
        self, statistic: Any, found: Measured, verdicts: Verdicts, alpha: float, remedy: Words
    ) -> Notes:
        short = short_series(found.rows.shape[1], 50, "the interval is wide.")
        return simulated_notes(rank_rows(found.rows), short, 0.5)


def rank_memory(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The persistence of each row's ranks, at which tables are read, and their H."""
    design = Design(Times.even(rows.shape[1]), factor=5.0)
    posterior = Fit.of(design, rank_rows(rows)).posterior(Prior.PLAIN)
    spectra = design.band.spectra
    return spectra.persistence(posterior), posterior @ spectra.hursts
