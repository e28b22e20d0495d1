"""The public reader: checks its options and leads a file through the steps."""

import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, Literal

import pandas as pd

from lrdstats._checks.parameters import is_count
from lrdstats._errors import LRDStatsWarning, ParameterError, bad_parameter
from lrdstats._messages import Option, Text
from lrdstats.io._cells import Key, is_number, quote
from lrdstats.io._formats import load
from lrdstats.io._markers import Markers
from lrdstats.io._series import Reading
from lrdstats.io._source import Source
from lrdstats.io._table import Request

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
    group: Key | Iterable[Key] | None = None,
    transpose: bool | None = None,
    stack_months: bool = False,
    skip_rows: int | None = None,
    max_rows: int | None = None,
) -> pd.DataFrame:
    """Read the measurements in a delimited text, xlsx or Parquet file, in time order.

    Whatever an option leaves as None is detected. Where the file can be read in two ways, an
    error or a warning names the line, the value and the option that settles it.

    Parameters
    ----------
    path : str, path-like or open file
        The file, which may be compressed, of at most 1 GB unpacked. Its contents decide the
        format, not its name.
    time : str, int, list of them, or False, optional
        The column of times, or several from the coarsest to the finest, such as year and month.
        False keeps the order of the file and numbers the rows from 0.
    columns : str, int or list of them, optional
        The columns to return, by name (ignoring case and padding) or by position from 1.
        By default, every column of measurements. In a long or a wide table, also the series.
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
    group : str, int or list of them, optional
        In a long table, the column that names each row's series. Each series becomes a column.
    transpose : bool, optional
        Whether time runs across, so that each row is a series.
    stack_months : bool, default False
        Read a row for each year and a column for each month as one monthly series, "value".
    skip_rows : int, optional
        The lines at the top to pass over. Lines keep their numbers, also for ``header``.
    max_rows : int, optional
        The most rows of data to read.

    Returns
    -------
    DataFrame of shape (n_times, n_series)
        Numbers, with NaN where one is missing, indexed by time if the file has it.
        ``attrs["skipped"]`` maps the name of each column that was left out to the reason.
        ``attrs["reordered"]``, if it is there, says how the rows were put in order.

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
    >>> file = StringIO("Site;Year;Flow\\n17;1871;11,2\\n17;1872;11,6\\n")
    >>> frame = read_table(file)
    >>> frame["Flow"].to_dict()
    {1871: 11.2, 1872: 11.6}
    >>> frame.attrs["skipped"]
    {'Site': 'an identifier or flag'}
    """
    time_keys = None if time is False else _entries("time", time, Integral)
    column_keys = _entries("columns", columns, Integral)
    group_keys = _entries("group", group, Integral)
    missing = _entries("na_values", na_values, Real)
    real = _entries("real_values", real_values, Real)
    separator = _check_format(dayfirst, decimal, delimiter, encoding, header, sheet)
    _check_layout(transpose, stack_months, skip_rows, max_rows)
    words = [word for word in missing if isinstance(word, str) and not is_number(word.strip())]
    request = Request(
        decimal, separator, encoding, header, sheet, skip_rows or 0, max_rows, transpose, words
    )

    notes: list[str] = []
    table = load(path, request, notes)
    markers = Markers([*missing, *table.markers], real)
    reading = Reading(time_keys, column_keys, group_keys, stack_months, dayfirst, markers, notes)
    if table.guessed_encoding and not "".join(table.names).isascii():
        page = Option("encoding", "cp1251")
        reading.hint = "\nIf these look wrong, name the code page, as in ", page, "."
    frame = reading.series(table, request)
    frame.attrs["skipped"] = reading.skipped
    if reading.reordered:
        frame.attrs["reordered"] = reading.reordered

    garbled = [name for name in frame.columns if table.guessed_encoding and not name.isascii()]
    for name in [name for name in garbled if name not in column_keys][:1]:
        notes.append(
            Text(
                f"The file is not UTF-8, and a name in it was read as {quote(name)}. ",
                (
                    "Confirm that with ",
                    Option("encoding", "cp1252"),
                    ", or name another code page.",
                ),
            )
        )
    for note in dict.fromkeys(notes):
        warnings.warn(note, LRDStatsWarning, stacklevel=2)
    return frame


def _entries(option: str, value: Any, number: type) -> list[Any]:
    """An option that takes one entry or several, as a list."""
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)
    entries = list(value) if several else [] if value is None else [value]
    valid = all(isinstance(e, (str, number)) and not isinstance(e, bool) for e in entries)
    if not valid or (several and not entries and number is Integral):
        rule = "names or positions of columns" if number is Integral else "words or numbers"
        raise bad_parameter(option, rule, value)
    return entries


def _check_layout(transpose: Any, stack_months: Any, skip_rows: Any, max_rows: Any) -> None:
    if transpose is not None and not isinstance(transpose, bool):
        raise bad_parameter("transpose", "True or False", transpose)
    if not isinstance(stack_months, bool):
        raise bad_parameter("stack_months", "True or False", stack_months)
    if skip_rows is not None and not (is_count(skip_rows) and skip_rows >= 0):
        raise bad_parameter("skip_rows", "a number of lines, from 0", skip_rows)
    if max_rows is not None and not (is_count(max_rows) and max_rows > 0):
        raise bad_parameter("max_rows", "a number of rows, from 1", max_rows)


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
