"""Files with the layouts of real downloads, and invented numbers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lrdstats import LRDStatsError, LRDStatsWarning, SelfNormalizedWilcoxon
from lrdstats._cli import main
from lrdstats.io import read_table
from lrdstats.preprocessing import SeasonalAdjuster
from tests.io.helpers import advised

CASES = Path(__file__).parent / "cases"
T = pd.Timestamp


def facts(series):
    return len(series), series.index[0], series.index[-1], series.iloc[0]


@pytest.mark.parametrize(
    ("file", "count", "name", "expected"),
    [
        ("years_across.csv", 12, "Brook A", (12, 2001, 2012, 10.0)),
        ("years_across_preamble.csv", 12, "Land A", (12, 2001, 2012, 10.0)),
        ("long_table.csv", 2, "North", (60, T("2020-01-01"), T("2020-02-29"), 9.5)),
        ("years_before_present.csv", 1, "d18O", (60, 600, 10, -38.8)),
        ("date_and_hour_digits.txt", 1, "TT_TU", (48, T("2001"), T("2001-01-02 23:00"), 7.9)),
        ("decimal_date_beats_month.csv", 1, "value", (72, T("2001"), T("2006-12"), 0.7)),
        ("two_name_rows.csv", 2, "Close", (12, T("2023-02-01"), T("2023-02-16"), 49.09)),
        ("names_in_comment_then_blank.txt", 1, "TG", (12, T("2020"), T("2020-01-12"), 60)),
        ("source_id_tested.txt", 1, "TG", (120, T("2020"), T("2020-04-29"), 85)),
        ("year_range_line_and_footer.data", 12, "2", (12, 2001, 2012, 1.56)),
        ("blank_time_of_day.tsv", 1, "peak_va", (12, T("2001-04-10"), T("2012-04-21"), 5275)),
        ("season_and_year.txt", 1, "ANOM", (24, T("2001"), T("2002-12"), 2.44)),
        ("split_years.csv", 1, "flow", (12, "1981/82", "1992/93", 316.3)),
        (
            "unit_after_number.csv",
            1,
            "p95",
            (12, T("2024-03-01 10:00"), T("2024-03-01 10:11"), 162),
        ),
        ("period_with_absent_rows.csv", 1, "value", (114, 2001, 2010.9167, 0.4)),
        ("manganese.csv", 2, "Mn", (30, 1991, 2020, 9)),
        ("named_like_codes.csv", 3, "NO", (30, T("2021"), T("2021-01-30"), 73)),
        ("unnamed_year.dat", 13, "JAN", (30, 1900, 1929, 8.5)),
        ("hhmm.csv", 1, "Sun", (36, T("2020-02-14"), T("2020-02-14 02:55"), 8.41)),
        (
            "year_first.csv",
            1,
            "Temp, C",
            (40, T("2021-04-08 20:00"), T("2021-04-09 05:45"), 18.891),
        ),
    ],
)
def test_read_with_no_option_and_no_doubt(file, count, name, expected):
    frame = read_table(CASES / file)
    assert (frame.shape[1], frame.columns[0], facts(frame[name])) == (count, name, expected)


def test_numbers_that_touch():
    with pytest.warns(LRDStatsWarning, match="Line 15 has -999.9 throughout") as caught:
        frame = read_table(CASES / "fixed_width_touching.txt")
    assert facts(frame["JAN"]) == (14, 2001, 2014, 1.6)
    assert frame.count().tolist() == [13] + [12] * 11
    options = advised(caught[0].message, "na_values")
    pd.testing.assert_frame_equal(read_table(CASES / "fixed_width_touching.txt", **options), frame)


def test_marks_and_remarks():
    with pytest.warns(LRDStatsWarning, match=r'"Provisional"|"58.6\*"') as caught:
        frame = read_table(CASES / "marks_and_remarks.txt")
    assert facts(frame["tmax"]) == (14, T("2001"), T("2002-02"), 12.6)
    assert (frame["rain"]["2001-05-01"], len(caught)) == (58.6, 2)


def test_a_second_table():
    path = CASES / "second_table_below.csv"
    with pytest.warns(LRDStatsWarning, match="Another table starts on line 19") as caught:
        assert facts(read_table(path)["Market"]) == (14, T("2001"), T("2002-02"), 3.29)
    assert len(read_table(path, **advised(caught[0].message, "max_rows"))) == 14
    second = read_table(path, **advised(caught[0].message, "skip_rows"))
    assert second["Market"].tolist() == [4.1, -2.3]


def test_a_gauge_that_starts_late():
    with pytest.raises(LRDStatsError, match='Line 2 has "M" in column "Snow"') as caught:
        read_table(CASES / "late_gauge.csv")
    frame = read_table(CASES / "late_gauge.csv", **advised(caught.value, "na_values"))
    assert facts(frame["High"]) == (60, T("2001"), T("2001-03-01"), 17.6)
    assert frame["Snow"].count() == 39


def test_months_down_for_each_of_two_lands():
    path = CASES / "months_down.csv"
    with pytest.warns(LRDStatsWarning, match="times for names") as caught:
        read_table(path)
    with pytest.warns(LRDStatsWarning, match="columns were out of order"):
        frame = read_table(path, **advised(caught[0].message, "stack_months"))
    cells = pd.read_csv(path).set_index(["Entity", "Year"]).drop(columns="Code").sort_index(axis=1)
    assert frame.index.tolist() == pd.date_range("2001", periods=240, freq="MS").tolist()
    for land in "Norland", "Sudia":
        assert frame[land].tolist() == cells.loc[land].to_numpy().T.ravel().tolist()


def test_the_markers_of_a_buoy_are_those_of_their_columns():
    with pytest.raises(LRDStatsError, match="may mark a missing value") as caught:
        read_table(CASES / "buoy.txt")
    options = advised(caught.value, "na_values")
    assert options == {"na_values": {"WVHT": 99, "MWD": 999}}
    frame = read_table(CASES / "buoy.txt", **options)
    assert frame.count().to_dict() == {"WDIR": 30, "WVHT": 15, "MWD": 15, "PRES": 30}
    assert (frame["WDIR"]["2022-05-01 07:00"], frame["PRES"]["2022-05-01 09:00"]) == (99, 999)


def test_series_a_second_apart_are_whole():
    frame = read_table(CASES / "offset_series.csv")
    long = pd.read_csv(CASES / "offset_series.csv", sep=";")
    assert frame.to_dict("list") == long.groupby("Series")["Value"].agg(list).to_dict()
    assert frame.index.tolist() == pd.date_range("2020", periods=40, freq="30s", tz="UTC").tolist()
    alone = read_table(CASES / "offset_series.csv", columns="db")
    assert alone.index.tolist() == (frame.index + pd.Timedelta("1s")).tolist()


def test_keys_and_values_above_a_table_with_flags():
    with pytest.warns(LRDStatsWarning, match='Line 64 ends in the remark "M"'):
        (_, series), *others = read_table(CASES / "key_value_flags.csv").items()
    assert (facts(series), others) == ((60, T("2001"), T("2001-03-01"), 1.548), [])
    assert series.index[series.isna()].tolist() == [T("2001-02-25")]


def test_quarters_below_their_years():
    path = CASES / "key_value_periods.csv"
    with pytest.warns(LRDStatsWarning, match="Another table starts on line 24") as caught:
        read_table(path)
    years, quarters = (
        read_table(path, **advised(caught[0].message, name)) for name in ("max_rows", "skip_rows")
    )
    assert facts(years["2"]) == (15, 2005, 2019, 448)
    assert facts(quarters["2"]) == (60, T("2005"), T("2019-10"), 117)


def test_the_yearly_mean_is_no_year():
    assert read_table(CASES / "unnamed_year.dat")["YEAR"][[1900, 1929]].tolist() == [8.43, 9.22]


def test_short_rows_at_both_ends():
    with pytest.warns(LRDStatsWarning, match="Line 5 has 14 cells"):
        series = read_table(CASES / "short_first_row.txt", stack_months=True)["value"]
    assert facts(series.dropna()) == (361, T("1950"), T("1980"), 150.6)
    assert (series["1950-12-01"], series["1980-01-01"]) == (149.1, 151.212)


def test_fixed_widths_with_flags_are_refused_with_their_lines():
    with pytest.raises(LRDStatsError, match=r"\n  1 \| XXC00000001200101TMAX   20") as caught:
        read_table(CASES / "daily_fixed.dly")
    assert "delimiter" not in str(caught.value)


def test_years_by_months_as_one_series():
    path = CASES / "year_range_line_and_footer.data"
    series = read_table(path, stack_months=True)["value"]
    assert series.index.tolist() == pd.date_range("2001", periods=144, freq="MS").tolist()
    assert series.tolist() == np.loadtxt(path, skiprows=1, max_rows=12)[:, 1:].ravel().tolist()


def test_a_rise_among_ages_is_a_rise():
    result = SelfNormalizedWilcoxon(calibration="adaptive").test(
        read_table(CASES / "years_before_present.csv")
    )
    assert (result.reject, result.shift > 0, result.change_label) == (True, True, 300)


def test_the_season_keeps_its_phase_over_absent_rows():
    frame = read_table(CASES / "period_with_absent_rows.csv")
    assert SeasonalAdjuster(12).fit_transform(frame)["value"].std() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("file", "flags", "series", "nobs"),
    [
        ("long_table.csv", "--group station", ["North", "South"], 60),
        ("long_table.csv", "--column South --max-rows 100", ["South"], 40),
        ("years_across.csv", "--transpose --column 2", ["Brook B"], 12),
        ("years_across.csv", "--no-transpose --column 2001", ["2001"], 12),
        ("year_range_line_and_footer.data", "--stack-months --skip-rows 2", ["value"], 132),
        ("decimal_date_beats_month.csv", "--deseasonalize", ["value"], 72),
        ("period_with_absent_rows.csv", "--deseasonalize --period 12", ["value"], 114),
    ],
)
def test_flags(file, flags, series, nobs, capsys):
    assert main([str(CASES / file), *flags.split(), "--format", "json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [(row["series"], row["nobs"]) for row in rows] == [(name, nobs) for name in series]
