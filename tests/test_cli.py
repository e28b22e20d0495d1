"""The command gives the library's numbers, and speaks in flags."""

import csv
import io
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lrdstats
from lrdstats._cli.wording import in_flags

ROOT = Path(__file__).parents[1]
NILE = lrdstats.datasets.load_nile()
NILE_STATISTIC = pytest.approx(13.64008, abs=1e-5)  # From the formula, with average ranks.
GAPPY = NILE.mask(NILE.index == 1913)
MONTHS = pd.date_range("2000-01-01", periods=240, freq="MS", name="date")
SEASONAL = pd.Series(
    5 * np.sin(np.arange(240) * np.pi / 6) + np.random.default_rng(0).normal(size=240),
    MONTHS,
    name="x",
)


pytestmark = pytest.mark.usefixtures("run")  # For its folder with nile.csv.


@pytest.fixture
def records(run):
    def call(command, status=0):
        return json.loads(run(f"{command} --format json", status)[0], parse_constant=pytest.fail)

    return call


@pytest.fixture
def refusal(run):
    def call(command):
        out, err = run(command, 2)
        assert out == ""
        assert err.startswith("lrdstats: error: ")
        assert len(err.splitlines()) <= 2
        return err

    return call


def test_nile_example(run):
    out, err = run("--example nile")
    assert "the level fell in 1899" in " ".join(out.split())
    assert (out, err) == (f"{lrdstats.SelfNormalizedWilcoxon().test(NILE).summary()}\n", "")
    assert run("nile.csv") == (out, "")


@pytest.mark.parametrize(
    ("name", "nobs"), [("temperature", 1632), ("ethernet", 4000), ("nile-minima", 663)]
)
def test_fetched_examples(name, nobs, records, monkeypatch, shared):
    for file in ("NhemiTemp.R", "ethernetTraffic.R", "NileMin.R"):
        monkeypatch.setenv("LRDSTATS_DATA", str(shared(f"longmemo/{file}").parent))
    assert records(f"--example {name}")[0]["nobs"] == nobs


def test_version(run):
    assert run("--version") == (f"lrdstats {lrdstats.__version__}\n", "")


@pytest.mark.parametrize(
    ("flags", "estimator"),
    [
        ("--alpha 0.2", lrdstats.SelfNormalizedWilcoxon(alpha=0.2)),
        ("--block-length 20 --step 2", lrdstats.SelfNormalizedWilcoxon(block_length=20, step=2)),
        (
            "--block-length bickel-sakov",
            lrdstats.SelfNormalizedWilcoxon(block_length="bickel-sakov"),
        ),
        (
            "--calibration asymptotic --hurst 0.7",
            lrdstats.SelfNormalizedWilcoxon(calibration="asymptotic", hurst=0.7),
        ),
        ("--calibration adaptive", lrdstats.SelfNormalizedWilcoxon(calibration="adaptive")),
        ("--method two-change", lrdstats.TwoChangePointTest()),
        ("--method segment --hurst 0.7", lrdstats.WilcoxonSegmentation(hurst=0.7)),
        ("--method hurst", lrdstats.LocalWhittle()),
        ("--method trend --alternative less", lrdstats.TrendTest(alternative="less")),
        ("--method shape", lrdstats.ShapeSelector()),
        ("--method noise --period none", lrdstats.NoiseModel(period=None)),
        ("--method detect --period 4,10", lrdstats.ChangePointDetector(period=[4, 10])),
        (
            "--method detect --target spread --min-size 9 --min-shift 2 --max-changes 3",
            lrdstats.ChangePointDetector(target="spread", min_size=9, min_shift=2, max_changes=3),
        ),
    ],
)
def test_json_is_the_frame_of_the_library(flags, estimator, records):
    expected = estimator.test(NILE).to_frame().reset_index().to_json(orient="records")
    (found,), (wanted,) = records(f"nile.csv {flags}"), json.loads(expected)
    assert list(found) == list(wanted)
    wanted["notes"] = " ".join(map(in_flags, estimator.result_.notes))
    for name, value in wanted.items():
        assert found[name] == pytest.approx(value, abs=1e-9)


def test_logarithms_and_differences(run, records, refusal):
    expected = lrdstats.SelfNormalizedWilcoxon().test(np.log(NILE).diff().dropna())
    (found,) = records("nile.csv --log --difference")
    assert found["statistic"] == pytest.approx(expected.statistic)
    assert found["change_point"] + 1871 == found["change_label"] == expected.change_label
    assert "Logarithms were taken" in run("nile.csv --log")[0]
    (NILE - 500).to_csv("signed.csv")
    assert "is -44 at 1913, which has no logarithm" in refusal("signed.csv --log")


def test_intervals(run, records, refusal):
    pd.DataFrame({"a": NILE, "still": np.random.default_rng(0).normal(size=100)}).to_csv("two.csv")
    (expected,) = lrdstats.ChangePointDetector().test(NILE).changes().to_dict("records")
    assert records("two.csv --method detect --intervals") == [
        pytest.approx({"series": "a", **expected})
    ]
    assert f"{expected['label_low']} to" in run("two.csv --method detect --intervals")[0]
    assert run("two.csv --column still --intervals --format csv")[0].startswith(
        "series,change_point,"
    )
    assert "--intervals does not apply" in refusal("nile.csv --method trend --intervals")


def test_infinite_statistic_is_strict_json(records):
    Path("step.csv").write_text("x\n" + "0.5\n" * 50 + "2.5\n" * 50)
    assert records("step.csv")[0]["statistic"] == "inf"


def test_csv_keeps_formulas_as_text(run):
    pd.DataFrame({"=1+1": NILE, 'a,"b"': -NILE}).to_csv("names.csv")
    rows = list(csv.DictReader(io.StringIO(run("names.csv --format csv")[0])))
    assert [row["series"] for row in rows] == ["'=1+1", 'a,"b"']
    assert [float(row["statistic"]) for row in rows] == [NILE_STATISTIC] * 2
    assert float(rows[0]["shift"]) == pytest.approx(NILE.loc[1899:].mean() - NILE.loc[:1898].mean())
    (row,) = csv.DictReader(io.StringIO(run("nile.csv --method two-change --format csv")[0]))
    assert row["change_labels"].split(" | ")[0] == "1899"


def test_columns(run, records):
    pd.DataFrame({"site": 7, "a": NILE, "b": -NILE, "c": NILE**2}).to_csv("wide.csv")
    assert [row["series"] for row in records("wide.csv")] == ["a", "b", "c"]
    assert [row["series"] for row in records("wide.csv --column C --column 3")] == ["c", "a"]
    assert "Columns left out: 'site'" in run("wide.csv")[1]
    assert run("wide.csv --column a")[1] == ""


def test_missing_ends_are_left_off_with_a_note(run, records, refusal):
    NILE.reindex(pd.RangeIndex(1869, 1972, name="year")).to_csv("ends.csv")
    (found,) = records("ends.csv")
    assert (found["statistic"], found["nobs"]) == (NILE_STATISTIC, 100)
    assert (found["change_label"], found["change_point"]) == (1899, 30)
    assert "'volume' (3 missing; 1871 to 1970 remains)" in run("ends.csv")[1]
    assert "3 missing values, the first at 1869" in refusal("ends.csv --missing raise")


def test_gap_needs_consent(run, records, refusal):
    GAPPY.to_csv("gap.csv")
    assert "the first at 1913. Fill them, or pass --missing drop." in refusal("gap.csv")
    assert records("gap.csv --missing drop")[0]["nobs"] == 99
    assert run("gap.csv --missing drop")[1].count("lrdstats: warning: 'volume': Gaps") == 1


@pytest.mark.parametrize("others", [{}, {"also": -NILE}])
def test_bad_columns_do_not_cost_the_good_ones(others, run, records):
    pd.DataFrame({"gap": GAPPY, "good": NILE, "short": NILE[:5], **others}).to_csv("wide.csv")
    gap, good, short, *_ = records("wide.csv", 2)
    assert (good["statistic"], good["error"]) == (NILE_STATISTIC, None)
    assert (gap["pvalue"], gap["reject"], short["pvalue"]) == (None, None, None)
    assert "--missing drop" in gap["error"]
    assert "Too few observations: there are 5" in short["error"]
    out, err = run("wide.csv", 2)
    assert "Not tested: 'gap'" in out
    assert "could not be tested: 'gap', 'short'" in err


def test_no_column_can_be_tested(refusal):
    pd.DataFrame({"a": NILE, "b": -NILE}).to_csv("wide.csv")
    assert "None of the 2 series" in refusal("wide.csv --block-length 500")


def test_deseasonalize(run, records, refusal):
    SEASONAL.to_csv("months.csv")
    SEASONAL.to_csv("bare.csv", index=False)
    for text in (*run("months.csv"), records("months.csv")[0]["notes"]):
        assert "with --deseasonalize" in " ".join(text.split())
    adjusted = lrdstats.preprocessing.SeasonalAdjuster().fit_transform(SEASONAL)
    expected = lrdstats.SelfNormalizedWilcoxon().compute(adjusted)
    for command in ("months.csv --deseasonalize", "bare.csv --deseasonalize --period 12"):
        assert records(command)[0]["statistic"] == pytest.approx(expected)
    assert "seasonal means were subtracted" in run("months.csv --deseasonalize")[0]
    assert "no dates, so --period must be" in refusal("bare.csv --deseasonalize")


def test_column_too_short_for_its_season(records):
    pd.DataFrame({"long": SEASONAL, "short": SEASONAL[:15]}).to_csv("months.csv")
    long, short = records("months.csv --deseasonalize", 2)
    assert long["nobs"] == 240
    assert "two cycles" in short["error"]


@pytest.mark.parametrize(
    ("marker", "flags"),
    [
        ("-99.99", "--na-values -99.99"),
        ("-1e30", "--na-values -1e30"),
        ("-999", "--na-values gone,-999"),
        ("gone", "--na-values gone --na-values=-999"),
        ("-99,99", "--na-values -99,99"),
    ],
)
def test_markers(marker, flags, records, refusal):
    GAPPY.to_csv("gap.csv", sep=";", na_rep=marker, decimal="," if "," in marker else ".")
    assert "--na-values" in refusal("gap.csv")
    assert records(f"{flags} gap.csv --missing drop")[0]["nobs"] == 99


def test_reading_flags(records):
    days = pd.date_range("1901-01-01", periods=100, freq="YS") + pd.Timedelta(days=1)
    table = pd.DataFrame({"d": days.strftime("%d/%m/%Y"), "сток": NILE.to_numpy() / 8})
    table.to_csv("odd.csv", sep=":", decimal=",", encoding="cp1251", index=False)
    flags = "odd.csv --delimiter : --decimal , --encoding cp1251 --header 1 --real-values -999"
    for more, label in [
        ("--time d --dayfirst", "1929-01-02T00:00:00"),
        ("--monthfirst", "1929-02-01T00:00:00"),
        ("--no-time", 28),
    ]:
        (found,) = records(f"{flags} {more}")
        assert (found["series"], found["change_label"]) == ("сток", label)
    assert records("nile.csv --no-header")[0]["series"] == "2"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "Give either a FILE or an example"),
        ("nile.csv --example nile", "Give either"),
        ("absent_block_length.csv", "absent_block_length.csv: No such file"),
        ("nile.csv --method other", "invalid choice"),
        ("nile.csv --alpha 5", "--alpha must be a number strictly between 0 and 1"),
        ("nile.csv --block-length 250", "--block-length must be between"),
        ("nile.csv --block-length long", "--block-length must be an integer, 'bickel-sakov'"),
        ("nile.csv --column flow", "--column flow matches nothing. Give a position from 1 to 2"),
        ("nile.csv --column '$x'", "--column '$x' matches nothing"),
        ("nile.csv --header 0", "--no-header"),
        ("nile.csv --sheet 2", "--sheet 2"),
        ("nile.csv --method segment --min-size 0.9", "--min-size must be"),
        ("nile.csv --method hurst --block-length 9", "--block-length does not apply to --method"),
        ("nile.csv --method hurst --hurst 0.7", "--hurst does not apply"),
        ("nile.csv --method segment --calibration subsampling", "--calibration does not apply"),
        ("nile.csv --min-shift 10", "--min-shift does not apply"),
        ("nile.csv --method detect --period week", "--period week needs dates"),
        ("nile.csv --min-size 10", "--min-size does not apply"),
        ("nile.csv --calibration adaptive --step 2", "--step does not apply to --calibration"),
        ("nile.csv --hurst 0.7", "--hurst is not used by subsampling"),
        ("nile.csv --period 12", "--period needs --deseasonalize"),
        ("nile.csv --time year --no-time", "not allowed with"),
        ("--example nile --no-time", "--no-time applies to a FILE"),
    ],
)
def test_refusals(command, message, refusal):
    assert message in refusal(command)


@pytest.mark.parametrize("name", ["block_length", "it's time=False", 'a" missing="drop'])
def test_names_and_values_are_not_reworded(name, refusal):
    GAPPY.rename(name).to_csv("gap.csv")
    assert f"'{name}' has 1 missing" in refusal("gap.csv")
    GAPPY.to_csv("word.csv", na_rep=name)
    advice = refusal("word.csv").partition("or pass ")[2].splitlines()[0]
    assert shlex.split(advice)[:2] == ["--na-values", name]


def test_plot(run, refusal):
    pytest.importorskip("matplotlib")
    pd.DataFrame({"upper": NILE, "$lower": -NILE}).to_csv("wide.csv")
    assert run("wide.csv --plot both.svg") == run("wide.csv")
    assert Path("both.svg").read_text(encoding="utf-8").count('id="axes_') == 2
    run("nile.csv --method hurst --plot one.PNG")
    assert Path("one.PNG").read_bytes().startswith(b"\x89PNG")
    assert ".png" in refusal("nile.csv --plot nile.csv")
    assert "no folder" in refusal("nile.csv --plot absent/nile.png")


def test_plot_without_the_extra(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.backend_bases", None)
    assert "lrdstats[plot]" in refusal("nile.csv --plot nile.png")


def test_interrupt_is_quiet(run, monkeypatch):
    class Keyboard:
        def read(self, size):
            raise KeyboardInterrupt

    monkeypatch.setattr(sys, "stdin", Keyboard())
    assert run("-", 130) == ("", "")


def test_gistemp(records, shared):
    path = shlex.quote(str(shared("files/gistemp.csv")))
    assert records(f"{path} --column J-D")[0]["nobs"] == 142


@pytest.mark.skipif(os.name != "posix", reason="pipes close differently elsewhere")
def test_closed_pipe_is_quiet(run, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert run("nile.csv", 141) == ("", "")


def python_m_lrdstats(argument, stdin=b""):
    """What a new process writes to an ASCII terminal, and the modules that it imports."""
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "lrdstats", argument],
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "ascii"},
        input=stdin,
        capture_output=True,
        check=True,
    )
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    return done.stdout.decode("ascii"), modules


def test_standard_input_in_a_new_process():
    out, modules = python_m_lrdstats("-", NILE.rename("débit").to_csv().encode("utf-16"))
    assert r"d\xe9bit" in out
    assert "13.640" in out
    assert "numpy" in modules
    assert not modules & {"matplotlib", "pooch", "tqdm"}


def test_help_loads_no_numeric_package():
    out, modules = python_m_lrdstats("--help")
    assert "--block-length" in out
    assert not modules & {"numpy", "pandas"}
