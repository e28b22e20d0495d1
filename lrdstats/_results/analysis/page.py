"""A report as one page of HTML that needs no network, no script and no other file."""

import base64
import html
import io
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lrdstats._errors import bad_parameter
from lrdstats._storage import Stored
from lrdstats._text import Table, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Destination = str | os.PathLike[str] | None
Wording = Callable[[str], str]  # Puts a message in the words of its audience.

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_WIDTH = 8.0  # Of a figure, in inches.
# Every rule is for the report's own element, as a notebook shows it inside another page.
_STYLE = """
.lrdstats-report { max-width: 50em; line-height: 1.5; overflow-wrap: anywhere }
.lrdstats-report img { max-width: 100%; height: auto; background: white }
.lrdstats-report pre { font-size: 85%; white-space: pre-wrap; padding: 0.7em; background: #8881 }
.lrdstats-report .wide { overflow-x: auto; overflow-wrap: normal }
.lrdstats-report table { font-variant-numeric: tabular-nums }
.lrdstats-report tr { border-bottom: 1px solid #8884 }
.lrdstats-report h2 { margin-top: 1.8em }
"""
_BODY = "font-family: system-ui, sans-serif; max-width: 50em; margin: 2em auto; padding: 0 1em"


@dataclass(frozen=True)
class Source(Stored):
    """Where a report came from."""

    call: str = ""  # That repeats it.
    reading: str = ""  # How the file was read.


class Figure(NamedTuple):
    draw: Callable[["Axes"], object]
    description: str
    height: float = 4.0


class Section(NamedTuple):
    heading: str
    parts: list[Table | Figure | str]


def fragment(sections: Iterable[Section], source: Source, word: Wording = str) -> str:
    """The report as one element. Its first section gives it its title."""
    from lrdstats import __version__
    from lrdstats._report.summary import NO_MATH

    lines = [f'<div class="lrdstats-report {NO_MATH}">', f"<style>{_STYLE}</style>"]
    for i, section in enumerate(sections):
        lines.append(_element("h2" if i else "h1", section.heading))
        lines += [_part(part, word) for part in section.parts]
    if source.reading:
        lines += [_element("h2", "How the file was read"), _verbatim(source.reading)]
    lines += [_element("h2", "To repeat this"), _verbatim(source.call)]
    return "\n".join([*lines, _element("p", f"Made with lrdstats {__version__}."), "</div>"])


def whole_page(title: str, body: str, path: Destination) -> str:
    """The page around a `fragment`, which is also written to any ``path``."""
    if path is not None and not isinstance(path, str | os.PathLike):
        raise bad_parameter("path", "the name of a file, or None", path)
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        '<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _element("title", title),
        f'</head>\n<body style="{_BODY}">',
        body,
        "</body>\n</html>\n",
    ]
    page = "\n".join(lines)
    if path is not None:
        Path(path).expanduser().write_text(page, "utf-8")
    return page


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(printable(text))}</{tag}>"


def _verbatim(text: str) -> str:
    return "<pre>" + "\n".join(html.escape(printable(line)) for line in text.split("\n")) + "</pre>"


def _part(part: Table | Figure | str, word: Wording) -> str:
    from lrdstats._report.summary import html_table, printable_table

    if isinstance(part, Table):
        return "\n".join(['<div class="wide">', *html_table(printable_table(part)), "</div>"])
    return _image(part) if isinstance(part, Figure) else _element("p", word(part))


def _image(figure: Figure) -> str:
    try:
        import matplotlib.figure
    except ImportError:
        return _element("p", "The figure needs matplotlib: install lrdstats[plot].")
    # A bare Figure needs neither a display nor pyplot.
    sheet = matplotlib.figure.Figure(figsize=(_WIDTH, figure.height), layout="constrained")
    figure.draw(sheet.add_subplot())
    # With no date and fixed names inside it, the same data give the same page.
    with matplotlib.rc_context({"svg.hashsalt": "lrdstats", "svg.fonttype": "path"}):
        sheet.savefig(out := io.BytesIO(), format="svg", dpi=150, metadata={"Date": None})
    data = base64.b64encode(out.getvalue()).decode("ascii")
    description = html.escape(printable(figure.description))
    return f'<img src="data:image/svg+xml;base64,{data}" alt="{description}">'
