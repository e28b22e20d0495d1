"""The library's messages in the words of the command line."""

import re
import shlex

from lrdstats._cli.file_flags import READING
from lrdstats._cli.marker_lists import as_texts
from lrdstats._messages import Option, Term, Text

# Parameters whose flag is their name with hyphens, but for `columns`.
_FLAGGED = {
    *READING,
    *("alpha", "alternative", "block_length", "calibration", "hurst", "max_changes", "min_shift"),
    *("min_size", "missing", "period", "step", "target"),
    *("at", "until", "horizon", "log", "restart", "state"),
}
_BARE = {"dayfirst", "log", "restart", "stack_months", "transpose"}  # Flags without a value.
NEGATIONS = {"time": "--no-time", "header": "--no-header", "dayfirst": "--monthfirst"}
NEGATIONS |= {"transpose": "--no-transpose"}
_TERMS = {
    "adjuster": "--deseasonalize",
    "average": "pass --every, which averages both",
    "burst": "--method effect with --at and --until",
    "count": "there are ",
    "data": "the data",
    "data first": "The data",
    "differences": "differences, with --difference",
    "noise model": "--method noise",
    "detector": "--method detect",
    "integer index": "The times",
    "no dates": "The data have no dates",
    "no period": "none",
    "python only": "",
    "reset index": "pass --no-time",
    "segmentation": "--method segment",
    "shape": "--method shape",
    "trend": "--method trend",
    "table": "--format csv",
    "tools for shifts": 'In Python, QuTest and LocalWhittle(method="level-shift")',
    "transpose": "Time runs down the rows.",
    "widen or check": "Check",
}


def in_flags(message: object) -> str:
    """``message`` with flags for its parameters."""
    return message.worded(_word).rstrip() if isinstance(message, Text) else str(message)


def flag(parameter: str) -> str:
    return "--column" if parameter == "columns" else "--" + parameter.replace("_", "-")


def _word(part: Term | Option) -> str:
    if isinstance(part, Term):
        return _TERMS.get(part.name, part.text)
    if part.name not in _FLAGGED:
        return str(part)
    if part.value is False and part.name in NEGATIONS:
        return NEGATIONS[part.name]
    if part.value is True and part.name in _BARE:
        return flag(part.name)
    if isinstance(part.value, list) and part.name == "period":
        return f"{flag(part.name)} {','.join(map(str, part.value))}"
    if part.name in ("na_values", "real_values") and part.value is not None:
        return " ".join(f"{flag(part.name)} {_quoted(text)}" for text in as_texts(part.value))
    if isinstance(part.value, list):
        return " ".join(f"{flag(part.name)} {shlex.quote(item)}" for item in part.value)
    value = str(part).partition("=")[2]
    return flag(part.name) + (f" {_for_shell(value)}" if value else "")


def _for_shell(value: str) -> str:
    if value[0] not in "\"'":
        return value
    return _quoted(re.sub(r'\\(["\\])', r"\1", value[1:-1]))


def _quoted(text: str) -> str:
    if re.fullmatch(r"\w[-\w]*|(\w+=)?-?\d[-+.\de]*|\w+=\w+", text):
        return text
    # Double quotes suit every shell, unless the text has something that they would expand.
    return shlex.quote(text) if re.search(r'[$`!"\\]', text) else f'"{text}"'
