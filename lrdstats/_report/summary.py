"""A statsmodels `Summary` in which users' text stays text in every format."""

import copy
import csv
import html
import io
import textwrap
from collections.abc import Callable, Iterable
from itertools import zip_longest
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from lrdstats._text import Table, printable, spreadsheet_text

WIDTH = 80
_GAP = "  "
_LONGEST_WORD = 12
NO_MATH = "tex2jax_ignore mathjax_ignore"  # Keeps a notebook's MathJax away from dollar signs.
_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "#$%&_{}"},
        # A bracket or star that starts a row would be read as an argument of the \\ before it.
        **{character: "{" + character + "}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


class LiteralTable(SimpleTable):  # type: ignore[misc]
    """One of a summary's ``tables``. Its cells hold plain text, which each format escapes."""

    def as_text(self, **formats: Any) -> str:
        return str(super().as_text(**formats)) if len(self) else ""  # statsmodels needs a row.

    def as_html(self, **formats: Any) -> str:
        text: str = SimpleTable.as_html(self._escaped(html.escape), **formats)
        return text.replace('class="simpletable"', f'class="simpletable {NO_MATH}"', 1)

    def as_latex_tabular(self, center: bool = True, **formats: Any) -> str:
        escaped = self._escaped(lambda text: text.translate(_LATEX))
        formats["replacements"] = {}  # Those of statsmodels would escape the escapes.
        return str(SimpleTable.as_latex_tabular(escaped, center, **formats))

    def as_csv(self, **formats: Any) -> str:
        rows = [[str(cell.data) for cell in row] for row in self]
        return _csv([[self.title], *rows] if self.title else rows, formats.get("colsep", ","))

    def _escaped(self, escape: Callable[[str], str]) -> "LiteralTable":
        table = copy.deepcopy(self)
        for row in table:
            for cell in row:
                if isinstance(cell.data, str):
                    cell.data = escape(cell.data)
        return table


class Report(Summary):  # type: ignore[misc]
    """A title, then tables and paragraphs, then footnotes; all given as plain text.

    The tables of statsmodels neither escape HTML nor wrap long cells, so the formats are
    written here. ``tables`` and ``extra_txt`` hold the same content as in any `Summary`.
    """

    def __init__(self, title: str, parts: list[Table | str], footnotes: list[str]) -> None:
        super().__init__()
        self._title, self._given = printable(title), (parts, footnotes)
        self._parts = [_printable(part) for part in (*parts, *footnotes)]
        self._body = len(parts)
        self.tables = [LiteralTable(p.rows, p.header) for p in self._parts if isinstance(p, Table)]
        self.extra_txt = "\n".join(part for part in self._parts if isinstance(part, str))

    def __repr__(self) -> str:
        return self.as_text()

    def add_extra_txt(self, etext: list[str]) -> None:
        """Add paragraphs at the end, in every format."""
        more = [str(text) for text in ([etext] if isinstance(etext, str) else etext)]
        self._parts += map(_printable, more)
        self.extra_txt = "\n".join([self.extra_txt, *map(printable, more)])

    def as_text(self) -> str:
        blocks = ["\n".join(_text_lines(part)) for part in self._parts]
        body = f"\n{'-' * WIDTH}\n".join(blocks[: self._body])
        title = self._title[:WIDTH].center(WIDTH).rstrip()
        return "\n".join([title, "=" * WIDTH, body, "=" * WIDTH, *blocks[self._body :]])

    def as_html(self) -> str:
        lines = [f'<div class="lrdstats {NO_MATH}" style="max-width: 48em">']
        lines.append(f"<h4>{html.escape(self._title)}</h4>")
        for i, part in enumerate(self._parts):
            if isinstance(part, Table):
                lines += html_table(part)
            else:
                style = ' style="font-size: 90%"' if i >= self._body else ""
                lines.append(f"<p{style}>{html.escape(part)}</p>")
        return "\n".join([*lines, "</div>"])

    def as_latex(self) -> str:
        """LaTeX that needs the booktabs package, as that of statsmodels does."""
        blocks = [rf"\bigskip\noindent\textbf{{{self._title.translate(_LATEX)}}}"]
        for part in self._parts:
            text = _latex_table(part) if isinstance(part, Table) else part.translate(_LATEX)
            blocks.append(rf"\medskip\noindent {text}")
        return "\n\n".join(blocks)

    def as_csv(self) -> str:
        rows = [[self._title]]
        for part in self._parts:
            rows += [[], [part]] if isinstance(part, str) else [[], *_all_rows(part)]
        return _csv(rows)


def reworded(report: Report, word: Callable[[str], str]) -> Report:
    """The report for another audience."""
    parts, footnotes = report._given
    parts = [word(part) if isinstance(part, str) else part for part in parts]
    return Report(report._title, parts, list(map(word, footnotes)))


def _printable(part: Table | str) -> Table | str:
    return printable(part) if isinstance(part, str) else printable_table(part)


def printable_table(table: Table) -> Table:
    header = None if table.header is None else list(map(printable, table.header))
    return Table(header, [list(map(printable, row)) for row in table.rows])


def _csv(rows: Iterable[Iterable[str]], delimiter: str = ",") -> str:
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows(map(spreadsheet_text, row) for row in rows)
    return out.getvalue()


def _all_rows(table: Table) -> list[list[str]]:
    return table.rows if table.header is None else [table.header, *table.rows]


def _text_lines(part: Table | str) -> list[str]:
    if isinstance(part, str):
        return textwrap.wrap(part, WIDTH, break_on_hyphens=False)
    rows = _all_rows(part)
    columns = list(zip(*rows, strict=True))
    widths = [max(1, *map(len, column)) for column in columns]
    words = [max(map(len, " ".join(column).split()), default=1) for column in columns]
    room = WIDTH - len(_GAP) * (len(widths) - 1)
    while sum(widths) > room:
        # Wrap at spaces before a date or a number is cut.
        loose = [w * (w > min(word, _LONGEST_WORD)) for w, word in zip(widths, words, strict=True)]
        sizes = loose if any(loose) else widths
        widths[sizes.index(max(sizes))] -= 1
    gap = _GAP if part.header is None else _GAP + " " * ((room - sum(widths)) // (len(widths) - 1))
    lines = []
    for row in rows:
        wrapped = [
            textwrap.wrap(cell, width, break_on_hyphens=False)
            for cell, width in zip(row, widths, strict=True)
        ]
        for pieces in zip_longest(*wrapped, fillvalue=""):
            cells = [
                piece.ljust(width) if i == 0 or part.header is None else piece.rjust(width)
                for i, (piece, width) in enumerate(zip(pieces, widths, strict=True))
            ]
            lines.append(gap.join(cells).rstrip())
    return lines


def html_table(table: Table) -> list[str]:
    lines = ['<table class="simpletable" style="border-collapse: collapse; margin: 0.8em 0">']
    for r, row in enumerate(_all_rows(table)):
        cells = []
        for c, cell in enumerate(row):
            tag = "th" if (c if table.header is None else r) == 0 else "td"
            side = "left" if c == 0 or table.header is None else "right"
            style = f"text-align: {side}; vertical-align: top; padding: 0.2em 0.7em"
            cells.append(f'<{tag} style="{style}">{html.escape(cell)}</{tag}>')
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return [*lines, "</table>"]


def _latex_table(table: Table) -> str:
    columns = r"lp{0.68\linewidth}" if table.header is None else "l" + "r" * (len(table.header) - 1)
    rows = [" & ".join(c.translate(_LATEX) for c in row) + r" \\" for row in _all_rows(table)]
    if table.header is not None:
        rows.insert(1, r"\midrule")
    return "\n".join(
        [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", *rows, r"\bottomrule", r"\end{tabular}"]
    )
