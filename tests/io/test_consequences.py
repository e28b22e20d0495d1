"""A guess at a column's role or a date's order is judged by what follows from it."""

import numpy as np
import pandas as pd
import pytest

from lrdstats import LRDStatsError, LRDStatsWarning
from tests.io.helpers import advised, lines, outcome, read, table

RNG = np.random.default_rng(0)
X, SMALL = RNG.normal(10, size=48).round(2), RNG.integers(1, 13, 48)
YEARS = range(1971, 2019)
DAYS = pd.date_range("2021-03-13", periods=48)
MONTHS = pd.date_range("2001", periods=48, freq="MS")
HOURS = pd.date_range("2021-04-08 20:00", periods=48, freq="h")
QUARTER_HOURS = pd.date_range("2021-04-08 20:00", periods=48, freq="15min")


@pytest.mark.parametrize("name", ["Mn", "mm", "month", "doy", "week"])
def test_a_part_that_makes_regular_years_irregular_is_a_series(name):
    values = SMALL * {"doy": 20, "week": 4}.get(name, 1)
    frame = read(table(f"year,{name},x", YEARS, values, X))
    assert frame[name].to_dict() == dict(zip(YEARS, values, strict=True))


def test_a_row_of_dashes_for_units_does_not_hide_that():
    assert list(read(table("year,Mn,x\n,-,-", YEARS, SMALL, X))) == ["Mn", "x"]


def test_that_holds_within_each_series_of_a_long_table():
    text = table("site,year,Mn", ["N"] * 24 + ["S"] * 24, [*YEARS[:24]] * 2, SMALL)
    for options in {}, {"group": "site"}:
        assert read(text, **options).to_numpy().T.ravel().tolist() == SMALL.tolist()


def test_a_month_that_keeps_the_years_regular_is_one():
    assert read(table("year,month,x", YEARS, [7] * 48, X)).index[0] == pd.Timestamp("1971-07")


@pytest.mark.parametrize(
    ("names", "needed", "doubted"),
    [
        ("year", [1700 + np.cumsum(SMALL[::-1])], ["Mn"]),
        ("year", [1700 + np.cumsum(SMALL[::-1])], ["month"]),
        ("year", [YEARS], ["month", "day"]),
        ("year,month", [MONTHS.year, MONTHS.month], ["day"]),
        ("year,month", [MONTHS.year, MONTHS.month], ["dd"]),
        ("date", [DAYS.date], ["hour", "minute"]),
        ("date,hour", [HOURS.date, HOURS.hour], ["minute"]),
    ],
)
def test_parts_that_the_rows_do_not_need_are_used_with_a_warning(names, needed, doubted):
    values = [SMALL, SMALL[::-1]][: len(doubted)]
    text = table(",".join([names, *doubted, "x"]), *needed, *values, X)
    with pytest.warns(LRDStatsWarning, match=f'"{doubted[-1]}" w.* taken for .* alone') as caught:
        frame = read(text)
    assert frame.attrs["reading"].count("by its name alone") == len(doubted)
    field = {"Mn": "month", "dd": "day"}.get(doubted[0], doubted[0])
    assert getattr(frame.index, field).tolist() == SMALL.tolist()
    assert read(text, **advised(caught[0].message, "time")).equals(frame)
    measured = read(text, **advised(caught[0].message, "columns"))
    assert measured[doubted[0]].tolist() == SMALL.tolist()
    assert measured.index.equals(read(table(f"{names},x", *needed, X)).index)


@pytest.mark.parametrize(
    "days",
    [
        MONTHS + pd.offsets.MonthEnd(),
        MONTHS + pd.to_timedelta(MONTHS.days_in_month // 2, "D"),
        pd.date_range("2001", periods=48, freq="45D"),
        pd.Timestamp("2001") + pd.to_timedelta(np.cumsum(SMALL), "D"),
    ],
    ids=["ends of months", "their middles", "even steps", "several a month"],
)
def test_days_that_the_times_bear_out_raise_no_doubt(days):
    frame = read(table("year,month,day,x", days.year, days.month, days.day, X))
    assert frame.index.tolist() == days.tolist()


@pytest.mark.parametrize("name", ["day", "dd"])
def test_one_day_out_of_range_is_a_slip_and_many_are_a_measurement(name):
    header = f"year,month,{name},x"
    with pytest.raises(LRDStatsError, match=r'Line 49 has "36" .* not a valid day'):
        read(table(header, MONTHS.year, MONTHS.month, [*SMALL[:-1], 36], X))
    frame = read(table(header, MONTHS.year, MONTHS.month, 3 * SMALL, X))
    assert frame[name].to_dict() == dict(zip(MONTHS, 3 * SMALL, strict=True))


def test_a_day_with_gaps_that_the_months_do_not_need_is_a_series():
    frame = read(table("year,month,dd", MONTHS.year, MONTHS.month, ["", *SMALL[1:]]))
    assert frame["dd"].dropna().to_dict() == dict(zip(MONTHS[1:], SMALL[1:], strict=True))


def test_codes_that_follow_the_calendar_are_dates():
    frame = read(table("day_id,x", DAYS.strftime("%Y%m%d"), X))
    assert frame["x"].to_dict() == dict(zip(DAYS, X, strict=True))
    assert read(table("day_id,x", range(20210301, 20210349), X)).index[0] == 0


def test_dates_in_six_digits_stay_numbers_with_a_warning():
    days = pd.bdate_range("1980-01-02", periods=48)
    text = table("date,x", days.strftime("%y%m%d"), X)
    with pytest.warns(LRDStatsWarning, match="perhaps a date") as caught:
        read(text)
    assert read(text, **advised(caught[0].message, "date_format")).index.tolist() == days.tolist()
    assert read(text, **advised(caught[0].message, "time")).index[0] == 800102


def test_shuffled_months_in_digits_under_any_name():
    rows = RNG.permutation(np.arange(48).repeat(2))
    sites = np.where(pd.Index(rows).duplicated(), "S", "N")
    text = table("x,when,site", X[rows], MONTHS.strftime("%Y%m")[rows], sites)
    with pytest.warns(LRDStatsWarning, match="were sorted"):
        assert read(text)["S"].to_dict() == dict(zip(MONTHS, X, strict=True))


@pytest.mark.parametrize("steps", [("60s", "60s"), ("60s", "150s")])
def test_names_that_keep_their_own_clocks_are_doubted_under_any_title(steps):
    first = pd.date_range("2024", periods=48, freq=steps[0])
    second = pd.date_range("2024-01-01 00:00:20", periods=48, freq=steps[1])
    frame = pd.DataFrame({"Messstelle": np.repeat(["in", "out"], 48), "x": [*X, *X + 5]})
    text = frame.set_axis(first.append(second).rename("time")).sort_index().to_csv()
    with pytest.warns(LRDStatsWarning, match="may name several series") as caught:
        read(text)
    grouped, _ = outcome(text, **advised(caught[0].message, "group"))
    assert grouped["in"].dropna().tolist() == X.tolist()


def test_a_shift_of_work_or_a_grade_keeps_no_clock():
    hours = pd.date_range("2024", periods=480, freq="h")
    shifts = np.array(["night", "early", "late"])[hours.hour // 8]
    grades = RNG.choice(["good", "fair"], 480)
    text = table(
        "time,shift,hour,grade,x", hours, shifts, hours.strftime("HE%H"), grades, [*X] * 10
    )
    assert list(read(text)) == ["x"]


def test_a_day_of_the_year_beside_its_date_is_no_other_time():
    frame = read(table("date,a,day_of_year,b", DAYS.date, X, DAYS.day_of_year, X[::-1]))
    assert list(frame) == ["a", "b"]


def test_a_heart_rate_beside_a_clock():
    frame = read(table("date,clock,hr", QUARTER_HOURS.strftime("%Y-%m-%d,%H:%M"), SMALL))
    assert frame["hr"].to_dict() == dict(zip(QUARTER_HOURS, SMALL, strict=True))


@pytest.mark.parametrize(("names", "spelling"), [("PST", "%H%M"), ("hour,past", "%H,%M")])
def test_a_time_of_day_under_any_name(names, spelling):
    frame = read(table(f"date,{names},x", QUARTER_HOURS.strftime(f"%Y-%m-%d,{spelling}"), X))
    assert frame["x"].to_dict() == dict(zip(QUARTER_HOURS, X, strict=True))


def test_depths_are_no_time_of_day():
    text = table("date,depth,x", DAYS[:12].repeat(4).date, [100, 200, 300, 400] * 12, X)
    with pytest.raises(LRDStatsError, match="same time") as caught:
        read(text)
    assert "duplicates" not in str(caught.value)
    assert list(read(text, **advised(caught.value, "group"))) == ["100", "200", "300", "400"]


def test_a_part_of_the_dates_is_no_series_under_any_name():
    frame = read(table("date,a,b,x", DAYS.date, DAYS.day, DAYS.day_of_week, X))
    assert frame.attrs["skipped"] == dict.fromkeys("ab", "repeats the time")


@pytest.mark.parametrize("name", ["NO", "Cd", "gauge", "sensor", "humid"])
def test_a_name_that_suits_a_code_needs_the_values_of_one(name):
    assert list(read(table(f"year,{name},x", YEARS, SMALL, X))) == [name, "x"]
    assert list(read(table(f"year,{name},x", YEARS, np.repeat([17, 4], 24), X))) == ["x"]


def test_codes_may_take_turns_of_several_rows_or_have_a_letter():
    assert list(read(table("site,x", np.tile([1, 2, 3], 4).repeat(4), X))) == ["x"]
    with pytest.warns(LRDStatsWarning, match='"site" was left out .* on its name alone'):
        assert list(read(table("site,x", [*SMALL[:-1], "c168"], X))) == ["x"]
    spells = np.tile([20, 35], 3).repeat([3, 11, 5, 9, 2, 18])
    assert list(read(table("year,gauge,x", YEARS, spells, X))) == ["gauge", "x"]


def test_a_title_that_passes_for_names_does_not_hide_the_years():
    frame = read(table("Gauge report", range(1, 49), YEARS, X, delimiter=" "))
    assert frame.index.tolist() == list(YEARS)


def test_an_identifier_on_its_name_alone_is_told():
    text = table("year,sample id,x", YEARS, 100 * SMALL + SMALL[::-1], X)
    with pytest.warns(LRDStatsWarning, match="on its name alone") as caught:
        assert list(read(text)) == ["x"]
    assert list(read(text, **advised(caught[0].message, "columns"))) == ["sample id"]


@pytest.mark.parametrize("spelling", ["%y.%m.%d", "%y/%m/%d", "%d.%m.%y", "%m/%d/%y", "%d/%m/%Y"])
def test_midnight_shows_the_order_of_a_date(spelling):
    frame = read(table("time,x", QUARTER_HOURS.strftime(f"{spelling} %H:%M"), X))
    assert frame.index.tolist() == QUARTER_HOURS.tolist()


@pytest.mark.parametrize("spelling", ["%y-%m-%d", "%d.%m.%y"])
def test_the_end_of_a_month_shows_where_the_year_is(spelling):
    assert read(table("date,x", DAYS.strftime(spelling), X)).index.tolist() == DAYS.tolist()


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_first_of_each_month_is_read_with_a_warning(spelling):
    text = table("date,x", MONTHS.strftime(spelling), X)
    with pytest.warns(LRDStatsWarning, match="only the even steps") as caught:
        assert read(text).index.tolist() == MONTHS.tolist()
    assert f"Confirm that with dayfirst={spelling[1] == 'd'}" in str(caught[0].message)


def test_one_day_cannot_show_where_the_year_is():
    text = table("time,x", QUARTER_HOURS[:9].strftime("%y.%m.%d %H:%M"), X[:9])
    with pytest.warns(LRDStatsWarning, match="year of two digits") as caught:
        read(text)
    frame = read(text, **advised(caught[0].message, "date_format"))
    assert frame.index.tolist() == QUARTER_HOURS[:9].tolist()


def test_an_option_that_makes_the_steps_jump_is_doubted():
    with pytest.warns(LRDStatsWarning, match='date_format="%y.%m.%d %H:%M"'):
        read(table("time,x", QUARTER_HOURS.strftime("%y.%m.%d %H:%M"), X), dayfirst=True)


def offset(seconds, step="min"):
    times = pd.date_range("2024", periods=24, freq=step)
    later = times + pd.to_timedelta(seconds, "s")
    return table("site,time,x", ["N"] * 24 + ["S"] * 24, [*times, *later], X)


def test_series_with_jitter_share_their_rows():
    frame = read(offset(RNG.integers(0, 4, 24)), group="site")
    assert frame.to_numpy().T.ravel().tolist() == X.tolist()


def test_a_larger_offset_is_told_and_days_are_never_moved():
    with pytest.warns(LRDStatsWarning, match="up to 25% of a step"):
        assert len(read(offset(15), group="site")) == 24
    assert len(read(offset(86400, "30D"), group="site")) == 48


def test_a_short_row_goes_by_where_its_cells_stand():
    rows = [f"{year}  {a:<7}{b:<7}{a}" for year, a, b in zip(YEARS, X, X[::-1], strict=True)]
    rows[5] = rows[5][:13] + " " * 7 + rows[5][20:]
    with pytest.warns(LRDStatsWarning, match="that of column 3"):
        frame = read(lines("year a b c", [[row] for row in rows]))
    assert frame.loc[1976].fillna(0).tolist() == [X[5], 0, X[5]]


def test_a_split_number_is_no_remark():
    with pytest.raises(LRDStatsError, match="Line 3 has 4 cells"):
        read("year,x,note\n1901,5.5,good\n1902,963,25,good\n1903,4.5,fair\n")


@pytest.mark.parametrize("start", ["1985-11-11", "1985-12-11"])
def test_months_without_a_name_that_start_again_as_often_as_they_count_on(start):
    days = pd.date_range(start, periods=60)
    frame = read(table("", days.year, days.month, days.day, np.resize(X, 60)))
    assert frame.index.tolist() == days.tolist()


def test_a_day_of_the_year_that_the_years_do_not_need_is_doubted():
    text = table("year,doy,x", YEARS, 100 + SMALL, X)
    with pytest.warns(LRDStatsWarning, match="day of the year, on its name alone") as caught:
        read(text)
    assert read(text, **advised(caught[0].message, "time")).index.day_of_year[0] == 100 + SMALL[0]
    assert read(text, **advised(caught[0].message, "columns")).index.tolist() == list(YEARS)


def test_a_clock_that_dates_every_row_beats_a_heart_rate_that_needs_help():
    times = pd.date_range("1994-10-10 02:00", periods=130, freq="15min")
    rng = np.random.default_rng(1)
    rates, gauge = rng.integers(1, 13, 130), rng.integers(0, 60, 130)
    rates[:8], gauge[:8] = range(1, 9), 60  # As hours of the series "60", these would be regular.
    parts = times.year, times.day_of_year, times.strftime("%H%M")
    frame = read(table("Year,DOY,MST,hr,gauge", *parts, rates, gauge))
    assert (frame.index.tolist(), frame["hr"].tolist()) == (times.tolist(), rates.tolist())


@pytest.mark.parametrize("name", ["month", "when"])
def test_a_line_that_is_there_twice_does_not_hide_dates_in_digits(name):
    months = pd.date_range("1977-06", periods=48, freq="MS")
    rows = list(zip(range(1, 49), months.strftime("%Y%m"), X, strict=True))
    text = lines(f"n,{name},x", rows[:20] + rows[19:])
    with pytest.raises(LRDStatsError, match="Lines 21 and 22 have the same time") as caught:
        read(text)
    frame = read(text, **advised(caught.value, "duplicates"))
    assert frame.to_dict() == {"x": dict(zip(months, X, strict=True))}


def test_small_counts_beside_the_years_of_a_long_table_are_no_months():
    counts = np.resize([3, 4, 2, 7, 8, 6, 11, 12, 10], 48)  # Their median move is 1.
    frame = read(table("site,year,value", [*"ABC"] * 16, np.repeat(YEARS[:16], 3), counts))
    assert frame.index.tolist() == list(YEARS[:16])
    assert frame.to_numpy().ravel().tolist() == counts.tolist()
