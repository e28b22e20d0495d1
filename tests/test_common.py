"""CommonChangeTest: one verdict for a table."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import binom, norm, t
from sklearn.base import clone

import lrdstats as lrd
from lrdstats._cli import main
from lrdstats._common.cells import Cells, Frame, Placed
from lrdstats._common.steps import Pattern, StepFits
from lrdstats._model.terms import Steps
from tests.estimators import noise

YEARS = pd.RangeIndex(1801, 2001, name="year")


def common(X, **settings):
    return lrd.CommonChangeTest(**settings).test(X)


def stations(count=12, seed=0):
    """The first three rise by 2 in 1921, and the fourth falls by 2."""
    frame = pd.DataFrame(noise(size=count, seed=seed), YEARS).add_prefix("s")
    frame.iloc[120:, :4] += [2, 2, 2, -2]
    return frame


@pytest.fixture(scope="module")
def found():
    return common(stations())


def test_it_says_when_which_and_by_how_much(found):
    frame, (date,), shifts = stations(), found.changes().to_dict("records"), found.shifts()
    assert found.reject
    assert date["label_low"] <= 1921 <= date["label_high"] < date["label_low"] + 10
    assert YEARS[found.change_point] == found.change_label == date["change_label"]
    assert shifts.index[shifts.weight > 0.5].tolist() == ["s0", "s1", "s2", "s3"]
    after, before = frame.iloc[found.change_point :], frame.iloc[: found.change_point]
    np.testing.assert_allclose(shifts["shift"], after.mean() - before.mean())
    assert (shifts.shift_low[:3] > 0).all()
    assert shifts.shift_high.iloc[3] < 0
    assert "about 4 of the 12 series changed" in " ".join(str(found.summary()).split())


def test_shifts_too_small_for_one_series_show_together():
    tables = [noise(size=30, seed=seed) for seed in range(8)]
    for table in tables:
        table[100:] += 0.5 * (-1) ** np.arange(30)
    alone = [lrd.ChangePointDetector().test(x).adjust("bonferroni").reject.any() for x in tables]
    assert sum(common(table).reject for table in tables) >= 6
    assert sum(alone) <= 3


@pytest.mark.parametrize(("own", "shared"), [(0.9, None), (0.9, 0.9), (0.5, 0.9)])
def test_false_alarms(own, shared):
    rng, count = np.random.default_rng(1), 40

    def table():
        x = lrd.simulate.fgn(120, own, 8, rng)
        return x if shared is None else x + lrd.simulate.fgn(120, shared, 1, rng)

    assert sum(common(table()).reject for _ in range(count)) <= binom.isf(0.002, count, 0.05)


def test_a_few_series_do_not_vouch_for_their_own_noise():
    rng, count = np.random.default_rng(1), 150
    alarms = sum(common(lrd.simulate.fgn(200, 0.9, 2, rng)).reject for _ in range(count))
    assert alarms <= binom.isf(0.01, count, 0.05)


@pytest.mark.parametrize("movers", [8, 24])
def test_shared_noise_hides_neither_some_series_nor_all(movers):
    table = noise(size=24, seed=2) + noise(size=1, seed=3)
    table[100:, :movers] += 3
    result = common(table)
    assert (result.reject, result.n_factors) == (True, 1)
    assert (result.shifts().weight > 0.5).tolist() == [True] * movers + [False] * (24 - movers)


def test_copies_count_as_one(found):
    frame = stations()
    copies = {f"copy {i}": copy for i, copy in enumerate([np.exp(frame.s5), -frame.s5] * 10)}
    result = common(frame.assign(**copies))
    assert (result.pvalue, result.statistic) == (found.pvalue, found.statistic)
    assert [note.kind for note in result.notes] == ["Copies"]
    assert result.shifts().weight["copy 1"] == found.shifts().weight["s5"]


def test_near_copies_of_a_wandering_series_raise_no_more_alarms_than_one():
    rng = np.random.default_rng(4)
    tables = (noise(120, 0.9, 1, rng) + 0.01 * rng.normal(size=(120, 10)) for _ in range(30))
    assert sum(common(table).reject for table in tables) <= binom.isf(0.002, 30, 0.05)


def test_units_and_the_order_of_columns_do_not_matter(found):
    frame = (stations() * 10.0 ** np.linspace(-200, 200, 12)).iloc[:, ::-1]
    result = common(frame)
    assert result.statistic == pytest.approx(found.statistic, rel=1e-3)
    np.testing.assert_allclose(result.shifts().weight[::-1], found.shifts().weight, atol=1e-6)


def test_seasons_gaps_and_different_ends():
    months = pd.date_range("1980", periods=240, freq="MS")
    frame = (
        pd.DataFrame(noise(240, size=6), months) + 4 * np.sin(months.month.to_numpy() / 2)[:, None]
    )
    frame.iloc[130:, :3] += 2
    frame.iloc[:60, 0] = frame.iloc[200:, 1] = frame.iloc[20:50, 2] = frame.iloc[:140, 5] = np.nan
    result = common(frame)
    assert result.reject
    assert abs(result.change_point - 130) <= 3
    shifts = result.shifts()
    assert ((shifts.shift_low[:3] < 2) & (shifts.shift_high[:3] > 2)).all()
    assert (shifts.shift_high[:3] - shifts.shift_low[:3] < 3).all()
    assert shifts.loc[5].isna().all()  # It starts after the change.
    assert [note.kind for note in result.notes] == ["Gaps"]


def test_the_interval_of_a_change_in_a_gap_spans_it():
    frame = stations()
    frame.iloc[110:130] = np.nan
    for table in frame, frame.dropna():
        (date,) = common(table).changes().to_dict("records")
        assert date["label_low"] <= 1911
        assert date["label_high"] >= 1931


def test_a_sharp_change_in_long_series_gets_its_exact_date():
    table = noise(20_000, size=3)
    table[12_345:] += [6, -6, 6]
    assert common(table).change_point == 12_345


def test_a_grid_with_empty_cells():
    values = noise(size=20).reshape(200, 4, 5)
    values[100:, :2] += 2
    values[:, 3, :2] = np.nan
    cube = xr.DataArray(values, {"year": YEARS, "lat": range(4), "lon": range(5)})
    result = common(cube.transpose("lat", "year", "lon"))
    maps = result.shifts().to_xarray()
    assert (maps.weight > 0.5).sum("lon").values.tolist() == [5, 5, 0, 0]
    np.testing.assert_array_equal(maps.weight.isnull(), np.isnan(values[0]))
    assert list(result.errors) == [(3, 0), (3, 1)]
    assert common(values).pvalue == result.pvalue
    with pytest.raises(lrd.LRDStatsError, match="one result for all cells"):
        lrd.map_series(lrd.CommonChangeTest(), cube)


def test_polars(found):
    polars = pytest.importorskip("polars")
    result = common(polars.from_pandas(stations().reset_index()))
    assert (result.pvalue, result.change_label) == (found.pvalue, found.change_label)


def test_columns_with_nothing_to_test_are_left_out_and_others_refused(found):
    frame = stations().assign(empty=np.nan, flat=1.0, short=lambda own: own.s0.loc[:1805])
    with pytest.warns(lrd.LRDStatsWarning, match="3 of 15 series could not be used"):
        result = common(frame)
    assert (result.pvalue, list(result.errors)) == (found.pvalue, ["empty", "flat", "short"])
    with pytest.raises(lrd.LRDStatsError, match="'name' holds text"):
        common(frame.assign(name="x"))
    assert "name" in common(frame.assign(name="x"), errors="record").errors
    with pytest.raises(lrd.LRDStatsError, match="'empty' has no value"):
        common(frame, missing="raise")


@pytest.mark.parametrize(
    ("X", "settings", "message"),
    [
        (noise(), {}, "two series or more.*ChangePointDetector"),
        (stations()[["s0"]].assign(b=np.nan), {}, "only 1 can be used.*ChangePointDetector"),
        (stations().head(12), {}, "at least 16"),
        (pd.DataFrame({"a": stations().s0[:90], "b": stations().s1[110:]}), {}, "No two series"),
        (stations(), {"alpha": 1e-4}, "alpha must be at least 0.001"),
        (stations(), {"trim": (0.9, 0.1)}, "trim"),
    ],
)
def test_refusals(X, settings, message):
    estimator = lrd.CommonChangeTest(**settings)
    with pytest.raises(lrd.LRDStatsError, match=message):
        estimator.fit(X)
    assert not hasattr(estimator, "result_")


def test_notes_on_one_mover_and_on_walks():
    table = noise(size=4)
    table[100:, 0] += 20
    assert "one series alone" in common(table).notes[0]
    walks = common(noise(hurst=0.5, size=10).cumsum(axis=0))
    assert not walks.reject
    assert [note.kind for note in walks.notes] == ["Random walk or trend"]


def test_the_seed_alone_decides_the_simulation(capsys):
    table = noise(60, size=100)
    first = common(table, random_state=5)
    again = common(table, random_state=5, n_jobs=2, progress=True)
    assert "Simulation" in capsys.readouterr().err
    np.testing.assert_array_equal(first.null_distribution, again.null_distribution)
    assert first.pvalue == np.mean(first.null_distribution >= first.statistic)
    other = common(table, random_state=6).pvalue
    assert 0 < abs(other - first.pvalue) < 0.06


def test_the_conventions_of_estimators(found):
    estimator = clone(lrd.CommonChangeTest()).fit(stations())
    assert (estimator.pvalue_, estimator.change_label_) == (found.pvalue, found.change_label)
    assert estimator.feature_names_in_.tolist() == stations().columns.tolist()
    copy = pickle.loads(pickle.dumps(estimator))
    assert str(copy.summary()) == str(found.summary())
    record = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert record["n_changed"] == found.to_frame().n_changed.item() == 4
    assert found.process.idxmax() == found.change_point


def test_scores_are_those_of_t_ratios_from_least_squares():
    x, rows = noise(), np.arange(200)
    ((_, fit),) = Cells.of_ranks([Placed(x, rows)], Frame.over(0, 200)).fits()
    band = fit.design.band
    for spectrum in 6, 10:
        root = np.sqrt(band.metric.weights[spectrum])
        step = root * band.transform(Steps((70,)).columns(fit.design.times))[0]
        (size,), (rss,), *_ = np.linalg.lstsq(step[:, None], root * fit.transformed[0], rcond=None)
        ratio = size / np.sqrt(rss / (band.size - 1) / (step @ step))
        certain = np.eye(len(band.powers))[spectrum]
        score = StepFits.of(fit, np.array([70])).scores(certain).item()
        assert score == pytest.approx(norm.ppf(t.cdf(ratio, band.size - 1)), abs=2e-3)


def test_a_pattern_is_a_ratio_of_normal_densities():
    z = np.array([0.0, -1.5, 6.0])
    expected = np.log(0.7 + 0.3 * norm.pdf(z, scale=np.sqrt(13)) / norm.pdf(z))
    np.testing.assert_allclose(Pattern(0.3, 12.0).log_factors(z**2 / 2), expected)


def test_the_plots_mark_those_that_moved(found):
    ax = found.plot()
    assert [label.get_text() for label in ax.get_yticklabels()] == stations().columns.tolist()
    colours = [line.get_color() for line in ax.lines if len(line.get_xdata()) == 200]
    assert [colour == colours[0] for colour in colours] == [True] * 4 + [False] * 8
    legend = common(stations(40)).plot().get_legend()
    assert [text.get_text() for text in legend.get_texts()][:2] == ["Rose: 3", "Fell: 1"]
    assert "statistic by split" in found.plot("process").get_title().lower()
    assert "surrogate" in found.plot("blocks").get_title().lower()
    with pytest.raises(lrd.LRDStatsError, match="kind must be"):
        found.plot("periodogram")


def test_the_command(tmp_path, capsys):
    frame = stations()
    frame.iloc[30:35, 6] = np.nan
    frame.to_csv(path := tmp_path / "stations.csv")
    expected, command = common(frame), [str(path), "--method", "common"]
    assert main([*command, "--format", "json", "--plot", str(tmp_path / "all.svg")]) == 0
    (record,) = json.loads(capsys.readouterr().out)
    assert (record["pvalue"], record["change_label"]) == (expected.pvalue, expected.change_label)
    assert "s11" in (tmp_path / "all.svg").read_text("utf-8")
    assert main([*command, "--intervals", "--format", "json"]) == 0
    rows = pd.DataFrame(json.loads(capsys.readouterr().out))
    np.testing.assert_allclose(rows.weight, expected.shifts().weight)
    assert main([*command, "--column", "s0"]) == 2
    assert "--method detect" in capsys.readouterr().err


def test_the_move_of_a_real_station_shows_among_its_neighbours(shared):
    paths = (shared(f"stations/{name}data.txt") for name in ("southampton", "hurn", "oxford"))
    columns = {path.name: lrd.io.read_table(path, columns="tmax").tmax for path in paths}
    result = common(pd.DataFrame(columns).loc["1957":"1999"])
    assert result.reject
    assert abs(result.change_label - pd.Timestamp("1970-01")) < pd.Timedelta(days=200)
