"""Good input of every kind gives one answer; bad input gets an error that names the cause."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import lrdstats as lrd
from lrdstats import LRDStatsError, SelfNormalizedWilcoxon
from tests.estimators import CHANGE_TESTS, OTHERS, each, every_estimator, noise

COUNTS = np.round(20 * noise() + 100)


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


FORMS = {
    "list": lambda x: x.tolist(),
    "tuple of ints": lambda x: tuple(map(int, x)),
    "decimals": lambda x: list(map(Decimal, x)),
    "uint8": lambda x: x.astype(np.uint8),
    "float32": lambda x: x.astype(np.float32),
    "float16": lambda x: x.astype(np.float16),
    "long double": lambda x: x.astype(np.longdouble),
    "big endian": lambda x: x.astype(">f8"),
    "object": lambda x: x.astype(object),
    "column": lambda x: x[:, None],
    "strided": lambda x: np.repeat(x[::-1], 2)[::-2],
    "read-only": read_only,
    "masked": lambda x: np.ma.masked_array(x, False),
    "nullable": lambda x: pd.Series(x).astype("Int64"),
    "nullable float": lambda x: pd.Series(x, dtype="Float64"),
    "arrow-backed": lambda x: pd.Series(x, dtype="float64[pyarrow]"),
    "arrow-backed int": lambda x: pd.Series(x.astype(int), dtype="int32[pyarrow]"),
    "arrow": pa.array,
    "categorical": lambda x: pd.Series(x, dtype="category"),
    "frame": lambda x: pd.DataFrame({"a": x}),
}


@each([SelfNormalizedWilcoxon(), lrd.SelfNormalizedCusum(), lrd.LocalWhittle()])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_same_values(estimator, form):
    expected, found = estimator.test(COUNTS), estimator.test(FORMS[form](COUNTS))
    assert (found.statistic, found.pvalue) == (expected.statistic, expected.pvalue)
    assert estimator.compute(FORMS[form](COUNTS)) == estimator.compute(COUNTS)


@pytest.mark.parametrize("dtype", [bool, "boolean", "bool[pyarrow]"])
def test_booleans(dtype):
    flags, test = COUNTS > 100, SelfNormalizedWilcoxon()
    assert test.compute(pd.Series(flags, dtype=dtype)) == test.compute(flags.astype(float))


@pytest.mark.parametrize(
    "lift",
    [
        lambda k: k + 2**62,
        lambda k: k.astype(np.uint64) + np.uint64(2**63),
        lambda k: pd.Series(k - 2**62, dtype="Int64"),
        lambda k: [int(v) + 10**30 for v in k],
        lambda k: np.where(k > 100, k + 2**62, k - 2**62),
        lambda k: [int(v) + 2**63 if v > 100 else int(v) - 500 for v in k],
        lambda k: pd.DataFrame({"big": k + 2**62, "other": noise()}),
    ],
)
def test_large_integers_keep_their_order(lift):
    for test in SelfNormalizedWilcoxon(), lrd.SubsamplingCalibrator(SelfNormalizedWilcoxon()):
        found = test.test(lift(COUNTS.astype(np.int64)))
        found = found["big"] if isinstance(found, lrd.PanelResult) else found
        np.testing.assert_array_equal(found.null_distribution, test.test(COUNTS).null_distribution)


def test_large_integers_keep_their_distances():
    test = lrd.SelfNormalizedCusum()
    result = test.test(COUNTS.astype(np.int64) + 2**62)
    assert result.statistic == pytest.approx(test.compute(COUNTS), rel=1e-12)
    assert result.segments()["mean"].tolist() == pytest.approx([2**62] * 2)


def with_value(nile, value, dtype=float):
    changed = nile.astype(dtype)
    changed.loc[[1913, 1920]] = value
    return changed


@every_estimator
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: with_value(x, np.nan), "'volume' has 2 missing values, the first at 1913.*drop"),
        (lambda x: with_value(x, pd.NA, "Int64"), "2 missing values, the first at 1913"),
        (lambda x: with_value(x, None, object), "2 missing values, the first at 1913"),
        (lambda x: np.ma.masked_greater(x.to_numpy(int), 1300), "1 missing value, at 8"),
        (lambda x: with_value(x, -np.inf), "'volume' has 2 infinite values, the first at 1913"),
        (lambda x: with_value(x, "n/a", object), "'volume' holds text: 'n/a' at 1913"),
        (lambda x: [*x, "7"], "text: '7' at 100"),
        (lambda x: x.astype(str), "holds text"),
        (lambda x: x * 1j, "'volume' holds complex numbers"),
        (lambda x: x * 0 + 3, "'volume' is constant: every value is 3.0"),
        (lambda x: x.iloc[:5], "'volume': Too few observations: n_samples=5"),
        (lambda x: [], "Too few observations"),
        (lambda x: x.to_numpy()[None], "transpose"),
        (lambda x: x.iloc[::-1], "out of order: 1969 follows 1970"),
        (lambda x: pd.concat([x, x.iloc[-1:]]), "duplicates, the first being 1970"),
        (lambda x: pd.Series(pd.date_range("2000", periods=50)), "holds times"),
        (lambda x: np.ones((20, 2, 2)), "3 dimensions"),
        (lambda x: [[1, 2], [3]], "different lengths"),
        (lambda x: {"a": 1}, "got dict"),
        (lambda x: pd.DataFrame({1.0: x, np.nan: x}), "missing value for its name"),
        (lambda x: pd.concat([x, x], axis=1), "Several columns are named 'volume'"),
    ],
)
def test_bad_series(estimator, spoil, message, nile):
    with pytest.raises(LRDStatsError, match=message):
        estimator.test(spoil(nile))


DAYS = pd.date_range("2001-01-01", periods=200)


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.tz_localize("Europe/Berlin"),
        DAYS.to_period(),
        DAYS - DAYS[0],
        pd.Index(DAYS.date),
        DAYS.strftime("%Y-%m-%d"),
        DAYS.strftime("%m/%d/%Y"),
        DAYS.strftime("%d.%m.%Y"),
        pd.date_range("1980", periods=200, freq="MS").strftime("%d/%m/%Y"),
        pd.Index(range(1801, 2001)).astype(str),
        pd.MultiIndex.from_product([range(1801, 1851), ["Jan", "Apr", "Jul", "Oct"]]),
        pd.MultiIndex.from_product(
            [range(1801, 1901), ["winter", "summer"]], names=["year", "season"]
        ),
        pd.MultiIndex.from_product([DAYS[:50], range(0, 24, 6)], names=["date", "hour"]),
        pd.Index(range(1801, 2001), dtype=object),
        pd.CategoricalIndex(range(1801, 2001)),
        pd.MultiIndex.from_product([["gauge"], DAYS]),
        pd.MultiIndex.from_product([range(1801, 1851), range(1, 5)], names=["year", "quarter"]),
        pd.Index(np.arange(200.0), name="time"),
    ],
    ids=lambda index: type(index).__name__,
)
def test_time_order_is_checked_for_every_kind_of_index(index):
    x = pd.Series(noise(), index)
    result = SelfNormalizedWilcoxon().test(x)
    assert (result.change_label, result.notes) == (index[result.change_point], ())
    with pytest.raises(LRDStatsError, match="out of order"):
        SelfNormalizedWilcoxon().test(x.iloc[::-1])


def test_row_numbers_left_by_sorting_are_not_times():
    x = pd.Series(noise(), np.random.default_rng(0).permutation(200))
    assert SelfNormalizedWilcoxon().compute(x) == SelfNormalizedWilcoxon().compute(x.to_numpy())


def test_months_in_alphabetical_order_are_refused():
    index = pd.MultiIndex.from_product([range(1801, 1851), ["Jan", "Apr", "Jul", "Oct"]])
    with pytest.raises(LRDStatsError, match=r"\(1801, Jan\) follows \(1801, Apr\).*DatetimeIndex"):
        SelfNormalizedWilcoxon().test(pd.Series(noise(), index).sort_index())


def test_interleaved_stations_are_refused():
    index = pd.MultiIndex.from_product([DAYS[:100], [1, 2]], names=["date", "station"])
    with pytest.raises(LRDStatsError, match="duplicates"):
        SelfNormalizedWilcoxon().test(pd.Series(noise(), index))


def test_a_missing_time():
    with pytest.raises(LRDStatsError, match="no time in row 7"):
        SelfNormalizedWilcoxon().test(pd.Series(noise(), DAYS.where(DAYS.day_of_year != 8)))


def test_dropping_keeps_positions_and_labels(nile):
    holed = nile.copy()
    holed.loc[[1871, 1880, 1899]] = np.nan
    test = SelfNormalizedWilcoxon(missing="drop")
    result = test.test(holed)
    assert result.statistic == test.compute(holed.dropna())
    assert (result.nobs, result.change_point, result.change_label) == (97, 29, 1900)
    assert result.process.idxmax() == result.argmax
    assert test.fit_predict(holed).tolist() == [0] * 29 + [1] * 71


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (SelfNormalizedWilcoxon(trim=(0.8, 0.2)), r"trim must be.*got \(0.8, 0.2\)"),
        (SelfNormalizedWilcoxon(trim=0.15), "trim must be a pair"),
        (SelfNormalizedWilcoxon(trim=(0.001, 0.002)), r"need at least 501 \(trim=\(0.001"),
        (SelfNormalizedWilcoxon(ties="mid"), "ties must be one of.*got 'mid'"),
        (SelfNormalizedWilcoxon(alpha=5), "alpha must be.*got 5"),
        (SelfNormalizedWilcoxon(alpha=np.nan), "alpha must be"),
        (
            SelfNormalizedWilcoxon(block_length=250),
            "between 3 and 99 for 100 observations; got 250",
        ),
        (SelfNormalizedWilcoxon(block_length=10.5), "block_length must be.*got 10.5"),
        (SelfNormalizedWilcoxon(block_length="auto"), "'bickel-sakov'"),
        (SelfNormalizedWilcoxon(block_exponent=1), "block_exponent"),
        (SelfNormalizedWilcoxon(step=0), "step must be"),
        (SelfNormalizedWilcoxon(step=95), "step must be at most 90"),
        (SelfNormalizedWilcoxon(hurst=1.2), "hurst must be.*got 1.2"),
        (SelfNormalizedWilcoxon(missing="skip"), "missing must be"),
        (SelfNormalizedWilcoxon(errors="ignore"), "errors must be"),
        (SelfNormalizedWilcoxon(n_jobs=0), "n_jobs must be"),
        (SelfNormalizedWilcoxon(progress="yes"), "progress must be"),
        (SelfNormalizedWilcoxon(random_state=-1), "random_state must be"),
        (SelfNormalizedWilcoxon(calibration="adaptive", hermite_rank=2), "hermite_rank must be"),
        (SelfNormalizedWilcoxon(calibration="asymptotic", alpha=1e-6), "alpha must be at least"),
        (lrd.SelfNormalizedCusum(calibration="adaptive"), "calibration must be one of"),
        (lrd.WilcoxonTest(calibration="asymptotic", hermite_rank=2), "hermite_rank must be 1"),
        (lrd.TwoChangePointTest(block_length=10), "between 14 and 99"),
        (lrd.TwoChangePointTest(epsilon=0.8), "epsilon must be.*0.7; got 0.8"),
        (lrd.TwoChangePointTest(epsilon=1e-320), "Too few observations"),
        (lrd.TwoChangePointTest(trim=(0.1, 1 - 1e-16)), "Too few observations"),
        (lrd.TwoChangePointTest(normalization="part"), "normalization must be"),
        (lrd.WilcoxonSegmentation(min_size=1), "min_size must be"),
        (lrd.WilcoxonSegmentation(min_size=60), "need at least 120"),
        (lrd.LocalWhittle(bandwidth=51), "between 3 and 50"),
        (lrd.LocalWhittle(bounds=(1, 0)), "bounds must be"),
        (lrd.LocalWhittle(method="gph"), "method must be"),
        (lrd.QuTest(epsilon=0), "epsilon must be"),
        (lrd.SelfNormalizedMean(null_value="0"), "null_value must be"),
        (lrd.SubsamplingCalibrator("mean"), "statistic must be"),
        (lrd.SubsamplingCalibrator(SelfNormalizedWilcoxon), "not a class"),
        (lrd.SubsamplingCalibrator(np.mean, alternative="both"), "alternative must be"),
        (lrd.SubsamplingCalibrator(np.mean, rate=-1), "rate must be"),
        (lrd.SubsamplingCalibrator(np.mean, rate=lambda n: 0), r"rate\(100\) must be"),
        (lrd.SubsamplingCalibrator(np.mean, null_value=3), "needs a rate"),
    ],
)
def test_bad_parameters(estimator, message, nile):
    with pytest.raises(LRDStatsError, match=message):
        estimator.fit(nile)


@pytest.mark.parametrize(
    ("estimator", "nobs", "remedy"),
    [
        (SelfNormalizedWilcoxon(), 50_000_001, "Average over time"),
        (SelfNormalizedWilcoxon(block_length=2_000_000), 4_000_000, "step=3"),
        (lrd.TwoChangePointTest(), 500_001, "WilcoxonSegmentation"),
        (lrd.TwoChangePointTest(block_length=10_000), 50_000, "step=13"),
        (lrd.TwoChangePointTest(epsilon=0.001, calibration="adaptive"), 10_000, "less extreme"),
        (lrd.WilcoxonSegmentation(min_size=5), 10_000, "min_size=50"),
    ],
)
def test_limits(estimator, nobs, remedy):
    x = np.zeros(nobs, np.int8)
    x[::3] = 1
    with pytest.raises(LRDStatsError, match=f"past the limit.*{remedy}"):
        estimator.fit(x)


def test_a_series_without_low_frequencies_has_no_hurst():
    with pytest.raises(LRDStatsError, match="periodogram is zero"):
        lrd.LocalWhittle().fit([0, 1] * 50)


LENGTHS = st.sampled_from([0, 1, 9, 40])
ODD_VALUES = st.one_of(
    st.floats(),
    st.integers(),
    st.sampled_from([None, "x", True, 1j, 10**400, datetime.date(2000, 1, 1), Decimal("Infinity")]),
)
ANYTHING = st.one_of(
    arrays(float, LENGTHS),
    arrays(float, 40, elements=st.floats(allow_nan=False, allow_infinity=False)),
    arrays(float, 40, elements=st.sampled_from([0.0, 5e-324, 1.0, 1.7e308, -1.7e308])),
    arrays(np.int64, 40),
    arrays(bool, (40, 2)),
    st.builds(lambda value: [*COUNTS[:39], value], ODD_VALUES),
)


@pytest.mark.parametrize("template", CHANGE_TESTS + OTHERS, ids=lambda e: type(e).__name__)
@given(x=ANYTHING)
def test_any_input_gives_a_result_or_our_error(template, x):
    try:
        found = template.test(x)
    except LRDStatsError:
        return
    assert str(found.summary())
    assert found.to_frame().pvalue.between(0, 1).all()
    assert found.to_frame().statistic.notna().all()
