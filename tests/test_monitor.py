"""The monitor: its level and delay, its state, and what it refuses."""

import copy
import pickle
import warnings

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
