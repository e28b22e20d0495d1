"""The public reader: checks its options and leads a file through the steps."""

import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, Literal

import pandas as pd

from lrdstats._errors import LRDStatsError, LRDStatsWarning
from lrdstats.io._binary import read_parquet, read_workbook
from lrdstats.io._delimited import read_delimited
from lrdstats.io._markers import as_numbers, blank, check_markers
from lrdstats.io._measurements import reason_in_numbers, reason_in_text
from lrdstats.io._numbers import NumberReader
from lrdstats.io._source import Source, decode, load
from lrdstats.io._table import Column, Key, Table, quote
from lrdstats.io._time_columns import Roles, assign_time, detect_time
from lrdstats.io._time_index import build_index, drop_timeless_rows, note_serial_dates

Values = str | float | Iterable[str | float] | None

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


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
        The file, of at most 500 MB. Its contents decide the format, not its name.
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
    time_keys = [] if time is None or time is False else _keys(time, "time")
    column_keys = [] if columns is None else _keys(columns, "columns")
    missing, real = _values(na_values, "na_values"), _values(real_values, "real_values")
    _check_format(dayfirst, decimal, delimiter, encoding, header, sheet)

    notes: list[str] = []
    content, guessed = load(path), False
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        table = read_workbook(content, sheet, decimal, header, notes)
    elif sheet is not None:
        raise LRDStatsError(f"sheet={sheet} was given, but the file is not an xlsx workbook.")
    elif isinstance(content, bytes) and content.startswith(b"PAR1\x15"):
        table = read_parquet(content, decimal)
    else:
        if isinstance(content, bytes):
            content, guessed = decode(content, encoding)
        delimiter = _DELIMITER_NAMES.get(delimiter or "", delimiter)
        table = read_delimited(content, delimiter, decimal, header, notes)
    del content

    try:
        asked = [table.find(key, "columns") for key in column_keys]
        timed = [table.find(key, "time") for key in time_keys]
    except LRDStatsError as error:
        if not guessed or all(column.name.isascii() for column in table.columns):
            raise
        raise LRDStatsError(
            f'{error}\nIf these look wrong, name the code page, as in encoding="cp1251".'
        ) from None

    reader = NumberReader(table, decimal, [v for v in missing if isinstance(v, str)], notes)
    roles: Roles = {}
    if time is not False:
        roles = assign_time(timed, table, reader) if timed else detect_time(table, reader)
    index = None
    if roles:
        drop_timeless_rows(table, roles)
        index = build_index(roles, reader, dayfirst, notes)
        if not timed:
            note_serial_dates(roles, index, notes)
    frame = _build_frame(table, asked, roles, index, reader, missing, real, notes)

    garbled = [name for name in frame.columns if guessed and not name.isascii()]
    if garbled and garbled[0] not in column_keys:
        notes.append(
            f"The header is not UTF-8, and a name in it was read as {quote(garbled[0])}. "
            'Confirm that with encoding="cp1252", or name another code page.'
        )
    for note in dict.fromkeys(notes):
        warnings.warn(note, LRDStatsWarning, stacklevel=2)
    return frame


def _build_frame(
    table: Table,
    asked: list[Column],
    roles: Roles,
    index: pd.Index | None,
    reader: NumberReader,
    missing: list[str | float],
    real: list[str | float],
    notes: list[str],
) -> pd.DataFrame:
    others = [column for column in table.columns if column not in roles.values()]
    skipped = {column.name: "not asked for" for column in others if asked and column not in asked}
    data = {}
    for column in asked or others:
        if not asked and (reason := reason_in_text(column, reader, notes)):
            skipped[column.name] = reason
            continue
        numbers = reader.attempt(column)
        numbers = blank(numbers, as_numbers(missing, numbers.mark))
        if not asked and (reason := reason_in_numbers(column, numbers, index)):
            skipped[column.name] = reason
            continue
        reader.confirm(column, numbers)
        check_markers(column, numbers.values, as_numbers(real, numbers.mark), notes)
        exact = numbers.exact()
        data[column.name] = pd.Series(exact, dtype=exact.dtype)
    if not data:
        reasons = [f"{quote(column.name)}: the time" for column in roles.values()]
        reasons += [f"{quote(name)}: {reason}" for name, reason in skipped.items()]
        raise LRDStatsError(
            f"The file has no column of measurements ({'; '.join(reasons[:8])}). "
            "To read one anyway, pass columns=NAME."
        )
    frame = pd.DataFrame(data)
    if index is not None:
        frame = frame.set_axis(index).sort_index()
    frame.attrs["skipped"] = skipped
    return frame


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _keys(value: object, option: str) -> list[Key]:
    keys = _as_list(value)
    if not keys or any(isinstance(k, bool) or not isinstance(k, str | Integral) for k in keys):
        raise LRDStatsError(f"{option}={value!r} must be names or positions of columns.")
    return keys


def _values(value: object, option: str) -> list[str | float]:
    values = [] if value is None else _as_list(value)
    if isinstance(value, dict | bytes) or not all(isinstance(v, str | Real) for v in values):
        raise LRDStatsError(f"{option}={value!r} must be words or numbers.")
    return values


def _check_format(
    dayfirst: object,
    decimal: object,
    delimiter: object,
    encoding: object,
    header: object,
    sheet: object,
) -> None:
    separates = isinstance(delimiter, str) and (
        delimiter in _DELIMITER_NAMES or (len(delimiter) == 1 and delimiter not in '"\r\n')
    )
    is_line = isinstance(header, bool) or (isinstance(header, Integral) and int(header) > 0)
    for option, value, valid, rule in (
        ("dayfirst", dayfirst, isinstance(dayfirst, bool), "True or False"),
        ("decimal", decimal, decimal in (".", ","), '"." or ","'),
        ("delimiter", delimiter, separates, 'one character, "tab" or "space"'),
        ("encoding", encoding, isinstance(encoding, str), "the name of an encoding"),
        ("header", header, is_line, "a line number from 1, or header=False for no header"),
        ("sheet", sheet, isinstance(sheet, str | Integral), "a name or a position from 1"),
    ):
        if value is not None and not valid:
            shown = quote(value) if isinstance(value, str) else repr(value)
            raise LRDStatsError(f"{option}={shown} must be {rule}.")
