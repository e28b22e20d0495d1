"""The result of fitting a noise model."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from lrdstats._checks import limits
from lrdstats._checks.parameters import check_between, check_count, check_random_state
from lrdstats._fitting.levels import fit_level
from lrdstats._kernels.ranks import rescale
from lrdstats._model.noise import NoiseFit
from lrdstats._model.surrogates import Surrogates
from lrdstats._report.chart import Chart, Spectrum
from lrdstats._results.base import BaseResult
from lrdstats._results.interval import WithInterval
from lrdstats._results.wording import years_fact
from lrdstats._text import Table, counted, percent, with_interval
from lrdstats._typing import FloatArray, Seed


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NoiseResult(WithInterval, BaseResult):
    """A fitted noise. It is a fit and no test, so it has no p-value.

    Attributes
    ----------
    hurst : float
        The posterior mean of H.
    periods : tuple of float
        The length of each fitted season, in usual steps of time.
    """

    hurst: float
    periods: tuple[float, ...]
    _cells_of_fit: FloatArray
    _band: int
    _excess: FloatArray
    _season: FloatArray | None
    _season_text: str
    _points: tuple[int, ...] = ()  # Of the steps that were taken out,
    _sloped: bool = False  # and whether a line was.
    _slots: int | None = None  # Of the grid that was fitted; None if it had no gaps.
    # The cells, band and excess of a fit with nothing taken out, if that is another.
    _unchanged: tuple[FloatArray, int, FloatArray] | None = None

    _columns: ClassVar[tuple[str, ...]] = ("hurst", "conf_low", "conf_high", "kind")
    _fitted: ClassVar[tuple[str, ...]] = ("nobs", "hurst", "kind", "weights")

    @property
    def _fit(self) -> NoiseFit:
        return NoiseFit(self._cells_of_fit, self._slots or self.nobs, self._band, self._excess)

    @property
    def _fit_if_constant(self) -> NoiseFit:
        if self._unchanged is None:
            return self._fit
        cells, band, excess = self._unchanged
        return NoiseFit(cells, self._fit.length, band, excess)

    @property
    def hurst_if_constant(self) -> float:
        """The H if the level were constant, so that any steps or line are put down to memory."""
        return self._fit_if_constant.hurst

    @property
    def weights(self) -> dict[str, float]:
        """The posterior probability of each kind of noise."""
        return self._fit.weights

    @property
    def kind(self) -> str:
        """The kind of noise that has the most weight."""
        return self._fit.kind

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The interval (low, high) that holds H with posterior probability 1 - alpha."""
        half = check_between("alpha", alpha) / 2
        low, high = self._fit.quantiles([half, 1 - half])
        return low, high

    def simulate(self, size: int | None = None, random_state: Seed = None) -> FloatArray:
        """Series with the data's length, memory, season and values, and with no change.

        Their memory is `hurst_if_constant`, so they are a fair null hypothesis for a change.

        Parameters
        ----------
        size : int, optional
            The number of series. By default, one as a 1-D array.
        random_state : int or NumPy generator, optional

        Returns
        -------
        ndarray of shape (nobs,) or (nobs, size)
            Each series is the data's values in another order.
        """
        count, values = 1 if size is None else check_count("size", size), self._sample.values
        remedy = "Simulate fewer series at a time."
        limits.check_limit("nobs * size", self.nobs * count, limits.SIMULATED_VALUES, remedy)
        places = None if self._slots is None else self._times().grid.places
        source = Surrogates.fitted(values, self._fit_if_constant, self._season, places)
        rows = source.reordered(count, check_random_state(random_state))
        rows += self._sample.offset
        return rows[0] if size is None else rows.T

    def _facts(self) -> list[list[str]]:
        length = self._fit.length
        band = "all" if self._band == length - 1 else f"the lowest {self._band / length:.1%}"
        steps = [counted(len(self._points), "step")] if self._points else []
        removed = steps + ["a line"] * self._sloped
        return [
            *super()._facts(),
            years_fact(self._sample),
            ["Frequencies", band],
            ["Taken out", " and ".join(removed)],
            ["Season", self._season_text],
        ]

    def _body(self) -> list[Table | str]:
        level, (low, high) = percent(1 - self.alpha), self.conf_int(self.alpha)
        memory = "has long memory" if low > 0.5 else "may have only short memory"
        memory = "is antipersistent" if high < 0.5 else memory
        return [
            Table(
                ["H", f"{level} low", f"{level} high"],
                [[f"{h:.3f}" for h in (self.hurst, low, high)]],
            ),
            f"The noise {memory}.",
            Table(["Kind of noise", "Weight"], [[k, f"{w:.2f}"] for k, w in self.weights.items()]),
        ]

    def _cells(self) -> dict[str, str]:
        ends = {"H": self.hurst, "Low": self.conf_low, "High": self.conf_high}
        return {name: f"{value:.3f}" for name, value in ends.items()} | {"Kind": self.kind}

    def _chart(self) -> Chart:
        shown = with_interval(self.hurst, self.conf_low, self.conf_high, self.alpha, 3)
        return replace(
            super()._chart(), headline=f"H = {shown}", kind="periodogram", spectrum=self._spectrum
        )

    def _spectrum(self) -> Spectrum:
        values = self._sample.values if self._season is None else self._sample.values - self._season
        rest = fit_level(rescale(values), self._times(), list(self._points), self._sloped).rest
        bandwidth = self._band * self.nobs // self._fit.length // 2
        return Spectrum(
            rest if np.ptp(rest) else values, bandwidth, self.hurst, self._fit.likeliest_spectrum
        )
