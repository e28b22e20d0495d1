"""The detector where a series is more than a few steps in stationary noise."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lrdstats as lrd
from lrdstats import ChangePointDetector, ShapeSelector
from lrdstats._kernels import jit
from tests import real_noise
from tests.estimators import noise
from tests.noises import BROKEN, NOISES, crowd, has_form, matched, steps

T = np.arange(500.0)
ZIGZAG = BROKEN["a zigzag through 0, 30, 0 and 40"][0][:, 0]


def trend(**settings):
    return ChangePointDetector(target="trend", **settings)


def at_most(count, size, rate):
    return count <= stats.binom.isf(0.005, size, rate)


def words(result):
    return " ".join(str(result.summary()).split())


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


@pytest.mark.parametrize("scale", [np.log, np.asarray])
def test_floods_are_no_changes_and_an_outage_among_them_is(scale, shared):
    flow = lrd.io.read_table(shared("files/usgs_discharge.txt")).iloc[:, 0]
    assert not ChangePointDetector(missing="drop").test(scale(flow)).reject
    years, rng = scale(real_noise.water_years()), np.random.default_rng(0)
    flows = [real_noise.shuffled(years, 10, rng) for _ in range(25)]
    assert at_most(sum(ChangePointDetector().test(own).reject for own in flows), 25, 0.1)
    flows[0].iloc[1000:1060] = flows[0].min() - 2 * flows[0].std()
    assert matched(ChangePointDetector().test(flows[0]).change_points, [1000, 1060], 2) == 2


def test_the_round_trips(shared):
    shared("round_trips")
    scores = []
    for x, marks in real_noise.round_trips():
        found = ChangePointDetector().test(x).change_points
        scores.append(2 * matched(found, marks, 5) / (len(found) + len(marks)))
    assert np.mean(scores) > 0.74


def test_real_noise(shared):
    shared("noise")
    rings = np.array(real_noise.pieces("tree rings, 100 years")).T
    for test in ChangePointDetector(), trend(), lrd.TrendTest():
        assert at_most(test.fit(rings).reject_.sum(), rings.shape[1], 0.06)


@pytest.mark.parametrize("hurst", [0.5, 0.9])
@pytest.mark.parametrize("slope", [0, 0.05])
def test_a_line_is_not_bent(hurst, slope):
    rejected = trend().fit(noise(200, hurst, 300) + slope * T[:200, None]).reject_.sum()
    assert stats.binom.ppf(0.005, 300, 0.03) <= rejected
    assert at_most(rejected, 300, 0.065)


@pytest.mark.parametrize("name", ["its absolute value", "H = 0.9 squared", "random walk"])
def test_nor_is_awkward_noise(name):
    x = NOISES[name](500, 120, np.random.default_rng(0))
    assert at_most(trend().fit(x).reject_.sum(), 120, 0.1)


@pytest.mark.parametrize(
    ("name", "rate"), list(zip(BROKEN, [0.8, 0.75, 0.9, 0.55, 0.45, 0.9, 0.9], strict=True))
)
def test_steps_and_bends_are_found_and_their_intervals_cover(name, rate):
    level, jumps, bends, slopes = BROKEN[name]
    results = trend().test(noise(500, 0.7 if np.ptp(level) < 20 else 0.5, 30) + level).values()
    tables = [(result.changes(), result.segments()) for result in results]
    right = [own for own in tables if has_form(own[0], jumps, bends)]
    assert at_most(30 - len(right), 30, 1 - rate)
    changes, segments = (pd.concat(own) for own in zip(*right, strict=True))
    for table, size, truth in [
        (changes, "point", sorted([*jumps, *bends])),
        (changes[changes.kind == "step"], "jump", list(jumps.values())),
        (segments, "slope", np.divide(slopes, 500)),
    ]:
        truths = np.tile(truth, len(right))
        missed = (truths < table[f"{size}_low"]) | (truths > table[f"{size}_high"])
        assert missed.empty or at_most(missed.sum(), len(missed), 0.1)


def test_a_broken_line_with_no_noise():
    x = T / 4 - np.maximum(T - 123, 0) + 30 * (T >= 301) + np.maximum(T - 301, 0) / 2
    result = trend().test(x)
    changes = result.changes()
    assert changes[["change_point", "kind"]].values.tolist() == [[123, "bend"], [301, "step"]]
    assert changes.jump.tolist() == pytest.approx([0, 30], abs=1e-4)
    assert result.segments().slope.tolist() == pytest.approx([0.25, -0.75, -0.25], abs=1e-6)


def test_a_smooth_curve_gets_few_bends():
    assert 1 <= trend().test(np.exp(T / 100) + noise(500, 0.5) / 100).n_changes <= 4


def test_a_long_broken_line_with_a_season_and_a_gap():
    time = np.arange(50_000)
    x = np.maximum(time - 31_234, 0) / 2000 + 3 * (time >= 9876) + 2 * np.sin(time * np.pi / 12)
    x = np.where((time > 15_000) & (time < 20_000), np.nan, x + noise(50_000, 0.6))
    result = trend(missing="drop").test(x)
    assert result.change_points == (pytest.approx(9876, abs=3), pytest.approx(31_234, abs=400))
    assert result.periods == (24,)
    assert result.segments().slope.iloc[-1] == pytest.approx(1 / 2000, rel=0.05)


def test_global_temperature_bends_in_the_seventies(shared):
    result = trend(missing="drop").test(lrd.io.read_table(shared("files/gistemp.csv"))["J-D"])
    (year,) = result.change_labels
    assert 1960 <= year <= 1985
    assert 10 * result.segments().slope_per_year.iloc[-1] == pytest.approx(0.19, abs=0.02)


def test_the_jump_is_the_height_at_the_change():
    x = (T / 10 + 8 * (T >= 100) + noise(500, 0.5))[:200]
    for test in ChangePointDetector(), trend(), ShapeSelector():
        (row,) = test.test(x).changes().itertuples()
        assert row.jump_low < 8 < row.jump_high < row.jump_low + 2.5
        assert 97 <= row.point_low <= 100 <= row.point_high <= 103
        assert row.shift == pytest.approx(18, abs=0.5)
    assert "Jump" in words(ChangePointDetector().test(x))
    assert "follows a trend, and rises by 8." in words(ShapeSelector().test(x))


def test_a_crash_on_a_drifting_level():
    x = NOISES["random walk"](500, 20, np.random.default_rng(0)) + steps(500, [250], -30)
    table = pd.concat([result.changes() for result in ChangePointDetector().test(x).values()])
    crashes = table[table.change_point == 250]
    assert len(crashes) >= 18
    assert crashes.jump.mean() == pytest.approx(-30, abs=2)
    assert (crashes.jump_high - crashes.jump_low).median() < 15


def test_the_selector_gives_the_detectors_tables():
    x = ZIGZAG + noise(500, 0.5)
    shape, result = ShapeSelector().test(x), trend().test(x)
    assert shape.shape == "bent trend"
    pd.testing.assert_frame_equal(shape.changes(), result.changes())
    pd.testing.assert_frame_equal(shape.segments(), result.segments())


def test_the_note_on_a_drift_names_the_target_that_fits_it():
    x = ZIGZAG + noise(500, 0.5)
    (note,) = ChangePointDetector().test(x).notes
    again = ChangePointDetector(**note.remedy.options).test(x)
    assert (again.n_changes, again.notes) == (2, ())


def test_the_limits_on_changes_hold_for_a_trend():
    x = T / 50 + steps(500, [150, 350], [3, 20])[:, 0] + noise(500, 0.5) / 3
    for settings in {"min_shift": 10}, {"max_changes": 1}:
        assert trend(**settings).test(x).change_points == (350,)
    assert not trend(min_shift=30).test(x).reject


def test_the_plot_marks_steps_and_bends():
    result = trend().test(np.maximum(T - 350, 0) / 10 + 8 * (T >= 100) + noise(500, 0.5))
    step, bend = result.change_points
    assert legend(result.plot())[:3] == [f"Step: {step}", f"Bend: {bend}", "Fitted level"]
    assert result.process.loc[:200].idxmax() == step


def test_a_crowd_of_changes():
    points = crowd(20_000, np.random.default_rng(0))
    x = noise(20_000, 0.6) + steps(20_000, points, 3 * (-1) ** np.arange(len(points)))[:, 0]
    for test in ChangePointDetector(), trend():
        found = test.test(x).change_points
        assert matched(found, points, 5) >= 0.9 * max(len(points), len(found))


def test_a_long_square_season_is_no_crowd():
    result = ChangePointDetector().test(noise(30_000) + 4 * (np.arange(30_000) % 288 < 100))
    assert (result.periods, result.n_changes) == ((288,), 0)


@pytest.mark.parametrize("lengths", [10, 100, np.random.default_rng(0).integers(8, 60, 195)])
def test_a_staircase_with_no_noise(lengths):
    x = np.repeat(np.arange(195.0), lengths)
    assert ChangePointDetector().test(x).change_points == tuple(np.flatnonzero(np.diff(x)) + 1)


def test_rare_events_that_become_common():
    chances = np.repeat([0.05, 0.2], 500)[:, None]
    events = np.random.default_rng(0).random((1000, 100))
    assert at_most((~ChangePointDetector().fit(events < chances).reject_).sum(), 100, 0.2)
    assert at_most(ChangePointDetector().fit(events < 0.1).reject_.sum(), 100, 0.05)


@pytest.mark.parametrize("count", [3, 5])
@pytest.mark.parametrize("height", [20, -1e6])
@pytest.mark.parametrize("way", [1, -1])
def test_a_few_values_at_an_end_get_a_note_whose_remedy_works(count, height, way):
    x = (noise() + height * (np.arange(200) >= 200 - count))[::way]
    (note,) = ChangePointDetector().test(x).notes
    assert f"{'last' if way > 0 else 'first'} {count} values" in note
    point = 200 - count if way > 0 else count
    assert ChangePointDetector(**note.remedy.options).test(x).change_points == (point,)


def test_wandering_that_is_put_down_to_memory_is_told_and_drawn(shared):
    closes = lrd.io.read_table(shared("series/sp500.csv")).iloc[:, -1]
    result = ChangePointDetector(target="spread").test(np.log(closes).diff().dropna())
    assert "The spread wanders, and that is put down to the memory" in words(result)
    assert "near 2009" in words(result) or "near 2008" in words(result)
    assert legend(result.plot())[-1].startswith("Put down to memory")


def test_white_noise_does_not_wander():
    results = ChangePointDetector().test(noise(500, 0.5, 40)).values()
    assert sum("wanders" in words(result) for result in results) <= 1
    assert "The series wanders" in words(ChangePointDetector().test(noise(5000, 0.9)))


def test_the_plot_of_the_spread_shows_the_moves():
    x = noise(400, 0.5) * np.repeat([1, 3], 200)
    ax = ChangePointDetector(target="spread").test(x).plot()
    assert ax.get_ylabel() == "Value: size of the move"
    np.testing.assert_allclose(ax.lines[0].get_ydata()[1:], np.abs(np.diff(x)) * np.sqrt(np.pi) / 2)


def test_a_summary_of_adjusted_values_says_that_they_are():
    x = noise(480) + 3 * np.sin(np.arange(480) * np.pi / 6)
    assert "seasonally adjusted" in words(ChangePointDetector().test(x))
    assert "seasonally adjusted" not in words(ChangePointDetector().test(noise(480)))


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_terminal_is_told_of_the_compiling(is_terminal, monkeypatch):
    stream = io.StringIO()
    monkeypatch.setattr(stream, "isatty", lambda: is_terminal)
    monkeypatch.setattr(sys, "stderr", stream)
    jit._announce_compiling.cache_clear()
    monkeypatch.setattr(jit.FunctionCache, "load_overload", lambda *arguments: None)
    monkeypatch.setattr(jit.FunctionCache, "save_overload", lambda *arguments: None)
    for function in (lambda x: x + 1), (lambda x: x + 2):
        jit.kernel(function)(1)
    assert stream.getvalue().count("compiling") == is_terminal


@pytest.mark.parametrize("test", [lrd.analyze, ChangePointDetector().test, lrd.TrendTest().test])
def test_false_alarms_from_a_growing_spread_come_with_a_note(test):
    table = lrd.simulate.fgn(500, 0.7, 200, random_state=0) * 100 ** (T[:, None] / 500)
    claims = [result for result in map(test, table.T) if result.reject]
    silent = [own for own in claims if "Uneven spread" not in {note.kind for note in own.notes}]
    assert not at_most(len(claims), 200, 0.05)
    assert at_most(len(silent), 200, 0.05)


def test_a_step_that_outlasts_evening_the_spread_gets_no_note():
    x = noise(500) * np.where(T < 250, 1, 5) + 15 * (T >= 250)
    result = ChangePointDetector().test(x)
    assert result.reject
    assert not result.notes


def test_the_ends_of_a_tall_burst_are_dated_sharply():
    table = lrd.simulate.fgn(600, 0.9, 20, random_state=0) + steps(600, [300, 320], [8, -8])
    results = ChangePointDetector().test(table).values()
    ends = pd.concat([result.changes() for result in results if result.n_changes == 2])
    truth = np.resize([300, 320], len(ends))
    assert len(ends) >= 30
    assert ((ends.point_low <= truth) & (truth <= ends.point_high)).all()
    assert (ends.point_high - ends.point_low).max() <= 3
