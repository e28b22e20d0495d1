"""The analysis of several series."""

from collections import Counter
from dataclasses import dataclass
from math import isnan
from typing import TYPE_CHECKING

import pandas as pd

from lrdstats._data.date_text import MONTHS
from lrdstats._data.names import fold
from lrdstats._errors import ParameterError
from lrdstats._messages import Option, Term, Text, Words, without_kind
from lrdstats._notes import group_notes
from lrdstats._results.analysis.page import (
    Destination,
    Figure,
    Section,
    Source,
    Wording,
    fragment,
    whole_page,
)
from lrdstats._results.analysis.series import (
    CANNOT_TELL,
    CHANGED,
    STABLE,
    Analysis,
    counts_alone,
    is_yearly,
    section_of,
)
from lrdstats._results.analysis.words import wrapped
from lrdstats._results.base import panel_cells
from lrdstats._results.common import CommonChangeResult, common_findings, common_sentence
from lrdstats._results.panel import PanelResult
from lrdstats._results.wording import listed
from lrdstats._text import Table, percent, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.iolib.summary import Summary

_MOST_NAMED = 5  # In the paragraph.
_MOST_ROWS = 200  # Of the overview.
_MOST_SECTIONS = 24  # Series with a part of the page to themselves.
_ALL_ROWS = Term("table", "to_frame")


@dataclass(frozen=True, eq=False, repr=False)
class TableAnalysis(PanelResult[Analysis]):
    """A mapping from column to `Analysis`, with a verdict on the table as a whole.

    Attributes
    ----------
    alpha : float
        The chance that any series with a constant level is said to have a step or a trend.
    common : CommonChangeResult or None
        The test for a change that the series share; None if it could not be made.
    """

    common: CommonChangeResult | None
    _why_no_common: str
    _source: Source

    @property
    def text(self) -> str:
        """One paragraph on the table. Each series has its own too."""
        left_out = ""
        if errors := self.errors:
            left_out = Text(
                f" {len(errors):,} more could not be used. ", next(iter(errors.values()))
            )
        doubted = sum(bool(result.notes) for result in self.values())
        doubts = f" Doubts are noted for {doubted:,} of the series." if doubted else ""
        each = printable(self._on_each() + self._on_the_date())
        return Text(each, self._on_all(), doubts, left_out, self._on_months())

    def adjust(self, method: str = "holm") -> pd.DataFrame:
        """Refused, since the p-values are corrected already."""
        raise ParameterError("These p-values are corrected for the number of series already.")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series together, with any common change, on ``ax`` if given."""
        if self.common is None:
            problem, remedy = "These series could not be tested together.", "Plot each by itself."
            raise ParameterError(problem, remedy=remedy)
        return self.common.plot(ax=ax)

    def summary(self) -> "Summary":
        """The paragraph, a row for each series, and any common change."""
        from lrdstats._report.summary import Report

        notes = group_notes((name, result.notes) for name, result in self.items())
        parts = [self.text, *self._overview(), *self._common_tables()]
        return Report(self._method.title, parts, [*self._method.remarks, *notes, *self._failures()])

    def to_html(self, path: Destination = None) -> str:
        """One self-contained page: an overview, and then the series, those that changed first.

        It is returned as text, and written to ``path`` if that is given.
        """
        return table_page(self, path)

    def __str__(self) -> str:
        return wrapped(self.text)

    def __repr__(self) -> str:
        changed = sum(result.verdict == CHANGED for result in self.values())
        common = self.common is not None and self.common.reject
        return f"TableAnalysis(series={len(self)}, changed={changed}, common={common})"

    def _repr_html_(self) -> str:
        return fragment(self._sections(), self._source)

    def _on_each(self) -> str:
        counts = Counter(result.verdict for result in self.values())
        changed = [f"'{name}' ({r.shape})" for name, r in self.items() if r.verdict == CHANGED]
        named = f": {listed(changed)}" if 0 < len(changed) <= _MOST_NAMED else ""
        others = {
            "{} had a stable level": counts[STABLE],
            "{} gave too little evidence to tell": counts[CANNOT_TELL],
            "{} moved like a random walk": counts["random walk"],
        }
        level = f"tested one by one with a {percent(self.alpha)} risk of any false alarm"
        found = f"{len(changed):,}" if changed else "none"
        text = f"Of {len(self):,} series, {level}, a change was found in {found}{named}."
        if len(self) == 1:
            only = f"a change was found in {changed[0]}" if changed else "no change was found"
            text = f"One series could be tested, and {only}."
        kinds = {form: count for form, count in others.items() if count}
        if not changed and len(kinds) == 1:
            text += f" {next(iter(kinds)).format('It' if len(self) == 1 else 'Each')}."
        elif kinds:
            told = listed([form.format(f"{count:,}") for form, count in kinds.items()])
            text += f" Of {'the others' if changed else 'them'}, {told}."
        return text + self._on_the_correction()

    def _on_the_correction(self) -> str:
        alone = [f"'{name}'" for name, result in self.items() if counts_alone(result)]
        if not alone:
            return ""
        which = listed(alone) if len(alone) <= _MOST_NAMED else f"At least {len(alone):,}"
        return (
            f" {which} would count as changed if tested alone, which is fair only for a series "
            "that was chosen beforehand."
        )

    def _on_months(self) -> Words:
        """Twelve columns by year are most likely one series."""
        names = [str(name) for name in self]
        months = {MONTHS.get(fold(name)) for name in names} - {None}
        is_unnamed = len(names) == 12 and all(map(str.isdigit, names))
        if not (len(months) == 12 or is_unnamed) or not is_yearly(next(iter(self.values()))):
            return ""
        stack = Option("stack_months", True)
        return " If the columns are the months of one series, read the file with ", stack, "."

    def _on_the_date(self) -> str:
        pvalues = {name: r.effect_pvalue for name, r in self.items() if r.effect_pvalue is not None}
        if not pvalues:
            return ""
        moved = [f"'{name}'" for name, pvalue in pvalues.items() if pvalue <= self.alpha]
        named = f": {listed(moved)}" if 0 < len(moved) <= _MOST_NAMED else ""
        count = f"{len(moved):,}" if moved else "none"
        return f" An effect of the given date was found in {count}{named}."

    def _on_all(self) -> Text:
        if self.common is None:
            why = self._why_no_common
            return Text((" They could not be tested for a common change. ", why) if why else "")
        notes = [(" ", without_kind(note)) for note in self.common.notes if note.kind != "Gaps"]
        return Text(" Taken together, ", common_sentence(self.common), *notes)

    def _by_urgency(self) -> list[Analysis]:
        return sorted(self.values(), key=lambda own: 1.0 if isnan(own.pvalue) else own.pvalue)

    def _overview(self) -> list[Table | str]:
        shown = list(self.values()) if len(self) <= _MOST_ROWS else self._by_urgency()[:_MOST_ROWS]
        rows = list(map(panel_cells, shown))
        header = [*max(rows, key=len).keys()]  # A series may lack the effect of a date.
        table = Table(header, [[row.get(name, "") for name in header] for row in rows])
        more = Text(f"The {_MOST_ROWS} smallest p-values are shown; ", _ALL_ROWS, " has all.")
        return [table, more] if len(shown) < len(self) else [table]

    def _common_tables(self) -> list[Table | str]:
        return [] if self.common is None else common_findings(self.common)[1:]

    def _failures(self) -> list[str]:
        reasons = list(self.errors.values())
        failures: list[str] = [Text("Not analysed: ", why) for why in reasons[:_MOST_SECTIONS]]
        more = len(reasons) - len(failures)
        return failures + [f"{more:,} more were not analysed."] * bool(more)

    def _sections(self) -> list[Section]:
        overview = Section(
            f"{len(self):,} series", [self.text, *self._overview(), *self._failures()]
        )
        if len(self) > _MOST_SECTIONS:
            overview.parts.append(
                f"The {_MOST_SECTIONS} with the smallest p-values follow in full."
            )
        sections = [overview]
        if self.common is not None:
            height = min(max(1.8 + 0.24 * self.common.n_series, 4.0), 7.0)
            figure = Figure(self.plot, "The series together, with any change they share.", height)
            sections.append(Section("The series together", [figure, *self._common_tables()]))
        return sections + list(map(section_of, self._by_urgency()[:_MOST_SECTIONS]))


def table_page(
    table: TableAnalysis, path: Destination, source: Source | None = None, word: Wording = str
) -> str:
    sections = table._sections()
    return whole_page(sections[0].heading, fragment(sections, source or table._source, word), path)
