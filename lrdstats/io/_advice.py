"""Advice is followed before it is given, so that it leads to a table and not to a second refusal.

A guess that gives no table is dropped. A problem that lies behind the first is told at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lrdstats._errors import LRDStatsError
from lrdstats._messages import Option, Text, Words
from lrdstats.io._account import Account
from lrdstats.io._entries import with_given
from lrdstats.io._refusal import UnreadableError

Settings = dict[str, Any]  # The keywords of `read_table`.

_MOST_TRIALS = 24
_MOST_BYTES = 100_000_000  # That all the trials of one refusal read together.


class _Problem(NamedTuple):
    refusal: UnreadableError
    advice: Text  # Its remedy, and the guesses that stand.
    after: Words = ""  # The advice that leads to it, unless that is the first.


class _Outcome(NamedTuple):
    problems: list[_Problem]
    is_read: bool  # Whether their advice ends in a table, as far as is known.


def with_tested_advice(
    refusal: UnreadableError,
    account: Account,
    settings: Settings,
    read: Callable[[Settings], object],
    size: int,
) -> UnreadableError:
    """The refusal as it is told. Each call of ``read`` costs as much as ``size`` bytes of text."""
    trials = _Trials(read, min(_MOST_TRIALS, _MOST_BYTES // max(size, 1)))
    paragraphs: list[Words] = []
    remedies: list[Text] = []
    for problem, advice, after in trials.settle(refusal, settings, every_way=True).problems:
        opening = ("\nWith ", after, ": ") if after else "\nAlso: " if paragraphs else ""
        excerpt = account.excerpt(problem.lines)
        paragraphs.append((opening, _sentences([problem.problem, advice])))
        paragraphs.append(f"\n{excerpt}" if excerpt else "")
        remedies.append(advice)
    told = UnreadableError(tuple(paragraphs), lines=refusal.lines, kind=refusal.kind)
    told.problem = refusal.problem
    told.remedy = _sentences(remedies)
    return told


@dataclass
class _Trials:
    read: Callable[[Settings], object]
    left: int
    _open: set[str] = field(default_factory=set)  # The problems that are being settled.

    def settle(self, refusal: UnreadableError, settings: Settings, every_way: bool) -> _Outcome:
        """This problem, and those that its advice brings to light."""
        remedy = Text(with_given(refusal.remedy, settings))
        choices = _valued(remedy)[: None if every_way else 1]
        ways = [Text(choice) for choice in choices] + list(refusal.guesses)
        guesses: list[Text] = []
        behind: dict[str, _Problem] = {}
        is_read, is_first = False, True
        self._open.add(refusal.problem)
        for i, way in enumerate(ways):
            options = _valued(way)
            outcome = self._follow(settings | {option.name: option.value for option in options})
            if i >= len(choices):
                # A guess after which the same line is refused again has settled nothing.
                again = any(p.refusal.lines == refusal.lines for p in outcome.problems)
                if again or not outcome.is_read:
                    continue
                guesses.append(way)
            is_read |= outcome.is_read
            for problem in outcome.problems:
                after = problem.after if is_first else options[0]
                behind.setdefault(problem.refusal.problem, problem._replace(after=after))
            is_first = False
        self._open.discard(refusal.problem)
        return _Outcome(
            [_Problem(refusal, _sentences([remedy, *guesses])), *behind.values()], is_read
        )

    def _follow(self, settings: Settings) -> _Outcome:
        if not self.left:
            return _Outcome([], True)
        self.left -= 1
        try:
            self.read(settings)
        except LRDStatsError as error:
            # Without its traceback, which would keep the whole table alive.
            refusal = UnreadableError.of(error).with_traceback(None)
        else:
            return _Outcome([], True)
        if refusal.problem in self._open:
            return _Outcome([], False)
        return self.settle(refusal, settings, every_way=False)


def _sentences(texts: list[Text]) -> Text:
    return Text(*[(" " * bool(i), text) for i, text in enumerate(filter(None, texts))])


def _valued(advice: Text) -> list[Option]:
    """The options that can be followed as they stand, unlike time=NAME."""
    return [part for part in advice.parts if isinstance(part, Option) and part.value is not None]
