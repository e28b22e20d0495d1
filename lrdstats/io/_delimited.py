"""Delimited text: its delimiter and its table are found here, and pandas parses the cells."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from lrdstats._checks.limits import check_limit
from lrdstats._data.names import time_role
from lrdstats._errors import FileError
from lrdstats._messages import Option, Words
from lrdstats.io._account import Account, Line
from lrdstats.io._audit import audit
from lrdstats.io._cells import COMMA, POINT, given, is_number, is_value, quote
from lrdstats.io._header import UNIT
from lrdstats.io._layout import find_layout
from lrdstats.io._lines import WHOLE_LINE, Lines, split
from lrdstats.io._mending import mend
from lrdstats.io._parsing import parse
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._source import MOST_CELLS, TOO_LARGE
from lrdstats.io._table import Request, Row, Table

# In order of preference, for when several explain the same digits.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SPELLED = {"\t": "tab", " ": "space", WHOLE_LINE: "none, as there is one column"}


def read_delimited(data: bytes, request: Request, account: Account) -> Table:
    opening = data[:99].decode(errors="ignore")
    if re.match(r'\W*(<(!doctype|html|\?xml)|\{\s*"|\[\s*[{\[])', opening, re.IGNORECASE):
        raise FileError(
            "The file holds HTML, XML or JSON, not a table.", remedy="Export it as CSV."
        )
    text = Lines(data, request.header, request.skip_rows)
    text.enter(account)
    account.mark(slice(1, request.skip_rows + 1), Line.SKIPPED)
    delimiter = request.delimiter or _choose_delimiter(text, request)
    account.facts["delimiter"] = _SPELLED.get(delimiter) or quote(delimiter)
    others = partial(_other_delimiters, text, delimiter, request)
    rows = replace(text.rows(delimiter), other_delimiters=others)
    if len(rows) < 2:
        _refuse_commented_numbers(text)
    comment = _comment_above(text, int(rows.lines[0]) - 1, delimiter) if len(rows) else (0, ())
    layout = find_layout(rows, request._replace(delimiter=delimiter), account, comment)
    account.mark_rest(slice(1, None), Line.CONTINUED)
    lines, width = rows.lines[layout.start : layout.stop] - 1, len(layout.names)
    check_limit("The number of cells", len(lines) * width, MOST_CELLS, TOO_LARGE)
    mended = mend(rows, layout, delimiter == " ", account.notes)
    sample = [row for row in rows.sample(layout.start, layout.stop) if len(row) == width]
    body = text.rectangle(lines, mended, delimiter)
    sample = sample or list(mended.values())[:200]
    columns, mark, written = parse(body, width, sample, delimiter, request)
    if len(columns[0]) != len(lines):
        raise FileError("A quotation is opened and not closed.", remedy="Check the quotes.")
    audit(account, layout.shape, lambda line: split(text.numbered(line), delimiter), request)
    return layout.table(columns, rows)._replace(delimiter=delimiter, mark=mark, written=written)


def _refuse_commented_numbers(text: Lines) -> None:
    numbered = [line for line, words in text.comments.items() if re.search(r"[,;\t]\d", words)]
    if len(numbered) > 2:
        problem = f"The numbers, from line {numbered[0] + 1} on, are on lines that start with #."
        remedy = "Remove it, or put names that start so in quotes."
        raise UnreadableError(problem, lines=[numbered[0] + 1], remedy=remedy)


def _comment_above(text: Lines, line: int, delimiter: str) -> tuple[int, Row]:
    """The number and the cells of the last comment above the data, where numpy puts the names."""
    last = max((i for i, words in text.comments.items() if i < line and words.strip()), default=-1)
    cells = split(text.comments[last], delimiter) if last >= 0 else ()
    above = split(text.comments[last - 1], delimiter) if last - 1 in text.comments else ()
    number = last + 1
    if len(above) == len(cells) and _gives_units(cells, above):
        number, cells = last, above
    # A title that stands apart could be one name, or several between spaces.
    telling = delimiter not in (" ", WHOLE_LINE) or (len(cells) > 1 and any(map(time_role, cells)))
    return (number, cells) if last == line - 1 or telling else (0, ())


def _gives_units(cells: Row, above: Row) -> bool:
    """Whether both rows name the parts of the time, and the lower has units for the rest."""
    timed = [bool(time_role(a) and time_role(b)) for a, b in zip(cells, above, strict=True)]
    return sum(timed) > 1 and any(UNIT.fullmatch(cell) and not time_role(cell) for cell in cells)


def _sample(text: Lines, request: Request) -> dict[int, str]:
    """Some lines, evenly spread, by their numbers."""
    filled = np.flatnonzero(text.filled)[: request.max_rows and request.max_rows + 100]
    wide = len(filled) and len(text[filled[len(filled) // 2]]) > 500
    chosen = filled[:: len(filled) // (20 if wide else 200) + 1]
    return {int(line) + 1: text[line].strip()[:2000] for line in chosen}


def _other_delimiters(text: Lines, delimiter: str, request: Request) -> list[Words]:
    """Advice to name a character that splits most lines into equally many cells, mostly values."""
    sample = list(_sample(text, request).values())
    marks = set(re.findall(r'[^\w".+-]', "".join(sample[-3:]))) - {delimiter}
    # One that cuts dates or times of day into numbers would give a table too, of nonsense.
    cells = (cell for line in sample for cell in split(line, delimiter))
    marks -= set("".join(cell for cell in cells if is_value(cell) and not is_number(cell)))

    def values(mark: str) -> int:
        return sum(is_value(cell) for line in sample for cell in split(line, mark))

    advice: list[Words] = []
    for mark in [mark for mark in sorted(marks) if values(mark) >= 0.9 * values(delimiter)]:
        rows = [split(line, mark) for line in sample]
        sizes = Counter(len(row) for row in rows if 1 < len(row) <= 2 * sum(map(is_value, row)))
        if 2 * max(sizes.values(), default=0) > len(sample):
            option = given("delimiter", _SPELLED.get(mark, mark))
            advice.append(("The delimiter may be another: pass ", option, "."))
    return advice


def _choose_delimiter(text: Lines, request: Request) -> str:
    """The delimiter that puts the most digits into cells that are numbers or dates."""
    chosen = _sample(text, request)
    sample = list(chosen.values())

    def digits(delimiter: str) -> int:
        rows = [split(line, delimiter) for line in sample if delimiter in line + WHOLE_LINE]
        # "12, 5" is two numbers and a comma, although "12," alone would pass as a number.
        counts = is_number if delimiter == WHOLE_LINE else is_value
        values = [cell for row in rows for cell in row if counts(cell) and cell[-1] != ","]
        return sum(map(str.isdigit, "".join(values)))

    scores = {delimiter: digits(delimiter) for delimiter in (WHOLE_LINE, *_DELIMITERS)}
    best = max(scores, key=scores.__getitem__)
    if best == " ":  # A year in a title is no reason to pass over tabs.
        best = next(d for d in _DELIMITERS if scores[d] >= 0.9 * scores[" "])
    if best == " " and not all(map(is_value, sample[-1].split())):
        # Spaces also find the numbers inside a text; a mark that is on every line outranks them.
        everywhere = [d for d in _DELIMITERS if scores[d] and all(d in line for line in sample)]
        return (everywhere or [best])[0]
    if best != WHOLE_LINE or not scores[best]:
        return best
    numbers = [line for line in sample if is_number(line)]
    for mark in ", ":
        parted = [line for line in numbers if mark in line]
        first = sample.index(numbers[0]) if parted else 0
        titled = first > 0 and mark in sample[first - 1]
        if len(parted) == len(numbers) and (titled or _counts_up(parted, mark)):
            return mark
        if parted and not request.decimal:
            line = list(chosen)[sample.index(parted[0])]
            several = Option("delimiter", mark), " for several."
            raise UnreadableError(
                f"Line {line} has {quote(parted[0])}, which may be one number or several.",
                lines=[line],
                guesses=[
                    ("Pass ", COMMA, " for one with a decimal comma."),
                    ("Pass ", POINT, " for one with thousands."),
                    ("Pass ", several),
                ],
            )
    return best


def _counts_up(lines: list[str], mark: str) -> bool:
    """Whether the lines start with times, in either order."""
    times = [float(lead) for line in lines if (lead := line.partition(mark)[0]).isdecimal()]
    ordered = sorted(set(times))
    return len(times) == len(lines) > 2 and times in (ordered, ordered[::-1])
