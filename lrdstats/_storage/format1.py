"""Opening format 1: plain pickles of the objects, which name their modules and attributes.

They also name the classes in `_calibration.nulls`, `_results`, `_estimators` and `preprocessing`.
List here any of those modules that moves.
"""

import sys
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

from lrdstats._homes import HOMES, find_class

_MOVED = "_checks.series", "_calibration.scans", "_estimators.subsampled", "preprocessing._clock"
# A clock held one of these functions, where it now holds the name.
_COUNTERS = "_months _days_of_common_years _business_days _day_steps _nearest_steps _exact_steps"


def upgrade(kind: type, old: dict[str, Any]) -> dict[str, Any]:
    """The attributes of format 2, from those that an object of this class had in format 1."""
    state, family = dict(old), {base.__name__ for base in kind.__mro__}
    if "Sample" in family:
        state.pop("known", None)
        state["axis"] = find_class("Axis")(state.pop("index"))
    elif "Scan" in family and state["tie"] == -1:
        state["tie"] = None
    elif "Result" in family:
        state["notes"] = tuple(map(_note, state["notes"]))
    elif "Clock" in family:
        count = state.pop("count")
        function, arguments = (count.func, count.args) if type(count) is partial else (count, ())
        name = function.__name__
        state["counter"] = ("labels" if name == "asarray" else name[1:], *arguments)
    return state


def _note(text: str) -> Any:
    """A note was only its text, "Kind: what was seen. What to do."."""
    kind, _, rest = text.partition(": ")
    finding, stop, remedy = rest.partition(". ")
    return find_class("Note")(kind, finding + stop.strip(), remedy)


def _stand_in(name: str) -> Callable[[], None]:
    def counter() -> None:
        """`upgrade` reads its name, and nothing calls it."""

    counter.__name__ = name
    return counter


def _find(name: str) -> Any:
    if name in _COUNTERS.split():
        return _stand_in(name)
    if name not in HOMES:
        raise AttributeError(name)
    return find_class(name)


# Pickle imports `lrdstats` on its way to an old module, and then finds these in its place.
for _name in _MOVED:
    sys.modules[f"lrdstats.{_name}"] = _module = ModuleType(f"lrdstats.{_name}")
    vars(_module)["__getattr__"] = _find
