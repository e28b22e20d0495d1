"""The monitor: its level and delay, its state, and what it refuses."""

import copy
import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import lrdstats as lrd
from lrdstats import ChangeMonitor
from tests.estimators import noise

HOURS = pd.date_range("2024-01-01", periods=1000, freq="h", name="time")
SEASON = 5 * np.sin(np.arange(1000) * np.pi / 12)
LOAD = pd.Series(noise(1000, 0.6) + SEASON + 3 * (np.arange(1000) >= 800), HOURS, name="load")


def test_false_alarms_and_delay():
    x = noise(600, 0.7, 120)
    monitor = ChangeMonitor().fit(x[:300])
    quiet = copy.copy(monitor).update(x[300:]).to_frame()
    moved = monitor.update(x[300:] + 2 * (np.arange(300)[:, None] >= 50)).to_frame()
    assert quiet.alarm.mean() <= 0.1
    assert 0 < np.median(moved.alarm_point.fillna(600)) - 350 <= 20


def test_one_at_a_time_all_at_once_and_from_a_pickle_agree():
    at_once = ChangeMonitor().fit(LOAD[:500]).update(LOAD[500:])
    monitor = ChangeMonitor().fit(LOAD[:500])
    for i in range(500, 1000):
        monitor = pickle.loads(pickle.dumps(monitor)) if i in (600, 803) else monitor
        result = monitor.update(LOAD[i : i + 1])
    assert result.to_dict() == at_once.to_dict()
    assert 800 < result.alarm_point < 815
    assert (result.alarm_label, monitor.alarm_) == (HOURS[result.alarm_point], True)
    assert abs(result.change_point - 800) <= 3
    assert result.shift == pytest.approx(3, abs=1)


def test_bare_numbers_follow_one_step_apart():
    monitor = ChangeMonitor().fit(LOAD[:500])
    expected = copy.copy(monitor).update(LOAD[500:850]).alarm_point
    for value in LOAD[500:850]:
        result = monitor.update(value)
    assert result.alarm_point == result.alarm_label == expected


def test_an_earlier_result_stays_as_it_was():
    monitor = ChangeMonitor().fit(LOAD[:500])
    early = monitor.update(LOAD[500:600])
    text = str(early.summary())
    monitor.update(LOAD[600:])
    assert (early.alarm, early.seen, str(early.summary())) == (False, 100, text)


def test_the_season_keeps_its_phase_across_a_gap_and_missing_values():
    monitor = ChangeMonitor(missing="drop").fit(LOAD[:500])
    later = LOAD[512:790].copy()
    later.iloc[40:52] = np.nan
    assert not monitor.update(later).alarm
    result = monitor.update(LOAD[790:])
    assert HOURS[800] < result.alarm_label < HOURS[815]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (np.nan, "missing value"),
        ([1.0, np.inf], "infinite"),
        ("high", "text"),
        (None, "got None"),
        (LOAD[509:512], "after 2024-01-22 05:00:00"),
        (LOAD[505:506], "late or repeated"),
        (LOAD[[HOURS[512], HOURS[511]]], "out of order"),
        (LOAD[510:512].tz_localize("UTC"), "not times like"),
        (pd.Series([1.0], ["next"]), "not times like"),
        (np.ones((3, 2)), "one series"),
    ],
)
def test_a_bad_update_is_refused_and_changes_nothing(bad, message):
    monitor = ChangeMonitor(horizon=500, period=24).fit(LOAD[400:500])
    before = monitor.update(LOAD[500:510])
    twin = copy.deepcopy(monitor)
    with pytest.raises(lrd.LRDStatsError, match=message):
        monitor.update(bad)
    assert monitor.result_ is before
    assert monitor.update(LOAD[510:]).to_dict() == twin.update(LOAD[510:]).to_dict()


def test_many_columns():
    frame = pd.DataFrame({"load": LOAD, "calm": noise(1000, 0.5, seed=1), "dead": 0.0}, HOURS)
    monitor = ChangeMonitor(errors="record").fit(frame[:500])
    monitor.update(frame.iloc[500])
    monitor.update(frame.iloc[501].tolist())
    with pytest.raises(lrd.LRDStatsError, match="columns of the history"):
        monitor.update(frame[502:503][["load"]])
    panel = monitor.update(frame[502:][["calm", "load"]])
    alone = ChangeMonitor().fit(LOAD[:500]).update(LOAD[500:])
    assert (panel["load"].alarm_point, panel["load"].seen) == (alone.alarm_point, 500)
    assert monitor.alarm_.tolist() == [True, False, None]
    assert "Alarm" in str(panel.summary())


def test_min_shift():
    x = 50 + noise(900, 0.5) + np.repeat([0, 2, 9], 300)
    assert 300 < ChangeMonitor().fit(x[:300]).update(x[300:]).alarm_point < 320
    assert 600 < ChangeMonitor(min_shift=4).fit(x[:300]).update(x[300:]).alarm_point < 620


def test_a_huge_jump_is_seen_at_any_memory_and_an_outlier_is_not():
    x = noise(1000, 0.97)
    monitor = ChangeMonitor().fit(x[:500])
    assert not monitor.update([x[500], -9999, *x[502:600]]).alarm
    assert monitor.update(x[600:] + 40).alarm_point <= 607


def test_it_says_once_that_the_horizon_has_run_out():
    monitor = ChangeMonitor(horizon=50).fit(noise(300, 0.5))
    with pytest.warns(lrd.LRDStatsWarning, match="Horizon: the horizon of 50"):
        monitor.update(noise(50, 0.5, seed=1))
    with warnings.catch_warnings(action="error"):
        assert [note.kind for note in monitor.update(0.0).notes] == ["Horizon"]


def test_a_history_with_a_change_gets_a_note_whose_remedy_works():
    (note,) = ChangeMonitor().test(LOAD[200:]).notes
    start = note.remedy.removeprefix("Fit on the data from ").removesuffix(" on.")
    assert abs(pd.Timestamp(start) - HOURS[800]) < pd.Timedelta("3h")
    assert "Changes" not in [note.kind for note in ChangeMonitor().test(LOAD[start:]).notes]


def test_summary_and_plot():
    result = ChangeMonitor().fit(LOAD[:500]).update(LOAD[500:900])
    assert "the level rose by about" in " ".join(str(result.summary()).split())
    ax = result.plot()
    assert ax.get_title() == f"Alarm at {result.alarm_label}"
    assert [text.get_text() for text in ax.get_legend().texts] == [
        "End of history",
        "Change",
        "Alarm",
    ]


def test_the_server(shared):
    cpu = lrd.io.read_table(shared("series/ec2_cpu_utilization_ac20cd.csv"))["value"]
    result = ChangeMonitor(min_shift=5).fit(cpu[700:2716]).update(cpu[2716:])
    assert 3575 <= result.alarm_point + 700 <= 3587


def test_taking_new_values_for_a_history_is_not_silent():
    x = lrd.simulate.fgn(600, 0.7, random_state=0)
    monitor = lrd.ChangeMonitor().fit(x[:300])
    with pytest.warns(lrd.LRDStatsWarning, match=r"call update\(X\)"):
        assert monitor.test(x[300:]).seen == 0


def test_the_error_of_a_fitted_season_is_allowed_for():
    """Four cycles of history, whose length is found from the values."""
    phases = np.arange(800)[:, None] / 100.3 + np.linspace(0, 1, 60)
    x = noise(800, 0.7, 60) + 3 * np.sin(2 * np.pi * phases)
    panel = ChangeMonitor().fit(x[:400]).update(x[400:])
    assert np.mean([bool(result.periods) for result in panel.values()]) > 0.9
    assert panel.to_frame().alarm.mean() <= 0.1


def test_threads_lose_no_value():
    monitor = ChangeMonitor(horizon=5000).fit(noise(300, 0.5))

    def send(values):
        for i, value in enumerate(values):
            monitor.update(value)
            if i % 50 == 0:
                pickle.dumps(monitor)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(send, noise(500, 0.5, 4, seed=1).T))
    assert monitor.seen_ == 2000


@pytest.mark.parametrize(("min_size", "delay"), [(None, 3), (1, 1), (2, 2), (5, 5), (40, 40)])
@pytest.mark.parametrize("shift", [20, -20, 1e6])
def test_an_obvious_shift_takes_min_size_values_and_no_fewer(shift, min_size, delay):
    x = 6 + noise(600, 0.8)
    monitor = ChangeMonitor(min_size=min_size).fit(x[:400])
    burst, lasting = x[400:].copy(), x[400:].copy()
    burst[50 : 50 + delay - 1] += shift
    lasting[50:] += shift
    assert not copy.copy(monitor).update(burst).alarm
    result = monitor.update(lasting)
    assert (result.change_point, result.alarm_point) == (450, 450 + delay - 1)
    assert result.shift == pytest.approx(shift, abs=3)


@pytest.mark.parametrize(("min_size", "length"), [(None, 4), (1, 1)])
def test_spikes_like_those_of_the_history_pass(min_size, length):
    x = noise(4000, 0.5)
    for start in 700, 2500, 3300:
        x[start : start + length] += 100
    assert not ChangeMonitor(min_size=min_size).fit(x[:2000]).update(x[2000:]).alarm


def test_an_alarm_reports_the_change_that_raised_it():
    x = noise(2500, 0.5) - 0.25 * (np.arange(2500) >= 1000) - 4 * (np.arange(2500) >= 2300)
    result = ChangeMonitor(horizon=2000, min_shift=0.2).fit(x[:1000]).update(x[1000:])
    assert (result.change_point, result.shift) == (2300, pytest.approx(-4.25, abs=1))


def test_a_shift_that_comes_with_much_louder_noise():
    x = noise(1400, 0.6)
    x[1100:] = 5 + 8 * x[1100:]
    assert 1100 < ChangeMonitor(min_size=20).fit(x[:1000]).update(x[1000:]).alarm_point < 1250


@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
def test_one_direction(alternative, sign):
    x = noise(700, 0.6) + sign * np.repeat([0, -30, 0, 4], [450, 50, 100, 100])
    result = ChangeMonitor(alternative=alternative).fit(x[:400]).update(x[400:])
    assert (result.change_point, result.shift) == (600, pytest.approx(4 * sign, abs=1.5))


def test_a_tripled_spread_is_found_and_a_shift_in_level_is_not():
    x, late = noise(700, 0.7, 40), np.arange(200)[:, None] >= 100
    monitor = ChangeMonitor(target="spread").fit(x[:500])
    assert copy.copy(monitor).update(x[500:] + 30 * late).to_frame().alarm.mean() <= 0.1
    found = monitor.update(x[500:] * (1 + 2 * late)).to_frame()
    assert found.alarm_point.between(600, 649).mean() >= 0.9
    # The mean move of this noise is 2 sqrt((1 - rho) / pi), for rho = 2^0.4 - 1.
    assert found["shift"].median() == pytest.approx(2 * np.sqrt(2 - 2**0.4), rel=0.4)


def test_a_spread_that_follows_the_day_is_no_change():
    x = pd.Series(noise(1000, 0.5) * (1.2 + np.sin(np.arange(1000) * np.pi / 12)), HOURS)
    x[850:] *= 4
    result = ChangeMonitor(target="spread").fit(x[:600]).update(x[600:])
    assert 850 < result.alarm_point < 900
    assert "the spread rose" in " ".join(str(result.summary()).split())


LONG = pd.Series(
    noise(6000, 0.6, seed=2) + np.resize(SEASON[:24], 6000),
    pd.date_range("2024-01-01", periods=6000, freq="h", name="time"),
    name="load",
) + np.repeat([0, 10, 0, -6, 30, -6], [1000, 100, 900, 2500, 300, 1200])


def test_a_restart_lists_alarms_and_returns():
    monitor = ChangeMonitor(restart=True, min_shift=1).fit(LONG[:500])
    with warnings.catch_warnings(action="error"):  # Each horizon is followed by another.
        result = monitor.update(LONG[500:])
    events = result.events()
    assert events.kind.tolist() == ["alarm", "return", "alarm", "alarm", "return"]
    assert events.change_label.tolist() == LONG.index[[1000, 1100, 2000, 4500, 4800]].tolist()
    assert events.alarm_label.tolist() == LONG.index[events.alarm_point].tolist()
    assert events["shift"].tolist() == pytest.approx([10, -10, -6, 36, -36], abs=1.5)
    assert events.level.tolist() == pytest.approx([10, 0, -6, 30, -6], abs=1.5)
    assert (result.change_point, result.new_alarm) == (4500, True)
    assert not monitor.update(-6.0).new_alarm
    assert "Alarms so far: 3." in " ".join(str(result.summary()).split())
    assert result.plot().get_title() == f"Latest alarm at {result.alarm_label}"


@pytest.mark.parametrize("target", ["level", "spread"])
def test_a_restart_does_not_depend_on_the_updates(target):
    x = LONG * np.where((np.arange(6000) > 3000) & (np.arange(6000) < 3700), 4, 1)
    monitor = ChangeMonitor(restart=True, horizon=3000, target=target).fit(x[:500])
    at_once = copy.copy(monitor).update(x[500:])
    cuts = np.unique([500, *np.random.default_rng(0).integers(500, 6000, 150), 6000])
    for i, (start, stop) in enumerate(pairwise(cuts)):
        monitor = pickle.loads(pickle.dumps(monitor)) if i % 20 == 0 else monitor
        result = monitor.update(x[start:stop])
    assert len(result.events()) >= 2
    pd.testing.assert_frame_equal(result.events(), at_once.events())
    assert str(result.summary()) == str(at_once.summary())


@pytest.mark.parametrize("length", [3, 40, 1500])
def test_an_outage_has_no_season_and_no_noise(length):
    x = 50 + noise(2500, 0.6) + np.resize(SEASON[:24], 2500)
    x[700 : 700 + length] = 0
    events = ChangeMonitor(restart=True, min_shift=1).fit(x[:500]).update(x[500:]).events()
    assert events[["kind", "change_point"]].values.tolist() == [
        ["alarm", 700],
        ["return", 700 + length],
    ]


def test_values_that_swing_past_an_old_level_are_no_return():
    x = noise(1400, 0.5) * np.repeat([1, 8, 1], [600, 700, 100])
    x += np.repeat([0, 100, -12], [600, 700, 100])
    x[1301:1400:3] += 40
    events = ChangeMonitor(restart=True).fit(x[:500]).update(x[500:]).events()
    assert events[["kind", "change_point"]].values.tolist() == [["alarm", 600], ["alarm", 1300]]


def test_one_direction_still_sees_the_return():
    x = noise(1000, 0.5) + np.repeat([0, 30, 18, 0], [500, 100, 100, 300])
    events = (
        ChangeMonitor(restart=True, alternative="greater").fit(x[:400]).update(x[400:]).events()
    )
    assert events[["kind", "change_point"]].values.tolist() == [["alarm", 500], ["return", 700]]


def test_the_events_of_a_table():
    frame = pd.DataFrame({"a": LONG, "b": LONG.shift(-50, fill_value=0)})[:1500]
    monitor = ChangeMonitor(restart=True, min_shift=1).fit(frame[:500])
    assert monitor.test().events().empty
    events = monitor.update(frame[500:]).events()
    assert events[["series", "change_point"]].values.tolist() == [
        *(["b", 950], ["a", 1000], ["b", 1050], ["a", 1100])
    ]


def test_the_state_is_bounded_and_the_plot_keeps_the_extremes():
    x = pd.Series(noise(50_500, 0.5), pd.date_range("2020", periods=50_500, freq="min"))
    x.iloc[[7_777, 30_001]] = 40, -50
    monitor = ChangeMonitor(horizon=50_000, min_shift=3).fit(x[:500])
    monitor.update(x[500:5_500])
    early = len(pickle.dumps(monitor))
    result = monitor.update(x[5_500:])
    assert len(pickle.dumps(monitor)) < 1.6 * early
    times, values = result.plot().lines[0].get_data()
    assert (values.min(), values.max(), times[-1]) == (-50, 40, x.index[-1])
    assert abs(times[values.argmin()] - x.index[30_001]) < pd.Timedelta("64min")


def test_a_slow_alarm_is_dated_from_the_thinned_past():
    x = noise(14_000, 0.5) + 0.12 * (np.arange(14_000) >= 9000)
    result = ChangeMonitor(min_shift=1e-9).fit(x[:7000]).update(x[7000:])
    assert result.alarm_point - result.change_point > 256
    assert abs(result.change_point - 9000) < 700


@pytest.mark.parametrize(
    ("changes", "advice"), [([500], "from {} on"), ([300, 754], "from {} to {}")]
)
def test_the_advice_on_a_changing_history_leaves_enough_values(changes, advice):
    x = pd.Series(noise(800, 0.5) + 6 * np.searchsorted(changes, np.arange(800), "right"))
    (note,) = ChangeMonitor().test(x).notes
    first, *last = map(int, re.search(advice.format(*[r"(\d+)"] * 2), note.remedy).groups())
    stop = last[0] + 1 if last else 800
    monitor = ChangeMonitor(**note.remedy.options).fit(x[first:stop])
    result = monitor.update(x[stop:])
    assert result.notes == ()
    assert result.events().change_point.tolist() == [k - first for k in changes if k >= stop]


def test_without_a_steady_stretch_the_advice_is_to_wait():
    (note,) = ChangeMonitor().test(noise(230, 0.5) + 6 * (np.arange(230) >= 184)).notes
    assert note.remedy.endswith("Fit again when 200 values follow 184.")


@pytest.mark.parametrize(
    "setting",
    [
        *({"target": "trend"}, {"alternative": "up"}, {"restart": "yes"}),
        *({"min_size": 0}, {"min_size": 0.5}, {"min_size": 200}),
    ],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(lrd.LRDStatsError) as caught:
        ChangeMonitor(**setting).fit(noise(200))
    assert caught.value.parameter in setting


@pytest.mark.parametrize("target", ["level", "spread"])
@pytest.mark.parametrize("scale", [1e-290, 1e300])
def test_the_unit_does_not_matter(scale, target):
    x = (noise(900, 0.6) + np.repeat([0, 9, 0], 300)) * np.repeat([1, 4, 1], 300)
    monitor = ChangeMonitor(restart=True, target=target)
    plain, scaled = (monitor.fit(y[:250]).update(y[250:]).events() for y in (x, x * scale))
    assert scaled.alarm_point.tolist() == plain.alarm_point.tolist() != []
    assert (scaled["shift"] / scale).tolist() == pytest.approx(plain["shift"].tolist())


def test_both_events_of_a_misconfigured_group(shared):
    cpu = lrd.io.read_table(shared("series/cpu_utilization_asg_misconfiguration.csv"))["value"]
    events = ChangeMonitor(min_shift=5, restart=True).fit(cpu[:2000]).update(cpu[2000:]).events()
    assert events.change_label.dt.strftime("%m-%d").tolist() == ["07-12", "07-14"]
    assert events["shift"].tolist() == pytest.approx([22, -40], abs=6)


def test_a_fall_to_nothing_takes_under_an_hour(shared):
    cpu = lrd.io.read_table(shared("series/grok_asg_anomaly.csv"))["value"]
    result = ChangeMonitor(min_shift=5).fit(cpu[:1000]).update(cpu[1000:])
    assert result.change_label == cpu.index[(cpu[1000:] < 5).argmax() + 1000]
    assert result.alarm_label - result.change_label < pd.Timedelta("1h")
