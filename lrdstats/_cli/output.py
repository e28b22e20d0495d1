"""Results as text, JSON, CSV and figures."""

import csv
import io
import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.wording import in_flags
from lrdstats._errors import import_extra
from lrdstats._fitting.shapes import STEPS
from lrdstats._results.analysis.page import Source
from lrdstats._results.analysis.series import page_of
from lrdstats._results.analysis.table import TableAnalysis, table_page
from lrdstats._results.common import CommonChangeResult, shift_table
from lrdstats._results.panel import PanelResult, in_order, shortest_summary, urgency
from lrdstats._results.wording import change_table, date_cells, interval_heading, kind_table
from lrdstats._text import Table, jsonable, spreadsheet_text

_MOST_PANELS = 24
_PANEL_INCHES, _TABLE_INCHES = (8.0, 3.5), (8.0, 7.0)


def _as_text(panel: PanelResult[Any]) -> str:
    from lrdstats._report.summary import reworded

    return f"{reworded(shortest_summary(panel), in_flags)}\n"


def _json(records: list[dict[str, Any]]) -> str:
    return json.dumps(records, indent=2, allow_nan=False) + "\n"


def _csv(records: list[dict[str, Any]], columns: Iterable[str] = ()) -> str:
    writer = csv.writer(out := io.StringIO(), lineterminator="\n")
    writer.writerow(map(_cell, columns or records[0]))
    writer.writerows(map(_cell, record.values()) for record in records)
    return out.getvalue()


def intervals(panel: PanelResult[Any], form: str) -> str:
    """A row for each change that was found in any series."""
    from lrdstats._report.summary import Report

    if isinstance(common := next(iter(panel.values())), CommonChangeResult):
        return _shifts(common, form)
    tables = {
        name: result.changes(result.alpha)[: getattr(result, "reject", True) * result.nobs]
        for name, result in panel.items()
    }
    rows = [
        {"series": name, **row}
        for name, table in tables.items()
        for row in table.to_dict("records")
    ]
    if form != "text":
        records = list(map(jsonable, rows))
        return (
            _json(records)
            if form == "json"
            else _csv(records, ["series", *next(iter(tables.values()))])
        )
    changes = pd.DataFrame(rows, dtype=object)
    shapes = {getattr(panel[name], "shape", None) for name, table in tables.items() if len(table)}
    is_trend = "kind" in changes and shapes != {STEPS}
    own = (
        kind_table(changes, panel.alpha)
        if is_trend
        else change_table(changes, panel.alpha, "shift")
    )
    named = [[str(row["series"]), *cells] for row, cells in zip(rows, own.rows, strict=True)]
    table = Table(["Series", *(own.header or ())], named)
    return f"{Report('Changes', [table if rows else 'No change was found.'], [])}\n"


def _shifts(result: CommonChangeResult, form: str) -> str:
    """A row for each series, with the date that they share; none if no change was found."""
    from lrdstats._report.summary import Report

    (date,) = result.changes(result.alpha).drop(columns="n_changed").to_dict("records")
    shifts = result.shifts(result.alpha)
    named = zip(shifts.index, shifts.to_dict("records"), strict=True)
    rows = [{"series": name, **date, **row} for name, row in named if result.reject]
    if form != "text":
        records = list(map(jsonable, rows))
        return (
            _json(records)
            if form == "json"
            else _csv(records, map(str, ["series", *date, *shifts]))
        )
    level = interval_heading(result.alpha)
    tables = [Table(["Change", level], [date_cells(date)]), shift_table(shifts, result.alpha)]
    return f"{Report('Changes', [*tables] if rows else ['No change was found.'], [])}\n"


FORMATS: dict[str, Callable[[PanelResult[Any]], str]] = {
    "text": _as_text,
    "json": lambda panel: _json(_records(panel)),
    "csv": lambda panel: _csv(_records(panel)),
}


def _records(panel: PanelResult[Any]) -> list[dict[str, Any]]:
    records = panel.to_frame().reset_index().to_dict("records")
    reasons = map(in_flags, panel.errors.values())
    for record, result in zip(records, in_order(panel), strict=True):
        if result is None:
            record["error"] = next(reasons)
        else:
            record["notes"] = " ".join(map(in_flags, result.notes))
    return list(map(jsonable, records))


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " | ".join(map(str, value))
    return spreadsheet_text(value) if isinstance(value, str) else value


def check_plot(path: str) -> None:
    """Refuse a figure that could not be saved, before the work is done."""
    backends = import_extra("matplotlib.backend_bases", "plot", "--plot")
    if Path(path).suffix[1:].lower() not in backends.FigureCanvasBase.get_supported_filetypes():
        raise CommandError(f"--plot needs a name that ends in .png, .svg or .pdf; got {path!r}.")
    if not Path(path).parent.is_dir():
        raise CommandError(f"--plot: there is no folder {Path(path).parent}.")


def check_report(path: str, inputs: Iterable[str | None]) -> None:
    """Refuse a page that could not be saved, or that would take the place of data."""
    page = Path(path)
    if page.suffix.lower() not in (".html", ".htm"):
        raise CommandError(f"--report needs a name that ends in .html; got {path!r}.")
    if not page.parent.is_dir():
        raise CommandError(f"--report: there is no folder {page.parent}.")
    if page.resolve() in [Path(name).resolve() for name in inputs if name is not None]:
        raise CommandError(f"--report would write over {path}, which is to be read.")


def save_report(panel: PanelResult[Any], path: str, source: Source) -> None:
    if isinstance(panel, TableAnalysis):
        table_page(panel, path, source, in_flags)
    else:
        page_of(next(iter(panel.values())), path, source, in_flags)


def save_plot(panel: PanelResult[Any], path: str, console: Console) -> None:
    results = list(panel.values())
    if len(results) > _MOST_PANELS:
        results = sorted(results, key=urgency)[:_MOST_PANELS]
        console.tell(
            "note",
            f"The figure shows the {_MOST_PANELS} smallest p-values of {len(panel)}. "
            "Choose other series with --column.",
        )
    columns = 1 if len(results) <= 3 else 2 if len(results) <= 12 else 3
    rows = -(-len(results) // columns)
    width, height = _TABLE_INCHES if isinstance(results[0], CommonChangeResult) else _PANEL_INCHES
    # A bare Figure needs neither a display nor pyplot.
    figure = import_extra("matplotlib.figure", "plot", "--plot").Figure(
        figsize=(width * columns, height * rows), layout="constrained"
    )
    for position, result in enumerate(results, 1):
        result.plot(ax=figure.add_subplot(rows, columns, position))
    try:
        figure.savefig(path, dpi=150)
    except (RuntimeError, ValueError) as error:  # Such as a format whose writer is not installed.
        raise CommandError(f"Could not save {path}: {str(error).splitlines()[0]}") from error
