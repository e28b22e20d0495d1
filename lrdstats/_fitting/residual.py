"""What a series' level leaves: its noise, and any drift that the level has no term for."""

from typing import NamedTuple

import numpy as np

from lrdstats._fitting.levels import fit_level
from lrdstats._kernels.ranks import rank_rows
from lrdstats._kernels.symptoms import drifts
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.noise import NoiseFit, fit_noise
from lrdstats._model.numerics import winsorized
from lrdstats._model.spectra import FRACTIONAL, SMOOTH, Prior
from lrdstats._statistics.steps import STEP_COST
from lrdstats._typing import FloatArray

LINE, CURVE, WALK = "a straight trend", "a smooth trend", "a random walk"
EITHER = "a trend or a random walk"
_WALK, _NEARLY_WALK = 1.25, 1.15  # The H from which a series is called either.
_TREND = 7.0  # The log likelihood that a line must gain to be part of the model.
_MOST_REGRESSORS = 32


class Residual(NamedTuple):
    """The one description of a series' noise that all tools give."""

    fit: NoiseFit
    hurst: float
    kind: str
    sloped: bool  # The noise is what a line leaves.
    drift: str  # What the series moves like beside its steps, such as CURVE; or empty.
    beyond_line: str  # The same, beside a line too.

    def __str__(self) -> str:
        if self.drift not in ("", LINE):
            return f"like {self.drift}"
        kind = "" if self.kind == FRACTIONAL else f" {self.kind}"
        around = f", around {LINE}" if self.sloped else ""
        return f"fractional noise{kind}, H = {self.hurst:.2f}{around}"


def describe_residual(
    design: Design, x: FloatArray, points: list[int], ranks: FloatArray | None = None
) -> Residual:
    """``x`` is free of its season. ``ranks`` are its own, if they are at hand."""
    times = design.times
    if points or ranks is None:
        ranks = rank_rows(fit_level(x, times, points, sloped=False).rest[None])[0]
    few = len(points) <= min(_MOST_REGRESSORS, design.band.count // 4)
    stepped = design.plus_steps(points) if few else design
    flat = Fit.of(stepped, ranks)
    drift = _drift(flat, ranks)
    sloped = _line_gain(flat) > _TREND
    beyond_line = ""
    if drift or sloped:
        level = fit_level(x, times, points, sloped=True)
        # Ranks bend a steep line, and close its gaps.
        cleaned = winsorized(level.rest, 0.05) + level.slope * times.ticks
        sloped = sloped or _line_gain(Fit.of(stepped, cleaned)) > _TREND
        line_ranks = rank_rows(level.rest[None])[0]
        beyond_line = _drift(Fit.of(stepped.with_line, line_ranks), line_ranks)
        if sloped:
            ranks = line_ranks
            drift = {"": LINE, WALK: WALK}.get(beyond_line, CURVE)

    return _described(design, ranks, len(points) + sloped, sloped, drift, beyond_line)


def describe_rest(design: Design, rest: FloatArray, regressors: int) -> Residual:
    """Of what some other level, with so many regressors, leaves."""
    drift = drift_of(design, rest)
    return _described(design, rank_rows(rest[None])[0], regressors, False, drift, drift)


def _described(
    design: Design, ranks: FloatArray, regressors: int, sloped: bool, drift: str, beyond_line: str
) -> Residual:
    fit = fit_noise(ranks, design.times, design.frequencies, regressors)
    if np.ptp(ranks) == 0:  # There is no noise.
        return Residual(fit, design.hurst or 0.5, FRACTIONAL, sloped, drift, "")
    # A spectrum that is steeper than any of the band's shows only here.
    if fit.hurst > _WALK and not beyond_line and fit.quantiles([0.01])[0] > _NEARLY_WALK:
        drift = beyond_line = WALK
    kind = fit.kind if design.hurst is None else FRACTIONAL
    return Residual(fit, design.hurst or fit.hurst, kind, sloped, drift, beyond_line)


def drift_of(design: Design, rest: FloatArray) -> str:
    """What the residuals of some other level move like; empty if they are stationary."""
    ranks = rank_rows(rest[None])[0]
    fit = Fit.of(design, ranks)
    return _drift(fit, ranks) or (LINE if _line_gain(fit) > _TREND else "")


def _line_gain(fit: Fit) -> float:
    return float(fit.under(fit.design.with_line).evidence() - fit.evidence())


def _drift(fit: Fit, ranks: FloatArray) -> str:
    if np.ptp(ranks) == 0:
        return ""
    spectra = fit.design.band.spectra
    weights = fit.posterior(Prior.DRIFT)
    smooth = weights[spectra.kinds == SMOOTH].sum()
    if smooth > 0.25 and all(
        smooth >= weights[spectra.kinds == k].sum() for k in set(spectra.kinds)
    ):
        return CURVE
    # Slow cycles and strong short-run correlation have a steep spectrum too, which levels off.
    unbounded = weights[~spectra.stationary].sum() > 0.1
    hurst = spectra.given_hurst or weights @ spectra.hursts
    if unbounded and hurst > _WALK:
        return WALK
    if (unbounded and hurst > _NEARLY_WALK) or drifts(ranks[None] - ranks.mean())[0]:
        return EITHER
    return ""


def line_rivals(design: Design, x: FloatArray, points: list[int]) -> bool:
    """Whether a straight line fits about as well as a few steps."""
    if not 0 < len(points) <= 3:
        return False
    fit = Fit.of(design.with_line, rank_rows(x[None])[0])
    stairs = fit.under(design.plus_steps(points)).evidence() - STEP_COST * (len(points) - 1)
    return bool(fit.evidence() > stairs - 1)
