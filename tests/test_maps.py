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
from tests.estimators import CHANGE_TESTS, FITS, OTHERS, each, every_estimator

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


def test_a_regression_maps_its_formula(cube):
    enso = np.random.default_rng(1).normal(size=len(MONTHS))
    cube = (cube + 20).assign_coords(enso=("time", enso))
    regression = lrd.LongMemoryRegression("np.log(sst) ~ step('1995-11') + enso")
    maps = map_series(regression, cube)
    row = regression.test(pd.DataFrame({"sst": cube[1, :, 2], "enso": enso}, MONTHS)).to_frame()
    assert_cell(maps.isel(lat=1, lon=2), row.iloc[0])
    cube[1, 5, 0] = -1
    with pytest.raises(LRDStatsError, match=r"'lat=20.0, lon=1': The formula's"):
        map_series(regression, cube)
    for formula in None, "flow ~ trend()":
        with pytest.raises(LRDStatsError, match="response is the name of the cube"):
            map_series(lrd.LongMemoryRegression(formula), cube)


def saved(maps, folder):
    maps.to_netcdf(folder / "maps.nc", engine="scipy")
    return xr.load_dataset(folder / "maps.nc", engine="scipy", decode_timedelta=True)


def counted(cube, reads):
    """A lazy cube of two chunks, which notes each time that one is computed."""

    def read(block):
        reads.append(block.shape)
        return block

    lazy = cube.chunk({"lat": 1})
    return lazy.copy(data=lazy.data.map_blocks(read, meta=np.empty((0, 0, 0))))


@each(
    [
        *CHANGE_TESTS,
        *OTHERS,
        *FITS,
        lrd.InterventionTest("1995-11"),
        lrd.LongMemoryRegression("sst ~ trend()"),
    ]
)
def test_maps_are_saved_in_one_pass(estimator, tmp_path):
    reads = []
    cube = make_cube(pd.date_range("1990", periods=180, freq="MS"))[:, :, 1:2]
    maps = map_series(estimator, counted(cube, reads))
    stored = saved(maps, tmp_path)
    assert len(reads) == 2
    maps = maps.compute()
    assert len(reads) == 4
    assert set(stored.variables) == set(maps.variables)
    for field in maps:
        if maps[field].dtype.kind != "O":
            np.testing.assert_array_equal(stored[field], maps[field])
    assert stored.notes.values.tolist() == [[""], [maps.notes[1, 0].item()]]


CALENDARS = "360_day", "noleap", "all_leap", "julian", "standard"
LABELS = {
    **{
        name: (
            xr.date_range("0850", periods=120, freq="MS", calendar=name, use_cftime=True),
            "0855-11-01",
        )
        for name in CALENDARS
    },
    "dates": (MONTHS, "1995-11-01"),
    "zoned": (MONTHS.tz_localize("UTC"), "1995-11-01"),
    "fine": (pd.date_range("2020", periods=120, freq="100ns"), "2020-01-01 00:00:00.000007"),
    "periods": (MONTHS.to_period("M"), "1995-11"),
    "durations": (MONTHS - MONTHS[0], "2130 days 00:00:00"),
    "text": (MONTHS.strftime("%b %Y"), "Nov 1995"),
    "years": (np.arange(1900, 2020), "1970"),
}


@pytest.mark.parametrize(("labels", "change"), LABELS.values(), ids=LABELS)
def test_the_labels_of_any_calendar_are_saved(labels, change, tmp_path):
    cube = make_cube(labels)[:, :, ::-1].roll(lon=-1)  # The land comes first.
    cube[1, 70:] += 20
    maps = map_series(TEST, cube)
    stored = saved(maps, tmp_path)
    if maps.change_label.dtype.kind == "O":
        assert stored.change_label[:, 0].values.tolist() == ["", change]
    else:
        np.testing.assert_array_equal(stored.change_label, maps.change_label)
    stored = saved(map_series(lrd.ChangePointDetector(), cube[:, :, :1]), tmp_path)
    assert stored.change_labels.values.tolist() == [[""], [change]]


def test_several_changes_are_tuples_in_memory_and_text_in_a_file(cube, tmp_path):
    cube[1, 30:] += 20
    cube[1, 70:] += 20
    maps = map_series(lrd.TwoChangePointTest(), cube).sel(lat=20)
    assert maps.change_points[0].item() == (30, 70)
    assert saved(maps, tmp_path).change_labels[0] == "1992-07-01 | 1995-11-01"
    merged = xr.merge([maps.storable(), cube.mean("time").sel(lat=20)], compat="equals")
    assert saved(merged, tmp_path).change_points[0] == "30 | 70"


@pytest.mark.parametrize("chunks", [{}, {"time": 12}])
@pytest.mark.parametrize("use", ["compute", "storable", "to_dataframe"])
def test_each_chunk_is_computed_once(use, chunks, cube):
    reads = []
    getattr(map_series(TEST, counted(cube, reads).chunk(chunks)), use)()
    assert len(reads) == 2


def test_saving_can_wait(cube, tmp_path):
    reads = []
    job = map_series(TEST, counted(cube, reads)).to_netcdf(
        tmp_path / "later.nc", engine="scipy", compute=False
    )
    assert not reads
    job.compute(scheduler="threads")
    assert len(reads) == 2
    assert xr.load_dataset(tmp_path / "later.nc", engine="scipy").change_point[1, 0] == 70


def test_maps_of_only_land_are_saved(cube, tmp_path):
    stored = saved(map_series(SelfNormalizedWilcoxon(errors="record"), cube * np.nan), tmp_path)
    assert stored.change_label.isnull().all()
    assert (stored.error == "").all()
