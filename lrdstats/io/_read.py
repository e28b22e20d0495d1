"""The public reader: checks its options and leads a file through the steps."""

import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, Literal

import pandas as pd

from lrdstats._errors import (
    LRDStatsWarning,
    ParameterError,
    bad_parameter,
)
from lrdstats._messages import Option, Text
from lrdstats.io._cells import Key, locate, quote
from lrdstats.io._columns import drop_empty_rows, make_columns
from lrdstats.io._formats import Source, load
from lrdstats.io._index import build_index
from lrdstats.io._measurements import measurements
from lrdstats.io._time import assign_time, detect_time

Values = str | float | Iterable[str | float] | None


def read_table(
    path: Source,
    *,
    time: Key | Iterable[Key] | Literal[False] | None = None,
    columns: Key | Iterable[Key] | None = None,
    na_values: Values = None,
    real_values: Values = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: int | bool | None = None,
    sheet: Key | None = None,
) -> pd.DataFrame:
    """Read the measurements in a delimited text, xlsx or Parquet file, in time order.

    Whatever an option leaves as None is detected. Where the file can be read in two ways, an
    error or a warning names the line, the value and the option that settles it.

    Parameters
    ----------
    path : str, path-like or open file
        The file, of at most 100 MB. Its contents decide the format, not its name.
    time : str, int, list of them, or False, optional
        The column of times, or several from the coarsest to the finest, such as year and month.
        False keeps the order of the file and numbers the rows from 0.
    columns : str, int or list of them, optional
        The columns to return, by name (ignoring case and padding) or by position from 1.
        By default, every column of measurements.
    na_values : str, float or list of them, optional
        Words or numbers that mark a missing value, besides the usual words.
    real_values : float or list of float, optional
        Numbers such as -99.99 that look like markers of missing values but are measurements.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two may separate thousands.
    delimiter : str, optional
        One character, "tab" or "space". A space stands for any run of spaces and tabs.
    encoding : str, optional
        The encoding of a text file, such as "cp1251".
    header : int or bool, optional
        The line of the column names, counted from 1. True is the first line that is neither
        blank nor a comment. With False the columns are named "1", "2", and so on.
    sheet : str or int, optional
        The sheet of a workbook, by name or by position from 1. By default, the first.

    Returns
    -------
    DataFrame of shape (n_times, n_series)
        Numbers, with NaN where one is missing, indexed by time if the file has it.
        ``attrs["skipped"]`` maps the name of each column that was left out to the reason.

    Raises
    ------
    LRDStatsError
        If the contents or the options allow no trustworthy reading.
    OSError
        If the file cannot be opened.
    ImportError
        If the format needs the "excel" or the "parquet" extra, and it is not installed.

    Examples
    --------
    >>> from io import StringIO
    >>> from lrdstats.io import read_table
    >>> file = StringIO("Site;Year;Flow\\n17;1872;11,6\\n17;1871;11,2\\n")
    >>> frame = read_table(file)
    >>> frame["Flow"].to_dict()
    {1871: 11.2, 1872: 11.6}
    >>> frame.attrs["skipped"]
    {'Site': 'an identifier or flag'}
    """
    time_keys = [] if time is False else _entries("time", time, Integral)
    column_keys = _entries("columns", columns, Integral)
    missing = _entries("na_values", na_values, Real)
    real = _entries("real_values", real_values, Real)
    separator = _check_format(dayfirst, decimal, delimiter, encoding, header, sheet)

    notes: list[str] = []
    table = load(path, decimal, separator, encoding, header, sheet, notes)
    garbled = [name for name in table.names if table.guessed_encoding and not name.isascii()]
    page = "\nIf these look wrong, name the code page, as in ", Option("encoding", "cp1251"), "."
    hint = page if garbled else ""
    asked = [locate(key, table.names, "columns", hint) for key in column_keys]
    timed = [locate(key, table.names, "time", hint) for key in time_keys]

    found = make_columns(table, decimal, missing)
    if timed:
        roles = assign_time([found[i] for i in timed], found)
    else:
        roles = {} if time is False else detect_time(found, table.named, notes)
    if roles:
        drop_empty_rows(found)
    index = build_index(roles, dayfirst, notes) if roles else None
    others = [column for column in found if column not in roles.values()]
    frame = measurements(others, [found[i] for i in asked], index, missing, real, notes)

    for name in [name for name in garbled if name in frame and name not in column_keys][:1]:
        notes.append(
            Text(
                f"The header is not UTF-8, and a name in it was read as {quote(name)}. ",
                (
                    "Confirm that with ",
                    Option("encoding", "cp1252"),
                    ", or name another code page.",
                ),
            )
        )
    for note in dict.fromkeys(notes):
        warnings.warn(note, LRDStatsWarning, stacklevel=2)
    return frame if index is None else frame.set_axis(index).sort_index()


def _entries(option: str, value: Any, number: type) -> list[Any]:
    """An option that takes one entry or several, as a list."""
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)
    entries = list(value) if several else [] if value is None else [value]
    valid = all(isinstance(e, (str, number)) and not isinstance(e, bool) for e in entries)
    if not valid or (several and not entries and number is Integral):
        rule = "names or positions of columns" if number is Integral else "words or numbers"
        raise bad_parameter(option, rule, value)
    return entries


def _check_format(
    dayfirst: Any, decimal: Any, delimiter: Any, encoding: Any, header: Any, sheet: Any
) -> str | None:
    """Check the options, and give the delimiter as a character."""
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(delimiter), delimiter)
    separates = isinstance(mark, str) and len(mark) == 1 and mark not in '"\r\n'
    is_line = header is False or (isinstance(header, Integral) and int(header) > 0)
    line = "a line number from 1, or ", Option("header", False), " for no header"
    for option, value, valid, rule in (
        ("dayfirst", dayfirst, isinstance(dayfirst, bool), "True or False"),
        ("decimal", decimal, decimal in (".", ","), '"." or ","'),
        ("delimiter", delimiter, separates, 'one character, "tab" or "space"'),
        ("encoding", encoding, isinstance(encoding, str), "the name of an encoding"),
        ("header", header, is_line, line),
        ("sheet", sheet, isinstance(sheet, str | Integral), "a name or a position from 1"),
    ):
        if value is not None and not valid:
            shown = quote(value) if isinstance(value, str) else repr(value)
            raise ParameterError((Option(option, value, shown), " must be ", rule, "."))
    return None if mark is None else str(mark)
