"""Long and wide tables against pandas' pivot, and the order of the rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from lrdstats import LRDStatsError, LRDStatsWarning
from lrdstats._cli import main
from tests.io.helpers import advised, lines, read, read_reversed

DAYS = pd.date_range("2020-01-01", periods=8, name="date", unit="us")
RNG = np.random.default_rng(0)
WIDE = pd.DataFrame(RNG.normal(size=(8, 3)).round(2), DAYS, ["North", "East", "South"])
LONG = WIDE.melt(var_name="site", ignore_index=False).reset_index()
X = RNG.normal(size=30).round(2).tolist()


def csv(frame):
    return frame.to_csv(index=False)


def same(found, expected=WIDE):
    assert_frame_equal(found, expected, check_freq=False, check_names=False)


def test_long_table_by_series_or_by_time():
    same(read(csv(LONG)))
    same(read(csv(LONG.sort_values("date", kind="stable"))))
    same(read_reversed(csv(LONG[::-1])), WIDE.iloc[:, ::-1])
    same(read(csv(LONG.drop([0, 10]))), WIDE.mask(WIDE.isin(LONG.value[[0, 10]].tolist())))
    same(read(csv(LONG), columns="east"), WIDE[["East"]])
    same(read(csv(LONG.drop(columns="date")), group="site"), WIDE.reset_index(drop=True))


def test_long_table_with_details_and_two_measurements():
    code = LONG.site.map({"North": 11, "East": 12, "South": 17})
    frame = read(csv(LONG.assign(site_id=code, height=code * 1.5, less=-LONG.value)))
    same(frame, pd.concat([WIDE.add_suffix(" value"), -WIDE.add_suffix(" less")], axis=1))
    assert frame.attrs["skipped"]["height"] == "constant in each series"


@pytest.mark.parametrize(
    ("table", "names"),
    [
        (LONG.assign(site=np.repeat([4, 9, 2], 8)).rename(columns={"site": "n"}), ["4", "9", "2"]),
        (
            LONG.assign(site=np.repeat(["a", "a", "b"], 8), kind=np.repeat(["x", "y", "x"], 8)),
            ["a x", "a y", "b x"],
        ),
    ],
)
def test_the_advice_names_the_group(table, names):
    with pytest.raises(LRDStatsError, match="have the same time") as caught:
        read(csv(table))
    same(read(csv(table), **advised(caught.value, "group")), WIDE.set_axis(names, axis=1))


def test_a_series_spelled_in_two_ways():
    with pytest.warns(LRDStatsWarning, match='"north" and "North"'):
        read(csv(LONG).replace("North", "north", 1))


@pytest.mark.parametrize("write", [csv, pd.DataFrame.to_parquet])
def test_namibia_is_a_series(write):
    codes = {"North": "ZA", "East": "NA", "South": "BW"}
    same(read(write(LONG.replace(codes))), WIDE.rename(columns=codes))
    across = WIDE.rename(columns=codes).set_axis(map(str, range(2001, 2009))).T
    assert read(write(across.rename_axis("code").reset_index())).columns.tolist() == [
        *codes.values()
    ]


def test_a_missing_word_among_other_names_is_doubted():
    with pytest.warns(LRDStatsWarning, match='"NA" in column "site" was read as the name'):
        same(read(csv(LONG.replace("East", "NA"))), WIDE.rename(columns={"East": "NA"}))


@pytest.mark.parametrize("kind", [object, "category"])
@pytest.mark.parametrize("share", [1.0, 0.02])
def test_a_large_long_table_in_parquet(kind, share):
    rng, days = np.random.default_rng(1), pd.date_range("2000", periods=500, unit="us")
    wide = pd.DataFrame(rng.normal(size=(500, 40)), days.rename("date")).add_prefix("s")
    long = wide.melt(var_name="site", ignore_index=False).sample(frac=share, random_state=0)
    expected = long.pivot(columns="site", values="value")[long.site.unique()]
    content = long.astype({"site": kind}).to_parquet()
    same(read(content, time="date", group="site", columns="value"), expected)


@pytest.mark.parametrize("ending", ["\n", ",\n"])
def test_names_on_several_levels(ending):
    names = pd.MultiIndex.from_tuples(
        [("Low", "AA"), ("Low", "BB"), ("High", "AA")], names=["a", "b"]
    )
    found = read(WIDE.set_axis(names, axis=1).to_csv(lineterminator="\n").replace("\n", ending))
    same(found, WIDE.set_axis(["Low AA", "Low BB", "High AA"], axis=1))


def test_numbers_after_a_date_are_no_time_of_day():
    assert read("1999-12-13 13,102\n1999-12-14 10,387\n", decimal=",")["2"].tolist() == [
        13.102,
        10.387,
    ]


def test_a_few_repeats_do_not_make_groups():
    rows = [(1901 + i - (i > 9), "final" if i < 10 else "early", x) for i, x in enumerate(X)]
    with pytest.raises(LRDStatsError, match="Lines 11 and 12 have the same time"):
        read(lines("year,status,x", rows))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.concat([LONG, LONG[-1:]]), "Lines 25 and 26 .* same series"),
        (LONG.assign(site=LONG.site.mask(LONG.index == 3)), "Line 5 .* series is unknown"),
    ],
)
def test_bad_groups(table, message):
    with pytest.raises(LRDStatsError, match=message):
        read(csv(table), group="site")


@pytest.mark.parametrize("spelling", ["{}", "X{}", "pop_{}", "{0} [YR{0}]"])
def test_years_across(spelling):
    expected = WIDE.set_axis(range(2001, 2009))
    table = expected.T.rename(columns=spelling.format).rename_axis("site")
    same(read(table.to_csv()), expected)
    same(read_reversed(table.iloc[:, ::-1].to_csv()), expected)
    same(read(table.to_csv(), columns="South"), expected[["South"]])
    same(read(table.to_parquet()), expected)


@pytest.mark.parametrize(
    "years", [[1960, 1975, 1980, 1990, 2000, 2005, 2010, 2011], range(1201, 1209)]
)
def test_uneven_and_early_years_across(years):
    expected = WIDE.set_axis(years)
    same(read(expected.T.rename_axis("site").to_csv()), expected)


def test_dates_across_beside_other_numbers():
    table = WIDE.T.rename(columns=lambda day: day.strftime("%d %b %Y"))
    table.insert(0, "Lat", [52.5, 48.1, 50.9])
    table.loc["West"] = [47.0] + [np.nan] * 8
    frame = read(table.rename_axis("site").to_csv())
    same(frame)
    assert frame.attrs["skipped"] == {"Lat": "not a time", "West": "empty"}


def test_transposing_other_labels_keeps_their_order():
    table = WIDE.set_axis(list("hgfedcba"))
    same(read(table.T.to_csv(), transpose=True), table)
    same(read(WIDE.T.to_csv(header=False), transpose=True), WIDE.reset_index(drop=True))


def test_times_both_ways_need_a_choice():
    table = pd.DataFrame(
        WIDE.to_numpy(), pd.RangeIndex(10, 50, 5, name="depth"), [2001, 2002, 2003]
    )
    with pytest.raises(LRDStatsError, match=r"times for names.*transpose=True.*transpose=False"):
        read(table.to_csv())
    same(read(table.to_csv(), transpose=False), table.rename(columns=str))
    same(read(table.to_csv(), transpose=True), table.T.rename(columns=str))


def test_months_by_name_are_stacked_and_summaries_left_out():
    months = pd.date_range("2001", periods=24, freq="MS", unit="us")
    rows = [(2001, *X[:12], 0.5), (2002, *X[12:24], 0.7)]
    content = lines(f"Year,{','.join(months[:12].strftime('%b'))},Annual", rows)
    frame = read(content, stack_months=True)
    same(frame, pd.DataFrame({"value": X[:24]}, months))
    assert frame.attrs["skipped"] == {"Annual": "not a month"}
    with pytest.raises(LRDStatsError, match="January to December"):
        read(
            content.replace("Jan", "x").replace("Dec", "Jan").replace("x", "Dec"), stack_months=True
        )
    with pytest.raises(LRDStatsError, match="twelve columns"):
        read(lines("", rows), stack_months=True, time=1)
    assert read(lines("", rows), stack_months=True, time=1, columns=range(2, 14)).equals(frame)


def test_a_year_with_a_week():
    mondays = pd.date_range("2020-10-05", periods=30, freq="7D", unit="us")
    year, week, _ = mondays.isocalendar().to_numpy().T
    for content in (
        lines("year,week,x", zip(year, week, X, strict=True)),
        lines("year,month,week,x", zip(year, mondays.month, week, X, strict=True)),
        lines("when,x", zip(mondays.strftime("%G-W%V"), X, strict=True)),
    ):
        same(read(content), pd.DataFrame({"x": X}, mondays))
    frame = read("year,week,x\n2021,0,5\n2021,1,3\n")
    assert frame.index.strftime("%W %m-%d").tolist() == ["00 01-01", "01 01-04"]
    # Epidemiologists' 2014 has a 53rd week, from Sunday 28 December, and ISO's has none.
    frame = read("year,week,x\n2014,52,5\n2014,53,3\n2015,1,8\n")
    assert frame.index.tolist() == pd.date_range("2014-12-21", periods=3, freq="7D").tolist()


def test_a_winter_that_comes_last_in_its_year():
    seasons = [(2001 + i // 4, ["MAM", "JJA", "SON", "DJF"][i % 4], x) for i, x in enumerate(X)]
    frame = read(lines("year,season,x", seasons))
    assert frame["x"].tolist() == X
    assert frame.index.tolist() == pd.date_range("2001-04", periods=30, freq="3MS").tolist()


def test_split_years_that_could_be_months():
    labels = [f"{year}/{year % 100 + 1:02}" for year in range(2001, 2011)]
    frame = read_reversed(lines("season,x", list(zip(labels, X, strict=False))[::-1]))
    assert frame["x"].to_dict() == dict(zip(labels, X, strict=False))


@pytest.mark.parametrize("header", ["", "T,x", "volts,x"])
@pytest.mark.parametrize(
    "falling",
    [np.linspace(4.2, 3.33, 30).round(2), np.arange(1650, 1350, -10), np.arange(651, 621, -1)],
)
def test_a_falling_column_is_not_sorted_on_a_guess(header, falling):
    content = lines(header, zip(falling, X, strict=True))
    with pytest.warns(LRDStatsWarning, match="falls steadily") as caught:
        assert read(content).iloc[:, -1].tolist() == X
    name = header.partition(",")[0] or "1"
    assert f'time="{name}"' in str(caught[0].message)
    assert read(content, time=False).iloc[:, -1].tolist() == X
    assert read(content, time=name).iloc[:, -1].tolist() == X[::-1]


@pytest.mark.parametrize("name", ["Year BP", "age_calBP", "Age (ka)", "years ago", "yrBP"])
def test_ages_run_from_the_oldest(name):
    rows = list(zip(np.cumsum(RNG.integers(1, 90, 30)).tolist(), X, strict=True))
    for frame in read(lines(f"{name},x", rows[::-1])), read_reversed(lines(f"{name},x", rows)):
        assert list(frame["x"].items()) == rows[::-1]


def test_an_age_that_does_not_say_which_way_it_counts():
    content = lines("age,x", zip(np.arange(3, 33) ** 2, X, strict=True))
    with pytest.warns(LRDStatsWarning, match='add "BP" to its name') as caught:
        read(content)
    assert read(content, **advised(caught[0].message, "time"))["x"].tolist() == X
    assert read_reversed(content.replace("age", "age BP"))["x"].tolist() == X[::-1]


@pytest.mark.parametrize("unit", [1, 1000])
def test_uneven_unix_times_newest_first(unit):
    stamps = unit * (1_700_000_000 + np.cumsum(RNG.integers(1, 9000, 30)))
    rows = list(zip(stamps, X, strict=True))[::-1]
    for header in ("", "ts,x", "created_at,x", "epoch_ms,x"):
        assert read_reversed(lines(header, rows)).iloc[:, 0].tolist() == X
    rows[5:7] = rows[6], rows[5]
    with pytest.warns(LRDStatsWarning, match="out of order, and were sorted"):
        assert read(lines("ts,x", rows))["x"].tolist() == X
    rows[5:7] = rows[6], rows[5]
    with pytest.raises(LRDStatsError, match=r'Unix.*time="free".*time=False'):
        read(lines("free,x", rows))
    assert read(lines("free,x", rows), time="free")["x"].tolist() == X
    assert read(lines("free,x", rows), time=False)["x"].tolist() == X[::-1]


def test_reordering_is_always_told(tmp_path, capsys):
    content = lines("year,x", zip(RNG.permutation(30) + 1901, X, strict=True))
    with pytest.warns(LRDStatsWarning, match=r'out of order, and were sorted.*time="year"'):
        frame = read(content)
    confirmed = read(content, time="year")
    assert confirmed.attrs["reordered"] == frame.attrs["reordered"]
    (tmp_path / "x.csv").write_text(content)
    for flags in ([], ["--time", "year"]):
        main([str(tmp_path / "x.csv"), *flags])
        assert capsys.readouterr().err.count("were sorted") == 1


@pytest.mark.parametrize(
    ("flaw", "outcome"),
    [
        ("2.5,oops", 'Line 702 has "oops"'),
        ("2.5,1,7", "Line 702 has 4 cells"),
        ('2.5,"1', "Line 702 opens a quotation"),
        ('2.5,"1,234.5"', 1234.5),
        ("2.5,9007199254740993", 9007199254740993),
        ("2.5,Ice", np.nan),
        ("2.5,1\0", "not a number"),
    ],
)
def test_one_odd_line_among_many(flaw, outcome):
    rows = [f"{1001 + i},{i % 7}.5,{i * i % 11}" for i in range(999)]
    rows[700] = f"1701,{flaw}"
    content = "\n".join(["year,a,b", *rows])
    if isinstance(outcome, str):
        with pytest.raises(LRDStatsError, match=outcome):
            read(content)
    else:
        assert_array_equal(read(content)["b"].loc[1700:1702], [699**2 % 11, outcome, 701**2 % 11])


def test_units_that_differ_are_not_dropped():
    content = "year,a,wait\n1901,5,162 ms\n1902,3,1.2 s\n1903,4,90 ms\n"
    with pytest.warns(LRDStatsWarning, match="several units, such as ms and s"):
        assert read(content).columns.tolist() == ["a"]
    with pytest.raises(LRDStatsError, match="one unit"):
        read(content, columns="wait")


def test_a_marker_that_the_file_declares():
    frame = read("2001 1.5 2.5\n2002 0.5 -99.9\n2003 2.5 3.5\n-99.9\nAn index\n")
    assert_array_equal(frame["3"], [2.5, np.nan, 3.5])


@pytest.mark.parametrize(
    "options", [{"skip_rows": -1}, {"max_rows": 0}, {"transpose": "yes"}, {"group": 1.5}]
)
def test_bad_options(options):
    with pytest.raises(LRDStatsError, match=f"{next(iter(options))} must be"):
        read(csv(LONG), **options)
