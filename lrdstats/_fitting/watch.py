"""Watching one series: its alarms, and with a restart, the regimes that follow them."""

from dataclasses import dataclass, replace

import numpy as np

from lrdstats._fitting.monitoring.evidence import Episode, find_episode, terms, weigh
from lrdstats._fitting.monitoring.plan import FALL, RISE, Plan
from lrdstats._fitting.monitoring.reference import Reference, learn_again
from lrdstats._fitting.monitoring.rule import Rule
from lrdstats._fitting.monitoring.trail import (
    COUNT,
    GIVEN,
    POSITION,
    ROWS,
    SIGNAL,
    SUMS,
    TICKS,
    WHOLE,
    is_kept,
)
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray, IntArray

__all__ = ["ALARM", "RETURN", "Event", "Rule", "Watch"]

ALARM, RETURN = "alarm", "return"
MOST_EVENTS = 1000
_BATCH = 1024  # Values that are weighed at a time.
_MOST_EARLIER = 3  # Regimes that a return is recognized to.
_SETTLED = 8  # A regime with fewer values has no known noise, and can end only by a return.
_LEAST_LEARNT = 200  # Values from which a regime's own noise and season are learnt.
# The latest fifth of a regime is watched and not learnt from: a change may have begun in it.
_HELD_BACK = 5


@dataclass(frozen=True)
class Event(Stored):
    """A change. Positions count rows from the start of the history."""

    kind: str
    point: int  # Of the value that showed it.
    change: int  # Of the first value after it.
    shift: float
    level: float  # The size of what is watched, after it.


@dataclass(frozen=True, eq=False, kw_only=True)
class Watch(Stored):
    """The state of one series. It is the same however the values were cut into updates.

    Attributes
    ----------
    trail : (row, value)
        See `lrdstats._fitting.monitoring.trail`.
    start : int
        The count after which the values are compared with ``reference``.
    since : int
        The count after which the present regime began; without a restart, that of the alarm.
    due : int or None
        The count at which the reference is next learnt again.
    earlier : tuple of Reference
        The regimes that were left, with the latest last.
    events : tuple of Event
        The latest; ``alarms`` counts all of that kind.
    peak : float
        The largest evidence so far in the regime, over the threshold.
    """

    plan: Plan
    reference: Reference
    trail: FloatArray
    count: int = 0
    start: int = 0
    since: int = 0
    due: int | None = None
    earlier: tuple[Reference, ...] = ()
    events: tuple[Event, ...] = ()
    alarms: int = 0
    peak: float = 0.0

    @classmethod
    def begin(cls, plan: Plan, reference: Reference, trail: FloatArray) -> "Watch":
        watch = cls(plan=plan, reference=reference, trail=trail)
        return replace(watch, due=watch._next_renewal())

    @property
    def rule(self) -> Rule:
        return self.reference.rule

    @property
    def is_stopped(self) -> bool:
        return bool(self.alarms) and not self.plan.restart

    @property
    def positions(self) -> IntArray:
        """Of the rows that the events name, or that a later one may."""
        named = [k for event in self.events for k in (event.point, event.change)]
        return np.append(self.trail[POSITION], named).astype(np.int64)

    def extended(self, given: FloatArray, positions: IntArray, ticks: FloatArray) -> "Watch":
        """With more values, at their rows and at their ticks by (clock, value)."""
        watch, total = self, self.count + len(given)
        counts = np.arange(self.count + 1, total + 1)
        new = np.vstack([counts, positions, given, ticks])
        # Values near the largest float overflow, and then still lie on the right side.
        with np.errstate(over="ignore", invalid="ignore"):
            while watch.count < total and not watch.is_stopped:
                taken = watch.count - self.count
                size = _BATCH if watch.due is None else min(_BATCH, watch.due - watch.count)
                watch = watch._looked(new[:, taken : taken + size])
                if watch.count == watch.due:
                    watch = watch._learnt()
        if watch.is_stopped and len(given):
            last = np.pad(new[:, -1:], [(0, ROWS - len(new)), (0, 0)])
            return replace(watch, trail=last, count=total)
        return watch

    def _looked(self, new: FloatArray) -> "Watch":
        """After these values, or after those up to the first change among them."""
        trail = self._joined(self.trail, new)
        ends = new[COUNT].astype(np.int64)
        evidence = weigh(self.plan, self.reference, trail, self.start, ends)
        # A return goes the other way.
        sides = [RISE, FALL] if self.earlier else list(self.plan.sides)
        strengths = evidence.strength[sides].max(axis=0)
        for i in np.flatnonzero(strengths > 1).tolist():
            side = sides[int(evidence.strength[sides, i].argmax())]
            then = self._at(trail, int(ends[i]))
            if changed := then._changed(side, int(evidence.width[side, i])):
                return changed
        peak = max(self.peak, min(float(strengths.max()), 1.0))
        return replace(self._at(trail, int(ends[-1])), peak=peak)

    def _joined(self, trail: FloatArray, new: FloatArray) -> FloatArray:
        """A trail with more columns, of which ``new`` has the rows before `SIGNAL`."""
        values = np.hstack([trail[:SIGNAL, -1:], new[:SIGNAL]])
        signal = self.reference.signal(self.plan, values[GIVEN], values[TICKS])
        before = signal[0] if trail[COUNT, -1] == self.start else trail[SIGNAL, -1]
        added = terms(self.plan, self.reference, signal, before)
        sums = np.column_stack([trail[SUMS, -1], added]).cumsum(axis=1)[:, 1:]
        return np.hstack([trail, np.vstack([new[:SIGNAL], signal, sums])])

    def _at(self, trail: FloatArray, count: int) -> "Watch":
        """With what is worth keeping of a trail, when it has reached this count."""
        trail = trail[:, : np.searchsorted(trail[COUNT], count) + 1]
        whole_from = count - max(WHOLE, 2 * self.plan.shortest)
        if self.due is not None:
            whole_from = min(whole_from, max(self.since, self.due - self._needed))
        oldest = count - int(self.rule.widths[-1]) * 17 // 16
        kept = is_kept(trail[COUNT], count, whole_from, oldest)
        kept |= (trail[COUNT] == self.start) & (self.start >= oldest)
        return replace(self, trail=trail[:, kept], count=count)

    def _changed(self, side: int, width: int) -> "Watch | None":
        """After the change that the last values point to; None if it does not count."""
        plan, first = self.plan, int(np.searchsorted(self.trail[COUNT], self.start))
        before, last = find_episode(self.reference, self.trail[:, first:], side, width)
        episode = Episode(first + before, first + last)
        values = self.trail[:, episode.before : episode.last + 1]
        if plan.min_size and np.ptp(values[COUNT]) < plan.shortest:
            return None
        back = self._regime_like(values)
        if back is None and self.earlier and self.count - self.since <= _SETTLED:
            return None

        level = plan.watched.centre(values[SIGNAL, 1:])
        if (level > self.reference.centre) != (side == RISE) or level == self.reference.centre:
            level = float(np.mean(values[SIGNAL, 1:]))  # Ties hold the median in its place.
        event = Event(
            ALARM if back is None else RETURN,
            int(self.trail[POSITION, -1]),
            int(values[POSITION, 1]),
            level - self.reference.centre,
            level,
        )
        watch = self
        if back is not None or side in plan.sides:
            events = (*self.events, event)[-MOST_EVENTS:]
            watch = replace(self, events=events, alarms=self.alarms + (back is None))
        if not plan.restart:
            return replace(watch, since=self.count)
        watch = replace(watch, peak=0.0)
        if back is None:
            return watch._in_new_regime(episode)
        watch = replace(watch, earlier=self.earlier[:back], since=self.count)
        watch = watch._under(self.earlier[back], self.count)
        return replace(watch, due=watch._next_renewal())

    def _regime_like(self, values: FloatArray) -> int | None:
        """The latest of the earlier regimes that these columns, but for the first, are back in."""
        plan, watched = self.plan, self.plan.watched
        left = abs(watched.centre(values[SIGNAL, 1:]) - self.reference.centre)
        for i, old in reversed(list(enumerate(self.earlier))):
            signal = old.signal(plan, values[GIVEN], values[TICKS])
            distance = abs(watched.centre(signal) - old.centre)
            scores = terms(plan, old, signal, signal[0])[: FALL + 1]
            # Values that swing far to both sides of a level have a mean score like its own.
            score = max(scores.mean(axis=1).max(), np.median(scores, axis=1).max())
            # So few values could not raise an alarm in any case; a capped score must not pass.
            limit = min(np.interp(len(signal), old.rule.widths, old.limits), 1.9)
            is_slight = distance <= old.bounds.slight * old.scale
            if distance < left / 2 and (score < limit or is_slight):
                return i
        return None

    def _in_new_regime(self, episode: Episode) -> "Watch":
        """With a provisional level, from the values since the change that are all still there."""
        counts = self.trail[COUNT]
        since = max(int(counts[episode.before]), self.count - WHOLE)
        values = self.trail[:, np.searchsorted(counts, since) :]
        moved = self.reference.moved(self.plan, values[GIVEN], values[TICKS])
        earlier = (*self.earlier, self.reference)
        if len(earlier) > _MOST_EARLIER:  # A regime that was learnt in full is worth more.
            brief = [i for i, old in enumerate(earlier[:-1]) if old.is_provisional]
            dropped = brief[0] if brief else 0
            earlier = earlier[:dropped] + earlier[dropped + 1 :]
        watch = replace(self, earlier=earlier, since=since)._under(moved, self.count)
        return replace(watch, due=watch._next_renewal())

    @property
    def _needed(self) -> int:
        """The values that a regime must have to be learnt in full."""
        return -(-max(self.plan.history, _LEAST_LEARNT) * _HELD_BACK // (_HELD_BACK - 1))

    def _next_renewal(self) -> int | None:
        reference = self.reference
        if reference.is_provisional or reference.basis < self.plan.history:
            age = self.count - self.since  # It is learnt again whenever it has doubled.
            later = max(2 * age, 2 * reference.basis, _SETTLED)
            if age < self._needed:
                return self.since + min(later, self._needed)
            return self.count + self._needed
        if self.plan.restart and reference.slips:
            return self.count + max(self.plan.horizon, self._needed)
        return None

    def _learnt(self) -> "Watch":
        """With a reference from the regime's values, but for the latest."""
        first = max(self.since, self.count - self._needed)
        age = self.count - first
        stop = self.count - min(max(age // _HELD_BACK, 2), _BATCH)
        low, high = np.searchsorted(self.trail[COUNT], [first, stop])
        given, ticks = self.trail[GIVEN, low : high + 1], self.trail[TICKS, low : high + 1]
        reference = self.reference.moved(self.plan, given, ticks)
        is_enough = reference.basis >= _LEAST_LEARNT and reference.shows_seasons(ticks)
        if is_enough or age >= self._needed:
            reference = learn_again(self.plan, given[1:], ticks[:, 1:]) or reference
        watch = self._under(reference, stop)
        return replace(watch, due=watch._next_renewal())

    def _under(self, reference: Reference, start: int) -> "Watch":
        """With the values after the count ``start`` compared with another reference."""
        watch = replace(self, reference=reference, start=start)
        if start == self.count:
            return watch
        cut = int(np.searchsorted(self.trail[COUNT], start)) + 1
        return replace(watch, trail=watch._joined(self.trail[:, :cut], self.trail[:, cut:]))
