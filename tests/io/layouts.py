"""Known tables, written in many layouts. To tally what becomes of them:

python -m tests.io.layouts COUNT FIRST_SEED
"""

import random
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.io.helpers import first_advice, outcome

# Most of these also name a time, a unit or a code.
NAMES = [
    "flow",
    "rain",
    "Temp C",
    "O3",
    "débit",
    "load",
    "Mn",
    "NO",
    "gauge",
    "hr",
    "T",
    "mm",
    "min",
    "day",
    "dd",
    "week",
    "hour",
    "minute",
]
SITES = ["North", "South", "East", "B-7"]
DAYS = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%Y%m%d",
    "%d-%b-%Y",
    "%y.%m.%d",
    "%d/%m/%y",
]
# For each step: the names of the columns of the time, and how each is spelled.
SPELLINGS = {
    "YS": [{name: "%Y"} for name in ("year", "Year", "Jahr", "period")],
    "MS": [
        *({"month": spelling} for spelling in ("%Y-%m", "%b-%Y", "%Y%m", "%Y-%m-%d", "%m/%d/%Y")),
        {"year": "%Y", "month": "%m"},
        {"yyyy": "%Y", "mm": "%m"},
        {"Year": "%Y", "Month": "%b"},
    ],
    "D": [
        *({"date": spelling} for spelling in DAYS),
        {"year": "%Y", "month": "%m", "day": "%d"},
        {"year": "%Y", "doy": "%j"},
    ],
    "B": [{"Date": spelling} for spelling in DAYS],
    "h": [
        *({"time": f"{spelling} %H:%M"} for spelling in DAYS if spelling != "%Y%m%d"),
        {"date": "%Y-%m-%d", "hour": "%H"},
        {"YY": "%Y", "MM": "%m", "DD": "%d", "hh": "%H"},
    ],
    "15min": [
        {"when": "%Y-%m-%dT%H:%M:%S"},
        {"stamp": "%y.%m.%d %H:%M:%S"},
        {"Date": "%d.%m.%Y", "Uhrzeit": "%H:%M"},
        {"Year": "%Y", "DOY": "%j", "MST": "%H%M"},
    ],
}
ABOVE = [
    [["Gauge report"]],
    [["Monthly report 2019"], []],
    [["# exported 2020-01-04"], ["# by the agency"]],
    [["Station", "Mill Brook"], ["Latitude", "52.1"], ["Released", "23-03-2021"], []],
    [["file", "id", "123"], ["data", "units", "m3/s"], ["data", "last", "2001-03-01"]],
]
BELOW = [[["Source: the agency"]], [[], ["Provisional from 2019"]], [["# end"]]]


class Case(NamedTuple):
    table: pd.DataFrame
    content: bytes
    has_names: bool
    dayfirst: bool


def make(seed):
    choose = random.Random(seed)
    step = choose.choice(list(SPELLINGS))
    spelling = choose.choice(SPELLINGS[step])
    delimiter = choose.choice([",", ",", ";", "\t", " "])
    shape = choose.choice(["columns"] * 4 + ["long", "wide"][: 1 + (len(spelling) == 1)])
    if delimiter == " " and " " in "".join(spelling.values()):
        delimiter = "\t"
    table = _table(choose, step, SITES if shape != "columns" else NAMES, spelling)
    if delimiter == " ":
        table.columns = table.columns.str.replace(" ", "_")
    times = [list(table.index.strftime(part)) for part in spelling.values()]
    cells = _cells(choose, table, delimiter)
    if shape == "wide":
        rows = [["site", *times[0]], *([name, *own] for name, own in cells.items())]
    else:
        rows = _down(choose, dict(zip(spelling, times, strict=True)), cells, shape == "long")
    has_names = shape != "columns" or choose.random() < 0.85
    rows = _damaged(choose, rows, table, shape) if has_names else rows[1:]
    if choose.random() < 0.4:
        rows = choose.choice(ABOVE) + rows
    if choose.random() < 0.3:
        rows = rows + choose.choice(BELOW)
    if step == "YS":
        table.index = table.index.year
    dayfirst = "%m/%d" not in "".join(spelling.values())
    return Case(table, _written(choose, rows, delimiter), has_names, dayfirst)


def _table(choose, step, pool, spelling):
    rng, size = np.random.default_rng(choose.getrandbits(32)), choose.choice([14, 30, 60, 130])
    start = pd.Timestamp(choose.randint(1975, 2008), 1, 1) + pd.Timedelta(
        choose.randrange(8760), "h"
    )
    start = start - pd.DateOffset(years=size) if step == "YS" else start
    index = pd.date_range(start, periods=size, freq=step, normalize=step not in ("h", "15min"))
    kinds = [
        lambda: rng.normal(10, 3, size).round(2),
        lambda: rng.normal(0, 1, size).round(1),
        lambda: rng.integers(1, 13, size),
        lambda: rng.integers(0, 60, size),
        lambda: rng.normal(1500, 300, size).round(),
    ]
    free = [name for name in pool if name not in spelling]
    names = choose.sample(free, choose.randint(1 + (pool is SITES), 4))
    return pd.DataFrame({name: choose.choice(kinds)().astype(float) for name in names}, index)


def _cells(choose, table, delimiter):
    """The text of each series. The gaps that it gets are made in the table too."""
    gap = choose.choice([None, None, "NA", "---", "M", "-999", "" if delimiter != " " else "*"])
    if gap is not None:
        late = range(choose.randint(1, len(table) // 3))
        table.iloc[choose.choice([late, choose.sample(range(len(table)), 3)]), -1] = np.nan
    mark = choose.choice(".,") if delimiter != "," else "."
    return {
        name: [gap if np.isnan(x) else f"{x:g}".replace(".", mark) for x in values]
        for name, values in table.items()
    }


def _down(choose, times, cells, is_long):
    if is_long:
        names = ["site", *times, "value"]
        rows = [
            [name, *row]
            for name, own in cells.items()
            for row in zip(*times.values(), own, strict=True)
        ]
        if choose.random() < 0.5:
            rows = [rows[i] for i in np.arange(len(rows)).reshape(len(cells), -1).T.ravel()]
        return [names, *rows]
    size = len(next(iter(cells.values())))
    before = choose.choice([{}, {}, {"station_id": ["4711"] * size}, {"n": range(1, size + 1)}])
    after = choose.choice([{}, {}, {"quality": choose.choices(["good", "fair"], k=size)}])
    columns = before | times | cells | after
    rows = [list(map(str, row)) for row in zip(*columns.values(), strict=True)]
    return [list(columns), *(rows[::-1] if not before and choose.random() < 0.15 else rows)]


def _damaged(choose, rows, table, shape):
    """With one of the things that happen to files, none of which changes the table."""
    at = choose.randrange(2, len(rows))
    flaw = choose.choice(["none"] * 4 + ["blank", "names again", "units", "twice", "remark"])
    if flaw == "blank":
        rows.insert(at, [])
    elif flaw == "names again":
        rows.insert(at, rows[0])
    elif flaw == "units" and shape == "columns":
        rows.insert(1, ["(m/s)" if name in table else "-" for name in rows[0]])
    elif flaw == "twice" and shape != "wide":
        rows.insert(at, rows[at])
    elif flaw == "remark":
        rows[at] = [*rows[at], "Estimated"]
    return rows


def _written(choose, rows, delimiter):
    if delimiter == " " and choose.random() < 0.7:
        rows = [[cell if cell.startswith("#") else cell.rjust(11) for cell in row] for row in rows]
    elif choose.random() < 0.15:
        rows = [[cell if cell.startswith("#") else f'"{cell}"' for cell in row] for row in rows]
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    text = text.replace("\n", choose.choice(["\n", "\r\n"]))
    return text.encode(choose.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))


def is_same(frame, case):
    table = case.table
    if frame.shape != table.shape or (case.has_names and list(frame) != list(table)):
        return False
    same_values = np.array_equal(frame.to_numpy(float, na_value=np.nan), table, equal_nan=True)
    return same_values and list(frame.index) == list(table.index)


def verdict(case):
    """What reading gave, and then what following the advice of a refusal gave."""
    found, warned = outcome(case.content)
    opening = ""
    if isinstance(found, Exception):
        if not (advice := first_advice(found)):
            return "refused"
        advice |= {"dayfirst": case.dayfirst} if "dayfirst" in advice else {}
        found, warned = outcome(case.content, **advice)
        opening = "advised, then "
        if isinstance(found, Exception):
            return "advised, then refused"
    if "not reached" in found.attrs["reading"]:
        return "unaccounted"
    if is_same(found, case):
        return opening + ("same, warned" if warned else "same")
    return opening + ("different, warned" if warned else "different")


if __name__ == "__main__":
    size, first = map(int, sys.argv[1:])
    tally = Counter(verdict(make(seed)) for seed in range(first, first + size))
    for name, count in tally.most_common():
        print(f"{count:6,}  {name}")
