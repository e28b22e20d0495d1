"""The plots draw the numbers of the result, at the right places, under the user's own words."""

import datetime
import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from threadpoolctl import threadpool_limits

import lrdstats
from lrdstats import (
    LocalWhittle,
    LRDStatsError,
    QuTest,
    SelfNormalizedMean,
    SelfNormalizedWilcoxon,
    SubsamplingCalibrator,
    TwoChangePointTest,
    WilcoxonSegmentation,
    WilcoxonTest,
)
from lrdstats.simulate import fgn

pytestmark = pytest.mark.filterwarnings("ignore::lrdstats.LRDStatsWarning")

NILE = lrdstats.datasets.load_nile()
NOISE = fgn(200, 0.6, random_state=1)
SHIFTED = NOISE + 6 * (np.arange(200) >= 80)
KINDS = ["series", "process", "blocks", "sensitivity", "periodogram", "bandwidth"]
NAMES = ["<script>", "a_b & 5%", "$x", "$a$", r"$\nonsense$", "_hidden", "=1+1"]


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """On a busy machine, BLAS threads make SciPy's small optimizations many times slower."""
    with threadpool_limits(1, "blas"):
        yield


def new_axes():
    return Figure().subplots()


def draw(result, kind=None):
    return result.plot(kind, new_axes())


def wilcoxon(x, index=None, name=None, **parameters):
    return SelfNormalizedWilcoxon(**parameters).test(pd.Series(x, index, name=name))


def lines(ax, start):
    return [line for line in ax.lines if line.get_label().startswith(start)]


def points(ax, start):
    """The x and the y of the one line whose label starts so."""
    (line,) = lines(ax, start)
    return line.get_xydata().T


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def rendered(ax):
    """The texts of the saved figure; mathtext would be cut into single letters."""
    file = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file, format="svg")
    return [text.text for text in ElementTree.fromstring(file.getvalue()).findall(".//{*}text")]


def test_the_nile_is_drawn_as_in_the_paper():
    ax = draw(SelfNormalizedWilcoxon().test(NILE))
    assert_array_equal(points(ax, "Series"), [NILE.index, NILE])
    assert_array_equal(points(ax, "Change")[0], [1899, 1899])
    before, after = (line.get_xydata() for line in lines(ax, "Segment means"))
    assert_allclose(before, [[1871, 1097.75], [1899, 1097.75]])
    assert_allclose(after, [[1899, NILE.loc[1899:].mean()], [1970, NILE.loc[1899:].mean()]])
    assert legend(ax) == ["Change: 1899", "Segment means", "95% intervals"]
    assert {"The level changed (p < 1/91)", "year", "volume", "1900"} <= set(rendered(ax))


@pytest.mark.parametrize("test", [SelfNormalizedWilcoxon(), TwoChangePointTest()])
def test_a_candidate_is_not_drawn_as_a_finding(test):
    result = test.test(NOISE)
    ax = draw(result)
    assert ax.get_title().startswith("No evidence of a change")
    assert not lines(ax, "Segment means")
    assert_allclose(points(ax, "Mean")[1], NOISE.mean())
    assert "not significant" in legend(ax)[0]
    marked = tuple(line.get_xdata()[0] for line in lines(ax, "Best candidate"))
    assert marked == result.change_points


def test_a_segmentation_shows_each_accepted_change():
    test = WilcoxonSegmentation(hurst=0.6, min_size=0.2)
    result = test.test(SHIFTED - 6 * (np.arange(200) >= 140))
    for kind in "series", "process":
        assert [line.get_xdata()[0] for line in lines(draw(result, kind), "2 changes")] == [80, 140]
    levels = [line.get_ydata()[0] for line in lines(draw(result), "Segment means")]
    assert_allclose(levels, result.segments()["mean"])
    assert legend(draw(test.test(NOISE))) == ["Mean"]


def test_a_mean_is_drawn_with_its_interval_but_a_variance_is_only_stated():
    result = SelfNormalizedMean(alpha=0.1).test(NILE)
    ax = draw(result, "series")
    assert_allclose(points(ax, "Mean")[1], NILE.mean())
    (band,) = ax.patches
    heights = band.get_patch_transform().transform(band.get_path().vertices)[:, 1]
    assert_allclose([heights.min(), heights.max()], result.conf_int(0.1))
    ax = draw(SubsamplingCalibrator(np.var, rate=0.5).test(NILE), "series")
    assert len(ax.lines) == 1
    assert ax.get_title().startswith("Estimate 28352 (95% interval")


@pytest.mark.parametrize("test", [SelfNormalizedWilcoxon(alpha=0.1), WilcoxonTest(alpha=0.1)])
def test_the_process_peaks_at_the_statistic_and_has_its_critical_line(test):
    result = test.test(NILE)
    ax = draw(result, "process")
    x, y = points(ax, "Statistic")
    assert_array_equal(x[~np.isnan(y)], NILE.index[result.process.index])
    assert_allclose(y[~np.isnan(y)], result.process)
    assert_allclose(points(ax, "Maximum"), [[NILE.index[result.argmax]], [result.statistic]])
    assert_allclose(points(ax, "10% critical")[1], result.critical_values[0.1])


def test_an_infinite_statistic_is_named():
    ax = draw(wilcoxon(np.repeat([0.0, 1.0], 50)), "process")
    assert points(ax, "Maximum")[0] == [50]
    assert "Maximum: inf" in rendered(ax)


def test_the_histogram_counts_the_blocks():
    result = SelfNormalizedWilcoxon().test(NILE)
    ax = draw(result, "blocks")
    counts, edges, _ = ax.patches[0].get_data()
    assert_array_equal(counts, np.histogram(result.null_distribution, edges)[0])
    assert counts.sum() == 91
    assert_allclose(points(ax, "Statistic")[0], result.statistic)
    assert_allclose(points(ax, "5% critical")[0], result.critical_values[0.05])


def test_two_sided_tests_have_two_critical_lines():
    result = SubsamplingCalibrator(np.median, alternative="two-sided").test(NOISE)
    drawn = [line.get_xdata()[0] for line in lines(draw(result), "5% critical")]
    assert_allclose(drawn, result.critical_values[0.05])
    result = SelfNormalizedMean().test(NOISE)
    drawn = [line.get_xdata()[0] for line in lines(draw(result), "5% critical")]
    assert_allclose(drawn, np.array([-1, 1]) * result.critical_values[0.05])


@pytest.mark.parametrize(
    ("statistic", "counted", "label"),
    [
        (lambda x: 0.0, 191, "191 blocks of 10"),
        (lambda x: 1e300, 191, "191 blocks of 10"),
        (lambda x: np.inf, 0, "191 blocks of 10 (191 infinite)"),
        (lambda x: -np.inf if x[0] < 20 else x[0], 171, "191 blocks of 10 (20 infinite)"),
        (lambda x: 1e308 if x[0] == 7 else x[0], 190, "191 blocks of 10 (1 off scale)"),
        (lambda x: 1 + 1e-16 * x[0], 191, "191 blocks of 10"),
    ],
)
def test_odd_blocks_are_all_accounted_for(statistic, counted, label):
    ax = draw(SubsamplingCalibrator(statistic, block_length=10).test(np.arange(200.0)))
    assert ax.patches[0].get_data().values.sum() == counted
    assert label in rendered(ax)


def test_a_far_statistic_does_not_squeeze_the_histogram():
    result = SelfNormalizedMean().test(NOISE + 1000)
    ax = draw(result)
    assert legend(ax)[-1].endswith("(off scale)")
    assert ax.get_xlim()[1] < 2 * result.null_distribution.max()


def test_sensitivity_shows_the_table_and_the_length_used():
    result = SelfNormalizedWilcoxon(block_length=12, alpha=0.1).test(NILE)
    ax = draw(result, "sensitivity")
    table = result.sensitivity().set_index("block_length")["pvalue"]
    assert dict(points(ax, "P-value").T) == {**table, 12: result.pvalue}
    assert_allclose(points(ax, "Length used"), [[12], [result.pvalue]])
    assert_allclose(points(ax, "10% level")[1], 0.1)


def test_the_periodogram_is_that_of_scipy():
    ax = draw(LocalWhittle().test(NILE[:99]))
    frequencies, power = signal.periodogram(NILE[:99].to_numpy())
    drawn = np.hstack([points(ax, "21 frequencies used"), points(ax, "Other")])
    assert_allclose(drawn, [frequencies[1:], power[1:] / 2 / NILE[:99].var(ddof=0)])


MEMORY_TESTS = [
    LocalWhittle(bandwidth=30, bounds=(0.2, 0.8)),
    LocalWhittle(bandwidth=30, method="exact"),
    LocalWhittle(bandwidth=30, method="level-shift"),
    QuTest(bandwidth=30),
]


@pytest.mark.parametrize("test", MEMORY_TESTS)
def test_the_fit_is_the_results_own(test):
    result = test.test(SHIFTED)
    ax = draw(result)
    x, y = points(ax, "Fit: H")
    assert_allclose(x[[0, -1]], [1 / 200, 30 / 200])
    assert_allclose(np.diff(np.log(y)) / np.diff(np.log(x)), 1 - 2 * result.hurst)
    # At Whittle's estimate of the scale, the periodogram is on average its fit.
    whole = lines(ax, "Fit")[-1].get_ydata()
    assert_allclose(np.mean(points(ax, "30 frequencies")[1] / whole), 1)


@pytest.mark.parametrize("test", MEMORY_TESTS)
def test_h_by_bandwidth_is_what_the_estimator_gives_at_each(test):
    # Only the bounds of QuTest let the H of this smooth series pass 1.5.
    x = NOISE.cumsum().cumsum() * signal.windows.hann(200) if isinstance(test, QuTest) else SHIFTED
    ax = draw(test.test(x), "bandwidth")
    bandwidths, hurst = ax.lines[0].get_xydata().T
    assert 30 in bandwidths
    band = ax.collections[0].get_paths()[0].vertices
    for i in len(bandwidths) // 2, -1:
        m = int(bandwidths[i])
        other = type(test)(**test.get_params() | {"bandwidth": m}).test(x)
        assert_allclose(hurst[i], other.hurst, atol=1e-6)
        if isinstance(test, LocalWhittle):
            ends = band[band[:, 0] == m, 1]
            expected = np.clip(other.conf_int(), other.bounds[0] - 1, other.bounds[1] + 1)
            assert_allclose([ends.min(), ends.max()], expected, atol=1e-5)


def test_other_results_show_the_default_estimate_of_h():
    result = SelfNormalizedWilcoxon().test(NILE)
    assert "Fit: H = 0.962" in legend(draw(result, "periodogram"))
    assert "H = 0.962 at 21" in legend(draw(result, "bandwidth"))


@pytest.mark.parametrize("kind", ["periodogram", "bandwidth"])
def test_a_series_without_an_h_is_drawn_without_one(kind):
    texts = rendered(draw(wilcoxon(np.tile([0.0, 1.0], 32)), kind))
    assert not any("H =" in text for text in texts)


@pytest.mark.parametrize(
    ("test", "kind", "listed"),
    [
        (LocalWhittle(), "blocks", "'series', 'periodogram', 'bandwidth' for"),
        (TwoChangePointTest(), "process", "'series', 'blocks', 'sensitivity', 'periodogram'"),
        (SelfNormalizedWilcoxon(calibration="asymptotic"), "sensitivity", "'process', 'period"),
        (SelfNormalizedWilcoxon(), ["series"], "'series', 'process', 'blocks'"),
    ],
)
def test_a_kind_that_does_not_apply_lists_those_that_do(test, kind, listed):
    with pytest.raises(LRDStatsError, match=listed):
        test.test(NILE).plot(kind)


def test_only_a_call_without_axes_makes_a_figure():
    result, ax, before = wilcoxon(NILE), new_axes(), plt.get_fignums()
    assert result.plot(ax=ax) is ax
    with pytest.raises(LRDStatsError, match="one matplotlib Axes; got ndarray"):
        result.plot(ax=Figure().subplots(2))
    assert plt.get_fignums() == before
    figure = result.plot().figure
    assert plt.get_fignums() == [*before, figure.number]
    plt.close(figure)


def test_matplotlib_is_needed_only_to_plot_and_pyplot_only_without_axes():
    script = """
import sys, lrdstats
result = lrdstats.LocalWhittle().test(lrdstats.simulate.fgn(200, 0.7, random_state=0))
assert "matplotlib" not in sys.modules
from matplotlib.figure import Figure
result.plot("series", Figure().subplots())
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_missing_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"lrdstats\[plot\]"):
        wilcoxon(NILE).plot()


DAYS = pd.date_range("2020-01-01", periods=200)
OLD_DAYS = np.datetime64("1500-01-01") + np.arange(200)


@pytest.mark.parametrize(
    ("index", "change", "tick"),
    [
        (DAYS, "2020-03-21", "Mar"),
        (DAYS.strftime("%Y-%m-%d"), "2020-03-21", "Mar"),
        (DAYS.tz_localize("Asia/Tokyo"), "2020-03-20T15", "Time (Asia/Tokyo)"),
        (pd.MultiIndex.from_product([["gauge"], DAYS]), "2020-03-21", "Mar"),
        (pd.DatetimeIndex(OLD_DAYS.astype("datetime64[s]")), "1500-03-22", "Mar"),
        (pd.Index(OLD_DAYS.astype(datetime.date)), "1500-03-22", "Mar"),
        (pd.period_range("1854-01", periods=200, freq="M"), "1860-09-01", "1860"),
        (pd.period_range("1200", periods=200, freq="Y"), "1280-01-01", "1280"),
    ],
)
def test_dates_are_on_the_axis(index, change, tick):
    ax = draw(wilcoxon(SHIFTED, index))
    assert_allclose(points(ax, "Change")[0], dates.date2num(np.datetime64(change)))
    assert points(ax, "Series")[0][80] == points(ax, "Change")[0][0]
    assert tick in rendered(ax)


def test_ticks_are_in_the_time_zone_of_the_index():
    hours = pd.date_range("2020-01-01", periods=200, freq="5min", tz="Asia/Kolkata")
    ax = draw(wilcoxon(SHIFTED, hours))
    place = ax.get_xticks()[rendered(ax).index("06:00")]
    assert_allclose(place, dates.date2num(np.datetime64("2020-01-01T00:30")), rtol=1e-12)


@pytest.mark.parametrize(
    ("index", "change", "tick"),
    [
        (pd.to_timedelta(np.arange(200), "h"), 80 / 24, "Time (days)"),
        (1900 + np.arange(200) / 100, 1900.8, "1901.0"),
        ([f"week {i}" for i in range(200)], 80, "week 0"),
        (np.arange(200)[::-1], 80, "199"),
        (
            pd.MultiIndex.from_product([range(1950, 2000), list("abcd")], names=[None, "season"]),
            80,
            "1950, a",
        ),
        (pd.date_range("2020", periods=200, freq="ns"), 80, "2020-01-01"),
    ],
)
def test_other_labels_are_on_the_axis(index, change, tick):
    ax = draw(wilcoxon(SHIFTED, index))
    assert_allclose(points(ax, "Change")[0], change)
    assert tick in rendered(ax)


def test_dropped_values_leave_gaps_and_move_nothing():
    x = SHIFTED.copy()
    x[:10] = x[100:120] = x[121:130] = np.nan
    result = wilcoxon(x, missing="drop")
    ax = draw(result)
    assert_array_equal(points(ax, "Series"), [np.arange(200), x])
    assert np.flatnonzero(ax.lines[0].get_markevery()).tolist() == [120]
    assert_array_equal(points(ax, "Change")[0], [80, 80])
    assert np.nanargmax(points(draw(result, "process"), "Statistic")[1]) == result.argmax


def test_large_integers_keep_their_level():
    x = 2**60 + (SHIFTED * 2**50).astype(np.int64)
    ax = draw(wilcoxon(x))
    assert_allclose(points(ax, "Series")[1], x.astype(float))
    assert_allclose(lines(ax, "Segment means")[0].get_ydata(), x[:80].mean())


def test_differences_in_the_last_digits_are_drawn_from_a_stated_origin():
    steps = np.round(SHIFTED * 3)
    ax = draw(wilcoxon(1e15 + steps))
    origin = float(ax.get_ylabel().removeprefix("Value - "))
    assert_array_equal(points(ax, "Series")[1] + origin, 1e15 + steps)


@pytest.mark.parametrize("unit", [1e300, 1e307, 1e-300])
def test_extreme_values_are_drawn_in_a_stated_unit(unit):
    result = wilcoxon(SHIFTED * unit)
    ax = draw(result)
    assert_allclose(points(ax, "Series")[1], SHIFTED)
    assert f"Value (in units of {unit:.0e})" in rendered(ax)
    assert legend(draw(result, "periodogram")) == legend(draw(wilcoxon(SHIFTED), "periodogram"))


def test_a_long_series_is_thinned_but_keeps_its_spikes_and_gaps():
    x = np.random.default_rng(0).normal(size=200_000)
    x[[77_777, 77_778]], x[150_000:160_000] = (40, -30), np.nan
    result = LocalWhittle(missing="drop").test(x)
    rows, y = points(draw(result, "series"), "Series")
    assert len(rows) < 5000
    assert_array_equal(y, x[rows.astype(int)])
    assert {0, 77_777, 77_778, 199_999} <= set(rows)
    assert np.isnan(y).any()


def test_a_long_periodogram_is_thinned_but_keeps_its_peak():
    x = np.random.default_rng(0).normal(size=200_000) + np.cos(np.arange(200_000) * np.pi / 2)
    frequencies, power = points(draw(LocalWhittle().test(x)), "Other")
    assert len(power) < 20_000
    assert frequencies[power.argmax()] == 0.25


@pytest.mark.parametrize("name", NAMES)
def test_users_text_stays_text(name):
    index = pd.Index([f"{name}{i}" for i in range(200)], name=f"{name}!")
    texts = rendered(draw(wilcoxon(SHIFTED, index, name)))
    assert {name, f"{name}!", f"{name}0", f"Change: {name}80"} <= set(texts)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_titles_name_the_series(kind):
    texts = rendered(draw(wilcoxon(SHIFTED, name="$a$"), kind))
    assert any(text.startswith("$a$: ") for text in texts if text)


def draw_panel(panel):
    return panel.plot(ax=new_axes())


def test_a_small_panel_has_a_named_row_for_each_series():
    frame = pd.DataFrame({"$a$": SHIFTED, "constant": 1.0, "_hidden": NOISE})
    panel = SelfNormalizedWilcoxon(errors="record").test(frame)
    ax = draw_panel(panel)
    assert_allclose(points(ax, "Rejected (upper bound)"), [[1 / 187], [0]])
    assert_allclose(points(ax, "Not rejected"), [[panel["_hidden"].pvalue], [2]])
    assert_allclose(points(ax, "5% level")[0], 0.05)
    title = "1 of 2 series rejected; 1 not tested"
    assert {"$a$", "constant (not tested)", "_hidden", title} <= set(rendered(ax))


def test_a_large_panel_shows_every_pvalue_and_few_names():
    panel = LocalWhittle().test(fgn(100, 0.6, size=500, random_state=0))
    ax, table = draw_panel(panel), panel.to_frame()
    for label, rows in ("Rejected", table[table.reject]), ("Not rejected", table[~table.reject]):
        assert_allclose(points(ax, label), [rows.index, rows.pvalue])
    assert len(ax.get_xticks()) <= 8


def test_a_panel_with_no_result_can_be_drawn():
    panel = SelfNormalizedWilcoxon(errors="record").test(np.ones((50, 2)))
    assert "0 of 0 series rejected; 2 not tested" in rendered(draw_panel(panel))


def test_axes_on_which_pandas_counts_periods_are_refused():
    months = pd.date_range("1980", periods=200, freq="MS")
    x = pd.Series(lrdstats.simulate.fgn(200, 0.7, random_state=0), months)
    result = SelfNormalizedWilcoxon().test(x)
    with pytest.raises(LRDStatsError, match="x_compat=True"):
        result.plot(ax=x.plot(ax=Figure().subplots()))
    ax = result.plot(ax=x.plot(ax=Figure().subplots(), x_compat=True))
    assert_allclose(ax.lines[1].get_xydata(), ax.lines[0].get_xydata())


def test_long_blocks_are_thinned_and_the_axis_says_so():
    x = lrdstats.simulate.fgn(100_000, 0.7, random_state=0)
    ax = SelfNormalizedWilcoxon().test(x).plot("sensitivity", Figure().subplots())
    drawn = dict(ax.lines[0].get_xydata())
    assert ax.get_xlabel() == "Block length (blocks thinned from 31,622 on)"
    assert drawn[31_622] == SelfNormalizedWilcoxon(block_length=31_622, step=1581).test(x).pvalue
    assert drawn[3162] == SelfNormalizedWilcoxon(block_length=3162).test(x).pvalue


@pytest.mark.parametrize("dated", [False, True])
def test_intervals_of_dates_lie_under_the_data_and_apart(dated):
    # Two changes are fitted to one step, so one has a wide interval, which meets the other.
    x = lrdstats.simulate.fgn(200, 0.5, random_state=0) + 1.5 * (np.arange(200) >= 100)
    labels = pd.date_range("2001", periods=200) if dated else pd.RangeIndex(200)
    result = lrdstats.TwoChangePointTest().test(pd.Series(x, labels))
    changes, ax = result.changes(result.alpha), result.plot()
    assert changes.point_low[1] <= changes.point_high[0]
    bars = [line for line in ax.lines if line.get_marker() == "|"]
    assert [list(bar.get_xdata()) for bar in bars] == [
        list(labels[[row.point_low, row.point_high]].to_numpy()) for row in changes.itertuples()
    ]
    heights = [bar.get_ydata()[0] for bar in bars]
    assert ax.get_ylim()[0] < min(heights) < max(heights) < x.min()
    assert not ax.patches
