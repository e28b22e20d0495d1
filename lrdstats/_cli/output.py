"""Results as text, JSON, CSV and figures."""

import csv
import io
import json
from pathlib import Path
from typing import Any

from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.wording import in_flags
from lrdstats._errors import import_extra
from lrdstats._results.panel import PanelResult, in_order, shortest_summary, urgency
from lrdstats._text import jsonable, spreadsheet_text

_MOST_PANELS = 24
_PANEL_INCHES = (8.0, 3.5)


def _as_text(panel: PanelResult[Any]) -> str:
    from lrdstats._report.summary import reworded

    return f"{reworded(shortest_summary(panel), in_flags)}\n"


def _as_json(panel: PanelResult[Any]) -> str:
    return json.dumps(_records(panel), indent=2, allow_nan=False) + "\n"


def _as_csv(panel: PanelResult[Any]) -> str:
    records, out = _records(panel), io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(records[0])
    writer.writerows(map(_cell, record.values()) for record in records)
    return out.getvalue()


FORMATS = {"text": _as_text, "json": _as_json, "csv": _as_csv}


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
    # A bare Figure needs neither a display nor pyplot.
    figure = import_extra("matplotlib.figure", "plot", "--plot").Figure(
        figsize=(_PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows), layout="constrained"
    )
    for position, result in enumerate(results, 1):
        result.plot(ax=figure.add_subplot(rows, columns, position))
    try:
        figure.savefig(path, dpi=150)
    except (RuntimeError, ValueError) as error:  # Such as a format whose writer is not installed.
        raise CommandError(f"Could not save {path}: {str(error).splitlines()[0]}") from error
