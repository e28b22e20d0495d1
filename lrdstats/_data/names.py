"""What the name of a column, an index or a dimension says about time."""

import re
import unicodedata
from collections.abc import Hashable

_ROLES = {
    "date": "date dates datetime datum fecha timestamp yyyymmdd yyyymm",
    "time": "time zeit",
    "year": "year years yr yyyy jahr année annee año ano anno jaar år rok год",
    "quarter": "quarter qtr",
    "month": "month mon mo mm mn monat mois mes mese maand",
    "week": "week wk woche semaine semana isoweek epiweek",
    "day": "day dy dd tag jour día dia giorno dag",
    "doy": "doy yday dayofyear",
    "hour": "hour hr hh stunde heure hora",
    "minute": "minute",
    "step": "t step period epoch jd mjd decimalyear decimaldate",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_TIME = re.compile(r"(.* )?(years?|time|timestamp|date|datetime)")
_STAMP = re.compile(r"\b(ts|t|dt|at|utc|when|created)\b|time|stamp|epoch|unix|date")
_AGE = re.compile(
    r"(.* )?(age|time|years?|cal|(cal)?([km]?yrs?|[km]?a))"
    r" ?(bp|b2k|ago|before present|bce?)( .*)?"
    r"|(.* )?(age|time) (ka|ma|kyrs?|myrs?)|b2k|kya|mya"
)


def fold(text: str) -> str:
    """Text without the differences of case, spacing and Unicode form that a reader overlooks."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def words_of(name: Hashable) -> list[str]:
    return re.findall(r"[^\W_]+", fold(name)) if isinstance(name, str) else []


def time_role(name: Hashable) -> str | None:
    """The part of a time that a name stands for: "year" for "Year (AD)" and "water_year"."""
    words = words_of(re.sub(r"[(\[].*", "", name) if isinstance(name, str) else name)
    if words[1:] in (["date"], ["datum"], ["datetime"], ["timestamp"]):
        return "date"
    return _ROLE_OF.get(re.sub("^(water|calendar|fiscal)", "", "".join(words)))


def names_time(name: Hashable) -> bool:
    """Whether the name is that of a whole time, and not of a part such as the month."""
    whole = time_role(name) in ("date", "time", "year")
    return whole or names_age(name) or bool(_TIME.fullmatch(" ".join(words_of(name))))


def names_age(name: Hashable) -> bool:
    """Whether the name is that of a time counted backwards: "Year BP", "Age (ka)"."""
    return bool(_AGE.fullmatch(" ".join(words_of(name)).replace("b p", "bp")))


def names_stamps(name: Hashable) -> bool:
    """Whether numbers of the size of Unix times are such times, in whatever order they come."""
    return not {"ts", "epoch", "unix", "unixtime", "timestamp"}.isdisjoint(words_of(name))


def hints_at_stamps(name: Hashable) -> bool:
    """Whether the name suits Unix times. On its own that is no evidence."""
    return bool(_STAMP.search(" ".join(words_of(name))))
