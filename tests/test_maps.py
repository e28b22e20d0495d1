"""Maps against a call for each cell."""

import cftime
import dask
import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sklearn.pipeline import make_pipeline

import lrdstats as lrd
from lrdstats import LRDStatsError, SelfNormalizedWilcoxon, map_series
from lrdstats.preprocessing import SeasonalAdjuster
from tests.benchmarks import cube as large
from tests.estimators import every_estimator

MONTHS = pd.date_range("1990", periods=120, freq="MS")
TEST = SelfNormalizedWilcoxon()


def make_cube(months):
    values = np.random.default_rng(0).normal(size=(2, len(months), 3))
    values[1, 70:] += 3
    values[0, :, 1] = np.nan
    coords = {"lat": [10.0, 20.0], "time": months, "lon": [1, 2, 3]}
    return xr.DataArray(values, coords, name="sst").assign_coords(area=("lat", [5, 4]))


@pytest.fixture
def cube():
    return make_cube(MONTHS)


def assert_cell(maps, row):
    assert list(maps) == list(row.index)
    for field, value in row.items():
        found = maps[field].to_numpy()[()]
        assert found == (pytest.approx(value, nan_ok=True) if isinstance(value, float) else value)


@every_estimator
def test_each_cell_is_a_call_of_its_own(estimator):
    cube = make_cube(pd.date_range("1990", periods=180, freq="MS"))
    maps = map_series(estimator, cube)
    assert not hasattr(estimator, "result_")
    assert (dict(maps.sizes), set(maps.coords)) == ({"lat": 2, "lon": 3}, {"lat", "lon", "area"})
    assert all(pd.isna(maps[field].to_numpy()[0, 1]) for field in maps)
    for lat, lon in (10, 1), (20, 3):
        row = estimator.test(cube.sel(lat=lat, lon=lon)).to_frame().iloc[0]
        assert_cell(maps.sel(lat=lat, lon=lon), row)


@pytest.mark.parametrize("chunks", [{"lat": 1, "lon": 2}, {"time": 12}])
@pytest.mark.parametrize("estimator", [TEST, lrd.TwoChangePointTest()])
def test_lazy_maps_read_nothing_until_computed(estimator, chunks, cube):
    with dask.config.set(scheduler=pytest.fail):
        lazy = map_series(estimator, cube.chunk(chunks))
    assert all(lazy[field].chunks for field in lazy)
    eager = map_series(estimator, cube)
    assert lazy.dtypes == eager.dtypes
    xr.testing.assert_identical(lazy.compute(scheduler="threads"), eager)


def test_time_by_type_on_a_model_calendar(cube):
    dates = [cftime.Datetime360Day(t.year, t.month, 30) for t in MONTHS]
    maps = map_series(TEST, cube.assign_coords(time=dates).rename(time="valid"))
    assert maps.change_label[1, 0].item() == dates[70]


def test_one_series_and_only_land(cube):
    assert map_series(TEST, cube[1, :, 0]).change_point == 70
    assert map_series(TEST, cube * np.nan).pvalue.isnull().all()


def test_a_pipeline(cube):
    seasonal = cube + 9 * np.sin(cube.time.dt.month)
    pipeline = make_pipeline(SeasonalAdjuster(), TEST)
    row = pipeline.fit(seasonal[1, :, 2])[-1].test().to_frame().iloc[0]
    assert_cell(map_series(pipeline, seasonal).isel(lat=1, lon=2), row)


def test_a_bad_cell_is_named_or_recorded(cube):
    cube[1, :, 0], cube[1, 5, 1] = 0.0, np.nan
    with pytest.raises(LRDStatsError, match=r"'lat=20.0, lon=1' is constant.*errors=\"record\""):
        map_series(TEST, cube)
    maps = map_series(SelfNormalizedWilcoxon(errors="record", missing="drop"), cube)
    np.testing.assert_array_equal(maps.nobs, [[120, np.nan, 120], [np.nan, 119, 120]])
    assert maps.error.notnull().values.tolist() == [[False] * 3, [True, False, False]]


def test_a_statistic_that_suits_only_the_real_values(cube):
    test = lrd.SubsamplingCalibrator(lambda x: x.max() if x.max() < 0 else np.nan)
    maps = map_series(test, (cube - 20).chunk({"lat": 1}))
    np.testing.assert_array_equal(maps.statistic, (cube - 20).max("time"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: map_series(TEST, x.to_dataset()), "pass one variable"),
        (lambda x: map_series(np.mean, x), "estimator must be"),
        (lambda x: map_series(TEST, x, "year"), "dim must be one of"),
        (lambda x: map_series(TEST, x[:, ::-1]), "out of order"),
        (lambda x: map_series(TEST, x[:, :5]), "Too few observations"),
        (lambda x: map_series(SelfNormalizedWilcoxon(alpha=2, errors="record"), x), "alpha"),
    ],
)
def test_refusals_come_before_any_work(call, message, cube):
    with dask.config.set(scheduler=pytest.fail), pytest.raises(LRDStatsError, match=message):
        call(cube.chunk())


@pytest.mark.xdist_group("cluster")
def test_on_a_cluster(tmp_path):
    cube = large.make_cube(120, 8, 8, {"lat": 2})
    with large.cluster(1, "2GB", tmp_path):
        maps = map_series(TEST, cube).compute()
    xr.testing.assert_identical(maps, map_series(TEST, cube.compute(scheduler="sync")))
    assert maps.pvalue.isnull().sum() == 16


def test_a_monitor_maps_its_histories(cube):
    monitor = lrd.ChangeMonitor()
    row = monitor.test(cube[0, :, 0]).to_frame().iloc[0]
    maps = map_series(monitor, cube)
    assert (maps.nobs[0, 0], maps.alarm[0, 0]) == (row["nobs"], row["alarm"])
    assert "history itself changes" in maps.notes[1, 0].item()
