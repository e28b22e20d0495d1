"""The library's messages in the words of the command line."""

import re
import shlex
from collections.abc import Iterable

# Parameters whose flag is their name with hyphens, but for `columns`.
_PARAMETERS = (
    "alpha|block_length|calibration|columns|decimal|delimiter|encoding|header|hurst|min_size"
    "|missing|na_values|period|real_values|sheet|step|time"
)
_PHRASES = {
    "time=False": "--no-time",
    "header=False": "--no-header",
    "dayfirst=True": "--dayfirst",
    "dayfirst=False": "--monthfirst",
    "block_length": "--block-length",
    "Pass hurst": "Pass --hurst",
    "a smaller step": "a smaller --step",
    "a shorter period": "a shorter --period",
    "give period": "give --period",
    "name the period": "name the --period",
    "must be None, ": "must be ",
    "n_samples=": "there are ",
    " Rows are time; if the series lie in rows, pass the transpose.": " Time runs down the rows.",
    "with SeasonalAdjuster": "with --deseasonalize (means only; --period sets the cycle)",
    "Leave SeasonalAdjuster out": "Leave --deseasonalize out",
    "X has no date index": "The data have no dates",
    "X must cover": "The data must cover",
    "Resample X": "Resample the data",
    "; got None. Or give X a DatetimeIndex or PeriodIndex.": ".",
    " Or give X a DatetimeIndex or PeriodIndex.": "",
    "An integer index": "The times",
    "reset the index": "pass --no-time",
    'QuTest and method="level-shift"': 'In Python, QuTest and LocalWhittle(method="level-shift")',
    "Use WilcoxonSegmentation": "Use --method segment",
    "Widen bounds, or check": "Check",
}
_QUOTED = r'"(?:\\.|[^"\\])*"'
_ADVICE = (
    rf"(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})"
    rf"|\b(?P<name>{_PARAMETERS})"
    rf"(?:=(?P<value>{_QUOTED}|'\w+'|[-+]?\w+(?:[-+.]\w+)*)|(?= must ))"
)


def in_flags(message: str, names: Iterable[str] = ()) -> str:
    """``message`` with flags for parameters. Quoted text and the series' names are left alone."""
    quoted = {text for name in names for text in (f"'{name}'", repr(name)) if text in message}
    kept = [*map(re.escape, sorted(quoted, key=len, reverse=True)), _QUOTED]
    return re.sub("|".join([*kept, _ADVICE]), _reword, message)


def flag(parameter: str) -> str:
    return "--column" if parameter == "columns" else "--" + parameter.replace("_", "-")


def _reword(match: re.Match[str]) -> str:
    if match["phrase"]:
        return _PHRASES[match["phrase"]]
    if not match["name"]:
        return match[0]
    return flag(match["name"]) + (f" {_for_shell(match['value'])}" if match["value"] else "")


def _for_shell(value: str) -> str:
    if value[0] not in "\"'":
        return value
    text = re.sub(r'\\(["\\])', r"\1", value[1:-1])
    if re.fullmatch(r"\w[-\w]*", text):
        return text
    # Double quotes suit every shell, unless the text has something that they would expand.
    return shlex.quote(text) if re.search(r'[$`!"\\]', text) else f'"{text}"'
