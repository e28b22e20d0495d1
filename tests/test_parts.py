"""A statistic, a calibration or a noise is one part, and messages are data."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import signal, stats

import lrdstats as lrd
from lrdstats._calibration.adaptive import Adaptive
from lrdstats._estimators.change_point import OneChangeTest
from lrdstats._kernels.scan import bridge, one_change_process
from lrdstats._statistics.change import SplitScan
from lrdstats.simulate import add_shift
from tests.estimators import noise


@dataclass(frozen=True, kw_only=True)
class Signed(SplitScan):
    """G(k) in the middle, positive for a rise: its values lie on both sides of 0."""

    side: str

    @property
    def tail(self):
        return self.side

    def cost(self, length):
        return 1e4 * length  # Fewer simulations.

    def process(self, scores):
        k = scores.shape[1] // 2
        return -np.sign(bridge(scores)[:, k - 1 : k]) * one_change_process(scores, k, k), k


def signed_test(side, **settings):
    class SignedTest(OneChangeTest):
        _title = "Signed test"

        def _statistic(self):
            return Signed(side=side)

    return SignedTest(**settings)


@pytest.mark.parametrize("calibration", ["subsampling", "asymptotic", "adaptive"])
@pytest.mark.parametrize(
    ("side", "found"), [("greater", [4]), ("less", [-4]), ("symmetric", [4, -4])]
)
def test_a_signed_statistic_rejects_in_its_own_tail(side, found, calibration):
    test = signed_test(
        side, calibration=calibration, hurst=None if calibration != "asymptotic" else 0.7
    )
    assert test.fit(noise(size=2000)).reject_.mean() == pytest.approx(0.055, abs=0.025)
    for shift in 4, -4:
        result = test.test(add_shift(noise(), shift))
        assert result.reject is (shift in found)
        assert np.sign(result.statistic) == np.sign(shift) == np.sign(result.process.item())
        assert np.sign(result.critical_values[0.05]) == (-1 if side == "less" else 1)


def test_a_statistic_that_is_no_number_never_counts_as_a_rejection():
    class Undefined(SplitScan):
        def process(self, scores):
            return np.full((len(scores), 1), np.nan), 1

    class UndefinedTest(OneChangeTest):
        _title = "Undefined test"

        def _statistic(self):
            return Undefined()

    with pytest.raises(lrd.LRDStatsError, match="not a number"):
        UndefinedTest().test(noise())
    with pytest.raises(lrd.LRDStatsError, match="not a number"):
        lrd.simulate.power_table(UndefinedTest(), nobs=100, replications=20)


def test_a_signed_table_reaches_below_zero():
    test = signed_test("greater", calibration="asymptotic", hurst=0.7)
    assert stats.kstest(test.fit(noise(size=1000)).pvalue_, "uniform").statistic < 0.05


@dataclass(frozen=True)
class Smooth:
    """Fractional Gaussian noise through an AR(1) filter."""

    def rows(self, nobs, hurst, span, *seeds):
        rng = np.random.default_rng([*seeds, span.start])
        return signal.lfilter([1], [1, -0.95], noise(nobs, hurst, span.stop - span.start, rng).T)


def test_a_calibration_simulates_the_noise_that_it_is_given():
    x = Smooth().rows(100, 0.7, slice(0, 2000), 1).T
    own, usual = (
        lrd.SelfNormalizedWilcoxon(calibration=calibration).fit(x).reject_.mean()
        for calibration in (Adaptive(0.7, 0, Smooth()), Adaptive(0.7, 0))
    )
    assert own == pytest.approx(0.05, abs=0.015)
    assert usual > 2 * own


def test_a_note_is_text_with_a_kind_and_a_remedy():
    result = lrd.SelfNormalizedWilcoxon().test(noise(60))
    for (note,) in result.notes, pickle.loads(pickle.dumps(result)).notes:
        assert isinstance(note, str)
        assert note.startswith("Short series: with 60 observations")
        assert (note.kind, note.remedy) == ("Short series", 'Pass calibration="adaptive".')
        assert lrd.SelfNormalizedWilcoxon(**note.remedy.options).test(noise(60)).notes == ()
    assert type(result.to_dict()["notes"][0]) is str


def test_an_error_has_a_kind_and_a_remedy(nile):
    with pytest.raises(lrd.LRDStatsError) as caught:
        lrd.SelfNormalizedWilcoxon().test(nile.mask(nile < 600))
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert (error.kind, error.remedy.options) == ("Data", {"missing": "drop"})
        assert str(error).endswith(error.remedy)
    with pytest.raises(lrd.LRDStatsError) as caught:
        lrd.SelfNormalizedWilcoxon(block_length=500).test(nile)
    assert caught.value.kind == "Parameter"
    assert lrd.LRDStatsError("a", 2).args == ("a", 2)
