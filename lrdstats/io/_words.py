"""What the names of columns say about their contents."""

import re

from lrdstats.io._table import fold

_ROLES = {
    "date": "date dates datetime datum fecha timestamp yyyymmdd yyyymm",
    "time": "time zeit",
    "year": "year years yr yyyy jahr année annee año ano anno jaar år rok год",
    "month": "month mon mo mm mn monat mois mes mese maand",
    "day": "day dy dd tag jour día dia giorno dag",
    "hour": "hour hr hh stunde heure hora",
    "minute": "minute",
    "quarter": "quarter qtr",
    "doy": "doy yday dayofyear",
    "step": "t step period week epoch jd mjd decimalyear decimaldate",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_IDENTIFIER = re.compile(
    r"(.* )?(id|no|nr|cd|code|flag|qc)|id .*|(site|station|gauge|sensor|row|serial) ?(id|number)?"
    r"|stn|usaf|wban|zip|unnamed \d+"
)


def time_role(name: str) -> str | None:
    """The part of a time that a name stands for: "year" for "Year (AD)" and "water_year"."""
    words = _words(re.sub(r"[(\[].*", "", name))
    if words[1:] in (["date"], ["datetime"], ["timestamp"]):
        return "date"
    if words[:1] in (["water"], ["calendar"], ["fiscal"]):
        words = words[1:]
    return _ROLE_OF.get("".join(words))


def names_identifier(name: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=I[Dd]$)", " ", name)
    return bool(_IDENTIFIER.fullmatch(" ".join(_words(spaced))))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(name))
