"""From a table's columns to series in time order, whichever way the table is laid out."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data.names import names_age, time_role
from lrdstats._errors import FileError, LRDStatsError
from lrdstats._messages import Option, Text, Words
from lrdstats.io import _blocks, _long, _wide
from lrdstats.io._account import Account, Line, Use
from lrdstats.io._aligning import aligned
from lrdstats.io._cells import NO_TIME, Key, is_value, locate, matches, naming, quote
from lrdstats.io._columns import Column, filled_rows, make_columns, without_repeated_names
from lrdstats.io._date_format import with_dates
from lrdstats.io._index import build_index, in_24_hours, in_stated_zones
from lrdstats.io._long_doubts import doubt_lone_values, doubt_one_series, doubt_spellings
from lrdstats.io._markers import Markers, RowNames
from lrdstats.io._measurements import (
    Skipped,
    choose_columns,
    measured,
    measured_across,
    no_measurements,
)
from lrdstats.io._order import in_time_order, reordering
from lrdstats.io._part_doubts import doubt_parts
from lrdstats.io._refining import assign_time
from lrdstats.io._repeats import MERGE, merged, repeat_error
from lrdstats.io._roles import Roles
from lrdstats.io._table import Request, Table
from lrdstats.io._time import detect_time

_PARTS = {"date": "dates", "number": "numbers", "clock": "times of day", "doy": "days of the year"}


class Meaning(NamedTuple):
    """The options that concern the meaning of the columns."""

    time: list[Key] | None  # Empty to detect it, and None to keep the file's order.
    columns: list[Key]
    group: list[Key]
    stack_months: bool
    dayfirst: bool | None
    duplicates: str


@dataclass
class SeriesReader:
    """Gives each column its role, and enters it in the account."""

    asked: Meaning
    markers: Markers
    account: Account
    hint: Words = ""  # Ends the message about a name that matches nothing.
    skipped: Skipped = field(default_factory=dict)
    reordered: str | None = None

    @property
    def notes(self) -> list[str]:
        return self.account.notes

    def series(self, table: Table, request: Request) -> pd.DataFrame:
        self.account.use(table.names, Use.UNREAD)
        found = without_repeated_names(make_columns(table, request, self.markers.words))
        if len(found[0].lines) < len(table.lines):
            self.account.mark(np.setdiff1d(table.lines, found[0].lines), Line.AGAIN)
        self.markers.columns = found
        marks = {column.mark for column in found if column.share >= 0.5}
        self.account.facts["decimal mark"] = " and ".join(map(quote, sorted(marks) or "."))
        frame = self._by_layout(table, found, request)
        for name, reason in self.skipped.items():
            if name in self.account.columns:
                self.account.use([name], Use.LEFT_OUT, reason)
            else:
                self.account.steps.append(f"The series {quote(name)} was left out: {reason}.")
        span = " to ".join(frame.index[[0, -1]].astype(str))
        self.account.steps.append(f"{frame.shape[1]:,} series in {len(frame):,} rows, {span}.")
        return frame

    def _by_layout(self, table: Table, found: list[Column], request: Request) -> pd.DataFrame:
        asked = self.asked
        if asked.time == [] or request.transpose:
            timed = _wide.times_across(table, found, request, asked.stack_months, self.notes)
            if timed:
                return self._across(table, found, timed, request.date_format)
        grouping = self._locate("group", asked.group, table.names)
        for i in grouping:
            found[i].is_group = True
        for i in self._locate("columns", self._own_keys(table), table.names):
            found[i].is_asked = True
        places = self._locate("time", asked.time or [], table.names)
        if set(places) & set(grouping):
            raise FileError((Option("time"), " and ", Option("group"), " name the same column."))
        if request.date_format and asked.time is not None:
            found = with_dates(found, [found[i] for i in places], request.date_format)
            if all(found[i].is_dated for i in places):  # The format spans them.
                places = places[:1]
        roles = self._find_time(table, found, [found[i] for i in places])
        settled = grouping or asked.stack_months or (asked.time and asked.columns)
        if roles and not settled and (blocks := _blocks.split_blocks(found, roles)):
            with suppress(LRDStatsError):  # Then it is read as one table, with a note.
                if (frame := self._side_by_side(table, blocks)) is not None:
                    return frame
        return self._down(table, found, roles, grouping)

    def _locate(self, option: str, keys: list[Key], names: list[str]) -> list[int]:
        return list(dict.fromkeys(locate(key, names, option, self.hint) for key in keys))

    def _own_keys(self, table: Table) -> list[Key]:
        """Those that name a column of the file. Any other may be the name of a series."""
        return [key for key in self.asked.columns if matches(key, table.names)]

    def _find_time(self, table: Table, found: list[Column], chosen: list[Column]) -> Roles:
        if self.asked.time is None:
            return {}
        if chosen:
            roles = assign_time(chosen, found)
        else:
            roles = detect_time(found, bool(table.header_line), self.notes)
        doubted = doubt_parts(roles, found, self.notes) if roles and len(chosen) < 2 else []
        for role, column in roles.items():
            if column in chosen:
                why = "as asked"
            elif column in doubted:
                why = "by its name alone"
            elif time_role(column.name) or names_age(column.name):
                why = "by its name and values"
            else:
                why = "by its values"
            self.account.use([column.name], Use.TIME, f"{_PARTS.get(role, role + 's')}, {why}")
        return roles

    def _side_by_side(self, table: Table, blocks: list[_blocks.Block]) -> pd.DataFrame | None:
        """None if they are long tables, or cannot be joined."""
        asked = [table.names[i] for i in self._locate("columns", self.asked.columns, table.names)]
        frames, parts = [], []
        for roles, block in blocks:
            names = [column.name for column in block]
            meaning = self.asked._replace(columns=[name for name in asked if name in names])
            own = replace(self, asked=meaning, account=self.account.aside())
            if meaning.columns or not asked:
                frames.append(own._down(table._replace(names=names), block, roles, []))
                parts.append(own)
                if not set(frames[-1].columns) <= set(names):
                    return None
        frame = _blocks.join_blocks(frames) if frames else None
        if frame is None or not set(asked) <= set(frame.columns):
            return None
        self.skipped = _blocks.left_out(table.names, blocks, frame.columns, bool(asked))
        self.account.use(table.names, Use.TIME, "that of one of several tables side by side")
        for own in parts:
            self.account.columns |= {name: own.account.columns[name] for name in own.account.series}
            self.account.notes += own.notes
            self.account.steps += own.account.steps
            self.skipped |= own.skipped
            self.reordered = own.reordered or self.reordered
        return aligned(frame[asked] if asked else frame, self.account)

    def _down(
        self, table: Table, found: list[Column], roles: Roles, grouping: list[int]
    ) -> pd.DataFrame:
        wanted = found  # Or, where all are named, those alone: a table beside them may be longer.
        keys = self.asked.columns
        if self.asked.time and keys and self._own_keys(table) == keys:
            places = *grouping, *self._locate("columns", keys, table.names)
            wanted = [*roles.values(), *(found[i] for i in places)]
        if (roles or grouping) and (rows := filled_rows(wanted)) is not None:
            self.account.mark(np.delete(found[0].lines, rows), Line.EMPTY)
            kept = {column: column.take(rows) for column in found}
            found, roles = list(kept.values()), {role: kept[c] for role, c in roles.items()}
        group = [found[i] for i in grouping]
        index = build_index(roles, self.asked.dayfirst, self.notes) if roles else None
        others = [column for column in found if column not in (*roles.values(), *group)]
        if index is not None and (whole := in_24_hours(index, others)) is not index:
            index = whole
            self.account.steps.append("A column of AM and PM gave the hours of the day.")
        times = None if index is None else _long.Times(index)
        if times and times.repeat:
            zoned = _long.Times(in_stated_zones(times.index, others))
            # The zones part an hour of the year. If they part every time, they name series.
            if zoned.index is not index and 1 < zoned.count / times.count < 1.5:
                times = zoned
                self.account.steps.append("A column of zones gave the times in UTC.")
        if times and not group and times.repeat:
            group = _long.find_group(times, others)
            others = [column for column in others if column not in group]
        if group:
            return self._grouped(table, found, others, roles, times, group)
        return self._plain(table, found, others, roles, times)

    def _plain(
        self,
        table: Table,
        found: list[Column],
        others: list[Column],
        roles: Roles,
        times: _long.Times | None,
    ) -> pd.DataFrame:
        """A table with a column for each series."""
        if times and times.repeat:
            if self.asked.duplicates == "raise":
                raise _long.repeated_time(roles, times, others, found)
            self._doubt_merging(_long.other_causes(roles, times, others, found))
        self.markers.name_series(None, self.hint)
        asked = [found[i] for i in self._locate("columns", self.asked.columns, table.names)]
        asked = _wide.month_columns(others, asked) if self.asked.stack_months else asked
        index = times.index if times else None
        frame = self._measure(others, asked, index, Use.SERIES)
        if times and index is not None:
            doubt_one_series(index, [c for c in others if c.name not in frame], self.notes)
            if not self.asked.time:
                _blocks.doubt_blocks(found, roles, frame.columns, self.skipped, self.notes)
            if times.repeat:
                frame, rows = merged(frame, index, self.asked.duplicates, self.account.steps)
                index = index[rows]
            self._tell("rows", reordering(index), roles)
            frame.index = index
            frame = in_time_order(frame)
        if self.asked.stack_months:
            self.account.use(frame.columns, Use.VALUES, "those of one month")
            return _wide.stack(frame, [column.name for column in asked], self.skipped)
        return frame

    def _measure(
        self, others: list[Column], asked: list[Column], index: pd.Index | None, use: Use
    ) -> pd.DataFrame:
        kept, self.skipped = choose_columns(others, asked, index, self.markers, self.notes)
        why = "as asked" if asked else "numbers that vary"
        self.account.use([column.name for column in kept], use, why)
        for name, reason in self.skipped.items():
            self.account.use([name], Use.LEFT_OUT, reason)
        if not kept:
            raise no_measurements(self.skipped, self.markers.columns)
        frame = measured(kept, others, self.markers, self.notes)
        for column in kept:
            if gaps := np.count_nonzero(np.isnan(column.values)):
                self.account.use([column.name], use, f"{why}, {gaps:,} missing")
        return frame

    def _doubt_merging(self, advice: list[Words]) -> None:
        for sentence in advice:
            self.notes.append(Text("Rows of the same time were made one. ", sentence))

    def _grouped(
        self,
        table: Table,
        found: list[Column],
        others: list[Column],
        roles: Roles,
        times: _long.Times | None,
        group: list[Column],
    ) -> pd.DataFrame:
        if self.asked.stack_months:
            problem = Option("stack_months", True), " reads one series, but the file has several."
            rows = Option("skip_rows"), " and ", Option("max_rows")
            raise FileError(problem, remedy=("Choose its rows with ", rows, "."))
        why = "as asked" if self.asked.group else "it tells the rows of each time apart"
        self.account.use([column.name for column in group], Use.NAMES, why)
        group, index = list(map(_long.as_names, group)), times.index if times else None
        codes = _long.group_codes(group)
        times = times or _long.Times(pd.Index(pd.Series(codes).groupby(codes).cumcount()))
        names = _long.check_names(group, codes)
        if repeat := not times.are_distinct(codes):
            further = _long.further_group(times, group, others)
            if self.asked.duplicates == "raise":
                keys = pd.Index(times.keys(codes))
                raise repeat_error(roles, keys, [*further, MERGE], ", in the same series")
            self._doubt_merging(further)
        doubt_spellings(group, self.notes)
        self.markers.name_series(RowNames(names, codes), self.hint)
        own = self._own_keys(table)
        asked = [found[i] for i in self._locate("columns", own, table.names)]
        frame = self._measure(others, asked, index, Use.VALUES)
        if roles and not self.asked.time:
            _blocks.doubt_blocks(found, roles, frame.columns, self.skipped, self.notes)
        if repeat:
            how = self.asked.duplicates
            frame, firsts = merged(frame, times.keys(codes), how, self.account.steps)
            times, codes = _long.Times(times.index[firsts]), codes[firsts]
        frame, fixed = _long.spread(frame, times, names, codes, keep=bool(asked))
        self.skipped |= dict.fromkeys(fixed, "constant in each series")
        self._tell("rows", reordering(times.index, codes), roles)
        chosen = [key for key in self.asked.columns if key not in own]
        frame = self._choose(in_time_order(frame), chosen, bool(asked))
        is_full = len(codes) == len(names) * times.count
        return frame if is_full else aligned(frame, self.account)

    def _across(
        self, table: Table, found: list[Column], timed: dict[Column, str], spelling: str | None
    ) -> pd.DataFrame:
        if self.asked.time:
            raise FileError((Option("transpose", True), " does not go with ", Option("time"), "."))
        others = [column for column in found if column not in timed]
        group = [found[i] for i in self._locate("group", self.asked.group, table.names)]
        months = _wide.months_down(others) if self.asked.stack_months else None
        namers = group or _wide.naming_rows(others)
        names = _wide.row_names(namers, np.arange(len(found[0].lines)))
        keys = [] if months else self.asked.columns
        rows = np.array(self._locate("columns", keys, names) or range(len(names)))
        # The header again, in files that were joined.
        echoes = np.all([c.cells == c.name for c in others[:1] + [*timed][:2]], axis=0)
        self.account.mark(found[0].lines[echoes], Line.AGAIN)
        rows = rows[~echoes[rows]]
        self.markers.name_series(RowNames(names, rows), self.hint)
        values = [column.take(rows) for column in timed]
        frame = measured_across(values, [names[row] for row in rows], self.markers, self.notes)

        left = [column for column in others if column not in (*namers, months)]
        self.skipped = {column.name: "not a time" for column in left if column.share >= 0.5}
        _wide.doubt_untimed(found, timed, self.skipped, self.notes)
        self.account.use([column.name for column in left], Use.LEFT_OUT, "text")
        self.account.use([column.name for column in timed], Use.VALUES, "its name is their time")
        why = "as asked" if group else "it tells the rows apart"
        self.account.use([column.name for column in namers], Use.NAMES, why)
        frame = self._dated_by_names(frame, table, list(timed.values()), spelling)
        if months:
            self.account.use([months.name], Use.TIME, "months, by its values")
            namers = group or _wide.naming_rows_of_years(others, months)
            frame = _wide.stack_each(frame, namers, self.skipped)
        elif self.asked.stack_months:
            return _wide.stack(frame, _wide.month_rows(frame.columns.tolist()), self.skipped)
        return frame if keys else self._choose(frame, self.asked.columns, False)

    def _dated_by_names(
        self, frame: pd.DataFrame, table: Table, texts: list[str], spelling: str | None
    ) -> pd.DataFrame:
        named = self.asked.time is not None and table.header_line
        if not named or not (spelling or all(map(is_value, texts))):
            return frame.set_axis(pd.Index(texts) if named else pd.RangeIndex(len(frame)))
        header = [Column("time", pd.Series(texts), np.full(len(texts), table.header_line))]
        header = with_dates(header, header, spelling) if spelling else header
        roles = assign_time(header, header)
        index = build_index(roles, self.asked.dayfirst, self.notes)
        if index.has_duplicates:
            if self.asked.duplicates == "raise":
                raise repeat_error(roles, index, [MERGE])
            frame, rows = merged(frame, index, self.asked.duplicates, self.account.steps)
            index = index[rows]
        self._tell("columns", reordering(index), {})
        return in_time_order(frame.set_axis(index.rename(next(iter(roles)))))

    def _choose(self, frame: pd.DataFrame, keys: list[Key], keep: bool) -> pd.DataFrame:
        """The series that were asked for, or else those that vary."""
        if keys:
            return frame.iloc[:, self._locate("columns", keys, frame.columns.tolist())]
        low, high = frame.min(), frame.max()
        reasons = dict.fromkeys(frame.columns[low.isna()], "empty")
        if not keep and len(frame) > 1:
            reasons |= dict.fromkeys(frame.columns[(low == high).fillna(False)], "constant")
        self.skipped |= reasons
        if len(reasons) == frame.shape[1]:
            raise no_measurements(self.skipped, self.markers.columns)
        doubt_lone_values(frame, list(reasons), self.notes)
        return frame.drop(columns=list(reasons)) if reasons else frame

    def _tell(self, what: str, done: str | None, roles: Roles) -> None:
        if done is None:
            return
        names = [column.name for column in roles.values()]
        by = f", going by {', '.join(map(quote, names))}" if names else ""
        self.reordered = f"The {what} {done}{by}."
        self.account.steps.append(self.reordered)
        if not self.asked.time:  # Whoever names the time has asked for this.
            confirm = (
                ("Confirm that with ", naming("time", names), ", or keep") if names else "Keep"
            )
            self.notes.append(
                Text(self.reordered, " ", confirm, " the file's order with ", NO_TIME, ".")
            )
