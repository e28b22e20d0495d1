"""A monitor that was stored in the middle of a watch goes on from there."""

import json
import pickle
import shutil

import pytest

import lrdstats as lrd
from lrdstats._cli import main
from tests.stored_monitors import CASES, FLAGS, FOLDER, HISTORY, HOURS, STATE, TABLE, write_log

CPU_EVENTS = [["alarm", 200], ["return", 250], ["alarm", 300], ["return", 360]]


def opened(name):
    return pickle.loads((FOLDER / f"{name}.pkl").read_bytes())


def changes(result):
    return result.events()[["kind", "change_point"]].values.tolist()


@pytest.mark.parametrize(
    ("name", "alarms", "points"),
    [
        ("first_release_quiet", [False], [200]),
        ("first_release_alarmed", [True], [200]),
        ("first_release_array", [False], [400]),
        ("first_release_table", [True, False], [200, 400]),
    ],
)
def test_a_monitor_of_the_first_release(name, alarms, points):
    data, _, stop = CASES[name]
    monitor = opened(name)
    before = monitor.test().to_frame().dropna(subset="seen")
    assert (before.alarm.tolist(), set(before.seen)) == (alarms, {stop - HISTORY})
    state = pickle.loads(pickle.dumps(monitor)).update(data[stop:])
    assert state.events().change_point.tolist() == points
    assert (state.events().alarm_point - points).between(0, 8).all()
    assert state.events()["shift"].tolist() == pytest.approx([30] * len(points), abs=2)
    assert "Alarm" in str(state.summary())


def test_it_keeps_its_times_and_its_plot():
    monitor = opened("first_release_alarmed")
    assert monitor.change_label_ == HOURS[200]
    assert monitor.test().plot().lines[0].get_ydata().tolist() == TABLE.cpu[:230].tolist()
    with pytest.raises(lrd.LRDStatsError, match="late or repeated"):
        monitor.update(TABLE.cpu[229:231])


def test_a_restart_remembers_its_events_and_the_level_that_it_left():
    monitor = opened("restart")
    assert changes(monitor.test()) == CPU_EVENTS[:3]
    result = monitor.update(TABLE.cpu[330:])
    assert changes(result) == CPU_EVENTS
    assert result.events().change_label.tolist() == HOURS[[200, 250, 300, 360]].tolist()
    panel = opened("restart_table").update(TABLE[330:])
    assert (changes(panel["cpu"]), changes(panel["disk"])) == (CPU_EVENTS, [["alarm", 400]])


def test_a_state_of_the_command(tmp_path, capsys):
    log, state = tmp_path / "log.csv", shutil.copy(STATE, tmp_path)
    outcomes = []
    for rows in 330, 390, 480:
        write_log(log, rows)
        status = main([str(log), *FLAGS, "--state", str(state), "--format", "json"])
        out, err = capsys.readouterr()
        events = [line.split()[2:4] for line in err.splitlines() if "event:" in line]
        outcomes.append((status, json.loads(out)[0]["seen"], events))
    assert outcomes == [
        (0, 210, []),
        (0, 270, [["'cpu':", "Return"]]),
        (1, 360, [["'disk':", "Alarm"]]),
    ]
