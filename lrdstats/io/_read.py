"""The public reader: checks its options and leads a file through the steps."""

import warnings
from collections.abc import Iterable
from functools import partial
from numbers import Integral
from typing import Any, Literal

import pandas as pd

from lrdstats._checks.parameters import is_count
from lrdstats._errors import LRDStatsError, LRDStatsWarning, ParameterError, bad_parameter
from lrdstats._messages import Option, Text
from lrdstats.io._account import Account
from lrdstats.io._advice import Settings, with_tested_advice
from lrdstats.io._cells import NO_TIME, Key, forget_cells, quote
from lrdstats.io._date_format import is_format
from lrdstats.io._entries import MARKING, Entries, Values, with_given, words_among
from lrdstats.io._formats import is_workbook, load
from lrdstats.io._markers import Markers
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._repeats import DUPLICATES
from lrdstats.io._series import Meaning, SeriesReader
from lrdstats.io._source import Source, content_of
from lrdstats.io._table import Request

_WORKBOOK_COST = 50  # A byte of a workbook takes about as long to read as so many of text.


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
    date_format: str | None = None,
    duplicates: Literal["raise", "mean", "first", "last"] = "raise",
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
    na_values : str, float, dict or list of them, optional
        Words or numbers that mark a missing value, besides the usual words. A dict gives them by
        column or series, as in ``{"height": 99, "wind": [999, "calm"]}``.
    real_values : float, dict or list of them, optional
        Numbers such as -99.99 that look like markers of missing values but are measurements.
        A dict gives them by column or series.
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
    date_format : str, optional
        How the times are spelled, in the codes of strptime, such as ``"%y.%m.%d %H:%M"``.
    duplicates : {"raise", "mean", "first", "last"}, default "raise"
        What becomes of rows of one series that have the same time: an error, their mean, or the
        first or the last value in the file.

    Returns
    -------
    DataFrame of shape (n_times, n_series)
        Numbers, with NaN where one is missing, indexed by time if the file has it.
        ``attrs["reading"]`` is plain text that tells what became of each line and column.
        ``attrs["skipped"]`` maps the name of each column that was left out to the reason.
        ``attrs["reordered"]``, if it is there, says how the rows were put in order.

    Raises
    ------
    LRDStatsError
        If the contents or the options allow no trustworthy reading. Its ``reading`` tells how far
        the reading got.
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
    settings: Settings = {
        "time": time if time is False else _keys("time", time),
        "columns": _keys("columns", columns),
        "group": _keys("group", group),
        "na_values": Entries.of("na_values", na_values).as_option("na_values").value,
        "real_values": Entries.of("real_values", real_values).as_option("real_values").value,
        "dayfirst": dayfirst,
        "date_format": date_format,
        "duplicates": duplicates,
        "decimal": decimal,
        "delimiter": delimiter,
        "encoding": encoding,
        "header": header,
        "sheet": sheet,
        "transpose": transpose,
        "stack_months": stack_months,
        "skip_rows": skip_rows,
        "max_rows": max_rows,
    }
    _check_format(dayfirst, decimal, delimiter, encoding, header, sheet)
    _check_layout(transpose, stack_months, skip_rows, max_rows)
    _check_times(date_format, duplicates, time)
    content, account = content_of(path), Account()
    refusal = None
    try:
        frame = _read(content, settings, account)
    except LRDStatsError as error:
        refusal = UnreadableError.of(error).with_traceback(None)
    for note in dict.fromkeys(account.causes + ([] if refusal else account.notes)):
        warnings.warn(with_given(note, settings), LRDStatsWarning, stacklevel=2)
    if refusal:
        size = len(content) * (_WORKBOOK_COST if is_workbook(content) else 1)
        told = with_tested_advice(refusal, account, settings, partial(_read, content), size)
        told.reading = account.so_far()
        raise told
    frame.attrs["reading"] = str(account)
    return frame


def _read(content: bytes | str, settings: Settings, account: Account | None = None) -> pd.DataFrame:
    try:
        return _read_anew(content, settings, account or Account())
    finally:
        forget_cells()


def _read_anew(content: bytes | str, settings: Settings, account: Account) -> pd.DataFrame:
    missing, real = (Entries.of(name, settings[name]) for name in MARKING)
    own = {name: settings[name] for name in Request._fields if name in settings}
    own |= {"delimiter": _as_character(own["delimiter"]), "skip_rows": own["skip_rows"] or 0}
    request = Request(**own, missing_words=words_among(missing.everywhere))
    table = load(content, request, account)

    missing.everywhere.extend(table.markers)
    keys = {name: _keys(name, settings[name] or None) for name in ("time", "columns", "group")}
    meaning = Meaning(
        time=None if settings["time"] is False else keys["time"],
        columns=keys["columns"],
        group=keys["group"],
        stack_months=settings["stack_months"],
        dayfirst=settings["dayfirst"],
        duplicates=settings["duplicates"],
    )
    reader = SeriesReader(meaning, Markers(missing, real, table.names), account)
    if table.guessed_encoding and not "".join(table.names).isascii():
        page = Option("encoding", shown='"cp1251"')
        reader.hint = "\nIf these look wrong, name the code page, as in ", page, "."
    frame = reader.series(table, request)
    frame.attrs["skipped"] = reader.skipped
    if reader.reordered:
        frame.attrs["reordered"] = reader.reordered

    garbled = [name for name in frame.columns if table.guessed_encoding and not name.isascii()]
    for name in [name for name in garbled if name not in meaning.columns][:1]:
        seen = f"The file is not UTF-8, and a name in it was read as {quote(name)}. "
        advice = "Confirm that with ", Option("encoding", "cp1252"), ", or name another code page."
        account.notes.append(Text(seen, advice))
    return frame


def _keys(option: str, value: Any) -> list[Key]:
    """An option that takes one column or several, as a list."""
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)
    keys = list(value) if several else [] if value is None else [value]
    valid = all(isinstance(key, str | Integral) and not isinstance(key, bool) for key in keys)
    if not valid or (several and not keys):
        raise bad_parameter(option, "names or positions of columns", value)
    return keys


def _as_character(delimiter: Any) -> Any:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(str(delimiter), delimiter)


def _check_times(date_format: Any, duplicates: Any, time: Any) -> None:
    if not isinstance(duplicates, str) or duplicates not in DUPLICATES:
        raise bad_parameter("duplicates", '"raise", "mean", "first" or "last"', duplicates)
    if date_format is not None and not is_format(date_format):
        rule = 'a format in the codes of strptime, such as "%d.%m.%Y"'
        raise bad_parameter("date_format", rule, date_format)
    if date_format is not None and time is False:
        raise ParameterError((Option("date_format"), " does not go with ", NO_TIME, "."))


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
) -> None:
    mark = _as_character(delimiter)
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
