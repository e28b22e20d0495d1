"""From text to rows of cells."""

import csv
import re
from collections.abc import Sequence

from lrdstats._checks.limits import check_limit
from lrdstats._errors import FileError
from lrdstats._messages import Option
from lrdstats.io._cells import COMMA, POINT, is_number, quote, thin
from lrdstats.io._layout import Header, Row, Table, cut_table, is_value

MOST_CELLS = 10_000_000
TOO_LARGE = "Split the file, or load it with pandas and pass the frame to an estimator."

_WHOLE_LINE = "\0"
# In order of preference, for when several explain the same digits.
_DELIMITERS = ("\t", ";", "|", ",", " ")
# A spreadsheet's #N/A or #DIV/0! opens a row of data.
_COMMENT = re.compile(r"\s*#(?!(N/?A|NV)\b|[A-Z/0]+[!?]|#+[,;|\t])[# ]*(.*)")


def read_delimited(
    text: str, delimiter: str | None, decimal: str | None, header: Header, notes: list[str]
) -> Table:
    if re.match(r'\W*(<(!doctype|html|\?xml)|\{\s*"|\[\s*[{\[])', text[:99], re.IGNORECASE):
        raise FileError(
            "The file holds HTML, XML or JSON, not a table.", remedy="Export it as CSV."
        )
    lines = re.split(r"\r\n?|\n", text.replace("\ufeff", "").rstrip("\x1a"))
    comments = {
        i: m[2] for i, line in enumerate(lines) if "#" in line and (m := _COMMENT.match(line))
    }
    for i, comment in comments.items():
        lines[i] = comment if header is not True and header == i + 1 else ""
    filled = list(filter(str.strip, lines))
    chosen = delimiter or _choose_delimiter(
        [line.strip()[:2000] for line in thin(filled)], decimal, lines
    )
    cells = len(filled) * len(_cells(filled[len(filled) // 2], chosen)) if filled else 0
    check_limit("The number of cells", cells, MOST_CELLS, TOO_LARGE)
    rows, numbers = _split(lines, chosen)
    # numpy.savetxt and gnuplot put the names in the last comment above the data.
    above = comments.get(numbers[0] - 2, "") if numbers else ""
    return cut_table(rows, numbers, header, notes, chosen, _cells(above, chosen))


def _choose_delimiter(sample: Sequence[str], decimal: str | None, lines: list[str]) -> str:
    """The delimiter that puts the most digits into cells that are numbers or dates."""

    def digits(delimiter: str) -> int:
        rows = [_cells(line, delimiter) for line in sample if delimiter in line + _WHOLE_LINE]
        # "12, 5" is two numbers and a comma, although "12," alone would pass as a number.
        counts = is_number if delimiter == _WHOLE_LINE else is_value
        values = [cell for row in rows for cell in row if counts(cell) and cell[-1] != ","]
        return sum(map(str.isdigit, "".join(values)))

    scores = {delimiter: digits(delimiter) for delimiter in (_WHOLE_LINE, *_DELIMITERS)}
    best = max(scores, key=scores.__getitem__)
    if best == " " and not all(map(is_value, sample[-1].split())):
        # Spaces also find the numbers inside a text; a mark that is on every line outranks them.
        everywhere = [d for d in _DELIMITERS if scores[d] and all(d in line for line in sample)]
        return (everywhere or [best])[0]
    if best != _WHOLE_LINE or not scores[best]:
        return best
    numbers = [line for line in sample if is_number(line)]
    for mark in ", ":
        split = [line for line in numbers if mark in line]
        first = sample.index(numbers[0]) if split else 0
        titled = first > 0 and mark in sample[first - 1]
        if len(split) == len(numbers) and (titled or _counts_up(split, mark)):
            return mark
        if split and not decimal:
            line = next(i for i, text in enumerate(lines, 1) if text.strip().startswith(split[0]))
            raise FileError(
                f"Line {line} has {quote(split[0])}, which may be one number or several.",
                remedy=(
                    "Pass ",
                    COMMA,
                    " or ",
                    POINT,
                    " for one, or ",
                    Option("delimiter", mark),
                    " for several.",
                ),
            )
    return best


def _counts_up(lines: list[str], mark: str) -> bool:
    """Whether the lines start with times, in either order."""
    times = [float(lead) for line in lines if (lead := line.partition(mark)[0]).isdecimal()]
    ordered = sorted(set(times))
    return len(times) == len(lines) > 2 and times in (ordered, ordered[::-1])


def _cells(line: str, delimiter: str) -> Row:
    if delimiter == " ":
        return tuple((a or b).strip() for a, b in re.findall(r'"([^"]*)"|([^ \t]+)', line))
    if delimiter == _WHOLE_LINE:
        return (line.strip().strip('"').strip(),)
    return tuple(
        map(
            str.strip,
            next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True)),
        )
    )


def _split(lines: list[str], delimiter: str) -> tuple[list[Row], list[int]]:
    """The rows that are not blank lines, and the line on which each starts."""
    if delimiter in (" ", _WHOLE_LINE):
        numbers = [number for number, line in enumerate(lines, 1) if line.strip()]
        return [_cells(lines[number - 1], delimiter) for number in numbers], numbers
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, numbers, start = [], [], 1
    unclosed = "opens a quotation that it does not close, or has a huge cell."
    try:
        for cells in reader:
            if reader.line_num > start:  # A cell may span lines, but not swallow rows of data.
                inside = (line for cell in cells for line in cell.split("\n")[1:])
                if any(is_value(part.strip()) for line in inside for part in line.split(delimiter)):
                    raise csv.Error
            if len(cells) > 1 or lines[start - 1].strip():
                rows.append(tuple(map(str.strip, cells)))
                numbers.append(start)
            start = reader.line_num + 1
    except csv.Error as error:
        raise FileError(f"Line {start} {unclosed}") from error
    return rows, numbers
