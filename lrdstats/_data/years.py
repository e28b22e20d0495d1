"""Whether numeric labels count years, so that a slope can be given for a year."""

import re
from collections.abc import Hashable
from typing import Any

import pandas as pd

from lrdstats._data.calendars import could_be_years
from lrdstats._data.label_times import as_times
from lrdstats._data.names import time_role, words_of

# These are matched against the words of a name, joined by spaces.
_YEAR_WORD = re.compile(r"years?\b|\byrs?\b|\byear")
_PART_OF_YEAR = re.compile(r"(?<!fraction)(?<!fraction ) ?(of|in|per) ?(the |a )?(year|yr)\b")
_MULTIPLE = re.compile(
    r"half|hundred|thousand|[mb]illion|kilo|mega|giga|decade|centur|millenni"
    r"|\b([kmg]|mio|bn|tens)\b|\b[kmg](years?|yrs?|a)\b"
    r"|\b(x?10+s?|10 ?\d|1e\d+) (\w+ )?(years?|yrs?)\b|\b(years?|yrs?) (x ?)?(10+s?|10 ?\d|1e\d+)\b"
)
_SHORTER_UNIT = re.compile(r"(\b|year)(second|minute|hour|day|week)s?\b|\b(doy|yday)\b")
_MONTHS = re.compile(r"(\b|year)(month|quarter)s?\b")


def counts_years(times: "pd.Index[Any]") -> bool:
    """Whether the numbers that `as_times` gave are years, by their name or else their range."""
    return _names_years(times.name) or _look_like_years(times)


def years_are_assumed(index: "pd.Index[Any]") -> bool:
    """Whether nothing but their range says that the labels are years."""
    times = as_times(index)
    if times is None or times.dtype.kind not in "iuf":
        return False
    return not _names_years(times.name) and _look_like_years(times)


def _names_years(name: Hashable) -> bool:
    """True of "Year BP" and "time (years)", but not of "day_of_year" or "million years ago"."""
    text = " ".join(words_of(name))
    has_year = time_role(name) == "year" or bool(_YEAR_WORD.search(text))
    return has_year and not _names_other_unit(name) and not _MONTHS.search(text)


def _look_like_years(times: "pd.Index[Any]") -> bool:
    if not could_be_years(times[0], times[-1]) or _names_other_unit(times.name):
        return False
    text = " ".join(words_of(times.name))
    if time_role(times.name) in ("month", "quarter") or _MONTHS.search(text):
        return bool((times % 1 != 0).any())  # 1980.25 dates a month, and 1980 counts them.
    return "time" not in text


def _names_other_unit(name: Hashable) -> bool:
    text = " ".join(words_of(name))
    is_shorter = time_role(name) in ("week", "day", "doy", "hour", "minute")
    return is_shorter or any(
        rule.search(text) for rule in (_PART_OF_YEAR, _MULTIPLE, _SHORTER_UNIT)
    )
