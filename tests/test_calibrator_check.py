"""Which statistics subsampling suits, the surrogates for the others, and calls on batches."""

import numpy as np
import pytest
from scipy import stats

import lrdstats as lrd
from lrdstats import SubsamplingCalibrator
from tests.estimators import noise
from tests.user_statistics import SOUND, UNFIT


def unfit_notes(calibrator, x):
    return [note for note in calibrator.test(x).notes if note.kind == "Unfit statistic"]


@pytest.mark.parametrize("name", UNFIT)
def test_an_unfit_statistic_gets_a_note(name):
    assert sum(bool(unfit_notes(UNFIT[name], x)) for x in 100 + noise(500, 0.8, 10).T) >= 8


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_statistic_gets_none(name):
    assert sum(bool(unfit_notes(SOUND[name], x)) for x in noise(500, 0.7, 10).T) <= 1


def test_the_note_gives_the_real_level_and_a_remedy_that_works():
    x, kpss = noise(500, 0.8, 400), UNFIT["KPSS"].statistic
    real = SubsamplingCalibrator(kpss, check=False).fit(x).reject_.mean()
    notes = [unfit_notes(UNFIT["KPSS"], column)[0] for column in x.T[:5]]
    assert np.mean(
        [int(note.split("rejects ")[1].split("%")[0]) for note in notes]
    ) == pytest.approx(100 * real, abs=12)
    cured = SubsamplingCalibrator(kpss, **notes[0].remedy.options).test(x[:, :80]).to_frame()
    assert cured.reject.sum() <= stats.binom.isf(0.005, 80, 0.08)


def test_a_surrogate_result():
    x = noise(300, 0.5) + np.arange(300) / 60
    one, two = (
        SubsamplingCalibrator(UNFIT["KPSS"].statistic, calibration="surrogate", n_jobs=jobs).test(x)
        for jobs in (1, 2)
    )
    assert one.pvalue == two.pvalue == np.mean(one.null_distribution >= one.statistic)
    assert (len(one.null_distribution), one.block_length) == (1000, None)
    assert one.reject == (one.statistic > one.critical_values[0.05])
    assert "surrogate distribution" in one.plot().get_title().lower()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"calibration": "surrogate"}, "same in every order"),
        ({"calibration": "surrogate", "rate": 0.5}, "rate must be None"),
        ({"check": "always"}, "check must be"),
        ({"vectorized": "yes"}, "vectorized must be"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(lrd.LRDStatsError, match=message):
        SubsamplingCalibrator(np.mean, **settings).test(noise())


def test_an_interval_that_misses_its_own_estimate_gets_a_note():
    result = SubsamplingCalibrator(len, rate=0.5, check=False).test(noise())
    assert result.conf_low > result.estimate
    assert result.notes[0].kind == "Unfit statistic"


@pytest.mark.parametrize("statistic", [np.mean, np.median, stats.skew])
def test_batches_give_the_values_of_single_calls(statistic):
    batched, single = (
        SubsamplingCalibrator(statistic, vectorized=v, check=False, step=3).test(noise(400))
        for v in (None, False)
    )
    np.testing.assert_allclose(batched.null_distribution, single.null_distribution, atol=1e-12)


def test_batches_are_few_and_small():
    sizes = []

    def mean(x, axis=None):
        sizes.append(x.size)
        return x.mean(axis)

    SubsamplingCalibrator(mean, check=False).test(noise(40_000))
    assert len(sizes) < 50
    assert max(sizes) <= 2**18


def centred_on_all(x, axis=None):
    return np.abs(x - x.mean()).max(axis)


def sorts_in_place(x, axis=-1):
    x.sort(axis)
    return x[..., 1]


@pytest.mark.parametrize("statistic", [centred_on_all, sorts_in_place, lambda x, axis=0: x.max()])
def test_a_statistic_that_gets_axis_wrong_is_called_block_by_block(statistic):
    found = SubsamplingCalibrator(statistic, check=False).test(x := noise()).null_distribution
    np.testing.assert_array_equal(found, [statistic(x[i : i + 14].copy()) for i in range(187)])


def test_vectorized_is_not_taken_on_trust():
    with pytest.raises(lrd.LRDStatsError, match="vectorized=False"):
        SubsamplingCalibrator(centred_on_all, vectorized=True).test(noise())


def test_a_quantile_at_its_right_rate_is_not_said_to_lack_power():
    calibrator = lrd.SubsamplingCalibrator(np.median, rate="hurst", alternative="two-sided")
    series = lrd.simulate.fgn(1000, 0.8, 30, random_state=0).T
    assert sum("power" in note for x in series for note in calibrator.test(x).notes) <= 1


def test_the_check_survives_surrogates_that_overflow():
    x = np.where(np.arange(40) % 9, -0.5, 0.0)
    x[6] = 1.47e308
    calibrator = lrd.SubsamplingCalibrator(np.median, rate="hurst", alternative="two-sided")
    assert calibrator.test(x).estimate == -0.5
