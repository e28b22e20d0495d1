"""``--method monitor``: runs from cron, and the file that they share."""

import json
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lrdstats as lrd
from lrdstats._cli import main
from lrdstats._cli.console import Console
from lrdstats._cli.monitor import watch
from lrdstats._cli.options import parse
from lrdstats._cli.state_codec import Decoder, Encoder
from tests.estimators import noise
from tests.test_monitor_rows import TIMES

TABLE = pd.DataFrame(
    np.round(50 + noise(700, 0.6, 2), 3),
    pd.date_range("2024-01-01", periods=700, freq="h", name="time"),
    ["cpu", "disk"],
)
TABLE.iloc[500:600, 0] += 25
STATE, LOG = Path("state.json"), Path("log.csv")
COMMAND = f"{LOG} --method monitor --state {STATE} --format json"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Writes a table, if given, and runs the command: its status, its records, and its messages."""
    monkeypatch.chdir(tmp_path)

    def call(table=None, flags=""):
        if table is not None:
            table.to_csv(LOG, index=table.index.name is not None)
        status = main(f"{COMMAND} {flags}".split())
        out, err = capsys.readouterr()
        return status, json.loads(out) if out else None, err

    return call


def test_only_a_new_alarm_exits_with_1(run):
    outcomes = [run(TABLE[:stop], "--restart --min-shift 2") for stop in (300, 450, 450, 520, 700)]
    assert [status for status, _, _ in outcomes] == [0, 0, 0, 1, 0]
    assert [records[0]["seen"] for _, records, _ in outcomes] == [0, 150, 150, 220, 400]
    assert [err[:34] for _, _, err in outcomes] == [
        *("", "", "", "lrdstats: event: 'cpu': Alarm at 2", "lrdstats: event: 'cpu': Return at ")
    ]
    monitor = lrd.ChangeMonitor(restart=True, min_shift=2).fit(TABLE[:300])
    wanted = monitor.update(TABLE[300:])["cpu"].to_dict()
    assert all(outcomes[-1][1][0][key] == wanted[key] for key in ("alarm_label", "change_label"))
    assert json.loads(STATE.read_text())["version"] == 1


def test_without_a_restart_later_runs_say_that_the_watch_is_over(run):
    run(TABLE[:300])
    (first, _, before), (second, _, after) = run(TABLE[:520]), run(TABLE[:530])
    assert (first, second, "No longer watched" in before) == (1, 0, False)
    assert "No longer watched, after an earlier alarm: 'cpu'." in after


def test_a_rotated_file_and_an_older_one(run):
    run(TABLE[:300])
    assert run(TABLE[290:320])[1][0]["seen"] == 20
    assert run(TABLE[320:321])[1][0]["seen"] == 21
    status, records, err = run(TABLE[:100])
    assert (status, records[0]["seen"]) == (0, 21)
    assert "None of its rows was taken" in err


def test_a_file_without_times_may_only_grow(run):
    table = TABLE.reset_index(drop=True)
    run(table[:300])
    assert run(table[:400])[1][0]["seen"] == 100
    status, _, err = run(table[100:600])
    assert (status, "no longer begins with the 400 rows" in err) == (2, True)
    status, records, err = run(table)
    assert (status, records[0]["change_label"], "warning: 'cpu': Time" in err) == (1, 500, False)


def test_a_line_that_is_still_being_written_waits(run):
    run(TABLE[:300], "--min-size 1")
    text = TABLE[:302].to_csv()
    LOG.write_text(text[: text.rindex(",") + 2])  # The last value is 5 so far, and not 50.
    status, records, _ = run()
    assert (status, records[1]["seen"]) == (0, 1)
    assert run(TABLE[:302])[1][1]["seen"] == 2


def test_a_bad_or_lost_column_stops_no_other(run):
    run(TABLE[:300], "--log")
    status, records, err = run(TABLE[300:400].assign(disk=0))
    assert (status, [record["seen"] for record in records]) == (0, [100, 0])
    assert "'disk' has no logarithm" in err
    status, records, err = run(TABLE[400:520].rename(columns={"disk": "net"}))
    assert (status, records[0]["shift"]) == (1, pytest.approx(np.log(1.5), abs=0.05))
    assert ("no values of 'disk'" in err, "'net'" in err) == (True, True)
    assert run(TABLE.rename(columns=str.upper))[0] == 2


def test_differences_go_on_across_runs(run):
    totals = TABLE.cumsum()
    run(totals[:300], "--difference")
    status, records, _ = run(totals[:520])
    assert (status, records[0]["seen"], round(records[0]["shift"] / 5)) == (1, 220, 5)


def test_means_by_day_wait_for_the_day_to_end(run):
    hours = pd.date_range("2024-01-01", periods=2400, freq="h", name="time")
    table = pd.DataFrame({"cpu": 50 + noise(2400, 0.5) + 9 * (np.arange(2400) >= 1920)}, hours)
    assert run(table[:1460], "--every day")[1][0]["nobs"] == 60
    assert [run(table[:stop])[1][0]["seen"] for stop in (1464, 1465)] == [0, 1]
    _, records, err = run(table[1464:1465])
    assert (records[0]["seen"], "no finished day" in err) == (1, True)
    assert "--every is not as on the first run" in run(table, "--every month")[2]
    status, records, _ = run(table[1464:])
    assert (status, records[0]["change_label"]) == (1, "2024-03-21T00:00:00")


def test_a_time_of_a_long_table_waits_for_all_its_lines(run):
    lines = TABLE.rename_axis(columns="host").stack().to_frame("value")
    for stop, seen in (600, [0, 0]), (611, [5, 5]), (612, [6, 6]):
        lines[:stop].to_csv(LOG)
        assert [record["seen"] for record in run(flags="--group host")[1]] == seen


def test_advice_names_the_flags(run):
    run(TABLE[:300], "--horizon 20")
    assert "a longer --horizon or --restart." in run(TABLE[:330])[2]


def test_history_needs_no_state(run, capsys):
    TABLE.to_csv(LOG)
    assert main(f"{LOG} --method monitor --history 300 --column cpu --plot a.png".split()) == 1
    assert "Alarm at 2024-01-21 22:00:00" in capsys.readouterr().out
    assert sorted(os.listdir()) == ["a.png", "log.csv"]
    assert main(f"{LOG} --method monitor".split()) == 2
    assert run(flags="--history 701")[0] == run(TABLE[:20])[0] == 2
    assert not STATE.exists()


def test_a_setting_cannot_change(run):
    run(TABLE[:300], "--min-shift 2")
    assert run(TABLE[:310], "--min-shift 2")[0] == run(TABLE[:320])[0] == 0
    for flags in "--min-shift 3", "--restart", "--log":
        status, _, err = run(TABLE[:330], flags)
        assert (status, f"{flags.split()[0]} is not as on the first run" in err) == (2, True)


def test_a_damaged_state_is_refused_and_left(run):
    run(TABLE[:300])
    good = STATE.read_bytes()
    damages = [good[: len(good) // 2], b"", b"[]", b"\xff\xfe\x00", pickle.dumps(TABLE)]
    damages += [good.replace(b'"rows":300', b'"rows":301'), good.replace(b'"version":1', b'"v":1')]
    later = good.replace(b'"version":1', b'"version":2')
    for data in *damages, later:
        STATE.write_bytes(data)
        status, _, err = run(TABLE)
        assert (status, STATE.read_bytes()) == (2, data)
        assert ("Upgrade lrdstats" if data is later else "is damaged") in err


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_run_that_dies_while_saving_loses_no_alarm(step, run, monkeypatch):
    run(TABLE[:300])
    before = STATE.read_bytes()

    def die(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(os, step, die)
        assert run(TABLE)[0] == 130
    assert STATE.read_bytes() == before
    Path(f"{STATE}.new").write_text("what a killed run left")
    assert run()[0] == 1


def test_a_crash_is_not_taken_for_an_alarm(run, monkeypatch):
    monkeypatch.setattr(lrd.ChangeMonitor, "test", lambda *_: 1 / 0)
    assert run(TABLE)[0] == 2


def test_runs_at_once_take_each_row_once(run, capsys):
    run(TABLE[:300])
    TABLE.to_csv(LOG)
    with ThreadPoolExecutor(3) as pool:
        statuses = list(pool.map(lambda _: watch(parse(COMMAND.split()), Console()), range(3)))
    capsys.readouterr()
    assert (sorted(statuses), run()[1][0]["seen"]) == ([0, 0, 1], 400)


@pytest.mark.parametrize("name", TIMES)
def test_the_state_holds_every_kind_of_label(name):
    x = pd.Series(noise(360, 0.5) + 30 * (np.arange(360) >= 80), TIMES[name])
    monitor = lrd.ChangeMonitor(restart=True).fit(x.iloc[:60])
    monitor.update(x.iloc[60:90])
    twin = Decoder()(json.loads(json.dumps(Encoder()(monitor), allow_nan=False)))
    assert str(twin.update(x.iloc[90:120]).summary()) == str(
        monitor.update(x.iloc[90:120]).summary()
    )
