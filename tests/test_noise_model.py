"""The noise model, against simulations whose H is known."""

import numpy as np
import pandas as pd
import pytest

import lrdstats as lrd
from lrdstats import NoiseModel
from tests.estimators import noise
from tests.noises import NOISES


@pytest.mark.parametrize(
    ("x", "hurst", "error"),
    [
        (noise(500, 0.5, 60), 0.5, 0.06),
        (noise(500, 0.85, 60), 0.85, 0.06),
        (lrd.simulate.farima(500, 0.2, [0.5], size=200, random_state=0), 0.7, 0.12),
    ],
)
def test_error_and_coverage(x, hurst, error):
    table = NoiseModel().test(x).to_frame()
    assert np.sqrt(np.mean((table.hurst - hurst) ** 2)) < error
    assert ((table.conf_low < hurst) & (hurst < table.conf_high)).mean() >= 0.9


@pytest.mark.parametrize(
    ("name", "kind"),
    [("AR(0.9)", "with short-run correlation"), ("H = 0.9 plus white noise", "with white noise")],
)
def test_the_kind_of_noise(name, kind):
    result = NoiseModel().test(NOISES[name](20_000, 1, np.random.default_rng(0))[:, 0])
    assert result.kind == kind
    assert sum(result.weights.values()) == pytest.approx(1)


def test_frequencies_that_no_kind_fits_are_left_out():
    result = NoiseModel().test(NOISES["AR(1.2, -0.6)"](5000, 1, np.random.default_rng(0))[:, 0])
    assert result.hurst == pytest.approx(0.5, abs=0.1)
    assert "the lowest" in str(result.summary())


def test_an_increasing_transform_and_extreme_scales_change_nothing():
    hursts = [NoiseModel().fit(x).hurst_ for x in (noise(), np.exp(noise()), noise() * 1e300)]
    assert hursts == pytest.approx([hursts[0]] * 3)


@pytest.mark.parametrize("name", ["FARIMA(0.4)", "AR(1.2, -0.6)", "H = 0.6 plus a 12-step sine"])
def test_simulated_series_have_the_values_and_the_correlations(name):
    x = NOISES[name](3000, 1, np.random.default_rng(0))[:, 0]
    model = NoiseModel().fit(x)
    drawn = model.simulate(30, random_state=0)
    np.testing.assert_array_equal(np.sort(drawn, axis=0), np.sort(x)[:, None].repeat(30, 1))
    np.testing.assert_array_equal(drawn, model.simulate(30, random_state=0))
    assert model.simulate().shape == x.shape
    for lag in 1, 4, 12:
        theirs = np.mean([pd.Series(column).autocorr(lag) for column in drawn.T])
        assert theirs == pytest.approx(pd.Series(x).autocorr(lag), abs=0.07)


def test_a_change_is_taken_out_and_gets_a_note():
    result = NoiseModel().test(lrd.simulate.add_shift(noise(2000, 0.5), 3))
    (note,) = result.notes
    assert result.hurst == pytest.approx(0.5, abs=0.04)
    assert result.hurst_if_constant > 0.8
    assert lrd.LocalWhittle().fit(result.simulate(10, 0)).hurst_.mean() > 0.8
    assert "changes at 1000" in note
    assert float(note.partition("H is ")[2][:4]) == pytest.approx(0.5, abs=0.04)


def test_a_fit_has_no_pvalue():
    model = NoiseModel()
    panel = model.test(noise(size=3))
    assert not hasattr(panel[0], "pvalue")
    assert repr(panel) == "PanelResult(series=3)"
    assert "P-value" not in str(panel.summary())
    assert panel[0].plot().get_title() == "0: periodogram of the normal scores"
    for call in panel.adjust, panel.plot, model.simulate, lambda: lrd.simulate.power_table(model):
        with pytest.raises(lrd.LRDStatsError, match=r"p-value|several series"):
            call()
