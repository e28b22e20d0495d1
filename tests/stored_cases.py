"""What the fixtures of format 2 hold. ``python -m tests.stored_cases`` adds any that is missing.

It never writes over one: a fixture stands for what users stored with an earlier release.
"""

import datetime
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import lrdstats as lrd

FOLDER = Path(__file__).parent / "stored" / "format-2"
N = 60
INDEXES = {
    "range": pd.RangeIndex(1900, 1900 + N, name="year"),
    "floats": pd.Index(np.arange(N) / 4),
    "dates": pd.date_range("2001", periods=N, name="day"),
    "zoned": pd.date_range("2001-10-27", periods=N, freq="h", tz="Europe/Berlin"),
    "offset": pd.date_range("2001-01-01 00:00+05:30", periods=N, freq="ns"),
    "periods": pd.period_range("1659Q1", periods=N, freq="Q"),
    "durations": pd.timedelta_range("0s", periods=N, freq="5min"),
    "text": pd.Index([f"run {i}" for i in range(N)], name="run"),
    "days": pd.Index([datetime.date(1900 + i, 1, 1) for i in range(N)]),
    "categories": pd.CategoricalIndex(list("abc") * (N // 3)),
    "intervals": pd.interval_range(0, N),
    "nullable": pd.Index([*range(N - 1), None], dtype="Int64"),
    "levels": pd.MultiIndex.from_product([["a"], pd.date_range("2001", periods=N, tz="UTC")]),
}


def series(index):
    return pd.Series(lrd.simulate.add_shift(lrd.simulate.fgn(N, 0.6, None, 0), 4), index, name="x")


def cases():
    x, wilcoxon = series(INDEXES["zoned"]), lrd.SelfNormalizedWilcoxon
    yield from ((f"index_{name}", wilcoxon(), series(index)) for name, index in INDEXES.items())
    frame = pd.DataFrame({pd.Timestamp("2020"): x, pd.Timestamp("2021"): 1.0, ("a", 1): x.shift(3)})
    yield "panel", wilcoxon(calibration="adaptive", errors="record", missing="drop"), frame
    yield "two_changes", lrd.TwoChangePointTest(), x
    yield "cusum", lrd.SelfNormalizedCusum(calibration="asymptotic"), x
    yield "classical", lrd.WilcoxonTest(hurst=0.6), x
    yield "segmentation", lrd.WilcoxonSegmentation(hurst=0.6, min_size=0.25), x
    yield "whittle", lrd.LocalWhittle(), x
    yield "qu", lrd.QuTest(), x
    yield "mean", lrd.SelfNormalizedMean(), x
    seasonal = x + 3 * np.cos(np.arange(N) * np.pi / 3)
    yield "detector", lrd.ChangePointDetector(period=6), seasonal
    yield "noise", lrd.NoiseModel(period=6), seasonal
    yield "trend", lrd.TrendTest(), seasonal
    yield "shape", lrd.ShapeSelector(), x
    yield "memory_change", lrd.MemoryChangeTest(), lrd.simulate.fgn(160, 0.7, None, 0)
    yield "monitor", lrd.ChangeMonitor(period=6), seasonal
    yield "trend_changes", lrd.ChangePointDetector(target="trend"), x * 2 + np.arange(N)
    yield "intervention", lrd.InterventionTest(at=30), x.to_numpy()
    table = pd.DataFrame(lrd.simulate.fgn(N, 0.6, 4, 1), x.index, list("abcd")).assign(e=np.nan)
    table = table.add(x - lrd.simulate.fgn(N, 0.6, None, 0), axis=0).assign(a=x.shift(3))
    yield "common", lrd.CommonChangeTest(), table
    yield "calibrator", lrd.SubsamplingCalibrator(lrd.LocalWhittle(), rate=1 / 3), x


def transformers():
    hours = pd.date_range("2001-03-20", periods=24 * 10, freq="h", tz="Europe/Berlin")
    adjuster = lrd.preprocessing.SeasonalAdjuster().fit(pd.DataFrame({"x": hours.hour}, hours))
    return adjuster, lrd.preprocessing.HurstFeatures().fit(lrd.simulate.fgn(100, 0.7, 2, 0).T)


def analyses():
    """Of a series with a season, gaps, a covariate and a date; of a bend; and of a table."""
    x = series(INDEXES["zoned"])
    control = pd.Series(lrd.simulate.fgn(N, 0.6, None, 2), x.index, name="control")
    busy = (x + 2 * control + 3 * np.cos(np.arange(N) * np.pi / 3)).mask(np.arange(N) == 9)
    bent = control + np.maximum(np.arange(N) - 30, 0)
    return {
        "series": lrd.analyze(busy, exog=control, at=x.index[30], period=6),
        "bent": lrd.analyze(bent),
        "table": lrd.analyze(pd.DataFrame({"x": x, "control": control, ("a", 1): 1.0})),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", lrd.LRDStatsWarning)
    for name, estimator, data in cases():
        if not (path := FOLDER / f"{name}.pickle").exists():
            path.write_bytes(pickle.dumps(estimator.fit(data), 4))
            path.with_suffix(".json").write_text(json.dumps(estimator.result_.to_dict()) + "\n")
    if not (path := FOLDER / "transformers.pkl").exists():
        path.write_bytes(pickle.dumps(transformers(), 4))
    if not (path := FOLDER / "analyses.pkl").exists():
        path.write_bytes(pickle.dumps(reports := analyses(), 4))
        fields = {name: report.to_dict() for name, report in reports.items()}
        path.with_suffix(".json").write_text(json.dumps(fields) + "\n")
