"""Power studies."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lrdstats as lrd
from lrdstats import SelfNormalizedWilcoxon
from lrdstats.simulate import power_table
from tests.estimators import every_test

GRID = {"nobs": [60, 700], "hurst": [0.6, 0.8], "marginal": ["normal", "pareto"]}


class OneByOne:
    """Hides an estimator's batches, as a user's own test would."""

    def __init__(self, estimator):
        self.test = estimator.test


class Recorder:
    def __init__(self):
        self.seen, self.reject = [], False

    def test(self, x):
        self.seen.append(x)
        return self


def test_a_tidy_table_that_does_not_depend_on_the_workers():
    table = power_table(SelfNormalizedWilcoxon(), replications=400, **GRID)
    assert len(table) == len(table.drop_duplicates([*GRID, "shift", "location"])) == 24
    rate = table.rejection_rate
    np.testing.assert_allclose(table.std_error, np.sqrt(rate * (1 - rate) / 400))
    threaded = power_table(SelfNormalizedWilcoxon(), replications=400, n_jobs=2, **GRID)
    pd.testing.assert_frame_equal(threaded, table)
    assert not table.equals(
        power_table(SelfNormalizedWilcoxon(), replications=400, random_state=1, **GRID)
    )


@every_test
def test_batches_decide_as_single_tests_do(estimator):
    grid = {"nobs": 200, "shift": [0.8], "replications": 20}
    pd.testing.assert_frame_equal(
        power_table(estimator, **grid), power_table(OneByOne(estimator), **grid)
    )


@pytest.mark.parametrize(
    ("marginal", "law"),
    [
        ("normal", stats.norm()),
        ("cauchy", stats.cauchy()),
        ("pareto", stats.pareto(3, loc=-1.5 / 0.75**0.5, scale=1 / 0.75**0.5)),
        (np.exp, stats.lognorm(1)),
    ],
)
def test_the_series_have_the_marginal_and_the_shift(marginal, law):
    recorder = Recorder()
    power_table(
        recorder, nobs=100, hurst=0.5, shift=7, location=0.29, marginal=marginal, replications=50
    )
    values = np.array(recorder.seen) - 7 * (np.arange(100) >= 29)
    assert stats.kstest(values.ravel(), law.cdf).pvalue > 0.001
    assert abs(np.median(values[:, 28:30]) - law.median()) < 1


def test_progress(capsys):
    power_table(SelfNormalizedWilcoxon(), replications=600, progress=True)
    assert "Power study" in capsys.readouterr().err
    power_table(SelfNormalizedWilcoxon(), replications=600)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hurst": [0.7, 1.0]}, "hurst must be.*got 1.0"),
        ({"shift": []}, "shift must hold at least one value"),
        ({"location": 0}, "location must be"),
        ({"marginal": "t"}, "marginal must be one of"),
        ({"marginal": np.sum}, "marginal must give a finite number for each value"),
        ({"nobs": 5}, "Too few observations"),
        ({"replications": 0}, "replications must be"),
        ({"replications": 10**9}, "past the limit.*fewer replications"),
        ({"test": len}, "test must be an object"),
    ],
)
def test_bad_parameters(settings, message):
    with pytest.raises(lrd.LRDStatsError, match=message):
        power_table(**{"test": SelfNormalizedWilcoxon(), **settings})
