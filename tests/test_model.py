"""The one model: its least squares, its search, and its masks, against formulas written out."""

from itertools import product

import numpy as np
import pytest
from scipy import fft, stats
from statsmodels.api import GLS, OLS

from lrdstats._calibration.curves import LEVELS, read_table
from lrdstats._calibration.make_tables import SEED
from lrdstats._calibration.model_tables import TABLES
from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.band import cosine_transform
from lrdstats._model.cycles import Calendar
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.season import fit_season
from lrdstats._model.terms import Bends, Covariates, Form, Line, Steps
from lrdstats._model.times import Times
from lrdstats._statistics.bends import weigh_bends
from lrdstats._statistics.contrasts import FAINT, contrasts
from lrdstats._statistics.steps import weigh_level, weigh_steps
from lrdstats._work import SERIAL
from tests.estimators import noise
from tests.noises import steps

TERMS = Line(), Steps((11, 30)), Bends((20,))


def white(n):
    """The design in which the fit is ordinary least squares; its first spectrum is flat."""
    return Design(Times.even(n), hurst=0.5, size=n - 1)


def columns(design):
    return np.vstack([term.columns(design.times) for term in design.terms])


@pytest.mark.parametrize("term", TERMS)
@pytest.mark.parametrize("step", [1.0, 3.0])
def test_closed_forms_are_the_transforms_of_the_columns(term, step):
    design = Design(Times.even(97, step), (term,), size=40)
    expected = fft.dct(columns(design), norm="ortho")[:, 1:41]
    np.testing.assert_allclose(design.regressors, expected, atol=1e-9)


def test_with_gaps_too():
    design = Design(Times.of(np.r_[0.0:100, 180:260]), (Steps((40, 100, 150)),))
    assert design.band.layout.widths == (80,)
    np.testing.assert_allclose(design.regressors, design.band.transform(columns(design)), atol=1e-8)


def test_a_long_series_is_transformed_by_cells():
    x = noise(300_001)
    exact = fft.dct(x, norm="ortho")[1:1025]
    assert np.abs(cosine_transform(x[None], 1024)[0] - exact).max() < 0.02 * exact.std()


def test_the_ranks_of_a_long_series():
    x = np.append(noise(70_000).round(3), 1 + 2.0**-52 * np.array([3, 1, 2, 1, 0]))
    np.testing.assert_array_equal(rank_rows(x[None])[0], stats.rankdata(x))


def test_under_a_flat_spectrum_the_fit_is_ordinary_least_squares():
    x = noise(40) + steps(40, [11, 30], [2, -1])[:, 0]
    design = white(40).plus(*TERMS, Covariates(noise(40, size=2, seed=1).T))
    theirs = OLS(x, np.column_stack([columns(design).T, np.ones(40)])).fit()
    fit = Fit.of(design, x)
    np.testing.assert_allclose(fit.coefficients[:, 0], theirs.params[:-1], rtol=1e-6)
    np.testing.assert_allclose(np.sqrt(fit.variances[:, 0]), theirs.bse[:-1], rtol=1e-6)
    for alpha in 0.05, 0.1:
        ours = fit.law(np.eye(6)[1]).interval(alpha)
        np.testing.assert_allclose(ours, theirs.conf_int(alpha)[1], rtol=1e-6)


def test_under_any_spectrum_it_is_generalized_least_squares():
    x, design = noise(60, 0.8), Design(Times.even(60), TERMS, size=59)
    basis = fft.dct(np.eye(60), norm="ortho", axis=0)
    fit = Fit.of(design, x)
    for spectrum in 3, 12, 40:
        variances = np.append(1.0, np.exp(design.band.spectra.logs[spectrum]))
        regressors = np.column_stack([columns(design).T, np.ones(60)])
        theirs = GLS(x, regressors, basis.T @ np.diag(variances) @ basis).fit()
        np.testing.assert_allclose(fit.coefficients[:, spectrum], theirs.params[:-1], rtol=1e-5)


def test_a_profile_and_a_loss_are_differences_of_whole_fits():
    x, base = noise(100) + steps(100, [30], 2)[:, 0], Design(Times.even(100), (Line(),))
    plain, stepped = Fit.of(base, x), Fit.of(base.plus_steps([30]), x)
    gain = stepped.evidence() - plain.evidence()
    assert plain.gains(Steps((10, 30)))[1] == pytest.approx(gain)
    assert stepped.losses()[1] == pytest.approx(gain)


def test_a_form_gives_the_sum_of_its_columns():
    form, times = Form((11, 30), (20, 30)), Times.of(np.cumsum(np.abs(noise(40)) + 0.1))
    coefficients = noise(10)[:5]
    expected = coefficients @ columns(Design(times).plus(*form.terms))
    np.testing.assert_allclose(form.level(times, coefficients), expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_the_search_ends_on_the_best_pair_of_steps(seed):
    ranks = stats.rankdata(noise(40, 0.5, seed=seed) + steps(40, [13, 27], [4, -4])[:, 0])

    def squares(pair):
        return sum(len(part) * part.var() for part in np.split(ranks, pair))

    best = min(([a, b] for a in range(8, 25) for b in range(a + 8, 32)), key=squares)
    assert weigh_steps(white(40), ranks[None], 8).points[0] == best


def test_and_on_the_best_step_and_bend():
    time = np.arange(120.0)
    x = noise(120, 0.5) / 10 + 3 * (time >= 30) + np.maximum(time - 80, 0) / 5

    def squares(pair):
        design = np.column_stack([time**0, time, time >= pair[0], np.maximum(time - pair[1], 0)])
        return np.linalg.lstsq(design, x, rcond=None)[1][0]

    step, bend = min(product(range(20, 40), range(70, 90)), key=squares)
    (form,) = weigh_bends(white(120), x[None], 8, ranked=False).forms
    assert (form.steps, form.bends) == ((step,), (pytest.approx(bend, abs=1),))


def test_steps_on_a_line_get_a_tenth_of_the_weight():
    time, design = np.arange(500.0), Design(Times.even(500))
    x = (noise(500, 0.5) + time / 20 + 3 * (time >= 300))[None]
    found = weigh_level(design, x, rank_rows(x), 8)
    alone = weigh_steps(design.with_line, rank_rows(x - found.slopes[0] * time), 8)
    assert found.on_line[0]
    assert np.exp(alone.values - found.evidence.values) == pytest.approx([10])


@pytest.mark.parametrize(("period", "gap"), [(20, 0), (37.3, 0), (25, 150)])
def test_the_frequencies_that_leave_the_band_are_those_of_the_season(period, gap):
    kept = np.r_[0:200, 200 + gap : 600]
    waves = [np.cos(2 * np.pi * k * kept / period + 1) for k in (1, 2)]
    cycles = Calendar.of_rows(600).cycles("auto", kept)
    season = fit_season(noise(len(kept), 0.5) / 10 + waves[0] + waves[1] / 2, cycles)
    band = Design(cycles.times, (season,)).band
    masked = band.metric.weights[0] == 0
    for wave in waves:  # The three nearest coefficients hold 8 / pi^2 of a wave's power or more.
        power = band.transform(wave) ** 2
        assert power[masked].sum() > (0.5 if gap else 0.8) * power.sum()
    assert masked.sum() <= 4 * len(season.frequencies)


def test_the_screen_of_a_long_series_loses_no_contrast(monkeypatch):
    points = np.arange(1, 40) * 1003
    x = (noise(40_000) + steps(40_000, points, np.linspace(2, 9, 39))[:, 0])[None]

    def strong():
        found = contrasts(x, Times.even(40_000))
        return [own.middles[own.strengths[0] > FAINT].tolist() for own in found]

    screened = strong()
    everything = lambda blocks: np.full(blocks.means.shape, np.inf)  # noqa: E731
    monkeypatch.setattr("lrdstats._statistics.contrasts._furthest_apart", everything)
    assert screened == strong()
    assert sum(map(len, screened)) > 30


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_a_small_part_of_each_table_is_what_its_script_makes(table):
    """The length has steps and bends to search for. A table that is out of date differs by more."""
    made = table.curves(20, SEED, SERIAL)
    shipped = read_table(table.name)[20]
    usual = (LEVELS >= 0.01) & (LEVELS <= 0.2)
    np.testing.assert_allclose(made.critical[:, usual], shipped.critical[:, usual], rtol=0.01)
