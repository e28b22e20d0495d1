"""The detector: its engine against least squares written out, its level, and what it must see."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lrdstats as lrd
from lrdstats import ChangePointDetector
from tests.estimators import noise
from tests.noises import NOISES, exactly, steps

T = np.arange(500.0)[:, None]


def found(x, **settings):
    return ChangePointDetector(**settings).fit(x).change_points_


def share_right(x, points, tolerance, **settings):
    return np.mean([exactly(own, points, tolerance) for own in found(x, **settings)])


def kinds(result):
    return [note.kind for note in result.notes]


@pytest.mark.parametrize("nobs", [50, 700])
@pytest.mark.parametrize("hurst", [0.5, 0.7, 0.9])
def test_false_alarms_on_fractional_noise(nobs, hurst):
    table = lrd.simulate.power_table(
        ChangePointDetector(), nobs=nobs, hurst=hurst, shift=0, replications=2000, marginal="cauchy"
    )
    assert 0.03 - table.std_error.item() < table.rejection_rate.item() < 0.065


@pytest.mark.parametrize("target", ["level", "spread"])
@pytest.mark.parametrize("name", NOISES)
def test_false_alarms_on_awkward_noise(name, target):
    x = NOISES[name](500, 200, np.random.default_rng(0))
    assert ChangePointDetector(target=target).fit(x).reject_.sum() <= stats.binom.isf(
        0.005, 200, 0.09
    )


@pytest.mark.parametrize("name", ["H = 0.9 squared", "H = 0.9, lowest 70% zero"])
def test_plateaus_of_long_lopsided_noise_are_no_steps(name):
    x = NOISES[name](8000, 200, np.random.default_rng(0))
    assert ChangePointDetector().fit(x).reject_.mean() <= 0.09 + 2 * np.sqrt(0.09 * 0.91 / 200)


def test_a_known_hurst_holds_the_level_and_gains_power():
    table = lrd.simulate.power_table(ChangePointDetector(hurst=0.7), shift=[0, 1])
    unknown = lrd.simulate.power_table(ChangePointDetector(), shift=1).rejection_rate.item()
    assert 0.03 < table.rejection_rate[0] < 0.065
    assert table.rejection_rate[1] > unknown + 0.1 > 0.7


@pytest.mark.parametrize(
    ("hurst", "points", "shifts", "tolerance", "least"),
    [
        (0.7, [125, 250, 375], [2, -2, 2], 15, 0.85),
        (0.8, [125, 250, 375], [2, -2, 2], 15, 0.65),
        (0.8, [240, 265], [8, -8], 10, 0.9),
        (0.7, [12], [9], 1, 0.85),
        (0.7, [488], [-9], 1, 0.85),
        (0.5, [300, 308], [12, -12], 0, 0.85),
        (0.7, range(50, 500, 50), [3, -3] * 4 + [3], 10, 0.6),
    ],
)
def test_changes_are_counted_and_placed(hurst, points, shifts, tolerance, least):
    x = noise(500, hurst, 150) + steps(500, points, shifts)
    assert share_right(x, points, tolerance) >= least


def test_fifty_changes_in_a_long_series():
    points = np.arange(1, 51) * 1960
    changes = found(noise(100_000) + steps(100_000, points, [3, 3, -3, 3, -3] * 10)[:, 0])
    distances = np.abs(np.subtract.outer(changes, points))
    assert (distances.min(axis=0) <= 15).sum() >= 48
    assert (distances.min(axis=1) > 15).sum() <= 2


def test_the_spread_is_seen_and_the_level_does_not_pass_for_it():
    x = noise(500, size=200)
    assert share_right(x * np.where(T < 250, 1, 2), [250], 50, target="spread") > 0.87
    assert share_right(x + steps(500, [100, 300], [10, -3]), [], 0, target="spread") > 0.9
    result = ChangePointDetector(target="spread").test(noise(2000, 0.5) * np.repeat([1, 3], 1000))
    assert result.segments()["spread"].tolist() == pytest.approx([1, 3], rel=0.08)
    assert "the spread rose at" in " ".join(str(result.summary()).split())


@pytest.mark.parametrize(
    "level", [T / 100, T / 10, 8 * (T / 500) ** 2, np.exp(T / 100), 3 * np.sin(T / 60)]
)
def test_a_smooth_trend_is_named_and_is_no_staircase(level):
    results = ChangePointDetector().test(noise(500, size=50) + level).values()
    assert np.mean([result.n_changes for result in results]) < 0.15
    assert np.mean(["trend" in result.noise or "walk" in result.noise for result in results]) > 0.9
    assert np.mean(["Random walk or trend" in kinds(result) for result in results]) > 0.9


def test_a_step_on_a_trend():
    assert share_right(noise(500, 0.5, 50) + T / 50 + steps(500, [300], 4), [300], 5) > 0.85


@pytest.mark.parametrize("period", ["auto", ["day", "week"], [48, 336]])
def test_daily_and_weekly_seasons_are_fitted_with_the_steps(period):
    times = pd.date_range("2024-01-01", periods=6 * 336, freq="30min")
    season = 3 * np.sin(np.arange(len(times)) * np.pi / 24) - 2 * (times.day_of_week >= 5)
    x = noise(len(times), size=10) + season[:, None] + steps(len(times), [1100], 2.5)
    results = ChangePointDetector(period=period).test(pd.DataFrame(x, times)).values()
    assert sum(exactly(result.change_points, [1100], 10) for result in results) >= 9
    assert all({48, 336} <= set(result.periods) for result in results)


def test_a_season_keeps_its_phase_across_dropped_values():
    x = pd.Series(
        noise(480, 0.5) + 5 * np.cos(np.arange(480) * np.pi / 6) + steps(480, [300], 2)[:, 0]
    )
    x[100:106] = np.nan
    assert exactly(found(x, period=12, missing="drop"), [300], 3)


def test_an_outage_is_no_weekly_season():
    times = pd.date_range("2024-01-01", periods=2 * 336, freq="30min")
    x = pd.Series(noise(672, 0.5) + steps(672, [100, 130], [-30, 30])[:, 0], times)
    result = ChangePointDetector(period=["day", "week"]).test(x)
    assert result.change_points == (100, 130)
    assert result.segments()["mean"].tolist() == pytest.approx([0, -30, 0], abs=1)


def test_regular_changes_get_a_note_whose_remedy_works():
    x = noise(1000, 0.5) + 4 * (np.arange(1000) // 50 % 2)
    result = ChangePointDetector().test(x)
    assert (result.n_changes, kinds(result)) == (19, ["Season"])
    assert found(x, **result.notes[0].remedy.options) == ()


def test_a_season_that_is_turned_off_gets_a_note_whose_remedy_works():
    x = noise(500) + 3 * np.sin(T[:, 0] * np.pi / 6)
    (note,) = ChangePointDetector(period=None).test(x).notes
    again = ChangePointDetector(**note.remedy.options).test(x)
    assert (note.kind, again.periods, again.notes) == ("Season", (12,), ())


def test_min_shift_leaves_out_small_changes():
    x = 6.05 + noise(900, 0.5) / 500 + steps(900, [300, 600], [-0.02, 1])[:, 0]
    assert (found(x), found(x, min_shift=0.1)) == ((300, 600), (600,))
    result = ChangePointDetector(min_shift=2).test(x)
    assert (result.reject, result.change_points) == (False, ())
    assert "2 changes smaller than min_shift" in " ".join(str(result.summary()).split())


def test_max_changes_keeps_the_largest_and_says_so():
    x = noise(900, 0.5) + steps(900, [200, 450, 700], [3, 20, -4])[:, 0]
    result = ChangePointDetector(max_changes=1).test(x)
    assert result.change_points == (450,)
    assert len(found(x, **result.notes[0].remedy.options)) == 3


@pytest.mark.parametrize("size", [40, 0.08])
def test_an_excursion_shorter_than_min_size_is_passed_over(size):
    x = noise(500, 0.5) + steps(500, [100, 120, 300], [9, -9, 9])[:, 0]
    assert (found(x), found(x, min_size=size)) == ((100, 120, 300), (300,))


@pytest.mark.parametrize("shape", [[0] * 63 + [1] * 37, [5] * 200 + [9] * 20 + [5] * 200])
def test_steps_with_no_noise(shape):
    assert found(shape) == tuple(np.flatnonzero(np.diff(shape)) + 1)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: 1.0 * (x > 0),
        lambda x: np.floor(np.exp(x) / 2),
        lambda x: np.tanh(5 * x),
        lambda x: x + 100 * (x > 1.6),
        lambda x: np.where(T % 41 == 7, -9999, x),
    ],
)
def test_binary_series_counts_and_outliers_give_no_run_of_changes(spoil):
    counts = ChangePointDetector().fit(spoil(noise(500, 0.8, 200))).n_changes_
    assert (counts > 0).mean() < 0.1
    assert (counts > 2).mean() <= 0.01


def test_a_stuck_sensor_gets_a_note():
    x = noise(500)
    x[100:200] = 0
    assert "constant for 100 values from 100" in ChangePointDetector().test(x).notes[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"min_size": 60}, "min_size=60"),
        ({"min_size": 0.7}, "min_size must be"),
        ({"min_shift": -1}, "min_shift must be"),
        ({"max_changes": 0}, "max_changes must be"),
        ({"period": 80}, "period=80 is 80 rows long"),
        ({"period": "week"}, 'period="week" needs dates'),
        ({"period": "month"}, "period must be"),
        ({"period": [12, 1]}, "period must be"),
        ({"target": "shape"}, "target must be"),
        ({"alpha": 1e-9}, "alpha must be at least"),
    ],
)
def test_settings_that_cannot_be_met_are_refused_by_name(settings, message, nile):
    with pytest.raises(lrd.LRDStatsError, match=message):
        ChangePointDetector(**settings).test(nile)


def test_the_process_peaks_at_each_change():
    result = ChangePointDetector().test(noise(600, 0.5) + steps(600, [200, 400], [3, -3])[:, 0])
    peaks = [result.process.loc[:299].idxmax(), result.process.loc[300:].idxmax()]
    assert exactly(peaks, result.change_points, 2)
    assert result.plot("process").get_ylabel() == "Log likelihood ratio"


def test_the_nile(nile):
    result = ChangePointDetector().test(nile)
    assert (result.change_labels, result.notes) == ((1899,), ())
    assert "fractional noise, H = 0.6" in str(result.summary())


def real_changes(path):
    return np.array([-999, *found(lrd.io.read_table(path).iloc[:, -1])])


def test_the_well_log(shared):
    marks = [1074, 1530, 1686, 1872, 2058, 2412, 2472, 2532, 2592]
    near = np.abs(real_changes(shared("series/well_log.csv"))[1:, None] - marks) <= 15
    assert near.any(axis=0).sum() >= 7
    assert (~near.any(axis=1)).sum() <= 4


@pytest.mark.parametrize(
    ("name", "marks"), [("825cc2", [1768, 1897]), ("ac20cd", [421, 592, 3575])]
)
def test_server_outages(name, marks, shared):
    changes = real_changes(shared(f"series/ec2_cpu_utilization_{name}.csv"))
    assert np.abs(changes[:, None] - marks).min(axis=0).max() <= 2


def test_real_series_with_no_documented_step(shared):
    names = "nbs_weights", "eagle_fir", "methuselah", "campito", "central_england"
    assert sum(len(real_changes(shared(f"series/{name}.csv"))) > 1 for name in names) <= 1


def test_changes_that_are_left_out_do_not_blur_the_date_of_another():
    x = noise(2000, 0.5) + steps(2000, [300, 600, 1000, 1300, 1600], [4, -4, 30, -4, 4])[:, 0]
    whole, large = (ChangePointDetector(min_shift=size).test(x).changes() for size in (0, 10))
    assert large.change_point.tolist() == [1000]
    columns = ["point_low", "point_high"]
    assert large[columns].values.tolist() == whole[columns].values[[2]].tolist()


def test_weak_memory_in_a_long_series_is_not_taken_for_strong():
    """With the critical value of H = 0.7 it would find about two thirds of these shifts."""
    rates = lrd.simulate.power_table(
        ChangePointDetector(), nobs=6000, hurst=0.55, shift=[0, 0.2], replications=400
    ).rejection_rate
    assert rates[0] < 0.08
    assert rates[1] > 0.82
