"""Many series at once."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from statsmodels.stats.multitest import multipletests

import lrdstats as lrd
from lrdstats import LRDStatsError, LRDStatsWarning, SelfNormalizedWilcoxon
from tests.estimators import every_estimator, noise


@pytest.fixture
def frame():
    table = pd.DataFrame(noise(240, size=5), pd.date_range("2000", periods=240), list("abcde"))
    table.iloc[100:, 1] += 4
    return table


@every_estimator
@pytest.mark.parametrize("n_jobs", [None, 2])
def test_a_panel_equals_separate_calls(estimator, n_jobs, frame):
    frame.iloc[:30, 2] = np.nan
    estimator.set_params(missing="drop")
    panel = clone(estimator).set_params(n_jobs=n_jobs).fit(frame)
    separate = pd.concat([estimator.test(frame[name]).to_frame() for name in frame])
    pd.testing.assert_frame_equal(panel.result_.to_frame(), separate, rtol=1e-10)
    assert list(panel.result_) == list(frame)
    assert panel.nobs_.to_dict() == {"a": 240, "b": 240, "c": 210, "d": 240, "e": 240}
    for field in "nobs", *["pvalue"] * hasattr(panel.result_["b"], "pvalue"):
        assert getattr(panel, f"{field}_")["b"] == getattr(panel.result_["b"], field)


def test_many_batches_keep_their_order():
    x, test = noise(500, size=700), SelfNormalizedWilcoxon()
    panel = test.test(x)
    for column in 0, 127, 128, 699:
        np.testing.assert_array_equal(
            panel[column].null_distribution, test.test(x[:, column]).null_distribution
        )


def test_a_bad_column_is_named_or_recorded(frame):
    frame = frame.assign(flat=1.0, site="A", holed=frame.a.where(frame.a < 2))
    with pytest.raises(LRDStatsError, match="'flat' is constant"):
        SelfNormalizedWilcoxon().test(frame)
    test = SelfNormalizedWilcoxon(errors="record")
    panel = pickle.loads(pickle.dumps(test.test(frame)))
    table = panel.to_frame()
    assert list(table.index) == list(frame)
    assert list(panel) == list("abcde")
    assert table.error.notna().tolist() == table.reject.isna().tolist() == [False] * 5 + [True] * 3
    assert "holds text" in table.error["site"]
    assert table.loc["b", "change_point"] == 100
    assert "'flat' is constant" in str(panel.summary())
    assert panel.to_dict()["flat"]["error"] == panel.errors["flat"]
    assert (test.fit_predict(frame)["flat"] == -1).all()
    assert panel.adjust().pvalue_adjusted.isna().sum() == 3


def test_a_failure_in_mid_work_keeps_the_other_columns(frame):
    frame["c"] = [0, 1] * 120
    panel = lrd.LocalWhittle(errors="record").test(frame)
    assert list(panel) == list("abde")
    assert panel.errors["c"].startswith("'c': H cannot be estimated")


def test_a_panel_in_which_every_column_fails():
    panel = SelfNormalizedWilcoxon(errors="record").test(np.ones((50, 2)))
    assert panel.adjust().error.str.contains("constant").all()
    assert "0 of 0" in str(panel.summary())


def test_adjust_floors_subsampled_pvalues_and_warns(frame):
    panel = SelfNormalizedWilcoxon().test(frame)
    assert panel["b"].pvalue == 0
    with pytest.warns(LRDStatsWarning, match="far tail is unreliable"):
        table = panel.adjust()
    assert table.pvalue_adjusted["b"] == pytest.approx(5 / 226)


@pytest.mark.filterwarnings("error::lrdstats.LRDStatsWarning")
@pytest.mark.parametrize("method", ["holm", "fdr_bh"])
def test_adjust_matches_statsmodels(method, frame):
    table = SelfNormalizedWilcoxon(calibration="adaptive").test(frame).adjust(method)
    reject, adjusted, *_ = multipletests(table.pvalue, method=method)
    assert table.reject.tolist() == reject.tolist()
    np.testing.assert_allclose(table.pvalue_adjusted, adjusted)


def test_pandas_idioms(frame):
    test = SelfNormalizedWilcoxon()
    expected = frame.pipe(test.test).to_frame()
    long = frame.melt(var_name="gauge", ignore_index=False)
    grouped = long.groupby("gauge")["value"].apply(lambda x: test.test(x).to_frame())
    assert grouped.pvalue.tolist() == expected.pvalue.tolist()
    for raw in True, False:
        rolled = frame["a"].rolling(50).apply(test.compute, raw=raw).dropna()
        np.testing.assert_allclose(rolled, test.compute_blocks(frame["a"], 50))


def test_columns_with_several_levels(frame):
    frame.columns = pd.MultiIndex.from_product([["rhine"], frame.columns], names=["river", "gauge"])
    panel = SelfNormalizedWilcoxon().test(frame)
    assert panel["rhine", "b"].change_point == 100
    assert panel.to_frame().index.equals(frame.columns)


def test_one_bad_column_is_recorded_too():
    table = SelfNormalizedWilcoxon(errors="record").test(pd.DataFrame({"a": [1] * 50})).to_frame()
    assert "constant" in table.error["a"]
