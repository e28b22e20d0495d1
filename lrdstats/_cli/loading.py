"""From the flags to the series: reading, missing values and seasons."""

import sys
from argparse import Namespace
from collections.abc import Hashable, Iterable, Sequence
from io import BytesIO, StringIO
from itertools import chain
from typing import Any

import pandas as pd

import lrdstats
from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.file_flags import READING
from lrdstats._cli.marker_lists import entries_of, is_one_number, split_name
from lrdstats._cli.options import EXAMPLES, given
from lrdstats._cli.wording import flag
from lrdstats._data.series import DROP, describe
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError
from lrdstats._messages import Text
from lrdstats._text import counted
from lrdstats.io._entries import MARKING
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._source import content_of

Failures = dict[Hashable, str]  # Why each series was not tested.

_MOST_LISTED = 8


def example(name: str) -> pd.DataFrame:
    series: pd.Series[float] = getattr(lrdstats.datasets, EXAMPLES[name])()
    return series.to_frame()


def read_file(options: Namespace, console: Console) -> pd.DataFrame:
    source = options.file
    if source == "-":
        if sys.stdin is None:
            raise CommandError("Standard input is closed. Give the path of a file.")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    settings, lists = given(options, READING), given(options, MARKING)
    named = {text: split_name(text)[0] for texts in lists.values() for text in texts}
    content = content_of(source) if any(named.values()) else None  # It may be read again.
    while True:
        for name, texts in lists.items():
            own = (_markers(name, text, named[text], options.decimal, console) for text in texts)
            settings[name] = list(chain.from_iterable(own))
        if content is not None:
            source = BytesIO(content) if isinstance(content, bytes) else StringIO(content)
        try:
            return lrdstats.io.read_table(source, **settings)
        except UnreadableError as error:
            # An equals sign after something that is no column belongs to a word, such as n=0.
            unknown = {error.problem.options.get(name) for name in MARKING} - {None}
            if not (words := [text for text, column in named.items() if column in unknown]):
                raise
            named |= dict.fromkeys(words)
            console.tell("note", f"{words[0]} names no column or series, and is taken as a word.")


def _markers(
    name: str, text: str, column: str | None, decimal: str | None, console: Console
) -> list[Any]:
    listed = text if column is None else split_name(text)[1]
    if decimal is None and is_one_number(listed, decimal):
        advice = "If it is two, repeat the flag."
        console.tell("note", f"{flag(name)} {text} is taken as one number. {advice}")
    entries = entries_of(listed, decimal)
    return [*entries] if column is None else [{column: entries}]


def read(options: Namespace, console: Console, known: Sequence[Hashable] = ()) -> pd.DataFrame:
    """No note tells that the ``known`` columns were left out."""
    frame = read_file(options, console)
    console.readings.append(frame.attrs.pop("reading"))
    # pandas would copy the attributes for every column that is taken from the frame.
    skipped = {k: why for k, why in frame.attrs.pop("skipped").items() if k not in known}
    if (reordered := frame.attrs.pop("reordered", None)) and options.time:  # Else it is a warning.
        console.tell("note", reordered)
    if skipped and not options.columns:
        reasons = listed(f"{describe(name)} ({reason})" for name, reason in skipped.items())
        console.tell("note", f"Columns left out: {reasons}.")
    return frame


def without_gaps(frame: pd.DataFrame, failures: Failures, console: Console) -> pd.DataFrame:
    """The series that miss no value between their first and last; a note tells of their ends."""
    trimmed = []
    for name in frame.columns[frame.isna().any().to_numpy()]:
        missing = frame[name].isna().to_numpy()
        start, stop = int(missing.argmin()), len(frame) - int(missing[::-1].argmin())
        if missing.all():
            failures[name] = f"{describe(name)} has only missing values."
        elif gaps := missing[start:stop].sum():
            first = show_label(frame.index[start + int(missing[start:stop].argmax())])
            failures[name] = Text(
                f"{describe(name)} has {counted(gaps, 'missing value')} inside the series, "
                f"the first at {first}. Fill them, or pass ",
                DROP,
                ".",
            )
        else:
            span = " to ".join(show_label(frame.index[row]) for row in (start, stop - 1))
            trimmed.append(f"{describe(name)} ({missing.sum()} missing; {span} remains)")
    if trimmed:
        console.tell("note", f"Missing values left off the ends of {listed(trimmed)}.")
    return frame.drop(columns=list(failures))


def deseasonalize(
    frame: pd.DataFrame, period: int | str | None, failures: Failures
) -> pd.DataFrame:
    adjusted = {}
    for name in frame.columns:
        try:
            adjuster = lrdstats.preprocessing.SeasonalAdjuster(period)
            adjusted[name] = adjuster.fit_transform(frame[name])
        except LRDStatsError as error:
            failures[name] = error.args[0]
    return pd.DataFrame(adjusted)


def listed(items: Iterable[str]) -> str:
    texts = list(items)
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more
