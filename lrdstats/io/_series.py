"""From a table's columns to series in time order, whichever way the table is laid out."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lrdstats._data.names import fold
from lrdstats._errors import FileError, LRDStatsError
from lrdstats._messages import Option, Text, Words
from lrdstats.io import _blocks, _long, _wide
from lrdstats.io._cells import NO_TIME, Key, given, is_value, locate, quote
from lrdstats.io._columns import Column, filled_rows, make_columns, without_repeated_names
from lrdstats.io._index import build_index, in_stated_zones
from lrdstats.io._markers import Markers
from lrdstats.io._measurements import Skipped, measurements, no_measurements
from lrdstats.io._order import in_time_order, reordering, repeat_error
from lrdstats.io._roles import Roles, assign_time, within_groups
from lrdstats.io._table import Request, Table
from lrdstats.io._time import detect_time


@dataclass
class Reading:
    """The options that concern the meaning of the columns, and what comes to light."""

    time: list[Key] | None  # Empty to detect it, and None to keep the file's order.
    columns: list[Key]
    group: list[Key]
    stack_months: bool
    dayfirst: bool | None
    markers: Markers
    notes: list[str]
    hint: Words = ""  # Ends the message about a name that matches nothing.
    skipped: Skipped = field(default_factory=dict)
    reordered: str | None = None

    def series(self, table: Table, request: Request) -> pd.DataFrame:
        found = without_repeated_names(make_columns(table, request))
        if self.time == [] or request.transpose:
            timed = _wide.times_across(table, found, request, self.notes)
            if timed:
                return self._across(table, found, timed)
        grouping = self._locate("group", self.group, table.names)
        roles = self._find_time(table, found, [found[i] for i in grouping])
        settled = grouping or self.stack_months or (self.time and self.columns)
        if roles and not settled and (blocks := _blocks.split_blocks(found, roles)):
            with suppress(LRDStatsError):  # Then it is read as one table, with a note.
                if (frame := self._side_by_side(table, blocks)) is not None:
                    return frame
        return self._down(table, found, roles, grouping)

    def _locate(self, option: str, keys: list[Key], names: list[str]) -> list[int]:
        return list(dict.fromkeys(locate(key, names, option, self.hint) for key in keys))

    def _side_by_side(self, table: Table, blocks: list[_blocks.Block]) -> pd.DataFrame | None:
        """None if they are long tables, or cannot be joined."""
        asked = [table.names[i] for i in self._locate("columns", self.columns, table.names)]
        frames, parts = [], []
        for roles, block in blocks:
            names = [column.name for column in block]
            own = replace(self, columns=[name for name in asked if name in names], notes=[])
            if own.columns or not asked:
                frames.append(own._down(table._replace(names=names), block, roles, []))
                parts.append(own)
                if not set(frames[-1].columns) <= set(names):
                    return None
        frame = _blocks.join_blocks(frames) if frames else None
        if frame is None or not set(asked) <= set(frame.columns):
            return None
        self.skipped = _blocks.left_out(table.names, blocks, frame.columns, bool(asked))
        for own in parts:
            self.notes += own.notes
            self.skipped |= own.skipped
            self.reordered = own.reordered or self.reordered
        return frame[asked] if asked else frame

    def _down(
        self, table: Table, found: list[Column], roles: Roles, grouping: list[int]
    ) -> pd.DataFrame:
        wanted = found  # Or, where all are named, those alone: a table beside them may be longer.
        if self.time and self.columns and all(_matches(key, table.names) for key in self.columns):
            places = *grouping, *self._locate("columns", self.columns, table.names)
            wanted = [*roles.values(), *(found[i] for i in places)]
        if (roles or grouping) and (rows := filled_rows(wanted)) is not None:
            kept = {column: column.take(rows) for column in found}
            found, roles = list(kept.values()), {role: kept[c] for role, c in roles.items()}
        group = [found[i] for i in grouping]
        index = build_index(roles, self.dayfirst, self.notes) if roles else None
        others = [column for column in found if column not in (*roles.values(), *group)]
        times = None if index is None else _long.Times(index)
        if times and times.repeat:
            zoned = _long.Times(in_stated_zones(times.index, others))
            # The zones part an hour of the year. If they part every time, they name series.
            if zoned.index is not index and 1 < zoned.count / times.count < 1.5:
                index, times = zoned.index, zoned
        if times and not group and times.repeat:
            group = _long.find_group(roles, times, others)
            others = [column for column in others if column not in group]
        if group:
            return self._grouped(table, found, others, roles, times, group)
        asked = [found[i] for i in self._locate("columns", self.columns, table.names)]
        asked = _wide.month_columns(others, asked) if self.stack_months else asked
        frame, self.skipped = measurements(others, asked, index, self.markers, self.notes)
        if index is not None:
            _long.doubt_one_series(index, [c for c in others if c.name not in frame], self.notes)
            if not self.time:
                _blocks.doubt_blocks(found, roles, frame.columns, self.notes)
            self._tell("rows", reordering(index), roles)
            frame.index = index
            frame = in_time_order(frame)
        if self.stack_months:
            return _wide.stack(frame, [column.name for column in asked], self.skipped)
        return frame

    def _find_time(self, table: Table, found: list[Column], group: list[Column]) -> Roles:
        free = [column for column in found if column not in group]
        if self.time:
            chosen = [found[i] for i in self._locate("time", self.time, table.names)]
            if set(chosen) & set(group):
                raise FileError(
                    (Option("time"), " and ", Option("group"), " name the same column.")
                )
            return assign_time(chosen, free)
        roles = {} if self.time is None else detect_time(free, bool(table.header_line), self.notes)
        return within_groups(roles, group) if group else roles

    def _grouped(
        self,
        table: Table,
        found: list[Column],
        others: list[Column],
        roles: Roles,
        times: _long.Times | None,
        group: list[Column],
    ) -> pd.DataFrame:
        if self.stack_months:
            problem = Option("stack_months", True), " reads one series, but the file has several."
            rows = Option("skip_rows"), " and ", Option("max_rows")
            raise FileError(problem, remedy=("Choose its rows with ", rows, "."))
        group, index = list(map(_long.as_names, group)), times.index if times else None
        codes = _long.group_codes(group)
        times = times or _long.Times(pd.Index(pd.Series(codes).groupby(codes).cumcount()))
        _long.check_groups(roles, times, group, codes)
        _long.doubt_spellings(group, self.notes)
        # A name is that of a column of the file, or else that of a series.
        own = [key for key in self.columns if _matches(key, table.names)]
        asked = [found[i] for i in self._locate("columns", own, table.names)]
        frame, self.skipped = measurements(others, asked, index, self.markers, self.notes)
        if roles and not self.time:
            _blocks.doubt_blocks(found, roles, frame.columns, self.notes)
        self.markers.check_each([c for c in found if c.name in frame], codes, self.notes)
        frame, fixed = _long.spread(frame, times, group, codes, keep=bool(asked))
        self.skipped |= dict.fromkeys(fixed, "constant in each series")
        self._tell("rows", reordering(times.index, codes), roles)
        chosen = [key for key in self.columns if key not in own]
        return self._choose(in_time_order(frame), chosen, bool(asked))

    def _across(self, table: Table, found: list[Column], timed: dict[Column, str]) -> pd.DataFrame:
        if self.time:
            raise FileError((Option("transpose", True), " does not go with ", Option("time"), "."))
        others = [column for column in found if column not in timed]
        echoes = [column.cells == column.name for column in others[:1] + [*timed][:2]]
        group = [found[i] for i in self._locate("group", self.group, table.names)]
        names = _wide.row_names(others, group, len(found[0].lines))
        rows = np.array(self._locate("columns", self.columns, names) or range(len(names)))
        rows = rows[~np.all(echoes, axis=0)[rows]]  # The header again, in files that were joined.
        values = [column.take(rows) for column in timed]
        frame, _ = measurements(values, values, None, self.markers, self.notes)
        frame = frame.T.set_axis([names[row] for row in rows], axis=1).infer_objects()
        self.skipped = {c.name: "not a time" for c in others if c.share >= 0.5 and c not in group}
        texts = list(timed.values())
        if self.time is None or not table.header_line or not all(map(is_value, texts)):
            named = self.time is not None and table.header_line
            frame.index = pd.Index(texts) if named else pd.RangeIndex(len(frame))
        else:
            header = Column("time", pd.Series(texts), np.full(len(texts), table.header_line))
            roles = assign_time([header], [header])
            index = build_index(roles, self.dayfirst, self.notes)
            if index.has_duplicates:
                raise repeat_error(roles, index, "Correct the header.")
            self._tell("columns", reordering(index), {})
            frame = in_time_order(frame.set_axis(index.rename(next(iter(roles)))))
        if self.stack_months:
            return _wide.stack(frame, _wide.month_rows(frame.columns.tolist()), self.skipped)
        return frame if self.columns else self._choose(frame, [], False)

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
            raise no_measurements(self.skipped)
        return frame.drop(columns=list(reasons)) if reasons else frame

    def _tell(self, what: str, done: str | None, roles: Roles) -> None:
        if done is None:
            return
        names = [column.name for column in roles.values()]
        by = f", going by {', '.join(map(quote, names))}" if names else ""
        self.reordered = f"The {what} {done}{by}."
        if not self.time:  # Whoever names the time has asked for this.
            option = given("time", names[0]) if len(names) == 1 else Option("time", names)
            confirm = ("Confirm that with ", option, ", or keep") if names else "Keep"
            self.notes.append(
                Text(self.reordered, " ", confirm, " the file's order with ", NO_TIME, ".")
            )


def _matches(key: Key, names: list[str]) -> bool:
    try:
        locate(key, names, "columns")
    except LRDStatsError:
        return isinstance(key, str) and fold(key) in map(fold, names)
    return True
