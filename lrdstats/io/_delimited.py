"""From text to rows of cells."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

from lrdstats._errors import LRDStatsError
from lrdstats.io._layout import Header, build_table, is_value
from lrdstats.io._numbers import is_missing, is_number
from lrdstats.io._table import Row, Table, quote

# In order of preference, for when several explain the same digits.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_WHOLE_LINE = ""
_SPACED_CELL = re.compile(r'"([^"]*)"|([^ \t]+)')


def read_delimited(
    text: str, delimiter: str | None, decimal: str | None, header: Header, notes: list[str]
) -> Table:
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r'\s*(<(!doctype|html|\?xml)|\{\s*"|\[\s*[{\[])', text, re.IGNORECASE):
        raise LRDStatsError("The file holds HTML, XML or JSON, not a table. Export it as CSV.")
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=([^"])"?\W*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = delimiter or declared[1], ""
    comments = _remove_comments(lines) if "#" in text or "```" in text else {}
    if header and header is not True and header in comments:
        lines[header - 1] = comments[header]
    filled = list(filter(str.strip, lines))
    sample = filled[:: len(filled) // 200 + 1]
    chosen = delimiter or _choose_delimiter(sample)

    def build(separator: str) -> Table:
        rows, numbers = _split(lines, separator)
        # numpy.savetxt and gnuplot put the names in the last comment above the data.
        above = comments.get(numbers[0] - 1, "") if numbers else ""
        names = next(_rows([above], separator), (0, ()))[1] if ":" not in above else ()
        return build_table(rows, numbers, header, notes, delimiter=separator, commented=names)

    if delimiter or chosen not in (",", " ") or not _may_be_one_column(sample, chosen):
        return build(chosen)
    if decimal:
        return build(_WHOLE_LINE)
    line = next(line for line in sample if chosen in line.strip() and is_number(line.strip()))
    raise LRDStatsError(
        f"Line {lines.index(line) + 1} has {quote(line.strip())}, which may be one number or "
        f'several. Pass decimal="," or decimal="." for one, or delimiter="{chosen}" for several.'
    )


def _remove_comments(lines: list[str]) -> dict[int, str]:
    """Blank the comments in place, and return their text by line number."""
    comments = {}
    for i, line in enumerate(lines):
        start = line.lstrip()
        if start.startswith(("#", "```")):
            first = re.split(r"[,;|\s]", start, maxsplit=1)[0]
            # A spreadsheet's #N/A opens a row of data.
            if first.strip("#") == "" or not is_missing(first):
                comments[i + 1], lines[i] = start.lstrip("# ") if start[0] == "#" else "", ""
    return comments


def _choose_delimiter(sample: list[str]) -> str:
    scores = {delimiter: _score(sample, delimiter) for delimiter in (*_DELIMITERS, _WHOLE_LINE)}
    best = max(scores, key=scores.__getitem__)
    if best == " " and not all(is_value(cell) for cell in sample[-1].split()):
        # Spaces also find the numbers inside a text; a mark that is on every line outranks them.
        for delimiter in _DELIMITERS[:-1]:
            marked = sum(delimiter in line for line in sample)
            if scores[delimiter] > 0 and marked > 0.9 * len(sample):
                return delimiter
    return best


def _score(sample: list[str], delimiter: str) -> int:
    """How many digits end up in cells that are numbers or dates."""
    cells: list[str] = []
    for line in sample:
        with suppress(LRDStatsError):
            cells.extend(cell for _, row in _rows([line[:2000]], delimiter) for cell in row)
    split = [line.strip() for line in sample if delimiter in line.strip()]
    # A delimiter that only splits titles and remarks has found no columns.
    few = len(split) < len(sample) / 2
    if few and not any(is_value(line.partition(delimiter)[0]) for line in split):
        whole = sum(is_value(line.strip()) for line in sample)
        if not split or whole > len(split):
            return -1
    # "12, 5" is two numbers and a comma, although "12," alone would pass as a number.
    values = [cell for cell in cells if not cell.endswith(",") and is_value(cell)]
    return sum(map(str.isdigit, "".join(values)))


def _may_be_one_column(sample: list[str], delimiter: str) -> bool:
    """Whether lines such as 12,5 are whole numbers, with no header or time to say otherwise."""
    lines = [line.strip() for line in sample]
    first = next((i for i, line in enumerate(lines) if is_number(line)), None)
    if first is None or (first and delimiter in lines[first - 1]):
        return False
    numbers = [line for line in lines[first:] if is_number(line)]
    if len(numbers) < 0.9 * sum(not is_missing(line) for line in lines[first:]):
        return False
    leads = [line.partition(delimiter)[0] for line in numbers if delimiter in line]
    if len(leads) == len(numbers) > 2 and all(lead.isdecimal() for lead in leads):
        times = [float(lead) for lead in leads]
        return times not in (sorted(set(times)), sorted(set(times), reverse=True))
    return bool(leads)


def _split(lines: list[str], delimiter: str) -> tuple[list[Row], list[int]]:
    """The rows that are not blank lines, and the line on which each starts."""
    rows, numbers = [], []
    end = 0
    for last, row in _rows(lines, delimiter):
        start, end = end + 1, last
        if end > start:
            swallowed = (line for cell in row for line in cell.split("\n")[1:])
            if any(is_value(part.strip()) for line in swallowed for part in line.split(delimiter)):
                raise LRDStatsError(f"Line {start} opens a quotation that it does not close.")
        if len(row) > 1 or lines[start - 1].strip():
            rows.append(row)
            numbers.append(start)
    return rows, numbers


def _rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    """Each row, with the number of its last line."""
    if delimiter == _WHOLE_LINE:
        for number, line in enumerate(lines, 1):
            yield number, (line.strip().strip('"').strip(),)
    elif delimiter == " ":
        for number, line in enumerate(lines, 1):
            if line.isascii() and '"' not in line:
                yield number, tuple(line.split())
            else:
                yield number, tuple((a or b).strip() for a, b in _SPACED_CELL.findall(line))
    else:
        reader = csv.reader(
            (line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True
        )
        end = 0
        try:
            for cells in reader:
                end = reader.line_num
                yield end, tuple(map(str.strip, cells))
        except csv.Error as error:
            raise LRDStatsError(
                f"Line {end + 1} has a huge cell, or opens a quotation that it does not close."
            ) from error
